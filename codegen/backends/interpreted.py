"""Routines as Python functions: one on plain floats, for single values, and one on NumPy arrays."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from types import FunctionType
from typing import Any, ClassVar

import numpy as np

from ..graph import Node, Routine
from ..languages.base import Printer, indented
from ..languages.python import FloatPrinter, PythonPrinter
from ..translate import UnsupportedError

_BLOCK = 16_384  # Temporaries of this many doubles stay in the processor's cache.


def _define(printer: Printer, head: str, lines: Sequence[str], scope: dict[str, Any]) -> Callable[..., Any]:
    """The function `kernel`. Its source holds only names made here, and numbers."""
    source = "\n".join([*printer.helper_definitions(), f"def kernel({head}):", *indented(lines)])
    exec(compile(source, "<symlife kernel>", "exec"), scope)
    return scope["kernel"]


def float_function(
    routine: Routine, general: Callable[..., Any], build: Callable[..., Any] | None
) -> Callable[..., Any]:
    """A function that computes single numbers itself, and leaves to `general` arrays and whatever makes Python raise.

    `build` makes the result from the outputs; without it, the only output is the result.
    """
    printer = FloatPrinter()
    given = [f"x{position}" for position in range(routine.arity)]
    listed = ", ".join(given)
    lines = [f"return general({listed})"]
    with suppress(UnsupportedError):
        body = printer.body(routine, given, printer.names(given))
        result = f"build({', '.join(body.outputs)})" if build else body.outputs[0]
        conversions = [
            line
            for name in given
            for line in (
                f"if type({name}) is not float:",
                f"    if type({name}) not in convertible:",
                f"        return general({listed})",
                f"    {name} = float({name})",
            )
        ]
        attempt = ["try:", *indented([*conversions, *body.lines, f"return {result}"])]
        lines = [*attempt, "except (ArithmeticError, ValueError):", "    pass", *lines]
    scope = {"math": math, "general": general, "build": build, "convertible": {int, np.float64, np.int64}}
    return _define(printer, listed, lines, scope)


def renamed(function: Any, parameters: Sequence[str]) -> Callable[..., Any]:
    """`function` with other keywords. Its code finds them by position, so no name can clash with another in it."""
    code = function.__code__
    local_names = (f".{name}" for name in code.co_varnames[len(parameters) :])
    return FunctionType(code.replace(co_varnames=(*parameters, *local_names)), function.__globals__)


class _ArrayPrinter(PythonPrinter):
    """NumPy code for this process, where SciPy and the user's own functions are at hand."""

    functions: ClassVar[Mapping[str, str]] = {
        **PythonPrinter.functions,
        **{name: f"special.{name}({{0}})" for name in ("erf", "erfc")},
        "gamma_function": "special.gamma({0})",
        "scaled_erfc": "special.erfcx({0})",
        "normal_quantile": "special.ndtri({0})",
    }

    def __init__(self) -> None:
        super().__init__()
        self.scope: dict[str, Any] = {"np": np}

    def call(self, node: Node, args: Sequence[str]) -> str:
        if node.op == "external":
            name = f"external_{len(self.scope)}"
            self.scope[name] = node.value.compute
            return f"{name}({', '.join(args)})"
        if self.functions.get(node.op, "").startswith("special."):
            self.scope["special"] = import_module("scipy.special")
        return super().call(node, args)


class ArrayFunction:
    """Gives one new array of the common shape for each output."""

    def __init__(self, routine: Routine) -> None:
        printer = _ArrayPrinter()
        given = [f"x{position}" for position in range(routine.arity)]
        body = printer.body(routine, given, printer.names([*given, "kernel"]))
        lines = [*body.lines, f"return [{', '.join(body.outputs)}]"]
        self._function = np.errstate(all="ignore")(_define(printer, ", ".join(given), lines, printer.scope))
        self._types = [bool if output.is_condition else float for output in routine.outputs]
        # A user's own function may look at the whole array.
        self._in_blocks = all(node.op != "external" for node in routine.nodes)

    def __call__(self, arrays: Sequence[Any], shape: tuple[int, ...]) -> list[Any]:
        results = [np.empty(shape, kind) for kind in self._types]
        self._fill(results, arrays, shape)
        return results

    def _fill(self, results: Sequence[Any], arrays: Sequence[Any], shape: tuple[int, ...]) -> None:
        size = math.prod(shape)
        if size <= 2 * _BLOCK or not self._in_blocks:
            for result, value in zip(results, self._function(*arrays), strict=True):
                np.copyto(result, value)
            return
        axis = shape.index(max(shape)) - len(shape)
        step = max(_BLOCK * shape[axis] // size, 1)
        for begin in range(0, shape[axis], step):
            part = (..., slice(begin, begin + step), *[slice(None)] * (-axis - 1))
            values = self._function(*(a[part] if a.ndim >= -axis and a.shape[axis] > 1 else a for a in arrays))
            for result, value in zip(results, values, strict=True):
                result[part] = value

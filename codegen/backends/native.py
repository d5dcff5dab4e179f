"""Routines as compiled C: vectorised, threaded, and with whatever is the same at every point computed once."""

import ctypes
import math
import platform
import sys
from collections.abc import Mapping, Sequence
from functools import cache, reduce
from typing import Any, ClassVar

import numpy as np

from ..compiler import CompilerError, cached_library, compile_library
from ..graph import ELEMENTARY, TRUE, Node, Routine, apply, argument, in_order
from ..languages.base import ATOM, LOGIC, Printer, Text, bracketed, indented
from ..languages.c import CPrinter
from ..threads import in_threads

_BLOCK = 256
_GRAIN = 32_768  # Fewer points than this do not repay waking a thread.
_OPTIONS = ("-fno-builtin-sin", "-fno-builtin-cos")  # Merged into sincos, they would not vectorise.
_ARITY = {**dict.fromkeys((*ELEMENTARY[1:], "erf", "erfc"), 1), "pow": 2, "atan2": 2}

_TEMPLATE = """\
#include <math.h>
#include <stddef.h>

#ifdef FP_FAST_FMA
#define MULADD(a, b, c) fma(a, b, c)
#else
#define MULADD(a, b, c) ((a) * (b) + (c))
#endif

{declarations}

void kernel(double *const *data, const double *fixed, ptrdiff_t begin, ptrdiff_t end)
{{
{body}
}}
"""


@cache
def vector_functions() -> frozenset[str]:
    """The functions of which this system's libmvec has vector forms."""
    if sys.platform != "linux":
        return frozenset()
    try:
        library = ctypes.CDLL("libmvec.so.1")
    except OSError:
        return frozenset()
    prefix = "_ZGVbN2" if platform.machine() == "x86_64" else "_ZGVnN2"
    return frozenset(name for name, arity in _ARITY.items() if hasattr(library, f"{prefix}{'v' * arity}_{name}"))


class _LoopPrinter(CPrinter):
    """C without branches, which a compiler can vectorise."""

    language = "native"
    operators: ClassVar[Mapping[str, str]] = {**Printer.operators, "and": "&", "or": "|"}
    functions: ClassVar[Mapping[str, str]] = {**CPrinter.functions, "muladd": "MULADD({0}, {1}, {2})"}
    branching = frozenset()

    def expression(self, node: Node, args: Sequence[Text]) -> Text:
        if node.op in ("and", "or"):
            return f" {self.operators[node.op]} ".join(bracketed(arg, ATOM) for arg in args), LOGIC
        return super().expression(node, args)

    def is_named(self, node: Node) -> bool:
        # Left inside a ?: expression, a call would be conditional, and the loop would stay scalar.
        return not node.is_condition


def _optimistic(routine: Routine) -> tuple[Routine, Node]:
    """The routine without its rescues, and the condition under which that is enough."""
    new: dict[Node, tuple[Node, Node]] = {}
    for node in in_order(routine.outputs, lambda node: node.args[:2] if node.op == "rescue" else node.args):
        args, enough = (
            zip(*(new[arg] for arg in node.args[: 2 if node.op == "rescue" else None]), strict=True)
            if node.args
            else ((), ())
        )
        if node.op == "rescue":
            new[node] = args[1], _both(_both(*enough), args[0])
        elif node.op == "select":
            # What goes wrong in the branch that is not taken does not matter.
            chosen = enough[1] if enough[1] is enough[2] else _both(_or(~args[0], enough[1]), _or(args[0], enough[2]))
            new[node] = apply("select", *args), _both(enough[0], chosen)
        else:
            new[node] = apply(node.op, *args, value=node.value) if args else node, reduce(_both, enough, TRUE)
    outputs, conditions = zip(*(new[output] for output in routine.outputs), strict=True)
    return Routine(routine.arity, outputs), reduce(_both, conditions)


def _both(a: Node, b: Node) -> Node:
    return a if a is b else a & b


def _or(a: Node, b: Node) -> Node:
    return TRUE if b is TRUE else a | b


def _hoisted(routine: Routine, varying: Sequence[bool]) -> tuple[Routine, Routine]:
    """What depends on fixed arguments alone, and the rest as a routine of the arguments and then of those values."""
    moving = {argument(position) for position, flag in enumerate(varying) if flag}
    for node in routine.nodes:
        if any(arg in moving for arg in node.args):
            moving.add(node)
    needed = in_order(routine.outputs, lambda node: node.args if node in moving or node.is_condition else ())
    fixed = [node for node in needed if node not in moving and node.args and not node.is_condition]
    new = {node: argument(routine.arity + position) for position, node in enumerate(fixed)}
    for node in needed:
        if node not in new:
            new[node] = apply(node.op, *(new[arg] for arg in node.args), value=node.value) if node.args else node
    rest = Routine(routine.arity + len(fixed), tuple(new[output] for output in routine.outputs))
    return Routine(routine.arity, tuple(fixed)), rest


def source(routine: Routine, varying: Sequence[bool], vectors: frozenset[str]) -> str:
    """C for arguments that are arrays where `varying` says so, and otherwise single values.

    Each block of points goes through a loop without the rescues, and through the whole routine only if one needs them.
    """
    printer, scalar_printer = _LoopPrinter(), CPrinter()
    once, rest = _hoisted(routine, varying)
    names = printer.names(("data", "fixed", "begin", "end", "stop", "i", "troubled", "kernel"))
    lines, inputs, pointers = [], [], iter(range(routine.arity + len(routine.outputs)))
    for position, flag in enumerate(varying):
        name = names.new(f"x{position}")
        inputs.append(f"{name}[i]" if flag else name)
        lines.append(
            f"const double *{name} = data[{next(pointers)}];" if flag else f"const double {name} = fixed[{position}];"
        )
    results = [names.new(f"result{position}") for position in range(len(routine.outputs))]
    lines += [f"double *{name} = data[{next(pointers)}];" for name in results]
    prologue = scalar_printer.body(once.inlined(), inputs, names)
    lines += prologue.lines
    for value in prologue.outputs:
        inputs.append(names.temporary())
        lines.append(f"const double {inputs[-1]} = {value};")

    def loop(outputs: Sequence[Node], enough: Node) -> list[str]:
        body = printer.body(Routine(rest.arity, (*outputs, enough)), inputs, names)
        stores = [f"{name}[i] = {value};" for name, value in zip(results, body.outputs, strict=False)]
        head = "for (ptrdiff_t i = begin; i < stop; i++) {"
        if enough is TRUE:
            return ["#pragma omp simd", head, *indented([*body.lines, *stores]), "}"]
        count = f"troubled += ({body.outputs[-1]}) ? 0.0 : 1.0;"
        return ["#pragma omp simd reduction(+ : troubled)", head, *indented([*body.lines, *stores, count]), "}"]

    whole = rest.inlined(keep=vectors)
    quick, enough = _optimistic(whole)
    block = [f"const ptrdiff_t stop = end - begin < {_BLOCK} ? end : begin + {_BLOCK};"]
    if enough is TRUE:
        block += loop(whole.outputs, TRUE)
    else:
        block += ["double troubled = 0.0;", *loop(quick.outputs, enough)]
        block += ["if (troubled) {", *indented(loop(whole.outputs, TRUE)), "}"]
    lines += [f"for (; begin < end; begin += {_BLOCK}) {{", *indented(block), "}"]
    declarations = [
        f"#pragma omp declare simd notinbranch\ndouble {name}({', '.join(['double'] * _ARITY[name])}) __attribute__((const));"
        for name in sorted(vectors & {node.op for node in whole.nodes})
    ]
    return _TEMPLATE.format(declarations="\n".join(declarations), body="\n".join(indented(lines)))


class NativeFunction:
    """One routine, compiled for one choice of the arguments that are arrays."""

    def __init__(self, routine: Routine, varying: Sequence[bool], library: ctypes.CDLL) -> None:
        self._varying = varying
        self._conditions = [output.is_condition for output in routine.outputs]
        self._run = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_ssize_t, ctypes.c_ssize_t)(
            ("kernel", library)
        )

    @classmethod
    def cached(cls, routine: Routine, varying: Sequence[bool]) -> "NativeFunction | None":
        library = cached_library(*_recipe(routine, varying, vector_functions()))
        return library and cls(routine, varying, library)

    @classmethod
    def compiled(cls, routine: Routine, varying: Sequence[bool]) -> "NativeFunction":
        try:
            library = compile_library(*_recipe(routine, varying, vector_functions()))
        except CompilerError:
            if not vector_functions():
                raise
            # The compiler may belong to another C library than the one that Python runs on.
            library = compile_library(*_recipe(routine, varying, frozenset()))
        return cls(routine, varying, library)

    def __call__(self, arrays: Sequence[Any], shape: tuple[int, ...]) -> list[Any]:
        results = [np.empty(shape) for _ in self._conditions]
        columns = [_dense(array, shape) for array, flag in zip(arrays, self._varying, strict=True) if flag]
        values = [0.0 if flag else array.item() for array, flag in zip(arrays, self._varying, strict=True)]
        addresses = [array.ctypes.data for array in (*columns, *results)]
        data, fixed = (ctypes.c_void_p * len(addresses))(*addresses), (ctypes.c_double * len(values))(*values)
        in_threads(lambda begin, end: self._run(data, fixed, begin, end), math.prod(shape), _GRAIN)
        return [result.astype(bool) if flag else result for result, flag in zip(results, self._conditions, strict=True)]


def _recipe(routine: Routine, varying: Sequence[bool], vectors: frozenset[str]) -> tuple[str, tuple[str, ...]]:
    return source(routine, varying, vectors), (*_OPTIONS, "-lmvec") if vectors else ()


def _dense(array: Any, shape: tuple[int, ...]) -> Any:
    if array.shape == shape and array.flags.c_contiguous and array.flags.aligned:
        return array
    return np.broadcast_to(array, shape).copy()

"""`lambdify` and `kernel`: expressions as functions of numbers and arrays."""

import inspect
import math
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache, partial
from numbers import Real
from typing import Any

import numpy as np

from ..derive.errors import InputError, did_you_mean
from ..derive.formula import Formula
from .backends.choice import Chooser
from .backends.interpreted import float_function, renamed
from .backends.precise import PreciseFunction
from .lowering import lower
from .signature import Arguments, Results, is_identifier

BACKENDS = ("auto", "numpy", "native", "mpmath")


class Kernel(partial):
    """A function of numbers and arrays that broadcasts and pickles. `lambdify` and `kernel` make them.

    It is a `partial` since that is the one picklable class whose call adds no Python frame to a scalar call.
    """

    recipe: tuple[Any, Any, str]

    def __reduce__(self) -> tuple[Any, ...]:
        return lambdify, self.recipe

    def __repr__(self) -> str:
        args, expr, backend = self.recipe
        return f"lambdify({args}, {expr}, backend={backend!r})"


def lambdify(args: Any, expr: Any, backend: str = "auto") -> Kernel:
    """`expr` as a function of `args`, which are given as for `sympy.lambdify`.

    The backend "numpy" needs no compiler, "native" runs compiled C, and "auto" turns to C once that pays.
    "mpmath" gives mpf numbers at mpmath's working precision.
    """
    if backend not in BACKENDS:
        raise InputError(f"unknown backend {backend!r}. {did_you_mean(str(backend), BACKENDS)}")
    results = Results(expr)
    arguments = Arguments(args, results.entries)
    caller = _PreciseCaller(arguments, results) if backend == "mpmath" else _DoubleCaller(arguments, results, backend)
    function = Kernel(caller.entry())
    function.recipe = (arguments.parameters, results.build(iter(results.entries), _stacked_entries), backend)
    function.__dict__.update(__name__="kernel", __signature__=caller.signature)
    return function


def kernel(formula: Formula, backend: str = "auto") -> Kernel:
    """The function of `formula.args`, made once for each formula and backend."""
    return _kernel(formula, backend)


@lru_cache(maxsize=4096)
def _kernel(formula: Formula, backend: str) -> Kernel:
    return lambdify(formula.args, formula.expr, backend)


def _stacked_entries(cells: list[Any], shape: tuple[int, ...]) -> Any:
    return np.array(cells, dtype=object).reshape(shape)


def _stacked(cells: list[Any], shape: tuple[int, ...]) -> Any:
    array = np.array(cells)
    return array.reshape(shape + array.shape[1:])


class _Caller:
    """Binds a call's values to the arguments, and builds its result."""

    def __init__(self, arguments: Arguments, results: Results) -> None:
        self.arguments, self.results = arguments, results
        self.keywords = arguments.names()
        self.spellings = [name if is_identifier(name) else f"_argument_{i}" for i, name in enumerate(self.keywords)]
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        self.signature = inspect.Signature([inspect.Parameter(name, kind) for name in self.spellings])

    def entry(self) -> Any:
        return self.bound

    def bound(self, /, *values: Any, **named: Any) -> Any:
        if named or len(values) != len(self.keywords):
            spelling = {name: new for name, new in zip(self.keywords, self.spellings, strict=True) if name}
            values = self.signature.bind(*values, **{spelling.get(name, name): v for name, v in named.items()}).args
        return self.evaluate(*self.arguments.flattened(values))

    def evaluate(self, *values: Any) -> Any:
        raise NotImplementedError

    def shape_of(self, arrays: Sequence[Any]) -> tuple[int, ...]:
        shapes = {array.shape for array in arrays} - {()}
        try:
            return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
        except ValueError:
            listed = ", ".join(f"{leaf} {a.shape}" for leaf, a in zip(self.arguments.leaves, arrays, strict=True))
            raise InputError(f"the shapes of the arguments do not broadcast: {listed}") from None

    def built(self, *outputs: Any) -> Any:
        return self.results.build(iter(outputs), _stacked)


def _checked(value: Any, name: Any) -> Any:
    """`value` as an array of real numbers, of whatever type."""
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise InputError(f"{name} must be a number or an array of numbers: {error}") from None
    if array.dtype.kind in "fiub":
        return array
    for item in array.flat if array.dtype.kind == "O" else [array.dtype.type()] if array.dtype.kind == "c" else [None]:
        if isinstance(item, Real | Decimal) or (getattr(item, "is_number", False) and item.is_extended_real):
            continue
        if (
            isinstance(item, complex | np.complexfloating)
            or hasattr(item, "_mpc_")
            or getattr(item, "is_number", False)
        ):
            raise InputError(f"{name} is complex, and kernels compute with real numbers")
        raise InputError(f"{name} must be a number or an array of numbers, not {value!r}")
    return array


def _doubles(value: Any, name: Any) -> Any:
    if type(value) is np.ndarray and value.dtype == np.float64:
        return value
    if hasattr(value, "units") and hasattr(value, "magnitude"):
        raise InputError(f"{name} carries a unit, which a kernel would drop; pass its magnitude in the formula's unit")
    try:
        array = _checked(value, name).astype(float, copy=False)
    except OverflowError:
        raise InputError(f"{name} is too large for a double; use the backend mpmath") from None
    return np.where(value.mask, math.nan, array) if hasattr(value, "mask") and np.ma.isMaskedArray(value) else array


class _DoubleCaller(_Caller):
    def __init__(self, arguments: Arguments, results: Results, backend: str) -> None:
        super().__init__(arguments, results)
        self.routine = lower(arguments.leaves, results.entries, conditions=True)
        self.on_floats = float_function(self.routine, self.on_others, None if results.is_single else self.built)
        self.chooser = Chooser(self.routine, backend)
        if backend == "native":
            self.chooser.native((True,) * self.routine.arity)

    def entry(self) -> Any:
        if not self.arguments.is_flat or not all(is_identifier(name) or name is None for name in self.keywords):
            return self.bound
        return renamed(self.on_floats, self.spellings)

    def evaluate(self, *values: Any) -> Any:
        return self.on_floats(*values)

    def on_others(self, *values: Any) -> Any:
        arrays = [_doubles(value, leaf) for value, leaf in zip(values, self.arguments.leaves, strict=True)]
        shape = self.shape_of(arrays)
        outputs = self.chooser(arrays, shape)
        if not shape:
            plain = all(isinstance(value, int | float) for value in values)
            outputs = [output.item() if plain else output[()] for output in outputs]
        return self.built(*outputs)


class _PreciseCaller(_Caller):
    def __init__(self, arguments: Arguments, results: Results) -> None:
        super().__init__(arguments, results)
        self.function = PreciseFunction(arguments.leaves, results.entries)

    def evaluate(self, *values: Any) -> Any:
        arrays = [_checked(value, leaf) for value, leaf in zip(values, self.arguments.leaves, strict=True)]
        shape = self.shape_of(arrays)
        arrays = [np.broadcast_to(array.astype(object), shape) for array in arrays]
        outputs = [np.empty(shape, object) for _ in self.results.entries]
        for index in np.ndindex(shape):
            for output, value in zip(outputs, self.function(*(array[index] for array in arrays)), strict=True):
                output[index] = value
        return self.built(*(output[()] for output in outputs))

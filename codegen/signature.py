"""The nesting of a kernel's arguments and results, apart from the numbers in them."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import sympy as sp

from ..derive.errors import InputError
from ..derive.symbols import by_name

_SEQUENCES = (list, tuple, sp.Tuple, np.ndarray, sp.MatrixBase, sp.NDimArray)
_CONTAINERS = (sp.MatrixSymbol, sp.IndexedBase, sp.DeferredVector)

# Builds a result from an iterator over the values of its scalar entries, and a function that stacks them.
Builder = Callable[[Iterator[Any], Callable[[list[Any], tuple[int, ...]], Any]], Any]


class Results:
    """The scalar `entries` of an expression, list, tuple, dict or matrix, and how to `build` it again."""

    def __init__(self, expr: Any) -> None:
        self.entries: list[sp.Basic] = []
        self.build = self._plan(expr)
        self.is_single = not isinstance(expr, (*_SEQUENCES, sp.MatrixExpr, dict, sp.Dict)) or (
            isinstance(expr, np.ndarray) and expr.ndim == 0
        )

    def _plan(self, expr: Any) -> Builder:
        if isinstance(expr, sp.MatrixExpr) and not isinstance(expr, sp.MatrixBase):
            expr = expr.as_explicit()
        if isinstance(expr, np.ndarray) and expr.ndim == 0:
            expr = expr.item()
        if isinstance(expr, sp.MatrixBase | sp.NDimArray | np.ndarray):
            shape = tuple(map(int, expr.shape))
            cells = [self._plan(expr[index]) for index in np.ndindex(shape)]
            return lambda values, stack: stack([cell(values, stack) for cell in cells], shape)
        if isinstance(expr, dict | sp.Dict):
            named = {key: self._plan(value) for key, value in dict(expr).items()}
            return lambda values, stack: {key: part(values, stack) for key, part in named.items()}
        if isinstance(expr, list | tuple | sp.Tuple):
            kind, parts = list if isinstance(expr, list) else tuple, [self._plan(item) for item in expr]
            return lambda values, stack: kind([part(values, stack) for part in parts])
        try:
            self.entries.append(sp.sympify(expr, strict=True))
        except sp.SympifyError:
            hint = "; read text with symlife.derive.parse" if isinstance(expr, str) else ""
            raise InputError(f"expected a SymPy expression or a number, not {expr!r}{hint}") from None
        return lambda values, stack: next(values)


class Arguments:
    """The `parameters` of a kernel, which may nest, and the scalar `leaves` in them."""

    def __init__(self, args: Any, entries: Sequence[sp.Basic]) -> None:
        if isinstance(args, set | frozenset) and len(args) > 1:
            raise InputError("a set of arguments has no order; give a list, such as sorted(symbols, key=str)")
        self._used = set().union(*(entry.atoms(sp.Symbol) for entry in entries))
        self._symbols = {symbol.name: symbol for symbol in by_name(self._used) if not symbol.is_Dummy}
        self._entries = entries
        if isinstance(args, str):
            args = args.replace(",", " ").split()
        elif isinstance(args, sp.Basic) and not isinstance(args, _SEQUENCES):
            args = [args]
        args = list(args)
        self._given = [arg for arg in sp.flatten(args) if isinstance(arg, sp.Symbol)]
        self.parameters = [self._resolved(arg) for arg in args]
        self.is_flat = not any(isinstance(parameter, (list, *_CONTAINERS)) for parameter in self.parameters)
        self._elements: dict[sp.Basic, dict[sp.Basic, tuple[int, ...]]] = {}
        self.leaves = list(self._leaves(self.parameters))
        if len(set(self.leaves)) < len(self.leaves):
            twice = next(leaf for leaf in self.leaves if self.leaves.count(leaf) > 1)
            raise InputError(f"{twice} is among the arguments twice")

    def _resolved(self, arg: Any) -> Any:
        if isinstance(arg, str):
            return self._symbols.get(arg, sp.Symbol(arg))
        if isinstance(arg, sp.Symbol) and not arg.is_Dummy and arg not in self._used:
            # As in SymPy's lambdify, a symbol stands for one of its name with other assumptions.
            namesake = self._symbols.get(arg.name, arg)
            return arg if namesake in self._given else namesake
        if isinstance(arg, _SEQUENCES):
            return [self._resolved(item) for item in arg]
        if not isinstance(arg, sp.Basic) or arg.is_number:
            raise InputError(f"an argument must be a symbol, or a function or derivative of symbols, not {arg!r}")
        return arg

    def _leaves(self, parameter: Any) -> Iterator[sp.Basic]:
        if isinstance(parameter, list):
            for item in parameter:
                yield from self._leaves(item)
        elif isinstance(parameter, _CONTAINERS):
            self._elements[parameter] = self._elements_of(parameter)
            yield from self._elements[parameter]
        else:
            yield parameter

    def _elements_of(self, container: Any) -> dict[sp.Basic, tuple[int, ...]]:
        if isinstance(container, sp.MatrixSymbol):
            return {container[index]: index for index in np.ndindex(*map(int, container.shape))}
        if isinstance(container, sp.DeferredVector):
            prefix = f"{container.name}["
            used = (symbol for name, symbol in self._symbols.items() if name.startswith(prefix))
            return {symbol: (int(symbol.name[len(prefix) : -1]),) for symbol in used}
        indexed = {item for entry in self._entries for item in entry.doit().atoms(sp.Indexed) if item.base == container}
        fixed = (item for item in sorted(indexed, key=str) if all(index.is_Integer for index in item.indices))
        return {item: tuple(map(int, item.indices)) for item in fixed}

    def names(self) -> list[str | None]:
        """The keyword of each parameter, where it has one of its own."""
        names = [getattr(parameter, "name", None) for parameter in self.parameters]
        return [name if names.count(name) == 1 else None for name in names]

    def flattened(self, values: Sequence[Any]) -> Sequence[Any]:
        """One value for each leaf, from one for each parameter."""
        return values if self.is_flat else list(self._unpacked(self.parameters, values))

    def _unpacked(self, parameter: Any, value: Any) -> Iterator[Any]:
        if isinstance(parameter, list):
            if not hasattr(value, "__len__") or len(value) != len(parameter):
                raise InputError(f"the argument {parameter} takes {len(parameter)} values, not {value!r}")
            for item, part in zip(parameter, value, strict=True):
                yield from self._unpacked(item, part)
        elif parameter in self._elements:
            array = np.asarray(value)
            if isinstance(parameter, sp.MatrixSymbol) and array.shape[:2] != parameter.shape:
                raise InputError(f"the argument {parameter} has the shape {parameter.shape}, not {array.shape}")
            yield from (array[index] for index in self._elements[parameter].values())
        else:
            yield value

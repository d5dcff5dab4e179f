"""Declarations gathered into a scope: bounds become domains, and definitions are parsed and tried."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from ..errors import InputError
from ..symbols import Domain, Variable
from .library import CONSTANTS
from .phrases import Assumed, Declaration, Defined, Described, split
from .reading import domain_conditions, parser_for
from .refusals import NotationError, naming
from .scope import Definition, Resolver, Scope
from .tree import evaluate, node, parts

_EXAMPLES = '"x positive", "n integer", "0 < p < 1", "x in (0, 1]", "f function" or "k = 2"'


def declare(texts: Iterable[str], scope: Scope | None = None) -> Scope:
    """The scope that the texts declare, in any order, on top of `scope`. A text may hold several, split by ;."""
    return gather([found for text in ([texts] if isinstance(texts, str) else texts) for found in split(text)], scope)


def gather(declarations: Iterable[Declaration], scope: Scope | None = None) -> Scope:
    every = (*(scope.declarations if scope else ()), *declarations)
    described = [found for found in every if isinstance(found, Described)]
    defined = [found for found in every if isinstance(found, Defined | Definition)]
    functions = {found.name for found in described if found.function} | {d.name for d in defined if d.parameters}
    symbols = {found.name for found in (*described, *defined)} - functions
    conditions = []
    for assumed in (found for found in every if isinstance(found, Assumed)):
        with naming(f"in the assumption '{assumed.text[:60]}'"):
            facts, remaining = _assume(assumed, symbols, functions, {found.name for found in defined})
        described += facts
        conditions += remaining
    symbols |= {found.name for found in described} - functions
    definitions: dict[str, Definition] = {}
    for found in defined:
        with naming(f"in the definition of {found.name}"):
            definition = found if isinstance(found, Definition) else _define(found, symbols, functions)
            if definitions.setdefault(found.name, definition) != definition:
                raise InputError("it is defined twice, differently")
    merged: dict[str, Described] = {}
    for found in described:
        merged[found.name] = _merge(merged.get(found.name, found), found)
    variables = {name: Variable(name, d.meaning, d.unit, d.domain, d.typical) for name, d in merged.items()}
    gathered = Scope(variables, frozenset(functions), definitions, tuple(conditions), every)
    fresh = {found.name for found in every[len(scope.declarations) if scope else 0 :] if not isinstance(found, Assumed)}
    _check(gathered, definitions.keys() & fresh)
    return gathered


def _define(found: Defined, symbols: set[str], functions: set[str]) -> Definition:
    if len(set(found.parameters)) < len(found.parameters):
        raise InputError("its arguments need different names")
    parser = parser_for(found.text, symbols | set(found.parameters), functions - set(found.parameters))
    side = parser.side()
    parser.finish()
    return Definition(found.name, found.parameters, side.tree, side.half_digit)


def _assume(
    assumed: Assumed, symbols: set[str], functions: set[str], defined: set[str]
) -> tuple[list[Described], list[Any]]:
    """Bounds that are numbers become domains; the rest stay conditions."""
    parser = parser_for(assumed.text, symbols, functions)
    try:
        condition = parser.condition()
        parser.finish()
    except NotationError as error:
        if error.reason.startswith("expected a comparison"):
            raise InputError(f"write it like {_EXAMPLES}") from None
        raise
    facts, remaining = [], []
    for part in parts(condition) if isinstance(condition, sp.And) else (condition,):
        bound = _bound(part)
        if bound and bound.name not in defined:
            facts.append(bound)
        else:
            remaining.append(part)
            named = [side for side in parts(part) if side.is_Symbol and side.name not in CONSTANTS]
            facts += [Described(side.name) for side in named]
    return facts, remaining


def _bound(relation: Any) -> Described | None:
    if not isinstance(relation, sp.Lt | sp.Le | sp.Gt | sp.Ge):
        return None
    strict = isinstance(relation, sp.Lt | sp.Gt)
    for x, end, below in ((relation.gts, relation.lts, False), (relation.lts, relation.gts, True)):
        if x.is_Symbol and not end.atoms(sp.Symbol):
            value = evaluate(Resolver(Scope())(end))
            if not (value.is_comparable or value in (sp.oo, -sp.oo)):
                raise InputError(f"the bound on {x} is not a real number")
            return Described(x.name, Domain(high=value, high_open=strict) if below else Domain(value, low_open=strict))
    return None


def _merge(old: Described, new: Described) -> Described:
    if old.unit and new.unit and old.unit != new.unit:
        raise InputError(f"{old.name} is declared in both {old.unit} and {new.unit}")
    a, b = old.domain, new.domain
    low, low_open = max((a.low, a.low_open), (b.low, b.low_open))
    high, high_closed = min((a.high, not a.high_open), (b.high, not b.high_open))
    integer = a.integer or b.integer
    if integer and low.is_finite:
        low, low_open = sp.floor(low) + 1 if low_open else sp.ceiling(low), False
    if integer and high.is_finite:
        high, high_closed = sp.floor(high) if high_closed else sp.ceiling(high) - 1, True
    if low > high or (low == high and (low_open or not high_closed or low.is_infinite)):
        raise InputError(f"the declarations leave no value for {old.name}")
    domain = Domain(low, high, low_open or not low.is_finite, not high_closed or not high.is_finite, integer)
    return Described(
        old.name, domain, False, old.unit or new.unit, old.meaning or new.meaning, old.typical or new.typical
    )


def _check(scope: Scope, names: Iterable[str]) -> None:
    """Refuse circles and definitions that are too large, and constants that break what is assumed of them."""
    required = []
    for name in sorted(names):
        parameters = scope.definitions[name].parameters
        with naming(f"in the definition of {name}"):
            use = node(sp.Function(name), *map(sp.Symbol, parameters)) if parameters else sp.Symbol(name)
            value = Resolver(scope)(use)
        if name in scope.variables and not value.free_symbols:
            required += [(name, condition) for condition in domain_conditions(scope.variables[name], value)]
            if scope.variables[name].is_integer and evaluate(value).is_integer is False:
                raise InputError(f"{name} is declared an integer, and its value is not one")
    for condition in scope.conditions:
        named = ", ".join(sorted(symbol.name for symbol in condition.free_symbols))
        required.append((named or "the numbers", Resolver(scope)(condition)))
    for subject, condition in required:
        if not condition.free_symbols and evaluate(condition) is sp.false:
            raise InputError(f"what is assumed of {subject} does not hold for the value given")

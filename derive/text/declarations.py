"""Declarations such as "x, y positive [mm]", "0 < p < 1" and "f(x) = x^2", gathered into a scope."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from ..errors import InputError, did_you_mean
from ..symbols import (
    NONNEGATIVE,
    NONNEGATIVE_INTEGER,
    POSITIVE,
    POSITIVE_INTEGER,
    PROBABILITY,
    REAL,
    Domain,
    Variable,
)
from .library import CONSTANTS
from .limits import MAX_LENGTH
from .reading import domain_conditions, parser_for
from .scope import Definition, Resolver, Scope
from .tokens import NotationError
from .tree import evaluate, node, parts

_DOMAINS = {
    "real": REAL,
    "constant": REAL,
    "positive": POSITIVE,
    "nonnegative": NONNEGATIVE,
    "negative": Domain(high=0),
    "nonpositive": Domain(high=0, high_open=False),
    "integer": Domain(integer=True),
    "natural": POSITIVE_INTEGER,
    "whole": NONNEGATIVE_INTEGER,
    "probability": PROBABILITY,
}
_WORDS = (*_DOMAINS, "nonzero", "function")
_FILLERS = ("is", "are", "a", "an", "and", "number")
_SETS = {"R": "real", "ℝ": "real", "Z": "integer", "ℤ": "integer", "N": "natural", "ℕ": "natural"}
_NAME = r"(?:\\Delta\s+)?(?:[^\s,(){}<>=!≤≥≠∈:+*/^|-]|\{(?:[^{}]|\{[^{}]*\})*\}|(?<=[_^])\*)++"
_DESCRIBED = re.compile(rf"({_NAME}(?:\s*,\s*{_NAME})*+)(?:\s*:\s*|\s+|$)((?:[A-Za-z][A-Za-z-]*+[\s,]*+)*+)(.*)", re.S)
_DEFINED = re.compile(rf"({_NAME})\s*(?:\(\s*({_NAME}(?:\s*,\s*{_NAME})*+)\s*\))?\s*:?=(?!=)(.*)", re.S)
_UNIT = re.compile(r"(?<![=,\[*+-])\s*\[([^\[\],;]+)\]$")
_EXAMPLES = '"x positive", "n integer", "0 < p < 1", "x in (0, 1]", "f function" or "k = 2"'


@dataclass(frozen=True)
class Described:
    """What one declaration says of one name."""

    name: str
    domain: Domain = REAL
    function: bool = False
    unit: str | None = None
    meaning: str = ""
    typical: tuple[float, float] | None = None


@dataclass(frozen=True)
class Defined:
    name: str
    parameters: tuple[str, ...]
    text: str


@dataclass(frozen=True)
class Assumed:
    text: str
    unit: str | None = None


Declaration = Described | Defined | Assumed | Definition


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Put the place before the message of any refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def declare(texts: Iterable[str], scope: Scope | None = None) -> Scope:
    """The scope that the texts declare, in any order, on top of `scope`. A text may hold several, split by ;."""
    return gather([found for text in ([texts] if isinstance(texts, str) else texts) for found in split(text)], scope)


def split(text: str) -> list[Declaration]:
    if len(text) > MAX_LENGTH:
        raise InputError(f"a declaration is too long: the limit is {MAX_LENGTH:,} characters")
    found: list[Declaration] = []
    for piece in filter(None, map(str.strip, re.split(r"(?<!\\);(?![^(\[]*[)\]])|\n", text))):
        with naming(f"in the declaration '{piece[:60]}'"):
            found += _declarations(piece)
    return found


def name_of(text: str) -> str:
    """The one spelling of a name that is written in plain notation or LaTeX."""
    text = text.strip()
    return parser_for(text, (), ()).lone_name()


def _declarations(text: str) -> list[Declaration]:
    # "x positive, n integer" and "x > 0, y > 0" hold two declarations each; "x, y > 0" holds one.
    for comma in re.finditer(r",\s*", text):
        head, tail = text[: comma.start()], text[comma.end() :]
        closed = len(re.findall(r"[(\[{]", head)) == len(re.findall(r"[)\]}]", head))
        says = re.search(r"[<>=≤≥≠]|[^\s,]\s+[a-z]{2}", head) and re.search(r"[<>=≤≥≠]|[^\s,]\s+[a-z]{2}", tail)
        if closed and says and _word(tail.split()[0]) not in _WORDS and text.count(",") < 100:
            return _declarations(head) + _declarations(tail)
    text = re.sub(r"(?:\bin\s|∈|\\in\s)\s*(?:\\mathbb\s*)?\{?([RZNℝℤℕ])\}?(?!\S)", lambda m: f" {_SETS[m[1]]}", text)
    unit = None
    if (found := _UNIT.search(text)) and not text[: found.start()].endswith("="):
        text, unit = text[: found.start()], found[1].strip()
    if defined := _DEFINED.fullmatch(text):
        name = name_of(defined[1])
        parameters = tuple(map(name_of, re.findall(_NAME, defined[2] or "")))
        return [Defined(name, parameters, defined[3].strip()), *([Described(name, unit=unit)] if unit else [])]
    described = _DESCRIBED.fullmatch(text) or re.fullmatch(rf"({_NAME}(?:\s*,\s*{_NAME})++)()(.*)", text)
    if not described or (described[3] and not described[2] and "," not in described[1]):
        return [Assumed(text, unit)]
    return [
        found for name in re.findall(_NAME, described[1]) for found in _describe(name, *described.group(2, 3), unit)
    ]


def _word(text: str) -> str:
    word = text.lower().replace("-", "").strip(",")
    return word[:-1] if word[:-1] in (*_WORDS, "number") and word.endswith("s") else {"int": "integer"}.get(word, word)


def _describe(written: str, words: str, rest: str, unit: str | None) -> Iterator[Declaration]:
    name = name_of(written)
    yield Described(name, unit=unit)
    for word in map(_word, words.replace(",", " ").split()):
        if word in _DOMAINS:
            yield Described(name, _DOMAINS[word])
        elif word == "function":
            yield Described(name, function=True)
        elif word == "nonzero":
            yield Assumed(f"{name} != 0")
        elif word == "in":
            rest = f"in {rest}"
        elif word not in _FILLERS:
            raise InputError(f"'{word}' is not a kind of symbol. {did_you_mean(word, _WORDS)}")
    if rest:
        subject = written if "\\" in rest else name
        yield Assumed(f"{subject} {rest}")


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
    # A constant's name that is given a bound, as in "0 < e < 1", is the user's own symbol.
    subject = re.fullmatch(r"(?:[-\d.\s]+[<≤]=?)?\s*(e)\s*(?:[<>≤≥]=?[-\d.\s]+|in\b.*)?", assumed.text)
    parser = parser_for(assumed.text, symbols | ({subject[1]} if subject else set()), functions)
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
            facts.append(replace(bound, unit=assumed.unit))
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

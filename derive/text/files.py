"""Derivation files: symbols, definitions and claims in TOML."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import sympy as sp

from ..claims import Claim, Relation
from ..errors import InputError
from ..formula import Formula
from ..problems import ODE, System
from ..symbols import by_name
from . import tables
from .declarations import Assumed, Declaration, Described, gather, name_of, naming, split
from .matrices import is_matrix
from .problems import read_ode, read_system
from .reading import parse, parse_claim
from .scope import Resolver, Scope
from .tree import evaluate
from .written import WrittenClaim

VERSION = 1
_FILE_KEYS = ("version", "title", "symbols", "definitions", "assume", "claim", "system", "ode")
_SYMBOL_KEYS = ("domain", "range", "unit", "meaning", "typical")
_CLAIM_KEYS = ("label", "that", "assume", "reason")


@dataclass(frozen=True)
class Unchecked:
    """A displayed formula that is not checked, and why.

    `reading` is how it was read; where it could not be, `position` is the place in `source`.
    """

    label: str
    line: int
    source: str
    reason: str
    reading: str = ""
    position: int | None = None


@dataclass(frozen=True)
class DerivationFile:
    """What a derivation file or a document holds. `reasons` gives a claim's stated reason by its label."""

    title: str
    scope: Scope
    claims: tuple[Claim, ...]
    reasons: Mapping[str, str] = field(default_factory=dict)
    skipped: tuple[Unchecked, ...] = ()
    defined: tuple[Unchecked, ...] = ()
    systems: tuple[System, ...] = ()
    odes: tuple[ODE, ...] = ()

    @property
    def undeclared(self) -> tuple[str, ...]:
        """The symbols that were taken as real because nothing declares them."""
        names = (name for claim in self.claims if isinstance(claim, WrittenClaim) for name in claim.undeclared)
        return tuple(dict.fromkeys(names))

    @cached_property
    def formulas(self) -> tuple[Formula, ...]:
        """Each definition as an ordinary expression. A function's own arguments come first."""
        return tuple(_formula(name, self.scope) for name in self.scope.definitions)


def _formula(name: str, scope: Scope) -> Formula:
    definition = scope.definitions[name]
    with naming(f"in the definition of {name}"):
        expr = evaluate(Resolver(scope.leaving_open(definition.parameters))(definition.body))
    own = [scope.variable(parameter) for parameter in definition.parameters]
    return Formula(name, scope.variable(name), expr, args=[*own, *by_name(expr.free_symbols - set(own))])


def read_derivation_file(text: str, scope: Scope | None = None) -> DerivationFile:
    """Read a derivation file, on top of what `scope` declares."""
    content = tables.load(text)
    version = content.get("version", VERSION)
    if type(version) is not int or version < 1:
        raise InputError(f"version must be a whole number, such as {VERSION}")
    if version > VERSION:
        raise InputError(f"the file has version {version}, and this symlife reads up to {VERSION}: upgrade symlife")
    tables.table(content, "a derivation file", _FILE_KEYS)
    scope = gather(_declarations(content), scope)
    claims: dict[str, Claim] = {}
    reasons = {}
    for number, entry in enumerate(tables.entries(content.get("claim", []), "claim"), 1):
        tables.table(entry, f"claim {number}", _CLAIM_KEYS, required=["that"])
        label = tables.text(entry.get("label", f"claim {number}"), f"the label of claim {number}")
        if label in claims:
            raise InputError(f"two claims have the label '{label}'; give each its own")
        with naming(f"claim '{label}'" if "label" in entry else label):
            further = _assumed(entry)
            claims[label] = parse_claim(
                tables.text(entry["that"], "that"), gather(further, scope) if further else scope, label
            )
            if "reason" in entry:
                reasons[label] = tables.text(entry["reason"], "reason")
    title = tables.text(content.get("title", ""), "title")
    systems, odes = _problems(content, "system", read_system, scope), _problems(content, "ode", read_ode, scope)
    names = [*scope.definitions, *(problem.name for problem in (*systems, *odes))]
    if twice := next((name for name, count in Counter(names).items() if count > 1), None):
        raise InputError(f"the name '{twice}' is given twice; each definition, system and ode needs its own")
    return DerivationFile(title, scope, (*claims.values(), *unit_claims(scope)), reasons, systems=systems, odes=odes)


def _problems(content: Mapping[str, Any], kind: str, read: Callable[..., Any], scope: Scope) -> tuple[Any, ...]:
    found, entries = [], tables.entries(content.get(kind, []), kind)
    for number, entry in enumerate(entries, 1):
        unnamed = f"{kind}_{number}" if entries[1:] else kind
        name = tables.text(tables.table(entry, f"{kind} {number}").get("name", unnamed), f"the name of {kind} {number}")
        with naming(f"[[{kind}]] {name}"):
            found.append(read(entry, name, scope))
    return tuple(found)


def unit_claims(scope: Scope) -> Iterator[Claim]:
    """A definition must have the unit declared for its name. A number has no unit to check."""
    for name, definition in scope.definitions.items():
        if scope.variable(name).unit is None:
            continue
        measured = [other for other in scope.definitions if scope.variable(other).unit and other not in scope.functions]
        body = Resolver(scope.leaving_open([*measured, *definition.parameters]))(definition.body)
        if body.free_symbols and not is_matrix(body):
            yield WrittenClaim(f"units of {name}", "dimensions", (Relation(scope.variable(name), "=", body),))


def _assumed(entry: Mapping[str, Any]) -> list[Declaration]:
    return [found for text in tables.texts(entry.get("assume", []), "assume") for found in split(text)]


def _declarations(content: Mapping[str, Any]) -> Iterator[Declaration]:
    for key, value in tables.table(content.get("symbols", {}), "[symbols]").items():
        with naming(f"[symbols] {key}"):
            yield from _symbol(key, value)
    for key, value in tables.table(content.get("definitions", {}), "[definitions]").items():
        with naming(f"[definitions] {key}"):
            found = split(f"{key} = {' '.join(tables.text(value, 'a definition').split())}")
            if not found or isinstance(found[0], Assumed):
                raise InputError('the key must be a name, or a function such as "f(x)"')
            yield from found
    yield from _assumed(content)


def _symbol(key: str, value: Any) -> Iterator[Declaration]:
    if not isinstance(value, dict):
        yield from _said_of(key, tables.text(value, "its domain"))
        return
    tables.table(value, "a symbol", _SYMBOL_KEYS)
    yield from _said_of(key, tables.text(value.get("domain", "real"), "domain"))
    if isinstance(value.get("range"), str):
        yield from _said_of(key, value["range"])
    elif "range" in value:
        yield from _said_of(key, "[{}, {}]".format(*tables.pair(value["range"], "range")))
    typical = _typical(value["typical"]) if "typical" in value else None
    unit = tables.text(value["unit"], "unit") if "unit" in value else None
    for name in key.split(","):
        yield Described(
            name_of(name), unit=unit, meaning=tables.text(value.get("meaning", ""), "meaning"), typical=typical
        )


def _said_of(key: str, text: str) -> list[Declaration]:
    """The declaration may leave out its subject ("positive", "> 0", "(0, 1]") or name it ("0 < x < 1")."""
    text = re.sub(r"^\s*(?=[(\[][^\])]*,)", "in ", text)
    names_itself = re.search("[<>≤≥≠]|!=", text) and re.search(rf"(?<!\w){re.escape(key)}(?!\w)", text)
    return split(f"{key} real; {text}" if names_itself else f"{key} {text}")


def _typical(value: Any) -> tuple[float, float]:
    ends = [parse(end) for end in tables.pair(value, "typical")]
    low, high = (float(end) if isinstance(end, sp.Expr) and end.is_comparable else math.nan for end in ends)
    if not (math.isfinite(low) and math.isfinite(high) and low <= high):
        raise InputError("typical must be two finite numbers, the lower first")
    return low, high

"""Symbolic proofs of a link. A failure to prove says nothing."""

from dataclasses import dataclass, replace

import sympy as sp

from .algebra import Algebra
from .calculus import Calculus
from .dips import survey
from .exact import SYMPY_FAILURES, computed
from .intervals import OutOfReach
from .links import ALLOWED, Link
from .nodes import CALCULUS
from .region import Region
from .setting import Setting
from .signs import ZERO

_DERIVATIVES = 4
_BOXES = 200


@dataclass(frozen=True)
class Proof:
    """`method` says how. A proof that is not `complete` takes on trust that the sides are real."""

    method: str
    complete: bool


@dataclass(frozen=True)
class ClosedForm:
    link: Link
    by_sympy: bool


def closed_form(link: Link, region: Region) -> ClosedForm:
    calculus, setting = Calculus(), Setting.of(region)
    left, right = (calculus.closed(computed(side), setting) for side in (link.left, link.right))
    return ClosedForm(replace(link, left=left, right=right), calculus.by_sympy)


def prove(link: Link, region: Region) -> Proof | bool:
    """False if there is no proof, so that it differs from an attempt that was cut short."""
    sides = sp.Tuple(computed(link.left), computed(link.right))
    if sides.has(sp.nan, sp.zoo):
        return False
    setting = Setting.of(region)
    if not setting.charts:
        return False
    try:
        return _identity(sides, setting) if link.op == "=" else _inequality(link, region, setting)
    except (OutOfReach, *SYMPY_FAILURES):
        return False


def _identity(sides: sp.Tuple, setting: Setting) -> Proof | bool:
    sides = setting.settled(sides)
    if sides[0] == sides[1] and not sides.has(*CALCULUS):
        return Proof("both sides reduce to the same expression", complete=False)
    complete, cases = True, 0
    for (left, right), case in setting.cases(sides):
        cases += 1
        if left == right or sp.Tuple(left, right).has(sp.nan, sp.zoo):
            complete &= left == right
            continue
        algebra = Algebra(case.signs)
        if not algebra.vanishes(left - right) and not _on_each_chart(left - right, case):
            return False
        complete &= not algebra.assumed_real
    return Proof(f"the difference of the sides reduces to zero{' in each case' * (cases > 1)}", complete)


def _on_each_chart(gap: sp.Expr, setting: Setting) -> bool:
    """An assumed equation shows only once the charts' values are put in."""
    pinned = any(
        len(sp.Tuple(*chart.values.values()).xreplace(chart.values).free_symbols)
        < len(gap.free_symbols & {*chart.values})
        or any(signs == ZERO for _, signs in chart.facts)
        or len(gap.xreplace(chart.values).free_symbols) < len(gap.free_symbols)
        for chart in setting.charts
    )
    return pinned and all(
        Algebra(chart.finder).vanishes(gap.xreplace(chart.values)) or chart.signs(gap) == ZERO
        for chart in setting.charts
    )


def _inequality(link: Link, region: Region, setting: Setting) -> Proof | bool:
    margin, allowed = computed(link.margin.tree), ALLOWED[link.op]
    if margin.has(sp.nan, sp.zoo):
        return False
    if setting.signs(margin) <= allowed:
        what = "an enclosure" if not margin.free_symbols else "the signs of its parts"
        return Proof(f"the sign of the difference follows from {what}", complete=False)
    if not margin.free_symbols:
        return False
    if survey(link, region, _BOXES)[0]:
        return Proof("interval arithmetic bears it out on the whole domain", complete=False)
    if all(case.signs(each, _DERIVATIVES) <= allowed for each, case in setting.cases(margin)):
        return Proof("the sign of the difference follows from its slopes and cases", complete=False)
    return False

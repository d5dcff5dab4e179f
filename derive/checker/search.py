"""The search for a counterexample to one link, and the tally of the points at which it held."""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from itertools import chain, islice, product

import sympy as sp

from . import intervals as iv
from .dips import bottom, snapped, survey, tightest
from .exact import Point, computed
from .frames import HOLDS_AT, Effort, Frame, value_or_none
from .intervals import NoValue
from .landmarks import solutions, zeros
from .links import BITS, QUADRATURE_BITS, Link, Outcome, Status, is_plain, judge, look
from .nodes import node_of, walk
from .region import Region, approximate, distinct, shortest
from .suspects import in_turn, suspects

GLANCE_BITS = 56
# Enough to see 1e-300 beside 1, however it is hidden.
_DEEP_BITS = 1400
# Limits on effort, in operations of about ten microseconds.
_FOR_ONE_POINT = 20_000
_FOR_ONE_INTEGRAL = 250_000
_FOR_A_PROVED_LINK = 2_500
_FOR_A_LINK = 60_000
_FOR_A_HEAVY_LINK = 150_000
_ENOUGH_POINTS = 6


class Refuted(Exception):
    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


class Search:
    """Each method raises Refuted on a counterexample."""

    def __init__(self, link: Link, region: Region) -> None:
        self.link, self.region = link, region
        self.heavy = link.margin.heavy
        self.seen: dict[tuple[object, ...], Outcome] = {}
        self.spent = 0
        self.doubt = ""
        self.bases = region.random_points(4, (0.4,)) or region.random_points(4, (2, 6)) or region.simple_points(12)

    def at(self, point: Point, bits: int | None = None, limit: int | None = None) -> Outcome:
        key = (bits == GLANCE_BITS, *(point[x] for x in self.region.symbols))
        if key not in self.seen:
            effort = Effort(limit or (_FOR_ONE_INTEGRAL if self.heavy else _FOR_ONE_POINT))
            self.seen[key] = judge(self.link, point, effort, bits)
            self.spent += effort.spent + 20 * len(point)
        if self.seen[key].status is Status.FAILS:
            raise Refuted(self.seen[key])
        return self.seen[key]

    def through(self, points: Iterable[Point | None], effort: int, bits: int | None = None) -> None:
        stop = self.spent + effort
        for point in points:
            if point is not None and (is_plain(point) or not self.heavy):
                self.at(point, bits, max(effort // 4, _FOR_ONE_POINT) if self.heavy else None)
            if self.spent > stop:
                return

    def glance(self) -> None:
        """A few ordinary points, at which most false claims fail."""
        for point in self.bases[: 1 if self.heavy else 3]:
            self.at(point, GLANCE_BITS if self.heavy else None, _FOR_A_LINK)

    def cross_check(self, complete: bool) -> None:
        """The search for a link that has a proof. One that is not complete leaves the special points to it."""
        region = self.region
        if not region.symbols or not self.bases:
            return
        if complete:
            points = in_turn(iter(region.simple_points(4)), iter(region.random_points(5, (1, 6), seed=1, edges=0.3)))
            self.through(points, _FOR_A_PROVED_LINK, GLANCE_BITS)
        else:
            points = islice(suspects(self.link, region, self.bases), 24 if self.heavy else None)
            self.through(points, _FOR_A_LINK // 3, GLANCE_BITS)
            self._on_switches()

    def thorough(self) -> None:
        link, region = self.link, self.region
        if not self.bases:
            return
        integrates = any(node.head is sp.Integral for node in walk(link.margin))
        if not (integrates and region.symbols):
            deep = judge(
                link, self.bases[0], Effort(_FOR_A_HEAVY_LINK), 2 * QUADRATURE_BITS if integrates else _DEEP_BITS
            )
            if deep.status is Status.FAILS:
                raise Refuted(deep)
        if not region.symbols:
            self.at(self.bases[0], limit=2 * _FOR_ONE_INTEGRAL if self.heavy else None)
        elif self.heavy:
            self._with_calculus()
        else:
            self.through(suspects(link, region, self.bases), _FOR_A_LINK)
            self._on_switches()
            if link.op != "=":
                self._dips()

    def _on_switches(self) -> None:
        """No fraction lies on a jump such as that of sign(x - cos(x)), so next to it the jump is taken as reached."""
        jumps = [node for node in walk(self.link.margin) if node.head in (sp.sign, *HOLDS_AT) and not self.heavy]
        for jump, x in product(jumps, self.region.symbols):
            first, second = (*jump.args, node_of(sp.S.Zero))[:2]
            gap = computed(first.tree - second.tree)
            if x not in first.free or solutions(gap, x) is not None:
                continue
            for point in distinct(self.region.moved(self.bases[0], {x: at}) for at in zeros(gap, x, self.bases[0])):
                frame = Frame(point, BITS, Effort(_FOR_ONE_POINT))
                if (level := value_or_none(frame, second)) is not None:
                    frame.known[first] = frame.known[second] = iv.to_fraction(level, BITS)
                    outcome = look(self.link, frame)
                    if outcome.status is Status.FAILS and outcome.margin and iv.size(outcome.margin) > -BITS // 2:
                        raise Refuted(outcome)

    def _with_calculus(self) -> None:
        """Many points to 30 digits would be slow, so the special ones get a glance."""
        for point in distinct([*self.bases, *self.region.random_points(3, (1,), 5), *self.region.simple_points(6)]):
            if self.spent < _FOR_A_HEAVY_LINK or self.count(Status.HOLDS) < 3:
                self.at(point)
        self.through(suspects(self.link, self.region, self.bases), _FOR_A_LINK, GLANCE_BITS)

    def _dips(self) -> None:
        link, region = self.link, self.region
        resisting = survey(link, region, 300)[1]
        self.through((point for point in resisting if region.admits(point)), _FOR_A_LINK)
        for height, point in tightest(link, region, self.bases):
            if not region.admits(point):
                continue
            self.at(point)
            if height < 1e-6:
                self.through((each for each in snapped(point) if region.admits(each)), _FOR_A_LINK)
                lowest, touches = bottom(link, region, point, Effort(_FOR_A_LINK))
                self.at(lowest)
                if touches and link.strict:
                    self.doubt = f"the sides seem to touch near {_near(lowest)}"

    def count(self, *statuses: Status, glances: bool = False) -> int:
        return sum(each.status in statuses for key, each in self.seen.items() if glances or not key[0])

    def shortfall(self) -> str:
        """Why the points seen are too few to call the link checked; empty if they are enough."""
        if not self.bases:
            return "no point was found at which the assumptions hold"
        plain = [each for each in self.seen.values() if is_plain(each.point)]
        if self.link.strict and (tie := next((each for each in plain if _is_tie(each)), None)):
            return f"the sides could not be told apart at {_near(tie.point)}" if tie.point else "the sides seem equal"
        if vague := next((each for each in plain if _is_vague(each) and not self.heavy), None):
            return (
                f"a side could not be computed at {_near(vague.point)}"
                if vague.point
                else "a side could not be computed"
            )
        if self.doubt:
            return self.doubt
        tally = Counter(each.status for each in self.seen.values())
        held, open_points = self.count(Status.HOLDS), tally[Status.UNKNOWN] + tally[Status.CLOSE]
        enough = 3 if self.heavy else _ENOUGH_POINTS
        if held and (held >= enough or not open_points) and tally[Status.UNKNOWN] <= tally[Status.HOLDS]:
            return ""
        if not open_points:
            return "no point was found at which both sides have a real value"
        if tally[Status.CLOSE] > tally[Status.UNKNOWN]:
            return "the sides agree as far as they could be computed, but a term is too small to be seen"
        return "a side could not be computed to 30 digits"

    def simplest(self, found: Outcome) -> Outcome:
        """A counterexample of short numbers, where both sides have values if that can be."""
        region = self.region
        stop = self.spent + (_FOR_A_HEAVY_LINK // 3 if self.heavy else _FOR_A_LINK // 4)

        def better(point: Point | None) -> Outcome | None:
            if point is None or self.spent > stop or _length(point) >= _length(found.point) + (found.margin is None):
                return None
            try:
                self.at(point, GLANCE_BITS if self.heavy else None, _FOR_A_HEAVY_LINK // 5)
            except Refuted as refuted:
                return refuted.outcome if refuted.outcome.margin is not None or found.margin is None else None
            return None

        for point in sorted(region.simple_points(20), key=_length):
            found = better(point) or found
        for x in region.symbols:
            at = approximate(found.point[x])
            rounder = (
                shortest(at - abs(at) / 10**k, at + abs(at) / 10**k) for k in (0, 1, 2, 3, 4, 6, 9, 12, 16, 24, 40)
            )
            simple = (value for each in region.stretches(x, found.point) for value in islice(each.simplest, 8))
            for value in chain(simple, rounder):
                if shorter := better(region.moved(found.point, {x: value})):
                    found = shorter
                    break
        return found


def _is_tie(outcome: Outcome) -> bool:
    """A close call at an ordinary point; far out, sides such as tanh(x) and 1 merely come too near to compute."""
    ordinary = all(abs(iv.size(approximate(at))) < 4 or at == 0 for at in outcome.point.values())
    return (
        outcome.status is Status.CLOSE
        and outcome.margin is not None
        and ordinary
        and not any(isinstance(side, NoValue) for side in (outcome.left, outcome.right))
    )


def _is_vague(outcome: Outcome) -> bool:
    """A side sits on a jump, and it is not known on which side of it."""
    margin = outcome.margin
    return outcome.status is Status.CLOSE and margin is not None and -10 < iv.size(margin) < 20


def _length(point: Point) -> float:
    """How hard a point is to read."""
    total = 0.0
    for at in point.values():
        if isinstance(at, Fraction):
            digits = len(str(abs(at.numerator)).rstrip("0")) + len(str(at.denominator).rstrip("0"))
            total += (
                digits + 0.1 * abs(iv.size(at or iv.ONE)) + 0.3 * (at < 0) + (at.denominator > 1) + 0.01 * (at == 0)
            )
        else:
            total += 3 + len(str(at)) / 2
    return total


def _near(point: Point) -> str:
    return ", ".join(f"{x} = {iv.to_float(approximate(at)):.10g}" for x, at in point.items())

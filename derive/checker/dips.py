"""Where an inequality is tightest, by minimisation in floats; and whether intervals bear it out everywhere."""

import heapq
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import count, product

import sympy as sp
from mpmath import libmp

from ..symbols import domain_of
from . import intervals as iv
from .exact import Number, Point, from_sympy
from .frames import Effort, Frame, value_or_none
from .intervals import NoValue
from .landmarks import GRID
from .links import ALLOWED, Link
from .nodes import node_of, walk
from .region import Region, approximate
from .rough import floats_of, is_quick, rough

Floats = dict[sp.Symbol, float]
# Below this relative margin, floats are noise.
_NOISE = 1e-13
_GOLDEN = (3 - math.sqrt(5)) / 2


class _Landscape:
    """The margin relative to the size of its terms, as floats give it."""

    def __init__(self, link: Link, region: Region) -> None:
        self.link, self.region = link, region
        self.conditions = [condition for each in region.conditions.values() for condition in each]
        self.terms = [term for side in link.sides for term in (side.args if side.head is sp.Add else (side,))]
        self.left = 600_000 // (len(walk(link.margin)) + 10)

    def height(self, point: Floats) -> float:
        self.left -= 1
        if not all(rough(condition, point) == 1 for condition in self.conditions):
            return math.inf
        margin = rough(self.link.margin, point)
        scale = (
            sum(abs(rough(term, point)) for term in self.terms)
            if len(self.terms) > 2 or all(side.tree != 0 for side in self.link.sides)
            else 1 + abs(margin)
        )
        relative = margin / scale if scale else 0.0
        return relative if math.isfinite(relative) else math.inf

    def line(self, point: Floats, x: sp.Symbol) -> Callable[[float], float]:
        whole = x in self.region.integers
        return lambda at: self.height({**point, x: float(round(at)) if whole else at})

    def valleys(self, point: Floats, x: sp.Symbol, grid: list[float]) -> list[tuple[float, Floats]]:
        """The lowest few minima along x."""
        line = self.line(point, x)
        heights = [*map(line, grid)]
        lows = [
            i
            for i in range(1, len(grid) - 1)
            if heights[i - 1] > heights[i] <= heights[i + 1] and max(map(abs, heights[i - 1 : i + 2])) > _NOISE
        ]
        found = [
            _golden(line, *grid[i - 1 : i + 2])
            for i in {*sorted(lows, key=heights.__getitem__)[:6], *sorted(lows, key=lambda i: abs(grid[i]))[:3]}
        ]
        whole = x in self.region.integers
        return sorted(((line(at), {**point, x: float(round(at)) if whole else at}) for at in found), key=lambda p: p[0])

    def descend(self, point: Floats) -> tuple[float, Floats]:
        """Hooke and Jeeves' pattern search, with steps in proportion to each coordinate."""
        best, step = self.height(point), 0.5
        stop = self.left - 250 * len(point)
        while step > 1e-9 and self.left > max(stop, 0) and best > -1e-3:
            start = point
            for x, side in product(point, (1, -1)):
                at = point[x] + side * step * (abs(point[x]) + step)
                trial = {**point, x: float(round(at)) if x in self.region.integers else at}
                if (height := self.height(trial)) < best:
                    best, point = height, trial
            if point is start:
                step /= 3
            while (
                point is not start
                and (height := self.height(leap := {x: 2 * point[x] - start[x] for x in point})) < best
            ):
                best, point = height, leap
        return best, point


def _golden(line: Callable[[float], float], low: float, best: float, high: float) -> float:
    least = line(best)
    for _ in range(60):
        upper = high - best > best - low
        trial = best + _GOLDEN * ((high if upper else low) - best)
        if (height := line(trial)) < least:
            low, high = (best, high) if upper else (low, best)
            best, least = trial, height
        else:
            low, high = (low, trial) if upper else (trial, high)
    return best


def _grid(region: Region, x: sp.Symbol, base: Point, fine: bool) -> list[float]:
    values = set(GRID if fine else GRID[::3])
    values.update(step / 16 + 0.01 for step in range(-800, 800) if fine)
    for stretch in region.stretches(x, base):
        low, high = (None if end is None else iv.to_float(end) for end in stretch.ends)
        if low is not None and high is not None:
            steps = 1000 if fine else 30
            values.update(low + (high - low) * step / steps for step in range(steps + 1))
        for end in filter(None, (low, high)):
            values.update(end + offset for offset in GRID[:: 1 if fine else 6])
    return sorted({float(round(at)) for at in values} if x in region.integers else values)


def tightest(link: Link, region: Region, bases: list[Point]) -> list[tuple[float, Point]]:
    """The lowest minima found, each with its relative margin."""
    if not is_quick(link.margin):
        return []
    landscape = _Landscape(link, region)
    alone = len(region.symbols) == 1
    starts = [floats_of(base) for base in bases]
    found = [
        valley
        for base, start in zip(bases[: 1 if alone else 2], starts, strict=False)
        for x in region.symbols
        if landscape.left > 0
        for valley in landscape.valleys(start, x, _grid(region, x, base, alone))
    ]
    if not alone:
        starts += [floats_of(point) for point in region.random_points(40, (0.5, 1, 2, 4), seed=3)]
        starts = sorted(starts + [point for _, point in found], key=landscape.height)
        found += [landscape.descend(start) for start in (*starts[:3], *starts[3::10])]
    lowest = sorted(
        (pair for pair in found if all(map(math.isfinite, (pair[0], *pair[1].values())))),
        key=lambda pair: (round(pair[0], 10), sum(map(abs, pair[1].values()))),
    )
    return [(height, {x: Fraction(repr(at)) for x, at in point.items()}) for height, point in lowest[:8]]


def snapped(point: Point) -> Iterator[Point]:
    """Exact points of which this one may be the rounding; also with its scale taken out."""
    values = {x: approximate(at) for x, at in point.items()}
    largest = max(map(abs, values.values())) or 1
    for scale, tolerance in product((1, largest), (1e-3, 1e-6)):
        yield {x: _recognised(float(at / scale), tolerance) for x, at in values.items()}


def _recognised(value: float, tolerance: float) -> Number:
    forms: list[tuple[float, Callable[[sp.Rational], sp.Expr]]] = [
        (value, lambda r: r),
        (value / math.pi, lambda r: r * sp.pi),
        (value * abs(value), lambda r: sp.sign(r) * sp.sqrt(abs(r))),
        (math.log(value) if value > 0 else math.nan, sp.exp),
        (math.exp(value) if abs(value) < 5 else math.nan, sp.log),
    ]
    for most, (number, build) in product((1, 12, 1000), forms):
        if abs(number) < (1e12 if build is forms[0][1] else 100):
            ratio = Fraction(number).limit_denominator(most if build is forms[0][1] else min(most, 12))
            if abs(ratio - number) <= tolerance / most and (ratio or build is not sp.log):
                return from_sympy(build(sp.Rational(ratio.numerator, ratio.denominator)))
    return Fraction(repr(value))


def bottom(link: Link, region: Region, point: Point, effort: Effort) -> tuple[Point, bool]:
    """A minimum refined far beyond floats, and whether the margin seems to reach zero there."""
    bits, point = 800, dict(point)
    touches = False

    def margin(x: sp.Symbol, at: Fraction) -> Fraction:
        return iv.to_fraction(Frame({**point, x: at}, bits, effort).value(link.margin), bits)

    for x in (x for x in region.symbols if x not in region.integers):
        try:
            at = start = approximate(point[x])
            reach = (abs(at) or Fraction(1)) / 1000
            for places in (30, 30, 60, 120, 200, 200):
                step = reach / 2**places
                below, here, above = (margin(x, at + side * step) for side in (-1, 0, 1))
                if (bend := below - 2 * here + above) <= 0:
                    break
                at = iv.to_fraction(iv.enclose(at - step * (above - below) / (2 * bend), 300), 300)
            if abs(at - start) < reach and region.admits({**point, x: at}):
                point[x] = at
            at = approximate(point[x])
            touches |= abs(margin(x, at)) * 10**7 < min(margin(x, at + side * reach) for side in (-1, 1)) and (
                abs(margin(x, at)) * 10**7 < margin(x, at + reach / 10**6) or len(region.symbols) > 1
            )
        except NoValue:
            continue
    return point, touches


def survey(link: Link, region: Region, boxes: int) -> tuple[bool, list[Point]]:
    """Whether intervals show the inequality on the whole domain, and if not, points in the boxes that resist."""
    if link.margin.heavy or len(region.symbols) > 3:
        return False, []
    order = count()
    waiting = [(0, 0, {x: _whole_range(x) for x in region.symbols})]
    for _ in range(boxes):
        if not waiting:
            break
        rank, _, box = heapq.heappop(waiting)
        frame = Frame({x: (libmp.from_float(a), libmp.from_float(b)) for x, (a, b) in box.items()}, 64)
        if _is_outside(frame, region):
            continue
        margin = value_or_none(frame, link.margin)
        low, high = (-1, 1) if margin is None else iv.signs(margin)
        if {low, high} <= ALLOWED[link.op]:
            continue
        if high < 0 or not box:
            return False, [_centre(box)]
        x = region.symbols[-rank % len(box)]
        cut = _cut(*box[x])
        for half in ((box[x][0], cut), (cut, box[x][1])):
            # Depth first, but not for ever, so that a narrow dip is reached and one hard corner does not take all.
            heapq.heappush(waiting, (rank - 1 if rank > -40 * len(box) else 1000, next(order), {**box, x: half}))
    return not waiting, [_centre(box) for rank, _, box in waiting if rank > 0][:3]


def _is_outside(frame: Frame, region: Region) -> bool:
    for condition in (condition for each in region.conditions.values() for condition in each):
        try:
            if not frame.holds(condition):
                return True
        except NoValue:
            continue
    return False


def _whole_range(x: sp.Symbol) -> tuple[float, float]:
    ends = []
    for end, rounding, default in ((domain_of(x).low, "f", -math.inf), (domain_of(x).high, "c", math.inf)):
        value = value_or_none(Frame({}, 53), node_of(end))
        ends.append(default if value is None else libmp.to_float(iv.enclose(value, 53)[rounding == "c"], rnd=rounding))
    return ends[0], ends[1]


def _cut(low: float, high: float) -> float:
    if low < 0 < high:
        return 0.0
    if high <= 0:
        return -_cut(-high, -low)
    if math.isinf(high):
        return min(max(2 * low, low * low / 16, 1.0), 1e300)
    return math.sqrt(low) * math.sqrt(high) if high > 16 * low > 0 else (low + high) / 2


def _centre(box: dict[sp.Symbol, tuple[float, float]]) -> Point:
    return {x: Fraction(repr(_cut(*ends))) for x, ends in box.items()}

"""The distribution of a function of a random quantity, by the change of variables f(y) = g(x(y)) |dx/dy|."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..derive.errors import InputError
from .arrays import Array
from .distributions import Distribution
from .roots import invert_increasing

Map = Callable[[Array], Any]

_TAILS = 10.0 ** -np.array([1, 2, 4, 6, 9, 12, 15, 20, 30, 50, 100, 200, 300])
_NEGLIGIBLE = 1e-11
# The tanh-sinh rule: each node's distance from the nearer end of a panel of width 1, and its weight.
_STEPS = np.arange(-96, 97) / 16
_MARGINS = 1 / (1 + np.exp(np.pi * np.sinh(np.abs(_STEPS))))
_WEIGHTS = np.pi * np.cosh(_STEPS) * _MARGINS * (1 - _MARGINS) / 16


def expectation(law: Distribution, function: Map, breaks: Iterable[float] = ()) -> float:
    """The mean of `function` under `law`; infinite where it diverges. `function` is smooth between `breaks`.

    Each tail is followed until it no longer counts, which is at least to a probability of 1e-15.
    """
    median, cuts = law.median(), list(breaks)
    total = size = mass = 0.0
    for quantiles, end in zip((law.ppf(_TAILS), law.isf(_TAILS)), law.support(), strict=True):
        edges = [median, *quantiles, *[end] * math.isfinite(end)]
        for place, ends in enumerate(pairwise(filter(math.isfinite, edges))):
            low, high = sorted(ends)
            points = sorted({low, high, *(cut for cut in cuts if low < cut < high)})
            part, part_size, part_mass = sum((_panel(law, function, *each) for each in pairwise(points)), np.zeros(3))
            if not math.isfinite(part):
                return float(part)
            total, size, mass = total + part, size + part_size, mass + part_mass
            if place >= 6 and part_size <= _NEGLIGIBLE * size:
                break
        else:
            if not math.isfinite(end):
                return math.copysign(math.inf, total)
    # Dividing by the mass removes the rounding of x under a very narrow law.
    return float(total / mass) if mass else float(function(np.array([median]))[0])


def _panel(law: Distribution, function: Map, low: float, high: float) -> Array:
    """The integrals of function × density, of its size, and of the density."""
    x = np.where(_STEPS < 0, low + (high - low) * _MARGINS, high - (high - low) * _MARGINS)
    inside = (x > low) & (x < high)
    if not inside.any():
        return np.zeros(3)
    with np.errstate(all="ignore"):
        masses = (high - low) * _WEIGHTS[inside] * law.pdf(x[inside])
        terms = (masses * function(x[inside]))[masses > 0]
        total, size = terms.sum(), np.abs(terms).sum()
    # Terms that do not die away toward an end mark a pole that cannot be integrated.
    if terms.size > 90 and max(abs(terms[0]), abs(terms[-1])) > 1e-3 * size:
        total = math.copysign(math.inf, total)
    return np.array([total, size, masses.sum()])


class Transformed(Distribution):
    """The distribution of `forward(x)`, where x follows `law`.

    `forward` takes and returns arrays, and is smooth and monotone between `breaks`: list its kinks and turning
    points there. Where it is flat, its value has a probability of its own, which `cdf` counts and `pdf` does not.
    `slope` is its derivative; without it, differences serve. `noise` is the relative error of its values.
    """

    def __init__(
        self,
        law: Distribution,
        forward: Map,
        *,
        slope: Map | None = None,
        breaks: Iterable[float] = (),
        noise: float = 1e-9,
    ) -> None:
        self.law, self._forward, self._slope, self._noise = law, forward, slope, noise
        low, high = law.support()
        self._edges = [low, *sorted({float(cut) for cut in breaks if low < cut < high}), high]
        tails = _TAILS[_TAILS > 1e-16]
        self._probes = np.unique([*law.ppf(tails), *law.ppf(np.linspace(0.01, 0.99, 197)), *law.isf(tails)])
        self._rising = [self._rises(*piece) for piece in pairwise(self._edges)]

    def _map(self, x: ArrayLike) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(self._forward(np.asarray(x, dtype=float)), dtype=float)

    def _rises(self, low: float, high: float) -> bool | None:
        """Whether the map rises between two edges; None if it is flat."""
        x = np.array([low, *self._probes[(self._probes > low) & (self._probes < high)], high])
        y = self._map(x)
        if np.isnan(y[1:-1]).any():
            raise InputError(f"the map has no value at {x[1:-1][np.isnan(y[1:-1])][0]:g}, which the law reaches")
        x, y = x[~np.isnan(y)], y[~np.isnan(y)]
        if not y.size or (y == y[0]).all():
            return None
        rising = bool(y[-1] > y[0])
        with np.errstate(invalid="ignore"):
            backward = np.diff(y) * (-1 if rising else 1) > self._noise * np.minimum(np.abs(y[1:]), np.abs(y[:-1]))
        if backward.any():
            turn = x[max(int(backward.argmax()), 1)]
            raise InputError(f"the map is not monotone near {turn:g}: give its turning points as `breaks`")
        return rising

    @cached_property
    def _pieces(self) -> list[tuple[float, float, bool | None]]:
        """Each piece's ends and direction. An infinite end is moved to where the law has no probability left."""
        reach = float(self.law.ppf(1e-300)), float(self.law.isf(1e-300))
        first, *inner, last = self._edges
        edges = [first if math.isfinite(first) else min([reach[0], *inner]), *inner]
        edges.append(last if math.isfinite(last) else max([reach[1], *inner]))
        return [(low, high, rising) for (low, high), rising in zip(pairwise(edges), self._rising, strict=True)]

    def _crossing(self, y: Array, low: float, high: float, rising: bool | None) -> Array:
        """The x in a piece that parts the values up to y from those above it."""
        sign, wanted = (1, np.nextafter(y, np.inf)) if rising else (-1, -y)
        at_low, at_high = sign * self._map([low, high])
        result = np.select([wanted <= at_low, wanted > at_high], [low, high], np.nan)
        if (within := np.isnan(result)).any():
            result[within] = invert_increasing(lambda x: sign * self._map(x), np.asarray(wanted)[within], low, high)
        return result

    def _mass(self, low: Any, high: Any) -> Array:
        upper_tail = np.asarray(low) > self.law.median()
        return np.where(upper_tail, self.law.sf(low) - self.law.sf(high), self.law.cdf(high) - self.law.cdf(low))

    def _tail(self, y: ArrayLike, below: bool) -> Any:
        values = np.asarray(y, dtype=float)
        total = np.zeros(values.shape)
        for low, high, rising in self._pieces:
            x = self._crossing(values, low, high, rising)
            total = total + (self._mass(low, x) if bool(rising) == below else self._mass(x, high))
        return np.clip(total, 0, 1)[()]

    def cdf(self, x: ArrayLike) -> Any:
        return self._tail(x, below=True)

    def sf(self, x: ArrayLike) -> Any:
        return self._tail(x, below=False)

    def pdf(self, x: ArrayLike) -> Any:
        values = np.asarray(x, dtype=float)
        total = np.where(np.isnan(values), np.nan, 0.0)
        for low, high, rising in self._pieces:
            if rising is None:
                continue
            first, last = sorted(self._map([low, high]))
            source = self._crossing(values, low, high, rising)
            # Where two pieces meet, only one may count.
            inside = (values >= first) & ((values < last) | (values == self.support()[1]))
            with np.errstate(all="ignore"):
                height = self.law.pdf(source)
                total = total + np.where(inside & (height > 0), height / np.abs(self._slope_at(source, low, high)), 0)
        return total[()]

    def _slope_at(self, x: Array, low: float, high: float) -> Array:
        if self._slope is not None:
            return self._slope(x)
        spread = float(self.law.isf(0.25) - self.law.ppf(0.25))
        step = np.maximum(1e-5 * np.minimum(np.minimum(x - low, high - x), spread + 1e-3 * np.abs(x)), 1e-9 * np.abs(x))
        before, after = np.maximum(x - step - 1e-300, low), np.minimum(x + step + 1e-300, high)
        return (self._map(after) - self._map(before)) / (after - before)

    def support(self) -> tuple[float, float]:
        values = self._map([*self._edges, self._pieces[0][0], self._pieces[-1][1]])
        return float(np.nanmin(values)), float(np.nanmax(values))

    def _quantile(self, below: Any, above: Any) -> Any:
        below, above = np.asarray(below), np.asarray(above)
        first, last = self._map(self._probes[[0, -1]])
        directions = set(self._rising) - {None}
        rising = False not in directions if len(directions) < 2 else first < last
        lower, upper = (below, above) if rising else (above, below)
        source = np.where(lower <= 0.5, self.law.ppf(lower), self.law.isf(upper))
        result = np.where(np.isnan(source), np.nan, self._map(source))
        if len(directions) > 1:
            # The map of the law's quantile is still right wherever the turns lie wholly to one side of it.
            tail = np.minimum(below, above)
            wrong = np.abs(np.where(below <= 0.5, self.cdf(result), self.sf(result)) - tail) > 1e-11 * tail
            result[wrong] = super()._quantile(below[wrong], above[wrong])
        return result[()]

    @cached_property
    def _mean(self) -> float:
        return expectation(self.law, self._map, self._edges)

    def mean(self) -> float:
        return self._mean

    def std(self) -> float:
        if not math.isfinite(self._mean):
            return math.inf
        return math.sqrt(expectation(self.law, lambda x: (self._map(x) - self._mean) ** 2, self._edges))

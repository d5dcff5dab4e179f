"""Seeded points at which to try a formula, for accuracy reports, self-tests and benchmarks."""

import math
from collections.abc import Mapping, Sequence
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
import sympy as sp

from ..derive.errors import InputError, did_you_mean
from ..derive.symbols import REAL, by_name, domain_of
from .kernels import lambdify

Ranges = Mapping[Any, tuple[float, float]]

_USUAL_DECADES, _WIDE_DECADES = 1, 18
_WHOLE_DECADES = 3  # Whole numbers often count the terms of a sum.


def _between(rng: "np.random.Generator", low: float, high: float, count: int) -> Any:
    """Evenly, or evenly in the logarithm where the range spans more than a decade."""
    if (low > 0 and high > 10 * low) or (high < 0 and low < 10 * high):
        least, most = sorted((math.log(abs(low)), math.log(abs(high))))
        return math.copysign(1, low) * np.exp(rng.uniform(least, most, count))
    return rng.uniform(low, high, count)


def _over(rng: "np.random.Generator", low: Any, high: Any, decades: float, count: int) -> Any:
    """Points at all scales of distance from the ends of an interval, and from 0 if it has none."""
    # Cubing makes the middle scales, where formulas change their behaviour, the most frequent.
    distance = 10 ** (decades * rng.uniform(-1, 1, count) ** 3)
    with np.errstate(all="ignore"):
        bounded = low + (high - low) * (distance / (1 + distance))
        above, below = (end + sign * distance * np.where(end, abs(end), 1) for end, sign in ((low, 1), (high, -1)))
    either = distance * rng.choice([-1, 1], count)
    has_low, has_high = np.isfinite(low), np.isfinite(high)
    return np.select([has_low & has_high, has_low, has_high], [bounded, above, below], either)


def _checked(ranges: Ranges, args: Sequence[sp.Basic]) -> dict[sp.Basic, tuple[float, float]]:
    named, checked = {str(arg): arg for arg in args}, {}
    for key, ends in ranges.items():
        if str(key) not in named:
            raise InputError(f"{key} has a range but is no argument. {did_you_mean(str(key), named)}")
        if len(ends) != 2 or not -math.inf < float(ends[0]) <= float(ends[1]) < math.inf:
            raise InputError(f"the range of {key} must be two finite numbers, the lower first, not {ends}")
        checked[key if key in args else named[str(key)]] = float(ends[0]), float(ends[1])
    return checked


def sample(
    args: Sequence[sp.Basic], count: int, *, ranges: Ranges | None = None, wide: bool = False, seed: int = 0
) -> list[Any]:
    """An array of `count` values for each argument, within `ranges` or else its typical range or its domain.

    With `wide`, one argument of each point ranges over its whole domain, as do all that have no typical range.
    """
    rng, given = np.random.default_rng(seed), _checked(ranges or {}, args)
    domains = {arg: domain_of(arg) if arg.is_Symbol else REAL for arg in args}
    needs = {arg: by_name((d.low.free_symbols | d.high.free_symbols) & domains.keys()) for arg, d in domains.items()}
    roaming, columns = rng.integers(max(len(args), 1), size=count), {}
    for arg in TopologicalSorter(needs).static_order():
        domain = domains[arg]
        low, high = (
            lambdify(needs[arg], end, "numpy")(*(columns[other] for other in needs[arg])) + np.zeros(count)
            if end.free_symbols <= domains.keys()
            else np.full(count, loosest)
            for end, loosest in (
                (domain.low, 0.0 if arg.is_nonnegative else -math.inf),
                (domain.high, 0.0 if arg.is_nonpositive else math.inf),
            )
        )
        decades = _USUAL_DECADES if not wide else _WHOLE_DECADES if domain.integer else _WIDE_DECADES
        values = _over(rng, low, high, decades, count)
        if arg in given:
            values = _between(rng, *given[arg], count)
        elif typical := getattr(arg, "typical", None):
            usual = _between(rng, typical[0], typical[1], count)
            keep = (usual >= low) & (usual <= high) & ~(wide & (roaming == args.index(arg)))
            values = np.where(keep, usual, values)
        if domain.integer:
            least = np.floor(low) + 1 if domain.low_open else np.ceil(low)
            values = np.clip(np.round(values), least, np.ceil(high) - 1 if domain.high_open else np.floor(high))
        elif arg not in given:
            # A tiny distance from an end is lost in rounding.
            values = np.clip(values, np.nextafter(low, high), np.nextafter(high, low))
        columns[arg] = values
    return [columns[arg] for arg in args]

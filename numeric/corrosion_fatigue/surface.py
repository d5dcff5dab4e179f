"""The likelihood of the test results, and the paper's criterion, over the parameters that are free."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...codegen import kernel
from ...derive import laws
from ...derive.models.corrosion_fatigue import formulas
from ..arrays import Array
from ..likelihood import censored_log_likelihood
from .branches import Branches
from .curve import Curve
from .specimens import Specimens

# `endurance_limit` has a value for each age, `limit_sd` one or as many, and the others one; `k` may be absent.
Constants = Mapping[str, Array]


@dataclass(frozen=True, eq=False)
class Surface:
    """A point holds the logarithms of the free parameters, in units of the failures' typical stress and life.

    The paper's criterion, the least scatter of the failures' own limits, is the same as the likelihood of those
    limits: that of the lives, less the run-outs and the change of variable.
    """

    specimens: Specimens
    held: Mapping[str, float]
    typical_stress: float
    typical_life: float
    paper: bool = False
    scatter_by_age: bool = False
    fits_k: bool = False

    @cached_property
    def slices(self) -> dict[str, slice]:
        """Where each free parameter lies in a point."""
        ages = len(self.specimens.ages)
        sizes = {"endurance_limit": ages, "n0": 1, "v0": 1, "limit_sd": ages if self.scatter_by_age else 1}
        free = {name: size for name, size in sizes.items() if name not in self.held} | ({"k": 1} if self.fits_k else {})
        ends = np.cumsum(list(free.values()), dtype=int).tolist()
        return {name: slice(end - size, end) for (name, size), end in zip(free.items(), ends, strict=True)}

    @cached_property
    def names(self) -> list[str]:
        return [name for name, place in self.slices.items() for _ in range(place.start, place.stop)]

    @cached_property
    def units(self) -> Array:
        return np.array([self.typical_life if name == "n0" else self.typical_stress for name in self.names])

    def constants(self, point: Array) -> Constants:
        values = self.units * np.exp(point)
        held = {name: np.array([value]) for name, value in self.held.items()}
        return held | {name: values[place] for name, place in self.slices.items()}

    def point(self, constants: Constants) -> Array:
        values = np.empty(len(self.names))
        for name, place in self.slices.items():
            values[place] = constants[name]
        return np.log(values / self.units)

    def curves(self, point: Array) -> tuple[Curve, ...]:
        ages = self.specimens.ages
        by_age = {name: np.broadcast_to(values, ages.shape) for name, values in self.constants(point).items()}
        return tuple(
            Curve(age=age, **{name: values[place] for name, values in by_age.items()}) for place, age in enumerate(ages)
        )

    def on(self, specimens: Specimens) -> "Surface":
        return replace(self, specimens=specimens)

    def height(self, point: Array) -> float:
        constants, tests = self.constants(point), self.specimens
        median, scatter = (_for_each(constants[name], tests) for name in ("endurance_limit", "limit_sd"))
        q = kernel(formulas.coefficient)(constants["n0"][0], median)
        branches = Branches(q, constants["v0"][0], constants["k"][0] if "k" in constants else None)
        limits, log_slopes = branches.limits(tests.stress, tests.cycles)
        log_density = kernel(laws.NORMAL.functions["logpdf"])(limits, median, scatter)
        if self.paper:
            return float(log_density[tests.failed].sum())
        return censored_log_likelihood(
            lambda rows: (log_density + log_slopes)[rows],
            lambda rows: kernel(laws.NORMAL.functions["logsf"])(limits, median, scatter)[rows],
            tests.failed,
        )


def _for_each(by_age: Array, tests: Specimens) -> Array | float:
    return by_age[0] if len(by_age) == 1 else by_age[tests.group]

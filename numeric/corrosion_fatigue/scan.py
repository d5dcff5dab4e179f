"""First guesses that cannot miss the highest peak of the upper branch.

Once Q is fixed, a specimen's limit is linear in V_0, and the log-likelihood is concave in (1, V_0, σ_r)/S.
So Newton's method finds the one best curve for each Q, and what is left is a scan along a single axis.
"""

from dataclasses import dataclass

import numpy as np

from ...codegen import kernel
from ...derive import laws
from ...derive.models.corrosion_fatigue import formulas
from ..arrays import Array, Flags
from .surface import Constants, Surface

_STEPS_A_DECADE = 6


@dataclass(frozen=True, eq=False)
class Guess:
    """The best upper branch for one Q. Its constants may be impossible, which shows what the data lack."""

    height: float
    constants: Constants

    @property
    def falls(self) -> bool:
        return bool(self.constants["v0"][0] > 0 and self.constants["limit_sd"][0] > 0)

    @property
    def possible(self) -> bool:
        return np.isfinite(self.height) and all(((v > 0) & (v < np.inf)).all() for v in self.constants.values())


def scan(surface: Surface, limits: Array | None = None) -> list[Guess]:
    """A guess for each Q, from far below every failure's σN to far above. `limits` holds the endurance limits."""
    tests, held = surface.specimens, surface.held
    if "endurance_limit" in held:
        limits = np.array([held["endurance_limit"]])
    products = (tests.stress * tests.cycles)[tests.failed]
    low, high = products.min() / 200, products.max() * 1e4
    coefficients = np.geomspace(low, high, int(_STEPS_A_DECADE * np.log10(high / low)))
    with np.errstate(all="ignore"):
        if "n0" not in held or len(tests.ages) > 1:
            return [_best_for(surface, q, limits) for q in coefficients]
        # A held N_0 ties Q to the limit, so the scan runs along the limit.
        along = tests.stress[tests.failed].max() * np.linspace(0.01, 1.3, 130) if limits is None else limits
        return [_best_for(surface, kernel(formulas.coefficient)(held["n0"], each), np.array([each])) for each in along]


def summits(guesses: list[Guess], most: int = 3) -> list[Constants]:
    """The possible guesses that are no lower than their possible neighbours, highest first."""
    heights = np.array([-np.inf, *(guess.height if guess.possible else -np.inf for guess in guesses), -np.inf])
    inner = heights[1:-1]
    places = np.flatnonzero((inner > heights[:-2]) & (inner >= heights[2:]))
    return [guesses[place].constants for place in places[np.argsort(-inner[places])][:most]]


def _best_for(surface: Surface, q: float, limits: Array | None) -> Guess:
    tests = surface.specimens.failures() if surface.paper else surface.specimens
    held, unit = surface.held, surface.typical_stress
    # A specimen's limit is its stress less V_0 times this.
    drop = kernel(formulas.knee)(tests.stress * tests.cycles / q)
    largest = drop[tests.failed].max()
    known = tests.stress - held.get("v0", 0.0) * drop - (0.0 if limits is None else limits[tests.group])
    columns = [known / unit] + [-drop / largest] * ("v0" not in held)
    columns += [-1.0 * (tests.group == place) for place in range(len(tests.ages) * (limits is None))]
    # The density carries the factor 1/S, and with the change of variable to cycles, V_0/S.
    factor = int("v0" not in held and not surface.paper)
    precision = unit / held["limit_sd"] if "limit_sd" in held else None
    weights, height = _concave_peak(np.column_stack(columns), tests.failed, factor, precision)
    scatter = unit / weights[0]
    v0 = held["v0"] if "v0" in held else weights[1] * scatter / largest
    limits = weights[-len(tests.ages) :] * scatter if limits is None else limits
    if not surface.paper:
        stress, cycles = tests.stress[tests.failed], tests.cycles[tests.failed]
        height += kernel(formulas.log_jacobian)(stress, cycles, q, held.get("v0", unit / largest)).sum()
    values = {"endurance_limit": limits, "n0": q / limits.mean(), "v0": v0, "limit_sd": scatter}
    return Guess(
        float(np.nan_to_num(height, nan=-np.inf, neginf=-np.inf)), {k: np.atleast_1d(v) for k, v in values.items()}
    )


def _concave_peak(design: Array, failed: Flags, factor: int, first: float | None) -> tuple[Array, float]:
    """The weights that make `design @ weights` most like standard normal values, of which run-outs are lower bounds.

    Each failure's density is multiplied by the weight `factor`. `first` holds the first weight.
    """
    log_density, log_survival = (kernel(laws.NORMAL.functions[name]) for name in ("logpdf", "logsf"))
    failures, runouts = design[failed], design[~failed]
    free = slice(first is not None, None)

    def height_at(weights: Array) -> float:
        total = log_density(failures @ weights, 0.0, 1.0).sum() + len(failures) * np.log(weights[factor])
        return total + log_survival(runouts @ weights, 0.0, 1.0).sum()

    weights = np.zeros(design.shape[1])
    weights[factor] = 1 / max(np.abs(design[:, factor]).max(), 1)
    weights[0] = weights[0] if first is None else first
    height = height_at(weights)
    for _ in range(60):
        beyond = runouts @ weights
        hazard = np.exp(log_density(beyond, 0.0, 1.0) - log_survival(beyond, 0.0, 1.0))
        slope = -failures.T @ (failures @ weights) - runouts.T @ hazard
        curvature = failures.T @ failures + (runouts.T * (hazard * (hazard - beyond))) @ runouts
        slope[factor] += len(failures) / weights[factor]
        curvature[factor, factor] += len(failures) / weights[factor] ** 2
        step = np.zeros(len(weights))
        try:
            step[free] = np.linalg.solve(curvature[free, free], slope[free])
        except np.linalg.LinAlgError:
            break
        if not step @ slope > 1e-6:
            break
        trials = ((trial, height_at(trial)) for trial in (weights + step / 2**halvings for halvings in range(30)))
        if (better := next((pair for pair in trials if pair[1] > height), None)) is None:
            break
        weights, height = better
    return weights, height

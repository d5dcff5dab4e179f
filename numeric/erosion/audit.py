"""The paper's numbers, none of which can be recomputed, and what its errors do to a made-up case."""

import numpy as np

from ...codegen import kernel
from ...derive.models.erosion.paper import bin_probability, printed_stay_chance
from ...derive.published import Published
from ..audit import Audit
from .duty import Duty, Interval, Regime, Threshold
from .incubation import incubation

_NO_INPUTS = "The increments, the threshold and the steps behind this result are not printed."
_FIELD = "Measured on turbines in service; the measurements are not printed."
_CASE = "increments of 0.01 ± 0.002 in 100 h, a threshold of 1 ± 0.12 and ΔD = 0.009, all made up"


def audit() -> Audit:
    published = tuple(
        Published(label, printed, None, "h", note, recorded="unavailable")
        for label, printed, note in (
            ("mean incubation period", "12740", _NO_INPUTS),
            ("its standard deviation", "1828", _NO_INPUTS),
            ("mean period in the field", "12825", _FIELD),
            ("its standard deviation in the field", "1807", _FIELD),
        )
    )
    regime, threshold = Regime(0.01, 0.002), Threshold(1, 0.12)
    result = incubation(Duty(100, [Interval([regime])]), threshold, transitions="paper", damage_step=0.009)
    period, size, moves = result.period, result.damage_step, float(result.chain.advance[0])
    bins = kernel(bin_probability())(np.arange(result.chain.states), size, threshold.mean, threshold.sd)
    printed_peak = (result.state_probabilities(period.times)[:, :-1] @ bins).max()
    radicand = period.times**2 @ period.masses**2 - period.mean() ** 2
    light = Regime(0.006, 0.002)
    stay = kernel(printed_stay_chance())(size, regime.mean, light.mean, regime.sd, light.sd)
    matched = result.compared["matched"].period
    assert matched is not None
    return Audit(
        published,
        {
            "bin probability": f"With {_CASE}, the printed R peaks at {printed_peak:.3f} and never reaches 1.",
            "squared increments": f"In the same case the radicand is {radicand:.3g} h², which has no root; "
            f"corrected, the deviation is {period.std():.0f} h.",
            "sampling rule": f"In the same case {100 * (2 * moves - 1):.0f} % of the draws fall in neither branch.",
            "sum over regimes": f"A second regime of {light.mean} ± {light.sd} makes the printed chance {stay:.2f}.",
            "the chain lags": f"With {_CASE}, the paper's rule gives {period.mean():.0f} h and the matched rule "
            f"{matched.mean():.0f} h.",
        },
    )

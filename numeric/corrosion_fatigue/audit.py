"""The paper's numbers recomputed, and what each of our findings does to them."""

import numpy as np

from ...codegen import kernel
from ...derive.models.corrosion_fatigue import formulas
from ...derive.published import Published
from ..audit import Audit
from .curve import Curve
from .fit import fit_curve
from .residual import residual_life

# Table 1: sucker rods after 0, 4 and 8 years in a well.
RODS = tuple(Curve(limit, n0=1e6, v0=450, k=2, age=age) for age, limit in ((0, 82.1), (4, 70.4), (8, 54.7)))
_PRINTED_Q = ("8.21e7", "7.04e7", "5.47e7")
_PRINTED_Q_COR = ("9.2e11", "2.64e11", "4.74e10")
_PRINTED_V_COR = 11
_GREATEST_SERVICE_STRESS = 41.7
_AVERAGED = Curve(61, n0=1e6, v0=450, k=2)


def audit() -> Audit:
    return Audit(_published(), _consequences())


def _joint(rod: Curve) -> float:
    return float(rod.branches.joint(rod.endurance_limit))


def _published() -> tuple[Published, ...]:
    life, no_data = residual_life(RODS), "the test results behind the fit are not printed"
    numbers = [
        Published("equivalent stress", "111.3", life.equivalent_stress, "MPa"),
        Published("equivalent cycles a year", "1.24e5", life.cycles_per_year),
        Published("residual life after 8 years", "8.5", life.years, "years"),
    ]
    for rod, q, q_cor in zip(RODS, _PRINTED_Q, _PRINTED_Q_COR, strict=True):
        when = f"at {rod.age:g} years"
        rounded = kernel(formulas.lower_coefficient)(rod.q, rod.v0, rod.k, _joint(rod) / _PRINTED_V_COR)
        note = f"rounding V_cor to 11 explains only part: that gives {rounded:.3g}"
        numbers += [
            Published(f"Q {when}", q, rod.q, "MPa·cycles"),
            Published(f"V_cor {when}", str(_PRINTED_V_COR), rod.v_cor, "MPa"),
            Published(f"Q_cor {when}", q_cor, rod.q_cor, "MPa·cycles", note, recorded="differs"),
        ]
    numbers.append(Published("Q of the averaged curve", "6.1e7", _AVERAGED.q, "MPa·cycles"))
    fitted = {"endurance limit of the averaged curve": _AVERAGED.endurance_limit, "V_0": _AVERAGED.v0, "k": _AVERAGED.k}
    fitted |= {f"endurance limit at {rod.age:g} years": rod.endurance_limit for rod in RODS}
    missing = [Published(name, f"{v:g}", None, "MPa", no_data, recorded="unavailable") for name, v in fitted.items()]
    return (*numbers, *missing)


def _consequences() -> dict[str, str]:
    life, new = residual_life(RODS), RODS[0]
    low, high = life.extremes() or (life.service, life.service)
    shortfalls = [
        100 * (1 - kernel(formulas.lower_life)(_joint(rod), float(q), _PRINTED_V_COR) / rod.cycles(_joint(rod)))
        for rod, q in zip(RODS, _PRINTED_Q_COR, strict=True)
    ]
    service_years = RODS[-1].cycles(_GREATEST_SERVICE_STRESS) / life.cycles_per_year
    # The knee function is its own inverse: this is where it equals half the spacing of doubles at 1.
    vanishes = _PRINTED_V_COR * kernel(formulas.knee)(2.0**-53)
    return {
        "knee of the averaged curve": f"As printed, N_0 would be {_AVERAGED.n0 * 1e6:.0e} cycles. Table 1 has "
        f"{new.n0:.0e}, and no result of the paper is affected.",
        "ill-conditioned residual life": f"Within the limits' rounding the equivalent stress is "
        f"{low.equivalent_stress:.1f} to {high.equivalent_stress:.1f} MPa, and the residual life {low.years:.1f} to "
        f"{high.years:.1f} years.",
        "equivalent stress is no service stress": f"It is {life.equivalent_stress:.1f} MPa, where the greatest "
        f"measured stress is {_GREATEST_SERVICE_STRESS} MPa. As many cycles a year at that stress would leave "
        f"{service_years:.0f} years, not {life.years:.1f}.",
        "table 1 does not join the branches": f"At the joint, the table's lower branches fall short of the upper "
        f"ones by {min(shortfalls):.0f} to {max(shortfalls):.0f} %.",
        "underflow as printed": f"With V_cor = 11, (3) as printed gives 0 in doubles above {vanishes:.0f} MPa, and "
        "loses digits long before.",
        "the fitting criterion is not a likelihood": _criterion_bias(),
    }


def _criterion_bias() -> str:
    """Both fits on an ideal made-up sample: the same evenly spaced quantiles of life at each stress."""
    truth, stop = Curve(260, n0=1e6, v0=25, limit_sd=10), 2e7
    stress, survival = (grid.ravel() for grid in np.meshgrid([265, 280, 300, 340], (np.arange(25) + 0.5) / 25))
    lives = truth.cycles(stress, survival)
    likelihood, paper = (
        fit_curve(stress, np.minimum(lives, stop), lives < stop, method=method, lower_branch=False).curve
        for method in ("likelihood", "paper")
    )
    return (
        f"On made-up tests with a limit of {truth.endurance_limit:g} ± {truth.limit_sd:g} MPa, the likelihood finds "
        f"{likelihood.endurance_limit:.1f} ± {likelihood.limit_sd:.1f} and the paper's criterion "
        f"{paper.endurance_limit:.1f} ± {paper.limit_sd:.1f}."
    )

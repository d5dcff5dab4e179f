"""The study of the NK-16ST turbine blades, with what we found on checking it."""

import sympy as sp

from ...claims import identity, inequality, monotonic
from ...paper import Caveat, Paper, Reading
from ...symbols import exact
from . import bounds, margins
from . import formulas as f

# Tables 1 to 3, in MPa.
DESIGN_STRESS, DESIGN_STRENGTH = 145, 314
STRESS_MEAN, STRESS_SD, STRESS_SAMPLE = 127.6, 1.965, 100

BOTH_OR_EITHER = "both margins or either"
DESIGN_POINT = "the design stress lies outside the sample"
TURNING = "the master curve turns"


def _caveats() -> tuple[Caveat, ...]:
    either = f.either_fails.at({f.both: f.birger.expr})
    variance = sp.log(1 + (exact(STRESS_SD) / exact(STRESS_MEAN)) ** 2)
    sample = {f.log_mean: sp.log(exact(STRESS_MEAN)) - variance / 2, f.log_sd: sp.sqrt(variance), f.factor: 8}
    bent = [f.coefficient(2) < 0]
    return (
        Caveat(
            BOTH_OR_EITHER,
            "5",
            "As written, (5) is the chance that both margins fail. The paper then takes the smaller root of (7) and "
            "(8), which treats the failure of either as the end. For independent margins (5) understates that risk by "
            "orders of magnitude; the two agree only where the margins always fail together.",
            holds=(inequality("(5) is less than the chance that either fails", f.birger.expr, "<", either),),
            fails=(identity("(5) is the chance that either margin fails", f.birger.expr, either),),
        ),
        Caveat(
            DESIGN_POINT,
            "",
            "Table 1 gives 145 MPa in the critical section on a 15 °C day, well inside the weather that is sampled. "
            "Yet that is more than eight deviations above the sample of table 3, 127.6 ± 1.965 MPa. The two may "
            "describe different regimes; the text does not say. A life from table 3 does not cover running at the "
            "design point.",
            holds=(
                inequality("145 MPa is over eight deviations up", f.lognormal_bound.at(sample), "<", DESIGN_STRESS),
            ),
        ),
        Caveat(
            TURNING,
            "",
            "The paper carries rupture tests to 200000 h by the Larson-Miller parameter, and does not print its curve. "
            "A polynomial that bends as real data do rises with stress below its turning point, so a long "
            "extrapolation can leave the range in which it means anything.",
            holds=(
                monotonic(
                    "above its turning point the master curve falls",
                    f.master_curve.expr,
                    f.log_stress,
                    "decreasing",
                    assume=[*bent, f.log_stress > f.turning_point.expr],
                ),
            ),
            fails=(
                monotonic(
                    "a bent master curve falls at every stress",
                    f.master_curve.expr,
                    f.log_stress,
                    "decreasing",
                    assume=bent,
                ),
            ),
        ),
    )


READINGS = (
    Reading(
        "the relations",
        "1-4",
        "The functions f_1 to f_6 are not printed, so the user gives them. Where no temperature is given, the blade is "
        "taken to be at the upper tolerance bound of the temperatures that (4) gives.",
    ),
    Reading(
        "the stress statistics",
        "",
        "Table 3 gives the mean and deviation of the stress, while the normal law is accepted for its logarithm. "
        "We take the lognormal law with that mean and deviation.",
    ),
    Reading(
        "the master curve",
        "",
        "lg t = (a_0 + a_1 x + ...)/T − C, with x = lg stress in MPa and T in kelvin, by least squares in lg t. "
        "Its lower bound is the fit less k s, with the exact tolerance factor for the leverage of the point.",
    ),
    Reading(
        "the two roots",
        "7, 8",
        "φ_1 and φ_2 are not printed. In (7) the lower-bound rupture life at the upper stress equals the time at load. "
        "In (8) that at the median stress equals the upper bound of the time at load.",
    ),
    Reading(
        "ageing",
        "",
        "The regressions are named but not printed. The power law scales the rupture life at every stress, never "
        "above that of new metal, and leaves its scatter alone. Both laws are fitted in logarithms.",
    ),
)


def paper() -> Paper:
    derivations = (
        bounds.loads(),
        bounds.master_curve(),
        bounds.tolerance(),
        margins.ageing(),
        margins.margins(),
        margins.failure(),
    )
    return Paper(
        name="blade",
        title="Life of a turbine blade from statistical margins",
        citation=f.SOURCE,
        question="How long can a hot, spinning blade serve, when its stress and its metal are known only from samples?",
        formulas=tuple(step.formula for each in derivations for step in each.steps if step.formula),
        derivations=derivations,
        caveats=_caveats(),
        readings=READINGS,
    )

"""The paper's numbers recomputed, and what each caveat does to them."""

from ...codegen import kernel
from ...derive.models.blade import formulas, paper
from ...derive.published import Published
from ..audit import Audit
from ..distributions import distribution
from .tolerance import Sampled

_NO_MATERIAL = "the rupture tests of ZhS6U-VI are not printed"
_NO_ENGINE = "the relations (1)-(4) and the 100 ambient conditions are not printed"
_NO_BLADE = "the geometry and loads of the blade are not printed"


def audit() -> Audit:
    margin = float(kernel(formulas.strength_margin)(paper.DESIGN_STRENGTH, paper.DESIGN_STRESS))
    missing = (
        ("stress in the critical section (table 1)", "145", "MPa", _NO_BLADE),
        ("stress at the root", "185", "MPa", _NO_BLADE),
        ("temperature of the blade (table 1)", "739", "°C", _NO_BLADE),
        ("rupture strength for 200000 h at 739 °C (table 2)", "314", "MPa", _NO_MATERIAL),
        ("mean stress (table 3)", "127.6", "MPa", _NO_ENGINE),
        ("standard deviation of the stress (table 3)", "1.965", "MPa", _NO_ENGINE),
    )
    published = (
        Published(
            "margin of strength K_m = 314/145 (table 2)",
            "2.16",
            margin,
            note="2.1655 would round to 2.17, but both stresses are rounded to 1 MPa, which leaves 0.5 % open",
            tolerance=0.5 / paper.DESIGN_STRENGTH + 0.5 / paper.DESIGN_STRESS,
        ),
        *(Published(label, text, None, unit, why, recorded="unavailable") for label, text, unit, why in missing),
    )
    return Audit(published, _consequences(margin))


def _consequences(design_margin: float) -> dict[str, str]:
    law = distribution("lognormal", paper.STRESS_MEAN, paper.STRESS_SD)
    upper = Sampled(law, paper.STRESS_SAMPLE).bounds().upper
    margin = kernel(formulas.strength_margin)(paper.DESIGN_STRENGTH, upper)
    chance = 1e-3
    both = kernel(formulas.birger)(chance, chance)
    either = kernel(formulas.either_fails)(chance, chance, both)
    return {
        paper.BOTH_OR_EITHER: (
            f"If each margin fails in 1 blade of {1 / chance:.0f}, independently, (5) gives {both:.0e}, "
            f"while the chance that either fails is {either:.4g}: {either / both:.0f} times as much."
        ),
        paper.DESIGN_POINT: (
            f"The upper bound of table 3's stress (99 % coverage, 95 % confidence) is {upper:.1f} MPa, below the "
            f"design stress. Against 314 MPa it gives a margin of {margin:.2f}, where table 2 has {design_margin:.3f}."
        ),
        paper.TURNING: (
            "The paper's curve is not printed, so the effect on its life is not known. "
            "A run warns when its stress lies past a turning point or outside the tests."
        ),
    }

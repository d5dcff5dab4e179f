"""The claims that pin down the five shared laws, any of which may describe the pressure."""

import sympy as sp

from ... import laws
from ...claims import Claim, identity, inequality
from ...paper import Derivation, Step
from .mechanics import all_equal

_INTRODUCTIONS = {
    "uniform": "Under the uniform law, probability grows along a straight line.",
    "triangular": "Under the triangular law it grows along two parabolas.",
    "normal": "The normal law has no ends, so it puts a little probability on negative pressures.",
    "lognormal": "The lognormal law is normal in the logarithm, and so stays above zero.",
    "weibull": "The Weibull law is written with a scale η, since λ = η^(−α) underflows for narrow scatter.",
}


def consistency(law: laws.Law) -> Claim:
    """The law's functions agree: the density is the slope of cdf, sf is its complement, and the quantiles invert them."""
    x, u, of = laws.x, laws.u, law.functions
    pairs = [
        (sp.Derivative(of["cdf"].expr, x), of["pdf"].expr),
        (of["cdf"].expr + of["sf"].expr, 1),
        (of["cdf"].at({x: of["ppf"].expr}), u),
        (of["sf"].at({x: of["isf"].expr}), u),
        *((sp.exp(of[f"log{name}"].expr), of[name].expr) for name in ("pdf", "sf") if f"log{name}" in of),
    ]
    return all_equal(f"the functions of the {law.name} law agree", *pairs)


def moments(law: laws.Law) -> Claim:
    """The density integrates to 1, and the matched parameters give the mean and variance asked for."""
    x, density = laws.x, law.functions["pdf"].expr
    matched = {each.left: each.expr for each in law.matching}
    wanted = (1, laws.mean, laws.mean**2 + laws.sd**2)
    if laws.shape in matched:
        wanted = (1, laws.mean, laws.mean**2 * sp.exp(laws.weibull_log_spread.expr))
    integrals = (sp.Integral(x**power * density, (x, *law.support)).xreplace(matched) for power in range(3))
    return all_equal(f"the {law.name} law has area 1 and the moments asked for", *zip(integrals, wanted, strict=True))


def _law_steps(law: laws.Law) -> tuple[Step, Step]:
    agreement = "Its density, its complement and its quantiles agree with this function."
    return (
        Step(f"{_INTRODUCTIONS[law.name]} {agreement}", consistency(law), law.functions["cdf"]),
        Step(
            "Its area is 1, and its parameters follow from the mean M and the deviation S.",
            moments(law),
            law.matching[-1],
        ),
    )


def shared_laws() -> Derivation:
    spread = laws.weibull_log_spread.expr
    ratio = sp.gamma(1 + 2 / laws.shape) / sp.gamma(1 + 1 / laws.shape) ** 2
    error = sp.Abs(laws.weibull_spread_series.expr / spread - 1)
    steps = (
        *(step for law in laws.LAWS.values() for step in _law_steps(law)),
        Step(
            "The Weibull shape is the root of L = ln(1 + (S/M)^2), which is equation (46) in logarithms.",
            identity("the Weibull moment equation in logarithms", sp.exp(spread), ratio),
            laws.weibull_log_spread,
        ),
        Step(
            "For narrow scatter its two terms cancel, and a series in 1/α takes their place, right to 15 digits.",
            inequality(
                "the series for narrow Weibull scatter", error, "<", 1e-15, assume=(laws.shape > laws.SERIES_SHAPE,)
            ),
            laws.weibull_log_spread,
        ),
    )
    question = "How is each law written for computing, given only a mean and a deviation?"
    return Derivation("distributions", "Five laws, ready to compute", question, steps)

"""The steps from the paper's formulas to the forms in which they are computed."""

import sympy as sp

from ...claims import identity
from ...formula import Formula
from ...paper import Derivation, Step
from . import equations as e
from . import formulas as f
from .formulas import Q_cor, V_cor, k, sigma, u, w

# In the formulas that a reader sees, these stand for L and -L/L'.
_L, _g = sp.Function("L"), sp.Function("g")


def computing() -> Derivation:
    run = e.uncut(e.run(w))
    limit = e.uncut(e.lower_specimen_limit.expr)
    overshoot = e.uncut(e.lower_specimen().equations[0][0])
    # By the chain rule, since the slope of ln L is -1/g.
    overshoot_slope = 1 / run - e.rho * e.uncut(e.run_slope(w)) / e.uncut(e.run(e.rho * run))
    # The lower branch of the curve whose joint has this w and this A.
    through = {V_cor: f.lower_scale.at({f.sigma_t: limit + k}), Q_cor: f.lower_coefficient.expr}
    life = f.lower_life.expr.xreplace({**through, sigma: e.rho * e.A})
    return Derivation(
        "computing",
        "Computing with the lower branch",
        "How is the lower branch evaluated without overflow, and how does a failure on it enter the fit?",
        (
            Step(
                "Weak corrosion makes w large and Q_cor astronomical, so we keep its logarithm.",
                identity("logarithm of Q_cor", sp.exp(e.uncut(e.log_lower_coefficient.expr)), f.lower_coefficient.expr),
                _shown(f.log_Q_cor, sp.log(f.Q) + sp.log(_L(k / f.V_0)) - sp.log(_L(w))),
            ),
            Step(
                "The life is then computed as a logarithm too. L lies between e^(−u) and 1/(e^u − 1), which agree to "
                "17 digits beyond u = 40, so there ln L is −u.",
                identity(
                    "logarithm of (3)",
                    sp.exp(e.uncut(e.log_lower_life.at({f.log_Q_cor: sp.log(Q_cor)}))),
                    f.lower_life.expr,
                ),
                _shown(sp.log(f.N_cor), f.log_Q_cor + sp.log(_L(sigma / V_cor)) - sp.log(sigma)),
            ),
            Step(
                "Write g for −L/L′, so that G(w) is g(w)/w.",
                identity("g is −L/L′", e.uncut(e.run(u)) * sp.Derivative(f.knee.expr, u), -f.knee.expr),
                _shown(_g(u), (sp.exp(u) - 1) * _L(u)),
            ),
            Step(
                "Its slope needs no new function.",
                identity("slope of g", sp.Derivative(run, w), e.uncut(e.run_slope(w))),
                _shown(sp.Derivative(_g(u), u), _g(u) + _L(u) - 1),
            ),
            Step(
                "The reach c is A/σ_t, where the stress A is the same for every specimen.",
                identity("A is the reach in MPa", e.uncut(e.tangent_run.expr), f.sigma_t * f.upper_reach.expr),
                _shown(e.A, f.V_0 * _g(k / f.V_0)),
            ),
            Step(
                "So G(w) = c can be read backwards: each w belongs to one endurance limit s.",
                identity("the limit that has a given w", e.A / (limit + k), f.lower_reach.expr),
                _shown(f.s, e.A * w / _g(w) - k),
            ),
            Step(
                "A failure at the stress ρA on the lower branch fixes w, and with it s: its σN must exceed that of "
                "the joint by the factor e^T.",
                identity(
                    "a failure on the lower branch",
                    sp.exp(e.uncut(e.overshoot.expr)).xreplace({sigma: e.rho * e.A, f.N: life}),
                    sp.exp(overshoot),
                ),
                _shown(e.T, sp.log(_L(e.rho * _g(w)) / _L(w))),
            ),
            Step(
                "The slope ds/dN that the likelihood needs is the quotient of the two derivatives in w.",
                identity(
                    "Jacobian on the lower branch",
                    sp.exp(e.uncut(e.lower_log_jacobian.expr)) * f.N * overshoot_slope,
                    sp.Derivative(limit, w),
                ),
                _shown(f.J, sp.log(sp.Derivative(f.s, w) / (f.N * sp.Derivative(e.T, w)))),
            ),
        ),
    )


def _shown(left: sp.Expr, right: sp.Expr) -> Formula:
    return Formula("shown", left, right)

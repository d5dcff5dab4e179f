"""The derivations of the corrosion-fatigue model, step by step."""

import sympy as sp

from ... import laws
from ...claims import identity, inequality, monotonic, solves, tends_to
from ...functions import Phi
from ...paper import Derivation, Step
from . import equations as e
from . import formulas as f
from .formulas import N_0, V_0, N, Q, Q_cor, R, S, V_cor, k, s, sigma, sigma_r, sigma_t, u, w


def _knee(argument: sp.Expr) -> sp.Expr:
    return f.knee.at({u: argument})


def curve() -> Derivation:
    above = sigma_r + V_0 * u
    return Derivation(
        "curve",
        "The fatigue curve with an endurance limit",
        "How many cycles does a part survive at a given stress, and what does one broken specimen tell us?",
        (
            Step(
                "One function shapes every curve in this model. It has a shorter form, which shows that it falls "
                "like −ln u near zero and like e^(−u) far out.",
                identity("short form of L", sp.exp(-f.knee.expr), 1 - sp.exp(-u)),
                f.knee,
            ),
            Step(
                "Pochtenny's curve makes stress times life proportional to L(u), where u = (σ − σ_r)/V_0 is the "
                "stress in excess of the endurance limit.",
                identity("(1) is σN = Q L(u)", above * f.upper_life.at({sigma: above}), Q * f.knee.expr),
                f.upper_life,
            ),
            Step(
                "The coefficient Q is the endurance limit times N_0, the life near which the curve bends.",
                identity("N_0 is Q/σ_r", f.coefficient.expr / sigma_r, N_0),
                f.coefficient,
            ),
            Step(
                "L falls throughout, so a higher stress always gives a shorter life, and each life has one stress.",
                monotonic("L falls", f.knee.expr, u, "decreasing"),
            ),
            Step(
                "As the stress comes down to the limit, u goes to zero and life grows without bound. Below the limit "
                "this curve predicts no failure at all.",
                tends_to("life is infinite at the limit", f.knee.expr, u, 0, sp.oo),
            ),
            Step(
                "L is its own inverse, because the short form can be written e^(−L) + e^(−u) = 1, which treats L and "
                "u alike.",
                identity("L is its own inverse", _knee(f.knee.expr), u),
            ),
            Step(
                "So the curve can be solved for the limit. A specimen that broke after N cycles at the stress σ had "
                "its own endurance limit s, although no test could have measured it directly.",
                solves("the specimen's limit solves (1)", [(f.upper_life.expr, N)], {sigma_r: f.specimen_limit.expr}),
                f.specimen_limit,
            ),
        ),
    )


def scatter() -> Derivation:
    normal = {laws.x: s, laws.location: sigma_r, laws.width: S}
    limit, log_slope = f.specimen_limit.expr, f.log_jacobian.expr
    failed = 1 - f.survival.at({s: limit})
    density = laws.NORMAL.functions["pdf"].at({**normal, laws.x: limit}) * sp.exp(log_slope)
    return Derivation(
        "scatter",
        "Scatter, and the fit to test data",
        "Like specimens break at very different lives. How does one curve describe them all, and how is it fitted?",
        (
            Step(
                "Let the limit vary from part to part by a normal law. A part outlives N cycles at the stress σ if "
                "its own limit exceeds the s of that point. This is also what a run-out adds to the likelihood.",
                identity("survival is the normal tail", f.survival.expr, laws.NORMAL.functions["sf"].at(normal)),
                f.survival,
            ),
            Step(
                "Solve for s. Curve (1) drawn with this limit in place of σ_r is the curve that the share R of parts "
                "outlive.",
                solves("(2) has the survival R", [(f.survival.expr, R)], {s: f.limit_at_survival.expr}),
                f.limit_at_survival,
            ),
            Step(
                "A failure adds its density in cycles, not in megapascals. Changing the variable from s to N brings "
                "in the slope ds/dN.",
                identity("Jacobian from limit to cycles", sp.exp(log_slope), sp.Derivative(limit, N)),
                f.log_jacobian,
            ),
            Step(
                "The normal density of s times this slope is then the derivative of the failure probability: the "
                "density of life.",
                identity("density of life", sp.Derivative(failed, N), density),
            ),
            Step(
                "The shortest lives belong to the weakest limits, so the failure probability starts from zero.",
                tends_to("no failure at zero cycles", limit, N, 0, -sp.oo),
            ),
            Step(
                "But it never reaches one. Parts whose limit exceeds the stress last for ever, and the density "
                "integrates to the share of the others.",
                tends_to("share of parts that ever fail", failed, N, sp.oo, Phi((sigma - sigma_r) / S)),
            ),
            Step(
                "The usual rival is Basquin's power law with lognormal scatter, a straight line on logarithmic axes. "
                "It has no limit, so comparing the two likelihoods asks whether the data show one.",
                identity("Basquin's power law", sp.exp(f.basquin.expr) * sigma**f.m, sp.exp(f.a)),
                f.basquin,
            ),
        ),
    )


def tangency() -> Derivation:
    upper, lower, reach = f.upper_life.expr, f.lower_life.expr, f.lower_reach.expr
    joint = {sigma: sigma_r + k}
    scale = f.lower_scale.at({sigma_t: sigma_r + k})

    def reach_of(life: sp.Expr) -> sp.Expr:
        return -life / sp.diff(sigma * life, sigma)

    return Derivation(
        "tangency",
        "The lower branch and its tangent point",
        "In a corrosive medium parts fail below the endurance limit too. How is the curve continued downwards?",
        (
            Step(
                "The lower branch is the same curve with the limit put at zero, so every stress has a finite life. "
                "It brings two new constants, Q_cor and V_cor.",
                identity("(3) is (1) with no limit", lower, f.upper_life.at({sigma_r: 0, Q: Q_cor, V_0: V_cor})),
                f.lower_life,
            ),
            Step(
                "The branches join k above the limit, with equal value and equal slope. These two conditions fix the "
                "two constants, and k is the only new parameter.",
                identity("the joint lies k above the limit", f.joining_stress.expr - sigma_r, k),
                f.joining_stress,
            ),
            Step(
                "If N and its slope agree, so do σN and its slope. Divide the one by the other and Q cancels. What "
                "is left, −N/(σN)′, is how far the tangent reaches before it meets zero, as a share of the stress. "
                "For the upper branch at the joint it is a known number.",
                identity(
                    "reach of the upper branch",
                    reach_of(upper).subs(joint),
                    f.upper_reach.at({sigma_t: f.joining_stress.expr}),
                ),
                f.upper_reach,
            ),
            Step(
                "For the lower branch Q_cor cancels too, and the reach depends only on w = σ_t/V_cor. The whole "
                "system has become one equation, G(w) = c.",
                identity("reach of the lower branch", reach_of(lower).subs({sigma: w * V_cor}), reach),
                f.lower_reach,
            ),
            Step(
                "To count its roots, bound L from above: ln(1 + x) is less than x.",
                inequality("upper bound of L", f.knee.at({u: w}), "<", 1 / (sp.exp(w) - 1)),
            ),
            Step(
                "With that bound and e^w > 1 + w, the slope of G is negative. So there is at most one root.",
                monotonic("G falls, so the root is unique", reach, w, "decreasing"),
            ),
            Step("G starts from infinity,", tends_to("G starts from infinity", reach, w, 0, sp.oo)),
            Step(
                "and it ends at zero. It therefore takes every positive value c exactly once.",
                tends_to("G ends at zero", reach, w, sp.oo, 0),
            ),
            Step(
                "The root gives the first constant.",
                identity("V_cor from the root", f.lower_scale.expr * w, sigma_t),
                f.lower_scale,
            ),
            Step(
                "Equal values at the joint give the second.",
                solves(
                    "the branches meet",
                    [(upper.subs(joint), lower.subs(joint))],
                    {V_cor: scale, Q_cor: f.lower_coefficient.expr},
                ),
                f.lower_coefficient,
            ),
        ),
    )


def residual_life() -> Derivation:
    new, middle, old = (f.kinetic_life(limit) for limit in (f.sigma_0, f.sigma_1, f.sigma_2))
    ordered = [f.sigma_e > f.sigma_0, f.sigma_0 > f.sigma_1, f.sigma_1 > f.sigma_2]
    early, overall = f.early_rate.expr, f.overall_rate.expr
    loss = sp.diff(f.kinetic_life(sigma_r), sigma_r)
    steepening = (sp.diff(loss, f.sigma_e, sigma_r) * loss - sp.diff(loss, f.sigma_e) * sp.diff(loss, sigma_r)).subs(
        f.sigma_e, sigma_r + V_0 * u
    )
    return Derivation(
        "residual-life",
        "Residual life from kinetic curves",
        "Parts taken out of service at three ages give three ever lower curves. How many years are left?",
        (
            Step(
                "The real loads are unknown. Replace them by ΔN cycles a year at one equivalent stress σ_e. Then the "
                "life left at that stress falls by ΔN every year, and the first two curves give one value for ΔN.",
                identity("cycles spent by the second curve", new - early * f.t_1, middle, assume=ordered),
                f.early_rate,
            ),
            Step(
                "The first and the third curve give another. Steady service makes the two equal, which is one "
                "equation for σ_e.",
                identity("cycles spent by the third curve", new - overall * f.t_2, old, assume=ordered),
                f.overall_rate,
            ),
            Step(
                "Put otherwise: σ_e is the stress at which the three lives, drawn against age, lie on a straight line.",
                identity(
                    "(5) puts three lives on a line",
                    (early - overall) * f.t_1 * f.t_2,
                    (new - middle) * (f.t_2 - f.t_1) - (middle - old) * f.t_1,
                    assume=ordered,
                ),
            ),
            Step(
                "There is at most one such stress. Raising the stress narrows the gap between two high curves faster "
                "than that between two low ones, because the mixed derivative of ln(∂N/∂σ_r) in σ_e and σ_r is "
                "negative. So ΔN_1/ΔN_2 only falls.",
                inequality("the root of (5) is unique", steepening, "<", 0),
            ),
            Step(
                "Follow the line down to zero: the cycles left on the oldest curve, divided by the cycles a year, "
                "are the years left.",
                identity(
                    "the line reaches zero after Δp",
                    f.t_2 + f.residual_years.at({f.Delta_N: overall}),
                    new / overall,
                    assume=ordered,
                ),
                f.residual_years,
            ),
        ),
    )


def lower_branch_fit() -> Derivation:
    reach = f.lower_reach.expr
    limit = e.uncut(e.lower_specimen_limit.expr)
    overshoot = e.uncut(e.lower_specimen().equations[0][0])
    # The lower branch of the curve whose joint has this w and this A.
    through = {V_cor: f.lower_scale.at({sigma_t: limit + k}), Q_cor: f.lower_coefficient.expr}
    life = f.lower_life.at(through).subs(sigma, e.rho * e.A)
    return Derivation(
        "computing",
        "Computing with the lower branch",
        "How is the lower branch evaluated without overflow, and how does a failure on it enter the fit?",
        (
            Step(
                "Weak corrosion makes w large and Q_cor astronomical, so we keep its logarithm.",
                identity("logarithm of Q_cor", sp.exp(e.uncut(e.log_lower_coefficient.expr)), f.lower_coefficient.expr),
            ),
            Step(
                "The life is then computed as a logarithm too.",
                identity(
                    "logarithm of (3)",
                    sp.exp(e.uncut(e.log_lower_life.at({f.log_Q_cor: sp.log(Q_cor)}))),
                    f.lower_life.expr,
                ),
            ),
            Step(
                "L lies between e^(−u) and 1/(e^u − 1). Beyond u = 40 these agree to 17 digits, so there ln L is −u.",
                inequality("lower bound of L", f.knee.expr, ">", sp.exp(-u)),
            ),
            Step(
                "The reach c is A/σ_t, where the stress A is the same for every specimen.",
                identity("A is the reach in MPa", e.uncut(e.tangent_run.expr), sigma_t * f.upper_reach.expr),
            ),
            Step(
                "So G(w) = c can be read backwards: each w belongs to one endurance limit s.",
                identity("the limit that has a given w", e.A / (limit + k), reach),
            ),
            Step(
                "A failure at the stress ρA on the lower branch fixes w, and with it s: its σN must exceed that of "
                "the joint by the right factor.",
                identity(
                    "a failure on the lower branch",
                    sp.exp(e.uncut(e.overshoot.at({sigma: e.rho * e.A, N: life}))),
                    sp.exp(overshoot),
                ),
            ),
            Step(
                "The slope ds/dN that the likelihood needs is the quotient of the two derivatives in w.",
                identity(
                    "Jacobian on the lower branch",
                    sp.exp(e.uncut(e.lower_log_jacobian.expr)) * N * sp.Derivative(overshoot, w),
                    sp.Derivative(limit, w),
                    assume=[e.rho * reach < 1],
                ),
            ),
        ),
    )

"""The equations that have no closed form, and the formulas recast so that doubles hold them at any stress.

Weak corrosion makes w large, and Q_cor ~ e^w leaves the range of doubles. So the lower branch is computed from
ln Q_cor, and L is cut off where it equals e^-u to the last digit. The paper's claims check both steps.
"""

from functools import cache

import sympy as sp

from ...formula import Formula
from ...problems import System
from ...symbols import POSITIVE, REAL, Variable
from . import formulas as f

FAR = 40
# Beyond this (σ_e − σ_0)/V_0 the ratio of the rates in (5) no longer changes in doubles.
HIGHEST_EXCESS = 30

A = Variable("A", "stress over which the tangent of σN at the joint runs to zero", "MPa", POSITIVE, (5, 20))
rho = Variable("rho", "stress in units of A", "1", POSITIVE, (2, 8))
T = Variable("T", "logarithm of σN over its value at the joint", "1", REAL, (0.1, 5))


def _log_knee(argument: sp.Expr) -> sp.Expr:
    near = sp.Min(argument, FAR)
    return sp.log(f.knee.at({f.u: near})) - (argument - near)


def run(argument: sp.Expr) -> sp.Expr:
    """g = -L/L': how far the tangent of L runs before it meets zero."""
    return (f.w * f.lower_reach.expr).subs(f.w, sp.Min(argument, FAR))


def run_slope(argument: sp.Expr) -> sp.Expr:
    return run(argument) + f.knee.at({f.u: sp.Min(argument, FAR)}) - 1


def uncut(expr: sp.Expr) -> sp.Expr:
    """`expr` without the cut-off."""
    return expr.replace(sp.Min, lambda *args: next(arg for arg in args if arg != FAR))


tangent_run = Formula("tangent_run", A, lambda: f.V_0 * run(f.k / f.V_0), args=(f.V_0, f.k))
log_lower_coefficient = Formula(
    "log_lower_coefficient",
    f.log_Q_cor,
    lambda: sp.log(f.Q) + _log_knee(f.k / f.V_0) - _log_knee(f.w),
    args=(f.Q, f.V_0, f.k, f.w),
)
log_lower_life = Formula(
    "log_lower_life",
    sp.Symbol("log_N_cor"),
    lambda: f.log_Q_cor + _log_knee(f.sigma / f.V_cor) - sp.log(f.sigma),
    number="3",
    meaning="logarithm of the cycles to failure on the lower branch",
    args=(f.sigma, f.log_Q_cor, f.V_cor),
)

overshoot = Formula(
    "overshoot", T, lambda: sp.log(f.N * f.sigma / f.Q) - _log_knee(f.k / f.V_0), args=(f.sigma, f.N, f.Q, f.V_0, f.k)
)
lower_specimen_limit = Formula("lower_specimen_limit", f.s, lambda: A * f.w / run(f.w) - f.k, args=(f.w, A, f.k))


def _lower_log_jacobian() -> sp.Expr:
    g, slope = run(f.w), run_slope(f.w)
    return sp.log(A * (g - f.w * slope) / (f.N * g * (1 - rho * slope * g / run(rho * g))))


lower_log_jacobian = Formula("lower_log_jacobian", f.J, _lower_log_jacobian, args=(f.w, rho, A, f.N))

kinetic_slope = Formula(
    "kinetic_slope",
    sp.Symbol("slope"),
    lambda: sp.diff(f.kinetic_life(f.sigma_r), f.sigma_e),
    meaning="change of life with the equivalent stress, in cycles per MPa",
    args=(f.sigma_e, f.sigma_r, f.N_0, f.V_0),
)


@cache
def tangency() -> System:
    """G(w) = c, as 1/G, which is nearly straight. The guess is exact in both limits, c → 0 and c → ∞."""
    reach = tangent_run.expr / f.sigma_t
    return System(
        "tangency",
        [f.w],
        [(f.w / run(f.w), 1 / reach)],
        guess=[1 / (sp.exp(reach) - 1)],
        bracket=[sp.exp(-reach) / 2, 2 / reach],
        meaning="w = sigma_t/V_cor, at which the two branches join with one value and one slope",
        number="4",
        args=(f.sigma_t, f.V_0, f.k),
    )


@cache
def lower_specimen() -> System:
    return System(
        "lower_specimen",
        [f.w],
        [(_log_knee(rho * run(f.w)) - _log_knee(f.w), T)],
        guess=[rho + T],
        bracket=[sp.exp(-1 / rho), rho + T + 1],
        meaning="w of the curve whose lower branch passes through one test result",
        args=(rho, T),
    )


@cache
def equivalent_stress() -> System:
    """As a ratio, since both rates die away exponentially with the stress."""
    return System(
        "equivalent_stress",
        [f.sigma_e],
        [(f.early_rate.expr / f.overall_rate.expr, 1)],
        bracket=[f.sigma_0 * (1 + sp.Rational(1, 10**12)), f.sigma_0 + HIGHEST_EXCESS * f.V_0],
        meaning="the stress at which three kinetic curves lose the same number of cycles every year",
        number="5",
        args=(f.sigma_0, f.sigma_1, f.sigma_2, f.t_1, f.t_2, f.N_0, f.V_0),
    )

"""The paper's formulas. Time is counted in cycles; N₁ is its N(E), and N₂ its median of N(G|N(E))."""

import sympy as sp

from ...formula import Formula
from ...functions import Phi
from ...symbols import NONNEGATIVE, NONNEGATIVE_INTEGER, POSITIVE, POSITIVE_INTEGER, PROBABILITY, REAL, Variable

# Life left after a preload

preload = Variable("N_1", "cycles of preload", "cycles", NONNEGATIVE, (1e3, 5e5))
remaining = Variable("N_2", "median life left at the test stress", "cycles", REAL, (1e5, 8e5))
preload_life = Variable("N_E", "median life at the preload stress alone", "cycles", POSITIVE, (1e6, 2.5e6))
test_life = Variable("N_G", "median life at the test stress alone", "cycles", POSITIVE, (3e5, 6e5))
age = Variable("x", "cycles since the test began", "cycles", NONNEGATIVE)
preload_hazard = Variable("C_1", "steady hazard under the preload", "1/cycles", POSITIVE, (3e-7, 1e-6))
test_hazard = Variable("C_2", "steady hazard at the test stress", "1/cycles", POSITIVE, (1e-6, 3e-6))
level = Variable("H", "hazard gathered by the median life (the paper's λ₀T₀)", "1", POSITIVE, (0.5, 1))
intact = Variable("P", "probability of no crack in either stage", None, PROBABILITY)
lambda_1, lambda_2, psi_1, psi_2 = (sp.Function(name, real=True) for name in ("lambda_1", "lambda_2", "Psi_1", "Psi_2"))

_first, _second = lambda_1(age), lambda_2(age, preload)

both_stages = Formula(
    "both_stages",
    intact,
    sp.exp(-sp.Integral(_first, (age, 0, preload)))
    * sp.exp(-sp.Integral(_second, (age, preload, preload + remaining))),
    number="1",
)
first_hazard = Formula(
    "first_hazard", _first, preload_hazard + psi_1(age), number="2", meaning="hazard under the preload"
)
second_hazard = Formula(
    "second_hazard", _second, test_hazard + psi_2(age, preload), number="3", meaning="hazard at the test stress"
)
equal_chance = Formula(
    "equal_chance",
    sp.exp(-level),
    lambda: both_stages.expr.xreplace({_first: first_hazard.expr, _second: second_hazard.expr}),
    number="4",
    meaning="the line of equal probabilities",
)


def without_interaction(expr: sp.Expr) -> sp.Expr:
    """`expr` with both nonlinear terms set to zero, and its integrals done."""
    return expr.xreplace({psi_1(age): sp.S.Zero, psi_2(age, preload): sp.S.Zero}).doit()


def _steady_line() -> sp.Expr:
    gathered = -sp.expand_log(sp.log(without_interaction(equal_chance.expr)), force=True)
    return sp.solve(sp.expand(gathered) - level, remaining)[0]


def _miner_line() -> sp.Expr:
    ends = (steady_line.at({preload: 0}) - test_life, steady_line.at({preload: preload_life}))
    hazards = sp.solve(ends, (preload_hazard, test_hazard), dict=True)[0]
    return sp.expand(steady_line.at(hazards))


steady_line = Formula("steady_line", remaining, _steady_line, meaning="life left under steady hazards")
miner_line = Formula(
    "miner_line",
    remaining,
    _miner_line,
    meaning="life left by the linear rule",
    args=(preload, preload_life, test_life),
)

wave_size = Variable("epsilon", "size of the wave against N_G", "1", REAL, (0.1, 0.4), tex=r"\varepsilon")
slowing_phase = Variable("phi", "phase of the wave, in half turns", "1", REAL, (0, 2), tex=r"\varphi")
start_phase = Variable("phi_0", "phase at no preload, in half turns", "1", REAL, (0, 2), tex=r"\varphi_0")
half_period = Variable("b", "half period of the wave at no preload", "cycles", POSITIVE, (2e4, 1.2e5))
slowing = Variable("c", "how fast the wave slows", "1", NONNEGATIVE, (0.05, 0.2))
intercept = Variable("B", "life left at no preload, at the bottom of the wave", "cycles", REAL, (4e5, 6e5))
slope = Variable("k", "life lost to each cycle of preload", "1", REAL, (0.1, 0.5))
amplitude = Variable("A", "amplitude of the wave", "cycles", NONNEGATIVE, (1e5, 2.5e5))

phase = Formula(
    "phase",
    slowing_phase,
    start_phase - preload / (half_period + slowing * preload),
    args=(preload, start_phase, half_period, slowing),
)
wavy_line = Formula(
    "wavy_line",
    remaining,
    lambda: miner_line.expr - wave_size * test_life * sp.cos(sp.pi * slowing_phase),
    number="5",
    meaning="life left: the linear rule and a wave",
    args=(preload, preload_life, test_life, wave_size, slowing_phase),
)
wave = Formula(
    "wave",
    Variable("W", "the wave, of amplitude 1", "1"),
    lambda: sp.cos(sp.pi * phase.expr),
    args=phase.args,
)
CURVE_CONSTANTS = (intercept, slope, amplitude, start_phase, half_period, slowing)
remaining_life = Formula(
    "remaining_life",
    remaining,
    lambda: intercept - slope * preload + amplitude * (1 + wave.expr),
    number="6",
    args=(preload, *CURVE_CONSTANTS),
)
remaining_life_slopes = tuple(
    Formula(
        f"remaining_life_by_{constant.name}",
        sp.Derivative(remaining, constant),
        lambda constant=constant: remaining_life.expr.diff(constant),
        args=remaining_life.args,
    )
    for constant in CURVE_CONSTANTS
)

# The count of damage complexes

bonds = Variable("m", "number of bonds", "1", POSITIVE_INTEGER, (10, 200))
break_chance = Variable("Theta", "probability that one bond breaks", "1", PROBABILITY, (0.01, 0.3))
break_rate = Variable("h", "breaks in a unit of time", "1/cycles", POSITIVE)
duration = Variable("z_0", "time in which the breaks gather", "cycles", POSITIVE)
count = Variable("j", "number of breaks, or of damage complexes", "1", NONNEGATIVE_INTEGER, (0, 8))
rate = Variable("Lambda", "mean number of damage complexes (the paper's λy₀)", "1", POSITIVE, (0.3, 5))

binomial = Formula(
    "binomial",
    Variable("q_m", "probability of j breaks among m bonds", "1"),
    sp.binomial(bonds, count) * break_chance**count * (1 - break_chance) ** (bonds - count),
    args=(count, bonds, break_chance),
)
bond_count = Formula("bond_count", bonds, break_rate * duration / break_chance)
weight = Formula(
    "weight",
    Variable("q", "probability of j damage complexes", "1"),
    sp.exp(-rate) * rate**count / sp.factorial(count),
    args=(count, rate),
)

# The life distribution

life = Variable("T", "life", "cycles", REAL, (1, 40))
ratio = Variable("a", "each complex divides the mean life by this", "1", POSITIVE, (0.4, 0.9))
unit_mean = Variable("v", "mean life with no complex", "cycles", POSITIVE, (3, 6))
unit_variance = Variable("D", "variance of life with no complex", "cycles^2", POSITIVE, (0.5, 2))
stretch = Variable("eta", "how many unit times a life adds up", "1", POSITIVE, (1, 16))
order = Variable("n", "order of a moment", "1", NONNEGATIVE_INTEGER, (1, 4))
LIFE_CONSTANTS = (rate, ratio, unit_mean, unit_variance)

stretching = Formula("stretching", stretch, ratio**-count, args=(count, ratio))
component_distribution = Formula(
    "component_distribution",
    Variable("F", "probability of failure by T, given j", "1"),
    Phi((life - unit_mean * stretch) / sp.sqrt(unit_variance * stretch)),
    args=(life, stretch, unit_mean, unit_variance),
)
component_density = Formula(
    "component_density",
    Variable("f", "density of life, given j", "1/cycles"),
    sp.exp(-((life - unit_mean * stretch) ** 2) / (2 * unit_variance * stretch))
    / sp.sqrt(2 * sp.pi * unit_variance * stretch),
    args=component_distribution.args,
)


def term(given_count: sp.Expr) -> sp.Expr:
    """The share of j complexes in a quantity that is `given_count` when j, and so η, is known."""
    return weight.expr * given_count.subs(stretch, stretching.expr)


def mixed(given_count: sp.Expr) -> sp.Expr:
    return sp.Sum(term(given_count), (count, 0, sp.oo))


failure_probability = Variable("R", "probability of failure by T", "1", PROBABILITY)
life_density = Variable("r", "density of life", "1/cycles", POSITIVE)

total_probability = Formula(
    "total_probability",
    failure_probability,
    sp.Sum(weight.expr * component_distribution.left, (count, 0, sp.oo)),
    number="7",
)
distribution = Formula("distribution", failure_probability, lambda: mixed(component_distribution.expr), number="8")
density = Formula("density", life_density, lambda: mixed(component_density.expr))
hazard = Formula(
    "hazard",
    Variable("lambda", "hazard: failures a cycle among the survivors", "1/cycles"),
    life_density / (1 - failure_probability),
)


def _stretch_moment() -> sp.Expr:
    base = sp.Dummy(positive=True)
    generating = sp.summation(weight.expr * base**count, (count, 0, sp.oo))
    return sp.exp(sp.factor(sp.expand_log(sp.log(generating), force=True)).subs(base, stretching.at({count: order})))


def variance_exponents() -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """ln E₁, ln E₂ and ln(E₁²/E₂), factored so that 1 - a is formed exactly when a is near 1."""
    first, second = (sp.expand_log(sp.log(stretch_moment.at({order: power})), force=True) for power in (1, 2))
    return sp.factor(first), sp.factor(second), sp.factor(2 * first - second)


def _variance() -> sp.Expr:
    first, second, gap = map(sp.exp, variance_exponents())
    return unit_variance * first + unit_mean**2 * second * (1 - gap)


stretch_moment = Formula(
    "stretch_moment", Variable("E_n", "mean of η^n", "1"), _stretch_moment, args=(order, rate, ratio)
)
mean_life = Formula(
    "mean_life",
    Variable("M", "mean life", "cycles"),
    lambda: unit_mean * sp.exp(variance_exponents()[0]),
    args=(rate, ratio, unit_mean),
)
life_variance = Formula("life_variance", Variable("V", "variance of life", "cycles^2"), _variance, args=LIFE_CONSTANTS)

"""From scatter in pressure to scatter in life: equations (1) to (6) and (36) to (48)."""

import sympy as sp

from ... import laws
from ...formula import Formula
from ...symbols import POSITIVE, PROBABILITY, REAL, Domain, Variable
from . import formulas as tube
from .formulas import life, p

p_0 = Variable("p_0", "expected pressure", "MPa", POSITIVE, (12, 16))
delta = Variable("delta", "greatest deviation of the pressure, as a share of it", "1", PROBABILITY, (0.05, 0.4))
p_min = Variable("p_min", "least pressure of the uniform law", "MPa", POSITIVE, (10, 12), r"p_{\min}")
p_max = Variable("p_max", "greatest pressure of the uniform law", "MPa", Domain(p_min), (16, 18), r"p_{\max}")
P_min = Variable("P_min", "least pressure of the triangular law", "MPa", REAL, (9, 11), r"P_{\min}")
P_max = Variable("P_max", "greatest pressure of the triangular law", "MPa", Domain(P_min), (17, 19), r"P_{\max}")
M = Variable("M_p", "mean pressure", "MPa", POSITIVE, (12, 16))
D = Variable("D_p", "variance of the pressure", "MPa^2", POSITIVE, (1, 4))
alpha = laws.shape
lam = Variable("lambda", "Weibull rate", "MPa^-alpha", POSITIVE, (5e-13, 1e-12))
beta = Variable("beta", "life at 1 MPa by the power law", "h*MPa^mu", POSITIVE, (5e5, 1.5e6))
mu = Variable("mu", "exponent of the power law", "1", POSITIVE, (0.6, 0.95))
gamma = Variable("gamma", "share of tubes that survive, in per cent", "1", Domain(0, 100), (50, 99))
g = Variable("g", "density of the pressure", "1/MPa", POSITIVE, (0.01, 0.3), "g(p)")
f = Variable("f", "density of the life", "1/h", POSITIVE, tex="f(t_*)")
dp_dt = Variable("dp_dt", "slope of pressure against life", "MPa/h", REAL, (-3e-4, -1e-4), r"\frac{dp}{dt_*}")
P = Variable("P", "probability of failure by the time t*", "1", PROBABILITY, tex="P(t_*)")
t_gamma = Variable("t_gamma", "life that γ per cent of tubes reach", "h", POSITIVE)
t_mean = Variable("t_mean", "mean life", "h", POSITIVE, tex=r"\langle t_*\rangle")
q_1, q_2 = (Variable(f"q_{i}", f"random amplitude {i}, with mean zero", "MPa") for i in (1, 2))
Q_1, Q_2 = (Variable(f"Q_{i}", f"given function of time {i}", "1", tex=f"Q_{i}(t)") for i in (1, 2))

pressure_expansion = Formula(
    "pressure_expansion", p, p_0 + q_1 * Q_1 + q_2 * Q_2, number="4", meaning="random pressure, here with two terms"
)
random_life = Formula(
    "random_life",
    life,
    lambda: tube.life_without_creep.at({p: pressure_expansion.at({Q_1: 1, Q_2: 0})}),
    number="5",
    meaning="life as a function of one random amplitude, in a tube that does not creep",
)
life_density = Formula("life_density", f, g * sp.Abs(dp_dt), number="6", args=(g, dp_dt))
least_pressure = Formula("least_pressure", p_min, (1 - delta) * p_0, number="36")
greatest_pressure = Formula("greatest_pressure", p_max, (1 + delta) * p_0, number="36")
power_law = Formula("power_law", life, beta * p**-mu, number="37", args=(p, beta, mu))
PUBLISHED_BETA, PUBLISHED_MU = 8.4438e5, 0.8741
published_power_law = Formula(
    "published_power_law",
    Variable("t_fit", "life in hours at 12.5 % chloride, for p in MPa", tex="t_*"),
    lambda: power_law.at({beta: PUBLISHED_BETA, mu: PUBLISHED_MU}),
    number="38",
)
inverse_power_law = Formula("inverse_power_law", p, (life / beta) ** (-1 / mu), number="39", args=(life, beta, mu))
inverse_slope = Formula("inverse_slope", dp_dt, -p / (mu * life), args=(p, life, mu))

_width = p_max - p_min
uniform_life_density = Formula(
    "uniform_life_density",
    f,
    (life / beta) ** (-1 / mu) / (mu * life * _width),
    number="1",
    meaning="density of the life under a uniform pressure, between the lives at p_max and p_min",
)
failure_probability = Formula("failure_probability", P, (p_max - (life / beta) ** (-1 / mu)) / _width, number="2")
gamma_life = Formula("gamma_life", t_gamma, beta * (p_min + _width * gamma / 100) ** -mu, number="2")
mean_life = Formula(
    "mean_life", t_mean, beta * (p_max ** (1 - mu) - p_min ** (1 - mu)) / ((1 - mu) * _width), number="2"
)

uniform_density = Formula(
    "uniform_density",
    g,
    lambda: laws.UNIFORM.functions["pdf"].at({laws.x: p, laws.low: p_min, laws.high: p_max}),
    number="40",
    meaning="uniform density of the pressure",
)
uniform_mean = Formula("uniform_mean", M, (p_min + p_max) / 2, number="41")
uniform_variance = Formula("uniform_variance", D, _width**2 / 12, number="41")
triangular_density = Formula(
    "triangular_density",
    g,
    lambda: laws.TRIANGULAR.functions["pdf"].at({laws.x: p, laws.low: P_min, laws.high: P_max}),
    number="42",
    meaning="triangular (Simpson's) density of the pressure",
)


def _triangular_end(end: Formula) -> sp.Expr:
    return end.at({laws.mean: M, laws.sd: sp.sqrt(D)})


triangular_least = Formula("triangular_least", P_min, lambda: _triangular_end(laws.TRIANGULAR.matching[0]), number="43")
triangular_greatest = Formula(
    "triangular_greatest", P_max, lambda: _triangular_end(laws.TRIANGULAR.matching[1]), number="43"
)

# The paper writes the Weibull law with the rate λ = η^-α.
WEIBULL_SCALE = {laws.scale: lam ** (-1 / alpha)}


weibull_density = Formula(
    "weibull_density",
    g,
    alpha * lam * p ** (alpha - 1) * sp.exp(-lam * p**alpha),
    number="44",
    meaning="Weibull density of the pressure",
)
weibull_mean = Formula("weibull_mean", M, lambda: laws.MOMENTS["weibull"][0].at(WEIBULL_SCALE), number="45")

gamma_bracket = 2 / alpha * sp.gamma(2 / alpha) - sp.gamma(1 / alpha) ** 2 / alpha**2
weibull_variance = Formula("weibull_variance", D, lam ** (-2 / alpha) * gamma_bracket, number="45")
shape_equation = Formula(
    "shape_equation",
    D / M**2,
    gamma_bracket / sp.gamma(1 / alpha + 1) ** 2,
    number="46",
    meaning="the equation that fixes the Weibull shape",
)
weibull_rate = Formula("weibull_rate", lam, lambda: laws.WEIBULL.matching[1].at({laws.mean: M}) ** -alpha, number="47")
weibull_mean_life = Formula(
    "weibull_mean_life",
    t_mean,
    beta * lam ** (mu / alpha) * sp.gamma(1 - mu / alpha),
    meaning="mean life under a Weibull pressure, where μ < α",
)

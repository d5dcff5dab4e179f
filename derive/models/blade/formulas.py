"""The paper's formulas, and those of our reading where it only names a function. lg is the decimal logarithm."""

import sympy as sp

from ...formula import Formula
from ...functions import Phi
from ...symbols import NONNEGATIVE, POSITIVE, PROBABILITY, REAL, Domain, Variable

SOURCE = (
    "A study of the first-stage turbine blades (alloy ZhS6U-VI) of the NK-16ST gas generator; "
    "the text we have gives no title or authors."
)

# From the weather to the blade

air_temperature = Variable("T_H", "ambient temperature", None, REAL, (-50, 45))
air_pressure = Variable("P_H", "ambient pressure", None, POSITIVE, (0.09, 0.105))
speed = Variable("n_r", "speed of the high-pressure rotor", None, POSITIVE, (6000, 7500))
gas_temperature = Variable("t_6", "total temperature of the gas", None, REAL, (400, 600))
metal_temperature = Variable("t_b", "temperature of the blade", None, REAL, (500, 800))
section_stress = Variable("sigma_Sigma", "total stress in the critical section", None, POSITIVE, (100, 200))
f_1, f_2, f_3, f_4, f_5, f_6 = (sp.Function(f"f_{index}", real=True) for index in range(1, 7))

speed_relation = Formula("speed_relation", speed, f_1(air_temperature) + f_2(air_pressure), number="1")
gas_relation = Formula("gas_relation", gas_temperature, f_3(air_temperature) + f_4(air_pressure), number="2")
stress_relation = Formula("stress_relation", section_stress, f_5(speed**2), number="3")
metal_relation = Formula("metal_relation", metal_temperature, f_6(gas_temperature), number="4")

# The Larson-Miller master curve

kelvin = Variable("T", "absolute temperature of the metal", "K", POSITIVE, (770, 1250))
constant = Variable("C", "Larson-Miller constant", "1", REAL, (15, 25))
parameter = Variable("P", "Larson-Miller parameter", "K", REAL, (26000, 32000))
log_life = Variable("y", "lg of the rupture life in hours", "1", REAL, (1, 5))
log_stress = Variable("x", "lg of the stress in MPa", "1", REAL, (1.9, 2.6))

larson_miller = Formula("larson_miller", parameter, kelvin * (constant + log_life), args=(log_life, kelvin, constant))
median_log_life = Formula(
    "median_log_life",
    log_life,
    parameter / kelvin - constant,
    meaning="median rupture life, as lg of the hours",
    args=(parameter, kelvin, constant),
)


def coefficient(power: int) -> Variable:
    return Variable(f"a_{power}", f"coefficient of x^{power} in the master curve", "K")


def master_curve_of(order: int) -> Formula:
    terms = (coefficient(power) * log_stress**power for power in range(order + 1))
    return Formula("master_curve", parameter, sp.Add(*terms), meaning="master curve: the parameter against lg stress")


master_curve = master_curve_of(2)
turning_point = Formula(
    "turning_point",
    Variable("x_t", "lg of the stress at which a quadratic master curve turns", "1"),
    lambda: sp.solve(master_curve.expr.diff(log_stress), log_stress)[0],
)

# Tolerance bounds

size = Variable("n", "number of specimens", "1", Domain(1), (3, 200))
leverage = Variable("h", "leverage: variance of the fitted mean over that of one specimen", "1", POSITIVE, (0.01, 0.5))
freedom = Variable("nu", "degrees of freedom of the scatter", "1", POSITIVE, (2, 100))
score = Variable("z", "normal quantile of the coverage", "1", REAL, (1.2, 3.1))
factor = Variable("k", "tolerance factor", "1", REAL, (2, 5))
scatter = Variable("s", "standard deviation of lg life about the curve", "1", POSITIVE, (0.05, 0.3))
scatter_ratio = Variable("w", "estimated scatter over the true one", "1", POSITIVE, (0.5, 1.5))
log_ratio = Variable("v", "ln of the estimated scatter over the true one", "1", REAL, (-1, 0.5))
noncentral = Variable("t_nc", "quantile of the noncentral t at the confidence", "1", REAL, (5, 40), tex="t'")
chance = Variable("c", "chance that the bound holds, given the estimated scatter", "1", PROBABILITY)

sample_leverage = Formula("sample_leverage", leverage, 1 / size, meaning="leverage of the mean of a plain sample")
bound_holds = Formula(
    "bound_holds",
    chance,
    Phi((factor * scatter_ratio - score) / sp.sqrt(leverage)),
    args=(factor, scatter_ratio, score, leverage),
)
ratio_weight = Formula(
    "ratio_weight",
    Variable("W", "density of v, over its value at the peak", "1", POSITIVE),
    sp.exp(freedom * (log_ratio - (sp.exp(2 * log_ratio) - 1) / 2)),
    args=(log_ratio, freedom),
)
exact_factor = Formula("exact_factor", factor, sp.sqrt(leverage) * noncentral)
bound_error = Formula(
    "bound_error",
    Variable("e", "standard error of the bound in a large sample, over the scatter", "1", POSITIVE),
    sp.sqrt(leverage + score**2 / (2 * freedom)),
    args=(score, leverage, freedom),
)
lower_log_life = Formula(
    "lower_log_life",
    Variable("y_low", "lower tolerance bound of lg life", "1", tex=r"y_{\mathrm{low}}"),
    log_life - factor * scatter,
    args=(log_life, factor, scatter),
)

log_mean = Variable("mu", "mean of ln stress", "1", REAL, (4.5, 5.5))
log_sd = Variable("sigma", "standard deviation of ln stress", "1", POSITIVE, (0.01, 0.1))
mean = Variable("M", "mean of a normal quantity", None, REAL, (100, 200))
sd = Variable("S", "standard deviation of a normal quantity", None, POSITIVE, (1, 20))

lognormal_bound = Formula(
    "lognormal_bound",
    Variable("sigma_up", "upper tolerance bound of a lognormal stress, MPa", tex=r"\sigma_{\mathrm{up}}"),
    sp.exp(log_mean + factor * log_sd),
    args=(factor, log_mean, log_sd),
)
normal_bound = Formula(
    "normal_bound",
    Variable("X_up", "upper tolerance bound of a normal quantity", tex=r"X_{\mathrm{up}}"),
    mean + factor * sd,
    args=(factor, mean, sd),
)

# Ageing

service = Variable("t", "time in service", "h", POSITIVE, (1e3, 2e5))
reference = Variable("t_1", "a reference time in service", "h", POSITIVE, (1e4, 1e5))
retained = Variable("g_1", "share of the new value that is left at t_1", "1", POSITIVE, (0.5, 1))
exponent = Variable("m", "exponent of the power law of ageing", "1", NONNEGATIVE, (0.05, 0.4))
rate = Variable("r", "rate of the exponential law of ageing", "1/h", NONNEGATIVE, (1e-6, 1e-5))
share = Variable("g", "share of the new value that is left", "1", POSITIVE, (0.4, 1))

power_ageing = Formula(
    "power_ageing",
    share,
    retained * (service / reference) ** -exponent,
    meaning="share of the new rupture life left by the power law",
    args=(service, reference, retained, exponent),
)
exponential_ageing = Formula(
    "exponential_ageing",
    share,
    retained * sp.exp(-rate * (service - reference)),
    meaning="share of the new elongation left by the exponential law",
    args=(service, reference, retained, rate),
)
either_ageing = power_ageing.expr * exponential_ageing.expr / retained
share_left = Formula(
    "share_left",
    share,
    sp.Min(1, either_ageing),
    meaning="share left under either law: service never makes the metal better than new",
    args=(service, reference, retained, exponent, rate),
)

# Margins and life

strength = Variable("sigma_r", "rupture strength", "MPa", POSITIVE, (150, 350))
stress = Variable("sigma_q", "working stress", "MPa", POSITIVE, (100, 200))
rupture_time = Variable("tau_r", "time to rupture", "h", POSITIVE, (1e4, 1e6))
load_time = Variable("tau_q", "time at load", "h", POSITIVE, (1e3, 2e5))
slope = Variable("b", "decades of life lost for each decade of stress", "1", POSITIVE, (4, 12))
duty = Variable("d", "hours at load for each hour of service", "1", POSITIVE, (0.3, 1))
upper_duty = Variable("d_up", "upper tolerance bound of d", "1", POSITIVE, (0.4, 1), tex=r"d_{\mathrm{up}}")
life_at_upper = Variable("L_up", "lower-bound rupture life at the upper stress", "h", POSITIVE, (2e4, 3e5))
life_at_median = Variable("L_50", "lower-bound rupture life at the median stress", "h", POSITIVE, (3e4, 5e5))
new_life = Variable("t_0", "life of the blade if the metal did not age", "h", POSITIVE, (1e5, 5e5))

strength_margin = Formula(
    "strength_margin",
    Variable("K_M", "margin of strength", "1", POSITIVE),
    strength / stress,
    number="6",
    args=(strength, stress),
)
time_margin = Formula(
    "time_margin",
    Variable("K_tau", "margin of time", "1", POSITIVE),
    rupture_time / load_time,
    number="6",
    args=(rupture_time, load_time),
)
strength_margin_in_service = Formula(
    "strength_margin_in_service",
    Variable("K_Ms", "statistical margin of strength, where the bound is straight", "1", POSITIVE, tex="K_M^*"),
    (life_at_upper * share / (duty * service)) ** (1 / slope),
    number="7",
    args=(service, life_at_upper, share, duty, slope),
)
time_margin_in_service = Formula(
    "time_margin_in_service",
    Variable("K_ts", "statistical margin of time", "1", POSITIVE, tex=r"K_\tau^*"),
    time_margin.at({rupture_time: life_at_median * share, load_time: upper_duty * service}),
    number="8",
    args=(service, life_at_median, share, upper_duty),
)
aged_life = Formula(
    "aged_life",
    Variable("t_e", "life of the blade under the power law of ageing", "h", POSITIVE),
    reference * (retained * new_life / reference) ** (1 / (1 + exponent)),
    args=(new_life, reference, retained, exponent),
)

# Probabilities of failure

weak = Variable("p_M", "probability that the strength is below the stress", "1", PROBABILITY, (1e-9, 0.1))
short = Variable("p_tau", "probability that rupture comes within the time at load", "1", PROBABILITY, (1e-9, 0.1))
both = Variable("p", "probability that both margins fail", "1", PROBABILITY, (1e-18, 1e-9))
correlation = Variable("rho", "correlation of the two margins' normal scores", "1", Domain(-1, 1), (0, 0.9))
first_score = Variable("u_M", "normal score of the margin of strength", "1", REAL, (-5, 0))
second_limit = Variable("u_tau", "normal score below which the margin of time fails", "1", REAL, (-5, 0))
stress_mean = Variable("M_q", "mean stress", "MPa", REAL, (100, 200))
stress_sd = Variable("S_q", "standard deviation of the stress", "MPa", POSITIVE, (5, 20))
strength_mean = Variable("M_r", "mean strength", "MPa", REAL, (200, 320))
strength_sd = Variable("S_r", "standard deviation of the strength", "MPa", POSITIVE, (15, 30))
stress_density, strength_below = sp.Function("f_q", real=True), sp.Function("F_r", real=True)

birger = Formula(
    "birger", both, weak * short, number="5", meaning="Birger's probability that both margins fail, if independent"
)
either_fails = Formula(
    "either_fails",
    Variable("p_e", "probability that at least one margin fails", "1", PROBABILITY),
    weak + short - both,
    args=(weak, short, both),
)
second_fails = Formula(
    "second_fails",
    Variable("p_c", "probability that the margin of time fails, given that of strength", "1", PROBABILITY),
    Phi((second_limit - correlation * first_score) / sp.sqrt(1 - correlation**2)),
    args=(first_score, second_limit, correlation),
)
interference = Formula(
    "interference",
    weak,
    sp.Integral(stress_density(stress) * strength_below(stress), (stress, 0, sp.oo)),
)
normal_interference = Formula(
    "normal_interference",
    weak,
    Phi((stress_mean - strength_mean) / sp.sqrt(stress_sd**2 + strength_sd**2)),
    meaning="probability that a normal strength is below a normal stress",
    args=(stress_mean, stress_sd, strength_mean, strength_sd),
)

"""The symbols and formulas of the erosion model. Damage is a pure number, measured against its threshold."""

import sympy as sp

from ...formula import Formula
from ...functions import Phi
from ...symbols import NONNEGATIVE, NONNEGATIVE_INTEGER, POSITIVE, POSITIVE_INTEGER, PROBABILITY, REAL, Domain, Variable

CHANCE = Domain(0, 1, low_open=False, high_open=False)

time_step = Variable("dt", "time step", "h", POSITIVE, (10, 200), tex=r"\Delta\tau")
damage_step = Variable("dD", "damage step", "1", POSITIVE, (0.008, 0.012), tex=r"\Delta D")
step = Variable("i", "number of time steps", "1", POSITIVE_INTEGER, (120, 200))
state = Variable("v", "state: the number of damage steps taken", "1", NONNEGATIVE_INTEGER, (70, 110))
time = Variable("tau", "time in service", "h", NONNEGATIVE, (0, 2e4))

increment_mean = Variable("m", "mean damage in one time step", "1", POSITIVE, (0.006, 0.012))
increment_sd = Variable("S", "standard deviation of the damage in one time step", "1", POSITIVE, (0.001, 0.003))
threshold_mean = Variable("a", "mean threshold: the damage that ends incubation", "1", REAL, (0.8, 1.2))
threshold_sd = Variable("S_a", "standard deviation of the threshold", "1", POSITIVE, (0.05, 0.2))
first_threshold = Variable("a_0", "mean threshold of new material", "1", POSITIVE, (0.8, 1.2))
drift = Variable("c", "change of the threshold in an hour", "1/h", REAL, (-1e-5, 0))

share = Variable("z", "share of the time spent in a regime", "1", CHANCE, (0.1, 0.9))
regime_mean = Variable("m_k", "mean damage in a time step spent wholly in a regime", "1", POSITIVE, (0.006, 0.012))
regime_sd = Variable("S_k", "standard deviation of that damage", "1", POSITIVE, (0.001, 0.003))

advance = Variable("q", "chance to move up one state", "1", PROBABILITY, (0.5, 0.96))
sudden = Variable("r", "chance to fail suddenly", "1", Domain(0, 1 - advance), (1e-5, 1e-2))
stay = Variable("p", "chance to stay", "1", PROBABILITY, (0.04, 0.5))
draw = Variable("N", "random number, uniform from 0 to 1", "1", CHANCE, (0, 1))

last_state = Variable("V", "state at which incubation ends", "1", POSITIVE_INTEGER, (70, 110))
last_state_mean = Variable("E_V", "mean of the state at which incubation ends", "1", POSITIVE, (70, 130))
last_state_variance = Variable("D_V", "variance of the state at which incubation ends", "1", POSITIVE, (50, 250))

life = Variable("tau_inc", "incubation period", "h", POSITIVE, (5e3, 2e4), tex=r"\tau_\mathrm{inc}")
life_mean = Variable("T", "mean incubation period", "h", POSITIVE)
life_sd = Variable("S_T", "standard deviation of the incubation period", "h", POSITIVE)
erosion_constant = Variable("E_0", "erosion constant of the material", "mm", POSITIVE, (0.1, 2))

initial_damage = Variable("D_0", "damage left by manufacture", "1", NONNEGATIVE, (0, 0.2))
critical_damage = Variable("D_k", "damage at which material starts to come away", "1", Domain(initial_damage), (1, 2))
added_damage = Variable("G", "sum of the damage from all impacts so far", "1", NONNEGATIVE, (0, 1))

peak_rate = Formula(
    "peak_erosion_rate",
    Variable("I_max", "peak erosion rate", "mm/h", POSITIVE, tex=r"I_{\max}"),
    erosion_constant / life,
    number="1",
)
damage = Formula("damage", Variable("D", "damage", "1", NONNEGATIVE), initial_damage + added_damage, number="2")
threshold = Formula(
    "threshold", Variable("a_p", "damage that impacts must add", "1", POSITIVE), critical_damage - initial_damage
)
drifted_threshold = Formula(
    "drifted_threshold",
    threshold_mean,
    first_threshold + drift * time,
    meaning="mean threshold after a time in service",
    args=(first_threshold, drift, time),
)
state_damage = Formula(
    "state_damage",
    Variable("D_v", "damage in state v", "1", NONNEGATIVE),
    state * damage_step,
    number="3",
    args=(state, damage_step),
)

mean_part = Formula(
    "regime_mean_part",
    Variable("m_part", "a regime's part of the mean damage", "1", NONNEGATIVE, tex=r"\delta m"),
    share * regime_mean,
    number="5",
    args=(share, regime_mean),
)
variance_part = Formula(
    "regime_variance_part",
    Variable("V_part", "a regime's part of the variance of damage", "1", NONNEGATIVE, tex=r"\delta S^2"),
    share**2 * regime_sd**2,
    number="5",
    args=(share, regime_sd),
)

paper_advance = Formula(
    "paper_advance",
    advance,
    Phi((increment_mean - damage_step) / increment_sd),
    meaning="chance to move up by the paper's rule: that the increment passes the damage step",
    args=(increment_mean, increment_sd, damage_step),
)
matched_advance = Formula(
    "matched_advance",
    advance,
    increment_mean / damage_step,
    meaning="chance to move up that keeps the mean damage",
    args=(increment_mean, damage_step),
)
matched_step = Formula(
    "matched_damage_step",
    damage_step,
    increment_mean + increment_sd**2 / increment_mean,
    meaning="damage step that keeps the variance of damage too",
    args=(increment_mean, increment_sd),
)
chain_mean = Formula(
    "chain_increment_mean",
    Variable("m_chain", "mean damage that the chain adds in a step", "1", POSITIVE, tex=r"m_\mathrm{chain}"),
    advance * damage_step,
    args=(advance, damage_step),
)
chain_sd = Formula(
    "chain_increment_sd",
    Variable("S_chain", "its standard deviation", "1", POSITIVE, tex=r"S_\mathrm{chain}"),
    damage_step * sp.sqrt(advance * (1 - advance)),
    meaning="standard deviation of the damage that the chain adds in a step",
    args=(advance, damage_step),
)
stay_chance = Formula("stay_chance", stay, 1 - advance - sudden, number="4", args=(advance, sudden))

here = Variable("P_v", "chance of state v before the step", "1", CHANCE, (0, 0.1))
below = Variable("P_u", "chance of the state below it before the step", "1", CHANCE, (0, 0.1), tex="P_{v-1}")
state_update = Formula(
    "state_update",
    Variable("P_new", "chance of state v after the step", "1", CHANCE, tex="P'_v"),
    stay * here + advance * below,
    number="6",
    args=(here, stay, below, advance),
)
next_state = Formula(
    "next_state",
    Variable("v_new", "state after the step", "1", NONNEGATIVE, tex="v'"),
    sp.Piecewise((state + 1, draw > stay), (state, True)),
    args=(state, stay, draw),
)

state_probability = Formula(
    "state_probability",
    Variable("P", "chance of state v after i steps", "1", CHANCE, tex="P_{v,i}"),
    sp.binomial(step, state) * advance**state * (1 - advance) ** (step - state),
    args=(state, step, advance),
)
log_state_probability = Formula(
    "log_state_probability",
    Variable("L", "logarithm of the chance of state v after i steps", "1", tex=r"\ln P_{v,i}"),
    lambda: (
        sp.loggamma(step + 1)
        - sp.loggamma(state + 1)
        - sp.loggamma(step - state + 1)
        + state * sp.log(advance)
        + (step - state) * sp.log(1 - advance)
    ),
    args=(state, step, advance),
)

_standard_threshold = ((state + sp.S.Half) * damage_step - threshold_mean) / threshold_sd
_threshold_args = (state, damage_step, threshold_mean, threshold_sd)
passed = Formula(
    "threshold_passed",
    Variable("w", "chance that state v lies past the threshold", "1", CHANCE, tex="w_v"),
    Phi(_standard_threshold),
    args=_threshold_args,
)
not_passed = Formula(
    "threshold_ahead",
    Variable("u", "chance that the threshold still lies ahead of state v", "1", CHANCE, tex="u_v"),
    Phi(-_standard_threshold),
    args=_threshold_args,
)

mean_life = Formula(
    "mean_life", life_mean, time_step * last_state_mean / advance, args=(time_step, advance, last_state_mean)
)
sd_life = Formula(
    "sd_life",
    life_sd,
    time_step * sp.sqrt(last_state_mean * (1 - advance) + last_state_variance) / advance,
    args=(time_step, advance, last_state_mean, last_state_variance),
)
mean_life_with_sudden_failure = Formula(
    "mean_life_with_sudden_failure",
    life_mean,
    time_step * (1 - (advance / (advance + sudden)) ** last_state) / sudden,
    meaning="mean time to state V or to sudden failure, whichever comes first",
    args=(time_step, advance, sudden, last_state),
)

total_mean = Variable("M", "sum of the mean increments so far", "1", POSITIVE, (0.5, 1.5))
total_variance = Variable("W", "sum of the increments' variances so far", "1", POSITIVE, (1e-4, 1e-3))
_standard_sum = (total_mean - threshold_mean) / sp.sqrt(total_variance + threshold_sd**2)
_sum_args = (total_mean, total_variance, threshold_mean, threshold_sd)
sum_passed = Formula(
    "sum_passed",
    Variable("R", "chance that the plain sum of increments lies past the threshold", "1", CHANCE),
    Phi(_standard_sum),
    args=_sum_args,
)
sum_not_passed = Formula(
    "sum_short",
    Variable("U", "chance that the plain sum of increments falls short of the threshold", "1", CHANCE),
    Phi(-_standard_sum),
    args=_sum_args,
)

overestimate = Formula(
    "paper_overestimate",
    Variable("K", "life by the paper's rule over life by the mean damage", "1", POSITIVE),
    lambda: increment_mean / chain_mean.at({advance: paper_advance.expr}),
    args=(increment_mean, increment_sd, damage_step),
)

"""The turbine blade as a program: tolerance factors, the master curve's fit and bound, and the two roots."""

from ....derive.laws import NORMAL
from ....derive.models.blade import formulas
from ...solvers import Program
from .life import MARGIN_OF_ONE, blade_life, service_life
from .rupture import fit_rupture, rupture_life
from .tolerance import tolerance_factor


def program() -> Program:
    from .examples import examples

    return Program(
        "blade",
        [
            NORMAL.functions["pdf"],
            NORMAL.functions["ppf"],
            formulas.sample_leverage,
            formulas.lower_log_life,
            formulas.larson_miller,
            formulas.median_log_life,
            formulas.lognormal_bound,
            formulas.normal_bound,
            formulas.power_ageing,
            formulas.exponential_ageing,
            formulas.share_left,
            formulas.strength_margin,
            formulas.time_margin,
            formulas.strength_margin_in_service,
            formulas.time_margin_in_service,
            formulas.aged_life,
            formulas.normal_interference,
            formulas.birger,
            formulas.either_fails,
            MARGIN_OF_ONE,
            tolerance_factor,
            fit_rupture,
            rupture_life,
            service_life,
            blade_life,
        ],
        title="Turbine blade",
        source=formulas.SOURCE,
        examples=examples(),
    )

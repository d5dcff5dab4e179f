"""Self-tests of the blade's routines, on made-up tests. mpmath gives the answers, by other methods."""

from functools import cache
from typing import Any

import mpmath as mp

from ...solvers import Example
from .life import blade_life, service_life
from .rupture import ZERO_CELSIUS, fit_rupture, rupture_life
from .tolerance import tolerance_factor

STRESS = [120.0, 150.0, 200.0, 250.0, 120.0, 150.0, 200.0, 300.0]
TEMPERATURE = [650.0, 650.0, 600.0, 600.0, 625.0, 600.0, 550.0, 550.0]
HOURS = [900.0, 160.0, 310.0, 45.0, 4200.0, 3100.0, 9800.0, 330.0]
# A made-up fit of order 1, as fit_rupture would give it: coefficients, triangle, scatter and degrees of freedom.
CURVE = ([38000.0, -7500.0, 21.0], [0.003, 0.007, -2.8, 0.0, 0.0005, 0.1, 0.0, 0.0, 0.1], 0.1, 5.0)
AGEING = (2000.0, 0.9, 0.25)
LEVEL = (0.99, 0.95)


@cache
def _factor(leverage: Any, freedom: float) -> Any:
    """Averages over the error of the mean, where the routine averages over that of the scatter."""
    score, spread = mp.sqrt(2) * mp.erfinv(2 * mp.mpf(LEVEL[0]) - 1), mp.sqrt(leverage)

    def miss(factor: Any) -> Any:
        def too_narrow(error: Any) -> Any:
            half_square = freedom * ((score + spread * error) / factor) ** 2 / 2
            return mp.npdf(error) * mp.gammainc(freedom / 2, 0, half_square, regularized=True)

        return mp.quad(too_narrow, [max(-score / spread, -9), 0, 9], method="gauss-legendre") - (1 - LEVEL[1])

    guess = score + 2 * mp.sqrt(leverage + score**2 / (2 * freedom))
    return mp.findroot(miss, (guess, 1.1 * guess), tol=1e-24)


def _row(stress: Any, temperature: float) -> list[Any]:
    kelvin = mp.mpf(temperature) + ZERO_CELSIUS
    return [1 / kelvin, mp.log10(stress) / kelvin, -1]


def _fit() -> dict[str, Any]:
    with mp.workdps(40):
        design = mp.matrix([_row(*test) for test in zip(STRESS, TEMPERATURE, strict=True)])
        coefficients, residual = mp.qr_solve(design, mp.matrix([mp.log10(each) for each in HOURS]))
        triangle = mp.cholesky(design.T * design).T
    freedom = len(HOURS) - 3
    return {
        "coefficients": list(coefficients),
        "triangle": [triangle[i, j] if j >= i else None for i in range(3) for j in range(3)],
        "scatter": residual / mp.sqrt(freedom),
        "freedom": freedom,
    }


def _rupture(stress: Any) -> dict[str, Any]:
    coefficients, triangle, scatter, freedom = CURVE
    row = _row(stress, 575.0)
    transposed = mp.matrix([triangle[column::3] for column in range(3)])
    leverage = mp.norm(mp.lu_solve(transposed, row)) ** 2
    log_life = mp.fdot(row, coefficients)
    return {"median": 10**log_life, "lower": 10 ** (log_life - _factor(leverage, freedom) * scatter)}


def _aged(new_life: Any) -> Any:
    reference, retained, exponent = AGEING
    return min(new_life, reference * (retained * new_life / reference) ** (1 / (1 + mp.mpf(exponent))))


def _roots() -> dict[str, Any]:
    stresses = {"by_strength": mp.exp(4.9 + _factor(mp.mpf(1) / 21, 20.0) * 0.02), "by_time": mp.exp(4.9)}
    return {name: _aged(_rupture(stress)["lower"]) for name, stress in stresses.items()}


def examples() -> list[Example]:
    return [
        Example(tolerance_factor, [1 / 21, 20.0, *LEVEL], lambda: {"factor": _factor(mp.mpf(1) / 21, 20.0)}),
        Example(fit_rupture, [len(HOURS), 1, STRESS, TEMPERATURE, HOURS, 0.0], _fit),
        Example(rupture_life, [1, *CURVE, float(mp.exp(4.9)), 575.0, *LEVEL], lambda: _rupture(mp.exp(4.9))),
        Example(service_life, [1e5, *AGEING, 0.0], lambda: {"life": _aged(1e5)}),
        Example(blade_life, [1, *CURVE, 575.0, 4.9, 0.02, 21.0, *LEVEL, *AGEING], _roots),
    ]

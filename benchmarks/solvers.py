"""Many small equations solved in one native call, beside a loop of scipy.optimize.brentq."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import brentq
from timing import best_times, duration, peak_bytes, print_table, ratio

from symlife.codegen.solvers import compiled
from symlife.derive.laws import weibull_shape_system
from symlife.derive.models.corrosion_fatigue.equations import tangency
from symlife.derive.problems import System

SOLVES = 10_000

# The peers are written as a careful SciPy user would: plain floats, constants taken out, one bracket for all rows.


def tangency_by_brentq(sigma_t: float, v_0: float, k: float) -> float:
    def run(u: float) -> float:
        grown = math.expm1(u)
        return grown * math.log1p(1 / grown)

    wanted = sigma_t / (v_0 * run(k / v_0))
    return brentq(lambda w: w / run(w) - wanted, 0.01, 100, xtol=1e-14, rtol=1e-14)


def weibull_by_brentq(variation: float) -> float:
    wanted = math.log1p(variation**2)
    return brentq(lambda a: math.lgamma(1 + 2 / a) - 2 * math.lgamma(1 + 1 / a) - wanted, 0.1, 1000, xtol=1e-12)


def compare(
    label: str, system: System, one_by_one: Callable[..., float], ranges: Sequence[tuple[float, float]]
) -> list[str]:
    generator = np.random.default_rng(1)
    many = [generator.uniform(*ends, 10 * SOLVES) for ends in ranges]
    some = [values[:SOLVES] for values in many]
    solve, rows = compiled(system, "native"), np.transpose(some).tolist()

    def peer() -> list[float]:
        return [one_by_one(*row) for row in rows]

    status, roots = solve(*some)
    assert not status.any()
    np.testing.assert_allclose(roots, peer(), rtol=1e-9)
    ours, theirs, tenfold = best_times(lambda: solve(*some), peer, lambda: solve(*many))
    memory = peak_bytes(lambda: solve(*many)) / peak_bytes(lambda: solve(*some))
    return [label, duration(ours), duration(theirs), ratio(theirs / ours), ratio(tenfold / ours), ratio(memory)]


def main() -> None:
    rows = [
        compare("10,000 tangency solves", tangency(), tangency_by_brentq, [(55, 90), (100, 600), (0.5, 5)]),
        compare("10,000 Weibull solves", weibull_shape_system(), weibull_by_brentq, [(0.02, 1)]),
    ]
    print_table(["Work", "symlife", "Loop of brentq", "Speed-up", "Time at 10x the size", "Memory at 10x"], rows)


if __name__ == "__main__":
    main()

"""The tube's charts."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..charts import Axis, Chart, Guide, Series
from ..distributions import Distribution
from ..empirical import Empirical
from .curve import LifeCurve, PowerLaw
from .inputs import Tube
from .scatter import LifeIndices, LifeScatter
from .solver import TubeLife

LIMIT_NAMES = {"creep-strain": "creep strain", "creep-rupture": "creep rupture", "stress-corrosion": "chloride crack"}
_TIME, _PRESSURE = Axis("time", "h"), Axis("pressure", "MPa")


def _hours(time: float) -> str:
    return f"{time:,.0f} h".replace(",", "\u202f") if 100 <= time < 1e9 else f"{time:.3g} h"


def _stress_charts(result: TubeLife) -> list[Chart]:
    wall = result.history(result.life * np.array([0, 0.05, 0.3, 1]))
    radii = np.geomspace(wall.radii[0], wall.radii[-1], 120)

    def smooth(stress: Array) -> Array:
        # A stress times the radius is a polynomial in ln r.
        curve = np.polynomial.Chebyshev.fit(np.log(wall.radii), wall.radii * stress, result.terms - 1)
        return curve(np.log(radii)) / radii

    return [
        Chart(
            f"{name}-stress",
            f"{name.capitalize()} stress through the wall",
            Axis("radius", "mm"),
            Axis(f"{name} stress", "MPa"),
            [Series(_hours(time), radii, smooth(row)) for time, row in zip(wall.times, field, strict=True)],
        )
        for name, field in (("hoop", wall.hoop_stress), ("radial", wall.radial_stress))
    ]


def life_charts(result: TubeLife) -> list[Chart]:
    if result.limit is None:
        return []
    wall, problem = result.history(), result.problem
    strain = wall.strain_intensity.max(axis=1) / problem.tube.steel.c_star
    measures = (strain, wall.damage.max(axis=1), wall.crack)
    charts = [
        *_stress_charts(result),
        Chart(
            "damage",
            "The way to the three limits",
            _TIME,
            Axis("share of the limit", limits=(0, 1.08)),
            [Series(name, wall.times, each) for name, each in zip(LIMIT_NAMES.values(), measures, strict=True)],
            [Guide("", y=1)],
            "Creep strain over the allowed one, creep damage and the crack parameter, each where it is greatest.",
        ),
    ]
    if not problem.pressure.steady:
        course = problem.pressure
        periods = [wave.period for wave in course.waves] + [course.times[-1]] * course.repeat
        span = min(result.life, 3 * max(periods, default=math.inf))
        times = np.linspace(0, span, 2000)
        caption = "Fast cycles are drawn out, as they were solved." * bool(result.slowed_cycle)
        series = [Series("", times, np.maximum(course(times), 0))]
        charts.append(Chart("pressure", "Pressure in service", _TIME, _PRESSURE, series, (), caption))
    return charts


def curve_chart(curves: Sequence[LifeCurve | PowerLaw], low: float, high: float, marks: Sequence[Series] = ()) -> Chart:
    series = []
    for curve in curves:
        if isinstance(curve, PowerLaw):
            pressures = np.linspace(low, high, 200)
            series.append(Series("power law", pressures, curve(pressures), "dashed", color=6))
            continue
        for limit, start, end in curve.ranges:
            if max(start, low) < min(end, high):
                pressures = np.linspace(max(start, low), min(end, high), 200)
                name, color = LIMIT_NAMES[str(limit)], list(LIMIT_NAMES).index(str(limit))
                series.append(Series(f"ends by {name}", pressures, curve(pressures), color=color))
    lives = np.concatenate([each.y for each in series])
    y = Axis("life", "h", log=bool(lives.max() > 20 * lives.min()))
    return Chart("life-pressure", "Life against pressure", _PRESSURE, y, [*series, *marks])


def design_curve_chart(tube: Tube, chloride: float, pressure: float, life: float, *laws: PowerLaw) -> Chart:
    """The solved curve from half to twice the pressure."""
    low, high = pressure / 2, 2 * pressure
    curve = LifeCurve(tube, chloride, low, high, tolerance=1e-4)
    return curve_chart([curve, *laws], low, high, [Series("this tube", pressure, life, "marker", color=3)])


def _span(law: Distribution, tail: float = 1e-3) -> tuple[float, float]:
    """The range worth drawing: the support where it is near, else the range between two far quantiles."""
    (least, greatest), (low, high) = law.support(), law.ppf([tail, 1 - tail])
    if not math.isfinite(high):
        high = 10 * law.median() if math.isfinite(law.median()) else 10 * low
    margin = (high - low) / 10
    return float(least if least > low - margin else low), float(greatest if greatest < high + margin else high)


def _density(law: Distribution, log: bool = False) -> Series:
    if isinstance(law, Empirical):
        edges, heights = law.histogram
        return Series(
            "", [edges[0], *edges], [0, *heights * (np.sqrt(edges[1:] * edges[:-1]) if log else 1), 0], "steps"
        )
    x = (np.geomspace if log else np.linspace)(*_span(law), 402)[1:-1]
    y = law.pdf(x) * (x if log else 1)
    # A law that ends is drawn down to the axis.
    first, last = (
        [end] if abs(end - near) < abs(x[0] - x[-1]) / 50 else []
        for end, near in zip(law.support(), x[[0, -1]], strict=True)
    )
    return Series("", [*first, *x, *last], [*[0] * len(first), *y, *[0] * len(last)])


def distribution_charts(result: LifeIndices) -> list[Chart]:
    low, high = _span(result.life)
    if not 0 < low < high < math.inf:
        return []
    log = high > 30 * low
    times = (np.geomspace if log else np.linspace)(low, high, 300)
    gammas = np.linspace(50, 99.5, 100)
    marked = np.array([50.0, 90, 95, 99])
    gamma_lives = result.gamma_life(gammas)
    guides = [Guide("95 % life", x=float(result.gamma_life(95)))]
    guides += [Guide("mean", x=result.mean_life)] * bool(result.mean_life < high)
    life_axis = Axis("life", "h", log)
    density_axis = Axis("density of ln(life)") if log else Axis("density", "1/h")
    gamma_series = [
        Series("", gammas, gamma_lives, color=0),
        Series("", marked, result.gamma_life(marked), "points", color=0),
    ]
    return [
        Chart("life-density", "Density of the life", life_axis, density_axis, [_density(result.life, log)], guides),
        Chart(
            "failure-probability",
            "Probability of failure",
            Axis("time", "h", log),
            Axis("probability"),
            [Series("", times, result.failure_probability(times))],
        ),
        Chart(
            "gamma-life",
            "Gamma-percent life",
            Axis("share of tubes that survive, γ", "%"),
            Axis("life", "h", log=bool(gamma_lives[0] > 30 * gamma_lives[-1])),
            gamma_series,
        ),
    ]


def scatter_charts(result: LifeScatter) -> list[Chart]:
    low, high = _span(result.pressure)
    if low >= high:
        return []
    density = Chart(
        "pressure-density", "Density of the pressure", _PRESSURE, Axis("density", "1/MPa"), [_density(result.pressure)]
    )
    return [curve_chart([result.curve], max(low, high / 100), high), density, *distribution_charts(result)]

"""Numbers with units, as people write them."""

import math
import re
from collections.abc import Callable
from functools import cache
from numbers import Real
from typing import Any

from ..derive.errors import InputError

# Spellings that pint does not know, or reads otherwise, in lower case. Engineers write MPa as "mpa", which
# to pint is no unit, and C, F and K for temperatures, which to pint are the coulomb, the farad and a constant.
_SPELLINGS = {
    "MPa": "mpa мпа megapascal megapascals n/mm2 n/mm^2 n/mm² н/мм2 н/мм^2 н/мм² nmm2",
    "kPa": "kpa кпа",
    "GPa": "gpa гпа",
    "Pa": "pa па",
    "bar": "bar bars бар barg",
    "mbar": "mbar hpa гектопаскаль мбар",
    "atm": "atm атм",
    "mmHg": "mmhg ммртст мм.рт.ст. мм.рт.ст",
    "ksi": "ksi kpsi",
    "psi": "psi psig",
    "kgf/mm**2": "kgf/mm2 kgf/mm^2 kgf/mm² kg/mm2 kg/mm^2 kg/mm² кгс/мм2 кгс/мм² кг/мм2 кг/мм²",
    "kgf/cm**2": "kgf/cm2 kgf/cm^2 kgf/cm² kg/cm2 kg/cm^2 kg/cm² кгс/см2 кгс/см² кг/см2 кг/см²",
    "kN": "kn кн",
    "lbf": "lbf lb lbs",
    "kip": "kip kips",
    "mm": "mm мм",
    "cm": "cm см",
    "m": "м",
    "um": "мкм",
    "hour": "h hr hrs hour hours ч час часы часов часа часах",
    "kilohour": "kh khr khrs kilohour kilohours тысч тыс.ч тыс.ч. тыс.час",
    "minute": "min mins minute minutes мин минут минуты",
    "second": "s sec secs second seconds сек секунд секунды",
    "day": "d day days сут сутки суток дни дней",
    "year": "y yr yrs year years год года годы лет",
    "cycle": "cycle cycles cyc цикл цикла циклы циклов циклах",
    "kilocycle": "kilocycle kilocycles kcycle kcycles kcyc килоциклы килоциклов тыс.циклов",
    "megacycle": "megacycle megacycles mcycle mcycles mcyc мегациклы мегациклов млн.циклов",
    "reversal": "reversal reversals",
    "degC": "c °c ºc ℃ degc celsius с °с ºс град.с градс",
    "degF": "f °f ºf ℉ degf fahrenheit",
    "kelvin": "k °k kelvin к",
    "degR": "°r degr rankine",
    "delta_degC": "δ°c",
    "percent": "% percent pct",
    "rpm": "rpm об/мин",
}
# Loading pint takes longer than most runs, so the usual units are told apart without it.
_KINDS = {
    unit: kind
    for kind in (
        "MPa kPa GPa Pa bar mbar atm mmHg ksi psi",
        "hour kilohour minute second day year",
        "cycle kilocycle megacycle reversal",
        "degC degF kelvin degR delta_degC",
    )
    for unit in kind.split()
}
_THOUSANDS = {("kilocycle", "cycle"): 1e3, ("megacycle", "cycle"): 1e6}
_KNOWN = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_SIGNS = {"degC": "°C", "degF": "°F", "kelvin": "K", "percent": "%"}
_MULTIPLIERS = {
    **dict.fromkeys(("thousand", "thousands", "тыс", "тысяч", "тысячи"), 1e3),
    **dict.fromkeys(("million", "millions", "mio", "млн", "миллионов"), 1e6),
}
SUPERSCRIPTS = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789")
_SCALE = re.compile(
    rf"(?:[x×*·]\s*)?(?:(?:10\^|10\*\*|1e\+?)(\d{{1,2}})|10([⁰¹²³⁴⁵⁶⁷⁸⁹]+)|1(000+)|({'|'.join(_MULTIPLIERS)})\b\.?)"
    r"(?!\d)\s*(?:of\s+)?",
    re.IGNORECASE,
)
_QUANTITY = re.compile(r"([-+]?(?:\d+(?:[ _\u00a0\u202f]\d{3})*(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.S)
# Pint reads arithmetic; only names joined by * and /, with small powers, may reach it.
_UNIT = re.compile(r"(?:1|[^\W\d]+)(?:(?:\^|\*\*)-?\d(?:\.\d+)?|[²³])?(?:\s*[*/· ]\s*(?=[^\W\d])|$)")


@cache
def _registry() -> Any:
    import pint

    registry = pint.UnitRegistry(on_redefinition="ignore")
    # Pint's cycle is an angle, and so a pure number: "5 %" would pass for a number of cycles.
    registry.define("load_cycle = [load_cycles]")
    registry.define("reversal = load_cycle / 2")
    return registry


def split_scale(unit: str) -> tuple[float, str]:
    """ "10^3 cycles" as (1000, "cycles")."""
    if not (scale := _SCALE.search(unit)):
        return 1.0, unit.strip()
    power, raised, zeros, word = scale.groups()
    factor = (
        _MULTIPLIERS[word.lower()]
        if word
        else 10.0 ** (len(zeros) if zeros else int((power or raised).translate(SUPERSCRIPTS)))
    )
    return factor, f"{unit[: scale.start()]} {unit[scale.end() :]}".strip(" ,")


def usual_unit(text: str) -> str | None:
    """Pint's name for one of the usual spellings of a unit."""
    return _KNOWN.get(text.lower().replace(" ", ""))


def unit_shown(text: str) -> str:
    """A unit as it is usually written: "mpa" as "MPa", and "f" as "°F"."""
    unit = usual_unit(text) or ""
    return _SIGNS.get(unit) or (unit if unit.endswith("Pa") else text)


def is_unit(text: str) -> bool:
    """Whether `text` is a usual unit, a multiplier such as ×10^3, or both."""
    factor, bare = split_scale(text)
    return usual_unit(bare) is not None or (factor != 1 and not bare)


def converter(unit: str, target: str) -> Callable[[Any], Any]:
    """The function that takes numbers in `unit` to `target`; an error if they measure different things."""
    factor, bare = split_scale(unit)
    source, wanted = (usual_unit(name) or _compound(name) for name in (bare or target, target))
    if source == wanted or (source, wanted) in _THOUSANDS:
        return lambda values: values * (factor * _THOUSANDS.get((source, wanted), 1))
    expected = f"be converted to {target}" if target else "stand for a pure number"
    wrong_dimension = InputError(f"the unit {unit!r} has the wrong dimension: it cannot {expected}")
    if source in _KINDS and wanted in _KINDS and _KINDS[source] != _KINDS[wanted]:
        raise wrong_dimension
    import pint

    registry = _registry()
    source, wanted = (re.sub(r"cycles?", "load_cycle", name) for name in (source, wanted))
    if wanted == "delta_degC" and source in ("degC", "degF"):
        source = f"delta_{source}"
    try:
        registry.Quantity(1.0, source).to(wanted)
    except pint.DimensionalityError:
        raise wrong_dimension from None
    except (pint.PintError, ValueError):
        raise InputError(f"unknown unit {unit!r}") from None
    return lambda values: registry.Quantity(values * factor, source).to(wanted).magnitude


def _compound(unit: str) -> str:
    if len(unit) > 60 or _UNIT.sub("", unit):
        raise InputError(f"unknown unit {unit!r}")
    return re.sub(
        r"[^\W\d²³]+", lambda name: _KNOWN.get(name[0].lower(), name[0]) if len(name[0]) > 1 else name[0], unit
    )


def split_quantity(text: str) -> tuple[float, str] | None:
    """ "138 bar" as (138, "bar"); None if the text does not start with a number."""
    if not (match := _QUANTITY.fullmatch(text.strip().replace("−", "-"))):
        return None
    digits, unit = match.groups()
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        raise InputError(f"{text!r} is ambiguous: write {digits.replace(',', '')} or {digits.replace(',', '.')}")
    return float(re.sub(r"[ _\u00a0\u202f]", "", digits).replace(",", ".")), unit


def read_quantity(value: Any, unit: str) -> float:
    """A plain number, which is in `unit` already, or text such as "138 bar"."""
    if isinstance(value, str) and (quantity := split_quantity(value)):
        result, given = quantity
        if given:
            # Fifteen digits drop the rounding of the conversion: 1.7 cm is 17 mm.
            result = float(f"{converter(given, unit)(result):.15g}")
    elif isinstance(value, Real) and not isinstance(value, bool):
        result = float(value) if abs(value) < 1e308 else math.nan  # pyright: ignore[reportOperatorIssue]
    else:
        example = f' in {unit}, or text with its unit such as "12 {unit}"' if unit else ""
        raise InputError(f"must be a number{example}, not {value!r}")
    if not math.isfinite(result):
        raise InputError(f"must be a finite number, not {value!r}")
    return result

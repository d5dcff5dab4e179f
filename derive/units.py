"""The dimensions of units, read from text such as "N/mm^2" or "MPa^-n/h". Exponents may hold symbols."""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache

import sympy as sp

from .errors import InputError, did_you_mean

# A dimension is the exponent of each base unit; those of exponent 0 are left out.
Dimension = Mapping[str, sp.Expr]

_BASES = ("kg", "m", "s", "K", "A", "mol", "cd", "cycles")
# The names of one dimension, and that dimension in earlier units. Only those before | take prefixes.
_UNITS = {
    "rad sr | 1 % ‰ percent ppm deg degree ° radian rev revolution turn strain dimensionless dB": "1",
    "g gram t | tonne lb lbm pound oz slug кг г т": "kg",
    "m metre meter | in inch inches ft foot feet yd mi mile mil micron Å angstrom м мм см км мкм": "m",
    "s second | sec min minute h hr hour kh d day week month y yr a year с мин ч час сут год лет": "s",
    "K | kelvin °C ℃ degC celsius °F ℉ degF fahrenheit °R degR К °С": "K",
    "A | ampere": "A",
    "mol | mole": "mol",
    "cycle | cyc reversal цикл циклы циклов": "cycles",
    "Hz hertz Bq | rpm Гц": "1/s",
    "L l litre liter | gal": "m^3",
    "| ha acre": "m^2",
    "| mph kph knot": "m/s",
    "N newton | dyn dyne kgf tf lbf kip Н кН кгс": "kg*m/s^2",
    "Pa pascal bar | atm psi ksi Msi torr Torr mmHg Па кПа МПа ГПа бар": "N/m^2",
    "J joule eV cal Wh Nm | erg Btu BTU Nmm Дж кДж": "N*m",
    "W watt | hp Вт кВт": "J/s",
    "C | coulomb Ah": "A*s",
    "V volt |": "W/A",
    "Ω ohm Ohm |": "V/A",
    "S | siemens": "A/V",
    "F farad |": "C/V",
    "Wb | weber": "V*s",
    "T | tesla": "Wb/m^2",
    "H | henry": "Wb/A",
    "P | poise": "Pa*s",
    "St | stokes": "m^2/s",
    "lm |": "cd",
    "lx |": "cd/m^2",
}
_PREFIXES = (*"fpnuμmcdhkMGT", "da", "nano", "micro", "milli", "centi", "kilo", "mega", "giga")
_RAISED = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "-+0123456789")
_TOKEN = re.compile(r"\s*(\d+(?:\.\d+)?|[°%‰]?[^\W\d]+|\*\*|\S)")
_LONGEST = 200


def product(*factors: tuple[Dimension, sp.Expr | int]) -> Dimension:
    """The dimension of a product, from each factor's dimension and exponent."""
    total: dict[str, sp.Expr] = {}
    for dimension, power in factors:
        for base, exponent in dimension.items():
            total[base] = total.get(base, 0) + exponent * power
    plain = {base: exponent if exponent.is_Number else sp.cancel(exponent) for base, exponent in total.items()}
    return {base: exponent for base, exponent in plain.items() if exponent != 0}


@cache
def _known() -> dict[str, Dimension]:
    known: dict[str, Dimension] = {base: {base: sp.S.One} for base in _BASES}
    prefixed: dict[str, Dimension] = {}
    for names, meaning in _UNITS.items():
        dimension = _Reader(meaning, known).whole()
        known |= {unicodedata.normalize("NFKC", name): dimension for name in names.replace("|", " ").split()}
        prefixed |= {prefix + name: dimension for name in names.partition("|")[0].split() for prefix in _PREFIXES}
    every = prefixed | known
    return {f"{name}s": dimension for name, dimension in every.items() if name.islower() and len(name) > 3} | every


def parse_unit(text: str) -> Dimension:
    """The dimension of a unit. Symbols in its exponents are plain SymPy symbols of those names."""
    return _Reader(text, _known()).whole()


def named_units(text: str) -> Dimension:
    """The exponent of each unit as it is named in the text: MPa/h gives MPa and h."""
    return _Reader(text, {name: {name: sp.S.One} for name in _known()} | {"1": {}}).whole()


def unit_text(dimension: Dimension) -> str:
    def raised(name: str, exponent: sp.Expr) -> str:
        written = str(exponent).replace("**", "^")
        return (
            name
            if exponent == 1
            else f"{name}^{written if re.fullmatch(r'[A-Za-z_0-9]+', written) else f'({written})'}"
        )

    below = [name for name, exponent in dimension.items() if exponent.is_negative]
    above = "*".join(raised(name, exponent) for name, exponent in dimension.items() if name not in below)
    return "/".join([above or "1", *(raised(name, -dimension[name]) for name in below)])


class _Reader:
    """Units side by side bind more tightly than /, so that J/kg K is J/(kg K)."""

    def __init__(self, text: str, known: Mapping[str, Dimension]) -> None:
        self.text, self.known = text, known
        if len(text) > _LONGEST:
            raise InputError(f"a unit may have {_LONGEST} characters at most")
        plain = re.sub(r"[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda match: f"^{match[0].translate(_RAISED)}", text)
        plain = unicodedata.normalize("NFKC", plain.translate(str.maketrans("·⋅×−º{}", "***-°()")))
        # mm2 and s-1 have their exponents.
        plain = re.sub(r"(?:^|(?<=[*/\s]))([^\W\d_]+)(-?\d)(?![\w.)])", r"\1^\2", plain)
        self.tokens = [*_TOKEN.findall("1" if plain.strip() in ("", "-") else plain)][::-1]

    def whole(self) -> Dimension:
        dimension = self._quotient()
        if self.tokens:
            raise self._error(f"{self.tokens[-1]!r} is out of place")
        return dimension

    def _error(self, reason: str) -> InputError:
        return InputError(f"cannot read the unit {self.text!r}: {reason}")

    def _accept(self, *choices: str) -> str:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in choices else ""

    def _next(self) -> str:
        if not self.tokens:
            raise self._error("it ends too soon")
        return self.tokens.pop()

    def _close(self) -> None:
        if not self._accept(")"):
            raise self._error("a bracket is not closed")

    def _quotient(self) -> Dimension:
        factors = [(self._power(), 1)]
        while self.tokens and self.tokens[-1] != ")":
            sign = {"/": -1, "per": -1, "*": 1, ".": 1}.get(self._accept("/", "per", "*", "."), factors[-1][1])
            factors.append((self._power(), sign))
        return product(*factors)

    def _power(self) -> Dimension:
        token = self._next()
        if token in ("√", "sqrt"):
            return product((self._power(), sp.S.Half))
        if token == "(":
            base = self._quotient()
            self._close()
        elif token[0].isdigit():
            base = {}
        elif token in self.known:
            base = self.known[token]
        else:
            advice = did_you_mean(token, self.known)
            usual = "Usual ones are m, kg, s, h, K, N, Pa, J, W and cycles, with prefixes such as k and M."
            raise self._error(f"unknown unit {token!r}. {advice if advice.startswith('Did') else usual}")
        return product((base, self._factor())) if self._accept("^", "**") else base

    def _factor(self) -> sp.Expr:
        if sign := self._accept("-", "+"):
            return self._factor() * (-1 if sign == "-" else 1)
        token = self._next()
        if token == "(":
            inner = self._sum()
            self._close()
            return inner
        if token[0].isdigit():
            return sp.Rational(token)
        if not token.isidentifier():
            raise self._error(f"{token!r} is no exponent")
        while self.tokens and self.tokens[-1].isdigit():
            token += self.tokens.pop()
        return sp.Symbol(token)

    def _sum(self) -> sp.Expr:
        terms = [self._factor()]
        while self.tokens and self.tokens[-1] != ")":
            operator = self._accept("+", "-", "*", "/")
            factor = self._factor()
            if operator in ("+", "-"):
                terms.append(factor if operator == "+" else -factor)
            elif operator == "/" and factor == 0:
                raise self._error("an exponent divides by zero")
            else:
                terms[-1] *= 1 / factor if operator == "/" else factor
        return sp.Add(*terms)

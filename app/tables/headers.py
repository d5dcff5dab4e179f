"""What a header says: the words of its name, its unit, and the column that a model wants which it fits."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from ...derive.errors import InputError, did_you_mean
from ..units import converter, is_unit, split_scale, usual_unit
from .columns import Column

_BRACKETS = re.compile(r"[(\[{<]([^)\]}>]*)[)\]}>]")
_AFTER_NAME = re.compile(r"(?:,|\s/|\bin\s|\sв\s)\s*(.+)$", re.IGNORECASE)
_NO_UNIT = {"", "-", "–", "—", "1", "none", "n/a", "unit", "units"}
_LOGARITHM = ("log", "log10", "lg", "ln", "logn", "lgn")
_OTHER_QUANTITY = (*_LOGARITHM, "ratio", "rate", "sd", "std", "stdev", "error", "id", "hz", "гц", "date", "дата")
_NOT_THE_CYCLE = ("mean", "min*", "residual", "yield", "ultimate", "средн*", "мин*")
_QUALIFIERS = ("max*", "amplitude", "range", "nominal", "median", "mean", "to", "failure", "total", "gauge", "abs")
RANGE_WORDS = ("range", "размах*", "δσ", "δs", "delta", "ds", "dsigma", "δ")


def words_of(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    return re.findall(r"[^\W_]+|[%№]", spaced.lower().replace("∆", "δ"))


def rank_of(words: Sequence[str], names: Sequence[str]) -> int | None:
    """The place in `names` of the first that stands among `words`."""
    text = f" {' '.join(words)} "
    for rank, name in enumerate(names):
        if f" {' '.join(words_of(name))}{'' if name.endswith('*') else ' '}" in text:
            return rank
    return None


def is_units_row(cells: Sequence[str]) -> bool:
    units = [cell for cell in cells if bare_unit(cell)]
    known = [cell for cell in units if is_unit(bare_unit(cell)) or _BRACKETS.fullmatch(cell)]
    return 2 * len(known) >= len(units) > 0 or ("-" in cells and not units)


def bare_unit(cell: str) -> str:
    unit = cell.strip("()[]{}<> ")
    return "" if unit.lower() in _NO_UNIT else unit


@dataclass(frozen=True)
class Header:
    """`beside` is this column's cell in a row of units."""

    place: int
    text: str
    beside: str = ""

    def __str__(self) -> str:
        return repr(self.text) if self.text else f"{self.place + 1}"

    @cached_property
    def words(self) -> list[str]:
        return words_of(self.text)

    def unit(self, column: Column) -> str:
        """The unit stated for `column`, or "" if none is. An error if what is stated does not fit it."""
        own, beside = self._own_unit(column), bare_unit(self.beside)
        for unit in filter(None, (own, beside)):
            converter(unit, column.unit)
        if not own or not beside:
            return own or beside
        if not split_scale(beside)[1]:
            return f"{beside} {own}"
        # "Cycles" over "kilocycles" names the quantity, not its unit.
        if usual_unit(own) != "cycle" and converter(own, column.unit)(1.0) != converter(beside, column.unit)(1.0):
            raise InputError(f"the header says {own!r} and the row of units says {beside!r}")
        return beside

    def _own_unit(self, column: Column) -> str:
        """Brackets and what follows a comma must be a unit or part of the name; other words count if they are one."""
        plain = _BRACKETS.sub(" ", self.text).strip()
        after = _AFTER_NAME.search(plain)
        name = plain[: after.start()] if after else plain
        stated = [part.strip() for part in (*_BRACKETS.findall(self.text), *(after.groups() if after else ()))]
        stated = [
            piece
            for part in stated
            for piece in ([part] if is_unit(part) else re.split(r",\s*", part))
            if bare_unit(piece) and "=" not in piece and not is_naming(piece, column)
        ]
        if any(split_scale(part)[1] for part in stated):
            return " ".join(stated)
        factor, name = split_scale(name.replace("_", " "))
        scale = "" if factor == 1 else f"1e{len(str(int(factor))) - 1}"
        return " ".join(filter(None, (*stated, scale, _unit_in_name(name, column))))


def is_naming(text: str, column: Column) -> bool:
    """Whether this is "(N)" or "(amplitude)", say, and no unit."""
    if is_unit(text) and _fits(text, column):
        return False
    return all(rank_of([word], (*column.names, *_QUALIFIERS)) is not None for word in words_of(text) or ["?"])


def _fits(unit: str, column: Column) -> bool:
    try:
        converter(unit, column.unit)
    except InputError:
        return False
    return True


def _unit_in_name(name: str, column: Column) -> str:
    """The unit in "stress_mpa", "TempF", "stress N/mm2", "k cycles" or "hours to rupture"."""
    words = words_of(name)
    if "2nf" in words or "2n" in words:
        return "reversals"
    tail = name.split()[-1] if name.split() else ""
    pairs = [joint.join(pair) for pair in pairwise(words) for joint in ("", "/")]
    # A letter alone is a name, as in "S"; after a name it is a unit, as in "time_s".
    singles = [word for place, word in enumerate(words) if len(word) > 1 or place == len(words) - 1 > 0]
    candidates = [tail] * ("/" in tail) + pairs + singles[::-1]
    usual = [candidate for candidate in candidates if usual_unit(candidate)]
    if fitting := [unit for unit in usual if _fits(unit, column)]:
        return fitting[0]
    if wrong := [unit for unit in usual if len(unit) > 1 and unit == words[-1] and unit not in ("min", "mins")]:
        return wrong[0]
    rare = len(words) > 1 and len(tail) > 2 and not is_naming(tail, column) and _fits(tail, column)
    return tail if rare else ""


def match_columns(
    headers: Sequence[Header],
    columns: Sequence[Column],
    named: Mapping[str, str | int],
    units: Mapping[str, str],
    key: str,
) -> dict[str, Header]:
    """The header for each role that the table has: the one named in the case, or else the best by name and unit."""
    found = {role: named_header(headers, name, f"{key}.columns.{role}") for role, name in named.items() if name != ""}
    if len(set(found.values())) < len(found):
        raise InputError(f"{key}.columns names one column twice")
    scores = {
        (column, header): score
        for column in columns
        for header in headers
        if column.role not in named and header not in found.values()
        if (score := _score(header, column, column.role in units)) is not None
    }
    while scores:
        column, header = min(scores, key=scores.__getitem__)
        rivals = [other for (each, other), score in scores.items() if (each, score) == (column, scores[column, header])]
        if len(rivals) > 1:
            raise InputError(
                f"the columns {' and '.join(map(str, rivals))} could each be the {column.role}. "
                f'Choose with {key}.columns.{column.role} = "{header.text}"'
            )
        found[column.role] = header
        scores = {pair: score for pair, score in scores.items() if pair[0] != column and pair[1] != header}
    return found


def _score(header: Header, column: Column, unit_is_given: bool) -> tuple[int, ...] | None:
    """Lower is better; None if the header cannot be this column."""
    unwanted = _OTHER_QUANTITY + _NOT_THE_CYCLE * column.cyclic
    if rank_of([word for word in header.words if rank_of([word], column.names) is None], unwanted) is not None:
        return None
    rank = rank_of(header.words, column.names)
    if rank is not None and len(column.names[rank]) == 1 and words_of(column.names[rank]) != header.words[:1]:
        rank = None
    try:
        has_unit = bool(header.unit(column))
    except InputError:
        # A telling name with a bad unit is still this column, and the unit is then refused by name.
        telling = rank is not None and (unit_is_given or len(column.names[rank]) > 2)
        return (2, rank or 0) if telling and (column.required or rank == 0) else None
    if rank is None:
        return (1,) if has_unit and column.required else None
    # With nothing else to go by, T is a temperature and t a time.
    wrong_case = not has_unit and header.text[:1] == ("t" if column.unit == "°C" else "T") and header.words == ["t"]
    return (0, wrong_case, rank)


def named_header(headers: Sequence[Header], name: str | int, key: str) -> Header:
    if isinstance(name, int):
        if not 1 <= name <= len(headers):
            raise InputError(f"{key} = {name}, but the columns are numbered 1 to {len(headers)}")
        return headers[name - 1]
    exact = [header for header in headers if header.text == name]
    found = exact or [header for header in headers if header.words == words_of(name)]
    if len(found) > 1:
        raise InputError(f"{key}: several columns are called {name!r}; give the column's number instead")
    if not found:
        raise InputError(f"{key}: there is no column {name!r}. {did_you_mean(name, (each.text for each in headers))}")
    return found[0]


def is_logarithm(header: Header) -> bool:
    return rank_of(header.words, _LOGARITHM) is not None

"""Which tests ended in failure and which ran out."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from ...derive.errors import InputError
from ...numeric.arrays import Flags
from .grids import Cell
from .headers import Header, rank_of
from .numbers import CellError

_FAILURE = re.compile(
    r"f|fail(ed|ures?)?|broken?|break|fractured?|ruptured?|cracked|dead|died|exact|observed|uncensored|notcensored|"
    r"bruch|разруш\w*|зруйн\w*|отказ\w*|излом|слом\w*|поломка"
)
_RUNOUT = re.compile(
    r"[cs>]|ro?|dnf|runouts?|ranout|(right)?censored|right|suspen(ded|sion)|surviv(ed|or|al)|intact|running|"
    r"ongoing|stopped|interrupted|discontinued|durchl(ä|ae)ufer|(un|not?|non|didnot)(fail|broke|break|fractur|ruptur)\w*|"
    r"(не|без)(разруш|зруйн|отказ|слом)\w*|цензур\w*|снят\w*|приостанов\w*|выдержал\w*|цел(ый)?"
)
_YES = {"1", "true", "t", "yes", "y", "x", "да", "истина", "wahr"}
_NO = {"0", "false", "f", "no", "n", "нет", "ложь", "falsch"}
_EVENT_NAMES = ("event*", "status", "state", "outcome", "result", "cens*", "статус", "событ*", "результат", "исход")


def _word(cell: Cell) -> str:
    if not isinstance(cell, str):
        return f"{cell:g}"
    return re.sub(r"^([01])[.,]0*$|\s#.*|[\s_./-]", lambda found: found[1] or "", cell.lower())


def _says(word: str) -> bool | None:
    """True for a word for failure, False for a word for a run-out."""
    return False if _RUNOUT.fullmatch(word) else True if _FAILURE.fullmatch(word) else None


def _yes_means(header: Header) -> bool | None:
    """What "yes" means under this header: True under "failed", False under "is run-out"."""
    words = [word for word in header.words if len(word) > 2 or word == "no" or word == "не"]
    if any(_says(first + second) is False for first, second in pairwise(words)):
        return False
    said = {_says(word) for word in words} - {None}
    return said.pop() if len(said) == 1 else None


def find_event(spare: Mapping[Header, Sequence[Cell]], key: str) -> Header | None:
    """The column that tells run-outs from failures, by its name or by what it holds."""
    sure, possible = [], []
    for header, cells in spare.items():
        words = {_word(cell) for cell in set(cells)} - {""}
        named = _yes_means(header) is not None or rank_of(header.words, _EVENT_NAMES) is not None
        if any(_says(word) is not None and (named or len(word) > 1) for word in words) or (
            named and words & (_YES | _NO)
        ):
            # Notes that speak only of failures hide no run-out.
            if named or any(_says(word) is False for word in words):
                sure.append(header)
        elif (
            (named and 0 < len(words) <= 3 and "mode" not in header.words)
            or (words <= _YES | _NO and words & _YES and words & _NO)
            or (len(words) == 2 and "f" in words and all(_says(word) is not None for word in words))
            or any(re.search("runout|censored|notfail|nofail|неразруш", word) for word in words)
        ):
            possible.append(header)
    found = sure or possible
    if len(found) > 1:
        raise InputError(
            f"the columns {' and '.join(map(str, found))} could each mark the run-outs. "
            f'Choose with {key}.columns.event = "{found[0].text}", or "" for none'
        )
    return found[0] if found else None


def read_events(header: Header, cells: Sequence[Cell], failure: str | bool | int | None, key: str) -> Flags:
    """True for each failure. `failure` is the value that marks one, where the case gives it."""
    words = {cell: _word(cell) for cell in dict.fromkeys(cells)}
    meanings = _meanings(header, list(dict.fromkeys(words.values())), failure, key)
    for cell, word in words.items():
        if meanings.get(word) is None:
            raise CellError(
                cells.index(cell),
                f"{f'{cell!r} says' if word else 'an empty cell says'} neither failure nor run-out. Write Failed or "
                f'RunOut, name the mark of a failure with {key}.failure, or set {key}.columns.event = "" to ignore it',
            )
    by_cell = {cell: meanings[word] for cell, word in words.items()}
    return np.fromiter(map(by_cell.__getitem__, cells), dtype=bool, count=len(cells))


def _meanings(header: Header, words: list[str], failure: str | bool | int | None, key: str) -> dict[str, bool | None]:
    if failure is not None:
        mark = _word(str(failure))
        marks = next((group for group in (_YES, _NO) if mark in group and set(words) <= _YES | _NO), {mark})
        if not marks & set(words):
            raise InputError(f"{key}.failure = {failure!r} stands nowhere in the column {header}")
        other = next((word for word in words if word not in marks and (word or len(words) == 2)), None)
        return {word: True if word in marks else False if word == other else _says(word) for word in words}
    if any(word in _YES | _NO and _says(word) is None for word in words):
        yes = _yes_means(header)
        if yes is None and header.words == ["event"] and not {"0", "1"} & set(words):
            yes = True
        if yes is None:
            raise InputError(
                f"the name of the column {header} does not say which of its values "
                f"({', '.join(sorted(filter(None, words))[:4])}) is a failure. "
                f'Say so with {key}.failure = 1 or 0, or set {key}.columns.event = "" if it marks no run-outs'
            )
        meanings = {word: yes if word in _YES else not yes if word in _NO else _says(word) for word in words}
    else:
        meanings = {word: _says(word) for word in words}
    # Where only one kind of test is marked, the blanks are the other kind.
    marked = {meaning for word, meaning in meanings.items() if word}
    if marked == {False} or (marked == {True} and set(words) <= _YES | {""}):
        meanings[""] = not marked.pop()
    return meanings

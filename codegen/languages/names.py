"""Identifiers that are safe in a language, whatever a user called a symbol."""

import re
import unicodedata
from collections.abc import Iterable

_LONGEST = 48  # Fortran allows 63 characters; this leaves room for a suffix.


def _spelled(character: str) -> str:
    if character.isascii():
        return character
    if unicodedata.combining(character):
        return ""
    case, found, letter = unicodedata.name(character, "").partition(" LETTER ")
    if not found:
        return "_"
    word = letter.split()[-1].lower().replace("lamda", "lambda")
    return word.capitalize() if "CAPITAL" in case else word


class Names:
    """The identifiers of one scope. σ becomes sigma, a reserved `int` becomes int_, and a second x becomes x_2."""

    def __init__(self, reserved: Iterable[str] = (), *, case_sensitive: bool = True) -> None:
        self._fold = str if case_sensitive else str.lower
        self._reserved = set(map(self._fold, reserved))
        self._taken: set[str] = set()
        self._temporaries = 0

    def new(self, wish: str) -> str:
        """An unused identifier as near to `wish` as the language allows."""
        spelled = "".join(map(_spelled, unicodedata.normalize("NFKD", wish.replace("'", "_prime"))))
        stem = re.sub(r"[^A-Za-z0-9]+", "_", spelled)[:_LONGEST].strip("_")
        if not stem[:1].isalpha():
            stem = f"v{stem}"
        name, count = f"{stem}_" if self._fold(stem) in self._reserved else stem, 1
        while not self._claim(name):
            count += 1
            name = f"{stem}_{count}"
        return name

    def temporary(self) -> str:
        while True:
            self._temporaries += 1
            if self._claim(name := f"t{self._temporaries}"):
                return name

    def _claim(self, name: str) -> bool:
        key = self._fold(name)
        if key in self._taken or key in self._reserved:
            return False
        self._taken.add(key)
        return True

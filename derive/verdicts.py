"""What the checker says of a claim."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from .claims import Claim


class Verdict(StrEnum):
    PROVED = "proved"
    CHECKED = "checked"
    REFUTED = "refuted"
    UNDECIDED = "undecided"

    @property
    def accepted(self) -> bool:
        return self in (Verdict.PROVED, Verdict.CHECKED)


@dataclass(frozen=True)
class Counterexample:
    """Exact values of the variables, and both sides there with enough digits to show that they differ."""

    values: Mapping[str, str]
    left: str
    right: str

    def __str__(self) -> str:
        point = ", ".join(f"{name} = {value}" for name, value in self.values.items())
        return f"{f'at {point} ' if point else ''}the left side is {self.left} and the right side is {self.right}"


@dataclass(frozen=True)
class Repair:
    """A small edit after which a refuted claim verifies."""

    edit: str
    text: str
    claim: Claim
    verdict: Verdict


@dataclass(frozen=True)
class Check:
    """A claim's verdict.

    `reason` says how it was reached, or why it was not. `link` counts from 1 the relation that is refuted
    or undecided. `holds_if` is a further assumption under which a refuted claim verifies.
    """

    claim: Claim
    verdict: Verdict
    reason: str = ""
    link: int | None = None
    counterexample: Counterexample | None = None
    holds_if: str | None = None
    repairs: tuple[Repair, ...] = ()

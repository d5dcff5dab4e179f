"""A paper: its formulas, the derivations that join them, and what we found on checking it."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from .claims import Claim, dimensions
from .formula import Formula
from .markup import markdown_text
from .symbols import Variable, by_name


@dataclass(frozen=True)
class Step:
    """One step: why it is taken, the formula that it reaches, and the claim that shows it right.

    A step that only states a law has no claim. One with no formula displays its claim.
    """

    reason: str
    claim: Claim | None = None
    formula: Formula | None = None


@dataclass(frozen=True)
class Derivation:
    """Ordered steps that answer one question. `topic` is its name on the command line."""

    topic: str
    title: str
    question: str
    steps: tuple[Step, ...]

    def __iter__(self) -> Iterator[Claim]:
        return (step.claim for step in self.steps if step.claim)

    def _repr_markdown_(self) -> str:
        parts = [f"### {markdown_text(self.title)}", markdown_text(self.question)]
        for place, step in enumerate(self.steps, 1):
            shown = step.formula or step.claim
            parts += [f"**{place}.** {markdown_text(step.reason)}", shown._repr_latex_() if shown else ""]
        return "\n\n".join(filter(None, parts))


@dataclass(frozen=True)
class Misprint:
    """A form as printed in the text we have, beside its correction.

    `printed` and `corrected` put each form to the same test: the first must be refuted, the second proved.
    """

    label: str
    number: str
    text: str
    printed_form: Formula
    corrected_form: Formula
    printed: Claim
    corrected: Claim


@dataclass(frozen=True)
class Caveat:
    """A formula that is as its author meant, and misleads. `holds` must verify; `fails` must be refuted."""

    label: str
    number: str
    text: str
    holds: tuple[Claim, ...] = ()
    fails: tuple[Claim, ...] = ()


@dataclass(frozen=True)
class Reading:
    """A point that the paper leaves open, and what we chose."""

    label: str
    number: str
    text: str


@dataclass(frozen=True)
class Paper:
    name: str
    title: str
    citation: str
    question: str
    formulas: tuple[Formula, ...]
    derivations: tuple[Derivation, ...]
    misprints: tuple[Misprint, ...] = ()
    caveats: tuple[Caveat, ...] = ()
    readings: tuple[Reading, ...] = ()

    def expectations(self) -> list[tuple[Claim, bool]]:
        """Every claim once, with whether it must hold. Each formula with a unit adds a check of its dimensions."""
        expected = [(claim, True) for derivation in self.derivations for claim in derivation]
        for misprint in self.misprints:
            expected += [(misprint.printed, False), (misprint.corrected, True)]
        for caveat in self.caveats:
            expected += [(claim, True) for claim in caveat.holds] + [(claim, False) for claim in caveat.fails]
        expected += [
            (dimensions(f"units of {formula.name}", formula.left, formula.expr), True)
            for formula in self.formulas
            if formula.unit is not None
        ]
        return list(dict.fromkeys(expected))

    def variables(self) -> tuple[Variable, ...]:
        return variables_of(*(side for formula in self.formulas for side in (formula.left, formula.expr)))


def variables_of(*expressions: sp.Basic) -> tuple[Variable, ...]:
    return by_name(set().union(*(expression.atoms(Variable) for expression in expressions)))

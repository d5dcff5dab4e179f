"""The search: edits in order of plausibility, screened at a few points, then put to the checker."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice, product
from time import process_time

import sympy as sp

from ..checker import Screen, check_all
from ..claims import Claim, Relation
from ..errors import InputError
from ..text.scope import Definition
from ..text.tree import multiply
from ..text.writing import to_text
from ..text.written import WrittenClaim, link_of
from ..verdicts import Check, Repair, Verdict
from .drafts import Draft, Edit
from .proposals import single_edits
from .trivial import trivialises

MAX_REPAIRS = 3
# An edit this much less plausible than one that has verified is noise.
_MARGIN = 0.9
_MAX_CHECKS = 12
_PAIRED_EDITS = 90
_MAX_PAIRS = 1_500

Candidate = tuple[Sequence[Edit], WrittenClaim]


def with_repairs(checks: Iterable[Check], *, time_limit: float = 10.0) -> list[Check]:
    """The same checks, each refuted one with up to three repairs, the smallest and most plausible first.

    `time_limit` bounds the search for each claim, in CPU seconds, and again the checking of what it finds.
    """
    checks = list(checks)
    held = [check.claim for check in checks if check.verdict.accepted and check.claim.kind != "dimensions"]
    trusted = {found for claim in held if isinstance(claim, WrittenClaim) for found in claim.definitions}
    return [
        replace(check, repairs=_repairs(check, trusted, time_limit))
        if check.verdict is Verdict.REFUTED and check.claim.kind != "dimensions"
        else check
        for check in checks
    ]


def _repairs(check: Check, trusted: Collection[Definition], time_limit: float) -> tuple[Repair, ...]:
    deadline = process_time() + time_limit
    whole = _Search(check, trusted, deadline, time_limit)
    found = whole.singles()
    if not found and len(check.claim.relations) > 1:
        # Later links may carry the slip on in another form, or hold slips of their own.
        alone = replace(check, claim=link_of(whole.draft.claim, whole.broken), link=1)
        mended = _Search(alone, trusted, deadline, time_limit).singles()
        found = tuple(replace(each, edit=f"for link {whole.broken + 1} alone, {each.edit}") for each in mended)
    return found or whole.pairs()


class _Search:
    def __init__(self, check: Check, trusted: Collection[Definition], deadline: float, time_limit: float) -> None:
        self.draft = Draft(check.claim)
        self.broken = (check.link or 1) - 1
        self.link = self.draft.claim.relations[self.broken]
        self.screen = Screen(self.draft.claim)
        self.edits = single_edits(self.draft, check, trusted)
        self.deadline, self.time_limit = deadline, time_limit
        self.ceiling = float("inf")

    def singles(self) -> tuple[Repair, ...]:
        return self._verified(self._screened((edit,) for edit in self.edits))

    def pairs(self) -> tuple[Repair, ...]:
        """Only for exact equations: two edits can make nearly any inequality or rounded value hold."""
        if self.link.op != "=":
            return ()
        likely = [edit for edit in self.edits if len(edit.spots) == 1 and edit.kind != "a symbol"][:_PAIRED_EDITS]
        pairs = [pair for pair in combinations(likely, 2) if not pair[0].clashes(pair[1])]
        # A misprinted decimal, once mended, still holds only to its digits.
        rounding = [edit for edit in self.edits if edit.link is not None]
        digits = [edit for edit in self.edits if edit.kind == "a digit" and not edit.new.is_Integer]
        pairs = sorted([*product(digits, rounding), *pairs], key=_cost)
        return self._verified(self._screened(pairs[:_MAX_PAIRS]))

    def _screened(self, choices: Iterable[Sequence[Edit]]) -> Iterator[Candidate]:
        for edits in choices:
            if _cost(edits) > self.ceiling or process_time() > self.deadline:
                return
            try:
                claim = self.draft.claim_after(edits)
            except InputError:
                continue
            link = claim.relations[self.broken]
            if link == self.link or not (self.screen.passes(link) and self.screen.passes(claim)):
                continue
            if not trivialises(self.draft, self.draft.edited(edits)) and not (
                self._empties(link) or self._loosens(edits, link)
            ):
                yield edits, claim

    def _empties(self, link: Relation) -> bool:
        """Whether the edit has made the link say 0 = 0, where neither side was 0."""
        return self._is_zero(link.left) and not (self._is_zero(self.link.left) or self._is_zero(self.link.right))

    def _loosens(self, edits: Sequence[Edit], link: Relation) -> bool:
        """Whether the edits make ~= hold by leaving fewer digits inside a side to agree with."""
        if link.tolerance is None or link.tolerance.is_Rational:
            return False
        before = self.draft.claim_after([edit for edit in edits if edit.link is not None]).relations[self.broken]
        return not self.screen.passes(Relation(link.tolerance, "<=", multiply(sp.Integer(2), before.tolerance)))

    def _is_zero(self, side: sp.Expr) -> bool:
        return not isinstance(side, sp.MatrixBase) and self.screen.passes(Relation(side, "=", sp.S.Zero))

    def _verified(self, candidates: Iterator[Candidate]) -> tuple[Repair, ...]:
        found: list[Repair] = []
        fresh = (each for each in candidates if not any(self._same(each[1], repair.claim) for repair in found))
        for edits, claim in islice(fresh, _MAX_CHECKS):
            (check,) = check_all([claim], time_limit=self.time_limit / MAX_REPAIRS, advise=False)
            if check.verdict.accepted:
                self.ceiling = min(self.ceiling, _cost(edits) + _MARGIN)
                found.append(
                    Repair("; ".join(map(self.draft.describe, edits)), self._text(claim), claim, check.verdict)
                )
            elif check.verdict is Verdict.UNDECIDED:
                self.deadline -= self.time_limit / MAX_REPAIRS
            if len(found) == MAX_REPAIRS:
                break
        return tuple(found)

    def _same(self, one: Claim, other: Claim) -> bool:
        """Whether two edits come to the same thing, as x*x and x^2 do."""
        a, b = one.relations[self.broken], other.relations[self.broken]
        sides = (Relation(a.left, "=", b.left), Relation(a.right, "=", b.right))
        apart = self._text(one) != self._text(other) and a.op == "~="
        return a.op == b.op and not apart and all(map(self.screen.passes, sides))

    def _text(self, claim: Claim) -> str:
        """The claim, written out in full where the edit is in one of its definitions."""
        edited = isinstance(claim, WrittenClaim) and claim.scope.definitions != self.draft.claim.scope.definitions
        return to_text(replace(claim, chain=None) if edited else claim)


def _cost(edits: Sequence[Edit]) -> float:
    return sum(edit.cost for edit in edits)

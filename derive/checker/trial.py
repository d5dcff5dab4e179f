"""The verdict on one link: numbers first, then a cheap proof, then a thorough search, and last a dearer proof."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from ..verdicts import Counterexample, Verdict
from . import intervals as iv
from .exact import Point, attempt
from .frames import Effort, Frame
from .intervals import NoValue, Undefined
from .links import Link, Outcome, Status, look
from .proofs import ClosedForm, Proof, closed_form, prove
from .region import Region
from .search import GLANCE_BITS, Refuted, Search
from .showing import counterexample
from .unknowns import Instance, instances

# Budgets for symbolic work, in function calls; a million take about a second.
_CHEAP, _DEAR = 400_000, 1_200_000


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    reason: str
    counterexample: Counterexample | None = None
    point: Point | None = None


class Trial:
    def __init__(self, link: Link, assume: Sequence[sp.Basic]) -> None:
        self.link = link
        self.region = Region(link.sides, assume)
        self.instances = [*instances(link, assume)]
        self.open = bool(self.instances[0].functions)
        self.searches = [
            Search(each.link, Region(each.link.sides, each.assume) if self.open else self.region)
            for each in self.instances
        ]
        self.cut_short = False
        self._closed: Search | None = None
        self._by_sympy = False
        self._doubt = ""

    def glance(self) -> Finding | None:
        """A refutation, if the first few points give one."""
        for instance, search in zip(self.instances, self.searches, strict=True):
            try:
                search.glance()
            except Refuted as refuted:
                return _refutation(instance, search, refuted.outcome)
        return None

    def decide(self, dear: bool = False) -> Finding:
        proof = self._proof(_DEAR if dear else _CHEAP)
        if found := self._closed and self._search_closed_form(self._closed, proof):
            return found
        if self._doubt or (self._by_sympy and not self._closed):
            proof = proof if self.open else None
        for instance, search in zip(self.instances, self.searches, strict=True):
            try:
                self._search(search, proof)
            except Refuted as refuted:
                return _refutation(instance, search, refuted.outcome)
        return self._acceptance(proof)

    def _proof(self, budget: int) -> Proof | None:
        link = self.link
        form: ClosedForm | None = ClosedForm(link, False)
        if link.left.has(sp.Integral, sp.Sum, sp.Product, sp.Limit) or link.right.has(
            sp.Integral, sp.Sum, sp.Product, sp.Limit
        ):
            form = attempt(lambda: closed_form(link, self.region), budget)
            if form and not self.open and not form.link.margin.heavy:
                self._closed, self._by_sympy = Search(form.link, self.region), form.by_sympy
        proof = form and attempt(lambda: prove(form.link, self.region), budget)
        self.cut_short = proof is None
        return proof if isinstance(proof, Proof) else None

    def _search_closed_form(self, closed: Search, proof: Proof | None) -> Finding | None:
        """A closed form is cheap to search, but refutes only where the integrals and sums themselves agree with it."""
        try:
            closed.glance()
            closed.cross_check(proof.complete) if proof else closed.thorough()
        except Refuted as refuted:
            outcome = closed.simplest(refuted.outcome)
            seen = look(self.link, Frame(outcome.point, GLANCE_BITS, Effort(300_000)))
            pairs = [(a, b) for a, b in ((seen.left, outcome.left), (seen.right, outcome.right))]
            if outcome.margin is not None and all(_matches(a, b, not self._by_sympy) for a, b in pairs):
                return _finding(self.instances[0], outcome)
            self._closed = None
            if seen.status is Status.FAILS:
                self.searches[0].bases.insert(0, outcome.point)
                return self.glance()
            if seen.status is Status.UNKNOWN:
                self._doubt = "its closed form fails at a point where it could not be computed otherwise"
            self._by_sympy = True
        return None

    def _search(self, search: Search, proof: Proof | None) -> None:
        sure_of_closed_form = self._closed and not self._by_sympy
        if sure_of_closed_form or (proof and self.open):
            search.through(search.bases[:2], 8_000, GLANCE_BITS if search.heavy else None)
        elif proof:
            search.cross_check(proof.complete and not search.heavy)
        else:
            search.thorough()

    def _acceptance(self, proof: Proof | None) -> Finding:
        searches = self.searches
        if self._closed and not self._by_sympy:
            searches = [self._closed]
        met = sum(each.count(status, glances=True) for each in searches for status in (Status.HOLDS, Status.CLOSE))
        left_out = sum(each.count(Status.LEFT_OUT, glances=True) for each in searches)
        proviso = ", wherever both sides have a real value" * bool(left_out)
        unseen = not left_out and not self._by_sympy and all(each.bases for each in searches)
        if proof and (met or unseen or (self.open and self.region.assume)):
            return Finding(Verdict.PROVED, proof.method + proviso)
        if self.open and self.link.op != "=":
            return Finding(Verdict.UNDECIDED, "it holds for the functions tried, which does not show it for all")
        shortfalls = [self._doubt or each.shortfall() for each in searches]
        if all(shortfalls):
            return Finding(Verdict.UNDECIDED, shortfalls[0])
        points = sum(each.count(Status.HOLDS) for each in searches)
        how = "the sides agree to 30 digits or more" if self.link.op == "=" else "it holds"
        if not self.region.symbols and not self.open:
            return Finding(
                Verdict.CHECKED, how if self.link.op == "=" else "it holds with the sides computed to 30 digits"
            )
        where = f"at {points} point{'s' * (points > 1)}{' with sample functions' * self.open}"
        return Finding(Verdict.CHECKED, f"{how} {where}{proviso}")


def _matches(computed: object, closed: iv.Value, trusted: bool) -> bool:
    if isinstance(computed, NoValue):
        return trusted and not isinstance(computed, Undefined)
    return iv.may_vanish(iv.difference(computed, closed, 2 * GLANCE_BITS))  # pyright: ignore[reportArgumentType]


def _refutation(instance: Instance, search: Search, outcome: Outcome) -> Finding:
    return _finding(instance, search.simplest(outcome))


def _finding(instance: Instance, outcome: Outcome) -> Finding:
    link = instance.link
    sign = 0 if link.op == "~=" else -1 if link.op in ("<", "<=") else 1
    if outcome.margin is None and any(
        isinstance(side, NoValue) or getattr(side, "imag", 0) for side in (outcome.left, outcome.right)
    ):
        reason = "one side has a real value and the other has none"
    elif link.op == "~=":
        reason = "the sides differ by more than the printed digits allow"
    else:
        reason = "the sides differ" if link.op == "=" else f"the left side is not {link.op} the right side"
    return Finding(Verdict.REFUTED, reason, counterexample(outcome, sign, instance.functions), outcome.point)

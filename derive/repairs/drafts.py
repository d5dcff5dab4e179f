"""A claim laid out for editing, and the edits of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import sympy as sp

from ..claims import Claim, Operator, Relation
from ..text.arranging import as_written
from ..text.grammar import Chain
from ..text.reading import claim_of
from ..text.scope import Definition
from ..text.tree import evaluate
from ..text.writing import to_text
from ..text.written import WrittenClaim
from .places import Path, part_at, with_part

_CONTEXT_LENGTH = 36


@dataclass(frozen=True)
class Piece:
    """A side of the claim, or the body of a definition that it uses. A printed number has a `half_digit`."""

    tree: Any
    name: str
    half_digit: sp.Rational | None = None
    definition: Definition | None = None


@dataclass(frozen=True)
class Edit:
    """Puts `new` at each spot, which is a piece's index and a path in it; or makes `new` the sign of one `link`."""

    cost: float
    kind: str
    new: Any
    spots: tuple[tuple[int, Path], ...] = ()
    half_digit: sp.Rational | None = None
    link: int | None = None

    def clashes(self, other: "Edit") -> bool:
        nested = (i == j and a[: len(b)] == b[: len(a)] for i, a in self.spots for j, b in other.spots)
        return any(nested) or (self.link is not None and self.link == other.link)


class Draft:
    """The pieces of a claim, and for each link the indices of its two sides."""

    def __init__(self, claim: Claim) -> None:
        self.claim = as_written(claim)
        self.links: list[tuple[int, int]] = []
        sides: list[Piece] = []
        for link in self.claim.as_read:
            if not sides or sides[-1].tree != link.left:
                sides.append(Piece(link.left, ""))
            sides.append(Piece(link.right, "", link.tolerance if link.right.is_Rational else None))
            self.links.append((len(sides) - 2, len(sides) - 1))
        rounded = any(link.op == "~=" for link in self.claim.relations)
        if self.claim.chain and rounded:
            sides = [_printed(side.tree, side.half_digit) for side in self.claim.chain.sides]
        names = ["on the left", "on the right"] if len(sides) == 2 else [f"in side {n + 1}" for n in range(len(sides))]
        self.sides = [replace(side, name=name) for side, name in zip(sides, names, strict=True)]
        self.pieces = self.sides + [
            replace(
                _printed(found.body, found.half_digit if rounded else None),
                name=f"in the definition of {found.name}",
                definition=found,
            )
            for found in self.claim.definitions
        ]

    def edited(self, edits: Iterable[Edit]) -> list[Piece]:
        pieces = list(self.pieces)
        for edit in edits:
            for index, path in edit.spots:
                tree = with_part(pieces[index].tree, path, edit.new)
                pieces[index] = replace(pieces[index], tree=tree, half_digit=edit.half_digit)
        return pieces

    def claim_after(self, edits: Sequence[Edit]) -> WrittenClaim:
        """Raises InputError where the edits make no sense."""
        claim, pieces = self.claim, self.edited(edits)
        signs = [link.op for link in claim.relations]
        for edit in edits:
            if edit.link is not None:
                signs[edit.link] = edit.new
        if claim.chain is None:
            links = zip(self.links, signs, claim.relations, strict=True)
            relations = tuple(
                Relation(pieces[i].tree, cast(Operator, sign), pieces[j].tree, pieces[j].half_digit or old.tolerance)
                for (i, j), sign, old in links
            )
            return replace(claim, relations=relations)
        sides = tuple(
            side if piece is old else replace(side, tree=piece.tree, half_digit=piece.half_digit)
            for side, piece, old in zip(claim.chain.sides, pieces, self.pieces, strict=False)
        )
        operators = tuple(replace(token, text=sign) for token, sign in zip(claim.chain.operators, signs, strict=True))
        changed = {
            piece.definition.name: replace(piece.definition, body=piece.tree, half_digit=piece.half_digit)
            for piece, old in zip(pieces, self.pieces, strict=True)
            if piece.definition and piece is not old
        }
        scope = replace(claim.scope, definitions={**claim.scope.definitions, **changed})
        return claim_of(Chain(sides, operators), claim.source, scope, claim.label)

    def describe(self, edit: Edit) -> str:
        if edit.link is not None:
            return f"{edit.kind}: {self.claim.relations[edit.link].op} → {edit.new}"
        index, path = edit.spots[0]
        old, new = self.pieces[index].tree, self.edited([edit])[index].tree
        # The longest stretch round the edit that is still short enough to take in at a glance.
        around = [path[:length] for length in range(len(path) + 1) if len(edit.spots) == 1 or length == len(path)]
        texts = [(_text(part_at(old, steps)), _text(part_at(new, steps))) for steps in around]
        before, after = next((pair for pair in texts if 0 < len(pair[0]) <= _CONTEXT_LENGTH), texts[-1])
        place = self.pieces[index].name if len(edit.spots) == 1 else f"in {len(edit.spots)} places"
        return f"{edit.kind} {place}: {before} → {after}"


def _printed(tree: sp.Expr, half_digit: sp.Rational | None) -> Piece:
    return Piece(tree if half_digit is None else evaluate(tree), "", half_digit)


def _text(tree: Any) -> str:
    whole = isinstance(tree, sp.Expr) and not getattr(tree.func, "__name__", "").startswith("<row")
    return to_text(tree, written=True) if whole else ""

"""Every single edit worth trying on a refuted claim, the most plausible first."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from itertools import islice

import sympy as sp

from ..claims import half_last_digit
from ..symbols import by_name
from ..text.arranging import arrange
from ..text.library import MATRIX
from ..text.printing import decimal_text
from ..text.scope import Definition
from ..text.tree import BINDERS, is_divisor, negated, node, reciprocal, walk
from ..verdicts import Check
from .digits import figures, retyped, value_of
from .drafts import Draft, Edit, Piece
from .places import Place, places
from .slips import Slip, Stock, slips, times

_MAX_EDITS = 20_000
_MAX_FACTORS = 16
_MAX_FACTOR_SIZE = 9
_OTHER_SIGNS = {
    "<": ((0.9, "<="), (0.95, ">"), (1.4, ">=")),
    ">": ((0.9, ">="), (0.95, "<"), (1.4, "<=")),
    "<=": ((0.95, ">="),),
    ">=": ((0.95, "<="),),
}


def single_edits(draft: Draft, check: Check, trusted: Collection[Definition]) -> list[Edit]:
    """`trusted` are definitions on which other claims have verified, and which are so less likely to be wrong."""
    stock, broken = _stock(draft), (check.link or 1) - 1
    edits = [*_other_signs(draft, broken), *_fitted(draft, check, broken)]
    alike: dict[tuple[object, ...], list[Edit]] = defaultdict(list)
    for index, piece in enumerate(draft.pieces):
        if index < draft.links[broken][0] - 1 and len(draft.links) > 2:
            continue
        # A left side more often states the problem, and a right side the result.
        doubt = 0.2 + (piece.definition in trusted) if piece.definition else 0.3 * (index < draft.links[broken][1])
        for old, edit in islice(_piece_edits(index, piece, stock), max(_MAX_EDITS - len(edits), 0)):
            edits.append(replace(edit, cost=edit.cost + doubt))
            alike[old, edit.new, edit.kind].append(edits[-1])
    for (old, *_), group in alike.items():
        edits += _repeated(old, group, draft.links[broken][1])
    return sorted(edits, key=lambda edit: edit.cost)


def _piece_edits(index: int, piece: Piece, stock: Stock) -> Iterator[tuple[sp.Basic, Edit]]:
    if piece.half_digit is not None:
        for cost, kind, text in _of_printed(piece):
            yield piece.tree, Edit(cost, kind, value_of(text), ((index, ()),), half_last_digit(text))
        return
    own = tuple(map(sp.Symbol, piece.definition.parameters)) if piece.definition else ()
    for place in places(Place(piece.tree, bound=own)):
        cheapest: dict[sp.Basic, Slip] = {}
        for slip in sorted(slips(place, stock), key=lambda slip: slip[0]):
            cheapest.setdefault(slip[2], slip)
        yield from ((place.tree, Edit(*slip, ((index, place.path),))) for slip in cheapest.values())


def _of_printed(piece: Piece) -> Iterator[Slip]:
    """No figure is taken from a printed number: with fewer of them, anything would agree."""
    text, sign = decimal_text(abs(piece.tree), piece.half_digit) or "0", "-" * bool(piece.tree < 0)
    yield 1.0, "a sign", ("" if sign else "-") + text
    for cost, other in retyped(text):
        if figures(other) >= figures(text) or (figures(other) > 3 and cost <= 1):
            yield cost, "a digit", sign + other


def _repeated(old: object, group: list[Edit], broken_side: int) -> Iterator[Edit]:
    """A slip that is made once and then copied: everywhere, or from the broken link on."""
    long_number = isinstance(old, sp.Rational) and len(decimal_text(abs(old)) or "") > 2
    for chosen in {len(some): some for some in (group, [e for e in group if e.spots[0][0] >= broken_side])}.values():
        if len(chosen) > 1 and (long_number or not isinstance(old, sp.Symbol) or len(chosen) < len(group)):
            cost = min(edit.cost for edit in chosen) + (0 if long_number else 0.7)
            yield replace(chosen[0], cost=cost, spots=tuple(edit.spots[0] for edit in chosen))


def _other_signs(draft: Draft, broken: int) -> Iterator[Edit]:
    sign, chain = draft.claim.relations[broken].op, draft.claim.chain
    yield from (Edit(cost, "the relation", other, link=broken) for cost, other in _OTHER_SIGNS.get(sign, ()))
    link = draft.claim.relations[broken]
    sides = (link.left, link.right) if chain and sign == "=" else ()
    if any(map(_is_decimal, (part for side in sides for part in walk(side)))):
        yield Edit(0.9, "a rounded value", "~=", link=broken)


def _is_decimal(tree: sp.Basic) -> bool:
    return isinstance(tree, sp.Rational) and tree.q > 1 and tree is not sp.S.Half


def _fitted(draft: Draft, check: Check, broken: int) -> Iterator[Edit]:
    """What the counterexample itself suggests for the right side: the true figures, or a constant factor."""
    try:
        left, right = (Decimal(getattr(check.counterexample, side, "")) for side in ("left", "right"))
    except InvalidOperation:
        return
    if not (left.is_finite() and right.is_finite() and max(abs(left.adjusted()), abs(right.adjusted())) < 300):
        return
    for index, wanted, has in zip(draft.links[broken], (right, left), (left, right), strict=True):
        piece, spots = draft.pieces[index], ((index, ()),)
        if piece.half_digit is not None:
            text = f"{wanted:.{figures(decimal_text(piece.tree, piece.half_digit) or '0') - 1}e}"
            yield Edit(2.2, "the value", value_of(text), spots, half_last_digit(text))
        elif has and wanted and index == draft.links[broken][1] and isinstance(piece.tree, sp.Expr):
            plain = not piece.tree.free_symbols and all(
                part.is_Rational or part.is_Mul or is_divisor(part) for part in walk(piece.tree)
            )
            exact = Fraction(wanted) if plain else Fraction(wanted / has)
            if (ratio := exact.limit_denominator(720)) and abs(ratio / exact - 1) < 1e-5 and not piece.tree.is_Matrix:
                yield Edit(2.2, "the value" if plain else "a missing factor", _scaled(piece.tree, ratio, plain), spots)


def _scaled(tree: sp.Expr, ratio: Fraction, replaces: bool) -> sp.Expr:
    if replaces:
        return arrange(sp.Rational(ratio))
    scaled = times(tree, sp.Integer(abs(ratio.numerator)))
    scaled = times(scaled, reciprocal(sp.Integer(ratio.denominator))) if ratio.denominator > 1 else scaled
    return scaled if ratio > 0 else negated(scaled) or node(sp.Mul, sp.S.NegativeOne, scaled)


def _stock(draft: Draft) -> Stock:
    found = [place for piece in draft.pieces for place in places(Place(piece.tree))]
    free = {place.tree for place in found if place.tree.is_Symbol and place.tree not in place.bound}
    numbers = {abs(place.tree) for place in found if place.tree.is_Integer and abs(place.tree) > 1}
    factors: dict[sp.Expr, int] = {}
    for place in found:
        tree, inside = place.tree, list(islice(walk(place.tree), _MAX_FACTOR_SIZE + 1))
        heavy = any(isinstance(part, (*BINDERS, sp.Derivative, sp.Limit)) or part.func is MATRIX for part in inside)
        if not heavy and 1 < len(inside) <= _MAX_FACTOR_SIZE and not tree.is_Mul and tree.free_symbols <= free:
            factors[tree] = len(inside)
        if place.role == "base" and tree.is_Atom and tree != 1 and tree.free_symbols <= free:
            factors[node(sp.log, tree)] = 4
    return Stock(by_name(free), sorted(numbers)[:6], sorted(factors, key=factors.__getitem__)[:_MAX_FACTORS])

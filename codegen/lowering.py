"""SymPy expressions in, a routine out: the step that every backend and language shares."""

from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp

from .graph import Routine, argument
from .rewriting import StableTranslator


def lower(args: Sequence[sp.Basic], exprs: Iterable[Any], *, conditions: bool = False) -> Routine:
    """The scalar `exprs` as a routine of `args`, rewritten for accuracy.

    A relation comes out as 1 or 0, or with `conditions` as a condition.
    """
    translator = StableTranslator({arg: argument(position) for position, arg in enumerate(args)})
    translate = translator.node if conditions else translator.value
    return Routine(len(args), tuple(translate(sp.sympify(expr, strict=True)) for expr in exprs))

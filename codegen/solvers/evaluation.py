"""SymPy expressions as statements."""

import math
from collections.abc import Sequence
from typing import Any

import sympy as sp

from .. import graph
from ..lowering import lower
from ..translate import UnsupportedError, written_out
from .tree import Assign, Evaluate, Kind, Statement, Term, Var, While, literal

_MOST_TERMS = 10**9
# Orders of magnitude: those that a physical quantity may span, and those that an exponential may.
_ORDINARY, _WILD = 20, 300
_ORDINARY_FUNCTIONS = frozenset(
    {"input", "log", "log1p", "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "tanh", "asinh", "acosh", "atanh"}
    | {"erf", "signum", "heaviside", "normal_quantile", "log_gamma", "log_abs_gamma", "digamma", "trigamma"}
)


def evaluation(inputs: Sequence[tuple[sp.Symbol, Term]], outputs: Sequence[tuple[Term, Any]]) -> list[Statement]:
    """Statements that give each target of `outputs` its expression in `inputs`. The last is always an Evaluate."""
    inputs, loops, totals = list(inputs), [], {}
    for _, expr in outputs:
        walk = sp.preorder_traversal(expr)
        for part in walk:
            if isinstance(part, sp.Sum | sp.Product):
                walk.skip()
                if part not in totals and _needs_loop(part):
                    totals[part], total = sp.Symbol(f"sum {len(inputs)}", real=True), Var("total").term
                    loops += _loop(part, inputs, total)
                    inputs.append((totals[part], total))
    exprs = [expr.xreplace(totals) if totals and isinstance(expr, sp.Basic) else expr for _, expr in outputs]
    formulas = _without_idle_guards(lower([symbol for symbol, _ in inputs], exprs))
    return [*loops, Evaluate(formulas, [term for _, term in inputs], [target for target, _ in outputs])]


def _needs_loop(series: Any) -> bool:
    written = written_out(series)
    return written is None or any(map(_needs_loop, written.atoms(sp.Sum, sp.Product)))


def _loop(series: Any, inputs: Sequence[tuple[sp.Symbol, Term]], total: Term) -> list[Statement]:
    """A sum or product, term by term. It is NaN unless its limits give a whole number of terms."""
    symbol, low, high = series.limits[-1]
    if low.is_infinite or high.is_infinite:
        raise UnsupportedError(f"the infinite {series} is not supported; give its closed form, or a finite limit")
    inner = series.func(series.function, *series.limits[:-1]) if len(series.limits) > 1 else series.function
    index, last, term = (Var(name).term for name in (symbol.name, "last", "term"))
    own = sp.Symbol(f"index {len(inputs)}", real=True)
    count, is_sum = high - low + 1, isinstance(series, sp.Sum)
    countable = sp.And(count >= 0, count <= _MOST_TERMS, sp.Le(count, sp.floor(count, evaluate=False), evaluate=False))
    empty = sp.Piecewise((int(not is_sum), countable), (sp.nan, True), evaluate=False)
    defined = Term("not", Kind.BOOL, (Term("is_nan", Kind.BOOL, (total,)),))
    body = [
        *evaluation([*inputs, (own, index)], [(term, inner.subs(symbol, own))]),
        Assign(total, term, "add" if is_sum else "mul"),
        Assign(index, literal(1.0), "add"),
    ]
    going_on = Term("and", Kind.BOOL, (Term("le", Kind.BOOL, (index, last)), defined))
    return [*evaluation(inputs, [(index, low), (last, high), (total, empty)]), While(going_on, body)]


def _without_idle_guards(formulas: graph.Routine) -> graph.Routine:
    """A kernel recomputes any product from logarithms if it leaves the range of doubles. That would bury a solver's
    formulas, so it is kept only where it can matter to a value of ordinary size, as in x^n exp(-x).
    """
    reach: dict[graph.Node, float] = {}
    for node in formulas.nodes:
        reach[node] = _reach(node, [reach[arg] for arg in node.args])

    def build(node: graph.Node, args: list[graph.Node]) -> graph.Node:
        idle = node.op == "rescue" and node.args[2].op == "from_logarithm" and reach[node] < 2 * _WILD - 5 * _ORDINARY
        return args[1] if idle else graph.apply(node.op, *args, value=node.value)

    return formulas.transformed(build)


def _reach(node: graph.Node, operands: Sequence[float]) -> float:
    """How many orders of magnitude from 1 a value may lie."""
    match node.op:
        case "number":
            return abs(math.log10(abs(node.value))) if 0 < abs(node.value) < math.inf else 0
        case "mul" | "div" | "muladd":
            return sum(operands)
        case "add" | "sub" | "neg" | "abs" | "sqrt" | "floor" | "maximum" | "minimum" | "hypot":
            return max(operands)
        case "select":
            return max(operands[1:])
        case "rescue":
            return operands[1]
        case "pow" if node.args[1].op == "number":
            return operands[0] * abs(node.args[1].value)
    return _ORDINARY if node.op in _ORDINARY_FUNCTIONS else _WILD

"""Closed forms of integrals, sums and limits: by a few rules whose conditions are proved, and otherwise by SymPy."""

from collections.abc import Callable
from functools import cmp_to_key
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.functions.combinatorial.numbers import stirling

from ..functions import Phi, PhiInverse
from .intervals import OutOfReach
from .landmarks import solutions
from .nodes import CALCULUS, switches
from .setting import Setting
from .signs import NEGATIVE, NONNEGATIVE, POSITIVE

_WRITTEN_OUT = 60
_X, _T = sp.Symbol("<x>", positive=True), sp.Symbol("<t>", real=True)


class Calculus:
    """`by_sympy` says whether a result rests on SymPy's word, which needs more than a glance to believe."""

    def __init__(self) -> None:
        self.by_sympy = False

    def closed(self, expr: Any, setting: Setting) -> Any:
        """What has no closed form stays as it is."""
        if not expr.has(*CALCULUS):
            return expr
        if not isinstance(expr, CALCULUS):
            return expr.func(*(self.closed(arg, setting) for arg in expr.args))
        if isinstance(expr, sp.Limit):
            found = self._limit(self.closed(expr.args[0], setting.declaring(expr.args[1])), *expr.args[1:], setting)
            return expr if found is None else found
        if len(expr.limits[-1]) != 3:
            return expr
        declared, low, high = expr.limits[-1]
        # The bound symbol runs over its limits, whatever domain it was declared with.
        x = sp.Symbol(f"<{declared.name}>", **{"real" if isinstance(expr, sp.Integral) else "integer": True})
        body = expr.function if len(expr.limits) == 1 else expr.func(expr.function, *expr.limits[:-1])
        inside = _between(setting, x, low, high, POSITIVE if isinstance(expr, sp.Integral) else NONNEGATIVE)
        body = self.closed(body.xreplace({declared: x}), inside)
        method = self._integral if isinstance(expr, sp.Integral) else self._sum
        found = None if isinstance(expr, sp.Product) else method(body, x, low, high, setting)
        if found is None and isinstance(expr, sp.Product):
            found = self._ask(lambda *args: sp.product(args[0], args[1:]), setting, body, x, low, high)
        return expr.func(body, (x, low, high)) if found is None else found

    def _ask(self, method: Callable[..., Any], setting: Setting, *args: Any) -> sp.Expr | None:
        """SymPy's answer, with the signs that the setting knows told to it."""
        whole = sp.Tuple(*args)
        if whole.has(AppliedUndef, *CALCULUS):
            return None
        signed = {
            x: sp.Symbol(f"<{x.name}>", integer=x.is_integer, **{"positive" if signs == POSITIVE else "negative": True})
            for x in whole.free_symbols - {args[1]}
            if not (x.is_positive or x.is_negative) and (signs := setting.signs(x)) in (POSITIVE, NEGATIVE)
        }
        signed |= {x: sp.Symbol(f"<{x.name}>", real=True) for x in whole.free_symbols - {*signed} if x.is_real is None}
        spelled = whole.xreplace(signed).rewrite(Phi, sp.erf).rewrite(PhiInverse, sp.erfinv)
        try:
            found = method(*spelled)
        except (NotImplementedError, ValueError, TypeError, sp.PoleError):
            return None
        found = setting.settled(found.xreplace({new: old for old, new in signed.items()}))
        if found.has(*CALCULUS, sp.nan, sp.zoo, sp.I, sp.AccumBounds, sp.hyper, sp.meijerg, sp.exp_polar):
            return None
        self.by_sympy = True
        return found

    def _limit(self, body: sp.Expr, x: sp.Symbol, place: sp.Expr, sides: sp.Symbol, setting: Setting) -> sp.Expr | None:
        marks = ("-" if place is sp.oo else "+") if place.is_infinite else sides.name
        found = set()
        for side in (1 if mark == "+" else -1 for mark in marks):
            near = body.xreplace({x: -side / _X if place.is_infinite else place + side * _X})
            found.add(self._ask(lambda *args: sp.limit(*args, 0, "+"), setting, near, _X))
        return found.pop() if len(found) == 1 else None

    def _integral(self, body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, setting: Setting) -> sp.Expr | None:
        if low == high:
            return sp.S.Zero
        try:
            cuts = _cuts(body, x, low, high, setting)
        except OutOfReach:
            cuts = [low, high]
        total = sp.S.Zero
        for a, b in pairwise(cuts):
            piece = _between(setting, x, a, b, POSITIVE).settled(body)
            found = _by_rules(piece, x, a, b, setting)
            if found is None:
                variable = _X if _order(setting, 0, a) <= NONNEGATIVE and _order(setting, a, b) <= NONNEGATIVE else x
                found = self._ask(
                    lambda f, *limits: sp.integrate(f, limits), setting, piece.subs(x, variable), variable, a, b
                )
            if found is None:
                return None
            total += found
        return total

    def _sum(self, body: sp.Expr, j: sp.Symbol, low: sp.Expr, high: sp.Expr, setting: Setting) -> sp.Expr | None:
        if low.is_Integer and high.is_Integer and -1 <= high - low < _WRITTEN_OUT:
            return sp.Add(*(body.subs(j, step) for step in range(low, high + 1)))
        if any(
            not end.is_infinite and not end.xreplace(dict.fromkeys(end.free_symbols, _WHOLE)).is_integer
            for end in (low, high)
        ):
            return None
        if low.is_Integer and 0 <= low < 10:
            terms = [_power_series(term, j, high, setting) for term in _terms(body, j)]
            skipped = sp.Add(*(body.subs(j, step) for step in range(low)))
            if None not in terms and not skipped.has(sp.nan, sp.zoo):
                return sp.Add(*terms) - skipped
        return self._ask(lambda f, *limits: sp.summation(f, limits), setting, body, j, low, high)


_WHOLE = sp.Symbol("<n>", integer=True)


def _order(setting: Setting, a: Any, b: Any) -> frozenset[int]:
    """The signs of b - a."""
    return POSITIVE if a == -sp.oo or b == sp.oo else NEGATIVE if sp.oo in (a, -b) else setting.signs(b - a)


def _between(setting: Setting, x: sp.Symbol, low: sp.Expr, high: sp.Expr, signs: frozenset[int]) -> Setting:
    inside = setting.declaring(x)
    if _order(setting, low, high) <= NONNEGATIVE:
        for gap, end in ((x - low, low), (high - x, high)):
            inside = inside if end.is_infinite else inside.given(gap, signs)
    return inside


def _cuts(body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, setting: Setting) -> list[sp.Expr]:
    def compare(a: sp.Expr, b: sp.Expr) -> int:
        signs = _order(setting, a, b)
        if signs >= {-1, 1}:
            raise OutOfReach
        return -sum(signs)

    kinks = [switch.doit() for switch in switches(body) if switch.has(x)]
    if any(solutions(kink, x) is None for kink in kinks) or compare(low, high) > 0:
        raise OutOfReach
    zeros = dict.fromkeys(zero for kink in kinks for zero in solutions(kink, x) or ())
    return [
        low,
        *sorted((at for at in zeros if compare(low, at) < 0 > compare(at, high)), key=cmp_to_key(compare)),
        high,
    ]


def _terms(body: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """The body as a sum, with the brackets that hold x multiplied out."""
    if not body.has(x):
        return [body]
    if body.is_Add:
        return [term for arg in body.args for term in _terms(arg, x)]
    if body.is_Pow and body.base.is_Add and body.exp.is_Integer and 1 < body.exp < 9:
        factors = [body.base] * body.exp
    elif body.is_Mul:
        factors = body.args
    else:
        return [body]
    terms = [sp.S.One]
    for factor in factors:
        terms = [a * b for a in terms for b in _terms(factor, x)]
        if len(terms) > 200:
            return [body]
    return terms


def _split(term: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr, sp.Expr]:
    """c, s, e and r such that the term is c x^s exp(e) r."""
    constant, rest = sp.expand_power_base(term).as_independent(x, as_Add=False)
    power, exponent, others = sp.S.Zero, sp.S.Zero, sp.S.One
    for factor in sp.Mul.make_args(rest):
        base, raised = factor.as_base_exp()
        if base == x and not raised.has(x):
            power += raised
        elif not base.has(x) and base.is_positive:
            exponent += raised * sp.log(base)
        else:
            others *= factor
    moving = sp.S.Zero
    for part in sp.Add.make_args(sp.expand(exponent, power_exp=False)):
        coefficient, shape = part.as_independent(x, as_Add=False)
        if shape == sp.log(x):
            power += coefficient
        elif part.has(x):
            moving += part
        else:
            constant *= sp.exp(part)
    return constant, power, moving, others


def _by_rules(body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, setting: Setting) -> sp.Expr | None:
    if body == 0:
        return body
    positive = _order(setting, 0, low) <= NONNEGATIVE and _order(setting, 0, high) == POSITIVE
    variable = _X if positive else _T
    found = [
        _integral_of(term, variable, low, high, setting) for term in _terms(body.xreplace({x: variable}), variable)
    ]
    return None if None in found else sp.Add(*found)


def _integral_of(term: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, setting: Setting) -> sp.Expr | None:
    constant, power, exponent, rest = _split(term, x)
    whole = power.is_Integer and power >= 0
    if (low, high) == (0, sp.oo) and (exponent.has(sp.log(x)) or rest.has(sp.log(x))):
        changed = _terms(constant * sp.exp((power + 1) * _T) * (sp.exp(exponent) * rest).subs(x, sp.exp(_T)), _T)
        found = [_integral_of(each, _T, -sp.oo, sp.oo, setting) for each in changed]
        return None if None in found else sp.Add(*found)
    if rest != 1:
        base, other = rest.as_base_exp()
        fits = base == 1 - x and exponent == 0 and (low, high) == (0, 1) and not other.has(x)
        converges = fits and setting.signs(power + 1) == setting.signs(other + 1) == POSITIVE
        return constant * sp.gamma(power + 1) * sp.gamma(other + 1) / sp.gamma(power + other + 2) if converges else None
    if exponent == 0:
        found = _of_power(power, low, high, setting) if whole or x.is_positive else None
    elif (low, high) == (-sp.oo, sp.oo):
        found = _gaussian(int(power), exponent, x, setting) if whole else None
    else:
        found = _of_gamma_kind(power, exponent, x, setting) if (low, high) == (0, sp.oo) else None
    return None if found is None else constant * found


def _of_power(power: sp.Expr, low: sp.Expr, high: sp.Expr, setting: Setting) -> sp.Expr | None:
    rise = setting.signs(power + 1)
    clear = _order(setting, 0, low) == POSITIVE
    if low.is_infinite or (high.is_infinite and not (rise == NEGATIVE and clear)) or not (clear or rise == POSITIVE):
        return None
    if power == -1:
        return sp.log(high) - sp.log(low)
    ends = [sp.S.Zero if end == 0 or end.is_infinite else end ** (power + 1) for end in (low, high)]
    return None if 0 in rise else (ends[1] - ends[0]) / (power + 1)


def _gaussian(power: int, exponent: sp.Expr, x: sp.Symbol, setting: Setting) -> sp.Expr | None:
    """The integral of x^power exp(-a x^2 + b x) over the line."""
    b, a = exponent.diff(x).subs(x, 0), -exponent.diff(x, 2) / 2
    if not exponent.is_polynomial(x) or a.has(x) or setting.signs(a) != POSITIVE:
        return None
    moments = [sp.S.Zero, sp.S.One]
    for order in range(power):
        moments.append((b * moments[-1] + order * moments[-2]) / (2 * a))
    return moments[-1] * sp.sqrt(sp.pi / a) * sp.exp(b**2 / (4 * a))


def _of_gamma_kind(power: sp.Expr, exponent: sp.Expr, x: sp.Symbol, setting: Setting) -> sp.Expr | None:
    """The integral of x^power exp(-rate x^shape) over the positive numbers."""
    pieces = [_split(part, x) for part in sp.Add.make_args(exponent)]
    if len({piece[1:] for piece in pieces}) > 1 or pieces[0][2:] != (0, 1):
        return None
    rate, shape = -sp.Add(*(piece[0] for piece in pieces)), pieces[0][1]
    order, side = (power + 1) / shape, setting.signs(shape)
    if setting.signs(rate) == setting.signs(order) == POSITIVE and side in (POSITIVE, NEGATIVE):
        return sp.gamma(order) * rate**-order / (shape * min(side))
    return None


def _power_series(term: sp.Expr, j: sp.Symbol, high: sp.Expr, setting: Setting) -> sp.Expr | None:
    """The sum from 0 of j^s z^j, alone, over j!, or times a binomial coefficient."""
    constant, rest = term.as_independent(j, as_Add=False)
    power, ratio, weight = 0, sp.S.One, sp.S.One
    for factor in sp.Mul.make_args(rest.replace(sp.gamma, lambda x: sp.factorial(x - 1))):
        base, raised = factor.as_base_exp()
        if base.is_Pow and not base.base.has(j) and setting.signs(base.base) == POSITIVE:
            base, raised = base.base, base.exp * raised
        if base == j and raised.is_Integer and raised > 0:
            power += int(raised)
        elif not base.has(j) and raised.is_polynomial(j) and not (step := raised.diff(j)).has(j):
            if not (step.is_Integer or setting.signs(base) == POSITIVE):
                return None
            constant, ratio = constant * base ** raised.subs(j, 0), ratio * base**step
        else:
            weight *= factor
    if weight == 1 / (sp.factorial(j) * sp.factorial(high - j)):
        constant, weight = constant / sp.factorial(high), sp.binomial(high, j)
    if weight == 1 / sp.factorial(j) and high is sp.oo:
        generating = sp.exp(_T)
    elif weight == sp.binomial(high, j) and setting.signs(high) <= NONNEGATIVE:
        generating = (1 + _T) ** high
    elif weight == 1 and high is sp.oo and setting.signs(1 - ratio) == setting.signs(1 + ratio) == POSITIVE:
        generating = 1 / (1 - _T)
    else:
        return None
    total = sp.Add(*(stirling(power, k) * _T**k * generating.diff(_T, k) for k in range(power + 1)))
    return constant * total.subs(_T, ratio)

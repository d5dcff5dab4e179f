"""What a solver needs to know about its equations, besides their values."""

from collections.abc import Sequence

import sympy as sp

_STEPS = (sp.floor, sp.ceiling, sp.sign, sp.Heaviside)


def jacobian(exprs: Sequence[sp.Expr], symbols: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """The derivatives, row by row. All symbols are real, and a step function counts as flat."""
    unsure = {symbol for expr in exprs for symbol in expr.free_symbols if not symbol.is_real}
    real = {symbol: sp.Symbol(symbol.name, real=True) for symbol in unsure}
    back = {stand_in: symbol for symbol, stand_in in real.items()}
    return [_derivative(expr.xreplace(real), real.get(x, x)).xreplace(back) for expr in exprs for x in symbols]


def _derivative(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """SymPy would give delta functions, or real and imaginary parts, for whatever it cannot show to be real."""
    frozen: dict[sp.Basic, sp.Basic] = {}

    def flat(value: sp.Expr) -> sp.Expr:
        return frozen.setdefault(value, sp.Dummy(real=True))

    def smooth(part: sp.Basic) -> sp.Basic:
        if not part.has(x) or not part.args:
            return part
        if isinstance(part, _STEPS):
            return flat(part)
        if isinstance(part, sp.Abs):
            return flat(sp.sign(part.args[0], evaluate=False)) * smooth(part.args[0])
        if isinstance(part, sp.Mod):
            return smooth(part.args[0]) - flat(sp.floor(part.args[0] / part.args[1])) * smooth(part.args[1])
        if isinstance(part, sp.Piecewise):
            return sp.Piecewise(*((smooth(value), condition) for value, condition in part.args), evaluate=False)
        return part.func(*map(smooth, part.args)) if part.has(*_STEPS, sp.Abs, sp.Mod) else part

    derivative = sp.diff(smooth(expr), x)
    # x^n has the derivative n x^n/x in SymPy, which is NaN at 0.
    return _joined_powers(derivative, x).xreplace({stand_in: value for value, stand_in in frozen.items()})


def _joined_powers(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    def join(product: sp.Expr) -> sp.Expr:
        powers = {factor.base: factor for factor in product.args if factor.is_Pow and not factor.exp.is_number}
        for factor in product.args:
            if factor.is_Pow and factor.exp == -1 and factor.base in powers and factor.has(x):
                rest = (other for other in product.args if other not in (factor, powers[factor.base]))
                return sp.Mul(*rest, factor.base ** (powers[factor.base].exp - 1))
        return product

    return expr.replace(lambda part: part.is_Mul, join)


def magnitude(*sides: sp.Expr) -> sp.Expr:
    """The summed magnitudes of the terms: a bound on what rounding does to their sum, in units of roundoff."""
    return sp.Add(*(_magnitude(term) for side in sides for term in sp.Add.make_args(side) if term != 0))


def _magnitude(term: sp.Expr) -> sp.Expr:
    sums = [factor for factor in sp.Mul.make_args(term) if factor.is_Add]
    if len(sums) == 1:
        return _magnitude(term / sums[0]) * magnitude(sums[0])
    if term.is_number:
        return abs(term)
    return sp.Abs(-term if term.could_extract_minus_sign() else term, evaluate=False)

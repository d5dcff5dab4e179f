"""Functions that the papers use and SymPy lacks."""

from typing import Any

import sympy as sp


class Phi(sp.Function):
    """The standard normal distribution function. `expr.rewrite(sympy.erfc)` spells it out."""

    nargs = 1

    @classmethod
    def eval(cls, x: sp.Expr) -> sp.Expr | None:
        return {sp.S.Zero: sp.S.Half, sp.oo: sp.S.One, -sp.oo: sp.S.Zero}.get(x)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.exp(-(self.args[0] ** 2) / 2) / sp.sqrt(2 * sp.pi)

    def _eval_rewrite_as_erfc(self, x: sp.Expr, **hints: Any) -> sp.Expr:
        return sp.erfc(-x / sp.sqrt(2)) / 2

    def _eval_rewrite_as_erf(self, x: sp.Expr, **hints: Any) -> sp.Expr:
        return (1 + sp.erf(x / sp.sqrt(2))) / 2

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return self.rewrite(sp.erfc)._eval_evalf(prec)

    def _eval_is_positive(self) -> bool | None:
        return True if self.args[0].is_real else None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        power = "" if exp is None else f"^{{{exp}}}"
        return rf"\Phi{power}\left({printer._print(self.args[0])}\right)"


class PhiInverse(sp.Function):
    """The standard normal quantile, the inverse of `Phi`. `expr.rewrite(sympy.erfinv)` spells it out."""

    nargs = 1

    @classmethod
    def eval(cls, p: sp.Expr) -> sp.Expr | None:
        return p.args[0] if isinstance(p, Phi) else {sp.S.Half: sp.S.Zero}.get(p)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.sqrt(2 * sp.pi) * sp.exp(self**2 / 2)

    def _eval_rewrite_as_erfinv(self, p: sp.Expr, **hints: Any) -> sp.Expr:
        return sp.sqrt(2) * sp.erfinv(2 * p - 1)

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return self.rewrite(sp.erfinv)._eval_evalf(prec)

    def _eval_is_real(self) -> bool | None:
        p = self.args[0]
        return True if p.is_positive and (1 - p).is_positive else None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = rf"\Phi^{{-1}}\left({printer._print(self.args[0])}\right)"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

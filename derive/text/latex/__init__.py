"""LaTeX formulas: tokens, statements and the parser."""

from .parser import LatexParser

__all__ = ["LatexParser"]

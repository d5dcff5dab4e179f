"""The parser of LaTeX."""

from .plain import PlainParser as LatexParser

__all__ = ["LatexParser"]

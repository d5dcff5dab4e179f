"""Formulas as text: plain notation, LaTeX, derivation files and documents. Text is parsed, never executed."""

from .declarations import declare
from .files import DerivationFile, Skipped, read_derivation_file
from .reading import parse, parse_claim
from .scope import Scope
from .tree import WrittenClaim, evaluate
from .writing import to_latex, to_text

__all__ = [
    "DerivationFile",
    "Scope",
    "Skipped",
    "WrittenClaim",
    "declare",
    "evaluate",
    "parse",
    "parse_claim",
    "read_derivation_file",
    "to_latex",
    "to_text",
]

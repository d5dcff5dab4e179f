"""What is true: formulas, claims about them, and the checker that decides the claims."""

from .checker import check, check_all
from .claims import Claim, dimensions, identity, inequality, monotonic, normalization, rounded, solves, tends_to
from .errors import InputError, NoSolutionError
from .formula import Formula
from .functions import Phi, PhiInverse
from .paper import Caveat, Derivation, Misprint, Paper, Reading, Step
from .symbols import NONNEGATIVE, NONNEGATIVE_INTEGER, POSITIVE, POSITIVE_INTEGER, PROBABILITY, REAL, Domain, Variable
from .text import parse, parse_claim
from .verdicts import Check, Verdict

__all__ = [
    "NONNEGATIVE",
    "NONNEGATIVE_INTEGER",
    "POSITIVE",
    "POSITIVE_INTEGER",
    "PROBABILITY",
    "REAL",
    "Caveat",
    "Check",
    "Claim",
    "Derivation",
    "Domain",
    "Formula",
    "InputError",
    "Misprint",
    "NoSolutionError",
    "Paper",
    "Phi",
    "PhiInverse",
    "Reading",
    "Step",
    "Variable",
    "Verdict",
    "check",
    "check_all",
    "dimensions",
    "identity",
    "inequality",
    "monotonic",
    "normalization",
    "parse",
    "parse_claim",
    "rounded",
    "solves",
    "tends_to",
]

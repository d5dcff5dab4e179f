"""Whole solvers: written once, printed in C, Fortran, Python and JavaScript, and callable from here."""

from .generation import generate
from .program import Example, Program
from .running import compiled
from .status import Status

__all__ = ["Example", "Program", "Status", "compiled", "generate"]

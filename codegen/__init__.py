"""How it runs: formulas become fast numeric functions and standalone solvers."""

from .kernels import kernel, lambdify
from .translate import UnsupportedError

__all__ = ["UnsupportedError", "kernel", "lambdify"]

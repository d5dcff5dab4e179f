"""How it runs: formulas become fast numeric functions and standalone solvers."""

from .kernels import kernel, lambdify
from .report import Accuracy, accuracy
from .translate import UnsupportedError

__all__ = ["Accuracy", "UnsupportedError", "accuracy", "kernel", "lambdify"]

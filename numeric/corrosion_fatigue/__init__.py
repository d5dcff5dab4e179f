"""Corrosion fatigue: an S-N curve with two branches, its fit to tests, and the life left to a part in service."""

from .curve import Curve
from .fit import CurveFit, fit_curve
from .residual import ResidualLife, residual_life
from .spectrum import SpectrumLife, spectrum_life

__all__ = ["Curve", "CurveFit", "ResidualLife", "SpectrumLife", "fit_curve", "residual_life", "spectrum_life"]

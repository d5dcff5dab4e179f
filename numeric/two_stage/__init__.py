"""Two-stage fatigue: the life left after a preload, and the life distribution r(T)."""

from .batches import batch_medians
from .curve import MinerLine, PreloadCurve
from .curve_fit import CurveFit, fit_curve
from .life import TwoStageLife
from .life_fit import LifeFit, fit_life

__all__ = ["CurveFit", "LifeFit", "MinerLine", "PreloadCurve", "TwoStageLife", "batch_medians", "fit_curve", "fit_life"]

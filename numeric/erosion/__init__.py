"""Droplet erosion: the incubation period from a Markov chain of damage."""

from ...derive.models.erosion.matrix import step_moments, transition_matrix
from .calibration import Calibration, calibrate
from .chain import propagate_states
from .duty import Duty, Interval, Regime, Threshold
from .incubation import Incubation, incubation

__all__ = [
    "Calibration",
    "Duty",
    "Incubation",
    "Interval",
    "Regime",
    "Threshold",
    "calibrate",
    "incubation",
    "propagate_states",
    "step_moments",
    "transition_matrix",
]

"""The checker, which gives each claim one of four verdicts."""

from .pool import check, check_all
from .screen import Screen

__all__ = ["Screen", "check", "check_all"]

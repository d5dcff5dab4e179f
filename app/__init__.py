"""What people touch: the command line, case files, tables, reports and lessons."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .lessons.walkthrough import explain
    from .result import run
    from .sweeps import sweep
    from .verification.review import verify

__all__ = ["explain", "run", "sweep", "verify"]

_HOMES = {"explain": ".lessons.walkthrough", "run": ".result", "sweep": ".sweeps", "verify": ".verification.review"}


def __getattr__(name: str) -> Any:
    # Loaded on first use, since every command imports this package before it knows what it needs.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)

"""Repairs: small edits of a refuted claim, as it is written, after which it verifies."""

from .search import with_repairs

__all__ = ["with_repairs"]

"""Stable rewriting: general rules that remove cancellation and early overflow or underflow.

A rule either swaps in one function that is right everywhere, such as expm1, or leaves the formula as written and adds a
second form, which runs only where the first is seen to fail. So no rule makes a value worse or moves the domain.
"""

from .stable import StableTranslator

__all__ = ["StableTranslator"]

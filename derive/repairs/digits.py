"""Slips in a printed number."""

import re
from collections.abc import Iterator
from decimal import Decimal

import sympy as sp

_DIGITS = "0123456789"
_MAX_LENGTH = 25


def value_of(text: str) -> sp.Rational:
    return sp.Rational(*Decimal(text).as_integer_ratio())


def retyped(text: str) -> Iterator[tuple[float, str]]:
    """What an unsigned number such as 10.4407 or 8.44e5 may have been meant as, each with its cost."""
    mantissa, mark, exponent = text.partition("e")
    if len(mantissa) > _MAX_LENGTH:
        return
    for cost, digits in _retyped_digits(mantissa):
        if re.fullmatch(r"(0|[1-9]\d*)(\.\d+)?", digits) and digits != mantissa and Decimal(digits):
            yield cost, digits + mark + exponent
    for shift in (1, -1, 2, -2, 3, -3):
        yield 1.1 + abs(shift) / 10, str(Decimal(text).scaleb(shift)).lower()
    if exponent:
        yield 1.1, f"{mantissa}e{-int(exponent)}"


def _retyped_digits(text: str) -> Iterator[tuple[float, str]]:
    for at, digit in enumerate(text):
        before, after = text[:at], text[at + 1 :]
        if digit == ".":
            continue
        # The commonest slip of all is to type a doubled digit once.
        yield 0.95, before + digit * 2 + after
        yield 1.0 if after.startswith(digit) else 1.3, before + after
        if after[:1].isdigit():
            yield 1.0, before + after[0] + digit + after[1:]
        yield from ((1.1 + abs(int(other) - int(digit)) / 100, before + other + after) for other in _DIGITS)
    yield from ((1.4, text[:at] + digit + text[at:]) for at in range(len(text) + 1) for digit in _DIGITS)


def figures(text: str) -> int:
    return len(Decimal(text).as_tuple().digits)

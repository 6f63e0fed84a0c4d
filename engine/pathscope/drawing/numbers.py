"""Numbers as they are shown to people."""

import math
from collections.abc import Iterable

LEAST_P = 1e-300
"""Smaller p-values are lost to rounding."""


def number(value: float, digits: int = 4) -> str:
    """Significant digits, without an exponent where the plain form is short."""
    if math.isnan(value):
        return "n/a"
    if 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value + 0.0:.{digits}g}"


def p_value(value: float, digits: int = 4) -> str:
    """A p-value as text. It is never 0, to which it is rounded only because floats end."""
    return f"below {LEAST_P}" if value <= LEAST_P else number(value, digits)


def p_equals(letter: str, value: float) -> str:
    """A p-value for running text, such as "q = 0.03"."""
    return f"{letter} < {LEAST_P}" if value <= LEAST_P else f"{letter} = {number(value, 2)}"


def distinct_numbers(values: Iterable[float], least: int = 4) -> list[str]:
    """The values as text, with as many digits as it takes to tell them apart."""
    values = list(values)
    for digits in range(least, 18):
        labels = [number(value, digits) for value in values]
        if len(set(labels)) == len(labels):
            break
    return labels


def percent(share: float) -> str:
    """A share as a whole percentage, never rounded to 0% or 100%."""
    return f"{min(max(share, 0.01), 0.99) if 0 < share < 1 else share:.0%}"

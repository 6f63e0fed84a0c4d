"""Grids of tuning parameters that users pass."""

from typing import Any

import numpy as np

from pathscope.arrays import Floats, Ints, whole_number
from pathscope.errors import InputError


def as_grid(values: Any, argument: str, *, zero: bool = True, infinite: bool = False) -> Floats:
    """A number or several, as distinct rising values."""
    try:
        grid = np.array(values, dtype=np.float64, ndmin=1)
    except (TypeError, ValueError):
        grid = np.array([np.nan])
    allowed = (grid >= 0 if zero else grid > 0) & (infinite | np.isfinite(grid))
    if grid.ndim != 1 or not grid.size or not allowed.all():
        kind = ("" if infinite else "finite ") + "numbers" + (", 0 or more" if zero else " above 0")
        raise InputError(f"{argument} must be one or more {kind}, not {values!r}.")
    return np.unique(grid)


def as_budgets(values: Any, argument: str) -> Ints:
    """A whole number or several, as distinct rising values."""
    listed = list(values) if np.ndim(values) == 1 else [values]
    if not listed:
        raise InputError(f"{argument} is empty.")
    budgets = [min(whole_number(value, argument, 0), 10**9) for value in listed]
    return np.unique(budgets).astype(np.int64)


def check_grid_size(*lengths: int) -> None:
    """Refuse a grid with too many coefficients. The last length is the number of columns."""
    if np.prod(lengths, dtype=np.float64) > 50_000_000:
        raise InputError(
            f"A grid of {np.prod(lengths[:-1]):,} points by {lengths[-1]:,} columns is over the "
            "limit of 50,000,000 numbers. Use fewer values of each parameter."
        )

"""Sizes that no analysis needs, refused before any memory or time goes on them."""

from collections.abc import Sized
from typing import Any

import numpy as np

from pathscope.arrays import as_matrix
from pathscope.errors import InputError

_MOST = 1_000_000


def check_lengths(**grids: Any) -> None:
    """Refuse overlong grids by their `len`: a `range` takes no memory until it is made an array."""
    for argument, grid in grids.items():
        if isinstance(grid, Sized) and getattr(grid, "shape", None) != () and len(grid) > _MOST:
            raise InputError(f"{argument} may have {_MOST:,} values at most, not {len(grid):,}.")


def check_width(X: Any, most: int, method: str, instead: str) -> None:
    """Refuse too many varying columns before any copy of them is made."""
    if np.ndim(X) == 2 and np.shape(X)[1] > most:
        check_size(varying_columns(X), most, method, instead)


def varying_columns(X: Any) -> int:
    """The number of columns that are not constant, missing values apart."""
    values, _ = as_matrix(X, allow_missing=True)
    return int((np.fmax.reduce(values) > np.fmin.reduce(values)).sum())


def check_size(columns: int, most: int, method: str, instead: str) -> None:
    """Refuse more than `most` coefficients. `instead` is a sentence on what the user can do."""
    if columns > most:
        raise InputError(
            f"{method} takes at most {most:,} coefficients, and this has {columns:,}. {instead}"
        )

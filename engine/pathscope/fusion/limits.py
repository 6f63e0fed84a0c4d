"""Sizes that no analysis needs, refused before any memory or time goes on them."""

from collections.abc import Sized
from typing import Any

from pathscope.errors import InputError

_MOST = 1_000_000


def check_lengths(**grids: Any) -> None:
    """By their `len`, since a `range` takes no memory until it is made an array."""
    for argument, grid in grids.items():
        if isinstance(grid, Sized) and getattr(grid, "shape", None) != () and len(grid) > _MOST:
            raise InputError(f"{argument} may have {_MOST:,} values at most, not {len(grid):,}.")

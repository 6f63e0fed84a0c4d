"""Gaps that are no ordinary missing values: each is known to lie under a detection limit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Ints
from pathscope.data.annotations import attached

NON_DETECTS = "non_detects"
"""The key of `attrs` that holds, by column, the column as it was prepared and its `NonDetects`."""


@dataclass(frozen=True, eq=False)
class NonDetects:
    """The non-detects of one column that were left missing, on the column's present scale."""

    cells: Bools  # by row
    limits: Floats  # by row; NaN in other rows, and where the limit is not known
    substitutes: Floats  # likewise: what the limit over √2 has become
    floor: float = 0.0  # what a concentration of 0 has become: -inf after a logarithm

    def __getitem__(self, rows: Bools | Ints) -> "NonDetects":
        return NonDetects(self.cells[rows], self.limits[rows], self.substitutes[rows], self.floor)

    @classmethod
    def without_limits(cls, cells: Bools) -> "NonDetects":
        return cls(cells, np.full(len(cells), np.nan), np.full(len(cells), np.nan))


def non_detects_of(column: pd.Series) -> NonDetects | None:
    """The column's non-detects, in the order of its rows. None if it has none.

    `attrs` outlive arithmetic and a new index. If the column is no longer as it was prepared, any
    of its gaps may be a non-detect, and no limit is known.
    """
    if (found := (attached(column, NON_DETECTS) or {}).get(column.name)) is None:
        return None
    prepared, own = found
    if prepared.index.equals(column.index):
        rows = np.arange(len(column))
    elif prepared.index.is_unique:
        rows = prepared.index.get_indexer(column.index)
    else:
        rows = np.full(len(column), -1)
    gaps = column.isna().to_numpy()
    is_same = (rows >= 0).all() and np.array_equal(prepared.isna().to_numpy()[rows], gaps)
    is_same = is_same and (prepared.to_numpy()[rows][~gaps] == column.to_numpy()[~gaps]).all()
    own = own[rows] if is_same else NonDetects.without_limits(gaps)
    return own if own.cells.any() else None

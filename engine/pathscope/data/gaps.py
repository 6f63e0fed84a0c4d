"""Mean imputation that can be redone from some of the rows, as cross-validation needs."""

from typing import Any

import numpy as np

from pathscope.arrays import Bools, Floats

IMPUTATIONS = ("mean",)


def refilled(
    values: Floats, gaps: Bools | None, rows: Any, weights: Floats | None = None
) -> Floats:
    """All the rows, with each gap holding the mean of what `rows` observed in its column."""
    if gaps is None or not gaps.any():
        return values
    columns = np.flatnonzero(gaps.any(axis=0))
    known, seen = values[rows][:, columns], ~gaps[rows][:, columns]
    shares = seen * (1.0 if weights is None else weights[rows][:, None])
    total = shares.sum(axis=0)
    # Measured from an observed value, so that a constant column stays exactly constant.
    origin = np.where(total > 0, known[seen.argmax(axis=0), np.arange(len(columns))], 0.0)
    sums = (np.where(seen, known - origin, 0.0) * shares).sum(axis=0)
    filled = values.copy()
    means = origin + sums / np.where(total > 0, total, 1.0)
    filled[:, columns] = np.where(gaps[:, columns], means, values[:, columns])
    return filled

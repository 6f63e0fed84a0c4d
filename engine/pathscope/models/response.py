"""A checked response, with all else that its loss needs to know about each row."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Ints
from pathscope.data.levels import as_labels

_BY_ROW = ("y", "offset", "status", "entry", "strata")


@dataclass(frozen=True, eq=False)
class Response:
    y: Floats  # a value, a class's number or a time for each row; (n, m) for several responses
    offset: Floats | None = None
    outputs: tuple[str, ...] = ()  # the classes or responses that each have their own coefficients
    units: Floats | None = None  # what several responses are divided by
    status: Floats | None = None  # 1 for an event
    entry: Floats | None = None
    strata: Ints | None = None  # places in `stratum_names`
    stratum_names: tuple[str, ...] = ()
    ties: str = "efron"
    labels: tuple[str, ...] = ()  # of two classes or a status, the event last; none for 0 and 1

    def __getitem__(self, rows: Any) -> "Response":
        parts = {name: getattr(self, name) for name in _BY_ROW}
        return replace(self, **{name: v[rows] for name, v in parts.items() if v is not None})


def coded_labels(column: pd.Series, is_event: Floats) -> tuple[str, ...]:
    """The labels of a column that was coded so, the event last. Empty if it was 0 and 1 already."""
    if column.dtype.kind in "biuf" and np.array_equal(column, is_event):
        return ()
    return tuple(dict.fromkeys(as_labels(column.iloc[np.argsort(is_event, kind="stable")])))

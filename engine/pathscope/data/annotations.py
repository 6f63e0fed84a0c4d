"""What a table's `attrs` say of its rows and columns, once `prepare` has been over it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Ints, index_counts_rows

UNUSABLE = "unusable"
"""The key of `attrs` that says, by column, why a step could not use each new row's value."""
CURVES = "curves"
"""The key of a design matrix's `attrs` that holds the names of its curves' basis columns."""


class Attached(dict[str, Any]):
    """An entry of `attrs` that holds any object.

    pandas copies `attrs` at every step, compares them when it concatenates, and writes them as JSON
    into Parquet files. To all three this is an empty dict that equals only itself.
    """

    def __init__(self, value: Any = None) -> None:
        self.value = value

    def __deepcopy__(self, memo: object) -> "Attached":
        return self

    def __eq__(self, other: object) -> bool:
        return self is other


def attached(data: pd.DataFrame | pd.Series, key: str) -> Any:
    """The object under this key of the `attrs`, or None."""
    entry = data.attrs.get(key)
    return entry.value if isinstance(entry, Attached) else None


def row_numbers(data: pd.DataFrame | pd.Series) -> Ints:
    """Each row's number for a message, from 1: its place in the file, before any was left out."""
    if index_counts_rows(data):
        return data.index.to_numpy() + 1
    return np.arange(1, len(data) + 1)


def with_row_numbers(frame: pd.DataFrame, numbers: Ints) -> pd.DataFrame:
    """The frame, with an index by which messages give its rows these numbers."""
    frame = frame.copy(deep=False)
    frame.index = pd.Index(numbers - 1)
    frame.attrs = {**frame.attrs, "index_counts_rows": True}
    return frame


def stated_kinds(table: pd.DataFrame) -> dict[str, str]:
    """By column, the kind that a step gave it. Nobody needs to be asked about these."""
    if not (kinds := table.attrs.get("kinds")):
        return {}
    return {name: kinds[name] for name in table.columns.tolist() if name in kinds}


def stated_event(column: Any) -> str | None:
    """The level of two that a step chose as the event, if any did."""
    # A comparison such as `status == "dead"` keeps the name and the `attrs`, but not the levels.
    if not isinstance(column, pd.Series) or not isinstance(column.dtype, pd.CategoricalDtype):
        return None
    event = column.attrs.get("events", {}).get(column.name)
    return event if event in column.cat.categories else None


def chosen_event(column: Any) -> str | None:
    """The `stated_event` of a step that names it or the reference, and so puts it last.

    A label step only keeps a guess from the levels' old names, which is too little for a status.
    """
    event = stated_event(column)
    return event if event is not None and event == column.cat.categories[-1] else None


def has_stated_order(column: pd.Series) -> bool:
    """Whether a step put the column's levels in their order."""
    is_ordered = isinstance(column.dtype, pd.CategoricalDtype) and bool(column.dtype.ordered)
    return is_ordered and column.name in column.attrs.get("kinds", {})


def level_statements(data: pd.DataFrame | pd.Series) -> dict[str, Any]:
    """The entries of `attrs` that a copy of some columns needs, to keep its events and orders."""
    return {key: data.attrs[key] for key in ("events", "kinds") if key in data.attrs}


def source_columns(table: pd.DataFrame) -> Mapping[str, str]:
    """The columns that steps made others from, and what each is, such as "an item of a scale"."""
    return table.attrs.get("sources", {})

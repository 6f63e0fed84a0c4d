"""What a table's `attrs` say of its rows and columns, once `prepare` has been over it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Ints

UNUSABLE = "unusable"
"""The key of `attrs` that says, by column, why a step could not use each new row's value."""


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
    if data.attrs.get("index_counts_rows") and data.index.dtype.kind == "i":
        return data.index.to_numpy() + 1
    return np.arange(1, len(data) + 1)


def stated_kinds(table: pd.DataFrame) -> dict[str, str]:
    """By column, the kind that a step gave it. Nobody needs to be asked about these."""
    if not (kinds := table.attrs.get("kinds")):
        return {}
    return {name: kinds[name] for name in table.columns.tolist() if name in kinds}


def stated_event(column: pd.Series) -> str | None:
    """The level of two that a step chose as the event, if any did."""
    return column.attrs.get("events", {}).get(column.name)


def source_columns(table: pd.DataFrame) -> Mapping[str, str]:
    """The columns that steps made others from, and what each is, such as "an item of a scale"."""
    return table.attrs.get("sources", {})

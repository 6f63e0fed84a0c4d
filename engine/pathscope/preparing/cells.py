"""Reading a column's cells for a step: its levels, the numbers behind them, and its dates."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pathscope.arrays import Bools, Floats, Ints
from pathscope.data.columns import as_numbers, codes_of
from pathscope.data.dates import has_day_first
from pathscope.data.levels import level_name

LevelCodes = Mapping[str, Mapping[str, float]]
"""By column, the number behind each level."""
NUMBER_TEXT = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_ZONE = re.compile(r"(:\d\d(?:\.\d+)?) ?(?:Z|UTC|[-+]\d\d(?::?\d\d)?)$")


class Ranks(dict[str, float]):
    """The numbers behind levels, where they are only places in an order, from 1."""

    @classmethod
    def of(cls, levels: Iterable[str]) -> "Ranks":
        return cls((level, float(rank)) for rank, level in enumerate(levels, 1))


def level_codes(table: pd.DataFrame) -> LevelCodes:
    """The numbers behind the levels of each column that has any: a file's codes, or ranks."""
    found = dict(table.attrs.get("codes", {}))
    for j, dtype in enumerate(table.dtypes):
        if is_ordered(dtype) and (name := table.columns[j]) not in found:
            found[name] = Ranks(codes_of(table.iloc[:, j]))
    return {name: codes for name, codes in found.items() if codes}


def is_ordered(dtype: object) -> bool:
    return isinstance(dtype, pd.CategoricalDtype) and bool(dtype.ordered)


def distinct_levels(column: pd.Series, rows: Bools | None = None) -> tuple[list[str], Ints]:
    """The names of the levels in these or all rows, and each row's place among them, or -1."""
    places, distinct = (column.array if rows is None else column.array[rows]).factorize()
    return [v if type(v) is str else level_name(v) for v in distinct.tolist()], places


def numbers_in(column: pd.Series) -> Floats:
    """As `as_numbers`, but far quicker for a column of text."""
    if not isinstance(column.dtype, pd.StringDtype) or codes_of(column):
        return as_numbers(column)
    text = pc.ascii_trim_whitespace(pa.array(column.array))
    is_number = pc.match_substring_regex(text, f"^({NUMBER_TEXT.pattern}|[-+]?(?i:inf|infinity))$")
    return np.asarray(pc.if_else(is_number, text, None).cast(pa.float64()), dtype=np.float64)


def as_stored(numbers: Iterable[float], dtype: object) -> Floats:
    """Numbers as a column of this type holds them. In single precision, 0.1 is just over 0.1."""
    values = np.array(list(numbers), dtype=np.float64)
    if getattr(dtype, "numpy_dtype", dtype) != np.dtype(np.float32):
        return values
    with np.errstate(over="ignore"):
        return values.astype(np.float32).astype(np.float64)


def day_order(column: pd.Series) -> bool | None:
    """Whether a column of dates spells the day before the month. None if that does not arise."""
    return None if column.dtype.kind == "M" else has_day_first(column.astype("string"))


def has_zone(text: str) -> bool:
    return bool(_ZONE.search(text))


def without_zones(column: pd.Series) -> pd.Series:
    """Dates and times as the clock showed them where they were recorded."""
    if column.dtype.kind != "M":
        return column.astype("string").str.replace(_ZONE.pattern, r"\1", regex=True)
    if isinstance(column.dtype, pd.ArrowDtype):
        column = pd.to_datetime(column.astype(object))
    return column.dt.tz_localize(None)

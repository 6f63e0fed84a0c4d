"""Columns of calendar dates, which are neither measurements nor classes."""

import re

import numpy as np
import pandas as pd

from pathscope.arrays import Floats
from pathscope.data.annotations import row_numbers
from pathscope.errors import InputError, quote

_DATE = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d\d){1,2}"
    r"|\d\d?[- ]?(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[- ]?(\d\d){1,2})"
    r"([T ]\d\d?:\d\d.*)?"
)
_TWO_WAYS = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.]\d")
_INSPECTED, _MOST_SEARCHED = 50, 300
DATE_AS_TIME = (
    "A calendar date is not a follow-up time. Pass the time from each row's start to its end, such "
    "as last_seen - enrolled."
)


def is_date(column: pd.Series) -> bool:
    if column.dtype.kind in "biufmM":
        return column.dtype.kind == "M"
    matches = [bool(_DATE.fullmatch(str(cell))) for cell in column.dropna().iloc[:_INSPECTED]]
    return sum(matches) > len(matches) / 2


def date_columns(table: pd.DataFrame) -> list[str]:
    """The columns of dates, among the first few hundred that are not numbers."""
    text = [name for name, dtype in table.dtypes.items() if dtype.kind not in "biuf"]
    return [name for name in text[:_MOST_SEARCHED] if is_date(table[name])]


def as_days(column: pd.Series, day_first: bool | None = None, is_lenient: bool = False) -> Floats:
    """Dates as days since 1970, and NaN where the date is missing.

    Any other text is an error, or NaN if `is_lenient`. `day_first` is as for `has_day_first`.
    """
    if column.dtype.kind != "M":
        text = column.astype("string")
        day_first = bool(has_day_first(text, day_first))
        column = pd.to_datetime(text, errors="coerce", format="mixed", dayfirst=day_first, utc=True)
        if not is_lenient and (is_unread := column.isna() & text.notna()).any():
            row = int(is_unread.argmax())
            raise InputError(
                f"{quote(text.name)} has {quote(text.iloc[row])} in row "
                f"{row_numbers(text)[row]:,}, not a date."
            )
    since = pd.to_datetime(column, utc=True) - pd.Timestamp(0, tz="UTC")
    return (since / pd.Timedelta(days=1)).to_numpy(dtype=np.float64, na_value=np.nan)


def has_day_first(text: pd.Series, assumed: bool | None = None) -> bool | None:
    """Whether dates such as 01/02/2024 start with the day. None if no date is written so.

    If no day is past the 12th, the answer is the `assumed` one, and without that an error.
    """
    found = filter(None, map(_TWO_WAYS.match, text.dropna().unique()))
    parts = np.array([[int(part) for part in match.groups()] for match in found])
    if not len(parts):
        return None
    is_day_first, is_month_first = parts.max(axis=0) > 12
    if not is_month_first and not is_day_first and assumed is not None:
        is_day_first, is_month_first = assumed, not assumed
    if is_day_first == is_month_first or len(parts) < text.nunique() / 2:
        raise InputError(
            f"In {quote(text.name)} it is not clear whether the day or the month comes first. "
            "Save the dates as year-month-day, such as 2024-02-01."
        )
    return bool(is_day_first)

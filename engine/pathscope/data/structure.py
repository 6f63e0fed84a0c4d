"""Signs of how a study was made: rows that share a subject, and times that are censored."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from pathscope.data.columns import (
    IDENTIFIER,
    NUMBER,
    as_numbers,
    has_fractions,
    named_as_identifier,
)
from pathscope.data.names import (
    DURATION,
    EVENT_FREE,
    IMPUTATION,
    SCHOOLING,
    STATUS,
    SUBJECT,
    TIME,
    is_named,
)

_LEAST_CLUSTERS, _LEAST_SUBJECTS = 4, 8
_MOST_SEARCHED = 200  # columns, for one that is known only by its pattern
_MOST_STATUSES = 4
_MOST_GRADES = 30
_LEAST_TIMES = 10


class RepeatedSubjects(NamedTuple):
    column: str
    subjects: int
    rows: int
    times: str | None  # a column that tells a subject's rows apart


class TimeAndStatus(NamedTuple):
    time: str
    status: str


def repeating_identifier(table: pd.DataFrame) -> RepeatedSubjects | None:
    """The column that most likely names each row's subject, if some subjects have several rows."""
    names = table.columns.tolist()
    times = [name for name in names if is_named(name, TIME)][:5]
    named = [name for name in names if named_as_identifier(name) or is_named(name, SUBJECT)]
    others = [name for name in names[:_MOST_SEARCHED] if name not in {*named, *times}]
    for name in [*named[:_MOST_SEARCHED], *(others if times else [])]:
        column = table[name].dropna()
        if has_fractions(column):
            continue
        labels, distinct = pd.factorize(column)
        if not _LEAST_SUBJECTS <= len(distinct) < len(labels):
            continue
        once_each = (time for time in times if not table.duplicated([name, time]).any())
        is_in_runs = np.count_nonzero(np.diff(labels)) == len(distinct) - 1
        may_be_amount = is_named(name, SCHOOLING) and len(distinct) <= _MOST_GRADES
        if name in named and (is_in_runs or not may_be_amount):
            return RepeatedSubjects(name, len(distinct), len(labels), next(once_each, None))
        time = next(once_each, None) if is_in_runs and len(labels) >= 2 * len(distinct) else None
        if time is not None and table[time].nunique() <= len(labels) / 3:
            return RepeatedSubjects(name, len(distinct), len(labels), time)
    return None


def imputation_number(table: pd.DataFrame) -> str | None:
    """The column that numbers the copies, if the table is several imputations on top of each other.

    SPSS, Stata, SAS and R all count them from 1, and give any original rows the number 0.
    """
    for name in (name for name in table.columns if is_named(name, IMPUTATION)):
        sizes = pd.Series(as_numbers(table[name])).value_counts().drop(0.0, errors="ignore")
        is_counted = len(sizes) > 1 and set(sizes.index) == set(range(1, len(sizes) + 1))
        if is_counted and sizes.min() == sizes.max() >= _LEAST_SUBJECTS:
            return str(name)
    return None


def could_be_clusters(table: pd.DataFrame) -> list[str]:
    return discrete_columns(table, _LEAST_CLUSTERS, len(table))


def discrete_columns(table: pd.DataFrame, least: int, most: int) -> list[str]:
    """The columns of labels or whole numbers that repeat, with `least` to `most` levels.

    In a wide table only the likeliest columns are searched.
    """
    names = table.columns.tolist()
    named = [name for name in names if named_as_identifier(name) or is_named(name, SUBJECT)]
    edges = [*names[:_MOST_SEARCHED], *names[-_MOST_SEARCHED:], *named[:_MOST_SEARCHED]]
    columns = (table[name].dropna() for name in dict.fromkeys(edges))
    return [
        str(column.name)
        for column in columns
        if not has_fractions(column) and least <= column.nunique() <= min(most, len(column) - 1)
    ]


def time_and_status(table: pd.DataFrame, kinds: Mapping[str, str]) -> list[TimeAndStatus]:
    """Each column named like a status, with the nearest that is named like a time to an event."""
    names = table.columns.tolist()
    statuses = [
        name
        for name in names
        if (is_named(name, STATUS) or is_named(name, EVENT_FREE))
        and 2 <= table[name].nunique() <= _MOST_STATUSES
    ]
    times = [
        name
        for name in (names if statuses else [])
        if kinds[name] in (NUMBER, IDENTIFIER)
        and is_named(name, DURATION)
        and _could_be_times(table[name])
    ]

    def distance(time: str, status: str) -> tuple[int, bool]:
        steps = names.index(status) - names.index(time)
        return abs(steps), steps < 0

    pairs = [TimeAndStatus(time, status) for time in times for status in statuses]
    found: list[TimeAndStatus] = []
    for pair in sorted(pairs, key=lambda pair: distance(*pair)):
        if not any(set(pair) & set(other) for other in found):
            found.append(pair)
    return found


def _could_be_times(column: pd.Series) -> bool:
    values = as_numbers(column)
    values = np.unique(values[~np.isnan(values)])
    return len(values) >= _LEAST_TIMES and values[0] >= 0

"""The complete cases of the columns that an analysis uses, as numbers and level names."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pathscope.arrays import LARGEST_VALUE, Bools, Floats, Ints, number_between, row_number
from pathscope.data.columns import (
    CATEGORY,
    MIXED,
    NUMBER,
    as_numbers,
    beyond_limits,
    first_stray,
    retyping_notices,
    stray_text,
)
from pathscope.data.levels import as_labels, ordered_levels
from pathscope.data.limit_notices import counted, dropping_notices, unknown_limit_notices
from pathscope.data.missingness import dropped_rows_notice, missingness_remedies, most_missing
from pathscope.data.non_detects import NonDetects, non_detects_in, with_limits_only
from pathscope.errors import InputError, StrayTextError, count, listing, quote
from pathscope.notices import Remedy, gathered, warning

_MOST_ROWS_TOGETHER = 2000


@dataclass(frozen=True, eq=False)
class CompleteCases:
    kept: Bools
    values: dict[str, np.ndarray]
    levels: dict[str, tuple[str, ...]]  # of each category, the reference first
    notices: list[str]
    missingness: dict[str, Bools]  # the missing values that cost rows, by column
    non_detects: dict[str, NonDetects]  # in the rows kept, by column; each has its limit

    def observed(self, name: str) -> np.ndarray:
        """A column's values that are not missing."""
        return self.values[name][~pd.isna(self.values[name])]

    def as_category(self, name: str) -> tuple[np.ndarray, tuple[str, ...]]:
        """A column's level name in each row, and its levels, even if it was taken as numbers."""
        if name in self.levels:
            return self.values[name], self.levels[name]
        column = pd.Series(self.values[name])
        return as_labels(column), ordered_levels(column)


def complete_cases(
    table: pd.DataFrame,
    kinds: Mapping[str, str],
    required: Collection[str],
    keep_incomplete: bool,
    unwanted: Bools,
    optional: Collection[str],
    fill_limits: bool,
) -> CompleteCases:
    """Keep the rows where every column in `kinds` has a value, but for the `unwanted` ones.

    The `required` columns are never dropped or filled in. With `keep_incomplete`, only they count.
    The `optional` ones never cost a row. Nor is a column filled in if it has values such as "<0.5",
    or non-detects whose limits are not known, unless `fill_limits` says otherwise.
    """
    numbers, missing, retyped = {}, {}, []
    plain = _plain_numbers(table, {name for name, kind in kinds.items() if kind == NUMBER})
    for name, kind in kinds.items():
        if name in plain:
            numbers[name] = plain[name]
            missing[name] = np.isnan(numbers[name])
            continue
        column = table[name]
        if kind == MIXED:
            raise StrayTextError(
                f"Column {quote(name)} looks numeric but has {first_stray(column)}. Mend the file, "
                "or set the column's type: as a number, its text counts as missing."
            )
        if kind == CATEGORY:
            missing[name] = column.isna().to_numpy()
            continue
        numbers[name] = _finite(column)
        missing[name] = np.isnan(numbers[name])
        if column.dtype.kind not in "biuf":
            retyped.append(name)

    non_detects, unknown = _beyond_limits(table, kinds, retyped)
    limited = {name: size for name, size in unknown.items() if name not in required}
    is_filled = fill_limits and keep_incomplete
    required = [*required, *(() if is_filled else limited)]
    optional = {*optional, *(set(kinds) - set(required) if keep_incomplete else ())}
    if unwanted.any():
        missing = {name: rows & ~unwanted for name, rows in missing.items()}
    missingness = {
        name: rows for name, rows in missing.items() if name not in optional and rows.any()
    }
    kept = ~np.any([np.zeros(len(table), dtype=bool), *missingness.values()], axis=0)
    notices = retyping_notices(table, retyped)
    if not kept.all():
        if kept.sum() < 2:
            text = (
                f"Only {kept.sum()} of {count(len(kept), 'row')} are complete. Impute, or leave "
                f"out the columns with the most missing values: {most_missing(missingness)}."
            )
            raise InputError(warning(text, *missingness_remedies(missingness, required)))
        notices.append(dropped_rows_notice(missingness, required))
    if is_filled:
        notices += unknown_limit_notices(limited, len(table), is_filled=True)
    lost = {name: size for name, size in unknown.items() if name in missingness}
    notices += unknown_limit_notices(lost, len(table), is_filled=False)
    lost = counted({n: own for n, own in non_detects.items() if n in missingness and n not in lost})
    can_fill, fill = bool(set(lost) - set(required)), Remedy("Fill in the gaps", {"impute": "mean"})
    is_offered = any(way.values == fill.values for n in gathered(notices) for way in n.remedies)
    ways = [fill] if can_fill and not is_offered else []
    notices += dropping_notices(lost, len(table), can_fill, *ways)
    kept &= ~unwanted

    values: dict[str, np.ndarray] = {name: column[kept] for name, column in numbers.items()}
    levels = {}
    for name in kinds:
        if name not in numbers:
            column = table[name] if kept.all() else table[name][kept]
            values[name], levels[name] = labels_with_gaps(column), ordered_levels(column)
    if empty := [name for name in optional if missing[name][kept].all()]:
        raise InputError(f"{listing(sorted(empty))} has no value in the rows that can be used.")
    non_detects = with_limits_only({name: own[kept] for name, own in non_detects.items()})
    return CompleteCases(kept, values, levels, notices, missingness, non_detects)


def _beyond_limits(
    table: pd.DataFrame, kinds: Mapping[str, str], retyped: Sequence[str]
) -> tuple[dict[str, NonDetects], dict[str, int]]:
    """The non-detects of each column, and how many values have no known limit, where any has."""
    found = non_detects_in(table, kinds)
    for name, own in found.items():
        if kinds[name] != NUMBER:
            found[name] = NonDetects.without_limits(own.cells)
    unknown = {name: int(own.unknown.sum()) for name, own in found.items()}
    unknown |= {name: unknown.get(name, 0) + beyond_limits(table[name]) for name in retyped}
    return found, {name: size for name, size in unknown.items() if size}


def _plain_numbers(table: pd.DataFrame, names: Collection[str]) -> dict[str, Floats]:
    """The values of the named columns that are finite numbers already.

    They are read together, since one by one takes ten times longer. A tall table is left to be read
    by column, which copies less.
    """
    if len(table) > _MOST_ROWS_TOGETHER:
        return {}
    columns = zip(table.columns.tolist(), table.dtypes, strict=True)
    wanted = table.loc[:, [name in names and dtype.kind in "iuf" for name, dtype in columns]]
    by_column = wanted.to_numpy(dtype=np.float64, na_value=np.nan).T
    huge = ((by_column >= LARGEST_VALUE) | (by_column <= -LARGEST_VALUE)).any(axis=1)
    return {name: by_column[j] for j, name in enumerate(wanted.columns.tolist()) if not huge[j]}


def without_sparse(
    table: pd.DataFrame, names: Sequence[str], kinds: Mapping[str, str], max_missing: float | None
) -> tuple[list[str], list[str]]:
    """The columns with at most the share `max_missing` missing, and a notice of the others."""
    if max_missing is None:
        return list(names), []
    most = 0.0 if max_missing == 0 else number_between(max_missing, "max_missing", 0, 1)
    gaps = table[list(names)].isna().sum().to_dict()
    for name, dtype in table.dtypes.items():
        if name in gaps and kinds[name] == NUMBER and dtype.kind not in "biuf":
            gaps[name] += len(stray_text(table[name]))
    sparse = {name: None for name in names if gaps[name] > most * len(table) + 1e-9}
    notice = f"Left out {listing(sparse)}: over {100 * most:g}% of the values are missing."
    return [name for name in names if name not in sparse], [notice] if sparse else []


def rows_left_out(missingness: Mapping[str, Bools], numbers: Ints) -> pd.DataFrame:
    """A table of the dropped rows: each one's entry of `numbers`, and the columns that it lacks."""
    lacking: dict[int, list[str]] = {}
    for name, missing in missingness.items():
        for row in numbers[missing].tolist():
            lacking.setdefault(row, []).append(name)
    rows = sorted(lacking)
    return pd.DataFrame({"row": rows, "missing": [listing(lacking[row]) for row in rows]})


def labels_with_gaps(column: pd.Series) -> np.ndarray:
    """Each row's level name, or None."""
    labels, present = np.full(len(column), None), column.notna().to_numpy()
    labels[present] = as_labels(column if present.all() else column[present])
    return labels


def values_of(column: pd.Series, is_category: bool, allow_missing: bool = False) -> np.ndarray:
    """A column of new rows, as level names or numbers. Any unusable value is an error."""
    if not allow_missing and column.isna().any():
        row = row_number(column, column.isna().argmax())
        raise InputError(f"Column {quote(column.name)} has a missing value in row {row:,}.")
    if is_category:
        return labels_with_gaps(column)
    if len(stray_text(column)):
        raise InputError(f"Column {quote(column.name)} has {first_stray(column)}, not a number.")
    return _finite(column)


def _finite(column: pd.Series) -> np.ndarray:
    values = as_numbers(column)
    huge = np.flatnonzero(np.abs(values) >= LARGEST_VALUE)
    if len(huge):
        raise InputError(
            f"Column {quote(column.name)} has {values[huge[0]]:g} in row "
            f"{row_number(column, huge[0]):,}, which is too large to fit."
        )
    return values

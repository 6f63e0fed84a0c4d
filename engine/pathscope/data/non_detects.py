"""Gaps that are no ordinary missing values: each is known to lie under a detection limit."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Ints
from pathscope.data.annotations import Attached, attached
from pathscope.errors import InputError, listing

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

    @property
    def unknown(self) -> Bools:
        """The non-detects that lack a limit or a substitute."""
        return self.cells & ~(np.isfinite(self.limits) & np.isfinite(self.substitutes))

    def filled(self, values: Floats) -> Floats:
        """The column's values, with the substitutes in place."""
        return np.where(self.cells, self.substitutes, values)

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
    return _still_marked(column, prepared, own, _rows_among(prepared.index, column.index))


def non_detects_in(data: Any, names: Collection[str] | None = None) -> dict[str, NonDetects]:
    """By column, the non-detects of a table or of its named columns. An array has none.

    A category has no limits. If `attrs["fill_limits"]` is true, as in the script of a recipe that
    has that option, a non-detect without a limit is an ordinary gap.
    """
    if not isinstance(data, pd.DataFrame | pd.Series):
        return {}
    if not (marks := attached(data, NON_DETECTS)):
        return {}
    frame = data.to_frame() if isinstance(data, pd.Series) else data
    wanted = marks.keys() if names is None else marks.keys() & set(names)
    some = frame.loc[:, frame.columns.isin(wanted)]
    some.attrs = {}  # pandas would copy them for every column
    found, index, rows = {}, frame.index, np.arange(len(frame))
    for name, column in some.items():
        prepared, own = marks[name]
        if not prepared.index.equals(index):
            index, rows = prepared.index, _rows_among(prepared.index, frame.index)
        if (own := _still_marked(column, prepared, own, rows)) is not None:
            is_number = column.dtype.kind in "iuf"
            found[name] = own if is_number else NonDetects.without_limits(own.cells)
    return with_limits_only(found) if data.attrs.get("fill_limits") else found


def with_limits_only(found: Mapping[str, NonDetects]) -> dict[str, NonDetects]:
    """The non-detects whose limits are known."""
    known = {name: replace(own, cells=own.cells & ~own.unknown) for name, own in found.items()}
    return {name: own for name, own in known.items() if own.cells.any()}


def marked(frame: pd.DataFrame, found: Mapping[str, NonDetects]) -> pd.DataFrame:
    """The table with these non-detects, and no others, in its `attrs`. They follow its rows."""
    if not found and NON_DETECTS not in frame.attrs:
        return frame
    frame = frame.copy(deep=False)
    frame.attrs = {key: value for key, value in frame.attrs.items() if key != NON_DETECTS}
    if (has_marks := frame.columns.isin(list(found))).any():
        some = frame.loc[:, has_marks].copy()
        some.attrs = {}
        marks = {name: (column, found[name]) for name, column in some.items()}
        frame.attrs[NON_DETECTS] = Attached(marks)
    return frame


def renumbered(frame: pd.DataFrame) -> pd.DataFrame:
    """The table indexed from 0, with its non-detects still known."""
    found, frame = non_detects_in(frame), frame.copy(deep=False)
    frame.index = pd.RangeIndex(len(frame))
    return marked(frame, found)


def substituted(data: Any, found: Mapping[str, NonDetects]) -> Any:
    """A table in which these non-detects hold the limit over √2, and none is marked.

    One without a limit is refused, since whatever fills a gap would be wrong for it.
    """
    if not found:
        return data
    if unknown := [name for name, own in found.items() if own.unknown.any()]:
        raise InputError(
            f"Gaps in {listing(unknown)} may be values under a detection limit that is not known, "
            "so they cannot be filled in. Give them a number with the step for detection limits, "
            "and change the column only by steps; or leave out those rows."
        )
    frame = data.to_frame() if isinstance(data, pd.Series) else data
    has_marks = frame.columns.isin(list(found))
    names = frame.columns[has_marks]
    values = frame.loc[:, has_marks].to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    for name, column in zip(names, values.T, strict=True):
        column[:] = found[name].filled(column)
    parts = [frame.loc[:, ~has_marks], pd.DataFrame(values, frame.index, names, copy=False)]
    places = np.concatenate([np.flatnonzero(~has_marks), np.flatnonzero(has_marks)])
    whole = pd.concat(parts, axis=1).iloc[:, np.argsort(places)]
    whole.attrs = dict(frame.attrs)
    return marked(whole, {})


def _rows_among(prepared: pd.Index, index: pd.Index) -> Ints:
    """Each row's place in the table as it was prepared, or -1."""
    if prepared.equals(index):
        return np.arange(len(index))
    return prepared.get_indexer(index) if prepared.is_unique else np.full(len(index), -1)


def _still_marked(
    column: pd.Series, prepared: pd.Series, own: NonDetects, rows: Ints
) -> NonDetects | None:
    now, before = column.to_numpy(), prepared.to_numpy()[rows]
    gaps = pd.isna(now)
    is_same = (rows >= 0).all() and np.array_equal(pd.isna(before), gaps)
    is_same = is_same and (before[~gaps] == now[~gaps]).all()
    own = own[rows] if is_same else NonDetects.without_limits(gaps)
    return own if own.cells.any() else None

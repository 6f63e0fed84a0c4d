"""The table as the steps pass over it, with all that is known about its rows and columns."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Ints
from pathscope.data.annotations import UNUSABLE, Attached, attached, row_numbers
from pathscope.data.columns import (
    CATEGORY,
    NUMBER,
    ByColumn,
    as_numbers,
    beyond_limits,
    has_dtype,
    stray_text,
)
from pathscope.data.levels import level_name, ordered_levels
from pathscope.data.non_detects import NON_DETECTS, NonDetects, non_detects_of
from pathscope.data.rows import labels_with_gaps
from pathscope.errors import InputError, count, quote
from pathscope.notices import Remedy, warning

# The entries of `attrs` that are by column. The first few stop being true when its values change.
_OF_VALUES = ("codes", "missing_in", "events")
_BY_COLUMN = (*_OF_VALUES, "labels", "all_real", "kinds", "sources")
_MOST_SET_SINGLY = 20


class WorkingTable:
    """A copy of a table that steps change in place.

    A value that a step cannot use is an error. If `is_lenient`, as for rows to predict, it becomes
    a gap instead, and `unusable` says why.
    """

    def __init__(self, table: pd.DataFrame, is_lenient: bool = False) -> None:
        self.is_lenient = is_lenient
        self.rows: Ints = row_numbers(table)
        self.about: dict[str, dict[str, Any]] = defaultdict(ByColumn)
        for key in _BY_COLUMN:
            self.about[key].update(table.attrs.get(key, {}))
        self.non_detects: dict[str, NonDetects] = {
            name: found
            for name in attached(table, NON_DETECTS) or ()
            if name in table.columns and (found := non_detects_of(table[name]))
        }
        self.unusable: dict[str, np.ndarray] = {}  # by column, each row's reason or ""
        self.transformed: dict[str, str] = {}  # by column, such as "log, z-score"
        self._attrs = dict(table.attrs)
        self._counts_rows = table.index.equals(pd.Index(self.rows - 1))
        self._use(table.copy(deep=False))

    def _use(self, table: pd.DataFrame) -> None:
        """Work on this frame. It carries only the `attrs` that reading its values needs."""
        table.attrs = {key: self.about[key] for key in ("codes", "all_real", "kinds")}
        if self._counts_rows:
            table.attrs["index_counts_rows"] = True
        self.table = table

    def __contains__(self, name: str) -> bool:
        return name in self.table.columns

    def __len__(self) -> int:
        return len(self.table)

    def finished(self) -> pd.DataFrame:
        """The table, with what is known of it in its `attrs`."""
        table, labels = self.table.copy(deep=False), self.about["labels"]
        longer = {name: f"{labels.get(name, name)} ({to})" for name, to in self.transformed.items()}
        about = self.about | {"labels": ByColumn(labels | longer)}
        attrs = {key: own for key, own in self._attrs.items() if key not in (*about, NON_DETECTS)}
        attrs |= {key: own for key, own in about.items() if own}
        if self._counts_rows and not np.array_equal(self.rows, np.arange(1, len(self) + 1)):
            attrs["index_counts_rows"] = True
        if self.non_detects:
            marks = {name: (table[name].copy(), own) for name, own in self.non_detects.items()}
            attrs[NON_DETECTS] = Attached(marks)
        if self.unusable:
            attrs[UNUSABLE] = Attached(self.unusable)
        table.attrs = attrs
        return table

    def refuse(self, name: str, rows: Bools, why: str, *remedies: Remedy) -> None:
        """Refuse these cells of a column, if any. `why` is such as "has no logarithm"."""
        if not rows.any():
            return
        column, places = self.table[name], np.flatnonzero(rows)
        if self.is_lenient:
            reasons = self.unusable.setdefault(name, np.full(len(self), "", dtype=object))
            cells = column.iloc[places].tolist()
            reasons[places] = [f"{quote(name)} is {_shown(cell)}, which {why}" for cell in cells]
            return
        text = (
            f"{quote(name)} has {_shown(column.iloc[places[0]])} in row {self.rows[places[0]]:,}, "
            f"which {why}. It has {count(len(places), 'such value')}."
        )
        raise InputError(warning(text, *remedies))

    def numbers(self, names: Sequence[str]) -> Floats:
        """The finite numbers of these columns, side by side. Text is refused."""
        block = self.table.iloc[:, self.table.columns.get_indexer(list(names))]
        if has_dtype(block, "biuf").all():
            values = block.to_numpy(dtype=np.float64, na_value=np.nan)
        else:
            values = np.column_stack([self._without_text(name) for name in names])
        if (is_infinite := np.isinf(values)).any():
            for j in np.flatnonzero(is_infinite.any(axis=0)).tolist():
                self.refuse(names[j], is_infinite[:, j], "is not a finite number")
            values = np.where(is_infinite, np.nan, values)
        return values

    def _without_text(self, name: str) -> Floats:
        column, is_text = self.table[name], np.zeros(len(self), dtype=bool)
        is_text[stray_text(column)] = True
        why, ways = "is not a number", list[Remedy]()
        if is_text.any() and beyond_limits(column):
            step = {"step": "below_limit", "columns": [name], "rule": "sqrt2"}
            ways.append(Remedy("First replace values under a detection limit", {"steps": [step]}))
        self.refuse(name, is_text, why, *ways)
        return as_numbers(column)

    def put(self, name: str, values: Any, kind: str | None = None) -> None:
        """Give a column other values, or add it. What was known of its old values is dropped."""
        self.table[name] = values
        self._forget([name], kind)

    def put_numbers(self, names: Sequence[str], values: Floats) -> None:
        """As `put`, for any number of columns of computed numbers."""
        if len(names) <= _MOST_SET_SINGLY:
            for name, column in zip(names, values.T, strict=True):
                self.table[name] = column
        else:
            table, changed = self.table, pd.Index(names)
            new = pd.DataFrame(values, table.index, changed, copy=False)
            order = table.columns.append(changed[~changed.isin(table.columns)])
            others = table.loc[:, ~table.columns.isin(changed)]
            self._use(pd.concat([others, new], axis=1).reindex(columns=order))
        self._forget(names, NUMBER)
        self.about["all_real"].update(dict.fromkeys(names, True))

    def put_levels(self, name: str, levels: np.ndarray, order: Sequence[str]) -> None:
        """As `put`, for each row's level name. Levels that the `order` lacks come last."""
        every = list(dict.fromkeys([*order, *ordered_levels(pd.Series(levels, dtype=object))]))
        self.put(name, pd.Categorical(levels, every), CATEGORY)

    def levels(self, name: str) -> np.ndarray:
        """Each row's level name, or None."""
        return labels_with_gaps(self.table[name])

    def _forget(self, names: Sequence[str], kind: str | None) -> None:
        for known in (*(self.about[key] for key in _OF_VALUES), self.non_detects):
            for name in known.keys() & names if known else ():
                del known[name]
        if kind is not None:
            self.about["kinds"].update(dict.fromkeys(names, kind))

    def derive(self, name: str, values: Floats, sources: Sequence[str]) -> None:
        """Add a column that was computed from others. A gap in it has its sources' causes."""
        self.put_numbers([name], values[:, None])
        for source in (source for source in sources if source in self.unusable):
            before = self.unusable.get(name, "")
            self.unusable[name] = np.where(before == "", self.unusable[source], before)
        marked = [
            self.non_detects[source].cells for source in sources if source in self.non_detects
        ]
        if marked and (cells := np.any(marked, axis=0) & np.isnan(values)).any():
            self.non_detects[name] = NonDetects.without_limits(cells)

    def keep_rows(self, kept: Bools) -> None:
        self._use(self.table[kept].copy(deep=False))
        self.rows = self.rows[kept]
        self.non_detects = {name: own[kept] for name, own in self.non_detects.items()}
        self.unusable = {name: own[kept] for name, own in self.unusable.items()}

    def rename(self, names: Mapping[str, str]) -> None:
        for known in (*self.about.values(), self.non_detects, self.unusable, self.transformed):
            known.update({new: known.pop(old) for old, new in names.items() if old in known})
        self._use(self.table.rename(columns=dict(names)))


def _shown(cell: object) -> str:
    if isinstance(cell, float | np.floating):
        return f"{cell:.15g}"
    return level_name(cell) if isinstance(cell, int | np.integer) else quote(cell)

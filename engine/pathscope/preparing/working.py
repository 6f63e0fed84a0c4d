"""The table as the steps pass over it, with all that is known about its rows and columns."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Ints
from pathscope.data.annotations import UNUSABLE, Attached, attached, row_numbers
from pathscope.data.columns import CATEGORY, NUMBER, ByColumn, beyond_limits, has_dtype
from pathscope.data.dates import as_days
from pathscope.data.levels import level_name, ordered_levels
from pathscope.data.non_detects import NON_DETECTS, NonDetects, non_detects_of
from pathscope.errors import InputError, quote
from pathscope.notices import Remedy, warning
from pathscope.preparing.cells import LevelCodes, Ranks, is_ordered, numbers_in

# The entries of `attrs` that are by column. The first few stop being true when its values change.
_OF_VALUES = ("codes", "missing_in", "events")
_BY_COLUMN = (*_OF_VALUES, "labels", "all_real", "kinds", "sources")
_MOST_SET_SINGLY = 20
_BLOCK_CELLS = 1_000_000


class WorkingTable:
    """A copy of a table that steps change in place. Its index is each row's place in the file.

    A value that a step cannot use is an error. If `is_lenient`, as for rows to predict, it becomes
    a gap instead, and `unusable` says why. `codes` overrule the table's own, and
    `transformed` is what earlier steps, if any, did to its columns.
    """

    def __init__(
        self,
        table: pd.DataFrame,
        is_lenient: bool = False,
        codes: LevelCodes | None = None,
        transformed: Mapping[str, str] | None = None,
    ) -> None:
        self.is_lenient = is_lenient
        self.rows: Ints = row_numbers(table)
        self.about: dict[str, dict[str, Any]] = defaultdict(ByColumn)
        for key in _BY_COLUMN:
            self.about[key].update(table.attrs.get(key, {}))
        self.about["codes"].update(codes or {})
        self.non_detects: dict[str, NonDetects] = {
            name: found
            for name in attached(table, NON_DETECTS) or ()
            if name in table.columns and (found := non_detects_of(table[name]))
        }
        self.unusable: dict[str, np.ndarray] = {}  # by column, each row's reason or ""
        self.transformed = {  # by column, such as "log, z-score"
            name: to for name, to in (transformed or {}).items() if name in table.columns
        }
        labels = self.about["labels"]
        for name, to in self.transformed.items():  # `finished` adds it again
            labels[name] = labels.get(name, name).removesuffix(f" ({to})")
        self.added: set[str] = set()  # the columns that steps made
        self.used: set[str] = set()  # and those that they made them from
        self.references: dict[str, str] = {}  # by column, the level that a step chose
        self.names: list[str] = table.columns.tolist()
        self._places = {name: j for j, name in enumerate(self.names)}
        # Setting a column costs time for every other column, so those that are put wait here.
        self._waiting: dict[str, Any] = {}
        self._categories: dict[tuple[bool, tuple[str, ...]], pd.CategoricalDtype] = {}
        self._attrs, self._index = dict(table.attrs), table.index
        self._counts_rows = table.index.equals(pd.Index(self.rows - 1))
        table = table.copy(deep=False)
        table.index = pd.Index(self.rows - 1)
        self._use(table)

    def _use(self, table: pd.DataFrame) -> None:
        """Work on this frame. It carries only the `attrs` that reading its values needs."""
        table.attrs = {key: self.about[key] for key in ("codes", "all_real", "kinds")}
        table.attrs["index_counts_rows"] = True
        self._table = table

    @property
    def table(self) -> pd.DataFrame:
        if self._waiting:
            waiting, self._waiting = self._waiting, {}
            self._set(list(waiting), pd.DataFrame(waiting, self._table.index))
        return self._table

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, name: str) -> pd.Series:
        return (self.table if name in self._waiting else self._table)[name]

    def some(self, names: Sequence[str]) -> pd.DataFrame:
        """The table of these columns."""
        places = [self._places[name] for name in names]
        if places and places == list(range(places[0], places[-1] + 1)):
            return self.table.iloc[:, places[0] : places[-1] + 1]  # without a copy
        return self.table.iloc[:, places]

    def holding(self, names: Sequence[str], dtype_kinds: str) -> tuple[list[str], list[str]]:
        """Those of the columns whose dtype is of these NumPy kinds, such as "iuf", and the rest."""
        is_so = has_dtype(self.table, dtype_kinds).tolist()
        return (
            [name for name in names if is_so[self._places[name]]],
            [name for name in names if not is_so[self._places[name]]],
        )

    def blocks(self, columns: int) -> Iterator[slice]:
        """Divide so many columns into runs that are small enough to copy."""
        step = max(_BLOCK_CELLS // max(len(self), 1), 1)
        return (slice(start, start + step) for start in range(0, columns, step))

    def each(self, names: Sequence[str]) -> Iterator[tuple[str, Floats | None, Any]]:
        """Each column's name, its values if it is stored as numbers, and its dtype.

        They are read in blocks, which is far quicker than taking each from the frame.
        """
        table = self.table
        for part in self.blocks(len(names)):
            block = table.iloc[:, [self._places[name] for name in names[part]]]
            is_number = has_dtype(block, "iuf")
            values = iter(block.iloc[:, is_number].to_numpy(np.float64, na_value=np.nan).T)
            for name, dtype, is_so in zip(names[part], block.dtypes, is_number, strict=True):
                yield name, next(values) if is_so else None, dtype

    def finished(self) -> pd.DataFrame:
        """The table, with its own index, and what is known of it in its `attrs`."""
        table, labels = self.table.copy(deep=False), self.about["labels"]
        table.index = self._index
        longer = {name: f"{labels.get(name, name)} ({to})" for name, to in self.transformed.items()}
        about = self.about | {"labels": ByColumn(labels | longer), "codes": self._lasting_codes()}
        renewed = (*about, NON_DETECTS, UNUSABLE)
        attrs = {key: own for key, own in self._attrs.items() if key not in renewed}
        attrs |= {key: own for key, own in about.items() if own}
        if self._counts_rows and not np.array_equal(self.rows, np.arange(1, len(self) + 1)):
            attrs["index_counts_rows"] = True
        if self.non_detects:
            marks = {name: (table[name].copy(), own) for name, own in self.non_detects.items()}
            attrs[NON_DETECTS] = Attached(marks)
        if self.unusable:
            attrs[UNUSABLE] = Attached(self.unusable)
        table = table.copy(deep=False)  # pandas 2 keeps the columns that were read, without attrs
        table.attrs = attrs
        return table

    def _lasting_codes(self) -> ByColumn:
        """The numbers behind levels, less the ranks that an ordered category tells by itself."""
        codes = ByColumn({name: own for name, own in self.about["codes"].items() if name in self})
        for name in [name for name, own in codes.items() if isinstance(own, Ranks)]:
            dtype = self[name].dtype
            if is_ordered(dtype) and codes[name] == Ranks.of(dtype.categories):
                del codes[name]
        return codes

    def refuse(self, name: str, rows: Bools, why: str, *remedies: Remedy) -> None:
        """Refuse these cells of a column, if any. `why` is such as "has no logarithm"."""
        if not rows.any():
            return
        column, places = self[name], np.flatnonzero(rows)
        if self.is_lenient:
            reasons = self.unusable.setdefault(name, np.full(len(self), "", dtype=object))
            places = places[reasons[places] == ""]  # the first reason stays
            cells = column.iloc[places].tolist()
            reasons[places] = [f"{quote(name)} is {_shown(cell)}, which {why}" for cell in cells]
            return
        text = (
            f"{quote(name)} has {_shown(column.iloc[places[0]])} in row {self.rows[places[0]]:,}, "
            f"which {why}. "
        )
        if len(places) > 1:
            text += f"It has {len(places):,} such values."
        else:
            text += "No other row has such a value."
        raise InputError(warning(text, *remedies))

    def numbers(self, names: Sequence[str]) -> Floats:
        """The finite numbers of these columns, side by side. Text is refused."""
        block = self.some(names)
        if has_dtype(block, "biuf").all():
            values = block.to_numpy(dtype=np.float64, na_value=np.nan)
        else:
            values = np.array([self.without_text(name) for name in names]).T
        if (is_infinite := np.isinf(values)).any():
            for j in np.flatnonzero(is_infinite.any(axis=0)).tolist():
                self.refuse(names[j], is_infinite[:, j], "is not a finite number")
            values = np.where(is_infinite, np.nan, values)
        return values

    def without_text(self, name: str, why: str = "is not a number") -> Floats:
        """A column's numbers. Text is refused."""
        column = self[name]
        values, ways = numbers_in(column), list[Remedy]()
        is_text = np.isnan(values) & ~column.array.isna()
        if is_text.any() and not self.is_lenient and beyond_limits(column):
            step = {"step": "below_limit", "columns": [name], "rule": "sqrt2"}
            ways.append(Remedy("First replace values under a detection limit", {"steps": [step]}))
        self.refuse(name, is_text, why, *ways)
        return values

    def days(self, name: str, dates: pd.Series, day_first: bool | None) -> Floats:
        """The `dates` of a column as days since 1970. Anything else is refused."""
        values = np.full(len(self), np.nan)
        if self[name].dtype.kind not in "biuf":
            values = as_days(dates, day_first, is_lenient=True)
        self.refuse(name, np.isnan(values) & ~dates.array.isna(), "is not a date")
        return values

    def replace(self, name: str, values: Any) -> None:
        """Set a column to an array that means what its values did, so all that is known holds."""
        self._waiting[name] = values
        self._enter([name])

    def put(self, name: str, values: Any, kind: str | None = None) -> None:
        """Set a column to an array, or add it. What was known of its old values is dropped."""
        self.replace(name, values)
        self._forget([name], kind)

    def put_numbers(self, names: Sequence[str], values: Floats) -> None:
        """As `put`, for any number of columns of computed numbers."""
        new = pd.DataFrame(values, self.table.index, copy=False)
        self._enter(names)
        self._set(names, new)
        self._forget(names, NUMBER)
        self.about["all_real"].update(dict.fromkeys(names, True))

    def put_levels(
        self,
        name: str,
        levels: Sequence[str | None],
        places: Ints,
        order: Sequence[str],
        ordered: bool = False,
    ) -> None:
        """As `put`, for a category. Levels that the `order` lacks come last.

        Each row has the level at its place among the `levels`. None, or a place of -1, is a gap.
        """
        if others := set(levels) - {*order, None}:
            order = [*order, *ordered_levels(pd.Series(list(others), dtype=object))]
        key = ordered, tuple(dict.fromkeys(order))
        if key not in self._categories:
            self._categories[key] = pd.CategoricalDtype(key[1], ordered)
        ranks: dict[str | None, int] = {level: rank for rank, level in enumerate(key[1])}
        codes = np.array([*(ranks.get(level, -1) for level in levels), -1])[places]
        self.put(name, pd.Categorical.from_codes(codes, dtype=self._categories[key]), CATEGORY)

    def _enter(self, names: Sequence[str]) -> None:
        for name in (name for name in names if name not in self._places):
            self._places[name] = len(self.names)
            self.names.append(name)
            self.added.add(name)

    def _set(self, names: Sequence[str], new: pd.DataFrame) -> None:
        """Put the columns of `new` into the frame, each in the place of its name."""
        table, width = self._table, self._table.shape[1]
        places = np.array([self._places[name] for name in names], dtype=np.int64)
        if len(names) <= _MOST_SET_SINGLY and (places < width).all():
            for j, name in enumerate(names):
                table[name] = new.iloc[:, j].array
            return
        columns = table.columns
        if len(self.names) > width:
            columns = columns.append(pd.Index(self.names[width:]))
        stays = np.ones(width, dtype=bool)
        stays[places[places < width]] = False
        parts = [table.copy(deep=False) if stays.all() else table.iloc[:, stays], new]
        for part in parts:  # numbers as names are quicker to join
            part.columns, part.attrs = pd.RangeIndex(part.shape[1]), {}
        table, order = pd.concat(parts, axis=1), np.append(np.flatnonzero(stays), places)
        if (np.diff(order) < 0).any():
            table = table.iloc[:, np.argsort(order)].copy(deep=False)
        table.columns = columns
        self._use(table)

    def _forget(self, names: Sequence[str], kind: str | None) -> None:
        for known in (*(self.about[key] for key in _OF_VALUES), self.references):
            for name in names if known else ():
                known.pop(name, None)
        # A non-detect stays one, whatever becomes of the values around it.
        for name in (name for name in names if name in self.non_detects):
            self.non_detects[name] = NonDetects.without_limits(self.non_detects[name].cells)
        if kind is not None:
            self.about["kinds"].update(dict.fromkeys(names, kind))

    def derive(self, name: str, values: Floats, sources: Sequence[str]) -> None:
        """Add a column that was computed from others. A gap in it has its sources' causes."""
        for source in (source for source in sources if source in self.unusable):
            before = self.unusable.get(name, "")
            self.unusable[name] = np.where(before == "", self.unusable[source], before)
            values = np.where(self.unusable[name] == "", values, np.nan)
        self.put_numbers([name], values[:, None])
        self.used.update(sources)
        marked = [
            self.non_detects[source].cells for source in sources if source in self.non_detects
        ]
        if marked and (cells := np.any(marked, axis=0) & np.isnan(values)).any():
            self.non_detects[name] = NonDetects.without_limits(cells)

    def keep_rows(self, kept: Bools) -> None:
        if kept.all():
            return
        self._use(self.table[kept].copy(deep=False))
        self.rows, self._index = self.rows[kept], self._index[kept]
        marks = {name: own[kept] for name, own in self.non_detects.items()}
        self.non_detects = {name: own for name, own in marks.items() if own.cells.any()}
        self.unusable = {name: own[kept] for name, own in self.unusable.items()}

    def rename(self, names: Mapping[str, str]) -> None:
        for known in (*self.about.values(), self.non_detects, self.unusable, self.transformed):
            known.update({new: known.pop(old) for old, new in names.items() if old in known})
        table = self.table.copy(deep=False)
        self.names = [names.get(name, name) for name in self.names]
        self._places = {name: j for j, name in enumerate(self.names)}
        table.columns = pd.Index(self.names, name=table.columns.name)
        self._use(table)


def _shown(cell: object) -> str:
    if cell is None or cell is pd.NA or cell != cell:
        return "a gap"
    if isinstance(cell, float | np.floating):
        return f"{cell:.15g}"
    return level_name(cell) if isinstance(cell, int | np.integer) else quote(cell)

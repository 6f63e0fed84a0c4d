"""Steps that say how to read a column: its codes for a missing value, and its type."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Ints
from pathscope.data.columns import (
    CATEGORY,
    IDENTIFIER,
    MIXED,
    NUMBER,
    as_numbers,
    detect_kind,
    is_beyond_limit,
    retyping_notices,
)
from pathscope.data.levels import level_name, ordered_levels
from pathscope.data.non_detects import NonDetects
from pathscope.errors import count, listing
from pathscope.notices import warning
from pathscope.options import REQUIRED, Option, declare
from pathscope.preparing.cells import as_stored, distinct_levels, numbers_in
from pathscope.preparing.step import COLUMNS, Operation, joined, listed, shown
from pathscope.preparing.working import WorkingTable

_EXACT = 2**53  # up to which a float holds every whole number
_AS = {NUMBER: "numbers", CATEGORY: "categories", IDENTIFIER: "identifiers"}


class MissingCodes(Operation):
    kind, title = "missing", "Read codes as missing"
    fields = declare(
        Option(
            "codes",
            dict[str, list[str | float]],
            REQUIRED,
            "Values that mean missing",
            "Such as 999 or “Refused”. With none, the column's values are all taken as real.",
        )
    )

    @property
    def sentence(self) -> str:
        alike: dict[tuple[str, ...], list[str]] = {}
        for name, codes in self["codes"].items():
            alike.setdefault(tuple(map(shown, codes)), []).append(name)
        return " ".join(
            f"In {listed(names)}, {joined(codes)} {'were' if codes[1:] else 'was'} read as missing."
            if codes
            else f"All values of {listed(names)} were taken as real."
            for codes, names in alike.items()
        )

    def learn(self, work: WorkingTable) -> None:
        self._codes: dict[str, tuple[str | float, ...]] = {}
        for entry, codes in self["codes"].items():
            for name in self._find(work, [entry]):
                self._codes[name] = (*self._codes.get(name, ()), *codes)
        self.columns = list(self._codes)
        found = self._cells(work)
        if any(self._codes.values()):
            size = sum(int(rows.sum()) for rows in found.values())
            self.detail = f"That made {count(size, 'value')} missing."
        # Where the codes were the only text among numbers, the column is one of numbers.
        self._numbers = {
            name
            for name in work.holding(list(found), "biuf")[1]
            if _is_number(column := work[name])[~found[name]].all() and detect_kind(column) == MIXED
        }
        late = [
            name
            for name, codes in self._codes.items()
            if (codes and name in work.transformed) or (name in found and name in work.used)
        ]
        if late:
            text = (
                f"An earlier step has computed with {listing(late)}, and took the codes for real "
                "values. Read them as missing before that step."
            )
            self.notices.append(warning(text))

    def apply(self, work: WorkingTable) -> None:
        found = self._cells(work)
        for name, values, dtype in work.each(list(found)):
            if values is not None and isinstance(dtype, np.dtype):
                gaps = np.where(found[name], np.nan, values)
                work.replace(name, gaps.astype(dtype) if dtype.kind == "f" else gaps)
            else:
                rows = np.where(found[name], -1, np.arange(len(work)))
                work.replace(name, work[name].array.take(rows, allow_fill=True))
        for name in work.holding([name for name in self._numbers if name in work], "biuf")[1]:
            if _is_number(work[name]).all():
                work.replace(name, numbers_in(work[name]))
        declared = work.about["missing_in"]
        for name in self._present(work):
            if codes := self._codes[name]:
                declared[name] = (*declared.get(name, ()), *codes)
            else:
                work.about["all_real"][name] = True

    def _cells(self, work: WorkingTable) -> dict[str, Bools]:
        """Where the table holds a code, for each column that holds any."""
        found, coded = {}, [name for name in self._present(work) if self._codes[name]]
        numbers = {
            codes: as_numbers(pd.Series(codes, dtype=object)) for codes in set(self._codes.values())
        }
        for name, values, dtype in work.each(coded):
            codes, is_word = self._codes[name], np.zeros(len(work), dtype=bool)
            if values is None:
                column, words = work[name], set(map(level_name, codes))
                levels, places = distinct_levels(column)
                is_word = np.array([*(level in words for level in levels), False])[places]
                is_any = not np.isnan(numbers[codes]).all()
                values = numbers_in(column) if is_any else np.full(len(work), np.nan)
            is_code = is_word | (values[:, None] == as_stored(numbers[codes], dtype)).any(axis=1)
            if is_code.any():
                found[name] = is_code
        return found


def _is_number(column: pd.Series) -> Bools:
    """Which cells hold a number, or nothing."""
    return ~np.isnan(numbers_in(column)) | column.array.isna()


class Type(Operation):
    kind, title = "type", "Correct a type"
    fields = declare(
        COLUMNS,
        Option(
            "to",
            str,
            REQUIRED,
            "Treat as",
            "Categories are for codes such as 1, 2, 3 that name classes. As numbers, labelled "
            "values become their codes, and any other text is missing. Identifiers label rows, "
            "and every analysis leaves them out.",
            {kind: _AS[kind].capitalize() for kind in (CATEGORY, NUMBER, IDENTIFIER)},
        ),
    )

    @property
    def sentence(self) -> str:
        return f"{self._columns_were} treated as {_AS[self['to']]}."

    def learn(self, work: WorkingTable) -> None:
        self.columns = self._find(work, self["columns"])
        numbers, others = work.holding(self.columns, "biuf")
        self._levels: dict[str, Sequence[str]] = {}
        if self["to"] == CATEGORY:
            self._levels = {name: levels for name, levels, _ in _rising_levels(work, numbers)}
        elif self["to"] == NUMBER:
            self.notices = retyping_notices(work.table, others)

    def apply(self, work: WorkingTable) -> None:
        present = self._present(work)
        for name, levels, places in _rising_levels(work, [n for n in present if n in self._levels]):
            work.put_levels(name, levels, places, self._levels[name])
        if self["to"] == NUMBER:
            for name in work.holding(present, "biuf")[1]:
                _make_numbers(work, name)
        work.about["kinds"].update(dict.fromkeys(present, self["to"]))


def _rising_levels(
    work: WorkingTable, names: Sequence[str]
) -> Iterator[tuple[str, Sequence[str], Ints]]:
    """Each column's name, its levels in order, and each row's place among them, or -1."""
    for name, values, _ in work.each(names):
        if values is None or (np.abs(values) >= _EXACT).any():
            order = ordered_levels(work[name])
            levels, places = distinct_levels(work[name])
            yield name, order, np.append(pd.Index(order).get_indexer(levels), -1)[places]
        else:
            places, distinct = pd.factorize(values, sort=True)
            yield name, [level_name(value) for value in distinct.tolist()], places


def _make_numbers(work: WorkingTable, name: str) -> None:
    """Text becomes a gap. One for text such as "<0.5" is marked, so that no mean fills it."""
    column = work[name]
    values, is_limited = numbers_in(column), np.zeros(len(work), dtype=bool)
    if (is_text := np.isnan(values) & ~column.array.isna()).any():
        words, places = distinct_levels(column, is_text)
        is_limited[is_text] = np.array([is_beyond_limit(word) for word in words])[places]
    work.put(name, values)
    if name in work.non_detects:
        is_limited |= work.non_detects[name].cells
    if is_limited.any():
        work.non_detects[name] = NonDetects.without_limits(is_limited)

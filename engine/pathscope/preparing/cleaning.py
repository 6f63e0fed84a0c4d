"""Steps that say how to read a column: its codes for a missing value, and its type."""

import numpy as np

from pathscope.data.codes import declared_cells
from pathscope.data.columns import (
    CATEGORY,
    IDENTIFIER,
    NUMBER,
    as_numbers,
    is_beyond_limit,
    retyping_notices,
    stray_text,
)
from pathscope.data.levels import level_name, ordered_levels
from pathscope.data.non_detects import NonDetects
from pathscope.errors import count
from pathscope.options import REQUIRED, Option, declare
from pathscope.preparing.step import COLUMNS, Operation, listed, was
from pathscope.preparing.working import WorkingTable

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
            alike.setdefault(tuple(map(level_name, codes)), []).append(name)
        return " ".join(
            f"In {listed(names)}, {was(codes)} read as missing."
            if codes
            else f"All values of {listed(names)} were taken as real."
            for codes, names in alike.items()
        )

    def learn(self, work: WorkingTable) -> None:
        self._codes: dict[str, tuple[str | float, ...]] = {}
        for entry, codes in self["codes"].items():
            for name in [entry] if entry in work else self._find(work, [entry]):
                self._codes[name] = (*self._codes.get(name, ()), *codes)
        self.columns = list(self._codes)
        if any(self._codes.values()):
            found = sum(
                int(rows.sum()) for rows in declared_cells(work.table, self._codes).values()
            )
            self.detail = f"That made {count(found, 'value')} missing."

    def apply(self, work: WorkingTable) -> None:
        for name, is_code in declared_cells(work.table, self._codes).items():
            work.table[name] = work.table[name].mask(is_code)
        declared = work.about["missing_in"]
        for name in self._present(work):
            if codes := self._codes[name]:
                declared[name] = (*declared.get(name, ()), *codes)
            else:
                work.about["all_real"][name] = True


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
        return f"{was(self['columns'])} treated as {_AS[self['to']]}."

    def learn(self, work: WorkingTable) -> None:
        self.columns = self._find(work, self["columns"])
        stored = dict(zip(work.table.columns, work.table.dtypes, strict=True))
        numbers = [name for name in self.columns if stored[name].kind in "biuf"]
        self._levels: dict[str, tuple[str, ...]] = {}
        if self["to"] == CATEGORY:
            self._levels = {name: ordered_levels(work.table[name]) for name in numbers}
        elif self["to"] == NUMBER:
            is_number = set(numbers)
            self.notices = retyping_notices(
                work.table, [name for name in self.columns if name not in is_number]
            )

    def apply(self, work: WorkingTable) -> None:
        present = self._present(work)
        for name in (name for name in present if name in self._levels):
            work.put_levels(name, work.levels(name), self._levels[name])
        if self["to"] == NUMBER:
            for name, dtype in work.table[present].dtypes.items():
                if dtype.kind not in "biuf":
                    _make_numbers(work, str(name))
        work.about["kinds"].update(dict.fromkeys(present, self["to"]))


def _make_numbers(work: WorkingTable, name: str) -> None:
    """Text becomes a gap. One for text such as "<0.5" is marked, so that no mean fills it."""
    column, is_limited = work.table[name], np.zeros(len(work), dtype=bool)
    text = stray_text(column)
    is_limited[text] = [is_beyond_limit(str(word)) for word in column.iloc[text]]
    work.put(name, as_numbers(column))
    if is_limited.any():
        work.non_detects[name] = NonDetects.without_limits(is_limited)

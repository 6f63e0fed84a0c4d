"""The steps that keep or drop rows by a condition on one column."""

import operator
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats
from pathscope.data.columns import IDENTIFIER, column_kinds
from pathscope.data.dates import as_days, is_date
from pathscope.data.levels import level_name, ordered_levels
from pathscope.errors import InputError, count, listing, quote
from pathscope.options import REQUIRED, Option, declare
from pathscope.preparing.step import COLUMN, Level, Operation, figure, known_levels
from pathscope.preparing.working import WorkingTable

TESTS = {
    "==": "is",
    "!=": "is not",
    "in": "is one of",
    "not in": "is none of",
    ">=": "is at least",
    ">": "is over",
    "<=": "is at most",
    "<": "is under",
    "between": "is from … to",
    "present": "has a value",
    "missing": "is missing",
}
OF_LEVELS, OF_GAPS = ("==", "!=", "in", "not in"), ("present", "missing")
_COMPARISONS = {">=": operator.ge, ">": operator.gt, "<=": operator.le, "<": operator.lt}


class Keep(Operation):
    """A missing value meets no condition but "missing", so such a row is not kept."""

    kind, title = "keep", "Keep rows"
    fields = declare(
        COLUMN,
        Option("test", str, REQUIRED, "Condition", "A missing value meets no other.", TESTS),
        Option("value", Level | list[Level] | None, None, "Value"),
    )

    def check(self) -> None:
        test, value = self["test"], self["value"]
        if test in OF_GAPS:
            needs = "" if value is None else "no value"
        elif test == "between":
            needs = "" if isinstance(value, list) and len(value) == 2 else "two values"
        elif test in ("in", "not in"):
            needs = "" if self._given else "one or more values"
        else:
            needs = "one value" if value is None or isinstance(value, list) else ""
        if needs:
            raise InputError(f"The condition {quote(TESTS[test])} takes {needs}.")

    @property
    def _given(self) -> list[Any]:
        value = self["value"]
        return value if isinstance(value, list) else [] if value is None else [value]

    @property
    def condition(self) -> str:
        """The condition in words, in the past."""
        test = self["test"]
        words = TESTS[test].replace("is", "was", 1).replace("has", "had")
        values = [quote(v) if isinstance(v, str | bool) else figure(v) for v in self._given]
        if test == "between":
            words, values = "was from", [" to ".join(values)]
        elif len(values) == 1:
            words = {"in": "was", "not in": "was not"}.get(test, words)
        return f"{quote(self['column'])} {words} {', '.join(values)}".strip()

    @property
    def sentence(self) -> str:
        return f"Rows were kept only where {self.condition}."

    @property
    def made(self) -> list[str]:
        return []

    def learn(self, work: WorkingTable) -> None:
        name = self._find_one(work, self["column"])
        self.columns, column = [name], work.table[name]
        self._is_date = is_date(column)
        if self["test"] in OF_LEVELS and not self._is_date and column.dtype.kind not in "iuf":
            self._check_levels(column)
        kept = self.kept(work)
        if not kept.any():
            raise InputError(
                f"No row would be left: {self.condition} in {int(self._meets(work).sum()):,} of "
                f"the {count(len(work), 'row')}."
            )
        self.left_out = int((~kept).sum())
        self.missing = int((~kept & column.isna().to_numpy()).sum())
        self.detail = f"That left out {self.left_out:,} of {count(len(work), 'row')}"
        if self.missing and self["test"] not in OF_GAPS:
            self.detail += f", {self.missing:,} of them for having no value"
        self.detail += "."

    def _check_levels(self, column: pd.Series) -> None:
        """Refuse a misspelt level. Of several, some may be absent from this table."""
        levels = set(ordered_levels(column))
        absent = [value for value in self._given if level_name(value) not in levels]
        if len(absent) == len(self._given):
            known_levels(column, absent)
        elif absent:
            self.notices.append(f"No row has {listing(absent)} in {quote(column.name)}.")

    def apply(self, work: WorkingTable) -> None:
        if self["column"] not in work:
            return
        # A column that counts the rows is known by that, which it will no longer do.
        kinds = column_kinds(work.table)
        work.about["kinds"].update({n: kind for n, kind in kinds.items() if kind == IDENTIFIER})
        work.keep_rows(self.kept(work))

    def kept(self, work: WorkingTable) -> Bools:
        return self._meets(work)

    def _meets(self, work: WorkingTable) -> Bools:
        name, test = self["column"], self["test"]
        column = work.table[name]
        is_present = column.notna().to_numpy()
        if test in OF_GAPS:
            return is_present == (test == "present")
        if test in OF_LEVELS and not self._is_date and column.dtype.kind not in "iuf":
            is_among = pd.Series(work.levels(name)).isin(map(level_name, self._given)).to_numpy()
        else:
            values = as_days(column) if self._is_date else work.numbers([name])[:, 0]
            given = self._numbers()
            if self._is_date and not (given % 1).any():  # a day includes all its hours
                values = np.floor(values)
            if test == "between":
                return (values >= given[0]) & (values <= given[1])
            if test in _COMPARISONS:
                return _COMPARISONS[test](values, given[0])
            is_among = np.isin(values, given)
        return is_present & (is_among == (test in ("==", "in")))

    def _numbers(self) -> Floats:
        """The condition's values as numbers, or as days for a column of dates."""
        given = pd.Series(self._given, dtype=object, name="value")
        if self._is_date:
            values = as_days(given) if is_date(given) else np.array([np.nan])
        else:
            values = pd.to_numeric(given, errors="coerce").to_numpy(dtype=np.float64)
        if np.isnan(values).any():
            wanted = "a date such as 2024-02-01" if self._is_date else "a number"
            raise InputError(
                f"{quote(self['column'])} must be compared with {wanted}, not "
                f"{listing(self._given)}."
            )
        return values


class Drop(Keep):
    """A missing value meets no condition but "missing", so such a row stays."""

    kind, title = "drop", "Drop rows"

    @property
    def sentence(self) -> str:
        return f"Rows were left out where {self.condition}."

    def kept(self, work: WorkingTable) -> Bools:
        return ~self._meets(work)

"""The steps that keep or drop rows by a condition on one column."""

import operator
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats
from pathscope.data.columns import IDENTIFIER, as_numbers, column_kinds
from pathscope.data.dates import as_days, is_date
from pathscope.data.levels import level_name, ordered_levels
from pathscope.errors import InputError, count, listing, near_match, quote
from pathscope.notices import warning
from pathscope.options import REQUIRED, Option, declare
from pathscope.preparing.cells import as_stored, day_order, distinct_levels, has_zone, without_zones
from pathscope.preparing.step import COLUMN, Level, Operation, joined, known_levels, shown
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
_FIRST_ROWS = 10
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
        values = [shown(value) for value in self._given]
        if test == "between":
            words, values = "was from", [" to ".join(values)]
        elif test in ("in", "not in"):
            words = "was" if test == "in" else "was not"
        return f"{quote(self['column'])} {words} {joined(values, 'or')}".strip()

    @property
    def sentence(self) -> str:
        return f"Rows were kept only where {self.condition}."

    @property
    def made(self) -> list[str]:
        return []

    def learn(self, work: WorkingTable) -> None:
        name = self._find_one(work, self["column"])
        self.columns, column = [name], work[name]
        self._is_date = self["test"] not in OF_GAPS and is_date(column)
        self._day_first = day_order(column) if self._is_date else None
        self._is_by_level = (
            self["test"] in OF_LEVELS and not self._is_date and column.dtype.kind not in "iufm"
        )
        if self._is_by_level:
            self._check_levels(column)
        elif self["test"] not in OF_GAPS:
            self._note_codes(work, work.holding([name], "biuf")[1])
        kept = self.kept(work)
        if not kept.any():
            raise InputError(
                f"No row would be left: {self.condition} in {int(self._meets(work).sum()):,} of "
                f"the {count(len(work), 'row')}."
            )
        self.left_out = int((~kept).sum())
        self.missing = int((~kept & column.isna().to_numpy()).sum())
        self.detail = f"That left out {self.left_out:,} of {count(len(work), 'row')}"
        staying = int(column.isna().sum()) - self.missing
        if self.missing and self["test"] not in OF_GAPS:
            self.detail += f", {self.missing:,} of them for having no value"
        elif staying and self["test"] not in OF_GAPS:
            self.detail += f", and kept the {count(staying, 'row')} without a value"
        self.detail += "."
        self._check_what_is_lost(work, kept)

    def _check_what_is_lost(self, work: WorkingTable, kept: Bools) -> None:
        for name, level in work.references.items():
            if level not in distinct_levels(work[name], kept)[0]:
                text = (
                    f"No row is left with {quote(level)}, the reference level of {quote(name)}, so "
                    "the next level takes its place."
                )
                self.notices.append(warning(text))
        if (name := self["column"]) in work.non_detects:
            text = (
                f"The non-detects of {quote(name)} were left missing, so the condition takes them "
                "for rows without a value, though they are the lowest."
            )
            self.notices.append(warning(text))

    def _check_levels(self, column: pd.Series) -> None:
        """Refuse a misspelt level. Of several, some may be absent from this table."""
        levels = set(ordered_levels(column))
        absent = [value for value in self._given if level_name(value) not in levels]
        if len(absent) == len(self._given):
            known_levels(column, absent)
        elif absent:
            text = f"No row has {listing(absent)} in {quote(column.name)}."
            close = near_match(absent[0], list(levels - set(map(level_name, self._given)))[:1000])
            self.notices.append(warning(text + close) if close else text)

    def apply(self, work: WorkingTable) -> None:
        if self["column"] not in work:
            return
        # A column that counts the rows is known by that, which it will no longer do.
        numbers = work.some(work.holding(work.names, "iuf")[0])
        first = column_kinds(numbers.iloc[:_FIRST_ROWS])
        kinds = column_kinds(work.some([n for n, kind in first.items() if kind == IDENTIFIER]))
        work.about["kinds"].update({n: kind for n, kind in kinds.items() if kind == IDENTIFIER})
        work.keep_rows(self.kept(work))

    def kept(self, work: WorkingTable) -> Bools:
        return self._meets(work)

    def _meets(self, work: WorkingTable) -> Bools:
        name, test = self["column"], self["test"]
        column = work[name]
        is_present = ~column.array.isna()
        if test in OF_GAPS:
            return is_present == (test == "present")
        is_whole = column.dtype.kind in "iu" and all(type(own) is int for own in self._given)
        if self._is_by_level or (is_whole and test in OF_LEVELS):  # floats blur long identifiers
            wanted, (levels, places) = set(map(level_name, self._given)), distinct_levels(column)
            is_among = np.array([*(level in wanted for level in levels), False])[places]
        else:
            values, given = self._days(work) if self._is_date else self._numbers(work)
            if test == "between":
                if given[0] > given[1]:
                    raise InputError(f"The lower end comes first, unlike in: {self.condition}.")
                return (values >= given[0]) & (values <= given[1])
            if test in _COMPARISONS:
                return _COMPARISONS[test](values, given[0])
            is_among = np.isin(values, given)
        return is_present & (is_among == (test in ("==", "in")))

    def _numbers(self, work: WorkingTable) -> tuple[Floats, Floats]:
        """The column's numbers, and the condition's."""
        name, given = self["column"], as_numbers(pd.Series(self._given, dtype=object))
        if not np.isfinite(given).all():
            raise self._mismatch("a number")
        return work.numbers([name])[:, 0], as_stored(given, work[name].dtype)

    def _days(self, work: WorkingTable) -> tuple[Floats, Floats]:
        """The column's dates in days, and the condition's.

        A date includes all its hours. Times go by the local clock, unless the condition has a zone.
        """
        name, texts = self["column"], [str(value) for value in self._given]
        given = pd.Series(texts, dtype=object, name="value")
        if not is_date(given):
            raise self._mismatch("a date such as 2024-02-01")
        dates = work[name] if any(map(has_zone, texts)) else without_zones(work[name])
        values = work.days(name, dates, self._day_first)
        return values if any(":" in text for text in texts) else np.floor(values), as_days(given)

    def _mismatch(self, wanted: str) -> InputError:
        name = quote(self["column"])
        return InputError(f"{name} must be compared with {wanted}, not {listing(self._given)}.")


class Drop(Keep):
    """A missing value meets no condition but "missing", so such a row stays."""

    kind, title = "drop", "Drop rows"

    @property
    def sentence(self) -> str:
        return f"Rows were left out where {self.condition}."

    def kept(self, work: WorkingTable) -> Bools:
        return ~self._meets(work)

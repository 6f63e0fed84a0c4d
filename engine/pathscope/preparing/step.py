"""What every kind of step has: declared fields, a sentence, and a way to change a table."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

import pandas as pd

from pathscope.data.checks import missing_code_notices
from pathscope.data.columns import (
    IDENTIFIER,
    codes_of,
    detect_kind,
    named_as_identifier,
    retyping_notices,
)
from pathscope.data.grouping import matching
from pathscope.data.levels import level_name, ordered_levels
from pathscope.errors import InputError, count, listing, near_match, quote
from pathscope.notices import Remedy
from pathscope.options import REQUIRED, Option, Options, declare, filled
from pathscope.preparing.cells import numbers_in
from pathscope.preparing.working import WorkingTable

Step = Mapping[str, Any]
"""A step as plain data: `"step"` names its kind, and the other entries are that kind's fields."""

Names = list[str]
Level = str | float | bool
COLUMNS = Option("columns", Names, REQUIRED, "Columns")
COLUMN = Option("column", str, REQUIRED, "Column")
NAME = Option("name", str, REQUIRED, "Name of the new column")
_COMMON = declare(Option("step", str), Option("off", bool, False))
FLAG = "a flag of non-detects"
_MOST_LISTED = 25


class Operation(ABC):
    """One step at work. It learns from the first table, and then changes that and any new rows."""

    kind: ClassVar[str]
    title: ClassVar[str]
    fields: ClassVar[Options]

    def __init__(self, step: Step) -> None:
        self.step = step
        self._values = filled(step, {**_COMMON, **self.fields}, f"The {self.kind} step")
        self.columns: list[str] = []  # those that it reads, once it has learned
        self.detail = ""  # what came of it in the first table
        self.notices: list[str] = []
        self.learns = False  # whether one row's result depends on the other rows
        for name, field in self.fields.items():
            if field.default is REQUIRED and self[name] in ("", [], {}):
                raise InputError(f"The {self.kind} step needs {quote(name)} to be filled in.")
        self.check()

    def __getitem__(self, field: str) -> Any:
        return self._values[field]

    def check(self) -> None:  # noqa: B027  # most have nothing to check
        """Refuse fields that make no sense together, whatever the table."""

    @property
    @abstractmethod
    def sentence(self) -> str:
        """What it does, as a paper's methods would say. It says more once it has learned."""

    @property
    def summary(self) -> tuple[str, str]:
        """What it does and what came of it, as a list of steps says them."""
        return self.sentence, self.detail

    @abstractmethod
    def learn(self, work: WorkingTable) -> None:
        """Find its columns in the first table, and any means, cuts or levels that it needs."""

    @abstractmethod
    def apply(self, work: WorkingTable) -> None:
        """Change the table. New rows may lack columns, such as the outcome: those are skipped."""

    @property
    def made(self) -> list[str]:
        """The columns that it changes or adds, once it has learned."""
        return [self["name"]] if self._values.get("name") else self.columns

    def constants(self, column: str) -> dict[str, float]:
        """By name, any numbers that it learned of this column and needs for a new row."""
        return {}

    def instead(self, label: str, **changes: Any) -> Remedy:
        """A remedy that replaces this step by one with other fields."""
        return Remedy(label, {"instead": (self.step, {**self.step, **changes})})

    def _find(self, work: WorkingTable, entries: Sequence[str]) -> list[str]:
        """The columns that these names and patterns match, in the order of the entries."""
        found = list[str]()
        for entry in entries:
            found += [entry] if entry in work else self._matches(work, entry)
        return list(dict.fromkeys(found))

    def _matches(self, work: WorkingTable, entry: str) -> list[str]:
        known = [name for name in work.names if isinstance(name, str)]
        if "*" in entry and (matches := matching(known, [entry])):
            return matches
        raise InputError(
            f"The {self.kind} step names {quote(entry)}, which the table does not have."
            + near_match(entry, known)
        )

    def _find_measurements(self, work: WorkingTable, with_added: bool = True) -> list[str]:
        """The step's `columns`. A pattern passes over identifiers and flags of non-detects.

        Unless `with_added`, it passes over what earlier steps made too, so that "q*" does not count
        a score "q_total" among its items. A pattern that matches only such columns takes them.
        """
        found, passed = list[str](), list[str]()
        for entry in self["columns"]:
            matches = self._find(work, [entry])
            unfit = {
                name
                for name in matches
                if not _is_measurement(work, name) or (not with_added and name in work.added)
            }
            if len(unfit) == len(matches):
                unfit = set()
            found += [name for name in matches if name not in unfit]
            passed += [name for name in matches if name in unfit]
        taken = dict.fromkeys(found)
        if passed := [name for name in dict.fromkeys(passed) if name not in taken]:
            what = (
                "identifiers and flags" if with_added else "identifiers, flags and computed columns"
            )
            self.notices.append(
                f"The {self.kind} step passed over {listing(passed)}: a pattern does not take "
                f"{what}, unless they are named."
            )
        return list(taken)

    def _find_one(self, work: WorkingTable, entry: str) -> str:
        if (found := self._find(work, [entry])) != [entry]:
            raise InputError(
                f"The {self.kind} step takes one column by name, not {listing(found)}."
            )
        return entry

    def _check_unused(self, work: WorkingTable, names: Iterable[str]) -> None:
        if taken := [name for name in names if name in work or not name.strip()]:
            raise InputError(
                f"The {self.kind} step needs a name that no column has, not {quote(taken[0])}."
            )

    def _check_codes(self, work: WorkingTable) -> None:
        """Warn of codes such as 999, which nobody could spot once arithmetic has hidden them."""
        numbers, others = work.holding(self.columns, "biuf")
        table = work.some(numbers)
        if others:
            values = pd.DataFrame({name: numbers_in(work[name]) for name in others}, table.index)
            table = pd.concat([table, values], axis=1)
            table.attrs = work.table.attrs
        self.notices += missing_code_notices(table)
        self._note_codes(work, others)

    def _note_codes(self, work: WorkingTable, names: Sequence[str]) -> None:
        """Say which numbers stand for the levels of these columns, if any do."""
        self.notices += retyping_notices(work.table, [n for n in names if codes_of(work[n])])

    def _present(self, work: WorkingTable) -> list[str]:
        return [name for name in self.columns if name in work]

    @property
    def _subject(self) -> tuple[str, bool]:
        """The step's `columns` in words, and whether they are several.

        Once it has learned, they are named, unless a pattern is the only short way to say which.
        """
        entries, known = self["columns"], set(self.columns)
        patterns = [entry for entry in entries if "*" in entry and entry not in known]
        spared = self._values.get("without")
        if 0 < len(known) <= _MOST_LISTED or not (patterns or (spared and not known)):
            names = self.columns or entries
            return listed(names), len(names) > 1
        parts = [f"the columns named like {listed(patterns)}"] if patterns else []
        if names := [entry for entry in entries if "*" not in entry or entry in known]:
            parts.append(listed(names))
        text = " as well as ".join(parts) + (f" other than {listed(spared)}" if spared else "")
        if known:
            text += f" ({count(len(known), 'column')} in all)"
        return text, True

    @property
    def _columns_were(self) -> str:
        """The step's `columns` as the start of a sentence, with their verb."""
        text, is_plural = self._subject
        return f"{text[0].upper()}{text[1:]} {'were' if is_plural else 'was'}"


def _is_measurement(work: WorkingTable, name: str) -> bool:
    kind = work.about["kinds"].get(name)
    if kind is None and named_as_identifier(name):
        kind = detect_kind(work[name])
    return kind != IDENTIFIER and work.about["sources"].get(name) != FLAG


def listed(names: Iterable[object]) -> str:
    """Names for a step's sentence, which a paper needs nearly in full."""
    return listing(names, _MOST_LISTED)


def joined(texts: Sequence[str], conjunction: str = "and") -> str:
    """As `listed`, for texts that need no quotation marks."""
    if len(texts) > _MOST_LISTED:
        texts = [*texts[:_MOST_LISTED], f"{len(texts) - _MOST_LISTED:,} more"]
    return f"{', '.join(texts[:-1])} {conjunction} {texts[-1]}" if texts[1:] else "".join(texts)


def figure(value: float) -> str:
    """A number that the user gave, with all its digits."""
    return f"{value:.15g}"


def rounded(value: float) -> str:
    """A computed number, to four digits or else to a whole number."""
    return f"{value:.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"


def shown(value: Level) -> str:
    """A value that the user gave: a number as it is, and anything else in quotation marks."""
    return quote(value) if isinstance(value, str | bool) else figure(value)


def known_levels(column: pd.Series, wanted: Iterable[Level]) -> list[str]:
    """The names of these levels. One that the column lacks is an error."""
    levels, names = ordered_levels(column), [level_name(level) for level in wanted]
    present = set(levels)
    if absent := [name for name in names if name not in present]:
        raise InputError(
            f"{quote(column.name)} has no {listing(absent)}. "
            f"It has {listing(levels) or 'no values'}." + near_match(absent[0], levels[:1000])
        )
    return names

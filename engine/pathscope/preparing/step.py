"""What every kind of step has: declared fields, a sentence, and a way to change a table."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar

import pandas as pd

from pathscope.data.checks import missing_code_notices
from pathscope.data.grouping import matching
from pathscope.data.levels import level_name, ordered_levels
from pathscope.errors import InputError, listing, near_match, quote
from pathscope.notices import Remedy
from pathscope.options import REQUIRED, Option, Options, declare, filled
from pathscope.preparing.working import WorkingTable

Step = Mapping[str, Any]
"""A step as plain data: `"step"` names its kind, and the other entries are that kind's fields."""

Names = list[str]
Level = str | float | bool
COLUMNS = Option("columns", Names, REQUIRED, "Columns")
COLUMN = Option("column", str, REQUIRED, "Column")
NAME = Option("name", str, REQUIRED, "Name of the new column")
_COMMON = declare(Option("step", str), Option("off", bool, False))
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
        """What it does, as a paper's methods would say. This needs no table."""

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

    def instead(self, label: str, **changes: Any) -> Remedy:
        """A remedy that replaces this step by one with other fields."""
        return Remedy(label, {"instead": (self.step, {**self.step, **changes})})

    def _find(self, work: WorkingTable, entries: Sequence[str]) -> list[str]:
        """The columns that these names and patterns match, in the order of the entries."""
        known = [name for name in work.table.columns.tolist() if isinstance(name, str)]
        exact, found = set(known), list[str]()
        for entry in entries:
            if entry in exact:
                found.append(entry)
            elif "*" in entry and (matches := matching(known, [entry])):
                found += matches
            else:
                raise InputError(
                    f"The {self.kind} step names {quote(entry)}, which the table does not have."
                    + near_match(entry, known)
                )
        return list(dict.fromkeys(found))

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
        self.notices += missing_code_notices(work.table[self.columns])

    def _present(self, work: WorkingTable) -> list[str]:
        return [name for name in self.columns if name in work]


def listed(names: Iterable[object]) -> str:
    """Names for a step's sentence, which a paper needs nearly in full."""
    return listing(names, _MOST_LISTED)


def was(entries: Sequence[str]) -> str:
    """The names and patterns as the subject of a sentence, with their verb."""
    names = [entry for entry in entries if "*" not in entry]
    parts = [listed(names)] if names else []
    if patterns := [entry for entry in entries if "*" in entry]:
        parts.append(f"{'all' if names else 'All'} columns named like {listed(patterns)}")
    return f"{', and '.join(parts)} {'was' if len(names) == len(entries) == 1 else 'were'}"


def figure(value: float) -> str:
    """A number that the user gave, with all its digits."""
    return f"{value:.12g}"


def known_levels(column: pd.Series, wanted: Iterable[Level]) -> list[str]:
    """The names of these levels. One that the column lacks is an error."""
    levels, names = ordered_levels(column), [level_name(level) for level in wanted]
    if absent := [name for name in names if name not in levels]:
        raise InputError(
            f"{quote(column.name)} has no {listing(absent)}. It has {listing(levels)}."
            + near_match(absent[0], levels[:1000])
        )
    return names

"""The steps on a column's levels: recoding and merging them, their order, and the event."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pathscope.data.columns import MIXED, NUMBER, as_numbers, codes_of, detect_kind
from pathscope.data.levels import level_name, ordered_levels
from pathscope.data.rows import labels_with_gaps
from pathscope.errors import InputError, listing, quote
from pathscope.options import REQUIRED, Option, declare
from pathscope.preparing.step import (
    COLUMN,
    COLUMNS,
    Level,
    Operation,
    figure,
    known_levels,
    listed,
)
from pathscope.preparing.working import WorkingTable

_LEVEL = Option("level", Level, REQUIRED, "Level")


class Recode(Operation):
    kind, title = "recode", "Recode or merge levels"
    fields = declare(
        COLUMNS,
        Option(
            "values",
            dict[str, str | float | None],
            REQUIRED,
            "New values",
            "Levels that get the same value are merged. If all get numbers, so is the column.",
        ),
    )

    @property
    def sentence(self) -> str:
        merged: dict[str, list[str]] = {}
        for old, new in self["values"].items():
            shown = (
                "missing" if new is None else quote(new) if isinstance(new, str) else figure(new)
            )
            merged.setdefault(shown, []).append(old)
        changes = "; ".join(f"{listed(olds)} became {new}" for new, olds in merged.items())
        return f"In {listed(self['columns'])}, {changes}."

    def learn(self, work: WorkingTable) -> None:
        self.columns, values = self._find(work, self["columns"]), self["values"]
        has_words = any(isinstance(new, str) for new in values.values())
        has_numbers = any(not isinstance(new, str | None) for new in values.values())
        self._orders: dict[str, list[str]] = {}  # of the columns that stay categories
        self._mixed: set[str] = set()  # numbers with some text, which other steps may deal with
        seen: set[str] = set()
        for name in self.columns:
            column = work.table[name]
            levels = ordered_levels(column)
            seen.update(levels)
            if detect_kind(column) == MIXED:
                self._mixed.add(name)
            elif has_words or not (has_numbers or column.dtype.kind in "iuf"):
                new = (values.get(level, level) for level in levels)
                self._orders[name] = [level_name(level) for level in new if level is not None]
        if len(absent := [old for old in values if old not in seen]) == len(values):
            known_levels(work.table[self.columns[0]], absent)
        if absent:
            self.detail = f"No row had {listing(absent)}."

    def apply(self, work: WorkingTable) -> None:
        values = self["values"]
        for name in self._present(work):
            column = work.table[name]
            new = pd.Series([values.get(level, level) for level in work.levels(name)], dtype=object)
            if name in self._orders:
                work.put_levels(name, labels_with_gaps(new), self._orders[name])
                continue
            numbers = as_numbers(new)
            is_text = np.isnan(numbers) & new.notna().to_numpy()
            if name in self._mixed and is_text.any():
                work.put(name, pd.Series(labels_with_gaps(new), column.index, dtype=object))
                continue
            work.refuse(name, is_text, "was given no number, as the other levels were")
            work.put(name, numbers, NUMBER if column.dtype.kind not in "iuf" else None)


class Order(Operation):
    kind, title = "order", "Order the levels"
    fields = declare(
        COLUMN,
        Option(
            "levels",
            list[Level],
            REQUIRED,
            "Levels, in order",
            "The first is the reference. Any that are not listed come last.",
        ),
    )

    @property
    def sentence(self) -> str:
        levels = ", ".join(quote(level_name(level)) for level in self["levels"])
        return f"The levels of {quote(self['column'])} were in the order {levels}."

    def learn(self, work: WorkingTable) -> None:
        self.columns = [self._find_one(work, self["column"])]
        column = work.table[self["column"]]
        self._order = list(dict.fromkeys(self._wanted(column)))

    def _wanted(self, column: pd.Series) -> Sequence[str]:
        """All the levels in their new order."""
        return [*known_levels(column, self["levels"]), *ordered_levels(column)]

    def apply(self, work: WorkingTable) -> None:
        if (name := self["column"]) not in work:
            return
        # The numbers behind the levels stay, unless they were only ranks in the old order.
        is_ranked = self.kind == Order.kind
        codes = work.about["codes"].get(name) if is_ranked else codes_of(work.table[name])
        work.put_levels(name, work.levels(name), self._order)
        if is_ranked:
            work.table[name] = work.table[name].cat.as_ordered()
        elif len(self._order) == 2:
            work.about["events"][name] = self._order[1]
        if codes:
            work.about["codes"][name] = codes


class Reference(Order):
    kind, title = "reference", "Choose the reference level"
    fields = declare(COLUMN, replace(_LEVEL, help="The other levels are compared with it."))

    @property
    def sentence(self) -> str:
        level = quote(level_name(self["level"]))
        return f"The reference level of {quote(self['column'])} was {level}."

    def _wanted(self, column: pd.Series) -> Sequence[str]:
        return [*known_levels(column, [self["level"]]), *ordered_levels(column)]


class Event(Order):
    kind, title = "event", "Choose the event class"
    fields = declare(COLUMN, replace(_LEVEL, help="Positive effects make this class more likely."))

    @property
    def sentence(self) -> str:
        return f"The event in {quote(self['column'])} was {quote(level_name(self['level']))}."

    def _wanted(self, column: pd.Series) -> Sequence[str]:
        [event], levels = known_levels(column, [self["level"]]), ordered_levels(column)
        if len(levels) != 2:
            raise InputError(
                f"An event is one of two classes, but {quote(column.name)} has {listing(levels)}. "
                "Merge its levels into two first."
            )
        return sorted(levels, key=lambda level: level == event)

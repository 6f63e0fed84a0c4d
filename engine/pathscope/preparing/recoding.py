"""The steps on a column's levels: recoding and merging them, their order, and the event."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats
from pathscope.data.columns import MIXED, NUMBER, as_numbers, detect_kind
from pathscope.data.levels import level_name, ordered_levels
from pathscope.errors import InputError, listing, near_match, quote
from pathscope.notices import warning
from pathscope.options import REQUIRED, Option, declare
from pathscope.preparing.cells import NUMBER_TEXT, Ranks, as_stored, distinct_levels, is_ordered
from pathscope.preparing.step import (
    COLUMN,
    COLUMNS,
    Level,
    Operation,
    known_levels,
    listed,
    shown,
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
            merged.setdefault("missing" if new is None else shown(new), []).append(old)
        changes = "; ".join(f"{listed(olds)} became {new}" for new, olds in merged.items())
        return f"In {self._subject[0]}, {changes}."

    def learn(self, work: WorkingTable) -> None:
        self.columns, values = self._find(work, self["columns"]), self["values"]
        has_words = any(isinstance(new, str) for new in values.values())
        has_numbers = any(not isinstance(new, str | None) for new in values.values())
        self._orders: dict[str, list[str]] = {}  # of the columns that stay categories
        self._ordered: set[str] = set()  # those of them whose levels have a rank
        self._mixed: set[str] = set()  # numbers with some text, which other steps may deal with
        self._known: dict[str, set[str]] = {}  # the levels of categories that become numbers
        seen: set[str] = set()
        for name, numbers, dtype in work.each(self.columns):
            is_number, own = numbers is not None, self._values_for(dtype)
            if numbers is not None and not has_words:
                seen.update(own[level] for level in own if _matches(numbers, dtype, level).any())
                continue
            column = work[name]
            levels = _order(column)
            seen.update(own[level] for level in levels if level in own)
            if not is_number and not own.keys() >= set(levels) and detect_kind(column) == MIXED:
                self._mixed.add(name)
            elif has_words or not has_numbers:
                new = (values[own[level]] if level in own else level for level in levels)
                self._orders[name] = [level_name(level) for level in new if level is not None]
                if is_ordered(column.dtype):
                    self._ordered.add(name)
            elif not _are_numbers(levels):
                self._known[name] = set(own)
        self._check_absent(work, [old for old in values if old not in seen])

    def _check_absent(self, work: WorkingTable, absent: list[str]) -> None:
        if not absent:
            return
        first = work[self.columns[0]]
        if len(absent) == len(self["values"]):
            known_levels(first, absent)
        self.detail = f"No row had {listing(absent)}."
        if first.dtype.kind not in "iuf":
            left = [level for level in ordered_levels(first)[:1000] if level not in self["values"]]
            if close := near_match(absent[0], left):
                text = f"No row has {quote(absent[0])} in {quote(first.name)}.{close}"
                self.notices.append(warning(text))

    def _values_for(self, dtype: Any) -> dict[str, str]:
        """The step's old values, by their names as levels. JSON spells them "1.0" and "true"."""
        return {_as_level(old, dtype.kind): old for old in self["values"]}

    def apply(self, work: WorkingTable) -> None:
        only_drops = all(new is None for new in self["values"].values())
        for name, numbers, dtype in work.each(self._present(work)):
            values = {level: self["values"][old] for level, old in self._values_for(dtype).items()}
            marks = work.non_detects.get(name)
            if name in self._orders:
                self._to_levels(work, work[name], values)
            elif numbers is not None and not (name in self._known or name in self._mixed):
                work.put(name, _renumbered(numbers, dtype, values))
            else:
                self._to_numbers(work, work[name], values)
            if marks and only_drops:  # the scale is the same, so the limits hold
                work.non_detects[name] = marks

    def _to_levels(self, work: WorkingTable, column: pd.Series, values: Mapping[str, Any]) -> None:
        name, (levels, places) = str(column.name), distinct_levels(column)
        names = {old: None if new is None else level_name(new) for old, new in values.items()}
        codes, event = work.about["codes"].get(name, {}), work.about["events"].get(name)
        order, ordered = self._orders[name], name in self._ordered
        work.put_levels(name, [names.get(own, own) for own in levels], places, order, ordered)
        # A file's codes outlast new names for its levels, but not a merger.
        pairs = [(names.get(level, level), code) for level, code in codes.items()]
        kept = {level: code for level, code in pairs if level is not None}
        is_merged = len(kept) < sum(level is not None for level, _ in pairs)
        if kept and not is_merged and not isinstance(codes, Ranks):
            work.about["codes"][name] = kept
        elif ordered and not _are_numbers(order):
            work.about["codes"][name] = Ranks.of(dict.fromkeys(order))
        if event is not None and len(set(order)) == 2 and names.get(event, event) in order:
            work.about["events"][name] = names.get(event, event)

    def _to_numbers(self, work: WorkingTable, column: pd.Series, values: Mapping[str, Any]) -> None:
        name, (levels, places) = str(column.name), distinct_levels(column)
        new = [*(values.get(level, level) for level in levels), None]
        if any(isinstance(own, str) for own in new):
            numbers = as_numbers(pd.Series(new, dtype=object))
        else:
            numbers = np.array(new, dtype=np.float64)
        is_text = np.isnan(numbers) & np.array([own is not None for own in new])
        if name in self._known:  # a number among new rows is not one of the levels either
            is_text[:-1] |= np.array([level not in self._known[name] for level in levels], bool)
        if name in self._mixed and is_text.any():
            words = [None if own is None else level_name(own) for own in new]
            work.put(name, np.array(words, dtype=object)[places])
            return
        work.refuse(name, is_text[places], "was given no number, as the other levels were")
        work.put(name, np.where(is_text, np.nan, numbers)[places], NUMBER)


def _as_level(text: str, dtype_kind: str) -> str:
    if dtype_kind == "b":
        return text.capitalize()
    if dtype_kind in "iuf" and not text.isdigit() and NUMBER_TEXT.fullmatch(text):
        return level_name(float(text))
    return text


def _order(column: pd.Series) -> Sequence[str]:
    """The column's levels. In an ordered category, one that no row has still takes a rank."""
    if is_ordered(column.dtype):
        return [level_name(level) for level in column.dtype.categories]
    return ordered_levels(column)


def _are_numbers(levels: Iterable[str]) -> bool:
    """Whether any level is spelled as a number, so that it stands for that and not for a rank."""
    return any(NUMBER_TEXT.fullmatch(level) for level in levels)


def _matches(numbers: Floats, dtype: object, level: str) -> Bools:
    """The rows of a column of numbers that hold this level."""
    return numbers == as_stored([float(level) if NUMBER_TEXT.fullmatch(level) else np.nan], dtype)


def _renumbered(numbers: Floats, dtype: object, values: Mapping[str, Any]) -> Floats:
    result = numbers.copy()
    for level, new in values.items():
        result[_matches(numbers, dtype, level)] = np.nan if new is None else new
    return result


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
        if self.columns and len(self._order) > len(self["levels"]):
            return (
                f"The levels of {quote(self['column'])} were put in order, starting with {levels}."
            )
        return f"The levels of {quote(self['column'])} were put in the order {levels}."

    def learn(self, work: WorkingTable) -> None:
        self.columns = [self._find_one(work, self["column"])]
        self._order = list(dict.fromkeys(self._wanted(work[self["column"]])))
        # The numbers behind the levels stay, unless they were only ranks in the old order.
        self._codes = work.about["codes"].get(self["column"], {})
        if self.kind == Order.kind and (not self._codes or isinstance(self._codes, Ranks)):
            self._codes = {} if _are_numbers(self._order) else Ranks.of(self._order)

    def _wanted(self, column: pd.Series) -> Sequence[str]:
        """All the levels in their new order. A full list may hold answers that nobody gave."""
        names, present = [level_name(level) for level in self["levels"]], ordered_levels(column)
        if len(set(names)) < len(names):
            raise InputError("The order step lists a level twice.")
        if present and set(present) <= set(names):
            return names
        return [*known_levels(column, names), *present]

    def apply(self, work: WorkingTable) -> None:
        if (name := self["column"]) not in work:
            return
        is_ranked, event = self.kind == Order.kind, work.about["events"].get(name)
        work.put_levels(name, *distinct_levels(work[name]), self._order, is_ranked)
        if self._codes:
            work.about["codes"][name] = self._codes
        if self.kind == Reference.kind:
            work.references[name] = self._order[0]
        if not is_ranked and len(self._order) == 2:
            event = self._order[1]
        if event is not None:
            work.about["events"][name] = event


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

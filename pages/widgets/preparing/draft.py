"""A step that is being made or changed, and the controls that its fields share."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.widgets.dataset import Dataset
from pathscope.data.columns import MIXED, NUMBER
from pathscope.data.grouping import matching_in_order
from pathscope.data.levels import level_name, ordered_levels
from pathscope.errors import InputError, quote
from pathscope.options import REQUIRED
from pathscope.preparing.kinds import STEPS
from pathscope.preparing.step import Step

PREFIX = "steps.draft."
_SEPARATOR = re.compile(r"\s*;\s*|,\s+|\s+")


class Draft:
    """The controls start at the fields of `start`. Their answers gather in `step`.

    `before` is the table as the step will meet it. `number` tells one opening of the editor from
    the next, so that no control keeps an earlier answer.
    """

    def __init__(self, before: Dataset, start: Step, number: int) -> None:
        self.before, self.start, self.choices = before, start, before.choices
        self.fields = STEPS[start["step"]].fields
        self.step: dict[str, Any] = {"step": start["step"]}
        self.unanswered: list[str] = []  # the labels of the fields that are still needed
        self._prefix = f"{PREFIX}{number}."

    def key(self, *parts: object) -> str:
        return self._prefix + ".".join(map(str, parts))

    def first(self, field: str, otherwise: Any = None) -> Any:
        """What a field's control starts at: the step's value, `otherwise`, or the default."""
        default = self.fields[field].default
        if otherwise is None and default is not REQUIRED:
            otherwise = default
        return self.start.get(field, otherwise)

    def set(self, field: str, value: Any, is_needed: bool = False) -> None:
        """Record an answer. One that is empty stays out of the step."""
        if value not in (None, "", [], {}):
            self.step[field] = value
        elif is_needed or self.fields[field].default is REQUIRED:
            self.unanswered.append(self.fields[field].label)

    def columns(self, field: str = "columns", among: Sequence[str] | None = None) -> list[str]:
        """Ask for several columns. The step keeps any patterns; this returns what they match."""
        option, key, first = self.fields[field], self.key(field), self.first(field, [])
        among = self.before.columns if among is None else among
        self.choices.some_of(key, option.label, among, "Choose", option.help, default=first)
        entries = list(self.choices.get(key, first))
        self.set(field, entries)
        known = set(among)
        return entries if known.issuperset(entries) else matching_in_order(among, entries)

    def column(self, field: str = "column", among: Sequence[str] | None = None) -> str:
        option = self.fields[field]
        among = self.before.columns if among is None else among
        name = self.one_of(field, option.label, among, self.first(field))
        self.set(field, name)
        return name

    def one_of(self, key: str, label: str, options: Sequence[str], first: Any, **look: Any) -> str:
        """A list that starts with nothing chosen, which gives ""."""
        shown = {"": "Choose"} | {option: option for option in options}
        return self.choices.one_of(self.key(key), label, shown, first, **look)

    def choice(self, field: str, among: Mapping[str, str] | None = None) -> str:
        option = self.fields[field]
        shown, help = among or option.choices or {}, option.help or None
        value = self.choices.one_of(
            self.key(field), option.label, shown, self.first(field), help=help
        )
        self.set(field, value)
        return value

    def text(self, field: str) -> str:
        option = self.fields[field]
        first, help = self.first(field, ""), option.help or None
        value = self.choices.text(self.key(field), option.label, first, help=help).rstrip()
        self.set(field, value if field == "suffix" else value.lstrip())
        return value

    def numbers(self, field: str, example: str, otherwise: Any = None) -> list[float]:
        """Ask for one number or several, as text. The caller records them."""
        option, first = self.fields[field], self.first(field, otherwise)
        values = first if isinstance(first, list) else [] if first is None else [first]
        look = {"placeholder": example, "help": option.help or None}
        text = self.choices.text(self.key(field), option.label, as_text(values), **look)
        numbers = [as_number(word) for word in _SEPARATOR.split(text.strip()) if word]
        if None in numbers:
            raise InputError(
                f"{quote(option.label)} takes numbers such as {example}, with a point for decimals "
                f"and a space after any comma, not {quote(text)}."
            )
        return [number for number in numbers if number is not None]

    def number(self, field: str, example: str, is_needed: bool = False) -> None:
        numbers = self.numbers(field, example)
        if len(numbers) > 1:
            raise InputError(f"{quote(self.fields[field].label)} takes one number.")
        self.set(field, next(iter(numbers), None), is_needed)

    def levels(self, *names: str) -> list[str]:
        """The levels that these columns have between them."""

        def found() -> list[str]:
            every = (level for name in names for level in ordered_levels(self.before.table[name]))
            return list(dict.fromkeys(every))

        return self.before.cached(found, "levels of", names)

    @property
    def measurements(self) -> list[str]:
        """The columns that hold numbers, even with some text among them."""
        return [name for name, kind in self.before.kinds.items() if kind in (NUMBER, MIXED)]


def in_rows(names: Sequence[str], across: int) -> Iterator[tuple[str, DeltaGenerator]]:
    """Each name with a place for its control, so many to a row."""
    for start in range(0, len(names), across):
        yield from zip(names[start : start + across], st.columns(across), strict=False)


def as_text(values: Sequence[Any]) -> str:
    return ", ".join(map(level_name, values))


def as_number(word: str) -> float | None:
    """The finite number that a word spells, as an int if it is whole. Otherwise None."""
    try:
        number = float(word.replace("−", "-").replace("_", "?"))
    except ValueError:
        return None
    if not math.isfinite(number):
        return None
    return int(number) if number.is_integer() and abs(number) < 2**53 else number

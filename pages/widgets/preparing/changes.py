"""Giving a table other steps. If they cannot work, this raises and nothing changes."""

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from pages.widgets.dataset import Dataset, ParsedUpload, read_parts, use, use_parts
from pages.widgets.messages import literal
from pages.widgets.preparing.following import follow_steps
from pathscope.preparing.editing import with_step, with_types, workable
from pathscope.preparing.step import Step

BEFORE = "steps.before"
"""Where `Choices` keeps the steps as they were before the last change."""


def change_steps(data: Dataset, steps: Sequence[Step]) -> Dataset:
    return replaced_by(data, use(data.with_steps(steps)))


def replaced_by(old: Dataset, new: Dataset) -> Dataset:
    """Carry the visitor's choices over to a table of the same file, and return that table."""
    if old.steps != new.steps:
        new.choices.set(BEFORE, old.steps)
    follow_steps(old, new)
    return new


def add_steps(data: Dataset, more: Sequence[Step]) -> Dataset:
    """Add steps that mend the table, each in its right place."""
    new = data
    for step in more:
        new = new.with_steps(with_step(new.steps, step, new.record))
    return replaced_by(data, use(new))


def replace_step(data: Dataset, old: Step, new: Step) -> Dataset:
    return change_steps(data, [new if step == old else step for step in data.steps])


def correct_types(data: Dataset, kinds: Mapping[str, str]) -> Dataset:
    """State the kinds of these columns, which are named as the pages show them."""
    names = data.file_names
    kinds = {names[name]: kind for name, kind in kinds.items() if data.stated.get(name) != kind}
    return change_steps(data, with_types(data.steps, kinds, data.record, list(names.values())))


def read_as_missing(data: Dataset, codes: Mapping[str, list[float]]) -> Dataset:
    """Read these columns' codes as missing. An empty list says that a column has none."""
    codes = {data.file_names.get(name, name): own for name, own in codes.items()}
    return add_steps(data, [{"step": "missing", "codes": codes}])


def add_follow_up(data: Dataset, step: Step) -> Dataset:
    """Add a step for a follow-up time, whose columns are named as the pages show them."""
    names = data.file_names
    sources = {"ends": [names[end] for end in step["ends"]], "start": names.get(step["start"])}
    return add_steps(data, [{**step, **sources}])


def read_again(data: Dataset, reading: Mapping[str, Any]) -> None:
    """Read the first file again with these options, and make the new table current."""
    use_with_same_steps(data, *read_parts(data, reading))


def use_with_same_steps(
    data: Dataset, parts: list[ParsedUpload], joining: Mapping[str, Any]
) -> None:
    """Make these parts current. A step that cannot work on them is switched off, and kept."""
    new = use_parts(parts, joining)
    steps, causes = workable(new.table, data.steps) if data.steps else ([], [])
    follow_steps(data, use(new.with_steps(steps)))
    for cause in causes:
        st.toast(literal(f"A step was switched off. {cause}"), duration="long")

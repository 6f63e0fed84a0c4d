"""The controls of the steps that compute with numbers."""

import math

import numpy as np
import streamlit as st

from pages.widgets.messages import literal
from pages.widgets.preparing.draft import Draft, in_rows
from pathscope.data.columns import as_numbers
from pathscope.data.dates import date_columns
from pathscope.data.levels import level_name
from pathscope.errors import InputError
from pathscope.preparing.arithmetic import OF_TWO
from pathscope.preparing.transforming import TAKES

_MOST_FLAGGED, _MOST_FLAG_VALUES = 60, 12
_TWO_OR_MORE = "two or more columns"
_MARKED = {"cell": "In the cell, as <0.5 or ND", "flag": "In another column"}


def transform_form(draft: Draft) -> None:
    draft.columns(among=draft.measurements)
    to = draft.choice("to")
    if to in TAKES["per"]:
        draft.number("per", "10", is_needed=True)
    if to in TAKES["share"]:
        draft.number("share", "0.01", is_needed=True)
    if to in TAKES["cuts"]:
        draft.set("cuts", draft.numbers("cuts", "18.5, 25, 30"), is_needed=True)
    is_open = any(draft.start.get(field) for field in ("add", "suffix", "without"))
    with st.expander("More", expanded=is_open):
        if to in TAKES["add"]:
            draft.number("add", "1")
            if not draft.step.get("add"):
                draft.step.pop("add", None)
        draft.text("suffix")
        draft.columns("without", draft.measurements)


def below_limit_form(draft: Draft) -> None:
    columns = draft.columns()
    first = "flag" if draft.start.get("flags") else "cell"
    marked = draft.choices.one_of(draft.key("marked"), "They are marked", _MARKED, first)
    if marked == "flag":
        _flags(draft, columns)
    draft.choice("rule")
    is_lowest = draft.start.get("limit") == "lowest"
    if draft.choices.flag(
        draft.key("lowest"),
        "Take the lowest detected value for a limit that is not given",
        is_lowest,
    ):
        draft.set("limit", "lowest")
    else:
        draft.start = {
            name: value
            for name, value in draft.start.items()
            if (name, value) != ("limit", "lowest")
        }
        draft.number("limit", "0.5")


def _flags(draft: Draft, columns: list[str]) -> None:
    flags = {name: flag for name, flag in draft.first("flags").items() if name in columns}
    measured = set(columns)
    others = [name for name in draft.before.columns if name not in measured]
    for name, place in in_rows(columns[:_MOST_FLAGGED], 2):
        with place:
            label = literal(f"Flag of {name}")
            flags[name] = draft.one_of(f"flag.{name}", label, others, flags.get(name))
    flags = {name: flag for name, flag in flags.items() if flag}
    draft.set("flags", flags, is_needed=True)
    if not flags:
        return
    values = {level: level for level in draft.levels(*flags.values())[:_MOST_FLAG_VALUES]}
    first, label = list(map(level_name, draft.first("flagged"))), draft.fields["flagged"].label
    flagged = draft.choices.several_of(draft.key("flagged"), label, values, first)
    draft.set("flagged", flagged, is_needed="flags" not in draft.start)
    draft.choice("holds")


def scale_form(draft: Draft) -> None:
    draft.text("name")
    items = draft.columns()
    if len(items) < 2:
        draft.unanswered.append(_TWO_OR_MORE)
        return
    draft.columns("reverse", items)
    is_new, least = "columns" not in draft.start, draft.fields["least"]
    left, right = st.columns(2)
    with left:
        ends = draft.numbers("range", "1, 5", _range_seen(draft, items) if is_new else None)
    with right:
        first = draft.first("least", math.ceil(len(items) / 2) if is_new else None)
        key = draft.key("least", len(items))
        draft.set(
            "least", draft.choices.number(key, least.label, first, 1, len(items), help=least.help)
        )
    draft.choice("score")
    if len(ends) not in (0, 2):
        raise InputError("The lowest and the highest answer are two numbers, such as 1, 5.")
    draft.set("range", ends)


def _range_seen(draft: Draft, items: list[str]) -> list[float] | None:
    values = np.concatenate([as_numbers(draft.before.table[name]) for name in items])
    values = values[np.isfinite(values)]
    return [float(values.min()), float(values.max())] if len(values) else None


def combine_form(draft: Draft) -> None:
    draft.text("name")
    if (how := draft.choice("how")) not in OF_TWO:
        if len(draft.columns(among=draft.measurements)) == 1:
            draft.unanswered.append(_TWO_OR_MORE)
        return
    first = [*draft.first("columns", []), None, None]
    labels = "This column", f"{OF_TWO[how].capitalize()} this one"
    pair = [draft.one_of(f"part.{k}", labels[k], draft.measurements, first[k]) for k in (0, 1)]
    draft.set("columns", pair if all(pair) else [])


def follow_up_form(draft: Draft) -> None:
    draft.text("name")
    dates = draft.before.cached(lambda: date_columns(draft.before.table), "dates")
    among = [*dates, *draft.measurements]
    start = draft.column("start", among)
    draft.columns("ends", among)
    if start in dates:
        draft.choice("unit")

"""The controls of the steps that name a column's values: conditions, levels, codes and labels."""

from typing import Any

import streamlit as st

from pages.widgets.messages import literal
from pages.widgets.preparing.draft import Draft, as_number, in_rows
from pathscope.data.columns import CATEGORY, IDENTIFIER, NUMBER
from pathscope.data.dates import is_date
from pathscope.data.levels import level_name
from pathscope.data.structure import discrete_columns
from pathscope.errors import InputError, quote
from pathscope.preparing.filters import OF_GAPS, OF_LEVELS, TESTS

_MOST_TYPED, _MOST_LABELLED, _MOST_LISTED = 15, 12, 2000
_MOST_READ = 200  # columns whose levels are listed together


def condition_form(draft: Draft) -> None:
    if not (name := draft.column()):
        return
    column = draft.before.table[name]
    has_dates = is_date(column)
    is_ordered = has_dates or draft.before.kinds[name] == NUMBER or column.dtype.kind in "iuf"
    offered = [">=", ">", "<=", "<", "between"] if is_ordered else []
    offered += ["==", "!="] if has_dates else ["in", "not in"]
    offered += [*OF_GAPS, *filter(None, [draft.start.get("test")])]
    test = draft.choice("test", {test: TESTS[test] for test in offered})
    given = draft.first("value")
    first = given if isinstance(given, list) else [] if given is None else [given]
    if test in OF_GAPS:
        return
    if has_dates:
        labels = ["From", "To"] if test == "between" else ["Date"]
        values: list[Any] = [
            draft.choices.text(draft.key(label), label, str(day), placeholder="2024-02-01").strip()
            for label, day in zip(labels, [*first, "", ""], strict=False)
        ]
        values = values if all(values) else []
    elif test in OF_LEVELS:
        values = _some_values(draft, f"values.{name}", "Values", [name], first)
    else:
        draft.start = {**draft.start, "value": [v for v in first if not isinstance(v, str)]}
        values = draft.numbers("value", "18, 65" if test == "between" else "18")
    is_single = len(values) == 1 and test not in ("in", "not in", "between")
    draft.set("value", values[0] if is_single else values, is_needed=True)


def _some_values(
    draft: Draft, key: str, label: str, names: list[str], first: list[Any]
) -> list[Any]:
    """Ask for some of these columns' values. Where they hold numbers, so does the answer."""
    levels, starting = draft.levels(*names[:_MOST_READ]), list(map(level_name, first))
    half = _MOST_LISTED // 2  # codes and stray words are at either end
    listed = levels if len(levels) <= _MOST_LISTED else [*levels[:half], *levels[-half:]]
    chosen = draft.choices.typed_or_picked(draft.key(key), label, listed, starting)
    if not all(dtype.kind in "iuf" for dtype in draft.before.table[names].dtypes):
        return chosen
    return [word if (number := as_number(word)) is None else number for word in chosen]


def missing_form(draft: Draft) -> None:
    alike: dict[tuple[Any, ...], list[str]] = {}
    for name, codes in draft.first("codes", {}).items():
        alike.setdefault(tuple(codes), []).append(name)
    option, answers = draft.fields["codes"], dict[str, list[Any]]()
    for k, (codes, first) in enumerate(alike.items() or [((), [])]):
        names = draft.choices.some_of(
            draft.key("columns", k), "Columns", draft.before.columns, "Choose", default=first
        )
        if names:
            values = _some_values(draft, f"codes.{k}", option.label, names, list(codes))
            # With none, the step says that all values are real, which only a warning asks.
            if values or first:
                answers |= {name: list(values) for name in names}
    draft.set("codes", answers)


def type_form(draft: Draft) -> None:
    draft.columns()
    draft.choice("to")


def recode_form(draft: Draft) -> None:
    if not (names := draft.columns()):
        return
    first, levels = draft.first("values", {}), draft.levels(*names[:_MOST_READ])
    if len(levels) > _MOST_TYPED:
        levels = list(
            map(level_name, _some_values(draft, "changed", "Values to change", names, list(first)))
        )
    st.caption(f"Type each one's new value, or clear it for missing. {draft.fields['values'].help}")
    starting = {old: "" if new is None else level_name(new) for old, new in first.items()}
    typed = _typed(draft, "value", {old: starting.get(old, old) for old in [*levels, *first]})
    are_numbers = all(as_number(new) is not None for new in typed.values() if new)
    values = {
        old: as_number(new) if are_numbers else new or None
        for old, new in typed.items()
        if new != old
    }
    draft.set("values", values)


def _typed(draft: Draft, key: str, first: dict[str, str]) -> dict[str, str]:
    """A box of text for each name, three to a row, starting at these texts."""
    typed = {}
    for name, place in in_rows(list(first), 3):
        with place:
            typed[name] = draft.choices.text(
                draft.key(key, name), literal(name), first[name]
            ).strip()
    return typed


def _choose_category(draft: Draft) -> list[str]:
    """Ask for a column that has levels. Return those, or none if it is not chosen yet."""
    before = draft.before

    def suited() -> list[str]:
        names = discrete_columns(before.table, 2, _MOST_LABELLED)
        text = [name for name, kind in before.kinds.items() if kind == CATEGORY]
        return list(dict.fromkeys([*text, *names, *filter(None, [draft.start.get("column")])]))

    if not (
        name := draft.column(among=before.cached(suited, "categories", draft.start.get("column")))
    ):
        return []
    if len(levels := draft.levels(name)) > _MOST_LISTED:
        raise InputError(f"{quote(name)} has {len(levels):,} levels, too many to list.")
    return levels


def level_form(draft: Draft) -> None:
    if levels := _choose_category(draft):
        option, first = draft.fields["level"], level_name(draft.first("level"))
        key = f"level.{draft.step['column']}"
        draft.set("level", draft.one_of(key, option.label, levels, first, help=option.help))


def order_form(draft: Draft) -> None:
    if levels := _choose_category(draft):
        option, first = draft.fields["levels"], list(map(level_name, draft.first("levels", [])))
        key, shown = draft.key("levels", draft.step["column"]), {level: level for level in levels}
        draft.set("levels", draft.choices.several_of(key, option.label, shown, first))
        st.caption(f"Pick them one by one. {option.help}")


def label_form(draft: Draft) -> None:
    before, labels, levels = draft.before, draft.first("columns"), draft.first("levels")
    key, first = draft.key("columns"), list(dict.fromkeys([*labels, *levels]))
    names = draft.choices.some_of(key, "Columns", before.columns, "Choose", default=first)
    if len(names) > _MOST_READ:
        raise InputError(f"Label up to {_MOST_READ} columns at a time.")
    from_file = before.raw.table.attrs.get("labels", {})
    new_labels, new_levels = {}, {}
    for name in names:
        starting = labels.get(name, name if name in first else from_file.get(name, name))
        label = draft.choices.text(draft.key("label", name), literal(f"Label of {name}"), starting)
        if label.strip() not in ("", name):
            new_labels[name] = label.strip()
        own = [] if before.kinds[name] == IDENTIFIER else draft.levels(name)
        if len(own) <= _MOST_LABELLED or name in levels:
            with st.expander(literal(f"Label its {len(own)} values"), expanded=name in levels):
                typed = _typed(
                    draft, f"level.{name}", {v: levels.get(name, {}).get(v, v) for v in own}
                )
            if changed := {level: new for level, new in typed.items() if new not in ("", level)}:
                new_levels[name] = changed
    draft.set("columns", new_labels, is_needed=not new_levels)
    draft.set("levels", new_levels)

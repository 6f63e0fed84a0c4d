"""When steps change, the visitor's choices follow: a label must not change an analysis."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pages.widgets.dataset import Dataset
from pages.widgets.form import PAGE_ROLES, Form
from pages.widgets.study import STUDY_STEP, Study, confirmed, last_confirmed, left_out
from pathscope.data.annotations import source_columns
from pathscope.data.grouping import as_entries, matching
from pathscope.data.terms import interaction_name
from pathscope.recipes.roles import Role

_JOINER = interaction_name("", "")
_EVENTS = ("event", "events")


def follow_steps(old: Dataset, new: Dataset) -> None:
    """Update the choices that were made for `old`, which is `new` with other steps."""
    if old.scope != new.scope or old is new:
        return
    forms = [Form(new, question) for question in (*PAGE_ROLES, STUDY_STEP)]
    labels = new.record.labels
    names = {shown: labels.get(name, name) for shown, name in old.file_names.items()}
    on_pages = {
        key: matching(old.columns, new.choices.get(key, []))
        for key in {form.key("leave_out") for form in forms if "leave_out" in form.roles}
    }
    unused = {names[name] for name in _unused(old) if name in names}
    _relabel_events(old, new, forms)
    if renamed := {before: after for before, after in names.items() if before != after}:
        _rename_columns(old, renamed, forms)
    _leave_out_sources(new, names, on_pages, unused)
    events = {names.get(n): level for n, level in old.table.attrs.get("events", {}).items()}
    for name, level in new.table.attrs.get("events", {}).items():
        for form in (form for form in forms if "event" in form.roles and events.get(name) != level):
            new.choices.take(form.key("event", name))


def _relabel_events(old: Dataset, new: Dataset, forms: list[Form]) -> None:
    """Give the levels that were chosen as events their new labels."""
    choices, before, after = new.choices, old.record.level_labels, new.record.level_labels
    for shown, name in old.file_names.items():
        if (was := before.get(name, {})) == (now := after.get(name, {})):
            continue
        levels = {was.get(level, level): now.get(level, level) for level in {*was, *now}}
        keys = {form.key(role, shown) for form in forms for role in _EVENTS if role in form.roles}
        for key in (key for key in keys if choices.get(key) is not None):
            choices.set(key, _renamed(choices.get(key), levels))
        if (study := last_confirmed(choices)) is not None and study.status == shown:
            choices.set(STUDY_STEP.name, replace(study, events=_renamed(study.events, levels)))


def _rename_columns(old: Dataset, names: Mapping[str, str], forms: list[Form]) -> None:
    """Rename columns in every stored value, and in the keys of values that are kept by column."""
    choices, settings, by_column = old.choices, set[str](), dict[str, bool]()
    for form in forms:
        for name, option in form.declared.items():
            if isinstance(option, Role) and option.per:
                by_column[form.key(name, "")] = option.names_columns
            elif option.type in (str, str | None) and not isinstance(option, Role):
                settings.add(form.key(name, ""))
    moved = {}
    for key, value in choices.items():
        if prefix := next((start for start in by_column if key.startswith(start)), None):
            column, value = (
                key.removeprefix(prefix),
                _renamed(value, names if by_column[prefix] else {}),
            )
            choices.set(key, value)
            if column in names:
                moved[prefix + names[column]] = value
        elif key not in settings and not key.startswith("steps."):
            choices.set(key, _renamed(_spelled_out(value, old.columns, names), names))
    choices.update(moved)


def _spelled_out(value: Any, columns: list[str], names: Mapping[str, str]) -> Any:
    """A list of entries, with each pattern that matches a renamed column replaced by its names."""
    if not isinstance(value, list):
        return value
    entries: list[Any] = []
    for entry in value:
        is_pattern = isinstance(entry, str) and "*" in entry and entry not in names
        is_touched = is_pattern and matching([*names, *names.values()], [entry])
        entries += matching(columns, [entry]) if is_touched else [entry]
    return entries


def _renamed(value: Any, names: Mapping[str, str]) -> Any:
    if isinstance(value, str):
        parts = [value] if value in names else value.split(_JOINER)
        return _JOINER.join(names.get(part, part) for part in parts)
    if isinstance(value, Study):
        fields = {field: _renamed(own, names) for field, own in vars(value).items()}
        return replace(Study(**fields), events=value.events)
    if type(value) in (list, tuple):
        return type(value)(_renamed(item, names) for item in value)
    if type(value) is dict:
        return {_renamed(key, names): _renamed(item, names) for key, item in value.items()}
    return value


def _unused(data: Dataset) -> set[str]:
    """The columns that pages start without. A demo has no study to say which."""
    study = confirmed(data)
    return set(source_columns(data.table) if study is None else left_out(data, study))


def _leave_out_sources(
    new: Dataset, names: Mapping[str, str], on_pages: Mapping[str, list[str]], before: set[str]
) -> None:
    """Leave the items of a new scale out of the predictors, and bring back those of one that went.

    Patterns are written afresh, or one for the items might catch the scale's own name.
    """
    study = last_confirmed(new.choices)
    after = _unused(new)
    added = after - before - (study.columns if study else set())
    if before == after and list(names.values()) == new.columns:
        return
    for key, columns in on_pages.items():
        unwanted = ({names[name] for name in columns} - (before - after)) | added
        new.choices.set(key, as_entries(new.columns, [n for n in new.columns if n in unwanted]))

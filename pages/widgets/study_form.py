"""The one step between an upload and its results: saying what the study is."""

from typing import Any

import streamlit as st

from pages.widgets.choices import bound
from pages.widgets.dataset import Dataset
from pages.widgets.drawer import Drawer
from pages.widgets.form import Form
from pages.widgets.messages import Halt, literal
from pages.widgets.preparing.changes import correct_types
from pages.widgets.roles import choose_events
from pages.widgets.study import (
    STUDY_STEP,
    Study,
    confirm,
    confirmed,
    left_out,
    needs_study,
    suggestions,
    unsuitable,
)
from pathscope.data.codes import coded_levels
from pathscope.data.columns import CATEGORY, IDENTIFIER, NUMBER
from pathscope.data.levels import ordered_levels
from pathscope.data.suggestions import unsuitable_words
from pathscope.errors import listing, quote

_MOST_GROUPS = 4
_MOST_PREDICTORS, _MOST_PILLS = 30, 60


def require_study(data: Dataset) -> None:
    """End the page at the study step if that is still open, so no finding comes from a guess."""
    if needs_study(data):
        study_step(data)
        raise Halt


def study_step(data: Dataset) -> None:
    if not data.parts:
        return
    with st.container(border=True, key="study"):
        if (study := confirmed(data)) is None:
            st.subheader(STUDY_STEP.title, anchor=False)
            st.caption("Every page starts from these roles. Only the outcome is needed.")
            _form(data, "Use these roles")
        else:
            st.markdown(literal(_summary(study)))
            if unused := left_out(data, study):
                text = f"Pages start without {unsuitable_words(unused)}. See “Leave out” on each."
                st.caption(literal(text))
            with Drawer("Change the roles", len(data.columns)).filling():
                _form(data, "Use these roles from now on")


def _summary(study: Study) -> str:
    parts = [f"The outcome is {quote(study.outcome)}"]
    if study.status:
        parts[0] += f", a time with the status {quote(study.status)}"
        if study.events:
            parts[0] += f", whose event is {listing(study.events)}"
    roles = {"exposure": study.exposure, "clusters": study.clusters, "weights": study.weights}
    parts += [f"{role.capitalize()}: {quote(name)}" for role, name in roles.items() if name]
    if study.adjusted:
        parts.append(f"Adjusted for {listing(study.adjusted)}")
    return ". ".join(parts) + "."


def _form(data: Dataset, action: str) -> None:
    form, kinds = Form(data, STUDY_STEP), dict[str, str]()
    roles = [name for name, role in form.roles.items() if role.names_columns]
    for role, place in zip(roles, [*st.columns(3), *st.columns(3)], strict=True):
        with place:
            column = _choose_suggested(form, role)
            is_time = role == "outcome" and form.stored("status")
            if role in ("outcome", "exposure") and column and not is_time:
                kinds |= _choose_kind(data, column)
            if role == "status" and column:
                choose_events(form)
    _choose_predictors(form)

    def accept() -> None:
        confirm(correct_types(data, kinds), Study.of(form.answers))

    is_whole = form["outcome"] and (form["events"] or not form["status"])
    st.button(action, type="primary", on_click=accept, disabled=not is_whole)


def _choose_predictors(form: Form) -> None:
    """Show the columns without a role, if they are few, ticked if pages start with them."""
    data = form.data
    for name in ("unticked", "ticked"):
        form[name] = form.stored(name, [])
    study = Study.of(form.answers)
    taken, doubted = study.columns, unsuitable(data, study)
    free = [name for name, kind in data.kinds.items() if kind != IDENTIFIER and name not in taken]
    shown = [name for name in free if name not in doubted]
    if not free or len(shown) > _MOST_PREDICTORS:
        return
    if len(free) <= _MOST_PILLS:
        shown += [name for name in free if name in doubted]
    unused = left_out(data, study)
    before = [name for name in shown if name not in unused]

    def store(after: list[str]) -> None:
        # Only departures from the default are kept, so a column that a step adds starts at its own.
        changed = [name for name in shown if (name in before) != (name in after)]
        unticked = [name for name in study.unticked if name not in changed]
        ticked = [name for name in study.ticked if name not in changed]
        unticked += [name for name in changed if name not in after and name not in doubted]
        ticked += [name for name in changed if name in after and name in doubted]
        form.set({"unticked": unticked, "ticked": ticked})

    st.pills(
        "Also use as predictors",
        shown,
        selection_mode="multi",
        format_func=literal,
        help="Press a column to leave it out, or to take it back. Leave out any that follows from "
        "the outcome, or measures it again. On Mediation, these are the possible mediators.",
        **bound(f"{data.scope[:16]}.study.predictors", before, store),
    )
    if reasons := {name: why for name, why in doubted.items() if name in unused}:
        st.caption(f":blue-badge[Suggested] {literal(f'without {unsuitable_words(reasons)}')}")


def _choose_suggested(form: Form, role: str) -> Any:
    """Draw a role's control. Until there is a study, it starts at the suggested column."""
    offered = suggestions(form.data) if needs_study(form.data) else {}
    suggested = offered.get(role)
    if role == "status" and suggested and offered["outcome"].column != form["outcome"]:
        suggested = None
    column = form.choose(role, suggested.column if suggested else None)
    if suggested and column == suggested.column:
        st.caption(f":blue-badge[Suggested] {literal(suggested.reason)}")
    return column


def _choose_kind(data: Dataset, name: str) -> dict[str, str]:
    """If a column has a few whole numbers, ask whether they name groups. Return its kind."""
    if data.kinds[name] != NUMBER:
        return {}
    levels = data.cached(lambda: coded_levels(data.table[[name]]), "levels", name)
    if name not in levels:
        return {}
    likely = data.stated.get(name, CATEGORY if levels[name] <= _MOST_GROUPS else NUMBER)
    values = ordered_levels(data.table[name])
    shown = ", ".join(values[:5]) + (", …" if len(values) > 5 else "")
    meanings = {CATEGORY: "name groups", NUMBER: "are amounts"}
    label = literal(f"Its values {shown}")
    kind = data.choices.one_of(
        f"study.kind.{name}", label, meanings, likely, st.radio, horizontal=True
    )
    return {name: kind}

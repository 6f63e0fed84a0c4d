"""The one step between an upload and its results: saying what the study is."""

from collections.abc import Collection
from typing import Any

import streamlit as st

from pages.widgets.cache import CACHE, digest
from pages.widgets.dataset import Dataset
from pages.widgets.drawer import Drawer
from pages.widgets.messages import Halt, literal
from pages.widgets.roles import choose_events
from pages.widgets.study import Study, confirm, confirmed, needs_study, suggestions, unfit
from pathscope.data.codes import coded_levels
from pathscope.data.columns import CATEGORY, NUMBER
from pathscope.data.levels import ordered_levels
from pathscope.data.suggestions import unsuitable_words
from pathscope.errors import listing, quote

_MOST_GROUPS = 4
_ROLES = {
    "outcome": ("Outcome", "Choose one", "What you want to explain. For survival, the time."),
    "status": (
        "Status, if the outcome is a time",
        "Not a censored time",
        "The column that says whether each follow-up ended in the event or was censored.",
    ),
    "exposure": ("Exposure or treatment", "None", "Mediation needs one. Other pages do not."),
    "clusters": (
        "Subject or cluster",
        "None: rows are independent",
        "If one person, animal, school or site has several rows, the column that names it.",
    ),
    "weights": ("Weights", "None", "A row of weight 2 counts twice as much as one of weight 1."),
}


def ask_first(data: Dataset) -> None:
    """On an analysis page: no finding comes from a guess."""
    if needs_study(data):
        study_step(data)
        raise Halt


def study_step(data: Dataset) -> None:
    if not data.parts:
        return
    with st.container(border=True, key="study"):
        if (study := confirmed(data)) is None:
            st.subheader("First, what is the study?", anchor=False)
            st.caption("Every page starts from these roles. Only the outcome is needed.")
            _form(data, "Use these roles")
        else:
            st.markdown(literal(_summary(study)))
            if left_out := unfit(data, study):
                text = f"Pages start without {unsuitable_words(left_out)}. See “Leave out” on each."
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
    places, kinds = [*st.columns(3), *st.columns(3)], dict[str, str]()
    chosen, events = dict[str, Any](), list[str]()
    for role, place in zip(_ROLES, places, strict=False):
        with place:
            chosen[role] = _column(data, role, set(chosen.values()))
            is_time = role == "outcome" and data.choices.get("study.status")
            if role in ("outcome", "exposure") and chosen[role] and not is_time:
                kinds |= _meaning(data, chosen[role])
            if role == "status" and chosen[role]:
                events = choose_events(data, "study", chosen[role])
    with places[-1]:
        help = "Confounders such as age and sex. They stay in every model."
        taken = set(chosen.values())
        adjusted = data.choices.some_of(
            "study.adjusted", "Adjust for", data.columns, "Nothing", help, taken
        )

    def accept() -> None:
        data.correct(kinds)
        confirm(data, Study(**chosen, adjusted=tuple(adjusted), events=tuple(events)))

    is_whole = chosen["outcome"] and (events or not chosen["status"])
    st.button(action, type="primary", on_click=accept, disabled=not is_whole)


def _column(data: Dataset, role: str, taken: Collection[str]) -> str:
    label, nothing, help = _ROLES[role]
    options = {"": nothing} | {name: name for name in data.columns if name not in taken}
    offered = suggestions(data)
    suggested = offered.get(role) if needs_study(data) else None
    if role == "status" and suggested and offered["outcome"].column not in taken:
        suggested = None
    default = suggested.column if suggested else ""
    name = data.choices.one_of(f"study.{role}", label, options, default, help=help)
    if suggested and name == suggested.column:
        st.caption(f":blue-badge[Suggested] {literal(suggested.reason)}")
    return name


def _meaning(data: Dataset, name: str) -> dict[str, str]:
    """Ask what a few whole numbers stand for."""
    if data.detected[name] != NUMBER:
        return {}
    levels = CACHE.get(digest("levels", data.key, name), lambda: coded_levels(data.table[[name]]))
    if name not in levels:
        return {}
    likely = data.corrections().get(name, CATEGORY if levels[name] <= _MOST_GROUPS else NUMBER)
    values = ordered_levels(data.table[name])
    shown = ", ".join(values[:5]) + (", …" if len(values) > 5 else "")
    meanings = {CATEGORY: "name groups", NUMBER: "are amounts"}
    label = literal(f"Its values {shown}")
    kind = data.choices.one_of(
        f"study.kind.{name}", label, meanings, likely, st.radio, horizontal=True
    )
    return {name: kind}

"""Warnings and errors, each with the buttons that mend it."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import streamlit as st

from pages.widgets.cache import digest
from pages.widgets.dataset import Dataset, dataset_in_view
from pages.widgets.form import Form
from pages.widgets.messages import Halt, literal, show_error
from pages.widgets.missing import missing_controls
from pages.widgets.offers import decline, findings, stray_text_offers
from pages.widgets.preparing import changes
from pages.widgets.study import amend, leave_out, use_follow_up
from pathscope.data.columns import MIXED, NUMBER
from pathscope.data.ordinal import recode_steps
from pathscope.errors import InputError, StrayTextError, listing
from pathscope.notices import Notice, Remedy, gathered
from pathscope.pathways.options import MEDIATION
from pathscope.planned.options import PLANNED
from pathscope.recipes.fields import MISSING
from pathscope.recipes.recipe import Question


def show_with_remedies(notices: Iterable[str], question: Question | None = None) -> None:
    for notice in gathered(notices):
        with st.container(gap="xsmall"):
            if notice.is_warning:
                st.warning(literal(notice), icon=":material/warning:")
            else:
                st.info(literal(notice))
            show_remedies(notice, notice.remedies, question)


def show_remedies(about: str, remedies: Iterable[Remedy], question: Question | None) -> None:
    data = dataset_in_view()
    possible = [way for way in remedies if _is_possible(data, question, way.values)]
    if not possible:
        return
    with st.container(horizontal=True):
        for label, values in possible:
            key = f"remedy.{digest(about, label)[:16]}"
            if st.button(literal(label), key, on_click=apply_remedy, args=(data, question, values)):
                st.rerun()  # the whole page, even from inside a fragment


def _is_possible(data: Dataset, question: Question | None, values: Mapping[str, Any]) -> bool:
    if "stacked" in values:
        return question is not None and question.page == PLANNED.page
    if "scores" in values:  # labels come after every step, and would make words of them again
        return not any(data.file_names[n] in data.record.level_labels for n in values["scores"])
    if "instead" in values:
        return values["instead"][0] in data.steps
    return bool(data.parts) or "reading" not in values


def apply_remedy(data: Dataset, question: Question | None, values: Mapping[str, Any]) -> None:
    """Set a remedy's values. If it cannot be done, say why, in a way that outlasts this run."""
    try:
        _apply(data, question, values)
    except InputError as error:
        st.toast(literal(error), icon=":material/error:", duration="infinite")


def _apply(data: Dataset, question: Question | None, values: Mapping[str, Any]) -> None:
    """A name that is not handled here must be an option or role of the question."""
    for name, value in values.items():
        if name == "steps":
            data = changes.add_steps(data, value)
        elif name == "instead":
            data = changes.replace_step(data, *value)
        elif name == "kinds":
            data = changes.correct_types(data, value)
        elif name == "scores":
            scores = {data.file_names[column]: own for column, own in value.items()}
            data = changes.add_steps(data, recode_steps(scores))
        elif name == "missing_in":
            data = changes.read_as_missing(data, value)
        elif name == "reading":
            changes.read_again(data, {**data.parts[0].reading, **value})
        elif name == "clusters":
            amend(data, clusters=value)
        elif name == "survival":
            amend(data, outcome=value[0], status=value[1])
        elif name == "follow_up":
            data = changes.add_follow_up(data, value)
            use_follow_up(data, value)
        elif name == "leave_out":
            leave_out(data, value)
        elif name == "declined":
            decline(data, value)
        elif name == "stacked":
            Form(data, PLANNED).set({name: value})
            Form(data, MEDIATION).set({"approach": "planned"})
        elif name in MISSING or question is None:
            missing_controls(data.choices).set({name: value})
        else:
            Form(data, question).set({name: value})


@contextmanager
def errors_with_remedies(question: Question | None) -> Iterator[None]:
    """Show a `Halt` or an `InputError` that is raised inside, with the buttons that mend it."""
    try:
        yield
    except Halt as halt:
        show_with_remedies(halt.args, question)
    except StrayTextError as error:
        _show_stray_text(error, question)
    except InputError as error:
        show_error(error)
        if isinstance(cause := error.args[0], Notice):
            show_remedies(cause, cause.remedies, question)


def _show_stray_text(error: StrayTextError, question: Question | None) -> None:
    """Offer a step for non-detects, and to count any other text among numbers as missing."""
    data = dataset_in_view()
    mixed = [column for column, kind in data.kinds.items() if kind == MIXED]
    censored = findings(data).censored
    others = [name for name in mixed if data.file_names[name] not in censored]
    for offer in gathered(stray_text_offers(data)):
        show_error(offer)
        show_remedies(offer, [way for way in offer.remedies if "steps" in way.values], question)
    if others or not mixed:
        show_error(error)
    if others:
        label = f"Count the text in {listing(others, 3)} as missing"
        show_remedies("", [Remedy(label, {"kinds": dict.fromkeys(others, NUMBER)})], question)
    st.caption("You can also leave a column out, at the side, or set its type under Data.")

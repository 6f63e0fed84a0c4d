"""Warnings and errors, each with the buttons that mend it."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import streamlit as st

from pages.widgets.cache import digest
from pages.widgets.dataset import Dataset, dataset_in_view, read_again, read_as_missing
from pages.widgets.messages import Halt, errors_as_sentences, literal, show_error
from pages.widgets.missing import set_missing
from pages.widgets.options import Controls
from pages.widgets.study import amend, leave_out, use_follow_up
from pathscope.data.columns import MIXED, NUMBER
from pathscope.errors import InputError, StrayTextError, listing
from pathscope.notices import Notice, Remedy, gathered
from pathscope.planned.options import PLANNED
from pathscope.recipes.recipe import Question


def show_mendable(notices: Iterable[str], question: Question | None = None) -> None:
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
            if st.button(literal(label), key, on_click=_apply, args=(data, question, values)):
                st.rerun()  # the whole page, even from inside a fragment


def _is_possible(data: Dataset, question: Question | None, values: Mapping[str, Any]) -> bool:
    if "stacked" in values:
        return question is not None and question.page == PLANNED.page
    return bool(data.parts) or not {"missing_in", "reading", "follow_up"} & set(values)


def _apply(data: Dataset, question: Question | None, values: Mapping[str, Any]) -> None:
    if "kinds" in values:
        data.correct(values["kinds"])
    if "missing_in" in values:
        read_as_missing(data, values["missing_in"])
    if "reading" in values:
        with errors_as_sentences():
            read_again(data, {**data.parts[0].reading, **values["reading"]})
    if "clusters" in values:
        amend(data, clusters=values["clusters"])
    if "survival" in values:
        amend(data, outcome=values["survival"][0], status=values["survival"][1])
    if "follow_up" in values:
        with errors_as_sentences():
            use_follow_up(data, values["follow_up"])
    if "leave_out" in values:
        leave_out(data, values["leave_out"])
    if "entry" in values:
        data.choices.set("selection.entry", values["entry"])
    if "stacked" in values:
        data.choices.set("planned.stacked", values["stacked"])
        data.choices.set("mediation.approach", "planned")
    set_missing(data.choices, values)
    if question is not None:
        Controls.of(data.choices, question).set(values)


@contextmanager
def ways_past_errors(question: Question | None) -> Iterator[None]:
    try:
        yield
    except Halt as halt:
        show_mendable(halt.args, question)
    except StrayTextError as error:
        show_error(error)
        mixed = [column for column, kind in dataset_in_view().kinds().items() if kind == MIXED]
        label = f"Count the text in {listing(mixed, 3)} as missing"
        show_remedies("", [Remedy(label, {"kinds": dict.fromkeys(mixed, NUMBER)})], question)
        st.caption(
            "Values below a detection limit are not missing at random, so losing them can bias the "
            "result. You can also leave the column out, at the side, or set its type under Data."
        )
    except InputError as error:
        show_error(error)
        if isinstance(cause := error.args[0], Notice):
            show_remedies(cause, cause.remedies, question)

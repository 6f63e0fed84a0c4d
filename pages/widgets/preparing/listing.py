"""The steps of the table in use, as a short list in plain words."""

import json
from collections.abc import Sequence
from functools import partial

import streamlit as st

from pages.widgets.charts import offer_file
from pages.widgets.choices import bound
from pages.widgets.dataset import Dataset
from pages.widgets.messages import literal, show_error
from pages.widgets.preparing.changes import BEFORE, change_steps
from pages.widgets.preparing.editor import open_editor, open_new, opened, show_editor
from pages.widgets.remedies import show_with_remedies
from pathscope.preparing.editing import placed, switched
from pathscope.preparing.kinds import STEPS, operation_of
from pathscope.preparing.step import Step
from pathscope.preparing.steps import StepError
from pathscope.report.sheets import to_csv

_REFUSED = "steps.refused"


def show_steps(data: Dataset) -> None:
    steps, editing = data.steps, opened(data)
    with st.container(border=True, key="steps", gap="small"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown("**Prepare the table**", width="content")
            _add_box(data)
            if not steps:
                st.caption("Logs, scales, detection limits, rows to keep, levels and labels.")
            _undo_button(data)
        done = dict(placed(steps, data.record))
        for place, step in enumerate(steps):
            _show_step(data, place, *(done.get(place) or operation_of(step)).summary)
        if refusal := data.choices.take(_REFUSED):
            show_error(refusal)
        with st.container():
            if editing is None:
                show_with_remedies(data.record.notices)
            else:
                show_editor()
        if steps and editing is None:
            _downloads(data)


def _add_box(data: Dataset) -> None:
    st.selectbox(
        "Add a step",
        list(STEPS),
        index=None,
        format_func=lambda kind: STEPS[kind].title,
        placeholder="Add a step",
        label_visibility="collapsed",
        width=280,
        **bound("steps.add", None, lambda kind: open_new(data, kind) if kind else None),
    )


def _undo_button(data: Dataset) -> None:
    if (before := data.choices.get(BEFORE)) is not None:
        help = "Go back to the steps as they were before the last change."
        icon = ":material/undo:"
        st.button("Undo", help=help, on_click=_try, args=(data, before), type="tertiary", icon=icon)


def _show_step(data: Dataset, place: int, sentence: str, detail: str) -> None:
    steps, number = data.steps, place + 1
    step, earlier, later = steps[place], steps[:place], steps[place + 1 :]
    is_on, text = not step.get("off"), literal(f"{number}. {sentence}")

    def switch(to: bool) -> None:
        _try(data, [*earlier, switched(step, to), *later])

    with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
        binding = bound(f"steps.on.{place}", is_on, switch)
        st.toggle(f"Use step {number}", label_visibility="collapsed", **binding)
        shown = f"{text} :gray[{literal(detail)}]" if detail else text
        st.markdown(shown if is_on else f":gray[~~{text}~~]", width="stretch")
        button = partial(st.button, type="tertiary")
        button("Edit", f"steps.edit.{place}", on_click=open_editor, args=(data, place, step, False))
        moved = [*earlier[:-1], step, *earlier[-1:], *later]
        button("Up", f"steps.up.{place}", on_click=_try, args=(data, moved), disabled=not place)
        button("Remove", f"steps.remove.{place}", on_click=_try, args=(data, [*earlier, *later]))


def _try(data: Dataset, steps: Sequence[Step]) -> None:
    try:
        change_steps(data, steps)
    except StepError as error:
        failing = steps[error.place]
        which = f"step {data.steps.index(failing) + 1}" if failing in data.steps else "a step"
        data.choices.set(_REFUSED, f"Nothing was changed, since {which} would fail. {error.cause}")


def _downloads(data: Dataset) -> None:
    steps = json.dumps(data.steps, indent=2, ensure_ascii=False) + "\n"
    with st.container(horizontal=True):
        table = partial(to_csv, data.table)
        offer_file("The prepared table (CSV)", table, "prepared.csv", type="tertiary")
        offer_file(
            "These steps (JSON)", lambda: steps, "steps.json", "application/json", type="tertiary"
        )

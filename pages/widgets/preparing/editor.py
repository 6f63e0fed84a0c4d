"""The editor of one step: its controls, beside a picture of what it would do."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import streamlit as st

from pages.widgets.cache import digest
from pages.widgets.charts import show_chart
from pages.widgets.dataset import Dataset, current_dataset
from pages.widgets.messages import errors_as_sentences, literal, show_error
from pages.widgets.preparing import level_forms, number_forms
from pages.widgets.preparing.changes import add_steps, change_steps
from pages.widgets.preparing.draft import PREFIX, Draft
from pathscope.data.columns import MIXED, NUMBER, column_kinds
from pathscope.drawing.columns import column_figure
from pathscope.errors import InputError, count, listing
from pathscope.notices import Notice, gathered
from pathscope.preparing.cleaning import MissingCodes
from pathscope.preparing.editing import earlier_scores, end_of
from pathscope.preparing.filters import Keep
from pathscope.preparing.kinds import STEPS
from pathscope.preparing.labels import Label
from pathscope.preparing.record import record_of
from pathscope.preparing.step import Operation, Step
from pathscope.preparing.steps import Prepared, prepare

_OPEN, _OPENED = "steps.open", "steps.opened"
_MOST_PICTURED = 200
_FORMS: dict[str, Callable[[Draft], None]] = {
    "transform": number_forms.transform_form,
    "below_limit": number_forms.below_limit_form,
    "scale": number_forms.scale_form,
    "combine": number_forms.combine_form,
    "follow_up": number_forms.follow_up_form,
    "keep": level_forms.condition_form,
    "drop": level_forms.condition_form,
    "recode": level_forms.recode_form,
    "reference": level_forms.level_form,
    "event": level_forms.level_form,
    "order": level_forms.order_form,
    "label": level_forms.label_form,
    "missing": level_forms.missing_form,
    "type": level_forms.type_form,
}


class Opened(NamedTuple):
    """What the editor is at. It holds only for the list of steps that it was opened on."""

    steps: list[Step]
    place: int
    is_new: bool
    start: Step
    number: int


def open_editor(data: Dataset, place: int, start: Step, is_new: bool) -> None:
    choices = data.choices
    choices.forget(PREFIX)
    choices.set(_OPENED, choices.get(_OPENED, 0) + 1)
    choices.set(_OPEN, Opened(data.steps, place, is_new, start, choices.get(_OPENED)))


def open_new(data: Dataset, kind: str) -> None:
    """Open the editor on a new step. Codes are read first of all, and labels are one step."""
    steps = data.steps
    labels = [place for place, step in enumerate(steps) if step["step"] == Label.kind]
    if kind == Label.kind and labels:
        open_editor(data, labels[-1], steps[labels[-1]], is_new=False)
    else:
        place = {MissingCodes.kind: 0, Label.kind: len(steps)}.get(kind, end_of(steps))
        open_editor(data, place, {"step": kind}, is_new=True)


def opened(data: Dataset) -> Opened | None:
    found: Opened | None = data.choices.get(_OPEN)
    return found if found is not None and found.steps == data.steps else None


@st.fragment
def show_editor() -> None:
    """Draw the editor. Until the step is saved, a change in it runs nothing else on the page."""
    data = current_dataset()
    if (at := opened(data)) is None:
        return
    with st.container(border=True, key="step_editor"):
        st.markdown(f"**{STEPS[at.start['step']].title}**")
        draft, works = Draft(_table_before(data, at), at.start, at.number), False
        with st.container(), errors_as_sentences():
            works = _show_draft(data, at, draft)
        with errors_as_sentences():
            _show_buttons(data, at, draft, works)


def _show_draft(data: Dataset, at: Opened, draft: Draft) -> bool:
    """Draw the controls, and try the step that they give. Return whether it works."""
    controls, picture = st.columns(2, gap="medium")
    try:
        with controls:
            _FORMS[at.start["step"]](draft)
        if draft.unanswered:
            return False
        tried = prepare(draft.before.table, [draft.step])
    except InputError as error:
        show_error(error)
        _show_ways(data, at, gathered(error.args[:1])[0], draft.step)
        return False
    [operation] = record_of(tried.table).operations
    with picture:
        _show_picture(draft, operation, tried)
    for notice in gathered([*operation.notices, *_too_late(draft, operation)]):
        (st.warning if notice.is_warning else st.info)(literal(notice))
        _show_ways(data, at, notice, draft.step)
    return True


def _table_before(data: Dataset, at: Opened) -> Dataset:
    """The table as the step meets it. Labels meet it after all the other steps."""
    earlier = at.steps if at.start["step"] == Label.kind else at.steps[: at.place]
    earlier = [step for step in earlier if step["step"] != Label.kind]
    return data.cached(lambda: data.with_steps(earlier), "before a step", earlier)


def _too_late(draft: Draft, operation: Operation) -> list[str]:
    """A remark if the step changes a column that a score has already been computed from."""
    if not (scores := earlier_scores(draft.before.record, operation)):
        return []
    return [
        f"{listing(scores)} has already been computed, and will not follow this change. If it "
        "should, move this step up once it is in the list."
    ]


def _show_picture(draft: Draft, operation: Operation, tried: Prepared) -> None:
    st.markdown(literal(f"{operation.sentence} {operation.detail}"))
    before, after = draft.before.table, tried.table
    if isinstance(operation, Label):
        return
    made = operation.made or operation.columns
    pairs = dict(zip(made, operation.columns, strict=False))
    name = made[0]
    if len(made) > 1:
        name = draft.choices.one_of(draft.key("pictured"), "Show", made[:_MOST_PICTURED])
    sides = {"Before": before[pairs[name]], "After": after[name]}
    for place, (title, column) in zip(st.columns(2), sides.items(), strict=True):
        [kind] = column_kinds(column.to_frame()).values()
        gaps = int(column.isna().sum())
        missing = f", {gaps:,} missing" if gaps else ""
        with place:
            st.caption(f"**{title}**: {count(len(column), 'row')}{missing}")
            show_chart(column_figure(column, NUMBER if kind == MIXED else kind), title.lower())


def _show_ways(data: Dataset, at: Opened, notice: Notice, step: Step) -> None:
    """Buttons that change the step in the editor, or put another one ahead of it."""
    if not notice.remedies:
        return
    with st.container(horizontal=True):
        for label, values in notice.remedies:
            if not st.button(literal(label), key=f"way.{digest(notice, label)[:16]}"):
                continue
            if "instead" in values:
                open_editor(data, at.place, values["instead"][1], at.is_new)
            else:
                more = values.get("steps") or [{"step": "missing", "codes": values["missing_in"]}]
                new = change_steps(data, [*at.steps[: at.place], *more, *at.steps[at.place :]])
                open_editor(new, at.place + len(more), step, at.is_new)
            st.rerun()


def _show_buttons(data: Dataset, at: Opened, draft: Draft, works: bool) -> None:
    # Never disabled: the click that leaves a box of text must also be the one that saves it.
    with st.container(horizontal=True):
        is_saved = st.button("Add this step" if at.is_new else "Save this step", type="primary")
        is_cancelled = st.button("Cancel")
    if is_saved and not works:
        if draft.unanswered:
            show_error(f"First fill in {listing(draft.unanswered)}.")
        return
    if is_saved:
        _save(data, at, draft.step)
    if is_saved or is_cancelled:
        data.choices.take(_OPEN)
        st.rerun()


def _save(data: Dataset, at: Opened, step: Step) -> None:
    if at.is_new and issubclass(STEPS[step["step"]], Keep):
        with suppress(InputError):  # a later step may need a level that only those rows have
            add_steps(data, [step])
            return
    rest = at.steps[at.place :] if at.is_new else at.steps[at.place + 1 :]
    change_steps(data, [*at.steps[: at.place], step, *rest])

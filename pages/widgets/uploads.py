"""Taking a visitor's files. One that fails waits for other options, and changes nothing."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from pages.widgets.cache import digest
from pages.widgets.charts import offer_download, show_table
from pages.widgets.dataset import (
    Dataset,
    PendingUpload,
    Upload,
    read_part,
    use_parts,
    waiting,
)
from pages.widgets.messages import errors_as_sentences, literal, show_error
from pages.widgets.preparing.changes import read_again, use_with_same_steps
from pages.widgets.reading_options import optional_choice, raw_rows, reading_controls
from pages.widgets.remedies import show_with_remedies
from pages.widgets.workspaces import STORE, workspace
from pathscope import InputError
from pathscope.errors import quote
from pathscope.files.joining import Match
from pathscope.notices import LAYOUT, gathered
from pathscope.serving import privacy_lapses

_FORMATS = "CSV, TSV, Excel, OpenDocument, Parquet, SPSS, Stata, SAS or R, zipped or not."


def upload_box() -> None:
    for lapse in privacy_lapses():
        st.warning(literal(lapse))
    help = f"{_FORMATS} Usually one row per observation, under a row of column names."
    key = f"upload.{st.session_state['beginnings']}"  # so that it is emptied with the workspace
    file = st.file_uploader("Upload a table (CSV, Excel, SPSS, Stata, SAS, R)", help=help, key=key)
    if new := _newly_uploaded(file, 0):
        _attempt(new, lambda: _use_again(new.upload))


def retry_box() -> None:
    """Say why the upload failed, if it did, and offer the options that may mend it."""
    if (failed := waiting().get(0)) is None:
        return
    show_error(f"{quote(failed.upload.name)} was not loaded. {failed.error}")
    with st.expander("Try other options", expanded=True), st.form("retry", border=False):
        raw_rows(failed.upload, {})
        reading = reading_controls(failed.upload, {}, "retry")
        if st.form_submit_button("Try again"):
            _attempt(failed, lambda: _use_first(failed.upload, reading))
            st.rerun()


def file_options(data: Dataset) -> None:
    if not data.parts:
        return
    if 0 not in waiting():
        questions = [n for n in gathered(data.table.attrs["notices"]) if n.topic == LAYOUT]
        with st.container():
            show_with_remedies(questions)
        with st.expander("Change how the file is read", expanded=bool(questions)):
            _reading_form(data)
    with st.expander("Join a second table", key="join_box"):
        _join_box(data)


def _reading_form(data: Dataset) -> None:
    first = data.parts[0]
    with st.form("reading", border=False):
        raw_rows(first.upload, first.reading)
        reading = reading_controls(
            first.upload, first.reading, "reading", list(first.table.columns)
        )
        is_asked = st.form_submit_button("Read again")
    if is_asked:
        with errors_as_sentences(), st.spinner("Reading the file…"):
            read_again(data, reading)
            st.rerun()


def _join_box(data: Dataset) -> None:
    removals = st.session_state.get("joins_removed", 0)
    file = st.file_uploader(
        "Upload more columns for the same samples",
        help=f"{_FORMATS} Rows are matched by an identifier that both tables have.",
        key=f"second.{data.scope[:16]}.{removals}",
    )
    if new := _newly_uploaded(file, 1):
        _attempt(new, lambda: _use_second(data, new, {}, {}))
        st.rerun()
    second = waiting().get(1)
    if second is not None:
        show_error(f"{quote(second.upload.name)} was not joined. {second.error}")
    elif len(data.parts) == 2:
        second = PendingUpload(data.parts[1].upload, data.parts[1])
    else:
        return
    _join_form(data, second)
    if data.match is not None:
        _unmatched(data, data.match)
        if st.button("Remove the second table"):
            use_with_same_steps(data, [data.parts[0]], {})
            st.session_state["joins_removed"] = removals + 1
            st.rerun()


def _join_form(data: Dataset, second: PendingUpload) -> None:
    is_waiting, part = 1 in waiting(), second.part
    current = {} if is_waiting else data.origin.joining
    key = f"join.{digest(data.key, second.upload.digest, part and part.reading)[:16]}"
    with st.form("join", border=False):
        joining = {}
        with st.container(horizontal=True):
            for name, which, side in (("on", "first", data.parts[0]), ("other_on", "second", part)):
                columns = side.table.columns.tolist() if side else []
                label = f"Identifier in the {which} table"
                names = dict(zip(columns, columns, strict=True))
                joining[name] = optional_choice(label, names, current.get(name), f"{key}.{name}")
        st.caption(literal(f"How {quote(second.upload.name)} is read"))
        reading = reading_controls(
            second.upload,
            part.reading if part else {},
            "second",
            list(part.table.columns) if part else [],
        )
        is_asked = st.form_submit_button("Join")
    if is_asked and is_waiting:
        _attempt(second, lambda: _use_second(data, second, reading, joining))
        st.rerun()
    elif is_asked:
        with errors_as_sentences(), st.spinner("Joining…"):
            _use_second(data, second, reading, joining)
            st.rerun()


def _unmatched(data: Dataset, match: Match) -> None:
    first, second = (part.upload.name for part in data.parts)
    found_in = [first] * len(match.unmatched) + [second] * len(match.other_unmatched)
    if not found_in:
        st.caption("Every sample is in both tables.")
        return
    samples = [*match.unmatched, *match.other_unmatched]
    table = pd.DataFrame({"Sample left out": samples, "Found only in": found_in})
    show_table(table, "unmatched", most_rows=6)
    offer_download("Samples left out (CSV)", lambda: table, "unmatched.csv")


def _newly_uploaded(file: Any, place: int) -> PendingUpload | None:
    if file is None:
        waiting().pop(place, None)
        return None
    if file.file_id == st.session_state.get(f"upload_taken.{place}"):
        return None
    waiting()[place] = PendingUpload(Upload.of(file.name, file.getvalue()), file_id=file.file_id)
    return waiting()[place]


def _attempt(file: PendingUpload, work: Callable[[], None]) -> None:
    place = 0 if waiting().get(0) is file else 1
    with errors_as_sentences(), st.spinner("Reading the file…"):
        try:
            work()
        except InputError as error:
            file.error = str(error)
            STORE.trim()
    # Not sooner: a click elsewhere interrupts the reading, which must then start again.
    st.session_state[f"upload_taken.{place}"] = file.file_id


def _use_again(upload: Upload) -> None:
    """Make an upload current. One that was here before is read and joined as it was then."""
    if (earlier := workspace().uploads.get(upload.digest)) is None:
        _use_first(upload, {})
        return
    first, *joined = earlier.parts
    use_parts(
        [replace(first, upload=upload), *joined], earlier.origin.joining, earlier.origin.steps
    )
    if first.reading or joined or earlier.origin.steps:
        st.toast("This file was here before, and is read as it was then.")


def _use_first(upload: Upload, reading: dict[str, Any]) -> None:
    use_parts([read_part(upload, reading)], {})


def _use_second(
    data: Dataset, second: PendingUpload, reading: dict[str, Any], joining: dict[str, str | None]
) -> None:
    part = read_part(second.upload, reading)
    second.part = part
    if joining.get("other_on") not in part.table.columns:
        joining = joining | {"other_on": None}
    use_with_same_steps(data, [data.parts[0], part], joining)

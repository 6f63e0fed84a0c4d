"""What every analysis page ends with: files to take away, predictions, and the Python."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.widgets.cache import CACHE, digest
from pages.widgets.charts import offer_download, offer_file, show_table
from pages.widgets.choices import Choices
from pages.widgets.dataset import Upload, dataset_in_view
from pages.widgets.messages import errors_as_sentences, literal, show_notices
from pages.widgets.missing import show_rows_left_out
from pages.widgets.offers import result_offers
from pages.widgets.progress import Work
from pages.widgets.recipes import show_departures
from pages.widgets.remedies import show_with_remedies
from pages.widgets.selection.validation import (
    can_validate,
    show_validations,
    with_chosen_validation,
)
from pages.widgets.study import last_confirmed
from pathscope.errors import InputError, quote
from pathscope.notices import gathered, warning
from pathscope.recipes.other_rows import NewFile, read_new_file
from pathscope.recipes.result import NOT_CONVERGED, Result
from pathscope.report import html, sheets
from pathscope.report.document import Document
from pathscope.report.folders import to_zip
from pathscope.selection.analysis import SelectionResult
from pathscope.selection.validating import with_new_file

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_EXTRAS = {
    "predict": "Predict new rows",
    "validate": "Validate",
    "methods": "Methods paragraph",
    "python": "Show the Python",
}
_MOST_SHOWN = 500
_NEW_ROWS = "exports.new_rows"
_NEW_ROWS_HELP = (
    "It needs the columns that the model uses, as the first file had them. A prediction needs no "
    "response. Its rows go through the same steps."
)


def show_cautions(choices: Choices, result: Result, above: DeltaGenerator) -> None:
    """Show a result's notices and the rows that it left out. Warnings go in the place `above`."""
    notices = [*result.notices, *([] if result.converged else [NOT_CONVERGED])]
    with st.container():
        show_result_notices(choices, result, notices, above)
        show_rows_left_out(result.table, result.missingness)


def show_result_notices(
    choices: Choices, result: Result, notices: Iterable[str], above: DeltaGenerator
) -> None:
    """Show warnings in the place `above`, and fold remarks away here, each with its remedies."""
    question, study, data = result.asked.question, last_confirmed(choices), dataset_in_view()
    if list(result.asked.data.origin.steps) != data.steps:
        st.rerun()  # a button has added a step, and only the fragment that held it is running
    if study is not None and study.weights and "weights" not in question.roles:
        unused = f"This page takes no weights: {quote(study.weights)} is not used."
        notices = [*notices, warning(unused)]
    # Tracing thousands of columns through the steps would slow every move of the cursor.
    steps = result.preparation
    scales, of_steps = data.cached(
        lambda: (steps.scale_note, steps.notices),
        "steps' notices",
        steps.used,
        steps.holds_out_rows,
    )
    if scales:  # too easily missed among the folded remarks
        st.caption(f":blue-badge[Transformed] {literal(scales)}")
    notices = [*of_steps, *notices, *result_offers(data, result.asked)]
    ordered = [notice for notice in gathered(notices) if notice != scales]
    with above:
        show_departures(choices, result)
        show_with_remedies([notice for notice in ordered if notice.is_warning], question)
    if remarks := [notice for notice in ordered if not notice.is_warning]:
        with st.expander(f"Notes on this result ({len(remarks)})", key="remarks"):
            show_notices(notice for notice in remarks if not notice.remedies)
            show_with_remedies([notice for notice in remarks if notice.remedies], question)


def show_exports(choices: Choices, result: Result) -> None:
    st.subheader("Publish and repeat", anchor=False)
    files = st.container()  # filled last, since the report holds what is chosen below it
    offered = {"predict": result.can_predict, "validate": can_validate(result)}
    extras = {key: text for key, text in _EXTRAS.items() if offered.get(key, True)}
    extra = choices.maybe_one_of("exports.extra", "More", extras)
    takes_file = extra in offered
    if takes_file:
        choices.file(_NEW_ROWS, "A file of new rows", partial(Upload.of, ""), _NEW_ROWS_HELP)
    result, upload = with_chosen_validation(choices, result), choices.get(_NEW_ROWS)

    def validated() -> Result:
        """The result with any validation on the new rows, which waits until it is needed."""
        if upload is not None and isinstance(result, SelectionResult):
            with suppress(InputError):  # a file that cannot be read is refused under its own box
                return with_new_file(result, _read(result, *upload))
        return result

    with files:
        _offer_files(result, validated)
    with errors_as_sentences():
        if takes_file:
            file = None if upload is None else _read(result, *upload)
            show_validations(choices, validated())
            if file is not None and extra == "predict":
                _predictions(result, file.table)
        elif extra == "methods":
            methods = validated().methods()
            st.code("\n\n".join([methods.paragraph, *methods.references]), None, wrap_lines=True)
        elif extra == "python":
            st.code(validated().code(), "python")
            st.caption(
                literal(f"Run it in the folder of {quote(result.asked.data.origin.file.name)}.")
            )


def _offer_files(result: Result, validated: Callable[[], Result]) -> None:
    def tables() -> Document:
        return validated().document(charts=False)

    name = result.asked.question.name
    files = (
        ("Report (HTML)", "html", "text/html", lambda: html.to_html(validated().document())),
        ("Tables (Excel)", "xlsx", _XLSX, lambda: sheets.to_excel(tables())),
        ("Tables (CSV)", "zip", "application/zip", lambda: to_zip(tables())),
        ("Recipe", "json", "application/json", lambda: result.recipe.to_json()),
    )
    if result.is_pending and st.button("Prepare the report and tables", type="primary"):
        with Work().step("Resampling for the report…") as progress:
            result.finish(progress)
    with st.container(horizontal=True):
        for label, ending, mime, content in files:
            kind = "primary" if ending == "html" else "secondary"
            must_wait = result.is_pending and ending != "json"
            offer_file(label, content, f"{name}.{ending}", mime, disabled=must_wait, type=kind)


def _read(result: Result, name: str, upload: Upload) -> NewFile:
    origin = result.asked.data.origin
    key = digest("new rows", name, upload.digest, origin.file.reading, result.asked.data.digest)
    return CACHE.get(key, lambda: read_new_file(upload.content, name, origin, result.table))


def _predictions(result: Result, table: pd.DataFrame) -> None:
    predicted = result.predict(table)
    notices = gathered(predicted.attrs["notices"])
    show_with_remedies(notice.without_remedies() for notice in notices if notice.is_warning)
    show_notices(notice for notice in notices if not notice.is_warning)
    shown = predicted if (predicted["note"] != "").any() else predicted.drop(columns="note")
    show_table(shown[:_MOST_SHOWN], "predictions", 8)
    offer_download(f"All {len(predicted):,} rows (CSV)", lambda: predicted, "predictions.csv")

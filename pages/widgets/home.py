"""The parts of the home page: looking over a table and its columns."""

import pandas as pd
import streamlit as st

from pages.widgets.charts import show_chart, show_table
from pages.widgets.dataset import Dataset, kind_key
from pages.widgets.messages import literal, show_notices
from pages.widgets.remedies import show_with_remedies
from pages.widgets.shell import PAGES
from pages.widgets.study import needs_study
from pathscope.data.checks import (
    reading_notices,
)
from pathscope.data.columns import (
    CATEGORY,
    IDENTIFIER,
    MIXED,
    NUMBER,
    describe_columns,
    first_stray,
    retyping_notices,
    stray_text,
)
from pathscope.data.dates import date_columns
from pathscope.drawing.columns import column_figure
from pathscope.errors import count, listing, quote
from pathscope.notices import LAYOUT, gathered
from pathscope.preparing.record import record_of

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 100, 60
_CORRECTIONS = {
    CATEGORY: ("Treat as categories", "For codes such as 1, 2, 3 that name classes."),
    NUMBER: (
        "Treat as numbers",
        "Labelled values become their codes, and any other text is missing.",
    ),
    IDENTIFIER: ("Treat as identifiers", "Labels of rows, which every analysis leaves out."),
}


def table_summary(data: Dataset) -> None:
    rows, columns = data.table.shape
    incomplete = data.cached(lambda: _incomplete(data), "incomplete", _as_numbers(data))
    missing = f"{count(incomplete, 'row')} with a missing value" if incomplete else "none missing"
    st.subheader(literal(data.title), anchor=False)
    st.markdown(literal(f"{count(rows, 'row')}, {count(columns, 'column')}, {missing}."))
    if data.about:
        st.caption(literal(data.about))
    remarks = gathered(reading_notices(data.table))
    show_with_remedies(notice for notice in remarks if notice.is_warning and notice.topic != LAYOUT)
    steps = record_of(data.table).sentences
    show_notices([*(notice for notice in remarks if not notice.is_warning), *steps])


def _as_numbers(data: Dataset) -> list[str]:
    return [name for name, kind in data.corrections().items() if kind == NUMBER]


def _incomplete(data: Dataset) -> int:
    has_gap = data.table.isna().any(axis=1).to_numpy(copy=True)
    for name in _as_numbers(data):
        has_gap[stray_text(data.table[name])] = True
    return int(has_gap.sum())


def questions(data: Dataset) -> None:
    if needs_study(data):
        return
    with st.container(horizontal=True):
        for name, (script, icon, question) in PAGES.items():
            if question is None or not data.suits(name):
                continue
            if st.button(question.title, type="primary", icon=icon):
                st.switch_page(script)


def type_corrections(data: Dataset) -> None:
    for place, (kind, (label, help)) in zip(st.columns(3), _CORRECTIONS.items(), strict=True):
        with place:
            data.choices.some_of(kind_key(kind), label, data.columns, "As detected", help)


def column_overview(data: Dataset) -> None:
    kinds = data.kinds()
    show_with_remedies(retyping_notices(data.table, _as_numbers(data)))
    show_notices(_type_notices(data, kinds))
    overview = _overview(data)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        names = {"column": "Column", "kind": "Type", "missing": "Missing", "values": "Values"}
        shown = overview.replace({"kind": {MIXED: "numbers and text"}}).rename(columns=names)
        dates = data.cached(lambda: date_columns(data.table), "dates")
        shown.loc[shown["Column"].isin(set(dates) - set(data.corrections())), "Type"] = "date"
        if labels := data.table.attrs.get("labels"):
            shown.insert(1, "Label", [labels.get(name, "") for name in shown["Column"]])
        show_table(shown, "columns", most_rows=10)
    with right:
        first = next((name for name, kind in kinds.items() if kind != IDENTIFIER), None)
        name = data.choices.one_of("home.column", "Look at a column", data.columns, first)
        if label := data.table.attrs.get("labels", {}).get(name):
            st.caption(literal(label))
        show_chart(column_figure(data.table[name], kinds[name]), "column_chart")


def first_rows(data: Dataset) -> None:
    st.dataframe(data.table.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS], hide_index=True, height=300)
    hidden = data.table.shape[1] - _PREVIEW_COLUMNS
    if hidden > 0:
        st.caption(f"{count(hidden, 'more column')} not shown here.")


def _overview(data: Dataset) -> pd.DataFrame:
    """A row for each column. After a correction, only its own columns are described again."""
    corrections = data.corrections()
    detected = data.cached(lambda: describe_columns(data.table, data.detected), "columns")

    def corrected() -> pd.DataFrame:
        changed = describe_columns(data.table[list(corrections)], corrections)
        changed.index = data.table.columns.get_indexer(list(corrections))
        return pd.concat([detected.drop(changed.index), changed]).sort_index()

    return data.cached(corrected, "columns", corrections) if corrections else detected


def _type_notices(data: Dataset, kinds: dict[str, str]) -> list[str]:
    mixed = [name for name, kind in kinds.items() if kind == MIXED]
    notices = [
        f"{quote(name)} looks numeric but has {first_stray(data.table[name])}. "
        "Mend the file, or say below how to treat the column."
        for name in mixed[:3]
    ]
    if mixed[3:]:
        notices.append(f"So do {listing(mixed[3:])}.")
    identifiers = [name for name, kind in kinds.items() if kind == IDENTIFIER]
    if identifiers:
        notices.append(f"Taken for identifiers, and left out of analyses: {listing(identifiers)}.")
    return notices

"""The parts of the home page: looking over a table and its columns."""

import streamlit as st

from pages.widgets.charts import show_chart, show_table
from pages.widgets.choices import bound
from pages.widgets.dataset import Dataset
from pages.widgets.messages import literal, show_notices
from pages.widgets.remedies import apply_remedy, show_with_remedies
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
)
from pathscope.data.dates import date_columns
from pathscope.drawing.columns import column_figure
from pathscope.errors import count, listing, quote
from pathscope.notices import LAYOUT, gathered
from pathscope.preparing.cleaning import Type

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 100, 60
_TYPES = {NUMBER: "Numbers", CATEGORY: "Categories", IDENTIFIER: "Identifiers"}


def table_summary(data: Dataset) -> None:
    rows, columns = data.table.shape
    incomplete = data.cached(lambda: int(data.table.isna().any(axis=1).sum()), "incomplete")
    missing = f"{count(incomplete, 'row')} with a missing value" if incomplete else "none missing"
    st.subheader(literal(data.title), anchor=False)
    st.markdown(literal(f"{count(rows, 'row')}, {count(columns, 'column')}, {missing}."))
    if data.about:
        st.caption(literal(data.about))
    remarks = gathered(reading_notices(data.table))
    show_with_remedies(notice for notice in remarks if notice.is_warning and notice.topic != LAYOUT)
    show_notices(notice for notice in remarks if not notice.is_warning)


def questions(data: Dataset) -> None:
    if needs_study(data):
        return
    with st.container(horizontal=True):
        for name, (script, icon, question) in PAGES.items():
            if question is None or not data.suits(name):
                continue
            if st.button(question.title, type="primary", icon=icon):
                st.switch_page(script)


def column_overview(data: Dataset) -> None:
    kinds = data.kinds
    show_notices(_type_notices(data, kinds))
    overview = data.cached(lambda: describe_columns(data.table, kinds), "columns")
    left, right = st.columns([3, 2], gap="medium")
    with left:
        names = {"column": "Column", "kind": "Type", "missing": "Missing", "values": "Values"}
        shown = overview.replace({"kind": {MIXED: "numbers and text"}}).rename(columns=names)
        dates = data.cached(lambda: date_columns(data.table), "dates")
        shown.loc[shown["Column"].isin(set(dates) - set(data.stated)), "Type"] = "date"
        if labels := data.table.attrs.get("labels"):
            shown.insert(1, "Label", [labels.get(name, "") for name in shown["Column"]])
        show_table(shown, "columns", most_rows=10)
    with right:
        first = next((name for name, kind in kinds.items() if kind != IDENTIFIER), None)
        with st.container(horizontal=True):
            name = data.choices.one_of("home.column", "Look at a column", data.columns, first)
            _choose_type(data, name)
        if label := data.table.attrs.get("labels", {}).get(name):
            st.caption(literal(label))
        show_chart(column_figure(data.table[name], kinds[name]), "column_chart")


def _choose_type(data: Dataset, name: str) -> None:
    """The column's type. Another one becomes a step."""
    kind = data.kinds[name]
    shown = _TYPES | ({MIXED: "Numbers and text"} if kind == MIXED else {})
    binding = bound("home.type", kind, lambda new: apply_remedy(data, None, {"kinds": {name: new}}))
    to = Type.fields["to"]
    st.selectbox(to.label, list(shown), format_func=shown.__getitem__, help=to.help, **binding)


def first_rows(data: Dataset) -> None:
    st.dataframe(data.table.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS], hide_index=True, height=300)
    hidden = data.table.shape[1] - _PREVIEW_COLUMNS
    if hidden > 0:
        st.caption(f"{count(hidden, 'more column')} not shown here.")


def _type_notices(data: Dataset, kinds: dict[str, str]) -> list[str]:
    mixed = [name for name, kind in kinds.items() if kind == MIXED]
    notices = [
        f"{quote(name)} looks numeric but has {first_stray(data.table[name])}. "
        "Add a step for it, or say below how to treat the column."
        for name in mixed[:3]
    ]
    if mixed[3:]:
        notices.append(f"So do {listing(mixed[3:])}.")
    identifiers = [name for name, kind in kinds.items() if kind == IDENTIFIER]
    if identifiers:
        notices.append(f"Taken for identifiers, and left out of analyses: {listing(identifiers)}.")
    return notices

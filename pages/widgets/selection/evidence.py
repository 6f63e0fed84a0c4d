"""What is confirmed: the page's answer, which does not follow the cursor."""

import streamlit as st

from pages.widgets.charts import offer_download, show_chart, show_table
from pages.widgets.messages import literal
from pathscope.drawing.shares import shares_figure
from pathscope.selection.analysis import SelectionResult
from pathscope.selection.show.findings import SETS_NOTE, TITLE

_MOST_LISTED = 200


def show_answer(result: SelectionResult) -> None:
    with st.container(key="evidence_sentence", gap="xsmall"):
        st.markdown(f"**{literal(result.answer)}**")
        if caveat := result.findings.caveat:
            st.caption(literal(caveat))


def show_evidence(result: SelectionResult) -> None:
    """Draw the table of findings, and the members of each confirmed set."""
    findings = result.findings
    with st.container():
        if findings.shown.empty:
            return
        st.subheader(TITLE, anchor=False)
        rows = min(max(len(findings.confirmed) + 3, 8), 14)
        show_table(findings.shown[:_MOST_LISTED], "evidence", most_rows=rows)
        st.caption(literal(findings.note))
        if findings.sets:
            show_chart(shares_figure(findings.shares(), "group", result.colours), "shares")
            st.caption(SETS_NOTE)
        with st.container(horizontal=True):
            offer_download("The evidence (CSV)", lambda: findings.frame, "evidence.csv")
            if findings.sets:
                offer_download("The sets' members (CSV)", findings.shares, "shares.csv")

"""Overlapping sets at the cursor: their graph, and a table of those in the model."""

import networkx as nx
import streamlit as st

from pages.widgets.charts import offer_download, offer_file, show_chart, show_table
from pathscope.report.document import heading
from pathscope.selection.analysis import SelectionResult
from pathscope.selection.show import sets


def show_sets(result: SelectionResult) -> None:
    path, index = result.path, result.index
    if not sets.has_sets(path._solution):
        return
    st.subheader(sets.TITLE, anchor=False)
    show_chart(sets.sets_figure(path._solution, index), "sets", follows_cursor=True)
    st.caption(f"{sets.STAND_IN} Point at the dot on a line to see the shared members.")
    if len(table := sets.sets_table(path._solution, index, result.findings.singles)):
        show_table(table.rename(columns=heading), "sets_table", most_rows=6)
    with st.container(horizontal=True):
        offer_download("Their members (CSV)", lambda: path.members(index), "members.csv")
        offer_file(
            "The graph (GraphML)",
            lambda: "\n".join(nx.generate_graphml(path.graph(index))),
            "sets.graphml",
            "application/xml",
        )

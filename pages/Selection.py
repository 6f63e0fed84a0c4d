"""Which factors matter? Group lasso, MCP, SCAD, LARS and the garrote."""

import streamlit as st

from pages.widgets.dataset import choose_dataset
from pages.widgets.progress import Work
from pages.widgets.selection import views
from pages.widgets.selection.sidebar import describe_analysis
from pages.widgets.shell import heading, page

VIEWS = {"path": "Path", "surface": "λ–γ surface", "compare": "Compare methods"}

with page("Selection"):
    with st.sidebar:
        data = choose_dataset("Table", "Selection")
    switch = heading("Selection", data)
    with st.sidebar:
        analysis = describe_analysis(data)

    with switch:
        offered = {
            name: text for name, text in VIEWS.items() if name != "surface" or analysis.gamma
        }
        view = data.choices.switch("selection.view", "View", offered)

    work = Work()
    if view == "path":
        views.path_view(data.choices, analysis, work)
    elif view == "surface":
        views.surface_view(data.choices, analysis, work)
    else:
        views.comparison_view(data.choices, analysis, work)

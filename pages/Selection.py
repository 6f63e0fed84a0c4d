"""Which factors matter? The group lasso and its relatives, for any kind of response."""

import streamlit as st

from pages.widgets.dataset import choose_dataset
from pages.widgets.progress import Work
from pages.widgets.selection import views
from pages.widgets.selection.sidebar import describe_analysis
from pages.widgets.shell import heading, page

with page("Selection"):
    with st.sidebar:
        data = choose_dataset("Table", "Selection")
    switch = heading("Selection", data)
    with st.sidebar:
        analysis = describe_analysis(data)

    with switch:
        view = data.choices.switch("selection.view", "View", views.offered(analysis))

    work = Work()
    if view == "path":
        views.path_view(data.choices, analysis, work)
    elif view == "surface":
        views.surface_view(data.choices, analysis, work)
    else:
        views.comparison_view(data.choices, analysis, work)

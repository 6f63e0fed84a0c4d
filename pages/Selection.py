"""Which factors matter? The group lasso and its relatives, for any kind of response."""

import streamlit as st

from pages.widgets.progress import Work
from pages.widgets.selection import views
from pages.widgets.selection.sidebar import describe_analysis
from pages.widgets.shell import choose_view, heading, page

with page("Selection"):
    data, switch = heading("Selection")
    with st.sidebar:
        analysis = describe_analysis(data)

    view = choose_view(switch, data, analysis.recipe, views.offered(analysis))

    work = Work()
    if view == "path":
        views.path_view(data.choices, analysis, work)
    elif view == "surface":
        views.surface_view(data.choices, analysis, work)
    else:
        views.comparison_view(data.choices, analysis, work)

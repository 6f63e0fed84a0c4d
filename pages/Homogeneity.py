"""Which predictors share one effect? Grouping pursuit and CARDS."""

import streamlit as st

from pages.widgets.homogeneity import views
from pages.widgets.homogeneity.sidebar import describe_analysis
from pages.widgets.progress import Work
from pages.widgets.shell import choose_view, heading, page

with page("Homogeneity"):
    data, switch = heading("Homogeneity")
    with st.sidebar:
        analysis = describe_analysis(data)

    view = choose_view(switch, data, analysis.recipe, views.offered(analysis))

    views.explore(data.choices, analysis, analysis.tuned(Work()), view)

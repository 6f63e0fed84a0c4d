"""Which predictors share one effect? Grouping pursuit and CARDS."""

import streamlit as st

from pages.widgets.dataset import choose_dataset
from pages.widgets.homogeneity import views
from pages.widgets.homogeneity.sidebar import describe_analysis
from pages.widgets.progress import Work
from pages.widgets.shell import heading, page

with page("Homogeneity"):
    with st.sidebar:
        data = choose_dataset("Table", "Homogeneity")
    switch = heading("Homogeneity", data)
    with st.sidebar:
        analysis = describe_analysis(data)

    with switch:
        view = data.choices.switch("homogeneity.view", "View", views.offered(analysis))

    views.explore(data.choices, analysis, analysis.tuned(Work()), view)

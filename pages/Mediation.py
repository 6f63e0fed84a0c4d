"""Through what does the exposure act? L0 selection of mediators."""

import streamlit as st

from pages.widgets.dataset import choose_dataset
from pages.widgets.mediation import views
from pages.widgets.mediation.sidebar import describe_analysis
from pages.widgets.progress import Work
from pages.widgets.shell import heading, page
from pathscope.pathways.show.words import CAUSAL_NOTE

with page("Mediation"):
    with st.sidebar:
        data = choose_dataset("Table", "Mediation")
    switch = heading("Mediation", data)
    with st.sidebar:
        analysis = describe_analysis(data)

    results = analysis.results(Work())
    with switch:
        view = data.choices.switch("mediation.view", "View", views.offered(results))

    if view == "sides":
        views.side_by_side(data.choices, analysis, results)
    else:
        views.explore(data.choices, analysis, results, view)

    st.caption(CAUSAL_NOTE)

"""Through what does the exposure act? A planned model, or a search among many mediators."""

import streamlit as st

from pages.widgets.dataset import choose_dataset
from pages.widgets.mediation import views
from pages.widgets.mediation.columns import choose_columns
from pages.widgets.mediation.sidebar import describe_analysis
from pages.widgets.planned import views as planned_views
from pages.widgets.planned.sidebar import describe_model, fitted
from pages.widgets.progress import Work
from pages.widgets.shell import heading, page
from pathscope.pathways.show.words import CAUSAL_NOTE

with page("Mediation"):
    with st.sidebar:
        data = choose_dataset("Table", "Mediation")
    switch = heading("Mediation", data)
    with st.sidebar:
        chosen, family, is_planned = choose_columns(data)

    if is_planned:
        with st.sidebar:
            recipe = describe_model(data, chosen, family)
        result = fitted(data, recipe, Work())
        with switch:
            view = data.choices.switch("planned.view", "View", planned_views.offered(result))
        planned_views.explore(data.choices, result, view)
    else:
        with st.sidebar:
            analysis = describe_analysis(data, chosen, family)
        results = analysis.results(Work())
        with switch:
            view = data.choices.switch("mediation.view", "View", views.offered(results))
        if view == "sides":
            views.side_by_side(data.choices, analysis, results)
        else:
            views.explore(data.choices, analysis, results, view)
        st.caption(CAUSAL_NOTE)

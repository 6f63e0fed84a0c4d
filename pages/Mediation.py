"""Through what does the exposure act? A planned model, or a search among many mediators."""

import streamlit as st

from pages.widgets.mediation import views
from pages.widgets.mediation.columns import choose_columns
from pages.widgets.mediation.sidebar import describe_analysis
from pages.widgets.planned import views as planned_views
from pages.widgets.planned.sidebar import describe_model, fitted
from pages.widgets.progress import Work
from pages.widgets.shell import choose_view, heading, page
from pathscope.pathways.show.words import CAUSAL_NOTE
from pathscope.planned.options import PLANNED

with page("Mediation"):
    data, switch = heading("Mediation")
    with st.sidebar:
        form = choose_columns(data)

    if form.question is PLANNED:
        with st.sidebar:
            recipe = describe_model(form)
        result = fitted(data, recipe, Work())
        view = choose_view(switch, data, recipe, planned_views.offered(result))
        planned_views.explore(data.choices, result, view)
    else:
        with st.sidebar:
            analysis = describe_analysis(form)
        results = analysis.results(Work())
        view = choose_view(switch, data, analysis.recipe, views.offered(results))
        if view == "sides":
            views.side_by_side(data.choices, analysis, results)
        else:
            views.explore(data.choices, analysis, results, view)
        st.caption(CAUSAL_NOTE)

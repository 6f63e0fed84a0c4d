"""What is the best split into a few sum-scores? L0 fusion."""

import streamlit as st

from pages.widgets.mixtures import views
from pages.widgets.mixtures.proving import keep_searching, search_status
from pages.widgets.mixtures.sidebar import describe_analysis
from pages.widgets.progress import Work
from pages.widgets.shell import choose_view, heading, page

with page("Mixtures"):
    data, switch = heading("Mixtures")
    with st.sidebar:
        analysis = describe_analysis(data)
    view = choose_view(switch, data, analysis.recipe, views.VIEWS)

    work = Work()
    job = analysis.job(data.choices, work)
    tuned = analysis.tuned(job, work)
    warnings = st.container()
    cell = views.explore(data.choices, analysis, tuned, view, work)
    status = search_status(job)
    fit = views.fit_at(tuned, cell)
    if fit is not None:
        views.show_model(data.choices, analysis.result(job, tuned, fit, view), warnings)

    keep_searching(job, cell, status)

"""What is the best split into a few sum-scores? L0 fusion."""

import streamlit as st

from pages.widgets.dataset import choose_dataset
from pages.widgets.mixtures import views
from pages.widgets.mixtures.proving import keep_searching, search_status
from pages.widgets.mixtures.sidebar import describe_analysis
from pages.widgets.progress import Work
from pages.widgets.shell import heading, page

with page("Mixtures"):
    with st.sidebar:
        data = choose_dataset("Table", "Mixtures")
    switch = heading("Mixtures", data)
    with st.sidebar:
        analysis = describe_analysis(data)
    with switch:
        view = data.choices.switch("mixtures.view", "View", views.VIEWS)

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

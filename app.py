"""The home page: take a table or a demo, prepare it, set the study, and check the columns."""

import streamlit as st

from pages.widgets import checks, describing, home, keeping, uploads
from pages.widgets.dataset import choose_dataset, offer_table
from pages.widgets.preparing.listing import show_steps
from pages.widgets.shell import page
from pages.widgets.study_form import study_step
from pages.widgets.workspaces import workspace

with page("Data"):
    st.title("Pathscope", anchor=False)
    st.markdown("Bring a table, find the factors that matter, and watch the answer take shape.")

    upload, pick = st.columns([3, 2], gap="medium")
    with upload:
        uploads.upload_box()
    with pick:
        data = choose_dataset("Table in use" if workspace().uploads else "Or pick a demo")
        offer_table(data)
        keeping.forget_button()
    # Each in a container of its own, so that what follows keeps its place and stays open.
    with st.container():
        uploads.retry_box()
    with st.container():
        home.table_summary(data)
    with st.container(gap="xsmall"):
        uploads.file_options(data)
    with st.container():
        show_steps(data)
    with st.container():
        study_step(data)
    with st.container():
        home.questions(data)
    with st.container():
        checks.data_checks(data)
    with st.container():
        describing.describe_study(data)

    with st.container():
        home.column_overview(data)

    st.subheader("First rows", anchor=False)
    home.first_rows(data)

"""The exact search goes on after the page is drawn, and redraws it as proofs arrive."""

import time

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.widgets.mixtures.analysis import Job
from pathscope.mixtures.solver.search import Cell

_MORE_SECONDS = 30
_SLICE = 0.2
_SECONDS_BETWEEN_REDRAWS = 2.0


def search_status(job: Job) -> DeltaGenerator:
    """Draw the search's buttons. Return the place of the line that says how far it is."""
    search = job.session.search

    def allow(seconds: float) -> None:
        job.seconds_allowed = search.seconds + seconds

    with st.container(horizontal=True, vertical_alignment="center", key="search_status"):
        line = st.empty()
        if job.seconds_left:
            st.button("Stop", on_click=allow, args=(0,), icon=":material/stop:")
        elif not search.is_done:
            help = "The cell under the cursor gets half of the time."
            st.button(
                f"Search {_MORE_SECONDS} s longer", on_click=allow, args=(_MORE_SECONDS,), help=help
            )
    _report(job, line)
    return line


def keep_searching(job: Job, cell: Cell, line: DeltaGenerator) -> None:
    """Search on for a while, then redraw. Streamlit can stop this at each report of progress."""
    if not job.seconds_left:
        return
    search, drawn = job.session.search, time.monotonic()
    was_proved = search.proved[cell]
    while job.seconds_left and search.proved[cell] == was_proved:
        search.run(min(_SLICE, job.seconds_left), cell)
        _report(job, line)
        if time.monotonic() - drawn > _SECONDS_BETWEEN_REDRAWS:
            break
    st.rerun()


def _report(job: Job, line: DeltaGenerator) -> None:
    search = job.session.search
    text = f"{search.proved.sum()} of {len(search.best)} cells proved"
    if job.seconds_left:
        line.progress(1 - job.seconds_left / job.seconds_allowed, f"Searching: {text}")
    elif not search.is_done:
        line.caption(f"{text} in {search.seconds:.0f} s. The others show the best fit found.")

"""The grouping at the cursor: its sentence, its graph and its table."""

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.widgets.charts import offer_download, show_chart, show_table
from pages.widgets.choices import Choices
from pages.widgets.exports import show_cautions, show_exports
from pages.widgets.messages import literal, show_sentence
from pages.widgets.stability import show_stability
from pathscope import FusionFit
from pathscope.drawing.numbers import number
from pathscope.homogeneity.analysis import HomogeneityResult
from pathscope.homogeneity.show.colours import Focus
from pathscope.homogeneity.show.groups import groups_figure
from pathscope.homogeneity.show.unfused import unfused_figure
from pathscope.homogeneity.show.words import groups_in_all, groups_note, groups_table, unfused_note


def show_model(
    choices: Choices, result: HomogeneityResult, focus: Focus, warnings: DeltaGenerator
) -> None:
    fit = result.fit
    show_sentence(result.sentence, _score_line(result.tuned, fit))
    show_cautions(choices, result, warnings)

    st.subheader("Groups", anchor=False)
    with st.container():
        if fit._problem.has_unfused:
            show_chart(unfused_figure(fit, focus), "unfused", follows_cursor=True)
            st.caption(literal(unfused_note(fit)))
    show_chart(groups_figure(fit, focus), "groups_graph", follows_cursor=True)
    table = groups_table(fit)
    show_table(table, "groups")
    st.caption(literal(groups_note(fit, result.inputs.design)))
    with st.container(horizontal=True):
        offer_download("These groups (CSV)", lambda: table, "groups.csv")
        offer_download(
            "Every coefficient, in its column's units (CSV)", fit.to_frame, "estimates.csv"
        )
    show_exports(choices, show_stability(choices, result, focus.block))


def _score_line(tuned: FusionFit, fit: FusionFit) -> str:
    assert tuned.tuning and tuned.index and fit.index
    tuning = tuned.tuning
    score = f"{tuning.label} {number(tuning.scores[fit.index], 5)}"
    if tuning.standard_errors is not None and np.isfinite(tuning.standard_errors[fit.index]):
        score += f" ± {number(tuning.standard_errors[fit.index], 2)}"
    if fit.index == tuned.index:
        return f"★ The tuned point · {score}"
    best = number(tuning.scores[tuned.index], 5)
    chosen = groups_in_all(tuned.n_groups, tuned._problem)
    return f"{score} · ★ Tuning chose {chosen}, with a score of {best}"

"""The Mixtures page's surface, and the mixtures at the cursor."""

import hashlib

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.widgets.cache import FIGURES, digest
from pages.widgets.charts import offer_download, show_chart, show_table
from pages.widgets.choices import Choices
from pages.widgets.cursor import Cursor, back_button
from pages.widgets.exports import show_cautions, show_exports
from pages.widgets.messages import literal, show_sentence
from pages.widgets.mixtures.analysis import MixturesAnalysis
from pages.widgets.progress import Work
from pages.widgets.stability import show_stability
from pages.widgets.sweep import Sweep, show_readout
from pathscope import MixtureFit
from pathscope.drawing.numbers import number
from pathscope.drawing.readout import NO_FIT, Readout
from pathscope.mixtures.analysis import MixturesResult
from pathscope.mixtures.options import MIXTURES
from pathscope.mixtures.show import figures as plots
from pathscope.mixtures.show.words import mixtures_readout, proof_sentence, refit_note, refit_table
from pathscope.mixtures.solver.search import Cell

VIEWS = {"surface": "Surface", "members": "Who joins when"}


def explore(
    choices: Choices, analysis: MixturesAnalysis, tuned: MixtureFit, view: str, work: Work
) -> Cell:
    surface = tuned.surface
    groups, columns = (
        Cursor(choices, MIXTURES, name, analysis.key, getattr(surface, name), start)
        for name, start in zip(("n_groups", "n_nonzero"), tuned.index, strict=True)
    )
    row, column = groups.index, columns.index
    across = _sweep(analysis, tuned, [(row, k) for k in range(len(surface.n_nonzero))], work)
    cells = [(k, column) for k in range(len(surface.n_groups))]
    down = _sweep(analysis, tuned, cells, work, has_play=False)
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        help = "The most columns that all mixtures may hold together. Drag right for more."
        columns.slider("Columns allowed (s)", list(map(str, surface.n_nonzero)), help, sweep=across)
        help = "The most mixtures, each with one effect. Drag right for more."
        groups.slider("Mixtures allowed (K)", list(map(str, surface.n_groups)), help, 220, down)
        back_button(groups, columns)

    def move(row: int, column: int) -> None:
        groups.move(row)
        columns.move(column)

    if view == "surface":
        show_chart(plots.budgets_figure(tuned), "surface", move, (column, row), follows_cursor=True)
    else:
        key = digest("members", analysis.key, surface.objective[row].tolist(), row)
        figure = FIGURES.get(key, lambda: plots.membership_figure(surface, row))
        show_chart(figure, "members", columns.move, (column, None), follows_cursor=True)
    show_readout(across.readouts[column])
    return row, column


def _sweep(
    analysis: MixturesAnalysis,
    tuned: MixtureFit,
    cells: list[Cell],
    work: Work,
    has_play: bool = True,
) -> Sweep:
    """The readouts of these cells. Each may need a refit, so it is kept until its fit improves."""
    surface, values, readouts = tuned.surface, tuned._solution.values, []
    known = FIGURES.get(digest("readouts", analysis.key), dict[bytes, Readout])
    with work.step("Estimating the mixtures…") as progress:
        for done, (i, j) in enumerate(cells):
            key = hashlib.sha256(values[i, j].tobytes()).digest()
            if np.isnan(surface.objective[i, j]):
                known[key] = NO_FIT
            elif key not in known:
                progress(done / len(cells))
                fit = surface.fit(surface.n_groups[i], surface.n_nonzero[j])
                known[key] = mixtures_readout(fit)
            readouts.append(known[key])
    return Sweep([(j, i) for i, j in cells], readouts, has_play)


def fit_at(tuned: MixtureFit, cell: Cell) -> MixtureFit | None:
    surface = tuned.surface
    if np.isnan(surface.objective[cell]):
        st.warning("Your rules cannot be met here. Allow more mixtures or more columns.")
        return None
    if cell == tuned.index:
        return tuned
    return surface.fit(surface.n_groups[cell[0]], surface.n_nonzero[cell[1]])


def show_model(choices: Choices, result: MixturesResult, warnings: DeltaGenerator) -> None:
    fit, response = result.fit, result.inputs.design.response
    show_sentence(result.sentence, _score_line(result.tuned, fit))
    show_cautions(choices, result, warnings)
    with st.container():
        if fit.n_groups:
            left, right = st.columns([3, 2])
            with left:
                show_chart(plots.mixtures_figure(fit, response), "mixtures", follows_cursor=True)
            with right:
                show_chart(plots.forest_figure(fit), "forest", follows_cursor=True)

    st.subheader("Refit", anchor=False)
    table = refit_table(fit)
    show_table(table.drop(columns="Inference"), "refit")
    st.caption(literal(refit_note(fit)))
    with st.container(horizontal=True):
        offer_download("Mixture scores (CSV)", result.scores, "scores.csv")
        offer_download("This table (CSV)", lambda: table, "refit.csv")
    show_exports(choices, show_stability(choices, result))


def _score_line(tuned: MixtureFit, fit: MixtureFit) -> str:
    assert tuned.tuning is not None
    objective = "Objective" if fit._solution.settings.ridge else "Residual sum of squares"
    parts = [
        f"{objective} {number(fit.objective, 6)}",
        proof_sentence(fit),
        f"{tuned.tuning.label} {number(tuned.tuning.scores[fit.index], 5)}",
    ]
    return " · ".join(["★ The tuned point", *parts] if fit is tuned else parts)

"""The Selection page's three views."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st
from plotly.graph_objects import Figure
from streamlit.delta_generator import DeltaGenerator

from pages.widgets.cache import FIGURES, digest
from pages.widgets.charts import show_chart, show_table
from pages.widgets.choices import Choices
from pages.widgets.exports import show_exports, show_result_notices
from pages.widgets.messages import errors_as_sentences, literal, show_error
from pages.widgets.options import Controls
from pages.widgets.progress import Work
from pages.widgets.selection.analysis import SelectionAnalysis
from pages.widgets.selection.evidence import show_answer, show_evidence
from pages.widgets.selection.fit_controls import gamma_key
from pages.widgets.selection.model import penalty_slider, readouts, show_model
from pages.widgets.sweep import show_readout
from pathscope import GammaSurface, GroupFit, GroupPath, InputError, MethodComparison
from pathscope.notices import gathered
from pathscope.recipes.recipe import nearest
from pathscope.selection.analysis import SelectionResult
from pathscope.selection.arguments import variants
from pathscope.selection.imputations import Imputed
from pathscope.selection.methods import METHODS, second_parameter, titled
from pathscope.selection.options import SELECTION
from pathscope.selection.show import path as path_plot
from pathscope.selection.show import surface as surface_plot
from pathscope.selection.show.columns import columns_figure
from pathscope.selection.show.comparison import kept_groups_figure, scores_figure
from pathscope.selection.show.findings import Findings
from pathscope.selection.show.words import ANOTHER_QUESTION

_SHOWS = path_plot.SHOWS | {"columns": "Along the columns"}
_AXES = {name: f"against {text[0].lower()}{text[1:]}" for name, text in path_plot.AXES.items()}


def offered(analysis: SelectionAnalysis) -> dict[str, str]:
    rule = analysis.method.gamma
    surface = {} if rule is None else {"surface": f"λ–{rule.symbol} surface"}
    return {"path": "Path", **surface, "compare": "Compare methods"}


def path_view(choices: Choices, analysis: SelectionAnalysis, work: Work) -> None:
    path = analysis.path(work)
    fit: GroupFit | InputError
    if analysis.awaits_folds:
        work.draw(path.plot())
    try:
        fit = analysis.tuned(work)
    except InputError as error:  # the path is still worth seeing
        fit = error
    work.clear()
    _explore_path(choices, analysis, path, fit, analysis.imputed(work))


@st.fragment
def _explore_path(
    choices: Choices,
    analysis: SelectionAnalysis,
    path: GroupPath,
    tuned: GroupFit | InputError,
    imputed: Imputed | None,
) -> None:
    """Draw the slider, the charts and the model. A move of the cursor reruns only this."""
    with errors_as_sentences():
        fit = tuned if isinstance(tuned, GroupFit) else None
        warnings, top = st.container(), st.container()
        with st.container(horizontal=True):
            show = choices.unlabelled("selection.show", "Draw", _SHOWS, 230)
            against = choices.unlabelled("selection.against", "Against", _AXES, 250)
        places = [(x, None) for x in path_plot.path_axis(path, against).x.tolist()]
        with top:
            cursor = penalty_slider(choices, analysis, path, fit, places)
        (left, right), line = st.columns([3, 2]), places[cursor.index]
        with right:
            if fit is None:
                show_error(tuned)
            else:
                key = digest("tuning figure", analysis.key, against)
                figure = FIGURES.get(key, lambda: fit.plot(against=against))
                show_chart(figure, "tuning", cursor.move, line)
        show_readout(readouts(analysis, path)[cursor.index])
        draw = partial(_path_figure, analysis, path, fit, show, against, cursor.index)
        findings, place = _weighed(analysis, path, left, draw)
        with place:
            if show == "columns":
                show_chart(draw(findings), "columns", follows_cursor=True)
            else:
                show_chart(draw(findings), "path", cursor.move, line)
        inputs = analysis.recipe, analysis.table, analysis.inputs
        result = SelectionResult(*inputs, path, fit, cursor.index, None, imputed, findings=findings)
        show_model(choices, result, warnings)


def _weighed(
    analysis: SelectionAnalysis,
    path: GroupPath,
    column: DeltaGenerator,
    draw: Callable[[None], Figure],
) -> tuple[Findings, DeltaGenerator]:
    """The evidence, and a place in `column` for the chart that marks it.

    While the evidence is weighed, that place holds the chart without its marks.
    """
    if analysis.awaits_evidence:
        column = column.empty()
        column.plotly_chart(draw(None), key="unmarked", config={"displayModeBar": False})
    findings = analysis.findings(path, Work())
    return findings, column.container()


def _path_figure(
    analysis: SelectionAnalysis,
    path: GroupPath,
    fit: GroupFit | None,
    show: str,
    against: str,
    index: int,
    findings: Findings | None,
) -> Figure:
    """The main chart, with the marks of the evidence once that is known."""
    if show == "columns":
        return columns_figure(path._solution, index, findings)
    best, marks = fit.index if fit else None, findings and analysis.evidence_key
    return FIGURES.get(
        digest("path figure", analysis.key, show, against, best, marks),
        lambda: path_plot.path_figure(
            path._solution, show=show, against=against, tuned=best, findings=findings
        ),
    )


def surface_view(choices: Choices, analysis: SelectionAnalysis, work: Work) -> None:
    analysis = replace(analysis, recipe=replace(analysis.recipe, view="surface"))
    surface = GammaSurface(analysis.variants(work))
    grid = second_parameter(analysis.method.name).grid
    row = nearest(np.array(grid), analysis.gamma or 0.0)
    fit, imputed, warnings = analysis.tuned(work), analysis.imputed(work), st.container()
    along = fit.path.lambdas / (fit.path.lambdas[0] or 1.0)
    places = [(x, row) for x in (along * surface.lambdas[0]).tolist()]

    def to_row(gamma_index: int) -> None:
        choices.set(gamma_key(analysis.method.name), grid[gamma_index])
        Controls.of(choices, SELECTION).set({"n_groups": None})

    to_best_row = partial(to_row, surface.fits.index(surface.best))
    cursor = penalty_slider(choices, analysis, fit.path, fit, places, to_best_row)

    def move(gamma_index: int, lambda_index: int) -> None:
        to_row(gamma_index)
        cursor.move(lambda_index)

    show = choices.unlabelled("selection.surface", "Colour by", surface_plot.SHOWS, 230)
    show_chart(surface_plot.gamma_figure(surface, show=show), "surface", move, places[cursor.index])
    show_readout(readouts(analysis, fit.path)[cursor.index])
    inputs = analysis.recipe, analysis.table, analysis.inputs
    findings = analysis.findings(fit.path, Work())
    result = SelectionResult(
        *inputs, fit.path, fit, cursor.index, surface, imputed, findings=findings
    )
    show_model(choices, result, warnings)


def comparison_view(choices: Choices, analysis: SelectionAnalysis, work: Work) -> None:
    recipe, gammas = replace(analysis.recipe, view="compare"), {}
    compared = {rival.options["method"] for rival in variants(recipe)}
    for name, method in METHODS.items():
        if method.gamma and name in compared:
            gammas[name] = choices.get(gamma_key(name), method.gamma.default)
    analysis = replace(
        analysis, recipe=replace(recipe, options=recipe.options | {"gammas": gammas})
    )
    fits, notices = analysis.variants(work), []
    for fit in fits:
        for notice in gathered(fit.notices):
            shared = all(notice in other.notices for other in fits)
            notices.append(notice if shared else notice.prefixed(f"{_title(fit)}: "))
    comparison, warnings = MethodComparison(fits), st.container()

    left, right = st.columns([3, 2])
    with right:
        show_chart(scores_figure(comparison), "scores")
    inputs = analysis.recipe, analysis.table, analysis.inputs
    own, imputed = analysis.tuned(work), analysis.imputed(work)
    findings, place = _weighed(analysis, own.path, left, partial(kept_groups_figure, comparison))
    with place:
        show_chart(kept_groups_figure(comparison, findings), "kept_groups")
    result = SelectionResult(
        *inputs, own.path, own, own.index, comparison, imputed, findings=findings
    )
    show_answer(result)
    st.markdown(f"**{ANOTHER_QUESTION}** {literal(_verdict(comparison))}")
    every = [*analysis.inputs.notices, *findings.notices, *notices]
    show_result_notices(choices, result, every, warnings)
    show_evidence(result)
    st.subheader("Methods compared", anchor=False)
    names = {
        "method": "Method",
        "lambda": "Penalty (λ)",
        "score": fits[0].score_label,
        "standard_error": "Standard error",
        "n_selected": "Groups kept",
        "df": "Degrees of freedom",
    }
    table = comparison.to_frame().assign(method=[_title(fit) for fit in fits])
    show_table(table.dropna(axis=1, how="all").rename(columns=names), "comparison")
    st.caption("Each method is at its own tuned penalty, so every score is a little optimistic.")
    show_exports(choices, result)


def _name(fit: GroupFit) -> str:
    path = fit.path._solution
    return titled(path.solver, path.settings.gamma, path.alpha, path.problem.has_groups)


def _title(fit: GroupFit) -> str:
    name = _name(fit)
    return name[0].upper() + name[1:]


def _verdict(comparison: MethodComparison) -> str:
    best = comparison.best
    if best.standard_errors is None or best.folds is None:
        return f"{_title(best)} has the best {best.score_label}."
    error = best.standard_errors[best.index]
    close = sum(abs(fit.score - best.score) <= error for fit in comparison.fits) - 1
    others = len(comparison.fits) - 1
    how_many = "All" if close == others else "None" if close == 0 else str(close)
    return (
        f"On the same {best.folds.max() + 1} folds, {_name(best)} "
        f"scores best. {how_many} of the other {others} came within one standard error of it."
    )

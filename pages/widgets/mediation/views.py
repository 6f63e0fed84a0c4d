"""The Mediation page's main figure, under the sliders that move through the budgets."""

import streamlit as st

from pages.widgets.cache import CACHE, FIGURES, digest
from pages.widgets.charts import offer_download, show_chart, show_diagram, show_table
from pages.widgets.choices import Choices
from pages.widgets.cursor import Cursor, back_button
from pages.widgets.exports import show_cautions, show_exports, show_sorted
from pages.widgets.mediation import details
from pages.widgets.mediation.analysis import Analysis
from pages.widgets.mediation.sidebar import WHICH
from pages.widgets.messages import (
    errors_as_sentences,
    literal,
    show_sentence,
)
from pages.widgets.options import Controls
from pages.widgets.progress import Work
from pages.widgets.recipes import restored_seconds
from pages.widgets.stability import show_stability, with_stability
from pages.widgets.sweep import Sweep, show_readout
from pathscope import MediationFit, MediationSet, MediationSurface
from pathscope.arrays import Progress
from pathscope.drawing.readout import Readout
from pathscope.notices import gathered
from pathscope.pathways.analysis import MediationResult, resting_column
from pathscope.pathways.options import MEDIATION
from pathscope.pathways.show.evidence import evidence_figure
from pathscope.pathways.show.mediators import classes_figure
from pathscope.pathways.show.readout import pathways_readout
from pathscope.pathways.show.words import (
    mediation_figures,
    mediation_sentence,
    overall_note,
    overall_sentence,
)
from pathscope.pathways.solution import MediationSolution

_QUICK_SECONDS, _MORE_SECONDS = 0.05, 10
_SECONDS = "mediation.seconds.{}.{}"  # for which the edges of an analysis are searched, at a cell


def offered(results: MediationSet) -> dict[str, str]:
    views = {"graph": "Graph", "evidence": "Evidence", "classes": "α against β"}
    views |= {"surface": "Surface", "checks": "Checks"}
    return views | {"sides": "Side by side"} if len(results.fits) > 1 else views


def side_by_side(choices: Choices, analysis: Analysis, results: MediationSet) -> None:
    level = analysis.recipe.tuning["level"]
    above = st.container()
    show_chart(results.plot(level=level), "sides")
    st.markdown(
        "**Each analysis is at its own tuned budgets. A pathway found in one and not in another "
        "is not yet a difference between them: fewer rows find less.**"
    )
    result = analysis.result(choices, results, 0, results.fits[0], "sides", 0.0)
    warnings = [
        notice.prefixed(f"{label}. ")
        for label, fit in zip(results.labels, results.fits, strict=True)
        for notice in gathered(fit.notices)
        if notice.is_warning
    ]
    show_sorted(choices, result, [*warnings, *results.notices, *analysis.columns.notices], above)
    table = results.findings(level)
    names = {"q_value": "q-value", "estimate": "Indirect effect"}
    show_table(
        table.rename(columns=lambda name: names.get(name, name.capitalize())), "side_effects"
    )
    offer_download("These pathways (CSV)", lambda: table, "pathways.csv")
    show_exports(choices, result)


@st.fragment
def explore(choices: Choices, analysis: Analysis, results: MediationSet, view: str) -> None:
    """A cursor move or a click reruns this alone, on the surfaces it was given."""
    with errors_as_sentences():
        warnings, lead, which = st.container(), st.container(key="overall", gap="xsmall"), 0
        top = st.container(horizontal=True, vertical_alignment="center", gap="medium")
        with top:
            if len(results.fits) > 1:
                labels = dict(enumerate(results.labels))
                which = choices.one_of(WHICH, "Analysis", labels, width=180)
            surface, subject = results.fits[which].surface, digest(analysis.key, which)
        row = _pathways_cursor(choices, subject, surface).index
        cell = row, _edges_cursor(choices, subject, surface, row).index
        if (saved := restored_seconds(choices, MEDIATION)) is not None:
            choices.set(_SECONDS.format(subject, cell), saved)
        key = digest(subject, cell, seconds := _seconds(choices, subject, cell))
        with Work().step("Searching for better edges…") as progress:
            fit, seed = _fit(surface, cell, seconds, key, progress), analysis.recipe.seed
        with top:
            _sliders(choices, subject, surface)
        result = analysis.result(choices, results, which, fit, view, seconds)
        show_readout(pathways_readout(solution := result.solution))
        with lead, Work().step("Testing every mediator, and resampling…") as progress:
            result.finish(progress)
        lead.markdown(f"**{literal(overall_sentence(solution, result.overall))}**")
        lead.caption(overall_note(solution))
        chosen = _chosen_mediator(choices, result)
        with st.container():
            _figure(choices, result, subject, cell, chosen)

        tuned = "★ The tuned point · " if cell == surface.best_index else ""
        show_sentence(
            mediation_sentence(solution, result.level), tuned + mediation_figures(solution)
        )
        show_cautions(choices, result, warnings)
        with st.container():
            _offer_search(choices, subject, solution)
        if view == "checks":
            details.show_checks(fit, subject, seed)
            result = show_stability(choices, result)
        else:
            details.show_findings(result)
            details.show_mediator(choices, result, chosen)
            details.show_effects(result)
            result = with_stability(choices, result)
        show_exports(choices, result)


def _figure(
    choices: Choices,
    result: MediationResult,
    subject: str,
    cell: tuple[int, int],
    chosen: int | None,
) -> None:
    fit, view, surface = result.fit, result.asked.view, result.fit.surface

    def choose(j: int) -> None:
        if j >= 0:
            choices.set(details.MEDIATOR, fit.mediators[j])

    def move(row: int, column: int) -> None:
        _pathways_cursor(choices, subject, surface).move(row)
        _edges_cursor(choices, subject, surface, row).move(column)

    if view == "graph":
        place = st.container()
        with st.container(horizontal=True):
            one_edge = choices.flag(
                "mediation.one_edge", "Also draw mediators with one edge", False
            )
            Controls.of(choices, MEDIATION).show("black_and_white")
        with place:
            figure = result.diagram(one_edge, chosen)
            show_diagram(figure, "graph", choose)
    elif view == "evidence":
        show_chart(
            evidence_figure(result.solution, result.level), "evidence", choose, follows_cursor=True
        )
    elif view == "classes":
        pair = details.choose_pair(choices, fit, "classes")
        show_chart(classes_figure(result.solution, *pair), "classes", choose, follows_cursor=True)
    elif view == "surface":
        figure = FIGURES.get(digest("budgets", subject), surface.plot)
        show_chart(figure, "surface", move, cell[::-1])


def _pathways_cursor(choices: Choices, subject: str, surface: MediationSurface) -> Cursor:
    tuned = surface.best_index[0]
    return Cursor(choices, MEDIATION, "max_pathways", subject, surface.max_pathways, tuned)


def _edges_cursor(choices: Choices, subject: str, surface: MediationSurface, row: int) -> Cursor:
    """It follows the pathways, until it is moved."""
    tuned = resting_column(surface, row)
    return Cursor(choices, MEDIATION, "max_edges", digest(subject, row), surface.max_edges, tuned)


def _sliders(choices: Choices, subject: str, surface: MediationSurface) -> None:
    def sweep(cells: list[tuple[int, int]], has_play: bool) -> Sweep:
        return Sweep(
            [(j, i) for i, j in cells],
            [_readout(choices, subject, surface, c) for c in cells],
            has_play,
        )

    pathways = _pathways_cursor(choices, subject, surface)
    # Beyond the last row that holds another pathway, the slider would do nothing.
    useful = max(int(surface.n_pathways.max(axis=1).argmax()), pathways.index) + 1
    cells = [(i, _edges_cursor(choices, subject, surface, i).index) for i in range(useful)]
    help = "The most mediators that may have both edges. Drag right for more; the edges follow."
    labels = list(map(str, surface.max_pathways[:useful]))
    pathways.slider("Pathways allowed", labels, help, sweep=sweep(cells, True))
    edges = _edges_cursor(choices, subject, surface, pathways.index)
    cells = [(pathways.index, j) for j in range(len(surface.max_edges))]
    help = "The most arrows to and from mediators; a pathway has two. Drag right for more."
    edges.slider("Edges allowed", list(map(str, surface.max_edges)), help, 220, sweep(cells, False))
    back_button(pathways, edges)


def _readout(
    choices: Choices, subject: str, surface: MediationSurface, cell: tuple[int, int]
) -> Readout:
    known = FIGURES.get(digest("readouts", subject), dict[str, Readout])
    key = digest(subject, cell, seconds := _seconds(choices, subject, cell))
    if key not in known:
        known[key] = pathways_readout(_fit(surface, cell, seconds, key, None)._solution)
    return known[key]


def _seconds(choices: Choices, subject: str, cell: tuple[int, int]) -> float:
    return choices.get(_SECONDS.format(subject, cell), _QUICK_SECONDS)


def _fit(
    surface: MediationSurface,
    cell: tuple[int, int],
    seconds: float,
    key: str,
    progress: Progress | None,
) -> MediationFit:
    budgets = int(surface.max_pathways[cell[0]]), int(surface.max_edges[cell[1]])
    return CACHE.get(key, lambda: surface.fit(*budgets, seconds, progress))


def _offer_search(choices: Choices, subject: str, solution: MediationSolution) -> None:
    if solution.is_provable and not solution.is_optimal:
        cell = solution.cell
        seconds = max(_MORE_SECONDS, 3 * _seconds(choices, subject, cell))
        st.button(
            f"Search {seconds:g} s for better edges",
            on_click=choices.set,
            args=(_SECONDS.format(subject, cell), seconds),
        )


def _chosen_mediator(choices: Choices, result: MediationResult) -> int | None:
    fit, findings = result.fit, result.findings
    for name in (choices.get(details.MEDIATOR), *findings["mediator"][:1]):
        if name in fit.mediators:
            return fit.mediators.index(name)
    return next(iter(result.solution.ranked_mediators()), None)

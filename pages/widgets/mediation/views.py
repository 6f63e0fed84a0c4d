"""The Mediation page's main figure, under the sliders that move through the budgets."""

from dataclasses import dataclass

import streamlit as st

from pages.widgets.cache import CACHE, FIGURES, digest
from pages.widgets.charts import offer_download, show_chart, show_diagram, show_table
from pages.widgets.choices import Choices
from pages.widgets.cursor import Cursor, back_button
from pages.widgets.exports import show_cautions, show_exports, show_result_notices
from pages.widgets.mediation import details
from pages.widgets.mediation.analysis import MediationAnalysis
from pages.widgets.mediation.sidebar import WHICH
from pages.widgets.messages import errors_as_sentences, literal, show_sentence
from pages.widgets.options import Controls
from pages.widgets.progress import Work
from pages.widgets.recipes import restored_seconds
from pages.widgets.stability import show_stability, with_stability
from pages.widgets.sweep import Sweep, show_readout
from pathscope import MediationFit, MediationSet, MediationSurface, compiling
from pathscope.arrays import Progress
from pathscope.drawing.readout import Readout
from pathscope.models.inclusion_chain import run_chain
from pathscope.notices import gathered
from pathscope.pathways.analysis import MediationResult, resting_column
from pathscope.pathways.options import MEDIATION
from pathscope.pathways.show.evidence import evidence_figure
from pathscope.pathways.show.mediators import classes_figure
from pathscope.pathways.show.readout import pathways_readout
from pathscope.pathways.show.sets import SINGLES_ONLY
from pathscope.pathways.show.words import (
    mediation_figures,
    mediation_sentence,
    overall_note,
    overall_sentence,
)
from pathscope.pathways.solution import MediationSolution

_QUICK_SECONDS, _MORE_SECONDS = 0.05, 10
_Cell = tuple[int, int]  # the row and the column of a surface


@dataclass(frozen=True, eq=False)
class _Budgets:
    """A surface, with the visitor's cursors on it and the time allowed for each cell's search."""

    choices: Choices
    key: str
    surface: MediationSurface

    def pathways(self) -> Cursor:
        grid, tuned = self.surface.max_pathways, self.surface.best_index[0]
        return Cursor(self.choices, MEDIATION, "max_pathways", self.key, grid, tuned)

    def edges(self, row: int) -> Cursor:
        """The cursor of the edges, which follows that of the pathways until it is moved."""
        grid, tuned = self.surface.max_edges, resting_column(self.surface, row)
        return Cursor(self.choices, MEDIATION, "max_edges", digest(self.key, row), grid, tuned)

    def move(self, row: int, column: int) -> None:
        self.pathways().move(row)
        self.edges(row).move(column)

    def seconds(self, cell: _Cell) -> float:
        return self.choices.get(self._seconds_key(cell), _QUICK_SECONDS)

    def allow(self, cell: _Cell, seconds: float) -> None:
        self.choices.set(self._seconds_key(cell), seconds)

    def fit(self, cell: _Cell, progress: Progress | None = None) -> MediationFit:
        surface, seconds = self.surface, self.seconds(cell)
        budgets = int(surface.max_pathways[cell[0]]), int(surface.max_edges[cell[1]])
        key = digest(self.key, cell, seconds)
        return CACHE.get(key, lambda: surface.fit(*budgets, seconds, progress))

    def sweep(self, cells: list[_Cell], has_play: bool) -> Sweep:
        known = FIGURES.get(digest("readouts", self.key), dict[tuple[_Cell, float], Readout])
        keys = [(cell, self.seconds(cell)) for cell in cells]
        for cell, seconds in keys:
            if (cell, seconds) not in known:
                known[cell, seconds] = pathways_readout(self.fit(cell)._solution)
        return Sweep([(j, i) for i, j in cells], [known[key] for key in keys], has_play)

    def _seconds_key(self, cell: _Cell) -> str:
        return f"mediation.seconds.{self.key}.{cell}"


def offered(results: MediationSet) -> dict[str, str]:
    views = {"graph": "Graph", "evidence": "Evidence", "classes": "α against β"}
    views |= {"surface": "Surface", "checks": "Checks"}
    return views | {"sides": "Side by side"} if len(results.fits) > 1 else views


def side_by_side(choices: Choices, analysis: MediationAnalysis, results: MediationSet) -> None:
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
    show_result_notices(
        choices, result, [*warnings, *results.notices, *analysis.inputs.notices], above
    )
    table = results.findings(level)
    names = {"q_value": "q-value", "estimate": "Indirect effect"}
    show_table(
        table.rename(columns=lambda name: names.get(name, name.capitalize())), "side_effects"
    )
    st.caption(SINGLES_ONLY)
    offer_download("These pathways (CSV)", lambda: table, "pathways.csv")
    _find_sets(result)  # for the report, which is of the first analysis
    show_exports(choices, result)


@st.fragment
def explore(
    choices: Choices, analysis: MediationAnalysis, results: MediationSet, view: str
) -> None:
    """Draw the sliders, the view and the tables. A move of the cursor reruns only this."""
    with errors_as_sentences():
        warnings, lead, which = st.container(), st.container(key="overall", gap="xsmall"), 0
        top = st.container(horizontal=True, vertical_alignment="center", gap="medium")
        with top:
            if len(results.fits) > 1:
                labels = dict(enumerate(results.labels))
                which = choices.one_of(WHICH, "Analysis", labels, width=180)
        budgets = _Budgets(choices, digest(analysis.key, which), results.fits[which].surface)
        row = budgets.pathways().index
        cell = row, budgets.edges(row).index
        if (saved := restored_seconds(choices, MEDIATION)) is not None:
            budgets.allow(cell, saved)
        with Work().step("Searching for better edges…") as progress:
            fit = budgets.fit(cell, progress)
        with top:
            _sliders(budgets)
        result = analysis.result(choices, results, which, fit, view, budgets.seconds(cell))
        show_readout(pathways_readout(solution := result.solution))
        with lead, Work().step("Testing every mediator, and resampling…") as progress:
            result.test(progress)
        lead.markdown(f"**{literal(overall_sentence(solution, result.overall))}**")
        lead.caption(overall_note(solution))
        chosen = _chosen_mediator(choices, result)
        with st.container():
            _figure(budgets, result, cell, chosen)

        _find_sets(result)
        tuned = "★ The tuned point · " if cell == fit.surface.best_index else ""
        sentence = mediation_sentence(solution, result.level)
        show_sentence(sentence, tuned + mediation_figures(solution))
        show_cautions(choices, result, warnings)
        with st.container():
            _offer_search(budgets, solution)
        if view == "checks":
            details.show_checks(fit, budgets.key, analysis.recipe.seed)
            result = show_stability(choices, result)
        else:
            details.show_findings(result)
            details.show_sets(result)
            details.show_mediator(choices, result, chosen)
            details.show_effects(result)
            result = with_stability(choices, result)
        show_exports(choices, result)


def _find_sets(result: MediationResult) -> None:
    """Sample the sets, once the main figure is on the screen."""
    work, sets, text = Work(), result.solution.sets, "Looking for sets of correlated mediators…"
    if sets.is_pending and not compiling.is_ready(run_chain):
        work.say(text)  # compiling reports no progress
    with work.step(text) as progress:
        sets.candidates(result.level, progress)


def _figure(budgets: _Budgets, result: MediationResult, cell: _Cell, chosen: int | None) -> None:
    choices, fit, view = budgets.choices, result.fit, result.asked.view

    def choose(j: int) -> None:
        if j >= 0:
            choices.set(details.MEDIATOR, fit.mediators[j])

    if view == "graph":
        place = st.container()
        with st.container(horizontal=True):
            label = "Also draw mediators with one edge"
            one_edge = choices.flag("mediation.one_edge", label, False)
            Controls.of(choices, MEDIATION).show("black_and_white")
        with place:
            show_diagram(result.diagram(one_edge, chosen), "graph", choose)
    elif view == "evidence":
        figure = evidence_figure(result.solution, result.level)
        show_chart(figure, "evidence", choose, follows_cursor=True)
    elif view == "classes":
        pair = details.choose_pair(choices, fit, "classes")
        show_chart(classes_figure(result.solution, *pair), "classes", choose, follows_cursor=True)
    elif view == "surface":
        figure = FIGURES.get(digest("budgets", budgets.key), fit.surface.plot)
        show_chart(figure, "surface", budgets.move, cell[::-1])


def _sliders(budgets: _Budgets) -> None:
    surface, pathways = budgets.surface, budgets.pathways()
    # Beyond the last row that holds another pathway, the slider would do nothing.
    useful = max(int(surface.n_pathways.max(axis=1).argmax()), pathways.index) + 1
    sweep = budgets.sweep([(i, budgets.edges(i).index) for i in range(useful)], True)
    help = "The most mediators that may have both edges. Drag right for more; the edges follow."
    labels = list(map(str, surface.max_pathways[:useful]))
    pathways.slider("Pathways allowed", labels, help, sweep=sweep)
    edges = budgets.edges(pathways.index)
    sweep = budgets.sweep([(pathways.index, j) for j in range(len(surface.max_edges))], False)
    help = "The most arrows to and from mediators; a pathway has two. Drag right for more."
    edges.slider("Edges allowed", list(map(str, surface.max_edges)), help, 220, sweep)
    back_button(pathways, edges)


def _offer_search(budgets: _Budgets, solution: MediationSolution) -> None:
    if solution.is_provable and not solution.is_optimal:
        seconds = max(_MORE_SECONDS, 3 * budgets.seconds(solution.cell))
        label = f"Search {seconds:g} s for better edges"
        st.button(label, on_click=budgets.allow, args=(solution.cell, seconds))


def _chosen_mediator(choices: Choices, result: MediationResult) -> int | None:
    fit, findings = result.fit, result.findings
    for name in (choices.get(details.MEDIATOR), *findings["mediator"][:1]):
        if name in fit.mediators:
            return fit.mediators.index(name)
    return next(iter(result.solution.ranked_mediators()), None)

"""A planned model's diagram, its effects by a moderator, and its sensitivity to confounding."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from pages.widgets.cache import digest
from pages.widgets.charts import offer_download, show_chart, show_diagram, show_table
from pages.widgets.choices import Choices
from pages.widgets.cursor import Cursor
from pages.widgets.exports import show_cautions, show_exports
from pages.widgets.messages import errors_as_sentences, literal, show_sentence
from pages.widgets.options import Controls
from pages.widgets.progress import Work
from pages.widgets.recipes import with_diagram_view
from pathscope.drawing.numbers import distinct_numbers
from pathscope.planned.analysis import PlannedResult
from pathscope.planned.moderation import moderator_grid
from pathscope.planned.options import PLANNED
from pathscope.planned.sensitivity import RHOS, why_no_rho
from pathscope.planned.show import figures, words
from pathscope.report.document import Table, heading


def offered(result: PlannedResult) -> dict[str, str]:
    moderation = {} if result.at is None else {"moderation": "Moderation"}
    return {"diagram": "Diagram", **moderation, "sensitivity": "Sensitivity"}


@st.fragment
def explore(choices: Choices, result: PlannedResult, view: str) -> None:
    """Draw the view and its tables. A move of a slider reruns only this."""
    with errors_as_sentences():
        warnings, figure = st.container(), st.container()
        with figure:
            result, cursor = _at_moderator(choices, result)
            result = replace(result, asked=with_diagram_view(choices, result.asked, view))
            with Work().step("Resampling…") as progress:
                result.resample_for(view, progress)
            if view == "diagram":
                show_diagram(result.diagram(), "diagram")
                Controls.of(choices, PLANNED).show("black_and_white")
            elif view == "moderation" and cursor is not None:
                _moderation(choices, result, cursor)
            else:
                _sensitivity(choices, result)
        show_sentence(result.sentence, words.planned_figures(result.solution, result.effects))
        show_cautions(choices, result, warnings)
        with st.container():
            tables = {"diagram": result.path_tables, "moderation": result.moderation_tables}
            _show_tables(tables.get(view, result.sensitivity_tables)())
        show_exports(choices, result)


def _at_moderator(choices: Choices, result: PlannedResult) -> tuple[PlannedResult, Cursor | None]:
    if (reference := result.cached.reference) is None:
        return result, None
    grid, name = _grid(result), result.asked.roles["moderator"]
    grid_key, start = digest(name, grid.tolist()), int(np.searchsorted(grid, reference))
    cursor = Cursor(choices, PLANNED, "moderator", grid_key, grid, start)
    labels = result.solution.study.levels.get(name) or distinct_numbers(grid, 3)
    help = "The diagram and the effects are for this value of the moderator."
    cursor.slider(literal(f"Moderator: {name}"), labels, help)
    return replace(result, moved_to=float(grid[cursor.index])), cursor


def _grid(result: PlannedResult) -> np.ndarray:
    return np.union1d(moderator_grid(result.model), [result.cached.reference or 0.0])


def _choose_curve(choices: Choices, key: str, curves: Collection[str]) -> str:
    if len(curves) == 1:
        return next(iter(curves))
    return choices.unlabelled(f"planned.{key}", "Effect", list(curves), 380)


def _moderation(choices: Choices, result: PlannedResult, cursor: Cursor) -> None:
    conditional = result.cached.conditional()
    name = _choose_curve(choices, "curve", figures.moderated_curves(conditional))
    points = moderator_grid(result.model)

    def move(point: int) -> None:
        cursor.move(int(np.searchsorted(_grid(result), points[point])))

    figure = figures.moderation_figure(result.solution, conditional, name)
    show_chart(figure, "moderation", move, (result.at or 0.0, None), saves_cursor=False)


def _sensitivity(choices: Choices, result: PlannedResult) -> None:
    if not (names := result.confounded()):
        st.info(literal(why_no_rho(result.model)))
        return
    choose = partial(_choose_curve, choices, "confounded", names)
    if result.model.outcome.family.ratio:
        show_chart(result.sensitivity_figure(choose()), "sensitivity")
        return
    cursor = Cursor(choices, PLANNED, "rho", "", RHOS, len(RHOS) // 2)
    help = "How strongly unmeasured causes tie the mediator to the outcome. The model assumes 0."
    cursor.slider("Unmeasured confounding (ρ)", [f"{rho:g}" for rho in RHOS], help)
    name, place = choose(), (float(RHOS[cursor.index]), None)
    figure = result.sensitivity_figure(name)
    show_chart(figure, "sensitivity", cursor.move, place, saves_cursor=False)
    curve = figures.curves_of(result.cached.sensitivity(result.at))[name]
    sentence = words.sensitivity_sentence(result.solution, curve, cursor.index)
    st.container(key="rho_sentence").markdown(literal(sentence))


def _show_tables(tables: Iterable[Table]) -> None:
    for table in tables:
        st.subheader(table.title, anchor=False)
        shown = table.frame.drop(columns=list(table.files_only)).replace({"effect": words.EFFECTS})
        if not len(shown):
            st.caption(literal(f"None. {table.note}"))
            continue
        shown = shown.rename(columns=heading).rename(columns={"Mediator": "Through"})
        show_table(shown, f"{table.name}_table", 16)
        st.caption(literal(table.note))
        offer_download(f"{table.title} (CSV)", table.frame.copy, f"{table.name}.csv")

"""The model at the cursor: its slider, its sentence, its effects and its table."""

from collections.abc import Callable, Iterable, Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.widgets.cache import FIGURES, digest
from pages.widgets.charts import show_chart, show_table
from pages.widgets.choices import Choices, bound
from pages.widgets.cursor import Cursor, back_button
from pages.widgets.exports import show_cautions, show_exports
from pages.widgets.messages import literal, show_notices
from pages.widgets.options import Controls
from pages.widgets.selection.analysis import SelectionAnalysis
from pages.widgets.selection.estimates import show_estimates
from pages.widgets.selection.evidence import show_answer, show_evidence
from pages.widgets.selection.sets import show_sets
from pages.widgets.stability import show_stability
from pages.widgets.sweep import Place, Sweep
from pathscope import GammaSurface, GroupFit, GroupPath
from pathscope.drawing.numbers import distinct_numbers, number
from pathscope.drawing.readout import Readout
from pathscope.errors import count
from pathscope.models.families import FAMILIES
from pathscope.report.document import Table, heading
from pathscope.selection.analysis import MOST_EFFECTS, SelectionResult
from pathscope.selection.options import SELECTION
from pathscope.selection.show import imputations
from pathscope.selection.show.details import FILES_ONLY, details_title, members_tables
from pathscope.selection.show.readout import path_readouts
from pathscope.selection.show.words import (
    ANOTHER_QUESTION,
)

_IMPUTATIONS = 20
_GO_TO_SIZE, _IS_STALE, _DRAWN = "selection.go_to_size", "selection.is_stale", "selection.effects"


def penalty_slider(
    choices: Choices,
    analysis: SelectionAnalysis,
    path: GroupPath,
    fit: GroupFit | None,
    places: Sequence[Place],
    to_best_row: Callable[[], None] | None = None,
) -> Cursor:
    """Draw the slider of λ and return its cursor.

    `places` say where the charts mark each point. On a surface, “Back to ★” calls `to_best_row`.
    """
    if choices.take(_IS_STALE):
        st.rerun()
    points = len(path.lambdas)
    start = points // 3 if fit is None else fit.index
    cursor = Cursor(choices, SELECTION, "lambda", analysis.cursor_key, path.lambdas, start)
    if (size := choices.take(_GO_TO_SIZE)) is not None:
        cursor.move(path.index_for(size))
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        selects = path._solution.solver.selects
        more = "more groups" if selects else "less shrinkage"
        help = f"Drag right for a smaller penalty and {more}, or click a chart."
        sweep = Sweep(places, readouts(analysis, path))
        cursor.slider("Penalty (λ)", distinct_numbers(path.lambdas), help, sweep=sweep)
        if points > 1 and selects:
            _size_box(choices, path, cursor)
        if fit is not None and points > 1:
            back_button(cursor, also=to_best_row)
    return cursor


def readouts(analysis: SelectionAnalysis, path: GroupPath) -> list[Readout]:
    return FIGURES.get(digest("readouts", analysis.key), lambda: path_readouts(path))


def _size_box(choices: Choices, path: GroupPath, cursor: Cursor) -> None:
    """Draw the number of groups kept. It follows the cursor, and typing in it moves the cursor."""
    sizes = path.n_selected

    def go(wanted: int) -> None:
        if sizes[path.index_for(wanted)] == wanted:
            cursor.move(path.index_for(wanted))
        else:  # the grid skips it, so the whole page must fit again
            Controls.of(choices, SELECTION).set({"n_groups": wanted})
            choices.update({_GO_TO_SIZE: wanted, _IS_STALE: True})

    binding = bound("selection.size_box", int(sizes[cursor.index]), go)
    help = "Type the number of groups that you want. Where the path skips it, a penalty is added."
    st.number_input("Groups kept", 0, max(int(sizes.max()), 1), help=help, width=130, **binding)


def show_model(choices: Choices, result: SelectionResult, warnings: DeltaGenerator) -> None:
    path, index = result.path, result.index
    show_answer(result)
    with st.container(key="model_sentence", gap="xsmall"):
        st.markdown(f"**{ANOTHER_QUESTION}** {literal(result.prediction)}")
        st.caption(literal(_score_line(path, result.fit, index, result.sweep)))
    show_cautions(choices, result, warnings)
    show_evidence(result)
    show_sets(result)
    exported = show_estimates(choices, result)
    with st.container():
        _tables(members_tables(path, index))
    _effects(choices, result)
    with st.container():
        _details(result)
        _imputations(choices, result)
    show_exports(
        choices, show_stability(choices, exported) if path._solution.solver.selects else exported
    )


def _score_line(path: GroupPath, fit: GroupFit | None, index: int, sweep: object) -> str:
    parts = [f"Degrees of freedom {path.df[index]:.1f}"]
    if fit is not None:
        score = f"{fit.score_label} {number(fit.scores[index])}"
        if fit.standard_errors is not None:
            score += f" ± {number(fit.standard_errors[index], 2)}"
        tuned = (
            "The tuned point" if index == fit.index else f"Tuning chose λ = {number(fit.lambda_)}"
        )
        is_starred = not isinstance(sweep, GammaSurface) or (
            sweep.best.path._solution.settings.gamma == path._solution.settings.gamma
        )
        parts = [f"★ {tuned}" if is_starred else f"{tuned} in this row", score, *parts]
    return " · ".join(parts)


def _details(result: SelectionResult) -> None:
    """Fold away what only some kinds of response have, and compute it only when unfolded."""
    if not (title := details_title(result.path, result.fit)):
        return
    box = st.expander(title, key="details_box", on_change="rerun")
    if not box.open:
        return
    with box:
        if charts := result.details.charts:
            for place, chart in zip(st.columns(len(charts)), charts, strict=True):
                with place:
                    show_chart(chart.figure, chart.name, follows_cursor=True)
        _tables(result.details.tables)


def _tables(tables: Iterable[Table]) -> None:
    for table in tables:
        if table.name not in FILES_ONLY:
            st.subheader(table.title, anchor=False)
            if len(table.frame):
                show_table(table.frame.rename(columns=heading), table.name)
        if table.note:
            st.caption(literal(table.note))


def _imputations(choices: Choices, result: SelectionResult) -> None:
    if result.asked.missing["impute"] is None or not result.path._solution.solver.selects:
        return
    st.subheader(imputations.TITLE, anchor=False)
    if result.imputed is None:
        st.caption("Would other plausible values for the gaps give the same groups?")
        label = f"Fit again on {_IMPUTATIONS} imputations"
        controls = Controls.of(choices, SELECTION)
        if st.button(label, on_click=controls.set, args=({"imputations": _IMPUTATIONS},)):
            st.rerun()
    elif (across := result.across_imputations) is None:
        st.caption("No imputation could be fitted at this penalty.")
    else:
        show_chart(across.figure, "imputations", follows_cursor=True)
        st.markdown(f"**{literal(across.sentence)}**")
        show_notices(across.notices)
        st.caption(imputations.NOTE)


def _effects(choices: Choices, result: SelectionResult) -> None:
    st.subheader("Effects in the penalized model", anchor=False)
    wanted, output = list[str](), 0
    with st.container(horizontal=True):
        if result.outputs:
            label = f"For the {FAMILIES[result.path.family].output}"
            output = choices.one_of(
                "selection.output", label, dict(enumerate(result.outputs)), width=230
            )
        if len(result.design._encoding.terms) > MOST_EFFECTS:
            labels = _drawable(result.path, choices.get(_DRAWN, []))
            wanted = choices.some_of(_DRAWN, "Groups to draw", labels, "The strongest")
    figure, hidden = result.effects(output, wanted)
    if figure is None:
        st.caption("None of these groups is in the model at this penalty.")
        return
    show_chart(figure, "effects", follows_cursor=True)
    caption = "Each is measured from the first level or the median, with the others held fixed."
    if hidden:
        caption += f" {count(hidden, 'weaker effect')} not drawn."
    st.caption(caption)


def _drawable(path: GroupPath, asked: list[str]) -> list[str]:
    """The groups that are ever in the model, and any others that the visitor has named.

    The list is sent again at each move of the cursor, so it leaves out thousands with no effect.
    """
    named, ever_in = set(asked), (path.group_norms.max(axis=0) > 0).tolist()
    labels = map(str, path.group_labels)
    return [label for label, is_in in zip(labels, ever_in, strict=True) if is_in or label in named]

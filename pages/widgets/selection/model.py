"""The model at the cursor: its slider, its sentence, its effects and its table."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.widgets.charts import offer_download, show_chart, show_table
from pages.widgets.choices import Choices
from pages.widgets.cursor import Cursor, back_button
from pages.widgets.exports import show_cautions, show_exports
from pages.widgets.messages import literal, show_notices, show_sentence
from pages.widgets.selection.analysis import Analysis
from pages.widgets.stability import show_stability
from pathscope import Design, GroupFit, GroupPath
from pathscope.data.design import encoding_of
from pathscope.data.effects import fitted_effects
from pathscope.drawing.numbers import distinct_numbers, number
from pathscope.errors import count
from pathscope.models.families import FAMILIES
from pathscope.selection.analysis import SelectionResult
from pathscope.selection.show import imputations
from pathscope.selection.show.classes import calibration_figure, roc_figure
from pathscope.selection.show.effects import effects_figure
from pathscope.selection.show.path import group_colours
from pathscope.selection.show.words import ESTIMATES_NOTE, SUPPORT_NOTE, chance_words, model_table

_MOST_EFFECTS = 8
_IMPUTATIONS = 20


def penalty_slider(
    choices: Choices, analysis: Analysis, path: GroupPath, fit: GroupFit | None
) -> Cursor:
    points = len(path.lambdas)
    resting = points // 3 if fit is None else fit.index
    cursor = Cursor(choices, "selection.cursor", analysis.subject, path.lambdas, resting)
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        help = "Drag right for a smaller penalty and more groups, or click a chart."
        cursor.slider("Penalty (λ)", distinct_numbers(path.lambdas), help)
        if fit is not None and points > 1:
            back_button(cursor)
    return cursor


def show_model(choices: Choices, result: SelectionResult, warnings: DeltaGenerator) -> None:
    design, path, index = result.design, result.path, result.index
    show_sentence(result.sentence, _figures(path, result.fit, index))
    show_cautions(choices, result, warnings)
    with st.container():
        _classes(result)
    _effects(choices, design, path, index)
    _estimates(design, path, index)
    with st.container():
        _imputations(choices, result)
    show_exports(choices, show_stability(choices, result))


def _figures(path: GroupPath, fit: GroupFit | None, index: int) -> str:
    parts = [chance_words(path, index), f"Degrees of freedom {path.df[index]:.1f}"]
    if fit is not None:
        score = f"{fit.score_label} {number(fit.scores[index])}"
        if fit.standard_errors is not None:
            score += f" ± {number(fit.standard_errors[index], 2)}"
        tuned = (
            "The tuned point" if index == fit.index else f"Tuning chose λ = {number(fit.lambda_)}"
        )
        parts = [f"★ {tuned}", score, *parts]
    return " · ".join(filter(None, parts))


def _classes(result: SelectionResult) -> None:
    if (performance := result.for_classes) is None:
        return
    st.subheader("Predictions of held-out rows", anchor=False)
    left, right = st.columns(2)
    with left:
        show_chart(roc_figure(performance), "roc", follows_cursor=True)
    with right:
        show_chart(calibration_figure(performance), "calibration", follows_cursor=True)


def _imputations(choices: Choices, result: SelectionResult) -> None:
    if result.asked.missing["impute"] is None:
        return
    st.subheader(imputations.TITLE, anchor=False)
    if result.imputed is None:
        st.caption("Would other plausible values for the gaps give the same groups?")
        label = f"Fit again on {_IMPUTATIONS} imputations"
        if st.button(label, on_click=choices.set, args=("selection.imputations", _IMPUTATIONS)):
            st.rerun()
    elif (across := result.across_imputations) is None:
        st.caption("No imputation could be fitted at this penalty.")
    else:
        show_chart(across.figure, "imputations", follows_cursor=True)
        st.markdown(f"**{literal(across.sentence)}**")
        show_notices(across.notices)
        st.caption(imputations.NOTE)


def _effects(choices: Choices, design: Design, path: GroupPath, index: int) -> None:
    st.subheader("Fitted effects", anchor=False)
    wanted: list[str] = []
    if len(encoding_of(design).terms) > _MOST_EFFECTS:
        labels = _drawable(path, choices.get("selection.effects", []))
        wanted = choices.some_of("selection.effects", "Groups to draw", labels, "The strongest")
    effects, total = fitted_effects(design, path.coef[index], _MOST_EFFECTS, wanted)
    if not effects:
        st.caption("None of these groups is in the model at this penalty.")
        return
    scale = FAMILIES[path.family].scale(design.response, design.event)
    show_chart(effects_figure(effects, group_colours(path), scale), "effects", follows_cursor=True)
    caption = "Each is measured from the first level or the median, with the others held fixed."
    if total > len(effects):
        caption += f" {count(total - len(effects), 'weaker effect')} not drawn."
    st.caption(caption)


def _drawable(path: GroupPath, asked: list[str]) -> list[str]:
    """The groups that are ever in the model, and any others that the visitor has named.

    The list is sent again at each move of the cursor, so it leaves out thousands with no effect.
    """
    named, ever_in = set(asked), (path.group_norms.max(axis=0) > 0).tolist()
    labels = map(str, path.group_labels)
    return [label for label, is_in in zip(labels, ever_in, strict=True) if is_in or label in named]


def _estimates(design: Design, path: GroupPath, index: int) -> None:
    st.subheader("Estimates", anchor=False)
    table = model_table(design, path, index)
    show_table(table, "estimates", most_rows=17)
    caption = f"The largest effect is first. {ESTIMATES_NOTE}"
    if "Support" in table:
        caption += f" {SUPPORT_NOTE}"
    if any(len(term.sources) > 1 for term in encoding_of(design).terms):
        caption += " An interaction multiplies its two columns after subtracting their means."
    st.caption(caption)
    with st.container(horizontal=True):
        offer_download("These estimates (CSV)", lambda: table, "estimates.csv")
        offer_download("The whole path (CSV)", path.to_frame, "path.csv")

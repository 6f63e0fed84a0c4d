"""Validation of the model: on a file of new rows, or by nested cross-validation when asked for."""

from dataclasses import replace

import numpy as np
import streamlit as st

from pages.widgets.cache import CACHE, digest
from pages.widgets.charts import offer_download, show_chart, show_table
from pages.widgets.choices import Choices, bound
from pages.widgets.messages import literal, show_error, show_notices
from pages.widgets.progress import Work
from pages.widgets.remedies import show_with_remedies
from pathscope.errors import InputError, quote
from pathscope.models.families import FAMILIES
from pathscope.notices import gathered
from pathscope.recipes.recipe import Recipe
from pathscope.recipes.result import Result
from pathscope.recipes.validated import Validated
from pathscope.report.document import heading
from pathscope.selection.analysis import SelectionResult
from pathscope.selection.arguments import tuning_options
from pathscope.selection.options import SELECTION
from pathscope.selection.show.validation import NO_INTERVALS
from pathscope.selection.validating import NESTED, nested_predictions, with_nested

_FOLDS = 10
_WANTED = "selection.nested"  # a key of the analysis, or None for the next one; and its folds


def can_validate(result: Result) -> bool:
    return isinstance(result, SelectionResult) and not result.outputs


def restore_validation(choices: Choices, recipe: Recipe) -> None:
    if recipe.question is SELECTION:
        wanted = (None, recipe.nested_folds) if recipe.nested_folds else None
        choices.update({_WANTED: wanted, _horizon_key(recipe): recipe.horizon})


def with_chosen_validation(choices: Choices, result: Result) -> Result:
    """The result at the chosen horizon, with nested cross-validation if that was asked for.

    A request lasts until the analysis changes. The cursor has no bearing on it.
    """
    if not can_validate(result):
        return result
    horizon = choices.get(_horizon_key(result.asked))
    result = replace(result, asked=replace(result.asked, horizon=horizon))
    asked_for, folds = choices.get(_WANTED) or (None, 0)
    if not folds:
        return result
    if asked_for not in (None, key := _analysis_key(result)):
        choices.set(_WANTED, None)
        return result
    choices.set(_WANTED, (key, folds))
    key, stop, work = digest(key, folds), st.empty(), Work()
    if key not in CACHE:
        stop.button("Stop", key="stop_nested", on_click=choices.set, args=(_WANTED, None))
    try:
        unseen = work.cached(key, "Tuning without each fold…", nested_predictions, result, folds)
    except InputError as error:
        choices.set(_WANTED, None)
        with stop:
            show_error(error)
        return result
    stop.empty()
    return with_nested(result, folds, unseen)


def show_validations(choices: Choices, result: Result) -> None:
    """Draw the result's validations, or if it has none, offer nested cross-validation."""
    if not isinstance(result, SelectionResult):
        return
    if not result.validations and can_validate(result) and result.fit is not None:
        st.caption(
            "A file that also holds the outcome validates the model. Without one, nested "
            "cross-validation tunes again without each fold, so that its measures do not flatter."
        )
        request = _WANTED, (_analysis_key(result), _FOLDS)
        st.button("Validate by nested cross-validation", on_click=choices.set, args=request)
    for place, validated in enumerate(result.validations):
        st.subheader(validated.title, anchor=False)
        if place == 0 and FAMILIES[result.path.family].has_times:
            _horizon_box(choices, result, validated)
        _show(validated)


def _horizon_box(choices: Choices, result: SelectionResult, validated: Validated) -> None:
    if validated.tables and validated.horizon is None:
        return  # late entry
    key, response = _horizon_key(result.asked), result.design.response
    shown = validated.horizon or result.asked.horizon or float(np.median(result.design.y))
    st.number_input(
        "Check the risks by this time",
        min_value=0.0,
        step=float(10 ** np.floor(np.log10(shown or 1.0) - 1)),
        format="%g",
        help=literal(f"In the units of {quote(response)}. It starts near the median follow-up."),
        width=260,
        **bound("selection.horizon_box", shown, lambda time: choices.set(key, time or None)),
    )


def _show(validated: Validated) -> None:
    notices = gathered(validated.notices)
    show_with_remedies(notice for notice in notices if notice.is_warning)
    if not validated.tables:
        return
    st.markdown(f"**{literal(validated.sentence)}**")
    table = validated.tables[0]
    show_table(table.frame.drop(columns="measure").rename(columns=heading), table.name)
    for place, chart in zip(st.columns(2), validated.charts, strict=False):
        with place:
            show_chart(chart.figure, chart.name, follows_cursor=True)
    show_notices(notice for notice in notices if not notice.is_warning)
    if validated.title == NESTED:
        st.caption(NO_INTERVALS)
    offer_download("These measures (CSV)", lambda: table.frame, f"{table.name}.csv")


def _horizon_key(recipe: Recipe) -> str:
    return f"selection.horizon.{recipe.roles['response']}"


def _analysis_key(result: Result) -> str:
    asked = result.asked
    fitting = asked.options | {"times": None}, tuning_options(asked)
    return digest("nested", asked.data, asked.missing, asked.roles, *fitting, asked.seed)

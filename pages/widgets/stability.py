"""Stability at the cursor: computed when asked for, and only looked up after that."""

from dataclasses import replace
from typing import TypeVar

import streamlit as st

from pages.widgets.cache import digest
from pages.widgets.charts import offer_download, show_chart
from pages.widgets.choices import Choices
from pages.widgets.messages import errors_as_sentences, literal, show_notices
from pages.widgets.progress import Work
from pathscope.recipes.recipe import Recipe
from pathscope.recipes.result import Result

AnyResult = TypeVar("AnyResult", bound=Result)

_RESAMPLES = 100
_MOST_KEPT = 8
_KEPT, _WANTED = "{}.stability", "{}.stability.wanted"  # for each question


def restore_stability(choices: Choices, recipe: Recipe) -> None:
    """Ask for the recipe's resamples, at whichever point its cursor turns out to be."""
    wanted = (None, recipe.stability) if recipe.stability else None
    name = recipe.question.name
    choices.update({_WANTED.format(name): wanted, _KEPT.format(name): None})


def show_stability(choices: Choices, result: AnyResult, chart: int = 0) -> AnyResult:
    """Draw the section on stability. Return the result, with its stability if that is known."""

    def ask() -> None:
        choices.set(_WANTED.format(result.asked.question.name), (_point_key(result), _RESAMPLES))

    with st.container(key="stability_section"):
        st.subheader(result.asked.question.stability_title, anchor=False)
        known = with_stability(choices, result)
        if (stability := known.stability) is None:
            st.caption("Would other rows give the same answer as this point does?")
            st.button(f"Fit again on {_RESAMPLES} resamples", on_click=ask)
            return result
        if stability.charts:
            show_chart(stability.charts[chart].figure, "stability")
        st.markdown(f"**{literal(stability.sentence)}**")
        show_notices(stability.notices)
        st.caption(literal(stability.note))
        offer_download("These shares (CSV)", lambda: stability.frequencies, "stability.csv")
    return known


def with_stability(choices: Choices, result: AnyResult) -> AnyResult:
    """The result with its stability at the cursor, computed now if the visitor has asked for it.

    A request is dropped if the cursor moves on before the work ends.
    """
    kept_key, wanted_key = (key.format(result.asked.question.name) for key in (_KEPT, _WANTED))
    kept, wanted = choices.get(kept_key) or {}, choices.get(wanted_key)
    if not kept and wanted is None:
        return result
    point, resamples = _point_key(result), 0
    estimates, stability = kept.get(point, (None, None))
    if wanted is not None and wanted[0] in (None, point):
        resamples = wanted[1]
    elif stability is not None and estimates != result.estimates.tobytes():
        resamples = stability.recipe.stability  # a search has found a better fit since
    choices.set(wanted_key, (point, resamples) if resamples else None)
    if resamples:
        stability, work = None, Work()
        kept = dict([entry for entry in kept.items() if entry[0] != point][1 - _MOST_KEPT :])
        with errors_as_sentences(), work.step("Resampling…") as progress:
            stability = result.with_stability(resamples, progress).stability
            kept[point] = result.estimates.tobytes(), stability
        choices.update({kept_key: kept, wanted_key: None})
        work.clear()
    if stability is None:
        return result
    asked = replace(result.asked, stability=stability.recipe.stability)
    return replace(result, asked=asked, stability=stability)


def _point_key(result: Result) -> str:
    """A digest of all that the frequencies depend on, which leaves out the tuning and the view."""
    asked = result.asked
    return digest(asked.data, asked.missing, asked.roles, asked.options, asked.seed, result.cursor)

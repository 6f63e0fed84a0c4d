"""A page's analysis as a recipe, and what to say when it departs from one that was opened."""

import json
from dataclasses import replace
from typing import Any

import streamlit as st

from pages.widgets.cache import digest
from pages.widgets.choices import Choices
from pages.widgets.dataset import Dataset
from pages.widgets.messages import literal
from pages.widgets.options import Controls
from pathscope.demos import DEMOS
from pathscope.errors import listing
from pathscope.recipes.fields import MOST_RESTORED_SECONDS
from pathscope.recipes.recipe import Data, Question, Recipe, table_digest
from pathscope.recipes.result import Result

_OPENED = "{}.opened"


def data_of(data: Dataset) -> Data:
    """A recipe's `data` part, for this table."""
    found = data.cached(lambda: table_digest(data.table), "table digest")
    orders = DEMOS[data.scope].level_order if data.is_demo else {}
    levels = {name: list(order) for name, order in orders.items()}
    return Data(data.origin, found, levels=levels)


def with_diagram_view(choices: Choices, recipe: Recipe, view: str) -> Recipe:
    """The recipe in this view, and in the colours that are chosen beside its diagram.

    That control reruns only its fragment, so the sidebar's recipe may be out of date.
    """
    is_grey = Controls.of(choices, recipe.question).stored("black_and_white", False)
    return replace(recipe, view=view, options=recipe.options | {"black_and_white": is_grey})


def restored_seconds(choices: Choices, question: Question) -> float | None:
    """How long the search of a recipe that was just opened may run. It is given only once."""
    seconds = choices.take(Controls.of(choices, question).key("seconds"))
    return None if seconds is None else min(seconds, MOST_RESTORED_SECONDS)


def watch_departures(choices: Choices, opened: Recipe) -> None:
    """Have the recipe's page compare its next result with this recipe."""
    choices.set(_OPENED.format(opened.question.name), (opened, None))


def show_departures(choices: Choices, result: Result) -> None:
    """Warn of how a result differs from the opened recipe, until the visitor changes something."""
    name = _OPENED.format(result.asked.question.name)
    opened, first = choices.get(name) or (None, None)
    if opened is None:
        return
    settings = _settings(result.asked)
    state = digest(settings, result.cursor)
    choices.set(name, (opened, state) if first in (None, state) else None)
    if first not in (None, state):
        return
    notices = result.differences(opened)
    if lost := [name for name, value in _settings(opened).items() if settings[name] != value]:
        again = " Upload its validation file again, at the side." if "validation" in lost else ""
        notices = [f"This page could not take the recipe's {listing(lost)}.{again}", *notices]
    for notice in notices:
        st.warning(literal(notice))


def _settings(recipe: Recipe) -> dict[str, Any]:
    settings = recipe.roles | recipe.options | recipe.tuning | recipe.missing
    settings |= {"seed": recipe.seed, "levels": recipe.data.levels}
    return json.loads(json.dumps(settings | {"seconds": None}))  # tuples become lists

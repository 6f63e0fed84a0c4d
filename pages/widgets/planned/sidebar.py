"""The controls of a planned model, in the order they appear."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from pages.widgets import roles
from pages.widgets.cache import CACHE, digest
from pages.widgets.cursor import restored
from pages.widgets.dataset import Dataset
from pages.widgets.mediation.columns import restored_columns, unchosen_mediators
from pages.widgets.messages import Halt, literal
from pages.widgets.missing import choose_missing, nothing_filled
from pages.widgets.options import Controls
from pages.widgets.progress import Work
from pages.widgets.recipes import data_of
from pathscope.data.columns import CATEGORY, NUMBER, as_numbers
from pathscope.data.grouping import as_entries
from pathscope.data.structure import imputation_number
from pathscope.errors import InputError
from pathscope.planned.analysis import PlannedResult, columns_of, fit_of, model_options
from pathscope.planned.cached import CachedTables
from pathscope.planned.mediation import ARROWS, MOST_MEDIATORS
from pathscope.planned.options import PLANNED
from pathscope.recipes.recipe import Recipe

_IMPUTATIONS = 20
_FILLING = {
    "widget": "planned.impute",  # the choice is that of all pages, but is named differently here
    "choices": {None: "Leave the row out", "mean": "Multiple imputation"},
    "help": "Imputing keeps the rows, and the intervals allow for it.",
}


def describe_model(data: Dataset, chosen: dict[str, Any], family: str) -> Recipe:
    choices, controls = data.choices, Controls.of(data.choices, PLANNED)
    chain, chosen["stacked"] = st.container(), _choose_stacked(data)
    missing = nothing_filled(choices) if chosen["stacked"] else choose_missing(data, **_FILLING)
    taken = {*chosen["exposures"], *chosen["outcomes"], chosen["clusters"], chosen["status"]}
    with st.expander("Moderator and interaction", expanded=bool(choices.get("planned.moderator"))):
        chosen["moderator"] = _column(
            data, "moderator", "Moderator", taken, "A column on which some arrows depend."
        )
        arrows_place = st.container()
        options = {"family": family, "interaction": controls.show("interaction")}
    with st.expander("More"):
        numbers = {name for name, kind in data.kinds().items() if kind != NUMBER}
        chosen["weights"] = _column(
            data, "weights", "Row weights", taken | numbers, "Only their ratios matter."
        )
        others = chosen["moderator"], chosen["weights"], chosen["stacked"]
        chosen["mediators"] = [name for name in chosen["mediators"] if name not in others]
        for name in ("robust", "regression_intervals"):
            options[name] = controls.show(name, default=True)
        options["skipped"] = _choose_skipped(data, chosen)
        options["contrast"] = _choose_contrast(data, chosen["exposures"][0])
        seed = controls.show("seed", help="For the resamples and the imputations.")
    with chain:
        options["serial"] = len(chosen["mediators"]) > 1 and controls.show("serial")
    if chosen["moderator"]:
        with arrows_place:
            options["moderates"] = _choose_arrows(data, chosen["mediators"], options["serial"])
    options["imputations"] = (
        choices.get("planned.imputations") or _IMPUTATIONS if missing["impute"] else 0
    )
    return Recipe(PLANNED, data_of(data), missing | {"impute": None}, chosen, options, {}, seed)


def fitted(data: Dataset, recipe: Recipe, work: Work) -> PlannedResult:
    model = model_options(recipe)
    key = digest(
        "planned", data.key, data.corrections(), recipe.roles, recipe.missing, model, recipe.seed
    )
    columns = CACHE.get(digest("columns", key), lambda: columns_of(recipe, data.table))
    outcome = columns.frames["outcomes"].iloc[:, 0]
    roles.check_varies(str(outcome.name), outcome.dropna(), columns.notices)

    def fit() -> CachedTables:
        with work.step("Fitting…") as progress:
            return CachedTables(fit_of(recipe, columns, progress))

    unchosen = unchosen_mediators(data, columns)
    try:
        cached = CACHE.get(key, fit)
    except InputError as error:
        if not unchosen:
            raise
        raise Halt(*unchosen, *error.args) from error
    columns = replace(columns, notices=(*unchosen, *columns.notices))
    return PlannedResult(recipe, data.table, columns, cached)


def _column(data: Dataset, key: str, label: str, taken: set[Any], help: str) -> str | None:
    options = {"": "None"} | {name: name for name in data.columns if name not in taken}
    return data.choices.one_of(f"planned.{key}", label, options, help=help) or None


def _choose_stacked(data: Dataset) -> str | None:
    """Asked only of a table that has imputations on top of each other, or whose recipe had."""
    found = CACHE.get(digest("imputation number", data.key), lambda: imputation_number(data.table))
    if not (name := found or data.choices.get("planned.stacked")):
        return None
    options = {name: f"Pool them, by {name}", "": "Count every row"}
    help = "The table seems to hold several imputations of the same rows, on top of each other."
    return data.choices.one_of("planned.stacked", "Imputations", options, help=help) or None


def _choose_arrows(data: Dataset, mediators: list[str], is_serial: bool) -> list[str]:
    arrows = {arrow: text for arrow, text in ARROWS.items() if is_serial or arrow != "d"}
    for name in mediators[:MOST_MEDIATORS] if mediators[1:] else ():
        arrows |= {f"a:{name}": f"Only to {name}", f"b:{name}": f"Only from {name}"}
    return data.choices.several_of(
        "planned.moderates", "Arrows that it changes", arrows, ["a"]
    ) or ["a"]


def _choose_skipped(data: Dataset, chosen: Mapping[str, Any]) -> dict[str, list[str]]:
    """The covariates that each equation does without."""
    if not chosen["covariates"] or not data.choices.flag(
        "planned.differ", "Covariates differ by equation", False
    ):
        return {}
    skipped = {
        name: data.choices.some_of(
            f"planned.skipped.{name}", literal(f"Do not adjust {name} for"), chosen["covariates"]
        )
        for name in (*chosen["mediators"][:MOST_MEDIATORS], *chosen["outcomes"])
    }
    return {name: covariates for name, covariates in skipped.items() if covariates}


def _choose_contrast(data: Dataset, exposure: str) -> list[float]:
    values = as_numbers(data.table[exposure])
    distinct = np.unique(values[~np.isnan(values)])
    if data.kinds()[exposure] == CATEGORY or np.diff(distinct).tolist() in ([], [1]):
        return []
    help = "Otherwise effects are for one unit, about the exposure's mean."
    if not data.choices.flag("planned.contrasted", "Compare two exposures", False, help=help):
        return []
    ends = distinct if len(distinct) == 2 else np.nanquantile(values, [0.25, 0.75])
    return [
        data.choices.number(
            f"planned.{label}.{exposure}", label, likely, -1e100, 1e100, format="%g"
        )
        for label, likely in zip(("From", "To"), ends.tolist(), strict=True)
    ]


def restored_controls(
    recipe: Recipe, columns: list[str], cursor: Mapping[str, float]
) -> dict[str, Any]:
    """The values that give a recipe, for the controls that are made by hand."""
    given, options = recipe.roles, recipe.options
    values = {role: given[role] or "" for role in ("moderator", "weights", "stacked")}
    values |= {name: options[name] for name in ("moderates", "imputations")}
    values |= {"differ": bool(options["skipped"]), "contrasted": bool(options["contrast"])}
    for name in (*given["mediators"], *given["outcomes"]):
        values[f"skipped.{name}"] = as_entries(columns, options["skipped"].get(name, []))
    for label, value in zip(("From", "To"), options["contrast"], strict=False):
        values[f"{label}.{next(iter(given['exposures']), '')}"] = float(value)
    values["cursor"] = restored(cursor.get("moderator"))
    shared = restored_columns(recipe, columns, "planned") | {
        "missing.impute": "mean" if options["imputations"] else ""
    }
    return {f"planned.{name}": value for name, value in values.items()} | shared

"""The controls of a planned model, in the order they appear."""

from dataclasses import replace

import numpy as np
import streamlit as st

from pages.widgets import roles
from pages.widgets.cache import CACHE, digest
from pages.widgets.dataset import Dataset
from pages.widgets.form import Form
from pages.widgets.mediation.columns import restore_columns, unchosen_mediators
from pages.widgets.messages import Halt, literal
from pages.widgets.missing import choose_missing, missing_controls, stored_missing
from pages.widgets.options import first_name
from pages.widgets.progress import Work
from pathscope.data.columns import CATEGORY, as_numbers
from pathscope.data.grouping import as_entries
from pathscope.data.structure import imputation_number
from pathscope.errors import InputError
from pathscope.planned.analysis import PlannedResult, columns_of, fit_of, model_options
from pathscope.planned.cached import CachedTables
from pathscope.planned.mediation import ARROWS, MOST_MEDIATORS
from pathscope.recipes.recipe import Recipe

_IMPUTATIONS = 20
_DIFFER, _SKIPPED = "planned.differ", "planned.skipped.{}"
_CONTRASTED, _END, _ENDS = "planned.contrasted", "planned.{}.{}", ("From", "To")
_FILLING = {
    "widget": "planned.impute",  # the choice is that of all pages, but is named differently here
    "choices": {None: "Leave the row out", "mean": "Multiple imputation"},
    "help": "Imputing keeps the rows, and the intervals allow for it.",
}


def describe_model(form: Form) -> Recipe:
    chain = st.container()
    if _choose_stacked(form):
        missing = stored_missing(form.choices) | {"impute": None, "max_missing": None}
    else:
        missing = choose_missing(form.data, **_FILLING)
    taken = form.taken("exposures", "outcomes", "clusters", "status")
    with st.expander("Moderator and interaction", expanded=bool(form.stored("moderator"))):
        form.choose("moderator", without=taken)
        arrows_place = st.container()
        form.show("interaction")
    with st.expander("More"):
        form.choose("weights", without=taken)
        others = form.taken("moderator", "weights", "stacked")
        form["mediators"] = [name for name in form["mediators"] if name not in others]
        form.show("robust", default=True)
        form.show("regression_intervals", default=True)
        form["skipped"] = _choose_skipped(form)
        form["contrast"] = _choose_contrast(form.data, form["exposures"][0])
        form.show("seed", help="For the resamples and the imputations.")
    if len(form["mediators"]) > 1:
        with chain:
            form.show("serial")
    if form["moderator"]:
        with arrows_place:
            _choose_arrows(form)
    if missing["impute"]:
        form["imputations"] = form.stored("imputations") or _IMPUTATIONS
    return form.recipe(missing | {"impute": None})


def fitted(data: Dataset, recipe: Recipe, work: Work) -> PlannedResult:
    model = model_options(recipe)
    key = digest("planned", data.key, recipe.roles, recipe.missing, model, recipe.seed)
    columns = CACHE.get(digest("columns", key), lambda: columns_of(recipe, data.table))
    outcome = columns.frames["outcomes"].iloc[:, 0]
    roles.check_varies(str(outcome.name), outcome.dropna(), columns.notices)
    unchosen = unchosen_mediators(data, columns)
    try:
        cached = work.cached(
            key, "Fitting…", lambda bar: CachedTables(fit_of(recipe, columns, bar))
        )
    except InputError as error:
        if not unchosen:
            raise
        raise Halt(*unchosen, *error.args) from error
    columns = replace(columns, notices=(*unchosen, *columns.notices))
    return PlannedResult(recipe, data.table, columns, cached)


def _choose_stacked(form: Form) -> str | None:
    """Ask whether to pool stacked imputations, if the table seems to hold some or a recipe did."""
    data = form.data
    found = data.cached(lambda: imputation_number(data.table), "imputation number")
    if not (name := found or form.stored("stacked")):
        return None
    ways = {name: f"Pool them, by {name}", None: "Count every row"}
    return form.show("stacked", choices=ways, default=name)


def _choose_arrows(form: Form) -> None:
    mediators, usual = form["mediators"], form["moderates"]
    arrows = {arrow: text for arrow, text in ARROWS.items() if form["serial"] or arrow != "d"}
    for name in mediators[:MOST_MEDIATORS] if mediators[1:] else ():
        arrows |= {f"a:{name}": f"Only to {name}", f"b:{name}": f"Only from {name}"}
    chosen = form.choices.several_of(form.key("moderates"), "Arrows that it changes", arrows, usual)
    form["moderates"] = chosen or usual


def _choose_skipped(form: Form) -> dict[str, list[str]]:
    """The covariates that each equation does without."""
    choices, covariates = form.choices, form["covariates"]
    if not covariates or not choices.flag(_DIFFER, "Covariates differ by equation", False):
        return {}
    skipped = {}
    for name in (*form["mediators"][:MOST_MEDIATORS], *form["outcomes"]):
        label = literal(f"Do not adjust {name} for")
        if chosen := choices.some_of(_SKIPPED.format(name), label, covariates):
            skipped[name] = chosen
    return skipped


def _choose_contrast(data: Dataset, exposure: str) -> list[float]:
    values = as_numbers(data.table[exposure])
    distinct = np.unique(values[~np.isnan(values)])
    if data.kinds[exposure] == CATEGORY or np.diff(distinct).tolist() in ([], [1]):
        return []
    help = "Otherwise effects are for one unit, about the exposure's mean."
    if not data.choices.flag(_CONTRASTED, "Compare two exposures", False, help=help):
        return []
    ends = distinct if len(distinct) == 2 else np.nanquantile(values, [0.25, 0.75])
    return [
        data.choices.number(_END.format(end, exposure), end, likely, -1e100, 1e100, format="%g")
        for end, likely in zip(_ENDS, ends.tolist(), strict=True)
    ]


def restore_hand_made(form: Form, recipe: Recipe) -> None:
    """Set the controls that hold something other than a recipe's value."""
    choices, given, options = form.choices, recipe.roles, recipe.options
    restore_columns(form.data, recipe, "planned")
    missing_controls(choices).set({"impute": "mean" if options["imputations"] else None})
    choices.update({_DIFFER: bool(options["skipped"]), _CONTRASTED: bool(options["contrast"])})
    for name in (*given["mediators"], *given["outcomes"]):
        skipped = options["skipped"].get(name, [])
        choices.set(_SKIPPED.format(name), as_entries(form.data.columns, skipped))
    for end, value in zip(_ENDS, options["contrast"], strict=False):
        choices.set(_END.format(end, first_name(given["exposures"])), float(value))

"""The controls of a search among mediators, in the order they appear."""

from dataclasses import replace

import streamlit as st

from pages.widgets import roles
from pages.widgets.cache import CACHE, digest
from pages.widgets.form import Form
from pages.widgets.mediation.analysis import MediationAnalysis
from pages.widgets.mediation.columns import restore_columns, unchosen_mediators
from pages.widgets.missing import choose_missing
from pathscope.data.roles import columns_by_role
from pathscope.recipes.recipe import Recipe, gap_options

WHICH = "mediation.which"
"""Where `Choices` keeps the number of the analysis in view, when there are several."""


def describe_analysis(form: Form) -> MediationAnalysis:
    data = form.data
    form.show("level")
    form.show("criterion", default="cv" if form["clusters"] else "ebic")
    missing = choose_missing(data)
    with st.expander("Separate analyses"):
        strata = form.choose("strata", without=form.taken("exposures", "outcomes", "status"))
        form.show("each_exposure", disabled=len(form["exposures"]) < 2)
    with st.expander("More"):
        for name in ("normalize", "log_ratios", "noise", "ridge"):
            form.show(name)
        form.show("robust", default=True)
        form.show("seed", help="For folds, resamples and the split test.")

    form["mediators"] = [name for name in form["mediators"] if name not in strata]
    recipe = form.recipe(missing)
    key = digest("roles", data.key, recipe.roles, missing)
    columns = CACHE.get(
        key, lambda: columns_by_role(data.table, recipe.roles, {}, **gap_options(missing))
    )
    for name, values in columns.frames["outcomes"].items():
        roles.check_varies(str(name), values, columns.notices)
    columns = replace(columns, notices=(*unchosen_mediators(data, columns), *columns.notices))
    return MediationAnalysis(recipe, data.table, columns, key)


def restore_hand_made(form: Form, recipe: Recipe) -> None:
    """Set the controls that hold something other than a recipe's value."""
    restore_columns(form.data, recipe, "search")
    form.choices.set(WHICH, int(min(recipe.cursor.get("analysis", 0), 1e6)))

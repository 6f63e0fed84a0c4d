"""The controls of a search among mediators, in the order they appear."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from pages.widgets import roles
from pages.widgets.cache import CACHE, digest
from pages.widgets.cursor import restored
from pages.widgets.dataset import Dataset
from pages.widgets.mediation.analysis import Analysis
from pages.widgets.mediation.columns import restored_columns, unchosen_mediators
from pages.widgets.missing import choose_missing
from pages.widgets.options import Controls
from pages.widgets.recipes import data_of
from pathscope.data.roles import columns_by_role
from pathscope.pathways.options import MEDIATION
from pathscope.pathways.strata import MOST_STRATA
from pathscope.recipes.recipe import Recipe, gap_options

_PAGE = MEDIATION.name


def describe_analysis(data: Dataset, chosen: dict[str, Any], family: str) -> Analysis:
    choices = data.choices
    controls = Controls.of(choices, MEDIATION)
    tuning = {"level": controls.show("level")}
    tuning["criterion"] = controls.show("criterion", default="cv" if chosen["clusters"] else "ebic")
    missing = choose_missing(data)
    with st.expander("Separate analyses"):
        taken = {*chosen["exposures"], *chosen["outcomes"], chosen["status"]}
        labels = roles.label_columns(data, f"{_PAGE}.strata", MOST_STRATA, taken)
        options = {"": "Nothing"} | dict(zip(labels, labels, strict=True))
        help = "Repeats the whole analysis within each level of a category, such as sex."
        stratum = choices.one_of(f"{_PAGE}.strata", "Split by", options, help=help)
        each = controls.show("each_exposure", disabled=len(chosen["exposures"]) < 2)
    with st.expander("More"):
        model = {
            name: controls.show(name) for name in ("normalize", "log_ratios", "noise", "ridge")
        }
        model["robust"] = controls.show("robust", default=True)
        seed = controls.show("seed", help="For folds, resamples and the split test.")

    chosen["strata"] = [stratum] if stratum else []
    chosen["mediators"] = [name for name in chosen["mediators"] if name != stratum]
    key = digest("roles", data.key, data.corrections(), chosen, missing)
    columns = CACHE.get(
        key, lambda: columns_by_role(data.table, chosen, data.corrections(), **gap_options(missing))
    )
    for name, values in columns.frames["outcomes"].items():
        roles.check_varies(str(name), values, columns.notices)
    model |= {"each_exposure": each, "family": family}
    recipe = Recipe(MEDIATION, data_of(data), missing, chosen, model, tuning, seed)
    columns = replace(columns, notices=(*unchosen_mediators(data, columns), *columns.notices))
    return Analysis(recipe, data.table, columns, key)


def restored_controls(
    recipe: Recipe, columns: list[str], cursor: Mapping[str, float]
) -> dict[str, Any]:
    """The values that give a recipe, for the controls that are made by hand."""
    given = recipe.roles
    values = {
        "strata": next(iter(given["strata"]), ""),
        "which": int(min(cursor.get("analysis", 0), 1e6)),
        "seconds": recipe.tuning["seconds"],
        **{f"cursor.{name}": restored(cursor.get(name)) for name in ("max_pathways", "max_edges")},
    }
    return {f"mediation.{name}": value for name, value in values.items()} | restored_columns(
        recipe, columns, "search"
    )

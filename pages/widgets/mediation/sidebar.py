"""The Mediation page's controls, in the order they appear."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from pages.widgets import roles
from pages.widgets.cache import CACHE, digest
from pages.widgets.cursor import restored
from pages.widgets.dataset import Dataset
from pages.widgets.mediation.analysis import Analysis
from pages.widgets.messages import Halt
from pages.widgets.missing import choose_missing
from pages.widgets.options import Controls
from pages.widgets.recipes import data_of
from pathscope.data.columns import CATEGORY, IDENTIFIER
from pathscope.data.grouping import as_entries
from pathscope.data.names import EXPOSURE, is_named
from pathscope.errors import listing
from pathscope.pathways.options import MEDIATION
from pathscope.pathways.roles import columns_by_role
from pathscope.recipes.recipe import Recipe, gap_options

_PAGE = MEDIATION.name


def describe_analysis(data: Dataset) -> Analysis:
    choices, kinds = data.choices, data.kinds()
    chosen = _choose_columns(data)
    controls = Controls.of(choices, MEDIATION)
    tuning = {"level": controls.show("level")}
    tuning["criterion"] = controls.show("criterion", default="cv" if chosen["clusters"] else "ebic")
    missing = choose_missing(data)
    with st.expander("Separate analyses"):
        taken = {*chosen["exposures"], *chosen["outcomes"]}
        options = {"": "Nothing"} | {
            n: n for n in data.columns if kinds[n] == CATEGORY and n not in taken
        }
        help = "Repeats the whole analysis within each level of a category, such as sex."
        stratum = choices.one_of(f"{_PAGE}.strata", "Split by", options, help=help)
        each = controls.show("each_exposure", disabled=len(chosen["exposures"]) < 2)
    with st.expander("More"):
        model = {
            name: controls.show(name) for name in ("normalize", "log_ratios", "noise", "ridge")
        }
        seed = controls.show("seed", help="For folds, resamples and the split test.")

    chosen["strata"] = [stratum] if stratum else []
    chosen["mediators"] = [name for name in chosen["mediators"] if name != stratum]
    key = digest("roles", data.key, data.corrections(), chosen, missing)
    columns = CACHE.get(
        key, lambda: columns_by_role(data.table, chosen, data.corrections(), **gap_options(missing))
    )
    for name, values in columns.frames["outcomes"].items():
        roles.check_varies(str(name), values.to_numpy(), columns.notices)
    model["each_exposure"] = each
    recipe = Recipe(MEDIATION, data_of(data), missing, chosen, model, tuning, seed)
    return Analysis(recipe, data.table, columns, key)


def _choose_columns(data: Dataset) -> dict[str, Any]:
    choices, kinds = data.choices, data.kinds()
    outcome = roles.likely_response(data, kinds, numeric=True)
    others = [name for name in data.columns if name != outcome and kinds[name] != IDENTIFIER]
    likely = [name for name in others if is_named(name, EXPOSURE)] or others
    help = "What may set the chain off. Text is compared with its first level."
    exposures = choices.some_of(
        f"{_PAGE}.exposures", "Exposures", data.columns, help=help, default=likely[:1]
    )
    outcomes = choices.some_of(
        f"{_PAGE}.outcomes", "Outcomes", data.columns, without=exposures, default=[outcome]
    )
    _check_ends(data, exposures, outcomes)
    mediators_place, covariates_place = st.container(), st.container()
    clusters = roles.choose_clusters(data, _PAGE, [*exposures, *outcomes])
    taken = {*exposures, *outcomes, clusters}
    help = "Confounders such as age. They are in every equation."
    with covariates_place:
        covariates = choices.some_of(
            f"{_PAGE}.covariates", "Adjust for", data.columns, help=help, without=taken
        )
    with mediators_place:
        mediators = roles.choose_predictors(data, _PAGE, taken | set(covariates), "Mediators")
    chosen = {"exposures": exposures, "mediators": mediators, "outcomes": outcomes}
    return chosen | {"covariates": covariates, "clusters": clusters}


def _check_ends(data: Dataset, exposures: list[str], outcomes: list[str]) -> None:
    roles.refuse_censored(data, outcomes)
    kinds = data.kinds()
    if classes := [name for name in outcomes if kinds[name] == CATEGORY]:
        raise Halt(
            f"This page needs a numeric outcome, and {listing(classes)} is a category. Choose "
            "another at the side, or ask another question."
        )
    if not exposures:
        raise Halt("A pathway starts from an exposure. Choose one or more at the side.")


def restored_controls(
    recipe: Recipe, columns: list[str], cursor: Mapping[str, float]
) -> dict[str, Any]:
    """The values that give a recipe, for the controls that are made by hand."""
    given = recipe.roles
    named = {
        role: as_entries(columns, given[role]) for role in ("exposures", "outcomes", "covariates")
    }
    taken = {name for role in (*named, "strata") for name in given[role]} | {given["clusters"]}
    values = {
        **named,
        **roles.predictor_controls(columns, given["mediators"], taken),
        "strata": next(iter(given["strata"]), ""),
        "which": int(min(cursor.get("analysis", 0), 1e6)),
        "seconds": recipe.tuning["seconds"],
        **{f"cursor.{name}": restored(cursor.get(name)) for name in ("max_pathways", "max_edges")},
    }
    return {f"mediation.{name}": value for name, value in values.items()}

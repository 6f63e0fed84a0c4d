"""The Selection page's controls, in the order they appear."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from pages.widgets import roles
from pages.widgets.cursor import restored
from pages.widgets.dataset import Dataset
from pages.widgets.drawer import Drawer
from pages.widgets.missing import choose_missing
from pages.widgets.options import Controls
from pages.widgets.recipes import data_of
from pages.widgets.selection import design_controls, fit_controls
from pages.widgets.selection.analysis import Analysis, cached_design
from pathscope.data.grouping import as_entries, groups_by_prefix
from pathscope.data.terms import BASES
from pathscope.models.families import FAMILIES
from pathscope.recipes.recipe import Recipe, gap_options
from pathscope.selection.options import SELECTION


def describe_analysis(data: Dataset) -> Analysis:
    choices, controls = data.choices, Controls.of(data.choices, SELECTION)
    response = roles.choose_response(data, "selection", FAMILIES.values())
    # Places are laid out first and filled later, since some controls need others' answers.
    predictors_place = st.container()
    clusters = roles.choose_clusters(data, "selection", [response.name])
    method, gamma = fit_controls.choose_method(controls, response.family)
    criterion = fit_controls.choose_criterion(controls, response.family)
    missing = choose_missing(data)
    imputations = fit_controls.choose_imputations(controls) if missing["impute"] else 0
    terms, grouping, folds, more = (
        Drawer(title, len(data.columns))
        for title in ("Curves and interactions", "Groups", "Cross-validation", "More")
    )

    with folds.filling():
        tuning, seed = fit_controls.choose_tuning(controls, response.family, criterion)
    with more.filling():
        weights = design_controls.choose_row_weights(data, response.name)
        ratio = controls.show("lambda_min_ratio")
        ridge = controls.show("ridge") if response.family.is_linear else None
    with predictors_place:
        predictors = roles.choose_predictors(data, "selection", {response.name, weights, clusters})
    with terms.filling():
        bases = design_controls.choose_curves(data, predictors)
        interactions = design_controls.choose_interactions(data, predictors)
    with grouping.filling():
        groups = design_controls.choose_groups(data, predictors)
        given: dict[str, Any] = {"response": response.name, "predictors": predictors}
        given |= {"bases": bases, "interactions": interactions, "groups": groups}
        given |= {"weights": weights, "clusters": clusters, "event": response.event}
        design, key = cached_design(data, **given, **gap_options(missing))
        roles.check_varies(response.name, design.y, design.notices)
        group_weights = fit_controls.choose_group_weights(choices, design)

    options: dict[str, Any] = {"method": method, "gammas": {method: gamma} if gamma else {}}
    options |= {"family": response.family.name, "group_weights": group_weights}
    options |= {"lambda_min_ratio": ratio, "ridge": ridge}
    tuning["imputations"] = imputations
    recipe = Recipe(SELECTION, data_of(data), missing, given, options, tuning, seed)
    return Analysis(recipe, data.table, design, key)


def restored_controls(
    recipe: Recipe, columns: list[str], cursor: Mapping[str, float]
) -> dict[str, Any]:
    given, options = recipe.roles, recipe.options
    response, predictors, weights = given["response"], given["predictors"], options["group_weights"]
    values = {
        "response": response,
        f"family.{response}": options["family"],
        f"event.{response}": given["event"],
        "weights": given["weights"] or "",
        **roles.predictor_controls(
            columns, predictors, {response, given["weights"], given["clusters"]}
        ),
        "unpenalized": [group for group, weight in weights.items() if weight == 0],
        "weighted": [group for group, weight in weights.items() if weight != 0],
        "weight": float(max(weights.values(), default=1)),
        **{f"weight.{group}": float(weight) for group, weight in weights.items() if weight != 0},
        **design_controls.restored_interactions(columns, given["interactions"]),
        "grouping": "none",
        "cursor": restored(cursor.get("lambda")),
    }
    for kind in BASES:
        sizes = {name: size for name, (basis, size) in given["bases"].items() if basis == kind}
        values[f"curve.{kind}"] = as_entries(predictors, list(sizes))
        values[f"curve_size.{kind}"] = max(sizes.values(), default=BASES[kind].default_size)
    if groups := given["groups"]:
        values["grouping"] = "prefix" if groups == groups_by_prefix(predictors) else "file"
        values["groups_file"] = ("the recipe's groups", groups)
    gammas = {
        fit_controls.gamma_choice(method): float(gamma)
        for method, gamma in options["gammas"].items()
    }
    return {f"selection.{name}": value for name, value in values.items()} | gammas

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
from pages.widgets.selection import design_controls, fit_controls, outcome_controls
from pages.widgets.selection.analysis import WANTED, Analysis, cached_design
from pathscope.data.grouping import as_entries, groups_by_prefix
from pathscope.data.terms import BASES
from pathscope.models.families import FAMILIES
from pathscope.recipes.recipe import Recipe, gap_options
from pathscope.selection.arguments import design_options
from pathscope.selection.options import ROW_ROLES, SELECTION


def describe_analysis(data: Dataset) -> Analysis:
    choices, controls = data.choices, Controls.of(data.choices, SELECTION)
    response = roles.choose_response(data, "selection", FAMILIES.values())
    family = response.family
    given: dict[str, Any] = {"response": response.name, "event": response.event}
    given |= outcome_controls.choose_outcome(data, response)
    # Places are laid out first and filled later, since some controls need others' answers.
    predictors_place = st.container()
    given["clusters"] = roles.choose_clusters(data, "selection", _taken(given))
    options = fit_controls.choose_method(controls, family)
    criterion = fit_controls.choose_criterion(controls, family)
    missing = choose_missing(data)
    imputations = fit_controls.choose_imputations(controls) if missing["impute"] else 0
    if family.has_times:
        with Drawer("Survival", len(data.columns)).filling():
            more_roles, more_options = outcome_controls.choose_survival(
                data, controls, _taken(given)
            )
        given, options = given | more_roles, options | more_options
    terms, grouping, folds, more = (
        Drawer(title, len(data.columns))
        for title in ("Curves and interactions", "Groups", "Cross-validation", "More")
    )

    with folds.filling():
        tuning, seed = fit_controls.choose_tuning(controls, family, criterion)
    with more.filling():
        given["weights"] = outcome_controls.choose_weights(data, [response.name])
        if "offset" in family.takes and not given.get("person_time"):
            given["offset"] = outcome_controls.choose_offset(data, _taken(given))
        options |= fit_controls.choose_more(controls, family, options["method"])
    with predictors_place:
        given["predictors"] = predictors = roles.choose_predictors(
            data, "selection", {*_taken(given)}
        )
    with terms.filling():
        given["bases"] = design_controls.choose_curves(data, predictors)
        given["interactions"] = design_controls.choose_interactions(data, predictors)
    with grouping.filling():
        given["groups"] = design_controls.choose_groups(data, predictors)
        design, key = cached_design(data, **design_options(given), **gap_options(missing))
        if design.status is None:
            roles.check_varies(response.name, design.y, design.notices)
        options["group_weights"] = fit_controls.choose_group_weights(choices, design)

    options |= {"family": family.name, "n_groups": choices.get(WANTED)}
    tuning["imputations"] = imputations
    recipe = Recipe(SELECTION, data_of(data), missing, given, options, tuning, seed)
    return Analysis(recipe, data.table, design, key)


def _taken(given: Mapping[str, Any]) -> list[str]:
    """The columns that have a role other than predictor."""
    single = (given.get(role) for role in ("response", "weights", "clusters", *ROW_ROLES))
    return [*filter(None, single), *given.get("other_responses", ())]


def restored_controls(
    recipe: Recipe, columns: list[str], cursor: Mapping[str, float]
) -> dict[str, Any]:
    given, options = recipe.roles, recipe.options
    response, predictors, weights = given["response"], given["predictors"], options["group_weights"]
    values = {
        "response": response,
        f"family.{response}": options["family"],
        f"event.{response}": given["event"],
        f"status.{response}": given["status"] or "",
        f"events.{given['status']}": given["events"],
        **{
            role: given[role] or ""
            for role in ("weights", "entry", "strata", "offset", "person_time")
        },
        "other_responses": as_entries(columns, given["other_responses"]),
        "times": ", ".join(f"{time:.17g}" for time in options["times"]),
        "n_groups": options["n_groups"],
        **roles.predictor_controls(columns, predictors, {*_taken(given)}),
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

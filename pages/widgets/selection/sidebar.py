"""The Selection page's controls, in the order they appear."""

import streamlit as st

from pages.widgets import roles
from pages.widgets.dataset import Dataset
from pages.widgets.drawer import Drawer
from pages.widgets.form import Form
from pages.widgets.missing import choose_missing
from pages.widgets.selection import design_controls, fit_controls, outcome_controls
from pages.widgets.selection.analysis import SelectionAnalysis, cached_design
from pathscope.models.families import FAMILIES
from pathscope.recipes.recipe import Recipe, gap_options
from pathscope.selection.arguments import design_options
from pathscope.selection.methods import METHODS
from pathscope.selection.options import SELECTION


def describe_analysis(data: Dataset) -> SelectionAnalysis:
    form = Form(data, SELECTION)
    family = roles.choose_response(form, FAMILIES.values())
    outcome_controls.choose_outcome(form, family)
    # Places are laid out first and filled later, since some controls need others' answers.
    predictors_place = st.container()
    form.choose("clusters")
    fit_controls.choose_level(form)
    fit_controls.choose_method(form, family)
    fit_controls.choose_criterion(form, family)
    missing = choose_missing(data)
    selects = METHODS[form["method"]].selects
    if missing["impute"] and selects:
        fit_controls.choose_imputations(form)
    if family.has_times:
        with Drawer("Survival", len(data.columns)).filling():
            outcome_controls.choose_survival(form)
    terms, grouping, folds, more = (
        Drawer(title, len(data.columns))
        for title in ("Curves and interactions", "Groups", "Cross-validation", "More")
    )

    with folds.filling():
        fit_controls.choose_folds(form, family)
    with more.filling():
        form.choose("weights", without=form.taken("response"))
        if "offset" in family.takes and not form["person_time"]:
            form.choose("offset")
        fit_controls.choose_more(form, family)
    with predictors_place:
        predictors = roles.choose_predictors(form)
    with terms.filling():
        form["bases"] = design_controls.choose_curves(data, predictors)
        form["interactions"] = design_controls.choose_interactions(data, predictors)
    with grouping.filling():
        design_controls.choose_groups(form, predictors)
        options = design_options(form.part(SELECTION.roles)) | gap_options(missing)
        design, key = cached_design(data, **options)
        if design.status is None:
            roles.check_varies(form["response"], design.y, design.notices)
        fit_controls.choose_group_weights(form, design, predictors)

    if selects:
        form["n_groups"] = form.stored("n_groups")  # its control is beside the slider
        form["split_sample"] = form.stored("split_sample", False)  # a button under the estimates
    return SelectionAnalysis(form.recipe(missing), data.table, design, key)


def restore_hand_made(form: Form, recipe: Recipe) -> None:
    """Set the controls that hold something other than a recipe's value."""
    form.set({"times": ", ".join(f"{time:.17g}" for time in recipe.options["times"])})
    design_controls.restore_design(form.data, recipe.roles)
    fit_controls.restore_penalties(form, recipe.options)

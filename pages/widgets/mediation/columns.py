"""The columns that a planned model and a search share, and which of the two is wanted."""

from typing import Any

import streamlit as st

from pages.widgets import roles
from pages.widgets.dataset import Dataset
from pages.widgets.form import Form
from pages.widgets.messages import Halt
from pathscope.data.columns import CATEGORY, IDENTIFIER, as_numbers
from pathscope.data.grouping import matching_in_order
from pathscope.data.names import EXPOSURE, is_named
from pathscope.data.roles import RoleColumns
from pathscope.errors import listing
from pathscope.notices import warning
from pathscope.pathways.options import MEDIATION
from pathscope.planned.options import MOST_BY_DEFAULT, PLANNED
from pathscope.recipes.recipe import Recipe

_APPROACHES = {"planned": "Keep them all", "search": "Search"}
_MOST_ORDERED = 50
_LEAST_IN_PANEL = 100


def choose_columns(data: Dataset) -> Form:
    """Return the form of the planned model or of the search, with the answers that they share."""
    form, kinds = Form(data, MEDIATION), data.kinds
    outcome = roles.likely_response(data, kinds, numeric=True)
    others = [name for name in data.columns if name != outcome and kinds[name] != IDENTIFIER]
    likely = [name for name in others if is_named(name, EXPOSURE)] or others
    exposures, outcomes = form.choose("exposures", likely[:1]), form.choose("outcomes", outcome)
    if not exposures or not outcomes:
        raise Halt("A pathway runs from an exposure to an outcome. Choose both at the side.")
    form["family"] = _choose_family(form, outcomes)
    mediators_place, covariates_place = st.container(), st.container()
    form.choose("clusters", without=form.taken("exposures", "outcomes"))
    with covariates_place:
        form.choose("covariates")
    with mediators_place:
        mediators = roles.choose_predictors(form, "mediators")
        usable = [name for name in mediators if kinds[name] != IDENTIFIER]
        is_single = len(exposures) == len(outcomes) == 1
        if not is_single or _choose_approach(form, len(usable)) == "search":
            return form
    if len(entries := form.stored("mediators", [])) <= _MOST_ORDERED:
        form["mediators"] = matching_in_order(mediators, entries) or mediators
    planned = Form(data, PLANNED)
    planned.answers = form.answers
    return planned


def unchosen_mediators(data: Dataset, columns: RoleColumns) -> list[str]:
    """A warning if the mediators are just the columns left over, unless they are a large panel."""
    mediators, is_chosen = (
        list(columns.frames["mediators"]),
        Form(data, MEDIATION).stored("mediators"),
    )
    if is_chosen or not data.parts or not 1 < len(mediators) < _LEAST_IN_PANEL:
        return []
    text = (
        f"Every other column is taken for a mediator: {listing(mediators)}. One that does not "
        "come between the exposure and the outcome misleads. Choose them at the side."
    )
    return [warning(text)]


def _choose_approach(form: Form, mediators: int) -> str:
    help = (
        "Keep them all if you chose the mediators before you saw the data. Search if they are "
        "candidates, of which a few may be pathways."
    )
    likely = "planned" if mediators <= MOST_BY_DEFAULT else "search"
    settings: dict[str, Any] = {"required": True, "help": help}
    return form.choices.one_of(
        form.key("approach"), "Approach", _APPROACHES, likely, st.segmented_control, **settings
    )


def _choose_family(form: Form, outcomes: list[str]) -> str:
    """Ask what kind the outcome is, and for a censored time, its status. Return the family."""
    data, kinds, name = form.data, form.data.kinds, outcomes[0]
    most = 2 if len(outcomes) == 1 else 0
    if classes := [n for n in outcomes if kinds[n] == CATEGORY and data.table[n].nunique() > most]:
        text = f"This page takes numbers, or one outcome of two classes, unlike {listing(classes)}."
        raise roles.not_a_number(data, text, classes)
    if len(outcomes) == 1:
        if data.table[name].nunique() == 2:
            offered = {"binomial": "Two classes (logistic)"}
            offered |= {} if kinds[name] == CATEGORY else {"gaussian": "Measurement (linear)"}
            return form.show("family", choices=offered)
        could_be_time = form.stored("status") or not (as_numbers(data.table[name]) < 0).any()
        if could_be_time and form.choose("status", without=outcomes):
            roles.require_events(form)
            return "cox"
    roles.refuse_censored(data, outcomes)
    return "gaussian"


def restore_columns(data: Dataset, recipe: Recipe, approach: str) -> None:
    """Set the approach, and name the mediators in their order unless they are a whole panel."""
    form, mediators = Form(data, MEDIATION), recipe.roles["mediators"]
    form.set({"approach": approach})
    if approach == "planned" or len(mediators) < _LEAST_IN_PANEL:
        form.choices.update({form.key("mediators"): mediators, form.key("leave_out"): []})

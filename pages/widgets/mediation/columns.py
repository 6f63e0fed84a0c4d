"""The columns that a planned model and a search share, and which of the two is wanted."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from pages.widgets import roles
from pages.widgets.dataset import Dataset
from pages.widgets.messages import Halt
from pathscope.data.columns import CATEGORY, IDENTIFIER, as_numbers
from pathscope.data.grouping import as_entries, matching_in_order
from pathscope.data.names import EXPOSURE, is_named
from pathscope.data.roles import RoleColumns
from pathscope.errors import listing, quote
from pathscope.notices import warning
from pathscope.planned.options import MOST_BY_DEFAULT
from pathscope.recipes.recipe import Recipe

PAGE = "mediation"
_APPROACHES = {"planned": "Keep them all", "search": "Search"}
_MOST_STATUSES, _MOST_ORDERED = 12, 50
_LEAST_IN_PANEL = 100


def choose_columns(data: Dataset) -> tuple[dict[str, Any], str, bool]:
    """The roles, the outcome's family, and whether the model is planned."""
    choices, kinds = data.choices, data.kinds()
    outcome = roles.likely_response(data, kinds, numeric=True)
    others = [name for name in data.columns if name != outcome and kinds[name] != IDENTIFIER]
    likely = [name for name in others if is_named(name, EXPOSURE)] or others
    help = "What may set the chain off. Text is compared with its first level."
    exposures = choices.some_of(
        f"{PAGE}.exposures", "Exposures", data.columns, help=help, default=likely[:1]
    )
    outcomes = choices.some_of(
        f"{PAGE}.outcomes", "Outcomes", data.columns, without=exposures, default=[outcome]
    )
    if not exposures or not outcomes:
        raise Halt("A pathway runs from an exposure to an outcome. Choose both at the side.")
    family, chosen = _choose_family(data, outcomes)
    mediators_place, covariates_place = st.container(), st.container()
    clusters = roles.choose_clusters(data, PAGE, [*exposures, *outcomes])
    taken = {*exposures, *outcomes, clusters, chosen["status"]}
    with covariates_place:
        help = "Confounders such as age. They are in every equation."
        covariates = choices.some_of(
            f"{PAGE}.covariates", "Adjust for", data.columns, help=help, without=taken
        )
    with mediators_place:
        mediators = roles.choose_predictors(data, PAGE, taken | set(covariates), "Mediators")
        usable = [name for name in mediators if kinds[name] != IDENTIFIER]
        is_single = len(exposures) == len(outcomes) == 1
        is_planned = is_single and _choose_approach(data, len(usable)) == "planned"
    entries = choices.get(f"{PAGE}.predictors", [])
    if is_planned and len(entries) <= _MOST_ORDERED:
        mediators = matching_in_order(mediators, entries) or mediators
    chosen |= {"exposures": exposures, "mediators": mediators, "outcomes": outcomes}
    return chosen | {"covariates": covariates, "clusters": clusters}, family, is_planned


def unchosen_mediators(data: Dataset, columns: RoleColumns) -> list[str]:
    """Any warning. A panel of many assays is meant whole; a few leftover columns seldom are."""
    mediators, is_chosen = list(columns.frames["mediators"]), data.choices.get(f"{PAGE}.predictors")
    if is_chosen or not data.parts or not 1 < len(mediators) < _LEAST_IN_PANEL:
        return []
    text = (
        f"Every other column is taken for a mediator: {listing(mediators)}. One that does not "
        "come between the exposure and the outcome misleads. Choose them at the side."
    )
    return [warning(text)]


def _choose_approach(data: Dataset, mediators: int) -> str:
    help = (
        "Keep them all if you chose the mediators before you saw the data. Search if they are "
        "candidates, of which a few may be pathways."
    )
    likely = "planned" if mediators <= MOST_BY_DEFAULT else "search"
    settings: dict[str, Any] = {"required": True, "help": help}
    return data.choices.one_of(
        f"{PAGE}.approach", "Approach", _APPROACHES, likely, st.segmented_control, **settings
    )


def _choose_family(data: Dataset, outcomes: list[str]) -> tuple[str, dict[str, Any]]:
    kinds, name = data.kinds(), outcomes[0]
    plain: dict[str, Any] = {"status": None, "events": []}
    most = 2 if len(outcomes) == 1 else 0
    if classes := [n for n in outcomes if kinds[n] == CATEGORY and data.table[n].nunique() > most]:
        text = f"This page takes numbers, or one outcome of two classes, unlike {listing(classes)}."
        raise roles.not_a_number(data, text, classes)
    if len(outcomes) > 1:
        roles.refuse_censored(data, outcomes)
        return "gaussian", plain
    if data.table[name].nunique() == 2:
        offered = {"binomial": "Two classes (logistic)"}
        offered |= {} if kinds[name] == CATEGORY else {"gaussian": "Measurement (linear)"}
        return data.choices.one_of(f"{PAGE}.family.{name}", "Kind of outcome", offered), plain
    key = f"{PAGE}.status.{name}"
    options = {"": "Not a censored time"} | {
        n: n for n in roles.label_columns(data, key, _MOST_STATUSES, outcomes)
    }
    is_asked = data.choices.get(key) or not (as_numbers(data.table[name]) < 0).any()
    if not (status := is_asked and data.choices.one_of(key, "Status", options)):
        roles.refuse_censored(data, outcomes)
        return "gaussian", plain
    if not (events := roles.choose_events(data, PAGE, status)):
        raise Halt(f"Say which values of {quote(status)} are the event, at the side.")
    return "cox", {"status": status, "events": events}


def restored_columns(recipe: Recipe, columns: list[str], approach: str) -> dict[str, Any]:
    given, outcome = recipe.roles, next(iter(recipe.roles["outcomes"]), "")
    named = {
        role: as_entries(columns, given[role]) for role in ("exposures", "outcomes", "covariates")
    }
    taken = {name for role in (*named, "strata") for name in given.get(role, ())}
    taken |= {given["clusters"], given["status"]}
    mediators: Mapping[str, Any] = roles.predictor_controls(columns, given["mediators"], taken)
    if approach == "planned" or len(given["mediators"]) < _LEAST_IN_PANEL:  # by name, in order
        entries = [entry for name in given["mediators"] for entry in as_entries(columns, [name])]
        mediators = {"predictors": entries, "leave_out": []}
    values = {
        **named,
        **mediators,
        "approach": approach,
        f"family.{outcome}": recipe.options["family"],
    }
    values |= {
        f"status.{outcome}": given["status"] or "",
        f"events.{given['status']}": given["events"],
    }
    return {f"{PAGE}.{name}": value for name, value in values.items()}

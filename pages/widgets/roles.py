"""Sidebar controls that give columns their roles. Each page keeps its own answers."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from pages.widgets.cache import CACHE, digest
from pages.widgets.dataset import Dataset
from pages.widgets.messages import Halt, literal
from pages.widgets.missing import choose_missing
from pages.widgets.options import Controls
from pages.widgets.remedies import show_remedies
from pages.widgets.study import confirmed
from pathscope.arrays import Floats
from pathscope.data.adjusted import AdjustedDesign, adjusted_design
from pathscope.data.columns import CATEGORY, NUMBER, as_number_remedies, as_numbers
from pathscope.data.follow_up import refuse_dates
from pathscope.data.grouping import as_entries
from pathscope.data.levels import event_last, ordered_levels
from pathscope.data.missingness import with_dropped_rows
from pathscope.data.outcome import plain_events
from pathscope.data.structure import could_be_clusters, discrete_columns
from pathscope.errors import InputError, count, quote
from pathscope.models.families import FAMILIES
from pathscope.models.family import Family
from pathscope.models.several import MULTINOMIAL
from pathscope.models.survival import COX
from pathscope.notices import remark
from pathscope.recipes.recipe import Recipe, gap_options

_MOST_LEVELS, _MOST_STATUSES = 50, 12
_RESPONSE_NAMES = {"y", "outcome", "response", "target", "status"}


@dataclass(frozen=True)
class Response:
    name: str
    family: Family
    event: str | None


def choose_response(data: Dataset, page: str, families: Collection[Family]) -> Response:
    choices, kinds = data.choices, data.kinds()
    name = choices.one_of(
        f"{page}.response",
        "Response",
        data.columns,
        likely_response(data, kinds, numeric=not any(family.has_classes for family in families)),
        help="The column to explain.",
    )
    column = data.table[name]
    if (study := confirmed(data)) and study.status and study.outcome == name:
        refuse_dates(data.table, name, None)
    is_number = kinds[name] != CATEGORY
    values = as_numbers(column)
    values = values[~np.isnan(values)]
    levels = ordered_levels(pd.Series(np.unique(values)[:_MOST_LEVELS]) if is_number else column)
    suited = [
        family for family in families if _suits(family, values if is_number else None, levels)
    ]
    offered = {f.name: f.label for f in sorted(suited, key=lambda f: not f.has_classes)}
    if COX.name not in offered:
        refuse_censored(data, [name])
    if not offered:
        needs = "numbers or two classes" if len(families) > 1 else "a numeric response"
        text = f"This page needs {needs}, and {quote(name)} is a category of {len(levels):,}."
        raise not_a_number(data, text, [name])
    if len(families) == 1:
        return Response(name, suited[0], None)
    help = "Only the kinds that suit this column are offered."
    family = FAMILIES[
        choices.one_of(f"{page}.family.{name}", "Kind of response", offered, help=help)
    ]
    if not family.has_times:
        refuse_censored(data, [name])
    if family is MULTINOMIAL and not is_number:
        show_remedies("response", as_number_remedies(data.table, [name]), None)
    if not family.has_classes or len(levels) != 2:
        return Response(name, family, None)
    event = choices.one_of(
        f"{page}.event.{name}",
        "Model the chance of",
        levels,
        event_last(levels)[-1],
        help="Positive estimates make this class more likely.",
    )
    return Response(name, family, event)


def not_a_number(data: Dataset, text: str, categories: Sequence[str]) -> Halt:
    """With a button, if they are scales whose levels have numbers behind them."""
    if ways := as_number_remedies(data.table, categories):
        return Halt(remark(f"{text} If it is a scale with even steps, treat it as numbers.", *ways))
    return Halt(f"{text} Choose another at the side, or ask another question.")


def _suits(family: Family, values: Floats | None, levels: Sequence[str]) -> bool:
    if values is None and (family.has_classes or family is MULTINOMIAL):
        return family.has_classes == (len(levels) <= 2)
    return family.suits(values)


def choose_events(data: Dataset, page: str, status: str) -> list[str]:
    levels = ordered_levels(data.table[status])
    if len(levels) > _MOST_STATUSES:
        st.caption(literal(f"{quote(status)} has {len(levels):,} values: too many for a status."))
        return []
    name, likely = f"{page}.events.{status}", plain_events(status, levels)
    help = "Press each value that means that the event happened. The others count as censored."
    events = data.choices.any_of(name, "Which values are the event?", levels, likely, help)
    if events and data.choices.get(name) is None:
        st.caption(":blue-badge[Suggested] as is usual")
    elif not events:
        st.caption(":orange[A status can run either way. Press the value that means the event.]")
    return events


def likely_response(data: Dataset, kinds: dict[str, str], numeric: bool) -> str:
    """For a table that came with the app: a column named like one, or the last that could be."""
    named = [name for name in data.columns if name.casefold() in _RESPONSE_NAMES]
    for name in [*named, *reversed(data.columns)]:
        distinct = data.table[name].nunique()
        has_two_classes = kinds[name] == CATEGORY and distinct == 2 and not numeric
        if has_two_classes or (kinds[name] == NUMBER and distinct > 1):
            return name
    return data.columns[-1]


def refuse_censored(data: Dataset, outcomes: Collection[str]) -> None:
    study = confirmed(data)
    if study is not None and study.status and study.outcome in outcomes:
        raise Halt(
            f"{quote(study.outcome)} is a censored time, with the status {quote(study.status)}. "
            "Taken for a measurement, it would mislead. Use a Cox model, on Selection or "
            "Mediation, or choose another outcome at the side."
        )


def check_varies(name: str, values: Any, notices: Iterable[str]) -> None:
    """The fit of a constant means nothing, so its cause takes the place of the charts."""
    values = np.asarray(values)
    if (values == values[0]).all():
        text = (
            f"{quote(name)} is constant in the {count(len(values), 'row')} that can be used, so "
            "there is nothing to explain."
        )
        raise InputError(with_dropped_rows(text, notices))


def choose_clusters(data: Dataset, page: str, taken: Collection[str]) -> str | None:
    name = f"{page}.clusters"
    repeating = CACHE.get(digest("repeating", data.key), lambda: could_be_clusters(data.table))
    offered = {*repeating, data.choices.get(name)} - set(taken)
    options = {column: column for column in data.columns if column in offered}
    if not options:
        return None
    help = (
        "If one person, animal, school or site has several rows, the column that names it. Folds "
        "and resamples then take whole clusters, and tests and intervals allow for them."
    )
    options = {"": "None: rows are independent"} | options
    return data.choices.one_of(name, "Subject or cluster", options, help=help) or None


def label_columns(data: Dataset, key: str, most: int, taken: Collection[str]) -> list[str]:
    """Those with at most so many levels, and the one that is chosen under `key`."""
    found = CACHE.get(
        digest("levels", data.key, most), lambda: discrete_columns(data.table, 1, most)
    )
    offered = {*found, data.choices.get(key)} - set(taken)
    return [name for name in data.columns if name in offered]


def choose_predictors(
    data: Dataset, page: str, taken: set[str | None], label: str = "Predictors"
) -> list[str]:
    choices, name = data.choices, f"{page}.predictors"
    chosen = choices.some_of(name, label, data.columns, "All other columns", without=taken)
    if set(choices.get(name, [])) <= taken:
        chosen = data.columns
    left_out = choices.some_of(f"{page}.leave_out", "Leave out", data.columns, without=taken)
    unwanted = {*left_out, *taken}
    return [column for column in chosen if column not in unwanted]


def predictor_controls(
    columns: list[str], predictors: list[str], taken: set[str | None]
) -> dict[str, list[str]]:
    """The values for `choose_predictors` that give these, in the fewest words."""
    accounted = {*predictors, *taken}
    chosen = as_entries(columns, predictors)
    others = as_entries(columns, [name for name in columns if name not in accounted])
    if len(chosen) < len(others):
        return {"predictors": chosen, "leave_out": []}
    return {"predictors": [], "leave_out": others}


@dataclass(frozen=True, eq=False)
class Chosen:
    roles: dict[str, Any]
    missing: dict[str, Any]
    inputs: AdjustedDesign
    key: str


def choose_adjusted(
    data: Dataset, page: str, response: Response, units: str | None = None, times: str | None = None
) -> Chosen:
    """Predictors with one coefficient each, and covariates."""
    predictors_place, covariates_place = st.container(), st.container()
    clusters = None if units else choose_clusters(data, page, [response.name])
    taken = {response.name, units, clusters}
    help = "Covariates such as age or site. They stay in the model, and are never grouped."
    with covariates_place:
        covariates = data.choices.some_of(
            f"{page}.covariates", "Adjust for", data.columns, help=help, without=taken
        )
    with predictors_place:
        predictors = choose_predictors(data, page, taken | set(covariates))
    roles: dict[str, Any] = {
        "response": response.name,
        "predictors": predictors,
        "covariates": covariates,
    }
    roles["clusters"] = clusters
    missing = choose_missing(data)
    options: dict[str, Any] = {**roles, "units": units, "times": times, "event": response.event}
    options |= {"kinds": data.corrections()} | gap_options(missing)
    key = digest("adjusted", data.key, options)
    inputs = CACHE.get(key, lambda: adjusted_design(data.table, **options))
    check_varies(response.name, inputs.design.y, inputs.notices)
    return Chosen(roles, missing, inputs, key)


def adjusted_controls(recipe: Recipe, columns: list[str]) -> dict[str, Any]:
    """The values of the controls that Homogeneity and Mixtures share."""
    roles = recipe.roles
    taken = {roles["response"], roles.get("units"), roles["clusters"], *roles["covariates"]}
    return {
        "response": roles["response"],
        "covariates": as_entries(columns, roles["covariates"]),
        **predictor_controls(columns, roles["predictors"], taken),
    }


def choose_standardize(controls: Controls, inputs: AdjustedDesign) -> bool:
    differ = inputs.scales_differ
    standardize = controls.show("standardize", default=differ)
    if differ:
        st.caption(
            "Their scales differ, so effects are compared per standard deviation."
            if standardize
            else ":orange[Their scales differ: equal coefficients may mean little.]"
        )
    return standardize

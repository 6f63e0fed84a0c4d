"""Controls that several pages share: the response, the events of a status, and the predictors."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from pages.widgets.cache import CACHE, digest
from pages.widgets.dataset import Dataset
from pages.widgets.form import Form
from pages.widgets.messages import Halt, literal
from pages.widgets.missing import choose_missing
from pages.widgets.remedies import show_remedies
from pages.widgets.study import confirmed
from pathscope.arrays import Floats
from pathscope.data.adjusted import AdjustedDesign, adjusted_design
from pathscope.data.annotations import chosen_event
from pathscope.data.columns import CATEGORY, NUMBER, as_number_remedies, as_numbers
from pathscope.data.follow_up import refuse_dates
from pathscope.data.levels import ordered_levels, reference_and_event
from pathscope.data.missingness import with_dropped_rows
from pathscope.data.outcome import plain_events
from pathscope.errors import InputError, count, quote
from pathscope.models.families import FAMILIES
from pathscope.models.family import Family
from pathscope.models.several import MULTINOMIAL
from pathscope.models.survival import COX
from pathscope.notices import remark
from pathscope.recipes.recipe import gap_options
from pathscope.recipes.roles import MOST_STATUSES

_MOST_LEVELS = 50
_RESPONSE_NAMES = {"y", "outcome", "response", "target", "status"}


def choose_response(form: Form, families: Collection[Family]) -> Family:
    """Ask for the response, which of these families it has, and its event. Return the family."""
    data, kinds = form.data, form.data.kinds
    takes_classes = any(family.has_classes for family in families)
    name = form.choose("response", likely_response(data, kinds, numeric=not takes_classes))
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
        return suited[0]
    family = FAMILIES[form.show("family", choices=offered)]
    if not family.has_times:
        refuse_censored(data, [name])
    if family is MULTINOMIAL and not is_number:
        show_remedies("response", as_number_remedies(data.table, [name]), None)
    if family.has_classes and len(levels) == 2:
        if (event := chosen_event(column)) in levels:
            form["event"] = event
            _show_chosen_event(name, form["event"])
        else:
            classes = {level: level for level in levels}
            form.show("event", choices=classes, default=reference_and_event(column, levels)[-1])
    return family


def _show_chosen_event(name: str, event: str) -> None:
    """In place of a control, whose earlier answer would otherwise overrule the step."""
    st.caption(literal(f"The event is that {quote(name)} is {quote(event)}, by a step under Data."))


def not_a_number(data: Dataset, text: str, categories: Sequence[str]) -> Halt:
    """A `Halt` for categories where numbers are needed, with a remedy if they are scales."""
    if ways := as_number_remedies(data.table, categories):
        return Halt(remark(f"{text} If it is a scale with even steps, treat it as numbers.", *ways))
    return Halt(
        f"{text} Choose another at the side, or ask another question. If it is a scale, recode its "
        "levels as numbers on the Data page."
    )


def _suits(family: Family, values: Floats | None, levels: Sequence[str]) -> bool:
    if values is None and (family.has_classes or family is MULTINOMIAL):
        return family.has_classes == (len(levels) <= 2)
    return family.suits(values)


def choose_events(form: Form) -> list[str]:
    """Ask which values of the chosen status are the event."""
    status, role = form["status"], form.roles["events"]
    levels = ordered_levels(form.data.table[status])
    if len(levels) > MOST_STATUSES:
        st.caption(literal(f"{quote(status)} has {len(levels):,} values: too many for a status."))
        return []
    if (event := chosen_event(form.data.table[status])) is not None:
        form["events"] = [event]
        _show_chosen_event(status, event)
        return [event]
    likely = plain_events(status, levels)
    form["events"] = form.choices.any_of(form.key("events"), role.label, levels, likely, role.help)
    if not form["events"]:
        st.caption(":orange[A status can run either way. Press the value that means the event.]")
    elif form.stored("events") is None:
        st.caption(":blue-badge[Suggested] as is usual")
    return form["events"]


def require_events(form: Form) -> None:
    if not choose_events(form):
        raise Halt(f"Say which values of {quote(form['status'])} are the event, at the side.")


def likely_response(data: Dataset, kinds: dict[str, str], numeric: bool) -> str:
    """A guess at the response: a column named like one, or else the last that could be one."""
    named = [name for name in data.columns if name.casefold() in _RESPONSE_NAMES]
    for name in [*named, *reversed(data.columns)]:
        distinct = data.table[name].nunique()
        has_two_classes = kinds[name] == CATEGORY and distinct == 2 and not numeric
        if has_two_classes or (kinds[name] == NUMBER and distinct > 1):
            return name
    return data.columns[-1]


def refuse_censored(data: Dataset, outcomes: Collection[str]) -> None:
    """Halt if one of these outcomes is the study's censored time, which needs a Cox model."""
    study = confirmed(data)
    if study is not None and study.status and study.outcome in outcomes:
        raise Halt(
            f"{quote(study.outcome)} is a censored time, with the status {quote(study.status)}. "
            "Taken for a measurement, it would mislead. Use a Cox model, on Selection or "
            "Mediation, or choose another outcome at the side."
        )


def check_varies(name: str, values: Any, notices: Iterable[str]) -> None:
    """Raise if the response is constant, and name any loss of rows that may have made it so."""
    values = np.asarray(values)
    if (values == values[0]).all():
        text = (
            f"{quote(name)} is constant in the {count(len(values), 'row')} that can be used, so "
            "there is nothing to explain."
        )
        raise InputError(with_dropped_rows(text, notices))


def choose_predictors(form: Form, role: str = "predictors") -> list[str]:
    """Ask for the role that takes every column without another, unless the visitor narrows it."""
    taken = form.taken()
    chosen = form.choose(role)
    if set(form.stored(role, [])) <= taken:
        chosen = form.data.columns
    unwanted = {*form.choose("leave_out", without=taken), *taken}
    form[role] = [column for column in chosen if column not in unwanted]
    return form[role]


def choose_adjusted(
    form: Form, has_units: bool = False
) -> tuple[AdjustedDesign, str, dict[str, Any]]:
    """Ask for predictors with one coefficient each, and covariates.

    Return the design, its key in the cache, and a recipe's `missing` part.
    """
    data, predictors_place, covariates_place = form.data, st.container(), st.container()
    if not has_units:
        form.choose("clusters")
    with covariates_place:
        form.choose("covariates")
    with predictors_place:
        choose_predictors(form)
    missing = choose_missing(data)
    options: dict[str, Any] = dict.fromkeys(("units", "times", "event"))
    options |= form.part(form.question.roles) | gap_options(missing)
    key = digest("adjusted", data.key, options)
    inputs = CACHE.get(key, lambda: adjusted_design(data.table, **options))
    check_varies(form["response"], inputs.design.y, inputs.notices)
    return inputs, key, missing


def choose_standardize(form: Form, inputs: AdjustedDesign) -> None:
    differ = inputs.scales_differ
    standardize = form.show("standardize", default=differ)
    if differ:
        st.caption(
            "Their scales differ, so effects are compared per standard deviation."
            if standardize
            else ":orange[Their scales differ: equal coefficients may mean little.]"
        )

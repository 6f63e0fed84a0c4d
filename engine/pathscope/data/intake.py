"""From a table's columns by role to checked complete cases: the first step of every analysis."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from pathscope.data import checks
from pathscope.data.annotations import stated_kinds
from pathscope.data.columns import CATEGORY, IDENTIFIER, NUMBER, as_number_remedies, as_numbers
from pathscope.data.follow_up import (
    follow_up_notices,
    never_at_risk,
    never_at_risk_notices,
    refuse_dates,
)
from pathscope.data.outcome import (
    CodedOutcome,
    check_weights_and_entry,
    outcome_missingness_notices,
    survival_outcome,
)
from pathscope.data.rows import CompleteCases, complete_cases, without_sparse
from pathscope.errors import InputError, quote
from pathscope.notices import gathered, warning

Roles = Mapping[str, Sequence[str]]
"""The names of the columns in each role, such as `"outcomes"`, `"covariates"` or `"weights"`."""

_NUMERIC_ROLES = ("weights", "entry", "offset", "person_time")
# Each is one column that describes the rows, and gets no coefficient.
_AUXILIARY_ROLES = (*_NUMERIC_ROLES, "clusters", "status", "strata", "stacked")


def take_in(
    table: pd.DataFrame,
    roles: Roles,
    kinds: Mapping[str, str],
    stated: Collection[str],
    notices: list[str],
    *,
    events: Any,
    max_missing: float | None,
    keep_incomplete: bool,
    fill_limits: bool,
    fillable: Collection[str],
    optional: Collection[str] = (),
    labels: Collection[str] = (),
) -> tuple[Roles, CompleteCases, CodedOutcome | None]:
    """Drop sparse columns, keep the complete cases, code any status, and check the data.

    Args:
        table: The data.
        roles: Every role that the analysis takes, with an empty list for one that has no column.
        kinds: The kind of each of the table's columns.
        stated: The columns whose kind the user gave.
        notices: Added to in place. It starts with any on the columns that the caller left out.
        events: The value or values of the status that are the event. None guesses.
        max_missing, keep_incomplete, fill_limits: As in `build_design`.
        fillable: The roles in which `keep_incomplete` lets a value be missing.
        optional: The roles in which a missing value never costs a row.
        labels: The roles whose columns are categories, whatever their kind.

    Returns:
        The roles without their sparse columns; the complete cases; and if there is a status, the
        coded survival outcome.
    """
    stated = {*stated, *stated_kinds(table)}
    auxiliary = [role for role in _AUXILIARY_ROLES if role not in optional]
    named = {role: roles[role][0] for role in auxiliary if roles.get(role)}
    outcomes, status, entry = roles["outcomes"], named.get("status"), named.get("entry")
    if status is not None and outcomes:
        refuse_dates(table, outcomes[0], entry)
    roles = _without_sparse(table, roles, kinds, max_missing, notices)
    used = _used_kinds(table, roles, kinds, labels)
    _check_numeric(table, roles, used)

    instant = unwanted = never_at_risk(table, outcomes[0], entry)
    if "stacked" in named:  # the original rows, above their imputations, are numbered 0
        unwanted = unwanted | (as_numbers(table[named["stacked"]]) == 0)
    may_lack = used.keys() - _columns_outside(roles, optional)
    cases = complete_cases(
        table,
        used,
        _columns_outside(roles, fillable),
        keep_incomplete,
        unwanted=unwanted,
        optional=may_lack,
        fill_limits=fill_limits,
    )
    cases.notices.extend(outcome_missingness_notices(table, cases, outcomes, status))
    notices += cases.notices
    survival = (
        None if status is None else survival_outcome(table, cases, outcomes[0], named, events)
    )
    if survival is not None:
        notices += survival.notices
    check_weights_and_entry(table, cases, outcomes[0], named)

    checked = [name for name in used if name not in may_lack and name not in named.values()]
    uncensored = outcomes if survival is None else []
    notices += checks.survival_outcome_notices(table, kinds, uncensored)
    if "stacked" not in named:
        stacked = checks.stacked_imputation_notices(table)
        notices += stacked
        if not stacked and "clusters" not in named:
            amounts = [name for name in stated if kinds[name] == NUMBER]
            notices += checks.repeated_subject_notices(table, [*uncensored, *amounts])
    notices += checks.missing_code_notices(table[checked])
    numbers = [name for name in checked if used[name] == NUMBER and name not in stated]
    leading = {*uncensored, *roles.get("exposures", ())}
    notices += checks.column_kind_notices(table[numbers], leading)
    if survival is not None:
        notices += never_at_risk_notices(table, instant, named["status"], survival.events)
        explaining = _columns_outside(roles, named)
        notices += follow_up_notices(table, kinds, outcomes[0], named, explaining, "entry" in roles)
    return roles, cases, survival


def _columns_outside(roles: Roles, excluded: Collection[str]) -> set[str]:
    """The columns that have some role other than the `excluded` ones."""
    return {name for role, names in roles.items() if role not in excluded for name in names}


def _without_sparse(
    table: pd.DataFrame,
    roles: Roles,
    kinds: Mapping[str, str],
    max_missing: float | None,
    notices: list[str],
) -> Roles:
    """The roles less their sparse columns. An error if a role that is needed has none left."""
    roles = dict(roles)
    for role in ("predictors", "mediators", "covariates"):
        if role in roles:
            roles[role], sparse = without_sparse(table, roles[role], kinds, max_missing)
            notices += sparse
    for role in ("predictors", "exposures", "mediators", "outcomes"):
        if role in roles and not roles[role]:
            advice = "" if role == "predictors" else ": choose some"
            text = " ".join([f"There are no {role} to use{advice}.", *notices])
            raise InputError(warning(text, *(way for n in gathered(notices) for way in n.remedies)))
    return roles


def _used_kinds(
    table: pd.DataFrame, roles: Roles, kinds: Mapping[str, str], labels: Collection[str]
) -> dict[str, str]:
    """The kind that each column with a role is taken as."""
    used = {name: kinds[name] for names in roles.values() for name in names}
    for name, kind in used.items():
        if kind == IDENTIFIER:  # what is asked for by name is no identifier
            used[name] = NUMBER if table[name].dtype.kind in "iuf" else CATEGORY
    return used | dict.fromkeys(used.keys() - _columns_outside(roles, labels), CATEGORY)


def _check_numeric(table: pd.DataFrame, roles: Roles, used: Mapping[str, str]) -> None:
    numeric = {name: role for role in _NUMERIC_ROLES for name in roles.get(role, ())}
    if roles.get("status"):
        numeric |= dict.fromkeys(roles["outcomes"], "times")
    for name, role in numeric.items():
        if used[name] == CATEGORY:
            what = role.capitalize().replace("_", "-")
            text = f"{what} must be numbers, but {quote(name)} is a category."
            raise InputError(warning(text, *as_number_remedies(table, [name])))

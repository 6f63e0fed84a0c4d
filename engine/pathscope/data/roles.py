"""A table's columns by their role in a mediation analysis, on the rows where all are present."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pathscope.arrays import Bools
from pathscope.data.checks import data_notices
from pathscope.data.columns import (
    CATEGORY,
    IDENTIFIER,
    MIXED,
    NUMBER,
    as_number_remedies,
    as_numbers,
    check_columns,
    column_kinds,
)
from pathscope.data.follow_up import follow_up_notices, refuse_dates
from pathscope.data.outcome import outcome_missingness_notices, outcome_of, too_many_classes
from pathscope.data.rows import complete_cases, without_sparse
from pathscope.errors import InputError, listing, quote
from pathscope.notices import warning


@dataclass(frozen=True, eq=False)
class RoleColumns:
    frames: dict[str, pd.DataFrame]
    notices: tuple[str, ...]
    missingness: Mapping[str, Bools]  # the missing values that cost rows, by column
    events: tuple[str, ...] = ()  # the values of the status that are coded 1

    def one(self, role: str) -> pd.Series | None:
        """The column of a role that has one at most."""
        frame = self.frames.get(role)
        return frame.iloc[:, 0] if frame is not None and frame.shape[1] else None


def columns_by_role(
    table: pd.DataFrame,
    given: Mapping[str, Any],
    stated: Mapping[str, str],
    max_missing: float | None = None,
    keep_incomplete: bool = False,
    fillable: Collection[str] = ("mediators", "covariates"),
    takes_classes: bool = False,
    fill_limits: bool = False,
) -> RoleColumns:
    """Those `"mediators"` are left out that are empty or are no numbers, nor if it `takes_classes`,
    two classes. With `keep_incomplete`, a row may lack the columns of the `fillable` roles.
    """
    kinds, notices, scales = column_kinds(table, stated), [], []
    roles = {
        role: [names] if isinstance(names, str) else list(names or ())
        for role, names in given.items()
        if role != "events"
    }
    for role, names in roles.items():
        check_columns(table, names, role)
    empty = table.isna().all().to_dict()

    def is_fit(name: str) -> bool:
        if kinds[name] == CATEGORY:
            return takes_classes and table[name].nunique() == 2
        return kinds[name] != IDENTIFIER and not empty[name]

    if unfit := [name for name in roles["mediators"] if not is_fit(name)]:
        classes = ", or have two classes" if takes_classes else ""
        text = f"Left out {listing(unfit)}: a mediator must be a measurement{classes}."
        scales = as_number_remedies(table, [name for name in unfit if kinds[name] == CATEGORY])
        notices.append(warning(text, *scales) if scales else text)
        roles["mediators"] = [name for name in roles["mediators"] if is_fit(name)]
    for role in ("mediators", "covariates"):
        roles[role], sparse = without_sparse(table, roles[role], kinds, max_missing)
        notices += sparse
    for role in ("exposures", "mediators", "outcomes"):
        if not roles[role]:
            text = " ".join([f"There are no {role} to use: choose some.", *notices])
            raise InputError(warning(text, *scales))
    single = {role: roles[role][0] for role in ("clusters", "status", "weights") if roles.get(role)}
    if "status" in single:
        refuse_dates(table, roles["outcomes"][0], None)
    used = {name: kinds[name] for names in roles.values() for name in names}
    for name, kind in used.items():
        if kind == IDENTIFIER:  # what is asked for by name is no identifier
            used[name] = NUMBER if table[name].dtype.kind in "iuf" else CATEGORY
        elif kind == MIXED and name == single.get("clusters"):
            used[name] = CATEGORY
    required = [name for role, names in roles.items() if role not in fillable for name in names]
    # A row of no known stratum still belongs to the analysis of all rows.
    needed = {name for role, names in roles.items() if role != "strata" for name in names}
    stacked = given.get("stacked")
    rows = complete_cases(
        table,
        used,
        required,
        keep_incomplete,
        unwanted=as_numbers(table[stacked]) == 0 if stacked else None,  # the original rows
        optional=used.keys() - needed,
        fill_limits=fill_limits,
    )
    rows.notices.extend(
        outcome_missingness_notices(table, rows, roles["outcomes"], single.get("status"))
    )
    for name in roles["outcomes"]:
        if len(levels := rows.levels.get(name, ())) > 2:
            raise InputError(
                warning(too_many_classes(name, levels), *as_number_remedies(table, [name]))
            )
    for name in roles.get("moderator", ()):
        if len(rows.levels.get(name, ())) > 2:
            text = f"A moderator is a number or has two classes, unlike {quote(name)}."
            raise InputError(warning(text, *as_number_remedies(table, [name])))
    values = {
        name: pd.Categorical(column, rows.levels[name]) if name in rows.levels else column
        for name, column in rows.values.items()
    }
    index, events = pd.RangeIndex(rows.kept.sum()), tuple[str, ...]()
    frames = {
        role: pd.DataFrame({n: values[n] for n in names}, index) for role, names in roles.items()
    }
    notices += rows.notices
    if "status" in single:
        if roles["outcomes"][1:] or roles["outcomes"][0] in rows.levels:
            raise InputError("A status goes with one outcome, which is a time.")
        outcome = outcome_of(rows, roles["outcomes"], single, given.get("events") or None)
        frames["status"], events = (
            pd.DataFrame({single["status"]: outcome.status == 1}),
            outcome.events,
        )
        notices += outcome.notices
        notices += follow_up_notices(table, kinds, roles["outcomes"][0], single, used, False)
    labels = {*single.values(), *roles.get("stacked", ()), *(used.keys() - needed)}
    measured = {name: kind for name, kind in used.items() if name not in labels}
    leading = [] if events else roles["outcomes"], roles["exposures"]
    notices += data_notices(
        table, measured, stated, kinds, *leading, "clusters" in single, bool(stacked)
    )
    return RoleColumns(frames, tuple(notices), rows.missingness, events)

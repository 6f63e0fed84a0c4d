"""A table's columns by their role in a mediation analysis, on the rows where all are present."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pathscope.arrays import Bools
from pathscope.data.columns import CATEGORY, IDENTIFIER, MIXED, NUMBER, check_columns, column_kinds
from pathscope.data.doubts import study_doubts
from pathscope.data.rows import complete_rows, without_sparse
from pathscope.errors import InputError, listing


@dataclass(frozen=True, eq=False)
class Columns:
    frames: dict[str, pd.DataFrame]
    notices: tuple[str, ...]
    causes: Mapping[str, Bools]  # the missing values that cost rows, by column


def columns_by_role(
    table: pd.DataFrame,
    given: Mapping[str, Any],
    stated: Mapping[str, str],
    max_missing: float | None = None,
    keep_incomplete: bool = False,
) -> Columns:
    """Of the `"mediators"`, those that are not numbers or are empty are left out."""
    kinds = column_kinds(table, stated)
    clusters, notices = given.get("clusters"), []
    roles = dict(given) | {"clusters": [] if clusters is None else [clusters]}
    for role, names in roles.items():
        check_columns(table, list(names), role)
    empty = table.isna().all().to_dict()
    unfit = [n for n in roles["mediators"] if kinds[n] in (CATEGORY, IDENTIFIER) or empty[n]]
    if unfit:
        notices.append(f"Left out {listing(unfit)}: a mediator must be a measurement.")
        roles["mediators"] = sorted(set(roles["mediators"]) - set(unfit), key=table.columns.get_loc)
    for role in ("mediators", "covariates"):
        roles[role], sparse = without_sparse(table, roles[role], kinds, max_missing)
        notices += sparse
    for role in ("exposures", "mediators", "outcomes"):
        if not roles[role]:
            raise InputError(" ".join([f"There are no {role} to use: choose some.", *notices]))
    if classes := [name for name in roles["outcomes"] if kinds[name] == CATEGORY]:
        raise InputError(f"An outcome must be a number, and {listing(classes)} is a category.")
    used = {name: kinds[name] for names in roles.values() for name in names}
    for name, kind in used.items():
        if kind == IDENTIFIER:  # what is asked for by name is no identifier
            used[name] = NUMBER if table[name].dtype.kind in "iuf" else CATEGORY
    if clusters is not None and kinds[clusters] == MIXED:
        used[clusters] = CATEGORY
    optional = {*roles["mediators"], *roles["covariates"]} - {*roles.get("strata", ()), clusters}
    rows = complete_rows(table, used, set(used) - optional, keep_incomplete)
    measured = {name: kind for name, kind in used.items() if name != clusters}
    leading = roles["outcomes"], roles["exposures"]
    doubts = study_doubts(table, measured, stated, kinds, *leading, clusters is not None)
    values = {
        name: pd.Categorical(column, rows.levels[name]) if name in rows.levels else column
        for name, column in rows.values.items()
    }
    index = pd.RangeIndex(rows.kept.sum())
    frames = {
        role: pd.DataFrame({n: values[n] for n in names}, index) for role, names in roles.items()
    }
    return Columns(frames, (*notices, *rows.notices, *doubts), rows.causes)

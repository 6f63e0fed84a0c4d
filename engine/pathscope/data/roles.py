"""A table's columns by their role in a mediation analysis, on the complete cases."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Ints
from pathscope.data.annotations import has_stated_order, level_statements
from pathscope.data.columns import (
    CATEGORY,
    IDENTIFIER,
    MIXED,
    as_number_remedies,
    check_columns,
    column_kinds,
)
from pathscope.data.frames import too_many_for_a_moderator
from pathscope.data.intake import take_in
from pathscope.data.non_detects import marked, non_detects_in
from pathscope.data.outcome import too_many_classes
from pathscope.errors import InputError, listing
from pathscope.notices import warning


@dataclass(frozen=True, eq=False)
class RoleColumns:
    frames: dict[str, pd.DataFrame]
    rows: Ints  # the positions in the table of the frames' rows
    notices: tuple[str, ...]
    missingness: Mapping[str, Bools]  # the missing values that cost rows, by column
    events: tuple[str, ...] = ()  # the values of the status that are coded 1
    fills_limits: bool = False  # whether non-detects without limits are left as ordinary gaps

    def one(self, role: str) -> pd.Series | None:
        """The column of a role that has one at most; None if it has none."""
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
    """Take in a table for the mediation functions, as one frame for each role.

    Args:
        table: The data.
        given: A recipe's roles: the column or columns of each, and the status's `"events"`.
        stated: Corrections to the detected kinds.
        max_missing, keep_incomplete, fill_limits: As in `build_design`.
        fillable: The roles in which `keep_incomplete` lets a value be missing.
        takes_classes: Whether a mediator may have two classes.
    """
    kinds = column_kinds(table, stated)
    roles = {
        role: [names] if isinstance(names, str) else list(names or ())
        for role, names in given.items()
        if role != "events"
    }
    for role, names in roles.items():
        check_columns(table, names, role)
    if roles.get("status") and roles["outcomes"][1:]:
        raise InputError("A status goes with one outcome, which is a time.")
    roles["mediators"], notices = _usable_mediators(table, roles["mediators"], kinds, takes_classes)
    kinds |= {name: CATEGORY for name in roles.get("clusters", ()) if kinds[name] == MIXED}
    kept, cases, survival = take_in(
        table,
        roles,
        kinds,
        stated,
        notices,
        events=given.get("events") or None,
        max_missing=max_missing,
        keep_incomplete=keep_incomplete,
        fill_limits=fill_limits,
        fillable=fillable,
        optional=["strata"],  # a row of no known stratum still belongs to the analysis of all rows
    )
    for name in [*roles["outcomes"], *roles.get("moderator", ())]:
        if len(levels := cases.levels.get(name, ())) > 2:
            text = too_many_for_a_moderator(name)
            if name in roles["outcomes"]:
                text = too_many_classes(name, levels)
            raise InputError(warning(text, *as_number_remedies(table, [name])))
    values: dict[str, Any] = dict(cases.values)
    for name, levels in cases.levels.items():
        values[name] = pd.Categorical(values[name], levels, has_stated_order(table[name]))
    index = pd.RangeIndex(cases.kept.sum())
    frames = {
        role: marked(pd.DataFrame({name: values[name] for name in names}, index), cases.non_detects)
        for role, names in kept.items()
    }
    if survival is not None:
        frames["status"] = pd.DataFrame({roles["status"][0]: survival.status == 1})
    for frame in frames.values():
        frame.attrs = frame.attrs | level_statements(table)
    events = () if survival is None else survival.events
    fills_limits = False
    if fill_limits and keep_incomplete:
        found = non_detects_in(table, values.keys() - cases.missingness.keys())
        fills_limits = any(own.unknown.any() or n in cases.levels for n, own in found.items())
    rows = np.flatnonzero(cases.kept)
    return RoleColumns(frames, rows, tuple(notices), cases.missingness, events, fills_limits)


def _usable_mediators(
    table: pd.DataFrame, names: list[str], kinds: Mapping[str, str], takes_classes: bool
) -> tuple[list[str], list[str]]:
    """The columns that can be mediators, and a notice of any others."""
    is_empty = table.isna().all().to_dict()

    def is_usable(name: str) -> bool:
        if kinds[name] == CATEGORY:
            return takes_classes and table[name].nunique() == 2
        return kinds[name] != IDENTIFIER and not is_empty[name]

    if not (others := [name for name in names if not is_usable(name)]):
        return names, []
    classes = ", or have two classes" if takes_classes else ""
    text = f"Left out {listing(others)}: a mediator must be a measurement{classes}."
    remedies = as_number_remedies(table, [name for name in others if kinds[name] == CATEGORY])
    return list(filter(is_usable, names)), [warning(text, *remedies) if remedies else text]

"""New rows whose outcome is known, encoded as a design's own rows were."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools
from pathscope.data.annotations import row_numbers
from pathscope.data.codes import without_declared
from pathscope.data.columns import as_numbers, check_table
from pathscope.data.design import Design
from pathscope.data.levels import as_labels, ordered_levels
from pathscope.data.new_rows import UsedTerms, offset_in, usable_rows
from pathscope.errors import InputError, count, listing, quote
from pathscope.notices import remark, warning

_OPTIONAL = {
    "weights": "every row counts the same",
    "clusters": "the rows are taken to be independent",
    "entry": "every row is at risk from time 0",
}
_MOST_REASONS, _MUCH_LOST = 3, 0.1


def encode_rows(design: Design, table: pd.DataFrame, used: Any = None) -> Design:
    """Encode new rows and their outcome as a design's own were, for `GroupFit.validate`.

    The levels, knots, centres and event are the design's. A row that cannot be used, such as one
    with a missing value or an unseen level, is left out and counted in the notices.

    Args:
        design: The design that the model was fitted to.
        table: The new rows, with the outcome. Weights, clusters and entry times may be absent.
        used: For each column of `design.X`, whether the model uses it, as in `fit.coef != 0`. The
            others are then 0, and `table` may lack them. By default all are used.

    Returns:
        A `Design` of the new rows.
    """
    check_table(table, "table")
    table = without_declared(table.rename(columns=str), design._encoding.missing_codes)
    used = np.ones(len(design.groups), dtype=bool) if used is None else np.asarray(used, dtype=bool)
    if used.shape != (len(design.groups),):
        raise InputError(f"used needs one value for each of {count(len(design.groups), 'column')}.")
    roles = {r: name for r, name in design.roles.items() if r not in _OPTIONAL or name in table}
    notices = [
        f"The new rows lack {quote(design.roles[role])}, so {_OPTIONAL[role]}."
        for role in design.roles
        if role not in roles
    ]
    terms, also = UsedTerms(design, used), _other_columns(design, table, roles)
    imputed = set(terms.needs) - set(also) if design._encoding.keeps_incomplete else ()
    rows, notes = usable_rows(table, terms.needs | also, imputed)
    is_at_risk = _at_risk(design, rows, roles)
    notes[np.flatnonzero(notes == "")[~is_at_risk]] = "there is no time at risk"
    rows, kept = rows[is_at_risk], notes == ""

    def numbers(role: str) -> Any:
        return as_numbers(rows[roles[role]]) if role in roles else None

    def labels(role: str) -> Any:
        return as_labels(rows[roles[role]]) if role in roles else None

    gaps = {name: table[name].isna().to_numpy() & ~kept for name in rows if name not in imputed}
    missingness = {name: own for name, own in gaps.items() if own.any()}
    return replace(
        design,
        X=terms.encode(rows).set_axis(rows.index),
        y=_outcome(design, rows),
        weights=numbers("weights"),
        clusters=labels("clusters"),
        offset=offset_in(design, rows),
        status=np.isin(labels("status"), design.events).astype(float) if design.events else None,
        entry=numbers("entry"),
        strata=labels("strata"),
        roles=roles,
        rows=np.flatnonzero(kept),
        notices=(*_lost_notices(notes), *notices),
        _encoding=replace(
            design._encoding, missingness=missingness, row_numbers=row_numbers(table)
        ),
    )


def outcome_columns(design: Design) -> list[str]:
    """The columns that say what happened to a row."""
    return [*design.responses, *filter(None, [design.roles.get("status")])]


def _other_columns(
    design: Design, table: pd.DataFrame, roles: dict[str, str]
) -> dict[str, Collection[str] | None]:
    """The columns that are no predictors, with the levels that those of labels may have."""
    columns: dict[str, Collection[str] | None] = dict.fromkeys([*design.responses, *roles.values()])
    if "clusters" in roles:
        columns[roles["clusters"]] = ordered_levels(table[roles["clusters"]])
    labelled = [roles[role] for role in ("status", "strata") if role in roles]
    if design.event is not None or isinstance(design.y, pd.Categorical):
        labelled.append(design.response)
    for name in labelled:
        columns[name] = known = ordered_levels(pd.Series(design._encoding.values[name]))
        is_outcome = name in table and name != roles.get("strata")
        # Leaving such rows out would choose them by their outcome.
        if is_outcome and (others := [n for n in ordered_levels(table[name]) if n not in known]):
            raise InputError(
                f"In the new rows {quote(name)} has {listing(others)}, but the model was fitted to "
                f"{listing(known)}. Code the outcome as the first table does."
            )
    return columns


def _at_risk(design: Design, rows: pd.DataFrame, roles: dict[str, str]) -> Bools:
    if "entry" not in roles:
        return np.ones(len(rows), dtype=bool)
    return as_numbers(rows[design.response]) != as_numbers(rows[roles["entry"]])


def _outcome(design: Design, rows: pd.DataFrame) -> Any:
    column = rows[design.response]
    if design.event is not None:
        return (as_labels(column) == design.event).astype(np.float64)
    if isinstance(design.y, pd.Categorical):
        return pd.Categorical(as_labels(column), design.y.categories)
    return rows[list(design.responses)] if len(design.responses) > 1 else as_numbers(column)


def _lost_notices(notes: np.ndarray) -> list[str]:
    reasons = Counter(notes[notes != ""])
    if not reasons:
        return []
    parts = [f"in {rows:,}, {why}" for why, rows in reasons.most_common(_MOST_REASONS)]
    if len(reasons) > _MOST_REASONS:
        parts.append("the others have other faults")
    text = f"Left out {reasons.total():,} of {count(len(notes), 'new row')}: {'; '.join(parts)}."
    return [warning(text) if reasons.total() > _MUCH_LOST * len(notes) else remark(text)]

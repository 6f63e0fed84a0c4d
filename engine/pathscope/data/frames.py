"""A role's columns as a user passes them: named, complete, and with text as indicators."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, not_numbers
from pathscope.data.annotations import level_statements, stated_event
from pathscope.data.columns import MIXED, as_numbers, detect_kind, first_stray, has_dtype
from pathscope.data.levels import event_notices, ordered_levels, reference_and_event
from pathscope.data.limit_notices import counted, dropping_notices
from pathscope.data.missingness import MANY_DROPPED, dropped_by_outcome_notices
from pathscope.data.non_detects import marked, non_detects_in
from pathscope.data.rows import labels_with_gaps
from pathscope.errors import InputError, StrayTextError, count, listing, quote
from pathscope.notices import remark, warning

_MOST_LEVELS = 50


def as_frame(value: Any, role: str) -> pd.DataFrame:
    stem = {"mediators": "m", "covariates": "covariate"}.get(role, role)
    if isinstance(value, pd.DataFrame | pd.Series) and getattr(value, "name", "") is not None:
        frame = pd.DataFrame(value)
        frame.attrs = frame.attrs | level_statements(value)
        if not isinstance(frame.columns, pd.RangeIndex):
            return marked(_in_days(frame.rename(columns=str)), non_detects_in(value))
    if np.ndim(value) not in (1, 2):
        raise InputError(f"{role} must be a column or a table of columns.")
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(np.float64), np.nan)
    frame = _in_days(pd.DataFrame(value, copy=False).infer_objects())
    single = frame.shape[1] == 1 and role in (
        "exposure",
        "outcome",
        "clusters",
        "moderator",
        "status",
        "stacked",
    )
    return frame.set_axis(
        [stem] if single else [f"{stem}{j}" for j in range(frame.shape[1])], axis=1
    )


def _in_days(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with its durations as numbers of days."""
    for j in np.flatnonzero(has_dtype(frame, "m")):
        frame = frame.copy(deep=False)
        frame.isetitem(j, as_numbers(frame.iloc[:, j]))
    return frame


def complete(frames: list[pd.DataFrame], outcome: pd.DataFrame, notices: list[str]) -> Bools:
    """Find the complete cases, and add notices. For a time, the `outcome` is its status."""
    kept, gaps = np.ones(len(outcome), dtype=bool), Counter[str]()
    for frame in frames:
        # The minimum of plain floats is far quicker than a mask of them, and NaN if any is.
        is_plain = frame.size and set(frame.dtypes.tolist()) == {np.dtype(np.float64)}
        if is_plain and not np.isnan(frame.to_numpy().min()):
            continue
        missing = frame.isna().to_numpy(dtype=bool)
        if missing.any():
            kept &= ~missing.any(axis=1)
            gaps += Counter(dict(zip(frame.columns, missing.sum(axis=0).tolist(), strict=True)))
    if not kept.all():
        most_missing = listing([name for name, _ in gaps.most_common()], 4)
        notice = warning if kept.mean() < 1 - MANY_DROPPED else remark
        notices.append(
            notice(
                f"Left out {(~kept).sum():,} of {count(len(kept), 'row')}, from every equation, "
                f"for missing values in {most_missing}."
            )
        )
        found = {name: own for frame in frames for name, own in non_detects_in(frame).items()}
        can_fill = bool(found.keys() - set(outcome.columns))
        notices += dropping_notices(counted(found), len(kept), can_fill)
        if outcome.shape[1] == 1:
            notices += dropped_by_outcome_notices(outcome.iloc[:, 0], kept)
    return kept


def encoded(
    frame: pd.DataFrame, role: str, levels: dict[str, tuple[str, ...]], notices: list[str]
) -> pd.DataFrame:
    text = not_numbers(frame)
    if not text:
        return frame
    if role in ("mediators", "outcome"):
        raise InputError(f"{role} must hold numbers, unlike {listing(text)}.")
    columns = {}
    for name, column in frame.items():
        if name not in text:
            columns[name] = column.to_numpy(dtype=np.float64, na_value=np.nan)
            continue
        if detect_kind(column) == MIXED:
            raise StrayTextError(
                f"Column {quote(name)} looks numeric but has {first_stray(column)}. Mend it, or "
                "make it a pandas category."
            )
        if column.isna().all():
            raise InputError(f"Every value of {quote(name)} is missing.")
        reference, *others = levels[name] = ordered_levels(column)
        if len(others) >= _MOST_LEVELS:
            raise InputError(
                f"{quote(name)} is text with {len(others) + 1:,} different values, too many for a "
                "category. If it is a number, mend the cells that are not."
            )
        columns |= indicators(column, levels[name])
        if role == "exposure":
            notices.append(f"Effects of {quote(name)} are measured against {quote(reference)}.")
    return pd.DataFrame(columns, frame.index)


def two_classes(
    column: pd.Series, levels: dict[str, tuple[str, ...]], notices: list[str]
) -> pd.Series:
    """1 for the event: a step's, or the last level unless that is a word like "no". Gaps stay."""
    name, found = str(column.name), reference_and_event(column, ordered_levels(column))
    if len(found) == 1:
        raise InputError(f"{quote(name)} has only one class in the rows that can be used.")
    if len(found) != 2:
        raise InputError(f"{quote(name)} must have two classes, but has {listing(found, 4)}.")
    levels[name] = found
    notices.append(f"{quote(name)} is modelled by the chance that it is {quote(found[1])}.")
    if stated_event(column) is None:
        notices += event_notices(name, found, found[1])
    is_event = np.where(column.isna(), np.nan, labels_with_gaps(column) == found[1])
    return pd.Series(is_event, column.index, name=name)


def indicators(column: pd.Series, levels: tuple[str, ...]) -> dict[str, Floats]:
    """One column for each level but the first, with NaN where the level is missing."""
    labels, blank = labels_with_gaps(column), np.where(column.isna(), np.nan, 0.0)
    named = {f"{column.name}[{level}]": blank + (labels == level) for level in levels[1:]}
    return named or {column.name: blank}


def too_many_for_a_moderator(name: str) -> str:
    return f"A moderator is a number or has two classes, unlike {quote(name)}."

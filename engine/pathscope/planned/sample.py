"""The sample of either mediation: its complete cases, with text turned into numbers."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Ints, as_matrix, check_aligned, row_labels
from pathscope.data.annotations import row_numbers, with_row_numbers
from pathscope.data.clusters import clusters_among
from pathscope.data.dates import DATE_AS_TIME, is_date
from pathscope.data.frames import as_frame, complete
from pathscope.data.limit_notices import counted, substitution_notices
from pathscope.data.non_detects import NonDetects, marked, non_detects_in, renumbered, substituted
from pathscope.data.rows import labels_with_gaps
from pathscope.errors import InputError, check_choice, count, listing
from pathscope.models.families import BINOMIAL, FAMILIES, GAUSSIAN
from pathscope.models.family import Family
from pathscope.models.response import Response
from pathscope.models.sample import Sample, as_weights, make_sample, zero_weight_notices
from pathscope.models.survival import COX

OUTCOME_FAMILIES = (GAUSSIAN.name, BINOMIAL.name, COX.name)
MOST_IMPUTATIONS = 200
_LEAST_ROWS = 4
_CELLS_WORTH_COPYING = 20_000_000
Encode = Callable[[pd.DataFrame, str], pd.DataFrame]


def outcome_family(name: str, status: Any) -> Family:
    check_choice("family", name, OUTCOME_FAMILIES)
    if (status is not None) != (name == COX.name):
        raise InputError("family='cox' needs a status, and a status needs family='cox'.")
    return FAMILIES[name]


def mediation_samples(
    given: Mapping[str, Any],
    encode: Encode,
    family: Family,
    notices: list[str],
    *,
    status: Any = None,
    weights: Any = None,
    clusters: Any = None,
    stacked: Any = None,
    fillable: Collection[str] = (),
    impute: str | None = None,
    merged: Mapping[str, Any] | None = None,
) -> list[Sample]:
    """One sample, or one for each imputation if they are `stacked`.

    Where other methods refuse a row with a gap, the mediations leave it out, unless the gap is in
    a `fillable` argument.

    Args:
        given: The columns by role, among them `"mediators"` and `"outcome"`. Some may be None.
        encode: From the usable rows of a role, and its name, to numbers.
        notices: The list that notices are added to.
        merged: For a role whose table the caller merged, what the user gave. Its rows are the
            ones to be checked for their order. The other arguments are as in `make_sample`.
    """
    by_row = {"status": status, "stacked": stacked}
    given = {"mediators": given["mediators"], **given}
    index = check_aligned(
        {**given, **(merged or {}), **by_row, "weights": weights, "clusters": clusters}
    )
    frames = as_frames(given | by_row)
    n = len(frames["mediators"])
    encode = _naming_rows(encode, _row_numbers(given["mediators"], n))
    check_distinct(frames[role] for role in given if role in frames)
    if family.has_times and frames["outcome"].shape[1] and is_date(frames["outcome"].iloc[:, 0]):
        raise InputError(DATE_AS_TIME)
    if clusters is not None:
        labels = row_labels(clusters, "clusters", n).reset_index(drop=True)
        frames["clusters"] = as_frame(labels, "clusters")
    w = as_weights(weights, n)
    copies = None if stacked is None else labels_with_gaps(frames["stacked"].iloc[:, 0])
    kept = np.ones(n, dtype=bool) if copies is None else copies != "0"
    needed = [_rows(frame, kept) for role, frame in frames.items() if role not in fillable]
    outcome = _rows(frames.get("status", frames["outcome"]), kept)
    kept[kept] = complete(needed, outcome, notices) & (w[kept] > 0)
    if kept.sum() < _LEAST_ROWS:
        text = f"Mediation needs {_LEAST_ROWS} complete rows, not {kept.sum()}."
        raise InputError(" ".join([text, *notices, *zero_weight_notices(w)]))
    notices += zero_weight_notices(w)
    coded, non_detects = dict[str, pd.DataFrame](), dict[str, dict[str, NonDetects]]()
    for role in [role for role in given if role in frames]:
        frame = _rows(frames[role], kept)
        # The substitutes go in first, so that ranks and ratios are taken with them.
        non_detects[role] = non_detects_in(frame) if role in fillable else {}
        coded[role] = marked(encode(substituted(frame, non_detects[role]), role), {})
    if impute:
        found = {name: own for some in non_detects.values() for name, own in some.items()}
        notices += substitution_notices(counted(found), int(kept.sum()))

    def sample_of(rows: Bools) -> Sample:
        columns = {
            role: _rows(coded[role], rows[kept]) if role in coded else None for role in given
        }
        outcome = _rows(coded["outcome"], rows[kept])
        if family.has_times:
            y, extras = outcome, {"status": frames["status"].iloc[rows, 0]}
        else:
            values = as_matrix(outcome, "outcome", allow_missing=True)[0]
            y, extras = Response(values[:, 0].copy() if values.shape[1] == 1 else values), {}
        sample = make_sample(
            columns,
            y,
            family,
            extras=extras,
            weights=w[rows],
            clusters=frames["clusters"][rows] if "clusters" in frames else None,
            impute=impute,
            fillable=fillable,
            copied_cells=_CELLS_WORTH_COPYING,
        )
        variables = dict(sample.columns)
        if not impute:  # the caller draws them under their limits
            variables |= {r: replace(variables[r], non_detects=non_detects[r]) for r in coded}
        return replace(sample, columns=variables, kept=rows, index=index)

    if copies is None:
        samples = [sample_of(kept)]
    else:
        samples = [sample_of(rows) for rows in _imputations(copies, kept, frames, notices)]
    notices += samples[0].notices
    return samples


def as_frames(given: Mapping[str, Any], n: int | None = None) -> dict[str, pd.DataFrame]:
    """The arguments that are not None, with rows numbered to `n`, by default the mediators'."""
    frames = {
        role: as_frame(value, role)
        for role, value in given.items()
        if value is not None or role in ("exposure", "mediators", "outcome")
    }
    n = len(frames["mediators"]) if n is None else n
    for role, frame in frames.items():
        if role in ("status", "stacked") and frame.shape != (n, 1):
            raise InputError(f"{role} must have one value for each of the {n:,} rows.")
        if len(frame) != n:
            raise InputError(f"{role} has {count(len(frame), 'row')}, but mediators has {n:,}.")
        frames[role] = renumbered(frame)
    return frames


def check_distinct(frames: Iterable[pd.DataFrame]) -> None:
    everyone = pd.Index([]).append([frame.columns for frame in frames])
    if len(repeated := everyone[everyone.duplicated()].unique()):
        raise InputError(
            f"{listing(repeated)} is used twice. Each column needs one role and its own name."
        )


def _row_numbers(mediators: Any, n: int) -> Ints:
    """The rows' numbers in the file, if they are still in its order; or else their places."""
    if isinstance(mediators, pd.DataFrame | pd.Series):
        numbers = row_numbers(mediators)
        if (np.diff(numbers) > 0).all():
            return numbers
    return np.arange(1, n + 1)


def _naming_rows(encode: Encode, numbers: Ints) -> Encode:
    """Wrap `encode`, so that errors name rows by `numbers`, though some have been left out."""

    def numbered(frame: pd.DataFrame, role: str) -> pd.DataFrame:
        own = numbers[frame.index]
        return with_row_numbers(encode(with_row_numbers(frame, own), role), own)

    return numbered


def _rows(frame: pd.DataFrame, rows: Bools) -> pd.DataFrame:
    """Without a copy if all are wanted, since the mediators may fill a third of the memory."""
    return frame if rows.all() else frame[rows]


def _imputations(
    copies: np.ndarray, kept: Bools, frames: Mapping[str, pd.DataFrame], notices: list[str]
) -> list[Bools]:
    """The usable rows of each imputation, which must be copies of one table."""
    labels = pd.unique(copies[kept])
    if not 2 <= len(labels) <= MOST_IMPUTATIONS:
        raise InputError(
            f"stacked must number 2 to {MOST_IMPUTATIONS} imputations, not {len(labels):,}."
        )
    first, *others = each = [kept & (copies == label) for label in labels]
    clusters = pd.factorize(frames["clusters"].iloc[:, 0])[0] if "clusters" in frames else None
    for label, other in zip(labels[1:], others, strict=True):
        pair: list[Any] = [clusters_among(clusters, rows) for rows in (first, other)]
        if other.sum() != first.sum() or not np.array_equal(*pair):
            raise InputError(
                f"Imputations {labels[0]} and {label} differ in their usable rows or clusters "
                f"({first.sum():,} and {other.sum():,} rows). Each must be a completed copy of "
                "the same table."
            )
    notices.append(
        f"The table holds {len(labels)} imputations of {count(int(first.sum()), 'row')}, which are "
        "pooled. Any numbered 0 is taken for the original, and is not used."
    )
    return each

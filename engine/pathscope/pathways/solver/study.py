"""The data of a mediation analysis: checked, encoded, and on one set of rows."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pathscope.arrays import Bools, Floats, Ints, as_matrix, check_same_rows, not_numbers
from pathscope.data.clusters import as_clusters, cluster_notices, clusters_among
from pathscope.data.columns import MIXED, detect_kind, first_stray
from pathscope.data.gaps import IMPUTATIONS, gaps_in, imputation_notices, imputed_matrix, refilled
from pathscope.data.levels import ordered_levels
from pathscope.data.rows import labels_with_gaps
from pathscope.errors import InputError, StrayTextError, check_choice, count, listing, quote
from pathscope.pathways.solver.shares import Shares, as_log_ratios

ROLES = ("exposure", "mediators", "outcome", "covariates")
_IMPUTED = ("mediators", "covariates")
_MOST_LEVELS = 50
_MOST_EQUATIONS = 50
# Beyond this the mediators are not copied, and their owner must not change them.
_CELLS_WORTH_COPYING = 20_000_000


@dataclass(frozen=True, eq=False)
class Study:
    X: Floats
    M: Floats
    Y: Floats
    covariates: Floats
    exposures: tuple[str, ...]
    mediators: tuple[str, ...]
    outcomes: tuple[str, ...]
    covariate_names: tuple[str, ...]
    intercept: bool
    notices: tuple[str, ...]
    gaps: dict[str, Bools | None]  # the imputed cells of the mediators and of the covariates
    levels: dict[str, tuple[str, ...]]  # of the columns that were text
    raw: dict[str, Floats]  # by role, what was replaced by normal scores
    shares: Shares | None  # if the mediators are log ratios
    clusters: Ints | None

    def __len__(self) -> int:
        return len(self.X)

    @property
    def arms(self) -> Floats | None:
        """0 and 1, if there is one exposure and it has two values."""
        is_binary = self.X.shape[1] == 1 and len(np.unique(self.X)) == 2
        return np.where(self.X[:, 0] > self.X.min(), 1.0, 0.0) if is_binary else None

    def rows(self, rows: Any, imputed_from: Any = None) -> "Study":
        source = rows if imputed_from is None else imputed_from
        return replace(
            self,
            X=self.X[rows],
            M=refilled(self.M, self.gaps.get("mediators"), source)[rows],
            Y=self.Y[rows],
            covariates=refilled(self.covariates, self.gaps.get("covariates"), source)[rows],
            gaps={role: gaps_in(gaps, rows) for role, gaps in self.gaps.items()},
            clusters=clusters_among(self.clusters, rows),
        )


def make_study(
    exposure: Any,
    mediators: Any,
    outcome: Any,
    covariates: Any,
    intercept: bool,
    normalize: bool,
    impute: str | None = None,
    log_ratios: bool | str = False,
    clusters: Any = None,
) -> Study:
    if impute is not None:
        check_choice("impute", impute, IMPUTATIONS)
    given = dict(zip(ROLES, (exposure, mediators, outcome, covariates), strict=True))
    frames = {
        role: as_frame(value, role)
        for role, value in given.items()
        if value is not None or role != "covariates"
    }
    n = len(frames["mediators"])
    for role, frame in frames.items():
        if len(frame) != n:
            raise InputError(f"{role} has {count(len(frame), 'row')}, but mediators has {n:,}.")
        if isinstance(mediators, pd.DataFrame | pd.Series):
            check_same_rows(frames["mediators"], given[role], role)
    everyone = pd.Index([]).append([frame.columns for frame in frames.values()])
    if len(repeated := everyone[everyone.duplicated()].unique()):
        raise InputError(
            f"{listing(repeated)} is used twice. Each column needs one role and its own name."
        )
    notices: list[str] = []
    imputed = _IMPUTED if impute else ()
    needed = [frame for role, frame in frames.items() if role not in imputed]
    if np.shape(clusters) in ((n,), (n, 1)):
        needed.append(as_frame(clusters, "clusters"))
    kept = _complete(needed, notices)
    cluster_of = as_clusters(clusters, mediators, n, kept)
    notices += cluster_notices(cluster_of)
    gaps: dict[str, Bools | None] = {}
    levels: dict[str, tuple[str, ...]] = {}
    raw: dict[str, Floats] = {}
    shares = None
    parts = {"covariates": np.zeros((int(kept.sum()), 0))}
    names: dict[str, tuple[str, ...]] = {"covariates": ()}
    for role, frame in frames.items():
        frame = frame if kept.all() else frame[kept]
        if frame.shape[1] or role != "covariates":
            encoded = _encoded(frame, role, levels, notices)
            values, names[role] = as_matrix(encoded, role, allow_missing=role in imputed)
            values = values.copy() if values.size <= _CELLS_WORTH_COPYING else values
            if log_ratios and role == "mediators":
                values, names[role], shares = as_log_ratios(
                    values, names[role], log_ratios, notices
                )
            if normalize:
                raw[role], values = values, normal_scores(values)
            if role in imputed:
                named = pd.DataFrame(values, columns=names[role], copy=False)
                values, _, gaps[role] = imputed_matrix(named, role, impute)
                notices += imputation_notices(gaps[role], names[role])
            parts[role] = values
    for role in ("exposure", "outcome"):
        if len(names[role]) > _MOST_EQUATIONS:
            raise InputError(
                f"{role} has {len(names[role]):,} columns, over the limit of {_MOST_EQUATIONS}."
            )
    distinct = [len(np.unique(y)) for y in parts["outcome"].T]
    if binary := [name for name, k in zip(names["outcome"], distinct, strict=True) if k == 2]:
        notices.append(
            f"{listing(binary)} has two values, and is fitted by a linear model all the same."
        )
    if normalize:
        notices.append(
            "Columns of more than two values were replaced by normal scores, so effects are "
            "per standard deviation."
        )
    X, M, Y, free = (parts[role] for role in ROLES)
    exposures, middle, outcomes, free_names = (names[role] for role in ROLES)
    labels = exposures, middle, outcomes, free_names
    return Study(
        X,
        M,
        Y,
        free,
        *labels,
        bool(intercept),
        tuple(notices),
        gaps,
        levels,
        raw,
        shares,
        cluster_of,
    )


def as_frame(value: Any, role: str) -> pd.DataFrame:
    stem = {"mediators": "m", "covariates": "covariate"}.get(role, role)
    if isinstance(value, pd.DataFrame | pd.Series) and getattr(value, "name", "") is not None:
        frame = pd.DataFrame(value)
        if not isinstance(frame.columns, pd.RangeIndex):
            return frame.rename(columns=str)
    if np.ndim(value) not in (1, 2):
        raise InputError(f"{role} must be a column or a table of columns.")
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(np.float64), np.nan)
    frame = pd.DataFrame(value, copy=False).infer_objects()
    single = frame.shape[1] == 1 and role in ("exposure", "outcome", "clusters")
    return frame.set_axis(
        [stem] if single else [f"{stem}{j}" for j in range(frame.shape[1])], axis=1
    )


def normal_scores(values: Floats) -> Floats:
    """Blom's inverse-normal transform of ranks. Indicators are left as they are."""
    ranks, present = pd.DataFrame(values).rank().to_numpy(), (~np.isnan(values)).sum(axis=0)
    between = (values > np.fmin.reduce(values)) & (values < np.fmax.reduce(values))
    return np.where(between.any(axis=0), ndtri((ranks - 0.375) / (present + 0.25)), values)


def _complete(frames: list[pd.DataFrame], notices: list[str]) -> Bools:
    kept, gaps = np.ones(len(frames[0]), dtype=bool), Counter[str]()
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
        culprits = listing([name for name, _ in gaps.most_common()], 4)
        notices.append(
            f"Left out {(~kept).sum():,} of {count(len(kept), 'row')}, from every equation, for "
            f"missing values in {culprits}."
        )
    if kept.sum() < 4:
        raise InputError(
            " ".join([f"Mediation needs 4 complete rows, not {kept.sum()}.", *notices])
        )
    return kept


def _encoded(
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
    return pd.DataFrame(columns)


def indicators(column: pd.Series, levels: tuple[str, ...]) -> dict[str, Floats]:
    """One column for each level but the first, with NaN where the level is missing."""
    labels, blank = labels_with_gaps(column), np.where(column.isna(), np.nan, 0.0)
    named = {f"{column.name}[{level}]": blank + (labels == level) for level in levels[1:]}
    return named or {column.name: blank}

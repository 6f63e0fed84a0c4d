"""The data of a mediation analysis: checked, encoded, and on one set of rows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pathscope.arrays import Bools, Floats, Ints, as_matrix, check_aligned
from pathscope.data.clusters import as_clusters, clusters_among, independence_notices
from pathscope.data.frames import as_frame, complete, encoded
from pathscope.data.gaps import IMPUTATIONS, gaps_in, imputation_notices, imputed_matrix, refilled
from pathscope.errors import InputError, check_choice, count, listing
from pathscope.models.families import GAUSSIAN
from pathscope.models.family import Family
from pathscope.models.response import Response
from pathscope.pathways.solver.compositional import Composition, as_log_ratios
from pathscope.pathways.solver.outcomes import likelihood_of, working_response

ROLES = ("exposure", "mediators", "outcome", "covariates")
_IMPUTED = ("mediators", "covariates")
_MOST_EQUATIONS = 50
# Beyond this the mediators are not copied, and their owner must not change them.
_CELLS_WORTH_COPYING = 20_000_000


@dataclass(frozen=True, eq=False)
class MediationData:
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
    composition: Composition | None  # if the mediators are log ratios
    clusters: Ints | None
    family: Family = GAUSSIAN
    response: Response | None = None  # of two classes or times; Y is then its working response

    def __len__(self) -> int:
        return len(self.X)

    @property
    def arms(self) -> Floats | None:
        """0 and 1, if there is one exposure and it has two values."""
        is_binary = self.X.shape[1] == 1 and len(np.unique(self.X)) == 2
        return np.where(self.X[:, 0] > self.X.min(), 1.0, 0.0) if is_binary else None

    def rows(self, rows: Any, imputed_from: Any = None) -> "MediationData":
        source = rows if imputed_from is None else imputed_from
        return replace(
            self,
            X=self.X[rows],
            M=refilled(self.M, self.gaps.get("mediators"), source)[rows],
            Y=self.Y[rows],
            response=None if self.response is None else self.response[rows],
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
    family: str = "gaussian",
    status: Any = None,
) -> MediationData:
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
    check_aligned({"mediators": mediators, **given, "clusters": clusters, "status": status})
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
    if np.shape(status) in ((n,), (n, 1)):
        needed.append(as_frame(status, "status"))
    kept = complete(needed, frames["outcome"] if status is None else needed[-1], notices)
    cluster_of = as_clusters(clusters, mediators, n, kept)
    gaps: dict[str, Bools | None] = {}
    levels: dict[str, tuple[str, ...]] = {}
    raw: dict[str, Floats] = {}
    shares = None
    parts = {"covariates": np.zeros((int(kept.sum()), 0))}
    names: dict[str, tuple[str, ...]] = {"covariates": ()}
    kind, response = likelihood_of(frames["outcome"], kept, family, status, levels, notices)
    for role, frame in frames.items():
        frame = frame if kept.all() else frame[kept]
        if role == "outcome" and response is not None:
            parts[role], names[role] = response.y[:, None], (str(frame.columns[0]),)
            continue
        if frame.shape[1] or role != "covariates":
            numbers = encoded(frame, role, levels, notices)
            values, names[role] = as_matrix(numbers, role, allow_missing=role in imputed)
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
    binary = [name for name, k in zip(names["outcome"], distinct, strict=True) if k == 2]
    if binary and response is None:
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
    notices += independence_notices(cluster_of, Y, M)
    if response is not None:
        Y = working_response(kind, response, np.hstack([X, free]), intercept)
    labels = exposures, middle, outcomes, free_names
    return MediationData(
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
        kind,
        response,
    )


def normal_scores(values: Floats) -> Floats:
    """Blom's inverse-normal transform of ranks. Indicators are left as they are."""
    ranks, present = pd.DataFrame(values).rank().to_numpy(), (~np.isnan(values)).sum(axis=0)
    between = (values > np.fmin.reduce(values)) & (values < np.fmax.reduce(values))
    return np.where(between.any(axis=0), ndtri((ranks - 0.375) / (present + 0.25)), values)

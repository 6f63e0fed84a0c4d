"""From what a user passes to a path model for each completed table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import (
    Bools,
    Floats,
    Ints,
    Progress,
    as_matrix,
    as_vector,
    check_aligned,
    reporting,
)
from pathscope.data.chained import Chain
from pathscope.data.clusters import as_clusters, clusters_among, independence_notices
from pathscope.data.dates import DATE_AS_TIME, is_date
from pathscope.data.frames import as_frame, complete, encoded
from pathscope.data.gaps import refilled
from pathscope.data.levels import event_last, ordered_levels
from pathscope.data.rows import labels_with_gaps
from pathscope.errors import InputError, check_choice, count, listing, quote
from pathscope.models.cox import CoxLoss
from pathscope.models.families import BINOMIAL, FAMILIES, GAUSSIAN
from pathscope.models.family import Family
from pathscope.models.response import Response
from pathscope.models.survival import COX

OUTCOME_FAMILIES = (GAUSSIAN.name, BINOMIAL.name, COX.name)
MOST_IMPUTATIONS = 200


@dataclass(eq=False)
class PlannedData:
    """The columns as numbers, with NaN where they are to be imputed."""

    columns: list[Floats] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    places: dict[str, list[int]] = field(default_factory=dict)  # of each column as given
    roles: dict[str, list[str]] = field(default_factory=dict)
    families: dict[str, Family] = field(default_factory=dict)  # of the mediators and the outcome
    levels: dict[str, tuple[str, ...]] = field(default_factory=dict)  # of all that has classes
    adjusted: dict[str, list[str]] = field(default_factory=dict)  # each equation's covariates
    labels: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    w: Floats = field(default_factory=lambda: np.zeros(0))
    clusters: Ints | None = None
    status: Floats | None = None
    is_stacked: bool = False  # the imputations came with the table

    def rows(self, rows: Bools) -> "PlannedData":
        return replace(
            self,
            columns=[column[rows] for column in self.columns],
            w=self.w[rows] / self.w[rows].sum(),
            clusters=clusters_among(self.clusters, rows),
            status=None if self.status is None else self.status[rows],
        )

    def of(self, role: str) -> list[int]:
        return [place for name in self.roles.get(role, ()) for place in self.places[name]]

    def add(self, name: str, numbers: pd.DataFrame, role: str) -> None:
        values, names = as_matrix(numbers, role, allow_missing=True)
        if np.isnan(values).all():
            raise InputError(f"Every value of {quote(name)} is missing.")
        self.places[name] = list(range(len(self.names), len(self.names) + len(names)))
        self.columns += list(values.T.copy())
        self.names += names
        self.roles.setdefault(role, []).append(name)


def make_study(
    given: dict[str, Any],
    covariates: Any,
    family: str | None,
    weights: Any,
    clusters: Any,
    imputed: Sequence[str],
) -> list[PlannedData]:
    """One study, or one for each imputation if they are stacked. They share their notices.

    `given` has the exposure, mediators, outcome, moderator, status and stacked; the `imputed` roles
    keep their incomplete rows.
    """
    frames = {role: as_frame(value, role) for role, value in given.items() if value is not None}
    study, n = PlannedData(), len(frames["mediators"])
    equations = [*frames["mediators"], *frames["outcome"]]
    frames["covariates"], study.adjusted = _covariates(covariates, equations, n)
    _check_frames(frames, {**given, "weights": weights, "clusters": clusters}, covariates)
    for frame in frames.values():
        study.labels |= frame.attrs.get("labels", {})
    w = np.ones(n) if weights is None else as_vector(weights, "weights", n)
    if w.min() < 0 or np.count_nonzero(w) < 4:
        raise InputError("weights must not be negative, and at least 4 must be above 0.")
    needed = [frame for role, frame in frames.items() if role not in imputed]
    if np.shape(clusters) in ((n,), (n, 1)):
        needed.append(as_frame(clusters, "clusters"))
    copies = labels_with_gaps(frames["stacked"].iloc[:, 0]) if "stacked" in frames else None
    kept = np.ones(n, dtype=bool) if copies is None else copies != "0"
    needed = [frame[kept] for frame in (frames["covariates"].iloc[:, :0], *needed)]
    kept[kept] = complete(needed, frames.get("status", frames["outcome"])[kept], study.notices)
    kept &= w > 0
    if not w.all():
        study.notices.append(f"Left out {count(int((w == 0).sum()), 'row')} of weight 0.")
    study.w, study.clusters = (
        w[kept] / w[kept].sum(),
        as_clusters(clusters, given["mediators"], n, kept),
    )
    wanted = _wanted_family(family, "status" in frames)
    for role in ("exposure", "mediators", "outcome", "moderator", "covariates"):
        for name, column in frames.get(role, pd.DataFrame()).items():
            _encode(study, role, str(name), column[kept], wanted if role == "outcome" else None)
    if "status" in frames:
        time, status = study.columns[study.of("outcome")[0]], frames["status"][kept]
        response, notices = COX.response(time, len(time), status=status.iloc[:, 0])
        study.status, study.notices = response.status, study.notices + notices
    studies = [study] if copies is None else _unstacked(study, copies[kept])
    first, y = studies[0], studies[0].columns[study.of("outcome")[0]]
    if first.status is not None:
        study.notices += COX.check_fits(Response(y, status=first.status))
    explaining = np.column_stack(
        [first.columns[j] for j in study.of("exposure") + study.of("mediators")]
    )
    study.notices += independence_notices(first.clusters, y, np.nan_to_num(explaining))
    return studies


def _unstacked(study: PlannedData, copies: np.ndarray) -> list[PlannedData]:
    study.is_stacked, labels = True, pd.unique(copies)
    if not 2 <= len(labels) <= MOST_IMPUTATIONS:
        raise InputError(
            f"stacked must number 2 to {MOST_IMPUTATIONS} imputations, not {len(labels):,}."
        )
    first, *others = studies = [study.rows(copies == label) for label in labels]
    for label, other in zip(labels[1:], others, strict=True):
        if len(other.w) != len(first.w) or not _same(other.clusters, first.clusters):
            raise InputError(
                f"Imputations {labels[0]} and {label} differ in their usable rows or clusters "
                f"({len(first.w):,} and {len(other.w):,} rows). Each must be a completed copy of "
                "the same table."
            )
    study.notices.append(
        f"The table holds {len(labels)} imputations of {count(len(first.w), 'row')}, which are "
        "pooled. Any numbered 0 is taken for the original, and is not used."
    )
    return studies


def _same(first: Ints | None, second: Ints | None) -> bool:
    return first is second if first is None or second is None else bool((first == second).all())


def completed(
    study: PlannedData, imputations: int, seed: int, has_products: bool, progress: Progress | None
) -> list[Floats]:
    """One table if nothing is missing."""
    values = np.column_stack(study.columns)
    if not (gaps := np.isnan(values)).any():
        return [values]
    sources = np.repeat(np.arange(len(study.places)), [len(p) for p in study.places.values()])
    start = refilled(values, gaps, slice(None))
    chain = Chain(start, gaps, sources, _helpers(study, start, gaps, has_products), study.clusters)
    worst = [name for name, places in study.places.items() if gaps[:, places].any()]
    study.notices.append(
        f"Missing values of {listing(worst, 4)}, in {count(int(gaps.any(axis=1).sum()), 'row')}, "
        f"were imputed {imputations} times. That assumes that they are missing for reasons which "
        "the model's columns record."
    )
    if shared := [name for name in worst if study.places[name][0] in chain.cluster_columns]:
        study.notices.append(
            f"No cluster has two values of {listing(shared, 4)}, so each cluster "
            "gets one value for all its rows: its own, if it has one."
        )
    draws = reporting(range(imputations), progress)
    return [chain.draw(np.random.default_rng([seed, draw])) for draw in draws]


def _helpers(study: PlannedData, values: Floats, gaps: Bools, has_products: bool) -> Floats:
    """What the analysis uses besides the columns, so that imputing does not wash it out."""
    helpers, y = [study.w], values[:, study.of("outcome")[0]]
    if study.status is not None:
        loss = CoxLoss(Response(y, status=study.status), study.w)
        helpers += [study.status, loss.risks(0 * y).expected()]
        y = loss.at(0 * y)[0]
    if has_products:
        known = [j for j in study.of("exposure") + study.of("moderator") if not gaps[:, j].any()]
        centred = [column - column.mean() for column in (*values[:, known].T, y)]
        helpers += [a * b for a, b in combinations(centred, 2)]
    return np.column_stack(helpers)


def _covariates(
    given: Any, equations: list[str], n: int
) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """All of them, and each equation's names."""
    is_by_equation = isinstance(given, Mapping)
    if is_by_equation and (unknown := [name for name in given if name not in equations]):
        raise InputError(
            f"covariates names {listing(unknown)}, but the equations are {listing(equations)}."
        )
    columns, adjusted = dict[str, pd.Series](), {name: list[str]() for name in equations}
    for name in equations:
        own = given.get(name) if is_by_equation else given
        for covariate, column in (
            pd.DataFrame() if own is None else as_frame(own, "covariates")
        ).items():
            column = column.reset_index(drop=True)
            if len(column) != n:
                raise InputError(
                    f"covariates has {count(len(column), 'row')}, but mediators has {n:,}."
                )
            if not columns.setdefault(str(covariate), column).equals(column):
                raise InputError(f"Two different covariates are called {quote(covariate)}.")
            adjusted[name].append(str(covariate))
    return pd.DataFrame(columns, pd.RangeIndex(n)), adjusted


def _check_frames(frames: dict[str, pd.DataFrame], given: dict[str, Any], covariates: Any) -> None:
    mediators = frames["mediators"]
    for role, frame in frames.items():
        if len(frame) != len(mediators):
            raise InputError(
                f"{role} has {count(len(frame), 'row')}, but mediators has {len(mediators):,}."
            )
        if role not in ("mediators", "covariates") and frame.shape[1] != 1:
            raise InputError(f"A planned model has one {role}, not {frame.shape[1]}.")
    if not mediators.shape[1]:
        raise InputError("A planned model needs at least one mediator.")
    adjusting = covariates if isinstance(covariates, Mapping) else {"": covariates}
    named = {f"covariates {name}".strip(): value for name, value in adjusting.items()}
    check_aligned({"mediators": given["mediators"], **given, **named})
    moderator = frames.get("moderator", pd.DataFrame()).columns
    everyone = pd.Index(
        [
            name
            for role, frame in frames.items()
            for name in frame
            if role != "covariates" or name not in moderator
        ]
    )
    if len(repeated := everyone[everyone.duplicated()].unique()):
        raise InputError(
            f"{listing(repeated)} is used twice. Each column needs one role and its own name."
        )


def _wanted_family(family: str | None, has_status: bool) -> Family | None:
    if family is None:
        return COX if has_status else None
    check_choice("family", family, OUTCOME_FAMILIES)
    if has_status != (family == COX.name):
        raise InputError("family='cox' needs a status, and a status needs family='cox'.")
    return FAMILIES[family]


def _encode(
    study: PlannedData, role: str, name: str, column: pd.Series, wanted: Family | None
) -> None:
    if name in study.places:  # the moderator, which may be a covariate too
        return
    is_text = column.dtype.kind not in "biuf"
    if wanted is COX and is_date(column):
        raise InputError(DATE_AS_TIME)
    if role not in ("mediators", "outcome"):
        study.add(name, encoded(column.to_frame(name), role, study.levels, study.notices), role)
        if role == "moderator" and len(study.places[name]) > 1:
            raise InputError(f"A moderator is a number or has two classes, unlike {quote(name)}.")
        return
    has_two = column.nunique() == 2
    family = study.families[name] = wanted or (BINOMIAL if has_two else GAUSSIAN)
    if column.nunique() < 2:
        raise InputError(f"{quote(name)} does not vary in the rows that can be used.")
    if (family.has_classes and not has_two) or (is_text and not family.has_classes):
        needs = (
            "have two classes"
            if family.has_classes
            else "be a number"
            if wanted
            else "be a number or have two classes"
        )
        raise InputError(
            f"{quote(name)} must {needs}, but has {listing(ordered_levels(column), 4)}."
        )
    if family.has_classes:
        levels = study.levels[name] = event_last(ordered_levels(column))
        column = pd.Series(labels_with_gaps(column) == levels[1], dtype=float).mask(
            column.isna().to_numpy()
        )
        study.notices.append(
            f"{quote(name)} is modelled by the chance that it is {quote(levels[1])}."
        )
    study.add(name, column.to_frame(name), role)

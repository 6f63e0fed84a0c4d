"""The plain model: the ordinary regression on whole groups, with no penalty."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Ints
from pathscope.data.contrasts import design_differences, row_differences
from pathscope.data.design import Design
from pathscope.errors import InputError, count, listing
from pathscope.models.regression import Coefficients
from pathscope.models.robust import RobustFit
from pathscope.models.sample import Sample
from pathscope.notices import warning
from pathscope.selection.group_tests import (
    MOST_COLUMNS,
    ROWS_PER_COLUMN,
    group_tests_in,
    information_in,
    unpenalized_fit,
)
from pathscope.selection.solution import GroupSolution
from pathscope.selection.solver.problem import Problem

INTERCEPT = "(Intercept)"
_SPARE_ROWS, _LEAST_EVENTS_PER_COLUMN = 3, 2


class TooManyColumns(InputError):
    """No regression holds all the groups, though one on a split sample could hold some."""


@dataclass(frozen=True)
class Split:
    """How the groups of a plain model were chosen on other rows."""

    seed: int
    choosing_rows: int
    chosen: tuple[Hashable, ...]  # of the penalized groups
    is_cut_short: bool  # cross-validation wanted more than the other half can fit


@dataclass(frozen=True, eq=False)
class PlainModel:
    problem: Problem  # with the rows that were fitted
    columns: Ints  # those of X that were fitted
    fit: RobustFit
    terms: pd.DataFrame  # indexed by column of X, from 1; any intercept is 0
    notices: tuple[str, ...]
    split: Split | None

    def to_frame(self) -> pd.DataFrame:
        return _noted(self.terms.reset_index(drop=True), self)

    def compare(self, at: Any, against: Any, design: Design | None) -> pd.DataFrame:
        """The table of `GroupPath.contrast`."""
        if design is None:
            return self.contrasts(row_differences(self.problem.sample.columns["X"], at, against))
        if not isinstance(design, Design) or tuple(design.X.columns) != self.problem.names:
            raise InputError("design must be the Design whose X this path was fitted to.")
        differences, notices = design_differences(design, at, against)
        frame = self.contrasts(differences)
        frame.attrs["notices"] = (*notices, *frame.attrs["notices"])
        return frame

    def contrasts(self, differences: Floats) -> pd.DataFrame:
        """The change of the linear predictor for each row of differences in the columns of X."""
        rows = np.pad(differences[:, self.columns], ((0, 0), (int(self.problem.intercept), 0)))
        frame = _intervals(self.fit.estimates(rows))
        frame.loc[np.delete(differences, self.columns, axis=1).any(axis=1)] = np.nan
        return _noted(_with_ratios(frame, self.problem.sample, np.ones(len(frame), bool)), self)


def plain_model(solution: GroupSolution) -> PlainModel:
    """The regression on every group, fitted to all the rows."""
    check_family(solution.sample)
    solution.check_unchanged()
    size = int((~solution.constant).sum())
    if size > most_columns(solution.sample):
        available, unit = information_in(solution.sample)
        limit = f"for {available:,} {unit}" if size <= MOST_COLUMNS else "for one regression"
        raise TooManyColumns(
            f"The plain model of all groups cannot be fitted: {count(size, 'column')} are too many "
            f"{limit}. Use fewer, or take intervals from a split sample."
        )
    problem = solution.problem.by_terms()  # a set adds nothing to others that hold its members
    return fit_groups(problem, np.arange(len(problem.labels)))


def check_family(sample: Sample) -> None:
    if sample.family.output:
        raise InputError(
            f"A {sample.family.model} regression has no plain model with intervals here. Analyse "
            f"one {sample.family.output} at a time."
        )


def most_columns(sample: Sample) -> int:
    """The size of the largest regression that these rows can give intervals for."""
    available = information_in(sample)[0]
    if sample.family.has_variance:
        return min(available - 1 - _SPARE_ROWS, MOST_COLUMNS)
    return min(available // _LEAST_EVENTS_PER_COLUMN, MOST_COLUMNS)


def fit_groups(problem: Problem, groups: Ints, split: Split | None = None) -> PlainModel:
    """The regression on some groups, given by their places in `problem.labels`."""
    sample, first = problem.sample, int(problem.intercept)
    listed = np.flatnonzero(np.isin(problem.group_of, groups))
    columns = listed
    if problem.is_centred:
        columns = listed[np.ptp(problem.X[:, listed], axis=0) > 0]
    if not len(columns) and not first:
        raise InputError("The plain model has no column that varies, so nothing to estimate.")
    fit = unpenalized_fit(problem, columns)
    if np.ptp(sample.y) == 0 and not sample.family.has_times:
        raise InputError("The response does not vary, so the plain model has nothing to estimate.")
    tested = np.unique(problem.group_of[columns])
    tests = group_tests_in(fit, problem, columns, tested)
    group_p = np.full(len(problem.labels), np.nan)
    group_p[tested] = np.where(tests.df > 0, tests.p_values, np.nan)

    terms = _intervals(fit.estimates(np.eye(first + len(columns))))
    terms.index = pd.Index([0] * first + (columns + 1).tolist())
    terms = terms.reindex([0] * first + (listed + 1).tolist())
    owners, names = problem.group_of[listed], [problem.names[j] for j in listed]
    terms.insert(0, "term", [INTERCEPT] * first + names)
    terms.insert(1, "group", [""] * first + [problem.labels[g] for g in owners])
    terms["group_p_value"] = np.append([np.nan] * first, group_p[owners])
    has_ratio = ~terms["term"].isin(sample.columns["X"].curves) & (terms.index > 0)
    notices = (*tests.notices, *_term_notices(terms, fit, columns), *_size_notices(sample, columns))
    terms = _with_ratios(terms, sample, has_ratio.to_numpy())
    return PlainModel(problem, columns, fit, terms, notices, split)


def _intervals(found: Coefficients) -> pd.DataFrame:
    lower, upper = found.interval(0.95)
    numbers = {"estimate": found.estimates, "se": found.standard_errors}
    return pd.DataFrame(numbers | {"lower": lower, "upper": upper, "p_value": found.p_values})


def _with_ratios(frame: pd.DataFrame, sample: Sample, has_ratio: Bools) -> pd.DataFrame:
    if sample.family.ratio is None:
        return frame
    name = sample.family.ratio.replace(" ", "_")
    sources = {name: "estimate", f"{name}_lower": "lower", f"{name}_upper": "upper"}
    ratios = {to: sample.family.ratios(frame[of].where(has_ratio)) for to, of in sources.items()}
    return frame.assign(**ratios)


def _noted(frame: pd.DataFrame, model: PlainModel) -> pd.DataFrame:
    about = [] if model.split is None else [split_words(model)]
    frame.attrs["notices"] = (*about, *model.notices, *model.problem.sample.notices)
    return frame


def split_words(model: PlainModel) -> str:
    """What the intervals of a split sample are intervals for."""
    split, sample = model.split, model.problem.sample
    assert split is not None
    unit = "rows" if sample.clusters is None else "clusters"
    cut = ", stopping at as many as the other half can fit" if split.is_cut_short else ""
    return (
        f"A random half of the {unit} ({count(split.choosing_rows, 'row')}, seed {split.seed}) "
        f"chose {count(len(split.chosen), 'group')} by cross-validation{cut}. The plain model of "
        f"those, and of any always kept, was fitted to the other {count(len(sample), 'row')}. Each "
        "interval is for a term's effect given these groups only, so it may carry the effect of a "
        "correlated group that was not chosen. Another seed would choose other groups."
    )


def _term_notices(terms: pd.DataFrame, fit: RobustFit, columns: Ints) -> list[str]:
    """Name the terms that lack an estimate or an interval, unless separation is the cause."""
    diverging = columns[fit.diverges[len(fit.diverges) - len(columns) :]] + 1
    own, notices = terms.drop(index=[0, *diverging], errors="ignore"), []
    if len(unknown := own["term"][own["estimate"].isna()]):
        text = (
            f"The plain model has no estimate for {listing(unknown)}: constant, or collinear with "
            "other columns or the strata. Leave out one of the columns that say the same."
        )
        notices.append(warning(text))
    if len(unseen := own["term"][own["estimate"].notna() & own["se"].isna()]):
        text = (
            f"The plain model has no interval for {listing(unseen)}: the estimate rests on a "
            "single cluster, so nothing shows how much it would vary."
        )
        notices.append(warning(text))
    return notices


def _size_notices(sample: Sample, columns: Ints) -> list[str]:
    available, unit = information_in(sample)
    if sample.family.has_variance or available >= ROWS_PER_COLUMN * len(columns):
        return []
    text = (
        f"The plain model has {count(len(columns), 'column')} for {available:,} {unit}. With under "
        f"{ROWS_PER_COLUMN} to a column, its {sample.family.ratio}s tend to lie too far from 1."
    )
    return [warning(text)]

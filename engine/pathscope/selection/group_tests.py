"""The test of each group, given all the others, in one regression without a penalty."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.data.clusters import cluster_sums
from pathscope.errors import listing
from pathscope.models.regression import Regression
from pathscope.models.robust import RobustFit
from pathscope.models.sample import Sample
from pathscope.notices import warning
from pathscope.selection.solution import GroupSolution
from pathscope.selection.solver.problem import Problem

ROWS_PER_COLUMN, MOST_COLUMNS = 10, 1000
_CONSTANT_WITHIN = 1e-9  # of a column's range


@dataclass(frozen=True, eq=False)
class GroupTests:
    """A group that cannot be tested has 0 degrees of freedom, a p-value of 1, and a notice."""

    labels: tuple[Hashable, ...]
    p_values: Floats
    statistics: Floats  # F
    df: Ints  # the coefficients tested
    notices: tuple[str, ...]


def fits_in_one_regression(solution: GroupSolution) -> bool:
    """Whether there are about ten rows or events to each column that varies."""
    columns = int((~solution.constant).sum())
    has_rows = information_in(solution.sample)[0] >= ROWS_PER_COLUMN * columns
    return has_rows and columns * solution.width <= MOST_COLUMNS


def information_in(sample: Sample) -> tuple[int, str]:
    """How many rows or events limit the size of a regression, and what they are."""
    family = sample.family
    if family.has_times:
        return family.sample_size(sample.response), "events"
    if family.can_separate:
        return int(
            np.bincount(sample.y.astype(np.int64), minlength=2).min()
        ), "rows of its rarest class"
    if not family.has_variance and not sample.y.all():
        return int(np.count_nonzero(sample.y)), "rows with a count above 0"
    return len(sample), "rows"


def unpenalized_fit(problem: Problem, columns: Ints) -> RobustFit:
    """The regression on these columns of X, after a column of ones if there is an intercept."""
    sample, X = problem.sample, problem.X[:, columns]
    response = sample.response
    if response.strata is not None:  # no estimate changes, and what strata fix becomes collinear
        _, firsts, places = np.unique(response.strata, return_index=True, return_inverse=True)
        within = X - X[firsts][places]
        X = within * (np.ptp(within, axis=0) > _CONSTANT_WITHIN * np.ptp(X, axis=0))
        X -= _stratum_means(X, places, sample.weights)
    if problem.intercept:
        X = np.column_stack([np.ones(len(X)), X])
    regression = Regression(X, response, sample.family, sample.weights)
    if response.y.ndim > 1:  # as uncorrelated responses of one size, whatever their units
        noise = regression.residuals.T * np.sqrt(sample.weights)[:, None]
        _, sizes, axes = np.linalg.svd(noise / (spreads := _norms(noise)), full_matrices=False)
        y = response.y / spreads / (1.0 if response.units is None else response.units)
        whitened = y @ (axes.T / np.maximum(sizes, 1e-4))
        regression = Regression(
            X, replace(response, y=whitened, units=None), sample.family, sample.weights
        )
    return RobustFit(X, regression, sample.clusters)


def _norms(values: Floats) -> Floats:
    norms = np.linalg.norm(values, axis=0)
    return np.where(norms > 0, norms, 1.0)


def _stratum_means(X: Floats, places: Ints, w: Floats) -> Floats:
    return (cluster_sums(X * w[:, None], places) / np.bincount(places, w)[:, None])[places]


def group_tests_in(fit: RobustFit, problem: Problem, columns: Ints, groups: Ints) -> GroupTests:
    """Test some groups, by their places in `problem.labels`, in the fit to these columns."""
    owners = problem.group_of[columns]
    blocks = [np.flatnonzero(owners == g) + problem.intercept for g in groups]
    labels, tests = tuple(problem.labels[g] for g in groups), fit.tests(blocks)
    notices = []
    if untested := [label for label, test in zip(labels, tests, strict=True) if not test.df]:
        one_cluster = "" if fit.clusters is None else ", or single clusters decide it"
        text = (
            f"There is no test of {listing(untested)}: other columns or strata hold the same "
            f"information{one_cluster}. That does not show that it has no effect."
        )
        notices.append(warning(text))
    if apart := [g for g, own in zip(labels, blocks, strict=True) if fit.diverges[own].any()]:
        text = (
            f"Some rows are predicted perfectly by {listing(apart)} (separation), as when a level "
            "has no events. Such a term has no finite estimate and no interval. Its group's test "
            "is a cautious likelihood-ratio test."
        )
        notices.append(warning(text))
    variables = problem.sample.columns["X"]
    if (
        variables.gaps is not None
        and (filled := columns[variables.gaps[:, columns].any(axis=0)]).size
    ):
        text = (
            f"Tests and intervals take the means that fill the gaps in "
            f"{listing([variables.names[j] for j in filled])} for measured values. Those of "
            "correlated columns can be wrong too. Compare with leaving incomplete rows out."
        )
        notices.append(warning(text))
    statistics, df, p_values = np.array(tests).reshape(-1, 3).T
    return GroupTests(labels, p_values, statistics, df.astype(np.int64), tuple(notices))

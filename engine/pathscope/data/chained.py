"""Multiple imputation by chained equations, with predictive mean matching.

A gap takes the value of an observed row whose prediction is close to its own. So every value is
one that occurs, and a category's indicators or a curve's columns are copied together.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from pathscope.arrays import Bools, Floats, Ints, largest
from pathscope.data.clusters import cluster_sums, n_clusters
from pathscope.errors import InputError

ROUNDS, DONORS, MOST_PREDICTORS = 5, 5, 40
_MOST_EQUATIONS = 2000
_ROWS_PER_PREDICTOR = 5
_RIDGE = 1e-4


@dataclass(frozen=True, eq=False)
class _Equation:
    columns: Ints
    missing: Bools  # by row
    predictors: Ints


class Chain:
    """`values` has any numbers in its `gaps`. Columns of one source, missing together, are one
    variable. `helpers`, such as the response, are complete and are in every equation."""

    def __init__(
        self, values: Floats, gaps: Bools, sources: Ints, helpers: Floats, clusters: Ints | None
    ) -> None:
        variables: dict[tuple[int, bytes], list[int]] = {}
        for j in np.flatnonzero(gaps.any(axis=0)).tolist():
            variables.setdefault((sources[j], np.packbits(gaps[:, j]).tobytes()), []).append(j)
        if len(variables) > _MOST_EQUATIONS:
            raise InputError(
                f"{len(variables):,} columns have missing values, and multiple imputation takes "
                f"{_MOST_EQUATIONS:,} at most. Drop the sparsest, or use fewer."
            )
        self._values, self._helpers, self._clusters = values, _standardized(helpers), clusters
        self._scaled = _standardized(values)
        self._equations = [
            self._equation(np.array(columns), gaps[:, columns[0]]) for columns in variables.values()
        ]

    def draw(self, rng: np.random.Generator) -> Floats:
        """One completed copy of the values."""
        filled, scaled = self._values.copy(), self._scaled.copy()
        for turn in range(1 + ROUNDS):
            for equation in self._equations:
                if turn:
                    donors = self._matched(equation, scaled, rng)
                else:
                    donors = rng.choice(np.flatnonzero(~equation.missing), equation.missing.sum())
                for table in (filled, scaled):
                    given = table[np.ix_(donors, equation.columns)]
                    table[np.ix_(equation.missing, equation.columns)] = given
        return filled

    def _equation(self, columns: Ints, missing: Bools) -> _Equation:
        """Its predictors are those most correlated with the variable, or with its being missing."""
        seen = np.where(missing[:, None], 0.0, self._scaled[:, columns])
        targets = _standardized(np.column_stack([seen, missing]))
        closeness = np.abs(targets.T @ self._scaled).max(axis=0)
        closeness[columns] = 0.0
        most = min(MOST_PREDICTORS, int((~missing).sum()) // _ROWS_PER_PREDICTOR)
        return _Equation(columns, missing, np.sort(largest(closeness, most)))

    def _matched(self, equation: _Equation, scaled: Floats, rng: np.random.Generator) -> Ints:
        """A donor for each gap. Its prediction uses coefficients from a Bayesian bootstrap."""
        seen, own, n = ~equation.missing, scaled[:, equation.columns], len(scaled)
        parts = [np.ones((n, 1)), self._helpers, scaled[:, equation.predictors]]
        weights = rng.exponential(size=n)
        if self._clusters is not None:
            parts.append(_cluster_levels(own * seen[:, None], seen, self._clusters))
            weights = rng.exponential(size=n_clusters(self._clusters))[self._clusters]
        X = np.hstack(parts)
        fitted = X[seen] @ _ridge(X[seen], own[seen], np.ones(seen.sum()))
        wanted = X[~seen] @ _ridge(X[seen], own[seen], weights[seen])
        fitted += 1e-9 * rng.standard_normal(fitted.shape)  # or ties would always go one way
        ranks = list(range(1, min(DONORS, len(fitted)) + 1))
        nearest = KDTree(fitted).query(wanted + 1e-9 * rng.standard_normal(wanted.shape), ranks)[1]
        chosen = nearest[np.arange(len(wanted)), rng.integers(len(ranks), size=len(wanted))]
        return np.flatnonzero(seen)[chosen]


def _standardized(values: Floats) -> Floats:
    spread = np.where(np.ptp(values, axis=0) > 0, values.std(axis=0), np.inf)
    return (values - values.mean(axis=0)) / spread


def _cluster_levels(observed: Floats, seen: Bools, clusters: Ints) -> Floats:
    """The mean of what a row's cluster observed in its other rows, drawn a little towards 0."""
    others = np.bincount(clusters, seen)[clusters] - seen
    return (cluster_sums(observed, clusters)[clusters] - observed) / (others[:, None] + 0.5)


def _ridge(X: Floats, Y: Floats, weights: Floats) -> Floats:
    weighted = X.T * weights / weights.sum()
    return np.linalg.solve(weighted @ X + _RIDGE * np.eye(X.shape[1]), weighted @ Y)

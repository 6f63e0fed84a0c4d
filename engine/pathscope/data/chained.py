"""Multiple imputation by chained equations, with predictive mean matching.

A gap takes the value of an observed row whose prediction is close to its own. So every value is
one that occurs, and a category's indicators or a curve's columns are copied together.

With clusters, a variable that never changes within one is imputed once for the whole cluster, from
the clusters' means. Any other is predicted by a model with a random intercept for each cluster.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from pathscope.arrays import Bools, Floats, Ints, largest
from pathscope.data.clusters import cluster_means, n_clusters
from pathscope.errors import InputError

ROUNDS, DONORS, MOST_PREDICTORS = 5, 5, 40
_MOST_EQUATIONS = 2000
_ROWS_PER_PREDICTOR, _CLUSTERS_PER_PREDICTOR = 5, 3
_RIDGE = 1e-4


@dataclass(frozen=True, eq=False)
class _Equation:
    columns: Ints
    missing: Bools  # by row
    predictors: Ints
    cluster_predictors: Ints | None = None  # those whose means in each cluster are used
    is_of_clusters: bool = False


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
        self._helpers, self._clusters = _standardized(helpers), clusters
        self._values, patterns = values.copy(), []
        for columns in map(np.array, variables.values()):
            patterns.append((columns, *self._shared_in_clusters(columns, gaps[:, columns[0]])))
        self._scaled = _standardized(self._values)
        self._equations = [self._equation(*pattern) for pattern in patterns if pattern[1].any()]
        self.cluster_columns = [j for own, _, is_shared in patterns if is_shared for j in own]
        """The columns with gaps that have one value for each cluster."""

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

    def _shared_in_clusters(self, columns: Ints, missing: Bools) -> tuple[Bools, bool]:
        """If no cluster has two values of the variable, give each one's value to all its rows.

        Return the rows that still lack it, and whether that was so.
        """
        if self._clusters is None:
            return missing, False
        witness = _observed_rows(~missing, self._clusters)[self._clusters]
        own, shared = self._values[:, columns], self._values[np.ix_(witness, columns)]
        if (own != shared)[~missing].any():
            return missing, False
        self._values[:, columns] = np.where(witness[:, None] >= 0, shared, own)
        return witness < 0, True

    def _equation(self, columns: Ints, missing: Bools, is_of_clusters: bool) -> _Equation:
        seen = np.where(missing[:, None], 0.0, self._scaled[:, columns])
        targets = np.column_stack([seen, missing])
        most = int((~missing).sum()) // _ROWS_PER_PREDICTOR
        predictors = _closest(targets, self._scaled, columns, most)
        if self._clusters is None:
            return _Equation(columns, missing, predictors)
        targets, means = (cluster_means(part, self._clusters) for part in (targets, self._scaled))
        most = len(np.unique(self._clusters[~missing])) // _CLUSTERS_PER_PREDICTOR
        between = _closest(targets, _standardized(means), columns, most)
        return _Equation(columns, missing, predictors, between, is_of_clusters)

    def _matched(self, equation: _Equation, scaled: Floats, rng: np.random.Generator) -> Ints:
        """A donor for each gap. Its prediction uses coefficients from a Bayesian bootstrap."""
        seen, own, clusters = ~equation.missing, scaled[:, equation.columns], self._clusters
        free = np.hstack([np.ones((len(scaled), 1)), self._helpers])
        X = np.hstack([free, scaled[:, equation.predictors]])
        if clusters is None:
            return _regression_donors(X, own, seen, rng)
        means = cluster_means(np.hstack([free, scaled[:, equation.cluster_predictors]]), clusters)
        if equation.is_of_clusters:
            witness = _observed_rows(seen, clusters)
            donors = witness.copy()
            donors[witness < 0] = witness[
                _regression_donors(means, own[witness], witness >= 0, rng)
            ]
            return donors[clusters[~seen]]
        fitted, wanted = (
            _two_level_predictions(X, means, own, seen, clusters, weights, rng)
            for weights in (np.ones(len(means)), rng.exponential(size=len(means)))
        )
        return np.flatnonzero(seen)[_nearest(fitted[seen], wanted[~seen], rng)]


def _standardized(values: Floats) -> Floats:
    """Constant columns become 0, also where a mean has left them uneven by rounding."""
    varies = np.ptp(values, axis=0) > 1e-14 * np.abs(values).max(axis=0)
    return (values - values.mean(axis=0)) / np.where(varies, values.std(axis=0), np.inf)


def _observed_rows(seen: Bools, clusters: Ints) -> Ints:
    """For each cluster, one of its rows that is `seen`, or -1."""
    rows = np.full(n_clusters(clusters), -1)
    rows[clusters[seen]] = np.flatnonzero(seen)
    return rows


def _closest(targets: Floats, scaled: Floats, own: Ints, most: int) -> Ints:
    """The other columns that are most correlated with a variable, or with its being missing."""
    closeness = np.abs(_standardized(targets).T @ scaled).max(axis=0)
    closeness[own] = 0.0
    return np.sort(largest(closeness, min(MOST_PREDICTORS, most)))


def _regression_donors(X: Floats, Y: Floats, seen: Bools, rng: np.random.Generator) -> Ints:
    """Predictive mean matching: a donor among the `seen` rows for each of the others."""
    weights = rng.exponential(size=len(X))
    fitted = X[seen] @ _ridge(X[seen], Y[seen], np.ones(seen.sum()))
    wanted = X[~seen] @ _ridge(X[seen], Y[seen], weights[seen])
    return np.flatnonzero(seen)[_nearest(fitted, wanted, rng)]


def _two_level_predictions(
    X: Floats,
    means: Floats,
    Y: Floats,
    seen: Bools,
    clusters: Ints,
    weights: Floats,
    rng: np.random.Generator,
) -> Floats:
    """Predict by slopes on `X` within clusters and on `means` between, and a drawn intercept.

    A cluster's intercept is drawn given what it observed, so one that observed nothing gets a whole
    new one. `weights` are by cluster.
    """
    known, members = np.unique(clusters[seen], return_inverse=True)
    sizes = np.bincount(members)[:, None]
    x, y = (part[seen] - cluster_means(part[seen], members)[members] for part in (X, Y))
    slopes = _ridge(x, y, weights[clusters[seen]])
    df = len(y) - len(known) - int((np.abs(x).max(axis=0) > 1e-9).sum())
    noise = ((y - x @ slopes) ** 2).sum(axis=0) / df if df > 0 else Y[seen].var(axis=0)

    levels = cluster_means(Y[seen] - X[seen] @ slopes, members)
    expected = means @ _ridge(means[known], levels, weights[known])
    departures = levels - expected[known]
    df = max(len(known) - int(means.any(axis=0).sum()), 1)
    scatter = weights[known] @ departures**2 / weights[known].mean() / df
    variance = np.maximum(scatter - noise * np.mean(1 / sizes), 1e-12)

    reliability, centres = np.zeros(expected.shape), np.zeros(expected.shape)
    reliability[known] = variance / (variance + noise / sizes)
    centres[known] = reliability[known] * departures
    intercepts = rng.normal(centres, np.sqrt(variance * (1 - reliability)))
    return X @ slopes + (expected + intercepts)[clusters]


def _nearest(fitted: Floats, wanted: Floats, rng: np.random.Generator) -> Ints:
    """For each of `wanted`, the place of one of the closest few in `fitted`."""
    fitted = fitted + 1e-9 * rng.standard_normal(fitted.shape)  # or ties would always go one way
    ranks = list(range(1, min(DONORS, len(fitted)) + 1))
    nearest = KDTree(fitted).query(wanted + 1e-9 * rng.standard_normal(wanted.shape), ranks)[1]
    return nearest[np.arange(len(wanted)), rng.integers(len(ranks), size=len(wanted))]


def _ridge(X: Floats, Y: Floats, weights: Floats) -> Floats:
    weighted = X.T * weights / weights.sum()
    return np.linalg.solve(weighted @ X + _RIDGE * np.eye(X.shape[1]), weighted @ Y)

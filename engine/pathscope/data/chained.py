"""Multiple imputation by chained equations, with predictive mean matching.

A gap takes the value of an observed row whose prediction is close to its own. So every value is
one that occurs, and a category's indicators or a curve's columns are copied together.

With clusters, a variable that never changes within one is imputed once for the whole cluster, from
the clusters' means. Any other is predicted by a model with a random intercept for each cluster.

A non-detect is drawn under its own limit, from a censored normal regression (Lubin and others,
2004). Its row is then a donor like any other, so an ordinary gap may fall under the limit too.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from pathscope.arrays import Bools, Floats, Ints, largest
from pathscope.data.clusters import cluster_means, n_clusters
from pathscope.data.non_detects import NonDetects
from pathscope.data.tobit import drawn_below
from pathscope.errors import InputError

ROUNDS, DONORS, MOST_PREDICTORS = 5, 5, 40
_MOST_EQUATIONS = 2000
_ROWS_PER_PREDICTOR, _CLUSTERS_PER_PREDICTOR = 5, 3
_RIDGE = 1e-4
# Correlated columns that are under their limits in the same rows settle slowly.
_ROUNDS_IF_CENSORED = 15
_LEAST_DETECTED, _LEAST_DISTINCT = 5, 3


@dataclass(frozen=True, eq=False)
class Drawing:
    """What a chain does, for a methods paragraph. The columns are those with non-detects."""

    rounds: int
    has_gaps: bool  # other than non-detects
    logged: tuple[str, ...]  # drawn as logarithms
    plain: tuple[str, ...]  # drawn as they are
    held: tuple[str, ...]  # left at their substitutes, since too few values were detected

    @property
    def censored(self) -> tuple[str, ...]:
        return (*self.logged, *self.plain)


@dataclass(frozen=True, eq=False)
class _Censored:
    """A column with non-detects, and the scale on which it is taken to be normal."""

    non_detects: NonDetects
    rows: Ints  # those that are detected or under a limit; of a cluster's own variable, one each
    is_of_clusters: bool
    floor: float | None  # what is subtracted before taking logarithms, if they are taken
    centre: float = 0.0
    spread: float = 1.0

    def to_normal(self, values: Floats) -> Floats:
        if self.floor is not None:  # a draw may be so small that adding the floor rounds it away
            values = np.log(np.maximum(values - self.floor, np.finfo(float).tiny))
        return (values - self.centre) / self.spread

    def from_normal(self, z: Floats) -> Floats:
        values = self.centre + self.spread * z
        return values if self.floor is None else self.floor + np.exp(values)


@dataclass(frozen=True, eq=False)
class _Equation:
    columns: Ints
    missing: Bools  # by row
    predictors: Ints
    cluster_predictors: Ints | None = None  # those whose means in each cluster are used
    is_of_clusters: bool = False


class Chain:
    """`values` has any numbers in its `gaps`. Columns of one source, missing together, are one
    variable. `helpers`, such as the response, are complete and are in every equation. The
    `non_detects`, by column, are not among the gaps, and hold their substitutes. The
    `leading` columns are in every equation of those, however weak their correlation."""

    def __init__(
        self,
        values: Floats,
        gaps: Bools,
        sources: Ints,
        helpers: Floats,
        clusters: Ints | None,
        non_detects: Mapping[int, NonDetects] | None = None,
        leading: Sequence[int] = (),
    ) -> None:
        non_detects = {j: own for j, own in (non_detects or {}).items() if own.cells.any()}
        variables: dict[tuple[int, bytes], list[int]] = {}
        for j in np.flatnonzero(gaps.any(axis=0)).tolist():
            variables.setdefault((sources[j], np.packbits(gaps[:, j]).tobytes()), []).append(j)
        size = len(variables) + sum(not gaps[:, j].any() for j in non_detects)
        if size > _MOST_EQUATIONS:
            raise InputError(
                f"{size:,} columns have missing values, and multiple imputation takes "
                f"{_MOST_EQUATIONS:,} at most. Drop the sparsest, or use fewer."
            )
        self._helpers, self._clusters = _standardized(helpers), clusters
        self._values, patterns = values.copy(), []
        censored = {j: self._censoring(j, own, gaps[:, j]) for j, own in non_detects.items()}
        self._censored = {j: column for j, column in censored.items() if column is not None}
        self._held = [j for j in censored if j not in self._censored]
        for columns in map(np.array, variables.values()):
            patterns.append((columns, *self._shared_in_clusters(columns, gaps[:, columns[0]])))
        self._scaled = _standardized(self._values)
        self._equations = [self._equation(*pattern) for pattern in patterns if pattern[1].any()]
        self.cluster_columns = [j for own, _, is_shared in patterns if is_shared for j in own]
        """The columns with gaps or non-detects that have one value for each cluster."""
        self.cluster_columns += [j for j, own in self._censored.items() if own.is_of_clusters]
        self._has_gaps = bool(variables)
        self._centres, self._spreads = self._values.mean(axis=0), self._values.std(axis=0)
        self._rounds = ROUNDS
        if self._censored:
            is_alone = len(self._censored) == 1 and not self._equations
            self._rounds = 1 if is_alone else _ROUNDS_IF_CENSORED
        normal = self._on_normal_scales(self._values, self._scaled)
        self._tobits = {j: self._tobit_equation(j, normal, leading) for j in self._censored}

    def drawing(self, names: Sequence[str]) -> Drawing:
        """What `draw` does, given the names of the columns."""
        logged = tuple(names[j] for j, own in self._censored.items() if own.floor is not None)
        plain = tuple(names[j] for j, own in self._censored.items() if own.floor is None)
        held = tuple(names[j] for j in self._held)
        return Drawing(self._rounds, self._has_gaps, logged, plain, held)

    def draw(self, rng: np.random.Generator) -> Floats:
        """One completed copy of the values."""
        filled, scaled = self._values.copy(), self._scaled.copy()
        for turn in range(1 + self._rounds):
            if turn and self._censored:
                self._draw_non_detects(filled, scaled, rng)
            for equation in self._equations:
                if turn:
                    donors = self._matched(equation, scaled, rng)
                else:
                    donors = rng.choice(np.flatnonzero(~equation.missing), equation.missing.sum())
                for table in (filled, scaled):
                    given = table[np.ix_(donors, equation.columns)]
                    table[np.ix_(equation.missing, equation.columns)] = given
        return filled

    def _censoring(self, j: int, non_detects: NonDetects, gaps: Bools) -> _Censored | None:
        """None if too few values were detected to fit a distribution to."""
        values, rows, is_of_clusters = self._values[:, j], np.flatnonzero(~gaps), False
        if self._clusters is not None:
            witness = _observed_rows(~gaps, self._clusters)
            of_row = witness[self._clusters]
            is_same = (values == values[of_row]) & (non_detects.cells == non_detects.cells[of_row])
            if is_of_clusters := bool(is_same[~gaps].all()):
                rows = witness[witness >= 0]
                non_detects = non_detects[np.where(of_row >= 0, of_row, np.arange(len(values)))]
        detected = values[rows][~non_detects.cells[rows]]
        if len(detected) < _LEAST_DETECTED or len(np.unique(detected)) < _LEAST_DISTINCT:
            return None
        is_logged = np.isfinite(non_detects.floor) and values[rows].min() > non_detects.floor
        floor = non_detects.floor if is_logged else None
        z = _Censored(non_detects, rows, is_of_clusters, floor).to_normal(values[rows])
        return _Censored(non_detects, rows, is_of_clusters, floor, z.mean(), z.std())

    def _on_normal_scales(self, filled: Floats, scaled: Floats) -> Floats:
        """The predictors of non-detects: pollutants that go together do so as logarithms."""
        normal = scaled.copy() if self._censored else scaled
        for j, column in self._censored.items():
            normal[:, j] = column.to_normal(filled[:, j])
        return normal

    def _tobit_equation(self, j: int, normal: Floats, leading: Sequence[int]) -> _Equation:
        column, own = self._censored[j], np.array([j])
        cells, is_of_clusters = column.non_detects.cells, column.is_of_clusters
        targets, detected = np.column_stack([normal[:, j], cells]), ~cells[column.rows]
        always = np.setdiff1d(np.array(leading, dtype=np.int64), own)
        most = int(detected.sum()) // _ROWS_PER_PREDICTOR
        predictors = np.union1d(always, _closest(targets, normal, own, most))
        if self._clusters is None:
            return _Equation(own, cells, predictors)
        targets, means = (cluster_means(part, self._clusters) for part in (targets, normal))
        most = len(np.unique(self._clusters[column.rows[detected]])) // _CLUSTERS_PER_PREDICTOR
        between = np.union1d(always, _closest(targets, _standardized(means), own, most))
        return _Equation(own, cells, predictors, between, is_of_clusters)

    def _draw_non_detects(self, filled: Floats, scaled: Floats, rng: np.random.Generator) -> None:
        """Draw those of every column afresh, in place."""
        normal = self._on_normal_scales(filled, scaled)
        for j, column in self._censored.items():
            cells = column.non_detects.cells
            normal[cells, j] = self._under_limits(column, self._tobits[j], normal, rng)
            limits = column.non_detects.limits[cells]
            filled[cells, j] = np.minimum(column.from_normal(normal[cells, j]), limits)
            scaled[cells, j] = (filled[cells, j] - self._centres[j]) / self._spreads[j]

    def _under_limits(
        self, column: _Censored, equation: _Equation, normal: Floats, rng: np.random.Generator
    ) -> Floats:
        """A draw for each non-detect of a column, on its normal scale."""
        cells, rows, clusters = equation.missing, column.rows, self._clusters
        z = normal[:, equation.columns[0]].copy()
        z[cells] = column.to_normal(column.non_detects.limits[cells])
        ones, members = np.ones((len(z), 1)), None
        parts = [ones, self._helpers, normal[:, equation.predictors]]
        if clusters is not None:
            varying = np.hstack([self._helpers, normal[:, equation.cluster_predictors]])
            means = cluster_means(varying, clusters)[clusters]
            if equation.is_of_clusters:
                parts = [ones, means]
            else:
                parts, members = [*parts, means], np.unique(clusters[rows], return_inverse=True)[1]
        below = rows[cells[rows]]
        z[below] = drawn_below(np.hstack(parts)[rows], z[rows], cells[rows], members, rng)
        if clusters is None or not equation.is_of_clusters:
            return z[cells]
        by_cluster = np.zeros(n_clusters(clusters))
        by_cluster[clusters[rows]] = z[rows]
        return by_cluster[clusters[cells]]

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

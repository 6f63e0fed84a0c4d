"""A fusion problem, checked and in the user's own units, and the form that solvers take."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Ints, as_matrix, check_same_rows
from pathscope.data.clusters import as_clusters, clusters_among, independence_notices
from pathscope.data.free import NOTHING_LEFT, collinear_notices, free_basis
from pathscope.data.gaps import gaps_in, imputation_notices, imputed_matrix, refilled
from pathscope.errors import InputError, count, listing, look_up
from pathscope.fusion.network import as_network, degree_weights
from pathscope.fusion.serial import SerialNoise
from pathscope.lazy import lazy_property
from pathscope.models.families import BINOMIAL, GAUSSIAN
from pathscope.models.family import RowFamily
from pathscope.models.regression import Coefficients, Regression
from pathscope.models.response import Response
from pathscope.notices import warning

if TYPE_CHECKING:
    from networkx import Graph

_MOST_UNFUSED = 1000
FUSED_FAMILIES = {family.name: family for family in (GAUSSIAN, BINOMIAL)}


@dataclass(frozen=True, eq=False)
class Panel:
    """X has a column for each unit and predictor, all of the first predictor's coming first."""

    units: tuple[str, ...]
    predictors: tuple[str, ...]
    has_intercepts: bool  # one per unit, after the other covariates
    unit_of: Ints  # of each row of the whole panel
    places: Ints  # likewise, from 0 in order of time within its unit
    # If the rows were transformed to make the noise independent: how, and what they were.
    noise: SerialNoise | None = None
    as_given: "FusionProblem | None" = None

    def spread(self, values: Floats, unit_of: Ints) -> Floats:
        wide = np.zeros((len(values), values.shape[1], len(self.units)))
        wide[np.arange(len(values)), :, unit_of] = values
        return wide.reshape(len(values), -1)


@dataclass(frozen=True, eq=False)
class FusionProblem:
    X: Floats
    y: Floats
    covariates: Floats  # (n, q), never penalized
    intercept: bool
    family: RowFamily
    names: tuple[str, ...]
    covariate_names: tuple[str, ...]
    has_names: bool
    has_covariate_names: bool
    column_weights: Floats  # what is fused is coef / column_weights
    standardized: bool
    panel: Panel | None
    network: "Graph | None"
    notices: tuple[str, ...]
    # The imputed cells of X and of the covariates, and what fills those of new rows.
    gaps: tuple[Bools | None, Bools | None]
    means: tuple[Floats | None, Floats | None]
    clusters: Ints | None
    robust: bool  # whether standard errors allow for uneven noise

    @property
    def blocks(self) -> Ints:
        """Columns are only fused within a block: in a panel, one predictor's slopes."""
        size = len(self.panel.units) if self.panel else len(self.names)
        return np.arange(len(self.names)) // size

    @property
    def report_scale(self) -> Floats:
        """From fused values to what people are shown. A panel's scaling is only internal."""
        return self.column_weights if self.panel else np.ones(len(self.names))

    @property
    def member_names(self) -> tuple[str, ...]:
        """What is grouped: predictors, or in a panel, units."""
        return self.panel.units * len(self.panel.predictors) if self.panel else self.names

    def split(self, rows: Bools) -> tuple["FusionProblem", "FusionProblem"]:
        """The problem on `rows`, and on the others. Both are imputed from `rows`."""
        X = refilled(self.X, self.gaps[0], rows)
        free = refilled(self.covariates, self.gaps[1], rows)

        def part(kept: Bools) -> FusionProblem:
            gaps = gaps_in(self.gaps[0], kept), gaps_in(self.gaps[1], kept)
            return replace(
                self,
                X=X[kept],
                y=self.y[kept],
                covariates=free[kept],
                gaps=gaps,
                clusters=clusters_among(self.clusters, kept),
            )

        return part(rows), part(~rows)

    def regression(self, X: Floats) -> Regression:
        """The unpenalized fit of the response on these columns."""
        return Regression(X, Response(self.y), self.family)

    def named(self, columns: Any) -> list[str]:
        return [self.names[j] for j in np.arange(len(self.names))[columns]]


@dataclass(frozen=True, eq=False)
class Reduced:
    """The linear predictor as `Z @ values + basis @ free`, with Z orthogonal to the basis."""

    problem: FusionProblem
    columns: Ints  # those of X that are in Z
    Z: Floats
    basis: Floats  # of the intercept and covariates, with basis'basis / n = I
    overlap: Floats  # what was taken out of the weighted columns, in that basis
    to_free: Floats  # from that basis to the intercept and the covariates' coefficients
    constant: Bools  # per column of X
    collinear: Bools  # per covariate

    @property
    def rows_left(self) -> int:
        return len(self.Z) - self.basis.shape[1]

    @lazy_property
    def gram(self) -> Floats:
        return self.Z.T @ self.Z / len(self.Z)

    @lazy_property
    def free(self) -> Floats:
        """Their least-squares coefficients, whatever the values are."""
        return self.basis.T @ self.problem.y / len(self.Z)

    @lazy_property
    def residual(self) -> Floats:
        residual = self.problem.y - self.basis @ self.free
        return residual * (np.abs(residual).max() > 1e-13 * np.abs(self.problem.y).max())

    @property
    def score(self) -> Floats:
        return self.Z.T @ self.residual / len(self.Z)

    @lazy_property
    def unfused(self) -> Coefficients | None:
        """Every column with a coefficient of its own. None if there are too few rows."""
        if len(self.columns) >= self.rows_left or len(self.columns) > _MOST_UNFUSED:
            return None
        return self.refit(self.Z)

    def refit(self, scores: Floats) -> Coefficients:
        """The unpenalized coefficients of these columns, beside the free terms."""
        problem, fit = self.problem, self.problem.regression(np.hstack([self.basis, scores]))
        return fit.coefficients(problem.clusters, problem.robust)[self.basis.shape[1] :]

    @lazy_property
    def has_no_level(self) -> bool:
        """Whether the columns add up to a constant, as shares of a whole do."""
        size = np.linalg.norm(self.Z, axis=0).sum()
        return bool(size > 0 and np.linalg.norm(self.Z.sum(axis=1)) <= 2e-7 * size)

    def only(self, kept: Bools) -> "Reduced":
        Z, overlap = self.Z[:, kept], self.overlap[:, kept]
        return replace(self, columns=self.columns[kept], Z=Z, overlap=overlap)

    def original_free(self, values: Floats, free: Floats) -> Floats:
        """The intercept and then the covariates' coefficients, along the last axis."""
        return (free - values @ self.overlap.T) @ self.to_free.T

    def notices(self) -> list[str]:
        problem, notices = self.problem, list(self.problem.notices)
        beyond = " beyond the covariates" if problem.covariate_names else ""
        if self.constant.any():
            notices.append(
                f"No variation in {listing(problem.named(self.constant))}{beyond}: "
                "the coefficient is 0, and takes no part in the grouping."
            )
        notices += collinear_notices(problem.covariate_names, self.collinear)
        if self.has_no_level:
            notices.append(
                warning(
                    "The predictors add up to a constant, so only the differences between their "
                    "coefficients can be estimated, and not their level."
                )
            )
        if not self.residual.any():
            notices.append(
                warning(f"The response does not vary{beyond}, so every coefficient is 0.")
            )
        return notices


def make_problem(
    X: Any,
    y: Any,
    covariates: Any,
    intercept: bool,
    standardize: bool,
    impute: str | None,
    *,
    family: str = GAUSSIAN.name,
    network: Any = None,
    clusters: Any = None,
    robust: bool = False,
) -> FusionProblem:
    loss = look_up("family", family, FUSED_FAMILIES)
    values, names, gaps = imputed_matrix(X, "X", impute)
    check_same_rows(X, y, "y")
    response, notices = loss.checked(y, len(values))
    if len(values) < 3:
        raise InputError(f"A fit needs at least 3 rows, but X has {len(values)}.")
    free, free_names, free_gaps = as_covariates(covariates, X, len(values), impute)
    if gaps is not None:
        both = gaps if free_gaps is None else np.hstack([gaps, free_gaps])
        notices += imputation_notices(both, names + free_names)
    cluster_of = as_clusters(clusters, X, len(values))
    notices += independence_notices(cluster_of, response, values)
    weights, graph = np.ones(len(names)), None
    if network is not None:
        graph = as_network(network, names, notices)
        weights = degree_weights(graph, names)
    if standardize:
        spread = values.std(axis=0, ddof=1)
        weights = weights / np.where(np.ptp(values, axis=0) > 0, spread, 1.0)
    return FusionProblem(
        X=values.copy(),
        y=response,
        covariates=free.copy(),
        intercept=bool(intercept),
        family=loss,
        names=names,
        covariate_names=free_names,
        has_names=isinstance(X, pd.DataFrame),
        has_covariate_names=isinstance(covariates, pd.DataFrame),
        column_weights=weights,
        standardized=bool(standardize),
        panel=None,
        network=graph,
        notices=tuple(notices),
        gaps=(gaps, free_gaps),
        means=(None, None) if impute is None else (values.mean(axis=0), free.mean(axis=0)),
        clusters=cluster_of,
        robust=bool(robust),
    )


def as_covariates(
    covariates: Any, X: Any, n: int, impute: str | None
) -> tuple[Floats, tuple[str, ...], Bools | None]:
    if covariates is None or np.shape(covariates) == (n, 0):
        return np.zeros((n, 0)), (), None
    check_same_rows(X, covariates, "covariates")
    named = isinstance(covariates, pd.DataFrame | pd.Series)
    if not named and np.ndim(covariates) == 1:
        covariates = np.asarray(covariates)[:, None]
    values, names, gaps = imputed_matrix(covariates, "covariates", impute)
    if len(values) != n:
        raise InputError(f"covariates has {count(len(values), 'row')}, but X has {n:,}.")
    return values, names if named else tuple(f"covariate{j}" for j in range(len(names))), gaps


def reduce(problem: FusionProblem) -> Reduced:
    n = len(problem.y)
    basis, to_free, collinear = free_basis(problem.covariates, problem.intercept)
    if basis.shape[1] >= n - 1 and problem.covariate_names:
        raise InputError(f"With only {count(n, 'row')}, the covariates leave nothing to explain.")
    weighted = problem.X * problem.column_weights
    overlap = basis.T @ weighted / n
    Z = weighted - basis @ overlap
    constant = np.abs(Z).max(axis=0) <= NOTHING_LEFT * np.abs(weighted).max(axis=0)
    everything = np.arange(Z.shape[1])
    reduced = Reduced(problem, everything, Z, basis, overlap, to_free, constant, collinear)
    return reduced.only(~constant) if constant.any() else reduced


def check_width(X: Any, most: int, method: str, instead: str) -> None:
    """Refuse too many varying columns before any copy of them is made."""
    if np.ndim(X) == 2 and np.shape(X)[1] > most:
        check_size(varying_columns(X), most, method, instead)


def varying_columns(X: Any) -> int:
    values, _ = as_matrix(X, allow_missing=True)
    return int((np.fmax.reduce(values) > np.fmin.reduce(values)).sum())


def check_size(columns: int, most: int, method: str, instead: str) -> None:
    if columns > most:
        raise InputError(
            f"{method} takes at most {most:,} coefficients, and this has {columns:,}. {instead}"
        )

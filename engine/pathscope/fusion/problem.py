"""A fusion problem: a sample, and what says which of its coefficients may be fused."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from pathscope.arrays import Bools, Floats, Ints
from pathscope.data.free import NOTHING_LEFT, collinear_notices, free_basis
from pathscope.errors import InputError, count, listing, look_up
from pathscope.fusion.network import as_network, degree_weights
from pathscope.fusion.panel import Panel
from pathscope.fusion.residualized import Residualized
from pathscope.lazy import lazy_property
from pathscope.models.families import BINOMIAL, GAUSSIAN
from pathscope.models.family import RowFamily
from pathscope.models.regression import Coefficients, Regression
from pathscope.models.sample import Sample, make_sample
from pathscope.notices import warning

if TYPE_CHECKING:
    from networkx import Graph

_MOST_UNFUSED = 1000
FUSED_FAMILIES = {family.name: family for family in (GAUSSIAN, BINOMIAL)}


@dataclass(frozen=True, eq=False)
class FusionProblem:
    """The columns of both samples are `"X"` and `"covariates"`, which are never penalized."""

    sample: Sample  # what is fitted
    given: Sample  # what the user passed, before any split or a panel's transformation
    intercept: bool
    column_weights: Floats  # what is fused is coef / column_weights
    standardized: bool
    robust: bool  # whether standard errors allow for heteroscedasticity
    network: "Graph | None"
    panel: Panel | None = None

    @property
    def X(self) -> Floats:
        return self.sample.columns["X"].values

    @property
    def names(self) -> tuple[str, ...]:
        return self.sample.columns["X"].names

    @property
    def covariate_names(self) -> tuple[str, ...]:
        return self.sample.columns["covariates"].names

    @property
    def family(self) -> RowFamily:
        return cast(RowFamily, self.sample.family)

    @property
    def blocks(self) -> Ints:
        """Each column's block. There is one, but a panel has one for each predictor's slopes."""
        size = len(self.panel.units) if self.panel else len(self.names)
        return np.arange(len(self.names)) // size

    @property
    def report_scale(self) -> Floats:
        """The factors from fused values to what users see. A panel's scaling is only internal."""
        return self.column_weights if self.panel else np.ones(len(self.names))

    @property
    def member_names(self) -> tuple[str, ...]:
        """For each column, the name of what is grouped: a predictor, or in a panel a unit."""
        return self.panel.units * len(self.panel.predictors) if self.panel else self.names

    @property
    def is_imputed(self) -> bool:
        """Whether any missing value was filled in."""
        return any(v.gaps is not None and v.gaps.any() for v in self.given.columns.values())

    @property
    def is_whitened(self) -> bool:
        """Whether a panel's rows were transformed to allow for serial noise."""
        return self.panel is not None and self.panel.noise is not None

    @lazy_property
    def residualized(self) -> Residualized:
        """The arrays for a solver, without the columns that the free terms explain entirely."""
        n, covariates = len(self.sample), self.sample.columns["covariates"]
        basis, to_free, is_collinear = free_basis(covariates.values, self.intercept)
        if basis.shape[1] >= n - 1 and covariates.names:
            raise InputError(
                f"With only {count(n, 'row')}, the covariates leave nothing to explain."
            )
        weighted = self.X * self.column_weights
        projection = basis.T @ weighted / n
        Z = weighted - basis @ projection
        is_constant = np.abs(Z).max(axis=0) <= NOTHING_LEFT * np.abs(weighted).max(axis=0)
        predictors = Z, np.arange(Z.shape[1]), self.blocks
        free = basis, projection, to_free
        data = Residualized(
            self.sample.y, self.family, *predictors, *free, is_constant, is_collinear
        )
        return data.only(~is_constant) if is_constant.any() else data

    @lazy_property
    def unfused(self) -> Coefficients | None:
        """The unpenalized fit of every varying column. None if there are too many for it."""
        data = self.residualized
        if len(data.columns) >= data.residual_df or len(data.columns) > _MOST_UNFUSED:
            return None
        return self.refit(data.Z)

    @property
    def has_unfused(self) -> bool:
        """Whether the data determine any coefficient without a penalty."""
        return self.unfused is not None and not np.isnan(self.unfused.estimates).all()

    def regression(self, Z: Floats) -> Regression:
        """The unpenalized fit on the basis of the free terms, followed by the columns of `Z`."""
        sample, X = self.sample, np.hstack([self.residualized.basis, Z])
        return Regression(X, sample.response, sample.family, sample.weights)

    def refit(self, Z: Floats) -> Coefficients:
        """The unpenalized coefficients of the columns of `Z`, adjusted for the free terms."""
        coefficients = self.regression(Z).coefficients(self.sample.clusters, self.robust)
        return coefficients[self.residualized.basis.shape[1] :]

    def take(self, rows: Bools) -> "FusionProblem":
        """The problem on a fold or subsample, with the column weights of the whole."""
        return replace(self, sample=self.sample.take(rows))

    def split(self, rows: Bools) -> tuple["FusionProblem", Sample]:
        """The problem on `rows`, and the other rows. Both are imputed from `rows`."""
        return self.take(rows), self.sample.take(~rows, imputed_from=rows)

    def names_of(self, columns: Any) -> list[str]:
        """The names of some columns, given by position or by a mask."""
        return [self.names[j] for j in np.arange(len(self.names))[columns]]

    def coef(self, columns: Ints, values: Floats) -> Floats:
        """Every coefficient in the units of X, from the fused values of some `columns`."""
        coef = np.zeros((*values.shape[:-1], len(self.names)))
        coef[..., columns] = values * self.column_weights[columns]
        return coef

    def notices(self) -> list[str]:
        """The sample's notices, and what these data cannot estimate."""
        data, notices = self.residualized, list(self.sample.notices)
        beyond = " beyond the covariates" if self.covariate_names else ""
        if data.is_constant.any():
            notices.append(
                f"No variation in {listing(self.names_of(data.is_constant))}{beyond}: "
                "the coefficient is 0, and takes no part in the grouping."
            )
        notices += collinear_notices(self.covariate_names, data.is_collinear)
        if data.is_compositional:
            notices.append(
                warning(
                    "The predictors add up to a constant, so only the differences between their "
                    "coefficients can be estimated, and not their level."
                )
            )
        if not data.residual.any():
            notices.append(
                warning(f"The response does not vary{beyond}, so every coefficient is 0.")
            )
        return notices


def fusion_sample(
    X: Any,
    y: Any,
    covariates: Any,
    clusters: Any,
    impute: str | None,
    family: str = GAUSSIAN.name,
    **aligned: Any,
) -> Sample:
    """The checked rows of a fusion method. `aligned` are other arguments with one entry per row."""
    columns, known = {"X": X, "covariates": covariates}, look_up("family", family, FUSED_FAMILIES)
    return make_sample(
        columns, y, known, clusters=clusters, aligned=aligned, impute=impute, least_rows=3
    )


def make_problem(
    sample: Sample, intercept: bool, standardize: bool, robust: bool, network: Any = None
) -> FusionProblem:
    """Weight the columns by their degree in any network and, to standardize, by their spread."""
    X, notices = sample.columns["X"], list(sample.notices)
    weights, graph = np.ones(len(X.names)), None
    if network is not None:
        graph = as_network(network, X.names, notices)
        weights = degree_weights(graph, X.names)
    if standardize:
        spread = X.values.std(axis=0, ddof=1)
        weights = weights / np.where(np.ptp(X.values, axis=0) > 0, spread, 1.0)
    sample = replace(sample, notices=tuple(notices))
    return FusionProblem(
        sample, sample, bool(intercept), weights, bool(standardize), bool(robust), graph
    )

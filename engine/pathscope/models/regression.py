"""The unpenalized regression of any family, with plain, robust or clustered standard errors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import stdtr, stdtrit

from pathscope.arrays import Bools, Floats, Ints
from pathscope.data.clusters import cluster_sums, n_clusters
from pathscope.lazy import lazy_property
from pathscope.models.basis import orthonormal_basis
from pathscope.models.families import GAUSSIAN
from pathscope.models.family import Family, RowFamily
from pathscope.models.losses import best_fit
from pathscope.models.response import Response
from pathscope.models.sandwich import Sandwich

RIDGE = 1e-12  # on the information, which separation or a resample can leave singular
_MOST_INFLATION = 1e5  # of a coefficient's variance, against least squares on all the rows
_SEPARATED = 15  # standard deviations of the linear predictor, from one column
_LEAST_VARIANCE = 1e-14


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Estimates with their standard errors. Both are NaN where the data do not determine them."""

    estimates: Floats
    standard_errors: Floats
    df: Floats  # infinite where the reference distribution is the normal

    def __getitem__(self, columns: Any) -> "Coefficients":
        parts = self.estimates, self.standard_errors, self.df
        return Coefficients(*(part[columns] for part in parts))

    @property
    def p_values(self) -> Floats:
        """The two-sided p-value of each Wald test."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return 2 * stdtr(self.df, -np.abs(self.estimates) / self.standard_errors)

    def interval(self, level: float) -> tuple[Floats, Floats]:
        """The lower ends and the upper ends."""
        half_width = stdtrit(self.df, (1 + level) / 2) * self.standard_errors
        return self.estimates - half_width, self.estimates + half_width


class Regression:
    """Least squares or maximum likelihood of a response on the columns of `X`.

    An intercept is a first column of ones; a Cox model has none. Collinear columns and separation
    raise no error: the fitted values hold, and `is_determined` says which coefficients do.
    With several classes or responses, what is by column gains a last axis for them.
    """

    def __init__(
        self, X: Floats, response: Response, family: Family, weights: Floats | None = None
    ) -> None:
        """`weights` are positive and sum to one. Only robust errors allow for uneven ones."""
        self.response, self.family = response, family
        self.w = np.full(len(X), 1 / len(X)) if weights is None else weights
        self.basis = orthonormal_basis(X, self.w, family.has_times)
        self.loss = family.loss(response, self.w, centred=self.basis.has_intercept)
        self._settle(self._solved())

    def _settle(self, basis_coef: Floats) -> None:
        self.basis_coef = basis_coef
        self._eta = self.loss.predictor(self.basis_coef, self.basis.U.T)  # as the loss takes it
        self.residuals, self.deviance = self.loss.at(self._eta)

    def restricted(self, contrasts: Floats) -> "Regression":
        """The best fit in which these independent combinations of the columns have no effect."""
        targets = contrasts @ self.basis.to_coef
        free = np.linalg.qr(targets.T, mode="complete")[0][:, len(targets) :].T
        start = free @ self._start().reshape(-1, self.loss.width)
        if len(free):
            start = best_fit(self.loss, free @ self.basis.U.T, start.ravel()).reshape(start.shape)
        fit = object.__new__(Regression)
        fit.response, fit.family, fit.w = self.response, self.family, self.w
        fit.basis, fit.loss = self.basis, self.loss
        fit._settle((free.T @ start).ravel())
        return fit

    @lazy_property
    def coef(self) -> Floats:
        """One best fit, which is finite even where it is not determined."""
        coef = self.basis.to_coef @ self.basis_coef.reshape(-1, self.loss.width)
        coef[:1] += self.loss.shift
        return self.loss.to_outputs(coef)

    @property
    def linear_predictor(self) -> Floats:
        """Each row's fitted value on the scale of the link, without any offset."""
        return self._eta + self.loss.shift

    @property
    def explained(self) -> float:
        """R², or the share of the deviance."""
        null = self.loss.at(np.outer(self.loss.null_level(), np.ones(len(self.w))).squeeze())[1]
        return 1 - self.deviance / null if null > 0 else np.nan

    @lazy_property
    def information(self) -> Floats:
        """The Fisher information of `basis_coef`, per unit of weight and of dispersion."""
        identity = np.eye(len(self.basis_coef))
        if self.loss.is_quadratic:
            return identity
        return self.loss.curvature(self._eta).gram(self.basis.U.T) + RIDGE * identity

    @lazy_property
    def unscaled_variances(self) -> Floats:
        """The diagonal of the inverse information of the flattened `coef`."""
        return (self._to_coef @ self._inverse * self._to_coef).sum(axis=1)

    @lazy_property
    def is_determined(self) -> Bools:
        """Whether each column has a finite, unique coefficient: no collinearity or separation."""
        return self.determined_by(
            self.unscaled_variances, None if self.loss.is_quadratic else self.basis_coef
        )

    def determined_by(self, unscaled_variances: Floats, basis_coef: Floats | None) -> Bools:
        """`is_determined` of any fits on these columns, which are along the leading axes.

        Least squares cannot separate, so it needs no `basis_coef`.
        """
        basis, fits = self.basis, unscaled_variances.shape[:-1]
        is_firm = unscaled_variances < _MOST_INFLATION * (self._to_coef**2).sum(axis=1)
        is_firm = is_firm.reshape(*fits, len(basis.to_coef), -1).all(axis=-1)
        if basis_coef is not None:
            is_finite = (np.abs(basis_coef) < _SEPARATED).reshape(*fits, -1, self.loss.width)
            is_firm[..., ~basis.is_aliased] &= is_finite.all(axis=-1)
        return is_firm & basis.is_identified

    @lazy_property
    def covariance(self) -> Floats:
        """The model-based covariance matrix of the flattened `coef`."""
        n, inverse = len(self.w), self._inverse
        if self.family.has_variance:
            residuals, rank = np.atleast_2d(self.residuals), self.basis.U.shape[1]
            dispersion = residuals * self.w @ residuals.T * (n / (n - rank) if n > rank else np.nan)
            inverse = np.kron(np.eye(rank), dispersion)
        return self._to_coef @ inverse @ self._to_coef.T / n

    def coefficients(self, clusters: Ints | None = None, robust: bool = False) -> Coefficients:
        """Estimates with standard errors: plain, unless `robust` or there are `clusters`."""
        if clusters is None and not robust:
            errors, df = np.sqrt(self.covariance.diagonal()), np.full(self.coef.size, self._df)
        else:
            influences, df = self.influences(clusters)
            errors = np.where(np.isnan(df), np.nan, np.linalg.norm(influences, axis=0))
        shape, blank = self.coef.shape, np.where(self.is_determined, 0.0, np.nan)
        estimates, errors = ((part.reshape(shape).T + blank).T for part in (self.coef, errors))
        return Coefficients(estimates, errors, df.reshape(shape))

    def influences(
        self, clusters: Ints | None, contrasts: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Each row's or cluster's part in the error of each coefficient, or of each row of
        `contrasts @ coef`, and the degrees of freedom. Their squares sum to the robust variance.

        That is HC3, or with clusters CR2. Where rows have no leverage of their own, as in a Cox
        model, it is the sandwich of their scores (Lin and Wei, 1989), or CR1. The degrees of
        freedom are NaN where an estimate rests on a cluster that is fitted exactly.
        """
        targets = self._to_coef if contrasts is None else contrasts @ self._to_coef
        (n, rank), df = self.basis.U.shape, np.full(len(targets), self._df)
        if not isinstance(self.family, RowFamily):
            parts = self.loss.score_parts(self._eta, self.basis.U.T).T @ self._inverse @ targets.T
            if clusters is None:
                return parts, df
            size = n_clusters(clusters)
            factor = np.sqrt(size / (size - 1) * (n - 1) / max(n - rank, 1))
            df[:] = size - 1.0
            if self.family.has_times:  # the baseline hazard takes the place of an intercept
                span = np.column_stack([self.basis.U, np.ones(n)]) * np.sqrt(self.w)[:, None]
                df[Sandwich(span, clusters).is_unseen(span[:, :-1] @ targets.T)] = np.nan
            return cluster_sums(parts, clusters) * factor, df
        sandwich, weights = self.sandwich(clusters), self.row_weights(targets)
        parts = sandwich.scores(weights, (self.w * self.residuals / self._working[0])[:, None])
        return parts, df if clusters is None else sandwich.df(weights)

    def sandwich(self, clusters: Ints | None) -> Sandwich:
        """That of the weighted least-squares fit which is, or is nearest to, this regression."""
        return Sandwich(self._working[1], clusters, is_hc3=clusters is None)

    def row_weights(self, targets: Floats) -> Floats:
        """(n, targets): what `sandwich` takes, for these combinations of the basis's columns."""
        _, span, triangle = self._working
        padded = np.pad(targets.T, ((0, len(triangle) - targets.shape[1]), (0, 0)))
        return span @ solve_triangular(triangle, padded, trans="T")

    def unscaled_covariance(self, contrasts: Floats) -> Floats:
        """The inverse information of `contrasts @ coef`, per unit of weight and of dispersion."""
        targets = contrasts @ self._to_coef
        return targets @ self._inverse @ targets.T

    @lazy_property
    def dispersion(self) -> float:
        """Pearson's estimate for measurements and counts, averaged over responses; else 1."""
        if self.family.can_separate:
            return 1.0
        n, rank = self.basis.U.shape
        squares = np.atleast_2d(self.w * self.residuals / self._working[0]) ** 2
        return float(squares.sum(axis=1).mean() * n / max(n - rank, 1))

    def _solved(self) -> Floats:
        loss, Z = self.loss, self.basis.U.T
        if loss.is_quadratic:
            return loss.score(loss.at(np.zeros(len(self.w)))[0], Z)
        return best_fit(loss, Z, self._start()) if len(Z) else self._start()

    def _start(self) -> Floats:
        start = np.zeros(self.basis.U.shape[1] * self.loss.width)
        if self.basis.has_intercept and np.isfinite(level := self.loss.null_level()).all():
            start[: self.loss.width] = level
        return start

    @lazy_property
    def _working(self) -> tuple[Floats, Floats, Floats]:
        """A likelihood's last Newton step is a weighted least-squares fit. These are the roots of
        its weights, and the QR factors of its columns."""
        root = np.sqrt(self.w * np.maximum(self.loss.variances(self._eta), _LEAST_VARIANCE))
        columns = self.basis.U * root[:, None]
        if self.loss.is_quadratic:
            return root, columns, np.eye(columns.shape[1])
        if self.family.has_times:  # the baseline hazard takes the place of an intercept
            columns = np.column_stack([columns, root])
        span, triangle = np.linalg.qr(columns)
        return root, span, triangle

    @property
    def _df(self) -> float:
        n, rank = self.basis.U.shape
        return max(n - rank, 1.0) if self.family.has_variance else np.inf

    @lazy_property
    def _to_coef(self) -> Floats:
        """The matrix that turns `basis_coef` into the flattened `coef`."""
        to_outputs = self.loss.to_outputs(np.eye(self.loss.width))
        return np.asarray(np.kron(self.basis.to_coef, to_outputs.reshape(self.loss.width, -1).T))

    @lazy_property
    def _inverse(self) -> Floats:
        if self.loss.is_quadratic:
            return self.information
        return np.asarray(np.linalg.inv(self.information))


def least_squares(X: Floats, y: Floats) -> Regression:
    """The unweighted linear regression of one measurement."""
    return Regression(X, Response(y), GAUSSIAN)

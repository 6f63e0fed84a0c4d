"""The tests of each edge by ordinary regression."""

from collections.abc import Sequence

import numpy as np
from scipy.special import fdtrc, stdtr

from pathscope.arrays import Floats, Ints
from pathscope.models.sandwich import Sandwich
from pathscope.pathways.inference.false_discovery import simes
from pathscope.pathways.inference.outliers import outlier_deflation
from pathscope.pathways.solver.residuals import Residuals


def fits_one_regression(residuals: Residuals) -> bool:
    """Whether a regression on all mediators leaves enough rows to be worth testing in."""
    p = np.count_nonzero(residuals.norms)
    return bool(residuals.df - p - residuals.Y.shape[1] + 1 >= max(p / 2, 1))


def exposure_p(residuals: Residuals, corrected: Sequence[int] = ()) -> Floats:
    """Each mediator's F test on all exposures. The `corrected` ones allow for outliers."""
    if residuals.study.clusters is not None:
        return _clustered_exposure_p(residuals, residuals.study.clusters)
    q = residuals.X.shape[1]
    F = residuals.explained / q / (residuals.unexplained / residuals.df)
    for j in corrected:
        fitted = residuals.X @ residuals.alpha[j]
        whole = fitted + residuals.scaled[j] * residuals.norms[j]
        F[j] *= outlier_deflation(fitted, whole, np.sqrt(q * F[j])) ** 2
    return fdtrc(q, residuals.df, F)


def exposure_contrasts(residuals: Residuals) -> Floats:
    """A row for each exposure, whose product with a column is that column's slope on it."""
    return np.linalg.inv(residuals.X.T @ residuals.X) @ residuals.X.T


def _clustered_exposure_p(residuals: Residuals, clusters: Ints) -> Floats:
    sandwich, each = Sandwich(residuals.span, clusters), []
    contrasts = exposure_contrasts(residuals)[..., None]
    for weights, slopes in zip(contrasts, residuals.alpha.T, strict=True):
        errors = sandwich.errors(weights, residuals.scaled.T) * residuals.norms
        t = np.abs(slopes) / np.maximum(errors, 1e-100)
        each.append(np.nan_to_num(2 * stdtr(sandwich.df(weights), -t), nan=1.0))
    return simes(np.array(each))


class JointRegression:
    """The outcomes regressed on several mediators at once, which may be collinear."""

    def __init__(self, residuals: Residuals, members: Sequence[int]) -> None:
        columns = residuals.scaled[list(members)].T
        U, singular, directions = np.linalg.svd(columns, full_matrices=False)
        kept = singular > 1e-8
        self.span, self.directions = U[:, kept], directions[kept]
        self.to_coef = self.directions.T / singular[kept]  # from the span to each scaled mediator
        self.is_identified = (self.directions**2).sum(axis=0) > 1 - 1e-9
        self.along = self.span.T @ residuals.Y
        self.rest = residuals.Y - self.span @ self.along  # what the mediators leave of the outcomes
        self._residuals = residuals

    def outcome_p(self, corrects_outliers: bool = False) -> Floats:
        """Hotelling's test of each member for all outcomes; with one, the t test.

        A member that is a combination of others cannot be tested, and gets 1.
        """
        if self._residuals.study.clusters is not None:
            return self._clustered_p(self._residuals.study.clusters)
        floor = 1e-12 * np.linalg.norm(self._residuals.Y, axis=0) + 1e-100
        units = np.maximum(np.linalg.norm(self.rest, axis=0), floor)
        rest = self.rest / units
        m = max(int(np.linalg.matrix_rank(rest.T @ rest, 1e-10)), 1)
        df = self._residuals.df - self.span.shape[1] - m + 1
        # An outcome that is fitted exactly has no residual, and infinite evidence.
        inverse = np.linalg.pinv(rest.T @ rest + np.diag(1.0 - (rest**2).sum(axis=0)), 1e-10)
        p_values = np.ones(len(self.to_coef))
        for j in np.flatnonzero(self.is_identified):
            coef, size = self.to_coef[j] @ self.along / units, self.to_coef[j] @ self.to_coef[j]
            F = coef @ inverse @ coef / size * df / m
            if corrects_outliers and F * m > 4:
                contrast = self.span @ self.to_coef[j]
                without = (rest + np.outer(contrast, coef) / size) @ inverse @ coef
                F *= outlier_deflation(contrast, without, np.sqrt(m * F)) ** 2
            p_values[j] = fdtrc(m, df, F)
        return p_values

    def _clustered_p(self, clusters: Ints) -> Floats:
        sandwich = Sandwich(np.hstack([self._residuals.span, self.span]), clusters)
        weights, estimates = self.span @ self.to_coef.T, self.to_coef @ self.along
        each = [
            sandwich.p_values(coef, weights, rest[:, None])
            for coef, rest in zip(estimates.T, self.rest.T, strict=True)
        ]
        return np.where(self.is_identified, simes(np.array(each)), 1.0)

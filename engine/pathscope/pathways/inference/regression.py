"""The tests of each edge by ordinary regression."""

from collections.abc import Sequence

import numpy as np
from scipy.special import fdtrc, stdtr

from pathscope.arrays import Floats, Ints
from pathscope.models.sandwich import Sandwich
from pathscope.pathways.inference.rates import any_of
from pathscope.pathways.inference.tails import trusted_share
from pathscope.pathways.solver.residuals import Residuals


def fits_in_one(rows: Residuals) -> bool:
    """Whether a regression on all mediators leaves enough rows to be worth testing in."""
    p = np.count_nonzero(rows.lengths)
    return bool(rows.rows_left - p - rows.Y.shape[1] + 1 >= max(p / 2, 1))


def exposure_p(rows: Residuals, guarded: Sequence[int] = ()) -> Floats:
    """The F test of each mediator on all exposures; with one, the t test."""
    if rows.study.clusters is not None:
        return _clustered_exposure_p(rows, rows.study.clusters)
    q = rows.X.shape[1]
    F = rows.explained / q / (rows.unexplained / rows.rows_left)
    for j in guarded:
        fitted = rows.X @ rows.alpha[j]
        whole = fitted + rows.errors[j] * rows.lengths[j]
        F[j] *= trusted_share(fitted, whole, np.sqrt(q * F[j])) ** 2
    return fdtrc(q, rows.rows_left, F)


def exposure_weights(rows: Residuals) -> Floats:
    """By exposure: what a column is multiplied by to give its slope."""
    return np.linalg.inv(rows.X.T @ rows.X) @ rows.X.T


def _clustered_exposure_p(rows: Residuals, clusters: Ints) -> Floats:
    sandwich, each = Sandwich(rows.span, clusters), []
    for weights, slopes in zip(exposure_weights(rows)[..., None], rows.alpha.T, strict=True):
        errors = sandwich.errors(weights, rows.errors.T) * rows.lengths
        t = np.abs(slopes) / np.maximum(errors, 1e-100)
        each.append(np.nan_to_num(2 * stdtr(sandwich.df(weights), -t), nan=1.0))
    return any_of(np.array(each))


class Together:
    """The outcomes regressed on several mediators at once, which may be collinear."""

    def __init__(self, rows: Residuals, members: Sequence[int]) -> None:
        U, sizes, directions = np.linalg.svd(rows.errors[list(members)].T, full_matrices=False)
        kept = sizes > 1e-8
        self.span, self.directions = U[:, kept], directions[kept]
        self.to_coef = self.directions.T / sizes[kept]  # from the span to each scaled mediator
        self.is_identified = (self.directions**2).sum(axis=0) > 1 - 1e-9
        self.along = self.span.T @ rows.Y
        self.left = rows.Y - self.span @ self.along
        self._rows = rows

    def outcome_p(self, is_guarded: bool = False) -> Floats:
        """Hotelling's test of each member for all outcomes; with one, the t test.

        A member that is a combination of others cannot be tested, and gets 1.
        """
        if self._rows.study.clusters is not None:
            return self._clustered_p(self._rows.study.clusters)
        floor = 1e-12 * np.linalg.norm(self._rows.Y, axis=0) + 1e-100
        units = np.maximum(np.linalg.norm(self.left, axis=0), floor)
        left = self.left / units
        m = max(int(np.linalg.matrix_rank(left.T @ left, 1e-10)), 1)
        df = self._rows.rows_left - self.span.shape[1] - m + 1
        # An outcome that is fitted exactly has no residual, and infinite evidence.
        inverse = np.linalg.pinv(left.T @ left + np.diag(1.0 - (left**2).sum(axis=0)), 1e-10)
        p_values = np.ones(len(self.to_coef))
        for j in np.flatnonzero(self.is_identified):
            coef, size = self.to_coef[j] @ self.along / units, self.to_coef[j] @ self.to_coef[j]
            F = coef @ inverse @ coef / size * df / m
            if is_guarded and F * m > 4:
                contrast = self.span @ self.to_coef[j]
                without = (left + np.outer(contrast, coef) / size) @ inverse @ coef
                F *= trusted_share(contrast, without, np.sqrt(m * F)) ** 2
            p_values[j] = fdtrc(m, df, F)
        return p_values

    def _clustered_p(self, clusters: Ints) -> Floats:
        sandwich = Sandwich(np.hstack([self._rows.span, self.span]), clusters)
        weights, estimates = self.span @ self.to_coef.T, self.to_coef @ self.along
        each = [
            sandwich.p_values(coef, weights, left[:, None])
            for coef, left in zip(estimates.T, self.left.T, strict=True)
        ]
        return np.where(self.is_identified, any_of(np.array(each)), 1.0)

"""The unpenalized fit with one coefficient per group."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from pathscope.arrays import Floats, Ints
from pathscope.models.family import RowFamily
from pathscope.models.robust import Sandwich, jackknife_errors

_MOST_STEPS = 40


@dataclass(frozen=True, eq=False)
class Refit:
    """NaN for what the data do not determine."""

    estimates: Floats
    standard_errors: Floats
    df: Floats  # of each error; infinite where it is read against the normal

    def reach(self, level: float) -> Floats:
        """Half the width of each interval."""
        return stdtrit(self.df, (1 + level) / 2) * self.standard_errors


def refit(
    scores: Floats,
    basis: Floats,
    y: Floats,
    family: RowFamily,
    clusters: Ints | None = None,
    robust: bool = False,
) -> Refit:
    """Regress `y` on the columns of `scores`, adjusting for those of `basis`.

    With `clusters`, the errors are cluster-robust; otherwise, if `robust`, HC3.
    """
    k = scores.shape[1]
    X = np.hstack([scores, basis])
    norms = np.linalg.norm(X, axis=0)
    norms[norms == 0] = 1.0
    U, sizes, directions = np.linalg.svd(X / norms, full_matrices=False)
    kept = sizes > 1e-8
    U, to_coef = U[:, kept], directions[kept].T / sizes[kept] / norms[:, None]
    determined = np.where((directions[kept] ** 2).sum(axis=0) > 1 - 1e-9, 1.0, np.nan)[:k]
    if family.is_linear:
        coef, df = U.T @ y, float(len(y) - kept.sum())
        variance = ((y - U @ coef) ** 2).sum() / df if df > 0 else np.nan
        covariance = variance * np.eye(len(coef))
    else:
        (coef, covariance), df = _logistic(U, y, family), np.inf
    errors = np.sqrt(((to_coef[:k] @ covariance) * to_coef[:k]).sum(axis=1))
    degrees = np.full(k, max(df, 1))
    if (robust or clusters is not None) and np.isfinite(errors).all():
        # A likelihood's last Newton step is a weighted least-squares fit.
        mean = family.mean(U @ coef)
        root = np.sqrt(np.maximum(family.variance(mean), 1e-300))
        span, triangle = np.linalg.qr(U * root[:, None])
        weights = span @ np.linalg.solve(triangle.T, to_coef[:k].T)
        residuals = ((y - mean) / root)[:, None]
        if clusters is None:
            errors = jackknife_errors(weights, residuals, span, errors)
        else:
            sandwich = Sandwich(span, clusters)
            errors, degrees = sandwich.errors(weights, residuals), sandwich.df(weights)
    return Refit(to_coef[:k] @ coef * determined, errors * determined, degrees)


def _logistic(U: Floats, y: Floats, family: RowFamily) -> tuple[Floats, Floats]:
    coef = np.zeros(U.shape[1])
    for _ in range(_MOST_STEPS):
        mean = family.mean(U @ coef)
        information = (U.T * family.variance(mean)) @ U
        if len(coef) and np.linalg.eigvalsh(information)[0] < 1e-10:
            break
        step = np.linalg.solve(information, U.T @ (y - mean))
        longest = np.abs(U @ step).max()
        if longest < 1e-9:
            return coef, np.linalg.inv(information).astype(np.float64)
        before = family.unit_deviance(y, U @ coef).sum()
        while family.unit_deviance(y, U @ (coef + step)).sum() > before * (1 + 1e-12):
            step /= 2
        coef = coef + step
    # The classes separate, and the estimates run off to infinity.
    return np.full(len(coef), np.nan), np.full((len(coef), len(coef)), np.nan)

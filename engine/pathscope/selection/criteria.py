"""Criteria that score a path from its own fit. Smaller is better; NaN is undefined."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Bools, Floats
from pathscope.errors import InputError
from pathscope.models.counting import log_choose
from pathscope.selection.solution import GroupSolution


@dataclass(frozen=True)
class Criterion:
    label: str
    score: Callable[[GroupSolution], Floats]
    linear_only: bool = False


def _cp(path: GroupSolution) -> Floats:
    if not path.sample.family.is_linear:
        raise InputError("Cp is for one Gaussian response. AIC is its counterpart for this family.")
    if path.noise_variance is None:
        raise InputError(
            "Cp takes the noise level from least squares on every column, which needs more rows "
            f"({len(path.sample):,}) than coefficients ({path.n_directions:,}). "
            "Use cross-validation instead."
        )
    if path.noise_variance <= 1e-24 * path.null_deviance and path.lambda_max > 0:
        raise InputError(
            "The predictors reproduce the response exactly, so Cp has no noise level to use. "
            "Check that the response is not among them, or use cross-validation."
        )
    return path.deviance / (path.noise_variance or 1.0) - len(path.sample) + 2 * path.df


def _information(path: GroupSolution, cost: float) -> Floats:
    """Minus twice the log-likelihood, plus `cost` for each parameter."""
    sample = path.sample
    fit = sample.family.minus_twice_log_likelihood(path.deviance, sample.response, sample.weights)
    # As in R, a Gaussian model's variance is one more parameter.
    parameters = path.df + sample.family.has_variance
    return np.where(_leaves_residual(path), fit + cost * parameters, np.nan)


def _leaves_residual(path: GroupSolution) -> Bools:
    """Where the fit does not interpolate the data, which would make its likelihood infinite."""
    n = len(path.sample)
    interpolates = (path.deviance < 1e-12 * path.null_deviance) & (path.n_directions >= n)
    return (path.df < n * path.width) & ~interpolates


def _bic(path: GroupSolution) -> Floats:
    return _information(path, np.log(path.sample.family.sample_size(path.sample.response)))


def _ebic(path: GroupSolution) -> Floats:
    """BIC plus twice the log of the number of models with as many groups.

    Only models of up to n/2 degrees of freedom compete: near n, the log of the residual falls
    faster than any charge for size can rise. With more groups than rows it does so from about
    n / log J groups, even if all are noise.
    """
    path.solver.check_selects("the extended BIC, which charges for a choice, does not apply")
    offered, chosen = len(path.group_labels) - len(path.unpenalized), path.n_selected
    if path.solver.is_within:  # it searches among columns
        is_penalized = path.problem.group_weights[path.problem.group_of] > 0
        offered, chosen = int(is_penalized.sum()), (path.coef[:, is_penalized] != 0).sum(axis=1)
    n = path.sample.family.sample_size(path.sample.response)
    most = max(n / np.log(offered), 1) if offered >= n else offered
    competes = (path.df <= n * path.width / 2) & (chosen <= most)
    return np.where(competes, _bic(path) + 2 * log_choose(offered, chosen), np.nan)


def _gcv(path: GroupSolution) -> Floats:
    n = len(path.sample)
    left = np.where(_leaves_residual(path), 1 - path.df / n / path.width, np.nan)
    return path.deviance / n / left**2


CRITERIA = {
    "cp": Criterion("Cp", _cp, linear_only=True),
    "aic": Criterion("AIC", lambda path: _information(path, 2.0)),
    "bic": Criterion("BIC", _bic),
    "ebic": Criterion("Extended BIC", _ebic),
    "gcv": Criterion("GCV", _gcv),
}

"""Criteria that score a path from its own fit. Smaller is better; NaN is undefined."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Floats
from pathscope.errors import InputError
from pathscope.models.counting import log_choose
from pathscope.selection.path import GroupPath, Origin


@dataclass(frozen=True)
class Criterion:
    label: str
    score: Callable[[GroupPath, Origin], Floats]
    linear_only: bool = False


def _cp(path: GroupPath, origin: Origin) -> Floats:
    if not origin.problem.family.is_linear:
        raise InputError("Cp is for one Gaussian response. AIC is its counterpart for this family.")
    if path.noise_variance is None:
        raise InputError(
            "Cp takes the noise level from least squares on every column, which needs more rows "
            f"({origin.n_rows:,}) than coefficients ({origin.n_directions:,}). "
            "Use cross-validation instead."
        )
    if path.noise_variance <= 1e-24 * path.null_deviance and path.lambda_max > 0:
        raise InputError(
            "The predictors reproduce the response exactly, so Cp has no noise level to use. "
            "Check that the response is not among them, or use cross-validation."
        )
    return path.deviance / (path.noise_variance or 1.0) - origin.n_rows + 2 * path.df


def _information(path: GroupPath, origin: Origin, cost: float) -> Floats:
    problem = origin.problem
    fit = problem.family.misfit(path.deviance, problem.response, problem.weights)
    # As in R, a Gaussian model's variance is one more parameter.
    parameters = path.df + problem.family.has_variance
    return np.where(_leaves_residual(path, origin), fit + cost * parameters, np.nan)


def _leaves_residual(path: GroupPath, origin: Origin) -> np.ndarray:
    """A fit that interpolates the data has an infinite likelihood, not a good one."""
    interpolates = (path.deviance < 1e-12 * path.null_deviance) & (
        origin.n_directions >= origin.n_rows
    )
    return (path.df < origin.n_rows * origin.width) & ~interpolates


def _bic(path: GroupPath, origin: Origin) -> Floats:
    return _information(
        path, origin, np.log(origin.problem.family.sample_size(origin.problem.response))
    )


def _ebic(path: GroupPath, origin: Origin) -> Floats:
    """BIC plus twice the log of the number of models with as many groups.

    Only models of up to n/2 degrees of freedom compete: near n, the log of the residual falls
    faster than any charge for size can rise. With more groups than rows it does so from about
    n / log J groups, even if all are noise.
    """
    offered, chosen = len(path.group_labels) - len(path.unpenalized), path.n_selected
    if origin.method.is_within:  # it searches among columns
        is_penalized = origin.problem.group_weights[origin.problem.group_of] > 0
        offered, chosen = int(is_penalized.sum()), (path.coef[:, is_penalized] != 0).sum(axis=1)
    models = log_choose(offered, chosen)
    n = origin.problem.family.sample_size(origin.problem.response)
    most = max(n / np.log(offered), 1) if offered >= n else offered
    return np.where(
        (path.df <= n * origin.width / 2) & (chosen <= most),
        _bic(path, origin) + 2 * models,
        np.nan,
    )


def _gcv(path: GroupPath, origin: Origin) -> Floats:
    left = np.where(
        _leaves_residual(path, origin), 1 - path.df / origin.n_rows / origin.width, np.nan
    )
    return path.deviance / origin.n_rows / left**2


CRITERIA = {
    "cp": Criterion("Cp", _cp, linear_only=True),
    "aic": Criterion("AIC", lambda path, origin: _information(path, origin, 2.0)),
    "bic": Criterion("BIC", _bic),
    "ebic": Criterion("Extended BIC", _ebic),
    "gcv": Criterion("GCV", _gcv),
}

"""A loss on given rows, as a solver sees it. Their weights `w` sum to one.

The linear predictor `eta` leaves out any offset. It is (n,), or (width, n) if a direction has
several coefficients. Users see those as `outputs`: one for each class or response.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.linalg import helmert, lapack

from pathscope.arrays import Floats
from pathscope.errors import InputError, listing
from pathscope.models.curvature import ByRow, Curvature, WithinRows
from pathscope.models.response import Response


class Loss(ABC):
    width = 1
    is_quadratic = False  # a sum of squares, with the same curvature for each of `width` copies
    scale = 1.0  # the v in the penalty P(v t) / v, which gives gamma one meaning in every family
    shift: Floats | float = 0.0  # taken from a measurement, so that a large mean costs no digits

    def __init__(self, w: Floats) -> None:
        self.w = w

    @abstractmethod
    def at(self, eta: Floats) -> tuple[Floats, float]:
        """The residual, whose weighted product with a direction is its score, and the deviance."""

    @abstractmethod
    def curvature(self, eta: Floats, damping: float = 0.0) -> Curvature:
        """Enough damping makes the quadratic lie above the loss, so that a step must descend."""

    @abstractmethod
    def null_level(self) -> Floats:
        """(width,): the best constant predictor, or with an offset, a start towards it."""

    @property
    def is_constant(self) -> bool:
        """Whether a constant predictor is a perfect fit."""
        return False

    def variances(self, eta: Floats) -> Floats:
        """Each row's variance of its residual, in the mean over the `width`."""
        return np.ones(len(self.w))

    def mean_variance(self, eta: Floats) -> float:
        return float(self.w @ self.variances(eta))

    def deviances(self, etas: Floats) -> Floats:
        """The deviance per unit weight of each of several linear predictors."""
        return np.array([self.at(eta)[1] for eta in etas])

    def predictor(self, coef: Floats, Z: Floats) -> Floats:
        """The last axis of `coef` has `width` adjacent values for each row of Z."""
        if self.width == 1:
            return np.dot(coef, Z)
        return by_copy(coef, self.width) @ Z

    def score(self, residual: Floats, Z: Floats) -> Floats:
        return np.dot(Z, (self.w * residual).T).ravel()

    def score_parts(self, eta: Floats, Z: Floats) -> Floats:
        """Each row's part in the score, along the last axis."""
        residuals = np.atleast_2d(self.w * self.at(eta)[0])
        return (Z[:, None] * residuals).reshape(-1, len(self.w))

    def to_outputs(self, values: Floats) -> Floats:
        """Turn a last axis of `width` into one of classes or responses, or drop it if single."""
        return values[..., 0]

    def from_outputs(self, etas: Floats) -> Floats:
        """Turn users' linear predictors, (L, n) or (L, n, outputs), into the solver's."""
        return etas


def by_copy(values: Floats, width: int) -> Floats:
    """Reshape coefficients from (..., q * width) to (..., width, q)."""
    return values.reshape(*values.shape[:-1], values.shape[-1] // width, width).swapaxes(-1, -2)


class SquaresLoss(Loss):
    """The sum of squares over several responses."""

    is_quadratic = True

    def __init__(self, response: Response, w: Floats, centred: bool) -> None:
        super().__init__(w)
        self.width = response.y.shape[1]
        self._units = np.ones(self.width) if response.units is None else response.units
        y = response.y / self._units
        self.shift = np.where(np.ptp(y, axis=0) == 0, y[0], w @ y) if centred else 0.0
        self._y = np.ascontiguousarray((y - self.shift).T)

    def at(self, eta: Floats) -> tuple[Floats, float]:
        residual = self._y - eta
        return residual, float((residual**2).sum(axis=0) @ self.w)

    def curvature(self, eta: Floats, damping: float = 0.0) -> Curvature:
        return ByRow(self.w)

    def null_level(self) -> Floats:
        return self._y @ self.w

    @property
    def is_constant(self) -> bool:
        return not np.ptp(self._y, axis=1).any()

    def to_outputs(self, values: Floats) -> Floats:
        return values * self._units

    def from_outputs(self, etas: Floats) -> Floats:
        return (etas / self._units).swapaxes(-1, -2)


class ClassesLoss(Loss):
    """The multinomial likelihood.

    A column's coefficients sum to zero over the classes, so they are held as orthonormal contrasts:
    one fewer, with the same norm, and no direction that the loss ignores.
    """

    def __init__(self, response: Response, w: Floats) -> None:
        super().__init__(w)
        self._classes, self._codes = response.outputs, response.y.astype(np.int64)
        self._contrasts = helmert(len(self._classes))
        self.width, self.scale = len(self._contrasts), 1 / len(self._classes)

    def at(self, eta: Floats) -> tuple[Floats, float]:
        logs, own = self._log_chances(eta), (self._codes, np.arange(len(self.w)))
        residual = -np.exp(logs)
        residual[own] += 1
        return (self._contrasts @ residual).reshape(eta.shape), float(-2 * self.w @ logs[own])

    def curvature(self, eta: Floats, damping: float = 0.0) -> Curvature:
        chances, contrasts = np.exp(self._log_chances(eta)).T, self._contrasts
        means, squares = chances @ contrasts.T, contrasts.T[:, :, None] * contrasts.T[:, None, :]
        covariances = np.tensordot(chances, squares, 1) - means[:, :, None] * means[:, None, :]
        covariances += damping * self.scale * np.eye(self.width)
        return WithinRows(covariances * self.w[:, None, None])

    def variances(self, eta: Floats) -> Floats:
        return (1 - (np.exp(self._log_chances(eta)) ** 2).sum(axis=0)) / self.width

    def null_level(self) -> Floats:
        shares = np.bincount(self._codes, self.w, len(self._classes))
        if absent := [name for name, share in zip(self._classes, shares, strict=True) if not share]:
            raise InputError(f"The rows to be fitted have none of the class {listing(absent)}.")
        return self._contrasts @ np.log(shares)

    def to_outputs(self, values: Floats) -> Floats:
        return values @ self._contrasts

    def from_outputs(self, etas: Floats) -> Floats:
        contrasts = (etas @ self._contrasts.T).swapaxes(-1, -2)
        return contrasts[..., 0, :] if self.width == 1 else contrasts

    def _log_chances(self, eta: Floats) -> Floats:
        logs = self._contrasts.T @ eta.reshape(self.width, -1)
        logs -= logs.max(axis=0)
        return logs - np.log(np.exp(logs).sum(axis=0))


def best_fit(loss: Loss, Z: Floats, coef: Floats) -> Floats:
    """Minimise the loss over the rows of Z, from `coef`, by Newton's method with step halving."""
    residual, deviance = loss.at(eta := loss.predictor(coef, Z))
    for _ in range(50):
        score, hessian = loss.score(residual, Z), loss.curvature(eta).gram(Z)
        step = _newton_step(hessian, score.reshape(len(hessian), -1)).ravel()
        for _ in range(60):
            residual, trial = loss.at(eta := loss.predictor(coef + step, Z))
            if trial <= deviance * (1 + 1e-12):
                break
            step /= 2
        coef, deviance = coef + step, trial
        if step @ score <= 1e-20 * deviance:
            break
    return coef


def _newton_step(hessian: Floats, score: Floats) -> Floats:
    """Solve by Cholesky, or else without the directions that separation has flattened."""
    factor, failure = lapack.dpotrf(hessian)
    if failure or lapack.dpocon(factor, np.abs(hessian).sum(axis=0).max())[0] < 1e-11:
        return np.asarray(np.linalg.lstsq(hessian, score, rcond=1e-13)[0])
    return lapack.dpotrs(factor, score)[0]

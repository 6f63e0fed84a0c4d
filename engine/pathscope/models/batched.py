"""A regression refitted under many sets of row weights at once, as the bootstrap needs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.lazy import lazy_property
from pathscope.models.family import RowFamily
from pathscope.models.losses import best_fit
from pathscope.models.regression import RIDGE, Regression
from pathscope.models.risk_sets import risk_sets, sum_over_rows, sum_over_terms

_TOLERANCE = 1e-5  # of the coefficients in the basis; far below the Monte Carlo error
_LEAST_LEFT = 0.05  # of a column's variation, in a resample
_MOST_PRODUCTS = 20_000_000
_MOST_STEPS, _MOST_CHORDS = 30, 40
_MOST_FOR_NEWTON = 40  # columns: with more, an information matrix for each resample takes too long


class Fits(NamedTuple):
    """The first axis is by set of weights. `coef` is NaN in a fit that is not determined."""

    coef: Floats
    unscaled_variances: Floats  # the diagonal of the inverse information, per unit weight


class BatchedRegression:
    """Refits for a family with one linear predictor, warm-started from the whole sample's fit.

    The first `n_free` columns are nuisance terms, so a fit stands even if they are not determined:
    a rare covariate may vanish from a resample without harm.
    """

    def __init__(self, regression: Regression, n_free: int) -> None:
        self.regression, self._n_free = regression, n_free
        self._U, self._to_coef = regression.basis.U, regression.basis.to_coef
        self._response, self._family = regression.response, regression.family

    @property
    def whole(self) -> Fits:
        """The fit under the regression's own weights."""
        return Fits(self.regression.coef[None], self.regression.unscaled_variances[None])

    def under(self, weights: Floats, y: Floats | None = None) -> Fits:
        """Each row of `weights` sums to one.

        Least squares may be given another `y`: (sets, n, 1) for one to each set of weights, or
        (n, m) for several that they share. `coef` then has that last axis too.
        """
        if self._family.is_linear:
            own = self._response.y - self._offset
            return self._least_squares(weights, own if y is None else y)
        is_quick = self._family.has_classes and self._U.shape[1] <= _MOST_FOR_NEWTON
        basis_coef, variances = (self._by_newton if is_quick else self._by_chords)(weights)
        coef = basis_coef @ self._to_coef.T
        return Fits(self._blanked(coef, variances, basis_coef), variances)

    def _least_squares(self, weights: Floats, y: Floats) -> Fits:
        basis, Y = self.regression.basis, y[:, None] if y.ndim == 1 else y
        level = Y.mean(axis=-2, keepdims=True) if basis.has_intercept else 0.0  # costs no digits
        information, scores = (
            self._grams(weights),
            np.empty((len(weights), len(basis.U.T), Y.shape[-1])),
        )
        for j, column in enumerate(np.moveaxis(Y - level, -1, 0)):
            scores[..., j] = (weights * column) @ self._U
        basis_coef = np.linalg.solve(information, scores)
        coef, variances = self._to_coef @ basis_coef, self._variances(information)
        coef[:, :1] += level
        coef = self._blanked(coef, variances, None)
        return Fits(coef[..., 0] if y.ndim == 1 else coef, variances)

    def _blanked(self, coef: Floats, variances: Floats, basis_coef: Floats | None) -> Floats:
        is_determined = self.regression.determined_by(variances, basis_coef)
        coef[~is_determined[:, self._n_free :].all(axis=1)] = np.nan
        return coef

    def _variances(self, information: Floats) -> Floats:
        return (self._to_coef @ np.linalg.inv(information) * self._to_coef).sum(axis=-1)

    def _by_newton(self, weights: Floats) -> tuple[Floats, Floats]:
        """Logistic fits: their coefficients in the basis, and the unscaled variances."""
        coef = np.tile(self.regression.basis_coef, (len(weights), 1))
        going, information = np.arange(len(weights)), np.empty((*coef.shape, coef.shape[1]))
        for _ in range(_MOST_STEPS):
            eta = coef[going] @ self._U.T + self._offset
            chances = 1 / (1 + np.exp(np.minimum(-eta, 300)))
            information[going] = self._grams(weights[going] * chances * (1 - chances))
            score = (weights[going] * (self._response.y - chances)) @ self._U
            step = np.linalg.solve(information[going], score[..., None])[..., 0]
            sizes = np.linalg.norm(step, axis=1)
            coef[going] += step / np.maximum(sizes / 2, 1)[:, None]
            if not len(going := going[sizes > np.sqrt(_TOLERANCE)]):  # each step squares the error
                break
        return coef, self._variances(information)

    def _by_chords(self, weights: Floats) -> tuple[Floats, Floats]:
        """The chord method, which steps with the whole sample's information, or else Newton's.

        With many columns each step is stretched to the curvature that the last one met.
        """
        whole, start = self.regression, self.regression.basis_coef
        inverse, residuals = np.linalg.inv(whole.information), self._residuals(weights)
        coef, last = np.tile(start, (len(weights), 1)), np.zeros((2, len(weights), len(start)))
        # Steps would not notice that a column has lost nearly all its rows.
        first = np.count_nonzero(~whole.basis.is_aliased[: self._n_free])
        is_lost = (weights @ self._U[:, first:] ** 2).min(axis=1) < _LEAST_LEFT
        going = np.flatnonzero(~is_lost)
        for turn in range(_MOST_CHORDS):
            if not len(going):
                break
            score = residuals(going, coef[going] @ self._U.T + self._offset) @ self._U
            step = score @ inverse
            if turn and len(start) > _MOST_FOR_NEWTON:
                moved, change = last[0, going], last[1, going] - score
                stretch = (moved * change).sum(axis=1) / (change @ inverse * change).sum(axis=1)
                step *= np.clip(stretch, 0.2, 5)[:, None]
            coef[going] += step
            last[:, going] = step, score
            going = going[~(np.linalg.norm(step, axis=1) < 10 * _TOLERANCE)]
        variances = np.tile(whole.unscaled_variances, (len(weights), 1))
        for k in [*going, *np.flatnonzero(is_lost)]:
            rows = weights[k] > 0
            loss, Z = self._family.loss(self._response[rows], weights[k, rows]), self._U[rows].T
            coef[k] = best_fit(loss, Z, start)
            information = loss.curvature(coef[k] @ Z).gram(Z)
            variances[k] = self._variances(information + RIDGE * np.eye(len(start)))
        return coef, variances

    def _residuals(self, weights: Floats) -> Callable[[Ints, Floats], Floats]:
        """A function that gives weighted residuals, for some sets of weights and their fits."""
        if isinstance(family := self._family, RowFamily):
            return lambda some, eta: weights[some] * (self._response.y - family.mean(eta))
        sets = risk_sets(self._response, self.regression.w)
        tied = np.zeros((len(sets.times), len(weights)))
        np.add.at(tied, sets.last[sets.is_event], weights.T[sets.is_event])
        events = (tied.T / np.bincount(sets.slots))[:, sets.slots]

        def martingale_residuals(some: Ints, eta: Floats) -> Floats:
            own = weights[some]
            risks = own * np.exp(np.clip(eta, -300, 300))
            hazards = np.ascontiguousarray(events[some] / (sum_over_rows(sets, risks) + 1e-300))
            return own * sets.is_event - risks * sum_over_terms(sets, hazards)

        return martingale_residuals

    def _grams(self, weights: Floats) -> Floats:
        n, k = self._U.shape
        if n * k * k > _MOST_PRODUCTS:
            grams = np.array([(self._U.T * row) @ self._U for row in weights])
        else:
            grams = (weights @ self._products).reshape(-1, k, k)
        return grams + RIDGE * np.eye(k)

    @property
    def _offset(self) -> Floats | float:
        return 0.0 if self._response.offset is None else self._response.offset

    @lazy_property
    def _products(self) -> Floats:
        return (self._U[:, :, None] * self._U[:, None, :]).reshape(len(self._U), -1)

"""Fit one equation under many sets of row weights at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import expit

from pathscope.arrays import Floats, Ints
from pathscope.data.free import LAST_DIGITS
from pathscope.errors import InputError, count, listing, quote
from pathscope.lazy import lazy_property
from pathscope.models.cox import CoxLoss
from pathscope.models.losses import best_fit
from pathscope.models.risk_sets import gather, risk_sets, spread
from pathscope.planned.solver.model import Equation, PathModel
from pathscope.resampling.workers import BLAS

_RIDGE = 1e-12  # lets a rare covariate vanish from a resample without harm
_UNDETERMINED = 1e5  # times a coefficient's variance in least squares on all the rows
_SEPARATED = 15  # standard deviations of the log odds or log hazard, from one term
_LEAST_LEFT = 0.05  # of a term's variation, in a resample
_MOST_PRODUCTS = 20_000_000
_MOST_STEPS, _MOST_CHORDS = 30, 40
_MOST_FOR_NEWTON = 40  # terms: with more, an information matrix for each resample takes too long


class Fits(NamedTuple):
    """By set of weights. A fit that does not determine the paths' coefficients is NaN."""

    coef: Floats
    looseness: Floats  # the diagonal of the inverse information, per unit weight
    residuals: Floats | None = None  # of a linear equation


class Fitter:
    """It works on orthonormal columns, so that units and large means cost no digits."""

    @BLAS.held()  # on a busy computer, threads make such small products many times slower
    def __init__(self, model: PathModel, equation: Equation) -> None:
        self.equation, self.response, self.w = equation, model.response(equation), model.w
        design, name = model.design(equation.terms), quote(model.names[equation.target])
        if len(design) < len(equation.terms) + 2:
            raise InputError(
                f"The equation of {name} has {count(len(equation.terms), 'term')}, too many for "
                f"{count(len(design), 'row')}."
            )
        means = model.w @ design
        has_intercept = self._has_intercept = equation.terms[:1] == ((),)
        if has_intercept or equation.family.has_times:
            means[: int(has_intercept)] = 0.0
            design = design - means
        rounding = 1e-9 * np.sqrt(model.w @ design**2) + LAST_DIGITS * np.abs(means)
        triangle = np.asarray(np.linalg.qr(design * np.sqrt(model.w)[:, None], mode="r"))
        is_tied: np.ndarray = np.abs(triangle.diagonal()) <= rounding
        if is_tied.any():
            raise InputError(
                f"In the equation of {name}, "
                f"{quote(model.term_name(equation.terms[is_tied.argmax()]))} is constant, or "
                "follows exactly from the other terms. Leave one of them out."
            )
        self.to_coef = solve_triangular(triangle, np.eye(len(triangle)))
        self.U, self._start = design @ self.to_coef, np.zeros(len(triangle))
        if has_intercept:
            self.to_coef[0] -= means @ self.to_coef
        if equation.family.has_times:
            self._start = best_fit(CoxLoss(self.response, self.w), self.U.T, self._start)
        self.own, looseness = self._solve(self.w[None], self.response.y, 1e-11)
        if (is_loose := self._is_loose(self.own, looseness)[0]).any():
            terms = [equation.terms[j] for j in equation.n_free + np.flatnonzero(is_loose)]
            raise InputError(
                f"Some values of {name} follow perfectly from "
                f"{listing(map(model.term_name, terms), 3)}, so that equation has no finite fit. "
                "Leave one of them out, or merge rare levels."
            )
        self._start = self.own[0]
        self.whole = self._fits(self.own, looseness, self.response.y)

    def under(self, weights: Floats, y: Floats | None = None) -> Fits:
        """A linear equation may be given another target `y` for each set of weights."""
        y = self.response.y if y is None else y
        return self._fits(*self._solve(weights, y, 1e-5), y)

    def _fits(self, own: Floats, looseness: Floats, y: Floats) -> Fits:
        own = np.where(self._is_loose(own, looseness).any(axis=1, keepdims=True), np.nan, own)
        residuals = y - own @ self.U.T if self.equation.family.is_linear else None
        return Fits(own @ self.to_coef.T, looseness, residuals)

    def _is_loose(self, own: Floats, looseness: Floats) -> np.ndarray:
        is_firm = looseness < _UNDETERMINED * (self.to_coef**2).sum(axis=1)
        if not self.equation.family.is_linear:
            is_firm &= np.abs(own) < _SEPARATED
        return ~(is_firm & np.isfinite(own))[:, self.equation.n_free :]

    def _solve(self, weights: Floats, y: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """The coefficients of the orthonormal columns, and the looseness of the real ones."""
        family, is_wide = self.equation.family, self.U.shape[1] > _MOST_FOR_NEWTON
        if family.has_times or (family.has_classes and is_wide and len(weights) > 1):
            return self._by_chords(weights, tolerance)
        if family.has_classes:
            own, information = self._logistic(weights, tolerance)
        else:
            information = self._grams(weights)
            level = self.w @ self.response.y if self._has_intercept else 0.0
            own = np.linalg.solve(information, ((weights * (y - level)) @ self.U)[..., None])
            own = own[..., 0] + level * (self.w @ self.U)
        return own, self._looseness(information)

    def _looseness(self, information: Floats) -> Floats:
        return (self.to_coef @ np.linalg.inv(information) * self.to_coef).sum(axis=-1)

    def _logistic(self, weights: Floats, tolerance: float) -> tuple[Floats, Floats]:
        own, going = np.tile(self._start, (len(weights), 1)), np.arange(len(weights))
        information = np.empty((*own.shape, own.shape[1]))
        for _ in range(_MOST_STEPS):
            chances = 1 / (1 + np.exp(np.minimum(-own[going] @ self.U.T, 300)))
            information[going] = self._grams(weights[going] * chances * (1 - chances))
            score = (weights[going] * (self.response.y - chances)) @ self.U
            step = np.linalg.solve(information[going], score[..., None])[..., 0]
            sizes = np.linalg.norm(step, axis=1)
            own[going] += step / np.maximum(sizes / 2, 1)[:, None]
            if not len(going := going[sizes > np.sqrt(tolerance)]):  # the error squares each step
                break
        return own, information

    def _by_chords(self, weights: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """Steps with the whole sample's information; where those fail, Newton's method.

        With many terms each step is stretched to the curvature that the last one met.
        """
        plain = self._plain
        inverse, residuals = np.linalg.inv(plain), self._residuals(weights)
        own, last = np.tile(self._start, (len(weights), 1)), np.zeros((2, len(weights), len(plain)))
        # Steps would not notice that a term has lost nearly all its rows.
        is_lost = (weights @ self.U[:, self.equation.n_free :] ** 2).min(axis=1) < _LEAST_LEFT
        going = np.flatnonzero(~is_lost)
        for turn in range(_MOST_CHORDS):
            if not len(going):
                break
            score = residuals(going, own[going] @ self.U.T) @ self.U
            step = score @ inverse
            if turn and len(plain) > _MOST_FOR_NEWTON:
                moved, change = last[0, going], last[1, going] - score
                stretch = (moved * change).sum(axis=1) / (change @ inverse * change).sum(axis=1)
                step *= np.clip(stretch, 0.2, 5)[:, None]
            own[going] += step
            last[:, going] = step, score
            going = going[~(np.linalg.norm(step, axis=1) < 10 * tolerance)]
        looseness = np.tile(self._looseness(plain), (len(weights), 1))
        for k in [*going, *np.flatnonzero(is_lost)]:
            rows = weights[k] > 0
            loss = self.equation.family.loss(self.response[rows], weights[k, rows])
            own[k] = best_fit(loss, self.U[rows].T, self._start)
            looseness[k] = self._looseness(self._information(weights[k], own[k]))
        return own, looseness

    def _residuals(self, weights: Floats) -> Callable[[Ints, Floats], Floats]:
        """From some of the sets of weights and their linear predictors, to weighted residuals."""
        if self.equation.family.has_classes:
            return lambda some, eta: weights[some] * (self.response.y - expit(eta))
        sets = risk_sets(self.response, self.w)
        tied = np.zeros((len(sets.times), len(weights)))
        np.add.at(tied, sets.last[sets.is_event], weights.T[sets.is_event])
        events = (tied.T / np.bincount(sets.slots))[:, sets.slots]

        def of_times(some: Ints, eta: Floats) -> Floats:
            own = weights[some]
            risks = own * np.exp(np.clip(eta, -300, 300))
            hazards = np.ascontiguousarray(events[some] / (gather(sets, risks) + 1e-300))
            return own * sets.is_event - risks * spread(sets, hazards)

        return of_times

    def _information(self, w: Floats, own: Floats) -> Floats:
        rows = w > 0
        loss, U = self.equation.family.loss(self.response[rows], w[rows]), self.U[rows]
        return loss.curvature(U @ own).gram(U.T) + _RIDGE * np.eye(len(own))

    def _grams(self, weights: Floats) -> Floats:
        n, k = self.U.shape
        if n * k * k > _MOST_PRODUCTS:
            grams = np.array([(self.U.T * row) @ self.U for row in weights])
        else:
            grams = (weights @ self._products).reshape(-1, k, k)
        return grams + _RIDGE * np.eye(k)

    @lazy_property
    def _plain(self) -> Floats:
        return self._information(self.w, self._start)

    @lazy_property
    def _products(self) -> Floats:
        return (self.U[:, :, None] * self.U[:, None, :]).reshape(len(self.U), -1)

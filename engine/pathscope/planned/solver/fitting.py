"""Fit one equation under many sets of row weights at once."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from pathscope.arrays import Floats
from pathscope.errors import InputError, count, listing, quote
from pathscope.models.cox import CoxLoss
from pathscope.models.losses import best_fit
from pathscope.models.risk_sets import gather, spread
from pathscope.planned.solver.model import Equation, PathModel

_RIDGE = 1e-12  # lets a rare covariate vanish from a resample without harm
_UNDETERMINED = 1e5  # times a coefficient's variance in least squares on all the rows
_SEPARATED = 15  # standard deviations of the log odds or log hazard, from one term
_MOST_PRODUCTS = 20_000_000
_MOST_STEPS, _MOST_CHORDS = 30, 40


class Fits(NamedTuple):
    """By set of weights. A fit that does not determine the paths' coefficients is NaN."""

    coef: Floats
    looseness: Floats  # the diagonal of the inverse information, per unit weight
    residuals: Floats | None = None  # of a linear equation


class Fitter:
    """It works on orthonormal columns, so that units and large means cost no digits."""

    def __init__(self, model: PathModel, equation: Equation) -> None:
        self.equation, self.response, self.w = equation, model.response(equation), model.w
        design, name = model.design(equation.terms), quote(model.names[equation.target])
        if len(design) < len(equation.terms) + 2:
            raise InputError(
                f"The equation of {name} has {count(len(equation.terms), 'term')}, too many for "
                f"{count(len(design), 'row')}."
            )
        sizes = np.sqrt(model.w @ design**2)
        if equation.family.has_times:
            design = design - model.w @ design
        triangle = np.asarray(np.linalg.qr(design * np.sqrt(model.w)[:, None], mode="r"))
        is_tied: np.ndarray = np.abs(triangle.diagonal()) <= 1e-9 * sizes
        if is_tied.any():
            raise InputError(
                f"In the equation of {name}, "
                f"{quote(model.term_name(equation.terms[is_tied.argmax()]))} is constant, or "
                "follows exactly from the other terms. Leave one of them out."
            )
        self.to_coef = solve_triangular(triangle, np.eye(len(triangle)))
        self.U, self._start = design @ self.to_coef, np.zeros(len(triangle))
        if equation.family.has_times:
            self._start = best_fit(CoxLoss(self.response, self.w), self.U.T, self._start)
        self.own, looseness = self._solve(self.w[None], 1e-11)
        if (is_loose := self._is_loose(self.own, looseness)[0]).any():
            terms = [equation.terms[j] for j in equation.n_free + np.flatnonzero(is_loose)]
            raise InputError(
                f"Some values of {name} follow perfectly from "
                f"{listing(map(model.term_name, terms), 3)}, so that equation has no finite fit. "
                "Leave one of them out, or merge rare levels."
            )
        self._start = self.own[0]
        self.whole = self._fits(self.own, looseness)

    def under(self, weights: Floats) -> Fits:
        return self._fits(*self._solve(weights, 1e-5))

    def _fits(self, own: Floats, looseness: Floats) -> Fits:
        own = np.where(self._is_loose(own, looseness).any(axis=1, keepdims=True), np.nan, own)
        residuals = self.response.y - own @ self.U.T if self.equation.family.is_linear else None
        return Fits(own @ self.to_coef.T, looseness, residuals)

    def _is_loose(self, own: Floats, looseness: Floats) -> np.ndarray:
        is_firm = looseness < _UNDETERMINED * (self.to_coef**2).sum(axis=1)
        if not self.equation.family.is_linear:
            is_firm &= np.abs(own) < _SEPARATED
        return ~(is_firm & np.isfinite(own))[:, self.equation.n_free :]

    def _solve(self, weights: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """The coefficients of the orthonormal columns, and the looseness of the real ones."""
        if self.equation.family.has_times:
            own, information = self._cox(weights, tolerance)
        elif self.equation.family.has_classes:
            own, information = self._logistic(weights, tolerance)
        else:
            information = self._grams(weights)
            own = np.linalg.solve(information, ((weights * self.response.y) @ self.U)[..., None])[
                ..., 0
            ]
        return own, (self.to_coef @ np.linalg.inv(information) * self.to_coef).sum(axis=-1)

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

    def _cox(self, weights: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """Steps with the whole sample's information; where those fail, Newton's method."""
        loss = CoxLoss(self.response, self.w)
        sets, plain = loss.sets, self._cox_information(loss, self._start, self.U)
        tied = np.zeros((len(sets.times), len(weights)))
        np.add.at(tied, sets.last[sets.is_event], weights.T[sets.is_event])
        events = (tied.T / np.bincount(sets.slots))[:, sets.slots]
        own, going = np.tile(self._start, (len(weights), 1)), np.arange(len(weights))
        information = np.tile(plain, (len(weights), 1, 1))
        for _ in range(_MOST_CHORDS):
            risks = weights[going] * np.exp(np.clip(own[going] @ self.U.T, -300, 300))
            hazards = np.ascontiguousarray(events[going] / (gather(sets, risks) + 1e-300))
            residuals = weights[going] * sets.is_event - risks * spread(sets, hazards)
            step = np.linalg.solve(plain, (residuals @ self.U).T).T
            own[going] += step
            if not len(going := going[~(np.linalg.norm(step, axis=1) < 10 * tolerance)]):
                break
        for k in going:
            rows = weights[k] > 0
            loss, U = CoxLoss(self.response[rows], weights[k, rows]), self.U[rows]
            own[k] = best_fit(loss, U.T, self._start)
            information[k] = self._cox_information(loss, own[k], U)
        return own, information

    def _cox_information(self, loss: CoxLoss, own: Floats, U: Floats) -> Floats:
        return loss.curvature(U @ own).gram(U.T) + _RIDGE * np.eye(len(own))

    def _grams(self, weights: Floats) -> Floats:
        n, k = self.U.shape
        if n * k * k > _MOST_PRODUCTS:
            grams = np.array([(self.U.T * row) @ self.U for row in weights])
        else:
            grams = (weights @ self._products).reshape(-1, k, k)
        return grams + _RIDGE * np.eye(k)

    @cached_property
    def _products(self) -> Floats:
        return (self.U[:, :, None] * self.U[:, None, :]).reshape(len(self.U), -1)

"""All the equations of a model, fitted on its rows and on resamples of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Floats, Progress
from pathscope.models.batched import BatchedRegression, Fits
from pathscope.models.regression import Regression
from pathscope.planned.solver.fitting import fit_equation
from pathscope.planned.solver.model import Equation, PathModel
from pathscope.resampling.bootstrap import resampled_weights
from pathscope.resampling.workers import BLAS


@dataclass(frozen=True, eq=False)
class Estimates:
    """Every array's first axis is by set of weights."""

    coef: list[Floats]  # by equation
    covariance: Floats  # of the mediators' errors; 0 for one with two classes
    spread_ratios: Floats | None = None
    """For a linear outcome: its error's spread over each mediator's, given the other terms."""


Statistic = Callable[[Estimates, Floats], Floats]
"""Gives a row of results for each set of estimates, and the weights behind it."""


class System:
    def __init__(self, model: PathModel) -> None:
        self.model = model
        self._batches = [_batched(model, equation) for equation in model.equations]
        self._designs = [model.design(equation.terms) for equation in model.equations]
        self.estimates = self._joined([batch.whole for batch in self._batches], model.w[None])
        self._resampled: dict[tuple[int, ...], list[Estimates]] = {}

    @property
    def regressions(self) -> list[Regression]:
        """The fit of each equation on all the rows."""
        return [batch.regression for batch in self._batches]

    def estimate_of(self, statistic: Statistic) -> Floats:
        return statistic(self.estimates, self.model.w[None])[0]

    def draws(
        self,
        statistic: Statistic,
        resamples: int,
        seed: list[int],
        progress: Progress | None = None,
    ) -> Floats:
        """The statistic on each resample that can be fitted. The fits are kept for reuse."""
        known, fitted = self._resampled.get((resamples, *seed)), list[Estimates]()
        results, done = [self.estimate_of(statistic)[None][:0]], 0
        for weights in resampled_weights(self.model.w, self.model.clusters, resamples, seed):
            with np.errstate(all="ignore"), BLAS.held():
                if known is None:
                    fitted.append(self._under(weights))
                estimates = (known or fitted)[len(results) - 1]
                is_fitted = np.isfinite(np.hstack(estimates.coef)).all(axis=1)
                results.append(statistic(estimates, weights)[is_fitted])
            done += len(weights)
            if progress:
                progress(done / resamples)
        self._resampled[resamples, *seed] = known or fitted
        return np.concatenate(results)

    def _under(self, weights: Floats) -> Estimates:
        return self._joined([batch.under(weights) for batch in self._batches], weights)

    def _joined(self, fits: Sequence[Fits], weights: Floats) -> Estimates:
        model, n = self.model, len(self.model.w)

        def residuals(place: int) -> Floats:
            y = model.values[:, model.equations[place].target]
            return y - fits[place].coef @ self._designs[place].T

        errors = np.zeros((len(weights), len(fits) - 1, n))
        for j, equation in enumerate(model.equations[:-1]):
            if equation.family.is_linear:
                errors[:, j] = residuals(j) * np.sqrt(n / (n - len(equation.terms)))
        covariance, ratios = (errors * weights[:, None]) @ errors.swapaxes(1, 2), None
        if model.outcome.family.is_linear:
            places = [model.outcome.terms.index((mediator,)) for mediator in model.mediators]
            variance = (weights * residuals(-1) ** 2).sum(axis=1, keepdims=True)
            ratios = np.sqrt(variance * fits[-1].unscaled_variances[:, places])
        return Estimates([fit.coef for fit in fits], covariance, ratios)


class SummedSystem(System):
    """Many linear mediators as one: their sum, weighted by their slopes on the outcome.

    The total indirect, direct and total effects depend on no more than that, so they are those of
    the `whole` model, without an equation for each mediator. `model` is that with one mediator.
    """

    def __init__(self, model: PathModel, whole: PathModel) -> None:
        self.model, self._mediators = model, whole.values[:, whole.mediators]
        self._batches = [_batched(model, model.equations[0]), _batched(whole, whole.outcome)]
        self._design = model.design(model.equations[0].terms)
        self.estimates = self._summed(self._batches[1].whole, model.w[None])
        self._resampled = {}

    def _under(self, weights: Floats) -> Estimates:
        return self._summed(self._batches[1].under(weights), weights)

    def _summed(self, outcome: Fits, weights: Floats) -> Estimates:
        others, slopes = np.split(outcome.coef, [-self._mediators.shape[1]], axis=1)
        sums, (n, k) = slopes @ self._mediators.T, self._design.shape
        first = self._batches[0].under(weights, sums[..., None]).coef[..., 0]
        variance = (weights * (sums - first @ self._design.T) ** 2).sum(axis=1) * n / (n - k)
        last = np.column_stack([others, np.ones(len(others))])
        return Estimates([first, last], variance[:, None, None])


def _batched(model: PathModel, equation: Equation) -> BatchedRegression:
    return BatchedRegression(fit_equation(model, equation), equation.n_free)

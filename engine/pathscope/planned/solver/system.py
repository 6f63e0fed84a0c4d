"""All the equations of a model, fitted on its rows and on resamples of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Floats, Progress
from pathscope.planned.solver.fitting import Fits, Fitter
from pathscope.planned.solver.model import PathModel
from pathscope.resampling.bootstrap import resampled_weights
from pathscope.resampling.workers import BLAS


@dataclass(frozen=True, eq=False)
class Estimates:
    """Every array's first axis is by set of weights."""

    coef: list[Floats]  # by equation
    covariance: Floats  # of the mediators' errors; 0 for one with two classes
    leverage: Floats | None = None
    """For a linear outcome: its error's spread over each mediator's, given the other terms."""


Measure = Callable[[Estimates, Floats], Floats]
"""From estimates and the weights behind them, to a row of results for each."""


class System:
    def __init__(self, model: PathModel) -> None:
        self.model = model
        self.fitters = [Fitter(model, equation) for equation in model.equations]
        self.estimates = self._joined([fitter.whole for fitter in self.fitters], model.w[None])
        self._resampled: dict[tuple[int, ...], list[Estimates]] = {}

    def measured(self, measure: Measure) -> Floats:
        return measure(self.estimates, self.model.w[None])[0]

    def draws(
        self, measure: Measure, resamples: int, seed: list[int], progress: Progress | None = None
    ) -> Floats:
        """Of the resamples that can be fitted. Their fits are kept for the next measure."""
        known, fitted = self._resampled.get((resamples, *seed)), list[Estimates]()
        results, done = [self.measured(measure)[None][:0]], 0
        for weights in resampled_weights(self.model.w, self.model.clusters, resamples, seed):
            with np.errstate(all="ignore"), BLAS.held():
                if known is None:
                    fitted.append(self._under(weights))
                estimates = (known or fitted)[len(results) - 1]
                is_fitted = np.isfinite(np.hstack(estimates.coef)).all(axis=1)
                results.append(measure(estimates, weights)[is_fitted])
            done += len(weights)
            if progress:
                progress(done / resamples)
        self._resampled[resamples, *seed] = known or fitted
        return np.concatenate(results)

    def _under(self, weights: Floats) -> Estimates:
        return self._joined([fitter.under(weights) for fitter in self.fitters], weights)

    def _joined(self, fits: Sequence[Fits], weights: Floats) -> Estimates:
        model, n = self.model, len(self.model.w)
        errors = np.zeros((len(weights), len(fits) - 1, n))
        for j, fit in enumerate(fits[:-1]):
            if fit.residuals is not None:
                errors[:, j] = fit.residuals * np.sqrt(n / (n - fit.coef.shape[1]))
        covariance, leverage = (errors * weights[:, None]) @ errors.swapaxes(1, 2), None
        if (residuals := fits[-1].residuals) is not None:
            places = [model.outcome.terms.index((mediator,)) for mediator in model.mediators]
            variance = (weights * residuals**2).sum(axis=1, keepdims=True)
            leverage = np.sqrt(variance * fits[-1].looseness[:, places])
        return Estimates([fit.coef for fit in fits], covariance, leverage)


class SummedSystem(System):
    """Many linear mediators as one: their sum, weighted by their slopes on the outcome.

    The total indirect, direct and total effects depend on no more than that, so they are those of
    the `whole` model, without an equation for each mediator. `model` is that with one mediator.
    """

    def __init__(self, model: PathModel, whole: PathModel) -> None:
        self.model, self._mediators = model, whole.values[:, whole.mediators]
        self.fitters = [Fitter(model, model.equations[0]), Fitter(whole, whole.outcome)]
        self.estimates = self._summed(self.fitters[1].whole, model.w[None])
        self._resampled = {}

    def _under(self, weights: Floats) -> Estimates:
        return self._summed(self.fitters[1].under(weights), weights)

    def _summed(self, outcome: Fits, weights: Floats) -> Estimates:
        others, slopes = np.split(outcome.coef, [-self._mediators.shape[1]], axis=1)
        first = self.fitters[0].under(weights, slopes @ self._mediators.T)
        last = outcome._replace(coef=np.column_stack([others, np.ones(len(others))]))
        return self._joined([first, last], weights)

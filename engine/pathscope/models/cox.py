"""Cox's partial likelihood."""

from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Floats
from pathscope.errors import InputError
from pathscope.lazy import lazy_property
from pathscope.models.curvature import Curvature, square_root
from pathscope.models.losses import Loss
from pathscope.models.response import Response
from pathscope.models.risk_sets import RiskSets, risk_sets, sum_over_rows, sum_over_terms

# Squares of sums of risks must not underflow.
_SMALLEST_LOG_RISK = -300.0


@dataclass(frozen=True, eq=False)
class Risks:
    """The risk sets at one linear predictor."""

    sets: RiskSets
    w: Floats
    logs: Floats  # each row's predictor, less `top`
    top: float

    @lazy_property
    def relative(self) -> Floats:
        return np.exp(self.logs)

    @lazy_property
    def weighted(self) -> Floats:
        return self.w * self.relative

    @lazy_property
    def totals(self) -> Floats:
        """The summed risk in the risk set of each term of the partial likelihood.

        Late entry subtracts, so rounding could leave less than the events' own risk.
        """
        sets = self.sets
        own = np.bincount(sets.last[sets.is_event], self.weighted[sets.is_event], len(sets.times))
        return np.maximum(
            sum_over_rows(sets, self.weighted[None])[0], (1 - sets.gone) * own[sets.slots]
        )

    @lazy_property
    def hazards(self) -> Floats:
        """Breslow's increment of the hazard at each term, for a row of relative risk 1."""
        return self.sets.weights / self.totals

    def expected(self, factors: Floats | float = 1.0) -> Floats:
        """Each row's expected number of events, with each term counted `factors` times."""
        return self.relative * sum_over_terms(self.sets, (factors * self.hazards)[None])[0]

    def means(self, rows: Floats) -> Floats:
        """(k, terms): the mean of each direction in each risk set."""
        return sum_over_rows(self.sets, rows * self.weighted) / self.totals

    def score_parts(self, rows: Floats, factors: Floats) -> Floats:
        """(k, n): each row's part in the score of each direction times `factors`, by term."""
        sets, means, events = self.sets, self.means(rows), self.sets.is_event
        parts = self.relative * sum_over_terms(sets, means * factors * self.hazards)
        parts -= rows * self.expected(factors)
        firsts = np.searchsorted(sets.slots, np.arange(len(sets.times)))
        centres = np.add.reduceat(means, firsts, axis=1) / np.bincount(sets.slots)
        slots = sets.last[events]
        parts[:, events] += factors[firsts][slots] * (rows[:, events] - centres[:, slots])
        return parts * self.w


class Information(Curvature):
    """The sum over the terms of the covariance in the risk set, each counted `factors` times."""

    def __init__(self, risks: Risks, damping: float = 0.0, factors: Floats | float = 1.0) -> None:
        self._risks, self._diagonal = risks, risks.w * (risks.expected(factors) + damping)
        self._by_term = factors * risks.hazards / risks.totals

    def times(self, rows: np.ndarray, a: int = 0, b: int = 0) -> np.ndarray:
        sets, weighted = self._risks.sets, self._risks.weighted
        result = np.empty(rows.shape, dtype=rows.dtype)
        for j, row in enumerate(rows):  # one at a time stays in the processor's cache
            shared = sum_over_terms(
                sets, sum_over_rows(sets, (row * weighted)[None]) * self._by_term
            )[0]
            result[j] = row * self._diagonal - shared * weighted
        return result

    def factor(self, rows: Floats) -> Floats:
        """A factor of the Hessian, needed only when there are more directions than rows."""
        return rows @ self._root

    @lazy_property
    def _root(self) -> Floats:
        return square_root(self.times(np.eye(len(self._diagonal))))


class CoxLoss(Loss):
    def __init__(self, response: Response, w: Floats) -> None:
        super().__init__(w)
        self.sets, self._offset = risk_sets(response, w), response.offset
        tied = np.bincount(self.sets.slots, self.sets.weights)[self.sets.slots]
        self._best = -float(self.sets.weights @ np.log((1 - self.sets.gone) * tied))

    def risks(self, eta: Floats) -> Risks:
        eta = eta if self._offset is None else eta + self._offset
        top = float(eta.max())
        return Risks(self.sets, self.w, np.maximum(eta - top, _SMALLEST_LOG_RISK), top)

    def at(self, eta: Floats) -> tuple[Floats, float]:
        """The martingale residual, and twice the distance from the best likelihood there can be."""
        risks, events = self.risks(eta), self.sets.is_event
        fit = (self.w * events) @ risks.logs - self.sets.weights @ np.log(risks.totals)
        return events - risks.expected(), 2 * float(self._best - fit)

    def curvature(self, eta: Floats, damping: float = 0.0) -> Curvature:
        return Information(self.risks(eta), damping)

    def score_parts(self, eta: Floats, Z: Floats) -> Floats:
        return self.risks(eta).score_parts(Z, np.ones(len(self.sets.slots)))

    def variances(self, eta: Floats) -> Floats:
        risks = self.risks(eta)
        shared = sum_over_terms(self.sets, (risks.hazards / risks.totals)[None])[0]
        return np.maximum(risks.expected() - risks.relative * risks.weighted * shared, 0.0)

    def null_level(self) -> Floats:
        if not self.sets.is_event.any():
            raise InputError("The rows to be fitted have no event.")
        return np.zeros(1)

    def log_likelihood(self, deviance: Floats) -> Floats:
        """The log partial likelihood, from the deviance of n rows whose weights sum to n."""
        n = len(self.w)
        return n * (self._best - np.log(n) * self.sets.weights.sum()) - deviance / 2

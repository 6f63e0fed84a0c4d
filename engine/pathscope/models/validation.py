"""How well predictions hold in rows that their model never saw: ranking, error and calibration."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import scipy
from scipy.special import stdtrit

from pathscope.arrays import Bools, Floats, Ints
from pathscope.data.clusters import n_clusters
from pathscope.lazy import lazy_property
from pathscope.models.concordance import concordance_estimate
from pathscope.models.families import POISSON
from pathscope.models.family import RowFamily
from pathscope.models.measures import Estimate, auc_estimate, mean_estimate, prediction_bins
from pathscope.models.regression import Regression
from pathscope.models.response import Response
from pathscope.models.sample import Sample
from pathscope.models.survival_curves import Censoring

Interval = tuple[float, float, float]  # an estimate, and its lower and upper limits

_LEVEL = 0.95
_UNKNOWN = (np.nan, np.nan, np.nan)
_TOP_THRESHOLDS = np.array([0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0])
_THRESHOLDS, _HIGHEST_THRESHOLD = 50, 0.9
_WIDEST_SHIFT = 30.0  # of a log hazard


class _Events:
    """Whether each row had the event, with weights that make up for rows censored too soon."""

    def __init__(self, response: Response, w: Floats, horizon: float | None) -> None:
        self.happened, self.weights, self._censoring = response.y == 1, w, None
        if horizon is not None:
            self._censoring = Censoring(response, w, horizon)
            self.happened = (response.status == 1) & (response.y <= horizon)
            self.weights = self._censoring.weights

    def mean(self, values: Any) -> Estimate:
        return self.with_censoring(mean_estimate(values, self.weights))

    def with_censoring(self, estimate: Estimate) -> Estimate:
        if self._censoring is None:
            return estimate
        return Estimate(estimate.value, self._censoring.allowed_for(estimate.influences))


@dataclass(frozen=True, eq=False)
class Validation:
    """Predictions beside what happened. Its intervals take the model as fixed.

    Predictions from `folds` get no intervals: their models share rows, so errors are not
    independent, and the usual intervals are too narrow (Bates, Hastie and Tibshirani, 2024).
    """

    sample: Sample  # the rows that were predicted
    eta: Floats  # the linear predictor, without any offset
    score: Floats  # `eta` less its model's mean, so that the folds' own levels are no signal
    predicted: Floats | None  # a mean, a chance, or the risk by the `horizon` if there is one
    horizon: float | None = None
    folds: Ints | None = None  # if each has a model of its own
    notices: tuple[str, ...] = ()

    @lazy_property
    def measures(self) -> pd.DataFrame:
        """One row per `measure`, with its `estimate`, `lower` and `upper`."""
        family, found = self.sample.family, dict[str, Interval]()
        if family.has_times:
            found["concordance"] = self._concordance()
        if self.is_of_risks:
            found |= self._risk_measures()
        elif not family.has_times:
            found |= self._errors()
        if self.predicted is not None:
            found["intercept"] = self._hazard_shift() if family.has_times else self._intercept()
        found["slope"] = self._slope()
        rows = [(name, *interval) for name, interval in found.items()]
        return self._frame(rows, "measure", "estimate")

    @property
    def is_of_risks(self) -> bool:
        """Whether the predictions are chances of an event."""
        return self.sample.family.has_classes or self.horizon is not None

    @lazy_property
    def calibration(self) -> pd.DataFrame:
        """Bins of the predictions: `rows`, the mean `predicted`, and `observed` with its limits."""
        assert self.predicted is not None
        sample, lines = self.sample, []
        for rows in prediction_bins(self.predicted):
            response, w = sample.response[rows], sample.weights[rows]
            if self.is_of_risks:
                observed = self._observed_risk(rows)
            else:
                observed = self._interval(mean_estimate(response.y, w), rows=rows)
            lines.append((int(rows.sum()), w @ self.predicted[rows] / w.sum(), *observed))
        return self._frame(lines, "rows", "predicted", "observed")

    @lazy_property
    def net_benefit(self) -> pd.DataFrame:
        """The decision curve: by `threshold`, the gain from treating all, or those at that risk."""
        assert self.predicted is not None
        events, lines = self._events, []
        for threshold in _thresholds(self.predicted):
            gains = np.where(events.happened, 1.0, -threshold / (1 - threshold))
            benefit = self._interval(events.mean(gains * (self.predicted >= threshold)))
            lines.append((threshold, np.average(gains, weights=events.weights), *benefit))
        return self._frame(lines, "threshold", "treat_all", "net_benefit")

    def _frame(self, rows: list[Any], *names: str) -> pd.DataFrame:
        frame = pd.DataFrame(rows, columns=[*names, "lower", "upper"])
        return frame if self.folds is None else frame.assign(lower=np.nan, upper=np.nan)

    @lazy_property
    def _events(self) -> _Events:
        return _Events(self.sample.response, self.sample.weights, self.horizon)

    def _with_offset(self, eta: Floats) -> Floats:
        offset = self.sample.response.offset
        return eta if offset is None else eta + offset

    def _concordance(self) -> Interval:
        response = self.sample.response
        if self.folds is not None:
            own = 0 if response.strata is None else len(self.folds) * response.strata
            response = replace(response, strata=np.unique(self.folds + own, return_inverse=True)[1])
        estimate = concordance_estimate(
            response, self._with_offset(self.score), self.sample.weights
        )
        return _UNKNOWN if estimate is None else _clipped(self._interval(estimate))

    def _risk_measures(self) -> dict[str, Interval]:
        assert self.predicted is not None
        brier = self._events.mean((self._events.happened - self.predicted) ** 2)
        predicted = mean_estimate(self.predicted, self.sample.weights)
        return {
            "auc": self._auc(),
            "brier": _clipped(self._interval(brier)),
            "observed_risk": self._observed_risk(slice(None)),
            "predicted_risk": _clipped(self._interval(predicted)),
        }

    def _auc(self) -> Interval:
        """Pairs are taken within folds, or the folds' own intercepts would count as ranking."""
        assert self.predicted is not None
        events, risk = self._events, self.predicted
        if self.folds is None:
            estimate = auc_estimate(events.happened, risk, events.weights)
            return _clipped(self._interval(events.with_censoring(estimate)))
        areas, pairs = [], []
        for rows in (self.folds == fold for fold in np.unique(self.folds)):
            happened, w = events.happened[rows], events.weights[rows]
            if weight := w[happened].sum() * w[~happened].sum():
                areas.append(auc_estimate(happened, risk[rows], w).value)
                pairs.append(weight)
        return (float(np.average(areas, weights=pairs)), np.nan, np.nan) if areas else _UNKNOWN

    def _observed_risk(self, rows: Any) -> Interval:
        """The share with the event, or Kaplan and Meier's, with Wilson's interval.

        That is on the number of equal, independent rows that would give the same error.
        """
        response, w = self.sample.response[rows], self.sample.weights[rows]
        if self.horizon is not None and not _is_followed(response, self.horizon):
            return _UNKNOWN
        events = _Events(response, w, self.horizon)
        estimate = events.mean(events.happened)
        risk, (error, z) = estimate.value, self._error(estimate, rows)
        n = events.weights.sum() ** 2 / (events.weights**2).sum()
        if error > 1e-12:
            n = risk * (1 - risk) / error**2
        centre, half = risk + z**2 / (2 * n), z * np.sqrt(error**2 + z**2 / (4 * n**2))
        return _clipped((risk, (centre - half) / (1 + z**2 / n), (centre + half) / (1 + z**2 / n)))

    def _errors(self) -> dict[str, Interval]:
        """The share explained, against the best constant for these rows, and the typical error."""
        family, response, w = self.sample.family, self.sample.response, self.sample.weights
        assert self.predicted is not None
        assert isinstance(family, RowFamily)
        constant = Regression(np.ones((len(w), 1)), response, family, w).linear_predictor
        null = self._with_offset(constant)
        left = _logged(
            mean_estimate(family.unit_deviance(response.y, self._with_offset(self.eta)), w)
        )
        whole = _logged(mean_estimate(family.unit_deviance(response.y, null), w))
        ratio = Estimate(left.value - whole.value, left.influences - whole.influences)
        share, most, least = self._interval(ratio, lambda log: 1 - np.exp(log))
        squares = _logged(mean_estimate((response.y - self.predicted) ** 2, w))
        return {
            "r_squared" if family.is_linear else "deviance_explained": (share, least, most),
            "rmse": self._interval(squares, lambda log: np.exp(log / 2)),
        }

    def _intercept(self) -> Interval:
        """What the linear predictor lacks, with its slope held at 1."""
        response = replace(self.sample.response, offset=self._with_offset(self.eta))
        return self._last_coefficient(np.ones((len(self.eta), 1)), response)

    def _hazard_shift(self) -> Interval:
        """What every log hazard lacks, for the mean risk by the horizon to be the observed one."""
        assert self.predicted is not None
        hazards, w = -np.log1p(-np.minimum(self.predicted, 1 - 1e-16)), self.sample.weights
        observed = self._events.mean(self._events.happened)

        def shifted(shift: float) -> Floats:
            return -np.expm1(-hazards * np.exp(shift))

        def excess(shift: float) -> float:
            return float(w @ shifted(shift)) - observed.value

        if not excess(-_WIDEST_SHIFT) < 0 < excess(_WIDEST_SHIFT):
            return _UNKNOWN
        shift = float(scipy.optimize.brentq(excess, -_WIDEST_SHIFT, _WIDEST_SHIFT))
        risks = shifted(shift)
        rate = w @ (hazards * np.exp(shift) * (1 - risks))  # at which the mean risk rises
        influences = observed.influences - mean_estimate(risks, w).influences
        return self._interval(Estimate(shift, influences / rate))

    def _slope(self) -> Interval:
        """The coefficient of the linear predictor. Person-time stays an offset."""
        family, response, score = self.sample.family, self.sample.response, self.score
        if family is not POISSON:
            response, score = replace(response, offset=None), self._with_offset(score)
        if np.ptp(score) == 0:
            return _UNKNOWN
        ones = [] if family.has_times else [np.ones(len(score))]
        return self._last_coefficient(np.column_stack([*ones, score]), response)

    def _last_coefficient(self, X: Floats, response: Response) -> Interval:
        family, w = self.sample.family, self.sample.weights
        # A measurement's noise may be uneven, and counts are seldom as tight as Poisson's.
        robust = bool(np.ptp(w) > 0) or not (family.has_classes or family.has_times)
        fitted = Regression(X, response, family, w).coefficients(self.sample.clusters, robust)
        lower, upper = fitted.interval(_LEVEL)
        return float(fitted.estimates[-1]), float(lower[-1]), float(upper[-1])

    def _interval(
        self, estimate: Estimate, back: Callable[[Floats], Floats] = np.asarray, rows: Any = ...
    ) -> Interval:
        """Wald's interval of an estimate from these rows, taken `back` to its own scale."""
        error, z = self._error(estimate, rows)
        value, lower, upper = back(estimate.value + z * error * np.array([0, -1, 1])).tolist()
        return value, lower, upper

    def _error(self, estimate: Estimate, rows: Any) -> tuple[float, float]:
        """The standard error, and how many of them make half an interval."""
        if self.sample.clusters is None:
            z = stdtrit(np.inf, (1 + _LEVEL) / 2)
            return float(np.linalg.norm(estimate.influences)), float(z)
        clusters = pd.factorize(self.sample.clusters[rows])[0]
        if (size := n_clusters(clusters)) < 2:
            return np.nan, np.nan
        spread = np.linalg.norm(np.bincount(clusters, estimate.influences))
        return float(spread * np.sqrt(size / (size - 1))), float(
            stdtrit(size - 1, (1 + _LEVEL) / 2)
        )


def _is_followed(response: Response, horizon: float) -> bool:
    """Whether the risk by the horizon is known: a row reaches it, or the last ones have events."""
    assert response.status is not None
    is_last: Bools = response.y == response.y.max()
    return bool(response.y.max() >= horizon or response.status[is_last].all())


def _thresholds(risks: Floats) -> Floats:
    """Round thresholds, up to one that few predictions pass."""
    high = np.quantile(risks, 0.99)
    top = _TOP_THRESHOLDS[np.searchsorted(_TOP_THRESHOLDS, high)]
    steps = np.round(top * np.arange(1, _THRESHOLDS + 1) / _THRESHOLDS, 10)
    return steps[steps <= min(max(high, top / 2), _HIGHEST_THRESHOLD)]


def _logged(estimate: Estimate) -> Estimate:
    value = max(estimate.value, 1e-300)
    return Estimate(float(np.log(value)), estimate.influences / value)


def _clipped(interval: Interval) -> Interval:
    value, lower, upper = np.clip(interval, 0, 1).tolist()
    return value, lower, upper

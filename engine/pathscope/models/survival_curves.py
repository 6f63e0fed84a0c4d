"""Survival over time: Kaplan and Meier's estimate, and a Cox model's baseline."""

from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Ints
from pathscope.errors import InputError
from pathscope.models.cox import CoxLoss
from pathscope.models.response import Response
from pathscope.models.risk_sets import risk_sets, sum_over_rows
from pathscope.models.survival import stratum_places


def kaplan_meier(response: Response, w: Floats) -> tuple[Floats, Floats]:
    """The event times, and the share surviving each, whatever the strata."""
    pooled = Response(response.y, status=response.status, entry=response.entry, ties="breslow")
    sets = risk_sets(pooled, w)
    return sets.times, np.cumprod(np.maximum(1 - sets.weights / sum_over_rows(sets, w[None])[0], 0))


class Censoring:
    """Weights under which the rows whose fate is known at a horizon stand for all the rows.

    Each is weighted by the inverse of its chance of being still uncensored, by Kaplan and Meier's
    estimate, in which an event comes before a censoring at the same time. Rows start at time 0.
    """

    def __init__(self, response: Response, w: Floats, horizon: float) -> None:
        time, self._w, self._is_censored = response.y, w, response.status == 0
        # Where follow-up stops at the horizon, those who reach it are the ones without the event.
        self._is_lost = self._is_censored & (time <= horizon) & (time < max(time.max(), horizon))
        self._places = np.unique(time, return_inverse=True)[1]
        lost = np.bincount(self._places, w * self._is_lost)
        at_risk = self._later(w) + np.bincount(self._places, w * self._is_censored)
        self._hazards = np.divide(lost, at_risk, out=np.zeros(len(lost)), where=lost > 0)
        self._remaining = at_risk - lost
        uncensored = np.append(1.0, np.cumprod(1 - self._hazards))[self._places]
        self.weights = np.where(self._is_lost, 0.0, w / uncensored)

    def allowed_for(self, influences: Floats) -> Floats:
        """The rows' influences on an estimate under `weights`, plus those through the weights."""
        later, places = self._later(influences), self._places
        pull = np.divide(
            later, self._remaining, out=np.zeros(len(later)), where=self._remaining > 0
        )
        expected = np.append(0.0, np.cumsum(pull * self._hazards))[places + self._is_censored]
        return influences + self._w * (self._is_lost * pull[places] - expected)

    def _later(self, values: Floats) -> Floats:
        """At each distinct time, the sum over the rows that last beyond it."""
        return np.append(np.bincount(self._places, values)[:0:-1].cumsum()[::-1], 0.0)


class Baseline:
    """The cumulative hazard of a fit whose linear predictor on its own rows is `eta`."""

    def __init__(self, response: Response, w: Floats, eta: Floats) -> None:
        risks = CoxLoss(response, w).risks(eta)
        self._times, self._strata, self._top = risks.sets.times, risks.sets.strata, risks.top
        steps = pd.Series(np.bincount(risks.sets.slots, risks.hazards))
        self._hazards = steps.groupby(self._strata).cumsum().to_numpy()
        self._names, self._ends = (
            response.stratum_names,
            np.full(len(response.stratum_names) or 1, -np.inf),
        )
        np.maximum.at(
            self._ends,
            np.zeros(len(w), dtype=np.int64) if response.strata is None else response.strata,
            response.y,
        )

    def places(self, strata: Any, n: int) -> Ints:
        """The number of each new row's stratum."""
        if (strata is None) == bool(self._names):
            raise InputError(
                "This fit needs the rows' strata." if self._names else "This fit has no strata."
            )
        return (
            stratum_places(strata, self._names, n) if self._names else np.zeros(n, dtype=np.int64)
        )

    def last_follow_up(self, strata: Ints) -> float:
        """The latest time at which there is a prediction for all these strata."""
        return float(self._ends[strata].min())

    def to_frame(self) -> pd.DataFrame:
        """At each event time, for a row whose linear predictor is 0."""
        with np.errstate(over="ignore"):
            hazard = self._hazards * np.exp(-self._top)
        table = pd.DataFrame({"time": self._times, "hazard": hazard, "survival": np.exp(-hazard)})
        if self._names:
            table.insert(0, "stratum", np.array(self._names, dtype=object)[self._strata])
        return table

    def survival(self, eta: Floats, strata: Ints, times: Floats) -> Floats:
        """(rows, times): NaN after a stratum's last follow-up, of which the data say nothing."""
        result, risks = np.empty((len(eta), len(times))), np.exp(np.minimum(eta - self._top, 300))
        for stratum in np.unique(strata):
            slots, rows = self._strata == stratum, strata == stratum
            passed = np.searchsorted(self._times[slots], times, "right")
            hazard = np.append(0.0, self._hazards[slots])[passed]
            hazard[times > self._ends[stratum]] = np.nan
            result[rows] = np.exp(-np.outer(risks[rows], hazard))
        return result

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

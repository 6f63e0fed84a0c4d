"""The family of censored times."""

from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Ints, as_vector, kind_of, row_labels, row_number
from pathscope.data.annotations import chosen_event
from pathscope.data.dates import DATE_AS_TIME
from pathscope.data.levels import as_labels, ordered_levels
from pathscope.data.names import EVENT_FREE, is_named
from pathscope.errors import InputError, check_choice, count, listing, quote
from pathscope.models.concordance import concordance
from pathscope.models.cox import CoxLoss
from pathscope.models.family import Family, Predict, checked_offset
from pathscope.models.losses import Loss
from pathscope.models.measures import Measure
from pathscope.models.response import Response, coded_labels
from pathscope.models.risk_sets import TIES
from pathscope.notices import warning

_FEW_EVENTS = 20
_CONCORDANCE = Measure("Concordance", "concordance", concordance, larger_is_better=True)


class Cox(Family):
    name = "cox"
    label = "Time to an event (Cox)"
    model = "Cox proportional hazards"
    ratio = "hazard ratio"
    perfect_fit = "orders the events"
    can_separate = has_times = True
    takes = ("status", "entry", "strata", "ties", "offset")

    @property
    def measures(self) -> dict[str, Measure]:
        words = "partial-likelihood deviance (Verweij and van Houwelingen, 1993)"
        return {"deviance": Measure("Deviance", words), "concordance": _CONCORDANCE}

    def suits(self, values: Floats | None) -> bool:
        return values is not None and len(np.unique(values)) > 2

    def response(self, y: Any, n: int, **given: Any) -> tuple[Response, list[str]]:
        if given.get("status") is None:
            raise InputError("A Cox model needs status: 1 for an event, and 0 for a censored row.")
        if (kind_of(y) == "M") != (kind_of(given.get("entry")) == "M"):
            raise InputError(DATE_AS_TIME)
        ends = given["status"]
        if (event := chosen_event(ends)) is not None:
            ends = (ends == event).astype(float).mask(ends.isna()).rename(None)
        time, status = as_vector(y, "y", n), as_vector(ends, "status", n)
        if time.min() < 0:
            row = row_number(y, time.argmin())
            raise InputError(f"A time cannot be negative, as {time.min():g} in row {row:,} is.")
        if not np.isin(status, (0, 1)).all():
            raise InputError(
                f"status must be 1 for an event and 0 for a censored row, but it has "
                f"{listing(ordered_levels(pd.Series(status)))}. Pass, say, status == 2."
            )
        entry = None if given.get("entry") is None else as_vector(given["entry"], "entry", n)
        if entry is not None and (is_late := entry >= time).any():
            row = int(is_late.argmax())
            raise InputError(
                f"A row must enter before its time ends, but row {row_number(y, row):,} enters at "
                f"{entry[row]:g} and ends at {time[row]:g}."
            )
        check_choice("ties", ties := given.get("ties", "efron"), TIES)
        strata, names = None, tuple[str, ...]()
        if given.get("strata") is not None:
            names = ordered_levels(row_labels(given["strata"], "strata", n, allow_missing=False))
            strata = stratum_places(given["strata"], names, n)
        offset = checked_offset(given, n)
        labels = () if event is None else coded_labels(given["status"], status)
        response = Response(time, offset, (), None, status, entry, strata, names, ties, labels)
        return response, _backwards(ends)

    def check_fits(self, response: Response) -> list[str]:
        if not (events := self.sample_size(response)):
            raise InputError(
                "No row has the event, so a Cox model has nothing to compare. Check which values "
                "of the status are the event."
            )
        text = f"With only {count(events, 'event')}, any choice of groups rests on very little."
        return [warning(text)] if events < _FEW_EVENTS else []

    def loss(self, response: Response, w: Floats, centred: bool = False) -> Loss:
        return CoxLoss(response, w)

    def held_out_deviance(
        self, response: Response, w: Floats, held: Bools, predict: Predict
    ) -> Floats:
        """The deviance that the held rows add to the others': alone, their risk sets are small."""
        etas, share = predict(slice(None)), w[held].sum()
        others = CoxLoss(response[~held], w[~held]).deviances(etas[:, ~held])
        return (CoxLoss(response, w).deviances(etas) - others) / share

    def balance(self, response: Response) -> Floats | None:
        return response.status

    def sample_size(self, response: Response) -> int:
        assert response.status is not None
        return int(response.status.sum())

    def scale(self, response: str, event: str | None) -> str:
        return "log hazard"

    def mean(self, eta: Floats) -> Floats:
        return self.ratios(eta)

    def minus_twice_log_likelihood(self, deviance: Floats, response: Response, w: Floats) -> Floats:
        return -2 * CoxLoss(response, w).log_likelihood(deviance)


def _backwards(status: Any) -> list[str]:
    """A comparison such as `alive == 0` keeps the column's name, but is meant."""
    name = getattr(status, "name", None)
    if not is_named(name, EVENT_FREE) or kind_of(status) == "b":
        return []
    text = (
        f"1 in {quote(name)} is taken for the event, though its name suggests the opposite. Pass "
        "status == 0 or status == 1, to say which is the event."
    )
    return [warning(text)]


def stratum_places(strata: Any, names: tuple[str, ...], n: int) -> Ints:
    labels = as_labels(row_labels(strata, "strata", n, allow_missing=False))
    places = pd.Index(names).get_indexer(pd.Index(labels))
    if places.min() < 0:
        raise InputError(
            f"strata has {listing(pd.unique(labels[places < 0]))}, which the fit has not."
        )
    return places.astype(np.int64)


COX = Cox()

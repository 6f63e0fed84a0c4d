"""How predictions for held-out rows are scored."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pathscope.arrays import Bools, Floats
from pathscope.errors import InputError
from pathscope.models.response import Response

_MOST_BINS, _ROWS_PER_BIN = 10, 20


@dataclass(frozen=True)
class Measure:
    label: str
    words: str  # in a sentence
    score: Callable[[Response, Floats, Floats], Floats] | None = None
    """Scores each of L linear predictors, given the weights. None for the family's deviance."""
    larger_is_better: bool = False


class Estimate(NamedTuple):
    value: float
    influences: Floats  # each row's part in its error; their squares sum to its variance


def mean_estimate(values: Floats, w: Floats) -> Estimate:
    shares = w / w.sum()
    mean = float(shares @ values)
    return Estimate(mean, shares * (values - mean) * _bessel(len(w)))


def auc_estimate(is_event: Bools, eta: Floats, w: Floats) -> Estimate:
    """The AUC with DeLong's error, from each row's place among the rows of the other class."""
    events = mean_estimate(_share_below(eta[is_event], eta[~is_event], w[~is_event]), w[is_event])
    others = mean_estimate(_share_below(eta[~is_event], eta[is_event], w[is_event]), w[~is_event])
    influences = np.empty(len(w))
    influences[is_event], influences[~is_event] = events.influences, -others.influences
    return Estimate(events.value, influences)


def _bessel(n: int) -> float:
    return float(np.sqrt(n / max(n - 1, 1)))


def _share_below(values: Floats, others: Floats, w: Floats) -> Floats:
    """For each value, the share of the others' weight that is below it, ties counting half."""
    order = np.argsort(others)
    others, below = others[order], np.concatenate([[0.0], np.cumsum(w[order])])
    beaten = below[np.searchsorted(others, values, "left")]
    return (beaten + below[np.searchsorted(others, values, "right")]) / (2 * below[-1])


def prediction_bins(predicted: Floats) -> list[Bools]:
    """The rows in each of up to ten bins of about one size, from the lowest predictions up."""
    cuts = np.linspace(0, 1, min(max(len(predicted) // _ROWS_PER_BIN, 2), _MOST_BINS) + 1)[1:-1]
    bins = np.searchsorted(np.quantile(predicted, cuts), predicted)
    return [bins == b for b in np.unique(bins)]


def predicted_classes(response: Response, eta: Floats) -> np.ndarray:
    return eta.argmax(axis=-1) if response.outputs else (eta > 0).astype(np.int64)


def _misclassification(response: Response, eta: Floats, w: Floats) -> Floats:
    return (predicted_classes(response, eta) != response.y) @ w / w.sum()


def auc(response: Response, eta: Floats, w: Floats) -> Floats:
    """The chance that an event outranks a non-event, ties counting half."""
    event = response.y == 1
    if event.all() or not event.any():
        raise InputError(
            f"AUC needs both classes in every fold, but one fold has {event.sum()} of the event "
            f"and {(~event).sum()} of the other class."
        )
    beaten = [w[event] @ _share_below(row[event], row[~event], w[~event]) for row in eta]
    return np.array(beaten) / w[event].sum()


MISCLASSIFICATION = Measure("Misclassification rate", "misclassification rate", _misclassification)
AUC = Measure("AUC", "area under the ROC curve", auc, larger_is_better=True)

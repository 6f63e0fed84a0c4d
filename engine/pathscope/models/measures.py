"""How predictions for held-out rows are scored."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Floats
from pathscope.errors import InputError
from pathscope.models.response import Response


@dataclass(frozen=True)
class Measure:
    label: str
    words: str  # in a sentence
    score: Callable[[Response, Floats, Floats], Floats] | None = None
    """Scores each of L linear predictors, given the weights. None for the family's deviance."""
    larger_is_better: bool = False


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
    scores = np.empty(len(eta))
    for i, row in enumerate(eta):
        order = np.argsort(row[~event])
        others = row[~event][order]
        below = np.concatenate([[0.0], np.cumsum(w[~event][order])])
        beaten = below[np.searchsorted(others, row[event], "left")]
        beaten += below[np.searchsorted(others, row[event], "right")]
        scores[i] = w[event] @ beaten / (2 * below[-1] * w[event].sum())
    return scores


MISCLASSIFICATION = Measure("Misclassification rate", "misclassification rate", _misclassification)
AUC = Measure("AUC", "area under the ROC curve", auc, larger_is_better=True)

"""The families in which each row has one mean, and the table of all families."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, gammaln, xlogy

from pathscope.arrays import Floats, as_vector
from pathscope.data.annotations import stated_event
from pathscope.data.levels import as_labels, event_notices, ordered_levels
from pathscope.errors import InputError, listing, quote
from pathscope.models.family import Family, RowFamily
from pathscope.models.measures import AUC, MISCLASSIFICATION, Measure
from pathscope.models.response import Response, coded_labels
from pathscope.models.several import MGAUSSIAN, MULTINOMIAL, class_column
from pathscope.models.survival import COX

# exp() of this is finite even when summed, and far beyond any count.
_LARGEST_LOG_MEAN = 300.0


class Gaussian(RowFamily):
    name = "gaussian"
    label = "Measurement (Gaussian)"
    model = "linear"
    estimates = "least-squares"
    explains = "variation"
    is_linear = has_variance = True

    @property
    def measures(self) -> dict[str, Measure]:
        return {"deviance": Measure("Mean squared error", "mean squared error")}

    def mean(self, eta: Floats) -> Floats:
        return eta

    def link(self, mean: float) -> float:
        return mean

    def variance(self, mean: Floats) -> Floats:
        return np.ones_like(mean)

    def unit_deviance(self, y: Floats, eta: Floats) -> Floats:
        return (y - eta) ** 2

    def penalty_scale(self, y: Floats, w: Floats) -> float:
        return 1.0

    def minus_twice_log_likelihood(self, deviance: Floats, response: Response, w: Floats) -> Floats:
        n = len(w)
        with np.errstate(divide="ignore"):
            return n * (np.log(2 * np.pi * deviance / n) + 1)


class Binomial(RowFamily):
    name = "binomial"
    label = "Two classes (logistic)"
    model = "logistic"
    ratio = "odds ratio"
    perfect_fit = "separates the classes"
    can_separate = has_classes = True

    @property
    def measures(self) -> dict[str, Measure]:
        return super().measures | {"misclassification": MISCLASSIFICATION, "auc": AUC}

    def response(self, y: Any, n: int, **given: Any) -> tuple[Response, list[str]]:
        response, notices = super().response(y, n, **given)
        return replace(response, labels=coded_labels(class_column(y), response.y)), notices

    def checked(self, y: Any, n: int) -> tuple[Floats, list[str]]:
        column = class_column(y)
        levels = ordered_levels(column)
        if len(levels) > 2:
            raise InputError(
                f"A binomial response has two classes, but y has {len(levels):,}: "
                f"{listing(levels)}. Use family='multinomial'."
            )
        if column.dtype.kind in "biuf":
            values = as_vector(column, "y", n)
            if np.isin(values, (0, 1)).all():
                return values, []
        stated = stated_event(y.iloc[:, 0] if isinstance(y, pd.DataFrame) else y)
        event = stated or levels[-1]
        notices = [f"The model is for the probability that y is {quote(event)}."]
        if stated is None:
            notices += event_notices("y", levels, event)
        return as_vector(as_labels(column) == event, "y", n), notices

    def suits(self, values: Floats | None) -> bool:
        return values is None or len(np.unique(values)) == 2

    def scale(self, response: str, event: str | None) -> str:
        return f"log odds that {response} is {event}"

    def mean(self, eta: Floats) -> Floats:
        return expit(eta)

    def link(self, mean: float) -> float:
        with np.errstate(divide="ignore"):
            return float(np.log(mean) - np.log1p(-mean))

    def variance(self, mean: Floats) -> Floats:
        return mean * (1 - mean)

    def unit_deviance(self, y: Floats, eta: Floats) -> Floats:
        wrong = (1 - 2 * y) * eta  # logaddexp gives the same, several times slower
        return 2 * (np.maximum(wrong, 0) + np.log1p(np.exp(-np.abs(wrong))))

    def penalty_scale(self, y: Floats, w: Floats) -> float:
        return 0.25

    def minus_twice_log_likelihood(self, deviance: Floats, response: Response, w: Floats) -> Floats:
        return deviance


class Poisson(RowFamily):
    name = "poisson"
    label = "Count (Poisson)"
    model = "Poisson log-linear"
    ratio = "rate ratio"
    perfect_fit = "reproduces the counts"

    def checked(self, y: Any, n: int) -> tuple[Floats, list[str]]:
        values = as_vector(y, "y", n)
        if values.min() < 0:
            raise InputError(
                f"A Poisson response counts things, but y has the negative value {values.min():g}."
            )
        if not self.suits(values):
            return values, ["The response has fractions, although a Poisson model expects counts."]
        return values, []

    def suits(self, values: Floats | None) -> bool:
        return values is not None and bool(((values >= 0) & (values == values.round())).all())

    def scale(self, response: str, event: str | None) -> str:
        return f"log of the mean {response}"

    def mean(self, eta: Floats) -> Floats:
        return np.exp(np.minimum(eta, _LARGEST_LOG_MEAN))

    def link(self, mean: float) -> float:
        with np.errstate(divide="ignore"):
            return float(np.log(mean))

    def variance(self, mean: Floats) -> Floats:
        return mean

    def unit_deviance(self, y: Floats, eta: Floats) -> Floats:
        eta = np.clip(eta, -_LARGEST_LOG_MEAN, _LARGEST_LOG_MEAN)
        return 2 * (y * (np.log(np.where(y > 0, y, 1.0)) - eta) - y + np.exp(eta))

    def penalty_scale(self, y: Floats, w: Floats) -> float:
        return float(w @ y)

    def minus_twice_log_likelihood(self, deviance: Floats, response: Response, w: Floats) -> Floats:
        y = response.y
        return deviance - 2 * len(y) * (w @ (xlogy(y, y) - y - gammaln(y + 1)))


GAUSSIAN, BINOMIAL, POISSON = Gaussian(), Binomial(), Poisson()
_ALL: tuple[Family, ...] = (GAUSSIAN, BINOMIAL, POISSON, MULTINOMIAL, MGAUSSIAN, COX)
FAMILIES = {family.name: family for family in _ALL}
MEASURES = {name: m.label for family in _ALL for name, m in family.measures.items()}
MEASURES["deviance"] = "Deviance"

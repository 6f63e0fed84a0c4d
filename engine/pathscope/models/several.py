"""Families in which a column has several coefficients: one for each class, or each response."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from pathscope.arrays import Floats, as_matrix, as_vector, row_number
from pathscope.data.levels import as_labels, ordered_levels
from pathscope.errors import InputError, listing, quote
from pathscope.models.family import Family
from pathscope.models.losses import ClassesLoss, Loss, SquaresLoss
from pathscope.models.measures import MISCLASSIFICATION, Measure
from pathscope.models.response import Response
from pathscope.notices import Remedy, warning

MOST_CLASSES, MOST_RESPONSES = 30, 200
_FEW_ROWS = 8
_SAME_SCALE = 3.0


def class_column(y: Any) -> pd.Series:
    if np.ndim(y) == 2 and np.shape(y)[1] == 1:
        y = np.asarray(y)[:, 0]
    if np.ndim(y) != 1:
        raise InputError(f"y must be one column, not shape {np.shape(y)}.")
    column = pd.Series(y)
    if column.isna().any():
        raise InputError(f"y has a missing value in row {row_number(y, column.isna().argmax()):,}.")
    return column


class Multinomial(Family):
    name = "multinomial"
    label = "Several classes (multinomial)"
    model = "multinomial logistic"
    perfect_fit = "separates the classes"
    can_separate = True
    output = "class"
    takes = ()

    @property
    def measures(self) -> dict[str, Measure]:
        return super().measures | {"misclassification": MISCLASSIFICATION}

    def suits(self, values: Floats | None) -> bool:
        if values is None:
            return True
        return bool((values == values.round()).all()) and 2 < len(np.unique(values)) <= MOST_CLASSES

    def response(self, y: Any, n: int, **given: Any) -> tuple[Response, list[str]]:
        column = class_column(y)
        classes = ordered_levels(column)
        if not 2 <= len(classes) <= MOST_CLASSES:
            raise InputError(
                f"A multinomial response has 2 to {MOST_CLASSES} classes, but this one has "
                f"{len(classes):,}: {listing(classes, 4)}."
            )
        codes = pd.Index(classes).get_indexer(pd.Index(as_labels(column)))
        return Response(as_vector(codes, "y", n), outputs=classes), []

    def check_fits(self, response: Response) -> list[str]:
        names = np.array(response.outputs, dtype=object)
        sizes = np.bincount(response.y.astype(np.int64), minlength=len(names))
        if (sizes < 2).any():
            raise InputError(
                f"The class {listing(names[sizes < 2])} has only one row, or none with any weight. "
                "It could not be both learned and tested: merge it with another, or leave it out."
            )
        text = (
            f"The class {listing(names[sizes < _FEW_ROWS])} has under {_FEW_ROWS} rows, so its "
            "coefficients rest on very little."
        )
        return [warning(text)] if sizes.min() < _FEW_ROWS else []

    def loss(self, response: Response, w: Floats, centred: bool = False) -> Loss:
        return ClassesLoss(response, w)

    def balance(self, response: Response) -> Floats | None:
        return response.y

    def scale(self, response: str, event: str | None) -> str:
        return f"log odds that {response} is {event}, against the average class"

    def mean(self, eta: Floats) -> Floats:
        return softmax(eta, axis=-1)

    def minus_twice_log_likelihood(self, deviance: Floats, response: Response, w: Floats) -> Floats:
        return deviance


class SeveralMeasurements(Family):
    name = "mgaussian"
    label = "Several measurements"
    model = "multi-response linear"
    estimates = "least-squares"
    explains = "variation"
    has_variance = True
    output = "response"
    takes = ("standardize_responses",)

    @property
    def measures(self) -> dict[str, Measure]:
        return {"deviance": Measure("Summed squared error", "sum of the mean squared errors")}

    def response(self, y: Any, n: int, **given: Any) -> tuple[Response, list[str]]:
        values, names = as_matrix(y, "y")
        if len(values) != n:
            raise InputError(f"y has {len(values):,} rows, but X has {n:,}.")
        if not 2 <= len(names) <= MOST_RESPONSES:
            raise InputError(f"y must have 2 to {MOST_RESPONSES} columns, not {len(names):,}.")
        if not isinstance(y, pd.DataFrame):
            names = tuple(f"y{k}" for k in range(len(names)))
        response, varies = Response(values.copy(), outputs=names), np.ptp(values, axis=0) > 0
        spreads = np.where(varies, values.std(axis=0), 0.0)
        if given.get("standardize_responses"):
            return replace(response, units=np.where(varies, spreads, 1.0)), []
        if not varies.any() or spreads.max() <= _SAME_SCALE * spreads[varies].min():
            return response, []
        text = (
            f"The responses are on different scales, so {quote(names[spreads.argmax()])}, which "
            "varies most, decides which groups enter. Standardize them to give each an equal say."
        )
        return response, [
            warning(text, Remedy("Standardize them", {"standardize_responses": True}))
        ]

    def loss(self, response: Response, w: Floats, centred: bool = False) -> Loss:
        return SquaresLoss(response, w, centred)

    def scale(self, response: str, event: str | None) -> str:
        return event or response

    def mean(self, eta: Floats) -> Floats:
        return eta

    def minus_twice_log_likelihood(self, deviance: Floats, response: Response, w: Floats) -> Floats:
        """The errors are taken as independent, with one variance."""
        with np.errstate(divide="ignore"):
            return response.y.size * (np.log(2 * np.pi * deviance / response.y.size) + 1)


MULTINOMIAL, MGAUSSIAN = Multinomial(), SeveralMeasurements()

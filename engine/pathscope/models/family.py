"""What a family of responses owns: its loss, its measures of error, and its words."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from pathscope.arrays import Bools, Floats, as_vector
from pathscope.models.losses import Loss, RowLoss
from pathscope.models.measures import Measure
from pathscope.models.response import Response

Predict = Callable[[Any], Floats]
"""Gives the linear predictors of some rows, at each of a path's L points."""


class Family(ABC):
    name: str
    label: str
    model: str  # as in "a logistic regression"
    estimates: str = "maximum-likelihood"
    explains: str = "deviance"
    ratio: str | None = None  # what exp(coefficient) is called
    perfect_fit: str = ""  # what the model does when its coefficients diverge
    can_separate: bool = False  # a perfect fit needs infinite coefficients
    is_linear: bool = False  # one measurement
    has_variance: bool = False  # to estimate
    has_classes: bool = False  # two of them
    has_times: bool = False
    output: str = ""  # what a column has one coefficient for, if it has several
    takes: tuple[str, ...] = ("offset",)  # the arguments that `response` understands

    def __reduce__(self) -> str:
        """Families are compared with `is`, so another process must get its own, not a copy."""
        return self.name.upper()

    @property
    def measures(self) -> dict[str, Measure]:
        """How held-out rows can be scored. `"deviance"` is always among them."""
        return {"deviance": Measure("Deviance", "deviance")}

    def suits(self, values: Floats | None) -> bool:
        """Whether a column could be the response. A category has no `values`."""
        return values is not None

    def balance(self, response: Response) -> Floats | None:
        """The classes or events by which folds and subsamples are stratified, if any."""
        return None

    def check_fits(self, response: Response) -> list[str]:
        """Refuse rows that can have no fit, and give notices about the others."""
        return []

    def scale(self, response: str, event: str | None) -> str:
        """The units of the linear predictor."""
        return response

    def ratios(self, estimates: Any) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(estimates)

    def sample_size(self, response: Response) -> int:
        """The n in BIC's charge."""
        return len(response.y)

    def held_out_deviance(
        self, response: Response, w: Floats, held: Bools, predict: Predict
    ) -> Floats:
        """The deviance of the `held` rows at each point, per unit of their weight."""
        loss = self.loss(response[held], w[held] / w[held].sum())
        return loss.deviances(loss.from_outputs(predict(held)))

    @abstractmethod
    def response(self, y: Any, n: int, **given: Any) -> tuple[Response, list[str]]:
        """The user's response as numbers, and notices."""

    @abstractmethod
    def loss(self, response: Response, w: Floats, centred: bool = False) -> Loss:
        """`w` sums to one. With `centred`, the loss may take the mean from a measurement."""

    @abstractmethod
    def mean(self, eta: Floats) -> Floats: ...

    @abstractmethod
    def minus_twice_log_likelihood(self, deviance: Floats, response: Response, w: Floats) -> Floats:
        """Minus twice the log-likelihood, from the deviance of all the rows."""


class RowFamily(Family):
    """Each row has one mean, and a loss of its own on the linear predictor `eta`."""

    def checked(self, y: Any, n: int) -> tuple[Floats, list[str]]:
        return as_vector(y, "y", n), []

    def response(self, y: Any, n: int, **given: Any) -> tuple[Response, list[str]]:
        values, notices = self.checked(y, n)
        return Response(values, checked_offset(given, n)), notices

    def loss(self, response: Response, w: Floats, centred: bool = False) -> Loss:
        return RowLoss(self, response, w, centred)

    def balance(self, response: Response) -> Floats | None:
        return response.y if self.has_classes else None

    @abstractmethod
    def link(self, mean: float) -> float: ...

    @abstractmethod
    def variance(self, mean: Floats) -> Floats: ...

    @abstractmethod
    def unit_deviance(self, y: Floats, eta: Floats) -> Floats: ...

    @abstractmethod
    def penalty_scale(self, y: Floats, w: Floats) -> float:
        """The `v` in the penalty `P(v t) / v`."""


def checked_offset(given: dict[str, Any], n: int) -> Floats | None:
    return None if given.get("offset") is None else as_vector(given["offset"], "offset", n)

"""What a family of responses owns: its loss, its measures of error, and its words."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from pathscope.arrays import Bools, Floats, as_vector
from pathscope.models.curvature import ByRow, Curvature
from pathscope.models.losses import Loss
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


class RowLoss(Loss):
    """The loss of a generalized linear model, in which each row has one mean."""

    def __init__(self, family: RowFamily, response: Response, w: Floats, centred: bool) -> None:
        super().__init__(w)
        self._family, self.y, self._offset = family, response.y, response.offset
        self.is_quadratic, self.scale = family.is_linear, family.penalty_scale(self.y, w)
        if self.is_quadratic:
            self.y, self._offset = self._less_offset(self.y), None
            self.shift = self._mean if centred else 0.0
            self.y = self.y - self.shift

    def at(self, eta: Floats) -> tuple[Floats, float]:
        eta = self._with_offset(eta)
        deviance = float(self.w @ self._family.unit_deviance(self.y, eta))
        return self.y - self._family.mean(eta), deviance

    def deviances(self, etas: Floats) -> Floats:
        return self._family.unit_deviance(self.y, self._with_offset(etas)) @ self.w

    def curvature(self, eta: Floats, damping: float = 0.0) -> Curvature:
        if self.is_quadratic:
            return ByRow(self.w)
        return ByRow(self.w * (self.variances(eta) + damping * self.scale))

    def variances(self, eta: Floats) -> Floats:
        return self._family.variance(self._family.mean(self._with_offset(eta)))

    def null_level(self) -> Floats:
        typical = 0.0 if self._offset is None else self.w @ self._offset
        return np.array([self._family.link(self._mean) - typical])

    @property
    def is_constant(self) -> bool:
        is_settled = self._offset is None or not np.isfinite(self.null_level()[0])
        return bool(np.ptp(self.y) == 0 and is_settled)

    @property
    def _mean(self) -> float:
        return float(self.y[0] if np.ptp(self.y) == 0 else self.w @ self.y)

    def _with_offset(self, eta: Floats) -> Floats:
        return eta if self._offset is None else eta + self._offset

    def _less_offset(self, y: Floats) -> Floats:
        return y if self._offset is None else y - self._offset


def checked_offset(given: dict[str, Any], n: int) -> Floats | None:
    return None if given.get("offset") is None else as_vector(given["offset"], "offset", n)

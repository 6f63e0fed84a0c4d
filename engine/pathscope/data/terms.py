"""Terms: how one column, or a pair, becomes columns of a design matrix.

A term remembers what it learned from the data (levels, knots, centres), so new rows are encoded
the same way. `encode` takes each source column as numbers or as level names.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from pathscope.arrays import Floats
from pathscope.errors import InputError, listing, quote

Values = Mapping[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Term(ABC):
    name: str

    @property
    def sources(self) -> tuple[str, ...]:
        return (self.name,)

    @property
    def is_curve(self) -> bool:
        """Whether its columns are a basis, whose coefficients mean nothing one by one."""
        return False

    @property
    @abstractmethod
    def column_names(self) -> list[str]: ...

    @abstractmethod
    def encode(self, values: Values) -> Floats: ...

    def encode_with_gaps(self, values: Values) -> Floats:
        """As `encode`, with NaN in the rows where a source is missing."""
        missing = np.any([pd.isna(values[name]) for name in self.sources], axis=0)
        if not missing.any():
            return self.encode(values)
        encoded = np.full((len(missing), len(self.column_names)), np.nan)
        if not missing.all():
            encoded[~missing] = self.encode({name: values[name][~missing] for name in self.sources})
        return encoded


@dataclass(frozen=True, eq=False)
class Indicators(Term):
    """One column per level but the first, which is the reference."""

    levels: tuple[str, ...]

    @property
    def column_names(self) -> list[str]:
        # A lone level keeps one column, all zero, so that the fit reports it as constant.
        return [f"{self.name}[{level}]" for level in self.levels[1:] or self.levels]

    def encode(self, values: Values) -> Floats:
        position = {level: i for i, level in enumerate(self.levels)}
        codes = np.array([position.get(label, -1) for label in values[self.name]])
        if (codes < 0).any():
            unseen = pd.unique(values[self.name][codes < 0])
            raise InputError(
                f"Column {quote(self.name)} has {listing(unseen)}, but the model knows only "
                f"{listing(self.levels)}."
            )
        return (codes[:, None] == np.arange(1, max(len(self.levels), 2))).astype(np.float64)


@dataclass(frozen=True, eq=False)
class Linear(Term):
    @property
    def column_names(self) -> list[str]:
        return [self.name]

    def encode(self, values: Values) -> Floats:
        return values[self.name][:, None]

    encode_with_gaps = encode


@dataclass(frozen=True, eq=False)
class Polynomial(Term):
    """Powers about a round number near the mean: well conditioned, and readable from the name."""

    centre: float
    degree: int

    @property
    def is_curve(self) -> bool:
        return self.degree > 1

    @property
    def column_names(self) -> list[str]:
        sign = "-" if self.centre > 0 else "+"
        base = f"({self.name} {sign} {abs(self.centre):.15g})" if self.centre else self.name
        return [base, *(f"{base}^{power}" for power in range(2, self.degree + 1))]

    def encode(self, values: Values) -> Floats:
        return (values[self.name][:, None] - self.centre) ** np.arange(1, self.degree + 1)


@dataclass(frozen=True, eq=False)
class Spline(Term):
    """A cubic spline basis less its first function, continued in a straight line at both ends."""

    knots: Floats  # the two ends included
    natural: bool

    @property
    def is_curve(self) -> bool:
        return True

    @property
    def column_names(self) -> list[str]:
        size = len(self.knots) + (-1 if self.natural else 1)
        return [f"{self.name}[{'ns' if self.natural else 'bs'}{i + 1}]" for i in range(size)]

    @property
    def basis(self) -> Callable[..., Floats]:
        """Gives every function, the first included, or a derivative of each, between the ends."""
        knots = self.knots
        if self.natural:
            return scipy.interpolate.CubicSpline(knots, np.eye(len(knots)), bc_type="natural")
        return scipy.interpolate.BSpline(np.pad(knots, 3, "edge"), np.eye(len(knots) + 2), 3)

    def encode(self, values: Values) -> Floats:
        x, knots, basis = values[self.name], self.knots, self.basis
        inside = np.clip(x, knots[0], knots[-1])
        return (basis(inside) + (x - inside)[:, None] * basis(inside, 1))[:, 1:]


@dataclass(frozen=True, eq=False)
class Interaction(Term):
    """Products of two terms' centred columns: no reference level or origin changes their span."""

    left: Term
    right: Term
    left_means: Floats
    right_means: Floats

    @property
    def is_curve(self) -> bool:
        return self.left.is_curve or self.right.is_curve

    @property
    def sources(self) -> tuple[str, ...]:
        return self.left.name, self.right.name

    @property
    def column_names(self) -> list[str]:
        return [f"{a} × {b}" for a in self.left.column_names for b in self.right.column_names]

    def encode(self, values: Values) -> Floats:
        left = self.left.encode(values) - self.left_means
        right = self.right.encode(values) - self.right_means
        return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)


def interaction_name(left: str, right: str) -> str:
    return f"{left} × {right}"


def _polynomial(name: str, x: Floats, size: int) -> Term:
    digits = 1 - int(np.ceil(np.log10(x.std() or 1.0)))
    return Polynomial(name, round(float(x.mean()), digits), size)


def _knots(x: Floats, number: int) -> Floats:
    """Knots at the quantiles of the rows; if ties make two coincide, of the distinct values."""
    probabilities = np.linspace(0, 1, number)
    knots = np.quantile(x, probabilities)
    return knots if (np.diff(knots) > 0).all() else np.quantile(np.unique(x), probabilities)


@dataclass(frozen=True)
class Basis:
    label: str
    build: Callable[[str, Floats, int], Term]
    default_size: int
    least_size: int


BASES = {
    "linear": Basis("Straight line", lambda name, x, size: Linear(name), 1, 1),
    "polynomial": Basis("Polynomial", _polynomial, 3, 1),
    "bspline": Basis(
        "B-spline", lambda name, x, size: Spline(name, _knots(x, size - 1), natural=False), 5, 3
    ),
    "natural": Basis(
        "Natural spline",
        lambda name, x, size: Spline(name, _knots(x, size + 1), natural=True),
        3,
        1,
    ),
}

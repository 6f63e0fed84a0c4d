"""A loss's second derivative in the rows' linear predictors, carried over to some directions.

A direction is a row of `Z`. With `width` coefficients to each, theirs are adjacent.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import combinations_with_replacement

import numpy as np

from pathscope.arrays import Floats, Ints

_CELLS_AT_ONCE = 1_000_000
_DIRECTIONS_AT_ONCE = 128


class Curvature(ABC):
    width = 1

    @abstractmethod
    def times(self, rows: np.ndarray, a: int = 0, b: int = 0) -> np.ndarray:
        """Each row times the part that links coefficients `a` and `b` of the directions."""

    @abstractmethod
    def factor(self, rows: Floats) -> Floats:
        """F, such that the Hessian on these directions is `F @ F.T`."""

    def cross(self, rows: Floats, project: Callable[[Floats], Floats]) -> Floats:
        """The Hessian between these directions and those that `project` multiplies by."""
        return self._assembled(lambda a, b: project(self.times(rows, a, b)))

    def gram(self, Z: Floats, directions: Ints | None = None, single: bool = False) -> Floats:
        """The Hessian on some directions or all, perhaps summed in `single` precision."""
        rows: np.ndarray = (Z if directions is None else Z[directions]).astype(
            _kind(single), copy=False
        )
        step = max(min(_DIRECTIONS_AT_ONCE, 8 * _CELLS_AT_ONCE // Z.shape[1]), 8)

        def part(a: int, b: int) -> Floats:
            lower = np.zeros((len(rows), len(rows)))
            for begin in range(0, len(rows), step):
                end = begin + step
                lower[begin:end, :end] = np.dot(self.times(rows[begin:end], a, b), rows[:end].T)
            return np.tril(lower) + np.tril(lower, -1).T

        return self._assembled(part)

    def _assembled(self, part: Callable[[int, int], Floats]) -> Floats:
        first, m = part(0, 0), self.width
        if m == 1:
            return first
        whole = np.empty((m * len(first), m * first.shape[1]))
        for a, b in combinations_with_replacement(range(m), 2):
            whole[a::m, b::m] = whole[b::m, a::m] = part(a, b) if b else first
        return whole


class ByRow(Curvature):
    """Each row's weight times its variance."""

    def __init__(self, values: Floats) -> None:
        self._values = values

    def times(self, rows: np.ndarray, a: int = 0, b: int = 0) -> np.ndarray:
        return rows * self._values

    def factor(self, rows: Floats) -> Floats:
        return rows * np.sqrt(self._values)

    def gram(self, Z: Floats, directions: Ints | None = None, single: bool = False) -> Floats:
        return weighted_gram(Z, self._values, directions, single)


class WithinRows(Curvature):
    """A covariance for each row, times its weight: (n, width, width)."""

    def __init__(self, covariances: Floats) -> None:
        self._covariances, self.width = covariances, covariances.shape[1]

    def times(self, rows: np.ndarray, a: int = 0, b: int = 0) -> np.ndarray:
        return rows * self._covariances[:, a, b].astype(rows.dtype)

    def factor(self, rows: Floats) -> Floats:
        roots = square_root(self._covariances).transpose(1, 0, 2)
        return (rows[:, None, :, None] * roots).reshape(len(rows) * self.width, -1)


def square_root(matrices: Floats) -> Floats:
    """L with `L @ L.T` equal to each symmetric matrix, whose rounding may be below zero."""
    values, vectors = np.linalg.eigh(matrices)
    return vectors * np.sqrt(np.maximum(values, 0))[..., None, :]


def _kind(single: bool) -> type:
    return np.float32 if single else np.float64


def weighted_gram(
    Z: Floats, w: Floats, directions: Ints | None = None, single: bool = False
) -> Floats:
    """`Z W Z'` on some directions or all, without a weighted copy of them."""
    if directions is None and np.ptp(w) == 0:
        return np.multiply(products := Z @ Z.T, w[0], out=products)
    kept = np.arange(len(Z)) if directions is None else directions
    kind = _kind(single)
    gram: np.ndarray = np.zeros((len(kept), len(kept)), dtype=kind)
    root = np.sqrt(w / (w.max() or 1.0))
    step = max(min(_CELLS_AT_ONCE, Z.size // 4) // max(len(kept), 1), 256)
    for rows in (slice(begin, begin + step) for begin in range(0, len(w), step)):
        factor: np.ndarray = Z[kept, rows].astype(kind, copy=False)
        factor *= root[rows].astype(kind)
        gram += factor @ factor.T
    return np.multiply(gram, w.max(), dtype=np.float64)

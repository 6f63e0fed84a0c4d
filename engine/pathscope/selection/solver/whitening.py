"""Centre and orthonormalize blocks of rows in place, each while it is in the processor's cache."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from pathscope.arrays import Bools, Floats, Ints
from pathscope.compiling import compiled, compiled_leaf

_EPS = float(np.finfo(np.float64).eps)
# Beyond this, the inverse of a block's triangular factor has cost too many digits.
_MOST_GROWTH = 1e5
_NULL_SINGULAR_VALUE = 1e-10
LARGEST_COMPILED = 32
"""Larger blocks are left to LAPACK."""


class ColumnScales(NamedTuple):
    """The centre and scale of each column of X. Its standard deviation is `spread * size`."""

    centre: Floats
    size: Floats  # the largest absolute value
    spread: Floats  # zero for a constant column


@compiled_leaf
def _dot(left: Floats, right: Floats, w: Floats) -> float:
    total = 0.0
    for i in range(len(w)):
        total += left[i] * right[i] * w[i]
    return total


@compiled
def standardize(rows: Floats, w: Floats, centred: bool, found: ColumnScales) -> None:
    """Give each row mean 0 and variance 1, or make it zero if it is constant."""
    for j in range(len(rows)):
        row, centre = rows[j], 0.0
        # Floats order as their bits do, and unlike their maximum, that of integers vectorises.
        bits, top = row.view(np.int64), 0
        for i in range(len(w)):
            centre += row[i] * w[i]
            top = max(top, bits[i] & 0x7FFFFFFFFFFFFFFF)
        found.size.view(np.int64)[j] = top
        size, first = found.size[j], row[0] if centred else 0.0
        centre = centre if centred else 0.0
        # Dividing by the largest value first keeps tiny units from underflowing.
        scale, square, differing = 1 / max(size, 1e-300), 0.0, 0
        for i in range(len(w)):
            differing += abs(row[i] - first) > 8 * _EPS * size
            row[i] = (row[i] - centre) * scale
            square += row[i] * row[i] * w[i]
        spread = np.sqrt(square) if differing else 0.0
        found.centre[j], found.spread[j], scale = centre, spread, 1 / spread if spread else 0.0
        for i in range(len(w)):
            row[i] *= scale


@compiled
def gram_schmidt(blocks: Floats, w: Floats, rounding: Floats, maps: Floats) -> Bools:
    """Orthonormalize each (k, n) block, which `maps[b].T` would do. Return where that is safe.

    A block for which it is not is left spoiled.
    """
    k = blocks.shape[1]
    is_stable = np.empty(len(blocks), dtype=np.bool_)
    for b in range(len(blocks)):
        block, growth = blocks[b], 0.0
        for j in range(k):
            row = block[j]
            maps[b, j, j] = 1.0
            for earlier in range(j):
                other = block[earlier]
                overlap = _dot(row, other, w)
                for i in range(len(w)):
                    row[i] -= overlap * other[i]
                for i in range(j):
                    maps[b, i, j] -= overlap * maps[b, i, earlier]
            scale = 1 / np.sqrt(_dot(row, row, w))
            for i in range(len(w)):
                row[i] *= scale
            for i in range(j + 1):
                maps[b, i, j] *= scale
                growth += maps[b, i, j] ** 2
        is_stable[b] = growth < _MOST_GROWTH and (k == 1 or growth * rounding[b] ** 2 < 1e-4)
    return is_stable


def whitening_map(block: Floats, w: Floats, rounding: float, varying: Ints) -> tuple[Floats, Bools]:
    """The k by k map that whitens any block, and which of its rows are dependent.

    A null direction is a zero column of the map. `rounding` is the block's relative error from
    centring: variation below it is not real.
    """
    mapping, dependent = np.zeros((len(block), len(block))), np.zeros(len(block), dtype=bool)
    if not len(varying):
        return mapping, dependent
    factor = block[varying] * np.sqrt(w)
    if (triangle := _inverse_cholesky(factor, rounding)) is not None:
        mapping[varying, : len(varying)] = triangle
        return mapping, dependent
    left, singular, _ = np.linalg.svd(factor, full_matrices=False)
    real = singular > min(max(_NULL_SINGULAR_VALUE, 10 * rounding), 0.5) * singular[0]
    left, singular = left[:, real], singular[real]
    mapping[varying, : len(singular)] = left / singular
    dependent[varying] = (left**2).sum(axis=1) < 1 - 1e-8
    return mapping, dependent


def _inverse_cholesky(rows: Floats, rounding: float) -> Floats | None:
    """The triangular map that orthonormalizes these rows; None if they are nearly dependent."""
    if len(rows) > rows.shape[1]:
        return None
    upper, failed = linalg.lapack.dpotrf(rows @ rows.T)
    if failed:
        return None
    inverse = linalg.lapack.dtrtri(upper)[0]
    growth = np.einsum("ij,ij->", inverse, inverse)
    return inverse if growth < _MOST_GROWTH and growth * rounding**2 < 1e-4 else None

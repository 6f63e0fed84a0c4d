"""The blocks that descent works on, with the loss's second derivative on them."""

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.errors import InputError
from pathscope.models.curvature import Curvature
from pathscope.selection.solver.kernels import Quadratic, curvature_bounds
from pathscope.selection.solver.passes import combined, projected
from pathscope.selection.solver.start import Start

# Below this many multiplications, single precision saves too little to be worth its rounding.
_WORTH_SINGLE = 1e8
_MOST_CELLS = 100_000_000
_FEW_ROWS = 32  # for more, BLAS repays the copy that it needs


class WorkingSet:
    """Blocks in the order they were admitted. It only grows, so earlier products are kept.

    Products use `np.dot`: unlike `@`, it lets other folds' threads run whatever the shapes.
    """

    def __init__(self, start: Start, curvature: Curvature) -> None:
        self._start, self._design, self._loss_curvature = start, start.design, curvature
        self._width, self._is_exact = start.design.width, start.loss.is_quadratic
        self.holds = np.zeros(len(start.design.groups), dtype=bool)
        self.blocks = np.zeros(0, dtype=np.int64)
        self.directions = self.indices = np.zeros(0, dtype=np.int64)
        self.starts = np.zeros(1, dtype=np.int64)  # of the blocks' coefficients
        self.multipliers = self.units = self._curvature = np.zeros(0)
        self._matrix: Floats = np.zeros((0, 0))  # with room to grow

    @property
    def is_complete(self) -> bool:
        return len(self.blocks) == len(self.holds)

    @property
    def is_gram(self) -> bool:
        """Whether a Gram matrix is cheaper: an update costs one row of it, or two passes over n."""
        return len(self.directions) <= 2 * len(self._start.w)

    def quadratic(self, score: Floats) -> Quadratic:
        copies = self._width // self._loss_curvature.width
        matrix = self._matrix[: len(score) // copies]
        return Quadratic(matrix, self.is_gram, self._curvature, score, copies)

    def predictor(self, coef: Floats) -> Floats:
        by_output = np.ascontiguousarray(coef.reshape(-1, self._width).T)
        eta = combined(self._design.Z, self.directions, by_output)
        return eta[0] if self._width == 1 else eta

    def scores(self, residuals: list[Floats], first: int = 0) -> Floats:
        """A row of scores for each residual, on the set's directions from the `first` on."""
        weighted = (self._start.w * residuals).reshape(-1, len(self._start.w))
        products = self._products(weighted, first)
        if self._width == 1:
            return products
        shape = len(residuals), self._width, products.shape[1]
        return products.reshape(shape).swapaxes(1, 2).reshape(shape[0], shape[1] * shape[2])

    def admit(self, blocks: Ints) -> None:
        design, old, was_gram = self._design, len(self.directions), self.is_gram
        directions, ranks = design.directions(blocks), design.ranks[blocks]
        self.holds[blocks] = True
        self.blocks = np.concatenate([self.blocks, blocks])
        self.directions = np.concatenate([self.directions, directions])
        self.indices = design.indices(self.directions)
        self.starts = np.concatenate([self.starts, self._width * (old + np.cumsum(ranks))])
        self.multipliers = design.multipliers[self.blocks]
        is_plain = (blocks == 0) | (design.l1_share is not None)
        self.units = np.concatenate([self.units, np.where(is_plain, 1.0, np.sqrt(ranks))])
        size, n, curvature = len(self.directions), len(self._start.w), self._loss_curvature
        _check_size(size, n, curvature.width)
        if self.is_gram != was_gram or (self.is_complete and size > 1.5 * old):
            self.reweight(curvature, is_rough=True)
            return
        old, size, n = (curvature.width * value for value in (old, size, n))
        self._matrix = _with_room(self._matrix, size, None if self.is_gram else n)
        if self.is_gram:
            self._matrix[old:size, :size] = curvature.cross(design.Z[directions], self._products)
            self._matrix[:old, old:size] = self._matrix[old:size, :old].T
        else:
            self._matrix[old:size] = curvature.factor(design.Z[directions])
        self._bound_curvature()

    def reweight(self, curvature: Curvature, is_rough: bool) -> None:
        """Rebuild the Hessian. If it `is_rough`, single precision will do, since it only steers."""
        self._loss_curvature, self._matrix = curvature, np.zeros(0)
        Z, directions = self._design.Z, self.directions
        if not self.is_gram:
            self._matrix = curvature.factor(Z[directions])
        elif self._is_exact:
            self._matrix = self._start.gram[np.ix_(directions, directions)]
        else:
            single = is_rough and len(self.indices) ** 2 * len(self._start.w) > _WORTH_SINGLE
            self._matrix = curvature.gram(Z, directions, single)
        self._bound_curvature()

    def _products(self, rows: Floats, first: int = 0) -> Floats:
        directions, Z = self.directions[first:], self._design.Z
        if len(rows) <= _FEW_ROWS:
            return projected(Z, directions, np.ascontiguousarray(rows))
        if 3 * len(directions) < len(Z):
            return np.dot(rows, Z[directions].T)
        return np.take(np.dot(rows, Z.T), directions, axis=-1)

    def _bound_curvature(self) -> None:
        if self._is_exact and self._design.l1_share is None:  # every block is orthonormal
            self._curvature = np.ones(len(self.blocks))
        else:
            bounds = curvature_bounds(self._matrix, self.is_gram, self.starts)
            self._curvature = np.maximum(bounds, 1e-100)


def _check_size(directions: int, n: int, width: int) -> None:
    if width > 1 and width**2 * directions * min(directions, 2 * n) > _MOST_CELLS:
        raise InputError(
            f"With {width + 1} classes, {directions:,} columns in play are too many to fit "
            "together. End the path at a larger penalty, merge classes, or use fewer columns."
        )


def _with_room(buffer: Floats, rows: int, columns: int | None) -> Floats:
    """The buffer, or a copy with room to spare beyond these rows: a square if no `columns`."""
    if rows <= len(buffer):
        return buffer
    room = rows + max(min(rows // 2, 256), rows // 8) + 16
    larger = np.zeros((room, columns or room))
    larger[: len(buffer), : buffer.shape[1]] = buffer
    return larger

"""The inverse correlation of the mediators' errors, as a diagonal less a matrix of low rank."""

from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Floats
from pathscope.pathways.solver.residuals import Residuals

_SHRINKAGE = 0.02
_LEAST_UNIQUENESS = 0.05
_ROWS_PER_MEDIATOR = 5


@dataclass(frozen=True, eq=False)
class Precision:
    diagonal: Floats
    factors: Floats  # (p, r)

    def __matmul__(self, values: Floats) -> Floats:
        return self.diagonal[:, None] * values - self.factors @ (self.factors.T @ values)

    @property
    def roots(self) -> Floats:
        return np.sqrt(self.diagonal - (self.factors**2).sum(axis=1))

    def scaled_block(self, rows: list[int], columns: list[int] | None) -> Floats:
        """A block of the matrix, rescaled to a unit diagonal. None means all columns."""
        others = np.arange(len(self.diagonal)) if columns is None else np.array(columns, dtype=int)
        block = (np.array(rows, dtype=int)[:, None] == others) * self.diagonal[others]
        block, roots = block - self.factors[rows] @ self.factors[others].T, self.roots
        return block / np.outer(roots[rows], roots[others])


def estimate_precision(residuals: Residuals) -> Precision:
    """The sample correlation, slightly shrunk; or with few rows per mediator, a factor model.

    Shrinkage alone would put far too little variance outside the span of the sample.
    """
    errors, df = residuals.scaled, residuals.df
    p = len(errors)
    if p <= errors.shape[1]:
        eigenvalues, vectors = np.linalg.eigh(errors @ errors.T)
        eigenvalues = np.maximum(eigenvalues, 0.0)
        loadings = vectors * np.sqrt(eigenvalues)
    else:
        eigenvalues, vectors = np.linalg.eigh(errors.T @ errors)
        loadings = errors @ vectors[:, eigenvalues > 1]
        eigenvalues = eigenvalues[eigenvalues > 1]
    if _ROWS_PER_MEDIATOR * p <= df:
        # An inverted sample matrix is too large by this factor, on average.
        bias = df / (df - p + 1)
        loadings = loadings * np.sqrt(bias * (1 - _SHRINKAGE))
        uniqueness = np.full(p, bias * _SHRINKAGE)
    else:
        # Noise alone gives eigenvalues up to Marchenko and Pastur's edge.
        edge, rest = 1.1 * (1 + np.sqrt(p / df)) ** 2, 1.0
        for _ in range(10):
            strong = eigenvalues > max(edge * rest, 1.0)
            rest = max(
                (p - eigenvalues[strong].sum()) / max(p - strong.sum(), 1), _LEAST_UNIQUENESS
            )
        loadings = loadings[:, strong] * np.sqrt(np.clip(1 - rest / eigenvalues[strong], 0, 1))
        uniqueness = np.maximum(1 - (loadings**2).sum(axis=1), _LEAST_UNIQUENESS)
    weighted = loadings / uniqueness[:, None]
    core = np.linalg.cholesky(np.eye(loadings.shape[1]) + loadings.T @ weighted)
    return Precision(1 / uniqueness, np.linalg.solve(core, weighted.T).T)

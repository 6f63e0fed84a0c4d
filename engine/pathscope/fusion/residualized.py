"""The arrays that every fusion solver takes: the predictors, with the free terms partialled out.

The free terms are the intercept and the covariates. A predictor's "value" is what gets fused: its
coefficient over its column weight.
"""

from dataclasses import dataclass, replace

import numpy as np

from pathscope.arrays import Bools, Floats, Ints
from pathscope.lazy import lazy_property
from pathscope.models.family import RowFamily


@dataclass(frozen=True, eq=False)
class Residualized:
    """The linear predictor as `Z @ values + basis @ basis_coef`, with Z orthogonal to the basis."""

    y: Floats
    family: RowFamily
    Z: Floats
    columns: Ints  # the place in X of each column of Z
    blocks: Ints  # for each column of Z; values are only fused within a block
    basis: Floats  # of the free terms, with basis'basis / n = I
    projection: Floats  # of every weighted column of X on that basis
    to_free: Floats  # from that basis to the intercept and the covariates' coefficients
    is_constant: Bools  # for each column of X: nothing is left of it, so it is not in Z
    is_collinear: Bools  # for each covariate

    @property
    def residual_df(self) -> int:
        """The degrees of freedom that the free terms leave."""
        return len(self.Z) - self.basis.shape[1]

    @lazy_property
    def gram(self) -> Floats:
        return self.Z.T @ self.Z / len(self.Z)

    @lazy_property
    def basis_coef(self) -> Floats:
        """The least-squares coefficients of the basis, which do not depend on the values."""
        return self.basis.T @ self.y / len(self.Z)

    @lazy_property
    def residual(self) -> Floats:
        """What the free terms leave of the response; exactly 0 if that is rounding error."""
        residual = self.y - self.basis @ self.basis_coef
        return residual * (np.abs(residual).max() > 1e-13 * np.abs(self.y).max())

    @property
    def score(self) -> Floats:
        return self.Z.T @ self.residual / len(self.Z)

    @lazy_property
    def is_compositional(self) -> bool:
        """Whether the columns add up to a constant, as shares of a whole do."""
        size = np.linalg.norm(self.Z, axis=0).sum()
        return bool(size > 0 and np.linalg.norm(self.Z.sum(axis=1)) <= 2e-7 * size)

    def only(self, kept: Bools) -> "Residualized":
        """The same arrays for some of the columns of Z."""
        return replace(
            self, Z=self.Z[:, kept], columns=self.columns[kept], blocks=self.blocks[kept]
        )

    def free_coef(self, columns: Ints, values: Floats, basis_coef: Floats | None = None) -> Floats:
        """The intercept and then the covariates' coefficients, along the last axis.

        `values` are those of these `columns` of X. By default the basis is fitted by least squares.
        """
        basis_coef = self.basis_coef if basis_coef is None else basis_coef
        return (basis_coef - values @ self.projection[:, columns].T) @ self.to_free.T

"""The intercept and the covariates: terms that are fitted freely."""

from collections.abc import Sequence

import numpy as np

from pathscope.arrays import Bools, Floats
from pathscope.errors import listing

# A column with less than this share of its size left is rounding error.
NOTHING_LEFT = 1e-11
# So is this share of a column's mean, which may be far larger than its spread.
LAST_DIGITS = 1e-14


def free_basis(covariates: Floats, intercept: bool) -> tuple[Floats, Floats, Bools]:
    """A basis with `basis'basis / n = I`; the map from its coefficients to the intercept's and
    the covariates'; and which covariates are not determined."""
    n, q = covariates.shape
    centre = covariates.mean(axis=0) if intercept else np.zeros(q)
    centred = covariates - centre
    if intercept:  # a large mean is rounded, which leaves the basis short of orthogonal
        centred -= centred.mean(axis=0)
    varies = np.abs(centred).max(axis=0) > LAST_DIGITS * np.abs(covariates).max(axis=0)
    unit = np.divide(1, np.sqrt((centred**2).mean(axis=0)), out=np.zeros(q), where=varies)
    _, sizes, directions = np.linalg.svd(centred * unit / np.sqrt(n), full_matrices=False)
    directions, sizes = directions[sizes > 1e-9], sizes[sizes > 1e-9]
    to_covariates = unit[:, None] * directions.T / sizes
    basis, to_free = centred @ to_covariates, np.vstack([-centre @ to_covariates, to_covariates])
    if intercept:
        basis = np.column_stack([np.ones(n), basis])
        to_free = np.column_stack([np.eye(q + 1, 1), to_free])
    return basis, to_free, (directions**2).sum(axis=0) < 1 - 1e-8


def collinear_notices(names: Sequence[str], collinear: Bools) -> list[str]:
    named = [name for name, is_collinear in zip(names, collinear, strict=True) if is_collinear]
    return (
        [
            f"The covariates {listing(named)} are constant or collinear. The fit is right, "
            "but their separate coefficients are not determined."
        ]
        if named
        else []
    )

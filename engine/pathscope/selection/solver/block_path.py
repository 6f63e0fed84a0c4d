"""What a solver is given besides the data, and what it hands back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.selection.solver.start import Start


@dataclass(frozen=True, eq=False)
class Settings:
    gamma: float | None  # or whatever else is the method's second parameter
    lambdas: Floats | None  # falling; None for the method's own
    n_lambdas: int
    lambda_min_ratio: float | None  # None for ridge regression's own end
    ridge: float | None
    tol: float
    max_iter: int


class Summary(NamedTuple):
    df: Floats  # of the penalized blocks
    fraction: Floats


@dataclass(frozen=True, eq=False)
class BlockPath:
    """A path on the orthonormal design."""

    start: Start  # on the blocks that `coef` covers; any others are zero throughout
    lambdas: Floats
    coef: Floats  # (L, q * width)
    kkt: Floats  # largest violation of the method's optimality conditions, over lambda_max
    lambda_max: float
    summarize: Callable[[], Summary]  # put off, since a fold needs only predictions
    ridge: float | None = None
    notices: tuple[str, ...] = ()
    known_deviance: Floats | None = None  # (L,), NaN where the solver had no need of it

    def deviance(self) -> Floats:
        """The deviance at each point, per unit weight."""
        known = self.known_deviance
        deviance = np.full(len(self.coef), np.nan) if known is None else np.maximum(known, 0.0)
        if (unknown := np.isnan(deviance)).any():
            deviance[unknown] = self.start.deviance(self.coef[unknown])
        return deviance

    def groups_in(self) -> tuple[Ints, Ints]:
        """Each point and penalized group at which that group is in the model."""
        points, blocks = np.nonzero(self.start.design.norms(self.coef)[:, 1:])
        return points, self.start.design.groups[1:][blocks]

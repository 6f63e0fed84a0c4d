"""A simulated table for group selection, and a tuned fit of it beside the truth and the oracle."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Progress, share_of
from pathscope.data.design import Design, build_design
from pathscope.data.grouping import as_entries
from pathscope.errors import InputError, listing
from pathscope.selection.fit import group_path

RESPONSE = "y"
FOLDS = 5


def chained_normals(rng: np.random.Generator, n: int, p: int, correlation: float) -> Floats:
    """Standard normal columns, of which i and j have a correlation of `correlation ** |i - j|`."""
    Z = rng.standard_normal((p, n))
    for j in range(1, p):
        Z[j] = correlation * Z[j - 1] + np.sqrt(1 - correlation**2) * Z[j]
    return Z.T


@dataclass(frozen=True, eq=False)
class SelectionData:
    """A simulated table, with its true mean and the terms that the paper fits to it."""

    table: pd.DataFrame  # the response, then the predictors
    mean: Floats  # the response without its noise
    active: tuple[str, ...]  # the groups that have an effect
    curves: Mapping[str, tuple[str, int]] = field(default_factory=dict)  # each basis and its size
    interacting: tuple[str, ...] = ()  # every pair of these is a group too

    def design(self) -> Design:
        pairs = combinations(self.interacting, 2)
        return build_design(self.table, RESPONSE, bases=self.curves, interactions=pairs)

    def presets(self, method: str, criterion: str) -> dict[str, Any]:
        """The Selection page's controls, for the same fit as `coefficients`."""
        columns = list(self.table.columns)
        values: dict[str, Any] = {"response": RESPONSE, "method": method, "criterion": criterion}
        values |= {"folds": FOLDS, "interact": list(self.interacting)}
        for kind, size in set(self.curves.values()):
            names = [name for name, basis in self.curves.items() if basis[0] == kind]
            values |= {f"curve.{kind}": as_entries(columns, names), f"curve_size.{kind}": size}
        return {f"selection.{name}": value for name, value in values.items()}

    def coefficients(
        self, design: Design, method: str, criterion: str, progress: Progress | None
    ) -> pd.DataFrame:
        """Each column of the design, with its true, tuned and oracle coefficients.

        The oracle is least squares on the active groups. The truth is the same fit to the mean,
        which is exact wherever those groups can express it, however they are coded.
        """
        active = np.isin(design.groups, self.active)
        X = design.X.to_numpy()[:, active]
        targets = np.column_stack([self.mean, design.y])
        solved, _, rank, _ = np.linalg.lstsq(X - X.mean(axis=0), targets, rcond=1e-10)
        if rank < active.sum():
            raise InputError(
                f"Some combination of levels of {listing(self.active)} never occurs in this draw, "
                "so even the oracle cannot tell their effects apart. Use more rows or another seed."
            )
        truth, oracle = known = np.zeros((2, len(active)))
        known[:, active] = solved.T
        truth[np.abs(truth) < 1e-10] = 0.0
        fitting, tuning = share_of(progress, 0.0, 0.2), share_of(progress, 0.2, 1.0)
        path = group_path(design.X, design.y, design.groups, method, progress=fitting)
        fit = path.select(criterion, folds=FOLDS, progress=tuning)
        return pd.DataFrame(
            {"term": design.X.columns, "truth": truth, "estimate": fit.coef, "oracle": oracle}
        )

"""A solved path in the user's units, with what is needed to refit, test and draw it."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Frozen, Ints, whole_number
from pathscope.errors import InputError
from pathscope.models.sample import Sample
from pathscope.selection.methods import Method
from pathscope.selection.solver.block_path import Settings
from pathscope.selection.solver.problem import Problem


@dataclass(frozen=True, eq=False, repr=False)
class PathArrays(Frozen):
    """The part of a solution that is public. `GroupPath` inherits and describes it."""

    method: str
    family: str
    gamma: float | None
    l1_share: float | None
    tau: float | None
    alpha: float
    ridge: float | None
    lambda_max: float
    lambdas: Floats  # (L,)
    coef: Floats  # (L, p) or (L, p, m)
    intercept: Floats
    df: Floats
    converged: Bools
    kkt: Floats
    deviance: Floats
    null_deviance: float
    noise_variance: float | None
    fraction: Floats
    group_norms: Floats  # (L, J)
    n_selected: Ints
    names: tuple[str, ...]
    groups: tuple[Hashable, ...]
    group_labels: tuple[Hashable, ...]
    unpenalized: tuple[Hashable, ...]
    notices: tuple[str, ...]

    def index_for(self, n_groups: int) -> int:
        """Find the point of the path for a model of a given size.

        Args:
            n_groups: The number of penalized groups.

        Returns:
            The last point before the path first has more than that number, or 0 if it begins so.
        """
        is_over = self.n_selected > whole_number(n_groups, "n_groups", 0)
        return max(int(is_over.argmax()) - 1, 0) if is_over.any() else len(self.lambdas) - 1


@dataclass(frozen=True, eq=False, repr=False)
class GroupSolution(PathArrays):
    problem: Problem
    solver: Method
    settings: Settings
    fingerprint: int  # of X when it was fitted
    constant: Bools  # per column
    n_directions: int  # of the orthonormal design, the intercept included
    width: int  # the free coefficients of each direction
    entry_rank: Ints  # of each group, by its score before any enters: the same for every method
    blocks: Ints  # the penalized groups that vary
    ranks: Ints  # of each block's columns
    multipliers: Floats  # the blocks' thresholds are lambda times these

    @property
    def sample(self) -> Sample:
        return self.problem.sample

    @property
    def called(self) -> str:
        """What the fit is, within a sentence: "group lasso", say, or "elastic net"."""
        return self.solver.called(self.alpha, self.problem.has_groups)

    def check_unchanged(self) -> None:
        if self.problem.fingerprint() != self.fingerprint:
            raise InputError("X has been changed since this path was fitted. Fit it again.")

    def refit_settings(self, lambdas: Floats) -> Settings:
        """The settings that solve the same model at these lambdas. X must be unchanged."""
        self.check_unchanged()
        return replace(self.settings, lambdas=lambdas, ridge=self.ridge)

    def nonzero(self, index: int) -> Bools:
        """Which columns have a coefficient other than zero at one point."""
        return self.coef[index].reshape(len(self.names), -1).any(axis=1)

    def leading_groups(self, index: int) -> Ints:
        """Each column's group; of sets that overlap, the one with the largest norm at one point."""
        if self.problem.overlap is None:
            return self.problem.group_of
        columns, groups = self.problem.members
        order = np.lexsort((-self.group_norms[index, groups], columns))
        return groups[order[np.searchsorted(columns[order], np.arange(len(self.names)))]]

    def members_in(self, index: int) -> tuple[Ints, Ints]:
        """Every pair of a column and a group that holds it and is in the model at one point."""
        columns, groups = self.problem.members
        is_in = self.group_norms[index, groups] > 0
        return columns[is_in], groups[is_in]

    def holders(self, index: int) -> dict[int, list[Hashable]]:
        """By column, the groups in the model that hold it, the largest first."""
        columns, groups = self.members_in(index)
        order = np.argsort(-self.group_norms[index, groups], kind="stable")
        found: dict[int, list[Hashable]] = {}
        for j, g in zip(columns[order].tolist(), groups[order].tolist(), strict=True):
            found.setdefault(j, []).append(self.group_labels[g])
        return found

    def terms(self, points: Any) -> pd.DataFrame:
        """For each of these points, every term with its group and estimate, any intercept first."""
        family, outputs = self.sample.family, self.sample.response.outputs
        terms = pd.DataFrame({"term": ["(Intercept)", *self.names], "group": ["", *self.groups]})
        estimates = np.concatenate([self.intercept[points][:, None], self.coef[points]], axis=1)
        if family.has_times:
            terms, estimates = terms[1:], estimates[:, 1:]
        elif family.output:
            terms = terms.merge(pd.DataFrame({family.output: outputs}), "cross")
        repeated = terms.iloc[np.tile(np.arange(len(terms)), len(estimates))]
        return repeated.reset_index(drop=True).assign(estimate=estimates.ravel())

"""The result of `group_path`."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Frozen, Ints, Progress, matching_columns, number_between
from pathscope.errors import InputError, check_choice, count
from pathscope.selection.solver.methods import Method
from pathscope.selection.solver.problem import Problem
from pathscope.selection.solver.solution import Settings

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from pathscope.selection.tuning import GroupFit


@dataclass(frozen=True, eq=False)
class Origin:
    """What a path came from, for refitting it in folds and drawing it."""

    problem: Problem
    method: Method
    settings: Settings
    fingerprint: int
    constant: Bools  # per column
    n_directions: int  # the intercept included
    strength: Ints  # each group's rank by its score before any enters: the same for every method
    ranks: Ints  # of the penalized groups that vary
    multipliers: Floats  # their thresholds are lambda times these

    @property
    def n_rows(self) -> int:
        return len(self.problem.y)

    def check_unchanged(self) -> None:
        if self.problem.fingerprint() != self.fingerprint:
            raise InputError("X has been changed since this path was fitted. Fit it again.")

    def for_refits(self, lambdas: Floats, ridge: float | None) -> Settings:
        self.check_unchanged()
        return replace(self.settings, lambdas=lambdas, ridge=ridge)


@dataclass(frozen=True, eq=False, repr=False)
class GroupPath(Frozen):
    """Fits at L falling penalties, for p columns in J groups."""

    method: str
    family: str
    gamma: float | None
    ridge: float | None
    """The ridge of the garrote's starting fit; None for least squares and for other methods."""
    lambda_max: float
    lambdas: Floats
    coef: Floats
    """(L, p), in the units of X."""
    intercept: Floats
    df: Floats
    """Degrees of freedom, with the intercept and the unpenalized terms."""
    converged: Bools
    kkt: Floats
    """The largest violation of the optimality conditions, as a share of `lambda_max`."""
    deviance: Floats
    """For a Gaussian response, the residual sum of squares."""
    null_deviance: float
    noise_variance: float | None
    """From least squares on every column; None where that fit does not exist."""
    fraction: Floats
    """Yuan and Lin's fraction of progress."""
    group_norms: Floats
    """(L, J): the standard deviation of each group's part of the linear predictor."""
    names: tuple[str, ...]
    groups: tuple[Hashable, ...]
    """Each column's group."""
    group_labels: tuple[Hashable, ...]
    """The J groups, in order of first appearance."""
    unpenalized: tuple[Hashable, ...]
    notices: tuple[str, ...]
    _origin: Origin

    def __repr__(self) -> str:
        gamma = "" if self.gamma is None else f", gamma={self.gamma:g}"
        head = (
            f"GroupPath({self.method}, {self.family}{gamma}: {count(len(self.names), 'column')} in "
            f"{count(len(self.group_labels), 'group')}; {count(len(self.lambdas), 'lambda')} from "
            f"{self.lambdas[0]:.4g} to {self.lambdas[-1]:.4g}, {self.converged.sum()} converged)"
        )
        return "\n  Note: ".join([head, *self.notices])

    @property
    def n_selected(self) -> Ints:
        """(L,): the number of penalized groups in the model."""
        return (self.group_norms[:, self._origin.problem.group_weights > 0] > 0).sum(axis=1)

    @cached_property
    def expected_false(self) -> Floats:
        """(L,): how many of those groups are expected to be in by chance. NaN for the garrote.

        A group counts as false if it is unrelated to the response and to the groups that matter,
        so one that stands in for a correlated group does not.
        """
        from pathscope.selection.support import expected_false

        values = expected_false(self, self._origin)
        values.setflags(write=False)
        return values

    def supported(self, level: float = 0.05) -> tuple[Hashable, ...]:
        """The groups that are in the model while at most the share `level` is expected by chance.

        Skewed data get a more cautious estimate than `expected_false`. The garrote has none.
        """
        from pathscope.selection.support import supported_groups

        level = number_between(level, "level", 0, 1)
        groups = supported_groups(self, self._origin, self._false_rates, level)
        return tuple(self.group_labels[g] for g in np.flatnonzero(groups))

    def selected(self, index: int) -> tuple[Hashable, ...]:
        """The groups in the model at one point, unpenalized ones included."""
        norms = self.group_norms[self._checked(index)]
        return tuple(self.group_labels[g] for g in np.flatnonzero(norms))

    def predict(self, X: Any, index: int | None = None, *, scale: str = "response") -> Floats:
        """Predict new rows: (n, L), or (n,) at one `index`.

        `scale="response"` gives means or probabilities; `"link"`, the linear predictor.
        """
        check_choice("scale", scale, ("response", "link"))
        problem = self._origin.problem
        values = matching_columns(X, self.names, problem.has_names, problem.means)
        point = slice(None) if index is None else self._checked(index)
        eta = values @ self.coef[point].T + self.intercept[point]
        return eta if scale == "link" else problem.family.mean(eta)

    def select(
        self,
        criterion: str = "cv",
        *,
        rule: str = "min",
        measure: str = "deviance",
        folds: Any = 10,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> "GroupFit":
        """Choose one point by `"cv"`, `"cp"`, `"aic"`, `"bic"`, `"ebic"` or `"gcv"`.

        Cross-validation takes a `rule` (`"min"`, `"1se"`), a `measure` (`"deviance"`,
        `"misclassification"`, `"auc"`), and `folds`: a number, or one fold label per row.
        A point that did not converge, here or in any fold, is never chosen.
        """
        from pathscope.selection.tuning import choose

        return choose(self, self._origin, criterion, rule, measure, folds, seed, progress)

    def stability(
        self, index: int, resamples: int = 100, *, seed: int = 0, progress: Progress | None = None
    ) -> pd.DataFrame:
        """`GroupFit.stability` at any point."""
        from pathscope.selection.stability import group_shares

        return group_shares(self, self._origin, self._checked(index), resamples, seed, progress)

    def across_imputations(
        self, index: int, imputations: int = 20, *, seed: int = 0, progress: Progress | None = None
    ) -> pd.DataFrame:
        """`GroupFit.across_imputations` at any point."""
        from pathscope.selection.imputations import refit_imputed

        index = self._checked(index)
        return refit_imputed(self, self._origin, imputations, seed, progress).shares(index)

    def between_knots(self) -> "GroupPath":
        """A LARS or garrote path with even steps between its knots, for cross-validation to choose
        among. Any other path is returned as it is.
        """
        from pathscope.selection.fit import fit_path

        problem, method, settings = self._origin.problem, self._origin.method, self._origin.settings
        steps = settings.n_lambdas // max(len(self.lambdas) - 1, 1)
        if not method.exact or settings.lambdas is not None or steps < 2:
            return self
        inner = np.linspace(self.lambdas[:-1], self.lambdas[1:], steps, endpoint=False, axis=1)
        lambdas = np.append(inner, self.lambdas[-1])
        return fit_path(problem, method, replace(settings, lambdas=lambdas), None)

    def to_frame(self) -> pd.DataFrame:
        """One row per lambda and term, the intercept included."""
        terms = len(self.names) + 1
        return pd.DataFrame(
            {
                "lambda": np.repeat(self.lambdas, terms),
                "term": ["(Intercept)", *self.names] * len(self.lambdas),
                "group": ["", *self.groups] * len(self.lambdas),
                "estimate": np.column_stack([self.intercept, self.coef]).ravel(),
                "df": np.repeat(self.df, terms),
                "converged": np.repeat(self.converged, terms),
            }
        )

    def plot(self, *, show: str = "norms", against: str = "lambda") -> "Figure":
        """Draw `"norms"`, `"standardized"` or `"coefficients"`, against `"lambda"` or `"fraction"`.

        A group's norm is the standard deviation of its part of the linear predictor.
        """
        from pathscope.selection.show.path import path_figure

        return path_figure(self, show=show, against=against)

    @cached_property
    def _false_rates(self) -> Floats:
        from pathscope.selection.support import false_rates

        return false_rates(self, self._origin)

    def _checked(self, index: Any) -> int:
        points = len(self.lambdas)
        if not isinstance(index, int | np.integer) or not -points <= index < points:
            raise InputError(f"index must be a point from 0 to {points - 1}, not {index!r}.")
        return int(index)


def origin_of(path: GroupPath) -> Origin:
    return path._origin


def terms_at(path: GroupPath, index: int) -> pd.DataFrame:
    """Every term with its group and estimate, the intercept first."""
    names = {"term": ["(Intercept)", *path.names], "group": ["", *path.groups]}
    return pd.DataFrame(names | {"estimate": np.append(path.intercept[index], path.coef[index])})

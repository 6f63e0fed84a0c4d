"""The result of `group_path`."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pathscope.arrays import (
    Bools,
    Floats,
    Frozen,
    Ints,
    Progress,
    as_vector,
    matching_columns,
    number_between,
    whole_number,
)
from pathscope.errors import InputError, check_choice, count
from pathscope.lazy import lazy_property
from pathscope.selection.methods import Method
from pathscope.selection.solver.block_path import Settings
from pathscope.selection.solver.problem import Problem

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
    width: int  # the free coefficients of each
    strength: Ints  # each group's rank by its score before any enters: the same for every method
    blocks: Ints  # the penalized groups that vary
    ranks: Ints  # of those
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
    l1_share: float | None
    tau: float | None
    alpha: float
    ridge: float | None
    """The ridge of the garrote's starting fit; None for least squares and for other methods."""
    lambda_max: float
    lambdas: Floats
    coef: Floats
    """(L, p), in the units of X; with several classes or responses, (L, p, m)."""
    intercept: Floats
    """(L,) or (L, m). A Cox model's are 0."""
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
        rule = self._origin.method.gamma
        gamma = "" if rule is None else f", {rule.name}={self._origin.settings.gamma:g}"
        head = (
            f"GroupPath({self.method}, {self.family}{gamma}: {count(len(self.names), 'column')} in "
            f"{count(len(self.group_labels), 'group')}; {count(len(self.lambdas), 'lambda')} from "
            f"{self.lambdas[0]:.4g} to {self.lambdas[-1]:.4g}, {self.converged.sum()} converged)"
        )
        return "\n  Note: ".join([head, *self.notices])

    @property
    def classes(self) -> tuple[str, ...] | None:
        """Of a multinomial response, in the order of the last axis of `coef`."""
        problem = self._origin.problem
        return problem.response.outputs if problem.family.output == "class" else None

    @property
    def responses(self) -> tuple[str, ...] | None:
        """The names of several responses, in the order of the last axis of `coef`."""
        problem = self._origin.problem
        return problem.response.outputs if problem.family.output == "response" else None

    @property
    def n_selected(self) -> Ints:
        """(L,): the number of penalized groups in the model."""
        return (self.group_norms[:, self._origin.problem.group_weights > 0] > 0).sum(axis=1)

    @lazy_property
    def expected_false(self) -> Floats:
        """(L,): how many of those groups are expected to be in by chance. NaN for the garrote.

        A group counts as false if it is unrelated to the response and to the groups that matter,
        so one that stands in for a correlated group does not.
        """
        from pathscope.selection.false_discovery import expected_false

        values = expected_false(self, self._origin)
        values.setflags(write=False)
        return values

    def supported(self, level: float = 0.05) -> tuple[Hashable, ...]:
        """The groups that are in the model while at most the share `level` is expected by chance.

        Skewed data get a more cautious estimate than `expected_false`. The garrote has none.
        """
        from pathscope.selection.false_discovery import supported_groups

        level = number_between(level, "level", 0, 1)
        groups = supported_groups(self, self._origin, self._false_rates, level)
        return tuple(self.group_labels[g] for g in np.flatnonzero(groups))

    def selected(self, index: int) -> tuple[Hashable, ...]:
        """The groups in the model at one point, unpenalized ones included."""
        norms = self.group_norms[self._checked(index)]
        return tuple(self.group_labels[g] for g in np.flatnonzero(norms))

    def predict(
        self,
        X: Any,
        index: int | None = None,
        *,
        scale: str = "response",
        offset: Any = None,
        centred: bool = False,
    ) -> Floats:
        """Predict new rows: (n, L), or (n,) at one `index`; with a last axis for several outputs.

        `scale="response"` gives means, probabilities, or hazards relative to a row of zeros;
        `"link"`, the linear predictor. A fit with an `offset` needs one for the new rows.
        With `centred`, a Cox model's are relative to the mean row instead.
        """
        check_choice("scale", scale, ("response", "link"))
        problem = self._origin.problem
        values = matching_columns(X, self.names, problem.has_names, problem.means)
        point = slice(None) if index is None else self._checked(index)
        if centred and problem.family.has_times:
            values = values - problem.weights @ problem.X
        eta = (
            np.tensordot(values, self.coef[point], (1, int(index is None))) + self.intercept[point]
        )
        if (offset is None) != (problem.response.offset is None):
            has = "has no use for an offset" if offset is not None else "needs the rows' offset"
            raise InputError(f"This fit {has}.")
        if offset is not None:
            eta = (eta.T + as_vector(offset, "offset", len(values))).T
        return eta if scale == "link" else problem.family.mean(eta)

    def survival(
        self, X: Any, index: int, times: Any, *, strata: Any = None, offset: Any = None
    ) -> Floats:
        """(n, times): a Cox model's chance that each new row lasts beyond each time.

        It is NaN after the last follow-up. A stratified fit needs the rows' `strata`.
        """
        from pathscope.selection.survival import predicted_survival

        eta = self.predict(X, index, scale="link", offset=offset)
        return predicted_survival(self, self._checked(index), eta, times, strata)

    def baseline(self, index: int, *, centred: bool = False) -> pd.DataFrame:
        """A Cox model's cumulative `hazard` and `survival` at each event `time`.

        They are at X = 0, or if `centred`, at the mean row.
        """
        from pathscope.selection.survival import baseline_at

        return baseline_at(self, self._checked(index), centred).to_frame()

    def concordance(self, index: int) -> float:
        """A Cox model's concordance on the rows it was fitted to. New rows would show less."""
        from pathscope.selection.survival import own_concordance

        return own_concordance(self, self._checked(index))

    def proportional_hazards(self, index: int) -> pd.DataFrame:
        """For each group in a Cox model, a test that its hazard ratios stay the same over time.

        The columns in the model are refitted without a penalty. The last row is for them all.
        """
        from pathscope.selection.survival import hazards_table

        return hazards_table(self, self._checked(index))

    def members(self, index: int) -> pd.DataFrame:
        """Each column of the groups in the model, and whether it is itself `selected`."""
        is_in, group_of = columns_in(self, self._checked(index)), self._origin.problem.group_of
        shown = np.flatnonzero(self.group_norms[index][group_of] > 0)
        names = {"group": [self.groups[j] for j in shown], "term": [self.names[j] for j in shown]}
        return pd.DataFrame(names | {"selected": is_in[shown]})

    def refined_for(self, n_groups: int) -> "GroupPath":
        """This path, with one more lambda if its grid skips that number of penalized groups."""
        from pathscope.selection.refining import refined

        return refined(self, self._origin, whole_number(n_groups, "n_groups", 0))

    def index_for(self, n_groups: int) -> int:
        """The last point before the path first has more than that number of penalized groups."""
        is_over = self.n_selected > whole_number(n_groups, "n_groups", 0)
        return max(int(is_over.argmax()) - 1, 0) if is_over.any() else len(self.lambdas) - 1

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
        `"misclassification"`, `"auc"`, `"concordance"`), and `folds`: a number, or one per row.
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
        """One row per lambda and term, any intercept included, and per class or response."""
        terms, points = _terms(self), len(self.lambdas)
        frame = terms.iloc[np.tile(np.arange(len(terms)), points)].reset_index(drop=True)
        frame.insert(0, "lambda", np.repeat(self.lambdas, len(terms)))
        return frame.assign(
            estimate=_estimates(self, slice(None)).ravel(),
            df=np.repeat(self.df, len(terms)),
            converged=np.repeat(self.converged, len(terms)),
        )

    def plot(self, *, show: str = "norms", against: str = "lambda") -> "Figure":
        """Draw `"norms"`, `"standardized"` or `"coefficients"`, against `"lambda"` or `"fraction"`.

        A group's norm is the standard deviation of its part of the linear predictor.
        """
        from pathscope.selection.show.path import path_figure

        return path_figure(self, show=show, against=against)

    @lazy_property
    def _false_rates(self) -> Floats:
        from pathscope.selection.false_discovery import false_rates

        return false_rates(self, self._origin)

    def _checked(self, index: Any) -> int:
        points = len(self.lambdas)
        if not isinstance(index, int | np.integer) or not -points <= index < points:
            raise InputError(f"index must be a point from 0 to {points - 1}, not {index!r}.")
        return int(index)


def origin_of(path: GroupPath) -> Origin:
    return path._origin


def second_of(path: GroupPath) -> float | None:
    """Its gamma, L1 share or tau."""
    return path._origin.settings.gamma


def columns_in(path: GroupPath, index: int) -> Bools:
    """Those with a coefficient that is not zero."""
    return path.coef[index].reshape(len(path.names), -1).any(axis=1)


def terms_at(path: GroupPath, index: int) -> pd.DataFrame:
    """Every term with its group and estimate, any intercept first."""
    return _terms(path).assign(estimate=_estimates(path, [index]).ravel())


def _terms(path: GroupPath) -> pd.DataFrame:
    problem = path._origin.problem
    terms = pd.DataFrame({"term": ["(Intercept)", *path.names], "group": ["", *path.groups]})
    if problem.family.has_times:
        return terms[1:].reset_index(drop=True)
    if problem.family.output:
        return terms.merge(pd.DataFrame({problem.family.output: problem.response.outputs}), "cross")
    return terms


def _estimates(path: GroupPath, points: Any) -> Floats:
    if path._origin.problem.family.has_times:
        return path.coef[points]
    return np.concatenate([path.intercept[points][:, None], path.coef[points]], axis=1)

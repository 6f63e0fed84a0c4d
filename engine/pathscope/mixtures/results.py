"""The public results: the best mixtures at one pair of budgets, and a surface of them.

They share a file because each leads to the other.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Frozen, Ints, Progress, number_between
from pathscope.data.variables import new_values
from pathscope.drawing.numbers import LEAST_P
from pathscope.errors import InputError, count, listing
from pathscope.fusion.grouped import GroupedFit, grouped_fields, is_exact
from pathscope.fusion.scores import FusionScores, near_best
from pathscope.fusion.stability import Regroup
from pathscope.mixtures.solution import MixtureSolution
from pathscope.mixtures.solver.search import Cell
from pathscope.mixtures.stability import mixture_grouping
from pathscope.mixtures.tuning import score_mixtures
from pathscope.models.regression import Regression

if TYPE_CHECKING:
    from networkx import DiGraph
    from plotly.graph_objects import Figure


@dataclass(frozen=True, eq=False, repr=False)
class MixtureFit(GroupedFit):
    """The best mixtures found within one pair of budgets, and what is proved about them.

    A mixture is a set of columns that share a non-zero coefficient. Mixtures are numbered from 1,
    from the largest shared coefficient down.

    Attributes:
        coef: The coefficients that the search found, in the units of X.
        shared: For each column, what the members of its mixture have in common. It is `coef`,
            unless the columns were standardized.
        labels: For each column, 0, 1, ... in rising order of `shared`. The columns that are left
            out have one label too.
        intercept: The intercept that goes with `coef`, or 0 if none was fitted.
        covariate_coef: The covariates' coefficients that go with `coef`.
        names: The names of the columns of X.
        covariate_names: The names of the covariates.
        notices: Remarks and warnings about the data and this fit.
        objective: The residual sum of squares, plus the ridge term if there is one.
        lower_bound: No fit within the budgets, on any of the columns, has a smaller objective.
        optimal: Whether the bound has met the objective.
        screened: The names of the columns that the exact search covered, or None if it was all.
        screened_bound: The lower bound for fits on those columns.
        surface: The `MixtureSurface` that the fit is a cell of.
        index: The fit's position among the surface's `n_groups` and `n_nonzero`.
        tuning: If tuning chose this cell, the criterion's `label` and the `scores` of the whole
            surface, with `standard_errors` after cross-validation. Otherwise None.
    """

    objective: float
    lower_bound: float
    optimal: bool
    screened: tuple[str, ...] | None
    screened_bound: float
    surface: "MixtureSurface"
    _solution: MixtureSolution

    def __repr__(self) -> str:
        proof = "proved optimal" if self.optimal else f"lower bound {self.lower_bound:.6g}"
        head = (
            f"MixtureFit({count(self.n_groups, 'mixture')} of {len(self._estimated):,} of "
            f"{count(len(self.coef), 'column')}: objective {self.objective:.6g}, {proof})"
        )
        return "\n  Note: ".join([head, *self.notices])

    @property
    def mixtures(self) -> dict[str, tuple[str, ...]]:
        """The names of each mixture's columns, under "mixture 1", "mixture 2" and so on."""
        return {
            name: tuple(self.names[j] for j in columns) for name, columns in self._members.items()
        }

    @property
    def effects(self) -> Floats:
        """Each mixture's effect per unit of its score: the estimate that `table()` has.

        With `split` or `ridge` it differs from `shared`, by which the mixtures were chosen.
        """
        if not self._solution.is_refitted:
            return np.array([self.shared[columns[0]] for columns in self._members.values()])
        estimates = self._refit()[0].coefficients().estimates
        return estimates[len(estimates) - self.n_groups :]

    @property
    def spreads(self) -> Floats:
        """The standard deviation of each mixture's term: its effect times its score.

        It says which is strongest. Effects alone do not, since a sum of more columns varies more.
        """
        return np.abs(self.effects) * self._scores(self._given_X).std(axis=0, ddof=1)

    def scores(self, X: Any = None) -> pd.DataFrame:
        """Sum each mixture's columns.

        Standardized columns are summed as z-scores, by the means and standard deviations of all
        the rows that the fit was given. Without an intercept they are scaled but not centred.

        Args:
            X: New rows of the predictors. By default, all the rows that the fit was given.

        Returns:
            A table with a row for each of those, and a column for each of `mixtures`.
        """
        values, given = self._given_X, self._problem.given
        if X is not None:
            values = new_values(X, self.names, given.columns["X"].has_names, given.means("X"))
        index = X.index if isinstance(X, pd.DataFrame) else None
        return pd.DataFrame(self._scores(values), columns=list(self._members), index=index)

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """Refit by least squares on the mixtures' scores and the covariates, with t intervals.

        Unless the fit was made with `split`, this ignores that the same rows chose the mixtures:
        the intervals are too narrow and the p-values too small. `inference` says which it is.
        An exact fit has no p-values, and a term that the rows do not determine has no numbers.

        Args:
            level: The confidence level of the intervals.

        Returns:
            A table with a row for the intercept, each covariate and each mixture: `term`,
            `estimate`, `standard_error`, `lower`, `upper`, `p_value`, `members` and `inference`.
        """
        level, held_out = number_between(level, "level", 0, 1), self._solution.held_out
        rows, (regression, X) = self._solution.refit_sample, self._refit()
        again = regression.coefficients(rows.clusters, self._problem.robust)
        if is_exact(regression.residuals, rows.y):
            again = replace(again, standard_errors=0 * again.standard_errors)
        estimates, errors = again.estimates, again.standard_errors
        lower, upper = again.interval(level)
        # Clusters can leave one term only rounding error to be tested against.
        noisy = errors * np.linalg.norm(X, axis=0) > 1e-13 * np.abs(rows.y).max()
        free = ["(Intercept)"] if self._problem.intercept else []
        free += self.covariate_names
        return pd.DataFrame(
            {
                "term": [*free, *self._members],
                "estimate": estimates,
                "standard_error": errors,
                "lower": lower,
                "upper": upper,
                "p_value": np.where(noisy, np.maximum(again.p_values, LEAST_P), np.nan),
                "members": [()] * len(free) + list(self.mixtures.values()),
                "inference": "ignores selection" if held_out is None else "held-out rows",
            }
        )

    def to_frame(self, *, refit: bool = False) -> pd.DataFrame:
        """List every term with its estimate, in the units of X.

        Args:
            refit: Give the estimates of `table()` instead of `coef`. They differ if the fit was
                made with `split` or `ridge`.

        Returns:
            A table with `term`, `group` (as in `labels`) and `estimate`. The intercept and the
            covariates come first, and are in no group.
        """
        frame = super().to_frame()
        if not refit:
            return frame
        problem, estimates = self._problem, self.table()["estimate"].to_numpy()
        free, effects = np.split(estimates, [len(estimates) - self.n_groups])
        coef = np.zeros(len(self.coef))
        for columns, effect in zip(self._members.values(), effects, strict=True):
            coef[columns] = effect * problem.column_weights[columns]
        if problem.intercept and problem.standardized:  # the scores were centred
            free = np.append(free[0] - self._given_X.mean(axis=0) @ coef, free[1:])
        return frame.assign(estimate=np.append(free, coef))

    def graph(self) -> "DiGraph":
        """Give the mixtures as a directed graph.

        Returns:
            A NetworkX graph with an edge from each column that is used to `("mixture", name)`, and
            from there to `("outcome",)` with the effect as its `estimate`. Each node has a `kind`.
        """
        import networkx as nx

        graph = nx.DiGraph()
        graph.add_node(("outcome",), kind="outcome")
        for (name, columns), effect in zip(self._members.items(), self.effects, strict=True):
            graph.add_node(("mixture", name), kind="mixture")
            graph.add_edge(("mixture", name), ("outcome",), estimate=float(effect))
            for j in columns:
                graph.add_node(self.names[j], kind="column")
                graph.add_edge(self.names[j], ("mixture", name))
        return graph

    def plot(self) -> "Figure":
        """Draw the columns summed into mixtures, and those leading to the outcome.

        Returns:
            A Plotly figure.
        """
        from pathscope.mixtures.show.figures import mixtures_figure

        return mixtures_figure(self, "outcome")

    @property
    def _members(self) -> dict[str, Ints]:
        present = np.unique(self.labels[self._estimated])[::-1]
        return {f"mixture {i}": np.flatnonzero(self.labels == k) for i, k in enumerate(present, 1)}

    @property
    def _given_X(self) -> Floats:
        return self._problem.given.columns["X"].values

    def _regroup(self) -> Regroup:
        return partial(mixture_grouping, self._solution.settings, self.index)

    def _refit(self) -> tuple[Regression, Floats]:
        """Least squares on the intercept, the covariates and the scores; and those columns."""
        rows = self._solution.refit_sample
        ones = np.ones((len(rows), int(self._problem.intercept)))
        scores = self._scores(rows.columns["X"].values)
        X = np.hstack([ones, rows.columns["covariates"].values, scores])
        return Regression(X, rows.response, rows.family, rows.weights), X

    def _scores(self, X: Floats) -> Floats:
        problem, scores = self._problem, np.zeros((len(X), self.n_groups))
        is_centred = problem.standardized and problem.intercept
        for i, columns in enumerate(self._members.values()):
            centre = self._given_X[:, columns].mean(axis=0) if is_centred else 0
            scores[:, i] = (X[:, columns] - centre) @ problem.column_weights[columns]
        return scores


@dataclass(frozen=True, eq=False, repr=False)
class MixtureSurface(Frozen):
    """L0 fusion at every pair of budgets, as far as the search got.

    Its arrays are `n_groups` by `n_nonzero`, with NaN where `distinct` allows no fit.

    Attributes:
        n_groups: The budgets of mixtures, rising.
        n_nonzero: The budgets of columns, rising.
        objective: The residual sum of squares, plus the ridge term if there is one.
        lower_bound: No fit within a cell's budgets, on any of the columns, has a smaller objective.
        optimal: Whether each cell's bound has met its objective.
        screened: The names of the columns that the exact search covered, or None if it was all.
        screened_bound: The lower bound for fits on those columns.
        notices: Remarks and warnings about the data and the search.
    """

    n_groups: Ints
    n_nonzero: Ints
    objective: Floats
    lower_bound: Floats
    optimal: Bools
    screened: tuple[str, ...] | None
    screened_bound: Floats
    notices: tuple[str, ...]
    _solution: MixtureSolution

    def __repr__(self) -> str:
        head = (
            f"MixtureSurface({len(self.n_groups)} n_groups by {len(self.n_nonzero)} n_nonzero, "
            f"{self.optimal.sum()} proved optimal)"
        )
        return "\n  Note: ".join([head, *self.notices])

    @property
    def coef(self) -> Floats:
        """The coefficients of each cell, along a third axis, in the units of X."""
        return self._solution.values * self._solution.problem.column_weights

    def fit(self, n_groups: int, n_nonzero: int) -> MixtureFit:
        """Give the fit at one pair of budgets.

        Args:
            n_groups: One of the surface's `n_groups`: the budget itself, not its position.
            n_nonzero: One of its `n_nonzero`, likewise.

        Returns:
            The `MixtureFit` of that cell.
        """
        if n_groups not in self.n_groups.tolist() or n_nonzero not in self.n_nonzero.tolist():
            raise InputError(f"The grid has no n_groups={n_groups!r} with n_nonzero={n_nonzero!r}.")
        cell = self.n_groups.tolist().index(n_groups), self.n_nonzero.tolist().index(n_nonzero)
        if np.isnan(self.objective[cell]):
            raise InputError("The columns that must be distinct need more groups or columns.")
        problem, values = self._solution.problem, self._solution.values[cell]
        columns, notices = np.arange(len(values)), (*self.notices, *self._cell_notices(cell))
        free = problem.residualized.free_coef(columns, values)
        return MixtureFit(
            **grouped_fields(problem, columns, values, free, True, notices),
            objective=float(self.objective[cell]),
            lower_bound=float(self.lower_bound[cell]),
            optimal=bool(self.optimal[cell]),
            screened=self.screened,
            screened_bound=float(self.screened_bound[cell]),
            surface=self,
            index=cell,
            _solution=self._solution,
        )

    def select(
        self,
        criterion: str = "ebic",
        *,
        folds: Any = 10,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> MixtureFit:
        """Choose the budgets. Of cells that tie, the fewest columns and then groups are taken.

        With clusters, cross-validation takes the smallest cell within one standard error of the
        best score.

        Args:
            criterion: `"ebic"` for the extended BIC, `"bic"`, or `"cv"` for cross-validation.
            folds: For `"cv"`: a number, or one fold label for each row that was searched.
            seed: For drawing the folds.
            progress: Called with the share of the work done.

        Returns:
            The chosen `MixtureFit`, with the scores of every cell in its `tuning`.
        """
        return self._best_fit(score_mixtures(self._solution, criterion, folds, seed, progress))

    def to_frame(self) -> pd.DataFrame:
        """List the cells.

        Returns:
            A table with `n_groups`, `n_nonzero`, `objective`, `lower_bound` and `optimal`.
        """
        grids = np.meshgrid(self.n_groups, self.n_nonzero, indexing="ij")
        columns = [*grids, self.objective, self.lower_bound, self.optimal]
        names = ["n_groups", "n_nonzero", "objective", "lower_bound", "optimal"]
        return pd.DataFrame({name: c.ravel() for name, c in zip(names, columns, strict=True)})

    def plot(self) -> "Figure":
        """Draw the extended BIC of every cell, and which cells are proved.

        Returns:
            A Plotly figure.
        """
        from pathscope.mixtures.show.figures import budgets_figure

        return budgets_figure(self.select())

    def _best_fit(self, tuning: FusionScores) -> MixtureFit:
        """The fit that these scores choose. A page keeps its scores while the search goes on."""
        if np.isnan(tuning.scores).all():
            raise InputError(f"No cell has a {tuning.label}: there are too few rows.")
        column, row = np.argwhere(near_best(tuning, 1e-10).T)[0]
        fit = self.fit(int(self.n_groups[row]), int(self.n_nonzero[column]))
        notices = [*fit.notices, *tuning.notices]
        most_groups = row == len(self.n_groups) - 1 > 0 and fit.n_groups < len(fit._estimated)
        if most_groups or (column == len(self.n_nonzero) - 1 > 0 and not fit.coef.all()):
            notices.append(
                "The best score is at the edge of the grid: a larger one might do better."
            )
        return replace(fit, tuning=tuning, notices=tuple(notices))

    def _cell_notices(self, cell: Cell) -> list[str]:
        notices, values = [], self._solution.values[cell]
        among = "" if self.screened is None else " on the screened columns"
        if not self._solution.proved[cell]:
            gap = 1 - self.screened_bound[cell] / self.objective[cell]
            notices.append(
                f"Not proved optimal: the best fit{among} could have an objective up to "
                f"{100 * gap:.2g}% lower."
            )
        for (a, b), strict in self._solution.settings.constraints.cannot_link.items():
            if values[a] == values[b] and (strict or values[a] != 0):
                notices.append(
                    f"{listing(self._solution.problem.names_of([a, b]))} are in different groups, "
                    "but the data give those the same coefficient."
                )
        return notices

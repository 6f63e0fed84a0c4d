"""The best mixtures found for one pair of budgets, and what is proved about them."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Ints, Progress, matching_columns, number_between
from pathscope.drawing.numbers import LEAST_P
from pathscope.errors import count
from pathscope.fusion.grouped import GroupedFit, is_exact
from pathscope.fusion.problem import FusionProblem
from pathscope.mixtures.solver.search import Searched

if TYPE_CHECKING:
    from networkx import DiGraph
    from plotly.graph_objects import Figure

    from pathscope.mixtures.surface import MixtureSurface


@dataclass(frozen=True, eq=False, repr=False)
class MixtureFit(GroupedFit):
    """Mixtures are numbered from 1, from the largest shared coefficient down."""

    objective: float
    """The residual sum of squares, plus the ridge term if there is one."""
    lower_bound: float
    """No fit within the budgets, on any of the columns, has a smaller objective."""
    optimal: bool
    """Whether the bound has met the objective."""
    screened: tuple[str, ...] | None
    """The columns that the exact search covered, if not all."""
    screened_bound: float
    """The bound for fits on those columns."""
    surface: "MixtureSurface"
    _searched: Searched

    def __repr__(self) -> str:
        proof = "proved optimal" if self.optimal else f"lower bound {self.lower_bound:.6g}"
        head = (
            f"MixtureFit({count(self.n_groups, 'mixture')} of {len(self._estimated):,} of "
            f"{count(len(self.coef), 'column')}: objective {self.objective:.6g}, {proof})"
        )
        return "\n  Note: ".join([head, *self.notices])

    @property
    def mixtures(self) -> dict[str, tuple[str, ...]]:
        """Each mixture's columns."""
        return {
            name: tuple(self.names[j] for j in columns) for name, columns in self._members.items()
        }

    @property
    def effects(self) -> Floats:
        """Each mixture's effect per unit of its score: the estimate that `table()` has.

        With `split` or `ridge` it differs from `shared`, by which the mixtures were chosen.
        """
        if not is_refitted(self):
            return np.array([self.shared[columns[0]] for columns in self._members.values()])
        rows, X = self._refit_design()
        estimates = rows.regression(X).coefficients().estimates
        return estimates[len(estimates) - self.n_groups :]

    @property
    def spreads(self) -> Floats:
        """The standard deviation of each mixture's term: its effect times its score.

        It says which is strongest. Effects alone do not, since a sum of more columns varies more.
        """
        return np.abs(self.effects) * self._scores(self._searched.whole.X).std(axis=0, ddof=1)

    def scores(self, X: Any = None) -> pd.DataFrame:
        """Each mixture's sum, for new rows or by default all those given.

        Standardized columns are summed as z-scores, by the means and spreads of the rows given.
        """
        whole = self._searched.whole
        values = whole.X
        if X is not None:
            values = matching_columns(X, self.names, whole.has_names, whole.means[0])
        index = X.index if isinstance(X, pd.DataFrame) else None
        return pd.DataFrame(self._scores(values), columns=list(self._members), index=index)

    def table(self, level: float = 0.95) -> pd.DataFrame:
        """Least squares on the mixtures' scores and the covariates, with t intervals.

        Unless the fit was made with `split`, this ignores that the same rows chose the mixtures:
        the intervals are too narrow and the p-values too small. `inference` says which it is.
        An exact fit has no p-values, and a term that the rows do not determine has no numbers.
        """
        level, held_out = number_between(level, "level", 0, 1), self._searched.held_out
        rows, X = self._refit_design()
        regression = rows.regression(X)
        again = regression.coefficients(rows.clusters, rows.robust)
        if is_exact(regression.residuals, rows.y):
            again = replace(again, standard_errors=0 * again.standard_errors)
        estimates, errors = again.estimates, again.standard_errors
        lower, upper = again.interval(level)
        # Clusters can leave one term only rounding error to be tested against.
        noisy = errors * np.linalg.norm(X, axis=0) > 1e-13 * np.abs(rows.y).max()
        free = ["(Intercept)", *self.covariate_names] if rows.intercept else self.covariate_names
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
        """Every term with its estimate in the units of X: `coef`, or with `refit`, `table()`'s."""
        frame = super().to_frame()
        if not refit:
            return frame
        whole, estimates = self._searched.whole, self.table()["estimate"].to_numpy()
        free, effects = np.split(estimates, [len(estimates) - self.n_groups])
        coef = np.zeros(len(self.coef))
        for columns, effect in zip(self._members.values(), effects, strict=True):
            coef[columns] = effect * whole.column_weights[columns]
        if whole.intercept and whole.standardized:  # the scores were centred
            free = np.append(free[0] - whole.X.mean(axis=0) @ coef, free[1:])
        return frame.assign(estimate=np.append(free, coef))

    def stability(
        self, resamples: int = 100, *, seed: int = 0, progress: Progress | None = None
    ) -> pd.DataFrame:
        """The share of random halves of the searched rows in which each pair is in one mixture.

        Every half gets a search of fixed length at these budgets; those that fail or end without
        a proof are counted. A pair that is never in one mixture has no row.
        """
        from pathscope.mixtures.stability import mixture_shares

        return mixture_shares(self, self._searched, resamples, seed, progress)

    def graph(self) -> "DiGraph":
        """From each column to `("mixture", name)`, and from there to `("outcome",)`."""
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
        """Draw the graph."""
        from pathscope.mixtures.show.figures import mixtures_figure

        return mixtures_figure(self, "outcome")

    @property
    def _members(self) -> dict[str, Ints]:
        present = np.unique(self.labels[self._estimated])[::-1]
        return {f"mixture {i}": np.flatnonzero(self.labels == k) for i, k in enumerate(present, 1)}

    def _refit_design(self) -> tuple[FusionProblem, Floats]:
        rows = refit_rows(self)
        ones = np.ones((len(rows.y), int(rows.intercept)))
        return rows, np.hstack([ones, rows.covariates, self._scores(rows.X)])

    def _scores(self, X: Floats) -> Floats:
        whole, scores = self._searched.whole, np.zeros((len(X), self.n_groups))
        for i, columns in enumerate(self._members.values()):
            centre = (
                whole.X[:, columns].mean(axis=0) if whole.standardized and whole.intercept else 0
            )
            scores[:, i] = (X[:, columns] - centre) @ whole.column_weights[columns]
        return scores


def is_refitted(fit: MixtureFit) -> bool:
    """Whether the estimates that are reported differ from those that chose the mixtures."""
    return fit._searched.held_out is not None or fit._searched.settings.ridge > 0


def refit_rows(fit: MixtureFit) -> FusionProblem:
    return fit._searched.held_out or fit._searched.reduced.problem

"""The public results: one grouping of the coefficients, and a surface of them.

They share a file because each leads to the other.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Progress, number_between
from pathscope.errors import InputError, check_choice, count
from pathscope.fusion.grouped import GroupedFit, grouped_fields
from pathscope.fusion.stability import Regroup
from pathscope.homogeneity import tuning
from pathscope.homogeneity.solution import CardsSolution, GridSolution, Index
from pathscope.homogeneity.stability import cards_grouping, pursuit_grouping

if TYPE_CHECKING:
    from networkx import Graph
    from plotly.graph_objects import Figure


@dataclass(frozen=True, eq=False, repr=False)
class FusionFit(GroupedFit):
    """A fit of grouping pursuit or CARDS: p coefficients, many of them exactly equal.

    In a panel there is a coefficient for each predictor and unit, with all of the first
    predictor's coming first.

    Attributes:
        coef: The p coefficients, in the units of X.
        shared: For each coefficient, what the members of its group have in common. It is `coef`,
            unless the columns were standardized or weighted by a network.
        labels: Each coefficient's group: 0, 1, ... in rising order of `shared`; in a panel, for
            one predictor after another.
        intercept: The intercept. It is 0 if none was fitted, and in a panel.
        covariate_coef: The covariates' coefficients, followed in a panel by the units' intercepts.
        names: The name of each entry of `coef`.
        covariate_names: The name of each entry of `covariate_coef`.
        notices: Remarks and warnings about the data and this fit.
        method: `"pursuit"`, or the `method` that was passed to `cards`.
        converged: Whether the solver converged at this point.
        surface: The `PursuitSurface` or `CardsSurface` that the fit is a point of. None for a
            point of a `PursuitPath`.
        index: The fit's position on `surface`, or None.
        tuning: If tuning chose this point, the criterion's `label` and the `scores` of the whole
            grid, with `standard_errors` after cross-validation. Otherwise None.
    """

    method: str
    converged: bool
    _parameters: dict[str, float]
    surface: "FusionSurface | None" = None

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value:.4g}" for name, value in self._parameters.items())
        head = (
            f"FusionFit({self.method}, {settings}: {count(len(self.coef), 'coefficient')} in "
            f"{count(self.n_groups, 'group')})"
        )
        return "\n  Note: ".join([head, *self.notices])

    @property
    def parameters(self) -> Mapping[str, float]:
        """The penalties of this fit, and for CARDS its `delta`, by name."""
        return MappingProxyType(self._parameters)

    def groups(self) -> pd.DataFrame:
        """List the groups, each with its shared coefficient and an unpenalized refit of it.

        The refit's standard error is conditional on the grouping: it ignores that the data chose
        the groups, so it is too small.

        Returns:
            A table with one row per group: `group`, `size`, `estimate`, `refit`, `conditional_se`
            and `members`, and for a panel `predictor`. The numbers are on the scale of `shared`,
            and NaN where the data do not determine the refit.
        """
        problem, data = self._problem, self._problem.residualized
        labels, first, sizes = np.unique(self.labels, return_index=True, return_counts=True)
        used = np.isin(data.columns, self._estimated)
        fitted, member_of = np.unique(self.labels[data.columns[used]], return_inverse=True)
        again = problem.refit(data.Z[:, used] @ np.eye(len(fitted))[member_of])
        estimates, errors = np.full((2, len(labels)), np.nan)
        estimates[fitted], errors[fitted] = again.estimates, again.standard_errors
        names = np.array(problem.member_names, dtype=object)
        frame = pd.DataFrame(
            {
                "group": labels,
                "size": sizes,
                "estimate": self.shared[first],
                "refit": estimates * problem.report_scale[first],
                "conditional_se": errors * problem.report_scale[first],
                "members": [tuple(names[self.labels == label]) for label in labels],
            }
        )
        if problem.panel:
            predictors = [problem.panel.predictors[b] for b in problem.blocks[first]]
            frame.insert(0, "predictor", predictors)
        return frame

    def unfused(self, level: float = 0.95) -> pd.DataFrame:
        """Estimate each coefficient on its own, without penalty, beside its group's value.

        The intervals need no grouping, so they are valid.

        Args:
            level: The confidence level of the intervals.

        Returns:
            A table with one row per coefficient: `term`, `group`, `shared`, `estimate`, `lower`
            and `upper`, all on the scale of `shared`. The last three are NaN where the data do not
            determine a coefficient on its own, and throughout with over 1,000 varying columns.
        """
        problem, level = self._problem, number_between(level, "level", 0, 1)
        found = np.full((3, len(self.coef)), np.nan)
        if (alone := problem.unfused) is not None:
            found[:, problem.residualized.columns] = alone.estimates, *alone.interval(level)
        frame = pd.DataFrame({"term": self.names, "group": self.labels, "shared": self.shared})
        estimates, lower, upper = found * problem.report_scale
        return frame.assign(estimate=estimates, lower=lower, upper=upper)

    def graph(self) -> "Graph":
        """Give the grouping as a graph.

        Returns:
            A NetworkX graph with a node for each of `names`, which has its `group` and `estimate`.
            The edges are the network's if one was given. Otherwise each column is joined to a node
            `("group", label)`.
        """
        import networkx as nx

        network = self._problem.network
        graph = nx.Graph(network)
        for name, label, estimate, shared in zip(
            self.names, self.labels.tolist(), self.coef.tolist(), self.shared.tolist(), strict=True
        ):
            graph.add_node(name, group=label, estimate=estimate)
            if network is None:
                graph.add_node(("group", label), group=label, estimate=shared)
                graph.add_edge(("group", label), name)
        return graph

    def plot(self, *, predictor: str | None = None) -> "Figure":
        """Draw each group with its members, or the network in the groups' colours.

        Args:
            predictor: For a panel, the predictor whose slopes are drawn; by default the first.

        Returns:
            A Plotly figure.
        """
        from pathscope.homogeneity.show.colours import Focus
        from pathscope.homogeneity.show.groups import groups_figure

        return groups_figure(self, Focus.of(self, predictor))

    @property
    def _solution(self) -> GridSolution | None:
        return self.surface._solution if self.surface else None

    def _regroup(self) -> Regroup:
        if isinstance(self._solution, CardsSolution):
            return partial(cards_grouping, self._solution.grid.settings, self._parameters)
        return partial(pursuit_grouping, self._parameters)


@dataclass(frozen=True, eq=False, repr=False)
class FusionSurface:
    """Fits over a grid of three tuning parameters, for either method."""

    method: str
    notices: tuple[str, ...]
    _solution: GridSolution

    def __repr__(self) -> str:
        grid = " by ".join(f"{len(values)} {name}" for name, values in self.axes.items())
        columns = count(len(self.names), "coefficient")
        head = f"{type(self).__name__}({self.method}: {columns} at {grid})"
        return "\n  Note: ".join([head, *self.notices])

    @property
    def axes(self) -> dict[str, Floats]:
        """The values of each of the grid's three parameters. The last is lambda1, falling."""
        return {name: values.copy() for name, values in self._solution.axes.items()}

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the coefficients."""
        return self._solution.problem.names

    @property
    def coef(self) -> Floats:
        """The coefficients at each point of the grid, along a fourth axis, in the units of X."""
        solution = self._solution
        coef = solution.problem.coef(solution.columns, solution.values)
        coef[~solution.exists] = np.nan
        return coef

    @property
    def converged(self) -> Bools:
        """Whether each point of the grid has a fit that converged."""
        return self._solution.converged

    @property
    def n_groups(self) -> Floats:
        """The number of groups at each point of the grid."""
        return self._solution.n_groups

    @property
    def deviance(self) -> Floats:
        """The deviance at each point; for a Gaussian response, the residual sum of squares."""
        return self._solution.deviance

    def fit(self, index: Index) -> FusionFit:
        """Give the fit at one point of the grid.

        Args:
            index: A position along each of the three `axes`. Negative ones count from the end.

        Returns:
            The `FusionFit` there. A point past the end of its path is refused.
        """
        solution, shape = self._solution, self.converged.shape
        if np.shape(index) != (3,) or not all(
            isinstance(i, int | np.integer) and -n <= i < n
            for i, n in zip(index, shape, strict=True)
        ):
            raise InputError(f"index must be a position in a grid of shape {shape}, not {index!r}.")
        layer, row, column = (int(i) % n for i, n in zip(index, shape, strict=True))
        index = layer, row, column
        if np.isnan(self.n_groups[index]):
            raise InputError("There is no fit at this point: its path ends at a larger lambda1.")
        arrays = solution.columns, solution.values[index], solution.free[index]
        return FusionFit(
            **grouped_fields(solution.problem, *arrays, solution.sparse, self.notices),
            method=self.method,
            converged=bool(solution.converged[index]),
            _parameters=solution.parameters(index),
            surface=self,
            index=index,
        )

    def select(
        self,
        criterion: str | None = None,
        *,
        validation: Any = None,
        folds: Any = 10,
        draws: int = 30,
        noise_variance: float | None = None,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> FusionFit:
        """Choose the best point. One that did not converge is never chosen.

        Of points that tie, one with the fewest groups is taken. With clusters or a panel,
        cross-validation takes the fewest groups within one standard error of the best score.

        Args:
            criterion: `"ebic"` (the default), `"bic"`, `"aic"`, `"gcv"`, `"cv"`, or `"gdf"` for
                generalized degrees of freedom, which needs a Gaussian response.
            validation: Instead of a criterion, held-out `(X, y)` or `(X, y, covariates)`. It is
                not offered for a panel.
            folds: For `"cv"`: a number, or one fold label per row.
            draws: For `"gdf"`: how many times the response is perturbed and the surface refitted.
            noise_variance: For `"gdf"`, if it is known.
            seed: For the folds and the perturbations.
            progress: Called with the share of the work done.

        Returns:
            The chosen `FusionFit`, with the scores of every point in its `tuning`.
        """
        if validation is not None and criterion is not None:
            raise InputError(f"Pass either validation or criterion={criterion!r}, not both.")
        solution, criterion = self._solution, "ebic" if criterion is None else criterion
        check_choice("criterion", criterion, tuning.CRITERIA)
        if validation is not None:
            scored = tuning.validation_scores(solution, validation)
        elif criterion == "cv":
            scored = tuning.cross_validation_scores(solution, folds, seed, progress)
        elif criterion == "gdf":
            scored = tuning.gdf_scores(solution, draws, noise_variance, seed, progress)
        else:
            scored = tuning.criterion_scores(solution, criterion)
        scored = replace(scored, scores=np.where(solution.converged, scored.scores, np.nan))
        fit = self.fit(tuning.best_index(solution, scored))
        return replace(fit, tuning=scored, notices=(*fit.notices, *scored.notices))

    def to_frame(self) -> pd.DataFrame:
        """List the points of the grid that have a fit.

        Returns:
            A table with a column for each of the `axes`, and `n_groups`, `deviance` and
            `converged`.
        """
        grids = np.meshgrid(*self.axes.values(), indexing="ij")
        columns = dict(zip(self.axes, grids, strict=True))
        columns |= {"n_groups": self.n_groups, "deviance": self.deviance}
        exists = self._solution.exists
        frame = pd.DataFrame({name: values[exists] for name, values in columns.items()})
        return frame.astype({"n_groups": int}).assign(converged=self.converged[exists])

    def plot(
        self,
        *,
        show: str = "groups",
        column: str | None = None,
        layer: int = 0,
        in_3d: bool = False,
    ) -> "Figure":
        """Draw the last two axes of the grid, at one value of the first.

        Args:
            show: `"groups"` for their number, `"score"` for the extended BIC, or `"coefficient"`.
            column: For `"coefficient"`, one of `names`.
            layer: The position along the first axis.
            in_3d: Draw a surface that can be turned, instead of a heatmap.

        Returns:
            A Plotly figure. A star marks the extended BIC's choice, if it is in this layer.
        """
        from pathscope.homogeneity.show.surface import surface_figure

        return surface_figure(self.select(), layer, show=show, column=column, in_3d=in_3d)

"""One grouping of the coefficients: a point of a path or of a surface."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pathscope.arrays import Progress, number_between
from pathscope.errors import count
from pathscope.fusion.grouped import GroupedFit, reduced_of

if TYPE_CHECKING:
    from networkx import Graph
    from plotly.graph_objects import Figure

    from pathscope.homogeneity.surface import FusionSurface


@dataclass(frozen=True, eq=False, repr=False)
class FusionFit(GroupedFit):
    """A fit of grouping pursuit or CARDS."""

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
        return MappingProxyType(self._parameters)

    def groups(self) -> pd.DataFrame:
        """Each group's shared coefficient, its unpenalized refit, and that refit's standard error.

        The error is conditional on the grouping: it ignores that the data chose the groups, so it
        is too small. It is NaN where the refit is not determined.
        """
        reduced, problem = self._reduced, self._reduced.problem
        labels, first, sizes = np.unique(self.labels, return_index=True, return_counts=True)
        used = np.isin(reduced.columns, self._estimated)
        fitted, member_of = np.unique(self.labels[reduced.columns[used]], return_inverse=True)
        scores = reduced.Z[:, used] @ np.eye(len(fitted))[member_of]
        again = reduced.refit(scores)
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
        """Each coefficient estimated on its own, with its interval, beside its group's value.

        All are on the scale of `shared`. The intervals need no grouping, so they are valid. They
        are NaN where the data do not determine a coefficient on its own.
        """
        reduced, problem = self._reduced, self._reduced.problem
        level = number_between(level, "level", 0, 1)
        found = np.full((3, len(self.coef)), np.nan)
        if (alone := reduced.unfused) is not None:
            found[:, reduced.columns] = alone.estimates, *alone.interval(level)
        frame = pd.DataFrame({"term": self.names, "group": self.labels, "shared": self.shared})
        estimates, lower, upper = found * problem.report_scale
        return frame.assign(estimate=estimates, lower=lower, upper=upper)

    def stability(
        self, resamples: int = 100, *, seed: int = 0, progress: Progress | None = None
    ) -> pd.DataFrame:
        """The share of random halves of the rows in which each pair is in one group.

        Every half is fitted at these parameters; a panel is halved within each unit. Halves that
        cannot be fitted are counted and left out. A pair that is never grouped has no row.
        """
        from pathscope.homogeneity.stability import fusion_shares

        return fusion_shares(self, self._reduced.problem, resamples, seed, progress)

    def graph(self) -> "Graph":
        """Columns as nodes, with their `group` and `estimate`.

        The edges are the network's if one was given. Otherwise each column is joined to a node
        `("group", label)`.
        """
        import networkx as nx

        network = self._reduced.problem.network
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
        """Draw the groups; for a panel, those of one `predictor`, by default the first."""
        from pathscope.homogeneity.show.colours import Focus
        from pathscope.homogeneity.show.groups import groups_figure

        return groups_figure(self, Focus.of(self, predictor))


def has_unfused(fit: FusionFit) -> bool:
    alone = reduced_of(fit).unfused
    return alone is not None and not np.isnan(alone.estimates).all()

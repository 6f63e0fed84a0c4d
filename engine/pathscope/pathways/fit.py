"""The results of `mediation`: a fit and its surface, each of which leads to the other."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pathscope.arrays import (
    MOST_RESAMPLES,
    Floats,
    Frozen,
    Ints,
    Progress,
    number_between,
    seconds_allowed,
    whole_number,
)
from pathscope.errors import InputError, check_choice, count, listing
from pathscope.pathways.effects import Bootstrap, effects_table, overall_table
from pathscope.pathways.findings import findings_table, pathway_graph
from pathscope.pathways.grid import BudgetGrid
from pathscope.pathways.inference.evidence import tests_table
from pathscope.pathways.inference.split import split_tests
from pathscope.pathways.predicting import predict_outcomes
from pathscope.pathways.solution import MediationSolution, solve
from pathscope.pathways.stability import selection_frequencies

if TYPE_CHECKING:
    from networkx import DiGraph
    from plotly.graph_objects import Figure


@dataclass(frozen=True, eq=False, repr=False)
class MediationFit(Frozen):
    """The edges selected among p mediators, for q exposures and m outcomes.

    Coefficients are the unpenalized least-squares refit on those edges, in the data's units.
    For two classes or times, `beta` and `gamma` are log ratios from the likelihood, and the
    objective and its bound are those of the linear approximation.

    Attributes:
        alpha: The exposures' effects on the mediators, (p, q); 0 where there is no edge.
        beta: The mediators' effects on the outcomes, (m, p); 0 where there is no edge.
        gamma: The direct effects that the selected mediators leave, (m, q).
        classes: Each mediator's `"pathway"`, `"exposure only"`, `"outcome only"` or `"neither"`.
        exposures: The exposures' names, after text is encoded.
        mediators: The mediators' names, without the reference of any log ratios.
        outcomes: The outcomes' names.
        max_pathways: The most mediators that were allowed both edges.
        max_edges: The most edges that were allowed.
        noise: The noise model: `"diagonal"`, `"full"` or `"identity"`.
        ridge: The ridge penalty under which the edges were selected.
        objective: The sum of squares over all equations, weighted by the noise model, plus the
            ridge term.
        lower_bound: No edges within the budgets have a smaller objective than this.
        gap: The objective less its bound, as a share of the outcomes' own part of the objective
            with no edges.
        optimal: Whether no other edges are able to fit better: the gap is under 1e-6, and the
            outcomes are measurements. It says nothing of the edges' truth.
        n_rows: The number of rows used.
        notices: Remarks and warnings about the data and this fit.
        surface: The grid of budgets that this fit is one cell of.
    """

    alpha: Floats
    beta: Floats
    gamma: Floats
    classes: np.ndarray
    exposures: tuple[str, ...]
    mediators: tuple[str, ...]
    outcomes: tuple[str, ...]
    max_pathways: int
    max_edges: int
    noise: str
    ridge: float
    objective: float
    lower_bound: float
    gap: float
    optimal: bool
    n_rows: int
    notices: tuple[str, ...]
    surface: "MediationSurface"
    _solution: MediationSolution

    def __repr__(self) -> str:
        proof = "the best fit within its budgets" if self.optimal else f"gap {self.gap:.2g}"
        found = f": {listing(self.pathways)}" if self.pathways else ""
        head = (
            f"MediationFit({count(len(self.pathways), 'pathway')} selected among "
            f"{count(len(self.mediators), 'mediator')}{found}; {proof})"
        )
        return "\n  Note: ".join([head, *self.notices])

    @property
    def pathways(self) -> tuple[str, ...]:
        """The mediators that have both edges in this fit. `tests` says which are confirmed."""
        return self._solution.pathways

    def to_frame(self) -> pd.DataFrame:
        """The coefficients as a table.

        Returns:
            A row for each `mediator`, `exposure` and `outcome`, with the mediator's `class`, its
            `alpha` and `beta`, and their product, `indirect`.
        """
        return self._solution.to_frame()

    def overall(
        self,
        resamples: int = 1000,
        *,
        level: float = 0.95,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """The total effect, the direct effect, and the indirect effect through all mediators.

        Nothing is selected, so the budgets do not matter. For a measured outcome, the indirect
        effect through up to 20 mediators has a bootstrap interval, and the other intervals use no
        random numbers. With too many mediators for one regression, the split rests on a mixed
        model. Two classes get risk differences and times log hazard ratios, all with bootstrap
        intervals, and with a split only if there are ten events for each mediator.

        Args:
            resamples: The number of bootstrap resamples.
            level: The intervals' confidence level.
            seed: Seeds the resamples.
            progress: Called with the share of the work done.

        Returns:
            The columns of `effects`, with a `"total"`, a `"direct"` and a `"total indirect"` row
            for each exposure and outcome. What cannot be estimated is NaN.
        """
        return overall_table(self._solution.evidence, _bootstrap(resamples, level, seed), progress)

    def effects(
        self,
        resamples: int = 1000,
        *,
        level: float = 0.95,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """How this fit splits the total effect.

        The rows are each pathway's `"indirect"` effect; the `"total indirect"` one; the
        `"direct"` one, which is whatever the selected mediators leave, missed pathways included;
        and the `"total"`. A measured outcome also has `"other indirect"`, through any mediators
        that kept only their edge to the outcome, and the `"proportion mediated"`, if both parts
        have one sign and the total's interval leaves out 0.

        Intervals are bootstrap percentiles with the edges held fixed, so they ignore selection.
        For a measured outcome, the total's is that of `overall`.

        Args:
            resamples: The number of bootstrap resamples. Those that cannot be fitted are left out.
            level: The intervals' confidence level.
            seed: Seeds the resamples.
            progress: Called with the share of the work done.

        Returns:
            The columns `effect`, `exposure`, `mediator`, `outcome`, `estimate`, `lower`, `upper`,
            `failed_resamples`, `inference` (how selection bears on the row) and `note`.
        """
        solution, bootstrap = self._solution, _bootstrap(resamples, level, seed)
        return effects_table(solution.evidence, solution.edges, bootstrap, progress)

    def predict(
        self, exposure: Any, mediators: Any, covariates: Any = None, *, centred: bool = False
    ) -> pd.DataFrame:
        """Predict the outcomes of new rows.

        Args:
            exposure: The new rows' exposures, as they were given to `mediation`.
            mediators: Their mediators. A DataFrame needs only those with an edge to an outcome,
                and the reference of any log ratios.
            covariates: Their covariates, if the model has any.
            centred: For times, compare with the mean row instead of a row of zeros.

        Returns:
            A column for each outcome: its value, or with `normalize` its normal score. Two
            classes get the event's probability, and times a relative hazard.
        """
        return predict_outcomes(self._solution, exposure, mediators, covariates, centred)

    def stability(
        self, resamples: int = 100, *, seed: int = 0, progress: Progress | None = None
    ) -> pd.DataFrame:
        """How often each mediator is a pathway in bootstrap resamples, at these budgets.

        Args:
            resamples: The number of resamples, of rows or of whole clusters.
            seed: Seeds the resamples.
            progress: Called with the share of the work done.

        Returns:
            Each `mediator` that ever is one and its `share` of the resamples, the most frequent
            first. Resamples that cannot be fitted are left out, and counted in `failed_resamples`.
        """
        resamples = whole_number(resamples, "resamples", 1, MOST_RESAMPLES)
        seed = whole_number(seed, "seed", 0)
        return selection_frequencies(self._solution, resamples, seed, progress)

    def tests(self, level: float = 0.05, *, seed: int = 0, method: str = "joint") -> pd.DataFrame:
        """Test both edges of every mediator. The result does not depend on this fit's budgets.

        Args:
            level: The false-discovery rate.
            seed: Seeds the split of the rows, for `"split"`.
            method: `"joint"` uses all rows. With `"split"`, a random half of the rows nominates
                mediators and the other half tests only those: it finds fewer, and exceeds the rate
                when the exposure moves many correlated mediators.

        Returns:
            A row for each `mediator` tested, the smallest p-value first: `p_exposure` and
            `p_outcome` for its edges, `p_value` (the larger of the two), `q_value`, and whether it
            is `discovered` at `level`.
        """
        level, seed = number_between(level, "level", 0, 1), whole_number(seed, "seed", 0)
        check_choice("method", method, ("joint", "split"))
        if method == "split":
            return split_tests(self._solution.study, level, seed)
        evidence = self._solution.evidence
        return tests_table(self.mediators, *evidence.p_values, evidence.q_values, level)

    def pathway_sets(
        self, level: float = 0.05, *, progress: Progress | None = None
    ) -> pd.DataFrame:
        """The confirmed pathways, and sets of correlated mediators that hold at least one more.

        Where the data cannot tell which of several mediators carries an effect, `tests` confirms
        none of them, yet the set may be confirmed. A row of one member is a pathway that `tests`
        confirms, and no mediator is in two rows. Sets come from a Bayesian sampler with a fixed
        seed, so their rate is an estimate and not a guarantee. They need one outcome, and do not
        depend on this fit's budgets. Of over 10,000 mediators, a shortlist is sampled.

        Args:
            level: The false-discovery rate. A set is false if none of its members is a pathway.
            progress: Called with the share of the work done.

        Returns:
            A row for each finding, the surest first: its `members` (a tuple of names, the likeliest
            first), `q_value`, whether it is `confirmed` at `level`, and the members' `shares` of
            its evidence. Sets that the sampler suggests, but that are not confirmed, follow.
        """
        return self._solution.sets.to_frame(number_between(level, "level", 0, 1), progress)

    def findings(
        self,
        level: float = 0.05,
        *,
        resamples: int = 1000,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """Every pathway that the tests confirm or that this fit selects, the surest first.

        One that this fit leaves out has the effect that it would have if it alone were added.

        Args:
            level: The false-discovery rate.
            resamples: The number of bootstrap resamples for the intervals.
            seed: Seeds the resamples.
            progress: Called with the share of the work done.

        Returns:
            The columns `mediator`, `exposure`, `outcome`; `verdict` (`"confirmed"`, `"confirmed,
            not in this fit"` or `"selected only"`); `q_value`; the indirect effect's `estimate`,
            with the `lower` and `upper` ends of a 95% interval that ignores selection; and
            `correlates`, the names of mediators that the data may not tell from this one.
        """
        level, bootstrap = number_between(level, "level", 0, 1), _bootstrap(resamples, 0.95, seed)
        return findings_table(self._solution, level, bootstrap, progress)

    def interactions(self) -> pd.DataFrame:
        """Test whether a mediator's slope on an outcome changes with an exposure.

        Returns:
            A row for each `mediator`, `exposure` and `outcome` tested: the slope's change per unit
            of the exposure (`estimate`), its `p_value`, and Bonferroni's `p_adjusted`.
        """
        return self._solution.evidence.interactions.copy()

    def graph(self, level: float = 0.05) -> "DiGraph":
        """The exposures, the outcomes, and the mediators that have an edge or are confirmed.

        Args:
            level: The false-discovery rate at which pathways are confirmed.

        Returns:
            A NetworkX graph, whose nodes and edges have a `kind`. Edges have an `estimate`, and
            the direct ones are what the selected mediators leave. Mediators have their `class` and
            `q_value`, and pathways the `verdict` of `findings`.
        """
        return pathway_graph(self._solution, number_between(level, "level", 0, 1))

    def plot(
        self,
        *,
        level: float = 0.05,
        show: str = "graph",
        labels: Mapping[str, str] | None = None,
        black_and_white: bool = False,
        robust: bool = False,
        seed: int = 0,
    ) -> "Figure":
        """Draw the pathways that are confirmed or selected.

        Args:
            level: The false-discovery rate at which pathways are confirmed.
            show: `"graph"` for a path diagram, or `"evidence"` for every mediator's two tests.
            labels: Text to show in the graph in place of columns' names.
            black_and_white: Draw the graph for print.
            robust: Give the arrows to and from mediators robust standard errors.
            seed: The seed of `overall`, which gives the graph its direct arrows.

        Returns:
            A Plotly figure.
        """
        from pathscope.pathways.show.diagram import pathways_figure
        from pathscope.pathways.show.evidence import evidence_figure

        check_choice("show", show, ("graph", "evidence"))
        level = number_between(level, "level", 0, 1)
        if show == "evidence":
            return evidence_figure(self._solution, level)
        overall = self.overall(seed=seed)
        return pathways_figure(self._solution, overall, level, labels, robust, black_and_white)


@dataclass(frozen=True, eq=False, repr=False)
class MediationSurface(Frozen):
    """The edges that a heuristic search found at every pair of budgets, and their tuning scores.

    Its matrices have a row for each of `max_pathways` and a column for each of `max_edges`.

    Attributes:
        max_pathways: The budgets of pathways, rising.
        max_edges: The budgets of edges, rising.
        score_label: The name of the tuning criterion.
        scores: That criterion in each cell. Smaller is better, and NaN is undefined.
        notices: Remarks and warnings that hold for every fit of the surface.
    """

    max_pathways: Ints
    max_edges: Ints
    score_label: str
    scores: Floats
    notices: tuple[str, ...]
    _grid: BudgetGrid

    def __repr__(self) -> str:
        rows, columns = self.scores.shape
        return f"MediationSurface({rows} max_pathways by {columns} max_edges)"

    @property
    def objective(self) -> Floats:
        """The objective in each cell, before any search for a proof."""
        model, edges = self._grid.model, self._grid.edges
        gains = [model.gain(edges[cell]) for cell in sorted(edges)]
        return model.total - np.reshape(gains, self.scores.shape)

    @property
    def n_pathways(self) -> Ints:
        """The number of pathways found in each cell."""
        return self._grid.n_pathways

    @property
    def best_index(self) -> tuple[int, int]:
        """The row and column of the best score. Ties go to fewer edges, then fewer pathways."""
        return self._grid.tuned_cell

    def fit(
        self,
        max_pathways: int,
        max_edges: int,
        time_limit: float = 10,
        progress: Progress | None = None,
    ) -> MediationFit:
        """Prove or improve the edges at one pair of budgets, and refit them.

        Args:
            max_pathways: One of the surface's `max_pathways`.
            max_edges: One of its `max_edges`.
            time_limit: Seconds, after which the search for a proof gives up.
            progress: Called with the share of that time used.

        Returns:
            The fit at those budgets.
        """
        rows, columns = self.max_pathways.tolist(), self.max_edges.tolist()
        if max_pathways not in rows or max_edges not in columns:
            raise InputError(
                f"The grid has no max_pathways={max_pathways!r} with max_edges={max_edges!r}."
            )
        cell = rows.index(max_pathways), columns.index(max_edges)
        solution = solve(self._grid, cell, seconds_allowed(time_limit), progress)
        return MediationFit(
            alpha=solution.alpha,
            beta=solution.beta,
            gamma=solution.gamma,
            classes=solution.classes,
            exposures=solution.study.exposures,
            mediators=solution.study.mediators,
            outcomes=solution.study.outcomes,
            max_pathways=int(max_pathways),
            max_edges=int(max_edges),
            noise=self._grid.model.noise,
            ridge=self._grid.model.ridge,
            objective=solution.objective,
            lower_bound=solution.lower_bound,
            gap=solution.gap,
            optimal=solution.is_optimal,
            n_rows=len(solution.study),
            notices=tuple(solution.notices()),
            surface=self,
            _solution=solution,
        )

    def to_frame(self) -> pd.DataFrame:
        """The surface as a table.

        Returns:
            A row for each cell: `max_pathways`, `max_edges`, `objective`, `n_pathways`, `score`.
        """
        grids = np.meshgrid(self.max_pathways, self.max_edges, indexing="ij")
        columns = [*grids, self.objective, self.n_pathways, self.scores]
        names = ["max_pathways", "max_edges", "objective", "n_pathways", "score"]
        return pd.DataFrame({name: c.ravel() for name, c in zip(names, columns, strict=True)})

    def plot(self) -> "Figure":
        """Draw the scores as a heatmap, with a star on the best.

        Returns:
            A Plotly figure.
        """
        from pathscope.pathways.show.mediators import budgets_figure

        return budgets_figure(self._grid)


def _bootstrap(resamples: int, level: float, seed: int) -> Bootstrap:
    resamples = whole_number(resamples, "resamples", 0, MOST_RESAMPLES)
    return Bootstrap(resamples, number_between(level, "level", 0, 1), whole_number(seed, "seed", 0))

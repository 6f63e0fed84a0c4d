"""The result of `mediation`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pathscope.arrays import MOST_RESAMPLES, Floats, Frozen, Progress, number_between, whole_number
from pathscope.drawing.numbers import LEAST_P
from pathscope.errors import check_choice, count, listing, visible
from pathscope.pathways.effects import Resampling, effects_table, overall_table
from pathscope.pathways.findings import LEFT_OUT, findings_table, verdicts, with_pathway
from pathscope.pathways.inference.evidence import Evidence, tests_table
from pathscope.pathways.inference.refitted import outcome_fitter
from pathscope.pathways.inference.split import split_tests
from pathscope.pathways.predicting import predict_outcomes
from pathscope.pathways.solver.exact import is_blind
from pathscope.pathways.solver.model import Edges, Model
from pathscope.pathways.solver.search import Budgets
from pathscope.pathways.solver.study import Study
from pathscope.pathways.stability import selection_shares

if TYPE_CHECKING:
    from networkx import DiGraph
    from plotly.graph_objects import Figure

    from pathscope.pathways.surface import MediationSurface

CLASSES = ("neither", "exposure only", "outcome only", "pathway")


@dataclass(frozen=True, eq=False, repr=False)
class MediationFit(Frozen):
    """Edges for q exposures, p mediators and m outcomes.

    Coefficients are the unpenalized least-squares refit on those edges, in the data's units.
    For two classes or times, `beta` and `gamma` are log ratios from the likelihood, and the
    objective and its bound are those of the linear approximation.
    """

    alpha: Floats
    """(p, q): exposures to mediators."""
    beta: Floats
    """(m, p): mediators to outcomes."""
    gamma: Floats
    """(m, q): the direct effects."""
    classes: np.ndarray
    """(p,): `"pathway"`, `"exposure only"`, `"outcome only"` or `"neither"`."""
    exposures: tuple[str, ...]
    mediators: tuple[str, ...]
    outcomes: tuple[str, ...]
    max_pathways: int
    max_edges: int
    noise: str
    ridge: float
    objective: float
    """The sum of squares over all equations, weighted by the noise model, plus the ridge term."""
    lower_bound: float
    gap: float
    """Between the two, as a share of the outcomes' own part of the objective with no edges."""
    optimal: bool
    """Whether the gap is under 1e-6: no other edges fit better. It says nothing of their truth."""
    n_rows: int
    notices: tuple[str, ...]
    surface: "MediationSurface"
    _model: Model
    _evidence: Evidence
    _edges: Edges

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
        """Those that the fit selects. `tests` says which are confirmed."""
        return tuple(self.mediators[j] for j in np.flatnonzero(self.classes == "pathway"))

    def to_frame(self) -> pd.DataFrame:
        """One row per mediator, exposure and outcome."""
        j, i, k = np.indices((*self.alpha.shape, len(self.outcomes))).reshape(3, -1)
        return pd.DataFrame(
            {
                "mediator": np.array(self.mediators, dtype=object)[j],
                "class": self.classes[j],
                "exposure": np.array(self.exposures, dtype=object)[i],
                "outcome": np.array(self.outcomes, dtype=object)[k],
                "alpha": self.alpha[j, i],
                "beta": self.beta[k, j],
                "indirect": self.alpha[j, i] * self.beta[k, j] + 0.0,
            }
        )

    def overall(
        self,
        resamples: int = 1000,
        *,
        level: float = 0.95,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """The total effect, the direct effect, and the indirect effect through all mediators.

        Nothing is selected, so the budgets do not matter. With up to 20 mediators the indirect
        effect has a bootstrap interval; the others use no random numbers. With too many mediators
        for one regression, the split rests on a mixed model. Two classes get risk differences and
        times log hazard ratios, with a split only if there are ten events for each mediator.
        """
        return overall_table(self._evidence, _resampling(resamples, level, seed), progress)

    def effects(
        self,
        resamples: int = 1000,
        *,
        level: float = 0.95,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """How this fit splits the total effect.

        The rows are each pathway; `"other indirect"`, through mediators that kept only their edge
        to the outcome; their sum; the direct effect, which is whatever those mediators leave,
        missed pathways included; and the total. The proportion mediated is given only where both
        parts have one sign and the total's interval leaves out 0.

        Intervals are bootstrap percentiles with the edges held fixed, so they ignore selection;
        resamples that cannot be fitted are counted and left out. For a measurement, the total's is
        that of `overall`.
        """
        return effects_table(
            self._evidence, self._edges, _resampling(resamples, level, seed), progress
        )

    def predict(
        self, exposure: Any, mediators: Any, covariates: Any = None, *, centred: bool = False
    ) -> pd.DataFrame:
        """The outcomes of new rows; with `normalize`, their normal scores.

        Two classes get a chance, and times a hazard relative to a row of zeros, or if
        `centred`, to the mean row.

        A DataFrame of mediators needs only those with an edge to an outcome.
        """
        return predict_outcomes(self, self._study, exposure, mediators, covariates, centred)

    def stability(
        self, resamples: int = 100, *, seed: int = 0, progress: Progress | None = None
    ) -> pd.DataFrame:
        """The share of bootstrap resamples in which each mediator is a pathway, at these budgets.

        Mediators that never are have no row.
        """
        budgets, seed = Budgets(self.max_pathways, self.max_edges), whole_number(seed, "seed", 0)
        return selection_shares(
            self._model,
            budgets,
            whole_number(resamples, "resamples", 1, MOST_RESAMPLES),
            seed,
            progress,
        )

    def tests(self, level: float = 0.05, *, seed: int = 0, method: str = "joint") -> pd.DataFrame:
        """Test both edges of every mediator, at a false-discovery rate of `level`.

        The result does not depend on this fit's budgets. `"joint"` uses all rows and no seed.
        With `"split"`, a random half of the rows nominates mediators and the other half tests them:
        it finds fewer, and exceeds the rate when the exposure moves many correlated mediators.
        """
        level, seed = number_between(level, "level", 0, 1), whole_number(seed, "seed", 0)
        check_choice("method", method, ("joint", "split"))
        if method == "split":
            return split_tests(self._study, level, seed)
        evidence = self._evidence
        return tests_table(self.mediators, *evidence.p_values, evidence.q_values, level)

    def findings(
        self,
        level: float = 0.05,
        *,
        resamples: int = 1000,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """Every pathway that is confirmed at the false-discovery rate `level`, or selected.

        Each has its verdict, q-value, indirect effect with a 95% interval that ignores selection,
        and close correlates. One that this fit leaves out has the effect it would have if it
        alone were added.
        """
        resampling = _resampling(resamples, 0.95, seed)
        return findings_table(
            self._evidence, self._edges, number_between(level, "level", 0, 1), resampling, progress
        )

    def interactions(self) -> pd.DataFrame:
        """Tests of whether a mediator's slope on an outcome changes with an exposure.

        `estimate` is the change per unit of the exposure, and `p_adjusted` allows for all the
        tests.
        """
        return self._evidence.interactions.copy()

    def graph(self, level: float = 0.05) -> "DiGraph":
        """Exposures, outcomes, and the mediators that have an edge or are confirmed at `level`.

        Edges have an `estimate`, and the direct ones are what the selected mediators leave.
        Mediators have their `q_value`, and pathways the `verdict` of `findings`.
        """
        import networkx as nx

        found = verdicts(self._evidence, self._edges, number_between(level, "level", 0, 1))
        alpha, beta = reported_edges(self, found)
        graph = nx.DiGraph()
        graph.add_nodes_from(self.exposures, kind="exposure")
        graph.add_nodes_from(self.outcomes, kind="outcome")
        for j in sorted({*np.flatnonzero(self.classes != "neither").tolist(), *found}):
            facts = {
                "class": str(self.classes[j]),
                "q_value": max(float(self._evidence.q_values[j]), LEAST_P),
            }
            verdict = {"verdict": found[j]} if j in found else {}
            graph.add_node(self.mediators[j], kind="mediator", **facts, **verdict)
        for name, estimates, targets, sources in (
            ("alpha", alpha, self.mediators, self.exposures),
            ("beta", beta, self.outcomes, self.mediators),
            ("gamma", self.gamma, self.outcomes, self.exposures),
        ):
            for row, column in np.argwhere(estimates):
                graph.add_edge(
                    sources[column], targets[row], kind=name, estimate=float(estimates[row, column])
                )
        return nx.relabel_nodes(graph, visible)  # XML cannot hold control characters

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
        """Draw the `"graph"` of the pathways, or every mediator's `"evidence"` for its edges.

        `labels` replace columns' names in the graph. Its direct arrows are those of
        `overall(seed=seed)`, and the others have `robust` or plain errors.
        """
        from pathscope.pathways.show.diagram import pathways_figure
        from pathscope.pathways.show.evidence import evidence_figure

        check_choice("show", show, ("graph", "evidence"))
        level = number_between(level, "level", 0, 1)
        if show == "evidence":
            return evidence_figure(self, level)
        return pathways_figure(
            self,
            self.overall(seed=seed),
            level=level,
            labels=labels,
            black_and_white=black_and_white,
            robust=robust,
        )

    @property
    def _study(self) -> Study:
        return self._model.residuals.study


def coefficients(model: Model, edges: Edges) -> dict[str, np.ndarray]:
    residuals, (first, second) = model.residuals, map(list, edges)
    alpha = np.zeros(residuals.alpha.shape)
    beta = np.zeros((residuals.Y.shape[1], len(residuals.alpha)))
    alpha[first], beta[:, second] = residuals.alpha[first], residuals.outcome_fit(edges[1])[0]
    codes = alpha.any(axis=1) + 2 * beta.any(axis=0)
    gamma = residuals.total - beta @ residuals.alpha
    return {"alpha": alpha, "beta": beta, "gamma": gamma, "classes": np.array(CLASSES)[codes]}


def refit_on_likelihood(study: Study, edges: Edges, found: dict[str, np.ndarray]) -> bool:
    """Make the outcome's coefficients log ratios, or NaN. Return whether there are any."""
    q, k, fitter = len(study.exposures), len(edges[1]), outcome_fitter(study, edges[1])
    coef = np.full(q + k, np.nan) if fitter is None else fitter.whole.coef[0, -q - k :]
    found["gamma"][0], found["beta"][0, list(edges[1])] = coef[:q], coef[q:]
    return fitter is not None


def reported_edges(fit: MediationFit, found: Mapping[int, str]) -> tuple[Floats, Floats]:
    """Alpha and beta, with each confirmed pathway that the fit leaves out as it would be in it."""
    alpha, beta, study = fit.alpha.copy(), fit.beta.copy(), fit._model.residuals.study
    for j in (j for j, verdict in found.items() if verdict == LEFT_OUT):
        added = coefficients(fit._model, edges := with_pathway(fit._edges, j))
        if study.response is not None:
            refit_on_likelihood(study, edges, added)
        alpha[j], beta[:, j] = added["alpha"][j], added["beta"][:, j]
    return alpha, beta


def model_of(fit: MediationFit) -> Model:
    return fit._model


def edges_of(fit: MediationFit) -> Edges:
    return fit._edges


def is_provable(fit: MediationFit) -> bool:
    return model_of(fit).residuals.study.response is None and not is_blind(
        fit._model, Budgets(fit.max_pathways, fit.max_edges)
    )


def evidence_of(fit: MediationFit) -> Evidence:
    return fit._evidence


def _resampling(resamples: int, level: float, seed: int) -> Resampling:
    resamples = whole_number(resamples, "resamples", 0, MOST_RESAMPLES)
    return Resampling(
        resamples, number_between(level, "level", 0, 1), whole_number(seed, "seed", 0)
    )

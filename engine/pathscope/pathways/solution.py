"""The edges at one pair of budgets: their coefficients, and how well they are proved to fit."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Progress
from pathscope.errors import count
from pathscope.notices import warning
from pathscope.pathways.grid import BudgetGrid, Cell
from pathscope.pathways.inference.evidence import Evidence
from pathscope.pathways.inference.refitted import outcome_regression
from pathscope.pathways.inference.sets import SetSearch
from pathscope.pathways.solver.data import MediationData
from pathscope.pathways.solver.exact import BranchAndBound, is_unprovable
from pathscope.pathways.solver.model import Edges, ebic_size_limit
from pathscope.pathways.solver.residuals import Residuals

CLASSES = ("neither", "exposure only", "outcome only", "pathway")
_PROVED = 1e-6


@dataclass(frozen=True, eq=False)
class MediationSolution:
    """What a `MediationFit` stands on. That class describes the arrays and the bounds."""

    grid: BudgetGrid
    cell: Cell
    edges: Edges
    alpha: Floats
    beta: Floats
    gamma: Floats
    classes: np.ndarray
    objective: float
    lower_bound: float
    gap: float

    @property
    def residuals(self) -> Residuals:
        return self.grid.model.residuals

    @property
    def study(self) -> MediationData:
        return self.residuals.study

    @property
    def evidence(self) -> Evidence:
        return self.grid.evidence

    @property
    def sets(self) -> SetSearch:
        return self.grid.sets

    @property
    def is_tuned(self) -> bool:
        return self.cell == self.grid.tuned_cell

    @property
    def is_optimal(self) -> bool:
        return bool(self.gap < _PROVED) and self.study.response is None

    @property
    def is_provable(self) -> bool:
        """Whether more time could prove these edges optimal, or find better ones."""
        budgets = self.grid.budgets(self.cell)
        return self.study.response is None and not is_unprovable(self.grid.model, budgets)

    @property
    def pathways(self) -> tuple[str, ...]:
        return tuple(self.study.mediators[j] for j in np.flatnonzero(self.classes == "pathway"))

    def standard_deviations(self) -> tuple[Floats, Floats, Floats]:
        """The exposures', the mediators' and the outcomes', given the covariates. Never 0."""
        residuals = self.residuals
        Y = residuals.Y + residuals.X @ residuals.total.T
        sums = (
            (residuals.X**2).sum(axis=0),
            residuals.explained + residuals.norms**2,
            (Y**2).sum(axis=0),
        )
        x, m, y = (np.sqrt(np.where(total > 0, total / len(Y), 1.0)) for total in sums)
        return x, m, y

    def ranked_mediators(self) -> list[int]:
        """The mediators that have an edge: pathways first, and the strongest first."""
        x, m, y = self.standard_deviations()
        present = np.flatnonzero(self.classes != "neither")
        first = (np.abs(self.alpha * x).max(axis=1) / m)[present]
        second = (np.abs(self.beta.T / y).max(axis=1) * m)[present]
        return present[np.lexsort((-first, -second, -first * second))].tolist()

    def to_frame(self) -> pd.DataFrame:
        study = self.study
        j, i, k = np.indices((*self.alpha.shape, len(self.beta))).reshape(3, -1)
        return pd.DataFrame(
            {
                "mediator": np.array(study.mediators, dtype=object)[j],
                "class": self.classes[j],
                "exposure": np.array(study.exposures, dtype=object)[i],
                "outcome": np.array(study.outcomes, dtype=object)[k],
                "alpha": self.alpha[j, i],
                "beta": self.beta[k, j],
                "indirect": self.alpha[j, i] * self.beta[k, j] + 0.0,
            }
        )

    def notices(self) -> Iterator[str]:
        study, residuals, size = self.study, self.residuals, len(self.edges[1])
        yield from self.grid.notices
        if study.response is not None:
            yield (
                f"These edges were searched on a linear approximation of the {study.family.model} "
                "model, and refitted on its likelihood. They are not proved to fit that best. The "
                "tests do not depend on it."
            )
        elif self.gap >= _PROVED:
            why = "with this many mediators a proof needs a ridge"
            why = "the time ran out" if self.is_provable else why
            yield (
                f"These edges are not proved to fit best within the budgets: {why}. The gap is "
                f"{100 * self.gap:.3g}% of the outcome's sum of squares. The tests do not depend "
                "on it."
            )
        if (most := ebic_size_limit(residuals)) < len(study.mediators) and size >= most:
            yield warning(
                f"Among this many mediators, {count(len(study), 'row')} can support only about "
                f"{count(most, 'edge')} to the outcome. Some may be false, and others missed."
            )
        if size >= residuals.df:
            text = f"{count(size, 'mediator')} fit the outcome exactly, whatever the truth."
            yield warning(f"{text} Allow fewer edges.")
        if np.isnan(self.gamma).any():
            text = "These edges predict the outcome perfectly, so they have no finite estimates."
            yield warning(f"{text} Allow fewer.")


def solve(
    grid: BudgetGrid, cell: Cell, seconds: float, progress: Progress | None
) -> MediationSolution:
    """Prove or improve a cell's edges by branch and bound, and refit them without a penalty."""
    deadline, model, budgets = time.monotonic() + seconds, grid.model, grid.budgets(cell)
    search = BranchAndBound(model, budgets, grid.edges[cell])
    if not is_unprovable(model, budgets):
        search.run(deadline, progress)
    slack, scale = search.upper_bound - search.gain, model.outcome_total
    alpha, beta, gamma = refitted(model.residuals, search.edges)
    return MediationSolution(
        grid,
        cell,
        search.edges,
        alpha,
        beta,
        gamma,
        classes=np.array(CLASSES)[alpha.any(axis=1) + 2 * beta.any(axis=0)],
        objective=max(model.total - search.gain, 0.0),
        lower_bound=max(model.total - search.upper_bound - 1e-13 * model.total, 0.0),
        gap=slack / scale if scale > 0 else float(slack > model.tolerance),
    )


def least_squares(residuals: Residuals, edges: Edges) -> tuple[Floats, Floats, Floats]:
    """Alpha, beta and gamma, with zeros where there is no edge."""
    first, second = map(list, edges)
    alpha = np.zeros(residuals.alpha.shape)
    beta = np.zeros((residuals.Y.shape[1], len(alpha)))
    alpha[first], beta[:, second] = residuals.alpha[first], residuals.outcome_fit(edges[1])[0]
    return alpha, beta, residuals.total - beta @ residuals.alpha


def refitted(residuals: Residuals, edges: Edges) -> tuple[Floats, Floats, Floats]:
    """As `least_squares`, but two classes or times get log ratios: NaN under separation."""
    study, (alpha, beta, gamma) = residuals.study, least_squares(residuals, edges)
    if study.response is not None:
        q, k, fit = len(study.exposures), len(edges[1]), outcome_regression(study, edges[1])
        coef = np.full(q + k, np.nan) if fit is None else fit.coef[-q - k :]
        gamma[0], beta[0, list(edges[1])] = coef[:q], coef[q:]
    return alpha, beta, gamma

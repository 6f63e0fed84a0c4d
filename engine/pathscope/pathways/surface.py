"""The best edges found at every pair of budgets, with their tuning scores."""

import time
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Frozen, Ints, Progress, seconds_allowed
from pathscope.errors import InputError, count
from pathscope.notices import warning
from pathscope.pathways.fit import MediationFit, coefficients, refit_on_likelihood
from pathscope.pathways.inference.evidence import Evidence
from pathscope.pathways.solver.exact import Prover, is_blind
from pathscope.pathways.solver.model import Edges, Model, most_judged
from pathscope.pathways.solver.search import Budgets, n_pathways
from pathscope.pathways.tuning import complete_pathways, information

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_PROVED = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class MediationSurface(Frozen):
    """Arrays are `max_pathways` by `max_edges`. Cells hold the heuristics' answers."""

    max_pathways: Ints
    max_edges: Ints
    score_label: str
    scores: Floats
    notices: tuple[str, ...]
    _model: Model
    _evidence: Evidence
    _found: dict[tuple[int, int], Edges]

    def __repr__(self) -> str:
        rows, columns = self.scores.shape
        return f"MediationSurface({rows} max_pathways by {columns} max_edges)"

    @property
    def objective(self) -> Floats:
        gains = [self._model.gain(self._found[i, j]) for i, j in np.ndindex(self.scores.shape)]
        return self._model.total - np.reshape(gains, self.scores.shape)

    @property
    def n_pathways(self) -> Ints:
        found = [n_pathways(self._found[i, j]) for i, j in np.ndindex(self.scores.shape)]
        return np.reshape(found, self.scores.shape)

    @property
    def best_index(self) -> tuple[int, int]:
        """Of equal scores, the fewest edges and then the fewest pathways."""
        if np.isnan(self.scores).all():
            if self.scores.size > 1:
                raise InputError("There are too few rows to tune these budgets. Use smaller ones.")
            return 0, 0
        column, row = np.argwhere(np.nanmin(self.scores) >= self.scores.T)[0]
        return int(row), int(column)

    def fit(
        self,
        max_pathways: int,
        max_edges: int,
        time_limit: float = 10,
        progress: Progress | None = None,
    ) -> MediationFit:
        """The fit at one pair of the grid's budgets, proved or improved for up to `time_limit`."""
        deadline, model = time.monotonic() + seconds_allowed(time_limit), self._model
        rows, columns = self.max_pathways.tolist(), self.max_edges.tolist()
        if max_pathways not in rows or max_edges not in columns:
            raise InputError(
                f"The grid has no max_pathways={max_pathways!r} with max_edges={max_edges!r}."
            )
        budgets, study = Budgets(int(max_pathways), int(max_edges)), model.residuals.study
        prover = Prover(
            model, budgets, self._found[rows.index(max_pathways), columns.index(max_edges)]
        )
        if not (blind := is_blind(model, budgets)):
            prover.run(deadline, progress)
        slack = prover.ceiling - prover.gain
        gap = (
            slack / model.outcome_total
            if model.outcome_total > 0
            else float(slack > model.tolerance)
        )
        notices = list(self.notices)
        if study.response is not None:
            notices.append(
                f"These edges were searched on a linear approximation of the {study.family.model} "
                "model, and refitted on its likelihood. They are not proved to fit that best. The "
                "tests do not depend on it."
            )
        elif gap >= _PROVED:
            why = "with this many mediators a proof needs a ridge" if blind else "the time ran out"
            notices.append(
                f"These edges are not proved to fit best within the budgets: {why}. The gap is "
                f"{100 * gap:.3g}% of the outcome's sum of squares. The tests do not depend on it."
            )
        most = most_judged(model.residuals)
        if most < len(study.mediators) and len(prover.edges[1]) >= most:
            notices.append(
                warning(
                    f"Among this many mediators, {count(len(study), 'row')} can support only about "
                    f"{count(most, 'edge')} to the outcome. Some may be false, and others missed."
                )
            )
        if len(prover.edges[1]) >= model.residuals.rows_left:
            notices.append(
                warning(
                    f"{count(len(prover.edges[1]), 'mediator')} fit the outcome exactly, whatever "
                    "the truth. Allow fewer edges."
                )
            )
        found = coefficients(model, prover.edges)
        if study.response is not None and not refit_on_likelihood(study, prover.edges, found):
            text = "These edges predict the outcome perfectly, so they have no finite estimates."
            notices.append(warning(f"{text} Allow fewer."))
        return MediationFit(
            **found,
            exposures=study.exposures,
            mediators=study.mediators,
            outcomes=study.outcomes,
            max_pathways=budgets.pathways,
            max_edges=budgets.edges,
            noise=model.noise,
            ridge=model.ridge,
            objective=max(model.total - prover.gain, 0.0),
            lower_bound=max(model.total - prover.ceiling - 1e-13 * model.total, 0.0),
            gap=gap,
            optimal=bool(gap < _PROVED) and study.response is None,
            n_rows=len(study),
            notices=tuple(notices),
            surface=self,
            _model=model,
            _evidence=self._evidence,
            _edges=prover.edges,
        )

    def to_frame(self) -> pd.DataFrame:
        grids = np.meshgrid(self.max_pathways, self.max_edges, indexing="ij")
        columns = [*grids, self.objective, self.n_pathways, self.scores]
        names = ["max_pathways", "max_edges", "objective", "n_pathways", "score"]
        return pd.DataFrame({name: c.ravel() for name, c in zip(names, columns, strict=True)})

    def plot(self) -> "Figure":
        from pathscope.pathways.show.mediators import budgets_figure

        return budgets_figure(self)


def tuned_edges(surface: MediationSurface) -> Edges:
    return surface._found[surface.best_index]


def completed(surface: MediationSurface) -> MediationSurface:
    """Where no proof is possible anyway, let the criterion have the last word on the tuned cell."""
    model, start = surface._model, tuned_edges(surface)
    if not is_blind(model, Budgets(n_pathways(start), sum(map(len, start)))):
        return surface
    edges = complete_pathways(model, start)
    row = int(np.searchsorted(surface.max_pathways, n_pathways(edges)))
    cell = row, int(np.searchsorted(surface.max_edges, sum(map(len, edges))))
    if edges == start or cell not in surface._found:
        return surface
    scores = surface.scores.copy()
    scores[cell] = information(model, [edges], "ebic")[0]
    notice = (
        "At the tuned budgets, the edges are those that the extended BIC prefers. Others fit "
        "slightly better, which among so many mediators is to be expected by chance."
    )
    notices = surface.notices
    if model.gain(edges) < model.gain(surface._found[cell]):
        notices += (notice,)
    return replace(surface, scores=scores, notices=notices, _found=surface._found | {cell: edges})


def edges_for(surface: MediationSurface, row: int) -> int:
    """The position among `max_edges` that suits a position among `max_pathways`.

    It is the best score among the cells that hold the most pathways; for the tuned row, the
    tuned cell.
    """
    tuned_row, tuned_column = surface.best_index
    if row == tuned_row:
        return tuned_column
    found = surface.n_pathways[row]
    fullest = np.flatnonzero(found == found.max())
    return int(fullest[np.nan_to_num(surface.scores[row, fullest], nan=np.inf).argmin()])

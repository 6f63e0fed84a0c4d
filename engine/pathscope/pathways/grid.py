"""The best edges found at every pair of budgets, with their tuning scores."""

from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.errors import InputError
from pathscope.lazy import lazy_property
from pathscope.pathways.inference.evidence import Evidence
from pathscope.pathways.inference.sets import SetSearch
from pathscope.pathways.solver.model import Edges, Model
from pathscope.pathways.solver.search import Budgets, n_pathways

Cell = tuple[int, int]
"""A position among the budgets of pathways, and one among those of edges."""


@dataclass(frozen=True, eq=False)
class BudgetGrid:
    max_pathways: Ints
    max_edges: Ints
    score_label: str
    scores: Floats
    notices: tuple[str, ...]
    model: Model
    evidence: Evidence
    edges: dict[Cell, Edges]
    is_stepwise: bool = False  # the tuned cell holds the criterion's edges, not the best fit

    @lazy_property
    def sets(self) -> SetSearch:
        return SetSearch(self.evidence)

    def budgets(self, cell: Cell) -> Budgets:
        return Budgets(int(self.max_pathways[cell[0]]), int(self.max_edges[cell[1]]))

    @property
    def n_pathways(self) -> Ints:
        found = [n_pathways(self.edges[cell]) for cell in sorted(self.edges)]
        return np.reshape(found, self.scores.shape)

    @property
    def tuned_cell(self) -> Cell:
        """The best score. Ties go to the fewest edges, and then to the fewest pathways."""
        if np.isnan(self.scores).all():
            if self.scores.size > 1:
                raise InputError("There are too few rows to tune these budgets. Use smaller ones.")
            return 0, 0
        column, row = np.argwhere(np.nanmin(self.scores) >= self.scores.T)[0]
        return int(row), int(column)

"""Which columns a fusion figure shows, and the colour of each group."""

from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.drawing import style
from pathscope.errors import InputError, check_choice
from pathscope.homogeneity.results import FusionFit

ALONE = len(style.PALETTE)
COLOURS = (*style.PALETTE, style.GREY)


@dataclass(frozen=True, eq=False)
class Focus:
    """The columns that a figure draws, with their names, scale and colours.

    Groups come and go along a path, so colours belong to columns: a group takes that of its member
    with the best `priority`. One column from each group of the tuned fit comes first.
    """

    columns: Ints  # in X
    places: Ints  # their positions among the solver's columns
    names: list[str]
    scale: Floats  # from the solver's values to what is shown
    priority: Ints  # 0 is the best
    sparse: bool
    quantity: str
    block: int  # which of a panel's predictors

    @classmethod
    def of(cls, fit: FusionFit, predictor: str | None = None) -> "Focus":
        """The columns of a fit that take part; in a panel, the slopes of one `predictor`."""
        problem, solution = fit._problem, fit._solution
        solved = solution.columns if solution else problem.residualized.columns
        block, quantity = 0, "Coefficient"
        if problem.panel:
            predictor = problem.panel.predictors[0] if predictor is None else predictor
            check_choice("predictor", predictor, problem.panel.predictors)
            block = problem.panel.predictors.index(predictor)
            quantity = f"Slope of {style.plain(predictor, 30)}"
        elif predictor is not None:
            raise InputError("predictor is for panel models, and this is not one.")
        elif problem.network is not None:
            quantity = (
                "Effect per SD / √degree" if problem.standardized else "Coefficient / √degree"
            )
        elif problem.standardized:
            quantity = "Effect per SD"
        places = np.flatnonzero(problem.blocks[solved] == block)
        columns, everyone = solved[places], problem.member_names
        _, first, sizes = np.unique(fit.labels[columns], return_index=True, return_counts=True)
        priority = len(columns) + np.arange(len(columns))
        priority[first[np.argsort(-sizes, kind="stable")]] = np.arange(len(first))
        names, sparse = [everyone[j] for j in columns], bool(solution and solution.sparse)
        scale = problem.report_scale[columns]
        return cls(columns, places, names, scale, priority, sparse, quantity, block)

    def shown(self, values: Floats) -> Floats:
        """The solver's values for these columns, on the scale that users see."""
        return values[..., self.places] * self.scale

    def colours(self, values: Floats) -> Ints:
        """For each column, a place in COLOURS. Grey is for one that is alone, or held at zero."""
        order = np.argsort(self.priority)
        levels, first, group, sizes = np.unique(
            values[order], return_index=True, return_inverse=True, return_counts=True
        )
        coloured = np.flatnonzero((sizes > 1) & ((levels != 0) | (not self.sparse)))
        chosen, free = np.full(len(levels), ALONE), list(range(ALONE))
        for g in coloured[np.argsort(first[coloured])]:
            free = free or list(range(ALONE))
            preferred = self.priority[order[first[g]]] % ALONE
            chosen[g] = preferred if preferred in free else free[-1]
            free.remove(chosen[g])
        colours = np.empty(len(values), dtype=np.int64)
        colours[order] = chosen[group]
        return colours

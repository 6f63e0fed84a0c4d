"""L0 fusion at every pair of budgets, as far as a search had got."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Frozen, Ints, Progress
from pathscope.errors import InputError, count, listing
from pathscope.fusion.grouped import estimated_in, grouped_fields
from pathscope.fusion.problem import FusionProblem, Reduced
from pathscope.fusion.scores import FusionScores, good_enough
from pathscope.mixtures.fit import MixtureFit
from pathscope.mixtures.solver.search import Search, Searched
from pathscope.notices import warning

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@dataclass(frozen=True, eq=False, repr=False)
class MixtureSurface(Frozen):
    """Arrays are `n_groups` by `n_nonzero`, with NaN where the rules allow no fit.

    The fields mean what they do in a `MixtureFit`.
    """

    n_groups: Ints
    n_nonzero: Ints
    objective: Floats
    lower_bound: Floats
    optimal: Bools
    screened: tuple[str, ...] | None
    screened_bound: Floats
    notices: tuple[str, ...]
    _searched: Searched

    def __repr__(self) -> str:
        head = (
            f"MixtureSurface({len(self.n_groups)} n_groups by {len(self.n_nonzero)} n_nonzero, "
            f"{self.optimal.sum()} proved optimal)"
        )
        return "\n  Note: ".join([head, *self.notices])

    @property
    def coef(self) -> Floats:
        """With a third axis for the columns, in the units of X."""
        return self._searched.values * self._searched.whole.column_weights

    def fit(self, n_groups: int, n_nonzero: int) -> MixtureFit:
        """The fit at one pair of the grid's budgets."""
        if n_groups not in self.n_groups.tolist() or n_nonzero not in self.n_nonzero.tolist():
            raise InputError(f"The grid has no n_groups={n_groups!r} with n_nonzero={n_nonzero!r}.")
        cell = self.n_groups.tolist().index(n_groups), self.n_nonzero.tolist().index(n_nonzero)
        if np.isnan(self.objective[cell]):
            raise InputError("The columns that must be distinct need more groups or columns.")
        reduced, values = self._searched.reduced, self._searched.values[cell]
        free, notices = free_coef(reduced, values), (*self.notices, *self._cell_notices(cell))
        return MixtureFit(
            **grouped_fields(reduced, np.arange(len(values)), values, free, True, notices),
            objective=float(self.objective[cell]),
            lower_bound=float(self.lower_bound[cell]),
            optimal=bool(self.optimal[cell]),
            screened=self.screened,
            screened_bound=float(self.screened_bound[cell]),
            surface=self,
            index=cell,
            _searched=self._searched,
        )

    def select(
        self,
        criterion: str = "ebic",
        *,
        folds: Any = 10,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> MixtureFit:
        """Choose the budgets by `"ebic"`, `"bic"` or `"cv"`.

        `folds` is a number, or one fold label for each row that was searched.
        """
        from pathscope.mixtures.tuning import score_mixtures

        return best_fit(self, score_mixtures(self._searched, criterion, folds, seed, progress))

    def to_frame(self) -> pd.DataFrame:
        grids = np.meshgrid(self.n_groups, self.n_nonzero, indexing="ij")
        columns = [*grids, self.objective, self.lower_bound, self.optimal]
        names = ["n_groups", "n_nonzero", "objective", "lower_bound", "optimal"]
        return pd.DataFrame({name: c.ravel() for name, c in zip(names, columns, strict=True)})

    def plot(self) -> "Figure":
        """Draw the extended BIC, and which cells are proved."""
        from pathscope.mixtures.show.figures import budgets_figure

        return budgets_figure(self.select())

    def _cell_notices(self, cell: tuple[int, int]) -> list[str]:
        notices, values = [], self._searched.values[cell]
        among = "" if self.screened is None else " on the screened columns"
        if not self._searched.proved[cell]:
            gap = 1 - self.screened_bound[cell] / self.objective[cell]
            notices.append(
                f"Not proved optimal: the best fit{among} could have an objective up to "
                f"{100 * gap:.2g}% lower."
            )
        for (a, b), strict in self._searched.settings.rules.rivals.items():
            if values[a] == values[b] and (strict or values[a] != 0):
                notices.append(
                    f"{listing(self._searched.whole.named([a, b]))} are in different groups, but "
                    "the data give those the same coefficient."
                )
        return notices


def searched_in(surface: MixtureSurface) -> Searched:
    return surface._searched


def best_fit(surface: MixtureSurface, tuning: FusionScores) -> MixtureFit:
    """Of equal scores, the fewest columns and then the fewest groups."""
    scores = tuning.scores
    if np.isnan(scores).all():
        raise InputError(f"No cell has a {tuning.label}: there are too few rows.")
    column, row = np.argwhere(good_enough(tuning, 1e-10).T)[0]
    fit = surface.fit(int(surface.n_groups[row]), int(surface.n_nonzero[column]))
    notices = [*fit.notices, *tuning.notices]
    most_groups = row == len(surface.n_groups) - 1 > 0 and fit.n_groups < len(estimated_in(fit))
    if most_groups or (column == len(surface.n_nonzero) - 1 > 0 and not fit.coef.all()):
        notices.append("The best score is at the edge of the grid: a larger one might do better.")
    return replace(fit, tuning=tuning, notices=tuple(notices))


def free_coef(reduced: Reduced, values: Floats) -> Floats:
    """The intercept and the covariates' coefficients, given values for every column of X."""
    problem = reduced.problem
    overlap = reduced.basis.T @ problem.X * problem.column_weights / len(problem.X)
    return (reduced.free - values @ overlap.T) @ reduced.to_free.T


def snapshot(
    search: Search, whole: FusionProblem, held_out: FusionProblem | None
) -> MixtureSurface:
    reduced, settings, objective = search.reduced, search.settings, search.objectives
    bounds = np.clip(np.minimum(search.bounds, objective) - search.margin / 2, 0, None)
    everywhere, screened, notices = bounds, None, reduced.notices()
    if search.is_screened:
        is_empty = np.outer(settings.n_groups, settings.n_nonzero) == 0
        floor = np.clip(np.minimum(search.floor, objective) - search.margin / 2, 0, None)
        everywhere = np.where(is_empty, bounds, floor)
        kept = np.isin(settings.rules.item_of, search.instance.ids[search.places])
        screened = tuple(whole.named(kept))
        notices.append(
            f"Any proof covers only the {len(screened):,} of {count(len(kept), 'column')} that "
            "screening kept. A better fit that uses the others has not been ruled out."
        )
    if len(np.unique(whole.y)) == 2:
        text = (
            "The response has only two values, and is fitted by least squares all the same. An "
            "effect is then a change in their share, and the intervals are rough. For odds "
            "ratios, use Selection or Homogeneity."
        )
        notices.append(warning(text))
    if settings.ridge:
        notices.append(
            f"With a ridge of {settings.ridge:g}, the objective, its proof and predictions are "
            "those of the penalized problem. The effects are from the refit, which has no ridge."
        )
    if held_out is not None:
        notices.append(
            f"The mixtures were chosen on {count(len(reduced.Z), 'row')}, whose fit gives the "
            f"objective and predictions. The effects are from the other {len(held_out.y):,}."
        )
    return MixtureSurface(
        n_groups=settings.n_groups,
        n_nonzero=settings.n_nonzero,
        objective=objective,
        lower_bound=everywhere,
        optimal=everywhere >= objective - 3 * search.margin,
        screened=screened,
        screened_bound=bounds,
        notices=tuple(notices),
        _searched=Searched(search.proved, search.values(), reduced, settings, whole, held_out),
    )

"""The best fits found at every pair of budgets, as arrays, with the problem that they solve."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Bools, Floats, Progress, share_of
from pathscope.errors import InputError, count, listing
from pathscope.fusion.problem import FusionProblem
from pathscope.mixtures.solver.instance import FeasibilityUnknown
from pathscope.mixtures.solver.search import Infeasible, Search, SearchSettings
from pathscope.models.sample import Sample


@dataclass(frozen=True, eq=False)
class MixtureSolution:
    """Where a search had got to. The arrays' first axes are `n_groups` and `n_nonzero`."""

    problem: FusionProblem  # on the rows that were searched
    held_out: Sample | None  # the rows that were kept from the search
    settings: SearchSettings
    values: Floats  # coefficients over column weights; NaN where the constraints allow no fit
    proved: Bools  # optimal among the screened columns

    @property
    def is_refitted(self) -> bool:
        """Whether the estimates that are reported differ from those that chose the mixtures."""
        return self.held_out is not None or self.settings.ridge > 0

    @property
    def refit_sample(self) -> Sample:
        """The rows on which the mixtures' effects are estimated."""
        return self.problem.sample if self.held_out is None else self.held_out


def start_search(
    problem: FusionProblem,
    settings: SearchSettings,
    progress: Progress | None,
    deadline: float = np.inf,
    watcher: Callable[[Search], None] | None = None,
) -> Search:
    """A search with the heuristics' answers. Constraints that no fit meets are refused."""
    names = listing(problem.names_of(settings.constraints.strict_items))
    try:
        return Search(problem.residualized, settings, progress, deadline, watcher)
    except FeasibilityUnknown:
        raise InputError(f"No way was found to keep {names} distinct. Use fewer rules.") from None
    except Infeasible:
        groups, nonzero = settings.n_groups[-1], settings.n_nonzero[-1]
        raise InputError(
            f"{names} cannot be kept distinct with {count(groups, 'group')} and "
            f"{count(nonzero, 'non-zero coefficient')}. Allow more, or remove a rule."
        ) from None


def short_search(
    problem: FusionProblem, settings: SearchSettings, progress: Progress | None
) -> Search:
    """A search of so many nodes instead of seconds, so that a fold or subsample can be repeated."""
    search = start_search(problem, settings, share_of(progress, 0, 0.7))
    search.first_pass(progress=share_of(progress, 0.7, 1))
    return search

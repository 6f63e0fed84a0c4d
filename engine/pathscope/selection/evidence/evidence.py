"""The evidence on each group, from one regression where that fits, and otherwise by sampling."""

from contextlib import nullcontext
from dataclasses import replace

from pathscope.arrays import Progress, number_between
from pathscope.resampling.workers import BLAS
from pathscope.selection.evidence.findings import Evidence, Finding
from pathscope.selection.evidence.gaps import with_predicted_gaps
from pathscope.selection.evidence.regression import by_regression
from pathscope.selection.evidence.sampling import by_sampling
from pathscope.selection.group_tests import fits_in_one_regression
from pathscope.selection.solution import GroupSolution
from pathscope.selection.solving import without_sets

__all__ = ["Evidence", "Finding", "weigh_evidence"]

_LEAST_CELLS_FOR_THREADS = 1_000_000
_PREDICTED = (
    "For the evidence alone, missing values were predicted from correlated columns. With means in "
    "their place, a column could seem to matter only because it knows what another one lacks."
)


def weigh_evidence(
    solution: GroupSolution, level: float, progress: Progress | None = None
) -> Evidence:
    """Which groups or sets matter. The method, the penalty and its tuning play no part."""
    # Given the others, a set that shares its columns with them adds nothing: weigh its members.
    solution = without_sets(solution)
    level, problem = number_between(level, "level", 0, 0.5), solution.problem
    solution.check_unchanged()
    if not len(solution.blocks):
        return Evidence(level, "regression", ())
    # A small problem's products are small, and threads make those many times slower.
    with BLAS.held() if problem.X.size < _LEAST_CELLS_FOR_THREADS else nullcontext():
        filled = with_predicted_gaps(problem)
        if fits_in_one_regression(solution):
            evidence = by_regression(replace(solution, problem=filled), level)
        else:
            evidence = by_sampling(filled, level, progress)
    if filled is problem:
        return evidence
    return replace(evidence, notices=(*evidence.notices, _PREDICTED), has_predicted_gaps=True)

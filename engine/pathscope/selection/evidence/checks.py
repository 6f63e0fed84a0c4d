"""A test of each credible set that assumes less than the posterior does.

The posterior takes the noise to be the same in every row, and a likelihood to be quadratic. Where
that holds, these tests are the easier to pass. They stop a set that rests on a few rows or
clusters, or on noisy ones.
"""

import numpy as np
from scipy import linalg
from scipy.special import chdtrc, fdtrc

from pathscope.arrays import Floats, Ints
from pathscope.models.inclusion import CredibleSet, columns_of
from pathscope.models.multiplicity import benjamini_hochberg
from pathscope.models.sandwich import Sandwich
from pathscope.selection.evidence.working import Working, free_fit
from pathscope.selection.solver.orthonormal import Orthonormal
from pathscope.selection.solver.problem import Problem

_LEAST_TESTED = 0.5  # a set's posterior probability


def checked_q_values(
    problem: Problem, design: Orthonormal, working: Working, coef: Floats, sets: list[CredibleSet]
) -> Floats:
    """Benjamini and Hochberg's q-values of each set's fitted effect, given the other sets'.

    `coef` is the posterior mean. Sets that are more likely empty than not get 1.
    """
    model, sample, ranks = working.model, problem.sample, np.diff(working.model.bounds)
    q_values = np.ones(len(sets))
    tested = [i for i, one in enumerate(sets) if one.probability >= _LEAST_TESTED]
    if not tested:
        return q_values
    members = [np.array(sets[i].members) for i in tested]
    columns = [columns_of(model.bounds, groups) for groups in members]
    rank = ranks[[groups[0] for groups in members]]
    parts = np.array([coef[own] @ model.Z[own] for own in columns])
    p_values = np.array(
        [_sandwich_test(working, parts, i, rank[i], sample.clusters) for i in range(len(parts))]
    )
    if sample.family.can_separate:
        parts = np.array([coef[own] @ design.Z[design.n_free + own] for own in columns])
        ratios = _likelihood_ratios(problem, design.Z[: design.n_free], parts)
        p_values = np.maximum(p_values, chdtrc(rank, ratios / working.design_effect))
    # A set is one test among as many sets of its size as the groups could form.
    n_tests = len(ranks) / np.array([len(groups) for groups in members])
    q_values[tested] = benjamini_hochberg(p_values * n_tests, 1)
    return q_values


def _sandwich_test(
    working: Working, parts: Floats, place: int, rank: int, clusters: Ints | None
) -> float:
    """The p-value of one part of the fit, which chose its direction among `rank`."""
    y, others = working.model.y, np.delete(parts, place, axis=0).T
    others = linalg.orth(others) if others.size else others
    own = parts[place] - others @ (parts[place] @ others)
    if (size := np.linalg.norm(own)) <= 1e-8 * np.linalg.norm(parts[place]):
        return 1.0
    own, span = own[:, None] / size, np.column_stack([others, own / size])
    residual = y - span @ (y @ span)
    sandwich = Sandwich(np.hstack([working.free, span]), clusters, is_hc3=clusters is None)
    ratio = ((y @ own) / np.maximum(sandwich.errors(own, residual[:, None]), 1e-100))[0] ** 2
    if clusters is None:
        return float(chdtrc(rank, ratio))
    return float(np.nan_to_num(fdtrc(rank, rank * sandwich.df(own)[0], ratio / rank), nan=1.0))


def _likelihood_ratios(problem: Problem, free: Floats, parts: Floats) -> Floats:
    """How far the deviance rises without each part of the linear predictor."""
    sample = problem.sample
    loss = sample.family.loss(sample.response, sample.weights)
    parts = parts / np.maximum(np.sqrt(parts**2 @ sample.weights), 1e-100)[:, None]

    def deviance(kept: Floats) -> float:
        directions = np.vstack([free, kept])
        return len(sample) * loss.at(free_fit(problem, loss, directions) @ directions)[1]

    without = np.array([deviance(np.delete(parts, i, axis=0)) for i in range(len(parts))])
    return np.maximum(without - deviance(parts), 0.0)

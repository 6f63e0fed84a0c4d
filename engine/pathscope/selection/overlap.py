"""Sets that overlap, as the latent group lasso (Jacob, Obozinski and Vert, 2009).

Each set gets its own copy of every column that it holds, and a column's coefficient is the sum of
its copies'. So a column is in the model if any of its sets is.
"""

from collections.abc import Hashable, Mapping

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.data.design import MAX_CELLS
from pathscope.data.sets import Placement
from pathscope.errors import InputError, count, listing
from pathscope.notices import warning
from pathscope.selection.solver.problem import Overlap, Problem


def arranged(
    placement: Placement, weights: Mapping[Hashable, float], n: int
) -> tuple[tuple[Hashable, ...], Ints, Floats, Overlap | None]:
    """The `labels`, `group_of`, `group_weights` and `overlap` of a problem on n rows.

    `weights` covers every set, and any term of a set that is always kept, whose weight is 0.
    """
    groups, weight_of = dict(placement.groups), dict(weights)
    for twin, first in placement.twins.items():  # of two copies, only the cheaper would be used
        weight_of[first] = min(weight_of[first], weight_of[twin])
    for term in member_terms(placement):
        if weight_of.get(term) == 0:
            groups[term] = placement.terms[term]
        elif weight_of.get(term, 1) != 1:
            raise InputError(
                f"{listing([term])} is in a set, so it has no penalty of its own to weight. "
                "Weight its sets, or keep it always, with the weight 0."
            )
    columns, p = np.concatenate(list(groups.values())), sum(map(len, placement.terms.values()))
    if len(columns) == p:  # ordinary groups, in their ordinary order
        groups = dict(sorted(groups.items(), key=lambda group: group[1][0]))
        columns = np.concatenate(list(groups.values()))
    sizes = np.array([len(own) for own in groups.values()])
    owners = np.repeat(np.arange(len(groups)), sizes)
    factors = np.array([weight_of[label] for label in groups], dtype=np.float64)
    by_column = np.lexsort((factors[owners] > 0, columns))
    group_of = owners[by_column[np.searchsorted(columns[by_column], np.arange(p))]]
    if len(columns) == p:
        return tuple(groups), group_of, factors, None
    if n * len(columns) + int(sizes @ sizes) > MAX_CELLS:
        raise InputError(
            f"The sets hold {count(len(columns), 'member')} in all, the largest {sizes.max():,}, "
            f"which is too many for {count(n, 'row')}. Use fewer sets, or leave out the largest."
        )
    term_of = np.empty(p, dtype=np.int64)
    for t, own in enumerate(placement.terms.values()):
        term_of[own] = t
    n_sets, terms = len(placement.sets), tuple(placement.terms)
    overlap = Overlap(columns, owners, n_sets, placement.twins, terms, term_of)
    return tuple(groups), group_of, factors, overlap


def member_terms(placement: Placement) -> list[str]:
    """The terms that are in sets, and whose names no set has taken."""
    taken = {*placement.groups, *placement.twins}
    return [term for term in placement.terms if term not in taken]


def large_set_notices(problem: Problem) -> list[str]:
    """A warning of sets so large that, once orthonormalized, all are the same to the fit."""
    if problem.overlap is None or problem.l1_share is not None:
        return []
    n, sizes = len(problem.sample), np.bincount(problem.overlap.groups)
    large = np.flatnonzero((sizes >= n - problem.is_centred) & (problem.group_weights > 0))
    if not len(large):
        return []
    names = listing((problem.labels[g] for g in large), 3)
    return [
        warning(
            f"A set with as many columns as there are rows ({n:,}) can fit any response, so its "
            f"being selected or not says nothing of its members. That applies to {names}. Leave "
            "such sets out, or use the sparse-group lasso, which can tell them apart."
        )
    ]

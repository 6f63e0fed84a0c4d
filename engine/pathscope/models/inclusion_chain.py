"""One Markov chain over which groups of columns are in a linear model, on their Gram matrix.

The model has a fixed number of slots. A step empties one, and fills it again with any group or
none, in proportion to the posterior with every effect integrated out. So a column and its
stand-in change places in one step.

`gram` has the response as its last row and column. `factor` holds the model's rows of the
Cholesky factor of `gram` plus the prior's ridge, and `order` their columns.
"""

from typing import NamedTuple

import numpy as np

from pathscope.arrays import Bools, Floats, Ints
from pathscope.compiling import compiled_leaf

_NEGLIGIBLE = -25.0  # a log weight, against the largest


class Posterior(NamedTuple):
    gram: Floats
    starts: Ints  # group g is the columns from starts[g] to starts[g + 1]
    variances: Floats  # the grid of prior variances of a group's effect, in units of the noise's
    log_prior: Floats  # of each of those
    log_odds: Floats  # of filling one empty slot with a given group, by the number of full ones
    df: float  # of the noise's variance; 0 if that is known to be 1


class Workspace(NamedTuple):
    factor: Floats  # (most columns in a model, columns + 1)
    order: Ints
    slots: Ints  # a group, or -1
    scores: Floats  # (columns + 1,): given the model; the last is the residual sum of squares
    squares: Floats  # (columns + 1,): what the model leaves of each column
    weights: Floats  # (groups + 1,): cumulative; the last is for no group
    block: Floats  # as large as the largest group
    effects: Floats


@compiled_leaf
def run_chain(
    posterior: Posterior, space: Workspace, uniforms: Floats, included: Bools, coef: Floats
) -> None:
    """Sweep once for each row of `uniforms`, which has two more columns than there are slots.

    The last sweeps are marked in `included`, and their mean effects are added to `coef`.
    """
    slots, starts = space.slots, posterior.starts
    level, burn_in = len(posterior.variances) // 4, len(uniforms) - len(included)
    for sweep in range(len(uniforms)):
        level, size = _moved_variance(posterior, space, level, uniforms[sweep])
        variance, is_weighed, full = posterior.variances[level], False, 0
        for group in slots:
            full += group >= 0
        for slot in range(len(slots)):
            if slots[slot] >= 0:
                for column in range(starts[slots[slot]], starts[slots[slot] + 1]):
                    size = _remove(space, size, column)
                slots[slot], is_weighed, full = -1, False, full - 1
            if not is_weighed:  # empty slots in a row share their weights
                _weigh(posterior, space, size, variance, posterior.log_odds[full])
                is_weighed = True
            target, group = uniforms[sweep, slot] * space.weights[-1], len(starts) - 1
            while group > 0 and space.weights[group - 1] > target:
                group -= 1
            if group < len(starts) - 1:
                size = _add(posterior, space, size, group, variance)
                slots[slot], is_weighed, full = group, False, full + 1
        if sweep >= burn_in:
            for group in slots:
                if group >= 0:
                    included[sweep - burn_in, group] = True
            _add_effects(space, size, coef)


@compiled_leaf
def _moved_variance(
    posterior: Posterior, space: Workspace, level: int, uniforms: Floats
) -> tuple[int, int]:
    """A Metropolis step along the grid of variances. Also the number of columns in the model."""
    proposed = level + int(4 * uniforms[-1]) - 2
    proposed += proposed >= level
    current, size = _refactored(posterior, space, level)
    if 0 <= proposed < len(posterior.variances):
        if np.log(uniforms[-2]) < _refactored(posterior, space, proposed)[0] - current:
            return proposed, size
        _refactored(posterior, space, level)
    return level, size


@compiled_leaf
def _refactored(posterior: Posterior, space: Workspace, level: int) -> tuple[float, int]:
    """Factor the model afresh. Return its log posterior at this variance, and its columns."""
    variance, size, total = posterior.variances[level], 0, posterior.log_prior[level]
    for group in space.slots:
        if group >= 0:
            rank = posterior.starts[group + 1] - posterior.starts[group]
            size = _add(posterior, space, size, group, variance)
            total -= 0.5 * rank * np.log(variance / rank)
    left = posterior.gram[-1, -1]
    for i in range(size):
        total -= np.log(space.factor[i, space.order[i]])
        left -= space.factor[i, -1] ** 2
    return total - 0.5 * (posterior.df * np.log(left) if posterior.df else left), size


@compiled_leaf
def _add(posterior: Posterior, space: Workspace, size: int, group: int, variance: float) -> int:
    first, last = posterior.starts[group], posterior.starts[group + 1]
    for column in range(first, last):
        row, given = space.factor[size], posterior.gram[column]
        for j in range(len(row)):
            row[j] = given[j]
        row[column] += (last - first) / variance
        for i in range(size):
            earlier, part = space.factor[i], space.factor[i, column]
            for j in range(len(row)):
                row[j] -= part * earlier[j]
        scale = 1 / np.sqrt(row[column])
        for j in range(len(row)):
            row[j] *= scale
        for i in range(size):  # these would be 0 if `gram` held the ridge
            row[space.order[i]] = 0.0
        space.order[size] = column
        size += 1
    return size


@compiled_leaf
def _remove(space: Workspace, size: int, column: int) -> int:
    """Take a column out of the factor, and make that triangular again by Givens rotations."""
    place = 0
    while space.order[place] != column:
        place += 1
    for i in range(place, size - 1):
        space.order[i] = space.order[i + 1]
        upper, lower = space.factor[i], space.factor[i + 1]
        a, b = upper[space.order[i]], lower[space.order[i]]
        norm = np.sqrt(a * a + b * b)
        cosine, sine = a / norm, b / norm
        for j in range(len(upper)):
            above, below = upper[j], lower[j]
            upper[j], lower[j] = cosine * above + sine * below, cosine * below - sine * above
    return size - 1


@compiled_leaf
def _weigh(
    posterior: Posterior, space: Workspace, size: int, variance: float, log_odds: float
) -> None:
    """Fill `space.weights` with the cumulative posterior of adding each group, and then none."""
    gram, starts, weights = posterior.gram, posterior.starts, space.weights
    scores, squares, response = space.scores, space.squares, gram[-1]
    for j in range(len(scores)):
        scores[j], squares[j] = response[j], gram[j, j]
    for i in range(size):
        row, fitted = space.factor[i], space.factor[i, -1]
        for j in range(len(scores)):
            scores[j] -= fitted * row[j]
            squares[j] -= row[j] * row[j]
    for group in space.slots:
        if group >= 0:
            squares[starts[group]] = np.inf
    top, groups = 0.0, len(starts) - 1
    for group in range(groups):
        first, rank = starts[group], starts[group + 1] - starts[group]
        if squares[first] == np.inf or size + rank > len(space.order):
            weights[group] = -np.inf
            continue
        if rank == 1:
            spread = 1 + variance * squares[first]
            gain, log_volume = variance * scores[first] ** 2 / spread, np.log(spread)
        else:
            gain, log_volume = _block_gain(gram, space, size, first, rank, variance / rank)
        if posterior.df:
            gain = -posterior.df * np.log(max(1 - gain / scores[-1], 1e-16))
        weights[group] = log_odds + 0.5 * (gain - log_volume)
        top = max(top, weights[group])
    weights[groups], total = 0.0, 0.0
    for group in range(groups + 1):
        if weights[group] - top > _NEGLIGIBLE:
            total += np.exp(weights[group] - top)
        weights[group] = total


@compiled_leaf
def _block_gain(
    gram: Floats, space: Workspace, size: int, first: int, rank: int, variance: float
) -> tuple[float, float]:
    """How far several columns would lower the sum of squares, and their log determinant."""
    block, solved, factor = space.block, space.effects, space.factor
    gain, log_volume = 0.0, 0.0
    for a in range(rank):
        for b in range(a):
            block[a, b] = gram[first + a, first + b]
        for i in range(size):
            part = factor[i, first + a]
            for b in range(a):
                block[a, b] -= part * factor[i, first + b]
        pivot, score = space.squares[first + a] + 1 / variance, space.scores[first + a]
        for b in range(a):
            value = block[a, b]
            for c in range(b):
                value -= block[a, c] * block[b, c]
            block[a, b] = value / block[b, b]
            pivot -= block[a, b] ** 2
            score -= block[a, b] * solved[b]
        block[a, a] = np.sqrt(pivot)
        solved[a] = score / block[a, a]
        gain += solved[a] ** 2
        log_volume += np.log(pivot * variance)
    return gain, log_volume


@compiled_leaf
def _add_effects(space: Workspace, size: int, coef: Floats) -> None:
    """Add the model's posterior mean effects to `coef`, by back substitution."""
    for i in range(size - 1, -1, -1):
        value = space.factor[i, -1]
        for later in range(i + 1, size):
            value -= space.factor[i, space.order[later]] * space.effects[later]
        space.effects[i] = value / space.factor[i, space.order[i]]
        coef[space.order[i]] += space.effects[i]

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

_NEGLIGIBLE = -300.0  # a log likelihood, against the largest
_SMALL_SHARE = 0.2  # of the sum of squares: up to it, a short series gives the logarithm
_VARIANCE_EVERY = 3  # sweeps


class Posterior(NamedTuple):
    gram: Floats
    bands: Floats  # bands[d, j] is gram[j, j + d]
    reach: Ints  # reach[d]: the columns of the groups that have more than d, which come first
    starts: Ints  # group g is the columns from starts[g] to starts[g + 1]
    variances: Floats  # the grid of prior variances of a group's effect, in units of the noise's
    log_prior: Floats  # of each of those
    log_odds: Floats  # of filling one empty slot with a given group, by the number of full ones
    df: float  # of the noise's variance; 0 if that is known to be 1
    first_level: int  # the place among the variances at which a chain starts


class Workspace(NamedTuple):
    factor: Floats  # (most columns in a model, columns + 1)
    order: Ints
    size: Ints  # (1,): the number of columns in the model
    slots: Ints  # a group, or -1
    scores: Floats  # (columns + 1,): given the model; the last is the residual sum of squares
    bands: Floats  # what the model leaves of the posterior's
    weights: Floats  # (groups,)
    block: Floats  # as large as the largest group
    effects: Floats


@compiled_leaf
def run_chain(
    posterior: Posterior, space: Workspace, uniforms: Floats, included: Bools, coef: Floats
) -> None:
    """Sweep once for each row of `uniforms`, which has two more columns than there are slots.

    The slots start empty. The last sweeps are marked in `included`, and their mean effects are
    added to `coef`.
    """
    slots, starts, weights = space.slots, posterior.starts, space.weights
    level, burn_in = posterior.first_level, len(uniforms) - len(included)
    full, none, total = 0, 0.0, 0.0
    for sweep in range(len(uniforms)):
        if sweep % _VARIANCE_EVERY == 0:
            level = _moved_variance(posterior, space, level, uniforms[sweep])
        variance, is_weighed = posterior.variances[level], False
        for slot in range(len(slots)):
            if slots[slot] >= 0:
                for column in range(starts[slots[slot]], starts[slots[slot] + 1]):
                    _remove(space, column)
                slots[slot], is_weighed, full = -1, False, full - 1
            if not is_weighed:  # empty slots in a row share their weights
                none, total = _weigh(posterior, space, variance, posterior.log_odds[full])
                is_weighed = True
            left = uniforms[sweep, slot] * (none + total) - none
            if left <= 0:
                continue
            for group in range(len(weights)):
                left -= weights[group]
                if left <= 0:
                    _add(posterior, space, group, variance)
                    slots[slot], is_weighed, full = group, False, full + 1
                    break
        if sweep >= burn_in:
            for slot in range(len(slots)):
                if slots[slot] >= 0:
                    included[sweep - burn_in, slots[slot]] = True
            _add_effects(space, coef)


@compiled_leaf
def _moved_variance(posterior: Posterior, space: Workspace, level: int, uniforms: Floats) -> int:
    """A Metropolis step along the grid of variances, which also clears the factor's rounding."""
    proposed = level + int(4 * uniforms[-1]) - 2
    proposed += proposed >= level
    if not 0 <= proposed < len(posterior.variances):
        proposed = level
    rival = _refactored(posterior, space, proposed)
    if rival - _refactored(posterior, space, level) < np.log(uniforms[-2]):
        return level
    _refactored(posterior, space, proposed)
    return proposed


@compiled_leaf
def _refactored(posterior: Posterior, space: Workspace, level: int) -> float:
    """Factor the model afresh, and return its log posterior at this variance."""
    variance, total = posterior.variances[level], posterior.log_prior[level]
    space.size[0] = 0
    for slot in range(len(space.slots)):
        group = space.slots[slot]
        if group >= 0:
            rank = posterior.starts[group + 1] - posterior.starts[group]
            _add(posterior, space, group, variance)
            total -= 0.5 * rank * np.log(variance / rank)
    left = posterior.gram[-1, -1]
    for i in range(space.size[0]):
        total -= np.log(space.factor[i, space.order[i]])
        left -= space.factor[i, -1] ** 2
    return total - 0.5 * (posterior.df * np.log(left) if posterior.df else left)


@compiled_leaf
def _add(posterior: Posterior, space: Workspace, group: int, variance: float) -> None:
    first, last = posterior.starts[group], posterior.starts[group + 1]
    for column in range(first, last):
        size = space.size[0]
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
        space.size[0] += 1


@compiled_leaf
def _remove(space: Workspace, column: int) -> None:
    """Take a column out of the factor, and make that triangular again by Givens rotations."""
    place = 0
    while space.order[place] != column:
        place += 1
    space.size[0] -= 1
    for i in range(place, space.size[0]):
        space.order[i] = space.order[i + 1]
        upper, lower = space.factor[i], space.factor[i + 1]
        a, b = upper[space.order[i]], lower[space.order[i]]
        norm = np.sqrt(a * a + b * b)
        cosine, sine = a / norm, b / norm
        for j in range(len(upper)):
            above, below = upper[j], lower[j]
            upper[j], lower[j] = cosine * above + sine * below, cosine * below - sine * above


@compiled_leaf
def _weigh(
    posterior: Posterior, space: Workspace, variance: float, log_odds: float
) -> tuple[float, float]:
    """Fill `space.weights` with the posterior of adding each group, up to a factor.

    Return the weight of adding none, and the sum of the others.
    """
    starts, weights, df = posterior.starts, space.weights, posterior.df
    scores, squares = space.scores, space.bands[0]
    response, size = posterior.gram[-1], space.size[0]
    for j in range(len(scores)):
        scores[j] = response[j]
    for i in range(size):
        row, fitted = space.factor[i], space.factor[i, -1]
        for j in range(len(scores)):
            scores[j] -= fitted * row[j]
    for d in range(len(space.bands)):
        band, given = space.bands[d, : posterior.reach[d] - d], posterior.bands[d]
        for j in range(len(band)):
            band[j] = given[j]
        for i in range(size):
            row, shifted = space.factor[i], space.factor[i, d:]
            for j in range(len(band)):
                band[j] -= row[j] * shifted[j]
    for i in range(size):
        scores[space.order[i]], squares[space.order[i]] = 0.0, np.inf
    if size == len(space.order):
        return 1.0, 0.0

    # Each group's fall in the sum of squares goes to `scores`, and its Occam factor to `weights`.
    left = scores[-1]
    if len(weights) == len(scores) - 1:
        for j in range(len(weights)):
            shrinkage = 1 / (1 + variance * squares[j])
            scores[j], weights[j] = variance * shrinkage * scores[j] ** 2, np.sqrt(shrinkage)
    else:
        for g in range(len(weights)):
            first, rank = starts[g], starts[g + 1] - starts[g]
            if squares[first] == np.inf or size + rank > len(space.order):
                scores[g], weights[g] = 0.0, 0.0
            else:
                scores[g], weights[g] = _block_gain(space, first, rank, variance / rank)

    gains = scores[: len(weights)]
    if df:  # with the noise's variance integrated out, a gain is -df log(1 - its share)
        for g in range(len(gains)):
            share = gains[g] / left
            s = share / (2 - share)
            series = 2 * s * (1 + s * s * (1 / 3 + s * s * (1 / 5 + s * s / 7)))
            gains[g] = df * series if share < _SMALL_SHARE else -share
    top = -2 * log_odds
    for g in range(len(gains)):
        if abs(gains[g]) > top or gains[g] < 0:
            if gains[g] < 0 and df:
                gains[g] = -df * np.log(max(1 + gains[g], 1e-16))
            top = max(top, gains[g])
    total = 0.0
    for g in range(len(gains)):
        weights[g] *= _exp((gains[g] - top) / 2)
        total += weights[g]
    return np.exp(-log_odds - top / 2), total


@compiled_leaf
def _exp(x: float) -> float:
    """For x <= 0, to many digits where that is large enough to matter.

    Unlike the library's, this is computed for several x at once.
    """
    t = max(x, _NEGLIGIBLE) / 1024
    t = 1 + t * (1 + t * (1 / 2 + t * (1 / 6 + t * (1 / 24 + t / 120))))
    for _ in range(10):
        t *= t
    return t if x > _NEGLIGIBLE else 0.0


@compiled_leaf
def _block_gain(space: Workspace, first: int, rank: int, variance: float) -> tuple[float, float]:
    """How far several columns would lower the sum of squares, and their Occam factor."""
    block, solved, bands = space.block, space.effects, space.bands
    gain, occam = 0.0, 1.0
    for a in range(rank):  # a Cholesky factor, with its diagonal inverted
        pivot, score = variance * bands[0, first + a] + 1, space.scores[first + a]
        for b in range(a):
            value = variance * bands[a - b, first + b]
            for c in range(b):
                value -= block[a, c] * block[b, c]
            value *= block[b, b]
            block[a, b] = value
            pivot -= value * value
            score -= value * solved[b]
        inverse = 1 / np.sqrt(pivot)
        block[a, a], solved[a] = inverse, score * inverse
        gain += (score * inverse) ** 2
        occam *= inverse
    return variance * gain, occam


@compiled_leaf
def _add_effects(space: Workspace, coef: Floats) -> None:
    """Add the model's posterior mean effects to `coef`, by back substitution."""
    size = space.size[0]
    for i in range(size - 1, -1, -1):
        value = space.factor[i, -1]
        for later in range(i + 1, size):
            value -= space.factor[i, space.order[later]] * space.effects[later]
        space.effects[i] = value / space.factor[i, space.order[i]]
        coef[space.order[i]] += space.effects[i]

"""Kernels for entry levels: the lambda below which a block's score passes its threshold."""

import numpy as np

from pathscope.arrays import Bools, Floats, Ints
from pathscope.compiling import compiled, compiled_leaf


@compiled_leaf
def _sparse_level(score: Floats, begin: int, end: int, share: float) -> float:
    """The t at which the scores, less `share * t` each, have the norm `(1 - share) * t * √size`."""
    level, slope = 0.0, (1 - share) * np.sqrt(end - begin)
    if share == 1:
        for j in range(begin, end):
            level = max(level, abs(score[j]))
        return level
    for _ in range(60):  # Newton's method on a falling convex function, so from below
        total, square = 0.0, 0.0
        for j in range(begin, end):
            excess = max(abs(score[j]) - share * level, 0.0)
            total, square = total + excess, square + excess * excess
        gap = np.sqrt(square) - slope * level
        if gap <= 1e-15 * level:
            break
        level += gap / (slope + share * total / np.sqrt(square))
    return level


@compiled
def sparse_levels(score: Floats, starts: Ints, share: float) -> Floats:
    """Each block's entry level, when `share` of the penalty is on single columns."""
    levels = np.zeros(len(starts) - 1)
    for g in range(len(levels)):
        levels[g] = _sparse_level(score, starts[g], starts[g + 1], share)
    return levels


@compiled_leaf
def blocks_above(
    Z: Floats,
    starts: Ints,
    multipliers: Floats,
    l1_share: float,
    weighted: Floats,
    slot: int,
    products: Floats,
    bound: float,
    skipped: Bools,
    scores: Floats,
    slots: Ints,
    levels: Floats,
    ceilings: Floats,
    found: Ints,
) -> int:
    """List the blocks above the bound in `found`, and count them.

    `l1_share` is 0 for orthonormal blocks, and `weighted` has a row for each coefficient of a
    direction.
    """
    width, n = weighted.shape
    count, last, before, a, b, rest = 0, -1, -1, 0.0, 0.0, 0.0
    for g in range(len(levels)):
        if ceilings[g] < bound * multipliers[g] or skipped[g]:
            continue
        found[count] = g
        if slots[0, g] == slot:
            count += levels[g] > bound
            continue
        if slots[0, g] != last or slots[1, g] != before:
            last, before = slots[0, g], slots[1, g]
            aa, ab, bb = products[last, last], products[last, before], products[before, before]
            ra, rb, rr = products[slot, last], products[slot, before], products[slot, slot]
            # Any a and b give a true bound. These are least squares, kept from blowing up.
            b = (aa * rb - ab * ra) / (aa * bb * (1 + 1e-8) - ab * ab + 1e-300)
            a = (ra - b * ab) / (aa + 1e-300)
            terms = rr + a * a * aa + b * b * bb
            rest = np.sqrt(terms * (1 + 1e-11) + 2 * (a * b * ab - a * ra - b * rb))
        begin, end, square = width * starts[g], width * starts[g + 1], 0.0
        room = bound * multipliers[g] - rest
        cut = l1_share * room if l1_share else 0.0
        for j in range(begin, end):
            square += max(abs(a * scores[0, j] + b * scores[1, j]) - cut, 0.0) ** 2
        allowed = (room - cut) ** 2 * (end - begin if l1_share else 1)
        if room >= 0 and square <= allowed:
            ceilings[g] = np.inf if l1_share else np.sqrt(square) + rest
            continue
        square, j = 0.0, begin
        for direction in range(starts[g], starts[g + 1]):
            for k in range(width):
                row, own, score = Z[direction], weighted[k], 0.0
                for i in range(n):
                    score += row[i] * own[i]
                scores[0, j], scores[1, j] = score, scores[0, j]
                square += score * score
                j += 1
        slots[0, g], slots[1, g] = slot, slots[0, g]
        level = _sparse_level(scores[0], begin, end, l1_share) if l1_share else np.sqrt(square)
        levels[g], ceilings[g] = level / multipliers[g], np.inf if l1_share else level
        count += levels[g] > bound
    return count

"""Find the blocks whose score is above a bound, without computing most of the scores."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pathscope.arrays import Bools, Floats, Ints
from pathscope.compiling import compiled, compiled_leaf

if TYPE_CHECKING:
    from pathscope.selection.solver.start import Start

_MOST_RESIDUALS = 128


class _Known(NamedTuple):
    """Each block's scores at the last two residuals at which it was read, the later first."""

    scores: Floats  # (2, q * width)
    slots: Ints  # (2, blocks): which residuals
    levels: Floats  # the entry level at the later one
    ceilings: Floats  # on the norm of the score at the newest residual


class Screen:
    """A block is orthonormal, so its score moves no further than the residual does.

    Write the new residual as a combination of two earlier ones, plus a rest. The new score is the
    same combination of the earlier scores, give or take the length of the rest. Along a path that
    is short, and only the blocks for which it leaves a doubt are read again. In a block that is
    only standardized, the same holds for each column. Most blocks are so far below the bound that
    a ceiling carried on from one residual to the next clears them at a glance.
    """

    def __init__(self, start: "Start") -> None:
        self._design, self._w, self._root = start.design, start.w, np.sqrt(start.w)
        self._multipliers = np.append(np.inf, start.design.multipliers[1:])
        levels, room = start.design.entry_levels(start.score), len(start.design.Z) // 8 + 2
        slots = np.zeros((2, len(levels)), dtype=np.int64)
        ceilings = np.full(len(levels), np.inf)
        self._known = _Known(np.tile(start.score, (2, 1)), slots, levels, ceilings)
        self._residuals = np.zeros((min(room, _MOST_RESIDUALS), start.residual.size))
        self._products = np.zeros((len(self._residuals),) * 2)
        self._slot = -1
        self._remember((self._root * start.residual).ravel())
        self._last = start.residual

    def above(self, bound: float, residual: Floats, skipped: Bools) -> tuple[Ints, Floats]:
        """Those blocks, the strongest first, and their entry levels."""
        if residual is not self._last:
            self._last = residual
            self._remember((self._root * residual).ravel())
        share, (scores, slots, levels, ceilings) = self._design.l1_share or 0.0, self._known
        design = self._design.Z, self._design.starts, self._multipliers, share
        now = (self._w * residual).reshape(-1, len(self._w)), self._slot, self._products
        found = np.empty(len(levels), dtype=np.int64)
        count = _refresh(*design, *now, bound, skipped, scores, slots, levels, ceilings, found)
        blocks = found[:count]
        if len(blocks) > 1:
            blocks = blocks[np.argsort(-levels[blocks], kind="stable")]
        return blocks, levels[blocks]

    def _remember(self, residual: Floats) -> None:
        before, (scores, slots, levels, ceilings) = self._residuals[self._slot], self._known
        along = np.dot(residual, before) / (np.dot(before, before) + 1e-300)
        across = residual - along * before
        ceilings *= (1 + 1e-11) * abs(along) + 1e-300  # for rounding, and to keep infinity
        ceilings += np.sqrt(np.dot(across, across))
        self._slot += 1
        if self._slot == len(self._residuals):
            # Start afresh from the zero residual, at which every score is zero.
            for array in (scores, slots, levels, self._residuals, self._products):
                array.fill(0)
            self._slot = 1
        used = self._slot + 1
        self._residuals[self._slot] = residual
        products = np.dot(self._residuals[:used], residual)
        self._products[self._slot, :used] = self._products[:used, self._slot] = products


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
    levels = np.zeros(len(starts) - 1)
    for g in range(len(levels)):
        levels[g] = _sparse_level(score, starts[g], starts[g + 1], share)
    return levels


@compiled_leaf
def _refresh(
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

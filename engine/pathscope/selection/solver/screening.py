"""Find the blocks whose score is above a bound, without computing most of the scores."""

from typing import NamedTuple

import numpy as np

from pathscope.arrays import Bools, Floats, Ints
from pathscope.selection.solver.entry_levels import blocks_above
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
    is short, and only the blocks that this bound cannot rule out are read again. In a block that is
    only standardized, the same holds for each column. Most blocks are so far below the bound that
    a ceiling carried on from one residual to the next clears them at a glance.
    """

    def __init__(self, start: Start) -> None:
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
        """The blocks whose entry level is above `bound`, the highest first, and those levels."""
        if residual is not self._last:
            self._last = residual
            self._remember((self._root * residual).ravel())
        share, (scores, slots, levels, ceilings) = self._design.l1_share or 0.0, self._known
        design = self._design.Z, self._design.starts, self._multipliers, share
        now = (self._w * residual).reshape(-1, len(self._w)), self._slot, self._products
        found = np.empty(len(levels), dtype=np.int64)
        count = blocks_above(*design, *now, bound, skipped, scores, slots, levels, ceilings, found)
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

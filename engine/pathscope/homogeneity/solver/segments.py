"""CARDS's ordered segmentation, and the pairs that its hybrid penalty joins."""

import numpy as np

from pathscope.arrays import Bools, Floats, Ints


def segment(preliminary: Floats, blocks: Ints, delta: float) -> Ints:
    """Number each block's segments upwards, cutting at every gap wider than `delta`."""
    segments = np.zeros(len(blocks), dtype=np.int64)
    for block in np.unique(blocks):
        members = np.flatnonzero(blocks == block)
        order = members[np.argsort(preliminary[members], kind="stable")]
        segments[order[1:]] = np.cumsum(np.diff(preliminary[order]) > delta)
    return segments


def hybrid_pairs(segments: Ints, blocks: Ints) -> tuple[Ints, Ints, Bools]:
    """Each pair in one segment or in neighbouring ones, once; and which are in one."""
    apart = np.abs(segments[:, None] - segments)
    heads, tails = np.nonzero(np.triu((apart <= 1) & (blocks[:, None] == blocks), 1))
    return heads, tails, apart[heads, tails] == 0


def sorted_gaps(preliminary: Floats, blocks: Ints) -> Floats:
    """The gaps between neighbours in each block's order, widest first."""
    order = np.lexsort((preliminary, blocks))
    return np.sort(np.diff(preliminary[order])[np.diff(blocks[order]) == 0])[::-1]


def default_deltas(preliminary: Floats, blocks: Ints) -> Floats:
    """Values of delta that leave about p/2, p/4, ... segments, and last a single one."""
    widths = sorted_gaps(preliminary, blocks)
    if not len(widths) or widths[0] == 0:
        return np.ones(1)
    cuts = np.unique(len(widths) >> np.arange(1, 6))
    cuts = cuts[cuts > 0]
    between = (widths[cuts - 1] + widths[cuts]) / 2
    return np.unique(np.append(between[between > 0], 1.1 * widths[0]))

"""Centre, scale and orthonormalize each group, and carry coefficients back to the user's units."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pathscope.arrays import Bools, Floats, Ints
from pathscope.lazy import lazy_property
from pathscope.selection.solver.entry_levels import sparse_levels
from pathscope.selection.solver.problem import Problem
from pathscope.selection.solver.whitening import (
    LARGEST_COMPILED,
    ColumnScales,
    gram_schmidt,
    standardize,
    whitening_map,
)

_EPS = float(np.finfo(np.float64).eps)
_BATCH_CELLS = 200_000


@dataclass(frozen=True, eq=False)
class Orthonormal:
    """The design as solvers see it: consecutive blocks with `Z_b W Z_b' = I`.

    Block 0 is free: the intercept and all unpenalized groups together. It may be empty.
    Each later block is one penalized group that has some variation. For a method that selects
    within groups, its columns are only standardized. A direction has `width` adjacent coefficients.
    """

    Z: Floats  # (q, n): one row per direction, so that each is contiguous
    starts: Ints  # block b is Z[starts[b]:starts[b + 1]]
    groups: Ints  # the group behind each block; -1 for block 0
    group_weights: Floats  # per block; 0 for block 0
    back: sparse.csc_array  # (p, q): from coefficients of Z to those of X
    centre: Floats
    intercept: bool
    constant: Bools  # per column of X
    redundant: Bools  # for each of the problem's `copies`: part of an exact dependence in its block
    width: int = 1
    l1_share: float | None = None

    @lazy_property
    def ranks(self) -> Ints:
        return np.diff(self.starts)

    @property
    def n_free(self) -> int:
        return int(self.starts[1])

    @lazy_property
    def multipliers(self) -> Floats:
        """A block's threshold is lambda times this."""
        return self.group_weights * (np.sqrt(self.ranks) if self.l1_share is None else 1.0)

    def indices(self, directions: Ints) -> Ints:
        """The positions of these directions' coefficients."""
        if self.width == 1:
            return directions
        return (self.width * directions[:, None] + np.arange(self.width)).ravel()

    def directions(self, blocks: Ints) -> Ints:
        """The rows of Z that make up `blocks`, in that order."""
        sizes = self.ranks[blocks]
        shifts = self.starts[blocks] - np.cumsum(sizes) + sizes
        return np.repeat(shifts, sizes) + np.arange(sizes.sum())

    def only(self, blocks: Ints) -> "Orthonormal":
        """The design of these blocks alone, which must rise from block 0."""
        directions = self.directions(blocks)
        return replace(
            self,
            Z=self.Z[directions],
            starts=np.append(0, self.ranks[blocks].cumsum()),
            groups=self.groups[blocks],
            group_weights=self.group_weights[blocks],
            back=self.back[:, directions],
        )

    def block_sums(self, values: Floats) -> Floats:
        """Sum the last axis within each block."""
        sums = np.zeros((*values.shape[:-1], len(self.groups)))
        first = 0 if self.n_free else 1
        if len(self.groups) > first:
            sums[..., first:] = np.add.reduceat(values, self.starts[first:-1], axis=-1)
        return sums

    def norms(self, values: Floats) -> Floats:
        """The norm of each block's coefficients or scores, which are along the last axis."""
        squares = values * values
        if self.width > 1:
            squares = squares.reshape(*values.shape[:-1], -1, self.width).sum(axis=-1)
        return np.sqrt(self.block_sums(squares))

    def entry_levels(self, score: Floats) -> Floats:
        """The lambda below which each block's score would exceed its threshold."""
        share = self.l1_share
        levels = self.norms(score) if share is None else sparse_levels(score, self.starts, share)
        levels[0] = 0
        levels[1:] /= self.multipliers[1:]
        return levels

    def to_original(self, b: Floats) -> tuple[Floats, Floats]:
        """Return (L, p) coefficients and (L,) intercepts from (L, q) ones of width 1."""
        used = np.flatnonzero(np.bincount(self.back.indices, minlength=len(self.centre)))
        slopes = np.where(np.arange(b.shape[1]) < self.intercept, 0, b)
        values = (self.back.tocsr()[used] @ slopes.T).T
        coef = np.zeros((len(b), len(self.centre)))
        coef[:, used] = values
        return coef, (b[:, 0] - values @ self.centre[used] if self.intercept else np.zeros(len(b)))


def orthonormalize(problem: Problem, kept: Bools | None, w: Floats, width: int = 1) -> Orthonormal:
    """The design of the `kept` rows, with weights `w`. Batches of them spare a copy."""
    n, p = len(w), problem.X.shape[1]
    penalized = np.flatnonzero(problem.group_weights > 0)
    groups = np.concatenate([[-1], penalized])
    block_of_group = np.zeros(len(problem.labels), dtype=np.int64)
    block_of_group[penalized] = np.arange(1, len(groups))
    column_of, group_of = problem.copies
    block_of, copies = block_of_group[group_of], len(column_of)

    # Rows are laid out as if every block had full rank; null directions are dropped at the end.
    order = np.argsort(block_of, kind="stable")
    sizes = np.bincount(block_of, minlength=len(groups))
    firsts, shift = np.cumsum(sizes) - sizes, int(problem.intercept)
    Z = np.empty((shift + copies, n))
    Z[:shift] = 1
    real, redundant = np.ones(len(Z), dtype=bool), np.zeros(copies, dtype=bool)
    columns, parts, places = ColumnScales(*np.zeros((3, p))), [sparse.csc_array((p, shift))], []
    pieces, piece_firsts = sizes, firsts  # that are whitened, each on its own
    if problem.l1_share is not None:
        pieces = np.append(sizes[0], np.ones(copies - sizes[0], dtype=np.int64))
        piece_firsts = np.cumsum(pieces) - pieces
    for k in np.unique(pieces[pieces > 0]):
        slots = piece_firsts[pieces == k, None] + np.arange(k)
        members, maps = column_of[order[slots]], np.zeros((len(slots), k, k))
        step = max(1, _BATCH_CELLS // (k * n))
        for batch in (slice(begin, begin + step) for begin in range(0, len(slots), step)):
            whitened, dependent = _whiten(problem, kept, w, members[batch], maps[batch], columns)
            redundant[order[slots[batch]]] = dependent
            first, last = shift + slots[batch].ravel()[[0, -1]]
            if last - first + 1 == slots[batch].size:  # a slice is copied far faster
                Z[first : last + 1] = whitened.reshape(-1, n)
            else:
                Z[shift + slots[batch]] = whitened
        real[shift + slots] = maps.any(axis=1)
        unit = (columns.spread * columns.size)[members]
        parts.append(_as_sparse(maps / np.where(unit > 0, unit, 1.0)[..., None], members, p))
        places.append(shift + slots.ravel())

    by_place = np.argsort(np.concatenate([np.arange(shift), *places]))
    back = sparse.hstack(parts, format="csc")[:, by_place[real]]
    if not real.all():
        for new, old in enumerate(np.flatnonzero(real).tolist()):  # in place: Z may be very large
            if new != old:
                Z[new] = Z[old]
        Z = Z[: real.sum()]
    ranks = np.bincount(block_of[order][real[shift:]], minlength=len(groups))
    ranks[0] += shift
    present = (ranks > 0) | (groups < 0)
    share = problem.alpha or 1.0  # at 0 there are no thresholds, and the weights are the ridge's
    return Orthonormal(
        Z=Z,
        starts=np.concatenate([[0], np.cumsum(ranks[present])]).astype(np.int64),
        groups=groups[present],
        group_weights=share * np.append(0.0, problem.group_weights[penalized])[present],
        back=sparse.csc_array(back),
        centre=columns.centre,
        intercept=problem.intercept,
        constant=columns.spread == 0,
        redundant=redundant,
        width=width,
        l1_share=problem.l1_share,
    )


def _as_sparse(maps: Floats, members: Ints, p: int) -> sparse.csc_array:
    """The (b, k, k) maps of these (b, k) columns, as p rows and a column for each direction."""
    k = members.shape[1]
    rows = np.tile(members.astype(np.int32), k).ravel()
    starts = np.arange(0, maps.size + 1, k, dtype=np.int32 if maps.size < 2**31 else np.int64)
    part = sparse.csc_array((maps.swapaxes(1, 2).ravel(), rows, starts), shape=(p, members.size))
    part.eliminate_zeros()
    return part


def _whiten(
    problem: Problem,
    kept: Bools | None,
    w: Floats,
    members: Ints,
    maps: Floats,
    columns: ColumnScales,
) -> tuple[Floats, Bools]:
    """These (b, k) columns as orthonormal blocks, and which are dependent. Fills in the rest."""
    count, k = members.shape
    dependent = np.zeros((count, k), dtype=bool)

    def standardized(which: Ints) -> Floats:
        rows, found = problem.X.T[which], ColumnScales(*np.empty((3, len(which))))
        rows = np.ascontiguousarray(rows if kept is None else rows.compress(kept, axis=1))
        standardize(rows, w, problem.is_centred, found)
        for known, values in zip(columns, found, strict=True):
            known[which] = values
        return rows

    blocks, spread = standardized(members.ravel()).reshape(count, k, -1), columns.spread[members]
    rounding = _EPS / np.where(spread > 0, spread, np.inf).min(axis=1)
    is_stable = np.zeros(count, dtype=bool)
    if k <= LARGEST_COMPILED:
        is_stable = gram_schmidt(blocks, w, rounding, maps)
    for b in np.flatnonzero(~is_stable):
        block = standardized(members[b])
        maps[b], dependent[b] = whitening_map(block, w, rounding[b], spread[b].nonzero()[0])
        blocks[b] = maps[b].T @ block
    return blocks, dependent

"""A group-selection problem, checked and in the user's own units."""

import zlib
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from pathscope.arrays import Bools, Floats, Ints
from pathscope.models.sample import Sample


@dataclass(frozen=True, eq=False)
class Overlap:
    """Groups that share columns: one entry for each column of each group, group by group."""

    columns: Ints
    groups: Ints  # positions in the problem's `labels`
    n_sets: int  # the first labels are sets; the others are terms in no set, or always kept
    twins: Mapping[str, str]  # each set that was left out for repeating another, and that one
    terms: tuple[str, ...]  # a term is a plain column, or all those of a category or a curve
    term_of: Ints  # each column's position in `terms`

    def by_group(self) -> list[Ints]:
        """The columns of each group."""
        return np.split(self.columns, np.flatnonzero(np.diff(self.groups)) + 1)


@dataclass(frozen=True, eq=False)
class Problem:
    sample: Sample
    labels: tuple[Hashable, ...]  # the groups, in order of first appearance
    group_of: Ints  # each column's position in `labels`; of several, an unpenalized or the first
    group_weights: Floats  # zero for an unpenalized group
    intercept: bool
    alpha: float  # the share of the penalty that is not a ridge
    l1_share: float | None  # for a method that selects within groups; 1 if it has no norm
    overlap: Overlap | None = None
    notices: tuple[str, ...] = ()  # on how the groups were formed
    scale_ridge: bool = False  # divide the ridge by a Gaussian response's standard deviation

    @property
    def X(self) -> Floats:
        return self.sample.columns["X"].values

    @property
    def names(self) -> tuple[str, ...]:
        return self.sample.columns["X"].names

    @property
    def is_centred(self) -> bool:
        """Whether columns are centred. A baseline hazard takes the place of an intercept."""
        return self.intercept or self.sample.family.has_times

    @property
    def members(self) -> tuple[Ints, Ints]:
        """Every pair of a column and a group that holds it, as two arrays."""
        if self.overlap is None:
            return np.arange(len(self.group_of)), self.group_of
        return self.overlap.columns, self.overlap.groups

    @property
    def copies(self) -> tuple[Ints, Ints]:
        """The `members` that have a coefficient each. Unpenalized groups share theirs."""
        columns, groups = self.members
        if self.overlap is None:
            return columns, groups
        needed = (self.group_weights[groups] > 0) | (self.group_of[columns] == groups)
        return columns[needed], groups[needed]

    @property
    def has_groups(self) -> bool:
        """Whether some penalized group has several columns."""
        sizes = np.bincount(self.members[1], minlength=len(self.labels))
        return bool((sizes[self.group_weights > 0] > 1).any())

    def columns_of(self, group: int) -> Ints:
        columns, groups = self.members
        return columns[groups == group]

    def by_terms(self) -> "Problem":
        """The problem without its overlapping sets: each term is a group of its own."""
        if (overlap := self.overlap) is None:
            return self
        weights = np.zeros(len(overlap.terms))
        weights[overlap.term_of[self.group_weights[self.group_of] > 0]] = 1.0
        terms, term_of = overlap.terms, overlap.term_of
        return replace(self, labels=terms, group_of=term_of, group_weights=weights, overlap=None)

    def imputed_from(self, rows: Bools) -> "Problem":
        """All the rows, with each gap holding the mean of what `rows` observed."""
        return replace(self, sample=self.sample.imputed_from(rows))

    def fingerprint(self) -> int:
        """A checksum that changes when X does. X is not copied, so its owner could edit it."""
        probe = np.cos(np.arange(self.X.shape[1]))
        # Python's own hash differs between processes, and a pickled path may be used in another.
        return zlib.crc32(np.einsum("ij,j->i", self.X, probe).tobytes())

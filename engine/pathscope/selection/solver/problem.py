"""A group-selection problem, checked and in the user's own units."""

import zlib
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from pathscope.arrays import Bools, Floats, Ints
from pathscope.models.sample import Sample


@dataclass(frozen=True, eq=False)
class Problem:
    sample: Sample
    labels: tuple[Hashable, ...]  # the groups, in order of first appearance
    group_of: Ints  # each column's position in `labels`
    group_weights: Floats  # zero for an unpenalized group
    intercept: bool
    alpha: float  # the share of the penalty that is not a ridge
    l1_share: float | None  # for a method that selects within groups; 1 if it has no norm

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

    def imputed_from(self, rows: Bools) -> "Problem":
        """All the rows, with each gap holding the mean of what `rows` observed."""
        return replace(self, sample=self.sample.imputed_from(rows))

    def fingerprint(self) -> int:
        """A checksum that changes when X does. X is not copied, so its owner could edit it."""
        probe = np.cos(np.arange(self.X.shape[1]))
        # Python's own hash differs between processes, and a pickled path may be used in another.
        return zlib.crc32(np.einsum("ij,j->i", self.X, probe).tobytes())

"""Every knot of one path of grouping pursuit, and the merges and splits along it."""

from collections.abc import Iterator

import numpy as np

from pathscope.arrays import Floats, Ints, Progress
from pathscope.homogeneity.solver import homotopy
from pathscope.homogeneity.solver.pursuit import Pursuit, Stretch
from pathscope.lazy import lazy_property


class ExactPath:
    """Keeps the values of its first stretch only. The others are solved again when needed."""

    def __init__(
        self, pursuit: Pursuit, shift: Floats, max_groups: int, progress: Progress | None
    ) -> None:
        self._pursuit, self._shift, self._max_groups = pursuit, shift, max_groups
        self.restarts: list[Floats] = []  # the first row of each later stretch
        knots: list[Floats] = []
        for stretch in pursuit.stretches(shift, 0.0, max_groups):
            stretch = pursuit.verified(shift, stretch)
            if knots:
                self.restarts.append(stretch.row(0))
            else:
                self._first, knots = stretch, [stretch.knots[:1]]
            knots.append(stretch.knots[1:])
            if progress and stretch.values.size:
                progress(min(len(np.unique(stretch.values[-1])) / max_groups, 1.0))
            if stretch.status != homotopy.FULL:
                break
        self.knots, self.status = np.concatenate(knots), stretch.status

    def at(self, lambdas: Floats) -> Floats:
        """The fused values, with a row for each lambda1."""
        values = np.empty((len(lambdas), len(self._shift)))
        numbers = (lambdas[:, None] < [start[-1] for start in self.restarts]).sum(axis=1)
        for number in np.unique(numbers):
            values[numbers == number] = self._stretch(number).at(lambdas[numbers == number])
        return values

    @lazy_property
    def events(self) -> list[tuple[float, str, float, list[Ints]]]:
        """Each merge and split: its lambda1, its kind, its value, and the columns of its parts."""
        events, above = [], None
        for lam, here, after in self._pieces():
            # Columns are together along a piece if they are at both its ends.
            below = np.unique(here + 1j * after, return_inverse=True)[1]
            above = np.unique(here, return_inverse=True)[1] if above is None else above
            for event, whole, split in (("merge", below, above), ("split", above, below)):
                pairs = np.unique(whole * len(here) + split)
                for group in np.flatnonzero(np.bincount(pairs // len(here)) > 1):
                    members = np.flatnonzero(whole == group)
                    parts = [members[split[members] == k] for k in np.unique(split[members])]
                    events.append((lam, event, float(here[members[0]]), parts))
            above = below
        return events

    def _stretch(self, number: int) -> Stretch:
        if number == 0:
            return self._first
        return self._pursuit.stretch(self._shift, self.restarts[number - 1], 0, self._max_groups)

    def _pieces(self) -> Iterator[tuple[float, Floats, Floats]]:
        """Each linear piece: the knot where it begins, and the values at its two ends."""
        for number in range(1 + len(self.restarts)):
            stretch = self._stretch(number)
            for i in range(int((stretch.knots >= self.knots[-1]).sum()) - 1):
                yield float(stretch.knots[i]), stretch.values[i], stretch.values[i + 1]

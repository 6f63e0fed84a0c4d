"""Must-link and cannot-link constraints on the columns, in the form that the search takes."""

from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Ints


@dataclass(frozen=True, eq=False)
class Constraints:
    """An item is a set of columns that must share a coefficient, named by the first of them."""

    item_of: Ints  # for each column of X
    cannot_link: dict[tuple[int, int], bool]  # for a pair of items: strict, so not both zero?

    def among(self, items: Ints) -> tuple[Ints, Ints, Ints]:
        """The cannot-link pairs among `items`, as the last three fields of `heuristics.Items`."""
        place = {item: i for i, item in enumerate(items.tolist())}
        pairs = [
            (place[a], place[b], s)
            for (a, b), s in self.cannot_link.items()
            if a in place and b in place
        ]
        pairs += [(b, a, s) for a, b, s in pairs]
        arcs = np.array(sorted(pairs), dtype=np.int64).reshape(-1, 3)
        starts = np.searchsorted(arcs[:, 0], np.arange(len(items) + 1)).astype(np.int64)
        return starts, arcs[:, 1].copy(), arcs[:, 2].copy()

    @property
    def strict_items(self) -> Ints:
        """The items that must differ from another even at zero."""
        items = {item for pair, strict in self.cannot_link.items() if strict for item in pair}
        return np.array(sorted(items), dtype=np.int64)

"""The overlapping sets in a model, and the sets with which they share members."""

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from pathscope.errors import InputError
from pathscope.selection.solution import GroupSolution

if TYPE_CHECKING:
    from networkx import Graph


class Sharing:
    """What the sets in the model at one point share. A category or a curve is one member."""

    def __init__(self, path: GroupSolution, index: int) -> None:
        if (overlap := path.problem.overlap) is None:
            raise InputError("No groups of this path overlap. Pass ps.Sets for groups that do.")
        is_set, self._terms = overlap.groups < overlap.n_sets, overlap.terms
        where = overlap.groups[is_set], overlap.term_of[overlap.columns[is_set]]
        shape = overlap.n_sets, len(overlap.terms)
        self._holds = (sparse.csr_array((np.ones(len(where[0])), where), shape) > 0).astype(int)
        self._holds.sort_indices()
        self.labels = [str(label) for label in path.group_labels[: overlap.n_sets]]
        self.twins: dict[str, list[str]] = {}
        """By label, the other sets that hold the very same members."""
        for twin, label in overlap.twins.items():
            self.twins.setdefault(label, []).append(twin)
        self.norms = path.group_norms[index, : overlap.n_sets]
        self.sizes = np.diff(self._holds.indptr)
        self.selected = np.argsort(-self.norms, kind="stable")[: np.count_nonzero(self.norms)]
        """The sets in the model, the largest effect first."""
        self.counts = (self._holds[self.selected] @ self._holds.T).toarray()
        """(selected, sets): the members that two sets share, and 0 for a set with itself."""
        self.counts[np.arange(len(self.selected)), self.selected] = 0
        self.jaccard = self.counts / (self.sizes[self.selected, None] + self.sizes - self.counts)
        """Those, as a share of the members of either."""

    def shared(self, a: int, b: int) -> list[str]:
        """The names of the members that two sets share."""
        starts, members = self._holds.indptr, self._holds.indices
        left, right = (members[starts[g] : starts[g + 1]] for g in (a, b))
        return [self._terms[t] for t in np.intersect1d(left, right, assume_unique=True)]


def set_graph(path: GroupSolution, index: int) -> "Graph":
    import networkx as nx  # a tenth of a second that most analyses do not need

    sharing, graph = Sharing(path, index), nx.Graph()
    labels = sharing.labels
    for label, size, norm in zip(
        labels, sharing.sizes.tolist(), sharing.norms.tolist(), strict=True
    ):
        same_as = "; ".join(sharing.twins.get(label, ()))
        graph.add_node(label, size=size, norm=norm, selected=norm > 0, same_as=same_as)
    for row, b in np.argwhere(sharing.counts).tolist():
        a = sharing.selected[row]
        members, jaccard = sharing.shared(a, b), float(sharing.jaccard[row, b])
        graph.add_edge(
            labels[a], labels[b], shared=len(members), jaccard=jaccard, members="; ".join(members)
        )
    return graph

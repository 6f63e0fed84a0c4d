"""One data set, ready for L0 fusion at any number of groups and of columns."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from pathscope.arrays import Floats, Ints
from pathscope.fusion.residualized import Residualized
from pathscope.lazy import lazy_property
from pathscope.mixtures.solver.branching import Tree, explore, new_state
from pathscope.mixtures.solver.constraints import Constraints
from pathscope.mixtures.solver.heuristics import Items, improve, projected_gradient

# The heuristics hold a Gram matrix, so of more items they see the most correlated.
MOST_ITEMS = 2000
_FEASIBILITY_NODES = 5_000_000


class FeasibilityUnknown(Exception):
    """The search for a labelling that meets the constraints ran out of nodes."""


@dataclass(frozen=True, eq=False)
class Labelling:
    labels: Ints  # for each item: 0, or its group from 1
    values: Floats
    objective: float


class Instance:
    """The columns summed into items, with least squares and the heuristics on those."""

    def __init__(self, data: Residualized, constraints: Constraints, ridge: float) -> None:
        self.constraints, self.y = constraints, data.residual
        # A constant column stays at zero, unless it is tied to others or must differ from zero.
        item_of = constraints.item_of[data.columns]
        items = np.union1d(item_of, constraints.strict_items).astype(np.int64)
        Z = np.zeros((len(self.y), len(items)), order="F")
        places = np.searchsorted(items, item_of)
        first = np.unique(places, return_index=True)[1]
        Z[:, places[first]] = data.Z[:, first]
        for j in np.setdiff1d(np.arange(len(places)), first):
            Z[:, places[j]] += data.Z[:, j]
        self.is_whole = len(items) <= MOST_ITEMS
        if not self.is_whole:
            priority = _correlations(Z, self.y) + 2 * np.isin(items, constraints.strict_items)
            kept = np.sort(np.argsort(-priority, kind="stable")[:MOST_ITEMS])
            items, Z = items[kept], Z[:, kept]
        self.ids = items
        sizes = np.bincount(constraints.item_of)[items].astype(np.int64)
        self._ridge = len(self.y) * ridge * sizes
        if len(Z) > len(items) + 1:  # the same sums of squares from fewer rows
            factor = linalg.qr(np.column_stack([Z, self.y]), mode="r")[0][: len(items) + 1]
            Z, self.y = factor[:, :-1], factor[:, -1]
        self.Z, self.total = Z, float(self.y @ self.y)
        gram = np.ascontiguousarray(Z.T @ Z + np.diag(self._ridge))
        self.items = Items(
            gram, gram.diagonal().copy(), Z.T @ self.y, sizes, *constraints.among(items)
        )
        self._forward = _ForwardSelection(self.items, min(data.residual_df // 2 + 1, 300))

    def __len__(self) -> int:
        return len(self.ids)

    def fitted(self, labels: Ints) -> Labelling:
        """Least squares on the groups' sums. One that depends on the others gets zero."""
        present = np.unique(labels[labels > 0])
        if not len(present):
            return Labelling(labels, np.zeros(len(labels)), self.total)
        support = np.flatnonzero(labels)
        members = (labels[support, None] == present).astype(np.float64)
        columns = self.Z[:, support]
        sums = np.vstack([columns @ members, np.diag(np.sqrt(self._ridge[support] @ members))])
        y = np.append(self.y, np.zeros(len(present)))
        norms = np.sqrt(self.items.gram.diagonal()[support]) @ members
        norms[norms == 0] = 1.0
        Q, R, pivots = linalg.qr(sums / norms, mode="economic", pivoting=True, check_finite=False)
        rank = int((np.abs(R.diagonal()) > 1e-10).sum())
        levels, values = np.zeros(len(present)), np.zeros(len(labels))
        levels[pivots[:rank]] = np.linalg.solve(R[:rank, :rank], y @ Q[:, :rank])
        levels /= norms
        values[support] = members @ levels
        return Labelling(labels, values, float(((y - sums @ levels) ** 2).sum()))

    def local_search(
        self, groups: int, max_nonzero: int, starts: list[Floats], known: list[Ints]
    ) -> Labelling:
        """The best labelling reached from `starts`, any vectors, and from `known` feasible ones."""
        found = {labels.tobytes(): labels.copy() for labels in known}
        if groups and len(self):
            for start in starts:
                labels = np.zeros(len(self), dtype=np.int64)
                if (
                    projected_gradient(self.items, start, self._steps, groups, max_nonzero, labels)
                    >= 0
                ):
                    found[labels.tobytes()] = labels
        candidates = list(found.values())
        gains = [
            improve(self.items, groups, max_nonzero, c) if groups and len(c) else 0.0
            for c in candidates
        ]
        return self.fitted(candidates[int(np.argmax(gains))])

    def first_labels(self, groups: int, max_nonzero: int) -> Ints | None:
        """Any labelling that the constraints allow, or None if there is none."""
        labels, strict = np.zeros(len(self), dtype=np.int64), self.constraints.strict_items
        if not len(strict):
            return labels
        places, m = np.searchsorted(self.ids, strict), len(strict)
        zeros, cannot_link = np.zeros((m + 1, m + 1)), self.constraints.among(strict)
        tree = Tree(zeros, zeros, np.ones(m), self.items.sizes[places], *cannot_link)
        state = new_state(m, groups, 0.0)
        _, cutoff, _ = explore(tree, state, max_nonzero, 1.0, 1.0, _FEASIBILITY_NODES)
        if cutoff == 1 and state.place[0] >= 0:
            raise FeasibilityUnknown
        labels[places] = state.best[:m]
        return labels if cutoff < 1 else None

    def starts(self, max_nonzero: int, random: int, seed: int) -> list[Floats]:
        """Warm starts: least squares, ridge, forward selection, zero, and `random` noisy copies."""
        if not len(self):
            return []
        score, (sizes, directions) = self.items.score, self._spectrum
        typical = self.items.gram.diagonal().mean() or 1.0
        along = score @ directions
        fits = [directions @ (along / (sizes + typical * share)) for share in (1e-6, 0.3)]
        fits += [self._forward.fit(max_nonzero), self._forward.fit(2 * max_nonzero)]
        rng = np.random.default_rng(seed)
        noisy = [
            fit + rng.standard_normal(len(fit)) * np.abs(fit).max() * rng.uniform(0.05, 0.5)
            for fit in (fits[i % len(fits)] for i in range(random))
        ]
        return [*fits, np.zeros(len(self)), *noisy]

    def tree(self, places: Ints, incumbent: Labelling) -> tuple[Tree, Ints, float]:
        """For a proof among these items: the tree, its items by depth, and the root's bound."""
        order = places[self._branching_order(places, incumbent)]
        m, R = len(order), self._triangular_factor(order[::-1])
        rows = np.ascontiguousarray(np.column_stack([R[:m, :m][::-1, ::-1], R[:m, m][::-1]]))
        norms = np.sqrt(self.items.gram.diagonal()[order])
        cannot_link = self.constraints.among(self.ids[order])
        tree = Tree(rows, rows.T @ rows, norms, self.items.sizes[order], *cannot_link)
        return tree, order, float(R[m, m] ** 2)

    def least_objective(self, places: Ints) -> float:
        """The objective with a coefficient for each of these items, which no labelling can beat."""
        return float(self._triangular_factor(places)[-1, -1] ** 2)

    def _triangular_factor(self, order: Ints) -> Floats:
        """The triangular factor of these items followed by the response."""
        ridge = np.diag(np.sqrt(np.append(self._ridge[order], 0.0)))
        table = np.vstack([np.column_stack([self.Z[:, order], self.y]), ridge])
        return linalg.qr(table, mode="r", check_finite=False)[0][: len(order) + 1]

    def screen(self, labellings: list[Labelling], size: int) -> Ints:
        """Keep the items in the best labellings, then those most correlated with the residual."""
        best = min(labellings, key=lambda labelling: labelling.objective)
        priority = _correlations(self.Z, self.y - self.Z @ best.values)
        priority += np.mean([labelling.labels > 0 for labelling in labellings], axis=0)
        priority += 2 * (best.labels > 0) + 4 * np.isin(self.ids, self.constraints.strict_items)
        size = max(size, int((priority >= 2).sum()))
        return np.sort(np.argsort(-priority, kind="stable")[:size])

    def _branching_order(self, places: Ints, incumbent: Labelling) -> Ints:
        """The incumbent's groups in turn, then its zeros; in each, the surest item first.

        Until every group has members, a spare one absorbs any error and nothing is pruned.
        """
        gram = self.items.gram[np.ix_(places, places)]
        damping = 1e-8 * gram.diagonal() + 1e-14 * (gram.trace() or 1.0)
        variance = np.linalg.inv(gram + np.diag(damping))
        squared_coef, labels = (variance @ self.items.score[places]) ** 2, incumbent.labels[places]
        sizes = np.bincount(labels)
        turns = [k for i in range(sizes.max()) for k in range(1, len(sizes)) if i < sizes[k]]
        order = np.empty(len(places), dtype=np.int64)
        for depth, label in enumerate(turns + [0] * sizes[0]):
            priority = squared_coef / np.maximum(variance.diagonal(), 1e-200)
            order[depth] = j = np.argmax(np.where(labels == label, priority, -1.0))
            variance -= np.outer(variance[j], variance[j] / max(variance[j, j], 1e-200))
            labels[j] = -1
        return order

    @lazy_property
    def _spectrum(self) -> tuple[Floats, Floats]:
        _, roots, directions = np.linalg.svd(self.Z, full_matrices=False)
        return roots**2 + self._ridge.min(), directions.T

    @lazy_property
    def _steps(self) -> Floats:
        """Gradient steps. The last is 1/L, which cannot go uphill. Longer ones escape more."""
        typical = self.items.gram.diagonal().mean() or 1.0
        safe = 1 / max(self._spectrum[0][0] + self._ridge.max(), typical)
        return np.array([2 / typical, 1 / typical, 0.4 / typical, safe])


class _ForwardSelection:
    """Forward stepwise regression, which goes only as far as asked, and remembers."""

    def __init__(self, items: Items, longest: int) -> None:
        self._items, self._longest = items, longest
        self._chosen: list[int] = []
        self._rows = np.zeros((0, len(items.score)))
        self._score, self._unexplained = items.score.copy(), items.gram.diagonal().copy()

    def fit(self, size: int) -> Floats:
        gram = self._items.gram
        while len(self._chosen) < min(size, self._longest):
            usable = self._unexplained > 1e-8 * gram.diagonal()
            if not usable.any():
                break
            gains = np.divide(
                self._score**2, self._unexplained, out=-np.ones(len(gram)), where=usable
            )
            j = int(gains.argmax())
            row = (gram[j] - self._rows[:, j] @ self._rows) / np.sqrt(self._unexplained[j])
            self._score -= row * self._score[j] / row[j]
            self._unexplained -= row**2
            self._chosen.append(j)
            self._rows = np.vstack([self._rows, row])
        values, kept = np.zeros(len(gram)), self._chosen[:size]
        values[kept] = np.linalg.solve(gram[np.ix_(kept, kept)], self._items.score[kept])
        return values


def _correlations(Z: Floats, y: Floats) -> Floats:
    return np.abs(y @ Z) / np.maximum(np.linalg.norm(Z, axis=0) * np.linalg.norm(y), 1e-300)

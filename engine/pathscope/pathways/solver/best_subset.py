"""The objective's two best-subset problems: edges from the exposures, and edges to the outcomes.

A set of edges has a gain: how far it lowers its part of the objective. Only the budgets tie the
two subproblems together, so the Kronecker design is never formed.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Bools, Floats, Ints, largest

Members = tuple[int, ...]

_DEPENDENT = 1e-10
_CACHED_CELLS = 8_000_000
MOST_TO_INVERT = 400


@dataclass(frozen=True, eq=False)
class Margins:
    """What one more or one less edge is worth."""

    weights: Floats  # (p,): what dropping a member would cost, and what another would add
    swaps: Floats | None = None  # (k, p): what each would add without each member; None: the same
    promising: Ints | None = None  # the columns of `swaps` worth looking at


@dataclass(frozen=True, eq=False)
class Cut:
    """A cutting plane: no allowed set gains more than `constant` plus its members' `weights`."""

    constant: float
    weights: Floats


class Subproblem(ABC):
    @abstractmethod
    def independent(self, members: Members) -> Members:
        """The members, less any that is collinear with those before it."""

    @abstractmethod
    def gain(self, members: Members) -> float: ...

    @abstractmethod
    def margins(self, members: Members) -> Margins:
        """The gain of each single change to `members`, which must be independent."""

    @abstractmethod
    def drop_cut(self, allowed: Bools, free: Bools) -> Cut:
        """The gain of all that is allowed, less the least that dropping each free edge can cost."""

    @abstractmethod
    def dual_cut(self, relaxed: Floats) -> Cut:
        """Wang's dual bound, at indicators of the edges relaxed to [0, 1]. It needs a ridge."""

    @abstractmethod
    def promising(self, sets: Collection[Members], most: int) -> Ints:
        """For each set, about the `most` edges that could best join it or replace a member."""

    @abstractmethod
    def only(self, pool: Ints) -> "Subproblem":
        """The same problem among these mediators, numbered by their positions in `pool`."""


class Separable(Subproblem):
    """Independent equations: each edge has a gain of its own."""

    def __init__(self, gains: Floats) -> None:
        self.gains = gains

    def independent(self, members: Members) -> Members:
        return members

    def gain(self, members: Members) -> float:
        return float(self.gains[list(members)].sum())

    def margins(self, members: Members) -> Margins:
        return Margins(self.gains)

    def drop_cut(self, allowed: Bools, free: Bools) -> Cut:
        return Cut(0.0, self.gains)

    def dual_cut(self, relaxed: Floats) -> Cut:
        return Cut(0.0, self.gains)

    def promising(self, sets: Collection[Members], most: int) -> Ints:
        return largest(self.gains, most + max(map(len, sets)))

    def only(self, pool: Ints) -> Subproblem:
        return Separable(self.gains[pool])


class BestSubset(Subproblem):
    """Best-subset regression of several responses. Its Gram matrix is only ever seen in parts.

    `gram(rows, columns)` gives a block of it, with None for all columns. It has a unit diagonal,
    or 0 for a column that cannot enter, so `ridge` is by column. No set gains over `most_gain`.
    """

    def __init__(
        self,
        gram: Callable[[list[int], list[int] | None], Floats],
        usable: Bools,
        score: Floats,
        ridge: Floats,
        most_gain: float,
    ) -> None:
        self._gram, self._usable, self._score = gram, usable, score
        self._ridge, self._most_gain = ridge, most_gain
        self._rows: dict[int, Floats] = {}
        self._fits: dict[Members, tuple[Members, float]] = {}
        self._margins: dict[Members, Margins] = {}

    def independent(self, members: Members) -> Members:
        return self._fit(members)[0]

    def gain(self, members: Members) -> float:
        return self._fit(members)[1]

    def margins(self, members: Members) -> Margins:
        if (known := self._margins.get(members)) is not None:
            return known
        chosen, rows = list(members), self.rows(list(members))
        inverse = np.linalg.inv(rows[:, chosen] + np.diag(self._ridge[chosen]))
        coef = inverse @ self._score[chosen]
        projections = inverse @ rows
        roots = np.sqrt(inverse.diagonal())
        slope = self._score - rows.T @ coef
        left = self._usable * (1 + self._ridge) - np.einsum("ij,ij->j", rows, projections)
        left[chosen] = -np.inf
        # Dropping a member gives back its own direction, to the score and to every column.
        back, freed = coef / roots[:, None], projections / roots[:, None]
        costs, sizes = (back**2).sum(axis=1), (slope**2).sum(axis=1)
        swaps = _ratio(
            sizes + freed * (2 * back @ slope.T + freed * costs[:, None]), left + freed**2
        )
        weights = _ratio(sizes, left)
        weights[chosen] = costs
        few = min(8, len(weights))
        margins = Margins(weights, swaps, np.unique(np.argpartition(-swaps, few - 1)[:, :few]))
        if len(self._margins) * (swaps.size + len(weights)) > _CACHED_CELLS:
            self._margins = {}
        self._margins[members] = margins
        return margins

    def rows(self, members: list[int], likely: list[int] | None = None) -> Floats:
        """Rows of the Gram matrix, cached. A pass over the data also makes the `likely` ones."""
        if len(self._rows) * len(self._usable) > _CACHED_CELLS:
            self._rows = {}
        known = self._rows
        if any(j not in known for j in members):
            missing = [j for j in dict.fromkeys([*members, *(likely or [])]) if j not in known]
            known.update(zip(missing, self._gram(missing, None), strict=True))
        return np.reshape([known[j] for j in members], (len(members), len(self._usable)))

    def drop_cut(self, allowed: Bools, free: Bools) -> Cut:
        chosen, weights = np.flatnonzero(allowed & self._usable), np.zeros(len(allowed))
        if len(chosen) > MOST_TO_INVERT:
            return Cut(self._most_gain, weights)
        system = self.rows(chosen.tolist())[:, chosen] + np.diag(self._ridge[chosen])
        eigenvalues, vectors = np.linalg.eigh(system)
        kept = eigenvalues > 1e-13
        inverse = vectors[:, kept] / eigenvalues[kept] @ vectors[:, kept].T
        coef, droppable = inverse @ self._score[chosen], free[chosen]
        whole = min(float((coef * self._score[chosen]).sum()), self._most_gain)
        if droppable.any() and eigenvalues[0] > 1e-7:
            roots = np.sqrt(inverse.diagonal()[droppable])
            correlation = inverse[np.ix_(droppable, droppable)] / np.outer(roots, roots)
            top = np.linalg.eigvalsh(correlation)[-1]
            weights[chosen[droppable]] = (coef[droppable] ** 2).sum(axis=1) / roots**2 / top
        return Cut(whole - weights.sum(), weights)

    def dual_cut(self, relaxed: Floats) -> Cut:
        chosen = np.flatnonzero(relaxed * self._usable).tolist()
        rows = self.rows(chosen)
        block = rows[:, chosen]
        coef = np.linalg.solve(
            block + np.diag(self._ridge[chosen] / relaxed[chosen]), self._score[chosen]
        )
        slope = self._score - rows.T @ coef
        return Cut(float((coef * (block @ coef)).sum()), (slope**2).sum(axis=1) / self._ridge)

    def promising(self, sets: Collection[Members], most: int) -> Ints:
        everyone = sorted({j for members in sets for j in members})
        rows = self._gram(everyone, None)
        found = [largest(np.abs(row), most // 4) for row in rows]
        for chosen in map(list, map(self.independent, sets)):
            places = np.searchsorted(everyone, chosen)
            coef = np.zeros((len(rows), self._score.shape[1]))
            system = rows[places[:, None], chosen] + np.diag(self._ridge[chosen])
            coef[places] = np.linalg.solve(system, self._score[chosen])
            found.append(largest(((self._score - rows.T @ coef) ** 2).sum(axis=1), most))
        return np.concatenate(found)

    def only(self, pool: Ints) -> Subproblem:
        def gram(rows: list[int], columns: list[int] | None) -> Floats:
            others = pool if columns is None else pool[columns]
            return self._gram(pool[rows].tolist(), others.tolist())

        parts = self._usable[pool], self._score[pool], self._ridge[pool]
        return BestSubset(gram, *parts, self._most_gain)

    def _fit(self, members: Members) -> tuple[Members, float]:
        if (known := self._fits.get(members)) is not None:
            return known
        chosen = [j for j in members if self._usable[j]]
        system = self._gram(chosen, chosen) + np.diag(self._ridge[chosen])
        kept = independent_columns(system)
        score = self._score[chosen][kept]
        gain = float((score * np.linalg.solve(system[np.ix_(kept, kept)], score)).sum())
        if len(self._fits) > 20_000:
            self._fits = {}
        fit = self._fits[members] = tuple(chosen[i] for i in kept), gain
        return fit


def independent_columns(system: Floats) -> list[int]:
    """The columns of a Gram matrix that are no combination of those before them."""
    try:
        if (np.linalg.cholesky(system).diagonal() ** 2 > _DEPENDENT).all():
            return list(range(len(system)))
    except np.linalg.LinAlgError:
        pass
    kept, rest = [], system.copy()
    for i in range(len(rest)):
        if rest[i, i] > _DEPENDENT:
            kept.append(i)
            rest -= np.outer(rest[i], rest[i] / rest[i, i])
    return kept


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 100 * _DEPENDENT)

"""The search over a grid of budgets, whose cells pass answers and bounds to each other."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Bools, Floats, Ints, Progress, reporting, share_of
from pathscope.fusion.residualized import Residualized
from pathscope.mixtures.solver.constraints import Constraints
from pathscope.mixtures.solver.instance import Instance, Labelling
from pathscope.mixtures.solver.proof import FIRST_NODES, Proof
from pathscope.models.counting import log_choose

Cell = tuple[int, int]

MOST_IN_PROOF = 300
_NODES_PER_TURN = 50_000  # about a hundredth of a second


@dataclass(frozen=True, eq=False)
class SearchSettings:
    n_groups: Ints  # rising
    n_nonzero: Ints
    constraints: Constraints
    ridge: float
    screen: int | bool | None
    seed: int


class Infeasible(Exception):
    """No cell's budgets allow a labelling that meets the constraints."""


class Search:
    """The best labelling of every cell: the heuristics', until `run` proves or improves it."""

    def __init__(
        self,
        data: Residualized,
        settings: SearchSettings,
        progress: Progress | None = None,
        deadline: float = np.inf,
        watcher: Callable[["Search"], None] | None = None,
    ) -> None:
        """A `watcher` is called as each cell gets its first answer."""
        self._residual_df, self.settings = data.residual_df, settings
        self.instance = Instance(data, settings.constraints, settings.ridge)
        self.shape = len(settings.n_groups), len(settings.n_nonzero)
        self.best: dict[Cell, Labelling] = {}  # of the cells that the constraints allow
        self.seconds, self.reached = 0.0, np.zeros(self.shape, dtype=bool)
        self._warm_start(progress, deadline, watcher)
        self.places = self._to_prove()
        self.is_screened = len(self.places) < len(self.instance) or not self.instance.is_whole
        # Labellings this close count as equally good.
        self.margin = 1e-11 * self.instance.total
        self._proofs: dict[Cell, tuple[Proof, Ints]] = {}
        self._turns = dict.fromkeys(self.best, 0)
        self.bounds = np.full(self.shape, self.instance.least_objective(self.places))
        self._floor = 0.0  # a bound that holds for all the columns, if some were screened out
        if self.is_screened and self.instance.is_whole and len(self.instance) < data.residual_df:
            self._floor = self.instance.least_objective(np.arange(len(self.instance)))
        for cell, labelling in self.best.items():
            if self._limits(cell)[0] == 0:  # all zeros is the only labelling
                self.bounds[cell] = labelling.objective

    @property
    def objectives(self) -> Floats:
        objectives = np.full(self.shape, np.nan)
        for cell, labelling in self.best.items():
            objectives[cell] = labelling.objective
        return objectives

    @property
    def proved(self) -> Bools:
        """Whether each cell is proved optimal among the items in `places`."""
        return self.bounds >= self.objectives - 2 * self.margin

    @property
    def is_done(self) -> bool:
        return bool(self.proved.sum() == len(self.best))

    def lower_bounds(self) -> tuple[Floats, Floats]:
        """Each cell's bound among the screened columns, and among all of them."""
        screened = np.clip(np.minimum(self.bounds, self.objectives) - self.margin / 2, 0, None)
        floor = np.clip(np.minimum(self._floor, self.objectives) - self.margin / 2, 0, None)
        is_empty = np.outer(self.settings.n_groups, self.settings.n_nonzero) == 0
        return screened, np.where(is_empty | (not self.is_screened), screened, floor)

    def first_pass(self, deadline: float = np.inf, progress: Progress | None = None) -> None:
        """Give each cell a few nodes. Large cells go first, as their bounds serve the rest."""
        for cell in reporting(sorted(self.best, reverse=True), progress):
            if time.monotonic() < deadline:
                self._advance(cell, FIRST_NODES)

    def run(
        self, seconds: float, favourite: Cell | None = None, progress: Progress | None = None
    ) -> None:
        """Take turns among the open cells. A `favourite` gets every other turn."""
        began = time.monotonic()
        while not self.is_done and (spent := time.monotonic() - began) < seconds:
            proved = self.proved
            waiting = [cell for cell in self.best if not proved[cell]]
            self._advance(min(waiting, key=self._turns.__getitem__), _NODES_PER_TURN)
            if favourite in waiting:
                self._advance(favourite, _NODES_PER_TURN)
            if progress:
                progress(spent / seconds)
        self.seconds += time.monotonic() - began

    def values(self) -> Floats:
        """The best values so far, for every cell and column of X."""
        item_of = self.settings.constraints.item_of
        by_item = np.zeros((*self.shape, len(item_of)))
        by_item[np.isnan(self.objectives)] = np.nan
        for cell, labelling in self.best.items():
            by_item[cell][self.instance.ids] = labelling.values
        return by_item[..., item_of]

    def _limits(self, cell: Cell) -> tuple[int, int]:
        """The most groups and the most non-zero coefficients that a cell can have."""
        max_nonzero = int(self.settings.n_nonzero[cell[1]])
        groups = min(int(self.settings.n_groups[cell[0]]), max_nonzero, len(self.instance))
        return groups, max_nonzero

    def _advance(self, cell: Cell, nodes: int) -> None:
        incumbent = self.best[cell]
        if self.bounds[cell] >= incumbent.objective - 2 * self.margin:
            return
        if cell not in self._proofs:
            tree, order, base = self.instance.tree(self.places, incumbent)
            self._proofs[cell] = Proof(tree, base, *self._limits(cell), self.margin), order
        proof, order = self._proofs[cell]
        proof.bound = max(proof.bound, float(self.bounds[cell]))
        self._turns[cell] += 1
        found = proof.advance(incumbent.objective, nodes)
        if found is not None:
            labels = np.zeros(len(self.instance), dtype=np.int64)
            labels[order] = found
            self._offer(self.instance.fitted(labels))
            self._offer(self.instance.local_search(*self._limits(cell), [], [labels]))
        # Whatever a cell cannot reach, no cell with smaller budgets can.
        # Once every column may be a group, more groups add nothing.
        has_spare = self.settings.n_groups[cell[0]] >= self.settings.n_nonzero[cell[1]]
        smaller = self.bounds[: None if has_spare else cell[0] + 1, : cell[1] + 1]
        np.maximum(smaller, proof.bound, out=smaller)

    def _offer(self, labelling: Labelling) -> None:
        """Give a labelling to every cell that it fits and improves, so larger ones are no worse."""
        present, labels = np.unique(np.append(labelling.labels, 0), return_inverse=True)
        labelling = Labelling(labels[:-1].astype(np.int64), labelling.values, labelling.objective)
        used = self.instance.items.sizes[labelling.labels > 0].sum()
        first_row = np.searchsorted(self.settings.n_groups, len(present) - 1)
        first_column = np.searchsorted(self.settings.n_nonzero, used)
        for i in range(first_row, self.shape[0]):
            for j in range(first_column, self.shape[1]):
                if (i, j) not in self.best or labelling.objective < self.best[i, j].objective:
                    self.best[i, j] = labelling

    def _warm_start(
        self, progress: Progress | None, deadline: float, watcher: Callable[["Search"], None] | None
    ) -> None:
        instance, cells = self.instance, [(i, j) for i, j in np.ndindex(self.shape)]
        noisy = 24 if len(cells) == 1 else 0
        for cell in reporting(cells, share_of(progress, 0, 0.7)):
            groups, max_nonzero = self._limits(cell)
            known = self.best.get(cell)
            first = known.labels if known else instance.first_labels(groups, max_nonzero)
            if first is None:
                continue
            self._offer(instance.fitted(first))
            starts = instance.starts(max_nonzero, noisy, self.settings.seed)
            # A few at a time, so that the time limit is kept.
            for at in range(0, len(starts), 5):
                if at == 0 or time.monotonic() < deadline:
                    self._offer(
                        instance.local_search(groups, max_nonzero, starts[at : at + 5], [first])
                    )
            self.reached[cell] = True
            if watcher:
                watcher(self)
        if not self.best:
            raise Infeasible
        # On the way back, larger cells start smaller ones.
        for i, j in reporting(cells[::-1], share_of(progress, 0.7, 1)):
            larger = [
                self.best[cell].values for cell in ((i + 1, j), (i, j + 1)) if cell in self.best
            ]
            if (i, j) in self.best and larger and time.monotonic() < deadline:
                self._offer(
                    instance.local_search(*self._limits((i, j)), larger, [self.best[i, j].labels])
                )

    def _to_prove(self) -> Ints:
        """The items that the proofs cover: all, or those that screening keeps."""
        m, screen = len(self.instance), self.settings.screen
        groups, max_nonzero = self._limits((self.shape[0] - 1, self.shape[1] - 1))
        max_nonzero = min(max_nonzero, m)
        if m == 0:
            return np.arange(0)
        log_labellings = log_choose(m, max_nonzero) + max_nonzero * np.log(max(groups, 1))
        # With too few rows, the tree's first levels have no bound at all.
        is_unbounded = (
            m >= self._residual_df and not self.settings.ridge and log_labellings > np.log(1e7)
        )
        if screen is False or (screen is None and not is_unbounded and m <= MOST_IN_PROOF):
            return np.arange(m)
        if screen is None or screen is True:
            by_rows = max(self._residual_df // 2, max_nonzero)
            screen = min(max(2 * max_nonzero, 30), by_rows, MOST_IN_PROOF)
        return self.instance.screen(list(self.best.values()), screen)

"""A group penalty at one lambda after another, each starting from those before.

Minimises `loss / n + sum_g P(v ||b_g||; lambda m_g) / v`. The loss is replaced by a quadratic on
a working set of blocks. That is exact for a Gaussian response; for the others it is a proximal
Newton method that keeps its Hessian for as long as that is cheaper than a new one.
"""

from typing import NamedTuple

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.models.curvature import Curvature
from pathscope.selection.solver.kernels import SPARSE, WHOLE, Penalty, kkt_violation, penalty_value
from pathscope.selection.solver.quadratic import Minimiser, recentred, sweep_budget
from pathscope.selection.solver.screening import Screen
from pathscope.selection.solver.start import Start
from pathscope.selection.solver.warm_start import WarmStarts
from pathscope.selection.solver.working_set import WorkingSet

# A Newton step that cuts the violation by less than this calls for a fresh Hessian at once.
_GOOD_STEP = 0.6
# A Hessian costs as much as one step for every so many directions.
_DIRECTIONS_PER_STEP = 80
_MAX_STEPS = 300


class Shape(NamedTuple):
    """Where a penalty's slope starts to fall and where it reaches zero, in thresholds.

    The rest is as in `Penalty`.
    """

    flat_until: float
    zero_from: float
    ridge: float = 0.0
    kind: int = WHOLE
    second: float = 0.0
    scale: float = 1.0

    @property
    def levels_off(self) -> bool:
        """Whether large coefficients are left unshrunk."""
        return self.ridge == 0 and (self.zero_from < np.inf or self.kind > SPARSE)


class _Point(NamedTuple):
    coef: Floats  # on the working set, as is `score`
    score: Floats
    eta: Floats  # empty once nothing needs it, as is the residual
    residual: Floats
    deviance: float


class Descent:
    def __init__(self, start: Start, shape: Shape, tolerance: float, max_sweeps: int) -> None:
        """`tolerance` is an absolute bound on the KKT violation."""
        self._start, self._shape = start, shape
        self._tolerance, self._max_sweeps = tolerance, max_sweeps
        self._is_quadratic = start.loss.is_quadratic
        self._lambda, self._screen = start.lambda_max, Screen(start)
        free = start.design.Z[: start.design.n_free]
        coef = start.coef[: start.design.width * len(free)]
        self._set = WorkingSet(start, self._curvature(start.loss.predictor(coef, free), 0.0))
        self._set.admit(np.zeros(1, dtype=np.int64))
        self._point = self._evaluate(coef)
        self._warm_starts = WarmStarts(len(coef))
        self._spare_steps, self._needed_damping = 0, False
        self._minimiser = Minimiser()
        q, n = start.design.Z.shape
        if self._is_quadratic and q <= n:
            self._admit(self._above(-1.0)[0], everything=True)

    @property
    def coef(self) -> Floats:
        """The working set's coefficients, which lie at `indices` among all of them."""
        return self._point.coef

    @property
    def indices(self) -> Ints:
        return self._set.indices

    @property
    def deviance(self) -> float:
        """Per unit weight; NaN where the Gram matrix spared the pass over the rows."""
        return self._point.deviance

    @property
    def saturated(self) -> bool:
        return self._start.saturated(self._point.deviance, self._point.eta)

    def solve(self, lam: float) -> float:
        """Move to `lam` and return the KKT violation there, over all blocks."""
        # The sequential strong rule guesses which blocks will enter; the KKT check decides.
        self._admit(self._above(2 * lam - self._lambda if lam > 0 else -1.0)[0])
        if lam < self._lambda:
            self._warm_starts.add(self._lambda, self.coef, self._point.score, self._point.residual)
        guess, self._lambda, sweeps = lam < self._lambda, lam, self._max_sweeps
        self._minimiser.stalls = 0
        while True:
            violation, sweeps = self._solve_working_set(lam, sweeps, guess)
            blocks, levels = self._above(lam)
            outside = ((levels - lam) * self._start.design.group_weights[blocks]).max(initial=0.0)
            if outside <= self._tolerance or violation > self._tolerance:
                return max(violation, float(outside))
            self._admit(blocks)
            guess = False

    def _solve_working_set(self, lam: float, sweeps: int, guess: bool) -> tuple[float, int]:
        """Return the violation reached and the sweeps left."""
        working, point = self._set, self._point
        penalty = Penalty(working.starts, lam * working.multipliers, working.units, *self._shape)
        violation = kkt_violation(point.coef, point.score, penalty)
        last_penalty = penalty_value(point.coef, penalty)
        objective, damping, fresh = point.deviance / 2 + last_penalty, 0.0, False
        origin, may_guess = point, guess and not self._minimiser.is_stiff
        if may_guess and (ahead := self._warm_starts.guess(lam, penalty, last_penalty)):
            origin = _Point(*ahead, point.eta, point.residual, point.deviance)
        for steps in range(_MAX_STEPS):
            # One step is always taken, or close lambdas would share one answer.
            met = violation <= self._tolerance and steps > 0
            is_diverging = self.saturated and self._shape.levels_off
            if met or sweeps <= 0 or is_diverging:
                break
            goal, most, is_guess = 0.5 * self._tolerance, sweeps, origin is not point
            if not self._is_quadratic:
                far = kkt_violation(origin.coef, origin.score, penalty) if is_guess else violation
                # A quadratic that is hard to minimise is usually a poor model of the loss.
                goal, most = max(goal, 0.02 * far), min(sweeps, 2 * sweep_budget(len(point.coef)))
            loss = working.quadratic(origin.score)
            coef, taken = self._minimiser.minimise(loss, penalty, origin.coef, goal, most)
            sweeps -= taken
            trial = self._evaluate(coef)
            reached = 0.0
            if not self._is_quadratic:
                reached = trial.deviance / 2 + penalty_value(coef, penalty)
            if self._is_quadratic or reached <= objective + 1e-13 * self._start.null_deviance:
                self._point = origin = point = trial
                before, violation = violation, kkt_violation(coef, trial.score, penalty)
                objective, damping, fresh = reached, damping / 4, False
                if self._is_quadratic or violation <= self._tolerance:
                    continue
                self._spare_steps += steps > 0
                is_due = self._spare_steps * _DIRECTIONS_PER_STEP > len(coef)
                if is_guess or (violation <= _GOOD_STEP * before and not is_due):
                    continue
            elif is_guess:
                origin = point
                continue
            elif fresh:
                damping, self._needed_damping = max(4 * damping, 0.02), True
            is_rough = lam > 0 and not self._needed_damping
            working.reweight(self._curvature(point.eta, damping), is_rough)
            fresh, self._spare_steps = True, 0
        return violation, sweeps

    def _curvature(self, eta: Floats, damping: float) -> Curvature:
        return self._start.loss.curvature(eta, damping + 1e-12)

    def _evaluate(self, coef: Floats) -> _Point:
        start, working = self._start, self._set
        if self._is_quadratic and working.is_complete and working.is_gram:
            # Nothing is left to screen, so the Gram matrix answers without a pass over the rows.
            loss = working.quadratic(start.score[working.indices])
            score = recentred(loss, coef - start.coef[working.indices]).score
            return _Point(coef, score, np.zeros(0), np.zeros(0), np.nan)
        eta = working.predictor(coef)
        residual, deviance = start.loss.at(eta)
        return _Point(coef, working.scores([residual])[0], eta, residual, deviance)

    def _above(self, bound: float) -> tuple[Ints, Floats]:
        """The blocks outside the set whose entry level is above `bound`, and those levels."""
        if self._set.is_complete:
            return np.zeros(0, dtype=np.int64), np.zeros(0)
        return self._screen.above(bound, self._point.residual, self._set.holds)

    def _admit(self, blocks: Ints, everything: bool = False) -> None:
        """Add the first of these blocks, which are the strongest.

        Their order comes from the data, so the local minimum that MCP or SCAD finds does not
        depend on the order of the columns.
        """
        if not len(blocks):
            return
        start, working, old = self._start, self._set, len(self._set.directions)
        q, n = start.design.Z.shape
        blocks = blocks if everything else blocks[: max(20, len(working.blocks))]
        # A copy of much of a tall design would cost more than taking all of it.
        if q <= n and 3 * (old + start.design.ranks[blocks].sum()) > q:
            blocks = self._above(-1.0)[0]
        working.admit(blocks)
        coef, score, eta, residual, deviance = self._point
        scores = working.scores([residual, *self._warm_starts.residuals], old)
        coef = np.concatenate([coef, np.zeros(scores.shape[1])])
        self._point = _Point(coef, np.concatenate([score, scores[0]]), eta, residual, deviance)
        self._warm_starts.widen(scores[1:])

"""How well one point of a path predicts the rows that were held out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Ints
from pathscope.models.measures import AUC
from pathscope.selection.solver.problem import Problem

_ROC_STEPS = 200
_MOST_BINS, _ROWS_PER_BIN = 10, 20


@dataclass(frozen=True, eq=False)
class Performance:
    problem: Problem
    folds: Ints
    eta: Floats  # each row's linear predictor, from the fit without its fold

    @property
    def explained(self) -> float:
        """The share of the deviance that the other folds' mean leaves. It may be negative."""
        family, y, w = self.problem.family, self.problem.y, self.problem.weights
        null = np.zeros(len(y))
        if self.problem.intercept:
            means = (w @ y - np.bincount(self.folds, w * y)) / (1 - np.bincount(self.folds, w))
            null = np.array([family.link(mean) for mean in means])[self.folds]
        left, whole = (w @ family.unit_deviance(y, eta) for eta in (self.eta, null))
        return float(1 - left / whole) if 0 < whole < np.inf else 0.0

    @property
    def auc(self) -> float:
        """Within folds: across them, their different intercepts would count as ranking."""
        y, w, folds = self.problem.y, self.problem.weights, self._mixed_folds
        areas = [AUC.score(y[rows], self.eta[None, rows], w[rows])[0] for rows in folds]
        return float(np.average(areas, weights=[w[rows].sum() for rows in folds]))

    def roc(self) -> tuple[Floats, Floats]:
        """The mean of the folds' true-positive rates, at each false-positive rate."""
        y, w, folds = self.problem.y, self.problem.weights, self._mixed_folds
        across, curves = (np.arange(_ROC_STEPS) + 0.5) / _ROC_STEPS, []
        for rows in folds:
            rank = np.unique(-self.eta[rows], return_inverse=True)[1]
            false, true = (np.bincount(rank, w[rows] * (y[rows] == k)).cumsum() for k in (0, 1))
            curves.append(np.interp(across, [0, *false / false[-1]], [0, *true / true[-1]]))
        mean = np.average(curves, axis=0, weights=[w[rows].sum() for rows in folds])
        return np.array([0, *across, 1]), np.array([0, *mean, 1])

    def calibration(self) -> pd.DataFrame:
        """Rows in bins of their predicted chance, with the share that had the event."""
        problem, chance = self.problem, self.problem.family.mean(self.eta)
        y, w, n = problem.y, problem.weights, len(chance)
        cuts = np.linspace(0, 1, min(max(n // _ROWS_PER_BIN, 2), _MOST_BINS) + 1)[1:-1]
        bins, lines = np.searchsorted(np.quantile(chance, cuts), chance), []
        clusters = np.arange(n) if problem.clusters is None else problem.clusters
        for rows in (bins == b for b in np.unique(bins)):
            shares = w[rows] / w[rows].sum()
            observed = shares @ y[rows]
            error = np.linalg.norm(np.bincount(clusters[rows], shares * (y[rows] - observed)))
            lines.append((rows.sum(), int(y[rows].sum()), shares @ chance[rows], observed, error))
        names = ["rows", "events", "predicted", "observed", "standard_error"]
        return pd.DataFrame(lines, columns=names)

    @property
    def _mixed_folds(self) -> list[Bools]:
        """Those that hold both classes; if none does, all the rows as one."""
        folds = [self.folds == fold for fold in range(self.folds.max() + 1)]
        return [rows for rows in folds if np.ptp(self.problem.y[rows]) > 0] or [self.folds >= 0]

"""How well one point of a path predicts the rows that were held out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Ints
from pathscope.models.concordance import concordant_pairs
from pathscope.models.measures import auc, predicted_classes, prediction_bins
from pathscope.models.sample import Sample
from pathscope.models.survival_curves import kaplan_meier

_ROC_STEPS = 200
RISK_GROUPS = ("Low risk", "Middle risk", "High risk")


@dataclass(frozen=True, eq=False)
class Performance:
    sample: Sample
    folds: Ints
    eta: Floats  # each row's linear predictor, from the fit without its fold
    explained: float  # as a share of the deviance that the other folds' mean leaves; may be < 0

    @property
    def concordance(self) -> float:
        """Harrell's concordance of the pairs within a fold; if there are none, of all pairs."""
        response, w = self.sample.response, self.sample.weights
        within = self.folds if response.strata is None else self.folds + len(w) * response.strata
        for strata in (np.unique(within, return_inverse=True)[1], response.strata):
            right, pairs = concordant_pairs(replace(response, strata=strata), self.eta[None], w)
            if pairs > 1e-12 * w.min() ** 2:
                return float(right[0] / pairs)
        return 0.5

    def risk_groups(self) -> Ints:
        """Each row's third of the predicted risks in its fold and stratum; 0 is the lowest."""
        strata = self.sample.response.strata
        by = [self.folds] if strata is None else [self.folds, strata]
        risks = pd.Series(self.eta).groupby(by)
        places = (risks.rank() - 0.5) / risks.transform("size")
        return (len(RISK_GROUPS) * places.to_numpy()).astype(np.int64)

    def survival_curves(self) -> pd.DataFrame:
        """Kaplan and Meier's curve for each risk group, from time 0 to its last follow-up."""
        response, w = self.sample.response, self.sample.weights
        groups, curves = self.risk_groups(), []
        for k in np.unique(groups):
            own = response[groups == k]
            times, surviving = kaplan_meier(own, w[groups == k])
            times, surviving = np.r_[0, times, own.y.max()], np.r_[1, surviving]
            at_risk = len(own.y) - np.searchsorted(np.sort(own.y), times)
            if own.entry is not None:
                at_risk -= len(own.y) - np.searchsorted(np.sort(own.entry), times)
            curve = {"time": times, "survival": np.append(surviving, surviving[-1])}
            curves.append(pd.DataFrame({"group": RISK_GROUPS[k], **curve, "at_risk": at_risk}))
        return pd.concat(curves, ignore_index=True)

    def confusion(self, names: Sequence[str]) -> pd.DataFrame:
        """The count of rows by their class, down, and by the class predicted for them, across."""
        predicted = predicted_classes(self.sample.response, self.eta)
        counts = np.zeros((len(names), len(names)), dtype=np.int64)
        np.add.at(counts, (self.sample.y.astype(np.int64), predicted), 1)
        actual = pd.Index(names, name="actual")
        return pd.DataFrame(counts, actual, actual.rename("predicted"))

    @property
    def accuracy(self) -> float:
        sample = self.sample
        return float(sample.weights @ (predicted_classes(sample.response, self.eta) == sample.y))

    def explained_of_each(self) -> Floats:
        """The share of each of several responses' variance that the predictions explain."""
        y, w = self.sample.y, self.sample.weights
        total, residual = w @ (y - w @ y) ** 2, w @ (y - self.eta) ** 2
        return 1 - np.divide(residual, total, out=np.ones(len(total)), where=total > 0)

    @property
    def auc(self) -> float:
        """The mean of the folds' AUCs. Pooled, their own intercepts would count as ranking."""
        response, w, folds = self.sample.response, self.sample.weights, self._mixed_folds
        areas = [auc(response[rows], self.eta[None, rows], w[rows])[0] for rows in folds]
        return float(np.average(areas, weights=[w[rows].sum() for rows in folds]))

    def roc(self) -> tuple[Floats, Floats]:
        """The mean of the folds' true-positive rates, at each false-positive rate."""
        y, w, folds = self.sample.y, self.sample.weights, self._mixed_folds
        across, curves = (np.arange(_ROC_STEPS) + 0.5) / _ROC_STEPS, []
        for rows in folds:
            rank = np.unique(-self.eta[rows], return_inverse=True)[1]
            false, true = (np.bincount(rank, w[rows] * (y[rows] == k)).cumsum() for k in (0, 1))
            curves.append(np.interp(across, [0, *false / false[-1]], [0, *true / true[-1]]))
        mean = np.average(curves, axis=0, weights=[w[rows].sum() for rows in folds])
        return np.array([0, *across, 1]), np.array([0, *mean, 1])

    def calibration(self) -> pd.DataFrame:
        """Rows in bins of their predicted chance, with the share that had the event."""
        sample, chance = self.sample, self.sample.family.mean(self.eta)
        y, w, n = sample.y, sample.weights, len(chance)
        lines = []
        clusters = np.arange(n) if sample.clusters is None else sample.clusters
        for rows in prediction_bins(chance):
            scaled = w[rows] / w[rows].sum()
            observed = scaled @ y[rows]
            error = np.linalg.norm(np.bincount(clusters[rows], scaled * (y[rows] - observed)))
            lines.append((rows.sum(), int(y[rows].sum()), scaled @ chance[rows], observed, error))
        names = ["rows", "events", "predicted", "observed", "standard_error"]
        return pd.DataFrame(lines, columns=names)

    @property
    def _mixed_folds(self) -> list[Bools]:
        """The rows of each fold that holds both classes; if none does, all the rows as one."""
        folds = [self.folds == fold for fold in range(self.folds.max() + 1)]
        return [rows for rows in folds if np.ptp(self.sample.y[rows]) > 0] or [self.folds >= 0]

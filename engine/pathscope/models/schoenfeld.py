"""Grambsch and Therneau's test of proportional hazards, on the Schoenfeld residuals."""

import numpy as np
from scipy.special import chdtrc, fdtrc

from pathscope.arrays import Floats, Ints
from pathscope.data.clusters import cluster_sums
from pathscope.models.cox import CoxLoss, Information
from pathscope.models.losses import best_fit
from pathscope.models.response import Response
from pathscope.models.survival_curves import kaplan_meier


def schoenfeld_tests(
    response: Response, w: Floats, Z: Floats, blocks: list[Ints], clusters: Ints | None
) -> list[tuple[float, int, float]]:
    """For each block of the directions in Z, at their unpenalized fit: χ², its df, and p.

    The alternative is that the block's coefficients move in step with the share that has had the
    event. With clusters or unequal weights, the score's variance comes from the rows' own scores.
    """
    loss, n = CoxLoss(response, w), len(w)
    risks = loss.risks(best_fit(loss, Z, np.zeros(len(Z))) @ Z)
    times, surviving = kaplan_meier(response, w)
    clock = 1 - np.append(1.0, surviving)[np.searchsorted(times, loss.sets.times)][loss.sets.slots]
    clock -= np.average(clock, weights=loss.sets.weights)
    plain, mixed, timed = (Information(risks, factors=clock**power).gram(Z) for power in range(3))
    explained = np.linalg.lstsq(plain, mixed, rcond=1e-10)[0].T
    parts = risks.score_parts(Z, clock) - explained @ risks.score_parts(Z, np.ones(len(clock)))
    score, variance = parts.sum(axis=1), (timed - explained @ mixed) / n
    units = parts.T if clusters is None else cluster_sums(parts.T, clusters)
    is_robust = clusters is not None or np.ptp(w) > 0
    if is_robust:
        variance = units.T @ units
    tests = []
    for block in blocks:
        values, vectors = np.linalg.eigh(variance[np.ix_(block, block)])
        real = values > 1e-10 * plain.diagonal().max() / n
        statistic = float(((score[block] @ vectors[:, real]) ** 2 / values[real]).sum())
        df, k = int(real.sum()), len(units)
        p = chdtrc(df, statistic) if df else np.nan
        if is_robust and df:  # Hotelling's test that the units' scores have mean zero
            ratio = statistic / max(k - statistic, 1e-12) * (k - df) / df
            p = fdtrc(df, k - df, ratio) if k > df else np.nan
        tests.append((statistic, df, float(p)))
    return tests

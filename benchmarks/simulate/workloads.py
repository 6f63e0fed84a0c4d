"""The simulated designs on which the speed of a group path is quoted."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from pathscope.arrays import Floats, Ints

_SIGNAL_GROUPS = 5


class Workload(NamedTuple):
    rows: int
    groups: int
    size: int  # of each group
    correlation: float  # between any two columns
    family: str
    ratio: float  # the smallest lambda over the largest
    outputs: int = 1  # classes or responses


WORKLOADS = {
    "tall": Workload(5000, 100, 10, 0.0, "gaussian", 1e-4),
    "tall-corr": Workload(5000, 100, 10, 0.5, "gaussian", 1e-4),
    "wide": Workload(120, 5000, 3, 0.0, "gaussian", 0.05),
    "wide-corr": Workload(500, 4000, 5, 0.5, "gaussian", 0.05),
    "tall-logit": Workload(5000, 100, 10, 0.0, "binomial", 1e-3),
    "snp-logit": Workload(800, 532, 2, 0.0, "binomial", 0.05),
}
OTHER_FAMILIES = {
    "tall-cox": Workload(5000, 100, 10, 0.0, "cox", 1e-3),
    "wide-cox": Workload(300, 2000, 5, 0.3, "cox", 0.1),
    "multinomial": Workload(3000, 100, 4, 0.0, "multinomial", 1e-2, 4),
    "multi-response": Workload(1000, 400, 5, 0.3, "mgaussian", 2e-2, 5),
}


def workload(name: str, seed: int = 1, rows: int | None = None) -> tuple[Floats, Floats, Ints]:
    """X, y and groups. The first five groups have coefficients of ±0.5, or in a likelihood ±0.25.

    For a Cox model y has two columns: the time, in whole days, and the status.
    """
    spec, rng = (WORKLOADS | OTHER_FAMILIES)[name], np.random.default_rng(seed)
    groups, n = np.arange(spec.groups * spec.size) // spec.size, rows or spec.rows
    X = rng.normal(scale=np.sqrt(1 - spec.correlation), size=(n, len(groups)))
    X += rng.normal(scale=np.sqrt(spec.correlation), size=(n, 1))
    signs = rng.choice([-1.0, 1.0], (_SIGNAL_GROUPS * spec.size, spec.outputs))
    signal = X[:, : len(signs)] @ (signs if spec.outputs > 1 else signs[:, 0])
    if spec.family == "binomial":
        return X, 1.0 * (rng.random(n) < expit(signal / 4)), groups
    if spec.family == "multinomial":
        return X, 1.0 * (signal / 4 + rng.gumbel(size=signal.shape)).argmax(axis=1), groups
    if spec.family == "cox":
        event, end = rng.exponential(np.exp(-signal / 4)), rng.uniform(0, 4, n)
        return X, np.column_stack([np.ceil(1000 * np.minimum(event, end)), event < end]), groups
    return X, signal / 2 + rng.normal(size=signal.shape), groups

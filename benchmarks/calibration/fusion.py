"""The intervals of Mixtures, and the standard errors of Homogeneity."""

from functools import partial

import numpy as np

import pathscope as ps
from benchmarks.calibration.measuring import cell, coverage, repeated
from benchmarks.papers.study import Table
from pathscope.arrays import Floats

_ROWS = 200
_CLUSTERS = np.arange(_ROWS) // 10
_CLEAR, _NONE = np.repeat([0.5, -0.5, 0.0], [3, 3, 4]), np.zeros(10)
# Coefficients, the columns' correlation, and how the noise departs from the model.
DESIGNS = {
    "clear mixtures": (_CLEAR, 0.3, ""),
    "faint mixtures": (_CLEAR / 5, 0.3, ""),
    "no effect": (_NONE, 0.3, ""),
    "columns correlated at 0.9": (_CLEAR, 0.9, ""),
    "lognormal noise": (_CLEAR, 0.3, "skewed"),
    "noise grows with the first mixture": (_CLEAR, 0.3, "uneven"),
    "20 clusters of 10": (_CLEAR, 0.3, "clustered"),
    "the same, clusters not given": (_CLEAR, 0.3, "clustered"),
}


def draw(name: str, seed: int) -> tuple[Floats, Floats, Floats]:
    """X, y, and the columns' covariance."""
    (coef, correlation, fault), rng = DESIGNS[name], np.random.default_rng(seed)
    covariance = correlation + (1 - correlation) * np.eye(len(coef))
    normal = rng.standard_normal((_ROWS, len(coef) + 1))
    if fault == "clustered":
        normal = (normal + rng.standard_normal(normal.shape)[_CLUSTERS]) / np.sqrt(2)
    X, noise = normal[:, 1:] @ np.linalg.cholesky(covariance).T, normal[:, 0]
    if fault == "skewed":
        noise = (np.exp(noise) - np.exp(0.5)) / 2
    elif fault == "uneven":
        noise = noise * np.abs(X[:, :3].mean(axis=1))
    return X, X @ coef + noise, covariance


def _covered(members: Floats, name: str, covariance: Floats, lower: Floats, upper: Floats) -> float:
    """The truth is the population's regression on the sums that were chosen."""
    truth = np.linalg.solve(
        members @ covariance @ members.T, members @ covariance @ DESIGNS[name][0]
    )
    return float(np.mean((lower <= truth) & (truth <= upper))) if len(truth) else np.nan


def replicate(name: str, seed: int) -> list[float]:
    X, y, covariance = draw(name, seed)
    shares, clusters = [], _CLUSTERS if name.endswith("clusters of 10") else None
    for split, robust in ((0.5, False), (0.5, True), (None, True)):
        fit = ps.l0_fusion(X, y, 2, 6, split=split, seed=seed, clusters=clusters, robust=robust)
        members = np.array(
            [np.isin(fit.names, columns) for columns in fit.mixtures.values()], float
        )
        table = fit.table()[1:]
        shares.append(_covered(members, name, covariance, table["lower"], table["upper"]))
    grouped = ps.cards(X, y, "basic", clusters=clusters, robust=True)
    alone, coef = grouped.unfused(), DESIGNS[name][0]
    unfused = float(np.mean((alone["lower"] <= coef) & (coef <= alone["upper"])))
    groups = grouped.groups()
    members = np.array([grouped.labels == label for label in groups["group"]], float)
    refit, reach = groups["refit"], 1.96 * groups["conditional_se"]
    return [*shares, _covered(members, name, covariance, refit - reach, refit + reach), unfused]


def false_structure(seed: int) -> list[float]:
    """In clustered rows with no effects, by each criterion: any split, and any column kept."""
    X, y, _ = draw("20 clusters of 10", seed)
    y = y - X @ _CLEAR
    pursuit = ps.pursuit_surface(X, y, clusters=_CLUSTERS)
    mixtures = ps.l0_surface(X, y, clusters=_CLUSTERS)
    return [
        *(pursuit.select(criterion).n_groups > 1 for criterion in ("ebic", "cv")),
        *(mixtures.select(criterion).n_groups > 0 for criterion in ("ebic", "cv")),
    ]


def tables(draws: int) -> dict[str, Table]:
    rows = [[name, *map(coverage, repeated(partial(replicate, name), draws))] for name in DESIGNS]
    header = [
        "design",
        "Mixtures, honest, plain errors",
        "Mixtures, honest",
        "Mixtures, ignoring selection",
        "CARDS, refit ± 1.96 SE",
        "unfused",
    ]
    split = repeated(false_structure, draws // 3)
    names = ("extended BIC", "cross-validation")
    found = [
        [name, cell(split[i], 2, most=0.1), cell(split[2 + i], 2, most=0.1)]
        for i, name in enumerate(names)
    ]
    tuning = Table(["tuned by", "pursuit splits equal effects", "Mixtures keeps noise"], found)
    return {"intervals": Table(header, rows), "tuning": tuning}

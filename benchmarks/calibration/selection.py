"""What Selection says of its groups and of its held-out fit."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import log_ndtr

import pathscope as ps
from benchmarks.calibration.measuring import cell, rate, repeated
from benchmarks.papers.study import Table
from benchmarks.simulate.dependent import subjects_with_noise
from pathscope.arrays import Floats
from pathscope.selection.tuning import performance_at

_TRUE, _BLOCK = 5, 10


@dataclass(frozen=True)
class Design:
    n: int = 200
    groups: int = 100
    size: int = 1
    effect: float = 0.4  # of each of five groups: the standard deviation of its part
    family: str = "gaussian"
    method: str = "lasso"
    fault: str = ""


_NULL = Design(effect=0.0)
DESIGNS = {
    "5 true of 100": Design(),
    "pure noise": _NULL,
    "groups of 3": Design(size=3),
    "groups of 3, pure noise": replace(_NULL, size=3),
    "MCP, 2,000 columns": Design(groups=2000, method="mcp"),
    "MCP, 2,000 columns, pure noise": replace(_NULL, groups=2000, method="mcp"),
    "two classes": Design(family="binomial", effect=0.8),
    "two classes, rare columns, pure noise": replace(_NULL, family="binomial", fault="rare"),
    "overdispersed counts, pure noise": replace(_NULL, family="poisson"),
    "lognormal columns and noise": Design(fault="skewed"),
    "lognormal, pure noise": replace(_NULL, fault="skewed"),
    "uneven weights, pure noise": replace(_NULL, fault="weights"),
    "false columns correlated in tens": Design(fault="blocks"),
    "each true column has 9 correlates": Design(fault="stand-ins"),
    "40 clusters of 5": Design(fault="clusters"),
    "40 clusters of 5, pure noise": replace(_NULL, fault="clusters"),
    "the same, clusters not given": replace(_NULL, fault="clusters not given"),
}


_COX, _CLASSES = Design(family="cox"), Design(family="multinomial", effect=0.8)
_SEVERAL = Design(family="mgaussian", effect=0.3)
OTHER_DESIGNS = {
    "Cox, tied times": _COX,
    "Cox, pure noise": replace(_COX, effect=0.0),
    "Cox, rare columns, pure noise": replace(_COX, effect=0.0, fault="rare"),
    "Cox, 40 clusters of 5, pure noise": replace(_COX, effect=0.0, fault="clusters"),
    "three classes": _CLASSES,
    "three classes, pure noise": replace(_CLASSES, effect=0.0),
    "three responses, correlated at 0.5": _SEVERAL,
    "the same, pure noise": replace(_SEVERAL, effect=0.0),
    "sparse-group lasso, groups of 3": Design(size=3, method="sparse_group", effect=0.6),
    "composite MCP, groups of 3, pure noise": replace(_NULL, size=3, method="cmcp"),
}


def _outcome(family: str, eta: Floats, noise: Floats, rng: np.random.Generator) -> dict[str, Any]:
    n = len(eta)
    if family == "binomial":
        return {"y": (eta - 1 > rng.logistic(size=n)).astype(float)}
    if family == "poisson":
        return {"y": rng.poisson(np.exp(eta + noise)).astype(float)}
    if family == "multinomial":
        return {
            "y": (np.outer(eta, [1, 0, -1]) + np.array([0, 1, 0]) + rng.gumbel(size=(n, 3))).argmax(
                axis=1
            )
        }
    if family == "mgaussian":
        return {
            "y": np.outer(eta, [1, 0, -1]) + (noise[:, None] + rng.normal(size=(n, 3))) / 2**0.5
        }
    if family == "cox":
        event, end = -log_ndtr(noise) / np.exp(eta), rng.uniform(0, 3, n)
        return {"y": np.ceil(20 * np.minimum(event, end)), "status": event < end}
    return {"y": eta + noise}


def replicate(design: Design, seed: int) -> list[float]:
    rng, n, fault = np.random.default_rng(seed), design.n, design.fault
    p, cluster = design.groups * design.size, np.arange(n) // 5
    values = rng.standard_normal((n, p + 1))
    if fault.startswith("clusters"):
        values = (values + rng.standard_normal(values.shape)[cluster]) / np.sqrt(2)
    elif fault == "skewed":
        values = (np.exp(values) - np.exp(0.5)) / np.sqrt(np.exp(2) - np.exp(1))
    X, noise = values[:, :p], values[:, p]
    if fault == "rare":
        X = (X > 1.9).astype(float)
    elif fault in ("blocks", "stand-ins"):
        block = np.arange(p) % (p // _BLOCK)
        shared = np.sqrt(0.3) * X + np.sqrt(0.7) * rng.standard_normal((n, p))[:, block]
        X = shared if fault == "stand-ins" else np.where(np.arange(p) < _TRUE, X, shared)
    eta = design.effect * X[:, : _TRUE * design.size].sum(axis=1) / np.sqrt(design.size)
    options = _outcome(design.family, eta, noise, rng)
    y = options.pop("y")
    groups = np.arange(p) // design.size
    options |= {
        "weights": rng.lognormal(size=n) if fault == "weights" else None,
        "clusters": cluster if fault == "clusters" else None,
    }
    path = ps.group_path(
        X, y, groups, design.method, design.family, None, None, 50, 0.05, **options
    )
    fit, true = path.select(folds=5, seed=seed), set(range(_TRUE if design.effect else 0))
    supported = set(path.supported()) & set(fit.selected)
    return [
        len(set(fit.selected) - true),
        path.expected_false[fit.index],
        len(supported & true),
        len(supported - true) / max(len(supported), 1),
    ]


def held_out_auc(seed: int) -> list[float]:
    """At the tuned point: with folds of rows, and of subjects."""
    X, y, subject = subjects_with_noise(seed)
    paths = (
        ps.group_path(
            X,
            y,
            range(X.shape[1]),
            family="binomial",
            n_lambdas=30,
            lambda_min_ratio=0.01,
            clusters=c,
        )
        for c in (None, subject)
    )
    fits = [path.select(seed=seed) for path in paths]
    found = [performance_at(fit, fit.index) for fit in fits]
    return [np.nan if performance is None else performance.auc for performance in found]


def _support(designs: dict[str, Design], draws: int) -> Table:
    rows = []
    for name, design in designs.items():
        times = draws if design.effect else 2 * draws
        false, expected, found, share = repeated(partial(replicate, design), times)
        power = cell(found, 2) if design.effect else ""
        rows.append([name, cell(false, 1), cell(expected, 1), power, rate(share)])
        print(*rows[-1], sep=" | ", flush=True)
    header = [
        "design",
        "false groups kept",
        "expected_false",
        "supported: true",
        "FDR",
    ]
    return Table(header, rows)


def tables(draws: int) -> dict[str, Table]:
    by_row, by_subject = repeated(held_out_auc, draws // 3)
    return {
        "support": _support(DESIGNS, draws),
        "auc": Table(
            ["folds of", "held-out AUC"],
            [["rows", cell(by_row, 3, most=0.6)], ["subjects", cell(by_subject, 3, most=0.6)]],
        ),
    }


def _hazards_test(kind: str, seed: int) -> list[float]:
    """Whether the test of the first of three columns gives p < 0.05."""
    rng, n = np.random.default_rng(seed), 200
    cluster, values = np.arange(n) // 5, rng.standard_normal((n, 4))
    if kind == "40 clusters of 5":
        values = (values + rng.standard_normal((n, 4))[cluster]) / np.sqrt(2)
    X, unit = values[:, :3], -log_ndtr(values[:, 3])
    X[:, 0] = X[:, 0] > 0
    event, end = unit / np.exp(X @ [0.7, 0.4, 0]), rng.uniform(0, 3, n)
    if kind == "hazards that cross":
        event = np.where(X[:, 0], unit**2, unit) / np.exp(0.4 * X[:, 1])
    time = np.minimum(event, end)
    rows: dict[str, Any] = {"status": event < end}
    rows["clusters"] = cluster if kind == "40 clusters of 5" else None
    rows["weights"] = rng.lognormal(0, 0.5, n) if kind == "uneven weights" else None
    rows["strata"] = cluster % 4 if kind == "tied times, four strata" else None
    time = time if rows["strata"] is None else np.ceil(10 * time)
    path = ps.group_path(X, time, range(3), family="cox", lambdas=[0], **rows)
    return [path.proportional_hazards(0)["p_value"][0] < 0.05]


def family_tables(draws: int) -> dict[str, Table]:
    kinds = ("proportional", "tied times, four strata", "uneven weights", "40 clusters of 5")
    rows = [[kind, rate(repeated(partial(_hazards_test, kind), 4 * draws)[0])] for kind in kinds]
    crossing = repeated(partial(_hazards_test, "hazards that cross"), draws)[0]
    rows.append(["hazards that cross", cell(crossing)])
    return {
        "hazards": Table(["design", "p < 0.05"], rows),
        "support": _support(OTHER_DESIGNS, draws // 2),
    }

"""Grouping pursuit and CARDS: `python -m benchmarks.homogeneity`."""

import time
import tracemalloc
from functools import partial
from typing import Any

import cvxpy
import numpy as np
from sklearn.metrics import normalized_mutual_info_score

import pathscope as ps
from benchmarks.simulate.regression import pursuit_example
from benchmarks.timing import seconds
from pathscope.simulate.homogeneity import LinearData, shared_effects
from pathscope.simulate.ke_fan_wu import cards_experiment, panel_experiment

cp: Any = cvxpy


def surfaces() -> None:
    small = pursuit_example()
    top = ps.pursuit_path(small.X, small.y).lambdas[0]
    grid: dict[str, Any] = {"lambda0": top * np.arange(1, 11) / 10}
    grid["lambda2"] = [0.5, 1, 1.5, 2, 2.5, 3, 5, 10, np.inf]
    wide = shared_effects(70, np.repeat([1.0, -1.0, 0.0], [20, 20, 254]), correlation=0.3)
    first, (panel, units) = cards_experiment(), panel_experiment()
    tasks: dict[str, partial[Any]] = {
        "surface, n=50, p=20, the paper's grid": partial(
            ps.pursuit_surface, small.X, small.y, **grid
        ),
        "surface, n=50, p=20, default grid": partial(ps.pursuit_surface, small.X, small.y),
        "surface, n=70, p=294, 35 groups": partial(
            ps.pursuit_surface, wide.X, wide.y, max_groups=35
        ),
        "tuned cards, n=100, p=60": partial(ps.cards, first.X, first.y),
    }
    for name, work in tasks.items():
        print(f"{name}: {seconds(work):.3f} s")
    taken = seconds(partial(ps.cards, panel.X, panel.y, units=units), 1)
    print(f"panel, 100 units by 5: {taken:.1f} s")


def against_cvxpy(study: LinearData) -> None:
    X, y, (n, p) = study.X - study.X.mean(axis=0), study.y - study.y.mean(), study.X.shape
    path, ours = ps.pursuit_path(X, y), seconds(partial(ps.pursuit_path, X, y))
    heads, tails = np.triu_indices(p, 1)
    b, lam = cp.Variable(p), cp.Parameter(nonneg=True)
    loss = cp.sum_squares(y - X @ b) / (2 * n)
    problem = cp.Problem(cp.Minimize(loss + lam * cp.norm1(b[heads] - b[tails])))
    for solver in ("CLARABEL", "OSQP"):
        gap, theirs = 0.0, 0.0
        for value in path.lambdas[0] * np.geomspace(1, 1e-3, 100):
            lam.value, began = value, time.perf_counter()
            problem.solve(solver, warm_start=True)
            theirs += time.perf_counter() - began
            gap = max(gap, np.abs(b.value - path.at(value)).max())
        print(
            f"one path, p={p}: {ours * 1000:.1f} ms; CVXPY with {solver} {theirs:.1f} s, "
            f"{theirs / ours:.0f} times as long, differing by up to {gap:.0e}"
        )


def memory() -> None:
    for p in (125, 250, 500):
        study = shared_effects(2 * p, np.resize([-1.0, 0.0, 1.0], p))
        tracemalloc.start()
        path = ps.pursuit_path(study.X, study.y)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"path, p={p}: {len(path.lambdas):,} knots, peak {peak / 1e6:.0f} MB")


def accuracy() -> None:
    results = []
    for seed in range(100):
        study = cards_experiment(seed=seed)
        fit = ps.cards(study.X, study.y)
        error = np.sum((fit.coef - study.coef) ** 2) + fit.intercept**2
        results.append((error, normalized_mutual_info_score(study.coef.astype(int), fit.labels)))
    error, agreement = np.median(results, axis=0)
    print(f"cards, Experiment 1, 100 draws: median model error {error:.3f}, NMI {agreement:.3f}")


if __name__ == "__main__":
    surfaces()
    against_cvxpy(cards_experiment())
    memory()
    accuracy()

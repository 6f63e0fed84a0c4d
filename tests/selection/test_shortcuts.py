"""Whatever makes a path fast must leave it optimal."""

import numpy as np
import pytest
from scipy.optimize import brentq

import pathscope as ps
from benchmarks.simulate.regression import grouped_regression
from benchmarks.simulate.workloads import WORKLOADS, workload
from pathscope.selection.solver.kernels import Penalty
from pathscope.selection.solver.screening import Screen
from pathscope.selection.solver.start import make_start
from pathscope.selection.solver.warm_start import WarmStarts
from tests.oracles import kkt_violations


def start_of(X, y, groups, weights, group_weights=None):
    path = ps.group_path(X, y, groups, n_lambdas=1, weights=weights, group_weights=group_weights)
    return make_start(path._solution.problem)


@pytest.mark.parametrize("seed", range(3))
def test_the_screen_misses_no_block_however_the_residual_wanders(seed):
    rng = np.random.default_rng(seed)
    X, y, groups = grouped_regression(30, rng.integers(1, 5, 150).tolist(), seed=seed)
    start = start_of(X, y, groups, rng.uniform(0.1, 3, 30), {3: 0.05, 4: 9.0})
    screen, residual, skipped = Screen(start), start.residual, np.arange(151) % 7 == 0
    for _ in range(200):
        residual = residual * rng.choice([0.9, 1, -1.1]) + rng.choice([0, 0.03]) * rng.normal(
            size=30
        )
        levels = start.design.entry_levels(start.design.Z @ (start.w * residual))
        for bound in np.quantile(levels, rng.uniform(0.85, 0.99, 2)):
            blocks, found = screen.above(bound, residual, skipped)
            assert set(blocks) == set(np.flatnonzero((levels > bound) & ~skipped))
            assert np.allclose(found, np.sort(levels[blocks])[::-1])


def test_a_warm_start_continues_a_curved_path_and_distrusts_a_long_leap():
    pull, hessian, warm_starts = np.array([3.0, 4.0]), np.array([1.0, 5.0]), WarmStarts(2)

    def solution(lam):
        ridge = brentq(lambda t: t * np.linalg.norm(pull / (hessian + t)) - lam, 0, 1e3)
        return pull / (hessian + ridge)

    def guess(lam):
        penalty = Penalty(np.array([0, 2]), np.array([lam]), np.ones(1), np.inf, np.inf)
        return warm_starts.guess(lam, penalty, lam * np.linalg.norm(solution(1.7)))

    for lam in (2.0, 1.9, 1.8, 1.7):
        warm_starts.add(lam, solution(lam), pull - hessian * solution(lam), np.zeros(0))
    coef, score = guess(1.6)
    assert np.abs(coef - solution(1.6)).max() < 1e-3 * np.abs(solution(1.7) - solution(1.6)).max()
    assert np.allclose(score, pull - hessian * coef)
    assert guess(0.1) is None


@pytest.mark.parametrize("size", [2, 12, 40])
@pytest.mark.parametrize("correlation", [0, 0.999, 1 - 1e-9])
def test_blocks_are_orthonormal_and_map_back(size, correlation):
    X, y, groups = grouped_regression(90, [size, 1, size], correlation=correlation)
    X = (X + 5) * np.logspace(-80, 80, X.shape[1])
    start = start_of(X, y, groups, np.linspace(0.1, 2, 90))
    design = start.design
    assert design.ranks.tolist() == [1, size, 1, size]
    for block in np.split(design.Z, design.starts[1:-1]):
        assert np.allclose(block * start.w @ block.T, np.eye(len(block)), atol=1e-9)
    assert np.allclose((X - design.centre) @ design.back[:, 1:], design.Z[1:].T, atol=1e-8)


@pytest.mark.parametrize("method", ["lasso", "scad"])
@pytest.mark.parametrize("name", WORKLOADS)
def test_a_cut_of_each_workload_is_optimal(name, method):
    """Large enough for single-precision Hessians, conjugate gradients and lazy screening."""
    (X, y, groups), spec = workload(name), WORKLOADS[name]
    X, y, groups = X[:1500, : 300 if len(y) > 1000 else 600], y[:1500], groups[:600]
    groups = groups[: X.shape[1]]
    path = ps.group_path(
        X, y, groups, method, spec.family, n_lambdas=30, lambda_min_ratio=spec.ratio
    )
    assert path.converged.all() and kkt_violations(path, X, y, groups).max() <= 1e-5

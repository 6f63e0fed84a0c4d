"""Stability against a plain loop over the public functions, on the same halves."""

from collections import Counter

import numpy as np
import pytest

import pathscope as ps
from benchmarks.simulate.regression import grouped_regression
from tests.resampling.halving import DRAWS, GROUPS, SEED, gappy, halves


@pytest.mark.parametrize(
    ("method", "family"),
    [*((m, "gaussian") for m in ("lasso", "mcp", "lars", "garrote")), ("scad", "binomial")],
)
def test_groups(method, family):
    X, y = gappy()
    y, weights = y > 0 if family == "binomial" else y, 1 + np.arange(90) % 3
    options = {"method": method, "family": family, "impute": "mean", "unpenalized": ["f"]}
    fit = ps.group_path(X, y, GROUPS, weights=weights, n_lambdas=30, **options).select("bic")
    options["lambdas"], times, fitted = fit.path.lambdas[: fit.index + 1], Counter(), 0
    for rows in halves(y * (family == "binomial")):
        path = ps.group_path(X[rows], y[rows], GROUPS, weights=weights[rows], **options)
        if len(path.lambdas) == fit.index + 1 and path.converged[-1]:
            times.update(path.selected(-1))
            fitted += 1
    table = fit.stability(DRAWS, seed=SEED)
    assert {r.group: (r.share, r.in_fit) for r in table.itertuples()} == {
        group: (times[group] / fitted, group in fit.selected) for group in "abcde"
    }
    assert set(table["failed_resamples"]) == {DRAWS - fitted}
    assert table["share"].between(0.1, 0.9).any()


def test_groups_of_a_wide_design():
    X, y, groups = grouped_regression(40, [2] * 600, seed=2)
    path, times = ps.group_path(X, y, groups, n_lambdas=12), Counter()
    for rows in halves(0 * y):
        times.update(ps.group_path(X[rows], y[rows], groups, lambdas=path.lambdas[:4]).selected(-1))
    table = path.stability(3, DRAWS, seed=SEED).query("share > 0")
    assert {r.group: r.share for r in table.itertuples()} == {g: times[g] / DRAWS for g in times}

"""The sampler of which groups are in a linear model, and the sets built from its draws."""

from itertools import product

import numpy as np
import pytest
from scipy.special import betaln, logsumexp

from pathscope.models.inclusion import (
    LinearModel,
    disjoint_sets,
    effect_variances,
    sample_inclusion,
    set_q_values,
)


def enumerated(model):
    """Each group's posterior inclusion, from the density of y under every model."""
    ranks, n = np.diff(model.bounds), len(model.y)
    models = np.array(list(product([False, True], repeat=len(ranks))))
    logs = []
    for is_in in models:
        spread = (model.Z.T * np.repeat(is_in / ranks, ranks)) @ model.Z
        terms = []
        for variance, log_prior in zip(*effect_variances(model.df), strict=True):
            covariance = np.eye(n) + variance * spread
            left = model.y @ np.linalg.solve(covariance, model.y)
            misfit = left if model.has_unit_noise else model.df * np.log(left)
            terms.append(log_prior - (np.linalg.slogdet(covariance)[1] + misfit) / 2)
        size = is_in.sum()
        logs.append(logsumexp(terms) + betaln(1 + size, len(ranks) / 5 + len(ranks) - size))
    return np.exp(logs - logsumexp(logs)) @ models


@pytest.mark.parametrize("has_unit_noise", [False, True])
def test_the_draws_match_an_enumeration_of_every_model(has_unit_noise):
    rng = np.random.default_rng(0)
    Z = rng.normal(size=(9, 30)) + rng.normal(size=30)
    y = 0.5 * Z[0] - 0.4 * Z[3] + rng.normal(size=30)
    model = LinearModel(Z, y, 30, np.array([0, 1, 2, 5, 6, 8, 9]), has_unit_noise)
    draws = sample_inclusion(model, sweeps=4000)
    exact = enumerated(model)
    assert np.ptp(exact) > 0.2
    np.testing.assert_allclose(draws.included.mean(axis=0), exact[draws.groups], atol=0.015)


def test_near_copies_form_a_set_among_thousands_of_columns():
    rng = np.random.default_rng(1)
    Z = rng.normal(size=(3000, 100))
    Z[2000] = Z[7] + 0.02 * rng.normal(size=100)
    draws = sample_inclusion(LinearModel(Z, Z[7] + Z[40] + rng.normal(size=100), 100), 4, 50)
    sure = [set(one.members) for one in disjoint_sets(draws, 0.05) if one.probability > 0.9]
    assert sorted(sure, key=len) == [{40}, {7, 2000}]
    assert len(draws.groups) < 1000


def test_sure_sets_do_not_carry_a_doubtful_one():
    q_values = set_q_values(np.array([0.8, 1, 1, 1, 0.98]))
    np.testing.assert_allclose(q_values, [0.1, 0, 0, 0, 0.01])

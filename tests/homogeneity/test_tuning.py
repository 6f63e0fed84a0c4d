import math

import numpy as np
import pytest

import pathscope as ps
from benchmarks.simulate.regression import pursuit_example
from pathscope.simulate.homogeneity import shared_effects

GRID = {"lambda0": [0.01, 0.03], "lambda1": [0.1, 0.02, 0.004, 0.0], "lambda2": [0.5, 1, np.inf]}


@pytest.fixture(scope="module")
def study():
    return pursuit_example()


@pytest.fixture(scope="module")
def surface(study):
    return ps.pursuit_surface(study.X, study.y, **GRID)


def test_every_cell_is_a_point_of_its_path(study, surface):
    for i, j, k in np.ndindex(surface.n_groups.shape):
        path = ps.pursuit_path(study.X, study.y, surface.lambda0[i], surface.lambda2[j])
        np.testing.assert_allclose(surface.coef[i, j, k], path.at(surface.lambda1[k]), atol=1e-10)
        assert surface.n_groups[i, j, k] == len(set(surface.coef[i, j, k]))


def test_validation_error(study, surface):
    held = pursuit_example(seed=1)
    fit = surface.select(validation=(held.X, held.y))
    indices = list(np.ndindex(surface.n_groups.shape))
    errors = [np.mean((held.y - surface.fit(at).predict(held.X)) ** 2) for at in indices]
    np.testing.assert_allclose(fit.tuning.scores.ravel(), errors)
    assert fit.tuning.scores[fit.index] == pytest.approx(min(errors))


def test_cross_validation_refits_everything_in_each_fold(study, surface):
    folds, errors = np.arange(50) % 5, []
    for fold in range(5):
        train = folds != fold
        part = ps.pursuit_surface(study.X[train], study.y[train], **GRID)
        errors.append(part.select(validation=(study.X[~train], study.y[~train])).tuning.scores)
    tuning = surface.select("cv", folds=folds).tuning
    np.testing.assert_allclose(tuning.scores, np.mean(errors, axis=0))
    np.testing.assert_allclose(tuning.standard_errors, np.std(errors, axis=0, ddof=1) / 5**0.5)


def test_bic_and_extended_bic(study, surface):
    fit = surface.select("bic")
    rss = np.sum((study.y - fit.predict(study.X)) ** 2)
    bic = 50 * np.log(2 * np.pi * np.e * rss / 50) + np.log(50) * (fit.n_groups + 2)
    assert fit.tuning.scores[fit.index] == pytest.approx(bic)
    extended = surface.select("ebic").tuning.scores[fit.index]
    groupings = math.factorial(20) / math.prod(map(math.factorial, np.bincount(fit.labels)))
    assert extended == pytest.approx(bic + 2 * np.log(20) * fit.n_groups + np.log(groupings))


def test_many_equal_coefficients_are_not_split():
    for seed in range(3):
        study = shared_effects(200, np.ones(50), seed=seed)
        assert ps.cards(study.X, study.y).n_groups == 1


def test_generalized_degrees_of_freedom_of_linear_fits_are_their_ranks(study):
    surface = ps.pursuit_surface(study.X, study.y, 0.01, [100, 0], np.inf)
    tuning = surface.select("gdf", draws=400).tuning
    np.testing.assert_allclose(tuning.df.ravel(), [2, 21], rtol=0.08)
    assert tuning.noise_variance == pytest.approx(surface.deviance[0, 0, 1] / 29)


def test_the_variance_estimate_for_wide_data():
    study = shared_effects(24, np.repeat([0.0, 1.0], 20))
    tuning = ps.pursuit_surface(study.X, study.y, lambda2=np.inf).select("gdf", draws=3).tuning
    path = ps.pursuit_path(study.X, study.y, max_groups=12)
    last = min(lam for lam in path.lambdas if path.fit(lam).n_groups <= 6)
    rss = np.sum((study.y - path.fit(last).predict(study.X)) ** 2)
    assert tuning.noise_variance == pytest.approx(rss / (24 - 1 - 6))


@pytest.mark.parametrize("criterion", ["ebic", "cv", "gdf"])
def test_clear_groups_are_found(criterion):
    study = pursuit_example(n=200, sigma=0.5)
    fit = ps.pursuit_surface(study.X, study.y).select(criterion, draws=10, folds=5)
    assert np.abs(fit.coef - study.coef).max() < 0.08


def test_default_grids_follow_the_units(study):
    plain, scaled = (
        ps.pursuit_surface(study.X, study.y),
        ps.pursuit_surface(study.X * 8, study.y / 64),
    )
    np.testing.assert_allclose(scaled.coef * 512, plain.coef, atol=1e-8)
    assert scaled.select().index == plain.select().index


def test_wide_surfaces_are_capped_at_half_the_rows():
    study = shared_effects(20, np.repeat([0.0, 1.0], 20))
    surface = ps.pursuit_surface(study.X, study.y)
    assert np.nanmax(surface.n_groups) == surface.max_groups == 10
    assert len(surface.to_frame()) == surface.converged.sum() < surface.converged.size
    with pytest.raises(ps.InputError, match="no fit at this point"):
        surface.fit(tuple(np.argwhere(~surface.converged)[0]))


def test_the_extended_bic_warns_of_a_penalty_that_shrinks():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(40, 4))
    y = X @ [1, 1, -1, -1] + rng.normal(size=40)
    warned = [any("L1" in text for text in ps.cards(X, y, m).notices) for m in ("fused", "basic")]
    assert warned == [True, False]

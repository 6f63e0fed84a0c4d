import numpy as np
import pytest
from sklearn.linear_model import LinearRegression, lars_path

import pathscope as ps
from benchmarks.papers import yuan_lin
from benchmarks.papers.stepwise import backward_stepwise, least_squares
from benchmarks.papers.yuan_lin import ERROR, MODELS, columns
from pathscope.simulate.yuan_lin import DESIGNS
from tests.simulate.sandbox import check_comparison, fitted_as_preset


def drawn(model, seed=0, **knobs):
    generate, paper = MODELS[model]
    return generate(paper._replace(**knobs), seed)


def cubics(t):
    return t.X3**3 + t.X3**2 + t.X3 + t.X6**3 / 3 - t.X6**2 + 2 / 3 * t.X6


def test_means_are_the_papers_equations():
    def indicators(column):
        return 1 * (column == "low"), 1 * (column == "high")

    one, two, three, four = map(drawn, MODELS)
    (a0, a1), (b0, b1), (c0, c1) = (indicators(one.table[z]) for z in ("Z1", "Z3", "Z5"))
    assert np.allclose(one.mean, 1.8 * a1 - 1.2 * a0 + b1 + 0.5 * b0 + c1 + c0)
    (a0, a1), (b0, b1) = indicators(two.table.Z1), indicators(two.table.Z2)
    joint = a1 * b1 + 1.5 * a1 * b0 + 2 * a0 * b1 + 2.5 * a0 * b0
    assert np.allclose(two.mean, 3 * a1 + 2 * a0 + 3 * b1 + 2 * b0 + joint)
    assert np.allclose(three.mean, cubics(three.table))
    a0, a1 = indicators(four.table.X11)
    assert np.allclose(four.mean, cubics(four.table) + 2 * a0 + a1)
    shapes = [columns(study)[0].shape for study in (one, two, three, four)]
    assert shapes == [(50, 30), (100, 32), (100, 48), (100, 50)]


@pytest.mark.parametrize(
    ("model", "key", "ratio"), [("I", "yuan-lin-1", 1.8), ("II", "yuan-lin-2", 3.0)]
)
def test_factors_are_thirds_of_a_chain_with_the_papers_signal_to_noise(model, key, ratio):
    study = drawn(model, n=200_000, noise=DESIGNS[key].knobs.noise)
    assert study.mean.std() / (study.table.y - study.mean).std() == pytest.approx(ratio, rel=0.015)
    assert np.allclose(study.table.Z4.value_counts(normalize=True), 1 / 3, atol=0.005)
    high = study.table.drop(columns="y") == "high"
    # The chance that two normals are both in their top third, at correlations 0.5 and 0.25.
    assert (high.Z1 & high.Z2).mean() == pytest.approx(0.1829, abs=0.003)
    assert (high.Z2 & high.Z4).mean() == pytest.approx(0.1451, abs=0.003)


def test_measurements_are_equicorrelated():
    study = drawn("III", n=100_000)
    assert np.allclose(study.table.drop(columns="y").cov(), 0.5 + 0.5 * np.eye(16), atol=0.02)
    assert (study.table.y - study.mean).std() == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_stepwise_drops_the_smallest_f_statistic_while_it_pays(seed):
    study = drawn("IV", seed)
    (X, groups), y = columns(study), study.table.y.to_numpy()
    full = LinearRegression().fit(X, y)
    assert np.allclose(least_squares(X, y).coef, full.coef_)
    variance = np.sum((y - full.predict(X)) ** 2) / (100 - 51)
    kept = np.ones(50, dtype=bool)
    while True:
        centred = X[:, kept] - X[:, kept].mean(axis=0)
        inverse = np.linalg.inv(centred.T @ centred)
        coef, change = inverse @ centred.T @ y, {}
        for g in set(groups[kept]):
            m = groups[kept] == g
            change[g] = (
                coef[m] @ np.linalg.solve(inverse[m][:, m], coef[m]) / variance - 2 * m.sum()
            )
        if min(change.values()) > 0:
            break
        kept &= groups != min(change, key=change.get)
    found = backward_stepwise(X, y, groups).coef
    assert 0 < kept.sum() < 50
    assert np.array_equal(found != 0, kept)
    assert np.allclose(found[kept], coef)


def test_stepwise_can_drop_everything_and_needs_a_full_fit():
    X = np.array([[1.0, 1], [1, -1], [-1, 1], [-1, -1]])
    y = X[:, 0] * X[:, 1]
    assert not backward_stepwise(X, y, np.arange(2)).coef.any()
    with pytest.raises(ValueError, match="more rows"):
        backward_stepwise(X[:3], y[:3], np.arange(2))


def test_ungrouped_lars_is_scikit_learns():
    study = drawn("I")
    (X, groups), y = columns(study), study.table.y.to_numpy()
    contrasts = yuan_lin.gram_schmidt(X, groups)
    Z = (X - X.mean(axis=0)) @ contrasts
    assert np.allclose((Z.T @ Z)[groups[:, None] == groups], np.eye(30)[groups[:, None] == groups])
    theirs = lars_path(Z, y - y.mean(), max_iter=10)[2].T @ contrasts.T
    assert np.allclose(yuan_lin._paths(X, y, groups)["LARS"][1][:11], theirs)


def test_model_error_is_the_mean_square_of_the_miss_on_new_rows():
    study, fresh = drawn("II"), drawn("II", 1, n=100_000)
    coef = least_squares(columns(study)[0], study.table.y.to_numpy()).coef
    error = yuan_lin.model_errors(coef[None], yuan_lin.population_moments("II"))[0]
    assert error == pytest.approx(np.mean((columns(fresh)[0] @ coef - fresh.mean) ** 2), rel=0.03)


def test_small_study_of_model_2_is_near_the_paper(monkeypatch):
    monkeypatch.setenv("PATHSCOPE_WORKERS", "1")
    errors = {each.method: each for each in yuan_lin.comparisons("II", 20) if each.measure == ERROR}
    for method in ("group LARS, oracle", "group LARS, Cp", "group lasso, Cp", "stepwise"):
        assert errors[method].verdict == "agrees"
        assert errors[method].ours.value < errors["least squares"].ours.value / 2


@pytest.mark.parametrize("key", DESIGNS)
def test_sandbox_fits_what_its_presets_describe(key):
    draw = DESIGNS[key].draw(DESIGNS[key].knobs, 0)
    compared = draw.compare(None)
    check_comparison(compared)
    assert np.allclose(compared.estimate, fitted_as_preset(draw)[1].coef)


@pytest.mark.parametrize("key", DESIGNS)
def test_with_little_noise_all_three_agree_term_by_term(key):
    compared = DESIGNS[key].draw(DESIGNS[key].knobs._replace(n=500, noise=0.1), 0).compare(None)
    assert np.allclose(compared.estimate, compared.truth, atol=0.15)
    assert np.allclose(compared.oracle, compared.truth, atol=0.15)


def test_sandbox_truth_is_the_papers_and_few_rows_are_cross_validated():
    design = DESIGNS["yuan-lin-1"]
    draw = design.draw(design.knobs._replace(n=40, p=25), 0)
    assert draw.presets["selection.criterion"] == "cv"
    truth = draw.compare(None).set_index("term").truth
    expected = {"Z1[high]": 1.8, "Z1[low]": -1.2, "Z3[high]": 1, "Z3[low]": 0.5}
    assert dict(truth[truth != 0]) == pytest.approx(expected | {"Z5[high]": 1, "Z5[low]": 1})


def test_an_empty_cell_of_the_true_interaction_is_refused():
    design = DESIGNS["yuan-lin-2"]
    draw = design.draw(design.knobs._replace(n=40, correlation=0.99), 0)
    with pytest.raises(ps.InputError, match="never occurs"):
        draw.compare(None)

"""Agreement with other software and with closed forms."""

import cvxpy as cp
import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression, PoissonRegressor, lars_path, lasso_path

import pathscope as ps
from benchmarks.simulate.regression import grouped_regression
from tests.oracles import least_squares, orthonormal_blocks, orthonormal_design
from tests.selection.references import FOLDER, reference

REFERENCES = {file.stem: reference(file.stem) for file in sorted(FOLDER.glob("*.json"))}


@pytest.mark.parametrize(
    ("name", "key"),
    [(name, key) for name, case in REFERENCES.items() for key in case.get("paths", ())],
)
def test_paths_match_the_peers(name, key):
    case, expected = REFERENCES[name], REFERENCES[name]["paths"][key]
    X, y = np.array(case["X"]), next(case[part] for part in ("y", "Y", "time") if part in case)
    options = {
        k: v
        for k, v in (case | expected).items()
        if k in ("alpha", "ties", "offset", "unpenalized", "l1_share")
    }
    options |= {"status": case.get("event"), "strata": case.get("stratum")}
    method = "sparse_group" if "l1_share" in options else key.removeprefix("group_")
    is_grouped = "groups" in case and (not name.startswith("mfdr") or key == "group_lasso")
    factor = 3 if name == "multiresponse-groups" else 1
    lambdas = factor * np.array(expected.get("lambdas", case["lambdas"]))
    groups = case["groups"] if is_grouped else range(X.shape[1])
    path = ps.group_path(X, y, groups, method, case["family"], lambdas=lambdas, **options)
    assert path.converged.all()
    if "lambda_max" in case:
        assert path.lambda_max == pytest.approx(factor * case["lambda_max"], abs=1e-4)
    errors = (path.coef - expected["coef"]).reshape(len(lambdas), X.shape[1], -1)
    assert np.abs(errors * X.std(axis=0)[:, None]).max() < 1e-4
    assert np.abs(path.intercept - expected.get("intercept", 0)).max() < 1e-4


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_weighted_lasso_matches_a_conic_solver(family):
    X, y, groups = grouped_regression(60, [3, 2, 1, 4], family=family, correlation=0.4, seed=3)
    w = np.random.default_rng(0).uniform(0.2, 3, 60)
    factors = {0: 2.0, 1: 0.5, 2: 0.0, 3: 1.0}
    path = ps.group_path(
        X, y, groups, family=family, weights=w, group_weights=factors, n_lambdas=5,
        lambda_min_ratio=0.02, tol=1e-8,
    )  # fmt: skip
    w = w / w.sum()
    for lam, coef in zip(path.lambdas[1:], path.coef[1:], strict=True):
        b, level = cp.Variable(X.shape[1]), cp.Variable()
        eta = X @ b + level
        loss = {
            "gaussian": cp.square(y - eta) / 2,
            "binomial": cp.logistic(eta) - cp.multiply(y, eta),
            "poisson": cp.exp(eta) - cp.multiply(y, eta),
        }[family]
        penalty = sum(
            factors[g] * np.sqrt(Z.shape[1]) * cp.norm(np.sqrt(w)[:, None] * centred @ b[members])
            for g, (members, centred, Z) in orthonormal_blocks(X, groups, w).items()
        )
        cp.Problem(cp.Minimize(w @ loss + lam * penalty)).solve(solver="CLARABEL")
        np.testing.assert_allclose(coef, b.value, atol=1e-4)


def test_groups_of_one_give_the_ordinary_lasso():
    X, y, groups = grouped_regression(50, [1] * 12, correlation=0.5, n_signals=4)
    path = ps.group_path(X, y, groups, tol=1e-9)
    standardized = (X - X.mean(axis=0)) / X.std(axis=0)
    _, coef, _ = lasso_path(
        standardized, y - y.mean(), alphas=path.lambdas, tol=1e-13, max_iter=10**5
    )
    np.testing.assert_allclose(path.coef * X.std(axis=0), coef.T, atol=1e-6)


@pytest.mark.parametrize("method", ["lasso", "mcp", "scad", "lars", "garrote"])
def test_lambda_zero_is_least_squares(method):
    X, y, groups = grouped_regression(40, [3, 2, 4], correlation=0.99)
    path = ps.group_path(X, y, groups, method, lambdas=[0])
    np.testing.assert_allclose([*path.intercept, *path.coef[0]], least_squares(X, y), atol=1e-8)
    assert path.df[0] == pytest.approx(10)


@pytest.mark.parametrize(
    ("family", "model"),
    [
        ("binomial", LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-12)),
        ("poisson", PoissonRegressor(alpha=0, solver="newton-cholesky", tol=1e-12)),
    ],
)
def test_lambda_zero_is_maximum_likelihood(family, model):
    X, y, groups = grouped_regression(200, [3, 2, 2], family=family)
    path = ps.group_path(X, y, groups, family=family, lambdas=0)
    np.testing.assert_allclose(path.coef[0], np.ravel(model.fit(X, y).coef_), atol=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_lars_with_groups_of_one_matches_scikit_learn(seed):
    X, y, groups = grouped_regression(80, [1] * 9, correlation=0.2, n_signals=4, seed=seed)
    standardized = (X - X.mean(axis=0)) / X.std(axis=0)
    alphas, _, coef = lars_path(standardized, y - y.mean(), method="lar")
    path = ps.group_path(X, y, groups, "lars")
    np.testing.assert_allclose(path.lambdas, alphas, atol=1e-10)
    np.testing.assert_allclose(path.coef * X.std(axis=0), coef.T, atol=1e-9)


@pytest.fixture
def orthonormal():
    X, groups = orthonormal_design(50, 10, seed=1), np.repeat([0, 1, 2, 3], [1, 2, 3, 4])
    y = X @ np.linspace(1, -0.6, 10) + np.random.default_rng(2).normal(size=50)
    z = X.T @ y / 50
    return X, y, groups, z, np.sqrt(np.bincount(groups, z**2))[groups], np.bincount(groups)[groups]


def test_lars_is_the_lasso_on_an_orthonormal_design(orthonormal):
    X, y, groups, *_ = orthonormal
    lasso = ps.group_path(X, y, groups)
    lars = ps.group_path(X, y, groups, "lars", lambdas=lasso.lambdas)
    for field in ("coef", "df", "fraction"):
        np.testing.assert_allclose(getattr(lars, field), getattr(lasso, field), atol=1e-9)


@pytest.mark.parametrize("method", ["lasso", "mcp", "scad", "garrote"])
def test_closed_forms_on_an_orthonormal_design(orthonormal, method):
    X, y, groups, z, norm, size = orthonormal
    path = ps.group_path(X, y, groups, method, lambdas=np.linspace(1, 0.01, 30))
    lam = path.lambdas[:, None] * np.sqrt(size)
    soft = np.maximum(norm - lam, 0)
    length = {
        "lasso": soft,
        "mcp": np.minimum(soft / (1 - 1 / 3), norm),
        "scad": np.where(norm <= 2 * lam, soft, np.minimum((norm - 4 * lam / 3) / (2 / 3), norm)),
        "garrote": np.maximum(norm - lam * np.sqrt(size) / norm, 0),
    }[method]
    np.testing.assert_allclose(path.coef, length * z / norm, atol=1e-9)


def garrote_by_qp(X, y, groups, start, lam, costs):
    labels = np.unique(groups)
    effects = np.column_stack([X[:, groups == g] @ start[groups == g] for g in labels])
    free = np.column_stack([np.ones(len(y)), X[:, np.isin(groups, labels[costs == 0])]])
    effects, costs = effects[:, costs > 0], costs[costs > 0]
    d, rest = cp.Variable(len(costs), nonneg=True), cp.Variable(free.shape[1])
    fitted = effects @ d + free @ rest
    objective = cp.sum_squares(y - fitted) / (2 * len(y)) + lam * costs @ d
    cp.Problem(cp.Minimize(objective)).solve(
        solver="CLARABEL", tol_gap_abs=1e-13, tol_gap_rel=1e-13, tol_feas=1e-13
    )
    return fitted.value


@pytest.mark.parametrize("seed", range(8))
def test_garrote_matches_a_qp_solver_at_and_between_knots(seed):
    sizes = np.array([1, 2, 3, 1, 2, 1, 1])
    X, y, groups = grouped_regression(25, list(sizes), correlation=0.8, seed=seed)
    factors = np.array([1, 2, 0.5, 1, 0, 1, 1]) if seed % 2 else np.ones(7)
    options = {"method": "garrote", "group_weights": dict(enumerate(factors))}
    knots = ps.group_path(X, y, groups, **options).lambdas
    path = ps.group_path(X, y, groups, lambdas=[*knots, *(knots[1:] + knots[:-1]) / 2], **options)
    start = least_squares(X, y)[1:]
    for lam, fitted in zip(path.lambdas, path.predict(X).T, strict=True):
        expected = garrote_by_qp(X, y, groups, start, lam, sizes * factors)
        np.testing.assert_allclose(fitted, expected, atol=1e-5)


def test_garrote_can_drop_a_group():
    drops = 0
    for seed in range(40):
        X, y, groups = grouped_regression(14, [1] * 10, correlation=0.9, seed=seed)
        path = ps.group_path(X, y, groups, "garrote")
        present = path.group_norms > 0
        for i in np.flatnonzero((present[:-1] & ~present[1:]).any(axis=1))[:1] + 1:
            drops += 1
            after = path.lambdas[i : i + 2].mean()
            fitted = ps.group_path(X, y, groups, "garrote", lambdas=after).predict(X, 0)
            expected = garrote_by_qp(X, y, groups, least_squares(X, y)[1:], after, np.ones(10))
            np.testing.assert_allclose(fitted, expected, atol=1e-5)
    assert drops >= 3


def test_garrote_states_its_ridge_start_when_columns_outnumber_rows():
    X, y, groups = grouped_regression(20, [1] * 30)
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    path = ps.group_path(X, y, groups, "garrote")
    assert path.ridge == 1 and "ridge = 1" in path.notices[0]
    start = np.linalg.solve(X.T @ X / 20 + np.eye(30), X.T @ y / 20)
    expected = garrote_by_qp(X, y, groups, start, path.lambdas[5], np.ones(30))
    np.testing.assert_allclose(path.predict(X, 5), expected, atol=1e-5)

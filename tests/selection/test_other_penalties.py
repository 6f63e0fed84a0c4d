"""Several classes and responses, offsets, the ridge mix, and selection within groups."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, softmax

import pathscope as ps
from benchmarks.simulate.regression import grouped_regression
from pathscope.notices import gathered


def several(seed, n=60, p=12, m=3):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, p)) + rng.normal(size=(n, 1))
    signal = X[:, :4] @ rng.normal(size=(4, m))
    labels = np.array(list("abcde"))[(signal / 2 + rng.gumbel(size=(n, m))).argmax(axis=1)]
    return X, signal + rng.normal(size=(n, m)), labels, rng.uniform(0.5, 2, n)


@pytest.mark.parametrize(("n", "p", "size"), [(60, 12, 2), (25, 240, 20)])
@pytest.mark.parametrize("method", ["lasso", "mcp"])
@pytest.mark.parametrize("family", ["gaussian", "multinomial"])
def test_several_outputs_meet_the_optimality_conditions(n, p, size, method, family):
    X, Y, labels, w = several(1, n, p)
    groups, w, is_linear = np.arange(p) // size, w / w.sum(), family == "gaussian"
    free = [1] if size == 2 else []
    path = ps.group_path(
        X, Y if is_linear else labels, groups, method, family, None, None, 8, 0.05, free, weights=w
    )
    target = Y if is_linear else labels[:, None] == np.array(path.classes)
    assert path.converged.all() and path.coef.shape[1:] == (p, 3)
    for lam, coef, intercept in zip(path.lambdas, path.coef, path.intercept, strict=True):
        eta = X @ coef + intercept
        residual = w[:, None] * (target - (eta if is_linear else softmax(eta, axis=1)))
        assert np.abs(residual.sum(axis=0)).max() < 1e-4
        for g in np.unique(groups):
            centred = X[:, groups == g] - w @ X[:, groups == g]
            root = np.linalg.cholesky(centred.T @ (w[:, None] * centred))
            b, score = root.T @ coef[groups == g], np.linalg.solve(root, centred.T @ residual)
            t, level = np.linalg.norm(b), lam * np.sqrt(size) * (g not in free)
            slope = level if method == "lasso" else max(level - t / (3 if is_linear else 9), 0)
            assert (
                np.linalg.norm(score - slope * b / t) if t else np.linalg.norm(score) - level
            ) < 1e-4


def test_two_classes_as_a_multinomial_are_the_logistic_fit():
    X, y, groups = grouped_regression(80, [2, 3, 1], family="binomial", seed=1)
    two = ps.group_path(X, y, groups, "mcp", "binomial", n_lambdas=8, lambda_min_ratio=0.2)
    many = ps.group_path(X, y, groups, "mcp", "multinomial", lambdas=two.lambdas * np.sqrt(2))
    assert many.predict(X)[..., 1] == pytest.approx(two.predict(X), abs=1e-4)


def test_classes_have_a_held_out_confusion_table_and_tidy_frames():
    X, _, labels, _ = several(2, n=150)
    path = ps.group_path(X, labels, np.arange(12) // 2, family="multinomial", n_lambdas=12)
    fit = path.select(measure="misclassification", folds=5)
    counts = fit.confusion()
    assert counts.sum(axis=1).to_dict() == pd.Series(labels).value_counts().to_dict()
    assert np.trace(counts) / 150 == pytest.approx(1 - fit.score)
    terms = fit.to_frame().set_index(["term", "class"])["estimate"]
    assert terms["x1", "b"] == fit.coef[1, 1] and len(path.to_frame()) == 12 * 13 * 3
    assert fit.predict(X).sum(axis=1) == pytest.approx(1) and fit.stability(4)["share"].max() == 1
    model = ps.GroupSelectionClassifier(np.arange(12) // 2, alpha=fit.lambda_).fit(X, labels)
    assert model.predict_proba(X) == pytest.approx(fit.predict(X), abs=1e-4)


def test_a_class_that_a_column_gives_away_is_named():
    X, _, labels, _ = several(3, n=150, p=4)
    frame = pd.DataFrame(X).add_prefix("v").assign(tell=labels == "c")
    path = ps.group_path(frame, labels, frame.columns, "mcp", "multinomial")
    assert any("“tell”" in notice and "separation" in notice for notice in path.notices)


def test_standardized_responses_have_an_equal_say_and_keep_their_units():
    X, Y, _, _ = several(4)
    units, groups = np.array([1, 1000, 0.01]), np.arange(12) // 2
    assert "different scales" in gathered(ps.group_path(X, Y * units, groups).notices)[0]
    plain, scaled = (
        ps.group_path(X, y, groups, n_lambdas=9, standardize_responses=True) for y in (Y, Y * units)
    )
    assert scaled.predict(X) == pytest.approx(plain.predict(X) * units, rel=1e-6)
    assert scaled.select().scores == pytest.approx(plain.select().scores)


def test_an_offset_is_part_of_the_predictor_and_of_the_folds():
    X, y, groups = grouped_regression(80, [2, 3, 1], seed=2)
    offset = np.linspace(-3, 3, 80)
    shifted, plain = (
        ps.group_path(X, y + offset, groups, offset=offset),
        ps.group_path(X, y, groups),
    )
    assert shifted.select().scores == pytest.approx(plain.select().scores)
    assert shifted.predict(X, 9, offset=offset) == pytest.approx(plain.predict(X, 9) + offset)
    with pytest.raises(ps.InputError, match="needs the rows' offset"):
        shifted.predict(X)
    events = ps.group_path(X, y > 0, groups, family="binomial", offset=offset, n_lambdas=3)
    assert events.predict(X, 0, offset=offset).mean() == pytest.approx((y > 0).mean())


@pytest.mark.parametrize(("n", "sizes"), [(60, [3, 2, 1, 4]), (20, [6] * 10)])
@pytest.mark.parametrize("share", [0.1, 0.6, 1.0])
def test_the_sparse_group_lasso_matches_a_conic_solver(n, sizes, share):
    X, y, groups = grouped_regression(n, sizes, correlation=0.5, seed=4)
    path = ps.group_path(
        X,
        y,
        groups,
        "sparse_group",
        n_lambdas=30,
        lambda_min_ratio=0.05,
        l1_share=share,
        alpha=0.8,
        tol=1e-8,
    )
    assert (
        path.n_selected[0]
        == 0
        < ps.group_path(
            X,
            y,
            groups,
            "sparse_group",
            lambdas=[0.999 * path.lambda_max],
            l1_share=share,
            alpha=0.8,
        ).n_selected[0]
    )
    b, lam = cp.Variable(X.shape[1]), path.lambdas[-1]
    norms = sum(np.sqrt((groups == g).sum()) * cp.norm(b[groups == g]) for g in np.unique(groups))
    penalty = 0.8 * ((1 - share) * norms + share * cp.norm1(b)) + 0.1 * cp.sum_squares(b)
    loss = cp.sum_squares(y - y.mean() - (X - X.mean(axis=0)) / X.std(axis=0) @ b) / (2 * n)
    cp.Problem(cp.Minimize(loss + lam * penalty)).solve(solver="CLARABEL")
    assert path.coef[-1] * X.std(axis=0) == pytest.approx(b.value, abs=2e-4)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
@pytest.mark.parametrize("method", ["gel", "cmcp"])
def test_bi_level_paths_are_stationary_points_of_their_objectives(method, family):
    X, y, groups = grouped_regression(90, [4] * 30, family=family, correlation=0.3, seed=5)
    path = ps.group_path(X, y, groups, method, family, n_lambdas=12, lambda_min_ratio=0.35)
    v, Z = 1 if family == "gaussian" else 0.25, (X - X.mean(axis=0)) / X.std(axis=0)

    def mcp(t, level, gamma):
        t = np.minimum(t, gamma * level)
        return level * t - t**2 / (2 * gamma)

    def penalty(sizes, lam):
        sizes, root = v * sizes.reshape(-1, 4), np.sqrt(lam)
        if method == "gel":
            return (3 * lam**2 * (1 - np.exp(-sizes.sum(axis=1) / (3 * lam)))).sum() / v
        return mcp(mcp(sizes, root, 3).sum(axis=1), root, 4 * 3 * root / 2).sum() / v

    assert path.converged.all() and path.n_selected[-1] > 0
    for lam, coef, eta in zip(
        path.lambdas, path.coef, path.predict(X, scale="link").T, strict=True
    ):
        b, score = coef * X.std(axis=0), Z.T @ (y - (eta if v == 1 else expit(eta))) / 90
        slopes = (
            np.array(
                [
                    penalty(np.abs(b) + step, lam) - penalty(np.abs(b), lam)
                    for step in 1e-7 * np.eye(120)
                ]
            )
            / 1e-7
        )
        assert (
            np.where(b == 0, np.abs(score) - slopes, np.abs(score - slopes * np.sign(b))).max()
            < 1e-4
        )


def test_members_and_the_surface_over_the_second_parameter():
    X, y, groups = grouped_regression(60, [4, 4, 4], seed=6)
    surface = ps.gamma_surface(
        X, y, groups, "sparse_group", gammas=[0.2, 0.9], n_lambdas=10, folds=3
    )
    tops = surface.to_frame().groupby("l1_share")["lambda"].max()
    assert tops.tolist() == pytest.approx([fit.path.lambda_max for fit in surface.fits])
    path = surface.fits[1].path
    members = path.members(1)
    assert set(members["term"][members["selected"]]) == set(np.array(path.names)[path.coef[1] != 0])
    g = members["group"][0]
    assert path.group_norms[1, g] == pytest.approx(
        (X[:, groups == g] @ path.coef[1, groups == g]).std()
    )


@pytest.mark.parametrize("method", ["lasso", "sparse_group", "lars"])
def test_a_coarse_grid_is_refined_for_every_number_of_groups(method):
    X, y, groups = grouped_regression(60, [2] * 8, seed=7)
    path = ps.group_path(X, y, groups, method, lambdas=[5, 0.3, 1e-4])
    for wanted in range(9):
        finer = path.refined_for(wanted)
        assert finer.n_selected[finer.index_for(wanted)] == wanted
        assert set(path.lambdas) <= set(finer.lambdas) and len(finer.lambdas) <= 4
    assert "smaller penalty" in path.refined_for(9).notices[-1]


def test_a_tiny_group_weight_does_not_end_the_grid_before_the_others_enter():
    X, y, groups = grouped_regression(60, [1, 1, 1, 1], seed=8)
    assert ps.group_path(X, y, groups, group_weights={0: 1e-6}).n_selected[-1] == 4


def test_as_many_folds_as_rows_leaves_one_out():
    X, y, groups = grouped_regression(20, [1, 1], family="binomial", seed=9)
    fit = ps.group_path(X, y, groups, family="binomial", n_lambdas=4).select(folds=20)
    assert len(set(fit.folds)) == 20


@pytest.mark.parametrize(
    ("y", "options", "cause"),
    [
        (list("aabbbc"), {"family": "multinomial"}, "“c” has only one row"),
        (list("aabbcc"), {"family": "multinomial", "method": "gel"}, "'gel' is not offered"),
        (list("aabbcc"), {"family": "multinomial", "offset": [1] * 6}, "takes no “offset”"),
        (np.eye(6)[:, :2], {"method": "lars"}, "'lars' is not offered for family='mgaussian'"),
        (range(6), {"method": "garrote", "alpha": 0.5}, "cannot mix in a ridge"),
        (range(6), {"alpha": -0.1}, "alpha must be from 0 to 1"),
        (range(6), {"l1_share": 0.5}, "no use for l1_share"),
        (range(6), {"method": "gel", "tau": 2}, "tau for 'gel'"),
    ],
)
def test_what_is_not_offered_is_refused_by_name(y, options, cause):
    with pytest.raises(ps.InputError, match=cause):
        ps.group_path(np.eye(6)[:, :2], y, [0, 1], **options)

"""The one unpenalized regression, against statsmodels and against the definitions."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.linalg import fractional_matrix_power

import pathscope as ps
from pathscope.models.batched import BatchedRegression
from pathscope.models.families import FAMILIES
from pathscope.models.regression import Regression
from pathscope.models.response import Response

N = 150
RNG = np.random.default_rng(0)
X = np.column_stack([np.ones(N), RNG.normal(size=(N, 2)), RNG.random(N) < 0.3])
ETA, OFFSET = X @ [0.2, 0.6, -0.4, 0.5], RNG.normal(size=N) / 3
CLUSTERS = np.sort(RNG.permutation(N) ** 2 * 12 // N**2)
GLMS = {
    "gaussian": (Response(ETA + RNG.normal(size=N) * np.exp(X[:, 1] / 2)), sm.families.Gaussian()),
    "binomial": (Response(1.0 * (RNG.logistic(size=N) < ETA)), sm.families.Binomial()),
    "poisson": (Response(1.0 * RNG.poisson(np.exp(ETA + OFFSET)), OFFSET), sm.families.Poisson()),
}
TIMES = Response(RNG.exponential(np.exp(-ETA)), status=1.0 * (RNG.random(N) < 0.7))


def fitted(family, columns=X, weights=None):
    if family == "cox":
        return Regression(columns[:, 1:], TIMES, FAMILIES[family], weights)
    return Regression(columns, GLMS[family][0], FAMILIES[family], weights)


def glm(family, **options):
    response, theirs = GLMS[family]
    return sm.GLM(response.y, X, theirs, response.offset, **options).fit(tol=1e-13)


@pytest.mark.parametrize("family", GLMS)
def test_plain_errors_agree_with_statsmodels(family):
    ours, theirs = fitted(family).coefficients(), glm(family)
    assert ours.estimates == pytest.approx(theirs.params, rel=1e-8)
    assert ours.standard_errors == pytest.approx(theirs.bse, rel=1e-6)
    assert ours.df[0] == (N - 4 if family == "gaussian" else np.inf)
    assert fitted(family).deviance * N == pytest.approx(theirs.deviance)


@pytest.mark.parametrize("family", GLMS)
def test_robust_errors_are_hc3_and_cr2_of_the_working_regression(family):
    w = np.random.default_rng(1).uniform(0.5, 2, N)
    ours, theirs = fitted(family, weights=w / w.sum()), glm(family, var_weights=w)
    root = np.sqrt(w * theirs.family.variance(theirs.mu))
    A, residuals = X * root[:, None], w * (GLMS[family][0].y - theirs.mu) / root
    to_coef = np.linalg.pinv(A)
    left = np.eye(N) - A @ to_coef
    hc3 = np.linalg.norm(to_coef * residuals / left.diagonal(), axis=1)
    assert ours.coefficients(robust=True).standard_errors == pytest.approx(hc3, rel=1e-6)
    adjusted = np.zeros((12, 4, N))
    for g, rows in enumerate(np.arange(12)[:, None] == CLUSTERS):
        stretch = fractional_matrix_power(left[np.ix_(rows, rows)], -0.5).real
        adjusted[g][:, rows] = to_coef[:, rows] @ stretch
    found = ours.coefficients(CLUSTERS)
    assert found.standard_errors == pytest.approx(np.linalg.norm(adjusted @ residuals, axis=0))
    sizes = [np.linalg.eigvalsh(own @ left @ own.T) for own in adjusted.swapaxes(0, 1)]
    assert found.df == pytest.approx([v.sum() ** 2 / (v**2).sum() for v in sizes], rel=1e-6)


def test_cox_agrees_with_statsmodels():
    model = sm.PHReg(TIMES.y, X[:, 1:], TIMES.status, ties="efron")
    ours, theirs = fitted("cox"), model.fit()
    assert ours.coef == pytest.approx(theirs.params, rel=1e-7)
    assert ours.coefficients().standard_errors == pytest.approx(theirs.bse, rel=1e-6)


@pytest.mark.parametrize("family", ["cox", "binomial"])
def test_a_rows_influence_is_the_derivative_in_its_weight(family):
    w = np.full(N, 1.0)
    w[7] += 1e-5
    change = (fitted(family, weights=w / w.sum()).coef - fitted(family).coef) / 1e-5
    ratios = fitted(family).influences(None)[0][7] / change
    assert ratios == pytest.approx(np.full(len(ratios), ratios[0]), rel=1e-3)
    assert ratios[0] == pytest.approx(1, abs=1e-3 if family == "cox" else 0.1)


def test_several_classes_agree_with_statsmodels():
    y = np.digitize(ETA + np.random.default_rng(2).logistic(size=N), [-0.5, 1])
    ours = Regression(X, Response(1.0 * y, outputs=tuple("abc")), FAMILIES["multinomial"])
    theirs = sm.MNLogit(y, X).fit(disp=False)
    assert ours.coef[:, 1:] - ours.coef[:, :1] == pytest.approx(theirs.params, rel=1e-6)
    against_first = np.kron(np.eye(4), [-1, 0, 1])
    variances = (against_first @ ours.covariance @ against_first.T).diagonal()
    assert np.sqrt(variances) == pytest.approx(theirs.bse[:, 1], rel=1e-6)
    robust = np.linalg.norm(ours.influences(None, against_first)[0], axis=0)
    assert robust == pytest.approx(sm.MNLogit(y, X).fit(disp=False, cov_type="HC0").bse[:, 1])


def test_several_measurements_are_each_their_own_regression():
    Y = np.column_stack([GLMS["gaussian"][0].y, 50 + 10 * GLMS["poisson"][0].y])
    ours = Regression(X, Response(Y), FAMILIES["mgaussian"]).coefficients()
    for k, y in enumerate(Y.T):
        theirs = sm.OLS(y, X).fit()
        assert ours.estimates[:, k] == pytest.approx(theirs.params)
        assert ours.standard_errors[:, k] == pytest.approx(theirs.bse)
        assert ours.p_values[:, k] == pytest.approx(theirs.pvalues)


@pytest.mark.parametrize("family", [*GLMS, "cox"])
def test_units_and_large_means_cost_no_digits(family):
    units = np.array([1, 1e-9, 1e9, 1])
    moved = fitted(family, (X + np.array([0, 1e6, 0, 1e9])) * units).coefficients(CLUSTERS)[-3:]
    plain = fitted(family).coefficients(CLUSTERS)[-3:]
    assert moved.estimates * units[1:] == pytest.approx(plain.estimates, rel=1e-6)
    assert moved.p_values == pytest.approx(plain.p_values, rel=1e-5)


@pytest.mark.parametrize("family", [*GLMS, "cox"])
@pytest.mark.parametrize(
    ("extra", "lost"), [(X[:, 1] - X[:, 2], [1, 2]), (1 - X[:, 3], [0, 3]), (0 * ETA, [])]
)
def test_collinear_columns_lose_only_their_own_coefficients(family, extra, lost):
    found = fitted(family, np.column_stack([X, extra])).coefficients(robust=True)
    expected = fitted(family).coefficients(robust=True)
    is_lost = np.isin(np.arange(4), lost)[-len(expected.df) :]
    assert np.isnan(found.estimates).tolist() == [*is_lost, True]
    assert found.p_values[:-1][~is_lost] == pytest.approx(expected.p_values[~is_lost])


def test_more_columns_than_rows_determine_nothing():
    wide = Regression(
        np.random.default_rng(0).normal(size=(5, 8)), Response(ETA[:5]), FAMILIES["gaussian"]
    )
    assert not wide.is_determined.any() and wide.linear_predictor == pytest.approx(ETA[:5])


def test_no_columns_explain_nothing():
    empty = Regression(X[:, :0], Response(ETA), FAMILIES["gaussian"])
    assert empty.coef.shape == (0,) and empty.residuals == pytest.approx(ETA)


def test_separation_loses_only_the_separating_column():
    y = GLMS["binomial"][0].y
    rare = np.isin(np.arange(N), np.flatnonzero(y)[:4])
    found = fitted("binomial", np.column_stack([X, rare])).coefficients()
    theirs = sm.Logit(y[~rare], X[~rare]).fit(disp=False)
    assert found.estimates[:4] == pytest.approx(theirs.params) and np.isnan(found.estimates[4])
    assert found.standard_errors[:4] == pytest.approx(theirs.bse, rel=1e-5)
    assert not fitted("binomial", np.column_stack([X, y + ETA / 100])).is_determined.any()


def test_an_estimate_that_rests_on_one_row_or_cluster_is_not_called_precise():
    lone_row = fitted("gaussian", np.column_stack([X, np.arange(N) == 0]))
    plain, robust = (lone_row.coefficients(robust=r).standard_errors[-1] for r in (False, True))
    assert robust == pytest.approx(plain, rel=0.05)
    for family in (*GLMS, "cox"):
        lone_site = fitted(family, np.column_stack([X, CLUSTERS == 3])).coefficients(CLUSTERS)
        assert np.isnan(lone_site.p_values[-1]) and np.isfinite(lone_site.p_values[:-1]).all()


@pytest.mark.parametrize("family", [*GLMS, "cox"])
def test_batched_fits_are_the_fits_under_those_weights(family):
    weights = np.random.default_rng(3).dirichlet(np.ones(N), size=5)
    batched = BatchedRegression(fitted(family), 1).under(weights)
    for coef, w in zip(batched.coef, weights, strict=True):
        assert coef == pytest.approx(fitted(family, weights=w).coef, abs=1e-3)


def test_every_page_gives_one_clustered_logistic_model_one_interval():
    y, x, m = GLMS["binomial"][0].y, X[:, 3], X[:, 1]
    fit = ps.planned_mediation(x, m, y, clusters=CLUSTERS)
    planned = fit.coefficients().set_index("path")
    unfused = ps.cards(np.column_stack([x, m]), y, family="binomial", clusters=CLUSTERS).unfused()
    ends = ["estimate", "lower", "upper"]
    np.testing.assert_allclose(planned.loc[["c′", "b"], ends], unfused[ends], rtol=1e-6)
    controlled = fit.natural_effects().set_index("effect").loc["cde", ends]
    np.testing.assert_allclose(controlled.astype(float), unfused[ends].iloc[0], rtol=1e-5)
    search = ps.mediation(x, m, y, family="binomial", clusters=CLUSTERS).tests()
    assert search["p_outcome"].item() == pytest.approx(planned.loc["b", "p_value"])

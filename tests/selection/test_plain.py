"""The plain model, its tests, its contrasts and the split sample, against other software."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import pathscope as ps
from pathscope.locations import APP_FOLDER
from pathscope.models.sandwich import Sandwich
from pathscope.resampling.subsamples import half_sample
from pathscope.selection.group_tests import fits_in_one_regression, group_tests_in, unpenalized_fit
from tests.selection.references import reference


def group_tests(solution):
    assert fits_in_one_regression(solution)
    problem, columns = solution.problem, np.flatnonzero(~solution.constant)
    return group_tests_in(unpenalized_fit(problem, columns), problem, columns, solution.blocks)


def path_of(design, **options):
    rows = {name: getattr(design, name) for name in ("status", "strata", "clusters", "weights")}
    return ps.group_path(design.X, design.y, design.groups, n_lambdas=2, **rows, **options)


def study(n=300, seed=0):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"x": rng.normal(size=n), "age": rng.uniform(20, 80, n)})
    table["kind"] = rng.choice(list("abc"), n)
    table["y"] = table.x + (table.age / 40) ** 2 + rng.normal(size=n) * (1 + table.x.abs())
    return table, rng


def says(frame, words):
    return any(words in notice for notice in frame.attrs["notices"])


def test_least_squares_has_hc3_errors_with_weights_and_with_every_group_kept():
    table, rng = study()
    design = ps.build_design(table.assign(w=rng.uniform(1, 2, 300)), "y", weights="w")
    ours = path_of(design, unpenalized=set(design.groups)).plain()
    theirs = sm.WLS(design.y, sm.add_constant(design.X), design.weights).fit(cov_type="HC3")
    np.testing.assert_allclose(ours["estimate"], theirs.params)
    np.testing.assert_allclose(ours["se"], theirs.bse)
    widening = (ours["upper"] - ours["estimate"]) / ours["se"]
    assert widening.between(1.96, 2.01).all()
    assert ((ours["p_value"] < 0.05) == (ours["lower"] * ours["upper"] > 0)).all()


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_likelihoods_agree_with_statsmodels_and_curves_get_no_ratio(family):
    table, rng = study(600)
    offset = rng.uniform(size=600)
    counts = rng.poisson(np.exp(offset + 0.3 * table.x + 0.7 * rng.normal(size=600) - 1))
    table["y"] = counts if family == "poisson" else counts > 0
    design = ps.build_design(table, "y", bases={"age": "natural"})
    ours = path_of(design, family=family, offset=offset).plain()
    kind = sm.families.Poisson() if family == "poisson" else sm.families.Binomial()
    theirs = sm.GLM(design.y, sm.add_constant(design.X), kind, offset=offset).fit(cov_type="HC0")
    np.testing.assert_allclose(ours["estimate"], theirs.params, atol=1e-6)
    assert (ours["se"] / theirs.bse.to_numpy()).between(1, 1.06).all()
    ratios = ours.iloc[:, -3:].to_numpy()
    has_ratio = ours["group"].isin(["x", "kind"])
    assert np.isnan(ratios[~has_ratio]).all()
    np.testing.assert_allclose(
        ratios[has_ratio], np.exp(ours[["estimate", "lower", "upper"]][has_ratio])
    )


@pytest.mark.parametrize("name", ["efron", "efron_strata", "breslow"])
def test_cox_agrees_with_coxph(name):
    case = reference("cox-coxph")
    theirs = case["fits"][name]
    X = np.array(case["X"])[:, : len(theirs["coef"])]
    rows = {"status": case["event"], "strata": case["stratum"] if "strata" in name else None}
    ties = name.partition("_")[0]
    path = ps.group_path(
        X, case["time"], range(X.shape[1]), family="cox", n_lambdas=2, ties=ties, **rows
    )
    ours = path.plain()
    np.testing.assert_allclose(ours["hazard_ratio"], np.exp(theirs["coef"]), rtol=1e-6)
    assert (ours["se"] / theirs["se"]).between(0.75, 1.3).all()  # theirs are model-based


def test_clustered_cox_with_late_entry_agrees_with_statsmodels():
    rng = np.random.default_rng(1)
    X, entry, clusters = rng.normal(size=(300, 2)), rng.uniform(0, 0.3, 300), np.arange(300) // 3
    time, status = entry + rng.exponential(np.exp(-X[:, 0])), rng.uniform(size=300) < 0.8
    rows = {"status": status, "entry": entry}
    ours = ps.group_path(
        X, time, [0, 1], family="cox", n_lambdas=2, clusters=clusters, **rows
    ).plain()
    theirs = sm.PHReg(time, X, **rows).fit(groups=clusters)
    np.testing.assert_allclose(ours["estimate"], theirs.params, rtol=1e-5)
    np.testing.assert_allclose(ours["se"], theirs.bse, rtol=0.03)


def test_equal_clusters_give_the_t_test_of_their_means():
    rng = np.random.default_rng(2)
    clusters = np.arange(60) // 5
    y, treated = rng.normal(size=12)[clusters] + rng.normal(size=60), clusters % 2
    row = ps.group_path(treated[:, None], y, ["treated"], clusters=clusters).plain().iloc[1]
    means = y.reshape(12, 5).mean(axis=1)
    expected = stats.ttest_ind(means[1::2], means[::2]).pvalue
    assert [row["p_value"], row["group_p_value"]] == pytest.approx([expected] * 2)


@pytest.mark.parametrize("clusters", [None, np.arange(40) // 3])
def test_the_degrees_of_freedom_of_one_column_are_bell_and_mccaffreys(clusters):
    span = np.linalg.qr(np.random.default_rng(3).lognormal(size=(40, 3)))[0]
    sandwich = Sandwich(span, clusters)
    assert sandwich.joint_df(span[:, 1:2]) == pytest.approx(sandwich.df(span[:, 1:2])[0])


def test_a_groups_test_is_never_bolder_than_the_f_test_whatever_its_reference():
    table, _ = study()
    table["y"] += 0.6 * (table.kind == "b")
    design = ps.build_design(table, "y")
    tests = group_tests(path_of(design)._solution)
    ordinary = sm.OLS(design.y, sm.add_constant(design.X)).fit().f_test(np.eye(5)[3:]).pvalue
    assert tests.labels == ("x", "age", "kind") and tests.df.tolist() == [1, 1, 2]
    assert ordinary * (1 - 1e-9) <= tests.p_values[2] < 3 * ordinary
    other = ps.build_design(table.replace({"kind": {"a": "z"}}), "y")
    np.testing.assert_allclose(group_tests(path_of(other)._solution).p_values, tests.p_values)


def test_five_groups_of_the_birth_weights_pass_benjamini_and_hochberg():
    table = pd.read_csv(APP_FOLDER / "demo_data" / "birthwt.csv").drop(columns="low_birth_weight")
    tests = group_tests(path_of(ps.build_design(table, "birth_weight"))._solution)
    passed = np.array(tests.labels)[stats.false_discovery_control(tests.p_values) <= 0.05]
    assert {"smoking", "race"} < set(passed) and len(passed) == 5


def test_separation_has_a_test_but_no_interval():
    table, rng = study()
    table["y"] = (rng.uniform(size=300) < 0.5) & (table.kind != "c")
    plain = path_of(ps.build_design(table, "y"), family="binomial").plain().set_index("term")
    assert plain.loc["kind[c]", ["estimate", "lower", "p_value", "odds_ratio"]].isna().all()
    assert plain.drop("kind[c]")["se"].notna().all() and says(plain, "separation")
    assert 0 < plain.loc["kind[c]", "group_p_value"] < 1e-6


def test_what_the_data_cannot_tell_is_blank_and_named():
    table, _ = study()
    table = table.assign(twice=2 * table.x, site=np.arange(300) // 15, lone=table.index < 15)
    plain = path_of(ps.build_design(table, "y", clusters="site")).plain().set_index("group")
    assert plain.loc[["x", "twice"], ["estimate", "se", "group_p_value"]].isna().all(axis=None)
    assert plain.loc["lone", ["se", "group_p_value"]].isna().all()
    assert plain.loc["age"].notna().all()
    assert says(plain, "collinear") and says(plain, "single cluster")
    table.loc[:9, "age"] = np.nan
    gapped = ps.build_design(table, "y", ["x", "age"], keep_incomplete=True)
    assert says(path_of(gapped, impute="mean").plain(), "fill the gaps in “age”")


def test_a_contrast_is_the_same_by_name_by_rows_and_in_statsmodels():
    table, _ = study()
    design = ps.build_design(table, "y", bases={"age": "natural"}, interactions=[("age", "kind")])
    path, ends = path_of(design), pd.DataFrame({"x": 0.0, "age": [60, 40], "kind": "b"})
    rows = design.transform(ends)
    named = path.contrast({"age": [60, 40], "kind": "b"}, {"age": 40, "kind": "b"}, design)
    pd.testing.assert_frame_equal(named[:1], path.contrast(rows[:1], rows.iloc[1]))
    fit = sm.OLS(design.y, sm.add_constant(design.X)).fit(cov_type="HC3")
    theirs = fit.t_test(np.append(0, rows.iloc[0] - rows.iloc[1]))
    assert named.loc[0, ["estimate", "se"]].tolist() == pytest.approx(
        [theirs.effect.item(), theirs.sd.item()]
    )
    assert named.loc[1, ["estimate", "lower", "upper"]].tolist() == [0, 0, 0]
    assert says(path.contrast({"age": 99}, {"age": 40}, design), "goes beyond")
    for at, against, words in [
        ({"age": 1}, {"x": 1}, "same predictors"),
        ({"height": 1}, {"height": 2}, "height"),
        ({"kind": "q"}, {"kind": "a"}, "knows only"),
        ({"age": "old"}, {"age": 40}, "not a number"),
    ]:
        with pytest.raises(ps.InputError, match=words):
            path.contrast(at, against, design)


def test_a_split_sample_fits_whole_clusters_that_chose_nothing():
    rng = np.random.default_rng(4)
    X, clusters = rng.normal(size=(120, 150)), np.arange(120) // 2
    y = 2 * X[:, 7] + rng.normal(size=120)
    path = ps.group_path(X, y, range(150), n_lambdas=10, clusters=clusters)
    with pytest.raises(ps.InputError, match="150 columns are too many for 120 rows"):
        path.plain()
    assert not fits_in_one_regression(path._solution)
    plain = path.plain(split=True, seed=5)
    chosen, fitted = plain["group"][1:].tolist(), ~half_sample(np.zeros(120), 5, 0, clusters)
    theirs = sm.OLS(y[fitted], sm.add_constant(X[fitted][:, chosen])).fit()
    np.testing.assert_allclose(plain["estimate"], theirs.params)
    assert 7 in chosen and says(plain, "given these groups only")
    y[fitted] = rng.normal(size=60)
    again = ps.group_path(X, y, range(150), n_lambdas=10, clusters=clusters)
    assert again.plain(split=True, seed=5)["group"][1:].tolist() == chosen


def test_several_classes_have_tests_and_are_refused_intervals_by_name():
    table, _ = study()
    table.loc[table.x > 1, "kind"] = "a"
    path = path_of(ps.build_design(table, "kind", ["x", "age"]), family="multinomial")
    tests = group_tests(path._solution)
    assert tests.df.tolist() == [2, 2] and tests.p_values[0] < 0.001 < tests.p_values[1]
    with pytest.raises(ps.InputError, match="multinomial"):
        path.plain()

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pathscope as ps
from pathscope.demos import DEMOS
from pathscope.simulate.pathways import mediated


def named(study):
    return (
        pd.Series(study.X, name="dose"),
        pd.DataFrame(study.M).add_prefix("gene"),
        pd.Series(study.y, name="size"),
    )


@pytest.fixture
def data():
    return named(mediated(200, 12, (2, 2, 2), effect=0.6))


def test_lavaans_values_for_tal_or():
    table = DEMOS["tal_or"].load()
    fit = ps.mediation(table["cond"], table[["pmi", "import"]], table["reaction"], None, 2, 4)
    np.testing.assert_allclose(fit.alpha[:, 0], [0.4765252, 0.6267905], atol=1e-6)
    np.testing.assert_allclose(fit.beta[0], [0.3965263, 0.3244216], atol=1e-6)
    effects = fit.effects().set_index("effect").estimate
    np.testing.assert_allclose(
        effects[["direct", "total indirect", "total"]], [0.1033905, 0.3922991, 0.4956897], atol=1e-6
    )


@pytest.mark.parametrize("noise", ["diagonal", "full", "identity"])
@pytest.mark.parametrize(("p", "sizes"), [(1, (1, 0, 0)), (2, (2, 0, 0)), (2000, (5, 5, 5))])
def test_the_default_finds_few_pathways_as_readily_as_many(p, sizes, noise):
    study = mediated(400, p, sizes, seed=1)
    fit = ps.mediation(study.X, study.M, study.y, noise=noise)
    assert fit.pathways == tuple(f"m{j}" for j in range(sizes[0]))
    objective = ps.mediation(
        study.X, study.M, study.y, noise=noise, criterion="bic"
    ).surface.objective
    assert (np.diff(objective, axis=0) <= 0).all() and (np.diff(objective) <= 0).all()


@pytest.mark.parametrize("options", [{}, {"noise": "full"}, {"criterion": "cv"}, {"ridge": 50}])
@pytest.mark.parametrize("p", [12, 300])
def test_units_and_order_change_nothing(p, options):
    X, M, y = named(mediated(120, p, (2, 2, 2), effect=0.6))
    rng = np.random.default_rng(0)
    units, order = 10.0 ** rng.integers(-4, 5, p), rng.permutation(p)
    options |= {"time_limit": 0}
    fit = ps.mediation(X, M, y, **options)
    other = ps.mediation(X * 100 + 7, (M * units + 3).iloc[:, order], y / 1000, **options)
    assert (
        other.mediators == tuple(M.columns[order]) and (other.classes == fit.classes[order]).all()
    )
    np.testing.assert_allclose(other.alpha[:, 0] * 100, (fit.alpha[:, 0] * units)[order], rtol=1e-6)
    np.testing.assert_allclose(other.beta[0] * 1000, (fit.beta[0] / units)[order], rtol=1e-6)


def test_a_modest_second_edge_beats_luckier_false_ones():
    study = mediated(300, 2000, seed=89)
    fit = ps.mediation(study.X, study.M, study.y)
    plain = ps.mediation(study.X, study.M, study.y, None, fit.max_pathways, fit.max_edges)
    assert len(plain.pathways) < 5 and fit.pathways == ("m0", "m1", "m2", "m3", "m4")
    assert plain.objective < fit.objective and "extended BIC prefers" in fit.notices[0]


def test_the_extended_bic(data):
    X, M, y = data
    fit = ps.mediation(*data)
    assert (
        fit.classes[:7].tolist()
        == np.repeat(["pathway", "exposure only", "outcome only", "neither"], 2)[:7].tolist()
    )

    def log_ratio(response, small, extra):
        designs = (
            np.column_stack([np.ones(200), *columns]) for columns in (small, [*small, *extra])
        )
        before, after = (np.linalg.lstsq(design, response)[1][0] for design in designs)
        return 200 * np.log(after / before)

    score = sum(log_ratio(M.iloc[:, j], [], [X]) for j in range(4)) + log_ratio(
        y, [X], M.values.T[[0, 1, 4, 5]]
    )
    score += 8 * np.log(200) + 2 * np.log(math.factorial(12) / (2**3 * math.factorial(6)))
    assert fit.surface.scores[fit.surface.best_index] == pytest.approx(score)


def test_cross_validation_is_the_held_out_objective(data):
    (X, M, y), folds = (part.to_numpy() for part in data), np.arange(200) % 4
    options = {"noise": "identity", "intercept": False}
    scores = ps.mediation(
        X, M, y, None, 1, [0, 5], criterion="cv", folds=folds, **options
    ).surface.scores
    for score, edges in zip(scores[0], [0, 5], strict=True):
        error = -np.sum(M**2)
        for k in range(4):
            fit = ps.mediation(
                X[folds != k], M[folds != k], y[folds != k], None, 1, edges, time_limit=0, **options
            )
            x, m = X[folds == k, None], M[folds == k]
            error += np.sum((m - x @ fit.alpha.T) ** 2) + np.sum(
                (y[folds == k] - m @ fit.beta[0] - x @ fit.gamma[0]) ** 2
            )
        assert score == pytest.approx(error / 200)


def test_bootstrap_intervals_agree_with_the_delta_method():
    study = mediated(2000, 1, (1, 0, 0))
    age = np.random.default_rng(1).normal(size=2000)
    effects = (
        ps.mediation(study.X, study.M + age[:, None], study.y, age).effects().set_index("effect")
    )
    width = 2 * 1.96 * np.sqrt(2 * 0.4**2 / 2000)
    assert effects.upper["indirect"] - effects.lower["indirect"] == pytest.approx(width, rel=0.12)
    assert (effects.lower < effects.estimate).all() and (effects.estimate < effects.upper).all()
    assert effects.estimate["proportion mediated"] == pytest.approx(0.16 / 0.56, abs=0.05)
    assert set(effects.inference) == {"ignores selection"}
    opposed = ps.mediation(study.X, study.M, study.y - study.X).effects()
    assert "proportion mediated" not in set(opposed.effect)


def test_stability(data):
    shares = ps.mediation(*data).stability(30).set_index("mediator").share
    assert shares[["gene0", "gene1"]].min() > 0.9 > 0.1 > shares.drop(["gene0", "gene1"]).sum()


def test_split_p_values_are_t_tests_on_the_held_out_half(data):
    X, M, y = (part[np.random.RandomState(3).permutation(200) >= 100] for part in data)
    tests = ps.mediation(*data).tests(seed=3, method="split").set_index("mediator")
    design = np.column_stack([M, X, np.ones(100)])
    coef, rss = np.linalg.lstsq(design, y)[:2]
    t = coef / np.sqrt(rss / 86 * np.diag(np.linalg.inv(design.T @ design)))
    assert tests.p_outcome["gene1"] == pytest.approx(2 * stats.t.sf(abs(t[1]), 86))
    assert tests.p_exposure["gene1"] == pytest.approx(stats.linregress(X, M.gene1).pvalue)
    np.testing.assert_allclose(tests.q_value, stats.false_discovery_control(tests.p_value))
    assert set(tests.index[tests.discovered]) == {"gene0", "gene1"}


@pytest.mark.parametrize("method", ["joint", "split"])
@pytest.mark.parametrize("outcomes", [1, 2])
def test_mediators_with_one_edge_are_not_discovered(outcomes, method):
    false = []
    for seed in range(200):
        study = mediated(100, 4, (0, 2, 2), effect=1, seed=seed)
        Y = np.column_stack([study.y, np.random.default_rng([seed, 1]).normal(size=100)])[
            :, :outcomes
        ]
        fit = ps.mediation(study.X, study.M, Y, None, 0, 0)
        false.append(fit.tests(0.1, seed=seed, method=method).discovered.any())
    assert 0.04 < np.mean(false) < 0.1 + 2 * np.sqrt(0.09 / 200)


def test_normal_scores_undo_a_monotone_distortion(data):
    X, M, y = data
    plain, bent = (ps.mediation(X, m, y, normalize=True) for m in (M, np.exp(3 * M)))
    np.testing.assert_allclose(bent.beta, plain.beta)
    assert plain.pathways == ("gene0", "gene1") and "normal scores" in plain.notices[0]


def test_each_exposure_and_stratum_is_its_own_fit(data):
    X, M, y = data
    sex = pd.Series(["boy", "girl"] * 100, name="sex")
    both = pd.DataFrame({"dose": X, "other": X.to_numpy()[::-1]})
    result = ps.mediation_by(both, M, y, sex, strata=sex)
    assert result.labels[2:4] == ("dose: girl", "other: all")
    np.testing.assert_allclose(result.fits[2].beta, ps.mediation(X[1::2], M[1::2], y[1::2]).beta)
    assert set(result.to_frame().exposure) == {"dose"} and not result.fits[2].notices


def test_the_graph(data):
    fit = ps.mediation(*data)
    graph = nx.parse_graphml("\n".join(nx.generate_graphml(fit.graph())))
    assert sorted(map(len, nx.all_simple_paths(graph, "dose", "size"))) == [2, 3, 3]
    assert graph.edges["gene4", "size"]["estimate"] == fit.beta[0, 4] and len(graph) == 8


def test_no_mediator_found_is_an_ordinary_result():
    X, M, y = named(mediated(150, 30, (0, 0, 0)))
    fit = ps.mediation(X, M, y)
    assert fit.pathways == () and fit.optimal and fit.stability(3).empty
    assert fit.effects().estimate.tolist() == pytest.approx([0, *[np.polyfit(X, y, 1)[0]] * 2])
    assert not fit.tests().discovered.any()


def test_an_exposure_given_as_text(data):
    X, M, y = data
    fit = ps.mediation(np.where(X > 0, "active", "placebo"), M, y)
    assert fit.exposures == ("exposure[active]",) and "against “placebo”" in fit.notices[0]
    np.testing.assert_allclose(fit.alpha, ps.mediation(X > 0, M, y).alpha)
    three = ps.mediation(pd.cut(X, [-9, -0.5, 0.5, 9], labels=["low", "mid", "high"]), M, y)
    assert three.exposures == ("dose[mid]", "dose[high]") and three.alpha[0].all()


def test_a_missing_value_in_one_mediator(data):
    X, M, y = data
    fit = ps.mediation(X, M.assign(gene9=M.gene9.where(M.index >= 7)), y)
    assert fit.n_rows == 193 and "Left out 7 of 200 rows" in fit.notices[0]
    np.testing.assert_allclose(fit.alpha, ps.mediation(X[7:], M[7:], y[7:]).alpha)


def test_eleven_rows_and_a_tiny_mediator():
    rng = np.random.default_rng(0)
    X = np.array([1.0] * 2 + [0.0] * 9)
    M = 0.001 * (3 * X + rng.normal(size=11))
    fit = ps.mediation(X, M, 2000 * M + rng.normal(size=11), None, 1, 2)
    effects = fit.effects(2000)
    assert effects.failed_resamples[0] / 2000 == pytest.approx((9 / 11) ** 11, abs=0.025)
    assert effects.lower[0] < effects.estimate[0] < effects.upper[0]
    assert fit.stability(40).failed_resamples[0] > 0


@pytest.mark.parametrize("noise", ["diagonal", "full", "identity"])
def test_degenerate_columns(data, noise):
    X, M, y = data
    Z = pd.DataFrame({"u": M.gene11, "v": 2 * M.gene11})
    fit = ps.mediation(X, M.iloc[:, :8].assign(flat=0.1, echo=3 * X + 1), y, Z, noise=noise)
    assert fit.classes[-2:].tolist() == ["neither", "exposure only"]
    assert fit.pathways == ("gene0", "gene1")
    assert all(name in " ".join(fit.notices) for name in ("“u” and “v”", "“flat”", "“echo”"))
    fit = ps.mediation(X, M, 0 * y + 0.3, noise=noise)
    assert not fit.beta.any() and not fit.gamma.any() and "“size”" in fit.notices[0]
    exact = ps.mediation(X, M, M.gene0.rename("size") * 2, noise=noise)
    assert np.flatnonzero(exact.beta[0]).tolist() == [0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"exposure": np.ones(200)}, "exposure “exposure” is constant"),
        ({"exposure": np.ones(7)}, "exposure has 7 rows"),
        ({"outcome": ["a", "b", "c", "d"] * 50}, "outcome must hold numbers"),
        ({"outcome": pd.Series(np.arange(200.0), name="gene3")}, "“gene3” is used twice"),
        ({"outcome": np.full(200, np.inf)}, "infinite"),
        ({"outcome": np.full(200, np.nan)}, "4 complete rows"),
        ({"max_edges": -1}, "max_edges"),
        ({"noise": "white"}, "noise"),
        ({"ridge": "some"}, "ridge"),
        ({"criterion": "cp"}, "criterion"),
    ],
)
def test_bad_arguments_are_named(data, change, message):
    with pytest.raises(ps.InputError, match=message):
        ps.mediation(**dict(zip(("exposure", "mediators", "outcome"), data, strict=True)) | change)


def test_few_rows_of_noise_do_not_run_away_to_an_exact_fit():
    kept = []
    for rng in map(np.random.default_rng, range(10)):
        x, M, y = rng.normal(size=30), rng.normal(size=(30, 500)), rng.normal(size=30)
        kept.append(np.count_nonzero(ps.mediation(x, M, y, time_limit=0).beta))
    assert max(kept) <= 4 and np.mean(kept) < 1
    crowded = ps.mediation(x, M, y + M[:, :6] @ 3.0 ** np.arange(6), time_limit=0)
    assert any("can support only about 4 edges" in notice for notice in crowded.notices)

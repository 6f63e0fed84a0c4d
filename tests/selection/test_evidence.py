"""`GroupPath.evidence`: what matters given the rest, in one regression or by sampling."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

import pathscope as ps
from benchmarks.simulate.correlated import Study, draw
from pathscope.locations import APP_FOLDER
from pathscope.report.prose import paragraph
from pathscope.selection.evidence.evidence import weigh_evidence
from pathscope.selection.show.evidence_methods import evidence_sentences


def path_of(X, y, groups=None, **options):
    groups = range(X.shape[1]) if groups is None else groups
    return ps.group_path(X, y, groups, n_lambdas=2, lambda_min_ratio=0.9, **options)


def confirmed(path):
    found = path.evidence()
    return {frozenset(members) for members in found["members"][found["confirmed"]]}


def singles(groups):
    return {frozenset([group]) for group in groups}


def table(n, p, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n, p)), rng.normal(size=n)


def test_smoking_and_race_matter_for_birth_weight():
    births = ps.read_table(APP_FOLDER / "demo_data/birthwt.csv").drop(columns="low_birth_weight")
    design = ps.build_design(births, "birth_weight")
    assert singles(["smoking", "race"]) <= confirmed(path_of(design.X, design.y, design.groups))


def test_uncorrelated_groups_get_benjamini_and_hochbergs_q_values():
    X, noise = table(200, 8)
    found = path_of(X, X[:, :3] @ [0.5, 0.2, 0.15] + noise).evidence()
    assert found.attrs["how"] == "regression"
    assert sorted(found["members"]) == [(j,) for j in range(8)]
    np.testing.assert_allclose(found["q_value"], false_discovery_control(found["p_value"]))
    assert (found["confirmed"] == (found["q_value"] <= 0.05)).all()


@pytest.mark.parametrize("p", [6, 60])
@pytest.mark.parametrize("apart", [0.0, 0.03])
def test_copies_are_confirmed_as_a_set(p, apart):
    X, noise = table(100, p)
    X[:, 1] = apart * X[:, 1] - 3 * X[:, 0]
    path = path_of(X, X[:, 0] + X[:, 2] + noise)
    assert confirmed(path) == {frozenset([0, 1]), frozenset([2])}
    shares = max(path.evidence()["shares"], key=len)
    np.testing.assert_allclose(shares, 0.5, atol=0.2 if apart else 0.05)
    assert sum(shares) == pytest.approx(1)


@pytest.mark.parametrize(
    "study",
    [
        Study(size=3),
        Study(noise="skewed"),
        Study(family="binomial", effect=1.5),
        Study(family="poisson"),
        Study(family="cox", rows="late entry"),
        Study(rows="weighted"),
        Study(rows="clustered"),
        Study(rows="with gaps"),
    ],
    ids=["groups", "skewed", "classes", "counts", "survival", "weights", "clusters", "gaps"],
)
def test_sampling_finds_strong_effects_and_nothing_else(study):
    settings = {"true": 2, "p": 60, "effect": max(study.effect, 0.9)}
    X, y, groups, options, true = draw(Study(**vars(study) | settings), 0)
    path = path_of(X, y, groups, **options)
    assert path.evidence().attrs["how"] == "sampling"
    assert confirmed(path) == singles(true)


def test_the_answer_depends_on_the_table_alone():
    X, y, *_ = draw(Study("pairs", true=3, effect=0.6, n=120, p=60), 0)
    rng = np.random.default_rng(1)
    rows, columns = rng.permutation(120), rng.permutation(60)
    rescaled = (X * rng.choice([-1e3, 1e-3], 60) + 5)[rows][:, columns]
    first = path_of(X, y).evidence()
    assert first["confirmed"].sum() == 3
    for other in (
        path_of(X, y, method="mcp", alpha=0.5),
        path_of(X, y, method="sparse_group"),
        path_of(rescaled, 7 - 100 * y[rows], columns.tolist()),
    ):
        pd.testing.assert_frame_equal(other.evidence(), first)


def test_a_stand_in_for_a_group_that_is_always_kept_is_not_confirmed():
    X, noise = table(100, 40)
    X[:, 1] = X[:, 0] + 0.3 * X[:, 1]
    assert confirmed(path_of(X, 2 * X[:, 0] + X[:, 2] + noise, unpenalized=[0])) == singles([2])


def test_a_dominant_effect_does_not_hide_a_modest_one():
    X, noise = table(60, 30)
    assert confirmed(path_of(X, 100 * X[:, 0] + X[:, 1] + noise)) == singles([0, 1])


def test_one_row_that_is_extreme_in_both_a_column_and_the_response_confirms_nothing():
    X, y = table(100, 40)
    X[0, 5] = y[0] = 30
    assert not confirmed(path_of(X, y))


@pytest.mark.parametrize("p", [4, 120])
def test_a_correlate_is_not_confirmed_for_knowing_the_missing_values(p):
    X, noise = table(600, p)
    X[:, 1] = X[:, 0] + 0.5 * X[:, 1]
    y = X[:, 0] + noise
    X[:150, 0] = np.nan
    assert frozenset([1]) in confirmed(path_of(np.nan_to_num(X), y))
    path = path_of(X, y, impute="mean")
    assert confirmed(path) == singles([0])
    assert "predicted from correlated columns" in path.evidence().attrs["notices"][-1]


def test_clusters_count_as_clusters():
    X, y = table(20, 60)
    X, y, clusters = np.repeat(X, 8, axis=0), np.repeat(y, 8), np.repeat(range(20), 8)
    more, noise = table(160, 60, seed=1)
    X, y = X + 0.2 * more, y + 0.2 * noise
    assert confirmed(path_of(X, y))
    assert not confirmed(path_of(X, y, clusters=clusters))


def test_sets_that_overlap_are_weighed_by_their_members():
    X, noise = table(150, 30)
    X = pd.DataFrame(X).add_prefix("g")
    members = {f"set {k}": list(X.columns[3 * k : 3 * k + 3]) for k in range(10)}
    sets = ps.Sets(members | {"other": ["g0", "g1", "g29"]})
    assert confirmed(path_of(X, X["g0"] + X["g1"] + noise, sets)) == singles(["g0", "g1"])


@pytest.mark.parametrize("p", [3, 40])
@pytest.mark.parametrize("slope", [0, 2])
def test_a_response_without_noise(p, slope):
    X, _ = table(60, p)
    assert confirmed(path_of(X, 1 + slope * X[:, 0])) == singles([0] if slope else [])


def test_what_sampling_does_not_cover_is_refused_by_name():
    X, y = table(60, 40)
    with pytest.raises(ps.InputError, match="several classes"):
        path_of(X, np.arange(60) % 3, family="multinomial").evidence()
    with pytest.raises(ps.InputError, match="several responses"):
        path_of(X, np.column_stack([y, y**2])).evidence()
    with pytest.raises(ps.InputError, match=r"more than 30 columns: .*large"):
        path_of(X, y, ["large"] * 35 + ["small"] * 5).evidence()
    with pytest.raises(ps.InputError, match="level"):
        path_of(X, y).evidence(5)


def test_progress_rises_to_one():
    shares = []
    path_of(*table(50, 30)).evidence(progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize(
    ("p", "words", "references"), [(4, "one unpenalized linear", 1), (40, "not guaranteed", 3)]
)
def test_the_methods_paragraph_says_how_and_cites_it(p, words, references):
    solution = path_of(*table(60, p))._solution
    methods = paragraph(*evidence_sentences(weigh_evidence(solution, 0.1), solution.sample))
    assert words in methods.paragraph
    assert "false-discovery rate of 10%" in methods.paragraph
    assert len(methods.references) == references

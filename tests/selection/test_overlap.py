"""Sets that overlap: the latent group lasso."""

import pickle
from itertools import combinations

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import pathscope as ps

N, RNG = 80, np.random.default_rng(7)
X = pd.DataFrame(RNG.normal(size=(N, 8)) + RNG.normal(size=(N, 1)) / 2, columns=list("abcdefgh"))
ETA = (X["a"] - X["b"] + X["c"] + X["h"] / 2).to_numpy()
Y = ETA + RNG.normal(size=N)
MEMBERS = {"A": list("abc"), "B": list("cde"), "C": list("aefg")}
SETS, SHORT = ps.Sets(MEMBERS), {"n_lambdas": 6, "lambda_min_ratio": 0.1, "tol": 1e-9}
RESPONSES = {
    "gaussian": {"y": Y, "weights": RNG.uniform(0.5, 2, N), "clusters": np.arange(N) // 2},
    "binomial": {"y": 1.0 * (RNG.logistic(size=N) < ETA)},
    "poisson": {"y": RNG.poisson(np.exp(ETA / 3)), "offset": RNG.normal(size=N) / 9},
    "multinomial": {"y": np.digitize(Y, [-1, 1])},
    "cox": {"y": RNG.exponential(np.exp(-ETA / 2)), "status": RNG.random(N) < 0.8},
}


def duplicated(table, members, **given):
    """The ordinary path on copies of the columns, and its coefficients summed over the copies."""
    pairs = [(name, column) for name, own in (members | {"h": ["h"]}).items() for column in own]
    groups, columns = zip(*pairs, strict=True)
    path = ps.group_path(table[list(columns)].to_numpy(), groups=groups, **given)
    summing = np.array(columns)[:, None] == table.columns.to_numpy()
    return path, np.einsum("lc...,cp->lp...", path.coef, summing)


@pytest.mark.parametrize(
    ("family", "method"),
    [(family, "lasso") for family in RESPONSES]
    + [("gaussian", method) for method in ("mcp", "scad", "sparse_group", "gel", "cmcp")],
)
def test_a_path_and_its_tuning_are_those_of_duplicated_columns(family, method):
    given = RESPONSES[family] | SHORT | {"family": family, "method": method}
    given["group_weights"] = {"B": 0.7}
    path, (copied, summed) = ps.group_path(X, groups=SETS, **given), duplicated(X, MEMBERS, **given)
    assert path.names == tuple(X) and path.group_labels == ("A", "B", "C", "h")
    np.testing.assert_allclose(path.coef, summed, atol=1e-6)
    for name in ("lambdas", "intercept", "group_norms", "n_selected", "deviance"):
        np.testing.assert_allclose(getattr(path, name), getattr(copied, name), atol=1e-5)
    np.testing.assert_allclose(path.select(folds=3).scores, copied.select(folds=3).scores, 1e-5)


def test_the_lasso_matches_a_conic_solver():
    path, centred = ps.group_path(X, Y, SETS, **SHORT), X - X.mean()
    groups = MEMBERS | {"h": ["h"]}
    for lam, predicted in zip(path.lambdas, path.predict(X).T, strict=True):
        parts = [centred[own].to_numpy() @ cp.Variable(len(own)) for own in groups.values()]
        sizes = [len(own) for own in groups.values()]
        penalty = sum(np.sqrt(k / N) * cp.norm(part) for k, part in zip(sizes, parts, strict=True))
        loss = cp.sum_squares(Y - Y.mean() - sum(parts)) / (2 * N)
        cp.Problem(cp.Minimize(loss + lam * penalty)).solve(solver="CLARABEL")
        np.testing.assert_allclose(predicted, Y.mean() + sum(parts).value, atol=1e-3)


def test_sets_that_do_not_overlap_give_the_ordinary_fit():
    sets = ps.Sets({"B": ["e", "c"], "A": ["a", "b"]})
    path = ps.group_path(X, Y, sets, "lars")
    ordinary = ps.group_path(X, Y, list("AABdBfgh"), "lars")
    assert path.groups == ordinary.groups and path.group_labels == ordinary.group_labels
    np.testing.assert_array_equal(path.coef, ordinary.coef)


def test_tables_name_columns_once_and_members_under_each_set():
    path = pickle.loads(pickle.dumps(ps.group_path(X, Y, SETS, lambdas=[1e-3])))
    fit = path.select("bic")
    frame = fit.to_frame().set_index("term")
    assert list(frame.index) == ["(Intercept)", *X] and frame.loc["c", "group"] == "A; B"
    assert fit.members().groupby("group")["term"].agg(list).to_dict() == MEMBERS | {"h": ["h"]}
    assert path.df[0] == 9


def test_always_kept_sets_and_members_are_unpenalized():
    path = ps.group_path(X, Y, SETS, unpenalized=["A", "B", "f"], **SHORT)
    members = MEMBERS | {"f": ["f"]}
    summed = duplicated(X, members, y=Y, unpenalized=["A", "B", "f"], **SHORT)[1]
    np.testing.assert_allclose(path.coef, summed, atol=1e-6)
    assert path.unpenalized == ("A", "B", "f") and "collinear" not in " ".join(path.notices)
    with pytest.raises(ps.InputError, match="“f” is in a set"):
        ps.group_path(X, Y, SETS, group_weights={"f": 2})


def test_resampling_counts_sets():
    gappy = X.mask(np.random.default_rng(0).random(X.shape) < 0.03)
    path = ps.group_path(gappy, Y, SETS, impute="mean", **SHORT)
    copied = duplicated(gappy, MEMBERS, y=Y, impute="mean", **SHORT)[0]
    pd.testing.assert_frame_equal(path.stability(3, 10), copied.stability(3, 10))
    assert path.across_imputations(3, 2).set_index("group").loc["A", "share"] == 1


def test_what_is_dropped_or_added_is_said():
    sets = ps.Sets(MEMBERS | {"twin": ["c", "b", "a", "x"], "none": ["x", "z"]})
    path = ps.group_path(X, Y, sets, group_weights={"twin": 0.5, "none": 2}, **SHORT)
    same = ps.group_path(X, Y, SETS, group_weights={"A": 0.5}, **SHORT)
    np.testing.assert_array_equal(path.coef, same.coef)
    said = " ".join(path.notices)
    for words in ("Ignored 2 members", "Left out 1 set", "“twin” holds the same", "1: “h”"):
        assert words in said


def test_sets_as_large_as_the_sample_are_warned_of():
    [warned] = [n for n in ps.group_path(X[:5], Y[:5], SETS).notices if "any response" in n]
    assert warned.is_warning and "applies to “C”." in warned


def test_a_category_or_a_curve_brings_all_its_columns():
    table = X.assign(y=Y, site=np.array(list("pqrs"))[np.arange(N) % 4])
    sets, bases = ps.Sets({"A": ["a", "site"], "B": ["site", "b"]}), {"a": "polynomial"}
    design = ps.build_design(table, "y", ["a", "b", "site"], bases=bases, groups=sets)
    path = ps.group_path(design.X, design.y, design.groups, lambdas=[1e-3])
    assert path.members(0)["group"].value_counts().to_dict() == {"A": 6, "B": 4}
    assert tuple(design.to_frame()["group"]) == path.groups
    plain = ps.build_design(table, "y", ["a", "b", "site"], bases=bases)
    np.testing.assert_array_equal(ps.group_path(plain.X, Y, sets, lambdas=[1e-3]).coef, path.coef)


def test_an_arrays_columns_are_named_by_position():
    sets = ps.Sets({"A": [0, 1, 2], "B": [2, 3, 4], "C": [0, 4, 5, 6]})
    by_position = ps.group_path(X.to_numpy(), Y, sets, **SHORT)
    np.testing.assert_allclose(by_position.coef, ps.group_path(X, Y, SETS, **SHORT).coef)


@pytest.mark.parametrize(
    ("members", "method", "message"),
    [
        (MEMBERS, "lars", "'lars' is not offered for sets that overlap"),
        (MEMBERS, "garrote", "'garrote' is not offered for sets that overlap"),
        ({"A": ["x"]}, "lasso", "No member of any set"),
        ({"h": ["a", "b"]}, "lasso", "“h” names both a set and a column"),
        ({"A": "abc"}, "lasso", "must be a list of names"),
        ({}, "lasso", "Sets takes a dict"),
    ],
)
def test_refusals(members, method, message):
    with pytest.raises(ps.InputError, match=message):
        ps.group_path(X, Y, ps.Sets(members), method)


def test_the_graph_links_the_sets_in_the_model_by_their_shared_members():
    sets = ps.Sets(MEMBERS | {"twin": list("cba"), "D": list("dg")})
    path = ps.group_path(X, Y, sets, **SHORT)
    assert path.selected(1) == ("A", "h")
    graph = path.graph(1)
    assert dict(graph.nodes(data="selected")) == {"A": True, "B": False, "C": False, "D": False}
    assert graph.nodes["A"]["same_as"] == "twin"
    assert dict(graph["A"]) == {
        "B": {"shared": 1, "jaccard": 1 / 5, "members": "c"},
        "C": {"shared": 1, "jaccard": 1 / 6, "members": "a"},
    }
    assert graph.number_of_edges() == 2 and not path.graph(0).edges
    with pytest.raises(ps.InputError, match="No groups of this path overlap"):
        ps.group_path(X, Y, range(8), **SHORT).graph(0)


def test_the_figure_of_many_sets_counts_those_that_it_hides():
    triples = [list(members) for members in combinations(X, 3)]
    path = ps.group_path(X, Y, ps.Sets(dict(enumerate(triples))), **SHORT)
    figure = path.select("bic").plot(show="sets")
    [nodes] = [trace for trace in figure.data if trace.name == "nodes"]
    assert set(path.select("bic").selected) <= set(nodes.text)
    assert f"{56 - len(nodes.text)} sets not drawn" in figure.to_json()


def test_sweeps_and_estimators_take_sets():
    compared = ps.compare_methods(X, Y, SETS, criterion="bic", **SHORT)
    assert [fit.path.method for fit in compared.fits] == ["lasso", "mcp", "scad"]
    surface = ps.gamma_surface(X, Y, SETS, gammas=[3], criterion="bic", **SHORT)
    np.testing.assert_allclose(surface.best.coef, compared.fits[1].coef)
    model = clone(ps.GroupSelectionRegressor(SETS, alpha=compared.fits[0].lambda_)).fit(X, Y)
    np.testing.assert_allclose(model.coef_, compared.fits[0].coef, atol=1e-6)


def test_inference_is_on_the_members_whatever_their_sets():
    path = ps.group_path(X, Y, SETS, "sparse_group", unpenalized=["B"], **SHORT)
    by_column = ps.group_path(X, Y, list(X), unpenalized=MEMBERS["B"], **SHORT)
    pd.testing.assert_frame_equal(path.plain(), by_column.plain())
    pd.testing.assert_frame_equal(path.evidence(), by_column.evidence())
    assert {("a",), ("b",)} <= set(path.evidence().query("confirmed")["members"])


def test_a_split_sample_fits_every_member_of_the_sets_that_it_chose():
    # “c” is first in a set of noise, and is chosen through the second.
    sets = ps.Sets({"noise": list("cdefg"), "A": list("abc")})
    terms = ps.group_path(X, Y, sets, group_weights={"noise": 9}, **SHORT).plain(split=True)
    assert list(terms["term"]) == list(terms["group"].replace("", "(Intercept)"))
    assert set("abc") <= set(terms["term"]) <= {"(Intercept)", *"abch"}


def test_nested_validation_is_that_of_duplicated_columns():
    paths = ps.group_path(X, Y, SETS, **SHORT), duplicated(X, MEMBERS, y=Y, **SHORT)[0]
    pd.testing.assert_frame_equal(*(path.select("bic").validate_nested(3) for path in paths))

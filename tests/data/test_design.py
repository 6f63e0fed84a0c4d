import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import subspace_angles

import pathscope as ps
from benchmarks.simulate.demos import CAUSAL_SNPS
from pathscope.data import design as design_module
from pathscope.data.columns import detect_kind
from pathscope.data.effects import fitted_effects
from pathscope.data.grouping import matching
from pathscope.demos import DEMOS
from tests.oracles import mentions


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "y": rng.normal(size=60),
            "age": rng.uniform(20, 70, 60),
            "dose": rng.normal(size=60),
            "site": rng.choice(["s10", "s2", "s1"], 60),
            "smoker": rng.choice(["yes", "no"], 60),
        }
    )


def same_span(A, B):
    A, B = (np.column_stack([np.ones(len(M)), M]) for M in (A, B))
    return A.shape == B.shape and subspace_angles(A, B).max() < 1e-6


def test_categories_become_groups_of_indicators(table):
    design = ps.build_design(table, "y")
    assert design.X.columns.tolist() == ["age", "dose", "site[s2]", "site[s10]", "smoker[yes]"]
    assert design.groups == ("age", "dose", "site", "site", "smoker")
    assert (design.X["site[s10]"] == (table.site == "s10")).all()
    assert design.to_frame()["reference"].tolist() == ["", "", "s1", "s1", "no"]


def test_curves_span_the_textbook_bases(table):
    x = table.age.to_numpy()[:, None] / 50

    def columns(basis):
        return ps.build_design(table, "y", ["age"], bases={"age": basis}).X

    assert same_span(columns("polynomial"), x ** [1, 2, 3])
    inner = np.quantile(x, [1 / 3, 2 / 3])
    assert same_span(columns(("bspline", 5)), np.hstack([x ** [1, 2, 3], (x - inner).clip(0) ** 3]))
    knots = np.quantile(x, np.linspace(0, 1, 5))
    d = ((x - knots[:-1]).clip(0) ** 3 - (x - knots[-1]).clip(0) ** 3) / (knots[-1] - knots[:-1])
    assert same_span(columns(("natural", 4)), np.hstack([x, d[:, :-1] - d[:, -1:]]))


def test_polynomial_columns_are_what_their_names_say(table):
    design = ps.build_design(table, "y", ["age"], bases={"age": ("polynomial", 2)})
    assert design.X.columns.tolist() == ["(age - 50)", "(age - 50)^2"]
    np.testing.assert_allclose(design.X.iloc[:, 1], (table.age - 50) ** 2)


@pytest.mark.parametrize("basis", ["polynomial", "bspline", "natural"])
@pytest.mark.parametrize("distinct", [1, 2, 3])
def test_a_curve_needs_enough_distinct_values(table, basis, distinct):
    design = ps.build_design(
        table.assign(age=np.arange(60) % distinct), "y", ["age"], bases={"age": basis}
    )
    assert design.X.shape[1] == max(distinct - 1, 1) and mentions(design, "Too few distinct")


def test_interactions_do_not_depend_on_the_reference_level(table):
    paths = []
    for levels in (["s1", "s2", "s10"], ["s10", "s1", "s2"]):
        recoded = table.assign(site=pd.Categorical(table.site, levels))
        design = ps.build_design(recoded, "y", interactions=[("site", "age"), ("age", "site")])
        assert design.groups[-3:] == ("smoker", "site × age", "site × age")
        paths.append(ps.group_path(design.X, design.y, design.groups, tol=1e-9).predict(design.X))
    np.testing.assert_allclose(*paths, atol=1e-7)


def test_new_rows_are_encoded_as_the_old(table):
    design = ps.build_design(
        table, "y", bases={"age": "natural", "dose": "bspline"}, interactions=[("site", "dose")]
    )
    pd.testing.assert_frame_equal(design.transform(table.drop(columns="y")[5:7]), design.X[5:7])
    beyond = design.transform(table[:1].loc[[0, 0, 0]].assign(age=[80, 90, 100])).to_numpy()
    np.testing.assert_allclose(beyond[0] + beyond[2], 2 * beyond[1], atol=1e-12)
    with pytest.raises(ps.InputError, match="“site” has “s7”"):
        design.transform(table.assign(site="s7"))
    with pytest.raises(ps.InputError, match="“age” has a missing value in row 1"):
        design.transform(table.assign(age=np.nan))


def test_rows_and_columns_left_out_are_reported(table):
    table.loc[[3, 4], "age"] = np.nan
    table.loc[9, "site"] = None
    design = ps.build_design(table.assign(patient_id=np.arange(60) * 7, blank=np.nan), "y")
    assert design.rows.tolist() == [i for i in range(60) if i not in (3, 4, 9)]
    assert (design.y == table.y[design.rows]).all()
    assert mentions(design, "3 of 60 rows", "age", "site")
    assert mentions(design, "patient_id", "identifier") and mentions(design, "blank", "missing")


@pytest.mark.parametrize(
    ("name", "values", "kind"),
    [
        ("n", range(1, 31), "identifier"),
        ("SubjectID", [5, 9, 9] * 10, "identifier"),
        ("name", [f"p{i}" for i in range(30)], "identifier"),
        ("year", range(1990, 2020), "number"),
        ("lipid", [5, 9, 9] * 10, "number"),
        ("ID2", np.linspace(0, 1, 30), "number"),
        ("grams", np.arange(30) * 37 % 101, "number"),
        ("visits", ["0", "1", "2+"] * 10, "category"),
        ("level", [*map(str, np.linspace(0, 1, 29)), "<LOD"], "mixed"),
        ("income", [f"{i},250" for i in range(1, 31)], "mixed"),
    ],
)
def test_kinds_are_detected(name, values, kind):
    assert detect_kind(pd.Series(list(values), name=name)) == kind


def test_text_among_numbers_is_never_quietly_retyped(table):
    table["dose"] = table.dose.astype(str).mask(table.index == 6, "<LOD")
    with pytest.raises(ps.InputError, match="“dose” looks numeric but has “<LOD” in row 7"):
        ps.build_design(table, "y")
    design = ps.build_design(table, "y", kinds={"dose": "number"})
    assert len(design.y) == 59 and mentions(design, "dose", "counts as missing")


def test_two_class_response_and_weights(table):
    design = ps.build_design(table, "smoker", weights="age")
    assert design.event == "yes" and (design.y == (table.smoker == "yes")).all()
    assert (design.weights == table.age).all() and "age" not in design.groups
    coded = ps.build_design(table.assign(y=[1, 2] * 30), "y", event=1)
    assert coded.y[:2].tolist() == [1, 0]


def test_a_no_that_nobody_named_as_the_event_is_warned_of(table):
    assert ps.build_design(table, "smoker").notices == ()
    table["smoker"] = pd.Categorical(table.smoker, ["yes", "no"])
    design = ps.build_design(table, "smoker")
    assert design.event == "no" and (design.y == (table.smoker == "no")).all()
    [notice] = design.notices
    assert notice.is_warning and "“no” is taken for the event" in notice
    assert "name the event" in notice
    for event in ("no", "yes"):
        assert ps.build_design(table, "smoker", event=event).notices == ()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"response": "z"}, "response names “z”"),
        ({"response": "site", "event": "a"}, "has 3 classes"),
        ({"predictors": ["y", "age"]}, "is the response"),
        ({"predictors": []}, "no predictors"),
        ({"bases": {"site": "natural"}}, "cannot be a curve"),
        ({"bases": {"age": ("bspline", 2)}}, "at least 3"),
        ({"kinds": {"age": "date"}}, "The kind of “age”"),
        ({"interactions": [("age", "age")]}, "different columns"),
        ({"groups": {"dose": "age"}}, "both a group and a column"),
        ({"weights": "site"}, "Weights must be numbers"),
        ({"response": "smoker", "event": "maybe"}, "event is “maybe”"),
    ],
)
def test_bad_requests_are_named(table, options, message):
    with pytest.raises(ps.InputError, match=message):
        ps.build_design(table, **({"response": "y"} | options))


def test_an_oversized_design_is_refused(table, monkeypatch):
    monkeypatch.setattr(design_module, "MAX_CELLS", 400)
    with pytest.raises(ps.InputError, match="60 rows by 7 columns"):
        ps.build_design(table, "y", interactions=[("site", "age")])


def test_grouping_by_prefix_pattern_and_file(table):
    names = ["diet_fat", "diet.salt", "A1", "A2", "age", "age_sq", "bmi", "B1"]
    assert ps.groups_by_prefix(names) == {
        "diet_fat": "diet",
        "diet.salt": "diet",
        "A1": "A",
        "A2": "A",
        "age": "age",
        "age_sq": "age",
    }
    assert matching(names, ["DIET*", "bmi", "*e*q"]) == ["diet_fat", "diet.salt", "age_sq", "bmi"]
    assert matching(["a*", "ab"], ["a*"]) == ["a*"]
    for header in (b"", b"column,group\n"):
        groups = ps.read_groups(header + b"age,body\nsite,body\n", table.columns)
        assert ps.build_design(table, "y", groups=groups).groups[:4] == (
            "body",
            "dose",
            "body",
            "body",
        )
    with pytest.raises(ps.InputError, match="“agee”"):
        ps.read_groups(b"agee,body\nsite,body\n", table.columns)
    with pytest.raises(ps.InputError, match="cannot overlap"):
        ps.read_groups(b"age,a\nage,b\n", table.columns)


def test_effects_are_differences_of_predictions(table):
    design = ps.build_design(table, "y", bases={"age": "natural"})
    path = ps.group_path(design.X, design.y, design.groups)
    effects, total = fitted_effects(design, path.coef[-1], most=8)
    assert total == 4
    for effect in effects:
        origin = effect.x[0] if effect.is_category else table[effect.name].median()
        rows = table.loc[[0] * (len(effect.x) + 1)].assign(**{effect.name: [origin, *effect.x]})
        predicted = path.predict(design.transform(rows), -1)
        np.testing.assert_allclose(effect.lines[""], predicted[1:] - predicted[0], atol=1e-12)


def test_birth_weight_demo_gives_grpregs_fit_and_yuan_and_lins_conclusion():
    table = DEMOS["birthwt"].load().drop(columns="low_birth_weight")
    cubic = dict.fromkeys(["mother_age", "mother_weight"], "polynomial")
    design = ps.build_design(table, "birth_weight", bases=cubic)
    file = Path(__file__).parents[1] / "selection/reference/birthwt-gaussian.json"
    reference = json.loads(file.read_text())
    path = ps.group_path(design.X, design.y / 1000, design.groups, lambdas=reference["lambdas"])
    lasso = reference["paths"]["lasso"]
    expected = np.array(reference["X"]) @ np.array(lasso["coef"]).T + lasso["intercept"]
    np.testing.assert_allclose(np.sort(path.predict(design.X), 0), np.sort(expected, 0), atol=1e-4)
    for method in ("lars", "garrote"):
        fit = ps.group_path(design.X, design.y, design.groups, method).select("cp")
        assert set(design.groups) - set(fit.selected) == {"doctor_visits"}


def test_snp_demo_finds_its_causal_snps():
    design = ps.build_design(DEMOS["snps"].load(), "status")
    path = ps.group_path(
        design.X, design.y, design.groups, "mcp", "binomial",
        unpenalized=["age", "sex"], lambda_min_ratio=0.2,
    )  # fmt: skip
    found = set(path.select("ebic").selected) - {"age", "sex"}
    assert found >= set(CAUSAL_SNPS) and len(found) <= len(CAUSAL_SNPS) + 1


@pytest.mark.parametrize("n", [30, 2100])
def test_short_and_tall_tables_give_their_own_numbers_and_refuse_huge_ones(n):
    values = np.random.default_rng(0).normal(size=(n, 3))
    table = pd.DataFrame({"y": values[:, 0], "a": values[:, 1], "b": values[:, 2]})
    table["count"] = pd.array([None, *(np.arange(n - 1) % 7)], dtype="Int64")
    design = ps.build_design(table, "y", ["count", "b", "a"])
    expected = np.column_stack([np.arange(n - 1) % 7, values[1:, 2], values[1:, 1]])
    np.testing.assert_array_equal(design.X, expected)
    table.loc[4, "b"] = -np.inf
    with pytest.raises(ps.InputError, match="“b” has -inf in row 5"):
        ps.build_design(table, "y")

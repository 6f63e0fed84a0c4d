"""Recoding, the order of levels, labels, missing codes and types."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import pathscope as ps
from pathscope.data.annotations import stated_event, stated_kinds
from pathscope.data.codes import declared_codes
from pathscope.data.columns import as_numbers, codes_of
from pathscope.data.levels import ordered_levels
from pathscope.preparing.cells import numbers_in
from tests.preparing.tables import (
    SEEDS,
    cells,
    floats,
    prepared,
    random_table,
    refusal,
    step,
    warnings_of,
)


def recode(column, values):
    return step("recode", columns=[column], values=values)


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    path = tmp_path_factory.mktemp("spss") / "survey.sav"
    answers = pd.DataFrame({"a": [1.0, 2, 4, 99, 99, 2], "b": [2.0, 2, 4, 1, 4, 1]})
    labels = {1: "Disagree", 2: "Neutral", 4: "Agree", 99: "Refused"}
    pyreadstat.write_sav(answers, str(path), variable_value_labels={"a": labels, "b": labels})
    return ps.read_table(path)


@pytest.mark.parametrize("seed", SEEDS)
def test_recoding_equals_pandas(seed):
    table = random_table(seed)
    doses = {"placebo": 0, "low": 0.5, "high": None}
    table["dose"] = table["arm"].array
    found = prepared(
        table,
        recode("arm", {"low": "drug", "high": "drug"}),
        recode("dose", doses),
        recode("q1", {1: 6, "6.0": 1, 3: None}),
        recode("q2", {1: "few", 2: "few"}),
        recode("treated", {"True": 2, "false": 1}),
    ).table
    arms = cells(table["arm"])
    assert cells(found["arm"]) == [{"low": "drug", "high": "drug"}.get(a, a) for a in arms]
    assert cells(found["dose"]) == [doses.get(arm) for arm in arms]
    np.testing.assert_array_equal(found["q1"], floats(table["q1"]).replace({1: 6, 6: 1, 3: np.nan}))
    assert cells(found["q2"]) == [
        q and ("few" if q < 3 else f"{q:.0f}") for q in cells(table["q2"])
    ]
    np.testing.assert_array_equal(found["treated"], floats(table["treated"]) + 1)


@pytest.mark.parametrize("seed", SEEDS)
def test_codes_types_orders_and_labels_equal_pandas(seed):
    table = random_table(seed)
    found = prepared(
        table,
        step("label", columns={"q1": "q2", "q2": "q1"}, levels={"arm": {"low": "Low dose"}}),
        step("missing", codes={"q*": [6], "arm": ["high"], "x1": []}),
        step("type", columns=["q3"], to="category"),
        step("type", columns=["x1"], to="number"),
        step("reference", column="arm", level="low"),
        step("order", column="q3", levels=[5, 4]),
    ).table
    np.testing.assert_array_equal(floats(found["q2"]), floats(table["q1"]).replace(6, np.nan))
    np.testing.assert_array_equal(as_numbers(found["q3"]), floats(table["q3"]).replace(6, np.nan))
    np.testing.assert_array_equal(floats(found["x1"]), floats(table["x1"]))
    names = {"low": "Low dose", "placebo": "placebo"}
    assert cells(found["arm"]) == [names.get(arm) for arm in cells(table["arm"])]
    assert ordered_levels(found["arm"]) == ("Low dose", "placebo")
    assert ordered_levels(found["q3"]) == ("5", "4", "1", "2", "3")
    assert stated_kinds(found) == {"x1": "number", "arm": "category", "q3": "category"}


def test_a_files_codes_outlast_all_but_a_merger(survey):
    def codes(*steps):
        return dict(codes_of(prepared(survey, *steps).table["a"]))

    kept = {"Disagree": 1, "Neutral": 2, "Agree": 4}
    assert codes(recode("a", {"Refused": None})) == kept
    assert codes(recode("a", {"Refused": "?"})) == kept | {"?": 99}
    assert codes(step("label", levels={"a": {"Refused": "?"}})) == kept | {"?": 99}
    assert codes(step("order", column="a", levels=["Agree"])) == kept | {"Refused": 99}
    assert codes(step("reference", column="a", level="Agree")) == kept | {"Refused": 99}
    assert codes(recode("a", {"Refused": "Neutral"})) == {}
    assert codes(step("transform", columns=["a"], to="log")) == {}


def test_labelled_items_are_scored_by_their_codes(survey):
    scale = step("scale", name="s", columns=["a", "b"])
    assert "99 in “a”" in warnings_of(ps.prepare(survey, [scale]))[0]
    for first in (step("missing", codes={"a": [99]}), recode("a", {"Refused": None})):
        ready = prepared(survey, first, scale)
        assert ready.table["s"].tolist() == [1.5, 2, 4, 1, 4, 1.5]
        assert any("1 for “Disagree”" in notice for notice in ready.notices)
        assert ready.apply(pd.DataFrame({"a": ["Agree"], "b": ["Neutral"]}))["s"][0] == 3


def test_a_level_that_got_no_number_is_refused(survey):
    assert "“Disagree” in row 1" in refusal(survey, recode("a", {"Agree": 1}))
    ready = ps.prepare(survey, [recode("b", {"Agree": 1, "Neutral": 0, "Disagree": 0})])
    with pytest.raises(ps.InputError, match="“b” has 4 in row 1"):
        ready.apply(pd.DataFrame({"b": [4]}))


def test_text_among_numbers_is_dealt_with_word_by_word():
    table = pd.DataFrame({"x": ["1.5", "2", "none", "<1", "3", "***", "4", "2"]})
    steps = recode("x", {"none": 0.1}), step("missing", codes={"x": ["***"]})
    ready = prepared(table, *steps, step("below_limit", columns=["x"], rule="half"))
    assert cells(ready.table["x"]) == [1.5, 2, 0.1, 0.5, 3, None, 4, 2]
    assert ready.notices[1] == "In “x”, “***” was read as missing. That made 1 value missing."
    found = prepared(table, step("missing", codes={"x": ["***", "none", "<1"]})).table
    assert found["x"].dtype == float and declared_codes(found) == {"x": ("***", "none", "<1")}


def test_text_gives_the_numbers_that_it_gives_anywhere_else():
    words = [
        "1",
        " -2.5 ",
        "+.5",
        "5.",
        "1e-3",
        "0.1234567890123456789",
        "1,5",
        "1_0",
        "+inf",
        "-Infinity",
        "<1",
        "",
        None,
    ]
    column = pd.Series(words, dtype="string")
    np.testing.assert_array_equal(numbers_in(column), as_numbers(column))


def test_a_reference_level_that_is_left_out_is_warned_of():
    steps = step("reference", column="arm", level="low"), step("drop", column="arm", test="==")
    for level, expected in {"low": 1, "high": 0}.items():
        ready = ps.prepare(random_table(0), [steps[0], steps[1] | {"value": level}])
        assert sum("the reference level" in notice for notice in warnings_of(ready)) == expected


def test_long_codes_and_truths_become_categories_of_their_own():
    table = pd.DataFrame({"code": [2**60 + 1, 2**60, 5], "truth": [True, False, True]})
    found = prepared(table, step("type", columns=["code", "truth"], to="category")).table
    assert found.astype(str).equals(table.astype(str))
    assert ordered_levels(found["code"]) == ("5", str(2**60), str(2**60 + 1))


def test_a_misspelt_level_is_warned_of():
    table, own = random_table(0), recode("arm", {"low": "drug", "hihg": "drug"})
    assert "Did you mean “high”" in warnings_of(ps.prepare(table, [own]))[0]
    assert "no “hihg”" in refusal(table, step("order", column="arm", levels=["low", "hihg"]))


def test_zeros_and_ones_under_an_event_a_reference_and_labels():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"y": rng.integers(0, 2, 40), "x": rng.normal(size=40)})
    labels = step("label", levels={"y": {0: "well", 1: "ill"}})
    for first in (step("event", column="y", level=0), step("reference", column="y", level=1.0)):
        for later, event in [
            ([], "0"),
            ([labels], "well"),
            ([recode("y", {0: "off"})], "off"),
            ([step("order", column="y", levels=[1, 0])], "0"),
        ]:
            found = ps.prepare(table, [first, *later]).table
            assert stated_event(found["y"]) == event
            np.testing.assert_array_equal(ps.build_design(found, "y").y, 1 - table["y"])
    np.testing.assert_array_equal(as_numbers(prepared(table, labels).table["y"]), table["y"])
    numbers = ps.prepare(table, [first, step("type", columns=["y"], to="number")]).table["y"]
    assert stated_event(numbers) is None and numbers.tolist() == table["y"].tolist()


def test_a_label_may_be_for_a_level_that_a_condition_left_out():
    table = pd.DataFrame({"race": [1, 2, 3]})
    labels = step("label", levels={"race": {1: "White", 2: "Black", 3: "Other"}})
    found = prepared(table, labels, step("keep", column="race", test="<", value=3)).table
    assert cells(found["race"]) == ["White", "Black"]

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.data.non_detects import non_detects_of
from tests.preparing.tables import (
    SEEDS,
    floats,
    mended,
    prepared,
    random_table,
    refusal,
    step,
    warnings_of,
)

CENTRE = np.mean([5, 2 / np.sqrt(2), 9, 4 / np.sqrt(2), 7])  # with the limits over √2


def below(**fields):
    return step("below_limit", columns=["x"], **fields)


def measured(seed=0, limits=(0.5,), n=400):
    """Simulated concentrations to two decimals, each row's limit, and which are under it."""
    rng = np.random.default_rng(seed)
    values, limit = rng.lognormal(size=n).round(2), rng.choice(limits, n)
    return values, limit, values < limit


@pytest.mark.parametrize("seed", SEEDS)
def test_text_flags_and_a_given_limit_equal_pandas(seed):
    table = random_table(seed)
    x = floats(table["x1"])
    is_under = x < 1.2
    table["text"] = x.astype(object).mask(is_under, "<1.2").astype(table["arm"].dtype.name).array
    table["flagged"], table["flag"] = x.mask(is_under, 1.2).array, is_under.array
    ready = prepared(
        table,
        step("below_limit", columns=["text"], rule="half"),
        step("below_limit", columns=["flag*"], flags={"flagged": "flag"}),
        step("below_limit", columns=["x1"], limit=1.2, rule="missing"),
    )
    for name, value in {"text": 0.6, "flagged": 1.2 / np.sqrt(2), "x1": np.nan}.items():
        np.testing.assert_array_equal(ready.table[name], x.mask(is_under, value))
    detected = x.count() - is_under.sum()
    expected = [x.count(), detected, detected / x.count(), 1.2, 1.2]
    assert ready.detection().iloc[:, 1:].to_numpy().tolist() == [expected] * 3


@pytest.mark.parametrize(
    ("text", "others", "limit", "is_guess"),
    [
        ("<0.5", ["0.7"], 0.5, False),
        (" <  0,5 ", ["0.7"], 0.5, False),
        ("<=.5", ["0.7"], 0.5, False),
        ("≤1e-3", ["0.7"], 0.001, False),
        ("<1,5E-2", ["0.7"], 0.015, False),
        ("<0,500", ["700"], 0.5, False),
        ("<LOD (0.2)", ["0.7"], 0.2, False),
        ("ND (<0.2)", ["0.7"], 0.2, False),
        ("ND(0.2)", ["0.7"], 0.2, False),
        ("<1,234.5", ["2000"], 1234.5, False),
        ("<1.234,5", ["2000"], 1234.5, False),
        ("<1.000.000", ["2e6"], 1e6, False),
        ("<1.000", ["1.2"], 1, False),
        ("<1.000", ["45"], 1, False),
        ("<1.000", ["1200"], 1000, True),
        ("<1.000", ["12", "<0,5"], 1000, False),
        ("<3,800", ["4100"], 3800, True),
        ("<3,800", ["4.1"], 3.8, True),
        ("<3,800", ["4.1", "<2.5"], 3800, False),
    ],
)
def test_a_limit_is_read_as_written(text, others, limit, is_guess):
    ready = ps.prepare(pd.DataFrame({"x": [text, *others]}), [below(rule="half")])
    assert ready.table.x[0] == limit / 2
    assert any("was read as" in notice for notice in warnings_of(ready)) == is_guess


@pytest.mark.parametrize("text", ["<1,2,3", "<1.2.3", "<-1", "<0", "<1e999", ">9", "<1 mg", "lost"])
def test_what_is_no_limit_is_refused(text):
    for own in (below(), below(limit=0.5)):
        assert f"“{text}” in row 2" in refusal(pd.DataFrame({"x": ["3", text]}), own)


def test_a_file_with_decimal_commas_and_many_non_detects():
    table = ps.read_table(b"x;n\n1,5;1\n<0,5;2\n2,25;3\n1.200;4\n<1.000;5\n<0,5;6\n<0,5;7\n")
    found = prepared(table, below(rule="half")).table.x
    assert found.tolist() == [1.5, 0.25, 2.25, 1200, 500, 0.25, 0.25]


@pytest.mark.parametrize("word", ["ND", "<LOD", "n.d.", "BDL", "Not detected", "< loq"])
def test_a_word_needs_a_limit(word):
    table = pd.DataFrame({"x": ["3", word, "0.8", "0", "<2"]})
    own = mended(refusal(table, below(rule="half")))
    assert prepared(table, own).table.x.tolist() == [3, 0.4, 0.8, 0.4, 1]
    assert prepared(table, own | {"limit": 1}).table.x.tolist() == [3, 0.5, 0.5, 0.5, 1]


def test_zeros_and_negative_numbers_are_warned_of():
    table = pd.DataFrame({"x": [0, 2, 3, -9, 4, 5, 6, 7, 8]})
    [zeros] = warnings_of(ps.prepare(table, [below()]))
    [negative] = warnings_of(ps.prepare(table, [mended(zeros)]))
    assert "Zeros" in zeros and "codes for a missing value" in negative


@pytest.mark.parametrize("words", [(1, 0), (True, False), ("<", None), ("Non-detect", "Detect")])
def test_the_usual_flags_need_no_explaining(words):
    values, limits, is_under = measured(limits=(0.2, 0.3, 0.6))
    table = pd.DataFrame({"x": np.fmax(values, limits), "f": [words[1 - u] for u in 1 * is_under]})
    ready = ps.prepare(table, [below(flags={"x": "f"}, rule="half")])
    np.testing.assert_array_equal(ready.table.x, np.where(is_under, limits / 2, values))
    assert not warnings_of(ready)


@pytest.mark.parametrize("words", [(0, 1), ("a", "b")])
def test_a_flag_of_the_detected_or_in_unknown_words_is_asked_about(words):
    values, limits, is_under = measured(limits=(0.3, 0.5, 1.0))
    table = pd.DataFrame({"x": np.fmax(values, limits), "f": np.where(is_under, *words)})
    own = mended(refusal(table, below(flags={"x": "f"}, rule="half")))
    found = ps.prepare(table, [own]).table.x
    np.testing.assert_array_equal(found, np.where(is_under, limits / 2, values))
    wrong = ps.prepare(table, [own | {"flagged": [words[1]]}])
    assert any("more varied" in notice for notice in warnings_of(wrong))


@pytest.mark.parametrize("limits", [(0.5,), (0.5, 0.8, 0.9)])
def test_cells_that_hold_the_limit_over_root_two_are_not_divided_again(limits):
    values, limit, is_under = measured(limits=limits, n=1000)
    table = pd.DataFrame({"x": np.where(is_under, (limit / 2**0.5).round(2), values)})
    table["f"] = 1.0 * is_under
    found = warnings_of(ps.prepare(table, [below(flags={"x": "f"})]))
    [notice] = [text for text in found if not text.startswith("Over a quarter")]
    for fields in ({}, {"limit": 0.5}):
        assert prepared(table, mended(notice) | fields).table.x.equals(table.x)
    halved = ps.prepare(table, [mended(notice) | {"rule": "half"}]).table.x
    np.testing.assert_allclose(halved[is_under], limit[is_under] / 2, atol=0.005)


def test_a_flag_of_the_only_cells_that_hold_a_number_is_asked_about():
    values, _, is_under = measured()
    table = pd.DataFrame({"x": np.where(is_under, np.nan, values), "f": ~is_under})
    assert "that were detected" in refusal(table, below(flags={"x": "f"}))


def test_a_missing_flag_and_a_flag_without_a_value():
    table, own = pd.DataFrame({"x": [1, 2, 3, 4], "f": [1, 0, None, 0]}), below(flags={"x": "f"})
    assert "a gap for a flag" in warnings_of(ps.prepare(table, [own]))[0]
    assert "a gap in row 1" in refusal(table.assign(x=[None, 2, 3, 4]), own)
    with pytest.raises(ps.InputError, match="needs “f”"):
        ps.prepare(table, [own]).apply(table[["x"]])


def test_a_later_pattern_passes_over_the_flag():
    table = pd.DataFrame({"x": [1.0, 2, 3], "x_flag": [1, 0, 0]})
    steps = below(flags={"x": "x_flag"}), step("transform", columns=["x*"], to="log")
    assert prepared(table, *steps).table["x_flag"].equals(table["x_flag"])


@pytest.mark.parametrize(
    ("later", "limits"),
    [
        (step("transform", columns=["x"], to="log2"), [1, 2]),
        (step("transform", columns=["x"], to="centred"), [2 - CENTRE, 4 - CENTRE]),
        (step("missing", codes={"x": [9]}), [2, 4]),
        (step("recode", columns=["x"], values={"9": None}), [2, 4]),
        (step("type", columns=["x"], to="number"), [2, 4]),
        (step("drop", column="n", test="==", value=0), [2, 4]),
        (step("label", columns={"x": "Lead"}), [2, 4]),
        (step("recode", columns=["x"], values={"9": 90}), None),
        (step("type", columns=["x"], to="category"), None),
        (step("order", column="x", levels=[9, 5]), None),
        (step("label", levels={"x": {"9": "nine"}}), None),
        (step("transform", columns=["x"], to="bands", cuts=[6]), None),
    ],
)
def test_a_non_detect_that_was_left_missing_stays_one(later, limits):
    table = pd.DataFrame({"x": ["5", "<2", None, "9", "<4", "7"], "n": range(6)})
    first = below(rule="missing")
    for ready in (
        ps.prepare(table, [first, later]),
        ps.prepare(ps.prepare(table, [first]).table, [later]),
    ):
        marks = non_detects_of(ready.table.iloc[:, 0])
        assert ready.table.n[marks.cells].tolist() == [1, 4]
        np.testing.assert_allclose(marks.limits[marks.cells], limits or [np.nan] * 2, 1e-14)


def test_limits_are_not_looked_for_after_a_step_that_loses_them():
    table = pd.DataFrame({"x": ["5", "<2", "7"]})
    assert "come first" in refusal(table, step("type", columns=["x"], to="number"), below())
    log = step("transform", columns=["x"], to="log")
    assert "come first" in refusal(table, below(), log, below(limit=1))
    twice = prepared(table, below(rule="missing"), below(rule="half")).table.x
    assert twice.tolist() == [5, 1, 7] and non_detects_of(twice) is None
    low = step("keep", column="x", test="<", value=6)
    assert "the lowest" in warnings_of(ps.prepare(table, [below(rule="missing"), low]))[0]


@pytest.mark.parametrize(
    ("under", "rule", "is_warned"),
    [(30, "sqrt2", True), (20, "half", False), (30, "missing", False)],
)
def test_a_fixed_value_for_many_non_detects_is_warned_of(under, rule, is_warned):
    table = pd.DataFrame({"lead": ["<1"] * under + list(map(str, range(2, 102 - under)))})
    ready = ps.prepare(table, [{"step": "below_limit", "columns": ["lead"], "rule": rule}])
    assert any("Over a quarter" in notice for notice in ready.notices) == is_warned


def test_a_z_score_counts_the_non_detects_that_were_left_missing():
    table = pd.DataFrame({"lead": ["<1", "<1", "2", "3", "7"]})
    left, replaced = (
        ps.prepare(
            table,
            [
                {"step": "below_limit", "columns": ["lead"], "rule": rule},
                {"step": "transform", "columns": ["lead"], "to": "z"},
            ],
        ).table.lead
        for rule in ("missing", "sqrt2")
    )
    np.testing.assert_allclose(left, [np.nan, np.nan, *replaced[2:]])

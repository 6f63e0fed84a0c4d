"""What holds for `prepare` as a whole."""

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.preparing.kinds import STEPS, operation_of
from pathscope.preparing.record import record_of
from pathscope.preparing.steps import StepError
from tests.preparing.tables import prepared, random_table, refusal, step

EXAMPLES = [
    step("transform", columns=["x*"], to="log", add=1, without=["x2"], suffix="_log"),
    step("transform", columns=["x1"], to="bands", cuts=[1, 2]),
    step(
        "below_limit",
        columns=["share"],
        rule="missing",
        limit=0.1,
        flags={"share": "smokes"},
        flagged=[True],
        holds="limit",
    ),
    step("scale", name="s", columns=["q*"], reverse=["q1"], range=[1, 6], least=2, score="sum"),
    step("keep", column="x2", test="between", value=[2, 20]),
    step("drop", column="arm", test="in", value=["low"]),
    step("combine", name="c", columns=["x1", "x2"], how="ratio"),
    step("follow_up", name="t", start="q1", ends=["x2"], unit="days"),
    step("recode", columns=["arm"], values={"low": "high"}),
    step("reference", column="arm", level="low"),
    step("order", column="arm", levels=["low"]),
    step("event", column="smokes", level=False),
    step("label", columns={"x1": "Lead"}, levels={"arm": {"low": "Low"}}),
    step("missing", codes={"q1": [6]}),
    step("type", columns=["q1"], to="number"),
]
NONSENSE = [
    None, True, 0, -1, 1e300, 10**400, np.nan, np.array(1), "", " ", "*", "arm", "day", "empty",
    b"x", [], [""], [None], ["*"], ["arm", "day"], ["empty", "span"], ["x1", "x1"], [2, 1], [[1]],
    {}, {"*": []}, {"day": ["x"]}, {"arm": {}}, {"arm": "arm"}, {"share": "day"}, {1: 1}, {"x1"},
]  # fmt: skip


def test_the_steps_of_a_small_study():
    table = pd.DataFrame(
        {
            "lead": ["<0.5", "2", "8", "4"],
            "q1": [1, 6, 3, 5],
            "q2": [5, 1, None, 3],
            "age": [30, 17, 18, 50],
            "arm": ["drug", "placebo", "active", "placebo"],
        }
    )
    ready = prepared(
        table,
        step("below_limit", columns=["lead"], rule="sqrt2"),
        step("transform", columns=["lead"], to="log"),
        step("scale", name="trust", columns=["q1", "q2"], reverse=["q2"], range=[1, 6]),
        step("keep", column="age", test=">=", value=18),
        step("reference", column="arm", level="placebo"),
    )
    np.testing.assert_allclose(ready.table["lead"], np.log([0.5 / np.sqrt(2), 8, 4]))
    assert ready.table["trust"].tolist() == [1.5, 3, 4.5]
    assert ready.table["arm"].cat.categories[0] == "placebo"
    assert ready.flow()["rows"].tolist() == [4, 4, 4, 4, 3, 3]
    assert ready.reliability()["scale"].tolist() == ["trust"]
    assert list(ready.apply(table[["lead"]])) == ["lead"]


def test_no_rows_go_through_the_steps_twice():
    table, steps = random_table(0), [step("transform", columns=["x1"], to="per")]
    ready = ps.prepare(table, steps)
    pd.testing.assert_frame_equal(ready.apply(ready.table[:2]), ready.table[:2])
    with pytest.raises(ps.InputError, match="already"):
        ready.apply(ps.prepare(table[:9], steps).table)


def test_every_kind_has_an_example_and_a_sentence_without_a_table():
    assert {own["step"] for own in EXAMPLES} == set(STEPS)
    for own in EXAMPLES:
        assert operation_of(own).sentence.endswith(".")


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda own: own["step"])
def test_a_malformed_step_is_an_input_error(example):
    table = random_table(0, 20).assign(day=pd.Timestamp("2024-01-01"), empty=np.nan)
    table["span"] = pd.Timedelta(days=2)
    ps.prepare(table, [example])
    steps = [example | {field: value} for field in example for value in NONSENSE]
    steps += [{name: example[name] for name in example.keys() - {field}} for field in example]
    for own in steps:
        try:
            found = ps.prepare(table, [own]).table
        except ps.InputError:
            continue
        assert found.columns.is_unique and len(found)
        assert not np.isinf(found.select_dtypes("float").to_numpy(dtype=float)).any(), own
    assert "does not know" in refusal(table, example | {"colums": ["x1"]})


def test_an_error_gives_the_place_of_its_own_step():
    labels = [step("label", columns={name: name.upper()}) for name in ("x1", "nothing", "x2")]
    with pytest.raises(StepError, match=r"Step 3: .*“nothing”") as refused:
        ps.prepare(random_table(0), [EXAMPLES[0] | {"off": True}, *labels])
    assert refused.value.place == 2


def test_preparing_in_two_calls_equals_one():
    table = random_table(0)
    steps = [step("transform", columns=["x1"], to=to) for to in ("log", "z")]
    once = ps.prepare(table, steps).table
    first = ps.prepare(table, steps[:1]).table
    twice = ps.prepare(first, steps[1:]).table
    pd.testing.assert_frame_equal(twice, once)
    assert twice.attrs["labels"] == once.attrs["labels"] == {"x1": "x1 (log, z-score)"}
    assert record_of(twice).transformed == {"x1": "log, z-score"}
    assert first.attrs["labels"] == {"x1": "x1 (log)"}


def test_new_rows_lose_the_codes_that_the_file_was_read_with():
    table = ps.read_table(b"x,y\n1,1\n-9,2\n4,3\n", missing_in={"x": [-9]})
    ready = prepared(table, step("transform", columns=["x"], to="centred"))
    assert "missing_in" not in ready.table.attrs  # a centred value may well be -9
    np.testing.assert_array_equal(ready.apply(pd.DataFrame({"x": [-9, -6.5]})).x, [np.nan, -9])

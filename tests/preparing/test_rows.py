"""Conditions on rows, and dates."""

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.data.annotations import row_numbers, stated_kinds
from pathscope.preparing.record import record_of
from tests.preparing.tables import SEEDS, floats, prepared, random_table, refusal, step

CONDITIONS = [
    ("x2", ">=", 12, lambda x: x >= 12),
    ("x2", ">", 12, lambda x: x > 12),
    ("x1", "<=", 1.5, lambda x: x <= 1.5),
    ("x1", "<", "1.5", lambda x: x < 1.5),
    ("x2", "between", [5, 12], lambda x: x.between(5, 12)),
    ("q1", "==", 3, lambda x: x == 3),
    ("q1", "!=", 3.0, lambda x: x.notna() & (x != 3)),
    ("q1", "in", [1, 6], lambda x: x.isin([1, 6])),
    ("arm", "==", "low", lambda x: x.isin(["low"])),
    ("arm", "not in", ["low", "high"], lambda x: x.isin(["placebo"])),
    ("treated", "==", True, lambda x: x.fillna(False)),
    ("smokes", "!=", True, lambda x: ~x),
    ("arm", "missing", None, pd.isna),
    ("x1", "present", None, pd.notna),
]


def keep(column, test, value=None):
    return step("keep", column=column, test=test, value=value)


@pytest.mark.parametrize("seed", SEEDS)
def test_conditions_equal_pandas(seed):
    table = random_table(seed)
    for name, test, value, meets in CONDITIONS:
        column = floats(table[name]) if name[0] in "xq" else table[name]
        expected = meets(column).to_numpy(dtype=bool)
        for kind, rows in {"keep": expected, "drop": ~expected}.items():
            ready = ps.prepare(table, [keep(name, test, value) | {"step": kind}])
            assert ready.table.equals(table[rows]), (kind, name, test)
            lost = [rows.sum(), (~rows).sum(), column[~rows].isna().sum()]
            assert ready.flow().iloc[1, 1:].tolist() == lost


@pytest.mark.parametrize("seed", SEEDS)
def test_later_steps_learn_from_the_rows_kept_and_name_the_files_rows(seed):
    table = random_table(seed).assign(n=np.arange(61.0), day="2024-01-31")
    first = keep("n", ">=", 40)
    ready = prepared(table, first, step("transform", columns=["n"], to="centred"))
    assert ready.table["n"].tolist() == list(range(-10, 11))
    assert "would have left 40 new rows out" in ready.apply(table).attrs["notices"][-1]
    assert len(record_of(ready.table).apply(table, filters=True)) == 21

    is_bad = np.isin(np.arange(61), [3, 44, 50])
    table = table.assign(share=np.where(is_bad, 0, 1), day=np.where(is_bad, "soon", "2024-01-31"))
    later = {
        "“share” has 0": step("transform", columns=["share"], to="log"),
        "“day” has “soon”": step("follow_up", name="t", start="day", ends=["day"]),
    }
    for cell, own in later.items():
        message = refusal(table, first, own)
        assert message.startswith(f"Step 2: {cell} in row 45,") and "2 such values" in message


def test_a_prepared_table_remembers_the_files_rows_and_its_counter():
    table = pd.DataFrame({"n": np.arange(1, 31), "x": np.arange(30) % 7})
    once = ps.prepare(table, [keep("x", "<", 3)]).table
    twice = ps.prepare(once, [keep("n", ">", 3)]).table
    assert row_numbers(twice).tolist() == twice["n"].tolist()
    assert stated_kinds(twice) == {"n": "identifier"}
    assert "in row 8" in refusal(twice, step("transform", columns=["x"], to="log"))


def test_long_identifiers_are_told_apart():
    table = pd.DataFrame({"id": [2**60, 2**60 + 1]})
    assert ps.prepare(table, [keep("id", "==", 2**60 + 1)]).table.index.tolist() == [1]


def test_conditions_that_cannot_be_meant_are_refused():
    table = random_table(0)
    assert "was over 99 in 0 of the 61 rows" in refusal(table, keep("x2", ">", 99))
    assert "Did you mean “placebo”" in refusal(table, keep("arm", "!=", "Placebo"))
    assert "lower end" in refusal(table, keep("x2", "between", [9, 2]) | {"step": "drop"})
    assert "with a number" in refusal(table, keep("x2", ">", "nan"))


@pytest.mark.parametrize("form", ["text", "naive", "zoned", "arrow"])
def test_a_date_includes_its_hours_by_the_local_clock(form):
    text = pd.Series(["2024-01-31 23:30", "2024-02-01 00:30", "2024-02-01 23:30", None])
    zoned = pd.to_datetime(text).dt.tz_localize("America/New_York")
    forms = {"text": text + "-05:00", "naive": pd.to_datetime(text), "zoned": zoned}
    forms["arrow"] = zoned.convert_dtypes(dtype_backend="pyarrow")
    table = pd.DataFrame({"seen": forms[form]})
    cases = [("==", "2024-02-01", [1, 2]), ("<=", "2024-02-01 00:00", [0])]
    if form != "naive":
        cases.append(("<", "2024-02-01T05:00Z", [0]))
    for test, value, rows in cases:
        assert prepared(table, keep("seen", test, value)).table.index.tolist() == rows


@pytest.mark.parametrize("spelling", [None, "%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"])
def test_a_follow_up_time_equals_pandas(spelling):
    rng = np.random.default_rng(0)
    hours = rng.integers(0, 9000, (3, 30)) * (np.arange(30) != 29)  # the last row could be either
    start = pd.Timestamp("2020-02-03") + pd.to_timedelta(hours[0], "h")
    died, seen = (pd.Series(start + pd.to_timedelta(own, "h")) for own in hours[1:])
    dates = pd.DataFrame({"start": start, "died": died.where(hours[1] % 2 == 1), "seen": seen})
    table = dates.apply(lambda own: own.dt.strftime(spelling)) if spelling else dates
    own = step("follow_up", name="t", start="start", ends=["died", "seen"], unit="years")
    expected = (dates.died.fillna(dates.seen) - dates.start) / pd.Timedelta(days=365.25)
    ready = prepared(table, own)
    np.testing.assert_allclose(ready.table["t"], expected, atol=1e-12)
    with pytest.raises(ps.InputError, match="“seen” has 45000 in row 1, which is not a date"):
        ready.apply(table.assign(seen=45000))
    lenient = record_of(ready.table).apply(table[:1].assign(died="soon"), is_lenient=True)
    assert lenient["t"].isna().all()


def test_an_empty_column_of_dates_does_not_let_numbers_pass_for_dates():
    table = pd.DataFrame({"a": pd.to_datetime(["2020-01-01"]), "b": pd.NaT, "c": 30})
    assert "every end" in refusal(table, step("follow_up", name="t", start="a", ends=["b", "c"]))


@pytest.mark.parametrize("rows", [3, 0])
def test_a_follow_up_time_takes_any_table(rows):
    table = pd.DataFrame(
        {"end*": [9, None, np.inf], "text": ["7", "8", None], 0: 1, "a": 2, "b": 3}
    )
    table = table.assign(span=pd.Timedelta(hours=36)).rename(columns={"b": "a"})[:rows]
    ready = ps.prepare(table, [step("follow_up", name="t", ends=["end*", "text"], start="span")])
    assert ready.table["t"].tolist() == [7.5, 6.5, np.inf][:rows]
    assert ready.table.iloc[:, :-1].equals(table)
    assert ready.notices == (
        "“t” was the time from “span” to “end*”, or where that was missing, “text”.",
    )
    assert "several columns" in refusal(table, step("follow_up", name="t", ends=["a"]))

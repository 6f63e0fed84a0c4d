import pandas as pd
import pytest

import pathscope as ps
from pathscope.data.columns import column_kinds


def joined(left, right, **keys):
    table = ps.join_tables(pd.DataFrame(left), pd.DataFrame(right), **keys)
    return table.to_dict("list"), " ".join(table.attrs["notices"])


def test_rows_pair_by_identifier_and_the_rest_are_named():
    table, notices = joined(
        {"sample": ["a", "b", "c", None], "y": [1, 2, 3, 4]},
        {"x": [30, 10, 50, 60], "sample_id": ["c", "a", "e", None]},
    )
    assert table == {"sample": ["a", "c"], "y": [1, 3], "x": [10, 30]}
    assert "only in the first table: “b”" in notices and "only in the second table: “e”" in notices
    assert "1 row of the first table with no identifier" in notices


@pytest.mark.parametrize("keys", [[12, 7], [12.0, 7.0], ["12", " 7"], ["012", "007"]])
def test_a_number_matches_however_it_is_stored(keys):
    table, notices = joined({"id": [7, 12]}, {"ID": keys, "x": [2, 1]})
    assert table == {"id": [7, 12], "x": [1, 2]}
    assert ("Leading zeros" in notices) == (keys[1] == "007")


def test_zeros_count_where_they_tell_samples_apart():
    left = ps.read_table(b"id,y\n007,1\n7,2\n07,3\n")
    table, notices = joined(left, {"id": ["7", "007"], "x": [20, 10]})
    assert table == {"id": ["007", "7"], "y": [1, 2], "x": [10, 20]}
    assert "“07”" in notices


def test_long_identifiers_are_not_rounded():
    table, _ = joined({"id": [2**53 + 1]}, {"id": [str(2**53), str(2**53 + 1)], "x": [0, 1]})
    assert table["x"] == [1]


def test_numbers_that_label_rows_do_not_become_predictors():
    left = pd.DataFrame({"code": range(100, 500, 20), "y": 1.5})
    right = pd.DataFrame({"code": range(480, 140, -20), "line": range(1, 18), "x": 2.5})
    kinds = column_kinds(ps.join_tables(left, right, on="code"))
    assert kinds == {"code": "identifier", "y": "number", "line": "identifier", "x": "number"}


def test_the_one_shared_column_that_never_repeats_is_the_key():
    left = {"SEQN": [5001.0 + k for k in range(12)], "cycle": 9, "age": range(40, 64, 2)}
    right = {"SEQN": range(5013, 5002, -1), "cycle": 9, "bmi": range(20, 31)}
    table, notices = joined(left, right)
    assert table["age"] == list(range(44, 64, 2)) and table["bmi"] == list(range(30, 20, -1))
    assert "joined on “SEQN”, with 10 samples" in notices


def test_clashing_names():
    table, notices = joined(
        {"id": ["a", "b"], "sex": ["f", "m"], "age": [1, 2]},
        {"id": ["b", "a"], "sex": ["m", "f"], "age": [4, 3]},
    )
    assert table == {"id": ["a", "b"], "sex": ["f", "m"], "age": [1, 2], "age (2)": [3, 4]}
    assert "“age (2)”" in notices and "one copy" in notices


@pytest.mark.parametrize(
    ("left", "right", "keys", "message"),
    [
        ({"id": ["a", "b"]}, {"id": ["a", "b", "b"]}, {}, "second table has “b” more than once"),
        ({"id": ["a"]}, {"id": ["A"]}, {"on": "id"}, "No sample is in both"),
        ({"age": [1, 2]}, {"age": [2, 1]}, {}, "not clear"),
        ({"line": range(1, 21)}, {"line": range(1, 16)}, {}, "not clear"),
        (*[{"mass": [k + 0.5 for k in range(20)]}] * 2, {}, "not clear"),
        (*[{"a": range(50, 70), "b": range(80, 100)}] * 2, {}, "not clear"),
        ({"site_id": [1, 2]}, {"patient_id": [2, 1]}, {}, "not clear"),
        ({"id": [1], "site_id": [2]}, {"id": [1], "site_id": [2]}, {}, "“id” and “site_id”"),
        ({"id": ["a", "b"]}, {"gene": ["g"], "a": [1], "b": [2]}, {}, "features in rows"),
        ({"id": [1]}, {"id": [1]}, {"on": "key"}, "on names “key”"),
        ({"id": [1]}, {"id": [1]}, {"other_on": ["id"]}, "other_on names"),
    ],
)
def test_doubtful_joins_are_refused(left, right, keys, message):
    with pytest.raises(ps.InputError, match=message):
        joined(left, right, **keys)

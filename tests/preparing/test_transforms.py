import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pathscope as ps
from tests.preparing.tables import (
    SEEDS,
    cells,
    floats,
    mended,
    prepared,
    random_table,
    refusal,
    step,
    warnings_of,
)


def qcut(x, groups):
    """pandas 2 may round a cut to just under the value that it should equal."""
    return pd.qcut(x, [0, *(np.arange(1, groups) / groups + 1e-12), 1], labels=False)


IN_PANDAS = {
    "log": ({}, np.log),
    "log2": ({"add": 1}, lambda x: np.log2(x + 1)),
    "log10": ({}, np.log10),
    "sqrt": ({}, np.sqrt),
    "z": ({}, lambda x: (x - x.mean()) / x.std()),
    "centred": ({}, lambda x: x - x.mean()),
    "per": ({"per": 5}, lambda x: x / 5),
    "per_sd": ({}, lambda x: x / x.std()),
    "per_iqr": ({}, lambda x: x / (x.quantile(0.75) - x.quantile(0.25))),
    "winsorized": ({"share": 0.07}, lambda x: x.clip(x.quantile(0.07), x.quantile(0.93))),
    "normal_scores": ({}, lambda x: stats.norm.ppf((x.rank() - 3 / 8) / (x.count() + 1 / 4))),
    "tertiles": ({}, lambda x: qcut(x, 3)),
    "quartiles": ({}, lambda x: qcut(x, 4)),
    "quintiles": ({}, lambda x: qcut(x, 5)),
}


def transform(columns, to, **fields):
    return step("transform", columns=columns, to=to, **fields)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_transform_equals_pandas(seed):
    table = random_table(seed)
    steps = [
        transform(["x1", "x2"], to, suffix=f"_{to}", **own) for to, (own, _) in IN_PANDAS.items()
    ]
    found = prepared(table, *steps, transform(["share"], "logit"), transform(["x2"], "z")).table
    assert list(found)[: table.shape[1]] == list(table)
    for to, (_, expected) in IN_PANDAS.items():
        for name in ("x1", "x2"):
            own = expected(floats(table[name]).reset_index(drop=True))
            np.testing.assert_allclose(found[f"{name}_{to}"], own, atol=1e-12, err_msg=to)
    np.testing.assert_allclose(found["share"], np.log(table["share"] / (1 - table["share"])))
    np.testing.assert_array_equal(found["x2"], found["x2_z"])


@pytest.mark.parametrize("seed", SEEDS)
def test_bands_equal_pandas(seed):
    table = random_table(seed)
    found = prepared(table, transform(["x2"], "bands", cuts=[10, 20])).table["x2"]
    names = ["under 10", "10 to under 20", "20 or more"]
    expected = pd.cut(floats(table["x2"]).to_numpy(), [0, 10, 20, 99], right=False, labels=names)
    assert cells(found) == cells(expected) and list(found.cat.categories) == names


def test_a_value_at_a_cut_is_in_the_lower_decile_whatever_the_rounding():
    table = pd.DataFrame({"x": np.arange(91.0)})
    found = ps.prepare(table, [transform(["x"], "deciles")]).table["x"]
    assert found.value_counts().sort_index().tolist() == [10] + [9] * 9


@pytest.mark.parametrize("values", [[0] * 6 + [1, 2, 3, 4], [1, 2, 3, 4, 5, 6, 9, 9, 9, 9]])
def test_ties_share_a_score_and_an_empty_score_is_warned_of(values):
    ready = ps.prepare(pd.DataFrame({"x": values}), [transform(["x"], "quartiles")])
    assert (ready.table["x"].groupby(np.array(values)).nunique() == 1).all()
    assert "never occur" in warnings_of(ready)[0]


def test_single_precision_is_at_a_cut_where_it_prints_so():
    table = pd.DataFrame({"x": np.float32([0.1, 0.7, 0.9])})
    assert ps.prepare(table, [transform(["x"], "bands", cuts=[0.7])]).table.x[1] == "0.7 or more"
    assert len(ps.prepare(table, [step("keep", column="x", test="<=", value=0.1)]).table) == 1


@pytest.mark.parametrize("fields", [{}, {"suffix": "_log"}])
def test_many_scattered_columns_keep_their_places(fields):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({f"{'ab'[j % 2]}{j}": rng.random(9) for j in range(70)}, [7] * 9)
    table.insert(9, "words", list("abcabcabc"))
    expected = table.copy()
    for name in table.filter(regex="^a"):
        expected[name + fields.get("suffix", "")] = np.log(table[name].to_numpy())
    ready = prepared(table, transform(["a*"], "log", **fields))
    pd.testing.assert_frame_equal(ready.table, expected)
    assert ready.notices[0].startswith("The columns named like “a*” (35 columns in all) were")


def test_new_rows_get_the_first_tables_constants():
    table, new = pd.DataFrame({"x": [1.0, 2, 3, 4, 5]}), pd.DataFrame({"x": [-50, 3.5, 50]})
    expected = {
        "z": (new.x - 3) / np.sqrt(2.5),
        "quartiles": [0, 2, 3],
        "winsorized": [1.04, 3.5, 4.96],
        "normal_scores": stats.norm.ppf((np.array([0.5, 3.5, 5.5]) - 3 / 8) / 5.25),
    }
    for to, values in expected.items():
        np.testing.assert_allclose(ps.prepare(table, [transform(["x"], to)]).apply(new).x, values)


def test_a_pattern_passes_over_identifiers_and_a_name_may_hold_a_star():
    table = pd.DataFrame({"id": [5, 6, 7], "a*b": [1.0, 2, 3], "axb": [4.0, 5, 6]})
    ready = prepared(table, transform(["a*b"], "log"))
    assert ready.notices == ("“a*b” was transformed to the natural logarithm.",)
    assert ready.table["axb"].equals(table["axb"])
    ready = ps.prepare(table, [transform(["*"], "z")])
    assert ready.table["id"].equals(table["id"]) and "passed over “id”" in ready.notices[-1]
    assert ps.prepare(table, [transform(["id"], "z")]).table["id"].tolist() == [-1, 0, 1]


def test_what_cannot_be_transformed_offers_a_step_that_works():
    table = pd.DataFrame({"a": [0.0, 1, 2], "b": [3.0, 3, 3], "c": [1.0, 2, 4], "d": list("xyz")})
    for own in (transform(["a", "b"], "log"), transform(["b", "c"], "z"), transform(["*"], "sqrt")):
        message = refusal(table, own)
        assert message.remedies
        for place in range(len(message.remedies)):
            assert ps.prepare(table, [mended(message, place)]).table.notna().all().all()


def test_a_missing_code_is_warned_of_before_a_transform_hides_it():
    table, log = pd.DataFrame({"age": [31, 45, 52, 38, 999, 999]}), transform(["age"], "log")
    codes = step("missing", codes={"age": [999]})
    assert "999 in “age”" in warnings_of(ps.prepare(table, [log]))[0]
    assert not warnings_of(ps.prepare(table, [codes, log]))
    assert "before that step" in warnings_of(ps.prepare(table, [log, codes]))[1]

import dataclasses

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.weightstats import DescrStatsW

import pathscope as ps


def study(n=240, seed=0):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "arm": rng.choice(["placebo", "drug"], n),
            "site": rng.choice(["a", "b", "c"], n),
            "age": rng.normal(50, 10, n).round(),
            "lead": rng.lognormal(size=n),
            "smokes": rng.integers(0, 2, n).astype(float),
            "race": rng.choice(["w", "x", "y", "z"], n, p=[0.5, 0.3, 0.1, 0.1]),
            "w": rng.uniform(0.2, 5, n),
        }
    )
    for name in ("age", "lead", "smokes", "race"):
        table[name] = table[name].mask(rng.random(n) < 0.1)
    return table


def numbers(table, *columns, **options):
    frame = ps.describe(table, columns or None, **options).to_frame()
    return frame.set_index(["column", "level", "group"]).sort_index()


def groups(table, by):
    return [("Overall", table), *table.groupby(by)]


def test_numbers_and_counts_are_those_of_pandas():
    table = study()
    found = numbers(table, by="site")
    for group, rows in groups(table, "site"):
        for name in ("age", "lead"):
            own = found.loc[name, "", group]
            shown = own[["n", "mean", "sd", "min", "q1", "median", "q3", "max"]].astype(float)
            np.testing.assert_allclose(shown, rows[name].describe())
            assert own["missing"] == rows[name].isna().sum()
        for level, size in rows["race"].value_counts().items():
            own = found.loc["race", level, group]
            assert (own["n"], own["missing"]) == (size, rows["race"].isna().sum())
            assert own["percent"] == pytest.approx(100 * size / rows["race"].count())
        percent = found.loc[("smokes", "1", group), "percent"]
        assert percent == pytest.approx(100 * rows["smokes"].mean())


@pytest.mark.parametrize("whole", [False, True])
def test_weighted_numbers_are_those_of_numpy_and_statsmodels(whole):
    table = study()
    table["w"] = np.ceil(table["w"]) if whole else table["w"]
    found = numbers(table, by="arm", weights="w")
    assert "w" not in found.index.get_level_values("column")
    for group, rows in groups(table, "arm"):
        for name in ("age", "lead"):
            x, w = rows[[name, "w"]].dropna().to_numpy().T
            own, other = found.loc[name, "", group], DescrStatsW(x, w)
            assert own["n"] == len(x)
            assert own["mean"] == pytest.approx(other.mean)
            assert own["sd"] == pytest.approx(np.sqrt(np.cov(x, aweights=w)))
            quartiles = own[["q1", "median", "q3"]].astype(float)
            np.testing.assert_allclose(quartiles, other.quantile([0.25, 0.5, 0.75]))
        held = rows.groupby("race")["w"].sum()
        own = found.loc["race", "x", group]
        assert own["percent"] == pytest.approx(100 * held["x"] / held.sum())
        assert own["n"] == (rows["race"] == "x").sum()


def test_neither_the_scale_of_the_weights_nor_the_order_of_the_rows_matters():
    table = study()
    table["w"] = np.ceil(table["w"])
    expected = numbers(table, by="age", weights="w")
    for scale in (1e-200, 0.1, 3e200):
        other = table.assign(w=table["w"] * scale).sample(frac=1, random_state=0)
        pd.testing.assert_frame_equal(numbers(other, by="age", weights="w"), expected)
    table = table.drop(columns="w")
    equal = numbers(table, by="arm", weights=np.full(len(table), 7))
    pd.testing.assert_frame_equal(equal, numbers(table, by="arm"))


def yang_dalton(first, second):
    p, q = first[1:], second[1:]
    covariance = (np.diag(p) - np.outer(p, p) + np.diag(q) - np.outer(q, q)) / 2
    return np.sqrt((p - q) @ np.linalg.solve(covariance, p - q))


@pytest.mark.parametrize("by", ["arm", "site"])
def test_standardized_differences_follow_their_definitions(by):
    table = study()
    table.loc[:19, by] = None
    smd = ps.describe(table, by=by).to_frame().groupby("column")["smd"].first()
    parts = [rows for _, rows in table.groupby(by)]
    expected = []
    for a, b in [(a, b) for i, a in enumerate(parts) for b in parts[:i]]:
        age = abs(a["age"].mean() - b["age"].mean()) / np.sqrt(
            (a["age"].var() + b["age"].var()) / 2
        )
        p, q = a["smokes"].mean(), b["smokes"].mean()
        smokes = abs(p - q) / np.sqrt((p * (1 - p) + q * (1 - q)) / 2)
        shares = (rows["race"].value_counts(normalize=True).sort_index() for rows in (a, b))
        expected.append([age, smokes, yang_dalton(*map(np.array, shares))])
    np.testing.assert_allclose(smd[["age", "smokes", "race"]], np.max(expected, axis=0))


def test_groups_with_nothing_in_common_differ_infinitely_and_constants_not_at_all():
    table = pd.DataFrame({"g": list("aaabbb"), "c": list("xxyzzz"), "k": 0.1, "e": np.nan})
    table["d"] = [0.1, 0.1, 0.1, 0.7, 0.7, 0.7]
    described = ps.describe(table, by="g")
    smd = described.to_frame().groupby("column")["smd"].first()
    np.testing.assert_array_equal(smd[["c", "d", "k", "e"]], [np.inf, np.inf, 0, np.nan])
    assert "∞" in repr(described) and "0.1 (0.0)" in repr(described)


def test_the_table_is_printed_as_a_journal_would():
    table = pd.DataFrame(
        {
            "arm": ["drug"] * 4 + ["placebo"] * 4,
            "change": [-12.0, -4, -8, None, 3, -1, 7, 11],
            "crp": [1.0, 2, 3, 4, 2, 3, 5, 90],
            "ill": [1, 1, 1, 0, 0, 0, 0, 1],
            "sex": list("ffmmfmmm"),
        }
    )
    table.attrs["labels"] = {"crp": "C-reactive protein"}
    described = ps.describe(table, by="arm")
    assert described.formatted().to_csv(index=False, sep="|").splitlines() == [
        "Characteristic|Overall|arm: placebo|arm: drug|SMD",
        "n|8|4|4|",
        "change, mean (SD)|−0.6 (8.2)|5.0 (5.2)|−8.0 (4.0)|2.81",
        "   Missing, n|1|0|1|",
        "C-reactive protein, median [Q1, Q3]|3.00 [2.00, 4.25]|4.00 [2.75, 26.25]|2.50 [1.75, "
        "3.25]|0.73",
        "ill = 1, n (%)|4 (50.0)|1 (25.0)|3 (75.0)|1.15",
        "sex, n (%)||||0.53",
        "   f|3 (37.5)|1 (25.0)|2 (50.0)|",
        "   m|5 (62.5)|3 (75.0)|2 (50.0)|",
    ]
    assert "−0.6 (8.2)" in repr(described)


@pytest.mark.parametrize(("n", "how", "cuts"), [(240, "quartiles", 4), (60, "median", 2)])
def test_a_number_splits_the_rows_into_bands_and_no_row_is_lost(n, how, cuts):
    table = study(n)
    described = ps.describe(table, ["w"], by="age")
    frame = described.to_frame()
    sizes = pd.qcut(table["age"], cuts).value_counts(sort=False).tolist()
    assert frame["n"].tolist() == [n, *sizes, table["age"].isna().sum()]
    assert frame["group"].iloc[1].startswith(f"{table['age'].min():g} to ")
    assert frame["group"].iloc[-1] == "Missing"
    assert how in repr(described) and "“age” is missing in" in repr(described)


def test_a_number_that_is_mostly_at_its_top_still_makes_two_groups():
    table = pd.DataFrame({"score": [*range(10), *[10] * 110], "x": np.arange(120.0) ** 2})
    described = ps.describe(table, ["x"], by="score")
    assert described.to_frame()["group"].tolist() == ["Overall", "0 to 9", "10"]


def test_a_level_may_be_called_overall_or_missing():
    table = pd.DataFrame({"g": ["Overall", "Missing", "Missing", None], "x": [1.5, 2, 3, 4]})
    frame = ps.describe(table, by="g").to_frame()
    expected = {"Overall": 4, "g = Missing": 2, "g = Overall": 1, "Missing": 1}
    assert dict(zip(frame["group"], frame["n"], strict=True)) == expected


def test_what_cannot_be_described_is_left_out_with_a_notice():
    table = study(40)[["age"]].assign(id=range(40), seen=pd.date_range("2020", periods=40))
    table["lead"] = ["<0.5", *(f"{x}.5" for x in range(39))]
    described = ps.describe(table)
    assert set(described.to_frame()["column"]) == {"age"}
    assert all(f"Left out “{name}”" in repr(described) for name in ("id", "seen", "lead"))
    assert ps.describe(table, ["id"]).to_frame()["mean"].item() == 19.5


def test_stated_kinds_and_patterns_are_honoured():
    table = pd.DataFrame({"q1": [1, 2, 3, 3], "q2": [0, 1, 1, 1], "x": [0.5, 1, 2, 3]})
    table.attrs["kinds"] = {"q1": "category"}
    frame = ps.describe(table, "q*", kinds={"q2": "number"}).to_frame()
    assert frame["level"].tolist() == ["1", "2", "3", ""] and frame["mean"].iloc[-1] == 0.75


def test_rare_levels_of_a_long_category_share_a_printed_line():
    table = pd.DataFrame({"c": pd.Categorical(np.repeat(np.arange(20), np.arange(1, 21)))})
    described = ps.describe(table)
    assert described.formatted().iloc[-1].tolist() == ["   9 other levels", "45 (21.4)"]
    assert len(described.to_frame()) == 20


def test_rows_without_weight_are_left_out_and_counted():
    table = study()
    table.loc[:4, "w"], table.loc[5:7, "w"] = 0, np.nan
    described = ps.describe(table, ["age", "lead"], weights="w")
    pd.testing.assert_frame_equal(
        described.to_frame(), ps.describe(table[8:], ["age", "lead"], weights="w").to_frame()
    )
    rows = described.flow()["rows"].tolist()
    assert rows[:4] == [240, 237, 232, 232]
    assert rows[-1] == len(table[8:].dropna(subset=["age", "lead"]))


def test_repeated_subjects_and_stacked_imputations_do_not_pass_for_more_people():
    table = study(40)[["arm", "w"]].assign(id=range(40))
    twice = ps.describe(pd.concat([table, table]), by="arm")
    assert twice.formatted()["Overall"][:2].tolist() == ["80", "40"]
    assert "80 rows belong to 40 values of “id”" in repr(twice)
    stacked = pd.concat([table.assign(imputation=k, w=table["w"] + k) for k in range(4)])
    described = ps.describe(stacked, ["w"])
    assert described.to_frame()[["n", "mean"]].iloc[0].tolist() == pytest.approx(
        [40, table.w.mean()]
    )
    assert "only the original rows" in repr(described) and "Distinct" not in repr(described)


def test_a_description_does_not_change():
    table = study()
    described, before = ps.describe(table), ps.describe(table).to_frame()
    table.loc[:, "age"] = 0.0
    frame = described.to_frame()
    frame["mean"] = 0.0
    pd.testing.assert_frame_equal(described.to_frame(), before)
    with pytest.raises(dataclasses.FrozenInstanceError):
        described.notices = ()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": ["agee"]}, "Did you mean “age”"),
        ({"columns": []}, "no column to describe"),
        ({"by": "nothing"}, "by names “nothing”"),
        ({"by": ["arm", "site"]}, "one column"),
        ({"by": "empty"}, "“empty” has no value"),
        ({"by": "many"}, "“many” has 15 levels"),
        ({"weights": "arm"}, "Weights must be numbers"),
        ({"weights": "signed"}, "“signed” is -1 in row 1"),
        ({"weights": "empty"}, "No row has a weight"),
        ({"weights": [1, 2]}, "weights"),
        ({"kinds": {"age": "text"}}, "The kind of “age”"),
    ],
)
def test_bad_input_is_refused_by_name(options, message):
    table = study(30).assign(empty=np.nan, signed=-1, many=list("abcdefghijklmno") * 2)
    with pytest.raises(ps.InputError, match=message):
        ps.describe(table, **options)

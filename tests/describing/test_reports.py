"""Every report counts its rows from the file to the fit, and describes those that it used."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.files.origin import File, Origin
from pathscope.questions import QUESTIONS, RUNNERS
from pathscope.recipes.recipe import Data, Recipe
from pathscope.report.folders import to_zip
from pathscope.report.html import to_html
from tests.results import analysed

N = 90
PREDICTORS = {"predictors": ["x", "m", "c"]}
BIC = {"criterion": "bic"}


def study():
    """Five rows lack “m”, and three of those and one more lack “c”."""
    rng = np.random.default_rng(0)
    x, c = rng.integers(0, 2, N), rng.normal(size=N)
    m = x + rng.normal(size=N)
    table = pd.DataFrame({"id": range(N), "x": x, "m": m, "c": c, "y": m + rng.normal(size=N)})
    table["unused"] = np.nan
    table.loc[10:14, "m"], table.loc[[12, 13, 14, 20], "c"] = np.nan, np.nan
    return table


def mediated(name, table, roles=None, options=None, **more):
    own = {"exposures": ["x"], "mediators": ["m"], "outcomes": ["y"], "covariates": ["c"]}
    question, data = QUESTIONS[name], Data(Origin(File("study.csv")), "")
    recipe = Recipe(question, data, {}, own | (roles or {}), options or {}, {}, **more)
    return RUNNERS[question](recipe, table, None)


def tables(result):
    return {table.name: table for table in result.document(charts=False).tables}


def losses(result, fitted_rows):
    """The rows lost for each reason, once the count is seen to add up to the fit's."""
    found = tables(result)
    flow, first = found["flow"].frame, found["characteristics"].printed
    assert flow["rows"].iloc[-1] == flow["rows"].iloc[0] - flow["left_out"].sum() == fitted_rows
    assert first["Overall"].iloc[0] == f"{fitted_rows:,}"
    return dict(flow.dropna()[["step", "left_out"]].to_numpy())


def joined():
    table = study()
    other = table[["id", "y"]].drop([0, 1, 10])
    table["id"] = table["id"].where(table["id"] != 5)
    return ps.join_tables(table.drop(columns="y"), other, "id")


FITS = {
    "selection": lambda t: (
        r := analysed("selection", t, PREDICTORS, tuning=BIC),
        r.path._solution.sample,
    ),
    "homogeneity": lambda t: (r := analysed("homogeneity", t, PREDICTORS), r.fit._problem.sample),
    "mixtures": lambda t: (r := analysed("mixtures", t, PREDICTORS), r.fit._problem.sample),
    "mediation": lambda t: (r := mediated("mediation", t), r.solution.study.sample),
    "planned": lambda t: (r := mediated("planned", t), r.model.w),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_every_question_counts_each_lost_row_once_and_describes_the_rest(name):
    table = joined()
    result, sample = FITS[name](table)
    assert losses(result, len(sample)) == {
        "No identifier in “id”": 1,
        "Not in the table that was joined": 3,
        "Missing “m”": 4,
        "Missing “c”": 1,
    }
    found, complete = tables(result), table[["y", "x", "m", "c"]].dropna()
    overall = found["characteristics"].frame.query("group == 'Overall'").set_index("column")
    assert set(overall.index) <= set(complete)
    np.testing.assert_allclose(overall.loc[["y", "m"], "mean"], complete[["y", "m"]].mean())
    np.testing.assert_allclose(found["correlations"].frame.filter(like="r with"), complete.corr())
    assert ("SMD" in found["characteristics"].printed) == (name in ("mediation", "planned"))


def test_rows_never_at_risk_or_of_no_weight_are_counted_and_the_status_splits_the_rest():
    table = study().assign(start=0.0, w=np.arange(N) % 3 + 1.0, end=np.arange(N) % 3)
    table["y"] = np.exp(table["y"])
    table.loc[[0, 1, 10], "start"] = table["y"]
    table.loc[[1, 2, 3, 4], "w"] = 0
    roles = PREDICTORS | {"status": "end", "events": ["2"], "entry": "start", "weights": "w"}
    result = analysed("selection", table, roles, {"family": "cox"}, BIC)
    assert list(losses(result, len(result.path._solution.sample)).values()) == [3, 4, 1, 3]
    used = table.drop([0, 1, 2, 3, 4]).dropna(subset=["m", "c"]).query("end < 2")
    own = tables(result)["characteristics"].frame.query("column == 'c' and group == 'censored'")
    assert own["n"].item() == len(used)
    assert own["mean"].item() == pytest.approx(np.average(used["c"], weights=used["w"]))


def test_rows_that_are_filled_in_stay_and_show_their_gaps():
    result = analysed("selection", study(), PREDICTORS, tuning=BIC, missing={"impute": "mean"})
    assert losses(result, N) == {}
    assert tables(result)["characteristics"].frame.set_index("column").loc["m", "missing"] == 5


def test_stacked_imputations_count_once():
    table = study().assign(imputation=0)
    copies = [table.assign(imputation=k, m=table["m"].fillna(k)) for k in (1, 2, 3)]
    stacked = pd.concat([table, *copies], ignore_index=True)
    result = mediated("planned", stacked, {"stacked": "imputation"})
    assert list(losses(result, len(result.model.w)).values()) == [N, 2 * N, 4]
    assert "first imputation" in tables(result)["characteristics"].note
    unpooled = analysed("selection", stacked, PREDICTORS, tuning=BIC)
    assert "rows of all the imputations" in tables(unpooled)["characteristics"].note


def test_a_stratum_has_its_own_count():
    table = study().assign(sex=["f", "m", None] * (N // 3))
    result = mediated("mediation", table, {"strata": ["sex"]}, cursor={"analysis": 2})
    assert losses(result, len(result.solution.study))["“sex” is not “m”"] == 60


def test_subjects_are_counted_beside_their_rows():
    table = study().assign(id=np.arange(N) // 9)
    options = {"method": "basic"}
    panel = analysed("homogeneity", table, {"predictors": ["m"], "units": "id"}, options)
    clustered = analysed("selection", table, {"predictors": ["m"], "clusters": "id"}, tuning=BIC)
    for result in (panel, clustered):
        printed = tables(result)["characteristics"].printed
        assert printed.iloc[:2].to_numpy().tolist() == [
            ["n", "85"],
            ["Distinct values of id", "10"],
        ]


def test_a_split_sample_says_how_its_rows_were_shared():
    result = analysed("mixtures", study(), PREDICTORS, {"split": 0.5})
    losses(result, 84)
    assert "42 were searched, and the other 42" in tables(result)["flow"].note


def test_a_wide_table_is_described_by_the_columns_in_the_model():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(80, 300))).add_prefix("g")
    table["y"] = 3 * table["g299"] + rng.normal(size=80)
    for j in range(15):
        table.iloc[j, j] = np.nan
    result = analysed("selection", table, tuning={"criterion": "ebic"})
    assert losses(result, 65)["Missing any of 5 other columns"] == 5
    found = tables(result)
    assert "40 of the 301 columns" in found["characteristics"].note
    for name in ("characteristics", "correlations"):
        names = set(found[name].frame["column"])
        assert len(names) == 40 and {"y", "g299"} <= names
    triangle, r = found["correlations"].printed, table.dropna()[["y", "g299"]].corr().iloc[0, 1]
    assert triangle.iloc[-1][["Variable", "1"]].tolist() == ["12. g299", f"{r:.2f}"[1:]]


def test_the_study_follows_the_result_and_files_hold_it_both_ways():
    name = "<script>x</script>"
    table = study().rename(columns={"c": name}).assign(y=lambda t: np.where(t["y"] > 0, name, "no"))
    roles = {"predictors": ["x", "m", name]}
    document = analysed("selection", table, roles, {"family": "binomial"}, BIC).document()
    page = to_html(document)
    assert name not in page
    assert (
        page.index("Estimates") < page.index("<h2>The study") < page.index("The rows analysed, by")
    )
    files = zipfile.ZipFile(io.BytesIO(to_zip(document))).namelist()
    assert files[:2] == ["evidence.csv", "estimates.csv"]
    assert {"flow.csv", "characteristics.csv", "characteristics_printed.csv"} <= set(files)


def test_steps_are_counted_and_their_scales_and_limits_are_tabulated():
    table = joined()
    table["q1"] = table["y"].round()
    table["lead"] = ["<0.5"] * 20 + [f"{1 + i / 7:.2f}" for i in range(len(table) - 20)]
    steps = [
        {"step": "below_limit", "columns": ["lead"], "rule": "half"},
        {"step": "scale", "name": "s", "columns": ["q1", "y"]},
        {"step": "keep", "column": "c", "test": ">", "value": -1},
        {"step": "label", "columns": {"s": "Score"}},
    ]
    ready, kept = ps.prepare(table, steps).table, table[table["c"] > -1]
    result = analysed("selection", ready, {"predictors": ["m", "lead", "Score"]}, tuning=BIC)
    lost = losses(result, kept["m"].count())
    assert list(lost.values()) == [1, 3, len(table) - len(kept), kept["m"].isna().sum()]
    assert "4 had no value" in list(lost)[2]
    items = table[["q1", "y"]]
    alpha = 2 * (1 - items.var().sum() / items.sum(axis=1).var())
    found = tables(result)
    assert found["reliability"].frame["alpha"].item() == pytest.approx(alpha)
    assert (len(found["items"].frame), found["detection"].frame["detected"].item()) == (2, 66)
    for means in (found["correlations"].frame, ps.describe(ready).means()):
        means = means.set_index("column")
        assert means["alpha"].dropna().to_dict() == pytest.approx({"Score": alpha})
        assert means["share_detected"].dropna().to_dict() == pytest.approx({"lead": 66 / 86})


def test_a_table_that_was_cut_or_extended_in_python_still_adds_up():
    table = joined()
    assert ps.describe(table[:50], ["x"]).flow()["rows"].tolist() == [90, 89, 86, 50, 50, 50]
    assert ps.describe(pd.concat([table, table]), ["x"]).flow()["rows"].tolist() == [172] * 3

"""Validation, from the page to the report, the Python and the command."""

import io
import json
import runpy
import zipfile

import numpy as np
import pandas as pd
import pytest

from pathscope.cli import main
from pathscope.recipes.other_rows import NewFile
from pathscope.selection.validating import with_new_file
from tests.app.harness import Visit
from tests.prepared.cohort import analysed

STEPS = [
    {"step": "keep", "column": "age", "test": ">=", "value": 30},
    {"step": "transform", "columns": ["marker"], "to": "log"},
    {"step": "label", "columns": {"fate": "Fate", "marker": "Marker"}},
]
ROLES = {"response": "days", "predictors": ["age", "Marker", "arm"], "status": "Fate"}


def study(n, seed):
    rng = np.random.default_rng(seed)
    age, marker, arm = rng.uniform(20, 80, n), rng.lognormal(size=n), rng.choice(["a", "b"], n)
    time = rng.exponential(500 / marker / np.exp(age / 40 + (arm == "a") - 1))
    end = rng.uniform(100, 900, n)
    table = pd.DataFrame({"age": age, "marker": marker, "arm": arm}).round(3)
    fate = np.where(time < end, "dead", "alive")
    return table.assign(days=np.ceil(np.minimum(time, end)), fate=fate)


@pytest.fixture(scope="module")
def result():
    options = {"family": "cox", "lambda_min_ratio": 0.05}
    roles = ROLES | {"events": ["dead"]}
    return analysed("selection", study(150, 0), STEPS, roles, options, {"criterion": "bic"})


def said(result, rows):
    return [" ".join(own.notices) for own in with_new_file(result, NewFile(rows, {})).validations]


def test_what_is_wrong_with_a_file_is_said(result):
    rows = study(200, 1)
    assert said(result, rows.drop(columns=["days", "fate"])) == []
    assert said(result, rows.assign(days=np.nan, fate=None)) == []
    assert "lacks “fate”" in said(result, rows.drop(columns="fate"))[0]
    assert "lacks “marker”" in said(result, rows.drop(columns="marker"))[0]
    assert "fitted to “alive” and “dead”" in said(result, rows.replace({"dead": "died"}))[0]
    assert "first table's own" in said(result, study(150, 0))[0]
    assert "also holds" in said(result, pd.concat([rows, study(150, 0)[:40]], ignore_index=True))[0]
    assert "first table" not in said(result, rows)[0]


def test_the_page_the_report_the_python_and_the_command_agree(
    result, downloads, tmp_path, monkeypatch
):
    first, rows = study(150, 0), study(200, 1)
    rows.loc[:2, "age"] = 50
    rows.loc[0, "marker"], rows.loc[1, "arm"], rows.loc[2, "days"] = 0, "c", np.nan
    visit = Visit(first, page=None, study=False).open_recipe(result.recipe.to_json())
    visit.go_to("Selection").set("More", "validate").click("Validate by nested")
    assert "By nested cross-validation, the concordance is 0." in visit.sentence
    visit.set("A file of new rows", ("new.csv", rows.to_csv(index=False).encode(), "text/csv"))
    young = int((rows["age"] < 30).sum())
    assert f"In {197 - young} new rows" in visit.sentence
    assert f"Left out 3 of {200 - young} new rows" in visit.notices
    assert f"left out {young} of 200 new rows" in visit.notices
    assert "beyond the follow-up" in visit.set("Check the risks by this time", 5000.0).warnings
    assert "risk by time 365 was" in visit.set("Check the risks by this time", 365.0).sentence

    code = visit.set("More", "python").app.code[0].value
    recipe, archive = (
        downloads["Recipe"](),
        zipfile.ZipFile(io.BytesIO(downloads["Tables (CSV)"]())),
    )
    assert json.loads(recipe)["nested_folds"] == 10
    assert 365 in pd.read_csv(archive.open("baseline.csv"))["time"].tolist()
    monkeypatch.chdir(tmp_path)
    first.to_csv("study.csv", index=False)
    rows.to_csv("new.csv", index=False)
    (tmp_path / "recipe.json").write_text(recipe, "utf-8")
    (tmp_path / "script.py").write_text(code, "utf-8")
    scripted = runpy.run_path("script.py")
    files = ["--data", "study.csv", "--predict", "new.csv", "--out", "out"]
    main(["run", "recipe.json", *files, "--no-images"])
    for name in ("validation", "nested"):
        expected = pd.read_csv(archive.open(f"{name}.csv"))["estimate"]
        np.testing.assert_allclose(scripted[name]["estimate"], expected)
        np.testing.assert_allclose(pd.read_csv(f"out/{name}.csv")["estimate"], expected)
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    for words in ("validated, without refitting", "Varma, S.", "new rows: decision curve"):
        assert words in report

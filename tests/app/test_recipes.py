"""A page, its recipe and its Python must all give the same numbers."""

import io
import json
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pathscope.cli import main
from tests.app.harness import Visit

DEMO_DATA = Path(__file__).parents[2] / "demo_data"
FORMULA, MARKUP = '=1+"a"', "<b>x</b> *y*\\"


def awkward():
    rng = np.random.default_rng(5)
    names = ["a", "b", "c_1", "c_2", FORMULA, MARKUP]
    table = pd.DataFrame(rng.normal(size=(90, 6)).round(3), columns=names)
    table["site"], table["sex"] = rng.integers(1, 4, 90), rng.choice(["f", "m"], 90)
    table["w"], table["dose"] = rng.integers(1, 4, 90), rng.normal(size=90).round(3)
    table["a"] += table["dose"]
    table["y"] = (table[names] @ [1, 1, -1, -1, 1, 0] + rng.normal(size=90) / 2).round(3)
    table["sparse"] = np.where(rng.random(90) < 0.6, np.nan, 1.0 * rng.integers(0, 50, 90))
    table.loc[[3, 17], "a"], table.loc[5, "sex"], table.loc[8, "y"] = np.nan, None, np.nan
    table["b"] = table["b"].astype(object).mask(table.index == 40, "<LOD")
    return table


SPARSE, IMPUTE = ("Drop columns with", 0.2), ("Where a value is missing", "mean")
SEARCH = ("Approach", "search")
TO_EVENT = (
    ("Outcomes", ["reaction"]),
    ("Status", "gender"),
    ("Which values are the event?", ["male"]),
)


def other(method):
    return ("Method", "other"), ("Other method", method)


CASES = {
    "selection": ("Selection", "birthwt", [("Penalty (λ)", 12)]),
    "logistic": ("Selection", "snps", [("Folds", 3), ("Concavity (γ)", 6.0)]),
    "lars": ("Selection", "birthwt", [*other("lars"), ("Folds", 4), ("View", "compare")]),
    "ridge": ("Selection", "birthwt", [("Folds", 3), *other("ridge")]),
    "everything": (
        "Selection",
        None,
        [
            *(SPARSE, IMPUTE, ("Method", "scad"), ("Row weights", "w"), ("Rule", "1se")),
            *(("Seed", 7), ("Folds", 3), ("Natural spline", ["a"]), ("Smallest penalty", 0.05)),
            *(("Interactions of", ["a", "sex", FORMULA]), ("Group the columns", "prefix")),
            ("Only these pairs", ["a × sex", f"a × {FORMULA}"]),
            *(("Always keep (unpenalized)", ["sex"]), ("Weight the penalty of", ["c"])),
            *(("Weight of c", 2.0), ("View", "surface")),
        ],
    ),
    "survival": (
        "Selection",
        "pbc",
        [
            ("Folds", 3),
            ("Stratify by", "sex"),
            ("Tied times", "breslow"),
            ("Groups kept", 7),
            ("Share that selects (α)", 0.8),
        ],
    ),
    "classes": (
        "Selection",
        None,
        [
            SPARSE,
            ("Response", "site"),
            ("Folds", 3),
            ("Smallest penalty", 0.2),
            ("View", "compare"),
        ],
    ),
    "responses": (
        "Selection",
        None,
        [SPARSE, ("Kind of response", "mgaussian"), ("Also explain", ["dose"]), ("Folds", 3)],
    ),
    "within": (
        "Selection",
        None,
        [
            *(SPARSE, ("Response", "w"), ("Kind of response", "poisson"), ("Offset", "dose")),
            *(*other("sparse_group"), ("Group the columns", "prefix"), ("Folds", 3)),
            *(("Smallest penalty", 0.2), ("View", "surface")),
        ],
    ),
    "pursuit": ("Homogeneity", "genes", [("Penalty (λ₁)", 30), ("Reach (λ₂)", 8)]),
    "panel": ("Homogeneity", "gasoline", [("Method", "basic")]),
    "cards": (
        "Homogeneity",
        None,
        [
            *(SPARSE, IMPUTE, ("Method", "basic"), ("Adjust for", ["sex"]), ("Leave out", ["w"])),
            *(("Choose the penalties by", "cv"), ("Folds", 3), ("Order the predictors", "given")),
        ],
    ),
    "mixtures": ("Mixtures", "exposures", [("Folds", 3), ("Columns allowed (s)", 3)]),
    "rules": (
        "Mixtures",
        None,
        [SPARSE, ("Honest intervals", True), ("Seed", 3), ("Columns in rule 1", ["a", MARKUP])],
    ),
    "mediation": ("Mediation", "tal_or", [SEARCH, ("Pathways allowed", 1), ("View", "checks")]),
    "pathways to a class": (
        "Mediation",
        None,
        [("Outcomes", ["sex"]), ("Mediators", ["a", "c_1"]), SEARCH, ("Pathways allowed", 1)],
    ),
    "pathways to a time": (
        "Mediation",
        "tal_or",
        [*TO_EVENT, SEARCH],
    ),
    "chain": (
        "Mediation",
        None,
        [
            *(("Mediators", [MARKUP, "a"]), ("The mediators form a chain", True), IMPUTE),
            *(("Adjust for", ["site", "sex"]), ("Covariates differ by equation", True)),
            *(("Do not adjust a for", ["sex"]), ("Row weights", "w"), ("Seed", 2)),
            ("Black and white", True),
        ],
    ),
    "moderated": (
        "Mediation",
        "tal_or",
        [
            *(("Moderator", "age"), ("Arrows that it changes", ["a:pmi", "direct"])),
            *(("Robust standard errors", True), ("View", "moderation"), ("Moderator: age", 7)),
        ],
    ),
    "planned classes": (
        "Mediation",
        None,
        [
            *(("Outcomes", ["sex"]), ("Mediators", ["a"]), ("Compare two exposures", True)),
            *(("Slopes may change with the exposure", True), ("View", "sensitivity")),
        ],
    ),
    "planned survival": (
        "Mediation",
        "tal_or",
        [*TO_EVENT],
    ),
    "strata": (
        "Mediation",
        None,
        [
            *(
                SEARCH,
                SPARSE,
                IMPUTE,
                ("Adjust for", ["site"]),
                ("Split by", "sex"),
                ("Mediators", ["*"]),
                ("Analysis", 2),
            ),
            *(("Use normal scores", True), ("Seed", 4)),
        ],
    ),
}


def start(with_upload):
    return Visit(awkward() if with_upload else None, page=None)


def build(name):
    page, demo, steps = CASES[name]
    visit = start(demo is None)
    if demo is None:
        visit.retype("site", "category").retype("b", "number")
    else:
        visit.set("Or pick a demo", demo)
    visit.go_to(page)
    for label, value in steps:
        visit.set(label, value)
    assert not visit.errors
    return visit


def tables_of(downloads):
    with zipfile.ZipFile(io.BytesIO(downloads["Tables (CSV)"]())) as archive:
        return {name: pd.read_csv(archive.open(name)) for name in archive.namelist()}


def sentence_of(visit):
    return next(text.value for text in visit.app.markdown if text.value.startswith("**"))


@pytest.mark.parametrize("name", CASES)
def test_page_recipe_and_python_agree(name, downloads, tmp_path, monkeypatch, capsys):
    visit = build(name).set("More", "python")
    shown, recipe, code = tables_of(downloads), downloads["Recipe"](), visit.app.code[0].value
    file = DEMO_DATA / json.loads(recipe)["data"]["file"]["name"]
    if CASES[name][1] is None:
        file = tmp_path / file.name
        awkward().to_csv(file, index=False)

    (tmp_path / "saved.json").write_text(recipe, encoding="utf-8")
    arguments = [tmp_path / "saved.json", "--data", file, "--out", tmp_path]
    predicts = "moderator" not in json.loads(recipe)["roles"]  # a planned model does not
    if predicts:
        arguments += ["--predict", file]
    main(["run", *map(str, arguments), "--no-images"])
    assert not re.search(r"differ\b", capsys.readouterr().err)
    for table, values in shown.items():
        written = pd.read_csv(tmp_path / table)
        if table == "baseline.csv":  # a validation adds the time that it is at
            written = written[written.time.isin(values.time)].reset_index(drop=True)
        pd.testing.assert_frame_equal(written, values, rtol=1e-9)
    if predicts:
        assert (pd.read_csv(tmp_path / "predictions.csv")["note"].isna()).mean() > 0.9

    monkeypatch.chdir(file.parent)
    exec(code, variables := {})
    main_table = shown["effects.csv" if "effects.csv" in shown else "estimates.csv"]
    ours, theirs = (t["estimate"][t["estimate"] != 0] for t in (variables["estimates"], main_table))
    assert len(ours) > 1
    np.testing.assert_allclose(ours, theirs, rtol=1e-9)

    before, again = sentence_of(visit), start(CASES[name][1] is None).open_recipe(recipe)
    assert not again.errors and again.warnings == visit.warnings
    assert sentence_of(again) == before
    reopened, saved = json.loads(downloads["Recipe"]()), json.loads(recipe)
    for content in (reopened, saved):
        content["tuning"].pop("seconds", None)
    assert reopened == saved


def resample(visit):
    next(button for button in visit.app.button if "resamples" in button.label).click()
    return visit.run()


@pytest.mark.parametrize("name", ["selection", "cards", "panel", "rules", "mediation"])
def test_stability_is_published_and_restored(name, downloads, tmp_path, monkeypatch):
    visit = resample(build(name)).set("More", "python")
    assert not visit.errors
    shown, recipe = tables_of(downloads)["stability.csv"], downloads["Recipe"]()
    assert shown.equals(pd.read_csv(io.BytesIO(downloads["These shares (CSV)"]())))
    assert json.loads(recipe)["stability"] == 100 and shown["share"].max() > 0.3
    code, before = visit.app.code[0].value, visit.sentence
    assert "refitting on 100 " in visit.set("More", "methods").app.code[0].value

    file = DEMO_DATA / json.loads(recipe)["data"]["file"]["name"]
    if CASES[name][1] is None:
        awkward().to_csv(file := tmp_path / file.name, index=False)
    (tmp_path / "saved.json").write_text(recipe, encoding="utf-8")
    arguments = [tmp_path / "saved.json", "--data", file, "--out", tmp_path, "--no-images"]
    main(["run", *map(str, arguments)])
    assert pd.read_csv(tmp_path / "stability.csv").equals(shown)
    assert "How often each" in (tmp_path / "report.html").read_text(encoding="utf-8")

    monkeypatch.chdir(file.parent)
    exec(code, variables := {})
    np.testing.assert_allclose(variables["stability"]["share"], shown["share"], rtol=1e-12)

    again = start(CASES[name][1] is None).open_recipe(recipe)
    assert again.sentence == before and not again.errors and again.warnings == visit.warnings
    assert tables_of(downloads)["stability.csv"].equals(shown)


def test_stability_belongs_to_one_point_and_is_not_computed_twice(downloads, monkeypatch):
    visit = resample(build("selection"))
    shares = tables_of(downloads)["stability.csv"]
    monkeypatch.delattr("pathscope.GroupPath.stability")
    for seed, point in ((0, 13), (1, 12)):
        visit.set("Seed", seed).set("Penalty (λ)", point)
        assert "stability.csv" not in tables_of(downloads)
        assert json.loads(downloads["Recipe"]())["stability"] == 0
        visit.set("Seed", 0).set("Penalty (λ)", 12)
        assert tables_of(downloads)["stability.csv"].equals(shares)


def test_the_numbers_on_screen_are_those_exported(downloads):
    visit = build("selection")
    exported = tables_of(downloads)["estimates.csv"]
    assert visit.estimates == pytest.approx(
        exported.set_index("term")["estimate"].to_dict(), rel=1e-3
    )


def test_other_data_get_a_notice_until_something_is_changed(downloads):
    table = awkward().drop(columns=["b", "sparse"])
    Visit(table)
    visit = Visit(table[:70], page=None).open_recipe(downloads["Recipe"]())
    assert "data differ from those of “study.csv”" in visit.text("warning")
    assert "tuned point" in visit.text("caption")
    assert "data differ" not in visit.set("Folds", 3).warnings


def test_a_recipe_that_cannot_be_opened_changes_nothing(downloads):
    table = awkward().drop(columns=["b", "sparse"])
    Visit(table)
    recipe = downloads["Recipe"]()
    assert "Upload “study.csv”" in Visit().open_recipe(recipe).errors
    visit = Visit(table.drop(columns="a")).set("Method", "mcp")
    before = sentence_of(visit)
    for text, cause in ((recipe, "names “a”"), ("{", "not valid JSON"), ("[]", "not a Pathscope")):
        assert cause in visit.open_recipe(text).errors
        assert sentence_of(visit) == before


def test_a_setting_that_the_page_lacks_is_named(downloads):
    Visit()
    recipe = json.loads(downloads["Recipe"]())
    recipe["options"]["lambda_min_ratio"] = 0.123
    assert "“lambda_min_ratio”" in Visit().open_recipe(json.dumps(recipe)).text("warning")


def test_a_validation_file_is_asked_for_again(downloads, tmp_path, monkeypatch, capsys):
    table = awkward().drop(columns=["b", "sparse"]).dropna()
    visit = Visit(table[:55], "Homogeneity").set("Choose the penalties by", "validation")
    visit.set("Validation file", ("v.csv", table[55:].to_csv(index=False).encode(), "text/csv"))
    code, recipe = visit.set("More", "python").app.code[0].value, downloads["Recipe"]()
    shown = tables_of(downloads)["estimates.csv"]
    monkeypatch.chdir(tmp_path)
    table[:55].to_csv("study.csv", index=False)
    table[55:].to_csv("validation.csv", index=False)
    Path("r.json").write_text(recipe, encoding="utf-8")
    exec(code, variables := {})
    np.testing.assert_allclose(variables["estimates"]["estimate"], shown["estimate"])
    run = ["run", "r.json", "--data", "study.csv", "--out", ".", "--no-images"]
    with pytest.raises(SystemExit):
        main(run)
    assert "--validation" in capsys.readouterr().err
    main([*run, "--validation", "validation.csv"])
    pd.testing.assert_frame_equal(pd.read_csv("estimates.csv"), shown)
    assert "validation file again" in Visit(table[:55]).open_recipe(recipe).text("warning")


def test_predictions_keep_every_row_and_say_why_not(downloads):
    visit = Visit().set("More", "predict")
    rows = pd.read_csv(DEMO_DATA / "birthwt.csv")[:4].drop(columns="birth_weight")
    rows.loc[1, "race"], rows.loc[2, "mother_weight"] = "martian", np.nan
    visit.set("A file of new rows", ("new.csv", rows.to_csv(index=False).encode(), "text/csv"))
    predicted = pd.read_csv(io.BytesIO(downloads["All 4 rows (CSV)"]()))
    assert predicted["predicted birth_weight"].notna().tolist() == [True, False, False, True]
    assert (
        "“martian”" in predicted["note"][1] and "“mother_weight” is missing" in predicted["note"][2]
    )
    assert "No prediction for 2 rows" in visit.notices

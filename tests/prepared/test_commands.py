"""Steps on the command line, and in the recipes that it repeats."""

import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.cli import main
from pathscope.running import load_for, repeat
from tests.prepared.cohort import ADULTS, STEPS, TRUST, analysed, by_hand, cohort, roles_for

FIT = ["fit", "study.csv", "--criterion", "bic", "--steps", "steps.json"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cohort().to_csv("study.csv", index=False)
    Path("steps.json").write_text(json.dumps(STEPS), encoding="utf-8")


def printed(capsys, *arguments):
    main(list(arguments))
    out, err = capsys.readouterr()
    return pd.read_csv(io.StringIO(out)), err


def test_fit_takes_either_name_and_the_steps_of_a_recipe(capsys):
    roles = roles_for("selection", "Score", "Arm", ["Blood lead", "trust"])
    result = analysed("selection", cohort(), STEPS, roles)
    Path("recipe.json").write_text(result.recipe.to_json(), encoding="utf-8")
    for flags in (
        ["--response", "Score", "--predictors", "Arm", "Blood lead", "trust"],
        ["--response", "y", "--predictors", "arm", "lea*", "trust", "--steps", "recipe.json"],
    ):
        terms, said = printed(capsys, *FIT, *flags)
        assert terms["term"].tolist() == ["(Intercept)", "Arm[Lev]", "Blood lead", "trust"]
        np.testing.assert_allclose(terms["estimate"][1:], result.estimates)
        assert "transformed scale" in said and "kept 110 of 120 rows" in said


@pytest.mark.parametrize(
    ("flags", "event"), [([], "Unwell"), (["--event", "yes"], "yes"), (["--event", "no"], "Unwell")]
)
def test_fit_takes_the_step_s_event_unless_a_flag_names_one(flags, event, capsys):
    terms, said = printed(capsys, *FIT, "--response", "well", "--predictors", "trust", *flags)
    assert f"“well” is “{event}”" in said and "taken for the event" not in said
    assert (terms["estimate"][1] > 0) == (event == "yes")


def test_fit_does_not_ask_about_a_type_that_a_step_gave(capsys):
    cohort().assign(subject_no=np.arange(120)[::-1] * 3).to_csv("study.csv", index=False)
    for steps in ([], [{"step": "type", "columns": ["subject_no"], "to": "number"}]):
        Path("steps.json").write_text(json.dumps(steps), encoding="utf-8")
        terms, _ = printed(capsys, *FIT, "--response", "y")
        assert ("subject_no" in terms["term"].tolist()) == bool(steps)


def test_mediate_gives_the_library_s_effects_and_the_steps_warnings(capsys):
    steps = [step if step is not TRUST else TRUST | {"reverse": []} for step in STEPS]
    Path("steps.json").write_text(json.dumps(steps), encoding="utf-8")
    roles = ["--exposure", "arm", "--mediators", "trust", "--outcome", "y", "--covariates", "site"]
    effects, said = printed(capsys, "mediate", "study.csv", "--steps", "steps.json", *roles)
    table = ps.prepare(cohort(), steps).table
    fit = ps.planned_mediation(table["Arm"], table["trust"], table["Score"], table[["site"]])
    np.testing.assert_allclose(effects["estimate"], fit.effects()["estimate"])
    assert "runs against" in said and "against “Observed”" in said


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("[", "not valid JSON"),
        (json.dumps(ADULTS), "must hold a list of steps"),
        ("null", "must hold a list of steps"),
        ('["log"]', "A step is a dict"),
        (json.dumps([ADULTS, ADULTS | {"column": "agee"}]), "Step 2: "),
        (Path(__file__).parents[1] / "recipes/version_1/selection.json", "has no steps"),
    ],
    ids=["broken", "one step", "null", "text", "misspelt", "no steps"],
)
def test_a_bad_file_of_steps_names_the_cause(content, cause, capsys):
    is_text = isinstance(content, str)
    Path("steps.json").write_bytes(content.encode() if is_text else content.read_bytes())
    with pytest.raises(SystemExit):
        main([*FIT, "--response", "y"])
    assert cause in capsys.readouterr().err


def test_levels_are_ordered_before_the_steps_on_the_file_s_names():
    steps = [ADULTS, {"step": "label", "columns": {"arm": "Arm"}, "levels": {"arm": {"Lev": "L"}}}]
    table = cohort().astype({"arm": pd.CategoricalDtype(["Obs", "Lev"])})
    roles = roles_for("selection", "q1", "Arm", ["age"])
    saved = analysed("selection", table, steps, roles, levels={"arm": ["Obs"]}).recipe
    assert "arm" not in saved.columns
    result, departures = repeat(saved, *load_for(saved, Path("study.csv"), None))
    assert departures == [] and result.fit.path.names == ("Arm[L]", "age")
    exec(result.code(), variables := {})
    pd.testing.assert_frame_equal(variables["fit"].to_frame(), result.fit.to_frame())


def test_run_tunes_on_and_predicts_files_that_are_written_as_the_first(capsys):
    held, new = cohort(60, seed=1), cohort(30, seed=2)
    for name, rows in (("study", cohort()), ("validation", held), ("new", new)):
        text = rows.to_csv(index=False).replace(",", "#")
        Path(f"{name}.csv").write_text(text, encoding="utf-8")
    roles = roles_for("homogeneity", "Score", "Blood lead", ["trust"])
    made = analysed("homogeneity", cohort(), STEPS, roles, reading={"delimiter": "#"})
    saved = replace(made.asked, tuning={"validation": "of another file"})
    Path("saved.json").write_text(saved.to_json(), encoding="utf-8")
    files = ["--data", "study.csv", "--validation", "validation.csv", "--out", ".", "--no-images"]
    main(["run", "saved.json", *files, "--predict", "new.csv"])
    said = capsys.readouterr().err
    assert "Validation file: The steps kept 50 of 60 rows" in said and "file differs" in said
    assert "New rows: Read as the first file was: delimiter “#”" in said

    rows = by_hand(held[10:], cohort()), np.log(held["y"][10:])
    expected = made.fit.surface.select(validation=rows)
    found = pd.read_csv("predictions.csv")["predicted Score (log)"]
    np.testing.assert_allclose(found, expected.predict(by_hand(new, cohort())))
    exec(Path("analysis.py").read_text(encoding="utf-8"), variables := {})
    np.testing.assert_allclose(variables["fit"].tuning.scores, expected.tuning.scores)
    main(["run", "recipe.json", *files])
    assert "differ" not in capsys.readouterr().err

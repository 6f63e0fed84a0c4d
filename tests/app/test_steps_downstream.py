"""What the analysis pages make of a table's steps."""

import io

import numpy as np
import pandas as pd

from tests.app.harness import Visit
from tests.prepared.cohort import STEPS, TRUST, analysed, by_hand, cohort, roles_for


def opened(result, table):
    visit = Visit(table, page=None, study=False)
    return visit.open_recipe(result.recipe.to_json())


def as_upload(rows):
    return "rows.csv", rows.to_csv(index=False).encode(), "text/csv"


def test_a_result_shows_its_steps_warnings_scales_rows_and_predictions(downloads):
    table, rows = cohort(), cohort(30, seed=1)
    table.loc[50, "lead"], rows.loc[12, "lead"] = np.nan, 0
    steps = [step if step is not TRUST else TRUST | {"reverse": []} for step in STEPS]
    roles = roles_for("selection", "Score", "Blood lead", ["trust"])
    result = analysed("selection", table, steps, roles)
    visit = opened(result, table)
    assert "“Doubt” runs against" in visit.warnings
    assert "transformed scale of “Score” (log)" in visit.text("caption")
    visit.app.session_state["left_out_box"] = True
    assert visit.run().table("Has no value for")["Row"].astype(int).tolist() == [51]

    visit.set("More", "predict").set("A file of new rows", as_upload(rows))
    assert "would have left 10 new rows out" in visit.warnings
    assert "on that scale" in visit.notices and "No prediction for 1 row" in visit.notices
    predicted = pd.read_csv(io.BytesIO(downloads["All 30 rows (CSV)"]()))
    expected = result.predict(rows)["predicted Score (log)"]
    np.testing.assert_allclose(predicted["predicted Score (log)"], expected)
    assert "no logarithm" in predicted["note"][12]
    visit.click("Turn")
    assert "runs against" not in visit.warnings


def test_a_step_s_event_stands_in_for_the_control():
    steps = [*STEPS[:-1], {"step": "event", "column": "fate", "level": 0}]
    roles = {"response": "well", "predictors": ["trust"], "event": "no"}
    visit = opened(analysed("selection", cohort(), steps, roles, {"family": "binomial"}), cohort())
    assert "“well” is “no”, by a step" in visit.text("caption")
    assert visit.estimates["trust"] < 0 and "for the event" not in visit.warnings
    visit.set("Response", "days").set("Kind of response", "cox").set("Status", "fate")
    assert "“fate” is “0”, by a step" in visit.text("caption")
    assert "The event is that “fate” is “0”" in visit.notices


def test_a_validation_file_goes_through_the_steps(downloads, tmp_path, monkeypatch):
    roles, held = roles_for("homogeneity", "Score", "Blood lead", ["trust"]), cohort(60, seed=1)
    result = analysed("homogeneity", cohort(), STEPS, roles)
    visit = opened(result, cohort()).set("Choose the penalties by", "validation")
    visit.set("Validation file", as_upload(held))
    assert "Validation file: The steps kept 50 of 60 rows" in visit.notices
    monkeypatch.chdir(tmp_path)
    cohort().to_csv("study.csv", index=False)
    held.to_csv("validation.csv", index=False)
    exec(visit.set("More", "python").app.code[0].value, variables := {})
    rows = by_hand(held[10:], cohort()), np.log(held["y"][10:])
    expected = result.fit.surface.select(validation=rows).tuning.scores
    np.testing.assert_allclose(variables["fit"].tuning.scores, expected)
    visit.set("Validation file", as_upload(held.drop(columns="age")))
    assert "In the validation file" in visit.errors and "lacks “age”" in visit.errors

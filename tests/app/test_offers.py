"""The steps that the app offers, and the choice of predictors in the study step."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.app.harness import Visit

N = 120
PREDICTORS = "Also use as predictors"
WORDS = np.array(["Never", "Rarely", "Sometimes", "Often", "Always"])


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def roles(downloads):
    return json.loads(downloads["Recipe"]())["roles"]


def test_a_result_asks_for_the_limit_then_for_logs_and_the_control_arm(rng):
    lead, rx = rng.lognormal(0, 1.2, N).round(2), rng.choice(["Lev", "Obs"], N)
    y = 2 * np.log(np.maximum(lead, 0.2)) + 3 * (rx == "Lev") + rng.normal(0, 0.5, N)
    table = pd.DataFrame({"lead": np.where(lead < 0.3, "<0.3", lead), "rx": rx, "y": y})
    visit = Visit(table)
    assert "under a detection limit" in visit.errors
    assert "“lead” is strongly skewed" in visit.click("Use the limit over √2").warnings
    visit.click("Take the log").click("Compare with “Obs”")
    assert not visit.warnings and not visit.errors
    assert list(visit.estimates.values())[-2:] == pytest.approx([2, 3], abs=0.2)


def test_an_offer_that_was_declined_stays_away_until_it_is_asked_for(rng):
    table = pd.DataFrame({"lead": rng.lognormal(0, 1.2, N), "z": rng.normal(size=N)})
    visit = Visit(table.assign(y=table.z + rng.normal(size=N)))
    assert not visit.set("Leave out", ["lead"]).warnings
    assert "skewed" not in visit.set("Leave out", []).click("Leave it as it is").warnings
    assert not visit.go_to("Data").warnings
    assert "skewed" in visit.click("Ask me again").warnings


def test_an_offer_finds_a_column_behind_its_label(rng, downloads):
    table = pd.DataFrame({"lead": rng.lognormal(0, 1.2, N), "y": rng.normal(size=N)})
    visit = Visit(table)
    recipe = json.loads(downloads["Recipe"]())
    recipe["data"]["steps"] = [{"step": "label", "columns": {"lead": "Blood lead"}}]
    recipe["roles"]["predictors"] = ["Blood lead"]
    assert "skewed" not in visit.open_recipe(json.dumps(recipe)).click("Take the log").warnings
    steps = json.loads(downloads["Recipe"]())["data"]["steps"]
    assert steps[0] == {"step": "transform", "columns": ["lead"], "to": "log"}


def test_ticks_drive_every_page_and_follow_the_steps(rng, downloads):
    trait = rng.normal(size=(N, 1))
    answers = np.clip(np.round(3 + trait + 0.7 * rng.normal(size=(N, 3))), 1, 5)
    table = pd.DataFrame(answers, columns=["q1", "q2", "q3"]).assign(
        subject_no=rng.permutation(N) + 500, age=rng.normal(size=N), z=rng.normal(size=N), y=trait
    )
    visit = Visit(table, None, study=False)
    assert visit.control(PREDICTORS).value == ["q1", "q2", "q3", "age", "z"]
    assert "“subject_no” (a serial number)" in visit.text("caption")
    assert "codes for categories" not in visit.notices
    visit.set(PREDICTORS, ["q1", "q2", "q3", "z", "subject_no"]).set_study().click("Make the scale")
    assert visit.control(PREDICTORS).value == ["z", "q", "subject_no"]
    visit.go_to("Selection")
    assert roles(downloads)["predictors"] == ["subject_no", "z", "q"]
    visit.go_to("Data").set("Outcome", "q1").set_study()
    assert "“q” (made from the outcome)" in visit.text("caption")
    assert set(visit.go_to("Mixtures").control("Leave out").value) == {"age", "q", "q2", "q3"}


def test_a_scale_in_words_can_be_the_outcome_and_a_mediator(rng, downloads):
    x = rng.normal(size=N)
    m = np.clip(np.round(2 + x + rng.normal(size=N)), 0, 4).astype(int)
    y = np.clip(np.round(m + rng.normal(size=N)), 0, 4).astype(int)
    visit = Visit(pd.DataFrame({"x": x, "worry": WORDS[m], "y": WORDS[y]}), "Mediation")
    visit.click("Score “y”, from 1 for “Never”").click("Score “worry”")
    assert not visit.errors and roles(downloads)["mediators"] == ["worry"]

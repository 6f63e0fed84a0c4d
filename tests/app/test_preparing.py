"""The list of steps and its editor, on the Data page."""

import json

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.preparing.kinds import STEPS
from tests.app.harness import Visit


def raw(n=90):
    """Simulated: a trial with items, a pollutant, dates and a code for missing."""
    rng = np.random.default_rng(3)
    trait, lead = rng.normal(size=n), rng.lognormal(size=n).round(3)
    table = pd.DataFrame({"id": np.arange(1, n + 1), "age": rng.integers(12, 70, n)})
    table["arm"] = rng.choice(["Drug", "Dummy", "Mix"], n)
    table["sex"] = rng.integers(1, 3, n)
    for name, sign in (("q1", 1), ("q2", -1), ("q3", 1)):
        table[name] = np.clip(np.round(3 + sign * trait + rng.normal(0, 0.6, n)), 1, 5)
    table["lead"] = np.where(lead < 0.5, "<0.5", lead.astype(str))
    table["zinc"], table["zinc_low"] = lead[::-1].clip(0.4), (lead[::-1] < 0.4).astype(int)
    table["visits"] = rng.poisson(2, n)
    first = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 300, n), "D")
    table["first"], table["last"] = first, first + pd.to_timedelta(rng.integers(9, 900, n), "D")
    return table.assign(y=(trait + np.log(lead) + table.age / 20 + rng.normal(size=n)).round(3))


def plain():
    return raw()[["id", "age", "arm", "sex", "q1", "q2", "q3", "visits", "y"]]


def steps_of(downloads):
    return json.loads(downloads["These steps (JSON)"]())


def press(visit, key):
    visit.app.button(key).click()
    return visit.run()


def switch(visit, number, is_on):
    return visit.set(f"Use step {number}", is_on)


def add(visit, kind, **answers):
    visit.set("Add a step", kind)
    for label, value in answers.items():
        visit.set(label, value)
    return visit.click("Add this step")


def with_steps(table, steps, downloads):
    """A visit to the Data page of a table that a recipe has given these steps."""
    visit = Visit(table, None)
    visit.go_to("Selection").set("Predictors", ["age"])
    recipe = json.loads(downloads["Recipe"]())
    recipe["data"]["steps"] = steps
    return visit.open_recipe(json.dumps(recipe)).go_to("Data")


EVERY_KIND = [
    {"step": "missing", "codes": {"q1": [9], "q3": [9], "visits": []}},
    {"step": "below_limit", "columns": ["lead"], "rule": "half"},
    {
        "step": "below_limit",
        "columns": ["zinc"],
        "rule": "missing",
        "flags": {"zinc": "zinc_low"},
        "flagged": ["1"],
        "holds": "limit",
    },
    {"step": "transform", "columns": ["le*"], "to": "log2", "add": 1, "suffix": " log"},
    {"step": "transform", "columns": ["age"], "to": "bands", "cuts": [30, 50.5], "suffix": "s"},
    {
        "step": "scale",
        "name": "trust",
        "columns": ["q1", "q2", "q3"],
        "reverse": ["q2"],
        "range": [1, 5],
        "least": 2,
        "score": "sum",
    },
    {"step": "keep", "column": "age", "test": "between", "value": [18, 65]},
    {"step": "drop", "column": "visits", "test": "in", "value": [5, 6]},
    {"step": "keep", "column": "first", "test": ">=", "value": "2020-01-15"},
    {"step": "combine", "name": "gap", "how": "difference", "columns": ["q3", "q1"]},
    {"step": "follow_up", "name": "time", "start": "first", "ends": ["last"], "unit": "years"},
    {"step": "reference", "column": "arm", "level": "Dummy"},
    {"step": "recode", "columns": ["arm"], "values": {"Mix": "Drug"}},
    {"step": "order", "column": "ages", "levels": ["50.5 or more", "under 30"]},
    {"step": "event", "column": "sex", "level": "1"},
    {"step": "type", "columns": ["visits"], "to": "category"},
    {"step": "label", "columns": {"trust": "*Trust*"}, "levels": {"sex": {"1": "Male"}}},
]


def test_every_kind_of_step_leaves_the_editor_as_it_came(downloads):
    assert {step["step"] for step in EVERY_KIND} == set(STEPS)
    visit = with_steps(raw(), EVERY_KIND, downloads)
    for place in range(len(EVERY_KIND)):
        assert not press(visit, f"steps.edit.{place}").click("Save this step").errors
        assert steps_of(downloads) == EVERY_KIND
    assert "“trust” as “*Trust*”" in visit.sentence


def test_a_step_is_made_from_controls_switched_off_moved_and_removed(downloads):
    visit = Visit(plain(), "Data")
    assert "First fill in “Columns”" in add(visit, "transform").errors
    visit.set("Columns", ["age"]).set("To", "z")
    assert "Its mean was" in visit.sentence
    visit.click("Add this step")
    assert visit.table("y").age.std() == pytest.approx(1)
    add(visit, "keep", Column="visits", Value="2")
    assert [step["step"] for step in steps_of(downloads)] == ["keep", "transform"]
    assert visit.table("y").age.mean() == pytest.approx(0)
    assert press(visit, "steps.up.1").table("y").age.mean() != pytest.approx(0, abs=1e-6)
    assert (
        switch(visit, 1, False).table("y").age.tolist() == plain().query("visits >= 2").age.tolist()
    )
    assert len(press(visit, "steps.remove.1").table("y")) == 90
    assert len(visit.click("Undo").table("y")) < 90


def test_a_step_that_cannot_work_says_why_and_loses_nothing(downloads):
    visit, zeros = Visit(plain(), "Data"), (plain().visits == 0).sum()
    add(visit, "transform", Columns=["visits"], To="log")
    assert "“visits”" in visit.errors and str(zeros) in visit.errors
    assert visit.table("y").visits.tolist() == plain().visits.tolist()
    visit.click("Add 1 first").click("Add this step")
    np.testing.assert_allclose(visit.table("y").visits, np.log1p(plain().visits))
    assert "No row would be left" in add(visit, "keep", Column="age", Value="200").errors
    assert len(visit.click("Cancel").table("y")) == 90 and len(steps_of(downloads)) == 1


def test_a_step_that_a_later_one_needs_stays(downloads):
    steps = [EVERY_KIND[5], {"step": "transform", "columns": ["trust"], "to": "z"}]
    visit = with_steps(plain(), steps, downloads)
    assert "step 2 would fail" in press(visit, "steps.remove.0").errors
    assert "“trust”" in switch(visit, 1, False).errors
    assert steps_of(downloads) == steps and visit.control("Use step 1").value


def test_a_code_that_is_answered_late_reaches_the_score_before_it(downloads):
    table = plain().assign(q1=lambda t: t.q1.mask(t.index < 4, 99))
    visit = Visit(table, "Data")
    add(visit, "combine", **{"Name of the new column": "total", "Columns": ["q1", "q3"]})
    [button, *_] = [b for b in visit.app.button if b.label.startswith("Read 99")]
    button.click()
    assert visit.run().table("y").total.isna().sum() == 4
    assert [step["step"] for step in steps_of(downloads)] == ["missing", "combine"]


def test_a_scale_takes_its_items_out_of_the_predictors_for_as_long_as_it_stands(downloads):
    visit = Visit(plain(), "Data")
    visit.set("Add a step", "scale").set("Name of the new column", "q").set("Columns", ["q*"])
    assert "“q2” runs against" in visit.warnings
    visit.click("Turn “q2” round").click("Add this step").go_to("Selection")
    assert json.loads(downloads["Recipe"]())["roles"]["predictors"][-2:] == ["visits", "q"]
    assert visit.control("Leave out").value == ["q1", "q2", "q3"]
    switch(visit.go_to("Data"), 1, False).go_to("Selection")
    assert visit.control("Leave out").value == []


def test_labels_change_the_names_and_no_number(downloads):
    table = plain().assign(
        y=lambda t: np.where(t.y > 2, "high", "low"), visits_2=np.sin(np.arange(90))
    )
    visit = Visit(table).set("Model the chance of", "high").set("Leave out", ["q*"])
    visit.set("Polynomial", ["age"]).set("Group the columns", "prefix")
    before = visit.set("Always keep (unpenalized)", ["age", "arm", "visits"]).estimates
    labels = {"id": "Number", "age": "Years", "q1": "First", "y": "Result", "visits_2": "Wave"}
    visit.go_to("Data").set("Add a step", "label").set("Columns", list(labels))
    for name, label in labels.items():
        visit.set(f"Label of {name}", label)
    visit.set("high", "Raised").click("Add this step")
    assert "The outcome is “Result”" in visit.sentence
    after = visit.go_to("Selection").estimates
    assert sorted(after.values()) == sorted(before.values()) and "Wave" in after
    assert visit.control("Model the chance of").value == "Raised"
    again = Visit(table, None, study=False).open_recipe(downloads["Recipe"]())
    assert again.estimates == after and "differ" not in again.warnings
    assert switch(visit.go_to("Data"), 1, False).go_to("Selection").estimates == before


def test_a_demo_takes_steps_for_one_visitor_and_its_recipe_opens(downloads):
    visit = add(Visit(page="Data"), "reference", Column="race", Level="other").go_to("Selection")
    estimates, recipe = visit.estimates, downloads["Recipe"]()
    assert "race[white]" in estimates and "race[white]" not in Visit().estimates
    again = Visit(page=None).open_recipe(recipe)
    assert again.estimates == estimates and "differ" not in again.warnings


def test_a_step_that_a_new_reading_breaks_is_switched_off_and_kept(downloads):
    visit = add(Visit(plain(), "Data"), "reference", Column="arm", Level="Mix")
    visit.control("Also means missing").set_value("Mix")
    assert "Mix" in visit.click("Read again").text("toast")
    assert steps_of(downloads) == [
        {"step": "reference", "column": "arm", "level": "Mix", "off": True}
    ]


def test_the_types_of_an_earlier_recipe_become_steps_and_keep_its_numbers(downloads):
    table = plain()
    visit = Visit(table).set("Always keep (unpenalized)", ["visits"])
    recipe = json.loads(downloads["Recipe"]())
    recipe["data"]["kinds"], recipe["size_of_estimates"] = {"visits": "category"}, None
    design = ps.build_design(table, "y", kinds={"visits": "category"})
    visit.open_recipe(json.dumps(recipe))
    assert {name for name in design.X if "visits" in name} <= set(visit.estimates)
    assert "differ" not in visit.warnings and "could not take" not in visit.warnings
    assert "“visits” was treated as categories" in visit.go_to("Data").sentence


def test_a_copy_of_the_outcome_never_predicts_it():
    visit = Visit(plain(), "Data").set("Add a step", "transform").set("Columns", ["y"])
    visit.set("To", "z").set("Keep the original, and end the new name with", "_z")
    assert visit.click("Add this step").go_to("Selection").control("Leave out").value == ["y_z"]

"""The study step, and the buttons that mend what needs a look."""

import json

import pytest

from tests import studies
from tests.app.harness import Visit

PAGES = ["Selection", "Homogeneity", "Mixtures", "Mediation"]


@pytest.mark.parametrize("page", PAGES)
def test_no_page_announces_anything_before_the_study_is_set(page):
    visit = Visit(studies.arms(), page, study=False)
    assert "what is the study" in visit.text("subheader")
    assert not visit.app.main.get("plotly_chart") and not visit.errors


def test_every_page_starts_from_the_roles_and_may_override_them(downloads):
    table = studies.arms().assign(site=[i // 6 for i in range(120)], wgt=[1, 2] * 60)
    visit = Visit(table, "Data", study=False).set("Outcome", "liking")
    visit.set("Exposure or treatment", "protest").set("Adjust for", ["anger"]).set_study()
    for page in PAGES:
        visit.go_to(page)
        if page == "Mediation":
            assert json.loads(downloads["Recipe"]())["roles"]["weights"] == "wgt"
            visit.set("Approach", "search")
        recipe = json.loads(downloads["Recipe"]())
        roles, is_selection = recipe["roles"], page == "Selection"
        assert (roles["clusters"], recipe["tuning"]["criterion"]) == ("site", "cv")
        assert recipe["data"]["steps"] == [
            {"step": "type", "columns": ["protest"], "to": "category"}
        ]
        assert ("takes no weights" in visit.warnings) != is_selection
        if is_selection:
            assert roles["weights"] == "wgt" and recipe["options"]["group_weights"] == {"anger": 0}
        else:
            assert roles["covariates"] == ["anger"]
            assert "wgt" not in roles.get("predictors", roles.get("mediators"))
    assert (
        visit.go_to("Selection")
        .set("Response", "respect")
        .go_to("Mixtures")
        .control("Response")
        .value
        == "liking"
    )


def test_a_recipe_with_clusters_and_codes_needs_no_study_step(downloads):
    table = studies.with_codes().assign(family_id=[i // 3 for i in range(60)])
    visit = Visit(table, "Data", study=False).set_study("mood").click("Read them as missing")
    assert "codes" not in visit.warnings
    before, recipe = visit.go_to("Selection").estimates, downloads["Recipe"]()
    assert before["sleep"] == pytest.approx(3, abs=0.3)
    again = Visit(table, None, study=False).open_recipe(recipe)
    assert again.estimates == before and not again.warnings
    assert again.go_to("Mixtures").control("Subject or cluster").value == "family_id"


def test_reading_codes_as_missing_can_be_undone():
    visit = Visit(studies.with_codes(), "Data").click("Read them as missing")
    assert "-99 in “sleep”" in visit.click("Undo").warnings
    assert not visit.click("They are real values").warnings


def test_codes_that_a_recipe_reads_as_missing_can_be_taken_back(downloads):
    visit = Visit(studies.with_codes())
    recipe = json.loads(downloads["Recipe"]())
    recipe["data"]["file"]["reading"]["missing_in"] = {"age": [999], "sleep": [-99]}
    assert "-99" not in visit.open_recipe(json.dumps(recipe)).go_to("Data").warnings
    visit.control("Keep my answers on the codes in “age” and “sleep”").uncheck()
    assert "-99 in “sleep”" in visit.click("Read again").warnings


def test_the_data_page_mends_each_doubt():
    visit = Visit(studies.survey(), "Data")
    for button in ("Treat as an identifier", "Treat “birthplace” as categories", "Drop 1 column"):
        before = len(visit.app.warning)
        assert len(visit.click(button).app.warning) == before - 1
    assert not visit.go_to("Selection").warnings and not visit.errors


def test_a_warning_clusters_every_page():
    visit = Visit(studies.visits(), "Data", study=False).set("Subject or cluster", "").set_study()
    assert "held-out clusters" in visit.go_to("Selection").click("Cluster by “Subject”").sentence
    assert visit.go_to("Mixtures").control("Subject or cluster").value == "Subject"


def test_imputations_reach_the_page_and_the_recipe(downloads):
    table = studies.arms()
    visit = Visit(table.assign(anger=table.anger.mask(table.index % 3 == 0)))
    visit.click("Fill in the gaps").click("Fit again on 20 imputations")
    [warning] = visit.app.warning
    assert "imputations" in visit.sentence and "for measured values" in warning.value
    assert json.loads(downloads["Recipe"]())["tuning"]["imputations"] == 20

"""From a file as it comes to the right result, by the page's own buttons."""

import json

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.cli import main
from tests import studies
from tests.app.harness import Visit, unescaped
from tests.data.test_follow_up import dated, split_in_two


def with_roles(table, page, outcome, **roles):
    visit = Visit(table, page=None, study=False).set("Outcome", outcome)
    labels = {"status": "Status, if the outcome is a time", "exposure": "Exposure or treatment"}
    for role, name in roles.items():
        visit.set(labels[role], name)
    return visit.click("Use these roles").go_to(page)


@pytest.fixture(scope="module")
def hazards():
    """The estimates from the table as it should have been."""
    return with_roles(studies.followed(), "Selection", "days", status="died").estimates


def test_a_status_that_may_run_backwards_must_be_answered(hazards):
    table = studies.followed().assign(CNSR=lambda t: 1 - t.died).drop(columns="died")
    visit = Visit(table, page=None, study=False)
    assert visit.control("Status, if the outcome is a time").value == "CNSR"
    assert next(b for b in visit.app.button if b.label == "Use these roles").disabled
    visit.set("Which values are the event?", ["0"]).click("Use these roles")
    assert visit.go_to("Selection").estimates == hazards


def test_a_last_follow_up_completes_the_times_in_the_page_the_recipe_and_the_python(
    hazards, downloads, tmp_path, monkeypatch, capsys
):
    whole = studies.followed()
    table = whole.assign(
        days=whole.days.where(whole.died == 1), seen=whole.days.mask(whole.died == 1)
    )
    visit = with_roles(table, "Selection", "days", status="died")
    visit.click("Where “days” is missing, use “seen”")
    assert visit.estimates == hazards and not visit.warnings
    recipe = downloads["Recipe"]()
    assert Visit(table, page=None, study=False).open_recipe(recipe).estimates == hazards

    monkeypatch.chdir(tmp_path)
    table.to_csv("study.csv", index=False)
    (tmp_path / "recipe.json").write_text(recipe, encoding="utf-8")
    main(["run", "recipe.json", "--data", "study.csv", "--out", "out", "--no-images"])
    assert "or where that was missing, “seen”" in (tmp_path / "out/report.html").read_text("utf-8")
    exec((tmp_path / "out/analysis.py").read_text(encoding="utf-8"), names := {})
    assert names["fit"].coef[0] == pytest.approx(hazards["marker"], rel=1e-3)
    (tmp_path / "steps.json").write_text(json.dumps(json.loads(recipe)["data"]["steps"]))
    capsys.readouterr()
    roles = ["--response", "follow_up", "--status", "died", "--predictors", "marker"]
    main(["fit", "study.csv", "--steps", "steps.json", *roles])
    assert str(names["fit"].coef[0]) in capsys.readouterr().out


def test_dates_become_days(hazards):
    table = dated(studies.followed()).drop(columns="days")
    visit = with_roles(table, "Selection", "seen", status="died")
    assert "not a follow-up time" in visit.errors
    assert visit.click("Use the days from “enrolled” to “seen”").estimates == hazards
    assert list(visit.go_to("Data").table("Type").Type).count("date") == 2


def test_another_endpoint_starts_left_out(hazards):
    table = studies.followed(endpoints=True).assign(pid=lambda t: t.days.rank(method="first"))
    visit = with_roles(table, "Data", "days", status="died")
    assert "“pid” (a serial number)" in visit.text("caption")
    assert "“t2” and “s2” (another endpoint)" in visit.text("caption")
    assert visit.go_to("Selection").estimates == hazards
    assert "another endpoint" in visit.set("Leave out", ["pid"]).warnings
    assert visit.click("Leave out “t2” and “s2”").estimates == hazards


def test_the_entry_is_one_press_away():
    visit = with_roles(split_in_two(studies.followed()), "Selection", "days", status="died")
    visit.click("Take “von” for the entry")
    assert visit.control("Late entry").value == "von" and list(visit.estimates) == ["marker"]


def rated():
    rng = np.random.default_rng(0)
    x, m = np.cumsum(rng.normal(size=(2, 150)), axis=0)
    rating = np.digitize(m + rng.normal(size=150), [-1.5, -0.5, 0.5, 1.5]) + 1
    return pd.DataFrame({"x": x, "m": m, "rating": rating})


def test_a_code_outlasts_the_study_step_a_new_upload_and_new_rows():
    table = rated().assign(rating=lambda t: t.rating.mask(t.index < 8, 9))
    table.loc[20:22, "m"] = 999
    visit = with_roles(table, "Selection", "rating")
    assert "999 in “m”" in visit.warnings and "9 in “rating”" in visit.warnings
    visit.click("Read 9 in “rating” as missing")
    assert "999 in “m”" in visit.warnings and "“rating”" not in visit.warnings
    estimates = visit.click("Read 999 in “m” as missing").estimates
    assert "codes" not in visit.warnings

    visit.go_to("Data").upload(table.to_csv(index=False).encode()).go_to("Selection")
    assert visit.estimates == estimates
    visit.set("More", "predict").set(
        "A file of new rows", ("new.csv", b"x,m\n0,999\n0,1\n", "text/csv")
    )
    predicted = visit.table("note")
    assert list(predicted.note) == ["“m” is 999, which means missing", ""]
    assert predicted["predicted rating"][0] == ""


def test_a_design_refuses_new_rows_that_hold_its_codes():
    table = ps.read_table(rated().to_csv(index=False).encode(), missing=[-99])
    with pytest.raises(ps.InputError, match="“m” has a missing value in row 1"):
        ps.build_design(table, "rating").transform(pd.DataFrame({"x": [0.0], "m": [-99.0]}))


@pytest.mark.parametrize("page", ["Mixtures", "Homogeneity", "Mediation"])
def test_a_short_scale_can_be_taken_for_numbers(page):
    table = rated().assign(rating=lambda t: t.rating.clip(upper=4))
    visit = with_roles(table, page, "rating", exposure="x")
    assert not visit.sentence.count("**")
    assert "**" in visit.click("Treat “rating” as numbers").sentence and not visit.errors


@pytest.mark.parametrize("role", ["Mediators", "Moderator"])
def test_so_can_a_mediator_or_a_moderator(role):
    table = rated().assign(y=lambda t: t.m + t.rating + np.cos(t.index))
    visit = Visit(table, page=None, study=False).retype("rating", "category")
    visit.set_study("y").go_to("Mediation").set("Exposures", ["x"]).set("Mediators", ["m"])
    visit.set(role, ["rating"] if role == "Mediators" else "rating")
    assert "“rating”" in visit.click("Treat “rating” as numbers").sentence


def test_stacked_imputations_are_pooled_or_warned_of():
    visit = with_roles(studies.stacked(), "Mediation", "y", exposure="x")
    assert "80 rows" in visit.text("caption") and "5 imputations, pooled" in visit.text("caption")
    assert not visit.warnings
    assert visit.set("Approach", "search").warnings.count("on top of each other") == 1
    assert "pooled" in visit.click("Pool them").text("caption")
    for page in ("Selection", "Mixtures", "Homogeneity"):
        assert visit.go_to(page).warnings.count("on top of each other") == 1


def test_the_control_for_gaps_names_what_is_used_and_keeps_its_choice():
    table = rated().assign(m=lambda t: t.m.mask(t.index < 15))
    visit = with_roles(table, "Mediation", "rating", exposure="x")
    planned = visit.set("Where a value is missing", "mean").control("Where a value is missing")
    assert planned.options[1] == "Multiple imputation"
    search = visit.set("Approach", "search").control("Where a value is missing")
    assert search.id != planned.id and search.options[search.index] == "Fill in the column's mean"
    assert "20 imputations" in visit.set("Approach", "planned").text("caption")


def test_what_is_always_kept_stays_so_when_renamed_and_in_a_recipe(downloads):
    table = rated().assign(z=lambda t: np.cos(t.index))
    visit = Visit(table, page=None, study=False).set("Adjust for", ["z"]).set_study("rating")
    visit.go_to("Selection").set("Group the columns", "hand").set("Columns in group 1", ["z"])
    visit.set("Name of group 1", "background")
    assert visit.control("Always keep (unpenalized)").value == ["background"]
    again = Visit(table, page=None, study=False).open_recipe(downloads["Recipe"]())
    assert "Adjusted for “z”" in again.go_to("Data").sentence


def test_times_may_have_thousands_and_a_curve_has_no_ratios():
    table = studies.followed().assign(days=lambda t: 10 * t.days)
    visit = with_roles(table, "Selection", "days", status="died")
    assert "one time or several" in visit.set("Predict survival at", "365,730").errors
    visit.set("Predict survival at", "1,826, 3,652").set("Natural spline", ["marker"])
    visit.app.session_state["details_box"] = True  # a test cannot click an expander
    visit.run()
    headings = [unescaped(str(c)) for grid in visit.app.dataframe for c in grid.value.columns]
    assert [h for h in headings if "826" in h or "652" in h] == [
        "Survival at 1826",
        "Survival at 3652",
    ]
    terms = visit.table("As a ratio").set_index("Group").loc["marker"]
    assert set(terms["As a ratio"]) == set(terms["Plain hazard ratio"]) == {""}

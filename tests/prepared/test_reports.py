"""What methods, notices, settings and the generated Python make of the steps."""

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.notices import gathered
from pathscope.recipes.preparation import Preparation
from tests.prepared.cohort import ADULTS, QUICK, STEPS, TRUST, analysed, cohort, roles_for

LEARNED = "before any were held out"


def with_gaps():
    table = cohort()
    table.loc[[3, 40, 41], "lead"] = np.nan
    return table


def selection(steps, predictors, table=None, **tuning):
    roles = {"response": "days", "predictors": predictors}
    return analysed("selection", cohort() if table is None else table, steps, roles, None, tuning)


@pytest.fixture(scope="module", params=QUICK)
def result(request):
    roles = roles_for(request.param, "Score", "Arm", ["Blood lead", "trust"])
    roles |= {} if request.param == "selection" else {"covariates": ["site"]}
    return analysed(request.param, with_gaps(), STEPS, roles)


def test_the_methods_give_the_steps_first_in_order_and_by_their_labels(result):
    methods = result.methods()
    text = methods.paragraph
    parts = [
        "“zinc”",
        "left out 10 of 120 rows",
        "“site” was treated as",
        "“q1”, “Doubt” and “q3”",
        "Cronbach's alpha (Cronbach, 1951) was 0.",
        "“Blood lead”, “zinc” and “Score” were transformed to the natural logarithm",
        "of “Arm” was “Observed”",
        "108 observations",
        "Missing values excluded 2 of the 110 rows that remained",
    ]
    places = [text.find(part) for part in parts]
    assert places == sorted(places) and places[0] > 0, text
    assert "abel" not in text and "divided by 10" not in text and LEARNED not in text
    assert text.count("read as missing") == 1
    assert any(reference.startswith("Cronbach") for reference in methods.references)


def test_a_report_notes_the_scales_and_the_steps_that_are_off(result):
    document = result.document(charts=False)
    [note] = [notice for notice in document.notices if "transformed scale" in notice]
    assert "“Blood lead” (log, z-score)" in note and "“Score” (log)" in note and "zinc" not in note
    assert document.tables[0].note.endswith(note)
    assert "The steps kept 110 of 120 rows." in document.notices
    assert "divided by 10" in document.settings["Step 7 (off)"] and "Step 6" in document.settings


def repeated(result, table, folder, monkeypatch):
    monkeypatch.chdir(folder)
    table.to_csv("study.csv", index=False)
    exec(result.code(), variables := {})
    return variables


def test_the_python_repeats_the_analysis(result, tmp_path, monkeypatch):
    fit = repeated(result, with_gaps(), tmp_path, monkeypatch)["fit"]
    assert np.abs(result.estimates).sum() > 0
    if result.asked.question.name == "planned":
        pd.testing.assert_frame_equal(fit.effects(), result.effects)
    elif result.asked.question.name == "mediation":
        pd.testing.assert_frame_equal(fit.overall(seed=0), result.overall)
    else:
        pd.testing.assert_frame_equal(fit.to_frame(), result.fit.to_frame())


def test_a_panel_is_repeated_and_predicted_with_labelled_units(tmp_path, monkeypatch):
    table = cohort().assign(visit=np.arange(120)[::-1])
    label = {"step": "label", "columns": {"site": "Site"}, "levels": {"site": {"1": "North"}}}
    roles = roles_for("homogeneity", "Score", "Blood lead", ["trust"], units="Site", times="visit")
    result = analysed("homogeneity", table, [*STEPS, label], roles)
    fit = repeated(result, table, tmp_path, monkeypatch)["fit"]
    pd.testing.assert_frame_equal(fit.to_frame(), result.fit.to_frame())
    expected = fit.predict(result.inputs.X, units=result.inputs.units)
    np.testing.assert_allclose(result.predict(table)["predicted Score (log)"][10:], expected)


@pytest.mark.parametrize("name", ["selection", "homogeneity", "mediation", "planned"])
def test_the_python_keeps_a_labelled_event(name, tmp_path, monkeypatch):
    roles = roles_for(name, "well", "Arm", ["trust"])
    steps = [*STEPS[:-1], {"step": "label", "columns": {"arm": "Arm"}}]
    result = analysed(name, cohort(), steps, roles, {"family": "binomial"})
    fit = repeated(result, cohort(), tmp_path, monkeypatch)["fit"]
    if name == "planned":
        pd.testing.assert_frame_equal(fit.coefficients(), result.fit.coefficients())
        assert fit.coefficients().query("term == 'trust'")["estimate"].item() < 0
    elif name == "mediation":
        np.testing.assert_allclose(fit.beta, result.fit.beta)
        assert fit.beta.item() < 0
    else:
        np.testing.assert_allclose(fit.coef, result.estimates)
        assert fit.coef[-1] < 0


def test_citations_and_codes_from_the_reading_options():
    table = cohort().astype({"zinc": object})
    table.loc[:5, "zinc"], table.loc[7, "lead"] = "<0.1", 999
    table = ps.read_table(table.to_csv(index=False).encode(), missing_in={"lead": [999]})
    steps = [
        {"step": "below_limit", "columns": ["zinc"], "rule": "sqrt2"},
        {"step": "transform", "columns": ["lead"], "to": "normal_scores"},
        *[{"step": "reference", "column": "arm", "level": "Obs"}] * 2,
        *[{"step": "transform", "columns": ["age"], "to": "log"}] * 2,
    ]
    methods = selection(steps, ["lead", "zinc"], table).methods()
    assert {"Blom", "Hornung"} <= {reference.split(",")[0] for reference in methods.references}
    assert "Codes (“999”) were read as missing in “lead”." in methods.paragraph
    assert methods.paragraph.count("reference level") == 1 and "Once more" in methods.paragraph


def test_the_methods_leave_out_an_event_that_the_recipe_overrules():
    step, roles = STEPS[-2], {"response": "well", "predictors": ["q1"], "event": "yes"}
    result = analysed("selection", cohort(), [step], roles, {"family": "binomial"})
    assert "“no”" not in result.methods().paragraph and result.design.event == "yes"


def warnings_of(result):
    return " ".join(n for n in gathered(result.document(charts=False).notices) if n.is_warning)


def test_a_step_s_warning_is_shown_if_its_column_is_used_even_through_a_later_step():
    steps = [
        TRUST | {"reverse": []},
        {"step": "combine", "name": "both", "columns": ["trust", "age"], "how": "product"},
        {"step": "label", "columns": {"trust": "Trust", "both": "Both"}},
    ]
    for predictors, is_shown in ((["Trust"], True), (["Both"], True), (["q2", "age"], False)):
        assert (
            "In “Trust”, “q2” runs against" in warnings_of(selection(steps, predictors))
        ) == is_shown


def test_a_warning_on_one_column_of_a_step_is_not_shown_for_its_others():
    table = cohort()
    table.loc[:4, "zinc"] = 9999
    steps = [{"step": "transform", "columns": ["lead", "zinc"], "to": "log"}]
    assert "9999" in warnings_of(selection(steps, ["zinc"], table))
    assert "9999" not in warnings_of(selection(steps, ["lead"], table))
    steps.append({"step": "keep", "column": "zinc", "test": ">", "value": -1})
    assert "9999" in warnings_of(selection(steps, ["lead"], table))


@pytest.mark.parametrize(
    ("to", "predictor", "criterion", "is_said"),
    [
        ("z", "lead", "cv", True),
        ("z", "lead", "bic", False),
        ("z", "zinc", "cv", False),
        ("log", "lead", "cv", False),
    ],
)
def test_learning_from_all_rows_is_said_where_rows_were_held_out(to, predictor, criterion, is_said):
    steps = [ADULTS, {"step": "transform", "columns": ["lead"], "to": to}]
    result = selection(steps, [predictor, "age"], criterion=criterion)
    assert (LEARNED in result.methods().paragraph) == is_said
    assert (LEARNED in " ".join(result.preparation.notices)) == is_said


def test_thousands_of_columns_get_one_short_sentence():
    names = [f"g{j}" for j in range(5000)]
    table = pd.DataFrame(np.random.default_rng(0).lognormal(size=(8, 5000)), columns=names)
    steps = [{"step": "transform", "columns": ["g*"], "to": to} for to in ("log2", "z")]
    preparation = Preparation(ps.prepare(table, steps).table, names, True, {})
    assert preparation.scale_note.endswith("“g2” and 4,997 more (log2, z-score).")
    assert len(" ".join([*preparation.notices, *preparation.sentences()])) < 900

"""A step that names the event or the reference decides it, in every question."""

import numpy as np
import pytest

import pathscope as ps
from tests.prepared.cohort import QUICK, analysed, cohort, roles_for

UNWELL = {"step": "event", "column": "well", "level": "no"}
WAYS = [UNWELL, {"step": "reference", "column": "well", "level": "yes"}]
ORDER = {"step": "order", "column": "well", "levels": ["yes", "no"]}
GUESS = "is taken for the event"


@pytest.mark.parametrize("step", WAYS, ids=lambda step: step["step"])
def test_a_design_and_a_path_take_the_event_without_a_warning(step):
    table = ps.prepare(cohort(), [step]).table
    design = ps.build_design(table, "well", ["q1", "q3"])
    np.testing.assert_array_equal(design.y, cohort()["well"] == "no")
    path = ps.group_path(design.X, table["well"], design.groups, family="binomial")
    assert (path.coef[-1] < 0).all()
    assert GUESS not in " ".join([*design.notices, *path.notices])
    assert ps.build_design(table, "well", ["q1"], event="yes").event == "yes"


@pytest.mark.parametrize("step", [*WAYS, ORDER], ids=lambda step: step["step"])
@pytest.mark.parametrize(
    ("name", "outcome", "mediator"),
    [("mediation", "well", "q1"), ("planned", "well", "q1"), ("planned", "y", "well")],
)
def test_a_mediation_models_the_chance_of_the_event(name, outcome, mediator, step):
    options = {"family": "binomial"} if outcome == "well" else {}
    roles = roles_for(name, outcome, "arm", [mediator])
    result = analysed(name, cohort(), [step], roles, options)
    said = " ".join(result.notices)
    assert "“well” is modelled by the chance that it is “no”" in said
    assert (GUESS in said) == (step is ORDER)


def test_the_library_takes_the_event_from_a_column_or_a_table_but_not_from_a_comparison():
    table = ps.prepare(cohort(), [UNWELL]).table
    flipped = cohort()["well"] == "no"
    expected = ps.planned_mediation(table["age"], table["q1"], flipped).coefficients()
    for outcome in (table["well"], table[["well"]], table["well"] == "no"):
        found = ps.planned_mediation(table["age"], table["q1"], outcome).coefficients()
        np.testing.assert_allclose(found["estimate"], expected["estimate"])


def test_a_status_takes_the_event_though_its_name_and_values_suggest_the_other():
    raw = cohort().rename(columns={"fate": "died"})
    table = ps.prepare(raw, [{"step": "event", "column": "died", "level": 0}]).table
    design = ps.build_design(table, "days", ["age"], status="died")
    np.testing.assert_array_equal(design.status, raw["died"] == 0)
    assert "guess" not in " ".join(design.notices)
    assert ps.build_design(table, "days", ["age"], status="died", event=1).events == ("1",)
    paths = [
        ps.group_path(design.X, design.y, [0], family="cox", status=status)
        for status in (table["died"], design.status)
    ]
    np.testing.assert_allclose(paths[0].coef, paths[1].coef)
    columns = table["age"], table["q1"], table["days"]
    fits = [ps.planned_mediation(*columns, status=s) for s in (table["died"], design.status)]
    np.testing.assert_allclose(*(fit.coefficients()["estimate"] for fit in fits))


def test_labels_do_not_settle_which_way_a_status_runs():
    raw = cohort().astype({"well": "category"}).rename(columns={"well": "alive"})
    raw["alive"] = raw["alive"].cat.reorder_categories(["yes", "no"])
    label = {"step": "label", "levels": {"alive": {"yes": "Here", "no": "Gone"}}}
    with pytest.raises(ps.InputError, match="Say which are the event"):
        ps.build_design(ps.prepare(raw, [label]).table, "days", ["age"], status="alive")


@pytest.mark.parametrize("name", QUICK)
@pytest.mark.parametrize(
    "step",
    [
        {"step": "reference", "column": "arm", "level": "Obs"},
        {"step": "order", "column": "arm", "levels": ["Obs", "Lev"]},
    ],
    ids=lambda step: step["step"],
)
def test_the_reference_is_what_the_other_arm_is_compared_with(name, step):
    result = analysed(name, cohort(), [step], roles_for(name, "q1", "arm", ["zinc", "lead"]))
    first = next(table for table in result.tables() if table.name != "evidence")
    main = first.frame if name != "mixtures" else result.fit.to_frame()
    assert "arm[Lev]" in main.to_csv() and "arm[Obs]" not in main.to_csv()

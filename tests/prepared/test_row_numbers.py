"""After a filter, every message and table numbers rows as the file does."""

import numpy as np
import pytest

import pathscope as ps
from tests.prepared.cohort import ADULTS, QUICK, analysed, cohort, roles_for


def with_cell(column, value):
    """Row 51 has the value. Before it are ten minors and a row with a gap."""
    table = cohort().assign(w=1.0, start=0.0, unit=np.arange(120) % 4, visit=np.arange(120) // 4)
    table[column] = table[column].astype(object if isinstance(value, str) else float)
    table.loc[20, "lead"], table.loc[50, column] = np.nan, value
    return table


@pytest.mark.parametrize("name", QUICK)
def test_the_rows_left_out(name):
    roles = roles_for(name, "y", "age", ["lead", "zinc"])
    result = analysed(name, with_cell("zinc", np.nan), [ADULTS], roles)
    assert result.left_out().to_numpy().tolist() == [[21, "“lead”"], [51, "“zinc”"]]


def test_a_design_and_downloaded_scores():
    table = with_cell("zinc", np.nan).assign(id=[f"P{k}" for k in range(1, 121)])
    design = ps.build_design(ps.prepare(table, [ADULTS]).table, "y", ["lead", "zinc"])
    assert design.left_out()["row"].tolist() == [21, 51]
    result = analysed("mixtures", table, [ADULTS], roles_for("mixtures", "y", "lead", ["zinc"]))
    scores = result.scores()
    assert scores["row"].tolist() == [k for k in range(11, 121) if k not in (21, 51)]
    assert scores["id"].tolist() == [f"P{k}" for k in scores["row"]]
    assert scores.shape[1] > 2 and scores.notna().all(axis=None)


COX = {"response": "days", "status": "fate", "events": ["1"]}
PANEL = {"units": "unit", "times": "visit"}


@pytest.mark.parametrize(
    ("name", "column", "value", "roles", "family"),
    [
        ("selection", "zinc", np.inf, {}, "gaussian"),
        ("selection", "zinc", "lost", {}, "gaussian"),
        ("selection", "w", -1, {"weights": "w"}, "gaussian"),
        ("selection", "w", 0, {"response": "site", "person_time": "w"}, "poisson"),
        ("selection", "days", -1, COX, "cox"),
        ("selection", "start", 1000, COX | {"entry": "start"}, "cox"),
        ("homogeneity", "visit", np.nan, PANEL, "gaussian"),
        ("homogeneity", "unit", np.nan, PANEL, "gaussian"),
        ("mediation", "zinc", np.inf, {}, "gaussian"),
        ("planned", "w", -1, {"weights": "w"}, "gaussian"),
    ],
)
def test_an_error_from_a_recipe(name, column, value, roles, family):
    roles = roles_for(name, "y", "age", ["lead", "zinc"]) | roles
    missing = {"impute": "mean"} if column == "unit" else {}
    with pytest.raises(ps.InputError, match=r"row 51\b"):
        analysed(name, with_cell(column, value), [ADULTS], roles, {"family": family}, {}, missing)


@pytest.mark.parametrize("fit", [ps.mediation, ps.planned_mediation])
@pytest.mark.parametrize("steps", [[], [ADULTS]], ids=["whole", "filtered"])
@pytest.mark.parametrize(
    ("column", "value"), [("zinc", np.inf), ("age", np.inf), ("y", -np.inf), ("days", "lost")]
)
def test_an_error_from_a_mediation_that_has_left_rows_out(fit, steps, column, value):
    table = ps.prepare(with_cell("w", 1), steps).table.astype({column: type(value)})
    table.loc[50, column] = value
    with pytest.raises(ps.InputError, match=r"row 51\b"):
        fit(table["age"], table[["lead", "zinc"]], table["y"], table[["days"]])


@pytest.mark.parametrize(("column", "value"), [("zinc", np.nan), ("y", np.nan), ("w", -1)])
def test_an_error_from_columns_passed_straight_to_a_fit(column, value):
    table = ps.prepare(with_cell(column, value), [ADULTS]).table
    with pytest.raises(ps.InputError, match=r"row 51\b"):
        ps.group_path(table[["age", "zinc"]], table["y"], [0, 1], weights=table["w"])

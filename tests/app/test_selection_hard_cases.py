"""Inputs that have broken similar tools, through the app."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.selection import arguments
from tests.app.harness import Visit


@pytest.fixture
def table():
    rng = np.random.default_rng(2)
    table = pd.DataFrame(rng.normal(size=(102, 3)), columns=["a", "b", "c"])
    return table.assign(y=2 * table.a + rng.normal(size=102))


def test_a_constant_column(table):
    visit = Visit(table.assign(flat=7.5))
    assert "“flat”" in visit.notices
    assert "flat" not in visit.estimates


def test_a_constant_response_shows_its_cause_and_no_chart(table):
    visit = Visit(table.assign(y=2.5))
    assert "“y” is constant in the 102 rows" in visit.errors
    assert not visit.app.main.get("plotly_chart")


def test_collinear_unpenalized_covariates(table):
    visit = Visit(table.assign(twice=2 * table.b)).set("Always keep (unpenalized)", ["b", "twice"])
    assert "“b” and “twice”" in visit.notices
    assert visit.estimates["a"] == pytest.approx(2, abs=0.3)


def test_a_level_that_occurs_once(table):
    visit = Visit(table.assign(site=["rare"] + ["x", "z"] * 50 + ["x"]))
    assert not visit.errors
    assert "(cross-validated)" in visit.text("caption")


def test_two_cases_among_a_hundred_controls(table):
    assert "2 of the event and 100" in Visit(table.assign(y=[1] * 2 + [0] * 100)).notices
    visit = Visit(table.assign(y=[1] + [0] * 101))
    assert "1 of the event and 101" in visit.errors
    assert "keeps" in visit.sentence


def test_classes_that_separate(table):
    visit = Visit(table.assign(y=table.a > 0, a=table.a + np.sign(table.a)))
    assert "99%" in visit.notices


def test_a_fit_that_runs_out_of_iterations(table, monkeypatch):
    monkeypatch.setattr(arguments, "group_path", partial(ps.group_path, max_iter=2))
    table = table.assign(y=table.y > 0, d=table.a + table.b / 10)
    visit = Visit(table).set("Method", "mcp")
    assert "did not converge" in visit.warnings and "Do not report" not in visit.warnings
    assert "Do not report" in visit.set("Penalty (λ)", 50).warnings


def test_missing_values_are_counted(table):
    table.loc[:4, "b"] = np.nan
    assert "Left out 5 of 102 rows" in Visit(table).notices


def test_a_stray_word_is_named_and_can_be_settled(table):
    table["b"] = table.b.astype(object).where(table.index != 6, "<LOD")
    visit = Visit(table)
    assert "“<LOD” in row 7" in visit.errors
    visit.go_to("Data").retype("b", "number").go_to("Selection")
    assert not visit.errors and "Left out 1 of 102 rows" in visit.notices


def test_cp_with_more_columns_than_rows_points_to_cross_validation():
    wide = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 40))).add_prefix("v")
    assert "cross-validation" in Visit(wide).set("Choose the penalty by", "cp").errors


@pytest.mark.parametrize("content", [b"a\n1\n2\n", b"a,b\n1,2\n", b"a,b\nx,y\nz,w\nq,r\n"])
def test_a_table_with_nothing_to_fit(content):
    assert Visit(page=None).upload(content).set_study().go_to("Selection").errors


def test_a_stray_word_can_be_settled_where_it_stops_the_fit():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(30, 3)).round(3), columns=["a", "b", "y"]).astype(object)
    table.loc[4, "a"] = table.loc[9, "b"] = "<LOD"
    visit = Visit(table)
    assert "“<LOD” in row 5" in visit.errors
    next(button for button in visit.app.button if "as missing" in button.label).click()
    assert not visit.run().errors and "Left out 2 of 30 rows" in visit.notices

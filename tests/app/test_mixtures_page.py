import io
from functools import partial

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pages.widgets.mixtures import analysis, proving
from pathscope.simulate.homogeneity import shared_effects
from tests.app.harness import Visit


@pytest.fixture
def table():
    study = shared_effects(120, np.array([1.0, 0, -2, 1, 0, -2]), correlation=0.3)
    return pd.DataFrame(study.X, columns=list("abcdef")).assign(y=study.y).round(4)


# The page starts with robust errors.
l0_fusion = partial(ps.l0_fusion, robust=True)
l0_surface = partial(ps.l0_surface, robust=True)


def visit(table=None):
    return Visit(table, "Mixtures")


def assert_shows(page, fit):
    shown, expected = page.table("p-value").set_index("Term"), fit.table().set_index("term")
    assert dict(shown.Members) == dict(expected.members.map(", ".join))
    for label, name in (("Estimate", "estimate"), ("Upper 95%", "upper"), ("p-value", "p_value")):
        assert dict(shown[label].map(float)) == pytest.approx(dict(expected[name]), rel=1e-3)


def test_the_sliders_look_up_the_librarys_fits(table, monkeypatch):
    page, X = visit(table), table.drop(columns="y")
    assert_shows(page, l0_surface(X, table.y).select())
    assert "ignore selection" in page.text("caption") and "Proved optimal" in page.text("caption")
    monkeypatch.setattr(analysis, "begin_search", None)
    page.set("Columns allowed (s)", 3).set("Mixtures allowed (K)", 0).set("View", "members")
    assert_shows(page, l0_fusion(X, table.y, 1, 3))
    assert "no column is used" in page.set("Columns allowed (s)", 0).sentence


def test_covariates_splitting_and_cross_validation(table, downloads):
    page = visit(table.assign(sample_id=[f"s{i}" for i in range(120)]))
    page.set("Adjust for", ["b"]).set("Honest intervals", True)
    page.set("Choose the budgets by", "cv").set("Seed", 4)
    surface = l0_surface(table[list("acdef")], table.y, covariates=table[["b"]], split=0.5, seed=4)
    assert_shows(page, surface.select("cv", seed=4))
    assert "chosen on 60 rows" in page.notices
    shown = page.table("p-value").query("Members != ''")
    assert all(
        f"{row.Members} {row.Estimate}" in page.text("caption") for row in shown.itertuples()
    )
    scores = pd.read_csv(io.BytesIO(downloads["Mixture scores (CSV)"]()))
    assert scores.iloc[7, :2].tolist() == [8, "s7"]


def test_rules(table):
    page = visit(table)
    assert "or all left out" in page.control("Rule 1").options[0]
    page.set("Rule 1", "distinct").set("Columns in rule 1", ["a", "d"])
    assert_shows(page, l0_surface(table.drop(columns="y"), table.y, distinct=[["a", "d"]]).select())
    assert "cannot be met" in page.set("Columns allowed (s)", 0).text("warning")
    page.set("Number of rules", 2).set("Columns in rule 2", ["a", "d"])
    assert "“a” and “d” must share a group and also must not" in page.errors


def test_the_demos():
    page = visit()
    assert {"MBP, MEHHP", "MBzP, MEOHP"} <= set(page.table("p-value").Members)
    assert "of 25 columns" in page.set("Table", "bfi").sentence


def test_a_search_that_runs_out_of_time_can_go_on(monkeypatch):
    monkeypatch.setattr(analysis, "FIRST_SECONDS", 0.0)
    monkeypatch.setattr(proving, "_MORE_SECONDS", 100)
    study = shared_effects(60, np.linspace(-1, 1, 22), correlation=0.3)
    page = visit(pd.DataFrame(study.X).add_prefix("v").assign(y=study.y))
    assert "The others show the best fit found" in page.text("caption")
    next(button for button in page.app.button if "longer" in button.label).click()
    assert "best fit found" not in page.run().text("caption")


def test_awkward_tables(table):
    assert "numeric response" in visit(table.assign(y=["no", "yes"] * 60)).notices
    assert "“y” is constant" in visit(table.assign(y=2.5)).errors
    assert "“b”" in visit(table.assign(b=2.5)).notices
    assert "1 of 1 column" in visit(table[["c", "y"]]).sentence
    exact = visit(table.assign(y=table.a + table.d))
    assert "reproduces the response exactly" in exact.warnings
    assert set(exact.table("p-value")["p-value"]) == {""}

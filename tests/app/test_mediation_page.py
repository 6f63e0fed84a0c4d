import io

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from benchmarks.simulate.planned import Planned
from pages.widgets.mediation import analysis, views
from pathscope.simulate.pathways import mediated
from tests.app.harness import Visit


@pytest.fixture
def table():
    study = mediated(200, 8, (2, 1, 1), effect=0.7)
    return pd.DataFrame(study.M).add_prefix("g").assign(dose=study.X, y=study.y).round(4)


@pytest.fixture
def short_proofs(monkeypatch):
    """Time is counted in steps, which are long on the demo that the page opens with."""
    monkeypatch.setattr(views, "_QUICK_SECONDS", 0.005)


def visit(table=None):
    return Visit(table, "Mediation").set("Approach", "search")


def assert_shows(page, fit):
    findings = fit.findings()
    assert page.table("Verdict").Through.tolist() == findings.mediator.tolist()
    assert page.table("Verdict").Verdict.tolist() == findings.verdict.tolist()
    for shown, expected in (("Verdict", findings), ("Effect", fit.overall())):
        for label, name in (("Estimate", "estimate"), ("Lower 95%", "lower")):
            values = page.table(shown)[label].map(float)
            np.testing.assert_allclose(values, expected[name], rtol=1e-3)


def every_view(page):
    views = ["evidence", "classes", "surface", "checks", "sides"]
    for view in views[: len(page.control("View").options) - 1]:
        assert not page.set("View", view).errors
    return page.set("View", "graph")


def test_the_sliders_look_up_the_librarys_fits(table, monkeypatch):
    page, data = every_view(visit(table)), (table.dose, table.iloc[:, :8], table.y)
    assert_shows(page, ps.mediation(*data))
    assert "as causes assumes" in page.text("caption")
    monkeypatch.setattr(analysis, "fit_all", None)
    page.set("Pathways allowed", 1).set("Edges allowed", 6)
    assert_shows(page, ps.mediation(*data, None, 1, 6))
    assert "2 are confirmed" in every_view(page.set("Edges allowed", 0)).sentence
    assert set(page.table("Verdict").Verdict) == {"confirmed, not in this fit"}
    split = page.app.dataframe[-1].value.set_index("Effect")
    assert set(split.loc["Through mediators: not selected"]) == {""}


def test_one_slider_is_enough(table):
    page = visit(table)
    for pathways in range(len(page.control("Pathways allowed").options)):
        assert f"selects {pathways} pathway" in page.set("Pathways allowed", pathways).text(
            "caption"
        )
    assert pathways > 2 and "Selected by this fit, but not confirmed" in page.sentence


def test_the_rate_decides_what_is_confirmed(short_proofs):
    page = visit().set("Table", "tal_or").set("Approach", "search")
    page.set("False-discovery rate", 0.01)
    assert "none is confirmed" in page.sentence and "rate of 1%" in page.sentence
    assert "2 are confirmed" in page.set("False-discovery rate", 0.05).sentence


@pytest.mark.parametrize("approach", ["search", "planned"])
def test_mediators_that_nobody_chose_bring_a_warning(table, approach):
    page = visit(table).set("Approach", approach)
    assert "Every other column is taken for a mediator" in page.text("warning")
    assert not page.set("Mediators", ["g0", "g1"]).text("warning")


def test_a_leftover_column_that_cannot_be_fitted_asks_for_the_mediators(table):
    page = Visit(table.assign(high=(table.dose > 0).astype(int)), "Mediation")
    assert not page.errors and "Choose them at the side" in page.warnings
    assert "follow perfectly" in page.notices


def test_uneven_noise_brings_a_warning_whose_button_mends_it():
    given = Planned(1000, fanning=0.5).draw(0)
    table = given["mediators"].assign(dose=given["exposure"], y=given["outcome"])
    page = Visit(table, "Mediation").set("Mediators", ["m1", "m2"])
    assert not page.text("warning") and page.control("Robust standard errors").value
    assert "is uneven" in page.set("Robust standard errors", False).text("warning")
    page.click("Use robust errors")
    assert not page.text("warning") and page.control("Robust standard errors").value


def test_shares_bring_a_warning_whose_button_mends_it(table):
    parts = np.exp(table.iloc[:, :8] / 2)
    shares = parts.div(parts.sum(axis=1), axis=0).join(table[["dose", "y"]])
    page = visit(shares).set("Mediators", ["g*"])
    assert "sum to a constant" in page.text("warning")
    page.click("Use log ratios")
    assert not page.text("warning") and "log of its ratio" in page.notices
    assert_shows(page, ps.mediation(shares.dose, shares.iloc[:, :8], shares.y, log_ratios=True))


def test_the_workflow_of_normal_scores_and_correlated_noise(table):
    page = visit(table).set("Use normal scores", True).set("The mediators' noise is", "full")
    page.set("Adjust for", ["g7"])
    assert_shows(
        page,
        ps.mediation(
            table.dose, table.iloc[:, :7], table.y, table.g7, noise="full", normalize=True
        ),
    )


def test_several_exposures_and_outcomes(table):
    page = visit(table).set("Exposures", ["dose", "g7"]).set("Outcomes", ["g6", "y"])
    assert "g7: all" in every_view(page).control("Analysis").options
    page.set("One exposure at a time", False).set("Exposure", "dose").set("Outcome", "y")
    assert_shows(
        every_view(page), ps.mediation(table[["g7", "dose"]], table.iloc[:, :6], table[["g6", "y"]])
    )


def test_checks(table, downloads):
    page = visit(table).set("View", "checks")
    assert set(page.table("Passed").query("Passed").Mediator) == {"g0", "g1"}
    next(button for button in page.app.button if "resamples" in button.label).click()
    assert "2 are confirmed" in page.run().sentence
    shares = pd.read_csv(io.BytesIO(downloads["These shares (CSV)"]()))
    assert set(shares.mediator[:2]) == {"g0", "g1"}


def test_the_demos(short_proofs):
    page = visit()
    assert sorted(page.table("Through").Through) == ["FA_05", "FA_18", "MG_14", "PC_16"]
    page.set("Split by", "sex").set("View", "sides")
    assert set(page.table("Stratum").query("Mediator == 'PC_16'").Stratum) == {"all", "boy"}
    page.set("Table", "tal_or").set("Approach", "search")
    assert page.table("Effect").Estimate.tolist() == ["0.4957", "0.1034", "0.3923"]


def test_hard_cases(table):
    text = visit(table.assign(dose=np.where(table.dose > 0, "drug", "placebo")))
    assert "against “placebo”" in text.notices and "“dose[drug]”" in text.sentence
    assert (
        "Left out 3 of 200 rows" in visit(table.assign(g5=table.g5.where(table.index > 2))).notices
    )
    single = every_view(visit(table[["dose", "g0", "y"]]))
    assert "Of 1 mediator, 1 is confirmed" in single.sentence
    assert single.app.dataframe[-1].value.Effect.item().startswith("Share through")
    assert "“g4”" in every_view(visit(table.assign(g4=1.5))).notices
    assert "“site”: a mediator must" in visit(table.assign(site=["a", "b"] * 100)).notices
    assert "no mediators" in visit(table[["dose", "y"]]).errors
    tiny = table[["g0", "y"]][:11].assign(dose=[1, 1] + [0] * 9, g0=table.g0 / 1000)
    assert "could not be fitted" in visit(tiny).text("caption")

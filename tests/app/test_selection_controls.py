"""Each control of the Selection page gives what the library gives."""

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pages.widgets.selection import analysis
from pathscope import compiling
from pathscope.selection import arguments
from tests.app.harness import Visit


@pytest.fixture
def table():
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.normal(size=(90, 4)), columns=["diet_fat", "diet_salt", "age", "z"])
    table["site"] = rng.choice(["north", "south", "west"], 90)
    table["w"] = rng.uniform(0.5, 2, 90)
    signal = table.diet_fat + table.age**2 + table.z * (table.site == "west")
    return table.assign(y=signal + rng.normal(size=90)).round(4)


def assert_same(visit, table, design=None, tuning=None, **options):
    design = ps.build_design(table, "y", **design or {})
    path = ps.group_path(design.X, design.y, design.groups, weights=design.weights, **options)
    expected = path.select(**tuning or {}).to_frame().query("estimate != 0")
    kept = {term: estimate for term, estimate in visit.estimates.items() if estimate}
    assert kept == pytest.approx(dict(zip(expected.term, expected.estimate, strict=True)), rel=1e-3)


def test_curves_and_interactions(table):
    visit = Visit(table).set("Natural spline", ["age"]).set("Interactions of", ["z", "site"])
    assert_same(visit, table, {"bases": {"age": "natural"}, "interactions": [("z", "site")]})


def test_groups_by_prefix_and_by_hand(table):
    visit = Visit(table).set("Group the columns", "prefix")
    assert_same(visit, table, {"groups": {"diet_fat": "diet", "diet_salt": "diet"}})
    visit.set("Group the columns", "hand").set("Columns in group 1", ["age", "z"])
    assert_same(visit, table, {"groups": {"age": "g", "z": "g"}})


def test_row_and_group_weights(table):
    visit = Visit(table).set("Row weights", "w").set("Weight the penalty of", ["z", "age"])
    visit.set("Weight of z", 0.0).set("Weight of age", 2.0)
    assert_same(visit, table, {"weights": "w"}, unpenalized=["z"], group_weights={"age": 2})


def test_tuning_controls(table):
    visit = Visit(table).set("Rule", "1se").set("Folds", 4).set("Seed", 3)
    assert_same(visit, table, tuning={"rule": "1se", "folds": 4, "seed": 3})
    visit.set("Choose the penalty by", "cp")
    assert_same(visit.set("Method", "scad"), table, tuning={"criterion": "cp"}, method="scad")
    visit.set("Method", "other")
    for method in ("lars", "garrote", "ridge"):
        visit.set("Other method", method)
        assert_same(visit, table, tuning={"criterion": "cp"}, method=method)


def test_counts_and_classes(table):
    counts = table.assign(y=np.random.default_rng(0).poisson(np.exp(table.diet_fat / 2)))
    assert_same(Visit(counts).set("Kind of response", "poisson"), counts, family="poisson")
    classes = table.assign(y=np.where(table.y > 1, "ill", "well"))
    visit = Visit(classes).set("Model the chance of", "ill")
    assert_same(visit, classes, {"event": "ill"}, family="binomial")


def test_moving_the_cursor_refits_nothing(table, monkeypatch):
    visit = Visit(table)
    for name in ("fit_path_of", "cross_validate", "build_design", "findings_of"):
        monkeypatch.setattr(analysis, name, None)
    assert "keeps 0 of 6" in visit.set("Penalty (λ)", 0).sentence
    assert "keeps 6 of 6" in visit.set("Penalty (λ)", 99).sentence


def test_the_evidence_is_weighed_once_for_every_method_and_view(table, monkeypatch):
    visit = Visit(table).set("Choose the penalty by", "bic")
    evidence = visit.table("Finding")
    assert evidence.set_index("Finding").Evidence["diet_fat"] == "confirmed"
    assert visit.table("Term").set_index("Term").Evidence["diet_fat"] == "confirmed"
    with monkeypatch.context() as patch:
        patch.setattr(analysis, "findings_of", None)
        for control, value in (("Method", "mcp"), ("View", "surface"), ("View", "compare")):
            assert visit.set(control, value).table("Finding").equals(evidence)
            assert "false-discovery rate of 5%: “diet_fat”" in visit.sentence
    visit.set("View", "path").set("False-discovery rate", 0.2)
    assert "rate of 20%" in visit.sentence
    assert "z" not in visit.set("Always keep (unpenalized)", ["z"]).table("Finding").Finding.values


def test_one_changed_cell_is_a_new_analysis(table):
    before = Visit(table).estimates
    table.loc[47, "y"] += 3
    visit = Visit(table)
    assert visit.estimates != before
    assert_same(visit, table)


def test_the_wait_for_the_compiler_is_explained(table, monkeypatch):
    said = []
    monkeypatch.setattr(compiling, "is_ready", lambda _: False)
    monkeypatch.setattr("pages.widgets.progress.Work.say", lambda _, text: said.append(text))
    Visit(table.assign(y=table.y + 1))
    assert "compiled" in said[0]


def test_a_failure_is_a_sentence(table, monkeypatch):
    visit = Visit(table)
    monkeypatch.setattr(arguments, "group_path", lambda *_, **__: 1 / 0)
    visit.control("Smallest penalty").set_value(0.2).run()
    assert not visit.app.exception
    assert "Your data and choices are kept" in visit.errors


def test_back_to_the_star_leaves_the_surfaces_row_too(table):
    visit = Visit(table).set("Method", "mcp").set("View", "surface").click("Back to ★")
    gamma = next(slider for slider in visit.app.select_slider if "γ" in slider.label)
    best, sentence = gamma.value, visit.sentence
    design = ps.build_design(table, "y")
    surface = ps.gamma_surface(design.X, design.y, design.groups, "mcp")
    assert best == surface.best.path.gamma and "★ The tuned point" in visit.text("caption")
    visit.set(gamma.label, next(other for other in surface.gammas if other != best))
    assert "★" not in visit.text("caption") and visit.click("Back to ★").sentence == sentence
    assert visit.control(gamma.label).value == best


def test_the_methods_say_how_the_evidence_was_weighed():
    methods = Visit().set("More", "methods").text("code")
    assert "false-discovery rate of 5% (Benjamini and Hochberg, 1995)" in methods
    assert "Benjamini, Y. and Hochberg, Y. (1995)" in methods

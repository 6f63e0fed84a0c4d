"""The Data page's description of the study."""

import pytest

from pages.widgets import describing
from tests.app.harness import Visit
from tests.app.test_preparing import raw, with_steps
from tests.describing.test_first_table import study


def opened(visit, view=None):
    """The printed table of a view. A test cannot click an expander, so each run opens it anew."""
    if view:
        visit.control("What to describe").set_value(view)
    visit.app.session_state["describe_box"] = True
    visit.run()
    assert not visit.errors
    [table] = [own.proto.body for own in visit.app.get("html") if "<table" in own.proto.body]
    return table


def test_nothing_is_computed_while_it_is_folded(monkeypatch):
    monkeypatch.setattr(describing, "describe", lambda *_, **__: pytest.fail("It was described"))
    visit = Visit(study(), page=None)
    assert any(box.label.startswith("Describe the study") for box in visit.app.expander)


def test_it_starts_from_the_study_and_shows_each_view():
    table = study().rename(columns={"site": "<i>site</i>"})
    visit = Visit(table, page=None, study=False)
    visit.set("Exposure or treatment", "arm").set("Weights", "w").set_study("lead")
    first, held = opened(visit), table.groupby("race")["w"].sum()
    assert "arm: placebo" in first and "&lt;i&gt;site" in first
    assert f"{(table['race'] == 'x').sum()} ({100 * held['x'] / held.sum():.1f})" in first
    visit.control("Split by").set_value("race")
    assert "race: Missing" in opened(visit)
    assert "arm = drug" in opened(visit, "correlations")
    assert "Weighted Pearson" in visit.text("caption")
    assert f">{len(table.dropna())}</td></tr></tbody>" in opened(visit, "rows")


def test_the_steps_give_views_of_their_scales_and_limits(downloads):
    steps = [
        {"step": "keep", "column": "age", "test": ">=", "value": 18},
        {"step": "below_limit", "columns": ["lead"], "rule": "half"},
        {"step": "scale", "name": "trust", "columns": ["q1", "q3"]},
        {"step": "label", "columns": {"trust": "Trust in doctors"}},
    ]
    visit, adults = with_steps(raw(), steps, downloads), raw().query("age >= 18")
    assert "Trust in doctors, mean (SD)" in opened(visit)
    assert f">{len(raw()) - len(adults)}</td>" in opened(visit, "rows")
    shown = {}
    for view, having in (("Scales", "α"), ("Detection", "Detected")):
        visit.control("What to describe").set_value(view)
        visit.app.session_state["describe_box"] = True
        shown[view] = float(visit.run().table(having)[having].item())
    items = adults[["q1", "q3"]]
    alpha = 2 * (1 - items.var().sum() / items.sum(axis=1).var())
    expected = {"Scales": alpha, "Detection": (adults["lead"] != "<0.5").sum()}
    assert shown == pytest.approx(expected, abs=1e-4)

"""The Data page's description of the study."""

import pytest

from pages.widgets import describing
from tests.app.harness import Visit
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

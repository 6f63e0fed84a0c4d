"""The plain model on the Selection page, and in the Python that repeats it."""

import numpy as np
import pandas as pd

import pathscope as ps
from pathscope.drawing.numbers import number
from tests.app.harness import Visit


def repeated(visit, table, folder, monkeypatch):
    """The variables of the page's Python."""
    table.to_csv(folder / "study.csv", index=False)
    monkeypatch.chdir(folder)
    exec(visit.set("More", "python").app.code[0].value, variables := {})
    return variables


def test_dropped_terms_and_a_contrast_have_the_librarys_intervals(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"age": rng.integers(20, 80, 90), "dose": rng.normal(size=90).round(2)})
    table["y"] = (table.age / 10 + rng.normal(size=90)).round(2)
    visit = Visit(table).set("Natural spline", ["age"]).set("Groups kept", 1)
    visit.set("At", 60.0).set("Versus", 40.0)
    design = ps.build_design(table, "y", bases={"age": "natural"})
    path = ps.group_path(design.X, design.y, design.groups)
    dose, shown = path.plain().iloc[-1], visit.table("Term").set_index("Term").loc["dose"]
    assert shown[["Penalized", "Lower 95%"]].tolist() == ["0", number(dose["lower"])]
    contrast = path.contrast({"age": 60}, {"age": 40}, design).iloc[0]
    assert f"{number(contrast['lower'])} to {number(contrast['upper'])}" in visit.sentence
    pd.testing.assert_frame_equal(
        repeated(visit, table, tmp_path, monkeypatch)["plain"], path.plain()
    )


def test_a_wide_table_offers_a_split_sample_that_the_python_repeats(tmp_path, monkeypatch):
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.normal(size=(40, 45)).round(2)).add_prefix("v")
    table["y"] = (3 * table.v2 + rng.normal(size=40)).round(2)
    visit = Visit(table)
    assert "45 columns are too many for 40 rows" in visit.text("caption")
    visit.click("Get intervals from a split sample")
    assert "given these groups only" in visit.text("caption")
    shown = visit.table("Term").set_index("Term")["Upper 95%"]
    plain = repeated(visit, table, tmp_path, monkeypatch)["plain"]
    assert shown[plain["term"]].tolist() == [number(upper) for upper in plain["upper"]]
    assert "v2" in set(plain["term"])

"""Overlapping sets on the Selection page and in the command. All data are simulated."""

import io
import json

import networkx as nx
import numpy as np
import pandas as pd

import pathscope as ps
from pathscope.cli import main
from tests.app.harness import Visit

RNG = np.random.default_rng(2)
TABLE = pd.DataFrame(RNG.normal(size=(60, 6)).round(3), columns=[*"abcd", "age", "lone"])
TABLE["site"] = RNG.choice(["p", "q", "r"], 60)
TABLE["y"] = (TABLE["a"] - TABLE["b"] + TABLE["age"] + RNG.normal(size=60) / 2).round(3)
GMT = b"A\t\ta\tb\tsite\tabsent\nB\t\tb\tc\td\nC\t\td\tsite\n"


def test_sets_from_a_file_reach_the_page_the_python_and_a_reopened_recipe(
    downloads, tmp_path, monkeypatch
):
    visit = Visit(TABLE).set("Choose the penalty by", "bic").set("Group the columns", "file")
    visit.set("Groups file", ("sets.gmt", GMT, "text/plain"))
    visit.set("Always keep (unpenalized)", ["age", "c"])
    visit.set("Leave out the 2 columns in no set", True).set("More", "python")
    assert not visit.errors and "Ignored 1 member" in visit.notices + visit.warnings
    first = visit.table("Most like").iloc[0]
    assert first[["Set", "Members", "Confirmed members"]].tolist() == ["A", 3, "a, b"]
    verdicts = visit.table("Term").set_index("Term")["Evidence"]
    assert verdicts[["a", "c", "site[q]"]].tolist() == ["confirmed", "always kept", "not confirmed"]
    assert "Predictor's p" in visit.table("Term") and "Group's p" not in visit.table("Term")
    assert "Sets and their shared members" in str(downloads["Report (HTML)"]())
    assert nx.parse_graphml(downloads["The graph (GraphML)"]())["A"]["C"]["members"] == "site"
    recipe, shown = downloads["Recipe"](), visit.estimates
    assert "lone" not in json.loads(recipe)["roles"]["predictors"] and {"age", "c"} <= set(shown)

    TABLE.to_csv(tmp_path / "study.csv", index=False)
    monkeypatch.chdir(tmp_path)
    exec(visit.app.code[0].value, variables := {})
    estimates = variables["estimates"].set_index("term")["estimate"]
    np.testing.assert_allclose(estimates[list(shown)], list(shown.values()), rtol=1e-3)
    assert "Jacob, Obozinski and Vert, 2009" in visit.set("More", "methods").app.code[0].value

    again = Visit(TABLE, page=None).open_recipe(recipe)
    assert again.estimates == shown
    assert json.loads(downloads["Recipe"]()) == json.loads(recipe)


def test_groups_made_by_hand_may_overlap():
    visit = Visit(TABLE).set("Choose the penalty by", "bic").set("Group the columns", "hand")
    visit.set("Number of groups", 2).set("Columns in group 1", ["a", "b"])
    visit.set("Columns in group 2", ["b", "c"])
    assert visit.table("Most like").iloc[0]["Shared members"] == "b"
    assert not visit.set("View", "compare").errors
    assert len(visit.table("Method")) == 3


def test_a_label_keeps_a_column_in_its_sets():
    visit = Visit(TABLE).set("Choose the penalty by", "bic").set("Group the columns", "file")
    before = visit.set("Groups file", ("sets.gmt", GMT, "text/plain")).estimates
    visit.go_to("Data").set("Add a step", "label").set("Columns", ["b"])
    after = visit.set("Label of b", "Bee").click("Add this step").go_to("Selection").estimates
    assert after == {{"b": "Bee"}.get(name, name): value for name, value in before.items()}


def test_the_command_fits_a_file_whose_sets_overlap(tmp_path, capsys):
    TABLE.to_csv(data := tmp_path / "study.csv", index=False)
    (sets := tmp_path / "sets.gmt").write_bytes(GMT)
    (steps := tmp_path / "steps.json").write_text('[{"step": "label", "columns": {"b": "Bee"}}]')
    flags = ["--groups", str(sets), "--steps", str(steps), "--criterion", "bic"]
    main(["fit", str(data), "--response", "y", *flags])
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    design = ps.build_design(TABLE, "y", groups=ps.read_sets(sets))
    fit = ps.group_path(design.X, design.y, design.groups).select("bic")
    np.testing.assert_allclose(printed["estimate"], fit.to_frame()["estimate"], atol=1e-9)

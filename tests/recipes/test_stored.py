import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.data.grouping import as_entries, matching
from pathscope.notices import gathered
from pathscope.questions import QUESTIONS
from pathscope.recipes.recipe import read_recipe, table_digest
from pathscope.running import load, load_for, repeat
from tests.app.harness import Visit

STORED = Path(__file__).with_name("version_1")
MODELS = Path(__file__).with_name("version_1_models")
WITH_STEPS = Path(__file__).with_name("with_steps")
DEMO_DATA = Path(__file__).parents[2] / "demo_data"


@pytest.mark.parametrize(
    "file", sorted([*STORED.glob("*.json"), *MODELS.glob("*.json")]), ids=lambda file: file.stem
)
def test_a_version_1_recipe_gives_its_numbers_and_restores_its_page(file):
    recipe = read_recipe(file.read_bytes(), QUESTIONS)
    name = recipe.data.origin.file.name
    is_upload = (file.parent / name).exists()
    table, origin = load(recipe.data.origin, (file.parent if is_upload else DEMO_DATA) / name, None)
    result, departures = repeat(recipe, table, origin)
    assert departures == [] and table_digest(table) == recipe.data.digest
    assert np.abs(result.estimates).sum() == pytest.approx(recipe.size_of_estimates, rel=1e-4)
    assert result.cursor == pytest.approx(recipe.cursor) and result.is_tuned == recipe.is_tuned

    visit = Visit(page=None)
    if is_upload:
        visit.upload((file.parent / name).read_bytes())
    visit.open_recipe(file.read_text(encoding="utf-8"))
    assert not visit.errors
    cautions = [notice for notice in gathered(result.notices) if notice.is_warning]
    assert visit.warnings == (" ".join(cautions) if file.parent == MODELS else "")
    assert result.sentence.split(". ")[0] in visit.sentence


@pytest.mark.parametrize("file", sorted(MODELS.glob("planned*.json")), ids=lambda file: file.stem)
def test_a_stored_planned_model_keeps_its_intervals(file):
    recipe = read_recipe(file.read_bytes(), QUESTIONS)
    result, _ = repeat(recipe, *load(recipe.data.origin, MODELS / "study.csv", None))
    tables, ends = {table.name: table.frame for table in result.tables()}, ["lower", "upper"]
    saved = pd.read_csv(MODELS / "intervals.csv").query("recipe == @file.stem")
    for name in ("effects", "coefficients"):
        expected = saved.loc[saved["table"] == name, ends]
        np.testing.assert_allclose(tables[name][ends], expected, rtol=1e-5)


@pytest.mark.parametrize("file", sorted(WITH_STEPS.glob("*.json")), ids=lambda file: file.stem)
def test_a_recipe_with_steps_gives_its_table_and_numbers_and_restores_its_page(file):
    recipe, data = read_recipe(file.read_bytes(), QUESTIONS), WITH_STEPS / "study.csv"
    table, origin = load_for(recipe, data, None)
    result, departures = repeat(recipe, table, origin)
    assert departures == [] and table_digest(table) == recipe.data.digest
    assert np.abs(result.estimates).sum() == pytest.approx(recipe.size_of_estimates, rel=1e-4)

    visit = Visit(page=None).upload(data.read_bytes()).open_recipe(file.read_text(encoding="utf-8"))
    assert not visit.errors and "recipe" not in visit.warnings
    assert result.sentence.split(". ")[0] in visit.sentence


def edited(*keys, to):
    content = part = json.loads((STORED / "selection.json").read_bytes())
    for key in keys[:-1]:
        part = part[key]
    part[keys[-1]] = to
    return read_recipe(json.dumps(content).encode(), QUESTIONS)


@pytest.mark.parametrize(
    ("keys", "value", "cause"),
    [
        (["pathscope_recipe"], 2, "newer Pathscope"),
        (["stability"], 10**9, "“stability” must be from 0"),
        (["analysis"], "os", "analysis must be one of"),
        (["roles"], {}, "lacks “response”"),
        (["roles", "predictors"], "race", "wrong kind for “predictors”"),
        (["roles", "predictors"], ["nothing"], "names “nothing”"),
        (["options", "tol"], 1, "“tol”, which this version does not know"),
        (["options", "method"], "magic", "method must be one of"),
        (["tuning", "folds"], 2.5, "wrong kind for “folds”"),
        (["cursor", "lambda"], "__import__('os')", "must hold numbers"),
        (["cursor", "lambda"], float("nan"), "wrong kind for “cursor”"),
        (["data", "file", "reading"], {"source": "other.csv"}, "“source”"),
    ],
)
def test_a_damaged_recipe_names_the_damage(keys, value, cause):
    with pytest.raises(ps.InputError, match=cause):
        recipe = edited(*keys, to=value)
        repeat(recipe, *load(recipe.data.origin, DEMO_DATA / "birthwt.csv", None))


def test_other_numbers_or_other_data_are_noticed():
    recipe = edited("options", "method", to="mcp")
    table, origin = load(recipe.data.origin, DEMO_DATA / "birthwt.csv", None)
    assert "estimates differ" in repeat(recipe, table, origin)[1][0]
    table.loc[188, "birth_weight"] += 1
    assert "data differ" in repeat(recipe, table, origin)[1][0]


def test_row_names_that_a_recipe_was_saved_without_change_nothing():
    recipe = edited("seed", to=0)
    table, origin = load(recipe.data.origin, DEMO_DATA / "birthwt.csv", None)
    assert repeat(recipe, table.assign(**{"row name": 3 * table.index}), origin)[1] == []


def test_the_digest_sees_every_value_and_no_storage_type():
    table = pd.DataFrame({"a": [1, 2, 0], "b": ["x", None, "y"], "c": [0.5, np.nan, 1.0]})
    same = table.astype({"a": float, "b": "category", "c": "Float64"})
    assert table_digest(same) == table_digest(table)
    others = [table[::-1], table.rename(columns={"a": "z"}), table.fillna({"b": "None"})]
    assert len({table_digest(other) for other in [table, *others, table.fillna({"c": 0})]}) == 5


def test_long_lists_become_patterns_that_mean_the_same():
    columns = [f"{stem}{i}" for stem in ("snp", "SNP_x", "gene", "") for i in range(30)]
    rng = np.random.default_rng(0)
    assert as_entries(columns, columns[60:90]) == ["gene*"]
    for names in (columns[:30], columns[:60], columns[1:], rng.permutation(columns)[:70].tolist()):
        assert set(matching(columns, as_entries(columns, names))) == set(names)


@pytest.mark.parametrize(("view", "paths"), [("compare", 5), ("surface", 8)])
def test_a_sweep_fits_each_path_once(view, paths, monkeypatch):
    recipe = edited("options", "method", to="mcp")
    recipe = replace(recipe, view=view, tuning={"criterion": "bic"})
    fitted = []

    def counted(*data, **options):
        fitted.append(ps.group_path(*data, **options))
        return fitted[-1]

    monkeypatch.setattr("pathscope.selection.arguments.group_path", counted)
    result, _ = repeat(recipe, *load(recipe.data.origin, DEMO_DATA / "birthwt.csv", None))
    assert len(fitted) == paths and result.fit in result.sweep.fits
    assert (result.path.method, result.path.gamma) == ("mcp", 3.0)

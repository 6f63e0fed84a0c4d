"""The method menu: what it shows for a recipe, and what the page then calls the fit."""

import json
from pathlib import Path

import pytest

from tests.app.harness import Visit

RECIPE = Path(__file__).parents[1] / "recipes/version_1/selection.json"


@pytest.fixture(scope="module")
def visit():
    return Visit(page=None)


@pytest.mark.parametrize(
    ("method", "alpha", "entry", "called"),
    [
        ("lasso", 0.005, "elastic_net", "group elastic net keeps"),
        ("mcp", 0.5, "mcp", "group MCP with a ridge keeps"),
        ("scad", 0, "other", "ridge regression shrinks every effect"),
    ],
)
def test_a_stored_recipe_opens_on_the_entry_for_its_alpha(visit, method, alpha, entry, called):
    recipe = json.loads(RECIPE.read_text(encoding="utf-8"))
    recipe["options"] |= {"method": method, "alpha": alpha}
    recipe["tuning"]["criterion"] = "bic"
    visit.go_to("Data").open_recipe(json.dumps(recipe)).go_to("Selection")
    assert visit.control("Method").value == entry and called in visit.sentence
    if alpha:
        assert visit.control("Share that selects (α)").value == alpha
        assert not visit.control("Scale the ridge to the response").value
        assert "the ridge overwhelms" in visit.warnings
    else:
        assert visit.control("Other method").value == "ridge"
        assert "Groups kept" not in [box.label for box in visit.app.number_input]
        assert not [button for button in visit.app.button if "resamples" in button.label]


def test_the_elastic_net_of_the_menu_is_scaled_and_the_lasso_has_no_ridge(visit):
    visit.go_to("Selection").set("Choose the penalty by", "bic").set("Method", "elastic_net")
    assert visit.control("Method").options[:4] == ["Lasso", "Elastic net", "MCP", "SCAD"]
    assert "elastic net keeps" in visit.sentence and "the ridge" not in visit.warnings
    assert "group lasso keeps" in visit.set("Method", "lasso").sentence

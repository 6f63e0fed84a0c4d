"""The Mixtures page's controls, in the order they appear."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from pages.widgets import roles
from pages.widgets.choices import Choices
from pages.widgets.cursor import restored
from pages.widgets.dataset import Dataset
from pages.widgets.mixtures.analysis import Analysis
from pages.widgets.options import Controls
from pages.widgets.recipes import data_of
from pathscope.mixtures.fusion import MOST_NONZERO, size_grid
from pathscope.mixtures.options import MIXTURES
from pathscope.models.families import GAUSSIAN
from pathscope.recipes.recipe import Recipe

_PAGE = MIXTURES.name
RULES = {
    "together": "Together, or all left out",
    "apart": "Must not share a mixture",
    "distinct": "Must all differ, even at 0",
}
_RULES_HELP = (
    "Columns that go together share a mixture or are all left out: the rule does not keep them "
    "in. To keep a column in, list it under “Adjust for”. Of columns that must all differ, at most "
    "one is left out."
)


def describe_analysis(data: Dataset) -> Analysis:
    choices, controls = data.choices, Controls.of(data.choices, MIXTURES)
    response = roles.choose_response(data, _PAGE, [GAUSSIAN])
    chosen = roles.choose_adjusted(data, _PAGE, response)
    inputs = chosen.inputs
    options: dict[str, Any] = {"standardize": roles.choose_standardize(controls, inputs)}
    criterion = controls.show("criterion", default="cv" if chosen.roles["clusters"] else "ebic")
    split = choices.flag(
        f"{_PAGE}.split",
        "Honest intervals",
        False,
        help="Choose the mixtures on a random half of the rows, and estimate them on the other. "
        "The intervals are then wider, and valid. Do not try seeds until you like the answer.",
    )
    with st.expander("Prior knowledge"):
        options |= _choose_rules(choices, list(inputs.X.columns))
    with st.expander("More"):
        options |= _choose_search(choices, inputs.X.shape[1])
        options["ridge"] = controls.show("ridge")
        options["robust"] = controls.show("robust", default=True)
        folds = controls.show("folds", disabled=criterion != "cv")
        help = "For the folds, the split of the rows, and the search's random starts."
        seed = controls.show("seed", help=help)
    options["split"], tuning = 0.5 if split else None, {"criterion": criterion, "folds": folds}
    recipe = Recipe(MIXTURES, data_of(data), chosen.missing, chosen.roles, options, tuning, seed)
    return Analysis(recipe, data.table, inputs, chosen.key)


def _choose_rules(choices: Choices, columns: list[str]) -> dict[str, list[list[str]]]:
    rules: dict[str, list[list[str]]] = {kind: [] for kind in RULES}
    for i in range(1, 1 + choices.number(f"{_PAGE}.rules", "Number of rules", 1, 0, 20)):
        kind = choices.one_of(f"{_PAGE}.rule.{i}.kind", f"Rule {i}", RULES, help=_RULES_HELP)
        if members := choices.some_of(f"{_PAGE}.rule.{i}", f"Columns in rule {i}", columns):
            rules[kind].append(members)
    return rules


def _choose_search(choices: Choices, p: int) -> dict[str, Any]:
    groups = choices.number(
        f"{_PAGE}.groups", "Most mixtures to try", 4, 1, 10, help="More take far longer to prove."
    )
    help = "0 chooses by the size of the table."
    most = choices.number(f"{_PAGE}.most", "Most columns to try", 0, 0, MOST_NONZERO, help=help)
    return {
        "n_groups": list(range(1, min(groups, p) + 1)),
        "n_nonzero": size_grid(min(most, p)).tolist() if most else None,
    }


def restored_controls(
    recipe: Recipe, columns: list[str], cursor: Mapping[str, float]
) -> dict[str, Any]:
    """The values that give a recipe, for the controls that are made by hand."""
    options = recipe.options
    rules = [(kind, members) for kind in RULES for members in options[kind]]
    values = {
        **roles.adjusted_controls(recipe, columns),
        "split": options["split"] is not None,
        "groups": max(options["n_groups"] or [4]),
        "most": max(options["n_nonzero"] or [0]),
        "rules": max(len(rules), 1),
        "rule.1": [],
        "seconds": recipe.tuning["seconds"],
        **{f"cursor.{name}": restored(cursor.get(name)) for name in ("n_groups", "n_nonzero")},
    }
    for i, (kind, members) in enumerate(rules, 1):
        values |= {f"rule.{i}.kind": kind, f"rule.{i}": members}
    return {f"mixtures.{name}": value for name, value in values.items()}

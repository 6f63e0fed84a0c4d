"""The Mixtures page's controls, in the order they appear."""

import streamlit as st

from pages.widgets import roles
from pages.widgets.dataset import Dataset
from pages.widgets.form import Form
from pages.widgets.mixtures.analysis import MixturesAnalysis
from pathscope.mixtures.fusion import MOST_NONZERO, size_grid
from pathscope.mixtures.options import MIXTURES
from pathscope.models.families import GAUSSIAN
from pathscope.recipes.recipe import Recipe

_N_RULES, _RULE_KIND, _RULE_COLUMNS = "mixtures.rules", "mixtures.rule.{}.kind", "mixtures.rule.{}"
_MOST_GROUPS = 4  # unless the visitor asks for more
_RULES = {
    "together": "Together, or all left out",
    "apart": "Must not share a mixture",
    "distinct": "Must all differ, even at 0",
}
_RULES_HELP = (
    "Columns that go together share a mixture or are all left out: the rule does not keep them "
    "in. To keep a column in, list it under “Adjust for”. Of columns that must all differ, at most "
    "one is left out."
)


def describe_analysis(data: Dataset) -> MixturesAnalysis:
    form = Form(data, MIXTURES)
    roles.choose_response(form, [GAUSSIAN])
    inputs, key, missing = roles.choose_adjusted(form)
    roles.choose_standardize(form, inputs)
    criterion = form.show("criterion", default="cv" if form["clusters"] else "ebic")
    help = (
        "Choose the mixtures on a random half of the rows, and estimate them on the other. "
        "The intervals are then wider, and valid. Do not try seeds until you like the answer."
    )
    if form.choices.flag(form.key("split"), "Honest intervals", False, help=help):
        form["split"] = 0.5
    with st.expander("Prior knowledge"):
        _choose_rules(form, list(inputs.X.columns))
    with st.expander("More"):
        _choose_budgets(form, inputs.X.shape[1])
        form.show("ridge")
        form.show("robust", default=True)
        form.show("folds", disabled=criterion != "cv")
        form.show(
            "seed", help="For the folds, the split of the rows, and the search's random starts."
        )
    return MixturesAnalysis(form.recipe(missing), data.table, inputs, key)


def _choose_rules(form: Form, columns: list[str]) -> None:
    choices = form.choices
    for i in range(1, 1 + choices.number(_N_RULES, "Number of rules", 1, 0, 20)):
        kind = choices.one_of(_RULE_KIND.format(i), f"Rule {i}", _RULES, help=_RULES_HELP)
        if members := choices.some_of(_RULE_COLUMNS.format(i), f"Columns in rule {i}", columns):
            form[kind] = [*form[kind], members]


def _choose_budgets(form: Form, p: int) -> None:
    number, help = form.choices.number, "More take far longer to prove."
    groups = number(form.key("n_groups"), "Most mixtures to try", _MOST_GROUPS, 1, 10, help=help)
    form["n_groups"] = list(range(1, min(groups, p) + 1))
    help = "0 chooses by the size of the table."
    if most := number(form.key("n_nonzero"), "Most columns to try", 0, 0, MOST_NONZERO, help=help):
        form["n_nonzero"] = size_grid(min(most, p)).tolist()


def restore_hand_made(form: Form, recipe: Recipe) -> None:
    """Set the controls that hold something other than a recipe's value."""
    options = recipe.options
    form.set({"n_groups": max(options["n_groups"] or [_MOST_GROUPS])})
    form.set({"n_nonzero": max(options["n_nonzero"] or [0])})
    rules = [(kind, members) for kind in _RULES for members in options[kind]]
    form.choices.update({_N_RULES: max(len(rules), 1), _RULE_COLUMNS.format(1): []})
    for i, (kind, members) in enumerate(rules, 1):
        form.choices.update({_RULE_KIND.format(i): kind, _RULE_COLUMNS.format(i): members})

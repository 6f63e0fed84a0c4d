"""The Homogeneity page's controls, in the order they appear."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from pages.widgets import roles
from pages.widgets.choices import Choices
from pages.widgets.cursor import restored
from pages.widgets.dataset import Dataset
from pages.widgets.homogeneity.analysis import Analysis
from pages.widgets.options import Controls
from pages.widgets.recipes import data_of
from pathscope import InputError, read_table
from pathscope.data.adjusted import AdjustedDesign
from pathscope.files.lists import read_network
from pathscope.fusion.problem import FUSED_FAMILIES
from pathscope.homogeneity.cards import VARIANTS
from pathscope.homogeneity.options import HOMOGENEITY, METHOD_LABELS
from pathscope.homogeneity.show.words import PARAMETERS
from pathscope.models.family import Family
from pathscope.recipes.recipe import Recipe, table_digest

_PAGE = HOMOGENEITY.name
_EVENTS_PER_COLUMN = 3
_MOST_PURSUED = 60  # columns: beyond them the page starts with CARDS, which screens and is quicker


def describe_analysis(data: Dataset) -> Analysis:
    choices, controls = data.choices, Controls.of(data.choices, HOMOGENEITY)
    response = roles.choose_response(data, _PAGE, FUSED_FAMILIES.values())
    # Places are laid out first and filled later, since some controls need others' answers.
    columns_place, method_place, scale_place, criterion_place = (st.container() for _ in range(4))
    panel = st.expander("Panel data", expanded=bool(choices.get(f"{_PAGE}.units")))
    more = st.expander("Method options")

    with panel:
        units = _choose_units(data, response.name)
        noise, times = _choose_noise(data, controls, response, units)
    with columns_place:
        chosen = roles.choose_adjusted(data, _PAGE, response, units, times)
    inputs = chosen.inputs
    with method_place:
        method = _choose_method(controls, inputs, response.family.is_linear and not units)
    with more:
        if method == "pursuit":
            options = {"network": _choose_network(data), "max_groups": controls.show("max_groups")}
        else:
            options = _cards_options(controls, method, inputs)
            options |= {"family": response.family.name, "noise": noise}
        options["robust"] = controls.show("robust", default=True)
    if not units:
        with scale_place:
            options["standardize"] = roles.choose_standardize(controls, inputs)
    with criterion_place:
        tuning, validation = _choose_tuning(controls, inputs, response.family)
    given = chosen.roles | {"units": units, "times": times, "event": response.event}
    seed = tuning.pop("seed", 0)
    options["method"] = method
    recipe = Recipe(HOMOGENEITY, data_of(data), chosen.missing, given, options, tuning, seed)
    return Analysis(recipe, data.table, inputs, chosen.key, validation)


def _choose_units(data: Dataset, response: str) -> str | None:
    options = {"": "Not a panel"} | {name: name for name in data.columns if name != response}
    help = (
        "For repeated rows on countries, firms or people. Each gets its own intercept and slopes, "
        "and those that share a slope are grouped."
    )
    return data.choices.one_of(f"{_PAGE}.units", "Unit column", options, help=help) or None


def _choose_noise(
    data: Dataset, controls: Controls, response: roles.Response, units: str | None
) -> tuple[str, str | None]:
    if units is None:
        return "independent", None
    noise = controls.show("noise", default="serial") if response.family.is_linear else "independent"
    others = {name: name for name in data.columns if name not in (response.name, units)}
    help = "The column that puts each unit's rows in order, such as the year."
    options = {"": "As in the table"} | others
    return noise, data.choices.one_of(f"{_PAGE}.times", "Order in time", options, help=help) or None


def _choose_method(controls: Controls, inputs: AdjustedDesign, can_pursue: bool) -> str:
    about = [
        "**Grouping pursuit.** Pulls together every pair of effects that are close. "
        "For measurements, and not for panels.",
        *(f"**{variant.label}.** {variant.about}" for variant in VARIANTS.values()),
    ]
    labels = {name: text for name, text in METHOD_LABELS.items() if can_pursue or name in VARIANTS}
    n, p = inputs.X.shape
    likely = "pursuit" if can_pursue and p <= min(n / 2, _MOST_PURSUED) else "auto"
    return controls.show("method", default=likely, choices=labels, help="\n\n".join(about))


def _choose_network(data: Dataset) -> list[tuple[str, str]] | None:
    return data.choices.file(
        f"{_PAGE}.network",
        "Network (edge list)",
        lambda content: read_network(content, data.columns),
        help="Optional. Each row names two linked predictors. A predictor's effect is then divided "
        "by the square root of its number of links, and the groups are drawn on the network.",
    )


def _cards_options(controls: Controls, method: str, inputs: AdjustedDesign) -> dict[str, Any]:
    penalty = controls.show("penalty", f"penalty.{method}", default=VARIANTS[method].penalty)
    design, choices = inputs.design, controls.choices
    rarer = min(design.y.sum(), (1 - design.y).sum())
    may_separate = design.event is not None and rarer < _EVENTS_PER_COLUMN * inputs.X.shape[1]
    sparse = controls.show("sparse", default=True if may_separate else None)
    options = {"penalty": penalty, "sparse": sparse}
    if method in ("basic", "fused") and inputs.units is None:
        orders = {"estimated": "By a first estimate", "given": "As in the table"}
        help = "The table's order suits columns that follow time, position or dose."
        if choices.one_of(f"{_PAGE}.order", "Order the predictors", orders, help=help) == "given":
            options["order"] = list(inputs.X.columns)
    return options


def _choose_tuning(
    controls: Controls, inputs: AdjustedDesign, family: Family
) -> tuple[dict[str, Any], Any]:
    criteria = {
        **(HOMOGENEITY.tuning["criterion"].choices or {}),
        "validation": "A validation file",
    }
    unsuited = {"aic"} if family.is_linear else {"aic", "gdf"}
    if inputs.units is not None:
        unsuited |= {"gdf", "validation"}
    offered = {name: text for name, text in criteria.items() if name not in unsuited}
    likely = "ebic" if inputs.design.clusters is None else "cv"
    criterion = controls.show("criterion", default=likely, choices=offered)
    if criterion == "validation":
        return _validation_rows(controls.choices, inputs)
    tuning: dict[str, Any] = {"criterion": criterion}
    if criterion == "cv":
        tuning["folds"] = controls.show("folds")
    if criterion in ("cv", "gdf") and inputs.units is None:
        help = "Another seed tunes with other random numbers. A sound choice survives that."
        tuning["seed"] = controls.show("seed", help=help)
    return tuning, None


def _validation_rows(choices: Choices, inputs: AdjustedDesign) -> tuple[dict[str, Any], Any]:
    given = choices.file(
        f"{_PAGE}.validation",
        "Validation file",
        lambda content: (table := read_table(content), table_digest(table)),
        help="Other rows with the same columns, and no missing values.",
    )
    if given is None:
        st.caption("Until there is a file, the extended BIC chooses.")
        return {}, None
    try:
        return {"validation": given[1]}, inputs.held_out(given[0])
    except InputError as error:
        raise InputError(f"In the validation file: {error}") from error


def restored_controls(
    recipe: Recipe, columns: list[str], cursor: Mapping[str, float]
) -> dict[str, Any]:
    """The values that give a recipe, for the controls that are made by hand."""
    given, options, tuning = recipe.roles, recipe.options, recipe.tuning
    values = {
        **roles.adjusted_controls(recipe, columns),
        f"family.{given['response']}": options["family"],
        f"event.{given['response']}": given["event"],
        "units": given["units"] or "",
        "times": given["times"] or "",
        "network": options["network"] and ("the recipe's network", options["network"]),
        f"penalty.{options['method']}": options["penalty"],
        "order": "given" if options["order"] else "estimated",
        "criterion": "validation" if tuning["validation"] else tuning["criterion"],
        **{f"cursor.{name}": restored(cursor.get(name)) for name in PARAMETERS},
    }
    return {f"homogeneity.{name}": value for name, value in values.items()}

"""The Homogeneity page's controls, in the order they appear."""

import streamlit as st

from pages.widgets import roles
from pages.widgets.dataset import Dataset, Upload
from pages.widgets.form import Form
from pages.widgets.homogeneity.analysis import HomogeneityAnalysis
from pathscope.data.adjusted import AdjustedDesign
from pathscope.files.lists import read_network
from pathscope.fusion.problem import FUSED_FAMILIES
from pathscope.homogeneity.analysis import HeldOut, held_out_rows
from pathscope.homogeneity.cards import VARIANTS
from pathscope.homogeneity.options import HOMOGENEITY, METHOD_LABELS
from pathscope.models.family import Family
from pathscope.recipes.other_rows import read_validation
from pathscope.recipes.recipe import Recipe

_EVENTS_PER_COLUMN = 3
_MOST_PURSUED = 60  # columns: beyond them the page starts with CARDS, which screens and is quicker


def describe_analysis(data: Dataset) -> HomogeneityAnalysis:
    form = Form(data, HOMOGENEITY)
    family = roles.choose_response(form, FUSED_FAMILIES.values())
    # Places are laid out first and filled later, since some controls need others' answers.
    columns_place, method_place, scale_place, criterion_place = (st.container() for _ in range(4))
    panel = st.expander("Panel data", expanded=bool(form.stored("units")))
    more = st.expander("Method options")

    with panel:
        if is_panel := bool(form.choose("units")):
            if family.is_linear:
                form.show("noise", default="serial")
            form.choose("times")
    with columns_place:
        inputs, key, missing = roles.choose_adjusted(form, is_panel)
    with method_place:
        method = _choose_method(form, inputs, family.is_linear and not is_panel)
    with more:
        if method == "pursuit":
            _choose_network(form)
            form.show("max_groups")
        else:
            _choose_cards_options(form, method, inputs)
        form.show("robust", default=True)
    if not is_panel:
        with scale_place:
            roles.choose_standardize(form, inputs)
    with criterion_place:
        validation = _choose_tuning(form, inputs, family)
    return HomogeneityAnalysis(form.recipe(missing), data.table, inputs, key, validation)


def _choose_method(form: Form, inputs: AdjustedDesign, can_pursue: bool) -> str:
    about = [
        "**Grouping pursuit.** Pulls together every pair of effects that are close. "
        "For measurements, and not for panels.",
        *(f"**{variant.label}.** {variant.about}" for variant in VARIANTS.values()),
    ]
    labels = {name: text for name, text in METHOD_LABELS.items() if can_pursue or name in VARIANTS}
    n, p = inputs.X.shape
    likely = "pursuit" if can_pursue and p <= min(n / 2, _MOST_PURSUED) else "auto"
    return form.show("method", default=likely, choices=labels, help="\n\n".join(about))


def _choose_network(form: Form) -> None:
    def read(content: bytes) -> list[tuple[str, str]]:
        shown = form.data.by_either_name
        return [(shown[a], shown[b]) for a, b in read_network(content, list(shown))]

    form["network"] = form.choices.file(
        form.key("network"),
        "Network (edge list)",
        read,
        help="Optional. Each row names two linked predictors. A predictor's effect is then divided "
        "by the square root of its number of links, and the groups are drawn on the network.",
    )


def _choose_cards_options(form: Form, method: str, inputs: AdjustedDesign) -> None:
    form.show("penalty", default=VARIANTS[method].penalty)
    design = inputs.design
    rarer = min(design.y.sum(), (1 - design.y).sum())
    may_separate = design.event is not None and rarer < _EVENTS_PER_COLUMN * inputs.X.shape[1]
    form.show("sparse", default=True if may_separate else None)
    if method in ("basic", "fused") and inputs.units is None:
        orders = {"estimated": "By a first estimate", "given": "As in the table"}
        help = "The table's order suits columns that follow time, position or dose."
        order = form.choices.one_of(form.key("order"), "Order the predictors", orders, help=help)
        form["order"] = list(inputs.X.columns) if order == "given" else None


def _choose_tuning(form: Form, inputs: AdjustedDesign, family: Family) -> HeldOut | None:
    """Return the held-out rows, if a validation file is to choose the penalties."""
    criteria = {
        **(HOMOGENEITY.tuning["criterion"].choices or {}),
        "validation": "A validation file",
    }
    unsuited = {"aic"} if family.is_linear else {"aic", "gdf"}
    if inputs.units is not None:
        unsuited |= {"gdf", "validation"}
    offered = {name: text for name, text in criteria.items() if name not in unsuited}
    likely = "ebic" if inputs.design.clusters is None else "cv"
    criterion = form.show("criterion", default=likely, choices=offered)
    if criterion == "validation":
        return _choose_validation(form, inputs)
    if criterion == "cv":
        form.show("folds")
    if criterion in ("cv", "gdf") and inputs.units is None:
        help = "Another seed tunes with other random numbers. A sound choice survives that."
        form.show("seed", help=help)
    return None


def _choose_validation(form: Form, inputs: AdjustedDesign) -> HeldOut | None:
    form["criterion"] = "ebic"  # a recipe says that a file chose by holding the file's digest
    upload = form.choices.file(
        "homogeneity.validation_file",
        "Validation file",
        lambda content: Upload.of("", content),
        help="Other rows with the same columns, and no missing values. They go through the same "
        "steps as the table.",
    )
    if upload is None:
        st.caption("Until there is a file, the extended BIC chooses.")
        return None
    data = form.data
    validation = data.cached(
        lambda: read_validation(upload.content, data.origin, data.table),
        "validation",
        upload.digest,
    )
    form["validation"] = validation.digest
    return held_out_rows(validation, data.table, inputs)


def restore_hand_made(form: Form, recipe: Recipe) -> None:
    """Set the controls that hold something other than a recipe's value."""
    network, order = recipe.options["network"], "given" if recipe.options["order"] else "estimated"
    form.set({"network": network and ("the recipe's network", network), "order": order})
    if recipe.tuning["validation"]:
        form.set({"criterion": "validation"})

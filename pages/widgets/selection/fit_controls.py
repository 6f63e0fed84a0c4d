"""Sidebar controls for the method and its tuning."""

from functools import partial
from typing import Any

import streamlit as st

from pages.widgets.choices import Choices
from pages.widgets.messages import literal
from pages.widgets.options import Controls
from pathscope import Design
from pathscope.models.family import Family
from pathscope.selection.criteria import CRITERIA
from pathscope.selection.methods import METHODS
from pathscope.selection.options import SELECTION

_MOST_WEIGHTED_GROUPS = 20


def gamma_choice(method: str) -> str:
    return f"selection.gamma.{method}"


def choose_method(controls: Controls, family: Family) -> dict[str, Any]:
    offered = [method for method in METHODS.values() if method.supports(family)]
    about = [f"**{method.label}.** {method.about}" for method in offered]
    if len(offered) < len(METHODS):
        about.append("Only those that suit this kind of response are offered.")
    labels = {method.name: method.label for method in offered}
    name = controls.show("method", choices=labels, help="\n\n".join(about))
    if (rule := METHODS[name].gamma) is None:
        return {"method": name, "gammas": {}}
    values = sorted({*rule.grid, controls.choices.get(gamma_choice(name), rule.default)})
    shown = {value: f"{value:.3g}" for value in values}  # a recipe may bring any value
    second = controls.choices.one_of(
        gamma_choice(name), rule.label, shown, rule.default, st.select_slider, help=rule.help
    )
    return {"method": name, "gammas": {name: second}}


def choose_more(controls: Controls, family: Family, method: str) -> dict[str, Any]:
    options = {"lambda_min_ratio": controls.show("lambda_min_ratio")}
    if not METHODS[method].exact:
        options["alpha"] = controls.show("alpha")
    if family.is_linear:
        options["ridge"] = controls.show("ridge")
    if "standardize_responses" in family.takes:
        options["standardize_responses"] = controls.show("standardize_responses", default=True)
    return options


def choose_criterion(controls: Controls, family: Family) -> str:
    unsuited = [] if family.is_linear else [name for name, c in CRITERIA.items() if c.linear_only]
    criteria = (SELECTION.tuning["criterion"].choices or {}).items()
    return controls.show("criterion", choices={k: v for k, v in criteria if k not in unsuited})


def choose_tuning(controls: Controls, family: Family, criterion: str) -> tuple[dict[str, Any], int]:
    """The recipe's tuning, and its seed."""
    show = partial(controls.show, disabled=criterion != "cv")
    measures = {name: measure.label for name, measure in family.measures.items()}
    tuning = {"criterion": criterion, "measure": show("measure", choices=measures)}
    tuning |= {"rule": show("rule"), "folds": show("folds")}
    help = "Another seed deals the rows into other folds. A sound choice survives that."
    return tuning, show("seed", help=help)


def choose_imputations(controls: Controls) -> int:
    numbers = dict(SELECTION.tuning["imputations"].choices or {})
    asked = controls.choices.get("selection.imputations", 0)  # a recipe may bring any number
    numbers.setdefault(asked, f"{asked} imputations")
    return controls.show("imputations", choices=numbers)


def choose_group_weights(choices: Choices, design: Design) -> dict[str, float]:
    labels = list(dict.fromkeys(design.groups))
    _follow_regrouping(choices, design)
    help = "Groups that are never shrunk or dropped, such as known confounders."
    free = choices.some_of("selection.unpenalized", "Always keep (unpenalized)", labels, help=help)
    help = "Give these groups a penalty weight of their own. The others have weight 1."
    weighted = choices.some_of("selection.weighted", "Weight the penalty of", labels, help=help)

    def weight(name: str, label: str) -> float:
        help = "Above 1 a group is harder to select; below 1, easier; at 0 it is always kept."
        return choices.number(name, literal(label), 1.0, 0.0, 1000.0, step=0.25, help=help)

    if len(weighted) > _MOST_WEIGHTED_GROUPS:
        weights = dict.fromkeys(weighted, weight("selection.weight", "Weight of them all"))
    else:
        weights = {g: weight(f"selection.weight.{g}", f"Weight of {g}") for g in weighted}
    return weights | dict.fromkeys(free, 0.0)


def _follow_regrouping(choices: Choices, design: Design) -> None:
    """A group that is renamed, or joins another, keeps the treatment that it was given."""
    encoding = design._encoding
    terms = (encoding.terms[place].name for place in encoding.term_of)
    now = dict(zip(terms, design.groups, strict=True))
    before = choices.get("selection.group_of", {})
    choices.set("selection.group_of", now)
    labels, heirs = set(now.values()), dict[str, list[str]]()
    for term, group in now.items():
        # A column's own name may have been chosen, in the study, before it had a group.
        for earlier in {before.get(term, term), term} - labels:
            heirs.setdefault(earlier, []).append(group)
    for key in ("selection.unpenalized", "selection.weighted"):
        if any(entry in heirs for entry in choices.get(key, [])):
            followed = [new for entry in choices.get(key) for new in heirs.get(entry, [entry])]
            choices.set(key, list(dict.fromkeys(followed)))
    for earlier in heirs.keys() & set(before.values()):
        if (weight := choices.take(f"selection.weight.{earlier}")) is not None:
            for group in heirs[earlier]:
                choices.set(f"selection.weight.{group}", weight)

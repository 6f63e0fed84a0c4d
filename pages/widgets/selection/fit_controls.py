"""Sidebar controls for the method and its tuning."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from pages.widgets.form import Form
from pages.widgets.messages import literal
from pathscope import Design
from pathscope.models.family import Family
from pathscope.selection.criteria import CRITERIA
from pathscope.selection.methods import METHODS
from pathscope.selection.options import SELECTION

_MOST_WEIGHTED_GROUPS = 20
_WEIGHTED, _GROUP_OF = "selection.weighted", "selection.group_of"
_COMMON_WEIGHT, _WEIGHT = "selection.weight", "selection.weight.{}"


def gamma_key(method: str) -> str:
    """Where `Choices` keeps a method's second parameter."""
    return f"selection.gamma.{method}"


def choose_method(form: Form, family: Family) -> None:
    offered = [method for method in METHODS.values() if method.supports(family)]
    about = [f"**{method.label}.** {method.about}" for method in offered]
    if len(offered) < len(METHODS):
        about.append("Only those that suit this kind of response are offered.")
    labels = {method.name: method.label for method in offered}
    name = form.show("method", choices=labels, help="\n\n".join(about))
    if (rule := METHODS[name].gamma) is None:
        return
    values = sorted({*rule.grid, form.choices.get(gamma_key(name), rule.default)})
    shown = {value: f"{value:.3g}" for value in values}  # a recipe may bring any value
    gamma = form.choices.one_of(
        gamma_key(name), rule.label, shown, rule.default, st.select_slider, help=rule.help
    )
    form["gammas"] = {name: gamma}


def choose_more(form: Form, family: Family) -> None:
    form.show("lambda_min_ratio")
    if not METHODS[form["method"]].exact:
        form.show("alpha")
    if family.is_linear:
        form.show("ridge")
    if "standardize_responses" in family.takes:
        form.show("standardize_responses", default=True)


def choose_criterion(form: Form, family: Family) -> None:
    unsuited = [] if family.is_linear else [name for name, c in CRITERIA.items() if c.linear_only]
    criteria = (SELECTION.tuning["criterion"].choices or {}).items()
    form.show("criterion", choices={k: v for k, v in criteria if k not in unsuited})


def choose_folds(form: Form, family: Family) -> None:
    show = partial(form.show, disabled=form["criterion"] != "cv")
    show("measure", choices={name: measure.label for name, measure in family.measures.items()})
    show("rule")
    show("folds")
    show("seed", help="Another seed deals the rows into other folds. A sound choice survives that.")


def choose_imputations(form: Form) -> None:
    numbers = dict(SELECTION.tuning["imputations"].choices or {})
    asked = form.stored("imputations", 0)  # a recipe may bring any number
    numbers.setdefault(asked, f"{asked} imputations")
    form.show("imputations", choices=numbers)


def choose_group_weights(form: Form, design: Design) -> None:
    choices, labels = form.choices, list(dict.fromkeys(design.groups))
    _follow_regrouping(form, design)
    free = form.choose("unpenalized", without=(), among=labels)
    help = "Give these groups a penalty weight of their own. The others have weight 1."
    weighted = choices.some_of(_WEIGHTED, "Weight the penalty of", labels, help=help)

    def weight(key: str, label: str) -> float:
        help = "Above 1 a group is harder to select; below 1, easier; at 0 it is always kept."
        return choices.number(key, literal(label), 1.0, 0.0, 1000.0, step=0.25, help=help)

    if len(weighted) > _MOST_WEIGHTED_GROUPS:
        weights = dict.fromkeys(weighted, weight(_COMMON_WEIGHT, "Weight of them all"))
    else:
        weights = {g: weight(_WEIGHT.format(g), f"Weight of {g}") for g in weighted}
    form["group_weights"] = weights | dict.fromkeys(free, 0.0)


def restore_penalties(form: Form, options: Mapping[str, Any]) -> None:
    """Set the second parameters and the groups' weights, from a recipe's options."""
    choices, weights = form.choices, options["group_weights"]
    choices.update({gamma_key(name): float(gamma) for name, gamma in options["gammas"].items()})
    weighted = [group for group in weights if weights[group] != 0]
    choices.set(form.key("unpenalized"), [group for group in weights if weights[group] == 0])
    choices.update({_WEIGHTED: weighted, _COMMON_WEIGHT: float(max(weights.values(), default=1))})
    choices.update({_WEIGHT.format(group): float(weights[group]) for group in weighted})


def _follow_regrouping(form: Form, design: Design) -> None:
    """Carry a group's weight, or its being unpenalized, over when it is renamed or merged."""
    choices, encoding = form.choices, design._encoding
    terms = (encoding.terms[place].name for place in encoding.term_of)
    now = dict(zip(terms, design.groups, strict=True))
    before = choices.get(_GROUP_OF, {})
    choices.set(_GROUP_OF, now)
    labels, successors = set(now.values()), dict[str, list[str]]()
    for term, group in now.items():
        # A column's own name may have been chosen, in the study, before it had a group.
        for earlier in {before.get(term, term), term} - labels:
            successors.setdefault(earlier, []).append(group)
    for key in (form.key("unpenalized"), _WEIGHTED):
        if any(entry in successors for entry in choices.get(key, [])):
            followed = [new for entry in choices.get(key) for new in successors.get(entry, [entry])]
            choices.set(key, list(dict.fromkeys(followed)))
    for earlier in successors.keys() & set(before.values()):
        if (weight := choices.take(_WEIGHT.format(earlier))) is not None:
            for group in successors[earlier]:
                choices.set(_WEIGHT.format(group), weight)

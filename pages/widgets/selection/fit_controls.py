"""Sidebar controls for the method and its tuning."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from pages.widgets.choices import bound
from pages.widgets.form import Form
from pages.widgets.messages import literal
from pathscope import Design
from pathscope.data.sets import DesignSets
from pathscope.models.family import Family
from pathscope.selection.criteria import CRITERIA
from pathscope.selection.methods import METHODS
from pathscope.selection.options import SELECTION

_MOST_WEIGHTED_GROUPS = 20
_WEIGHTED, _GROUP_OF = "selection.weighted", "selection.group_of"
_COMMON_WEIGHT, _WEIGHT = "selection.weight", "selection.weight.{}"
_ELASTIC_NET, _OTHER = "elastic_net", "other"
_MENU = {
    "lasso": METHODS["lasso"].label,
    _ELASTIC_NET: "Elastic net",
    "mcp": METHODS["mcp"].label,
    "scad": METHODS["scad"].label,
    _OTHER: "Other: ridge and more",
}
_ABOUT_GROUPS = (
    "Each takes a category's levels, or a curve's columns, as one group, and keeps or drops it "
    "whole. The lasso is then the group lasso."
)
_ABOUT_ELASTIC_NET = (
    "A lasso mixed with a ridge. It tends to keep correlated groups together, where the lasso "
    "picks one."
)


def gamma_key(method: str) -> str:
    """Where `Choices` keeps a method's second parameter."""
    return f"selection.gamma.{method}"


def choose_method(form: Form, family: Family) -> None:
    """Draw the menu. The elastic net is an entry of it, but to a recipe a lasso with an alpha."""
    offered = {name: method for name, method in METHODS.items() if method.supports(family)}
    name, alpha = form.stored("method", "lasso"), form.stored("alpha", 1.0)
    if alpha == 0:
        name = "ridge"
    name = form["method"] = name if name in offered else "lasso"
    entry = _ELASTIC_NET if name == "lasso" and alpha < 1 else name
    folded = {other: method.label for other, method in offered.items() if other not in _MENU}

    def choose(chosen: str) -> None:
        if chosen == _ELASTIC_NET:
            form.set({"method": "lasso", "alpha": 0.5, "scale_ridge": True})
        else:
            form.set({"method": next(iter(folded)) if chosen == _OTHER else chosen, "alpha": 1.0})

    def menu(label: str, entries: Mapping[str, str], shown: str, help: list[str]) -> None:
        binding = bound(f"selection.menu.{label}", shown, choose)
        words = "\n\n".join(help)
        st.selectbox(label, list(entries), format_func=entries.__getitem__, help=words, **binding)

    about = {key: f"**{method.label}.** {method.about}" for key, method in offered.items()}
    about[_ELASTIC_NET] = f"**{_MENU[_ELASTIC_NET]}.** {_ABOUT_ELASTIC_NET}"
    about[_OTHER] = f"**Other.** {', '.join(folded.values())}."
    shown = entry if entry in _MENU else _OTHER
    menu("Method", _MENU, shown, [_ABOUT_GROUPS, *(about[key] for key in _MENU)])
    if entry in folded:
        help = [about[key] for key in folded]
        if len(offered) < len(METHODS):
            help.append("Only those that suit this kind of response are offered.")
        menu("Other method", folded, entry, help)
    if entry == _ELASTIC_NET:
        _choose_alpha(form)
    if (rule := METHODS[name].gamma) is None:
        return
    values = sorted({*rule.grid, form.choices.get(gamma_key(name), rule.default)})
    shown = {value: f"{value:.3g}" for value in values}  # a recipe may bring any value
    gamma = form.choices.one_of(
        gamma_key(name), rule.label, shown, rule.default, st.select_slider, help=rule.help
    )
    form["gammas"] = {name: gamma}


def _choose_alpha(form: Form) -> None:
    low, high = form.declared["alpha"].range or (0.0, 1.0)
    stored = form.stored("alpha", high)
    if stored == high:  # nothing depends on it yet, so no recipe's numbers can change
        form.set({"scale_ridge": True})
    form.show("alpha", range=(min(low, stored), high))  # a recipe may bring any value


def choose_more(form: Form, family: Family) -> None:
    method = METHODS[form["method"]]
    if method.selects:  # ridge regression finds its own end, far below any of these
        form.show("lambda_min_ratio")
    if method.selects and not method.exact and "alpha" not in form.answers:
        _choose_alpha(form)
    if form["alpha"] < 1 and family.has_variance:
        form.show("scale_ridge")
    if family.is_linear:
        form.show("ridge")
    if "standardize_responses" in family.takes:
        form.show("standardize_responses", default=True)


def choose_criterion(form: Form, family: Family) -> None:
    unsuited = [] if family.is_linear else [name for name, c in CRITERIA.items() if c.linear_only]
    if not METHODS[form["method"]].selects:
        unsuited.append("ebic")
    criteria = (SELECTION.tuning["criterion"].choices or {}).items()
    form.show("criterion", choices={k: v for k, v in criteria if k not in unsuited})


def choose_folds(form: Form, family: Family) -> None:
    show = partial(form.show, disabled=form["criterion"] != "cv")
    show("measure", choices={name: measure.label for name, measure in family.measures.items()})
    show("rule")
    show("folds")
    show("seed", help="Another seed deals the rows into other folds. A sound choice survives that.")


def choose_level(form: Form) -> None:
    rates = dict(SELECTION.tuning["level"].choices or {})
    asked = form.stored("level", SELECTION.tuning["level"].default)  # a recipe may bring any rate
    rates.setdefault(asked, f"{100 * asked:g}%")
    form.show("level", choices=rates)


def choose_imputations(form: Form) -> None:
    numbers = dict(SELECTION.tuning["imputations"].choices or {})
    asked = form.stored("imputations", 0)  # a recipe may bring any number
    numbers.setdefault(asked, f"{asked} imputations")
    form.show("imputations", choices=numbers)


def choose_group_weights(form: Form, design: Design, predictors: list[str]) -> None:
    choices, labels = form.choices, list(dict.fromkeys(design.groups))
    keepable = labels
    if isinstance(design.groups, DesignSets):  # a set's member may be kept, and so may one in none
        placement, unused = design.groups.placement, set(predictors) - set(form["predictors"])
        labels = list(placement.groups)
        keepable = list(dict.fromkeys([*labels, *placement.terms, *sorted(unused)]))
    _follow_regrouping(form, design, keepable)
    free = form.choose("unpenalized", without=(), among=keepable)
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


def _follow_regrouping(form: Form, design: Design, known: list[str]) -> None:
    """Carry a group's weight, or its being unpenalized, over when it is renamed or merged."""
    choices, encoding = form.choices, design._encoding
    terms = [encoding.terms[place].name for place in encoding.term_of]
    groups = terms if isinstance(design.groups, DesignSets) else design.groups
    now = dict(zip(terms, groups, strict=True))
    before = choices.get(_GROUP_OF, {})
    choices.set(_GROUP_OF, now)
    labels, successors = set(known), dict[str, list[str]]()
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

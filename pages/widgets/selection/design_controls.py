"""Sidebar controls that say how the table becomes a design."""

from collections.abc import Mapping
from itertools import chain, combinations, product
from typing import Any

import streamlit as st

from pages.widgets.choices import Choices
from pages.widgets.dataset import Dataset
from pages.widgets.form import Form
from pages.widgets.messages import literal
from pathscope import InputError, Sets, groups_by_prefix
from pathscope.data.columns import IDENTIFIER, NUMBER
from pathscope.data.design import MAX_BASIS_SIZE
from pathscope.data.grouping import as_entries, matching
from pathscope.data.terms import BASES, interaction_name
from pathscope.errors import count, listing
from pathscope.files.lists import read_groups_or_sets

_MOST_PAIRS = 20_000
_MOST_PAIRED = 200  # columns, each with every other
_CURVED, _CURVE_SIZE = "selection.curve.{}", "selection.curve_size.{}"
_AMONG, _PARTNERS, _PAIRS = "selection.interact", "selection.interact_with", "selection.pairs"
_GROUPING, _GROUPS_FILE = "selection.grouping", "selection.groups_file"
_LEAST, _MOST = "selection.least_in_a_set", "selection.most_in_a_set"
_ONLY_IN_SETS, _MANY_SETS = "selection.only_in_sets", 5
_Grouping = dict[str, Any]  # each column's group; or if they overlap, a list of each set's members
_GROUPINGS = {
    "none": "Each column on its own",
    "prefix": "By name prefix",
    "hand": "By hand",
    "file": "From a file",
}


def choose_curves(data: Dataset, predictors: list[str]) -> dict[str, Any]:
    choices, kinds = data.choices, data.kinds
    numbers = [name for name in predictors if kinds[name] == NUMBER]
    bases: dict[str, Any] = {}
    for kind, basis in BASES.items():
        if kind == "linear":
            continue
        help = "Numeric columns whose effect may bend. The others stay straight lines."
        names = choices.some_of(_CURVED.format(kind), basis.label, numbers, help=help)
        if not names:
            continue
        size = choices.number(
            _CURVE_SIZE.format(kind),
            "Degree" if kind == "polynomial" else f"Columns per {basis.label}",
            basis.default_size,
            max(basis.least_size, 2),
            MAX_BASIS_SIZE,
            help="Raise it for a more flexible curve.",
        )
        twice = [name for name in names if name in bases]
        if twice:
            raise InputError(f"{listing(twice)} is under two kinds of curve. Choose one.")
        bases |= dict.fromkeys(names, (kind, size))
    return bases


def choose_interactions(data: Dataset, predictors: list[str]) -> list[tuple[str, str]]:
    choices, kinds = data.choices, data.kinds
    usable = [name for name in predictors if kinds[name] != IDENTIFIER]
    help = "Each pair of these columns becomes one more group."
    among = choices.some_of(_AMONG, "Interactions of", usable, help=help)
    if not among:
        return []
    help = "Pair the columns above with these, instead of with each other."
    partners = choices.some_of(_PARTNERS, "With", usable, "Each other", help)
    total = len(among) * len(partners) if partners else len(among) * (len(among) - 1) // 2
    if total > _MOST_PAIRS:
        raise InputError(
            f"That makes {total:,} interactions, over the limit of {_MOST_PAIRS:,}. "
            "Choose fewer columns to pair."
        )
    candidates = product(among, partners) if partners else combinations(among, 2)
    pairs = {interaction_name(a, b): (a, b) for a, b in candidates if a != b}
    if len(pairs) > 1:
        everything = f"All {len(pairs):,}"
        only = choices.some_of(_PAIRS, "Only these pairs", list(pairs), everything)
        pairs = {name: pairs[name] for name in only} or pairs
    return list(pairs.values())


def choose_groups(form: Form, predictors: list[str]) -> None:
    """Ask for the groups, or for sets that overlap. Those may narrow the predictors."""
    data, choices = form.data, form.choices
    help = (
        "A group enters or leaves the model whole. A category or a curve is always one. Groups "
        "made by hand or read from a file may overlap, as gene sets do."
    )
    how = choices.one_of(_GROUPING, "Group the columns", _GROUPINGS, help=help)
    form["groups"], form["sets"] = {}, {}
    if how == "none":
        return
    if how == "prefix":
        groups: _Grouping = _groups_by_prefix(data, predictors)
    elif how == "hand":
        groups = _groups_by_hand(choices, predictors)
    else:
        groups = _groups_from_file(data)
    if any(isinstance(members, list) for members in groups.values()):
        _choose_among_sets(form, groups, predictors)
        return
    form["groups"] = groups = {name: groups[name] for name in predictors if name in groups}
    labels = list(dict.fromkeys(groups.values()))
    found = (
        f"{count(len(groups), 'column')} in {count(len(labels), 'group')}: {listing(labels, 4)}."
    )
    st.caption(literal(found) if groups else "No columns are grouped yet.")


def _choose_among_sets(form: Form, sets: dict[str, list[str]], predictors: list[str]) -> None:
    """Offer to leave out the smallest and largest sets, and the predictors that are in none."""
    choices, known = form.choices, set(predictors)
    found = {name: known.intersection(members) for name, members in sets.items()}
    sizes = [len(members) for members in found.values() if members]
    least, most = 1, max(sizes, default=1)
    if len(sizes) > _MANY_SETS and min(sizes) < most:
        help = "Smaller sets are left out. One or two genes are a poor stand-in for a pathway."
        least = choices.number(_LEAST, "Fewest columns in a set", 1, 1, most, help=help)
        help = (
            "Larger sets are left out. One with nearly as many columns as the table has rows can "
            "fit anything, so its selection means little."
        )
        most = choices.number(_MOST, "Most columns in a set", most, 1, most, help=help)
        if not any(least <= size <= most for size in sizes):
            raise InputError(f"No set has from {least:,} to {count(most, 'column')}.")
    # A set with no column here stays in the recipe, so that the fit can say so.
    form["sets"] = {
        name: sets[name] for name, own in found.items() if not own or least <= len(own) <= most
    }
    used = [found[name] for name in form["sets"] if found[name]]
    in_sets = set[str]().union(*used)
    st.caption(f"{count(len(in_sets), 'column')} in {count(len(used), 'set')}, which may overlap.")
    if not (alone := [name for name in predictors if name not in in_sets]):
        return
    label = f"Leave out the {count(len(alone), 'column')} in no set"
    help = (
        "Otherwise each is a group of its own. Columns that are always kept, curved or in an "
        "interaction stay."
    )
    if choices.flag(_ONLY_IN_SETS, label, False, help=help):
        kept = matching(alone, form.stored("unpenalized", []))
        stay = {*in_sets, *kept, *form["bases"], *chain.from_iterable(form["interactions"])}
        form["predictors"] = [name for name in predictors if name in stay]


def _groups_by_prefix(data: Dataset, predictors: list[str]) -> dict[str, str]:
    """By the names in the file, so that a label takes no column out of its group."""
    shown = {data.file_names[name]: name for name in predictors}
    return {shown[name]: prefix for name, prefix in groups_by_prefix(shown).items()}


def _groups_by_hand(choices: Choices, predictors: list[str]) -> _Grouping:
    sets: dict[str, list[str]] = {}
    for i in range(1, 1 + choices.number("selection.hand.count", "Number of groups", 1, 1, 30)):
        label = choices.text(f"selection.hand.{i}.name", f"Name of group {i}", f"group {i}")
        members = choices.some_of(f"selection.hand.{i}", f"Columns in group {i}", predictors)
        if members:
            sets.setdefault(label.strip() or f"group {i}", []).extend(members)
    groups = {name: label for label, members in sets.items() for name in members}
    return sets if len(groups) < sum(len(set(members)) for members in sets.values()) else groups


def _groups_from_file(data: Dataset) -> _Grouping:
    def read(content: bytes) -> _Grouping:
        found = read_groups_or_sets(content, data.by_either_name)
        _forget_narrowing(data.choices)
        # Plain lists, which follow a column when a label renames it.
        return {name: list(found[name]) for name in found} if isinstance(found, Sets) else found

    help = "Two columns: a column of your table, then its group. Or a GMT file of gene sets."
    return data.choices.file(_GROUPS_FILE, "Groups file", read, help=help) or {}


def restore_design(data: Dataset, roles: Mapping[str, Any]) -> None:
    """Set the curves, the interactions and the groups, from a recipe's roles."""
    choices, predictors, groups = data.choices, roles["predictors"], roles["groups"]
    for kind in BASES:
        sizes = {name: size for name, (basis, size) in roles["bases"].items() if basis == kind}
        choices.set(_CURVED.format(kind), as_entries(predictors, list(sizes)))
        choices.set(_CURVE_SIZE.format(kind), max(sizes.values(), default=BASES[kind].default_size))
    choices.update(_interaction_values(data.columns, roles["interactions"]))
    choices.set(_GROUPING, "none")
    if groups:
        choices.set(
            _GROUPING, "prefix" if groups == _groups_by_prefix(data, predictors) else "file"
        )
        choices.set(_GROUPS_FILE, ("the recipe's groups", groups))
    if roles["sets"]:
        choices.update({_GROUPING: "file", _GROUPS_FILE: ("the recipe's sets", roles["sets"])})
        _forget_narrowing(choices)


def _forget_narrowing(choices: Choices) -> None:
    """Other sets have come, and the limits on the last ones may not suit them."""
    for key in (_LEAST, _MOST, _ONLY_IN_SETS):
        choices.take(key)


def _interaction_values(columns: list[str], given: list[Any]) -> dict[str, list[str]]:
    """The controls' values that give these pairs. Single pairs are named only if need be."""
    pairs = {(a, b) for a, b in given}
    sides = [{pair[side] for pair in pairs} for side in (0, 1)]
    among, partners = ([name for name in columns if name in side] for side in sides)
    is_whole = len(pairs) == len(among) * len(partners) - len(sides[0] & sides[1])
    both = [name for name in columns if name in sides[0] or name in sides[1]]
    every = set(combinations(both[:_MOST_PAIRED], 2))
    if pairs == every or (pairs < every and not is_whole):
        among, partners, is_whole = both, [], pairs == every
    only = [] if is_whole else [interaction_name(a, b) for a, b in given]
    among, partners = (as_entries(columns, names) for names in (among, partners))
    return {_AMONG: among, _PARTNERS: partners, _PAIRS: only}

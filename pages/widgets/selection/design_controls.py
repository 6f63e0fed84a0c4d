"""Sidebar controls that say how the table becomes a design."""

from collections.abc import Mapping
from itertools import combinations, product
from typing import Any

import streamlit as st

from pages.widgets.choices import Choices
from pages.widgets.dataset import Dataset
from pages.widgets.messages import literal
from pathscope import InputError, groups_by_prefix, read_groups
from pathscope.data.columns import IDENTIFIER, NUMBER
from pathscope.data.design import MAX_BASIS_SIZE
from pathscope.data.grouping import as_entries, merge_groups
from pathscope.data.terms import BASES, interaction_name
from pathscope.errors import count, listing

_MOST_PAIRS = 20_000
_MOST_PAIRED = 200  # columns, each with every other
_CURVED, _CURVE_SIZE = "selection.curve.{}", "selection.curve_size.{}"
_AMONG, _PARTNERS, _PAIRS = "selection.interact", "selection.interact_with", "selection.pairs"
_GROUPING, _GROUPS_FILE = "selection.grouping", "selection.groups_file"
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


def choose_groups(data: Dataset, predictors: list[str]) -> dict[str, str]:
    choices = data.choices
    help = "A group enters or leaves the model whole. A category or a curve is always one."
    how = choices.one_of(_GROUPING, "Group the columns", _GROUPINGS, help=help)
    if how == "none":
        return {}
    if how == "prefix":
        groups = _groups_by_prefix(data, predictors)
    elif how == "hand":
        groups = _groups_by_hand(choices, predictors)
    else:
        groups = _groups_from_file(data)
    groups = {name: groups[name] for name in predictors if name in groups}
    labels = list(dict.fromkeys(groups.values()))
    found = (
        f"{count(len(groups), 'column')} in {count(len(labels), 'group')}: {listing(labels, 4)}."
    )
    st.caption(literal(found) if groups else "No columns are grouped yet.")
    return groups


def _groups_by_prefix(data: Dataset, predictors: list[str]) -> dict[str, str]:
    """By the names in the file, so that a label takes no column out of its group."""
    shown = {data.file_names[name]: name for name in predictors}
    return {shown[name]: prefix for name, prefix in groups_by_prefix(shown).items()}


def _groups_by_hand(choices: Choices, predictors: list[str]) -> dict[str, str]:
    pairs = []
    for i in range(1, 1 + choices.number("selection.hand.count", "Number of groups", 1, 1, 30)):
        label = choices.text(f"selection.hand.{i}.name", f"Name of group {i}", f"group {i}")
        members = choices.some_of(f"selection.hand.{i}", f"Columns in group {i}", predictors)
        pairs += [(name, label.strip() or f"group {i}") for name in members]
    return merge_groups(pairs)


def _groups_from_file(data: Dataset) -> dict[str, str]:
    def read(content: bytes) -> dict[str, str]:
        shown = data.by_either_name
        return {shown[name]: group for name, group in read_groups(content, list(shown)).items()}

    groups = data.choices.file(
        _GROUPS_FILE,
        "Groups file",
        read,
        help="Two columns: a column of your table, then its group. Or a GMT file without overlap.",
    )
    return groups or {}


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

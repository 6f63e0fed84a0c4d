"""Repeat a recipe on files."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from pathscope.arrays import Progress, share_of
from pathscope.data.annotations import Attached, attached
from pathscope.data.columns import check_columns
from pathscope.data.levels import ordered_levels
from pathscope.data.rows import labels_with_gaps
from pathscope.errors import InputError, quote, visible
from pathscope.files.joining import join_tables
from pathscope.files.origin import Origin
from pathscope.files.reading import read_table
from pathscope.preparing.steps import prepare
from pathscope.questions import RUNNERS
from pathscope.recipes.other_rows import Validation
from pathscope.recipes.recipe import Recipe, table_digest, with_row_names
from pathscope.recipes.result import Result
from pathscope.selection.validating import nested_predictions, with_nested

Orders = Mapping[str, list[str]]
_LEVELS = "level_orders"  # the key of `attrs` for the orders that were set before the steps


def load(
    origin: Origin, file: Path, joined: Path | None, levels: Orders | None = None
) -> tuple[pd.DataFrame, Origin]:
    """Read the files as `origin` says. Return the table, and the origin with their names.

    If there are steps, the `levels` are put in their order before those.
    """
    if origin.joined and joined is None:
        raise InputError(
            f"The recipe joins a second table: pass {quote(origin.joined.name)} as --join."
        )
    if joined is not None and origin.joined is None:
        raise InputError("--join is given, but the recipe has no second table.")
    table = read_table(file, **origin.file.reading)
    origin = replace(origin, file=replace(origin.file, name=visible(file.name)))
    if origin.joined and joined is not None:
        other = read_table(joined, **origin.joined.reading)
        table = join_tables(table, other, **origin.joining)
        origin = replace(origin, joined=replace(origin.joined, name=visible(joined.name)))
    if levels and origin.steps:
        check_columns(table, list(levels), "The recipe")
        table, orders = _with_levels(table, levels)
        table.attrs[_LEVELS] = Attached(orders)
    return prepare(table, origin.steps).table, origin


def load_for(recipe: Recipe, file: Path, joined: Path | None) -> tuple[pd.DataFrame, Origin]:
    """As `load`, with one row of names if only that gives the recipe's columns."""
    found = load(recipe.data.origin, file, joined, recipe.data.levels)
    if set(recipe.columns) <= set(found[0].columns):
        return found
    plain = load(recipe.data.origin.with_plain_names(), file, joined, recipe.data.levels)
    return plain if set(recipe.columns) <= set(plain[0].columns) else found


def _with_levels(table: pd.DataFrame, orders: Orders) -> tuple[pd.DataFrame, Orders]:
    """The table with these orders of levels, and the orders with any other levels at their end."""
    table, levels = table.copy(deep=False), {}
    for name, order in orders.items():
        levels[name] = list(dict.fromkeys([*order, *ordered_levels(table[name])]))
        table[name] = pd.Categorical(labels_with_gaps(table[name]), levels[name])
    return table, levels


def repeat(
    saved: Recipe,
    table: pd.DataFrame,
    origin: Origin,
    validation: Validation | None = None,
    progress: Progress | None = None,
) -> tuple[Result, list[str]]:
    """The result on what `load_for` gave, and notices of how it departs from the saved one."""
    saved = with_row_names(saved, table)
    digest = table_digest(table)
    check_columns(table, saved.columns, "The recipe")
    if origin.steps:
        levels = attached(table, _LEVELS) or {}
    else:
        table, levels = _with_levels(table, saved.data.levels)
    recipe = replace(saved, data=replace(saved.data, origin=origin, digest=digest, levels=levels))
    expected, notices = saved.tuning.get("validation"), []
    if (expected is None) != (validation is None):
        needs = "has no use for" if expected is None else "is tuned on other rows, so it needs"
        raise InputError(f"The recipe {needs} --validation.")
    is_same = digest == saved.data.digest
    if validation is not None and (found := validation.digest) != expected:
        notices.append("The validation file differs from the one that the recipe was saved with.")
        recipe, is_same = replace(recipe, tuning=recipe.tuning | {"validation": found}), False
    recipe = replace(recipe, cursor=saved.cursor_for(is_same))
    extra = () if validation is None else (validation,)
    before = 0.2 if recipe.nested_folds else 1.0
    progress, last = share_of(progress, 0, before), share_of(progress, before, 1)
    fitting = 0.5 if recipe.stability else 1.0
    result = RUNNERS[recipe.question](recipe, table, share_of(progress, 0, fitting), *extra)
    if recipe.stability:
        result = result.with_stability(recipe.stability, share_of(progress, fitting, 1))
    if folds := recipe.nested_folds:
        result = with_nested(result, folds, nested_predictions(result, folds, last))
    return result, notices or result.differences(saved)

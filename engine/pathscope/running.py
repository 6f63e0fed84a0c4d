"""Repeat a recipe on files."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from pathscope.arrays import Progress, share_of
from pathscope.data.columns import check_columns
from pathscope.data.levels import ordered_levels
from pathscope.data.rows import labels_with_gaps
from pathscope.errors import InputError, quote, visible
from pathscope.files.joining import join_tables
from pathscope.files.origin import Origin
from pathscope.files.reading import read_table
from pathscope.preparing.steps import prepare
from pathscope.questions import RUNNERS
from pathscope.recipes.recipe import Recipe, table_digest, with_row_names
from pathscope.recipes.result import Result


def load(origin: Origin, file: Path, joined: Path | None) -> tuple[pd.DataFrame, Origin]:
    """Read the files as `origin` says. Return the table, and the origin with their names."""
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
    return prepare(table, origin.steps).table, origin


def load_for(recipe: Recipe, file: Path, joined: Path | None) -> tuple[pd.DataFrame, Origin]:
    """As `load`, with one row of names if only that gives the recipe's columns."""
    found = load(recipe.data.origin, file, joined)
    if set(recipe.columns) <= set(found[0].columns):
        return found
    plain = load(recipe.data.origin.with_plain_names(), file, joined)
    return plain if set(recipe.columns) <= set(plain[0].columns) else found


def repeat(
    saved: Recipe,
    table: pd.DataFrame,
    origin: Origin,
    validation: pd.DataFrame | None = None,
    progress: Progress | None = None,
) -> tuple[Result, list[str]]:
    """The result, and notices of how it departs from the one that was saved."""
    saved = with_row_names(saved, table)
    table, levels, digest = table.copy(deep=False), {}, table_digest(table)
    check_columns(table, saved.columns, "The recipe")
    for name, order in saved.data.levels.items():
        levels[name] = list(dict.fromkeys([*order, *ordered_levels(table[name])]))
        table[name] = pd.Categorical(labels_with_gaps(table[name]), levels[name])
    recipe = replace(saved, data=replace(saved.data, origin=origin, digest=digest, levels=levels))
    expected, notices = saved.tuning.get("validation"), []
    if (expected is None) != (validation is None):
        needs = "has no use for" if expected is None else "is tuned on other rows, so it needs"
        raise InputError(f"The recipe {needs} --validation.")
    is_same = digest == saved.data.digest
    if validation is not None and (found := table_digest(validation)) != expected:
        notices.append("The validation file differs from the one that the recipe was saved with.")
        recipe, is_same = replace(recipe, tuning=recipe.tuning | {"validation": found}), False
    recipe = replace(recipe, cursor=saved.cursor_for(is_same))
    extra = () if validation is None else (validation,)
    fitting = 0.5 if recipe.stability else 1.0
    result = RUNNERS[recipe.question](recipe, table, share_of(progress, 0, fitting), *extra)
    if recipe.stability:
        result = result.with_stability(recipe.stability, share_of(progress, fitting, 1))
    return result, notices or result.differences(saved)

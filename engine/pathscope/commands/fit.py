"""`pathscope fit`: a tuned group selection, as CSV."""

from argparse import Namespace
from collections.abc import Collection
from functools import partial
from typing import Any

import pandas as pd

from pathscope.commands.given import given, named, print_csv, read
from pathscope.commands.terminal import progress_bar, say, say_notices
from pathscope.data.annotations import stated_event, stated_kinds
from pathscope.data.checks import reading_notices
from pathscope.data.columns import CATEGORY, check_columns, column_kinds
from pathscope.data.grouping import groups_by_prefix
from pathscope.data.levels import event_notices, ordered_levels
from pathscope.data.suggestions import unsuitable_predictors, unsuitable_words
from pathscope.errors import InputError, quote
from pathscope.files.lists import read_groups_or_sets
from pathscope.models.families import BINOMIAL, FAMILIES, GAUSSIAN, POISSON
from pathscope.models.family import Family
from pathscope.models.several import MGAUSSIAN, MULTINOMIAL
from pathscope.models.survival import COX
from pathscope.notices import warning
from pathscope.preparing.record import record_of
from pathscope.recipes.fields import MISSING
from pathscope.recipes.recipe import Data, Recipe
from pathscope.report.folders import write_folder
from pathscope.selection import analysis as selection
from pathscope.selection.arguments import grouping_roles
from pathscope.selection.methods import METHODS
from pathscope.selection.options import ROW_ROLES, SELECTION


def fit(options: Namespace) -> None:
    table, data = read(options)
    unsuitable = _unsuitable(options, table, data)
    recipe = _recipe(options, table, data, unsuitable)
    with progress_bar("Fitting") as progress:
        result = selection.run(recipe, table, progress)
    guesses, event = [], result.design.event
    if unsuitable:
        left_out = f"Left out {unsuitable_words(unsuitable)}."
        guesses.append(warning(f"{left_out} To use such a column, list it under --predictors."))
    if event is not None and not options.event and not stated_event(table[options.response]):
        guesses += event_notices(options.response, ordered_levels(table[options.response]), event)
    notices = [*reading_notices(table), *guesses, *result.preparation.notices, *result.notices]
    if event is not None:
        about = f"{quote(options.response)} is {quote(event)}"
        notices.append(f"The estimates are for the log odds that {about}.")
    if result.path.classes is not None:
        notices.append("A term's estimates sum to 0 over the classes.")
    if options.out:
        notices += write_folder(result.document(*guesses), options.out, images=True)
    say_notices(notices)
    say("", result.sentence)
    if across := result.across_imputations:
        say("", across.sentence)
    print_csv(result.path._solution.terms([result.index]))


def _unsuitable(options: Namespace, table: pd.DataFrame, data: Data) -> dict[str, str]:
    """The columns to leave out of the default predictors, and what each one is."""
    check_columns(table, [options.response], "--response")
    if options.predictors:
        return {}
    kinds, status = column_kinds(table, data.kinds), options.status
    stated = {*data.kinds, *stated_kinds(table)}
    found = unsuitable_predictors(
        table, kinds, stated, options.response, status if status in kinds else None
    )
    meant = {*named(options, table, "leave-out"), *options.always_keep, options.clusters}
    meant |= {getattr(options, role) for role in ROW_ROLES}
    return {name: reason for name, reason in found.items() if name not in meant}


def _recipe(options: Namespace, table: pd.DataFrame, data: Data, omit: Collection[str]) -> Recipe:
    columns, response = list(table.columns), options.response

    kinds, names = data.kinds, partial(named, options, table)
    others = [name for name in names("other-responses") if name != response]
    by_row = {role: getattr(options, role) for role in ("weights", "clusters", *ROW_ROLES)}
    unwanted = {response, *others, *by_row.values(), *names("leave-out"), *omit}
    predictors = [name for name in names("predictors") or columns if name not in unwanted]
    groups = groups_by_prefix(predictors) if options.group_by_prefix else {}
    by_either_name = record_of(table).labels | {name: name for name in columns}
    grouping = grouping_roles(
        read_groups_or_sets(options.groups, by_either_name) if options.groups else groups
    )
    levels = ordered_levels(table[response])
    is_category = kinds.get(response, column_kinds(table[[response]])[response]) == CATEGORY
    family = _family(options, len(levels), is_category, bool(others))
    likely = stated_event(table[response]) or (levels[-1] if len(levels) == 2 else None)
    event = next(iter(options.event), likely)
    if options.ridge is not None and not METHODS[options.method].takes_ridge:
        raise InputError(f"--ridge sets the garrote's start; {options.method} has no use for it.")
    roles: dict[str, Any] = {"response": response, "predictors": predictors, **grouping}
    roles |= by_row | {"other_responses": others, "event": event if family.has_classes else None}
    roles["events"] = options.event if family.has_times else []
    method = given(options, SELECTION.options) | {"family": family.name}
    method |= {"gammas": _second(options), "n_groups": options.n_groups, "times": options.times}
    method["group_weights"] = dict.fromkeys(options.always_keep, 0.0)
    tuning, missing = (
        given(options, SELECTION.tuning),
        given(options, MISSING) | {"fill_limits": False},
    )
    return Recipe(SELECTION, data, missing, roles, method, tuning, options.seed)


def _family(options: Namespace, levels: int, is_category: bool, has_others: bool) -> Family:
    likely: Family = BINOMIAL if levels <= 2 and (is_category or levels == 2) else GAUSSIAN
    if options.status:
        likely = COX
    elif has_others:
        likely = MGAUSSIAN
    elif options.person_time:
        likely = POISSON
    elif is_category and levels > 2:
        likely = MULTINOMIAL
    family = FAMILIES[options.family] if options.family else likely
    family = MGAUSSIAN if family.is_linear and has_others else family
    takes_classes = family.has_classes or family is MULTINOMIAL
    if (is_category and not takes_classes) or (
        options.event and not (takes_classes or family.has_times)
    ):
        wanted = "binomial" if levels <= 2 else "multinomial"
        raise InputError(
            f"{quote(options.response)} is taken for classes, so --family must be {wanted}."
        )
    if len(options.event) > 1 and not family.has_times:
        raise InputError("--event may be repeated only with --status.")
    return family


def _second(options: Namespace) -> dict[str, float]:
    rule = METHODS[options.method].gamma
    for name in ("l1_share", "tau"):
        if getattr(options, name) is not None and (rule is None or rule.name != name):
            raise InputError(f"{options.method} has no use for --{name.replace('_', '-')}.")
    value = None if rule is None else getattr(options, rule.name)
    return {} if value is None else {options.method: value}

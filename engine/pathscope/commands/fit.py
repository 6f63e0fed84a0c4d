"""`pathscope fit`: a tuned group selection, as CSV."""

import codecs
import sys
from argparse import Namespace
from typing import Any

import pandas as pd

from pathscope.commands.terminal import progress_bar, say, say_notices
from pathscope.data.columns import CATEGORY, KINDS, check_columns, column_kinds
from pathscope.data.doubts import reading_remarks
from pathscope.data.grouping import groups_by_prefix, matching
from pathscope.data.levels import ordered_levels
from pathscope.errors import InputError, quote
from pathscope.files.lists import read_groups
from pathscope.files.options import READING
from pathscope.files.origin import File, Origin
from pathscope.models.families import BINOMIAL, FAMILIES, GAUSSIAN
from pathscope.options import Options, plain
from pathscope.recipes.fields import MISSING, changed
from pathscope.recipes.recipe import Data, Recipe, table_digest
from pathscope.report.folders import write_folder
from pathscope.report.sheets import to_csv
from pathscope.running import load
from pathscope.selection import analysis as selection
from pathscope.selection.options import SELECTION
from pathscope.selection.path import terms_at
from pathscope.selection.solver.methods import METHODS


def fit(options: Namespace) -> None:
    reading = _given(options, READING)
    joined = File(options.join.name) if options.join else None
    origin = Origin(File("", reading), joined, {"on": options.on} if options.on else {})
    table, origin = load(origin, options.file, options.join)
    recipe = _recipe(options, table, origin)
    with progress_bar("Fitting") as progress:
        result = selection.run(recipe, table, progress)
    notices = [*reading_remarks(table), *result.notices]
    if result.design.event is not None:
        about = f"{quote(options.response)} is {quote(result.design.event)}"
        notices.append(f"The estimates are for the log odds that {about}.")
    if options.out:
        notices += write_folder(result.document(), options.out, images=True)
    say_notices(notices)
    say("", result.sentence)
    if across := result.across_imputations:
        say("", across.sentence)
    sys.stdout.flush()
    sys.stdout.buffer.write(
        to_csv(terms_at(result.path, result.index)).removeprefix(codecs.BOM_UTF8)
    )


def _recipe(options: Namespace, table: pd.DataFrame, origin: Origin) -> Recipe:
    columns, response = list(table.columns), options.response
    check_columns(table, [response], "--response")

    def named(flag: str) -> list[str]:
        entries = getattr(options, flag.replace("-", "_"))
        if unmatched := [entry for entry in entries if not matching(columns, [entry])]:
            raise InputError(f"--{flag} names {quote(unmatched[0])}, which matches no column.")
        return matching(columns, entries)

    kinds = {name: kind for kind in KINDS for name in named(kind)}
    unwanted = {response, options.weights, options.clusters, *named("leave-out")}
    predictors = [name for name in named("predictors") or columns if name not in unwanted]
    groups = groups_by_prefix(predictors) if options.group_by_prefix else {}
    if options.groups:
        groups = read_groups(options.groups, columns)
    levels = ordered_levels(table[response])
    is_category = (column_kinds(table[[response]]) | kinds)[response] == CATEGORY
    likely = BINOMIAL if is_category or len(levels) == 2 else GAUSSIAN
    family = FAMILIES[options.family] if options.family else likely
    if not family.has_classes and (is_category or options.event):
        raise InputError(f"{quote(response)} is taken for classes, so --family must be binomial.")
    event = options.event or (levels[-1] if family.has_classes and len(levels) == 2 else None)
    if options.ridge is not None and not METHODS[options.method].takes_ridge:
        raise InputError(f"--ridge sets the garrote's start; {options.method} has no use for it.")
    roles: dict[str, Any] = {"response": response, "predictors": predictors, "groups": groups}
    roles |= {"weights": options.weights, "clusters": options.clusters, "event": event}
    method = _given(options, SELECTION.options) | {"family": family.name}
    method["gammas"] = {} if options.gamma is None else {options.method: options.gamma}
    method["group_weights"] = dict.fromkeys(options.always_keep, 0.0)
    tuning, missing = _given(options, SELECTION.tuning), _given(options, MISSING)
    data = Data(origin, table_digest(table) if options.out else "", kinds)
    return Recipe(SELECTION, data, missing, roles, method, tuning, options.seed)


def _given(flags: Namespace, declared: Options) -> dict[str, Any]:
    return changed({o.name: getattr(flags, o.name) for o in plain(declared)}, declared)

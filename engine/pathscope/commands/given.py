"""What `fit` and `mediate` share: the table and the columns that their flags name."""

import json
import sys
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from pathscope.data.columns import KINDS
from pathscope.data.grouping import matching, matching_in_order
from pathscope.errors import InputError, near_match, quote, visible
from pathscope.files.options import READING
from pathscope.files.origin import File, Origin
from pathscope.options import Options, changed, plain
from pathscope.preparing.record import record_of
from pathscope.questions import QUESTIONS
from pathscope.recipes.recipe import Data, read_recipe, table_digest
from pathscope.report.sheets import to_csv
from pathscope.running import load

_ONE_COLUMN = (
    "response",
    "outcome",
    "exposure",
    "moderator",
    "stacked",
    "weights",
    "clusters",
    "status",
    "entry",
    "strata",
    "offset",
    "person_time",
)
_SEVERAL_COLUMNS = (
    "predictors",
    "other_responses",
    "leave_out",
    "always_keep",
    "mediators",
    "covariates",
    *KINDS,
)


def given(flags: Namespace, declared: Options) -> dict[str, Any]:
    """The declared options that the flags set to something other than their default."""
    return changed({o.name: getattr(flags, o.name) for o in plain(declared)}, declared)


def read(flags: Namespace) -> tuple[pd.DataFrame, Data]:
    """The prepared table. From here on, the flags name its columns by any labels they have."""
    joined = File(flags.join.name) if flags.join else None
    joining, steps = {"on": flags.on} if flags.on else {}, _steps(flags.steps)
    origin = Origin(File("", given(flags, READING)), joined, joining, steps)
    table, origin = load(origin, flags.file, flags.join)
    _use_labels(flags, table)
    kinds = {name: kind for kind in KINDS for name in named(flags, table, kind)}
    return table, Data(origin, table_digest(table) if flags.out else "", kinds)


def _steps(file: Path | None) -> Any:
    if file is None:
        return ()
    try:
        steps = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {quote(file)}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{quote(file)} is not valid JSON: {error}.") from error
    if isinstance(steps, dict) and "pathscope_recipe" in steps:
        steps = read_recipe(file.read_bytes(), QUESTIONS).data.origin.steps
        if not steps:
            raise InputError(f"The recipe {quote(file)} has no steps.")
    if not isinstance(steps, list | tuple):
        raise InputError(f"{quote(file)} must hold a list of steps, as in [{{…}}], or a recipe.")
    return tuple(steps)


def _use_labels(flags: Namespace, table: pd.DataFrame) -> None:
    """Where a flag names a column or an event as the file does, put its label there instead."""
    record, given = record_of(table), vars(flags)
    unlabelled = {label: name for name, label in record.labels.items()}
    in_file = [unlabelled.get(name, name) for name in table.columns]
    # A name that the prepared table has means that column, even if another once had it.
    labels = {name: label for name, label in record.labels.items() if name not in table}
    for flag in given.keys() & _ONE_COLUMN:
        given[flag] = labels.get(given[flag], given[flag])
    for flag in given.keys() & _SEVERAL_COLUMNS:
        given[flag] = [n for entry in given[flag] for n in _labelled(entry, in_file, labels)]
    ending = flags.status or given.get("response") or flags.outcome
    levels = record.level_labels.get(unlabelled.get(ending, ending), {})
    flags.event = [v if v in levels.values() else levels.get(v, v) for v in flags.event]


def _labelled(entry: str, in_file: list[str], labels: Mapping[str, str]) -> list[str]:
    """A name or a pattern, spelled out if it matches columns that a label has renamed."""
    found = matching(in_file, [entry]) if labels else []
    return [entry] if labels.keys().isdisjoint(found) else [labels.get(n, n) for n in found]


def named(flags: Namespace, table: pd.DataFrame, flag: str, in_order: bool = False) -> list[str]:
    """The columns that a flag's names and patterns match: in the table's order, or `in_order`."""
    entries, columns = getattr(flags, flag.replace("-", "_")), list(table.columns)
    if unmatched := [entry for entry in entries if not matching(columns, [entry])]:
        raise InputError(
            f"--{flag} names {quote(unmatched[0])}, which matches no column."
            + near_match(unmatched[0], columns)
        )
    return matching_in_order(columns, entries) if in_order else matching(columns, entries)


def print_csv(table: pd.DataFrame) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(visible(to_csv(table).decode("utf-8-sig")).encode())

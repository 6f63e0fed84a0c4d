"""The roles that a table's columns seem to have. Where nothing points to one, none is suggested."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import pandas as pd

from pathscope.data.annotations import source_columns
from pathscope.data.checks import why_no_category
from pathscope.data.codes import serial_numbers
from pathscope.data.columns import CATEGORY, MIXED, NUMBER
from pathscope.data.follow_up import other_endpoints
from pathscope.data.levels import tally
from pathscope.data.names import EXPOSURE, OUTCOME, SUBJECT, TIME, WEIGHT, is_named
from pathscope.data.structure import imputation_number, repeating_identifier, time_and_status
from pathscope.errors import listing, quote

_MOST_CLASSES = 20
_FEW_COLUMNS = 6
_MOST_NAMED = 6


class Suggestion(NamedTuple):
    column: str
    reason: str


def suggested_roles(table: pd.DataFrame, kinds: Mapping[str, str]) -> dict[str, Suggestion]:
    """A column, with the reason, for each role that one seems to have.

    The roles are `"outcome"`, `"status"`, `"exposure"`, `"clusters"`, `"times"` and `"weights"`.
    """
    found: dict[str, Suggestion] = {}
    if repeats := repeating_identifier(table):
        reason = f"its {repeats.subjects:,} values share {repeats.rows:,} rows"
        found["clusters"] = Suggestion(repeats.column, reason)
        if repeats.times:
            found["times"] = Suggestion(repeats.times, "it tells a subject's rows apart")
    for time, status in time_and_status(table, kinds)[:1]:
        found["outcome"] = Suggestion(time, f"with {quote(status)}, it looks like a follow-up time")
        found["status"] = Suggestion(status, "it seems to say how each follow-up ended")

    def free() -> list[str]:
        taken = {suggestion.column for suggestion in found.values()}
        return [n for n, kind in kinds.items() if kind in (NUMBER, CATEGORY) and n not in taken]

    for role, hint in (("weights", WEIGHT), ("outcome", OUTCOME), ("exposure", EXPOSURE)):
        named = [n for n in free() if is_named(n, hint) and _suits(role, table[n], kinds[n])]
        if named and role not in found:
            found[role] = Suggestion(named[-1 if role == "outcome" else 0], "by its name")
    if "outcome" not in found and len(kinds) <= _FEW_COLUMNS:
        measured = [
            name
            for name in free()
            if kinds[name] == NUMBER
            and not is_named(name, TIME)
            and table[name].nunique() > _MOST_CLASSES
        ]
        if len(measured) == 1:
            found["outcome"] = Suggestion(measured[0], "it is the only measurement")
    return found


def _suits(role: str, column: pd.Series, kind: str) -> bool:
    if role == "weights":
        return kind == NUMBER and column.dtype.kind in "iuf" and bool(column.min() >= 0)
    return 2 <= column.nunique() <= (len(column) if kind == NUMBER else _MOST_CLASSES)


def unsuitable_predictors(
    table: pd.DataFrame,
    kinds: Mapping[str, str],
    stated: Collection[str],
    outcome: str,
    status: str | None,
) -> dict[str, str]:
    """The columns to leave out of "all the others" unless they are asked for, and what each is."""
    found = {}
    for name in (n for n, kind in kinds.items() if kind in (CATEGORY, MIXED) and n not in stated):
        if reason := why_no_category(table[name], len(tally(table[name])[0])):
            found[name] = reason
    subjects = [name for name in kinds if is_named(name, SUBJECT) and name not in stated]
    serial = serial_numbers(table[[name for name in subjects if kinds[name] == NUMBER]])
    found |= dict.fromkeys(serial, "a serial number")
    if status:
        found |= dict.fromkeys(other_endpoints(table, kinds, outcome, status), "another endpoint")
    if number := imputation_number(table):
        found[number] = "the number of an imputation"
    found |= {name: what for name, what in source_columns(table).items() if name in kinds}
    return {name: reason for name, reason in found.items() if name not in (outcome, status)}


def unsuitable_words(found: Mapping[str, str]) -> str:
    """What `unsuitable_predictors` found, for a sentence: names, and their reason in brackets."""
    by_reason: dict[str, list[str]] = {}
    for name, reason in found.items():
        by_reason.setdefault(reason, []).append(name)
    most = _MOST_NAMED if len(found) <= _MOST_NAMED else 3
    return "; ".join(f"{listing(names, most)} ({why})" for why, names in by_reason.items())

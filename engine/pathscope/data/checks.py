"""Checks of a table that must pass before its results can be believed.

Each gives notices, with remedies. Stating a column's kind silences the checks of its kind, but not
those of its values.
"""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from pathscope.data.codes import coded_levels, missing_codes, serial_numbers
from pathscope.data.columns import CATEGORY, IDENTIFIER, NUMBER, as_numbers
from pathscope.data.dates import is_date
from pathscope.data.levels import level_name
from pathscope.data.names import NOMINAL, is_named
from pathscope.data.structure import imputation_number, repeating_identifier, time_and_status
from pathscope.errors import count, listing, quote
from pathscope.notices import CODES, STACKED, Remedy, gathered, remark, warning, warning_about

_MOST_NAMED = 4
_MANY_REPEATS = 0.05  # of the rows
_MOST_ARMS = 4
_FEW_DATES, _MOST_LEVELS = 20, 500


def column_kind_notices(numbers: pd.DataFrame, leading: Collection[str] = ()) -> list[str]:
    """Notices of numeric columns that may be serial numbers, or codes for categories.

    The `leading` columns are the outcomes and exposures.
    """
    serial = [name for name in serial_numbers(numbers) if name not in leading]
    levels, notices = coded_levels(numbers), []
    if serial:
        text = (
            f"{listing(serial)} has a different whole number in every row, like a serial number, "
            "but is taken as a measurement."
        )
        ways = (
            _retype("Treat as an identifier", serial, IDENTIFIER),
            _retype("Keep as a measurement", serial, NUMBER),
        )
        notices.append(warning(text, *ways))
    pressing = [
        name
        for name in levels
        if is_named(name, NOMINAL) or (name in leading and levels[name] <= _MOST_ARMS)
    ]
    others = [name for name in levels if name not in set(pressing)]
    for names, notice in ((pressing, warning), (others, remark)):
        if names:
            text = (
                f"The whole numbers in {listing(names, _MOST_NAMED)} may be codes for categories. "
                "They are taken as amounts, so that 3 is as far from 2 as 2 is from 1."
            )
            ways = (
                _retype(f"Treat {_these(names)} as categories", names, CATEGORY),
                _retype(f"Keep {_these(names)} as amounts", names, NUMBER),
            )
            notices.append(notice(text, *ways))
    return notices


def missing_code_notices(numbers: pd.DataFrame) -> list[str]:
    """A warning of values such as -99 that look like codes for a missing value."""
    codes = missing_codes(numbers)
    if not codes:
        return []
    places = [
        f"{' and '.join(map(level_name, found))} in {quote(name)}"
        for name, found in list(codes.items())[:_MOST_NAMED]
    ]
    if more := len(codes) - len(places):
        places.append(f"and the like in {count(more, 'more column')}")
    text = (
        f"These look like codes for a missing value, but are taken as they stand: "
        f"{'; '.join(places)}. If they are codes, read them as missing, or every estimate is wrong."
    )
    first, ways = next(iter(codes)), list[Remedy]()
    if len(codes) > 1:
        ways.append(Remedy("Read them as missing in every column", {"missing_in": codes}))
    ways.append(Remedy(f"Read {places[0]} as missing", {"missing_in": {first: codes[first]}}))
    ways.append(Remedy(f"Keep {places[0]} as real", {"missing_in": {first: []}}))
    if len(codes) > 1:
        ways.append(
            Remedy("They are real values in every column", {"missing_in": {n: [] for n in codes}})
        )
    return [warning(text, *ways)]


def category_notices(
    table: pd.DataFrame, levels: Mapping[str, Sequence[str]], stated: Collection[str]
) -> list[str]:
    """Warnings of predictors taken as categories, with these `levels`, that hardly are."""
    notices = []
    for name in (name for name, own in levels.items() if len(own) > _FEW_DATES):
        if name not in stated and (reason := why_no_category(table[name], len(levels[name]))):
            text = f"{quote(name)} is {reason}, but each of its values gets an effect of its own."
            ways = (
                Remedy(f"Leave out {quote(name)}", {"leave_out": [name]}),
                _retype("Keep it as a category", [name], CATEGORY),
            )
            notices.append(warning(text, *ways))
    return notices


def why_no_category(column: pd.Series, n_levels: int) -> str:
    """What a column is if it makes no sensible category, such as "a date"; otherwise empty."""
    if n_levels > _FEW_DATES and is_date(column):
        return "a date"
    return f"a category of {n_levels:,} levels" if n_levels > _MOST_LEVELS else ""


def stacked_imputation_notices(table: pd.DataFrame) -> list[str]:
    """A warning if the table is several imputations on top of each other."""
    if (name := imputation_number(table)) is None:
        return []
    text = (
        f"{quote(name)} seems to number {np.nanmax(as_numbers(table[name])):g} imputations of the "
        "same rows, on top of each other. Counted as independent, they make everything look far "
        "surer than it is. Planned mediation can pool them. For anything else, save one "
        "imputation, or the original rows, as a file."
    )
    return [warning_about(STACKED, text, Remedy("Pool them", {"stacked": name}))]


def repeated_subject_notices(table: pd.DataFrame, settled: Collection[str]) -> list[str]:
    """A notice if an identifier repeats, for an analysis that was given no clusters.

    The `settled` columns are known to be no identifiers.
    """
    found = repeating_identifier(table)
    if found is None or found.column in settled:
        return []
    name = quote(found.column)
    text = (
        f"{name} repeats: its {found.subjects:,} values share {found.rows:,} rows. Rows of one "
        "subject or site are not independent, and unless it is given as the clusters, results will "
        "look surer than they are."
    )
    notice = warning if found.subjects <= (1 - _MANY_REPEATS) * found.rows else remark
    return [notice(text, Remedy(f"Cluster by {name}", {"clusters": found.column}))]


def survival_outcome_notices(
    table: pd.DataFrame, kinds: Mapping[str, str], outcomes: Collection[str] | None = None
) -> list[str]:
    """A warning if two columns look like a follow-up time and its status.

    If `outcomes` are given, only a pair that holds one of them counts.
    """
    pairs = time_and_status(table, kinds)
    if outcomes is not None:
        pairs = [pair for pair in pairs if set(pair) & set(outcomes)]
    return [
        warning(
            f"{quote(time)} and {quote(status)} look like a follow-up time and its status. If so, "
            "they are one outcome: a censored time is no measurement, the status depends on how "
            "long each row was followed, and neither may predict the other.",
            Remedy("Take them as a survival outcome", {"survival": (time, status)}),
        )
        for time, status in pairs[:1]
    ]


def _retype(label: str, names: Sequence[str], kind: str) -> Remedy:
    return Remedy(label, {"kinds": dict.fromkeys(names, kind)})


def _these(names: Sequence[str]) -> str:
    return quote(names[0]) if len(names) == 1 else f"these {len(names):,}"


def reading_notices(table: pd.DataFrame) -> list[str]:
    """The notices of `read_table`, less those on codes, which an analysis makes for itself."""
    return [notice for notice in gathered(table.attrs.get("notices", ())) if notice.topic != CODES]

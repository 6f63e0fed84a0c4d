"""Signs that a survival outcome is not what it was taken for, each with the way to mend it."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats
from pathscope.data.columns import as_numbers, has_dtype, number_blocks
from pathscope.data.dates import as_days, date_columns, is_date
from pathscope.data.names import DURATION, ENTRY, is_named
from pathscope.data.rows import labels_with_gaps
from pathscope.data.structure import discrete_columns, repeating_identifier, time_and_status
from pathscope.errors import InputError, count, listing, quote
from pathscope.notices import Remedy, warning

_MOST_SEARCHED = 200  # columns
_MOST_OFFERED = 3
_LEAST_ROWS = 5
_NEARLY_ALL = 0.95


def follow_up_notices(
    table: pd.DataFrame,
    kinds: Mapping[str, str],
    time: str,
    named: Mapping[str, str],
    used: Collection[str],
    takes_entry: bool,
) -> list[str]:
    """Warnings of predictors that may be other endpoints, and of late entry that is ignored.

    `named` maps the status and any other roles to their columns, and `used` has the columns that
    explain the time. `takes_entry` is whether the analysis allows for late entry.
    """
    notices = []
    endpoints = other_endpoints(table, kinds, time, named["status"])
    if leaks := [name for name in endpoints if name in used]:
        text = (
            f"{listing(leaks)} may record another endpoint, known only during the follow-up in "
            f"{quote(time)}. That would predict the outcome with hindsight, and hide the effects "
            "of what was known at the start."
        )
        notices.append(
            warning(text, Remedy(f"Leave out {listing(leaks, 3)}", {"leave_out": leaks}))
        )
    if "entry" not in named and (entry := likely_entry(table, time, named.get("clusters"))):
        text = (
            f"Rows seem to be at risk only from {quote(entry)} to {quote(time)}, but are counted "
            "from time 0, which biases the hazard ratios. "
        )
        if takes_entry:
            way = Remedy(f"Take {quote(entry)} for the entry", {"entry": entry})
            notices.append(warning(f"{text}Give {quote(entry)} as the entry.", way))
        else:
            notices.append(warning(f"{text}Mediation needs one row for each subject, from time 0."))
    return notices


def other_endpoints(
    table: pd.DataFrame, kinds: Mapping[str, str], time: str, status: str
) -> list[str]:
    """Other times that end with the same follow-up, and the columns that say how they ended."""
    own, others = as_numbers(table[time]), table.drop(columns=[time, status], errors="ignore")
    if np.isfinite(own).sum() < _LEAST_ROWS:
        return []
    found = _ending_together(others, own)
    for name in list(found):
        found += _marking(others, as_numbers(others[name]) == own)
    found += _completing(others, own)
    durations = [n for n in others.columns if is_named(n, DURATION) and not is_named(n, ENTRY)]
    found += [name for name in durations if _is_within(as_numbers(others[name]), own)]
    for pair in time_and_status(others, kinds):
        signs = np.sign(as_numbers(others[pair.time]) - own)
        if min(np.sum(signs > 0), np.sum(signs < 0)) <= (1 - _NEARLY_ALL) * len(own):
            found += pair
    return [name for name in others.columns if name in found]


def _ending_together(table: pd.DataFrame, time: Floats) -> list[str]:
    """The columns that equal the time far more often than chance, as endpoints censored with it."""
    found, elsewhere = [], np.random.default_rng(0).permutation(time)
    for positions, values in number_blocks(table):
        same, by_chance = ((values == t[:, None]).sum(axis=0) for t in (time, elsewhere))
        is_endpoint = same >= np.maximum(4 * by_chance + _LEAST_ROWS, len(time) / 10)
        found += table.columns[positions[is_endpoint]].tolist()
    return found


def _is_within(other: Floats, time: Floats) -> bool:
    """Whether `other` is never after the time, though by chance it often would be."""
    by_chance = np.sum(other > np.random.default_rng(0).permutation(time))
    return bool(by_chance >= 2 * _LEAST_ROWS and not (other > time).any())


def _marking(table: pd.DataFrame, marked: Bools) -> list[str]:
    """The two-valued columns that nearly tell which rows are `marked`."""
    if marked.all():
        return []
    names = discrete_columns(table, 2, 2)
    classes = (pd.factorize(table[name])[0] == 0 for name in names)
    correlations = (np.corrcoef(marked, own)[0, 1] for own in classes)
    return [name for name, r in zip(names, correlations, strict=True) if abs(r) > 0.7]


def likely_entry(table: pd.DataFrame, time: str, subject: str | None) -> str | None:
    """The column that seems to hold entry times, if any.

    It is before the time, and is named so or holds the times at which the subject's other rows end.
    """
    stop = as_numbers(table[time])
    if subject is None and (repeats := repeating_identifier(table)):
        subject = repeats.column
    subjects = np.zeros(len(table)) if subject is None else pd.factorize(table[subject])[0]
    for name in table.columns[has_dtype(table, "iuf")][:_MOST_SEARCHED]:
        start = as_numbers(table[name])
        is_late = (start > 0) & (start < stop)
        if is_late.sum() < _LEAST_ROWS or np.mean(start > stop) > 1 - _NEARLY_ALL:
            continue
        if is_named(name, ENTRY):
            return str(name)
        ends = pd.MultiIndex.from_arrays([subjects, stop])
        follows = pd.MultiIndex.from_arrays([subjects[is_late], start[is_late]]).isin(ends)
        # A count of the subject's rows also follows on from times of 1, 2, 3.
        if subject is not None and follows.mean() > 0.5 and len(np.unique(start)) > 2:
            return str(name)
    return None


def missing_time_remedies(table: pd.DataFrame, time: str) -> list[Remedy]:
    """Offer a column that has the time where this one lacks it, as a last follow-up does."""
    others, ways = table.drop(columns=time), []
    for name in _completing(others, as_numbers(table[time]))[:_MOST_OFFERED]:
        label = f"Where {quote(time)} is missing, use {quote(name)}"
        ways.append(_follow_up(table, label, [time, name], None))
    return ways


def _completing(table: pd.DataFrame, time: Floats) -> list[str]:
    """The columns that have a value where the time has none, and otherwise none or the same."""
    if (is_lacking := np.isnan(time)).sum() < _LEAST_ROWS or is_lacking.all():
        return []
    found = []
    for name in table.columns[has_dtype(table, "iuf")][:_MOST_SEARCHED]:
        values = as_numbers(table[name])
        fills = np.mean(values[is_lacking] >= 0) >= _NEARLY_ALL
        gives_way = np.isnan(values[~is_lacking]).mean() > 0.5
        if fills and (gives_way or _ending_together(table[[name]], time)):
            found.append(name)
    return found


def refuse_dates(table: pd.DataFrame, time: str, entry: str | None) -> None:
    """Refuse calendar dates as a time or an entry, offering the days between dates instead."""
    if not (dated := [name for name in (time, entry) if name and is_date(table[name])]):
        return
    starts = [entry] if entry in dated else []
    if not starts:
        starts = [name for name in date_columns(table) if name != time]
    ways = []
    for start in starts if time in dated else []:
        days = as_days(table[time]) - as_days(table[start])
        if np.sum(days >= 0) > np.sum(days < 0):
            label = f"Use the days from {quote(start)} to {quote(time)}"
            ways.append(_follow_up(table, label, [time], start))
    text = f"{quote(dated[0])} holds calendar dates, and a date is not a follow-up time."
    ways = ways[:_MOST_OFFERED]
    advice = f"{ways[0].label}." if ways else "Give the time from each row's start to its end."
    raise InputError(warning(f"{text} {advice}", *ways))


def _follow_up(table: pd.DataFrame, label: str, ends: list[str], start: str | None) -> Remedy:
    """A remedy that adds a follow-up time by a step of `prepare`."""
    name = "follow_up" if start is None else "follow_up_days"
    while name in table.columns:
        name += "_"
    step = {"step": "follow_up", "name": name, "ends": ends, "start": start}
    return Remedy(label, {"follow_up": step})


def never_at_risk(table: pd.DataFrame, time: str, entry: str | None) -> Bools:
    """The rows that end as they enter."""
    if entry is None:
        return np.zeros(len(table), dtype=bool)
    return as_numbers(table[time]) == as_numbers(table[entry])


def never_at_risk_notices(
    table: pd.DataFrame, rows: Bools, status: str, events: Collection[str]
) -> list[str]:
    if not rows.any():
        return []
    text = (
        f"Left out {count(int(rows.sum()), 'row')} whose time ends as it enters: no time at risk."
    )
    if lost := int(np.isin(labels_with_gaps(table[status][rows]), list(events)).sum()):
        text = warning(f"{text} That loses {count(lost, 'event')}; a slightly later end keeps it.")
    return [text]

"""Values under a detection limit: written as text such as "<0.5", or flagged in another column."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats
from pathscope.data.columns import MIXED, as_numbers
from pathscope.data.grouping import as_entries
from pathscope.data.levels import level_name, tally
from pathscope.data.names import AGE, DURATION, TIME, is_named
from pathscope.errors import listing, quote
from pathscope.preparing.limits import NOT_DETECTED, UNDER_LIMIT
from pathscope.preparing.offers.offer import MOST_NAMED, NON_DETECTS, adding, by_number, offer

_NHANES_FLAG = re.compile(r"(LB|UR)D(\w+?)LC?", re.IGNORECASE)
_FLAG = re.compile(
    r"(?P<stem>.+?)[\W_]*(?:(?P<under>cen|cens|censored|nd|non.?detect|[bl]?lo[dq]|bdl|below.?lo[dq])"
    r"|(?P<over>det|detect|detected)|(?P<either>flag|qual|qualifier|remark|rmk|lc))",
    re.IGNORECASE,
)
_ABOVE = re.compile(r"(?:>=?|≥) ?(\d+(?:\.\d{1,2})?)")
_MAYBE_NOT_DONE = re.compile(r"n\W?d\W?", re.IGNORECASE)
_YES = {"1", "true", "yes", "y", "t"}
_MARKS = {"<", "u", "uj"}  # what laboratories put beside a non-detect
_MOST_FLAG_LEVELS, _MOST_OTHER_WORDS, _MOST_CLASSES = 5, 5, 12
_LEAST_DISTINCT = 3
_RULES = {
    "sqrt2": "Use the limit over √2",
    "half": "Use half the limit",
    "missing": "Leave them missing, to be imputed",
}


class Censoring(NamedTuple):
    """How a column's non-detects are written."""

    share_detected: float
    example: str = ""  # of their text
    other_text: tuple[str, ...] = ()
    lacks_limit: bool = False  # whether any of them does not say its limit
    flag: str = ""  # the column that marks them
    flagged: tuple[str, ...] = ()  # its values that do
    holds: str = "limit"  # or "sqrt2", if a flagged cell has the limit over √2


def written_non_detects(
    table: pd.DataFrame, names: Collection[str], kinds: Mapping[str, str]
) -> dict[str, Censoring]:
    """Those of the named columns of text that are measurements, with some under a limit."""
    found = {}
    for name in names:
        is_time = any(is_named(name, hint) for hint in (AGE, TIME, DURATION))
        own = None if is_time else _written(table[name])
        if own and (kinds[name] == MIXED or not own.other_text):
            found[name] = own
    return found


def _written(column: pd.Series) -> Censoring | None:
    distinct, counts = tally(column)
    values = as_numbers(pd.Series(distinct, dtype=object))
    words = {str(distinct[j]): counts[j] for j in np.flatnonzero(np.isnan(values))}
    numbers = values[~np.isnan(values)]
    limits = {word: found[1] for word in words if (found := UNDER_LIMIT.fullmatch(word.strip()))}
    under = [word for word in words if word in limits or NOT_DETECTED.fullmatch(word.strip())]
    others = tuple(sorted(words.keys() - set(under)))
    if not under or len(others) > _MOST_OTHER_WORDS or not _are_measurements(numbers):
        return None
    if not all(limit.strip("0.,") for limit in limits.values()):  # "<0" is no concentration
        return None
    n_under, n_numbers = sum(words[word] for word in under), counts[~np.isnan(values)].sum()
    detected = n_numbers + sum(words[word] for word in others if _ABOVE.fullmatch(word))
    example = max(under, key=words.__getitem__)
    return Censoring(detected / (detected + n_under), example, others, len(limits) < len(under))


def _are_measurements(distinct: Floats) -> bool:
    """Whether these could be concentrations, unlike the classes in "<1", 1, 2, 3, ">3"."""
    if len(distinct) < _LEAST_DISTINCT or distinct.min() < 0 or not np.isfinite(distinct).all():
        return False
    are_classes = (distinct % 1 == 0).all() and distinct.max() <= _MOST_CLASSES
    return not are_classes


def flagged_non_detects(table: pd.DataFrame, numbers: Collection[str]) -> dict[str, Censoring]:
    """The columns among `numbers` that have a flag: named like one, and marking low values."""
    found, complete = {}, {}
    for name, flag, meaning in _named_pairs(table.columns.tolist(), numbers):
        marks = table[flag]
        levels = [level_name(level) for level in tally(marks)[0][: _MOST_FLAG_LEVELS + 1]]
        values = as_numbers(table[name])
        if len(levels) > _MOST_FLAG_LEVELS or (values < 0).any():
            continue
        if meaning == "nhanes" and levels == ["0"]:
            complete[name] = Censoring(1.0, flag=flag, flagged=("1",), holds="sqrt2")
        for flagged in _readings(levels, meaning):
            wanted = [level for level in tally(marks)[0] if level_name(level) in flagged]
            is_under = marks.isin(wanted).to_numpy()
            if _marks_low_values(values, is_under, meaning):
                found[name] = _flagged(values, is_under, meaning)._replace(
                    flag=flag, flagged=flagged
                )
                break
    # A flag that marks nothing is no predictor either, so it goes with the others.
    return found | complete if found else {}


def _named_pairs(
    columns: Sequence[str], numbers: Collection[str]
) -> Iterator[tuple[str, str, str]]:
    """Each measurement with a column named like its flag, and what the name says that it marks."""
    by_folded = {name.casefold(): name for name in columns if name in numbers}
    for before, flag in zip(["", *columns], columns, strict=False):
        if found := _NHANES_FLAG.fullmatch(flag):
            # Long names are cut short, but a flag always follows its measurement.
            prefix = f"{found[1]}x".casefold()
            name = by_folded.get(prefix + found[2].casefold(), before)
            if name in numbers and name.casefold().startswith(prefix):
                yield name, flag, "nhanes"
        elif found := _FLAG.fullmatch(flag):
            name = by_folded.get(found["stem"].casefold(), "")
            if name and not (is_named(name, DURATION) or is_named(name, AGE)):
                yield name, flag, str(found.lastgroup)


def _readings(levels: Sequence[str], meaning: str) -> list[tuple[str, ...]]:
    """The sets of a flag's levels that could mean not detected."""
    yes = tuple(level for level in levels if level.casefold() in _YES)
    marks = tuple(v for v in levels if v.casefold() in _MARKS or NOT_DETECTED.fullmatch(v))
    no = tuple(level for level in levels if level not in yes) if len(levels) == 2 and yes else ()
    readings = {"nhanes": [yes], "under": [yes], "over": [no], "either": [yes, no]}[meaning]
    return [marks] if marks else [reading for reading in readings if reading]


def _marks_low_values(values: Floats, is_under: Bools, meaning: str) -> bool:
    """Whether the marked rows hold limits. `x_flag` needs more proof than `x_cens`."""
    detected, under = values[~is_under & (values > 0)], values[is_under & (values > 0)]
    if len(np.unique(detected)) < _LEAST_DISTINCT:
        return False
    if not len(under):
        return meaning != "either"
    limits, counts = np.unique(under, return_counts=True)
    if meaning == "either":
        are_few = len(limits) <= min(_MOST_FLAG_LEVELS, len(under) / 3)
        is_flag_needed = len(np.unique(detected)) > _MOST_CLASSES
        return bool(are_few and is_flag_needed and limits[counts.argmax()] <= detected.min())
    return bool(np.median(under) <= np.median(detected))


def _flagged(values: Floats, is_under: Bools, meaning: str) -> Censoring:
    detected, under = values[~is_under & ~np.isnan(values)], values[is_under]
    lacks_limit = not (under > 0).all()
    is_divided = meaning == "nhanes"
    if not (is_divided or lacks_limit):
        # A limit is a round number, and detected values start at it. Over √2, it is neither.
        usual = float(np.median(under))
        gap = detected[detected > 0].min() / usual
        is_divided = 1.35 < gap < 1.9 and _is_round(usual * np.sqrt(2)) and not _is_round(usual)
    share = len(detected) / (len(detected) + len(under))
    return Censoring(share, lacks_limit=lacks_limit, holds="sqrt2" if is_divided else "limit")


def _is_round(value: float) -> bool:
    return bool(abs(float(f"{value:.1g}") / value - 1) < 0.015)


def non_detect_offers(found: Mapping[str, Censoring], columns: Sequence[str]) -> list[str]:
    """One offer for the non-detects that are written as text, and one for flagged ones."""
    written = {name: own for name, own in found.items() if not own.flag}
    flagged = {name: own for name, own in found.items() if own.flag}
    notices = []
    if written:
        notices.append(_offer(written, _written_words(written), columns))
    if any(own.share_detected < 1 for own in flagged.values()):
        notices.append(_offer(flagged, _flagged_words(flagged), columns))
    return notices


def _offer(found: Mapping[str, Censoring], text: str, columns: Sequence[str]) -> str:
    if any(own.lacks_limit for own in found.values()):
        text += " Where a cell gives no limit, the lowest detected value stands for it."
    mending, groups = _mending_other_text(found), _alike(found, columns)
    ways = [
        adding(label, *mending, *({"step": "below_limit", "rule": rule, **own} for own in groups))
        for rule, label in _RULES.items()
    ]
    if doubtful := [name for name, own in found.items() if _MAYBE_NOT_DONE.fullmatch(own.example)]:
        words = dict.fromkeys(found[name].example for name in doubtful)
        step = {"step": "recode", "columns": doubtful, "values": words}
        ways.append(adding(f"{quote(next(iter(words)))} means not done", step))
    return offer(NON_DETECTS, list(found), text, ways, is_pressing=True)


def _written_words(found: Mapping[str, Censoring]) -> str:
    example = next(iter(found.values())).example
    text = (
        f"{listing(found, MOST_NAMED)} {by_number(found, 'has', 'have')} values under a detection "
        f"limit, such as {quote(example)}. {_shares(found)} Such values are low, not unknown, so "
        "leaving them out would bias the result."
    )
    others = dict.fromkeys(word for own in found.values() for word in own.other_text)
    if above := [word for word in others if _ABOVE.fullmatch(word)]:
        text += f" {listing(above, 2)} would be set to that upper limit."
    if lost := [word for word in others if word not in above]:
        text += f" {listing(lost, 3)} would be missing."
    return text


def _flagged_words(found: Mapping[str, Censoring]) -> str:
    marking = {name: own for name, own in found.items() if own.share_detected < 1}
    name, first = next(iter(marking.items()))
    text = f"{quote(first.flag)} seems to flag the values of {quote(name)} under a detection limit"
    if others := [other for other in marking if other != name]:
        text += f", and {listing(others, 3)} {by_number(others, 'has', 'have')} such a flag too"
    text += f". {_shares(marking)}"
    if all(own.holds == "sqrt2" for own in marking.values()):
        text += " Flagged cells already hold the limit over √2, and are not divided again."
    elif not all(own.lacks_limit for own in marking.values()):
        text += " Flagged cells seem to hold their limit, but are taken as measured."
    return f"{text} Until you choose a rule, a flag counts as one more predictor."


def _shares(found: Mapping[str, Censoring]) -> str:
    least = min(found, key=lambda name: found[name].share_detected)
    low, high = (
        f"{share:.1%}" if share > 0.99 else f"{share:.0%}"
        for share in (found[least].share_detected, max(c.share_detected for c in found.values()))
    )
    if low == high:
        return f"The share detected is {low}."
    return f"The share detected runs from {low}, in {quote(least)}, to {high}."


def _mending_other_text(found: Mapping[str, Censoring]) -> list[dict[str, Any]]:
    """A step for any text that is no non-detect, which the step for those would refuse."""
    names = [name for name, own in found.items() if own.other_text]
    matches = {word: _ABOVE.fullmatch(word) for name in names for word in found[name].other_text}
    values = {word: float(above[1]) if above else None for word, above in matches.items()}
    return [{"step": "recode", "columns": names, "values": values}] if names else []


def _alike(found: Mapping[str, Censoring], columns: Sequence[str]) -> list[dict[str, Any]]:
    """The fields of one step for each set of columns whose non-detects are written alike."""
    groups: dict[tuple[bool, tuple[str, ...], str], list[str]] = {}
    for name, own in found.items():
        groups.setdefault((own.lacks_limit, own.flagged, own.holds), []).append(name)
    steps = []
    for (lacks_limit, flagged, holds), names in groups.items():
        step: dict[str, Any] = {"columns": as_entries(columns, names)}
        if lacks_limit:
            step["limit"] = "lowest"
        if flagged:
            flags = {name: found[name].flag for name in names}
            step |= {"flags": flags, "flagged": list(flagged), "holds": holds}
        steps.append(step)
    return steps

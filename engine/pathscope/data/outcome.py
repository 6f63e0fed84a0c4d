"""A table's response, and the other columns that its likelihood needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats
from pathscope.data.annotations import chosen_event, row_numbers, stated_event
from pathscope.data.columns import check_columns
from pathscope.data.follow_up import missing_time_remedies
from pathscope.data.levels import event_notices, level_name
from pathscope.data.missingness import dropped_by_outcome_notices, with_dropped_rows
from pathscope.data.names import EVENT_FREE, NO, NO_EVENT, STATUS, is_named
from pathscope.data.rows import CompleteCases
from pathscope.errors import InputError, count, listing, quote
from pathscope.notices import warning


@dataclass(frozen=True, eq=False)
class CodedOutcome:
    y: Any
    event: str | None = None
    status: Floats | None = None
    events: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()


def check_roles(table: pd.DataFrame, responses: list[Any], named: Mapping[str, str]) -> None:
    """Check the responses of `build_design`, and the columns that it is given by role."""
    if not responses or len(set(responses)) < len(responses):
        raise InputError("response must name one column, or several different ones.")
    check_columns(table, responses, "response")
    for role, name in named.items():
        check_columns(table, [name], role)
        if name in responses:
            raise InputError(f"{quote(name)} is the response, so it cannot have another role too.")
    if "status" not in named and (idle := [role for role in ("entry", "strata") if role in named]):
        raise InputError(f"{idle[0]} is for a time to an event, which needs a status.")
    if "offset" in named and "person_time" in named:
        raise InputError("person_time sets the offset, so give only one of them.")


def uncensored_outcome(
    table: pd.DataFrame, cases: CompleteCases, responses: list[str], event: Any
) -> CodedOutcome:
    """Code a response that has no status: numbers, classes, or several measurements."""
    name = responses[0]
    if len(responses) == 1:
        is_classes = name in cases.levels or event is not None
        if event is None and is_classes:
            event = stated_event(table[name])
        return _classes(cases, name, event) if is_classes else CodedOutcome(cases.values[name])
    for name in responses:
        if name in cases.levels:
            raise InputError(f"Several responses must be numbers, but {quote(name)} is a category.")
    return CodedOutcome(pd.DataFrame({name: cases.values[name] for name in responses}))


def plain_events(status: str, levels: Sequence[str]) -> list[str]:
    """The level of a status that is clearly the event; empty if none is.

    Its own words may say so, or it is a yes in a column with a name such as "died".
    """
    if len(levels) > 2:
        return []
    if len(ends := [level for level in levels if not is_named(level, NO_EVENT)]) < len(levels):
        return ends
    ends = [level for level in levels if not is_named(level, NO)]
    is_yes = len(ends) < len(levels) or ends == ["1"]
    return ends if is_yes and is_named(status, STATUS) and not is_named(status, EVENT_FREE) else []


def _usual_events(status: str, levels: Sequence[str]) -> list[str]:
    """A guess at the event: the yes, or the larger of two numbers.

    Empty if the name suggests that the status runs backwards.
    """
    ends = [level for level in levels if not is_named(level, NO)]
    is_pair = len(levels) == 2 and (len(ends) == 1 or all(level.isdigit() for level in levels))
    is_usual = (is_pair or list(levels) == ["1"]) and not is_named(status, EVENT_FREE)
    return ends[-1:] if is_usual else []


def outcome_missingness_notices(
    table: pd.DataFrame, cases: CompleteCases, responses: Sequence[str], status: str | None
) -> list[str]:
    """Any warning that missing values cost rows according to their outcome."""
    if not cases.missingness or len(responses) > 1:
        return []
    ways = [] if status is None else missing_time_remedies(table, responses[0])
    is_complete = ~np.any(list(cases.missingness.values()), axis=0)
    return dropped_by_outcome_notices(table[status or responses[0]], is_complete, *ways)


def _classes(cases: CompleteCases, name: str, event: object) -> CodedOutcome:
    labels, levels = cases.as_category(name)
    if len(levels) > 2:
        if event is not None:
            raise InputError(too_many_classes(name, levels))
        return CodedOutcome(pd.Categorical(labels, levels))
    chosen = levels[-1] if event is None else level_name(event)
    if chosen not in levels:
        text = f"event is {quote(chosen)}, but {quote(name)} has {listing(levels)}."
        raise InputError(with_dropped_rows(text, cases.notices))
    notices = event_notices(name, levels, chosen) if event is None else []
    return CodedOutcome((labels == chosen).astype(np.float64), chosen, notices=tuple(notices))


def too_many_classes(name: str, levels: Sequence[str]) -> str:
    return (
        f"The response {quote(name)} has {len(levels):,} classes ({listing(levels, 4)}). "
        "Here it must be a number or have two classes."
    )


def survival_outcome(
    table: pd.DataFrame, cases: CompleteCases, name: str, named: Mapping[str, str], event: Any
) -> CodedOutcome:
    """Code a time and its status. `named` maps `"status"` and any other roles to their columns."""
    time, (labels, levels) = cases.values[name], cases.as_category(status := named["status"])
    if time.min() < 0:
        raise InputError(
            f"A time cannot be negative, but {quote(name)} is {time.min():g} in row "
            f"{row_numbers(table)[cases.kept][time.argmin()]:,}."
        )
    if event is None:
        event = chosen_event(table[status])
    plain = plain_events(status, levels)
    events = plain or _usual_events(status, levels)
    if event is not None:
        events = list(map(level_name, event if isinstance(event, list | tuple | set) else [event]))
    if not events:
        text = f"{quote(status)} has {listing(levels)}. Say which are the event."
        raise InputError(with_dropped_rows(text, cases.notices))
    if not (is_event := np.isin(labels, events)).any():
        text = f"No row has the event: {quote(status)} is {listing(levels)}, "
        text += f"and never {listing(events)}."
        raise InputError(with_dropped_rows(text, cases.notices))
    others = [level for level in levels if level not in events]
    notice = f"The event is that {quote(status)} is {listing(events)}."
    if len(others) > 1:
        notice += (
            f" {listing(others)} all count as censored. If one is a competing event, hazard ratios "
            "are cause-specific, and the chance of the event is overstated."
        )
    if event is None and not plain:
        notice = warning(f"{notice} That is a guess: if it is wrong, every ratio is upside down.")
    notices = (notice, *_repeated_outcomes(cases, name, named))
    return CodedOutcome(time, None, is_event.astype(np.float64), tuple(events), notices)


def check_weights_and_entry(
    table: pd.DataFrame, cases: CompleteCases, time: str, named: Mapping[str, str]
) -> None:
    """Refuse what a fit would, while the rows still have their numbers in the file."""
    numbers = row_numbers(table)[cases.kept]
    if "weights" in named and ((weights := cases.values[named["weights"]]) < 0).any():
        raise InputError(
            f"Row weights must not be negative, but {quote(named['weights'])} is "
            f"{weights.min():g} in row {numbers[weights.argmin()]:,}."
        )
    if "entry" in named:
        entry, end = cases.values[named["entry"]], cases.values[time]
        if len(late := np.flatnonzero(entry > end)):
            raise InputError(
                f"A row must enter before its time ends, but row {numbers[late[0]]:,} enters at "
                f"{entry[late[0]]:g} and ends at {end[late[0]]:g}."
            )


def _repeated_outcomes(cases: CompleteCases, name: str, named: Mapping[str, str]) -> list[str]:
    """A warning if each subject's one outcome is copied onto all of its rows."""
    if "clusters" not in named or "entry" in named:
        return []
    ends = pd.DataFrame({k: cases.values[k] for k in (named["clusters"], name, named["status"])})
    subjects = ends[named["clusters"]].nunique()
    if len(ends.drop_duplicates()) > subjects or len(ends) < 1.2 * subjects:
        return []
    text = (
        f"Each of the {count(subjects, 'subject')} has one outcome, copied onto all its rows. "
        "Those who lasted longer then count more often, and later measurements predict the past. "
        "Keep each one's first row, or give every row its own entry time, end and status."
    )
    return [warning(text)]


def offset_of(table: pd.DataFrame, cases: CompleteCases, named: Mapping[str, str]) -> Floats | None:
    """The offset: its own column, or the log of the person-time, or None."""
    if "person_time" not in named:
        return cases.values[named["offset"]] if "offset" in named else None
    at_risk = cases.values[named["person_time"]]
    if at_risk.min() <= 0:
        raise InputError(
            f"Person-time must be above 0, but {quote(named['person_time'])} is {at_risk.min():g} "
            f"in row {row_numbers(table)[cases.kept][at_risk.argmin()]:,}."
        )
    return np.log(at_risk)

"""Changes to a list of steps, as a button makes them: each new step goes where it must to work."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from pathscope.data.grouping import as_entries, matching
from pathscope.preparing.arithmetic import Combine, FollowUp
from pathscope.preparing.cleaning import MissingCodes, Type
from pathscope.preparing.detection import BelowLimit
from pathscope.preparing.filters import Drop, Keep
from pathscope.preparing.labels import Label
from pathscope.preparing.recoding import Recode
from pathscope.preparing.record import Record
from pathscope.preparing.scales import Scale
from pathscope.preparing.step import Operation, Step
from pathscope.preparing.steps import StepError, prepare
from pathscope.preparing.transforming import Transforming

_SCORES = (Scale, Combine, FollowUp)


def end_of(steps: Sequence[Step]) -> int:
    """The place for one more step: the end, but ahead of the labels, which run last anyway."""
    place = len(steps)
    while place and steps[place - 1]["step"] == Label.kind:
        place -= 1
    return place


def with_step(steps: Sequence[Step], step: Step, record: Record) -> list[Step]:
    """The steps and one more, made for the table that they gave. `record` is that table's.

    A code for missing or a recoding must also reach any score that was computed from the column.
    Rows are left out as early as can be, so that means, cuts and alphas are those of the study.
    """
    steps = list(steps)
    if step["step"] == MissingCodes.kind:
        return _with_codes(steps, step["codes"], record)
    place = end_of(steps)
    if step["step"] in (Keep.kind, Drop.kind):
        before = [
            at
            for at, own in placed(steps, record)
            if isinstance(own, Keep | MissingCodes) or step["column"] in own.made
        ]
        place = max(before, default=-1) + 1
    if step["step"] in (Recode.kind, BelowLimit.kind):
        for at, own in placed(steps, record):
            if not matching(own.columns, step["columns"]):
                continue
            is_score = isinstance(own, _SCORES)
            place = min(place, at) if is_score else end_of(steps)
    return [*steps[:place], step, *steps[place:]]


def placed(steps: Sequence[Step], record: Record) -> list[tuple[int, Operation]]:
    """What each step that is on did, with its place. Labels are left out."""
    places = [at for at, s in enumerate(steps) if not s.get("off") and s["step"] != Label.kind]
    return list(zip(places, record.operations, strict=False))


def _with_codes(steps: list[Step], codes: Mapping[str, Any], record: Record) -> list[Step]:
    """Codes are read as soon as their column has its values: first of all, for most columns."""
    born: dict[str, int] = {}
    for at, own in placed(steps, record):
        for name in own.made if own.made != own.columns or isinstance(own, Recode) else ():
            born[name] = at + 1
    alike: dict[tuple[int, tuple[Any, ...]], list[str]] = {}
    for name, values in codes.items():
        alike.setdefault((born.get(name, 0), tuple(values)), []).append(name)
    for (place, values), names in sorted(alike.items(), key=lambda entry: -entry[0][0]):
        while place < len(steps) and steps[place]["step"] == MissingCodes.kind:
            place += 1
        steps.insert(place, {"step": MissingCodes.kind, "codes": {n: list(values) for n in names}})
    return steps


def with_types(
    steps: Sequence[Step], kinds: Mapping[str, str], record: Record, columns: Sequence[str]
) -> list[Step]:
    """The steps, with these columns given these kinds.

    An earlier type is taken back if no step has used the column since, so that text which was read
    as missing returns.
    """
    changed, used = list(steps), set[str]()
    for at, own in reversed(placed(steps, record)):
        if not isinstance(own, Type):
            used.update(own.columns)
            continue
        staying = [name for name in own.columns if name not in kinds or name in used]
        if not staying:
            del changed[at]
        elif staying != own.columns:
            changed[at] = {**steps[at], "columns": as_entries(columns, staying)}
    for kind in dict.fromkeys(kinds.values()):
        names = as_entries(columns, [name for name in kinds if kinds[name] == kind])
        place = end_of(changed)
        last = changed[place - 1] if place else {}
        if (last.get("step"), last.get("to")) == (Type.kind, kind) and not last.get("off"):
            changed[place - 1] = {**last, "columns": [*last["columns"], *names]}
        else:
            changed.insert(place, {"step": Type.kind, "columns": names, "to": kind})
    return changed


def earlier_scores(record: Record, operation: Operation) -> list[str]:
    """The columns that were computed from one whose values this later step changes in place."""
    if not isinstance(operation, Recode | BelowLimit | Transforming):
        return []
    changed = set(operation.made)
    return [
        own["name"]
        for own in record.operations
        if isinstance(own, _SCORES) and not changed.isdisjoint(own.columns)
    ]


def switched(step: Step, is_on: bool) -> Step:
    fields = {name: value for name, value in step.items() if name != "off"}
    return fields if is_on else fields | {"off": True}


def workable(table: pd.DataFrame, steps: Sequence[Step]) -> tuple[list[Step], list[str]]:
    """The steps, with those switched off that cannot work on this table, and why they cannot."""
    steps, causes = list(steps), list[str]()
    while True:
        try:
            prepare(table, steps)
        except StepError as error:
            if steps[error.place].get("off"):  # it is malformed, whatever the table
                raise
            steps[error.place] = switched(steps[error.place], False)
            causes.append(str(error))
        else:
            return steps, causes

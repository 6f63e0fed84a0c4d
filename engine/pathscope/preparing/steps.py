"""`prepare`: steps are plain data, so that a recipe can hold them and nothing is evaluated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats
from pathscope.data.columns import as_numbers, check_columns, first_stray, stray_text
from pathscope.data.dates import as_days, is_date
from pathscope.errors import InputError, check_choice, listing, quote

Step = Mapping[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Prepared:
    """A table after the steps of `prepare`.

    Attributes:
        table: The table, with the columns that the steps added.
        notices: A sentence on what each step did.
    """

    table: pd.DataFrame
    notices: tuple[str, ...]

    def __repr__(self) -> str:
        rows, columns = self.table.shape
        return "\n  ".join([f"Prepared({rows:,} rows by {columns:,} columns)", *self.notices])


def prepare(table: pd.DataFrame, steps: Sequence[Step]) -> Prepared:
    """Apply the steps in order, to a copy of the table.

    Args:
        table: The data.
        steps: Each is `{"step": "follow_up", "name": ..., "ends": [...], "start": ...}`. That adds
            the column `name`: the first of the `ends` that a row has, less any `start`. Between
            dates it is in days.

    Returns:
        A `Prepared`, with the new `table` and `notices` that say what was done.
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"table must be a DataFrame, not {type(table).__name__}.")
    if not isinstance(steps, list | tuple):
        raise InputError("steps must be a list.")
    table = table.copy(deep=False)
    for step in steps:
        _check(table, step)
        table[step["name"]] = _follow_up(table, step["ends"], step.get("start"))
    return Prepared(table, tuple(map(step_sentence, steps)))


def step_sentence(step: Step) -> str:
    end = ", or where that was missing, ".join(map(quote, step["ends"]))
    start = step.get("start")
    return f"{quote(step['name'])} was {f'the time from {quote(start)} to ' if start else ''}{end}."


def _check(table: pd.DataFrame, step: Any) -> None:
    if not isinstance(step, Mapping):
        raise InputError(f"A step is a dict, unlike {step!r}.")
    check_choice("step", step.get("step"), ("follow_up",))
    if unknown := [key for key in step if key not in ("step", "name", "ends", "start")]:
        raise InputError(f"A follow_up step has no use for {listing(unknown)}.")
    name, ends, start = step.get("name"), step.get("ends"), step.get("start")
    if not isinstance(name, str) or name in table.columns:
        raise InputError(f"A follow_up step needs a name that no column has, not {name!r}.")
    sources = [*ends, *([] if start is None else [start])] if isinstance(ends, list) else []
    if not ends or not sources or not all(isinstance(source, str) for source in sources):
        raise InputError("A follow_up step needs a list of columns as ends, and one as any start.")
    check_columns(table, sources, "A follow_up step")
    dated = [source for source in sources if is_date(table[source])]
    if dated and (start is None or len(dated) < len(sources)):
        raise InputError(f"{listing(dated)} holds dates, so the start and every end must too.")


def _follow_up(table: pd.DataFrame, ends: Sequence[str], start: str | None) -> Floats:
    time = np.full(len(table), np.nan)
    for end in ends:
        time = np.where(np.isnan(time), _times(table[end]), time)
    return time if start is None else time - _times(table[start])


def _times(column: pd.Series) -> Floats:
    if is_date(column):
        return as_days(column)
    if len(stray_text(column)):
        raise InputError(f"{quote(column.name)} has {first_stray(column)}, not a time.")
    return as_numbers(column)

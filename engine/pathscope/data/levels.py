"""The order of a category's levels. The first is the reference; of two, the last is the event."""

import re
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pathscope.data.annotations import has_stated_order, stated_event
from pathscope.errors import quote
from pathscope.notices import warning

BASELINES = frozenset(
    {"no", "false", "none", "never", "control", "placebo", "negative", "absent", "healthy"}
)
_NUMBER = re.compile(r"((?:^-)?\d+(?:\.\d+)?)")


def level_name(value: object) -> str:
    """Name a level so that 2, 2.0 and "2" agree."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    if isinstance(value, Real) and not isinstance(value, bool) and float(value).is_integer():
        return str(int(value))  # type: ignore[call-overload]
    return str(value)


def as_labels(column: pd.Series) -> np.ndarray:
    """Return each row's level name. The column has no missing values."""
    codes, values = pd.factorize(column)
    return np.array([level_name(value) for value in values.tolist()], dtype=object)[codes]


def tally(column: pd.Series) -> tuple[list[Any], np.ndarray]:
    """The distinct values that are not missing, and how often each occurs."""
    if isinstance(column.dtype, pd.StringDtype):
        # Quicker than pandas, which tells when there are 50,000 columns of genotypes.
        text = pa.array(column.array)
        found = pc.value_counts(text.drop_null() if text.null_count else text)
        return found.field(0).to_pylist(), found.field(1).to_numpy()
    codes, distinct = pd.factorize(column)
    return distinct.tolist(), np.bincount(codes[codes >= 0], minlength=len(distinct))


def ordered_levels(column: pd.Series) -> tuple[str, ...]:
    """Return the levels that occur: in a pandas category's own order, or else sorted."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _distinct(column.cat.remove_unused_categories().cat.categories.tolist())
    present = tally(column)[0]
    if column.dtype.kind in "biuf":
        return _distinct(sorted(present))
    return tuple(sorted(_distinct(present), key=_reading_order))


def _distinct(values: Iterable[object]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(level_name, values)))


def _reading_order(level: str) -> tuple[bool, list[str | float], str]:
    folded = level.casefold()
    parts = [float(part) if i % 2 else part for i, part in enumerate(_NUMBER.split(folded))]
    return folded not in BASELINES, parts, level


def event_last(levels: Sequence[str]) -> tuple[str, ...]:
    """Two classes with a word such as "no" first, even if a file codes it after "yes"."""
    return tuple(sorted(levels, key=lambda level: level.casefold() not in BASELINES))


def reference_and_event(column: pd.Series, levels: Sequence[str]) -> tuple[str, ...]:
    """A column's two `levels` with the event last: as a step says, or else by `event_last`."""
    if (event := stated_event(column)) in levels:
        return tuple(sorted(levels, key=lambda level: level == event))
    return tuple(levels) if has_stated_order(column) else event_last(levels)


def event_notices(name: object, levels: Sequence[str], event: str) -> list[str]:
    """A warning if a level such as "no" is taken for the event, though nobody named it."""
    absences = [level for level in levels if level.casefold() in {*BASELINES, "0"}]
    if absences != [event] or len(levels) != 2:
        return []
    text = (
        f"{quote(event)} is taken for the event, since it is the last level of {quote(name)}. So a "
        f"positive effect means a higher chance of {quote(event)}. For the opposite, name the "
        "event or reorder the levels."
    )
    return [warning(text)]

"""The columns to describe, each as numbers or as the codes of its levels."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pathscope.arrays import LARGEST_VALUE, Bools, Floats, Ints
from pathscope.data.annotations import attached
from pathscope.data.columns import (
    CATEGORY,
    IDENTIFIER,
    MIXED,
    NUMBER,
    as_numbers,
    has_dtype,
    number_blocks,
    retyping_notices,
)
from pathscope.data.dates import date_columns
from pathscope.data.levels import level_name, ordered_levels
from pathscope.data.non_detects import NON_DETECTS, non_detects_of
from pathscope.errors import listing
from pathscope.notices import warning

_MOST_LEVELS = 500
_BLOCK_CELLS = 500_000


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    label: str
    values: np.ndarray  # numbers with NaN for a gap; or places in `levels`, with -1 for a gap
    levels: tuple[str, ...] = ()  # none for numbers

    @property
    def gaps(self) -> Bools:
        return self.values < 0 if self.levels else np.isnan(self.values)

    @property
    def numbers(self) -> Floats:
        """The values, in which a category of two levels is 0 and 1."""
        return np.where(self.gaps, np.nan, self.values) if self.levels else self.values

    def take(self, rows: Ints) -> "Variable":
        return replace(self, values=self.values[rows])


def in_blocks(variables: Sequence[Variable], n: int) -> Iterator[Floats]:
    """The variables' `n` numbers, one variable to a row, in blocks that fit the cache."""
    step = max(_BLOCK_CELLS // n, 1)
    for start in range(0, len(variables), step):
        yield np.array([variable.numbers for variable in variables[start : start + step]])


def as_category(column: pd.Series, label: str) -> Variable:
    levels = ordered_levels(column)
    if not levels:
        return Variable(str(column.name), label, np.full(len(column), np.nan))
    found, distinct = pd.factorize(column)
    place = {level: i for i, level in enumerate(levels)}
    places = [*(place[level_name(value)] for value in distinct.tolist()), -1]
    codes = np.array(places, dtype=np.min_scalar_type(-len(levels)))[found]
    return Variable(str(column.name), label, codes, levels)


def labels_of(table: pd.DataFrame) -> dict[str, str]:
    """What to call each column. Columns that share a label keep their names beside it."""
    given = table.attrs.get("labels", {})
    labels = {name: str(given.get(name) or name) for name in table.columns.tolist()}
    uses = Counter(labels.values())
    return {
        name: label if uses[label] == 1 or label == name else f"{label} ({name})"
        for name, label in labels.items()
    }


def variables_of(
    table: pd.DataFrame, kinds: Mapping[str, str], stated: Collection[str], notices: list[str]
) -> list[Variable]:
    """Every column of the table that can be described, in its order.

    Numbers with just two whole values, such as 0 and 1, are levels unless their kind is `stated`.
    """
    table = table[_describable(table, kinds, stated, notices)]
    names, labels, found = table.columns.tolist(), labels_of(table), dict[str, Variable]()
    is_number = np.array([kinds[name] == NUMBER for name in names], dtype=bool)
    is_stored = is_number & has_dtype(table, "iuf")
    for positions, block in number_blocks(table, np.flatnonzero(is_stored)):
        own = [names[j] for j in positions]
        variables = _numeric(own, labels, np.array(block.T, order="C"), stated, notices)
        found.update(zip(own, variables, strict=True))
    for name, column in table.loc[:, ~is_stored].items():
        if kinds[name] == NUMBER:
            values = np.array([as_numbers(column)])
            [found[name]] = _numeric([name], labels, values, stated, notices)
        else:
            found[name] = as_category(column, labels[name])
    notices += retyping_notices(table, table.columns[is_number & ~is_stored])
    notices += _non_detect_notices(table)
    if crowded := [name for name in names if len(found[name].levels) > _MOST_LEVELS]:
        notices.append(f"Left out {listing(crowded)}: over {_MOST_LEVELS} levels.")
    return [found[name] for name in names if len(found[name].levels) <= _MOST_LEVELS]


def _describable(
    table: pd.DataFrame, kinds: Mapping[str, str], stated: Collection[str], notices: list[str]
) -> list[str]:
    names = table.columns.tolist()
    dates = [name for name in date_columns(table) if name not in stated or kinds[name] != CATEGORY]
    others = [name for name in names if name not in dates]
    reasons = {
        "an identifier only labels rows": [name for name in others if kinds[name] == IDENTIFIER],
        "a date is neither a measurement nor a category": dates,
        "numbers mixed with text, such as “<0.5”, need a step or a type first": [
            name for name in others if kinds[name] == MIXED
        ],
    }
    notices += [f"Left out {listing(own)}: {reason}." for reason, own in reasons.items() if own]
    left_out = {name for own in reasons.values() for name in own}
    return [name for name in names if name not in left_out]


def _numeric(
    names: Sequence[str],
    labels: Mapping[str, str],
    values: Floats,
    stated: Collection[str],
    notices: list[str],
) -> Iterator[Variable]:
    """A variable for each row of `values`, which are changed in place."""
    if (is_huge := np.abs(values) >= LARGEST_VALUE).any():
        values[is_huge] = np.nan
        huge = [names[j] for j in np.flatnonzero(is_huge.any(axis=1)).tolist()]
        notices.append(warning(f"Infinite or huge values in {listing(huge)} count as missing."))
    low, high = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
    has_more = ((values > low[:, None]) & (values < high[:, None])).any(axis=1)
    has_two = ~has_more & (low < high) & (low % 1 == 0) & (high % 1 == 0)
    for j, name in enumerate(names):
        if has_two[j] and name not in stated:
            codes = np.where(np.isnan(values[j]), -1, values[j] == high[j]).astype(np.int8)
            yield Variable(name, labels[name], codes, (level_name(low[j]), level_name(high[j])))
        else:
            yield Variable(name, labels[name], values[j])


def _non_detect_notices(table: pd.DataFrame) -> list[str]:
    recorded = [name for name in attached(table, NON_DETECTS) or () if name in table.columns]
    if not (names := [name for name in recorded if non_detects_of(table[name])]):
        return []
    text = (
        f"In {listing(names)}, values under the detection limit count as missing. The summaries "
        "are of the detected values alone, and so are too high for the whole."
    )
    return [warning(text)]

"""Numbers that may be codes: for a missing value, for a category, or for a row."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats
from pathscope.data.columns import as_numbers, has_dtype, number_blocks
from pathscope.data.names import NOMINAL, SERIAL, TIME, is_named

MOST_CODED_LEVELS = 7
_NINES = (99, 999, 9999, 99999, 999999)
_WHOLE = [9, 77, 88, 777, 888, 8888, *(n - less for n in _NINES for less in (0, 1, 2))]
_HIGH = [*_WHOLE, 99.9, 99.99, 999.9, 999.99, 9999.9]
_MISSING_CODES = np.array([*_HIGH, *(-code for code in _HIGH), -1, -7, -8])
_SMALL = np.arange(-9, 0)
_LEAST_GAP = 3
_LEAST_SERIAL_ROWS = 30

Codes = Mapping[str, Sequence[str | float]]
"""By column, the numbers and words that mean missing."""


def declared_codes(table: pd.DataFrame) -> Codes:
    """By column, the codes that `read_table` was told to read as missing."""
    return table.attrs.get("missing_in", {})


def declared_cells(table: pd.DataFrame, codes: Codes) -> dict[str, Bools]:
    """Where a table holds one of the `codes`, for each column that holds any."""
    found, distinct = {}, set(map(tuple, codes.values()))
    numbers = {own: as_numbers(pd.Series(list(own), dtype=object)) for own in distinct}
    has_codes = np.array([bool(codes.get(name)) for name in table.columns], dtype=bool)
    is_number = has_dtype(table, "iuf")
    # Numbers in blocks, since one list of codes may hold for many thousands of columns.
    for positions, values in number_blocks(table, np.flatnonzero(has_codes & is_number)):
        for name, column in zip(table.columns[positions], values.T, strict=True):
            found[name] = (column[:, None] == numbers[tuple(codes[name])]).any(axis=1)
    for name in table.columns[has_codes & ~is_number]:
        is_word = table[name].isin(codes[name]).to_numpy()
        found[name] = is_word | np.isin(as_numbers(table[name]), numbers[tuple(codes[name])])
    return {name: is_code for name, is_code in found.items() if is_code.any()}


def without_declared(table: pd.DataFrame, codes: Codes) -> pd.DataFrame:
    """New rows, with a gap wherever they hold one of the `codes`."""
    table = table.copy(deep=False)
    for name, is_code in declared_cells(table, codes).items():
        table[name] = table[name].mask(is_code)
    return table


def missing_codes(table: pd.DataFrame) -> dict[str, list[float]]:
    """By column: customary codes such as -99 and 999 that lie far from all its other values."""
    found, answered = {}, table.attrs.get("all_real", {})
    for positions, values in number_blocks(table):
        lows = np.fmin.reduce(values, axis=0, initial=np.inf)
        highs = np.fmax.reduce(values, axis=0, initial=-np.inf)
        is_suspect = np.isin(lows, [*_MISSING_CODES, *_SMALL]) | np.isin(highs, _MISSING_CODES)
        for j in np.flatnonzero(is_suspect):
            codes = sorted({*_outlying_codes(values[:, j]), *_negative_codes(values[:, j])})
            if codes and (name := str(table.columns[positions[j]])) not in answered:
                found[name] = codes
    return found


def _negative_codes(column: Floats) -> list[float]:
    """Codes such as -9 and -1: a few small negative numbers, apart from a run of whole ones."""
    distinct, counts = np.unique(column[np.isfinite(column)], return_counts=True)
    negative, rest = distinct[distinct < 0], distinct[distinct >= 0]
    if not 0 < len(negative) <= 3 <= len(rest) or not np.isin(negative, _SMALL).all():
        return []
    is_run = (rest % 1 == 0).all() and rest[2] - rest[0] == 2 and rest[-1] > -negative[0]
    is_apart = np.diff([*negative, rest[0]]).max() > 1
    # The thin tail of a measurement has holes too, but nothing that repeats lies beyond them.
    repeats = counts[0] > 1 and counts[distinct < 0].sum() >= max(4, 2 * len(negative))
    return negative.tolist() if is_run and is_apart and repeats else []


def _outlying_codes(column: Floats) -> list[float]:
    """The values that lie far outside the range of the column's ordinary ones."""
    distinct, counts = np.unique(column[np.isfinite(column)], return_counts=True)
    is_code = np.isin(distinct, _MISSING_CODES)
    plain = distinct[~is_code]
    if len(plain) < 2:
        return []
    low, high = plain[0], plain[-1]
    # Going outwards, what lies near the rest is one more ordinary value, as 9 is after 8.
    for value in distinct[distinct > high]:
        high = high if value - high >= max(high - low, _LEAST_GAP) else value
    for value in distinct[distinct < low][::-1]:
        is_apart = low - value >= max(high - low, _LEAST_GAP) or (low >= 0 and value <= -7)
        low = low if is_apart else value
    is_far = (distinct < low) | (distinct > high)
    is_telling = (counts > 1) | (distinct <= -99) | (distinct >= 997)
    return distinct[is_far].tolist() if (is_far & is_telling).any() else []


def coded_levels(table: pd.DataFrame) -> dict[str, int]:
    """The columns of whole numbers that may name classes, with how many each has.

    Two values give the same fit either way, so they do not count.
    """
    found = {}
    for name, values in _whole_numbers(table):
        distinct = np.unique(values)
        is_small = len(distinct) <= MOST_CODED_LEVELS and -1 <= distinct[0] < distinct[-1] <= 10
        is_nominal = is_named(name, NOMINAL) and distinct[0] >= 0 and len(distinct) <= 100
        if 3 <= len(distinct) <= len(values) / 3 and (is_small or is_nominal):
            found[name] = len(distinct)
    return found


def serial_numbers(table: pd.DataFrame) -> list[str]:
    """The columns of whole numbers that never repeat, and rise down the table or are named so."""
    found = []
    for name, values in _whole_numbers(table):
        if len(values) < _LEAST_SERIAL_ROWS or is_named(name, TIME) or "year" in name.casefold():
            continue
        rises = name == str(table.columns[0]) and bool((np.diff(values) > 0).all())
        if rises or (is_named(name, SERIAL) and len(np.unique(values)) == len(values)):
            found.append(name)
    return found


def _whole_numbers(table: pd.DataFrame) -> Iterator[tuple[str, Floats]]:
    """The name and the observed values of each column of whole numbers."""
    names = table.columns.tolist()
    for positions, values in number_blocks(table):
        # The first rows rule out most columns of measurements, at little cost.
        for j in np.flatnonzero(~(np.floor(values[:20]) < values[:20]).any(axis=0)):
            present = values[np.isfinite(values[:, j]), j]
            if len(present) and (np.floor(present) == present).all():
                yield str(names[positions[j]]), present

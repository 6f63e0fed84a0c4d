"""The groups of rows that a first table sets side by side."""

from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.describing.statistics import QUARTILES, quantiles
from pathscope.describing.variables import Variable
from pathscope.drawing.numbers import distinct_numbers
from pathscope.errors import InputError, count, quote

OVERALL, MISSING = "Overall", "Missing"
MOST_GROUPS = 12
_FEW_VALUES = 6  # of a number, each of which then makes a group
_LEAST_FOR_QUARTILES = 100  # rows


@dataclass(frozen=True, eq=False)
class Split:
    label: str  # of the column
    levels: tuple[str, ...]
    codes: Ints  # each row's place in `levels`, or -1 if it has no value
    notices: tuple[str, ...]

    @property
    def groups(self) -> dict[str, Ints]:
        """The rows of each level, and last, of any that have none."""
        groups = {level: np.flatnonzero(self.codes == i) for i, level in enumerate(self.levels)}
        if (unknown := np.flatnonzero(self.codes < 0)).size:
            groups[MISSING] = unknown
        return groups


def split_by(variable: Variable, weights: Floats | None) -> Split:
    """A group for each level that occurs, or for a number of many values, for each band."""
    name, is_known, notices = quote(variable.label), ~variable.gaps, list[str]()
    if not is_known.any():
        raise InputError(f"{name} has no value in these rows, so it cannot split them.")
    distinct, known = np.unique(variable.values[is_known], return_inverse=True)
    if variable.levels:
        levels = [variable.levels[code] for code in distinct]
    elif len(distinct) <= _FEW_VALUES:
        levels = _written(distinct.tolist())
    else:
        own = None if weights is None else weights[is_known]
        levels, known, how = _bands(variable.values[is_known], own)
        notices.append(f"{name} is a number, so the rows are split at its {how}.")
    if len(levels) > MOST_GROUPS:
        raise InputError(
            f"{name} has {len(levels):,} levels, and a table can be split into {MOST_GROUPS} at "
            "most. Merge some, or split by another column."
        )
    if {OVERALL, MISSING} & set(levels):
        levels = [f"{variable.label} = {level}" for level in levels]
    if unknown := int((~is_known).sum()):
        notices.append(
            f"{name} is missing in {count(unknown, 'row')}, counted under {quote(OVERALL)} and "
            f"{quote(MISSING)} but in no standardized difference."
        )
    codes = np.full(len(is_known), -1)
    codes[is_known] = known
    return Split(variable.label, tuple(levels), codes, tuple(notices))


def _bands(values: Floats, weights: Floats | None) -> tuple[list[str], Ints, str]:
    """Each band's range of values, each value's band, and where the cuts are in words."""
    has_quartiles = len(values) >= _LEAST_FOR_QUARTILES
    cuts = quantiles(values[None], weights, QUARTILES if has_quartiles else (0.5,))[:, 0]
    bands = np.searchsorted(cuts, values)
    if not bands.any():  # every cut is the largest value
        bands = (values == values.max()).astype(np.int64)
    distinct, bands = np.unique(bands, return_inverse=True)
    ranges = [(own.min(), own.max()) for own in (values[bands == i] for i in range(len(distinct)))]
    ends = np.unique(ranges).tolist()
    text = dict(zip(ends, _written(ends), strict=True))
    levels = [text[low] if low == high else f"{text[low]} to {text[high]}" for low, high in ranges]
    how = "quartiles" if has_quartiles else "median"
    how = (
        f"{'' if weights is None else 'weighted '}{how} "
        f"({', '.join(_written(np.unique(cuts).tolist()))})"
    )
    if len(levels) <= len(cuts):
        how += f", where ties leave {len(levels)} groups"
    return levels, bands, how


def _written(values: list[float]) -> list[str]:
    """Distinct values as distinct text, without the commas that would spoil a year."""
    return [text.replace(",", "") for text in distinct_numbers(values)]

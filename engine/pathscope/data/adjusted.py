"""From a table to predictors with one coefficient each, and the covariates to adjust for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, row_number
from pathscope.data.checks import repeated_subject_notices
from pathscope.data.codes import without_declared
from pathscope.data.columns import CATEGORY, as_number_remedies, check_columns
from pathscope.data.design import Design, build_design
from pathscope.data.levels import ordered_levels
from pathscope.data.outcome import too_many_classes
from pathscope.data.rows import values_of
from pathscope.errors import InputError, listing, quote
from pathscope.notices import warning

_MOST_UNITS = 600
# Columns whose spreads differ by more than this factor are taken to be in different units.
_SAME_SCALE = 2.0


@dataclass(frozen=True, eq=False)
class AdjustedDesign:
    """A design's columns, split into the predictors to group and the covariates."""

    design: Design
    X: pd.DataFrame
    covariates: pd.DataFrame
    units: np.ndarray | None
    times: np.ndarray | None
    notices: tuple[str, ...]

    @property
    def scales_differ(self) -> bool:
        """Whether the predictors' standard deviations suggest different units."""
        X = self.X.to_numpy()
        spreads = np.nanstd(X, axis=0)[np.nanmax(X, axis=0) > np.nanmin(X, axis=0)]
        return bool(len(spreads) and spreads.max() > _SAME_SCALE * spreads.min())

    def held_out(self, table: pd.DataFrame) -> tuple[pd.DataFrame, Floats, pd.DataFrame]:
        """X, y and the covariates of another table with the same columns."""
        design = self.design
        check_columns(table, [design.response], "The response")
        table = without_declared(table, design._encoding.missing_codes)
        encoded = design.transform(table)
        y = values_of(table[design.response], design.event is not None)
        if design.event is not None:
            classes = ordered_levels(table[design.response])
            if design.event not in classes or len(classes) > 2:
                raise InputError(
                    f"{quote(design.response)} must have {quote(design.event)} and one other "
                    f"class, not {listing(classes)}."
                )
            y = y == design.event
        return encoded[self.X.columns], y.astype(np.float64), encoded[self.covariates.columns]


def adjusted_design(
    table: pd.DataFrame,
    response: str,
    predictors: Sequence[str],
    covariates: Sequence[str],
    units: str | None,
    kinds: Mapping[str, str] | None = None,
    times: str | None = None,
    keep_incomplete: bool = False,
    **options: Any,
) -> AdjustedDesign:
    """Build a design, and split its columns into those to group and those to adjust for.

    A category of more than two levels has no single coefficient, so it is adjusted for. `units` and
    `times` name a panel's columns. The other `options` are passed on to `build_design`.
    """
    used = [*predictors, *covariates]
    if units is not None:
        check_columns(table, [units], "units")
        if keep_incomplete and (unknown := table[units].isna()).any():
            raise InputError(
                f"{quote(units)} is missing in row {row_number(table, unknown.argmax()):,}, and a "
                "unit cannot be imputed. Mend the file, or leave out incomplete rows."
            )
        if (distinct := table[units].nunique()) > _MOST_UNITS:
            raise InputError(
                f"{quote(units)} has {distinct:,} values, over the limit of {_MOST_UNITS} units. "
                "Choose a column that names each row's unit, such as its country."
            )
        used, kinds = [*used, units], {**(kinds or {}), units: CATEGORY}
    design = build_design(
        table, response, used, kinds=kinds, keep_incomplete=keep_incomplete, **options
    )
    if isinstance(design.y, pd.Categorical):
        text = too_many_classes(response, list(design.y.categories))
        raise InputError(warning(text, *as_number_remedies(table, [response])))
    sources = design.to_frame()["source"]
    several = sources.duplicated(keep=False).to_numpy()
    named, is_unit = sources.isin(predictors).to_numpy(), (sources == units).to_numpy()
    # A panel has its own model of a unit's rows.
    repeats = [] if units is None else repeated_subject_notices(table, ())
    notices = [notice for notice in design.notices if notice not in repeats]
    if moved := list(sources[named & several].unique()):
        notices.append(
            f"Adjusted for {listing(moved)} instead of grouping: a category of several levels "
            "has no single effect."
        )
    fused = named & ~several
    if not fused.any():
        raise InputError("Grouping needs predictors that are numbers, or have just two levels.")
    values = design._encoding.values
    if units is not None and units not in values:
        raise InputError(f"{quote(units)} is empty or too sparse, so it cannot name the units.")
    labels = None if units is None else values[units]
    X, free = design.X.loc[:, fused], design.X.loc[:, ~fused & ~is_unit]
    when = None if times is None else _times(table, times, design)
    return AdjustedDesign(design, X, free, labels, when, tuple(notices))


def _times(table: pd.DataFrame, name: str, design: Design) -> np.ndarray:
    check_columns(table, [name], "times")
    column = table[name].iloc[design.rows]
    if column.isna().any():
        row = row_number(table, design.rows[column.isna().argmax()])
        raise InputError(
            f"{quote(name)} is missing in row {row:,}, so that row has no place in time. "
            "Mend the file, or take the rows in the table's order."
        )
    return column.to_numpy()

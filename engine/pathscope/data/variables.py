"""The columns that one argument holds, as numbers, with the cells that were imputed."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Ints, as_matrix, matching_columns
from pathscope.data.annotations import CURVES, attached
from pathscope.data.gaps import refilled
from pathscope.data.limit_notices import counted, substitution_notices
from pathscope.data.non_detects import NonDetects, non_detects_in, substituted
from pathscope.errors import InputError, count, listing


@dataclass(frozen=True, eq=False)
class Variables:
    values: Floats  # (n, columns)
    names: tuple[str, ...]
    has_names: bool = False  # of their own, by which the columns of new rows are found
    gaps: Bools | None = None  # the imputed cells; None unless imputation was asked for
    # By column. These cells are no `gaps`: they hold the limit over √2.
    non_detects: Mapping[str, NonDetects] = field(default_factory=dict)
    curves: frozenset[str] = frozenset()  # basis columns, whose coefficients mean nothing singly

    def __getitem__(self, rows: Bools | Ints) -> "Variables":
        gaps = None if self.gaps is None else self.gaps[rows]
        non_detects = {name: own[rows] for name, own in self.non_detects.items()}
        return replace(self, values=self.values[rows], gaps=gaps, non_detects=non_detects)

    def imputed_from(self, rows: Bools | Ints, weights: Floats) -> "Variables":
        """With each gap holding the weighted mean of what `rows` observed in its column."""
        return replace(self, values=refilled(self.values, self.gaps, rows, weights))


def as_variables(
    given: Mapping[str, Any], fillable: Collection[str], impute: str | None, copied_cells: float
) -> dict[str, Variables]:
    """Check several arguments, whose gaps are marked but not yet filled. See `make_sample`."""
    first, found = next(iter(given)), dict[str, Variables]()
    for argument, columns in given.items():
        n = len(found[first].values) if found else None
        if n is not None and (columns is None or np.shape(columns) == (n, 0)):
            found[argument] = Variables(np.zeros((n, 0)), ())
            continue
        non_detects = non_detects_in(columns) if argument in fillable else {}
        filled = substituted(columns, non_detects)
        values, names = _named_matrix(filled, argument, argument in fillable)
        if n is not None and len(values) != n:
            raise InputError(f"{argument} has {count(len(values), 'row')}, but {first} has {n:,}.")
        gaps = np.isnan(values) if argument in fillable else None
        if gaps is not None and (is_empty := gaps.all(axis=0)).any():
            raise InputError(f"Every value of {listing(np.array(names)[is_empty])} is missing.")
        curves = attached(columns, CURVES) if isinstance(columns, pd.DataFrame) else None
        found[argument] = Variables(
            values.copy() if values.size <= copied_cells else values,
            names,
            isinstance(columns, pd.DataFrame),
            gaps if impute else None,
            non_detects,
            curves or frozenset(),
        )
    return found


def new_values(X: Any, names: Sequence[str], by_name: bool, means: Floats | None) -> Floats:
    """`matching_columns`, in which a non-detect gets the limit over √2 and never one of `means`."""
    if means is not None:
        X = substituted(X, non_detects_in(X, names if by_name else None))
    return matching_columns(X, names, by_name, means)


def _named_matrix(
    columns: Any, argument: str, allow_missing: bool
) -> tuple[Floats, tuple[str, ...]]:
    """Covariates may be a single column, and their default names differ from those of X."""
    if argument != "covariates" or isinstance(columns, pd.DataFrame | pd.Series):
        return as_matrix(columns, argument, allow_missing)
    if np.ndim(columns) == 1:
        columns = np.asanyarray(columns)[:, None]
    values, names = as_matrix(columns, argument, allow_missing)
    return values, tuple(f"covariate{j}" for j in range(len(names)))


def filling_notices(tables: Iterable[Variables]) -> list[str]:
    """Say how many values got a mean or the limit over √2, naming the columns with the most."""
    filled: list[tuple[int, str]] = []
    non_detects, n = dict[str, int](), 0
    for table in tables:
        if table.gaps is not None:
            non_detects, n = non_detects | counted(table.non_detects), len(table.values)
            per_column = table.gaps.sum(axis=0)
            filled += [(int(per_column[j]), table.names[j]) for j in np.flatnonzero(per_column)]
    notices = substitution_notices(non_detects, n)
    if not filled:
        return notices
    filled.sort(key=lambda column: -column[0])
    return [
        f"Filled {count(sum(cells for cells, _ in filled), 'missing value')} in "
        f"{listing([name for _, name in filled], 4)} with the column's mean; any cross-validation "
        "does so inside each fold. This weakens effects, and no interval allows for it.",
        *notices,
    ]

"""The rows of an analysis, checked and aligned: the one intake of every fitting function."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Ints, as_vector, check_aligned, row_number
from pathscope.data.clusters import as_clusters, clusters_among, independence_notices
from pathscope.data.gaps import IMPUTATIONS
from pathscope.data.variables import Variables, as_variables, filling_notices
from pathscope.errors import InputError, check_choice, count, listing
from pathscope.models.family import Family
from pathscope.models.response import Response


@dataclass(frozen=True, eq=False)
class Sample:
    columns: Mapping[str, Variables]  # by the name of their argument
    response: Response
    family: Family
    weights: Floats  # positive, summing to one
    clusters: Ints | None  # numbered from 0; None if no two rows share one
    kept: Bools  # which of the rows passed in are here
    notices: tuple[str, ...] = ()
    index: pd.Index | None = None  # of the rows passed in, to check later arguments against

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def y(self) -> Floats:
        return self.response.y

    @property
    def balance(self) -> Floats | None:
        """The classes or events that folds and subsamples keep in proportion."""
        return self.family.balance(self.response)

    def means(self, argument: str) -> Floats | None:
        """What fills the gaps of new rows. None unless imputation was asked for."""
        variables = self.columns[argument]
        return None if variables.gaps is None else self.weights @ variables.values

    def imputed_from(self, rows: Bools | Ints) -> "Sample":
        """All the rows, with each gap holding the mean of what `rows` observed."""
        filled = {name: v.imputed_from(rows, self.weights) for name, v in self.columns.items()}
        return replace(self, columns=filled)

    def take(self, rows: Bools | Ints, imputed_from: Bools | None = None) -> "Sample":
        """A fold or a resample. Its gaps are filled from its own rows, unless others are named."""
        filled = self.imputed_from(rows if imputed_from is None else imputed_from)
        kept = np.zeros(len(self.kept), dtype=bool)
        kept[np.flatnonzero(self.kept)[rows]] = True
        return replace(
            self,
            columns={name: variables[rows] for name, variables in filled.columns.items()},
            response=self.response[rows],
            weights=self.weights[rows] / self.weights[rows].sum(),
            clusters=clusters_among(self.clusters, rows),
            kept=kept,
        )


def make_sample(
    columns: Mapping[str, Any],
    y: Any,
    family: Family,
    *,
    extras: Mapping[str, Any] | None = None,
    weights: Any = None,
    clusters: Any = None,
    aligned: Mapping[str, Any] | None = None,
    impute: str | None = None,
    fillable: Collection[str] | None = None,
    least_rows: int = 2,
    copied_cells: float = np.inf,
) -> Sample:
    """Check what a user passed to a fitting function. Rows of weight 0 are left out.

    Args:
        columns: Tables of numbers, by the name of their argument. The first sets the number of
            rows, and the others may be None.
        y: The response, or a `Response` if it is coded already.
        family: The response's family.
        extras: The family's own arguments, such as `status` or `offset`.
        weights: One per row, or None.
        clusters: One label per row, or None.
        aligned: Other arguments, by name, whose rows must be in the same order.
        impute: `"mean"` fills the gaps of `columns`. Otherwise a gap is refused.
        fillable: If given, just these of `columns` may have gaps. Without `impute` those stay NaN.
        least_rows: The fewest that the method can fit.
        copied_cells: Larger tables are not copied, so their owner must not change them.
    """
    extras, first = extras or {}, next(iter(columns))
    if impute is not None:
        check_choice("impute", impute, IMPUTATIONS)
    if unknown := [name for name in extras if name not in family.takes]:
        raise InputError(f"A {family.model} regression takes no {listing(unknown)}.")
    by_row = {"y": y, "weights": weights, "clusters": clusters, **extras, **(aligned or {})}
    index = check_aligned({**columns, **by_row})
    if fillable is None:
        fillable = list(columns) if impute else []
    tables = as_variables(columns, fillable, impute, copied_cells)
    n = len(tables[first].values)
    response, notices = (y, []) if isinstance(y, Response) else family.response(y, n, **extras)
    w = as_weights(weights, n)
    kept = w > 0
    if kept.sum() < least_rows:
        cause = f"{first} has" if n < least_rows else "weights gives"
        raise InputError(f"A fit needs at least {least_rows} rows, but {cause} {kept.sum()}.")
    sample = Sample(tables, response, family, w / w.sum(), None, np.ones(n, dtype=bool))
    sample = sample.imputed_from(kept) if kept.all() else sample.take(kept)
    notices += zero_weight_notices(w)
    cluster_of = as_clusters(clusters, n, kept)
    notices += family.check_fits(sample.response)
    notices += filling_notices(sample.columns.values())
    notices += independence_notices(cluster_of, sample.y, sample.columns[first].values)
    return replace(sample, clusters=cluster_of, notices=tuple(notices), index=index)


def as_weights(weights: Any, n: int) -> Floats:
    """Checked, and all 1 if there are none. A missing weight is refused."""
    w = np.ones(n) if weights is None else as_vector(weights, "weights", n)
    if w.min() < 0:
        row = row_number(weights, w.argmin())
        raise InputError(f"weights must not be negative, as in row {row:,}.")
    return w


def zero_weight_notices(w: Floats) -> list[str]:
    return [] if w.all() else [f"Left out {count(int((w == 0).sum()), 'row')} of weight 0."]

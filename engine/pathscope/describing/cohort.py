"""The rows and columns to describe, checked and aligned."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Ints
from pathscope.data.columns import CATEGORY, IDENTIFIER, NUMBER
from pathscope.describing.split import OVERALL, Split
from pathscope.describing.variables import Variable, labels_of
from pathscope.errors import count, quote
from pathscope.lazy import lazy_property
from pathscope.preparing.record import Record


@dataclass(frozen=True, eq=False)
class Cohort:
    n: int
    variables: tuple[Variable, ...]  # among them, any that splits the rows
    by: str | None
    split: Split | None
    weights: Floats | None  # positive; None if all rows count equally
    subjects: Variable | None  # the column that names them, if some have several rows
    record: Record  # of the steps that prepared the table

    @lazy_property
    def groups(self) -> dict[str, Ints]:
        """The rows of each column of the table, all of them first."""
        return {OVERALL: np.arange(self.n)} | (self.split.groups if self.split else {})

    @property
    def compared(self) -> int:
        """The number of groups that the standardized differences are among."""
        return len(self.split.levels) if self.split else 0

    @property
    def tabulated(self) -> list[Variable]:
        """The variables that have lines in the table: all but the one that splits it."""
        return [v for v in self.variables if v.name != self.by] or list(self.variables)


def relative_weights(weights: Floats | None) -> Floats | None:
    """Positive weights as shares of the largest, or None if they are all the same."""
    return None if weights is None or not np.ptp(weights) else weights / weights.max()


def kinds_when_named(
    table: pd.DataFrame, kinds: Mapping[str, str], names: Collection[str]
) -> dict[str, str]:
    """The kinds, with none of these `names` an identifier, since they were asked for."""
    return dict(kinds) | {
        name: NUMBER if table[name].dtype.kind in "iuf" else CATEGORY
        for name in names
        if kinds[name] == IDENTIFIER
    }


def subjects_of(
    table: pd.DataFrame, name: str | None, rows: Ints, notices: list[str]
) -> Variable | None:
    """The column that names each row's subject, if any has several of these rows."""
    if name is None:
        return None
    codes, distinct = pd.factorize(table[name].iloc[rows])
    if len(distinct) == (codes >= 0).sum():
        return None
    label = labels_of(table[[name]])[name]
    notices.append(
        f"Every n counts rows: the {count(len(rows), 'row')} belong to "
        f"{count(len(distinct), 'value')} of {quote(label)}, and one with more rows counts more."
    )
    return Variable(name, label, np.where(codes < 0, np.nan, codes))

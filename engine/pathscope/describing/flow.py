"""The count of rows from the file to the fit. Each row that is lost is counted once."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats
from pathscope.errors import count, quote
from pathscope.files.joining import JOIN_COUNTS
from pathscope.preparing.record import record_of

NOTE = "Each row that was left out is counted once, under the first reason that applies to it."
_MOST_NAMED = 10  # columns with missing values


class Stage(NamedTuple):
    step: str
    left_out: int | None  # None for a line that only states a total
    rows: int


@dataclass(frozen=True, eq=False)
class Flow:
    stages: tuple[Stage, ...]
    kept: Bools  # which of the table's rows are still in

    @classmethod
    def up_to(cls, table: pd.DataFrame) -> "Flow":
        """From the file to this table, as far as the table's `attrs` tell."""
        record = record_of(table)
        counts = [*table.attrs.get(JOIN_COUNTS, [("Rows in the file", record.rows)])]
        counts.append(("Left out beforehand", record.rows))
        for step in record.flow()[1:].itertuples():
            unknown = f" Of those left out, {step.missing:,} had no value." if step.missing else ""
            counts.append((step.step + unknown, step.rows))
        counts.append(("Left out beforehand", len(table)))
        if any(after > before for (_, before), (_, after) in pairwise(counts)):
            counts = [("Rows in the table", len(table))]  # `attrs` outlive a concatenation
        stages = [Stage(counts[0][0], None, counts[0][1])]
        for step, rows in counts[1:]:
            if lost := stages[-1].rows - rows:
                stages.append(Stage(step, lost, rows))
        return cls(tuple(stages), np.ones(len(table), dtype=bool))

    def without(self, reason: str, rows: Bools) -> "Flow":
        """The flow less these rows of the table. A reason that costs no row gets no line."""
        if not (lost := int((self.kept & rows).sum())):
            return self
        stage = Stage(reason, lost, self.stages[-1].rows - lost)
        return Flow((*self.stages, stage), self.kept & ~rows)

    def without_weightless(self, name: str, weights: Floats) -> "Flow":
        flow = self.without(f"Missing {quote(name)}", np.isnan(weights))
        return flow.without(f"Weight 0 in {quote(name)}", weights == 0)

    def without_missing(self, missingness: Mapping[str, Bools]) -> "Flow":
        """A line for each of the columns with the most gaps, and one for any others."""
        gaps = {name: np.count_nonzero(rows & self.kept) for name, rows in missingness.items()}
        names = sorted(filter(gaps.__getitem__, gaps), key=lambda name: -gaps[name])
        flow = self
        for place, name in enumerate(names):
            if len(flow.stages) - len(self.stages) == _MOST_NAMED and (rest := names[place:])[1:]:
                lacking = np.any([missingness[other] for other in rest], axis=0)
                return flow.without(f"Missing any of {count(len(rest), 'other column')}", lacking)
            flow = flow.without(f"Missing {quote(name)}", missingness[name])
        return flow

    def total(self, name: str) -> "Flow":
        return Flow((*self.stages, Stage(name, None, self.stages[-1].rows)), self.kept)

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.stages).astype({"left_out": "Int64"})

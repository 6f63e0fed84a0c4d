"""The record of a table's preparation. It travels in the table's `attrs`, to every report."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import compress
from typing import TypeVar

import numpy as np
import pandas as pd

from pathscope.data.annotations import attached
from pathscope.data.codes import Codes, declared_codes, without_declared
from pathscope.errors import InputError, count, listing
from pathscope.notices import warning
from pathscope.preparing.cells import LevelCodes
from pathscope.preparing.detection import DETECTION, BelowLimit
from pathscope.preparing.filters import Keep
from pathscope.preparing.labels import Label
from pathscope.preparing.scales import ITEMS, RELIABILITY, Scale
from pathscope.preparing.step import Operation, Step
from pathscope.preparing.working import WorkingTable

RECORD = "preparation"
Kind = TypeVar("Kind", bound=Operation)


@dataclass(frozen=True, eq=False)
class Record:
    """The steps that ran, in the order in which they did, and what each learned."""

    rows: int  # before any step
    codes: Codes  # that the file was read with
    operations: tuple[Operation, ...] = ()
    transformed: Mapping[str, str] = field(default_factory=dict)  # by column, such as "log"
    level_codes: LevelCodes = field(default_factory=dict)  # which hold for new rows too

    def _of(self, kind: type[Kind]) -> list[Kind]:
        return [own for own in self.operations if isinstance(own, kind)]

    @property
    def _steps(self) -> list[Step]:
        return [own.step for own in self.operations]

    @property
    def labels(self) -> dict[str, str]:
        """The label of each column that has one, by its name in the steps."""
        return {old: new for own in self._of(Label) for old, new in own["columns"].items()}

    @property
    def level_labels(self) -> dict[str, dict[str, str]]:
        """The labels of each column's levels, by its name in the steps."""
        return {name: new for own in self._of(Label) for name, new in own["levels"].items()}

    @property
    def sentences(self) -> list[str]:
        """What each step did, and what came of it."""
        return [f"{own.sentence} {own.detail}".strip() for own in self.operations]

    @property
    def notices(self) -> list[str]:
        return [notice for own in self.operations for notice in own.notices]

    def made_from(self, name: str) -> list[str]:
        """The columns computed from this one, in one step or several. All go by their labels."""
        labels, found = self.labels, list[str]()
        for own in (own for own in self.operations if own.made != own.columns):
            is_used = [labels.get(column, column) in (name, *found) for column in own.columns]
            is_copy = len(own.made) == len(own.columns)  # each has one source, and not all of them
            made = compress(own.made, is_used) if is_copy else own.made if any(is_used) else ()
            found += [labels.get(column, column) for column in made]
        return found

    def flow(self) -> pd.DataFrame:
        left, rows = self.rows, [["Before any step", self.rows, 0, 0]]
        for own in self.operations:
            lost = (own.left_out, own.missing) if isinstance(own, Keep) else (0, 0)
            left -= lost[0]
            rows.append([own.sentence, left, *lost])
        return pd.DataFrame(rows, columns=["step", "rows", "left_out", "missing"])

    def reliability(self) -> pd.DataFrame:
        rows = [own.reliability for own in self._of(Scale)]
        return self._labelled(pd.DataFrame(rows, columns=RELIABILITY), "scale")

    def items(self) -> pd.DataFrame:
        rows = [row for own in self._of(Scale) for row in own.items]
        return self._labelled(pd.DataFrame(rows, columns=ITEMS), "scale", "item")

    def detection(self) -> pd.DataFrame:
        rows = [row for own in self._of(BelowLimit) for row in own.detection]
        return self._labelled(pd.DataFrame(rows, columns=DETECTION), "column")

    def _labelled(self, frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
        labels = self.labels
        return frame.assign(
            **{c: [labels.get(name, name) for name in frame[c].tolist()] for c in columns}
        )

    def apply(
        self, table: pd.DataFrame, *, filters: bool = False, is_lenient: bool = False
    ) -> pd.DataFrame:
        """Pass new rows through the steps, with what those learned from the first table.

        Args:
            table: The new rows, with columns as the first table's file had them. Rows of the
                prepared table itself are returned as they are.
            filters: Whether to keep and drop rows too. Otherwise a notice counts those that fail.
            is_lenient: Whether a value that a step cannot use is a gap, rather than an error.
        """
        if (theirs := record_of(table)) is self:
            return table.copy(deep=False)
        if self.operations and theirs._steps == self._steps:
            raise InputError(
                "The new rows have been through these steps already, on their own. Pass them as "
                "the file has them."
            )
        work = WorkingTable(without_declared(table, self.codes), is_lenient, self.level_codes)
        is_outside, conditions = np.zeros(len(table), dtype=bool), []
        for own in self.operations:
            if filters or not isinstance(own, Keep):
                own.apply(work)
            elif own["column"] in work:
                fails = ~own.kept(WorkingTable(work.some(own.columns), is_lenient=True))
                is_outside |= fails
                conditions += own.columns if fails.any() else []
        done = work.finished()
        if conditions:
            text = (
                f"The steps would have left {count(int(is_outside.sum()), 'new row')} out of the "
                f"study, by {listing(dict.fromkeys(conditions))}. A model may not hold for such "
                "rows."
            )
            done.attrs["notices"] = (*done.attrs.get("notices", ()), warning(text))
        return done


def record_of(table: pd.DataFrame) -> Record:
    """The record of how the table was prepared. It has no steps if the table never was."""
    return attached(table, RECORD) or Record(len(table), declared_codes(table))

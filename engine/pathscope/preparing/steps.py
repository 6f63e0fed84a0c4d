"""`prepare`: steps are plain data, so that a recipe can hold them and nothing is evaluated."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import pandas as pd

from pathscope.data.annotations import Attached
from pathscope.data.codes import declared_codes
from pathscope.data.columns import check_table
from pathscope.errors import InputError
from pathscope.notices import gathered
from pathscope.preparing.arithmetic import FollowUp
from pathscope.preparing.cells import level_codes
from pathscope.preparing.kinds import operation_of
from pathscope.preparing.labels import Label, merged_labels
from pathscope.preparing.record import RECORD, Record, record_of
from pathscope.preparing.step import Operation, Step
from pathscope.preparing.working import WorkingTable


class StepError(InputError):
    """A step cannot work. `place` is its position in the list, from 0, and `cause` says why."""

    place, cause = 0, ""


@dataclass(frozen=True, eq=False, repr=False)
class Prepared:
    """A table after the steps of `prepare`.

    Attributes:
        table: The prepared table. Its rows keep their index.
        notices: A sentence on what each step did, and then anything that needs a look.
    """

    table: pd.DataFrame
    notices: tuple[str, ...]

    def __repr__(self) -> str:
        rows, columns = self.table.shape
        return "\n  ".join([f"Prepared({rows:,} rows by {columns:,} columns)", *self.notices])

    def apply(self, new_rows: pd.DataFrame) -> pd.DataFrame:
        """Pass new rows through the same steps, with the means, cuts and levels of `table`.

        Args:
            new_rows: Rows with columns as the first table had them. What needs a column that they
                lack, such as the outcome, is skipped. A value that a step cannot use is refused.
                Rows of `table` itself come back as they are.

        Returns:
            A DataFrame with every row. Its `attrs["notices"]` count any that a condition on rows
            would have left out.
        """
        check_table(new_rows, "new_rows")
        return record_of(self.table).apply(new_rows)

    def flow(self) -> pd.DataFrame:
        """Count the rows before any step, and after each.

        Returns:
            A table of `step`, in words; the `rows` left; how many it `left_out`; and how many of
            those were `missing` the column of its condition.
        """
        return record_of(self.table).flow()

    def reliability(self) -> pd.DataFrame:
        """Give each scale's reliability, on the rows that answered all its items at that step.

        Returns:
            A table of `scale`, its number of `items`, those `rows`, and Cronbach's `alpha`.
        """
        return record_of(self.table).reliability()

    def items(self) -> pd.DataFrame:
        """Say how each item fits its scale, on the rows of `reliability`.

        Returns:
            A table of `scale`, `item`, whether it was `reversed`, its correlation `item_rest` with
            the sum of the others, and `alpha_without` it.
        """
        return record_of(self.table).items()

    def detection(self) -> pd.DataFrame:
        """Count the detected values in each column of a `below_limit` step.

        Returns:
            A table of `column`, the rows `measured`, those `detected`, their `share_detected`, and
            the `lowest_limit` and `highest_limit` of the others.
        """
        return record_of(self.table).detection()

    def to_frame(self) -> pd.DataFrame:
        """Give the prepared table.

        Returns:
            A copy of `table`.
        """
        return self.table.copy()


def prepare(table: pd.DataFrame, steps: Sequence[Step]) -> Prepared:
    """Apply steps in order, to a copy of the table. No text in them is ever evaluated.

    Args:
        table: The data.
        steps: Dicts such as `{"step": "transform", "columns": ["lead"], "to": "log"}`. The kinds
            are `"transform"`, `"below_limit"`, `"scale"`, `"keep"`, `"drop"`, `"combine"`,
            `"follow_up"`, `"recode"`, `"reference"`, `"order"`, `"event"`, `"label"`, `"missing"`
            and `"type"`; [Preparing a table](preparing.md) has their fields. One with
            `"off": True` is skipped.

    Returns:
        A `Prepared`, with the new `table` and `notices` that say what was done.
    """
    if not isinstance(steps, list | tuple):
        raise InputError("steps must be a list.")
    operations = _in_running_order(steps)
    _check_table(table, [own for _, own in operations])
    codes, done = level_codes(table), list[Operation]()
    work = WorkingTable(table, codes=codes, transformed=record_of(table).transformed)
    for place, own in operations:
        if isinstance(own, Label):
            _check_labels(work, steps)
        with _naming_the_step(place, len(steps)):
            own.learn(work)
            own.apply(work)
        done.append(own)
    record = Record(len(table), declared_codes(table), tuple(done), work.transformed, codes)
    prepared = work.finished()
    prepared.attrs[RECORD] = Attached(record)
    return Prepared(prepared, (*record.sentences, *gathered(record.notices)))


def _check_table(table: pd.DataFrame, operations: Sequence[Operation]) -> None:
    """As `check_table`. A follow-up time needs distinct names only for the columns that it uses."""
    if isinstance(table, pd.DataFrame) and all(isinstance(own, FollowUp) for own in operations):
        used = {name for own in operations for name in (own["start"], *own["ends"])}
        table = table.iloc[:0, [name in used for name in table.columns.tolist()]]
    check_table(table, "table")


def _in_running_order(steps: Sequence[Step]) -> list[tuple[int, Operation]]:
    """The steps that are on, each with its place. All labels come last, as one step."""
    ordered, labels = list[tuple[int, Operation]](), list[tuple[int, Operation]]()
    for place, step in enumerate(steps):
        with _naming_the_step(place, len(steps)):
            own = operation_of(step)
        if not own["off"]:
            (labels if isinstance(own, Label) else ordered).append((place, own))
    if len(labels) > 1:
        labels = [(labels[-1][0], Label(merged_labels([own.step for _, own in labels])))]
    return ordered + labels


def _check_labels(work: WorkingTable, steps: Sequence[Step]) -> None:
    """Labels run as one step, but one for what the table lacks is the fault of its own."""
    for place, step in enumerate(steps):
        if step["step"] == Label.kind and isinstance(own := operation_of(step), Label):
            with _naming_the_step(place, len(steps)):
                if not own["off"]:
                    own.find(work)


@contextmanager
def _naming_the_step(place: int, steps: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        [cause] = gathered(error.args[:1])
        named = StepError(cause.prefixed(f"Step {place + 1}: " if steps > 1 else ""))
        named.place, named.cause = place, cause
        raise named from None

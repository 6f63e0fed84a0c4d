"""Notes, totals and limits under a table."""

import re

import numpy as np
import pyarrow.compute as pc

from pathscope.data.columns import is_censored
from pathscope.errors import count
from pathscope.files.cells import BLANK, NUMERIC, WORD
from pathscope.files.grid import Grid
from pathscope.files.options import question

_SEARCHED_ROWS, _MOST_APART = 200, 10
_SUMMARY = re.compile(
    r"(grand )?totals?|sum|mean|average|median|sd|std\.? ?dev\.?|summe|gesamt"
    r"|[ul]?lo[dq]|limit of \w+|missing data.*",
    re.IGNORECASE,
)


def without_footer(
    grid: Grid,
    rows: np.ndarray,
    numbers: np.ndarray,
    filled: np.ndarray,
    width: int,
    notices: list[str],
) -> np.ndarray:
    """The rows, less any notes or totals at the end.

    `numbers` has each row's number in the file, and `filled` how many of its cells are not blank.
    """
    left = int(np.argmax(grid.flags[rows[0]] != BLANK))
    left = 0 if (grid.flags[rows[:_SEARCHED_ROWS], 0] != BLANK).mean() > 0.5 else left
    end = len(rows)
    while end > max(len(rows) - _SEARCHED_ROWS, 1) and width > 1:
        row = rows[end - 1]
        is_apart = numbers[row] - numbers[rows[end - 2]] > 1
        is_short = filled[row] <= width / 2
        if not (
            _is_note(grid, rows[:end], left, is_apart, is_short) or _is_summary(grid, row, left)
        ):
            break
        end -= 1
    block = _block_apart(grid, rows, numbers, left)
    if block < end and any(_is_summary(grid, row, left) for row in rows[block:]):
        end = block
    elif block < end:
        text = (
            f"From {grid.glimpse(rows[block])} in row {numbers[rows[block]]:,}, the rows stand "
            "apart and are labelled unlike the others. They were kept: if they are notes, set the "
            "last row."
        )
        last = {"They are notes": block - 1, "They are data": end - 1}
        notices.append(
            question(
                text, {label: {"last_row": int(numbers[rows[k]])} for label, k in last.items()}
            )
        )
    if end < len(rows):
        notices.append(
            f"Left out {count(len(rows) - end, 'row')} of notes or totals at the end, "
            f"from {grid.glimpse(rows[end])} in row {numbers[rows[end]]:,} of the file."
        )
    return rows[:end]


def _is_note(grid: Grid, rows: np.ndarray, left: int, is_apart: bool, is_short: bool) -> bool:
    """Whether the last of these rows is a note, and not data."""
    flags = grid.flags[rows[-1]]
    start, is_lone = int(np.argmax(flags != BLANK)), np.count_nonzero(flags != BLANK) == 1
    if flags[start] != WORD or (flags & NUMERIC).any():
        return False
    if is_apart and (is_lone or is_short):
        return True
    # A lone word could be a sample with nothing measured, or a stray word among numbers.
    text = grid.cell(rows[-1], start)
    is_sentence = " " in text or not (text[0].isalnum() or text[0] in "<>")
    if not (is_lone and is_sentence):
        return False
    early = grid.flags[rows[: min(len(rows) - 1, _SEARCHED_ROWS)]]
    is_out_of_place = (early[:, left] != BLANK).mean() > 0.7 or (
        early[:, start] & NUMERIC > 0
    ).mean() > 0.5
    return start == left or bool(is_out_of_place and not is_censored(text))


def _is_summary(grid: Grid, row: int, left: int) -> bool:
    label = grid.cell(row, left)
    return (
        bool(_SUMMARY.fullmatch(label.rstrip(": ")))
        and (grid.flags[row] == WORD).sum() == 1
        and pc.sum(pc.equal(grid.column(left), label)).as_py() == 1
    )


def _block_apart(grid: Grid, rows: np.ndarray, numbers: np.ndarray, left: int) -> int:
    """Where a few last rows begin, if they follow the only gap and are labelled differently."""
    gaps = np.flatnonzero(np.diff(numbers[rows]) > 1) + 1
    has_numbers = (grid.flags[rows[:_SEARCHED_ROWS]] & NUMERIC).any(axis=1)
    gaps = gaps[gaps > has_numbers.argmax()]  # not that under a header of several rows
    if len(gaps) != 1 or len(rows) - gaps[0] > min(_MOST_APART, gaps[0] / 2):
        return len(rows)
    before, after = (
        {re.sub(r"\d+", "0", grid.cell(row, left)) for row in part}
        for part in (rows[: gaps[0]][-_SEARCHED_ROWS:], rows[gaps[0] :])
    )
    return int(gaps[0]) if len(before) <= 3 and before.isdisjoint(after) else len(rows)

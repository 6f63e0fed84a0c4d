"""Find the table among a file's cells: its names, and what above and below is not data."""

import unicodedata
from collections import Counter
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from pathscope.errors import InputError, count, listing, quote
from pathscope.files.cells import BLANK, DIGITS, NUMERIC, WHOLE, WORD
from pathscope.files.delimited import Lines
from pathscope.files.footers import without_footer
from pathscope.files.grid import Grid
from pathscope.files.headers import (
    NAMES_TAKEN,
    completes,
    joined_names,
    joined_notice,
    names_under_comments,
)
from pathscope.files.options import question

ROW_NAMES = "row name"
_SEARCHED_ROWS = 200


class Layout(NamedTuple):
    """What the user says of the layout, by the file's rows."""

    header_row: int | None = None
    header_rows: int | None = None
    first_row: int | None = None
    last_row: int | None = None


class TableCells(NamedTuple):
    header: list[str]  # in which a name may be blank
    body: Grid
    numbers: np.ndarray  # of the body's rows in the file
    labels: list[str]  # from above the names: none, or one for each column


def row_numbers(grid: Grid, lines: Lines | None) -> np.ndarray:
    return lines.numbers if lines else np.arange(1, grid.shape[0] + 1)


def find_table(grid: Grid, lines: Lines | None, stated: Layout, notices: list[str]) -> TableCells:
    """Find the column names and the rows of data in a grid, where the user has not stated them."""
    numbers, header_row, last_row = row_numbers(grid, lines), stated.header_row, stated.last_row
    is_filled = grid.flags != BLANK
    filled = is_filled.sum(axis=1)
    rows = np.flatnonzero(filled)
    if len(rows) == 0:
        raise InputError("The file is empty.")
    if last_row and not len(rows := rows[numbers[rows] <= last_row]):
        raise InputError(f"The last row is set to {last_row:,}, but nothing comes before it.")
    above, labels = None, list[str]()
    if header_row == 0:
        top, header = None, [""] * grid.shape[1]
    else:
        is_open = header_row is None and stated.header_rows is None and stated.first_row is None
        if is_open and (commented := names_under_comments(grid, rows[:_SEARCHED_ROWS])):
            top, labels = commented
        elif header_row is None:
            top = _header(grid, rows, numbers, filled, notices)
        elif header_row in numbers[rows]:
            top = int(np.searchsorted(numbers, header_row))
        else:
            raise InputError(f"The header row is set to {header_row:,}, but that row is empty.")
        header, earlier, rows = grid.row(top), rows[rows < top], rows[rows > top]
        if header_row is None and len(earlier) and numbers[earlier[-1]] == numbers[top] - 1:
            above = grid.row(earlier[-1])
        if above and stated.header_rows is None and completes(above, header):
            earlier = earlier[:-1]
        else:
            above = None
        if header_row is None and len(earlier):
            notices.append(
                f"Row {numbers[top]:,} {NAMES_TAKEN}, leaving out what is above "
                f"it, from {grid.glimpse(earlier[0])}."
            )
        if (stated.header_rows or 1) > 1:
            lower = rows[numbers[rows] < numbers[top] + (stated.header_rows or 1)]
            header, rows = joined_names([header, *map(grid.row, lower)]), rows[len(lower) :]
    if stated.first_row:
        rows = rows[numbers[rows] >= stated.first_row]
    if len(rows) == 0:
        raise InputError("The file has column names but no rows of data.")
    if top is not None:
        rows = _without_repeats(grid, top, rows, notices)
        if last_row is None:
            width = sum(map(bool, header))
            rows = without_footer(grid, rows, numbers, filled, width, notices)
    if lines and _is_short_of_a_name(grid, lines, top, rows):
        header, above, labels = ["", *header[:-1]], None, []
    elif lines:
        _check_lengths(lines, is_filled, rows[0] if top is None else top, rows)
    if above and top is not None:
        header = joined_names([above, header])
        notices.append(joined_notice(numbers[top] - 1, numbers[top], header))
    has_name = np.array([bool(name) for name in header])
    columns = np.flatnonzero(has_name | is_filled[rows].any(axis=0))
    header, labels = [header[j] for j in columns], [labels[j] for j in columns if labels]
    return TableCells(header, grid.take(rows, columns), numbers[rows], labels)


def without_row_numbers(
    header: list[str], body: Grid, notices: list[str]
) -> tuple[list[str], Grid]:
    """Drop or name a first column without a name, where R and pandas write their row labels."""
    if header[0] not in ("", "Unnamed: 0") or not any(header[1:]):
        return header, body
    n, p = body.shape
    first = body.values[:, 0]
    if (body.flags[:, 0] == WHOLE).all() and first[0] in (0, 1) and (np.diff(first) == 1).all():
        notices.append("The first column has no name and only numbers the rows; it was left out.")
        return header[1:], body.take(np.arange(n), np.arange(1, p))
    if _labels_rows(body.flags[:, 0], len(pc.unique(body.column(0)))):
        notices.append(f"The first column has no name; it was called {quote(ROW_NAMES)}.")
        return [ROW_NAMES, *header[1:]], body
    return header, body


def column_names(header: list[str], notices: list[str]) -> list[str]:
    names = [
        unicodedata.normalize("NFC", " ".join(name.split())) or f"column {j + 1}"
        for j, name in enumerate(header)
    ]
    repeated = [name for name, times in Counter(names).items() if times > 1]
    if repeated:
        notices.append(f"Several columns are called {listing(repeated)}; later ones are numbered.")
        taken, seen = set(names), Counter[str]()
        for j, name in enumerate(names):
            seen[name] += 1
            if seen[name] > 1:
                while f"{name} ({seen[name]})" in taken:
                    seen[name] += 1
                names[j] = f"{name} ({seen[name]})"
    return names


def _header(
    grid: Grid, rows: np.ndarray, numbers: np.ndarray, filled: np.ndarray, notices: list[str]
) -> int:
    """The row of the grid that most likely holds the column names."""
    rows = rows[:_SEARCHED_ROWS]
    sizes, flags = filled[rows], grid.flags[rows]
    is_numeric = flags & NUMERIC > 0
    has_number = is_numeric.any(axis=1)
    # One overlong row must not pass for the table's width.
    width = np.sort(sizes)[-2] if len(rows) > 2 else sizes[0]
    # Surest: a full row of words, the last before the numbers start, under emptier rows.
    full = int(np.argmax(sizes >= width))
    lacks_only_first = (sizes[:full] == width - 1) & (flags[:full, 0] == BLANK)
    over_numbers = is_numeric[full + 1 : full + 6].any() and not has_number[full]
    if over_numbers and not lacks_only_first.any() and (flags[full] == WORD).sum() == sizes[full]:
        return int(rows[full])
    could_be = (sizes > width / 2) | ((sizes == width - 1) & (flags[:, 0] == BLANK))
    first = int(np.argmax(could_be))
    if has_number[first] and not has_number[:first].all():
        # Better a header with gaps than a row of data taken for one.
        wordy = np.flatnonzero(~has_number[:first] & (sizes[:first] > 1))
        is_data = (is_numeric[first] == is_numeric[min(first + 1, len(rows) - 1)]).all()
        is_narrow = width == 2 and rows[first] - rows[first - 1] == 1
        if is_data and (first - 1 in wordy or is_narrow):
            first -= 1
    numeric_below = is_numeric[first + 1 : first + 6].any(axis=0)
    if numeric_below.any() and is_numeric[first, numeric_below].all():
        notices.append(
            question(
                f"The column names, from {grid.glimpse(rows[first])}, look like data. "
                "If the file has no names, set the header row to 0.",
                {
                    "They are names": {"header_row": int(numbers[rows[first]])},
                    "There are no names": {"header_row": 0},
                },
            )
        )
    return int(rows[first])


def _without_repeats(grid: Grid, top: int, rows: np.ndarray, notices: list[str]) -> np.ndarray:
    """The rows, less copies of the header, which files pasted together bring along."""
    if not (grid.flags[rows[0]] & NUMERIC).any() or (grid.flags[top] & NUMERIC).any():
        return rows
    last = int(np.flatnonzero(grid.flags[top] != BLANK)[-1])
    alike = pc.equal(grid.column(last), grid.cell(top, last)).to_numpy(zero_copy_only=False)
    header = grid.row(top)
    repeats = [i for i in rows[alike[rows]][:_SEARCHED_ROWS] if grid.row(i) == header]
    if repeats:
        notices.append(f"Left out {count(len(repeats), 'row')} repeating the column names.")
    return np.setdiff1d(rows, repeats, assume_unique=True) if repeats else rows


def _is_short_of_a_name(grid: Grid, lines: Lines, top: int | None, rows: np.ndarray) -> bool:
    """Whether every row starts with a label that has no name, as R's write.table writes it."""
    if top is None or len(rows) < 2 or (lines.lengths[rows] != lines.lengths[top] + 1).any():
        return False
    if (grid.flags[rows, lines.lengths[top]] == BLANK).all():
        return False
    flags = grid.flags[rows, 0]
    if not _labels_rows(flags, len(pc.unique(grid.column(0).take(rows)))):
        return False
    # Decimal commas in a comma-separated file also make each row one value too long.
    if lines.delimiter != "," or lines.starts_quoted:
        return True
    is_digits = (grid.flags[rows] & DIGITS > 0).all(axis=0)
    return not (is_digits[1:] & is_digits[:-1]).any()


def _labels_rows(flags: np.ndarray, distinct: int) -> bool:
    return distinct == len(flags) and bool((flags & (WORD | DIGITS)).all() or (flags == WORD).any())


def _check_lengths(lines: Lines, is_filled: np.ndarray, top: int, rows: np.ndarray) -> None:
    """Refuse a row with a value too few or too many, which puts the rest in the wrong columns."""
    expected, lengths = lines.lengths[top], lines.lengths[rows]
    named = np.flatnonzero(is_filled[top])[-1] + 1
    least = min(expected, max(named, np.bincount(lengths).argmax()))
    wrong = rows[(lengths < least) | is_filled[rows, expected:].any(axis=1)]
    if len(wrong):
        hint = " If the file is fixed-width, save it as CSV." if lines.delimiter == " " else ""
        raise InputError(
            f"Line {lines.numbers[wrong[0]]:,} has {count(lines.lengths[wrong[0]], 'value')}, but "
            f"line {lines.numbers[top]:,} names {count(expected, 'column')}. Every row needs one "
            f"value for each; mend the line, or set the delimiter or the header row.{hint}"
        )

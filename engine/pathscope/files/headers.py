"""Headers of several rows: groups over names, questions under them, units and annotations."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from pathscope.data.columns import is_censored
from pathscope.errors import count, listing, quote
from pathscope.files.cells import BLANK, DASH, NUMERIC, WORD
from pathscope.files.grid import Grid
from pathscope.files.options import question

NAMES_TAKEN = "was taken for the column names"
_MOST_ROWS, _MOST_COMPARED = 12, 60
_FILLERS = ("Response", "Open-Ended Response")  # SurveyMonkey's, under a question with one answer
_IMPORT_ID = '{"ImportId"'  # Qualtrics's third row
_CLASSES = re.compile(r"label|class|group|condition|phenotype|treatment|diagnosis", re.IGNORECASE)


class Headed(NamedTuple):
    names: list[str]
    labels: list[str]  # none, or one for each column
    body: Grid


def completes(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether the upper row tells apart names of the lower one that are repeated or blank."""
    if not any(upper[1:]):  # a title
        return False
    named = [name for name in lower if name]
    if len(set(named)) < len(named):
        joined = [
            name for name, own in zip(joined_names([upper, lower]), lower, strict=True) if own
        ]
        return len(set(joined)) > len(set(named))
    is_wordy = not any(re.fullmatch(r"[\d.,:/ -]+", cell) for cell in upper)
    return is_wordy and any(over and not own for over, own in zip(upper, lower, strict=True))


def names_under_comments(grid: Grid, rows: np.ndarray) -> tuple[int, list[str]] | None:
    """The row of names under several rows that start with #, and any labels that those give.

    Such rows have a cell for each column, so by their shape they would pass for names and data.
    """
    filled = (grid.flags[rows] != BLANK).sum(axis=1)
    is_comment = np.array([grid.cell(row, 0).startswith("#") for row in rows])
    size = int(np.argmin(is_comment | (filled == 1)))  # a title may stand among them
    if size < 2:
        return None
    top = int(rows[size])
    columns = np.flatnonzero(grid.flags[top] != BLANK)
    wide = np.flatnonzero(filled[:size] > max(len(columns) / 2, 1))
    if len(wide) < 2 or not _heads_columns(grid.take(rows[size:], columns[:_MOST_COMPARED])):
        return None
    first, *others = grid.row(rows[wide[0]])
    is_prose = first.startswith(("# ", "##")) or filled[wide[0]] != len(columns)
    return top, [] if is_prose else [first.removeprefix("#"), *others]


def _heads_columns(table: Grid) -> bool:
    """Whether the first row is words, unlike the numbers or the recurring answers under them."""
    if (table.flags[0] != WORD).any():
        return False
    columns = [table.column(j).to_pylist() for j in range(table.shape[1])]
    if any(name in cells for name, *cells in columns):
        return False
    has_answers = any(len(set(cells)) < len(cells) for cells in columns)
    return has_answers or bool((table.flags & NUMERIC).any())


def joined_names(rows: Sequence[Sequence[str]]) -> list[str]:
    """One name for each column from several rows. A cell also heads the blanks to its right."""
    names, standing = [], [""] * len(rows)
    for column in zip(*rows, strict=True):
        first = next((k for k, cell in enumerate(column) if cell), 0)
        standing[first:] = column[first:]
        parts = [part for part in standing if part and part not in _FILLERS]
        names.append(" ".join(dict.fromkeys(parts)))
    return names


def joined_notice(first: int, last: int, names: Sequence[str]) -> str:
    example = quote(max(names, key=len)[:60])
    return f"Rows {first:,} and {last:,} were joined into names such as {example}."


def without_header_rows(
    header: list[str], body: Grid, numbers: np.ndarray, may_rename: bool, notices: list[str]
) -> Headed:
    """Take from the top of the body the rows that continue the header."""
    n, p = body.shape
    size, is_sure = _continuing(body)
    if not size and may_rename and n > 1 and _is_subheader(header, body):
        size, is_sure = 1, True
    if not size:
        return Headed(header, [], body)
    rows, rest = [body.row(i) for i in range(size)], body.take(np.arange(size, n), np.arange(p))
    distinct = [i for i, row in enumerate(rows) if len(set(row) - {""}) == p]
    if may_rename and size > 1 and distinct and len(set(header)) <= (p + 1) / 2:
        header, named = rows[distinct[0]], int(numbers[distinct[0]])
        text = (
            f"Row {named:,} {NAMES_TAKEN}, and the data start in row "
            f"{numbers[size]:,}. The rows between seem to describe the columns."
        )
        right = {"header_row": named, "first_row": int(numbers[size])}
        notices[:] = [notice for notice in notices if NAMES_TAKEN not in notice]
        notices.append(question(text, {"That is right": right}))
        return Headed(header, [], rest)
    if may_rename and _needs(header, rows[0]):
        header = joined_names([header, rows.pop(0)])
        notices.append(joined_notice(numbers[0] - 1, numbers[0], header))
    if not rows:
        return Headed(header, [], rest)
    has_questions = _are_questions(rows[0])
    first, start = size - len(rows), int(numbers[size])
    words = listing(dict.fromkeys(cell[:40] for cell in rows[0] if cell), 3)
    text = f"Left out {count(len(rows), 'row')} under the column names, with {words} and no numbers"
    text += (
        ". The first gave the columns their labels." if has_questions else ", as units or notes."
    )
    answers = {"That is right": {"first_row": start}}
    if _CLASSES.fullmatch(rows[0][0]):
        text += " If those are the classes of samples, one in each column, set features in rows."
        notices.append(
            question(text, {"Read with features in rows": {"features_in_rows": True}} | answers)
        )
    elif is_sure:
        notices.append(text)
    else:
        notices.append(question(text, answers | {"It is data": {"first_row": int(numbers[first])}}))
    return Headed(header, rows[0] if has_questions else [], rest)


def questions_under(
    grid: Grid, numbers: np.ndarray, header: list[str], first_row: int
) -> list[str]:
    """The row of a survey's questions between the names and a stated first row, if there is one."""
    rows = [grid.row(i) for i in np.flatnonzero(numbers < first_row)[-_MOST_ROWS:]]
    under = rows[rows.index(header) + 1 :] if header in rows else []
    return under[0] if under and _are_questions(under[0]) else []


def _are_questions(row: list[str]) -> bool:
    return sum(" " in cell for cell in row) >= len(row) / 2


def _continuing(body: Grid) -> tuple[int, bool]:
    """How many of the body's first rows continue the header, and whether that is sure."""
    n = body.shape[0]
    for i in range(min(n - 1, 3)):
        if any(cell.startswith(_IMPORT_ID) for cell in body.row(i)[:_MOST_COMPARED]):
            return i + 1, True
    has_number = (body.flags[:_MOST_ROWS] & NUMERIC).any(axis=1)
    if n < 4 or has_number[0]:
        return 0, True
    wordy = int(has_number.argmax()) or 1
    below = np.bitwise_or.reduce(body.flags[wordy if n - wordy >= 3 else 1 :], axis=0)
    is_numeric, size = (below & NUMERIC > 0) & (below & WORD == 0), 0
    while size < wordy and _words_over(body, size, is_numeric) >= max(2, is_numeric.sum() / 2):
        size += 1
    if size:
        return size, size == 1
    return int(_stands_out(body, is_numeric)), False


def _words_over(body: Grid, i: int, is_numeric: np.ndarray) -> int:
    """How many of the numeric columns have a word in row `i`."""
    places = np.flatnonzero(is_numeric & (body.flags[i] & (WORD | DASH) > 0))
    words = np.array(body.row(i), dtype=object)[places].tolist()
    return 0 if any(map(is_censored, words)) else len(words)


def _stands_out(body: Grid, is_numeric: np.ndarray) -> bool:
    """Whether the first row has a phrase wherever the others have numbers, or a few answers."""
    n = body.shape[0]
    if (body.flags[0] != WORD).any() or _words_over(body, 0, is_numeric) < is_numeric.sum():
        return False
    evidence = int(is_numeric.sum())
    for j in np.flatnonzero(~is_numeric)[:_MOST_COMPARED]:
        answers = pc.unique(body.column(j)[1:])
        if len(answers) <= n / 3:
            if body.cell(0, j) in answers.to_pylist():
                return False
            evidence += 1
    return evidence >= 3 and _are_questions(body.row(0))


def _is_subheader(header: list[str], body: Grid) -> bool:
    """Whether the first row names a survey's options, under the gaps between its questions."""
    row, flags = body.row(0), body.flags
    if any(flags[0, j] & NUMERIC for j, name in enumerate(header) if name):
        return False
    if sum(cell in _FILLERS for cell in row) and not set(_FILLERS) & set(body.row(1)):
        return True
    gaps = [j for j, name in enumerate(header) if j and not name]
    lacks_identifier = flags[0, 0] == BLANK and (flags[1:, 0] != BLANK).all()
    return bool(gaps) and all(row[j] for j in gaps) and bool(lacks_identifier)


def _needs(header: list[str], row: list[str]) -> bool:
    """Whether the header is not yet a name for each column, and this row makes it more so."""
    has_fillers = any(cell in _FILLERS for cell in row)
    before, after = (
        {name for name in names[1:] if name} for names in (header, joined_names([header, row]))
    )
    return has_fillers or len(after) > len(before)

"""Split a text file into cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pyarrow as pa

from pathscope.errors import InputError, count, quote
from pathscope.files import cells, foreign, limits
from pathscope.files.decoding import Text, decode
from pathscope.files.grid import BATCH, Grid, build_grid
from pathscope.files.options import DELIMITERS, is_delimiter

_DECLARATION = re.compile(r'\ufeff?"?sep=(.)"?[,;\t ]*\r?\n?', re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 200, 1_000_000
_LONGEST_LINE = 100_000_000
_END = "\x04end\x04"


@dataclass(frozen=True)
class Lines:
    """For each row of the grid, the line it starts on and the number of values it has."""

    delimiter: str
    numbers: np.ndarray
    lengths: np.ndarray
    starts_quoted: bool


def read_delimited(
    content: bytes | str, delimiter: str | None, encoding: str | None, notices: list[str]
) -> tuple[Grid, Lines]:
    text = decode(content, encoding, notices)
    sample = _sample(text)
    declared = _DECLARATION.fullmatch(sample[0]) if sample else None
    if delimiter is None:
        delimiter = declared[1] if declared and is_delimiter(declared[1]) else _guess(sample)
        if delimiter == " ":
            notices.append("Values were taken to be separated by spaces.")
        elif not any(delimiter in line for line in sample):
            foreign.check_fixed_widths(sample)
    ends = max(text.content.count(b"\n"), text.content.count(b"\r"))
    size = ends + text.content.count(delimiter.encode())
    if delimiter == " " and size > limits.MOST_CELLS:  # spaces may only line up the columns
        size = _words(text)
    limits.check_cells(size)
    numbers: list[np.ndarray] = []
    lengths: list[np.ndarray] = []

    def batches() -> Iterator[tuple[pa.Array, None, list[int]]]:
        for flat, starts, sizes in _batches(text, delimiter, bool(declared), notices):
            numbers.append(np.array(starts))
            lengths.append(np.array(sizes))
            yield cells.trimmed(flat), None, sizes

    grid = build_grid(batches())
    starts_quoted = sample[0].lstrip("\ufeff").startswith('"')
    return grid, Lines(delimiter, np.concatenate(numbers), np.concatenate(lengths), starts_quoted)


def _words(text: Text) -> int:
    words = 0
    with text.open() as file:
        while piece := file.read(_SAMPLE_CHARACTERS):
            is_gap = np.frombuffer(piece.encode(), np.uint8) <= ord(" ")
            words += int(np.count_nonzero(is_gap[1:] & ~is_gap[:-1]))
    return words


def _batches(
    text: Text, delimiter: str, skip_first: bool, notices: list[str]
) -> Iterator[tuple[list[str], list[int], list[int]]]:
    # A last line of our own shows whether a quotation mark was left open.
    lines = chain(_lines(text, delimiter, skip_first), [_END])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    flat: list[str] = []
    starts: list[int] = []
    sizes: list[int] = []
    line, has_warned = 1, False
    try:
        for row in reader:
            if row and row[-1].endswith(_END):
                if row != [_END]:
                    raise InputError(f"Line {line:,} has a quotation mark that is never closed.")
                break
            if reader.line_num > line and not has_warned:
                has_warned = _warn_of_joined_lines(row, delimiter, line, reader.line_num, notices)
            if row:
                flat += row
                starts.append(line)
                sizes.append(len(row))
            line = reader.line_num + 1
            if len(flat) >= BATCH:
                yield flat, starts, sizes
                flat, starts, sizes = [], [], []
    except csv.Error as error:
        raise InputError(
            f"Line {line:,} has a quotation mark that is never closed, or a value far too long."
        ) from error
    if sizes:
        yield flat, starts, sizes


def _lines(text: Text, delimiter: str, skip_first: bool) -> Iterator[str]:
    with text.open() as file:
        line = file.readline(_LONGEST_LINE).lstrip("\ufeff")
        line = "\n" if skip_first else line
        while line:
            if len(line) > limits.MOST_COLUMNS:
                if len(line) == _LONGEST_LINE:
                    raise InputError(f"A line is longer than {_LONGEST_LINE:,} characters.")
                if delimiter != " ":
                    limits.check_shape(1, line.count(delimiter) + 1)
            yield line.strip(" \r\n") + "\n" if delimiter == " " else line
            line = file.readline(_LONGEST_LINE)


def _warn_of_joined_lines(
    row: list[str], delimiter: str, first: int, last: int, notices: list[str]
) -> bool:
    """Add a notice if two stray quotation marks swallowed rows. Return whether they did."""
    for cell in row:
        if ("\n" in cell or "\r" in cell) and cell.count(delimiter) >= max(len(row) - 1, 1):
            notices.append(
                f"Quotation marks join lines {first:,} to {last:,} into one row. If those are "
                f"{count(last - first + 1, 'row')}, remove the marks around {quote(cell[:20])}."
            )
            return True
    return False


def _sample(text: Text) -> list[str]:
    lines: list[str] = []
    size = 0
    with text.open() as file:
        while len(lines) < _SAMPLE_LINES and (size < _SAMPLE_CHARACTERS or len(lines) < 5):
            if not (line := file.readline(10 * _SAMPLE_CHARACTERS)):
                break
            lines.append(line)
            size += len(line)
    return lines


def _guess(sample: list[str]) -> str:
    """The delimiter that splits the most rows alike. A tie goes to the one rarer in text."""
    lines = [line for line in sample if line.strip() and not line.startswith(("# ", "##"))]
    is_one_column = len(lines) > 1 and not any(mark in lines[0] for mark in ",;\t|")
    if is_one_column and all(_NUMBER.fullmatch(line.strip()) for line in lines[1:]):
        return ";"  # so that 1,5 stays whole
    scores = {delimiter: _consistency(lines, delimiter) for delimiter in DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > 0 else ","


def _consistency(lines: list[str], delimiter: str) -> float:
    """How many lines the delimiter splits alike; 0 if it is not plausible."""
    if delimiter == " ":
        lines = [line.strip() for line in lines]
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    widths = [len(row) for row in rows]
    split = Counter(width for width in widths if width > 1)
    if not split:
        return 0
    width, alike = max(split.items(), key=lambda item: (item[1], item[0]))
    first = widths.index(width)
    if delimiter == " ":
        some = [cell for row in rows[first : first + 5] for cell in row[:50]]
        is_spaced = any(_NUMBER.fullmatch(cell) for cell in some) and alike >= len(rows) - 1
        if not is_spaced or any(cell[-1:] in ",;|" or "\t" in cell for cell in some if cell):
            return 0
    elif delimiter != "," and alike < len(rows) / 4:
        return 0
    # R leaves out the name of the column of row names.
    return alike + (0.9 if first > 0 and widths[first - 1] == width - 1 > 1 else 0.0)

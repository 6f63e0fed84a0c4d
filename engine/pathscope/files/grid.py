"""The cells of a file, before anything is known about names or types."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from pathscope.arrays import Floats
from pathscope.errors import InputError, quote
from pathscope.files import cells, limits

BATCH = 500_000
"""Cells handled at once: few enough that their Python strings take little memory."""


@dataclass(frozen=True)
class Grid:
    """Each cell's text, flag and number.

    The text lies in one Arrow array, with cell (i, j) at `row_starts[i] + column_starts[j]`.
    """

    text: pa.Array
    flags: np.ndarray
    values: Floats
    row_starts: np.ndarray
    column_starts: np.ndarray

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.row_starts), len(self.column_starts)

    def row(self, i: int) -> list[str]:
        return self.text.take(self.row_starts[i] + self.column_starts).to_pylist()

    def column(self, j: int) -> pa.Array:
        return self.text.take(self.row_starts + self.column_starts[j])

    def cell(self, i: int, j: int) -> str:
        return self.text[int(self.row_starts[i] + self.column_starts[j])].as_py()

    def take(self, rows: np.ndarray, columns: np.ndarray) -> "Grid":
        across, down = _as_slice(rows), _as_slice(columns)
        flags, values = self.flags[across][:, down], self.values[across][:, down]
        return Grid(self.text, flags, values, self.row_starts[rows], self.column_starts[columns])

    def glimpse(self, i: int) -> str:
        """The start of a row's first filled cell, in quotes."""
        text = self.cell(i, int(np.argmax(self.flags[i] != cells.BLANK)))
        return quote(text if len(text) <= 40 else f"{text[:39]}…")

    def transposed(self) -> "Grid":
        return Grid(self.text, self.flags.T, self.values.T, self.column_starts, self.row_starts)

    def with_missing(self, words: tuple[str, ...]) -> "Grid":
        """The grid with these words flagged as missing. A number matches however it is written."""
        if not words:
            return self
        flags, codes = cells.classify(cells.trimmed(list(words)))
        found = np.isin(self.values, codes[flags & cells.EITHER == 0])
        spelled = cells.among(self.text, words)
        found |= spelled[self.row_starts[:, None] + self.column_starts]
        self.values[found] = np.nan
        return replace(self, flags=np.where(found, np.uint16(cells.ABSENT), self.flags))


def build_grid(batches: Iterable[tuple[pa.Array, np.ndarray | None, list[int]]]) -> Grid:
    """Each batch is some rows: their cells, which were stored as numbers, and each row's length."""
    pieces, stored, all_lengths = [], [], []
    rows = width = 0
    for text, is_stored, lengths in batches:
        rows, width = rows + len(lengths), max(width, *lengths, 1)
        limits.check_shape(rows, width)
        pieces.append(text)
        stored.append(is_stored)
        all_lengths.append(np.array(lengths, dtype=np.int32))
    if not pieces:
        raise InputError("The file is empty.")
    flags = np.full((rows, width), cells.BLANK, dtype=np.uint16)
    values = np.full((rows, width), np.nan)
    start = 0
    for k, sizes in enumerate(all_lengths):
        here, is_there = slice(start, start + len(sizes)), np.arange(width) < sizes[:, None]
        found, values[here][is_there] = cells.classify(pieces[k])
        if (is_stored := stored[k]) is not None:
            found[is_stored & (found & (cells.POINT | cells.EITHER) > 0)] = cells.PLAIN
        flags[here][is_there] = found
        pieces[k] = _padded(pieces[k], is_there.ravel())
        start += len(sizes)
    text = pa.concat_arrays(pieces)
    pieces.clear()
    pa.default_memory_pool().release_unused()
    return Grid(text, flags, values, np.arange(rows) * width, np.arange(width))


def _padded(text: pa.Array, is_there: np.ndarray) -> pa.Array:
    if is_there.all():
        return text
    with_blank = pa.concat_arrays([pa.array([""], text.type), text])
    return with_blank.take(np.cumsum(is_there) * is_there)


def _as_slice(positions: np.ndarray) -> slice | np.ndarray:
    """Rising positions as a slice if they are adjacent, since a slice copies nothing."""
    if len(positions) and positions[-1] - positions[0] + 1 == len(positions):
        return slice(positions[0], positions[-1] + 1)
    return positions

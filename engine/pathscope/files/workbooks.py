"""Excel and OpenDocument workbooks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any
from xml.parsers import expat

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pathscope.errors import InputError, listing, quote
from pathscope.files import cells, limits
from pathscope.files.content import UNPACKING_ERRORS, open_archive
from pathscope.files.extents import Extent, Merged, extents
from pathscope.files.grid import Grid, build_grid
from pathscope.files.isolation import read_isolated

_DAMAGED = (
    "This is not a text table, and it cannot be opened as a workbook: it is damaged, or some other "
    "kind of archive. Unpack it, or save it again as .xlsx or CSV."
)


def sheet_names(content: bytes) -> list[str]:
    return _read(content, sheet=None, unsafe=[], lists_only=True)[0]["names"]


def read_sheet(content: bytes, sheet: str | None, notices: list[str]) -> Grid:
    """The cells of a sheet; by default, of the first that shows and is more than a few notes."""
    known = _extents(content)
    faults = {name: fault for name, extent in known.items() if (fault := extent.fault(name))}
    about, table = _read(content, sheet=sheet, unsafe=list(faults), lists_only=False)
    names, name = about["names"], about.get("name", "")
    if sheet is not None and sheet not in names:
        raise InputError(f"The workbook has no sheet {quote(sheet)}, only {listing(names)}.")
    if name in faults:
        raise InputError(faults[name])
    if not table.num_rows:
        raise InputError(f"The {'workbook' if sheet is None else 'sheet'} is empty.")
    extent = known.get(name, Extent())
    if extent.has_errors:
        notices.append("The workbook has errors such as #DIV/0! or #N/A, read as missing.")
    if sheet is None and len(names) > 1:
        others = listing(other for other in names if other != name)
        notices.append(f"The sheet {quote(name)} was read. The workbook also has {others}.")
    grid = build_grid(_batches(table, about["shape"][1]))
    return _filled_down(grid, about["merged"] or extent.merged, notices)


def _read(content: bytes, **request: Any) -> tuple[dict[str, Any], pa.Table]:
    about, table = read_isolated("workbook", content, **request)
    if about.get("error") == "PasswordError":
        raise InputError("The workbook has a password. Save a copy without one.")
    if about.get("error") == "PanicException":
        raise InputError(
            "A cell of the workbook cannot be read, such as an impossible date or duration. Mend "
            "it, or save the sheet as CSV."
        )
    if "error" in about:
        raise InputError(_DAMAGED)
    return about, table


def _extents(content: bytes) -> dict[str, Extent]:
    try:
        return extents(open_archive(content)) if content.startswith(b"PK") else {}
    except InputError:
        raise
    except (*UNPACKING_ERRORS, expat.ExpatError, ValueError) as error:
        raise InputError(_DAMAGED) from error


def _batches(table: pa.Table, width: int) -> Iterator[tuple[pa.Array, np.ndarray, list[int]]]:
    for batch in table.to_batches():
        text = pc.utf8_trim(batch["text"], cells.SPACES)
        # A workbook stores 7 as 7.0, and a date as its midnight.
        short = pc.replace_substring_regex(text, r"(\.0| 00:00:00)$", "")
        is_number, is_time = (batch[name].to_numpy() > 0 for name in ("is_number", "is_time"))
        yield (
            pc.if_else(is_number | is_time, short, text),
            is_number,
            [width] * (len(text) // width),
        )


def _filled_down(grid: Grid, merged: Sequence[Merged], notices: list[str]) -> Grid:
    """The grid with each merged cell's value in every row that it covers."""
    (n, p), sources = grid.shape, None
    for (top, left), (bottom, _) in merged:
        if top < min(bottom, n - 1) and left < p and grid.flags[top, left] != cells.BLANK:
            sources = np.arange(n * p).reshape(n, p) if sources is None else sources
            for array in (sources, grid.flags, grid.values):
                array[top + 1 : bottom + 1, left] = array[top, left]
    if sources is None:
        return grid
    limits.check_bytes(
        pc.sum(pc.binary_length(grid.text).take(sources.ravel())).as_py(), unpacked=True
    )
    notices.append("Each merged cell's value was given to every row that it covers.")
    return replace(grid, text=grid.text.take(sources.ravel()))

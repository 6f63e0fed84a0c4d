"""A look inside a file, for someone who must say how it is laid out."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pathscope.errors import InputError
from pathscope.files.content import R_DATA, TEXT, WORKBOOK, content_of, format_of
from pathscope.files.layout import row_numbers
from pathscope.files.members import chosen_member, member_names
from pathscope.files.reading import grid_of
from pathscope.files.stored import r_table_names
from pathscope.files.workbooks import sheet_names

_FIRST_ROWS, _LAST_ROWS, _MOST_COLUMNS = 30, 8, 40
_MOST_BYTES = 2_000_000  # of a text file, whose start is then enough


@dataclass
class Preview:
    kind: str = TEXT
    sheets: list[str] = field(default_factory=list)
    rows: pd.DataFrame | None = None  # the first and the last as text, under their numbers


def preview_of(source: bytes, reading: Mapping[str, Any]) -> Preview:
    """As much of a preview as can be had. Errors are left for `read_table` to report."""
    preview = Preview()
    with suppress(InputError):
        packed = content_of(source)
        members = preview.sheets = member_names(packed)
        content, sheet = chosen_member(packed, reading.get("sheet"), [])
        preview.kind = format_of(content)
        if isinstance(content, bytes) and preview.kind in (WORKBOOK, R_DATA):
            inner = sheet_names(content) if preview.kind == WORKBOOK else r_table_names(content)
            asked = f"{reading.get('sheet')}/"
            member = next((name for name in members if asked.startswith(f"{name}/")), None)
            prefix = f"{member or members[0]}/" if members else ""
            preview.sheets = [*members, *(prefix + name for name in inner)]
        if preview.kind in (TEXT, WORKBOOK):
            preview.rows = _raw_rows(content, {**reading, "sheet": sheet}, preview.kind == TEXT)
    return preview


def _raw_rows(content: bytes | str, reading: Mapping[str, Any], is_text: bool) -> pd.DataFrame:
    is_cut = is_text and len(content) > _MOST_BYTES
    if is_cut and isinstance(content, bytes):
        end = content.rfind(b"\n", 0, _MOST_BYTES) + 1 or _MOST_BYTES
        content = content[: end + (content[end : end + 1] == b"\0")]  # UTF-16 has a second byte
    grid, lines = grid_of(content, reading, [])
    n, p = grid.shape
    rows = np.arange(n)
    rows = rows[(rows < _FIRST_ROWS) | (rows >= (n if is_cut else n - _LAST_ROWS))]
    shown = grid.take(rows, np.arange(min(p, _MOST_COLUMNS)))
    cells = [[cell[:100] for cell in shown.row(i)] for i in range(len(rows))]
    columns = [str(j + 1) for j in range(shown.shape[1])]
    return pd.DataFrame(cells, pd.Index(row_numbers(grid, lines)[rows], name="Row"), columns)

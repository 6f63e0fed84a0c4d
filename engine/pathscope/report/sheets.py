"""Tables as files that spreadsheets open."""

import io
import math
import re
from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from pathscope.errors import count
from pathscope.report.document import Document, Table

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# A spreadsheet set up for another country splits at semicolons or tabs.
_NEEDS_QUOTES = re.compile(r'[,;\t"\r\n]')
_CELLS_AT_ONCE = 2_000_000

# Excel's limits. It counts text in UTF-16 units, and shows 15 digits of a whole number.
MOST_ROWS = 1_048_576
MOST_COLUMNS = 16_384
_LONGEST_CELL = 32_767
_LONGEST_NAME = 31
_LARGEST_WHOLE = 10**15
_NOT_IN_NAMES = re.compile(r"[\[\]:*?/\\'\x00-\x1f\U00010000-\U0010ffff]")


def to_csv(table: pd.DataFrame) -> bytes:
    """CSV with every digit, in which text that a spreadsheet would run as a formula stays text."""
    # The byte-order mark is how Excel knows that the file is UTF-8.
    parts = [(",".join(map(_field, table.columns)) + "\n").encode("utf-8-sig")]
    step = max(_CELLS_AT_ONCE // max(table.shape[1], 1), 1000)
    for start in range(0, len(table), step):
        columns = [_fields(column) for _, column in table.iloc[start : start + step].items()]
        # Readers skip an empty line, and a row would be lost with it.
        lines = [line or '""' for line in map(",".join, zip(*columns, strict=True))]
        parts.append(("\n".join(lines) + "\n").encode())
    return b"".join(parts)


def _fields(column: pd.Series) -> list[str]:
    if column.dtype == object:  # 1, 1.0 and True would count as one value
        return list(map(_field, column))
    # Tidy tables repeat themselves, so each value is formatted once.
    codes, values = pd.factorize(column)
    texts = map(repr if column.dtype.kind in "biuf" else _field, values.tolist())
    return np.array([*texts, ""], dtype=object)[codes].tolist()


def _field(cell: object) -> str:
    if not isinstance(cell, str) and pd.isna(cell) is True:
        return ""
    text = as_text(cell)
    if text.startswith(_FORMULA_STARTS) and not isinstance(cell, Real):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def as_text(cell: object) -> str:
    """A cell as text. One that holds several names lists them."""
    return ", ".join(map(str, cell)) if isinstance(cell, tuple | list) else str(cell)


def to_excel(document: Document) -> bytes:
    """A sheet "About", then one for each table, or several where Excel's limits call for it.

    A missing number is an empty cell, and an infinite one the text `Inf` or `-Inf`.
    """
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "use_zip64": True}) as workbook:
        book = _Book(workbook)
        about = book.sheet("About")
        contents = [entry for table in document.sheets for entry in _write_table(book, table)]
        _write_about(book, about, document, contents)
    return file.getvalue()


class _Book:
    """Writes every cell by its type, so that nothing is ever guessed from text."""

    def __init__(self, workbook: Any) -> None:
        self.bold = workbook.add_format({"bold": True, "valign": "top", "text_wrap": True})
        self.header = workbook.add_format({"bold": True, "bottom": 1})
        self.wrapped = workbook.add_format({"valign": "top", "text_wrap": True})
        self._workbook = workbook
        self._names = {"history"}  # Excel keeps this one for itself
        self._overflow: Any = None
        self._overflow_rows = 0

    def sheet(self, wanted: str) -> Any:
        stem = _NOT_IN_NAMES.sub("_", wanted).strip() or "table"
        name, copies = stem[:_LONGEST_NAME], 1
        while name.lower() in self._names:
            copies += 1
            name = f"{stem[: _LONGEST_NAME - len(str(copies)) - 3]} ({copies})"
        self._names.add(name.lower())
        return self._workbook.add_worksheet(name)

    def write(self, sheet: Any, row: int, column: int, cell: Any, look: Any = None) -> None:
        if isinstance(cell, str):
            self._write_text(sheet, row, column, cell, look)
        elif isinstance(cell, float) and math.isfinite(cell):
            sheet.write_number(row, column, cell, look)
        elif isinstance(cell, bool | np.bool_):
            sheet.write_boolean(row, column, bool(cell), look)
        elif pd.isna(cell) is True:
            return
        elif isinstance(cell, Integral) and abs(int(cell)) >= _LARGEST_WHOLE:
            self._write_text(sheet, row, column, str(cell), look)
        elif isinstance(cell, Real) and math.isinf(cell):
            self._write_text(sheet, row, column, "-Inf" if cell < 0 else "Inf", look)
        elif isinstance(cell, Real):
            sheet.write_number(row, column, float(cell), look)
        else:
            self._write_text(sheet, row, column, as_text(cell), look)

    def _write_text(self, sheet: Any, row: int, column: int, text: str, look: Any) -> None:
        if len(text) > _LONGEST_CELL // 2 and len(text.encode("utf-16-le")) > 2 * _LONGEST_CELL:
            text = f"{text[:200]}… [{self._set_aside(text)}]"
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter takes such a string for its own markup, and copies it in unescaped.
            pieces = [text[0], text[1], text[2:], *([look] if look else [])]
            sheet.write_rich_string(row, column, *pieces)
        elif text:
            sheet.write_string(row, column, text, look)

    def _set_aside(self, text: str) -> str:
        """Spread text over one row of a sheet of its own, and say where."""
        self._overflow = self._overflow or self.sheet("Long text")
        size = _LONGEST_CELL // 2
        for column, start in enumerate(range(0, len(text), size)):
            piece = text[start : start + size]
            self._write_text(self._overflow, self._overflow_rows, column, piece, None)
        self._overflow_rows += 1
        where = f"row {self._overflow_rows} of the sheet “{self._overflow.name}”"
        return f"too long for a cell: the whole text is across {where}"


def _write_table(book: _Book, table: Table) -> Iterator[tuple[str, str]]:
    """Yield the name of each sheet written, and what it holds."""
    (rows, columns), most_rows = table.frame.shape, MOST_ROWS - 1
    for left in range(0, max(columns, 1), MOST_COLUMNS):
        for top in range(0, max(rows, 1), most_rows):
            part = table.frame.iloc[top : top + most_rows, left : left + MOST_COLUMNS]
            sheet = book.sheet(table.name)
            sheet.freeze_panes(1, 0)
            for j, (name, column) in enumerate(part.items()):
                cells = column.tolist()
                widest = max(len(as_text(cell)) for cell in [name, *cells[:200]])
                sheet.set_column(j, j, min(max(widest + 2, 10), 50))
                book.write(sheet, 0, j, str(name), book.header)
                for i, cell in enumerate(cells, 1):
                    book.write(sheet, i, j, cell)
            about = [f"{table.title.rstrip('.')}.", table.note]
            if len(part) < rows:
                about.append(f"Rows {top + 1:,} to {top + len(part):,} of {rows:,}.")
            if part.shape[1] < columns:
                last = left + part.shape[1]
                about.append(f"Columns {left + 1:,} to {last:,} of {count(columns, 'column')}.")
            yield f"Sheet “{sheet.name}”", " ".join(filter(None, about))


def _write_about(
    book: _Book, sheet: Any, document: Document, contents: list[tuple[str, str]]
) -> None:
    blocks = [
        [("Analysis", document.title), ("Data", document.source), ("Result", document.sentence)],
        [("Notice", notice) for notice in document.notices],
        [*contents, ("Empty cells", "An empty cell is a value that is missing or not defined.")],
        list(document.settings.items()),
        [("Methods", document.methods.paragraph)],
        [("Reference", reference) for reference in document.methods.references],
    ]
    sheet.set_column(0, 0, 30)
    sheet.set_column(1, 1, 110)
    row = 0
    for block in filter(None, blocks):
        for label, text in block:
            book.write(sheet, row, 0, label, book.bold)
            book.write(sheet, row, 1, text, book.wrapped)
            row += 1
        row += 1

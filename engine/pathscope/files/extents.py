"""How far a workbook's sheets reach, found without loading them.

A sheet is loaded as a full rectangle, which one far-off cell can make enormous.
"""

import re
import zipfile
from dataclasses import dataclass, field
from typing import IO
from xml.parsers import expat

from pathscope.errors import InputError, quote
from pathscope.files import limits

Merged = tuple[tuple[int, int], tuple[int, int]]
# A cell that closes at once (<c r="A1"/>) has only a format.
_FILLED_CELL = re.compile(rb"""[<:]c\s[^>]*?\br=["']([A-Za-z]{1,7})(\d{1,12})["'][^>/]*>""")
_PIECE = 2**22
_MOST_EMPTY_CELLS = 10_000_000


@dataclass
class Extent:
    rows: int = 0
    columns: int = 0
    filled: int = 0
    has_errors: bool = False
    merged: list[Merged] = field(default_factory=list)  # of OpenDocument, whose reader omits them

    def fault(self, sheet: str) -> str:
        """Why the sheet must not be loaded; empty if it may be."""
        try:
            limits.check_shape(self.rows, self.columns)
        except InputError as error:
            return str(error)
        if self.rows * self.columns <= max(_MOST_EMPTY_CELLS, 100 * self.filled):
            return ""
        return (
            f"The sheet {quote(sheet)} reaches row {self.rows:,} and column {self.columns:,}, but "
            "is nearly empty. Delete the stray cells, or choose another sheet."
        )


def extents(archive: zipfile.ZipFile) -> dict[str, Extent]:
    names = archive.namelist()
    if "content.xml" in names:
        with archive.open("content.xml") as file:
            return _open_document(file)
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(names):
        return {}
    links = _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    targets, found = {link.get("Id"): link.get("Target", "") for link in links}, {}
    for sheet in _elements(archive, "xl/workbook.xml", "sheet"):
        target = targets.get(sheet.get("id"), "")
        if (path := target[1:] if target.startswith("/") else f"xl/{target}") in names:
            with archive.open(path) as file:
                found[sheet.get("name", "")] = _excel(file)
    return found


def _elements(archive: zipfile.ZipFile, path: str, wanted: str) -> list[dict[str, str]]:
    """The attributes, without prefixes, of each `wanted` element in an XML member."""
    found: list[dict[str, str]] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag.rpartition(":")[2] == wanted and len(found) < limits.MOST_SHEETS:
            found.append({name.rpartition(":")[2]: text for name, text in attributes.items()})

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    with archive.open(path) as file:
        parser.ParseFile(file)
    return found


def _excel(file: IO[bytes]) -> Extent:
    extent, tail = Extent(), b""
    while piece := file.read(_PIECE):
        if found := _FILLED_CELL.findall(tail + piece):
            letters, digits = map(set, zip(*found, strict=True))
            last = max(letters, key=lambda name: (len(name), name)).upper()
            column = sum((c - 64) * 26**k for k, c in enumerate(reversed(last)))
            extent.rows, extent.columns = (
                max(extent.rows, *map(int, digits)),
                max(extent.columns, column),
            )
            extent.filled += len(found)
        extent.has_errors |= b't="e"' in tail + piece
        tail = piece[-500:]
    return extent


def _open_document(file: IO[bytes]) -> dict[str, Extent]:
    """The extents of an OpenDocument file. One sheet that is too large refuses it, as all load."""
    found: dict[str, Extent] = {}
    extent, row, column = Extent(), 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal extent, row, column
        if tag == "table:table" and len(found) < limits.MOST_SHEETS:
            extent = found[attributes.get("table:name", "")] = Extent()
            row = 0
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes:
                extent.columns = max(extent.columns, column)
                limits.check_shape(row, extent.columns)
                if (down := int(attributes.get("table:number-rows-spanned", 1))) > 1:
                    extent.merged.append(((row - 1, column - 1), (row + down - 2, column - 1)))

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(file)
    return found

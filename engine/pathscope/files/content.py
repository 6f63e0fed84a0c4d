"""A file's bytes, unpacked, and the format that they show."""

import bz2
import gzip
import io
import lzma
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import IO, Any

from pathscope.errors import InputError, quote
from pathscope.files import foreign, limits

Source = str | PathLike[str] | bytes | IO[Any]

TEXT, WORKBOOK, PARQUET = "text", "Excel", "Parquet"
SPSS, STATA, SAS, SAS_TRANSPORT = "SPSS", "Stata", "SAS", "SAS transport"
PORTABLE, R_DATA, ZIP = "SPSS portable", "R", "zip"
_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": WORKBOOK,
    b"PAR1\x15": PARQUET,
    b"$FL2": SPSS,
    b"$FL3": SPSS,
    b"<stata_dta>": STATA,
    bytes(12) + b"\xc2\xea\x81\x60": SAS,
    b"HEADER RECORD*******LIB": SAS_TRANSPORT,
}
_R = re.compile(
    rb"RD[XAB][23]\r?\n[XAB]\r?\n|X\n\0\0\0|B\n[\2\3]\0\0|A\r?\n[23](\r?\n\d{6}){2}\r?\n"
)
# An .rds file of a data frame goes on to say how many columns it has, and how long the first is.
_RDS_SHAPE = re.compile(
    rb"X\n\0\0\0(?:\x02.{8}|\x03.{12}[ -~]*)\0\0\x03\x13(.{4})...[\x0a\x0d\x0e\x10]([^\xff]...)",
    re.DOTALL,
)
_PORTABLE_MARK = b"SPSSPORT"  # after a banner and a table of characters
_PACKINGS: dict[str, tuple[bytes, Callable[..., Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh\d1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
}
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml", "content.xml"}
_PIECE = 2**22
UNPACKING_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, RuntimeError)


def content_of(source: Source) -> bytes | str:
    """The file's bytes, unpacked if compressed; or its text, if it was opened as text."""
    content = _read(source)
    limits.check_bytes(len(content))
    for packing, (signature, _) in _PACKINGS.items():
        if isinstance(content, bytes) and re.match(signature, content):
            return _unpacked(content, packing)
    if isinstance(content, bytes):
        _check_stated_shape(content)
    return content


def _unpack(file: IO[bytes]) -> bytes:
    """Read a compressed stream, within the limits.

    The size that a file states can be wrong, so this measures it first, keeping nothing.
    """
    piece, cells = file.read(_PIECE), 0
    _check_stated_shape(piece)
    is_text = format_of(piece) == TEXT
    first_line = re.split(rb"[\r\n]", piece, maxsplit=1)[0]
    delimiter = max(b"\t;|,", key=first_line.count)
    while piece:
        limits.check_bytes(file.tell(), unpacked=True)
        if is_text:
            cells += piece.count(b"\n") + piece.count(delimiter)
            limits.check_cells(cells, so_far=True)
        piece = file.read(_PIECE)
    file.seek(0)
    # Piece by piece: one read of it all would hold it twice.
    shutil.copyfileobj(file, whole := io.BytesIO(), _PIECE)
    return whole.getvalue()


def format_of(content: bytes | str) -> str:
    if isinstance(content, str):
        return TEXT
    if content.startswith(b"PK\x03\x04"):
        return ZIP if _is_plain_zip(content) else WORKBOOK
    if _R.match(content):
        return R_DATA
    if b"".join(content[:600].splitlines()).find(_PORTABLE_MARK) > 200:
        return PORTABLE
    # Stata before version 13 starts with its format's number and the byte order.
    if len(content) > 4 and 102 <= content[0] <= 115 and content[1:3] in (b"\1\1", b"\2\1"):
        return STATA
    return next((name for start, name in _SIGNATURES.items() if content.startswith(start)), TEXT)


def open_archive(content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    foreign.check_members(archive)
    limits.check_bytes(sum(member.file_size for member in archive.infolist()), unpacked=True)
    return archive


def unzipped(content: bytes, name: str) -> bytes:
    """One member of a zip archive."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    limits.check_bytes(archive.getinfo(name).file_size, unpacked=True)
    if archive.getinfo(name).flag_bits & 1:
        raise InputError("The zip file has a password. Unpack it first.")
    try:
        with archive.open(name) as file:
            return _unpack(file)
    except UNPACKING_ERRORS as error:
        raise InputError("The zip file is damaged, or packed in an unusual way.") from error


def _check_stated_shape(start: bytes) -> None:
    """Refuse an R file that says it is too large: it is parsed whole, which would be too late."""
    if stated := _RDS_SHAPE.match(start):
        limits.check_shape(int.from_bytes(stated[2]), int.from_bytes(stated[1]))


def _is_plain_zip(content: bytes) -> bool:
    try:
        return _WORKBOOK_PARTS.isdisjoint(zipfile.ZipFile(io.BytesIO(content)).namelist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError):  # opening it will say so
        return False


def _read(source: Source) -> bytes | str:
    if isinstance(source, bytes | bytearray):
        return bytes(source)
    try:
        if isinstance(source, str | PathLike):
            limits.check_bytes(Path(source).stat().st_size)
            with Path(source).open("rb") as file:
                return _drain(file)
        if hasattr(source, "read"):
            return _drain(source)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        name = quote(source) if isinstance(source, str | PathLike) else "the file"
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {name}: {reason}.") from error
    raise InputError(f"source must be a path, bytes or a file, not {type(source).__name__}.")


def _drain(file: IO[Any]) -> bytes | str:
    """Read to the end, counting on the way, since a pipe does not say how long it is."""
    pieces, size = [], 0
    while piece := file.read(_PIECE):
        size += len(piece)
        limits.check_bytes(size)
        pieces.append(piece)
    return pieces[0][:0].join(pieces) if pieces else b""


def _unpacked(content: bytes, packing: str) -> bytes:
    try:
        with _PACKINGS[packing][1](io.BytesIO(content)) as file:
            return _unpack(file)
    except UNPACKING_ERRORS as error:
        raise InputError(f"The {packing} file is damaged or cut short.") from error

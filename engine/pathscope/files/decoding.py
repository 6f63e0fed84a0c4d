"""Which encoding a text file is in."""

import codecs
import io
import re
from dataclasses import dataclass
from typing import IO

from pathscope.errors import InputError, quote

_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BINARY = re.compile(r"[\x01-\x08\x0e-\x19]|\A(%PDF|\0)")
_MARKUP = re.compile(r"\s*(<(\?xml|!doctype|html|table)|\[?\s*\{\s*\"[^\"]*\"\s*:)", re.IGNORECASE)
_NOT_ASCII = re.compile(rb"[\x80-\xff]+")
_PIECE = 2**22
_PATCH = "pathscope-cp1252"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_PATCH, _as_cp1252)


@dataclass(frozen=True)
class Text:
    """A text file, which is decoded as it is read so that a large one is not held twice."""

    content: bytes
    encoding: str
    errors: str = "strict"

    def open(self) -> IO[str]:
        return io.TextIOWrapper(io.BytesIO(self.content), self.encoding, self.errors, newline="")


def decode(content: bytes | str, encoding: str | None, notices: list[str]) -> Text:
    if isinstance(content, str):
        content, encoding = content.encode(errors="replace"), "utf-8"
    marked = next((name for mark, name in _BOMS.items() if content.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(content)
    if known is None and content.startswith(codecs.BOM_UTF8):
        content = content[3:]
    head = content[:4096].decode(known or "latin-1", "ignore")
    if _BINARY.search(head) or _MARKUP.match(head):
        raise InputError(
            "This is not a text table, nor an Excel, Parquet, SPSS, Stata, SAS or R file. "
            "Save it as CSV (UTF-8) and try again."
        )
    fault = _first_fault(content, known or "utf-8")
    if fault is None:
        return Text(content, known or "utf-8")
    if known:
        raise InputError(
            f"Line {_line(content, fault):,} is not valid {known}. Choose another encoding, "
            "or save the file as CSV (UTF-8)."
        )
    return _western(content, fault, notices)


def _unmarked_utf16(content: bytes) -> str | None:
    """The encoding of UTF-16 without a byte-order mark; None for any other file.

    In UTF-16 every digit and delimiter has a zero byte, always on the same side.
    """
    head = content[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _first_fault(content: bytes, encoding: str) -> int | None:
    """The position of the first byte that is not valid in the encoding, if any."""
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(content), _PIECE):
        end = min(start + _PIECE, len(content))
        try:
            decoder.decode(content[start:end], final=end == len(content))
        except UnicodeError as error:
            left = len(error.object) - error.start if isinstance(error, UnicodeDecodeError) else 1
            return max(end - left, 0)
    return None


def _western(content: bytes, fault: int, notices: list[str]) -> Text:
    """Read a file that is not UTF-8 as Windows-1252, unless it seems to be in another script.

    Western text has an accent here and there; other scripts have long runs of such bytes.
    """
    runs = _NOT_ASCII.findall(content[:_PIECE] + b" " + content[fault : fault + _PIECE])
    foreign = [run for run in runs if _first_fault(run, "utf-8") is not None]
    where = f"Line {_line(content, fault):,}"
    if any(len(run) > 3 or _first_fault(run, "cp1252") is not None for run in foreign):
        raise InputError(
            f"{where} is neither UTF-8 nor Western European text. Choose the encoding "
            "(such as cp1251 for Cyrillic or gbk for Chinese), or save the file as CSV (UTF-8)."
        )
    before = re.split(rb"[\s,;|\"]", content[max(fault - 20, 0) : fault])[-1]
    after = re.split(rb"[\s,;|\"]", content[fault : fault + 20])[0]
    notices.append(
        f"{where} is not UTF-8, so such text was read as Western European (Windows-1252), giving "
        f"{quote((before + after).decode('utf-8', _PATCH))}. If that is wrong, set the encoding."
    )
    is_mixed = len(foreign) < len(runs)
    return Text(content, "utf-8", _PATCH) if is_mixed else Text(content, "cp1252", "replace")


def _line(content: bytes, position: int) -> int:
    return max(content.count(b"\n", 0, position), content.count(b"\r", 0, position)) + 1

"""What each cell holds, worked out for millions of cells at a time.

A cell gets one flag, so that the flags of a column, joined, sum it up.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pathscope.arrays import Floats

BLANK = 1
ABSENT = 2  # NA and its kin
DASH = 4  # missing among numbers, but a level among words
WORD = 8
WHOLE = 16  # 12
PADDED = 32  # 007
LONG = 64  # more digits than a float holds
PLAIN = 128  # 1e-5, 1 234, or what a spreadsheet stored as a number
POINT = 256  # only a decimal point explains it: 1.5, 1,234.5, 1,234,567
COMMA = 512  # only a decimal comma does: 1,5, 1.234,5, 1.234.567
EITHER_POINT = 1024  # 1.234
EITHER_COMMA = 2048  # 1,234
EXPLAINED = 4096  # missing, with the reason in brackets: [Not Available]
GAP = BLANK | ABSENT | EXPLAINED
DIGITS = WHOLE | PADDED | LONG
EITHER = EITHER_POINT | EITHER_COMMA
NUMERIC = DIGITS | PLAIN | POINT | COMMA | EITHER

# Not "None": that is a level of many real factors.
MISSING: tuple[str, ...] = (
    ".",
    "NA",
    "N/A",
    "n/a",
    "N/a",
    "n.a.",
    "N.A.",
    "#N/A",
    "#NA",
    "#NV",
    "<NA>",
    "NaN",
)
MISSING += ("nan", "NAN", "-nan", "NULL", "null", "Null", "#NULL!", r"\N")
MISSING_NUMBER = ("-", "--", "–", "—", "?", "na", "Na", "Nan", "missing", "Missing", "MISSING")
# Not whatever is in brackets: some tools put every answer in them, such as [Not at all].
_EXPLANATION = (
    r"(?i)^\[(not[ _](available|applicable|assessed|collected|done|evaluated|known|provided"
    r"|recorded|reported|specified)|unknown|missing|pending|discrepancy|no data|n/?a)\]$"
)
SPACES = " \t\r\n\0\x1a\u00a0\u2009\u200b\u202f\u3000\ufeff"

_EXPONENT = r"([eE][+-]?\d+)?"
_ORDINARY = rf"^[+-]?(\d+\.?\d*|\.\d+){_EXPONENT}$"
_GAP = r"[ '’\x{a0}\x{2009}\x{202f}]"
# In order: the flag, the pattern, and the rewriting that makes it an ordinary number.
_SPELLINGS = (
    (EITHER_COMMA, r"[1-9]\d{0,2},\d{3}", None, ","),
    (COMMA, rf"\d*,\d+{_EXPONENT}", None, ","),
    (POINT, r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?|[1-9]\d?(,\d\d)+,\d{3}(\.\d*)?", ",", None),
    (COMMA, r"[1-9]\d{0,2}(\.\d{3})+(,\d*)?", r"\.", ","),
    (PLAIN, rf"[1-9]\d{{0,2}}({_GAP}\d{{3}})+|(?i:inf|infinity)", _GAP, None),
    (POINT, rf"[1-9]\d{{0,2}}({_GAP}\d{{3}})+\.\d*", _GAP, None),
    (COMMA, rf"[1-9]\d{{0,2}}({_GAP}\d{{3}})+,\d*", _GAP, ","),
)


def trimmed(cells: list[str]) -> pa.Array:
    return pc.utf8_trim(pa.array(cells, pa.large_string()), SPACES)


def classify(text: pa.Array) -> tuple[np.ndarray, Floats]:
    """Each cell's flag, and its number. 1.234 and 1,234 both count as a little over one."""
    flags = np.full(len(text), WORD, dtype=np.uint16)
    values = np.full(len(text), np.nan)
    flags[_numpy(pc.binary_length(text)) == 0] = BLANK
    is_ordinary = matches(text, _ORDINARY)
    if is_ordinary.any():
        flags[is_ordinary], values[is_ordinary] = _ordinary(text.filter(is_ordinary))
    rest = np.flatnonzero(flags == WORD)
    if len(rest):
        distinct = pc.dictionary_encode(text.take(rest))
        rest_flags, rest_values = _spelled(distinct.dictionary)
        codes = _numpy(distinct.indices)
        flags[rest], values[rest] = rest_flags[codes], rest_values[codes]
    return flags, values


def among(text: pa.Array, words: tuple[str, ...]) -> np.ndarray:
    return _numpy(pc.is_in(text, pa.array(words, text.type)))


def is_explained(text: pa.Array) -> np.ndarray:
    return matches(text.fill_null(""), _EXPLANATION)


def _ordinary(text: pa.Array) -> tuple[np.ndarray, Floats]:
    """The flags and values of numbers that are written as Python reads them."""
    values = _numpy(pc.cast(text, pa.float64()))
    point, length = _numpy(pc.find_substring(text, ".")), _numpy(pc.binary_length(text))
    flags = np.where(point < 0, PLAIN, POINT).astype(np.uint16)
    size = np.abs(values)
    maybe = np.flatnonzero((point > 0) & (length - point == 4) & (size >= 1) & (size < 1000))
    flags[maybe[matches(text.take(maybe), r"^[+-]?[1-9]\d{0,2}\.\d{3}$")]] = EITHER_POINT
    undotted = np.flatnonzero(point < 0)
    digits = pc.ascii_ltrim(text.take(undotted), "+-")
    is_padded = _numpy(pc.starts_with(digits, "0")) & (_numpy(pc.binary_length(digits)) > 1)
    whole = np.where(size[undotted] >= 2**53, LONG, np.where(is_padded, PADDED, WHOLE))
    flags[undotted] = np.where(_numpy(pc.ascii_is_decimal(digits)), whole, PLAIN)
    return flags, values


def _spelled(text: pa.Array) -> tuple[np.ndarray, Floats]:
    """The flags and values of other text: words for missing, and numbers with separators."""
    flags = np.full(len(text), WORD, dtype=np.uint16)
    values = np.full(len(text), np.nan)
    flags[among(text, MISSING)] = ABSENT
    flags[among(text, MISSING_NUMBER)] = DASH
    flags[is_explained(text)] = EXPLAINED
    text = pc.replace_substring(text, "−", "-")
    rest = np.flatnonzero(matches(text, r"^[+-]?([\d.,]|(?i:inf))") & (flags == WORD))
    is_ordinary = matches(text.take(rest), _ORDINARY)  # but for a typographic minus
    found, rest = rest[is_ordinary], rest[~is_ordinary]
    flags[found], values[found] = _ordinary(text.take(found))
    for flag, pattern, grouping, mark in _SPELLINGS:
        if len(rest) == 0:
            break
        fits = matches(text.take(rest), rf"^[+-]?({pattern})$")
        found, rest = rest[fits], rest[~fits]
        number = text.take(found)
        if grouping:
            number = pc.replace_substring_regex(number, grouping, "")
        if mark:
            number = pc.replace_substring(number, mark, ".")
        flags[found], values[found] = flag, _numpy(pc.cast(number, pa.float64()))
    return flags, values


def matches(text: pa.Array, pattern: str) -> np.ndarray:
    return _numpy(pc.match_substring_regex(text, pattern))


def _numpy(array: pa.Array) -> np.ndarray:
    return array.to_numpy(zero_copy_only=False)

"""The options of `read_table`, declared and checked: they can come from a recipe edited by hand."""

import codecs
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NamedTuple

from pathscope.errors import InputError, quote
from pathscope.files.content import R_DATA, SAS, SAS_TRANSPORT, SPSS, STATA, TEXT, WORKBOOK
from pathscope.notices import LAYOUT, Remedy, warning_about
from pathscope.options import Option

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
DECIMALS = {".": "point", ",": "comma"}
_ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16-le": "UTF-16",
    "cp1252": "Western European (Windows)",
    "mac-roman": "Western European (Mac)",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "gbk": "Chinese (simplified)",
    "cp950": "Chinese (traditional)",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined")


class CellRules(NamedTuple):
    """The options that decide what a cell's text means."""

    decimal: str | None
    missing: tuple[str, ...]
    keep_case: bool


@dataclass(frozen=True, kw_only=True)
class ReadingOption(Option):
    must: str = "be true or false"
    accepts: Callable[[Any], bool] = lambda value: isinstance(value, bool)
    formats: tuple[str, ...] | None = None  # the formats that it applies to; None for all
    example: str = ""

    def suits(self, kind: str) -> bool:
        return self.formats is None or kind in self.formats


def check_reading(given: Mapping[str, Any]) -> None:
    for name, value in given.items():
        if name not in READING:
            raise InputError(f"{quote(name)} is not one of the reading options.")
        if value is not READING[name].default and not READING[name].accepts(value):
            raise InputError(f"{name} must {READING[name].must}, not {value!r}.")


def question(text: str, answers: Mapping[str, Mapping[str, Any]]) -> str:
    """A warning that the layout is unclear. Each answer is the reading options that settle it."""
    remedies = [Remedy(label, {"reading": options}) for label, options in answers.items()]
    return warning_about(LAYOUT, text, *remedies)


def missing_words(missing: Any) -> tuple[str, ...]:
    return () if missing is None else tuple(str(word).strip() for word in _listed(missing))


def _is_a(value: Any, kind: Any) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _listed(words: Any) -> Collection[Any]:
    return words if isinstance(words, list | tuple | set) else [words]


def _are_names(names: Any) -> bool:
    return isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)


def _are_codes(codes: Any) -> bool:
    return isinstance(codes, Mapping) and all(
        _is_a(code, Real) for listed in codes.values() for code in _listed(listed)
    )


def is_delimiter(text: object) -> bool:
    return (
        isinstance(text, str) and len(text) == 1 and not text.isalnum() and text not in '"\r\n\0.+-'
    )


def _is_encoding(name: Any) -> bool:
    try:
        "a".encode(name)
        return codecs.lookup(name).name not in _NOT_FOR_FILES
    except (LookupError, TypeError, ValueError):
        return False


_DECLARED = (
    ReadingOption(
        "sheet",
        str | None,
        None,
        "Sheet or table",
        must="be the name of a sheet",
        accepts=lambda name: isinstance(name, str),
        formats=(WORKBOOK, R_DATA),
    ),
    ReadingOption(
        "delimiter",
        str | None,
        None,
        "Delimiter",
        choices={mark: name.capitalize() for mark, name in DELIMITERS.items()},
        is_open=True,
        must="be one character, such as ';' or a tab",
        accepts=is_delimiter,
        formats=(TEXT,),
    ),
    ReadingOption(
        "decimal",
        str | None,
        None,
        "Decimal mark",
        choices={mark: f"{name.capitalize()} (1{mark}5)" for mark, name in DECIMALS.items()},
        must="be one of '.', ','",
        accepts=lambda mark: mark in list(DECIMALS),
        formats=(TEXT, WORKBOOK),
    ),
    ReadingOption(
        "encoding",
        str | None,
        None,
        "Encoding",
        choices=_ENCODINGS,
        is_open=True,
        must="name one, such as 'utf-8' or 'cp1252'",
        accepts=_is_encoding,
        formats=(TEXT, SPSS, STATA, SAS, SAS_TRANSPORT, R_DATA),
    ),
    ReadingOption(
        "header_row",
        int | None,
        None,
        "Header row",
        "The row of the file that names the columns. Enter 0 if none does.",
        range=(0, 2**31),
        must="be a row's number, from 1, or 0 for no header",
        accepts=lambda row: _is_a(row, Integral) and row >= 0,
        formats=(TEXT, WORKBOOK),
    ),
    *(
        ReadingOption(
            name,
            int | None,
            None,
            label,
            help,
            range=(1, 2**31),
            must="be a whole number, from 1",
            accepts=lambda row: _is_a(row, Integral) and row >= 1,
            formats=(TEXT, WORKBOOK),
        )
        for name, label, help in (
            ("header_rows", "Rows of names", "How many rows, from the header row, make the names."),
            ("first_row", "First row of data", "Rows between the names and this are left out."),
            ("last_row", "Last row of data", "Notes and totals under this are left out."),
        )
    ),
    ReadingOption(
        "missing",
        list[str] | None,
        None,
        "Also means missing",
        "Empty cells, NA, N/A, NaN and NULL always do.",
        must="be a list of words or numbers",
        accepts=lambda words: all(_is_a(word, str | Real) for word in _listed(words)),
        example="-99; not done",
    ),
    ReadingOption(
        "missing_in",
        dict[str, list[float]] | None,
        None,
        must="give each column's name a list of numbers",
        accepts=_are_codes,
    ),
    ReadingOption(
        "features_in_rows",
        bool,
        False,
        "Features in rows",
        "Each row is a gene, say, and each column a sample.",
    ),
    ReadingOption(
        "samples",
        list[str] | None,
        None,
        "Sample columns",
        "With features in rows: their names, or a pattern in which * is any text.",
        must="be a name or a pattern, or a list of them",
        accepts=lambda names: isinstance(names, str) or _are_names(names),
        example="LFQ intensity *",
    ),
    ReadingOption(
        "wide",
        list[str] | None,
        None,
        "Make a long table wide",
        "The three columns that hold each row's sample, what was measured, and its value.",
        must="name three different columns: the sample, what was measured, and its value",
        accepts=lambda names: _are_names(names) and len(names) == len(set(names)) == 3,
    ),
    ReadingOption(
        "keep_case", bool, False, "Keep letter case", "Count Male and male as two levels."
    ),
)
READING = {option.name: option for option in _DECLARED}

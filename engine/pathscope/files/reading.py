"""Read a file into a table, saying what was assumed."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pathscope.data.checks import missing_code_notices
from pathscope.data.codes import Codes
from pathscope.data.columns import ByColumn
from pathscope.errors import InputError, listing
from pathscope.files import cells, foreign, frames, layout, stored
from pathscope.files.content import PARQUET, R_DATA, TEXT, WORKBOOK, Source, content_of, format_of
from pathscope.files.delimited import Lines, read_delimited
from pathscope.files.grid import Grid, build_grid
from pathscope.files.headers import questions_under, without_header_rows
from pathscope.files.layout import Layout
from pathscope.files.members import chosen_member
from pathscope.files.options import READING, CellRules, check_reading, missing_words
from pathscope.files.parquet import read_parquet
from pathscope.files.series import is_series, series_table
from pathscope.files.transposing import samples_in_rows
from pathscope.files.typed import typed_table
from pathscope.files.widening import long_question, widened
from pathscope.files.workbooks import read_sheet
from pathscope.notices import CODES, warning_about

_LAYOUT_OPTIONS = ("header_row", "header_rows", "first_row", "last_row")
Described = tuple[pd.DataFrame, dict[str, Mapping[str, Any]]]
"""A table, and what its `attrs` are to say of each column."""


def read_table(
    source: Source,
    *,
    sheet: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    header_rows: int | None = None,
    first_row: int | None = None,
    last_row: int | None = None,
    missing: Sequence[str | float] | None = None,
    missing_in: Mapping[str, Sequence[float]] | None = None,
    features_in_rows: bool = False,
    samples: str | Sequence[str] | None = None,
    wide: Sequence[str] | None = None,
    keep_case: bool = False,
) -> pd.DataFrame:
    """Read a CSV, TSV, Excel, OpenDocument, Parquet, SPSS, Stata, SAS or R file, packed or not.

    The format is told from the content, and so is any option left as None. What was assumed is
    listed in `table.attrs["notices"]`, any variable labels in `attrs["labels"]`, and the
    numbers behind labelled values in `attrs["codes"]`.

    Args:
        source: A path, the file's bytes, or an open file.
        sheet: The name of a workbook's sheet, or of one of a file's several tables.
        delimiter: The character between values.
        decimal: The decimal mark, `"."` or `","`. The other then separates thousands.
        encoding: Such as `"cp1251"`. A UTF-16 or UTF-32 byte-order mark overrules it.
        header_row: The row of the file that names the columns, counted from 1; 0 if none does.
        missing: Words or numbers that mean missing, besides the usual ones.
        missing_in: Column to the numbers that mean missing in that column alone. An empty list
            says that its values are all real, whatever they look like.
        features_in_rows: Each row is a variable, named in the first column, and each further
            column a sample.
        keep_case: Keep apart levels that differ only in letter case.
        header_rows: How many rows, from the header row, are joined into the names.
        first_row, last_row: The rows of the file where the data start and end.
        samples: With features in rows, the sample columns' names, or patterns with `*`.
        wide: For a long table, its columns of samples, of what was measured, and of values.

    Returns:
        A DataFrame with a row for each sample, and columns with distinct names.
    """
    arguments = locals()
    given = {name: arguments[name] for name in READING}
    check_reading(given)
    if samples and not features_in_rows:
        raise InputError("The sample columns are for a file with features in rows. Set that too.")
    notices = list[str]()
    content, given["sheet"] = chosen_member(content_of(source), sheet, notices)
    kind = format_of(content)
    # Some foreign formats are text, whose table can be had by someone who says where it is.
    if kind == TEXT and (header_row is None or features_in_rows):
        foreign.check_signature(content, features_in_rows)
    if idle := [
        name for name in given if given[name] is not None and not READING[name].suits(kind)
    ]:
        notices.append(f"Ignored {listing(idle)}, which {kind} files do not need.")
    if kind == TEXT and is_series(content):
        content = series_table(content, encoding, notices)
        given |= dict.fromkeys(_LAYOUT_OPTIONS) | {
            "encoding": "utf-8",
            "delimiter": "\t",
            "header_row": 1,
            "features_in_rows": True,
        }
    rules = CellRules(decimal, missing_words(missing), keep_case)
    if isinstance(content, str) or kind in (TEXT, WORKBOOK):
        table, attributes = _from_grid(*grid_of(content, given, notices), given, rules, notices)
    else:
        table, attributes = _from_stored(_stored(content, given, notices), given, rules, notices)
    if wide:
        table = widened(table, wide, notices)
    else:
        notices += long_question(table)
    table = frames.without_own_codes(table, missing_in or {}, notices)
    attributes["missing_in"] = _declared(table, rules.missing, missing_in or {})
    attributes["all_real"] = {n: True for n, own in (missing_in or {}).items() if not np.size(own)}
    table = table.copy(deep=False)  # pandas 2 keeps the columns that were read, without the attrs
    table.attrs = {key: ByColumn(own) for key, own in attributes.items() if own}
    # Without the remedies, since pandas copies the notices at every step.
    notices += [warning_about(CODES, str(notice)) for notice in missing_code_notices(table)]
    table.attrs["notices"] = tuple(dict.fromkeys(notices))
    return table


def _declared(table: pd.DataFrame, everywhere: tuple[str, ...], own: Mapping[str, Any]) -> Codes:
    """What means missing in each column, so that new rows can be read in the same way."""
    declared: dict[str, Any] = dict.fromkeys(table.columns if everywhere else (), everywhere)
    return declared | {name: (*everywhere, *np.ravel(own[name]).tolist()) for name in own}


def grid_of(
    content: bytes | str, given: Mapping[str, Any], notices: list[str]
) -> tuple[Grid, Lines | None]:
    """The cells of a text file or a sheet."""
    if isinstance(content, bytes) and format_of(content) == WORKBOOK:
        return read_sheet(content, given.get("sheet"), notices), None
    return read_delimited(content, given.get("delimiter"), given.get("encoding"), notices)


def _from_grid(
    grid: Grid, lines: Lines | None, given: Mapping[str, Any], rules: CellRules, notices: list[str]
) -> Described:
    stated = Layout(*(given[name] for name in _LAYOUT_OPTIONS))
    delimiter = lines.delimiter if lines else None
    if given["features_in_rows"]:
        stated = stated._replace(header_rows=stated.header_rows or 1)
    header, body, numbers, above = layout.find_table(grid, lines, stated, notices)
    if given["features_in_rows"]:
        return _transposed(header, body, given, rules, delimiter, notices), {}
    header, body = layout.without_row_numbers(header, body, notices)
    labels: list[str] = []
    if stated.first_row is not None:
        labels = questions_under(grid, layout.row_numbers(grid, lines), header, stated.first_row)
    else:
        may_rename = stated.header_row is None and stated.header_rows is None
        header, labels, body = without_header_rows(header, body, numbers, may_rename, notices)
    names = layout.column_names(header, notices)
    labels = labels or above[-len(names) :]  # a first column of row numbers may be gone
    described = {
        name: text for name, text in zip(names, labels, strict=False) if text not in ("", name)
    }
    return typed_table(names, body, rules, delimiter, notices), {"labels": described}


def _transposed(
    header: list[str],
    body: Grid,
    given: Mapping[str, Any],
    rules: CellRules,
    delimiter: str | None,
    notices: list[str],
) -> pd.DataFrame:
    if not any(header):
        header[1:] = map(str, range(1, len(header)))
    patterns = [given["samples"]] if isinstance(given["samples"], str) else given["samples"] or []
    may_rename = given["header_rows"] is None
    header, samples, body = samples_in_rows(header, body, patterns, may_rename, notices)
    names = layout.column_names(header, notices)
    labels = build_grid([(cells.trimmed(samples), None, [1] * len(samples))])
    first = typed_table(names[:1], labels, rules._replace(missing=()), delimiter or ",", notices)
    return pd.concat([first, typed_table(names[1:], body, rules, delimiter, notices)], axis=1)


def _stored(content: bytes, given: Mapping[str, Any], notices: list[str]) -> stored.Stored:
    if (kind := format_of(content)) == PARQUET:
        return stored.Stored(read_parquet(content, notices))
    if kind == R_DATA:
        return stored.read_r(content, given["sheet"], given["encoding"], notices)
    return stored.read_statistical(content, kind, given["encoding"], notices)


def _from_stored(
    found: stored.Stored, given: Mapping[str, Any], rules: CellRules, notices: list[str]
) -> Described:
    table = found.table
    if table.empty:
        raise InputError("The file has no rows of data.")
    header = [name if isinstance(name, str) else "" for name in table.columns]
    table.columns = layout.column_names(header, notices)
    names = dict(zip(header, table.columns, strict=True))
    table = frames.without_codes(table, rules.missing)
    meanings = {names[name]: own for name, own in found.meanings.items() if name in names}
    table, codes = stored.apply_labels(table, meanings, notices)
    if given["features_in_rows"]:
        return _transposed(header, frames.transposed_grid(table), given, rules, None, notices), {}
    labels = {
        names[n]: text for n, text in found.labels.items() if text and text != n and n in names
    }
    return frames.tidied(table, rules, notices), {"labels": labels, "codes": codes}

"""Read a file into a table, saying what was assumed."""

from collections.abc import Mapping, Sequence

import pandas as pd

from pathscope.data.doubts import code_doubts
from pathscope.errors import InputError, listing
from pathscope.files import cells, frames, layout, stored
from pathscope.files.content import PARQUET, TEXT, WORKBOOK, Source, content_of, format_of
from pathscope.files.delimited import read_delimited
from pathscope.files.grid import Grid, build_grid
from pathscope.files.options import READING, CellRules, check_reading, missing_words
from pathscope.files.typed import typed_table
from pathscope.files.workbooks import read_sheet
from pathscope.notices import warning


def read_table(
    source: Source,
    *,
    sheet: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    missing: Sequence[str | float] | None = None,
    missing_in: Mapping[str, Sequence[float]] | None = None,
    features_in_rows: bool = False,
    keep_case: bool = False,
) -> pd.DataFrame:
    """Read a CSV, TSV, Excel, OpenDocument, Parquet, SPSS, Stata or SAS file, gzipped or not.

    The format is told from the content, and so is any option left as None. What was assumed is
    listed in `table.attrs["notices"]`, and any variable labels in `table.attrs["labels"]`.

    Args:
        source: A path, the file's bytes, or an open file.
        sheet: The name of a workbook's sheet.
        delimiter: The character between values.
        decimal: The decimal mark, `"."` or `","`. The other then separates thousands.
        encoding: Such as `"cp1251"`. A UTF-16 or UTF-32 byte-order mark overrules it.
        header_row: The row of the file that names the columns, counted from 1; 0 if none does.
        missing: Words or numbers that mean missing, besides the usual ones.
        missing_in: Column to the numbers that mean missing in that column alone.
        features_in_rows: Each row is a variable, named in the first column, and each further
            column a sample.
        keep_case: Keep apart levels that differ only in letter case.
    """
    arguments = locals()
    given = {name: arguments[name] for name in READING}
    check_reading(given)
    rules = CellRules(decimal, missing_words(missing), keep_case)
    content, notices = content_of(source), list[str]()
    kind, titles = format_of(content), dict[str, str]()
    if idle := [
        name for name in given if given[name] is not None and not READING[name].suits(kind)
    ]:
        notices.append(f"Ignored {listing(idle)}, which {kind} files do not need.")
    if isinstance(content, str) or kind == TEXT:
        grid, lines = read_delimited(content, delimiter, encoding, notices)
        header, body = layout.find_table(grid, lines, header_row, notices)
        table = _from_cells(header, body, rules, features_in_rows, lines.delimiter, notices)
    elif kind == WORKBOOK:
        grid = read_sheet(content, sheet, notices)
        header, body = layout.find_table(grid, None, header_row, notices)
        table = _from_cells(header, body, rules, features_in_rows, None, notices)
    else:
        table = _from_stored(content, kind, encoding, rules, features_in_rows, notices, titles)
    table = frames.without_own_codes(table, missing_in or {}, notices)
    # Without the remedies, since pandas copies the notices at every step.
    notices += [warning(str(doubt)) for doubt in code_doubts(table)]
    table.attrs = {"notices": tuple(dict.fromkeys(notices))}
    if titles:
        table.attrs["labels"] = titles
    return table


def _from_cells(
    header: list[str],
    body: Grid,
    rules: CellRules,
    turn: bool,
    delimiter: str | None,
    notices: list[str],
) -> pd.DataFrame:
    if not turn:
        header, body = layout.without_row_numbers(header, body, notices)
        body = layout.without_units(body, notices)
        return typed_table(layout.column_names(header, notices), body, rules, delimiter, notices)
    if not any(header):
        header[1:] = map(str, range(1, len(header)))
    header, samples, body = layout.turned(header, body, notices)
    names = layout.column_names(header, notices)
    labels = build_grid([(cells.trimmed(samples), None, [1] * len(samples))])
    first = typed_table(names[:1], labels, rules._replace(missing=()), delimiter or ",", notices)
    return pd.concat([first, typed_table(names[1:], body, rules, delimiter, notices)], axis=1)


def _from_stored(
    content: bytes,
    kind: str,
    encoding: str | None,
    rules: CellRules,
    turn: bool,
    notices: list[str],
    titles: dict[str, str],
) -> pd.DataFrame:
    """The variables' labels are added to `titles`."""
    if kind == PARQUET:
        table = stored.read_parquet(content)
        labels, described = {}, dict[str, str | None]()
    else:
        table, found, own = stored.read_statistical(content, kind, encoding, notices)
        labels, described = dict(found), dict(own)
    if table.empty:
        raise InputError("The file has no rows of data.")
    header = [name if isinstance(name, str) else "" for name in table.columns]
    table.columns = layout.column_names(header, notices)
    names = dict(zip(header, table.columns, strict=True))
    table = frames.without_codes(table, rules.missing)
    table = stored.apply_labels(table, {names[n]: labels[n] for n in labels if n in names}, notices)
    if turn:
        return _from_cells(header, frames.turned_grid(table), rules, turn, None, notices)
    titles |= {names[n]: text for n, text in described.items() if text and text != n and n in names}
    return frames.tidied(table, rules, notices)

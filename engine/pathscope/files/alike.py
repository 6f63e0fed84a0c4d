"""Read a file of more rows with the options of a first file, as far as they suit it."""

from collections.abc import Collection, Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pathscope.data.columns import as_numbers, has_dtype
from pathscope.errors import InputError, listing, quote
from pathscope.files.content import TEXT, ZIP, content_of, format_of
from pathscope.files.options import READING, missing_words
from pathscope.files.reading import read_table
from pathscope.options import changed

_MARKS = ("delimiter", "decimal")
_LAYOUT = ("header_row", "header_rows", "first_row", "features_in_rows", "samples", "wide")
Reading = dict[str, Any]


def read_alike(
    source: bytes | Path, reading: Mapping[str, Any], columns: Collection[str]
) -> tuple[pd.DataFrame, Reading]:
    """Read a file that should have these columns, as a first one with the options `reading` had.

    The file may be laid out otherwise, so it is read with fewer of the options if that gives more
    of the columns, or more of them as numbers. Numbers that mean missing are left in, for the
    caller to blank and to explain.

    Returns:
        The table, whose notices say which options were taken; and those options.
    """
    reading, wanted = changed(reading, READING), set(columns)
    best: tuple[tuple[int, int], pd.DataFrame, Reading] | None = None
    failures = []
    for options in _candidates(_portable(source, reading)):
        try:
            table = read_table(source, **options)
        except InputError as error:
            failures.append(error)
            continue
        is_found = table.columns.isin(wanted)
        score = int(is_found.sum()), int((is_found & has_dtype(table, "biuf")).sum())
        if best is None or score > best[0]:
            best = score, table, options
    if best is None:
        raise failures[-1]
    _, table, options = best
    table.attrs["notices"] = (*_notices(reading, options), *table.attrs.get("notices", ()))
    return table, options


def _portable(source: bytes | Path, reading: Reading) -> Reading:
    """The options that suit this file's format, and that cannot be about the first file alone."""
    content = content_of(source) if reading else b""
    kind = format_of(content)
    options = {
        name: value
        for name, value in reading.items()
        if name not in ("last_row", "missing_in") and (kind == ZIP or READING[name].suits(kind))
    }
    if kind == TEXT and _is_unicode(content):
        options.pop("encoding", None)
    words = pd.Series(missing_words(options.pop("missing", None)), dtype=object)
    if (is_word := np.isnan(as_numbers(words))).any():
        options["missing"] = words[is_word].tolist()
    # Samples that were named one by one are the first file's.
    if not all("*" in entry for entry in np.atleast_1d(options.get("samples", []))):
        del options["samples"]
    return options


def _is_unicode(content: bytes | str) -> bool:
    """Whether it is valid UTF-8, which text in another encoding hardly ever is."""
    try:
        return isinstance(content, str) or "\0" not in content.decode()
    except UnicodeDecodeError:
        return False


def _candidates(options: Reading) -> Iterator[Reading]:
    """The sets of options to try, the preferred first. No rows are skipped unless that helps."""
    layouts = [("first_row",), (), ("first_row", "samples"), _LAYOUT]
    tried = []
    for sheet, marks, layout in product([(), ("sheet",)], [(), _MARKS], layouts):
        some = {name: v for name, v in options.items() if name not in (*sheet, *marks, *layout)}
        if some not in tried:
            tried.append(some)
            yield some


def _notices(reading: Reading, options: Reading) -> list[str]:
    taken = [_in_words(name, value) for name, value in options.items()]
    idle = [name for name in reading if name not in (*options, "missing", "missing_in")]
    notices = [f"Read as the first file was: {'; '.join(taken)}."] if taken else []
    if idle:
        labels = listing(READING[name].label for name in idle)
        notices.append(f"Not taken from the first file's reading options: {labels}.")
    return notices


def _in_words(name: str, value: Any) -> str:
    option = READING[name]
    label = option.label.lower()
    if value is True:
        return label
    if isinstance(value, list | tuple):
        return f"{label} {listing(value)}"
    if isinstance(value, int):
        return f"{label} {value:,}"
    return f"{label} {quote((option.choices or {}).get(value, value))}"

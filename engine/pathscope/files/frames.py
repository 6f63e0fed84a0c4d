"""Give a table that came with its types the same care as one read from text."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pathscope.data.columns import as_numbers, check_columns
from pathscope.errors import count, listing, quote
from pathscope.files import cells
from pathscope.files.grid import Grid, build_grid
from pathscope.files.options import CellRules
from pathscope.files.stored import replaced
from pathscope.files.words import Speller


def without_codes(table: pd.DataFrame, missing: tuple[str, ...]) -> pd.DataFrame:
    """Blank the numbers that the user lists as missing."""
    codes = cells.classify(cells.trimmed(list(missing)))[1]
    codes = codes[~np.isnan(codes)]
    if len(codes) == 0:
        return table
    numbers = table.select_dtypes("number")
    found = np.isin(numbers.to_numpy(dtype=np.float64, na_value=np.nan), codes)
    hit = np.flatnonzero(found.any(axis=0))
    return replaced(table, {numbers.columns[j]: numbers.iloc[:, j].mask(found[:, j]) for j in hit})


def without_own_codes(
    table: pd.DataFrame, codes: Mapping[str, Any], notices: list[str]
) -> pd.DataFrame:
    """Blank the numbers that mean missing in one column only."""
    check_columns(table, list(codes), "missing_in")
    found = {name: np.isin(as_numbers(table[name]), list(np.ravel(codes[name]))) for name in codes}
    if hit := [name for name in found if found[name].any()]:
        blanked = count(sum(int(found[name].sum()) for name in hit), "value")
        notices.append(f"Read {blanked} in {listing(hit)} as codes for missing, as asked.")
    return replaced(table, {name: table[name].mask(found[name]) for name in hit})


def tidied(table: pd.DataFrame, rules: CellRules, notices: list[str]) -> pd.DataFrame:
    """The table with its text trimmed and spelled alike, and words for missing blanked.

    Text stays text, even if it is digits: the file says so. Dates become text.
    """
    speller = Speller(rules.keep_case)
    columns: dict[str, Any] = {}
    blanked: dict[str, str] = {}  # a word from each column that had any
    for name, dtype in table.dtypes.items():
        if dtype.kind in "biuf":
            continue
        column = table[name]
        if isinstance(dtype, pd.CategoricalDtype):
            levels = pa.array(list(map(str, dtype.categories)), pa.large_string())
            is_explained = cells.is_explained(levels)
            if is_explained.any():
                blanked[name] = levels.filter(is_explained)[0].as_py()
            if (is_unwanted := is_explained | cells.among(levels, rules.missing)).any():
                columns[name] = column.cat.remove_categories(dtype.categories[is_unwanted])
        elif pd.api.types.infer_dtype(column) in ("integer", "floating", "mixed-integer-float"):
            columns[name] = column.astype(np.float64)
        else:
            text = pc.utf8_trim(_as_text(column), cells.SPACES)
            is_absent = cells.is_explained(text) | cells.among(text, cells.MISSING + rules.missing)
            if is_absent.any():
                blanked[name] = text.filter(is_absent)[0].as_py()
            text = pc.if_else(is_absent | cells.among(text, ("",)), None, text)
            columns[name] = speller.tidy(name, text).to_pandas()
    if blanked:
        word = quote(next(iter(blanked.values())))
        notices.append(f"Words such as {word} in {listing(blanked)} were read as missing.")
    notices += speller.notices()
    return replaced(table, columns)


def transposed_grid(table: pd.DataFrame) -> Grid:
    """A typed table's cells as a text file would give them, ready for `samples_in_rows`."""

    def batches() -> Iterator[tuple[pa.Array, np.ndarray, list[int]]]:
        for _, column in table.items():
            is_stored = np.full(len(column), column.dtype.kind in "iuf")
            yield _as_text(column).fill_null(""), is_stored, [len(column)]

    return build_grid(batches()).transposed()


def _as_text(column: pd.Series) -> pa.Array:
    if column.dtype.kind in "iuf":
        return pc.cast(pa.array(column.to_numpy(), from_pandas=True), pa.large_string())
    text = column.astype(str).to_numpy(dtype=object)
    return pa.array(text, pa.large_string(), mask=column.isna().to_numpy())

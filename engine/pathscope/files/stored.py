"""Formats that store each column's type: Parquet, SPSS, Stata and SAS."""

import io
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pathscope.data.levels import level_name
from pathscope.errors import InputError, listing, quote
from pathscope.files import limits
from pathscope.files.content import SAS, SAS_TRANSPORT, SPSS, STATA

_READERS = {SPSS: "read_sav", STATA: "read_dta", SAS: "read_sas7bdat", SAS_TRANSPORT: "read_xport"}


def read_parquet(content: bytes) -> pd.DataFrame:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(content))
        about, schema = file.metadata, file.schema_arrow
        limits.check_shape(about.num_rows, len(schema))
        size = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        limits.check_bytes(size, unpacked=True)
        if unfit := [field.name for field in schema if not _is_plain(field.type)]:
            raise InputError(
                f"The file has lists or binary data in {listing(unfit)}. "
                "Save it with one number or word in each cell."
            )
        # Read as dictionaries, a long text repeated in every row is measured before it is copied.
        texts = [field.name for field in schema if _is_text(field.type)]
        table = parquet.ParquetFile(pa.BufferReader(content), read_dictionary=texts).read()
        columns = _plain_columns(table, schema, size)
        index = (schema.pandas_metadata or {}).get("index_columns", [])
        names = table.column_names
        order = sorted(range(len(names)), key=lambda j: names[j] not in index)
        frame = pa.table([columns[j] for j in order], names=list(map(str, order))).to_pandas()
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError("The Parquet file is damaged or cut short.") from error
    frame.columns = ["row name" if names[j] == "__index_level_0__" else names[j] for j in order]
    return frame


def read_statistical(
    content: bytes, kind: str, encoding: str | None, notices: list[str]
) -> tuple[pd.DataFrame, Mapping[str, Mapping[Any, str]], Mapping[str, str | None]]:
    """The table with its codes, each column's labels for them, and its own label."""
    import pyreadstat

    def read(**settings: Any) -> Any:
        reader = getattr(pyreadstat, _READERS[kind])
        return reader(io.BytesIO(content), encoding=encoding, **settings)

    try:
        _, about = read(metadataonly=True, **({"user_missing": True} if kind == SPSS else {}))
        width = max(about.number_columns, 1)
        rows, most = about.number_rows, limits.MOST_CELLS // width
        row_bytes = sum(about.variable_storage_width.values())
        limits.check_shape(rows or 0, width)
        limits.check_bytes((rows or 0) * row_bytes, unpacked=True)
        # Some files do not state their number of rows.
        table, _ = read(row_limit=0 if rows else most + 1)
        limits.check_shape(*table.shape)
    except UnicodeError as error:
        raise InputError(
            f"The text in the {kind} file cannot be read. Set the encoding."
        ) from error
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, OverflowError) as error:
        raise InputError(f"The {kind} file cannot be read: {str(error).rstrip('.')}.") from error
    if about.missing_ranges:
        notices.append(
            f"The codes that the file declares missing in {listing(about.missing_ranges)} "
            "were read as missing."
        )
    return table, about.variable_value_labels, about.column_names_to_labels


def apply_labels(
    table: pd.DataFrame, labels: Mapping[str, Mapping[Any, str]], notices: list[str]
) -> pd.DataFrame:
    """Only a column whose every value has a label is a category. Scales label just their ends."""
    categories, partial = {}, {}
    for name, meaning in labels.items():
        codes = sorted(table[name].dropna().unique().tolist())
        labelled = [code for code in codes if meaning.get(code, "").strip()]
        if not labelled:
            continue
        if len(labelled) < len(codes) and table[name].dtype.kind in "iuf":
            partial[name] = f"{level_name(labelled[-1])} is {quote(meaning[labelled[-1]])}"
            continue
        words = [" ".join(meaning.get(code, "").split()) or level_name(code) for code in codes]
        uses = Counter(words)
        levels = [
            word if uses[word] == 1 else f"{word} ({level_name(code)})"
            for word, code in zip(words, codes, strict=True)
        ]
        positions = pd.Index(codes).get_indexer(table[name])
        categories[name] = pd.Categorical.from_codes(positions, levels)
    if partial:
        name, example = next(iter(partial.items()))
        notices.append(
            f"Only some values of {listing(partial)} have labels, so the numbers were kept: in "
            f"{quote(name)}, {example}. If such a code means no answer, list it as missing."
        )
    return replaced(table, categories)


def replaced(table: pd.DataFrame, columns: Mapping[str, Any]) -> pd.DataFrame:
    """Setting thousands of columns one by one would take time in their square."""
    if not columns:
        return table
    parts = [table.drop(columns=list(columns)), pd.DataFrame(columns, index=table.index)]
    return pd.concat(parts, axis=1)[table.columns]


def _is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.string_view())


def _is_plain(kind: pa.DataType) -> bool:
    if pa.types.is_dictionary(kind):
        return _is_plain(kind.value_type)
    tests = ("integer", "floating", "decimal", "boolean", "temporal", "null")
    return _is_text(kind) or any(getattr(pa.types, f"is_{test}")(kind) for test in tests)


def _plain_columns(table: pa.Table, schema: pa.Schema, size: int) -> list[pa.ChunkedArray]:
    columns = table.columns
    for column, field in zip(columns, schema, strict=True):
        if _is_text(field.type) and pa.types.is_dictionary(column.type):
            for chunk in column.chunks:
                size += pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
    limits.check_bytes(size, unpacked=True)
    for j, field in enumerate(schema):
        if _is_text(field.type):
            columns[j] = columns[j].cast(pa.large_string())
        elif pa.types.is_decimal(field.type):
            columns[j] = columns[j].cast(pa.string()).cast(pa.float64())
        elif pa.types.is_floating(field.type) or pa.types.is_null(field.type):
            columns[j] = columns[j].cast(pa.float64())
        elif pa.types.is_integer(field.type) and columns[j].null_count:
            # With gaps these become floats, which would round a long identifier.
            ends = [abs(end or 0) for end in pc.min_max(columns[j]).as_py().values()]
            if np.max(ends) >= 2**53:
                columns[j] = columns[j].cast(pa.large_string())
    return columns

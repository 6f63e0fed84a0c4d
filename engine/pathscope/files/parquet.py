"""Parquet files, with what pandas notes in them about its own types."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pathscope.errors import InputError, listing
from pathscope.files import limits
from pathscope.files.stored import bad_dates_notice, replaced

_FIRST_DAY, _LAST_DAY = -719_162, 2_932_896  # of the years 1 to 9999, from 1970
_PER_DAY = {"s": 86_400, "ms": 86_400e3, "us": 86_400e6, "ns": 86_400e9}


def read_parquet(content: bytes, notices: list[str]) -> pd.DataFrame:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(content))
        about, schema = file.metadata, file.schema_arrow
        limits.check_shape(about.num_rows, len(schema))
        size = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        limits.check_bytes(size, unpacked=True)
        if nested := [field.name for field in schema if not _is_plain(field.type)]:
            raise InputError(
                f"The file has lists or binary data in {listing(nested)}. "
                "Save it with one number or word in each cell."
            )
        # Read as dictionaries, a long text repeated in every row is measured before it is copied.
        texts = [field.name for field in schema if _is_text(field.type)]
        table = parquet.ParquetFile(pa.BufferReader(content), read_dictionary=texts).read()
        columns = _plain_columns(table, schema, size)
        noted, names = schema.pandas_metadata or {}, table.column_names
        index = noted.get("index_columns", [])
        notices += bad_dates_notice([names[j] for j in _blank_bad_dates(columns)])
        order = sorted(range(len(names)), key=lambda j: names[j] not in index)
        frame = pa.table([columns[j] for j in order], names=list(map(str, order))).to_pandas()
        frame.columns = ["row name" if names[j] == "__index_level_0__" else names[j] for j in order]
        return _as_noted(frame, noted, notices) if frame.columns.is_unique else frame
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError("The Parquet file is damaged or cut short.") from error


def _as_noted(frame: pd.DataFrame, noted: dict[str, Any], notices: list[str]) -> pd.DataFrame:
    """The frame with the periods, numeric categories and named range that pandas noted."""
    columns, unordered = {}, []
    for own in noted.get("columns", []):
        if (name := own["field_name"]) not in frame or frame[name].dtype.kind not in "iuf":
            continue
        if own["numpy_type"].startswith("period["):
            ordinals = frame[name].fillna(0).astype(np.int64)
            periods = pd.PeriodIndex.from_ordinals(ordinals, freq=own["numpy_type"][7:-1])
            columns[name] = pd.Series(periods).mask(frame[name].isna())
        elif own["pandas_type"] == "categorical":
            columns[name] = frame[name].astype("category")
            unordered.append(name)
    if unordered:
        notices.append(
            f"Parquet does not keep the order of categories that are numbers, so those of "
            f"{listing(unordered)} are in rising order."
        )
    frame = replaced(frame, columns)
    for own in noted.get("index_columns", []):
        if isinstance(own, dict) and isinstance(own["name"], str) and own["name"] not in frame:
            labels = range(own["start"], own["stop"], own["step"])
            if len(labels) == len(frame):
                frame.insert(0, own["name"], labels)
    return frame


def _blank_bad_dates(columns: list[pa.ChunkedArray]) -> list[int]:
    """Blank impossible dates, in place. Return the places of the columns that had any."""
    places = []
    for j, column in enumerate(columns):
        if pa.types.is_date32(column.type):
            days = column.cast(pa.int32()).to_numpy()
        elif pa.types.is_timestamp(column.type):
            days = column.cast(pa.int64()).to_numpy() / _PER_DAY[column.type.unit]
        else:
            continue
        if (is_bad := (days < _FIRST_DAY) | (days >= _LAST_DAY + 1)).any():
            columns[j] = pc.if_else(is_bad, None, column)
            places.append(j)
    return places


def _is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.string_view())


def _is_plain(kind: pa.DataType) -> bool:
    if pa.types.is_dictionary(kind):
        return _is_plain(kind.value_type)
    if isinstance(kind, pa.BaseExtensionType):
        return _is_plain(kind.storage_type)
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
        elif isinstance(field.type, pa.BaseExtensionType):
            columns[j] = columns[j].cast(field.type.storage_type)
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

"""The readers that `isolation.py` runs as a script. To start quickly, it imports no Pathscope.

It gets a line of JSON and then the file, and answers with a line of JSON and then an Arrow table.
"""

import datetime
import gc
import io
import json
import math
import os
import re
import sys
import zipfile
from array import array
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import accumulate, chain, repeat
from typing import Any
from zoneinfo import ZoneInfo

import pyarrow as pa

_BATCH = 500_000
_DAY = 86_400
_R_VECTORS = ("LGL", "INT", "REAL", "STR")
# By reader: the origin of its dates, and the seconds in a unit of each kind of date format.
_SPSS_DATES = "1582-10-14", {r"[AEJS]?DATE|YMDHMS": 1.0}
_SAS_DATES = (
    "1960-01-01",
    {r"DATETIME|DATEAMPM|.*8601DT": 1.0, r"DATE|WEEKDATE|.*8601DA|[DMY]{6}": _DAY},
)
_DATES = {
    "read_sav": _SPSS_DATES,
    "read_por": _SPSS_DATES,
    "read_dta": ("1960-01-01", {r"%-?t[cC]": 1e-3, r"%-?t?d": _DAY}),
    "read_sas7bdat": _SAS_DATES,
    "read_xport": _SAS_DATES,
}


@dataclass
class Task:
    content: bytes
    most_cells: int
    most_bytes: int
    about: dict[str, Any] = field(default_factory=dict)

    def fits(self, rows: int, columns: int, size: int = 0) -> bool:
        """Whether a table is within the limits. If not, the parent refuses it by these figures."""
        self.about |= {"shape": (rows, columns), "bytes": size}
        return rows * columns <= self.most_cells and size <= self.most_bytes


def workbook(task: Task, sheet: str | None, unsafe: list[str], lists_only: bool) -> pa.Table | None:
    """The cells, row by row, of the named sheet or of the first that is more than a few notes."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    book = _opened(task.content)
    sheets = [found for found in book.sheets_metadata if found.typ == SheetTypeEnum.WorkSheet]
    sheets.sort(key=lambda found: found.visible != SheetVisibleEnum.Visible)
    names = task.about["names"] = [found.name for found in sheets]
    best = None
    for name in () if lists_only else [name for name in names if sheet in (None, name)]:
        if name in unsafe:
            task.about["name"] = name
            return None
        found = book.get_sheet_by_name(name)
        if found.width > 1 and found.height > 2:
            best = found
            break
        best = found if found.height and best is None else best
    if best is None or best.end is None or not task.fits(best.end[0] + 1, best.end[1] + 1):
        return None
    task.about |= {"name": best.name, "merged": best.merged_cell_ranges or []}
    return pa.Table.from_batches(_cells(best.to_python(skip_empty_area=False)))


def _opened(content: bytes) -> Any:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(content))
    except CalamineError:  # it refuses harmless slips in an archive, such as two times for one file
        if not content.startswith(b"PK"):
            raise
        old, packed = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
        with zipfile.ZipFile(packed, "w") as new:
            for name in old.namelist():
                new.writestr(name, old.read(name))
        return CalamineWorkbook.from_filelike(io.BytesIO(packed.getvalue()))


def _cells(rows: list[list[Any]]) -> Iterator[pa.RecordBatch]:
    """A sheet's cells as text, and which were numbers or times.

    They are built from buffers: given a list, Arrow would spend a second on importing pandas.
    """
    step = max(_BATCH // len(rows[0]), 1)
    while rows:
        flat, rows[:step] = list(chain.from_iterable(rows[:step])), []
        texts = list(map(str.encode, map(str, flat)))
        ends = array("q", accumulate(map(len, texts), initial=0))
        buffers = [None, pa.py_buffer(ends), pa.py_buffer(b"".join(texts))]
        columns = [pa.Array.from_buffers(pa.large_string(), len(flat), buffers)]
        for kind in (float, datetime.datetime):
            flags = pa.py_buffer(bytes(map(isinstance, flat, repeat(kind))))
            columns.append(pa.Array.from_buffers(pa.uint8(), len(flat), [None, flags]))
        yield pa.RecordBatch.from_arrays(columns, ["text", "is_number", "is_time"])


def statistical(task: Task, function: str, encoding: str | None) -> pa.Table | None:
    """An SPSS, Stata or SAS file, read by this `function` of pyreadstat."""
    import pyreadstat

    def read(**settings: Any) -> Any:
        settings |= {} if function == "read_por" else {"encoding": encoding}
        return getattr(pyreadstat, function)(io.BytesIO(task.content), **settings)

    _, about = read(metadataonly=True, **({"user_missing": True} if function == "read_sav" else {}))
    rows, width = about.number_rows or 0, max(about.number_columns, 1)
    if not task.fits(rows, width, rows * sum(about.variable_storage_width.values())):
        return None
    most = 0 if rows else task.most_cells // width + 1  # some files do not state their rows
    try:
        table = read(row_limit=most)[0]
    except UnicodeError:
        raise
    except (OverflowError, ValueError):
        table = read(row_limit=most, disable_datetime_conversion=True)[0]
        task.about["bad_dates"] = _make_dates(table, about.original_variable_types, function)
    task.about |= {
        "names": list(table.columns),
        "declared": list(about.missing_ranges),
        "labels": about.column_names_to_labels,
        "meanings": {name: list(own.items()) for name, own in about.variable_value_labels.items()},
    }
    return (
        _table([_plain(column) for _, column in table.items()]) if task.fits(*table.shape) else None
    )


def _make_dates(table: Any, formats: dict[str, str | None], function: str) -> list[str]:
    """Turn the columns with date formats into dates. Return those that had impossible ones."""
    (origin, units), bad = _DATES[function], []
    for name, form in formats.items():
        unit = next((unit for start, unit in units.items() if re.match(start, form or "")), None)
        if unit and table[name].dtype.kind in "iuf":
            has_time = unit < _DAY and not re.match(r"[AEJS]?DATE\d*$", form or "")
            dates = _dates(table[name].tolist(), origin, unit, has_time)
            bad += [name] if dates.count(None) > table[name].isna().sum() else []
            table[name] = dates
    return bad


def _dates(
    values: list[Any], origin: str, unit: float, has_time: bool, zone: ZoneInfo | None = None
) -> list[str | None]:
    """Counts of `unit` seconds since the origin, as the text of dates; None where impossible.

    With a zone the values count from the origin in UTC, and are given as its clocks read.
    """
    start, dates = datetime.datetime.fromisoformat(origin), list[str | None]()
    for value in values:
        try:
            moment = start + datetime.timedelta(seconds=value * unit)
            if zone is not None:
                moment = moment.replace(tzinfo=datetime.UTC).astimezone(zone).replace(tzinfo=None)
            dates.append(str(moment if has_time else moment.date()))
        except (OverflowError, ValueError, TypeError):
            dates.append(None)
    return dates


def _plain(column: Any) -> pa.Array:
    """A pandas column as Arrow numbers or text."""
    import pandas as pd

    if column.dtype.kind in "biuf":
        return pa.array(column.to_numpy())
    if pd.api.types.infer_dtype(column) in ("integer", "floating", "mixed-integer-float"):
        return pa.array(column.to_numpy(dtype=float))
    text = column.astype(str).to_numpy(dtype=object)
    return pa.array(text, pa.large_string(), mask=column.isna().to_numpy())


def _table(columns: list[pa.Array]) -> pa.Table:
    return pa.table(columns, names=list(map(str, range(len(columns)))))


def r_data(
    task: Task, sheet: str | None, encoding: str | None, lists_only: bool
) -> pa.Table | None:
    saved, about = _RFile(task.content, encoding), task.about
    frames = saved.frames()
    about |= {"tables": list(frames), "labels": {}, "meanings": {}}
    about |= {"names": [], "nested": [], "declared": [], "zoneless": []}
    if lists_only or (frame := frames.get(sheet or next(iter(frames), ""))) is None:
        return None
    items = []
    for name, item in zip(saved.attribute(frame, "names"), frame.value, strict=True):
        if item.info.type.name in _R_VECTORS and saved.attribute(item, "dim")[1:] in ([], [1]):
            items.append((name, item))
        else:
            about["nested"].append(name)
    if not task.fits(max((len(item.value) for _, item in items), default=0), len(items)):
        return None
    columns = []
    if _names_rows(row_names := saved.attribute(frame, "row.names")):
        about["names"], columns = ["row name"], [pa.array(row_names)]
    for name, item in items:
        about["names"].append(name)
        columns.append(_r_column(saved, name, item, about))
        about["labels"][name] = next(map(str, saved.attribute(item, "label")), None)
        if codes := saved.attribute(item, "labels"):
            words = saved.attribute(dict(saved.pairs(item.attributes))["labels"], "names")
            about["meanings"][name] = list(zip(codes, words, strict=False))
    table = _table(columns)
    return table if task.fits(*table.shape) else None


class _RFile:
    """A parsed R file. Only vectors are converted; functions and environments are never run."""

    def __init__(self, content: bytes, encoding: str | None) -> None:
        from rdata import parser

        constructors = {**parser.DEFAULT_ALTREP_MAP, b"compact_intseq": _r_sequence}
        self.parsed = parser.parse_data(content, altrep_constructor_dict=constructors)
        self.encoding = encoding or "utf-8"

    def vector(self, item: Any) -> Any:
        from rdata import conversion

        bare = replace(self.parsed, object=replace(item, attributes=None))
        return conversion.convert(bare, default_encoding=self.encoding)

    def pairs(self, node: Any) -> Iterator[tuple[str, Any]]:
        while node is not None and node.info.type.name == "LIST":
            symbol = node.tag.referenced_object or node.tag
            yield str(self.vector(symbol.value)), node.value[0]
            node = node.value[1]

    def attribute(self, item: Any, name: str) -> list[Any]:
        found = dict(self.pairs(item.attributes)).get(name)
        is_vector = found is not None and found.info.type.name in _R_VECTORS
        return self.vector(found).tolist() if is_vector else []

    def frames(self) -> dict[str, Any]:
        """The data frames, named as R would reach them. Those within lists come last."""
        root, frames = self.parsed.object, dict[str, Any]()
        waiting = deque(list(self.pairs(root)) or [("data", root)])
        while waiting:
            path, item = waiting.popleft()
            if item.info.type.name != "VEC":
                continue
            classes = self.attribute(item, "class")
            if "data.frame" in classes:
                frames[path] = item
            # Not a model or a survey design: the table inside is only part of what those mean.
            elif classes in ([], ["list"]):
                names = self.attribute(item, "names") or [""] * len(item.value)
                uses = Counter(names)
                for k, (name, part) in enumerate(zip(names, item.value, strict=True), 1):
                    step = f"${name}" if name and uses[name] == 1 else f"[[{k}]]"
                    waiting.append((path + step, part))
        return frames


def _r_sequence(state: Any) -> tuple[Any, Any]:
    """Expand a sequence such as 2020:2015 from its length, start and step.

    rdata's own constructor cuts a falling one short.
    """
    import numpy as np
    from rdata.parser import RObjectType

    length, start, step = map(int, state.value)
    values = np.arange(start, start + length * step, step, dtype=np.int32)
    return replace(state.info, type=RObjectType.INT), values


def _names_rows(names: list[Any]) -> bool:
    """Whether row names say more than 1 to n, in any order. R shortens those to NA and n."""
    if any(isinstance(name, str) for name in names):
        return True
    if not names or None in names:
        return False
    return min(names) not in (0, 1) or max(names) - min(names) + 1 != len(names)


def _r_column(saved: _RFile, name: str, item: Any, about: dict[str, Any]) -> pa.Array:
    values, classes = saved.vector(item), saved.attribute(item, "class")
    if "integer64" in classes:  # kept in the bits of a double, with the lowest for missing
        whole = values.astype("=f8").view("i8")
        return pa.array(whole.astype(str), mask=whole == -(2**63))
    if values.dtype.kind == "f":  # R's NA is a NaN that would make later arithmetic warn
        values[values != values] = math.nan
    cells = values.tolist()  # a masked value is None
    if "factor" in classes:
        levels = saved.attribute(item, "levels")
        known = [level for level in dict.fromkeys(levels) if level is not None]
        order = {level: place for place, level in enumerate(known)}
        places = {code: order.get(level) for code, level in enumerate(levels, 1)}
        codes = pa.array(map(places.get, cells), pa.int32())
        return pa.DictionaryArray.from_arrays(codes, known, ordered="ordered" in classes)
    if "Date" in classes:
        return pa.array(_dates(cells, "1970-01-01", _DAY, False), pa.string())
    if "POSIXct" in classes:
        if (zone := _zone(saved.attribute(item, "tzone"))) is None:
            about["zoneless"].append(name)
        return pa.array(_dates(cells, "1970-01-01", 1, True, zone), pa.string())
    # haven keeps the codes that an SPSS file declares missing, and a range of them.
    codes, span = set(saved.attribute(item, "na_values")), saved.attribute(item, "na_range")
    if not codes and not span:
        return pa.array(cells)
    about["declared"].append(name)
    is_missing = [
        cell is None or cell in codes or (bool(span) and span[0] <= cell <= span[1])
        for cell in cells
    ]
    return pa.array(cells, mask=pa.array(is_missing, pa.bool_()))


def _zone(names: list[str | None]) -> ZoneInfo | None:
    """The time zone of an R column; None if it is unknown, or blank for the local one."""
    try:
        return ZoneInfo(names[0]) if names and names[0] else None
    except (KeyError, ValueError, OSError):
        return None


def main() -> None:
    gc.set_threshold(100_000)  # importing pandas makes many objects, and little garbage
    request = json.loads(sys.stdin.buffer.readline())
    task = Task(sys.stdin.buffer.read(), request.pop("most_cells"), request.pop("most_bytes"))
    readers: dict[str, Any] = {"workbook": workbook, "statistical": statistical, "r_data": r_data}
    try:
        table = readers[request.pop("reader")](task, **request)
    except MemoryError:
        table, task.about = None, {"error": "memory"}
    except BaseException as error:  # a panic in Rust is no Exception
        table, task.about = None, {"error": type(error).__name__, "reason": str(error)[:200]}
    if table is None or (table.nbytes > task.most_bytes and not task.fits(0, 0, table.nbytes)):
        table = pa.table({})
    sys.stdout.buffer.write(json.dumps(task.about).encode() + b"\n")
    with pa.ipc.new_stream(sys.stdout.buffer, table.schema) as stream:
        stream.write_table(table)
    sys.stdout.buffer.flush()
    os._exit(0)  # the visitor would wait while every module was taken apart


if __name__ == "__main__":
    main()

"""Write calls to the library as Python text. Users' names only ever appear as literals."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from pathscope.data.columns import codes_of
from pathscope.data.roles import RoleColumns
from pathscope.files.origin import File
from pathscope.recipes.recipe import Recipe, gap_options

_WIDTH = 88
_MOST_LISTED = 12
_ANY_TEXT = """
if hasattr(sys.stdout, "reconfigure"):  # so that any name can be printed
    sys.stdout.reconfigure(errors="backslashreplace")
"""


class Code(str):
    """Text that is already Python."""


def literal(value: Any) -> str:
    if isinstance(value, Code):
        return value
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False) if value.isprintable() else repr(value)
    if isinstance(value, Mapping):
        return _enclosed("{", [f"{literal(k)}: {literal(v)}" for k, v in value.items()], "}")
    if isinstance(value, list | tuple):
        is_pair = isinstance(value, tuple) and len(value) > 1
        return _enclosed(
            "(" if is_pair else "[", list(map(literal, value)), ")" if is_pair else "]"
        )
    if isinstance(value, float):
        return repr(float(value)) if math.isfinite(value) else 'float("inf")'
    return repr(value)


def call(start: str, *arguments: Any, **options: Any) -> Code:
    """The Python text of a call. Options that are None or empty are left out."""
    parts = list(map(literal, arguments))
    parts += [f"{name}={literal(v)}" for name, v in options.items() if v not in (None, [], {})]
    return Code(_enclosed(f"{start}(", parts, ")", one_per_line=True))


def names(frame: str, everything: Sequence[str], chosen: Sequence[str]) -> Code:
    """A list of a frame's column names: those chosen, or all but the others if that is shorter."""
    wanted = set(chosen)
    others = [name for name in everything if name not in wanted]
    in_order = [name for name in everything if name in wanted] == list(chosen)
    if not in_order or len(chosen) <= max(_MOST_LISTED, len(others)):
        return Code(literal(list(chosen)))
    return Code(f"list({frame}.columns.drop({literal(others)}))")


def columns(frame: str, everything: Sequence[str], chosen: Sequence[str]) -> Code:
    """The Python text of a frame with only the chosen columns."""
    listed = names(frame, everything, chosen)
    if listed.startswith("list("):
        wanted = set(chosen)
        others = [name for name in everything if name not in wanted]
        return call(f"{frame}.drop", columns=others) if others else Code(frame)
    return Code(f"{frame}[{listed}]")


def script(recipe: Recipe, *blocks: Sequence[str]) -> str:
    """A whole script: the imports, the reading of the table, and then the blocks of lines."""
    origin = recipe.data.origin
    table: list[str] = [_read("table", origin.file)]
    if origin.joined:
        table.append(_read("other", origin.joined))
        table.append(call("table = ps.join_tables", Code("table"), Code("other"), **origin.joining))
    for name, levels in recipe.data.levels.items():
        column = Code(f"table[{literal(name)}]")
        table.append(call(f"{column} = pd.Categorical", column, list(levels)))
    if origin.steps:
        table.append(call("table = ps.prepare", Code("table"), list(origin.steps)) + ".table")
    body = "\n\n".join("\n".join(block) for block in (table, *blocks) if block)
    imports = ["import pandas as pd"] if "= pd." in body else []
    imports.append("import pathscope as ps")
    if "= record_of(" in body:
        imports.append("from pathscope.preparing.record import record_of")
    return "\n".join(["import sys", "", *imports, _ANY_TEXT, body, ""])


def gap_arguments(recipe: Recipe) -> dict[str, Any]:
    options = gap_options(recipe.missing)
    return options | {name: options[name] or None for name in ("keep_incomplete", "fill_limits")}


def _read(variable: str, file: File) -> str:
    return call(f"{variable} = ps.read_table", file.name, **file.reading)


def _enclosed(start: str, parts: list[str], end: str, one_per_line: bool = False) -> str:
    flat = f"{start}{', '.join(parts)}{end}"
    if len(flat) <= _WIDTH - (0 if one_per_line else 20) and "\n" not in flat:
        return flat
    lines = [""]
    for part in parts:
        if lines[-1] and (one_per_line or len(lines[-1]) + len(part) > _WIDTH - 12):
            lines.append("")
        lines[-1] += f" {part}," if lines[-1] else f"{part},"
    inner = "\n".join(lines).replace("\n", "\n    ")
    return f"{start}\n    {inner}\n{end}"


def intake_lines(table: pd.DataFrame, given: RoleColumns) -> list[str]:
    """Python lines that give the table the types and the rows that `columns_by_role` gave it."""
    lines = []
    for role, frame in given.frames.items():
        for name, dtype in frame.dtypes.items():
            was_number = table[name].dtype.kind in "iuf"
            if role != "status" and isinstance(dtype, pd.CategoricalDtype) == was_number:
                column = f"table[{literal(name)}]"
                change = f'pd.to_numeric({column}, errors="coerce")'
                if was_number:
                    change = f'{column}.astype("category")'
                elif codes := codes_of(table[name]):
                    change = f"{column}.map({literal(codes)}).astype(float)"
                lines.append(f"{column} = {change}")
    if given.fills_limits:
        lines.append('table.attrs["fill_limits"] = True  # as the recipe does, though it is wrong')
    if given.missingness:
        lines.append(call("table = table.dropna", subset=list(given.missingness)))
    return list(dict.fromkeys(lines))


def single_columns(table: pd.DataFrame, given: RoleColumns, *roles: str) -> dict[str, Code]:
    """The Python text of the argument for each of these roles that has a column."""
    arguments = {}
    for role in roles:
        if (column := given.one(role)) is not None:
            arguments[role] = Code(f"table[{literal(column.name)}]")
            if role == "status":
                is_number = table[column.name].dtype.kind in "iuf"
                events = list(map(float, given.events)) if is_number else list(given.events)
                text = "" if is_number else ".astype(str)"
                arguments[role] = Code(f"{arguments[role]}{text}.isin({literal(events)})")
    return arguments

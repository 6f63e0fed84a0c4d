"""What `fit` and `mediate` share: the table and the columns that their flags name."""

import json
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from pathscope.data.columns import KINDS
from pathscope.data.grouping import matching, matching_in_order
from pathscope.errors import InputError, near_match, quote, visible
from pathscope.files.options import READING
from pathscope.files.origin import File, Origin
from pathscope.options import Options, changed, plain
from pathscope.recipes.recipe import Data, table_digest
from pathscope.report.sheets import to_csv
from pathscope.running import load


def given(flags: Namespace, declared: Options) -> dict[str, Any]:
    """The declared options that the flags set to something other than their default."""
    return changed({o.name: getattr(flags, o.name) for o in plain(declared)}, declared)


def read(flags: Namespace) -> tuple[pd.DataFrame, Data]:
    joined = File(flags.join.name) if flags.join else None
    joining, steps = {"on": flags.on} if flags.on else {}, _steps(flags.steps)
    origin = Origin(File("", given(flags, READING)), joined, joining, steps)
    table, origin = load(origin, flags.file, flags.join)
    kinds = {name: kind for kind in KINDS for name in named(flags, table, kind)}
    return table, Data(origin, table_digest(table) if flags.out else "", kinds)


def _steps(file: Path | None) -> Any:
    try:
        return () if file is None else json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {quote(file)}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{quote(file)} is not valid JSON: {error}.") from error


def named(flags: Namespace, table: pd.DataFrame, flag: str, in_order: bool = False) -> list[str]:
    """The columns that a flag's names and patterns match: in the table's order, or `in_order`."""
    entries, columns = getattr(flags, flag.replace("-", "_")), list(table.columns)
    if unmatched := [entry for entry in entries if not matching(columns, [entry])]:
        raise InputError(
            f"--{flag} names {quote(unmatched[0])}, which matches no column."
            + near_match(unmatched[0], columns)
        )
    return matching_in_order(columns, entries) if in_order else matching(columns, entries)


def print_csv(table: pd.DataFrame) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(visible(to_csv(table).decode("utf-8-sig")).encode())

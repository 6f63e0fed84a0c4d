"""Time the steps of `prepare` on a wide table and a tall one: `python -m benchmarks.preparing`.

The tables are simulated. Without `--all`, only the logarithm is timed.
"""

import argparse
import io
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pathscope as ps
from benchmarks.timing import seconds

SHAPES = ((1000, 50_000), (1_000_000, 10))
Case = tuple[str, pd.DataFrame, dict[str, Any]]


def step(kind: str, **fields: Any) -> dict[str, Any]:
    return {"step": kind, "columns": ["c*"], **fields}


def table_of(values: np.ndarray) -> pd.DataFrame:
    """Columns `c0`, `c1` and so on, after a name for each row."""
    table = pd.DataFrame(values, columns=[f"c{j}" for j in range(values.shape[1])])
    table.insert(0, "id", [f"r{i}" for i in range(len(table))])
    return table


def logarithms(rows: int, columns: int) -> Iterator[Case]:
    rng, log = np.random.default_rng(0), step("transform", to="log")
    values = rng.lognormal(size=(rows, columns))
    yield "log", table_of(values), log
    values[rng.random(values.shape, dtype=np.float32) < 0.05] = np.nan
    yield "log, with 5% missing", table_of(values), log
    file = io.BytesIO()
    table_of(values).to_parquet(file, compression=None, use_dictionary=False)
    yield "the same, from `read_table`", ps.read_table(file.getvalue()), log


def others(rows: int, columns: int) -> Iterator[Case]:
    rng = np.random.default_rng(0)
    values = rng.lognormal(size=(rows, columns))
    values[rng.random(values.shape, dtype=np.float32) < 0.05] = np.nan
    table = table_of(values)
    for to in ("z", "quartiles", "normal_scores"):
        yield to, table, step("transform", to=to)
    yield "bands", table, step("transform", to="bands", cuts=[1, 2])
    yield "under a given limit", table, step("below_limit", limit=0.3)
    yield "keep rows", table, {"step": "keep", "column": "c0", "test": ">", "value": 1}
    yield "a scale of all", table, step("scale", name="score")
    labels = {f"c{j}": f"Column {j}" for j in range(columns)}
    yield "a label for each", table, {"step": "label", "columns": labels}
    table = table_of(rng.integers(0, 4, (rows, columns)))
    yield "a missing code", table, {"step": "missing", "codes": {"c*": [3]}}
    yield "recode", table, step("recode", values={"1": 2, "3": None})
    yield "as categories", table, step("type", to="category")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true", help="time the other steps too, once each")
    groups: list[tuple[Callable[[int, int], Iterator[Case]], int]] = [(logarithms, 3)]
    if parser.parse_args().all:
        groups.append((others, 1))
    print("| step | table | seconds |\n|---|---|---|")
    for cases, repeats in groups:
        for rows, columns in SHAPES:
            for name, table, own in cases(rows, columns):
                taken = seconds(partial(ps.prepare, table, [own]), repeats)
                print(f"| {name} | {rows:,} × {columns:,} | {taken:.2f} |", flush=True)


if __name__ == "__main__":
    main()

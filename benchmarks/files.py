"""Time and memory to read tables of growing size: `python -m benchmarks.files [--large]`.

Each file is read in a process of its own, so that its peak memory is its own.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pathscope as ps
from pathscope.data.columns import column_kinds, describe_columns
from pathscope.demos import DEMOS

Writer = Callable[[Path], object]


def numbers(rows: int, columns: int, delimiter: str = ",", decimal: str = ".") -> Writer:
    """Simulated measurements of six digits, with a name for each row."""
    pool = [f"{x:.6g}".replace(".", decimal) for x in np.random.default_rng(0).normal(size=10**6)]
    return _drawn(rows, columns, pool, delimiter)


def genotypes(rows: int, columns: int) -> Writer:
    return _drawn(rows, columns, ["AA", "AG", "GG"], ",")


def _drawn(rows: int, columns: int, pool: list[str], delimiter: str) -> Writer:
    def write(path: Path) -> None:
        rng, words = np.random.default_rng(0), np.array(pool, dtype=object)
        with path.open("w") as file:
            print("id", *(f"c{j}" for j in range(columns)), sep=delimiter, file=file)
            for i in range(rows):
                row = delimiter.join(words[rng.integers(len(pool), size=columns)])
                print(f"r{i}", row, sep=delimiter, file=file)

    return write


def demo(name: str, times: int) -> Writer:
    return lambda path: pd.concat([DEMOS[name].load()] * times).to_csv(path, index=False)


def saved(rows: int, columns: int, method: str, **settings: Any) -> Writer:
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(rows, columns))).add_prefix("c")
    return lambda path: getattr(table, method)(path, **settings)


def measure(path: Path, options: dict[str, Any]) -> str:
    before, began = _peak(), time.perf_counter()
    table = ps.read_table(path, **options)
    read = time.perf_counter()
    describe_columns(table, column_kinds(table))
    described = time.perf_counter()
    return (
        f"{len(table):,} × {table.shape[1]:,} | {path.stat().st_size / 1e6:,.1f} | "
        f"{read - began:.2f} | {described - read:.2f} | {_peak() - before:,.0f}"
    )


def _peak() -> float:
    """This process's peak memory, in MB. On Linux, `resource` would start at the parent's peak."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1e3
    scale = 1e6 if sys.platform == "darwin" else 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / scale


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="go on to 1,000 by 50,000")
    cases: list[tuple[str, Writer, dict[str, Any]]] = [
        ("personality demo × 10", demo("bfi", 10), {}),
        ("personality demo × 100", demo("bfi", 100), {}),
        ("SNP demo × 10", demo("snps", 10), {}),
        ("lipid demo × 10", demo("lipids", 10), {}),
        ("numbers", numbers(1000, 500), {}),
        ("numbers", numbers(1000, 5000), {}),
        ("decimal commas", numbers(1000, 5000, ";", ","), {}),
        ("genotypes", genotypes(1000, 5000), {}),
        ("Excel", saved(1000, 500, "to_excel", index=False, engine="xlsxwriter"), {}),
        ("Parquet", saved(1000, 5000, "to_parquet"), {}),
    ]
    if parser.parse_args().large:
        cases += [
            ("numbers", numbers(1000, 50_000), {}),
            ("features in rows", numbers(50_000, 1000), {"features_in_rows": True}),
            ("genotypes", genotypes(1000, 50_000), {}),
        ]
    print("| file | table | MB | read (s) | describe columns (s) | added memory (MB) |")
    print("|---|---|---|---|---|---|")
    for name, write, options in cases:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "table.xlsx" if name == "Excel" else "table")
            write(path)
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                print(f"| {name} | {pool.submit(measure, path, options).result()} |", flush=True)


if __name__ == "__main__":
    main()

"""How the time of a Cox path grows with the rows: 200 columns in groups of 10, one thread."""

import time

from threadpoolctl import threadpool_limits

import pathscope as ps
from benchmarks.simulate.workloads import OTHER_FAMILIES, workload

_COLUMNS = 200


def seconds(rows: int) -> float:
    X, y, groups = workload("tall-cox", rows=rows)
    X, ratio = X[:, :_COLUMNS].copy(), OTHER_FAMILIES["tall-cox"].ratio
    began = time.perf_counter()
    ps.group_path(
        X, y[:, 0], groups[:_COLUMNS], family="cox", status=y[:, 1], lambda_min_ratio=ratio
    )
    return time.perf_counter() - began


def main() -> None:
    seconds(500)
    print("| rows | seconds | per 10,000 rows |\n|---|---|---|")
    for rows in (6250, 12_500, 25_000, 50_000, 100_000):
        with threadpool_limits(1):
            taken = seconds(rows)
        print(f"| {rows:,} | {taken:.2f} | {1e4 * taken / rows:.2f} |", flush=True)


if __name__ == "__main__":
    main()

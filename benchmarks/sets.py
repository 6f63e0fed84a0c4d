"""The time to fit and cross-validate overlapping sets: 300 of them over 4,000 simulated genes."""

import time
import tracemalloc

import numpy as np
import pandas as pd

import pathscope as ps

GENES, SETS, MODULE = 4000, 300, 20
CASES = [  # rows, family, method, and the largest set
    (200, "gaussian", "lasso", 200),
    (100, "gaussian", "lasso", 200),
    (200, "gaussian", "lasso", 500),
    (200, "binomial", "lasso", 200),
    (200, "gaussian", "mcp", 200),
    (200, "gaussian", "sparse_group", 200),
]


def study(rows: int, largest: int, seed: int = 0) -> tuple[pd.DataFrame, np.ndarray, ps.Sets]:
    """Genes in correlated modules, a response to three small sets, and sets of 15 genes or more.

    Sizes are even in logs, and some genes are in many sets, as in curated collections.
    """
    rng = np.random.default_rng(seed)
    modules = np.repeat(rng.normal(size=(rows, GENES // MODULE)), MODULE, axis=1)
    X = pd.DataFrame(0.5 * modules + rng.normal(size=(rows, GENES))).add_prefix("g")
    sizes, fame = np.geomspace(15, largest, SETS).round().astype(int), rng.lognormal(size=GENES)
    members = [rng.choice(X.columns, size, replace=False, p=fame / fame.sum()) for size in sizes]
    signal = sum(X[members[k]].to_numpy() @ rng.normal(size=sizes[k]) for k in (0, 20, 40))
    y = 2 * signal / np.std(signal) + rng.normal(size=rows)
    return X, y, ps.Sets({f"set {k}": own for k, own in enumerate(members)})


def main() -> None:
    print(
        "| rows | largest set | members | fit | seconds | CPU seconds | MB |\n" + "|---" * 7 + "|"
    )
    for rows, family, method, largest in CASES:
        X, y, sets = study(rows, largest)
        y = 1.0 * (y > 0) if family == "binomial" else y
        ps.group_path(X.iloc[:, :300], y, sets, method, family, n_lambdas=20)  # compiles
        began, used = time.perf_counter(), time.process_time()
        ps.group_path(X, y, sets, method, family).select()
        taken, used = time.perf_counter() - began, time.process_time() - used
        tracemalloc.start()
        ps.group_path(X, y, sets, method, family)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(
            f"| {rows} | {largest} | {sum(map(len, sets.values())):,} | {family} {method} "
            f"| {taken:.1f} | {used:.1f} | {peak:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()

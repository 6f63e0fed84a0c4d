"""Resampling with one worker and with all cores: `python -m benchmarks.resampling`."""

import os
import statistics
import time
from collections.abc import Callable

import numpy as np
from joblib import cpu_count

import pathscope as ps
from benchmarks.simulate.regression import grouped_regression
from benchmarks.simulate.workloads import WORKLOADS, workload
from pathscope.arrays import Floats
from pathscope.resampling.jobs import run_jobs
from pathscope.resampling.workers import SCHEDULER_VARIABLE, WORKERS_VARIABLE

_REPEATS = 3


def compare(name: str, work: Callable[[], Floats]) -> None:
    """Time `work` with each number of workers, in turns, so that changes of load fall on all."""
    cores, answers = cpu_count(), set()
    times: dict[int, list[float]] = {1: [], cores: []}
    for _ in range(_REPEATS + 1):
        for workers, taken in times.items():
            os.environ[WORKERS_VARIABLE] = str(workers)
            began = time.perf_counter()
            answers.add(work().tobytes())
            taken.append(time.perf_counter() - began)
    one, every = (statistics.median(times[workers][1:]) for workers in (1, cores))
    print(
        f"{name}: {one:.2f} s with 1 worker, {every:.2f} s with {cores}; {one / every:.2f} times "
        f"faster, {'the same' if len(answers) == 1 else 'DIFFERENT'} numbers",
        flush=True,
    )


def replicate(seed: int) -> Floats:
    X, y, groups = grouped_regression(60, [2] * 6, seed=seed)
    return ps.group_path(X, y, groups).select("cv").coef


if __name__ == "__main__":
    os.environ.pop(SCHEDULER_VARIABLE, None)
    path = ps.group_path(*workload("wide-corr"), lambda_min_ratio=WORKLOADS["wide-corr"].ratio)
    compare("ten-fold cross-validation of wide-corr", lambda: path.select("cv").scores)
    compare(
        "20 small tuned replicates, in processes",
        lambda: np.array(run_jobs(replicate, range(20), 0, None, processes=True)),
    )

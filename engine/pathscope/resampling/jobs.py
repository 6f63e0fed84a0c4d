"""Run independent fits side by side: on threads, in processes or on a cluster."""

import threading
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, nullcontext
from functools import partial
from typing import Any, TypeVar

from joblib import Parallel, delayed
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from pathscope.arrays import Progress
from pathscope.errors import InputError
from pathscope.resampling.cluster import on_cluster
from pathscope.resampling.parcels import Outcome, Parcel, attempt
from pathscope.resampling.workers import BLAS, CORES, is_in_job, scheduler_address, worker_count

Item = TypeVar("Item")
Result = TypeVar("Result")

# Smaller fits spend their time in Python, where threads only get in each other's way.
_CELLS_WORTH_THREADS = 100_000
# Every job in flight holds a few copies of its data.
_CELLS_IN_FLIGHT = 50_000_000
_IDLE_SECONDS = 120

_POOLS: dict[int, Any] = {}
_POOLS_LOCK = threading.Lock()


def run_jobs(
    job: Callable[[Item], Result],
    items: Sequence[Item],
    cells: int,
    progress: Progress | None,
    *,
    processes: bool = False,
) -> list[Result]:
    """Apply `job` to each item, in order. `cells` is the size of one job's data.

    `progress` runs on the calling thread, so it may touch the page, or raise to stop the rest.
    `processes` is for jobs that spend their time in Python, and that are worth a second's wait
    for the processes to start. Any job may be pickled with all that it refers to, so it must
    change nothing outside itself, and take its random numbers from its item.
    """
    results: list[Result] = []
    with BLAS.held(), closing(_outcomes(job, items, cells, processes)) as outcomes:
        for outcome in outcomes:
            if outcome is not None:
                if outcome.refusal is not None:
                    raise outcome.refusal
                results.append(outcome.value)
            if progress:
                progress(len(results) / len(items))
    return results


def is_worth_threads(cells: int) -> bool:
    return cells >= _CELLS_WORTH_THREADS


def jobs_at_once(cells: int, most: int) -> int:
    return max(1, min(most, _CELLS_IN_FLIGHT // max(cells, 1)))


def _outcomes(
    job: Callable[[Any], Any], items: Sequence[Any], cells: int, processes: bool
) -> Generator[Outcome | None, None, None]:
    """The jobs' outcomes in order. A None between them is only a chance to stop."""
    if is_in_job():  # which already has its core
        return (attempt(job, item) for item in items)
    if len(items) > 1 and (address := scheduler_address()):
        return on_cluster(address, job, items)
    cores = worker_count()
    if len(items) < 2 or not (processes or is_worth_threads(cells)):
        return (attempt(job, item) for item in items)
    at_once = jobs_at_once(cells, min(cores, len(items)))
    if processes and at_once > 1:
        return _on_threads(partial(_in_process, Parcel.of(job), cores), items, at_once, cores)
    return _on_threads(partial(attempt, job), items, at_once, cores)


def _on_threads(
    run: Callable[[Any], Outcome], items: Sequence[Any], at_once: int, cores: int
) -> Generator[Outcome | None, None, None]:
    stopped = threading.Event()

    def in_turn(item: Any) -> Outcome | None:
        with nullcontext() if stopped.is_set() else CORES.one_of(cores):
            return None if stopped.is_set() else run(item)

    pool = Parallel(at_once, backend="threading", return_as="generator", batch_size=1)
    outcomes = pool(delayed(in_turn)(item) for item in items)
    try:
        for outcome in outcomes:  # noqa: UP028  #  `yield from` would close them
            yield outcome
    except GeneratorExit:
        stopped.set()
        # If it were closed instead, joblib would warn of the unused jobs.
        try:
            outcomes.throw(InterruptedError())
        except InterruptedError:
            return
    finally:
        stopped.set()


def _in_process(parcel: Parcel, cores: int, item: Any) -> Outcome:
    """A thread waits for each job, so processes take their turn at the cores like all others.

    The pool is our own: joblib kills its shared one when any caller stops.
    """
    with _POOLS_LOCK:
        if cores not in _POOLS:
            _POOLS[cores] = ProcessPoolExecutor(cores, timeout=_IDLE_SECONDS)
        pool = _POOLS[cores]
    try:
        return pool.submit(parcel.run, item).result()
    except BrokenProcessPool as error:
        with _POOLS_LOCK:
            if _POOLS.get(cores) is pool:
                del _POOLS[cores]
        raise InputError(
            "A worker process ended abruptly, perhaps for lack of memory: try fewer workers."
        ) from error

"""Jobs that may each take a minute, such as a whole surface in one fold.

`run_jobs` gives a job a core until it ends, and can only stop between jobs. These report their own
progress, and each report is a chance to stop and to let another visitor have the core.
"""

import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from typing import TypeVar

from pathscope.arrays import Progress, share_of
from pathscope.resampling.jobs import is_worth_threads, jobs_at_once, run_jobs
from pathscope.resampling.workers import (
    BLAS,
    CORES,
    in_job,
    is_in_job,
    scheduler_address,
    worker_count,
)

Item = TypeVar("Item")
Result = TypeVar("Result")

_SECONDS_A_TURN = 0.2


def run_long_jobs(
    job: Callable[[Item, Progress | None], Result],
    items: Sequence[Item],
    cells: int,
    progress: Progress | None,
) -> list[Result]:
    """As `run_jobs`, but `job` also gets a `Progress` of its own, to call often."""
    if len(items) > 1 and not is_in_job():
        if scheduler_address():
            return run_jobs(lambda item: job(item, None), items, cells, progress)
        cores = worker_count()
        if is_worth_threads(cells):
            return _in_turns(job, items, jobs_at_once(cells, cores), cores, progress)
    results = []
    with BLAS.held(), in_job():
        for done, item in enumerate(items):
            own = share_of(progress, done / len(items), (done + 1) / len(items))
            results.append(job(item, own))
            if own:
                own(1.0)
    return results


def _in_turns(
    job: Callable[[Item, Progress | None], Result],
    items: Sequence[Item],
    at_once: int,
    cores: int,
    progress: Progress | None,
) -> list[Result]:
    shares, stopped = [0.0] * len(items), threading.Event()

    def run(place: int) -> Result:
        turn_began = -math.inf

        def report(share: float) -> None:
            nonlocal turn_began
            shares[place] = share
            if time.monotonic() - turn_began >= _SECONDS_A_TURN:
                turn.close()  # and go to the back of the queue
                turn.enter_context(CORES.one_of(cores))
                turn_began = time.monotonic()
            if stopped.is_set():
                raise InterruptedError

        with ExitStack() as turn, in_job():
            report(0.0)
            result = job(items[place], report)
        shares[place] = 1.0
        return result

    pool, results = ThreadPoolExecutor(at_once), []
    try:
        with BLAS.held():
            # In order, so that the first refusal is raised and not the quickest.
            for future in [pool.submit(run, place) for place in range(len(items))]:
                while wait([future], _SECONDS_A_TURN).not_done:
                    if progress:
                        progress(sum(shares) / len(items))
                results.append(future.result())
                if progress:
                    progress(sum(shares) / len(items))
    finally:
        stopped.set()
        pool.shutdown(wait=False, cancel_futures=True)
    return results


class Pace:
    """A `Progress` that steps of unknown number can repeat, for the chance to be stopped."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress, self._share = progress, 0.0

    def __call__(self, share: float) -> None:
        self._share = share
        self.again()

    def again(self) -> None:
        if self._progress:
            self._progress(self._share)

"""The options that say where resampling runs, for the app and for every command."""

import os
from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from pathscope.resampling.cluster import check_cluster
from pathscope.resampling.workers import (
    SCHEDULER_VARIABLE,
    WORKERS_VARIABLE,
    scheduler_address,
    worker_count,
)

_VARIABLES = {"workers": WORKERS_VARIABLE, "scheduler": SCHEDULER_VARIABLE}


def computing_arguments(parser: ArgumentParser) -> None:
    # With a default, a command's parser would erase what was given before the command.
    add = parser.add_argument_group("where folds and resamples run").add_argument
    help = f"how many at once on this computer (default: ${WORKERS_VARIABLE}, or all cores)"
    add("--workers", default=SUPPRESS, metavar="N", help=help)
    help = f"a Dask scheduler, such as tcp://127.0.0.1:8786 (default: ${SCHEDULER_VARIABLE})"
    add("--scheduler", default=SUPPRESS, metavar="ADDRESS", help=help)


@contextmanager
def computing_as(options: Namespace) -> Iterator[None]:
    """Put the flags in the environment, where every page and fit looks, and check them at once."""
    given = {name: getattr(options, flag) for flag, name in _VARIABLES.items() if flag in options}
    before = {name: os.environ[name] for name in given if name in os.environ}
    os.environ.update(given)
    try:
        worker_count()
        if address := scheduler_address():
            check_cluster(address)
        yield
    finally:
        for name in given:
            os.environ.pop(name, None)
        os.environ.update(before)

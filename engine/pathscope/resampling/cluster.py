"""Run jobs on a Dask cluster. joblib's own Dask backend would wait for ever for lost workers."""

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from importlib.metadata import version
from typing import Any

from pathscope.errors import InputError
from pathscope.resampling.parcels import Outcome, Parcel

_SECONDS_TO_ANSWER = 10.0
_SECONDS_FOR_FIRST_WORKER = 5.0
_SECONDS_FOR_REPLACEMENT = 30.0  # a worker that dies is usually restarted
_SECONDS_BETWEEN_CHECKS = 0.25
_MOST_SENDINGS = 3


def check_cluster(address: str) -> None:
    with _connected(address):
        pass


def on_cluster(
    address: str, job: Callable[[Any], Any], items: Sequence[Any]
) -> Generator[Outcome | None, None, None]:
    """The outcomes in order, and None now and then while waiting. Closing it cancels the rest."""
    with _connected(address) as client:
        from distributed import KilledWorker

        parcel, done = Parcel.of(job), 0
        for _ in range(_MOST_SENDINGS):
            try:
                [sent] = client.scatter(
                    [parcel], broadcast=True, direct=False, hash=False, timeout=_SECONDS_TO_ANSWER
                )
            except (OSError, CancelledError):  # a worker, or the scheduler, went meanwhile
                yield from _until_staffed(client, address, _SECONDS_FOR_REPLACEMENT)
                continue
            # All at once: Dask drops a worker's copy of the data whenever no job is waiting for it.
            with _answering(address):
                rest = list(items[done:])
                futures = client.map(Parcel.run, [sent] * len(rest), rest, pure=False)
            # Dask reruns a lost worker's jobs, but cancels them if the data's last copy is lost.
            with suppress(CancelledError, KilledWorker):
                for future in futures:
                    yield from _until_done(client, address, future)
                    yield future.result()
                    done += 1
                return
            with _answering(address):
                client.cancel(futures)
            yield from _until_staffed(client, address, _SECONDS_FOR_REPLACEMENT)
        raise InputError(
            f"The workers of the Dask scheduler at {address} keep dying: is memory short?"
        )


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    """A connection for one call, so that nothing stale is kept and closing it frees the data."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "A scheduler is set, but Dask is not installed: run pip install 'pathscope[dask]'."
        ) from error

    class Impatient(Client):  # type: ignore[misc]
        def start(self, **options: Any) -> None:
            # Dask's own timeout misses a port that accepts the call and then says nothing.
            try:
                super().start(**options, callback_timeout=1.5 * _SECONDS_TO_ANSWER)
            except Exception:
                self.close(timeout=_SECONDS_TO_ANSWER)
                raise

    with _answering(address):
        client = Impatient(address, timeout=_SECONDS_TO_ANSWER, set_as_default=False)
    try:
        for _ in _until_staffed(client, address, _SECONDS_FOR_FIRST_WORKER):
            pass
        _check_versions(client, address)
        yield client
    finally:
        with suppress(OSError, CancelledError):
            client.close(timeout=_SECONDS_TO_ANSWER)


@contextmanager
def _answering(address: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # Dask has many kinds, down to assertions, for a bad connection
        raise InputError(
            f"The Dask scheduler at {address} cannot be reached: check the address, and that it "
            "and its workers are running."
        ) from error


def _check_versions(client: Any, address: str) -> None:
    """Another release could quietly give other numbers."""

    # Nested, so that it is sent whole to machines that may lack Pathscope.
    def installed() -> str | None:
        try:
            return version("pathscope")
        except ImportError:
            return None

    with _answering(address):
        theirs = [
            *client.run(installed, on_error="ignore", callback_timeout=_SECONDS_TO_ANSWER).values(),
            client.run_on_scheduler(installed, callback_timeout=_SECONDS_TO_ANSWER),
        ]
    if set(theirs) != {ours := installed()}:
        raise InputError(
            f"The Dask scheduler at {address} and all its workers need Pathscope {ours} installed."
        )


def _until_staffed(client: Any, address: str, seconds: float) -> Iterator[None]:
    deadline = time.monotonic() + seconds
    while True:
        with _answering(address):
            if client.nthreads(callback_timeout=_SECONDS_TO_ANSWER):
                return
        if time.monotonic() > deadline:
            raise InputError(f"The Dask scheduler at {address} has no workers.")
        yield None
        time.sleep(_SECONDS_BETWEEN_CHECKS)


def _until_done(client: Any, address: str, future: Any) -> Iterator[None]:
    from distributed import wait

    while not future.done():
        with suppress(TimeoutError), client.as_current():
            wait([future], timeout=_SECONDS_BETWEEN_CHECKS)
        if not future.done():
            yield None
            yield from _until_staffed(client, address, _SECONDS_FOR_REPLACEMENT)

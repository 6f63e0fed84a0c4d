"""What the commands write to standard error."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from pathscope.arrays import Progress
from pathscope.notices import gathered

_BAR = 30


def say(prefix: str, text: object) -> None:
    """Print one line to standard error, without characters that would command the terminal."""
    line = "".join(c if c.isprintable() else " " for c in str(text))
    print(f"{prefix}{line}", file=sys.stderr)


def say_notices(notices: Iterable[str]) -> None:
    for notice in gathered(notices):
        say("Note: ", notice)


@contextmanager
def progress_bar(label: str) -> Iterator[Progress | None]:
    """A progress callback that draws a bar; None unless standard error is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    last = 0.0

    def update(done: float) -> None:
        nonlocal last
        if time.monotonic() - last > 0.1:
            bar, last = "#" * round(_BAR * min(done, 1)), time.monotonic()
            print(f"\r{label} [{bar:<{_BAR}}] {done:4.0%}", end="", file=sys.stderr, flush=True)

    update(0.0)
    try:
        yield update
    finally:
        print("\r" + " " * (len(label) + _BAR + 8), end="\r", file=sys.stderr, flush=True)

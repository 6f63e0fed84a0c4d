"""Run a reader in a process of its own, so that no file can end or exhaust this one."""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
import pyarrow as pa

from pathscope.errors import InputError
from pathscope.files import limits

_CHILD = Path(__file__).with_name("child.py")
_SLOTS = threading.Semaphore(2)
_SECONDS_BETWEEN_LOOKS = 0.02
_INSTEAD = "Save the table as CSV."


def read_isolated(reader: str, content: bytes, **request: Any) -> tuple[dict[str, Any], pa.Table]:
    """Run a reader of `child.py`. Return what it says, which may be `"error"`, and its table."""
    request |= {"reader": reader, "most_cells": limits.MOST_CELLS, "most_bytes": limits.MOST_BYTES}
    with _SLOTS:
        output = _run(json.dumps(request).encode() + b"\n", content)
    end = output.index(b"\n")
    about = json.loads(output[:end])
    if about.get("error") == "memory":
        raise InputError(f"Reading this file needs more memory than there is. {_INSTEAD}")
    limits.check_shape(*about.get("shape", (0, 0)))
    limits.check_bytes(about.get("bytes", 0), unpacked=True)
    return about, pa.ipc.open_stream(pa.py_buffer(output)[end + 1 :]).read_all()


def _run(request: bytes, content: bytes) -> bytes:
    memory, seconds = limits.allowance(len(content))
    child = subprocess.Popen(
        [sys.executable, "-P", _CHILD],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    faults: list[str] = []
    threading.Thread(target=_watch, args=(child, memory, seconds, faults), daemon=True).start()
    try:
        # The child reads all before it writes, and `communicate` would send 4 kB at a time.
        assert child.stdin is not None
        with suppress(OSError):  # it has ended, which is reported below
            child.stdin.writelines([request, content])
        output = child.communicate()[0]
    finally:
        child.kill()
    if faults:
        raise InputError(faults[0])
    if child.returncode:
        raise InputError(
            f"The reader failed: the file is damaged, or needs too much memory. {_INSTEAD}"
        )
    return output


def _watch(
    child: "subprocess.Popen[bytes]", memory: int, seconds: float, faults: list[str]
) -> None:
    """Kill the child if it takes too much memory or time, and add the reason to `faults`.

    The seconds are the processor's, so that other visitors' work does not count against it.
    """
    deadline = time.monotonic() + limits.MOST_SLOWDOWN * seconds
    with suppress(psutil.Error):
        process = psutil.Process(child.pid)
        while child.returncode is None and not faults:
            # On Windows a virtual environment's Python starts the real one.
            family = [process, *(process.children() if os.name == "nt" else ())]
            if sum(member.memory_info().rss for member in family) > memory:
                faults.append(_took_over(f"{memory / 2**20:,.0f} MB of memory"))
            elif sum(sum(member.cpu_times()[:2]) for member in family) > seconds:
                faults.append(_took_over(f"{seconds:,.0f} seconds of work"))
            elif time.monotonic() > deadline:
                faults.append("The computer is too busy to read this file. Try again later.")
            time.sleep(_SECONDS_BETWEEN_LOOKS)
    if faults:
        child.kill()


def _took_over(allowance: str) -> str:
    return (
        f"Reading this file took over {allowance}, the most for one of its size. It may be "
        f"damaged, or repeat a long text in very many cells. {_INSTEAD}"
    )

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
_TURNS = threading.Semaphore(2)
_SECONDS_BETWEEN_LOOKS = 0.02
_INSTEAD = "Save the table as CSV."


def read_apart(reader: str, content: bytes, **request: Any) -> tuple[dict[str, Any], pa.Table]:
    """What that function of `child.py` says, and its table. It may say `"error"` instead."""
    request |= {"reader": reader, "most_cells": limits.MOST_CELLS, "most_bytes": limits.MOST_BYTES}
    with _TURNS:
        output = _run(json.dumps(request).encode() + b"\n" + content)
    end = output.index(b"\n")
    about = json.loads(output[:end])
    if about.get("error") == "memory":
        raise InputError(f"Reading this file needs more memory than there is. {_INSTEAD}")
    limits.check_shape(*about.get("shape", (0, 0)))
    limits.check_bytes(about.get("bytes", 0), unpacked=True)
    return about, pa.ipc.open_stream(pa.py_buffer(output)[end + 1 :]).read_all()


def _run(given: bytes) -> bytes:
    memory, seconds = limits.allowance(len(given))
    child = subprocess.Popen(
        [sys.executable, "-P", _CHILD],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    excess: list[str] = []
    threading.Thread(target=_watch, args=(child, memory, seconds, excess), daemon=True).start()
    try:
        output = child.communicate(given)[0]
    finally:
        child.kill()
    if excess:
        raise InputError(
            f"Reading this file took over {excess[0]}, the most for one of its size. It may be "
            f"damaged, or repeat a long text in very many cells. {_INSTEAD}"
        )
    if child.returncode:
        raise InputError(
            f"The reader failed: the file is damaged, or needs too much memory. {_INSTEAD}"
        )
    return output


def _watch(
    child: "subprocess.Popen[bytes]", memory: int, seconds: float, excess: list[str]
) -> None:
    deadline = time.monotonic() + seconds
    with suppress(psutil.Error):
        process = psutil.Process(child.pid)
        while child.returncode is None and not excess:
            # On Windows a virtual environment's Python starts the real one.
            family = [process, *(process.children() if os.name == "nt" else ())]
            if sum(member.memory_info().rss for member in family) > memory:
                excess.append(f"{memory / 2**20:,.0f} MB of memory")
            elif time.monotonic() > deadline:
                excess.append(f"{seconds:,.0f} seconds")
            time.sleep(_SECONDS_BETWEEN_LOOKS)
    if excess:
        child.kill()

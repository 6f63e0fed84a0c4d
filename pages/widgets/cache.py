"""Results kept by the content of their inputs, within a fixed amount of memory.

Streamlit's own caches hash only a sample of a large table, and cannot show progress from inside.
"""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, TypeVar

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from pages.widgets.footprint import footprint

T = TypeVar("T")


def digest(*parts: object) -> str:
    """A key for plain values: text, numbers, and lists, dicts and dataclasses of them."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _browser() -> str | None:
    is_visit = get_script_run_ctx(suppress_warning=True) is not None
    return st.session_state.get("browser") if is_visit else None


class Cache:
    """Results by key, for all visitors. When it is full, the least recently used goes first.

    The newest entry stays even if it alone is over the budget.
    """

    def __init__(self, max_bytes: int, max_entries: int) -> None:
        self._max_bytes, self._max_entries = max_bytes, max_entries
        self._entries: OrderedDict[str, tuple[Any, dict[int, int], str | None]] = OrderedDict()
        self._lock = threading.Lock()

    def __contains__(self, key: str) -> bool:
        return key in self._entries

    def get(self, key: str, compute: Callable[[], T]) -> T:
        """The value under `key`. If there is none, it is computed and kept."""
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key][0]
        value = compute()
        buffers = footprint(value)
        with self._lock:
            self._entries[key] = value, buffers, _browser()
            while len(self._entries) > 1 and (
                len(self._entries) > self._max_entries or self.size() > self._max_bytes
            ):
                self._entries.popitem(last=False)
        return value

    def drop(self, browser: str) -> None:
        """Remove every entry that was computed for this browser."""
        with self._lock:
            for key in [key for key, entry in self._entries.items() if entry[2] == browser]:
                del self._entries[key]

    def size(self) -> int:
        """Bytes held. Many fits share one design matrix, which counts once."""
        shared: dict[int, int] = {}
        for _, buffers, _ in self._entries.values():
            shared |= buffers
        return sum(shared.values())


CACHE = Cache(max_bytes=768 * 2**20, max_entries=200)
# Apart, so that dragging a slider through many figures cannot push out the fit behind them.
FIGURES = Cache(max_bytes=64 * 2**20, max_entries=60)


def drop_results_of(browser: str) -> None:
    CACHE.drop(browser)
    FIGURES.drop(browser)

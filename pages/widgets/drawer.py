"""An expander whose long lists reach the browser only while it is open.

The browser works through every option of every list at each move of the cursor, seen or not.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

import streamlit as st

_LONG = 1000
_IS_SHUT = ContextVar("is_shut", default=False)


class Drawer:
    """An expander that takes its place on the page when it is made, and can be filled later."""

    def __init__(self, title: str, longest_list: int) -> None:
        # Opening it must then run the page again, which short lists are not worth.
        is_long = longest_list > _LONG
        on_change: Literal["rerun", "ignore"] = "rerun" if is_long else "ignore"
        self._box = st.expander(title, key=f"drawer.{title}", on_change=on_change)
        self._is_shut = is_long and not self._box.open

    @contextmanager
    def filling(self) -> Iterator[None]:
        before = _IS_SHUT.set(self._is_shut)
        try:
            with self._box:
                yield
        finally:
            _IS_SHUT.reset(before)


def is_withheld(n_options: int) -> bool:
    """Whether a list that is being drawn should offer no more than what is already chosen."""
    return n_options > _LONG and _IS_SHUT.get()

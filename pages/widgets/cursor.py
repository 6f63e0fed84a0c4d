"""The one point of a path that the slider, the charts and the tables all show."""

from collections.abc import Callable, Sequence

import numpy as np
import streamlit as st

from pages.widgets.cache import digest
from pages.widgets.charts import is_plain
from pages.widgets.choices import Choices
from pages.widgets.sweep import Sweep, interrupt_play, live_slider
from pathscope.recipes.recipe import nearest

_BY_VALUE = "value"


class Cursor:
    """Rests on the tuned point until it is moved, and returns there when `subject` changes."""

    def __init__(
        self, choices: Choices, name: str, subject: str, grid: np.ndarray, tuned: int
    ) -> None:
        self._choices, self._name, self._subject = choices, name, subject
        self._length, self._tuned = len(grid), tuned
        kind, value = choices.get(name) or (None, 0)
        if kind == _BY_VALUE:
            self.move(nearest(grid, value))

    @property
    def index(self) -> int:
        subject, index = self._choices.get(self._name) or (None, 0)
        return min(index, self._length - 1) if subject == self._subject else self._tuned

    def move(self, index: int) -> None:
        """From anywhere but its own slider, which stops playing."""
        self._slide(index)
        interrupt_play(self._name)

    def reset(self) -> None:
        self._choices.set(self._name, None)
        interrupt_play(self._name)

    def _slide(self, index: int) -> None:
        self._choices.set(self._name, (self._subject, index))

    def slider(
        self,
        label: str,
        labels: Sequence[str],
        help: str,
        width: int | None = None,
        sweep: Sweep | None = None,
    ) -> None:
        """With a `sweep`, the browser follows it while it moves."""
        if len(labels) < 2:
            return
        if sweep is not None and not is_plain():
            live_slider(self._name, label, labels, help, self.index, sweep, self._slide, width)
            return
        key = f"{self._name}.{digest(self._subject, labels)[:12]}"
        if st.session_state.get(key) != self.index:
            st.session_state[key] = self.index
        st.select_slider(
            label,
            range(len(labels)),
            format_func=labels.__getitem__,
            key=key,
            on_change=lambda: self._slide(st.session_state[key]),
            help=help,
            width=width or "stretch",
        )


def restored(value: float | None) -> tuple[str, float] | None:
    """What to store under a cursor's name, for it to go to that value of its parameter."""
    return None if value is None else (_BY_VALUE, value)


def back_button(*cursors: Cursor, also: Callable[[], None] | None = None) -> None:
    """`also` restores what else the star stands for.

    It is never disabled: during play only the browser knows that the cursor has left the star.
    """

    def reset() -> None:
        for cursor in cursors:
            cursor.reset()
        if also:
            also()

    st.button("Back to ★", on_click=reset, help="Return to the point that tuning chose.")

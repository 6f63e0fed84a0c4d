"""The one point of a path that the slider, the charts and the tables all show."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import streamlit as st

from pages.widgets.cache import digest
from pages.widgets.charts import draws_on_server
from pages.widgets.choices import Choices, bound
from pages.widgets.sweep import Sweep, interrupt_play, live_slider
from pathscope.recipes.recipe import Question, nearest

_KEY = "{}.cursor.{}"  # by question and parameter
_RESTORED = f"{_KEY}.restored"


class Cursor:
    """A position on a grid. It is at `tuned` until it is moved, and again once `fit_key` changes.

    `parameter` is its name in the recipes of `question`, and `grid` that parameter's values.
    """

    def __init__(
        self,
        choices: Choices,
        question: Question,
        parameter: str,
        fit_key: str,
        grid: np.ndarray,
        tuned: int,
    ) -> None:
        self._choices, self._fit_key = choices, fit_key
        self._name = _KEY.format(question.name, parameter)
        self._length, self._tuned = len(grid), tuned
        if (value := choices.take(_RESTORED.format(question.name, parameter))) is not None:
            self.move(nearest(grid, value))

    @property
    def index(self) -> int:
        fit_key, index = self._choices.get(self._name) or (None, 0)
        return min(index, self._length - 1) if fit_key == self._fit_key else self._tuned

    def move(self, index: int) -> None:
        """Move it by any means but its own slider, which then stops playing."""
        self._slide(index)
        interrupt_play(self._name)

    def reset(self) -> None:
        self._choices.set(self._name, None)
        interrupt_play(self._name)

    def _slide(self, index: int) -> None:
        self._choices.set(self._name, (self._fit_key, index))

    def slider(
        self,
        label: str,
        labels: Sequence[str],
        help: str,
        width: int | None = None,
        sweep: Sweep | None = None,
    ) -> None:
        """Draw its slider. With a `sweep`, the browser updates the charts during a drag."""
        if len(labels) < 2:
            return
        if sweep is not None and not draws_on_server():
            live_slider(self._name, label, labels, help, self.index, sweep, self._slide, width)
            return
        key = f"{self._name}.{digest(self._fit_key, labels)[:12]}"
        look: dict[str, Any] = {"help": help, "width": width or "stretch"}
        look |= bound(key, self.index, self._slide)
        st.select_slider(label, range(len(labels)), format_func=labels.__getitem__, **look)


def restore_cursors(choices: Choices, question: Question, values: Mapping[str, float]) -> None:
    """Send cursors to these values of their parameters, and the others to the tuned point."""
    choices.forget(_KEY.format(question.name, ""))
    choices.update({_RESTORED.format(question.name, name): at for name, at in values.items()})


def back_button(*cursors: Cursor, also: Callable[[], None] | None = None) -> None:
    """A button that returns the cursors to the tuned point, and then calls `also`.

    It is never disabled: during play only the browser knows that the cursor has left the star.
    """

    def reset() -> None:
        for cursor in cursors:
            cursor.reset()
        if also:
            also()

    st.button("Back to ★", on_click=reset, help="Return to the point that tuning chose.")

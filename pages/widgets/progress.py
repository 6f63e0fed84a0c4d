"""Progress of long work. Each update is also where Streamlit stops it if an input has changed."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar, TypeVarTuple

import streamlit as st
from plotly.graph_objects import Figure

from pages.widgets.cache import CACHE
from pathscope import compiling
from pathscope.arrays import Progress
from pathscope.errors import InputError

T = TypeVar("T")
Ts = TypeVarTuple("Ts")

_SECONDS_BETWEEN_UPDATES = 0.25


class Work:
    """One place on the page for progress, so that what is below keeps its position."""

    def __init__(self) -> None:
        self._place, self._sketch = st.empty(), st.empty()

    @contextmanager
    def step(self, text: str) -> Iterator[Progress]:
        """Yield a function that takes the fraction done, and shows it as a bar with this text."""
        last = time.monotonic()

        def update(done: float) -> None:
            nonlocal last
            if time.monotonic() - last > _SECONDS_BETWEEN_UPDATES:
                self._place.progress(min(done, 1.0), text=text)
                last = time.monotonic()

        try:
            yield update
        except InputError:
            self.clear()
            raise
        self.clear()

    def cached(
        self, key: str, text: str, compute: Callable[[*Ts, Progress], T], *arguments: *Ts
    ) -> T:
        """Look a result up, or else call `compute(*arguments, progress)` as a step."""

        def run() -> T:
            with self.step(text) as progress:
                return compute(*arguments, progress)

        return CACHE.get(key, run)

    def prepare(self, kernel: object, small_fit: Callable[[], object]) -> None:
        """Have a kernel compiled, or loaded from disk, with a word about the wait."""
        if not compiling.is_ready(kernel):
            self.say("Preparing the solver. The very first time it is compiled: about 20 seconds.")
            small_fit()
            self.clear()

    def say(self, text: str) -> None:
        self._place.info(text, icon=":material/hourglass_top:")

    def draw(self, figure: Figure) -> None:
        """Show a figure of the result so far, until the step ends."""
        self._sketch.plotly_chart(figure, config={"displayModeBar": False})

    def clear(self) -> None:
        self._place.empty()
        self._sketch.empty()

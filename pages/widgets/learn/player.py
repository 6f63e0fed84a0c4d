"""A lesson's film: the chart, and under it the controls that play it in the browser."""

from collections.abc import Callable

import streamlit as st
from plotly.io.json import to_json_plotly

from pages.widgets.cache import FIGURES, digest
from pages.widgets.charts import component, draws_on_server, last_event, show_chart
from pathscope.drawing.numbers import distinct_numbers
from pathscope.lessons.drawing import NARROW, fitted
from pathscope.lessons.film import Film
from pathscope.lessons.settings import Number

CHART = "lesson"
_HEARD, _WINDOW = "learn.reports_heard", "learn.window"
_PLAYER = component("learn/player")


def show_film(
    film: Film, film_key: str, played: Number, index: int, on_rest: Callable[[str], None]
) -> None:
    """Draw a film and its player. `on_rest` gets the position at which the visitor stops it."""
    key = f"player_{played.name}"

    def rested() -> None:
        if (rest := last_event(key, "rest")) is not None:
            st.session_state[_HEARD] = int(rest["number"])
            on_rest(str(rest["position"]))

    def measured() -> None:
        if (size := last_event(key, "window")) is not None:
            st.session_state[_WINDOW] = [int(side) for side in size]

    window = st.session_state.get(_WINDOW, [1200, 800])
    with st.container(gap=None):
        show_chart(
            film.still(index, **fitted(film.layout, *window), uirevision=film_key),
            CHART,
            follows_cursor=True,
        )
        _PLAYER(
            key=key,
            data={
                "id": film_key,
                "chart": CHART,
                "film": FIGURES.get(digest("reel", film_key), lambda: _film_json(film, played)),
                "index": index,
                "window": window,
                "heard": st.session_state.get(_HEARD, 0),
                "unable": draws_on_server(),
            },
            on_rest_change=rested,
            on_window_change=measured,
        )


def _film_json(film: Film, played: Number) -> str:
    labels = distinct_numbers((frame.position for frame in film.frames), 3)
    captions = [
        {"position": f.position, "label": label, "sentence": f.sentence, "detail": f.detail}
        for f, label in zip(film.frames, labels, strict=True)
    ]
    return to_json_plotly(
        {
            "frames": film.plotly_frames(),
            "captions": captions,
            "stops": list(film.knots or range(len(film.frames))),
            "stepName": "knot" if film.knots else "step",
            "seconds": film.seconds,
            "name": played.label,
            "help": played.help,
            "narrow": NARROW,
        }
    )

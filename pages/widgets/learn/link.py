"""The page's address is the one record of the lesson and its settings."""

from typing import Any

import streamlit as st

from pathscope.lessons.catalogue import LESSON, LessonLink, read_request
from pathscope.lessons.settings import as_text

_CHANGES, _VISITED, _LAST = "learn.changes", "learn.visited", "learn.last"


def change(name: str, value: float | str) -> None:
    """Note a changed setting. The address is written once a run, to make one entry of history."""
    st.session_state.setdefault(_CHANGES, {})[name] = as_text(value)


def reset(request: LessonLink) -> None:
    for name, value in request.lesson.defaults.items():
        change(name, value)


def current_request() -> LessonLink:
    """The lesson in the address, with any changes. A bare address gives the last lesson."""
    visited: dict[str, dict[str, str]] = st.session_state.setdefault(_VISITED, {})
    changes: dict[str, str] = st.session_state.get(_CHANGES, {})
    query = st.query_params.to_dict() or visited.get(st.session_state.get(_LAST, ""), {})
    if LESSON.name in changes:
        name = changes[LESSON.name]
        request = read_request(visited.get(name, {LESSON.name: name}))
    else:
        request = read_request(query)
        request = request.changed(changes) if changes else request
    return request


def publish(request: LessonLink, **exact: Any) -> None:
    """Put every setting in the address. `exact` overrides those that were asked for."""
    query = request.query | {name: as_text(value) for name, value in exact.items()}
    st.session_state[_VISITED][query[LESSON.name]] = query
    st.session_state[_LAST] = query[LESSON.name]
    if st.query_params.to_dict() != query:
        st.query_params.from_dict(query)
    # Not sooner: another click may interrupt this run, and its changes must not be lost.
    st.session_state.pop(_CHANGES, None)

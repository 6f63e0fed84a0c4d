"""A control for each setting. It shows what the address says, and changes the address."""

from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.widgets.learn import link
from pathscope.lessons.catalogue import LESSON, LessonLink
from pathscope.lessons.settings import SEED, Choice, Number

_MOST_BUTTONS = 3


def show_controls(request: LessonLink, beside_title: DeltaGenerator) -> None:
    chooser = request.topic.chooser
    with st.sidebar:
        st.selectbox(**_choice(LESSON, request))
        if chooser and len(chooser.options) <= _MOST_BUTTONS:
            look: dict[str, Any] = {"required": True, "label_visibility": "collapsed"}
            beside_title.segmented_control(**_choice(chooser, request), **look)
        elif chooser:
            st.selectbox(**_choice(chooser, request))
        for setting in request.lesson.controls:
            _number(setting, request)
        st.button(
            "Reset this lesson",
            on_click=link.reset,
            args=(request,),
            type="tertiary",
            icon=":material/restart_alt:",
        )


def _choice(setting: Choice, request: LessonLink) -> dict[str, Any]:
    shown = {"options": list(setting.options), "format_func": setting.options.__getitem__}
    return shown | _bound(setting, request, setting.name)


def _number(setting: Number, request: LessonLink) -> None:
    bound = _bound(setting, request, f"{request.name}.{setting.name}")
    bound |= {"min_value": setting.low, "max_value": setting.high}
    is_whole = isinstance(setting.default, int)
    bound["format"] = "%d" if is_whole else "%g"
    if setting is SEED or setting.step is None:
        st.number_input(step=1 if is_whole else 0.1, **bound)
    else:
        st.slider(step=setting.step, **bound)


def _bound(setting: Number | Choice, request: LessonLink, widget: str) -> dict[str, Any]:
    key, value = f"learn.control.{widget}", request.values[setting.name]
    if st.session_state.get(key) != value:
        st.session_state[key] = value
    return {
        "label": setting.label,
        "help": setting.help or None,
        "key": key,
        "on_change": lambda: link.change(setting.name, st.session_state[key]),
    }

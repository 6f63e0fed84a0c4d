"""A control for each setting. It shows what the address says, and changes the address."""

from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.widgets.choices import bound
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
    return shown | _arguments(setting, request, setting.name)


def _number(setting: Number, request: LessonLink) -> None:
    look = _arguments(setting, request, f"{request.name}.{setting.name}")
    look |= {"min_value": setting.low, "max_value": setting.high}
    is_whole = isinstance(setting.default, int)
    look["format"] = "%d" if is_whole else "%g"
    if setting is SEED or setting.step is None:
        st.number_input(step=1 if is_whole else 0.1, **look)
    else:
        st.slider(step=setting.step, **look)


def _arguments(setting: Number | Choice, request: LessonLink, widget: str) -> dict[str, Any]:
    """Keyword arguments for a setting's widget, which tie it to the address."""
    key, value = f"learn.control.{widget}", request.values[setting.name]
    look = {"label": setting.label, "help": setting.help or None}
    return look | bound(key, value, partial(link.change, setting.name))

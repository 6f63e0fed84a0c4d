"""The controls that change how a file is read."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import streamlit as st

from pages.widgets.cache import CACHE, digest
from pages.widgets.dataset import Upload
from pages.widgets.messages import literal
from pathscope import InputError
from pathscope.errors import listing
from pathscope.files.content import TEXT, WORKBOOK, content_of, format_of
from pathscope.files.options import READING, missing_words
from pathscope.files.workbooks import sheet_names

_AUTOMATIC = "Automatic"


def reading_controls(upload: Upload, reading: Mapping[str, Any], key: str) -> dict[str, Any]:
    """Draw the options that suit the file, starting from `reading`. Return those that are set."""
    kind, sheets = CACHE.get(digest("format", upload.digest), lambda: _look_inside(upload))
    key = f"{key}.{digest(upload.digest, reading)[:16]}"
    places = (
        st.container(horizontal=True),
        st.container(),
        st.container(horizontal=True, gap="medium"),
    )
    chosen: dict[str, Any] = {}
    for name, option in READING.items():
        if not (option.label and option.suits(kind)):
            continue
        label, value, own = option.label, reading.get(name, option.default), f"{key}.{name}"
        if option.type is bool:
            chosen[name] = places[2].checkbox(label, value, own, option.help) or None
        elif option.range:
            look: dict[str, Any] = {"placeholder": _AUTOMATIC, "help": option.help, "key": own}
            chosen[name] = places[0].number_input(label, *option.range, value, 1, **look)
        elif option.type == list[str] | None:
            help = f"Separate them with semicolons. {option.help}"
            look = {"placeholder": "Such as -99; not done", "help": help, "key": own}
            words = places[1].text_input(label, "; ".join(missing_words(value)), **look)
            chosen[name] = [word.strip() for word in words.split(";") if word.strip()] or None
        else:
            with places[0]:
                names = option.choices or dict(zip(sheets, sheets, strict=True))
                chosen[name] = optional_choice(label, names, value, own)
    if codes := reading.get("missing_in"):
        label = literal(f"Read the codes in {listing(codes, 3)} as missing")
        chosen["missing_in"] = codes if places[2].checkbox(label, True, f"{key}.codes") else None
    return {name: value for name, value in chosen.items() if value is not None}


def optional_choice(
    label: str, names: Mapping[str, str], value: str | None, key: str
) -> str | None:
    """A list that starts with Automatic. A recipe may bring a value that the list lacks."""
    shown = {"": _AUTOMATIC, **({} if value is None else {value: value}), **names}
    options = list(shown)
    return st.selectbox(label, options, options.index(value or ""), shown.__getitem__, key) or None


def _look_inside(upload: Upload) -> tuple[str, list[str]]:
    """The format, and the sheets. Why a file is unreadable has been said already."""
    kind, sheets = TEXT, []
    with suppress(InputError):
        content = content_of(upload.content)
        kind = format_of(content)
        if kind == WORKBOOK and isinstance(content, bytes):
            sheets = sheet_names(content)
    return kind, sheets

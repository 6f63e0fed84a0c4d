"""The controls that change how a file is read."""

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from pages.widgets.cache import CACHE, digest
from pages.widgets.dataset import Upload
from pages.widgets.messages import literal
from pathscope.errors import listing
from pathscope.files.options import READING, missing_words
from pathscope.files.preview import Preview, preview_of

_AUTOMATIC = "Automatic"
_MOST_LONG_COLUMNS = 100


def reading_controls(
    upload: Upload, reading: Mapping[str, Any], key: str, columns: Sequence[str] = ()
) -> dict[str, Any]:
    """Draw the options that suit the file, starting from `reading`. Return those that are set."""
    kind, sheets = (preview := _preview(upload, reading)).kind, preview.sheets
    key = f"{key}.{digest(upload.digest, reading)[:16]}"
    rows, lists, words = (st.container(horizontal=True) for _ in range(3))
    flags = st.container(horizontal=True, gap="medium")
    chosen: dict[str, Any] = {}
    for name, option in READING.items():
        if not (option.label and (bool(sheets) if name == "sheet" else option.suits(kind))):
            continue
        label, value, own = option.label, reading.get(name, option.default), f"{key}.{name}"
        if option.type is bool:
            chosen[name] = flags.checkbox(label, value, own, option.help) or None
        elif name == "wide":
            chosen[name] = _wide_controls(value or (), columns, own)
        elif option.range:
            look: dict[str, Any] = {"placeholder": _AUTOMATIC, "help": option.help, "key": own}
            chosen[name] = rows.number_input(label, *option.range, value, 1, **look)
        elif option.type == list[str] | None:
            help = f"Separate them with semicolons. {option.help}"
            look = {"placeholder": f"Such as {option.example}", "help": help, "key": own}
            text = words.text_input(label, "; ".join(missing_words(value)), **look)
            chosen[name] = [word.strip() for word in text.split(";") if word.strip()] or None
        else:
            with lists:
                names = option.choices or dict(zip(sheets, sheets, strict=True))
                chosen[name] = optional_choice(label, names, value, own)
    if codes := reading.get("missing_in"):
        label = literal(f"Keep my answers on the codes in {listing(codes, 3)}")
        chosen["missing_in"] = codes if flags.checkbox(label, True, f"{key}.codes") else None
    return {name: value for name, value in chosen.items() if value is not None}


def optional_choice(
    label: str, names: Mapping[str, str], value: str | None, key: str
) -> str | None:
    """A list that starts with Automatic. A recipe may bring a value that the list lacks."""
    shown = {"": _AUTOMATIC, **({} if value is None else {value: value}), **names}
    options = list(shown)
    return st.selectbox(label, options, options.index(value or ""), shown.__getitem__, key) or None


def raw_rows(upload: Upload, reading: Mapping[str, Any]) -> None:
    """Show the file as it is, so that its rows and columns can be named in the controls."""
    if (rows := _preview(upload, reading).rows) is not None:
        st.caption("The file's own rows. Below, say by their numbers where the names and data are.")
        st.container(key="raw_rows").dataframe(
            rows, height=min(28 * len(rows) + 34, 258), row_height=28
        )


def _preview(upload: Upload, reading: Mapping[str, Any]) -> Preview:
    needed = {name: reading.get(name) for name in ("sheet", "delimiter", "encoding")}
    return CACHE.get(
        digest("preview", upload.digest, needed), lambda: preview_of(upload.content, needed)
    )


def _wide_controls(chosen: Sequence[str], columns: Sequence[str], key: str) -> list[str] | None:
    st.caption("For a long table, with a row for each sample and measure, name its three columns.")
    options = ["", *dict.fromkeys([*chosen, *columns[:_MOST_LONG_COLUMNS]])]
    with st.container(horizontal=True):
        names = [
            st.selectbox(
                label,
                options,
                k + 1 if chosen else 0,
                lambda n: n or "None",
                f"{key}.{k}",
                accept_new_options=True,
            )
            for k, label in enumerate(
                ("Samples are in", "What was measured is in", "Values are in")
            )
        ]
    return [name for name in names if name] or None

"""Figures and tables on the page."""

import json
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st
from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.recipes.result import with_cursor
from pathscope.report import paper
from pathscope.report.document import cell_number, without_zero_p
from pathscope.report.sheets import to_csv

_CONFIG = {
    "displaylogo": False,
    "modeBarButtons": [["toImage"]],
    "doubleClick": False,
}
_ROW_HEIGHT, _WIDEST, _FEW_LETTERS = 30, 520, 10
_SCROLLING = """<style>
.st-key-scrolling { overflow: auto hidden }
.st-key-scrolling > div { min-width: 760px }
.st-key-scrolling::-webkit-scrollbar { height: 8px }
.st-key-scrolling::-webkit-scrollbar-thumb { background: #8A8F98; border-radius: 4px }
</style>"""
_blank = lru_cache(maxsize=32)(style.blank)
_PAPER = {"template": paper.TEMPLATE, "pngScale": paper.PNG_SCALE, "width": paper.WIDTH}


def component(name: str, preamble: str = "") -> Any:
    """A Streamlit component, from the HTML and the script of this name under this folder."""
    stem = Path(__file__).parent / name
    html, js = (stem.with_suffix(kind).read_text(encoding="utf-8") for kind in (".html", ".js"))
    return st.components.v2.component(stem.name, html=html, js=preamble + js)


_PREAMBLE = f"const PAPER = {json.dumps(_PAPER)};\n{paper.asset('save_figure.js')}\n"
_LIVE = component("live_chart", _PREAMBLE)


def last_event(component: str, event: str) -> Any:
    """What a component last sent under this event, or None if it has left the page since."""
    return st.session_state.get(component, {}).get(event)


def draws_on_server() -> bool:
    """Whether the browser has found that it cannot draw on the charts, so that the server must."""
    return bool(st.session_state.get("cannot_draw_in_place"))


def show_chart(
    figure: Figure,
    key: str,
    on_click: Callable[..., None] | None = None,
    cursor: tuple[float, float | None] | None = None,
    follows_cursor: bool = False,
    saves_cursor: bool = True,
) -> None:
    """Draw a figure. `on_click` gets the numbers that its click layer holds for the point.

    `cursor` is a point to ring, or with no y, the place of a vertical line. A figure that
    `follows_cursor` is redrawn in place. The chart downloads as `key`.svg and `key`.png,
    with the cursor if it `saves_cursor`.
    """
    # Drawing in place and the downloads both need Plotly's global and its private fields.
    # Without them, Plotly's own camera button is the way to save a chart.
    unable = draws_on_server()
    in_place, live = follows_cursor and not unable, f"{key}_live"
    camera = {"filename": key, "scale": paper.PNG_SCALE}
    config = _CONFIG | {"displayModeBar": unable, "toImageButtonOptions": camera}

    def clicked() -> None:
        if on_click and (numbers := last_event(live, "click")) is not None:
            on_click(*map(int, numbers))

    def selected() -> None:
        points = [p for p in st.session_state[key]["selection"]["points"] if "customdata" in p]
        if on_click and points:
            numbers = points[0]["customdata"]
            on_click(*map(int, numbers.values() if isinstance(numbers, dict) else numbers))

    with st.container(gap=None):
        if unable:
            on_select: Any = selected if on_click else "ignore"
            shown = figure if cursor is None else with_cursor(Figure(figure), *cursor)
            st.plotly_chart(
                shown, key=key, config=config, on_select=on_select, selection_mode="points"
            )
            return
        st.plotly_chart(
            _blank(figure.layout.height) if in_place else figure, key=key, config=config
        )
        _LIVE(
            key=live,
            data={
                "chart": key,
                "cursor": cursor,
                "cursorMarks": paper.cursor_marks(*cursor) if cursor and saves_cursor else None,
                "figure": in_place and figure.to_json(validate=False),
                "takesClicks": on_click is not None,
            },
            on_click_change=clicked,
            on_unable_change=lambda: st.session_state.update(cannot_draw_in_place=True),
        )


def show_diagram(figure: Figure, key: str, on_click: Callable[..., None] | None = None) -> None:
    """Draw a diagram, which a narrow window scrolls: its words do not shrink with its boxes."""
    st.html(_SCROLLING)
    with st.container(key="scrolling"):
        show_chart(figure, key, on_click, follows_cursor=True)


def show_table(table: pd.DataFrame, key: str, most_rows: int = 12) -> None:
    """Draw a table, with numbers to four significant digits whatever their size."""
    shown = table.copy()
    config: dict[str, Any] = {}
    for name in table.select_dtypes("float").columns:
        shown[name] = ["" if pd.isna(value) else cell_number(value, name) for value in table[name]]
        config[name] = st.column_config.TextColumn(alignment="right")
    for name in (name for name, dtype in table.dtypes.items() if dtype.kind == "O"):
        # The grid would cut long names until they are alike.
        if (letters := table[name][:200].astype(str).str.len().max()) > _FEW_LETTERS:
            config[name] = st.column_config.Column(width=min(6 * int(letters) + 30, _WIDEST))
    height = _ROW_HEIGHT * min(len(table), most_rows) + 36
    st.container(key=key).dataframe(
        shown, hide_index=True, column_config=config, height=height, row_height=_ROW_HEIGHT
    )


def offer_download(label: str, table: Callable[[], pd.DataFrame], file_name: str) -> None:
    """A button for a table as CSV, with every digit. The table is only built if it is asked for."""
    offer_file(label, lambda: to_csv(without_zero_p(table())), file_name)


def offer_file(
    label: str, content: Callable[[], str | bytes], name: str, mime: str = "text/csv", **look: Any
) -> None:
    """A download button that does not run the page again."""
    icon = ":material/download:"
    st.download_button(label, content, name, mime, on_click="ignore", icon=icon, **look)

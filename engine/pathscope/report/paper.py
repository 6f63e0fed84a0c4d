"""Figures as they go into a paper: dark on white, whatever the app's theme."""

from pathlib import Path
from typing import Any

from plotly.graph_objects import Figure

from pathscope.drawing import style

WIDTH = 860
PNG_SCALE = 3

_HEIGHT = 450
_INK = "#1B1F24"
_AXIS = {
    "gridcolor": "#E6E8EB",
    "zerolinecolor": "#B9BEC5",
    "linecolor": "#6B7280",
    "tickcolor": "#6B7280",
    "automargin": True,
    "title": {"standoff": 10, "font": {"size": 13}},
}
_WALL = {"gridcolor": "#D5D8DD", "backgroundcolor": "#FFFFFF"}
TEMPLATE = {
    "layout": {
        "font": {"family": "Arial, Helvetica, sans-serif", "size": 12, "color": _INK},
        "colorway": style.PALETTE,
        "paper_bgcolor": "#FFFFFF",
        "plot_bgcolor": "#FFFFFF",
        "xaxis": _AXIS | {"showgrid": False, "showline": True, "ticks": "outside", "ticklen": 4},
        "yaxis": _AXIS | {"ticklabelstandoff": 4},
        "scene": {"xaxis": _WALL, "yaxis": _WALL, "zaxis": _WALL},
    }
}


def on_paper(figure: Figure) -> dict[str, Any]:
    """A copy of the figure's data and layout, in the white template and at a fixed size."""
    spec = figure.to_dict()
    size = {"width": WIDTH, "height": _HEIGHT}
    return {"data": spec["data"], "layout": size | spec["layout"] | {"template": TEMPLATE}}


def cursor_marks(x: float, y: float | None) -> dict[str, list[style.Spec]]:
    """The app's cursor as traces and shapes to add: a ring, or with no y, a vertical line."""
    if y is None:
        line = {"type": "line", "x0": x, "x1": x, "yref": "y domain", "y0": 0, "y1": 1}
        return {"data": [], "shapes": [line | {"line": {"color": style.GREY, "width": 2}}]}
    # A trace, because Plotly squashes a shape of fixed size on a log axis.
    ring = {"size": 22, "color": "rgba(255,255,255,0.55)", "line": {"color": "#222222", "width": 2}}
    place = {"x": [x], "y": [y], "cliponaxis": False, "showlegend": False}
    return {"data": [{"type": "scatter", "mode": "markers", "marker": ring} | place], "shapes": []}


def asset(name: str) -> str:
    """A script or style sheet kept beside this file."""
    return Path(__file__).with_name(name).read_text(encoding="utf-8")

"""Panels, lines and dots, in sizes that can be read from the back of a room."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pathscope.arrays import Floats
from pathscope.drawing import style
from pathscope.drawing.style import Spec

_HEIGHT, _STACKED = 400, 320
_AROUND = 420  # pixels of the page's own text and controls
NARROW = 640
_TEXT = {"size": 14}


class Subplot(NamedTuple):
    title: str
    x: Spec
    y: Spec
    across: tuple[float, float]


def axis(title: str, limits: Sequence[float], **options: Any) -> Spec:
    look = {"title": {"text": title, "font": _TEXT, "standoff": 6}, "tickfont": {"size": 13}}
    look |= {"range": list(limits), "automargin": False, "zeroline": False}
    return style.axis() | look | options


def padded(values: Any, share: float = 0.06) -> tuple[float, float]:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    pad = share * (high - low) or 1.0
    return low - pad, high + pad


def side_by_side(panels: int, gap: float) -> list[tuple[float, float]]:
    width = (1 + gap) / panels
    return [(k * width, min((k + 1) * width - gap, 1.0)) for k in range(panels)]


def layout(panels: Sequence[Subplot], legend: bool = False) -> Spec:
    spec: Spec = {"height": _HEIGHT, "annotations": [], "showlegend": legend}
    spec["margin"] = {"l": 58, "r": 12, "t": 58 if legend else 30, "b": 48}
    spec["legend"] = {"orientation": "h", "x": 0.5, "xanchor": "center", "font": _TEXT}
    spec["legend"] |= {"yref": "container", "y": 1, "yanchor": "top"}
    spec["legend"] |= {"itemclick": False, "itemdoubleclick": False}
    for k, panel in enumerate(panels):
        x, y = _axes(k).values()
        spec[f"xaxis{x[1:]}"] = panel.x | {"domain": list(panel.across), "anchor": y}
        spec[f"yaxis{y[1:]}"] = panel.y | {"anchor": x}
        place = {"xref": f"{x} domain", "yref": f"{y} domain", "font": {"size": 15}}
        spec["annotations"].append(style.corner_note(f"<b>{panel.title}</b>") | place)
    return spec


def fitted(spec: Spec, width: int, height: int) -> Spec:
    """The layout for a window of this size: taller on a projector, and stacked on a phone."""
    across = sorted(name for name in spec if name.startswith("xaxis"))
    if width >= NARROW or len(across) == 1:
        return spec | {
            "height": int(np.clip(height - _AROUND, _HEIGHT, 0.6 * max(width, 2 * _HEIGHT)))
        }
    stacked = spec | {"height": _STACKED * len(across) + 60, "margin": spec["margin"] | {"t": 90}}
    if not spec["showlegend"]:
        stacked["margin"] = spec["margin"]
    for x, (low, high) in zip(across, side_by_side(len(across), 0.28 / len(across)), strict=True):
        y = x.replace("x", "y", 1)
        stacked[x] = spec[x] | {"domain": [0, 1]}
        stacked[y] = spec[y] | {"domain": [max(1 - high, 0), 1 - low], "showticklabels": True}
    return stacked


def line(panel: int, name: str, x: Any, y: Any, colour: str, width: float = 2, **look: Any) -> Spec:
    look = {"color": colour, "width": width, "simplify": False} | look
    return _trace(panel, name, x, y) | {"mode": "lines", "line": look}


def through(
    panel: int, name: str, points: Floats, colour: str, width: float = 2, **look: Any
) -> Spec:
    return line(panel, name, points[:, 0], points[:, 1], colour, width, **look)


def lines(panel: int, name: str, x: Floats, columns: Floats, colour: str, **look: Any) -> Spec:
    """One line for each column, as a single trace."""
    gapped = style.strands(name, x, columns)
    return line(panel, name, gapped["x"], gapped["y"], colour, **look)


def dots(panel: int, name: str, x: Any, y: Any, colour: Any, size: float = 11, **look: Any) -> Spec:
    marker = {"color": colour, "size": size, "opacity": 1} | look
    return _trace(panel, name, x, y) | {"mode": "markers", "marker": marker, "cliponaxis": False}


def words(panel: int, x: Any, y: Any, text: Sequence[str], side: str, colour: Any = None) -> Spec:
    font: Spec = dict(_TEXT)
    if colour is not None:
        font["color"] = (
            style.legible(colour) if isinstance(colour, str) else list(map(style.legible, colour))
        )
    look = {"mode": "text", "text": list(text), "textposition": side, "textfont": font}
    return _trace(panel, "words", x, y) | look | {"cliponaxis": False}


def cursor(panel: int, x: float, limits: Sequence[float]) -> Spec:
    return line(panel, "cursor", [x, x], limits, style.GREY)


def keyed(trace: Spec) -> Spec:
    """The same trace, with its name in the legend."""
    return trace | {"showlegend": True}


def _trace(panel: int, name: str, x: Any, y: Any) -> Spec:
    points = {"x": np.asarray(x, dtype=np.float64), "y": np.asarray(y, dtype=np.float64)}
    look = {"type": "scatter", "name": name, "hoverinfo": "skip", "showlegend": False}
    return look | points | _axes(panel)


def _axes(panel: int) -> dict[str, str]:
    number = str(panel + 1) if panel else ""
    return {"xaxis": f"x{number}", "yaxis": f"y{number}"}


def truth_label(effect: float) -> str:
    return f"True effect {effect:g}".replace("-", "−")


def translucent(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},0.2)"

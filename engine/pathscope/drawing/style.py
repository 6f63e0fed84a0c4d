"""What all figures share: colours, safe text, and the layer that takes clicks."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from pathscope.arrays import Floats
from pathscope.errors import visible

Spec = dict[str, Any]

SCORE_RANGE_NOTE = "yellow is better, and the worst fifth is all one shade"
# Okabe and Ito's colours, then Paul Tol's, less those that vanish on white or on black.
PALETTE = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#999933",
    "#AA4499",
    "#44AA99",
    "#CC6677",
)
GREY = "#8A8F98"
FAINT = "rgba(138,143,152,0.35)"
ALERT = "#D55E00"
ZERO_LINE = {"zeroline": True, "zerolinecolor": GREY}

# Wide enough for most axes, since Plotly draws the chart again whenever it must widen one.
_MARGIN = {"l": 72, "r": 10, "t": 28, "b": 56}
_LABEL_LENGTH = 22


def colour(rank: int) -> str:
    return PALETTE[rank % len(PALETTE)]


def legible(colour: str) -> str:
    """The colour to use for text, since the palette's blue is too dim on a dark page."""
    return "#2A8AC6" if colour == PALETTE[0] else colour


def plain(text: object, most: int = 60) -> str:
    """A user's text as Plotly must get it to show it literally, shortened in the middle."""
    text = visible(str(text))
    if len(text) > most:
        text = f"{text[: most - most // 3 - 1]}…{text[-(most // 3) :]}"
    return html.escape(text, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def figure(
    traces: Sequence[Spec], height: int, note: str = "", reach: int | str = 0, **layout: Any
) -> Figure:
    """A figure in the shared style, with `note` above its top left corner.

    The pointer finds the closest point within `reach` pixels, or with `"x"`, at any height.
    """
    base: Spec = {"height": height, "showlegend": False, "margin": _MARGIN, "dragmode": False}
    if note:
        base["annotations"] = [corner_note(note)]
    if reach == "x":
        base |= {"hovermode": "x", "hoverdistance": -1}
    elif reach:
        base |= {"hovermode": "closest", "hoverdistance": reach}
    # Validation would take most of the time of a cursor move; the tests validate instead.
    spec = {"data": list(traces), "layout": base | layout}
    try:
        return Figure(spec, _validate=False)
    except TypeError:  # that argument is private, and may go
        return Figure(spec)


def scatter(name: str, mode: str, x: Any, y: Any, hover: Any = None, **look: Any) -> Spec:
    """A scatter trace. `hover` is each point's text; without it, the trace ignores the pointer."""
    trace = {"type": "scatter", "name": name, "mode": mode, "x": x, "y": y} | look
    if hover is None:
        return trace | {"hoverinfo": "skip"}
    return trace | {"hovertext": hover, "hovertemplate": "%{hovertext}<extra></extra>"}


def strands(name: str, x: Floats, columns: Floats, **line: Any) -> Spec:
    """A line for each column as one trace, with gaps between them: far quicker to draw."""
    gapped = np.vstack([columns, np.full(columns.shape[1], np.nan)]).T.ravel()
    across = np.tile(np.append(x, np.nan), columns.shape[1])
    return scatter(name, "lines" if len(x) > 1 else "markers", across, gapped, line=line)


def blank(height: int) -> Figure:
    return figure([], height, xaxis={"visible": False}, yaxis={"visible": False})


def axis(title: str = "", **options: Any) -> Spec:
    return {"title": {"text": title}, "automargin": True, "fixedrange": True} | options


def corner_note(text: str) -> Spec:
    position = {"xref": "paper", "yref": "paper", "x": 0, "y": 1, "yanchor": "bottom"}
    look = {"xanchor": "left", "align": "left", "showarrow": False, "font": {"size": 12}}
    return {"text": text, **position, **look}


def end_labels(x: float, heights: Floats, names: Sequence[object], colours: Sequence[str]) -> Spec:
    """Names to the right of where lines end. Text in a trace draws far quicker than annotations."""
    text = [f"  {plain(name, _LABEL_LENGTH)}" for name in names]
    look: Spec = {
        "textfont": {"color": list(map(legible, colours)), "size": 12},
        "textposition": "middle right",
    }
    return scatter("labels", "text", [x] * len(names), heights, text=text, cliponaxis=False, **look)


def margin_for(names: Sequence[object]) -> Spec:
    """Margins that leave room for the `end_labels` of these names."""
    widest = max((min(len(str(name)), _LABEL_LENGTH) for name in names), default=0)
    return _MARGIN | {"r": 14 + int(6.2 * widest)}


def steps_axis(title: str, labels: Sequence[str], most_ticks: int = 100) -> Spec:
    """An axis whose positions 0, 1, 2, ... stand for the labels."""
    every = -(-len(labels) // most_ticks)
    ticks = {"tickvals": list(range(0, len(labels), every)), "ticktext": list(labels[::every])}
    return axis(title, range=[-0.5, len(labels) - 0.5], showgrid=False, zeroline=False) | ticks


def score_heatmap(scores: Floats) -> Spec:
    """A heatmap of tuning scores, in which yellow is low."""
    scale = {"colorscale": "Viridis", "reversescale": True}
    look = {"colorbar": {"thickness": 12, "outlinewidth": 0}, "xgap": 1, "ygap": 1}
    return {"type": "heatmap", "z": scores, "hoverinfo": "skip"} | scale | look


def score_range(scores: Floats) -> Spec:
    """A heatmap's range of colours. The worst corners would flatten the valley that matters."""
    finite = scores[np.isfinite(scores)]
    low, high = np.quantile(finite, [0, 0.8]) if len(finite) else (0, 0)
    return {"zmin": low, "zmax": high} if low < high else {}


def class_heatmap(z: Floats, fills: Sequence[str]) -> Spec:
    """A heatmap of classes. `z` holds each cell's place in `fills`."""
    steps = [[(i + end) / len(fills), fill] for i, fill in enumerate(fills) for end in (0, 1)]
    scale = {"zmin": -0.5, "zmax": len(fills) - 0.5, "colorscale": steps, "showscale": False}
    return {"type": "heatmap", "z": z, "hoverinfo": "skip"} | scale


def star(x: float, y: float) -> Spec:
    """The tuned point, on a heatmap."""
    marker = {"symbol": "star", "color": "#FFFFFF", "size": 15}
    marker["line"] = {"color": "#222222", "width": 1.5}
    return scatter("chosen", "markers", [x], [y], marker=marker, cliponaxis=False)


def click_layer(x: np.ndarray, y: np.ndarray, points: Any, text: Sequence[str]) -> Spec:
    """Invisible markers that show `text` on hover, and hand back their `points` when clicked."""
    return {
        "type": "scatter",
        "name": "cursor",
        "mode": "markers",
        "x": x,
        "y": y,
        "customdata": np.column_stack([points]).astype(np.int32),
        "text": np.array(text, dtype=object),
        "hovertemplate": "%{text}<extra></extra>",
        "marker": {"color": "rgba(138,143,152,0)", "size": 8},
    }


def round_ticks(low: float, high: float) -> Floats:
    """Two to five round numbers between the limits."""
    if not low < high:
        return np.array([low])
    steps = 10 ** np.floor(np.log10((high - low) / 5)) * np.array([1, 2, 5, 10])
    step = steps[np.argmax((high - low) / steps < 5)]
    return step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)


def spread(positions: Floats, gap: float, low: float, high: float) -> Floats:
    """Move labels apart until neighbours are `gap` apart, keeping their order."""
    order = np.argsort(positions, kind="stable")
    offsets = gap * np.arange(len(order))
    packed = positions[order] - offsets
    # The mean of pushing up from below and down from above keeps a crowd centred.
    packed = (np.maximum.accumulate(packed) + np.minimum.accumulate(packed[::-1])[::-1]) / 2
    result = np.empty(len(order))
    result[order] = np.clip(packed, low, high - offsets.max(initial=0.0)) + offsets
    return result


def penalty_axis(lambdas: Floats, title: str, is_log: bool) -> Spec:
    spec = axis(title, zeroline=False, exponentformat="power")
    first, last = np.log10(lambdas[[0, -1]]) if is_log else lambdas[[0, -1]]
    pad = 0.02 * (first - last) or 1.0
    spec["range"] = [first + pad, last - pad]
    if is_log:
        decades = first - last
        spec |= {"type": "log", "dtick": 1 if decades > 2 else "D2" if decades > 0.8 else "D1"}
        spec |= {"minorloglabels": "complete", "tickformat": ".3~g"}
    return spec

"""A study's correlations as a clustered heatmap, and its standardized differences."""

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from pathscope.describing.correlations import MOST_SEARCHED, Correlations
from pathscope.drawing import style
from pathscope.errors import InputError, count

# Blue against orange, which every kind of colour vision tells apart. Every cell is opaque, so the
# scale means the same on a light page and on a dark one.
_DIVERGING = [
    [0, "#08519C"],
    [0.25, "#6BAED6"],
    [0.5, "#F0F0F0"],
    [0.75, "#F5A25D"],
    [1, "#A63603"],
]
_MOST_WRITTEN = 20  # columns, for each cell to show its number
_MOST_DIFFERENCES, _NEGLIGIBLE = 40, 0.1
_LABEL_LENGTH = 28


def correlations_figure(found: Correlations) -> Figure:
    order, size = found.clustered_order(), len(found.r)
    r, n = found.r[np.ix_(order, order)], found.n[np.ix_(order, order)]
    labels = np.array(found.labels, dtype=object)[order]
    whole = [style.plain(label) for label in labels]
    hover = [
        [f"{whole[i]}<br>{whole[j]}<br>r = {r[i, j]:.3f}, n = {n[i, j]:,}" for j in range(size)]
        for i in range(size)
    ]
    cells = {"type": "heatmap", "z": r, "zmin": -1, "zmax": 1, "colorscale": _DIVERGING}
    cells |= {"xgap": 1, "ygap": 1, "hovertext": hover, "hoverongaps": False}
    cells["hovertemplate"] = "%{hovertext}<extra></extra>"
    cells["colorbar"] = {"thickness": 12, "outlinewidth": 0, "tickvals": [-1, -0.5, 0, 0.5, 1]}
    if size <= _MOST_WRITTEN:
        text = [["" if np.isnan(value) else f"{value:z.2f}" for value in row] for row in r]
        cells |= {"text": text, "texttemplate": "%{text}", "textfont": {"size": 11}}
    ticks = [style.plain(label, _LABEL_LENGTH) for label in labels]
    longest = min(max(map(len, labels)), _LABEL_LENGTH)
    return style.figure(
        [cells],
        int(np.clip(30 * size, 200, 640)) + 70 + 4 * longest,
        f"{found.title}{_hidden(found)}",
        xaxis=style.steps_axis("", ticks) | {"tickangle": -45, "showline": False},
        yaxis=style.steps_axis("", ticks) | {"range": [size - 0.5, -0.5]},
    )


def _hidden(found: Correlations) -> str:
    if (hidden := found.among - len(found.r)) == 0:
        return ""
    searched = f" of the first {MOST_SEARCHED:,}" if found.among > MOST_SEARCHED else ""
    return f": the {len(found.r)} most correlated columns{searched}, with {hidden:,} hidden"


def differences_figure(summary: pd.DataFrame) -> Figure:
    """Each column's standardized difference, the largest on top. `summary` is the tidy table."""
    rows = summary.drop_duplicates("column").dropna(subset="smd")
    if rows.empty:
        raise InputError("Standardized differences need a by column with at least two groups.")
    shown = rows.sort_values("smd", ascending=False, kind="stable")[:_MOST_DIFFERENCES]
    smd, places = shown["smd"].to_numpy(), np.arange(len(shown))
    is_finite = np.isfinite(smd)
    end = 1.1 * smd[is_finite].max(initial=2 * _NEGLIGIBLE)
    hover = [f"{style.plain(label)}: {d:.3f}" for label, d in zip(shown["label"], smd, strict=True)]
    symbols = np.where(is_finite, "circle", "triangle-right").tolist()
    marker = {"color": style.legible(style.PALETTE[0]), "size": 9, "symbol": symbols}
    line = {"type": "line", "x0": _NEGLIGIBLE, "x1": _NEGLIGIBLE, "yref": "paper", "y0": 0, "y1": 1}
    note = f"Under {_NEGLIGIBLE}, the dashed line, is usually taken as negligible"
    if hidden := len(rows) - len(shown):
        note += f"; {count(hidden, 'smaller one')} hidden"
    ticks = [style.plain(label, _LABEL_LENGTH) for label in shown["label"]]
    points = style.scatter("differences", "markers", np.minimum(smd, end), places, hover)
    return style.figure(
        [points | {"marker": marker, "cliponaxis": False}],
        110 + 22 * len(shown),
        note,
        20,
        xaxis=style.axis("Absolute standardized difference", range=[0, end]),
        yaxis=style.steps_axis("", ticks) | {"range": [len(shown) - 0.5, -0.5], "showgrid": True},
        shapes=[line | {"line": {"color": style.GREY, "dash": "dash", "width": 1}}],
    )

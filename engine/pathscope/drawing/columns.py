"""A glance at one column of a table."""

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from pathscope.arrays import LARGEST_VALUE, Floats
from pathscope.data.columns import NUMBER, as_numbers
from pathscope.data.levels import level_name, ordered_levels
from pathscope.drawing import style

_MOST_LEVELS, _MOST_BINS = 12, 25


def column_figure(column: pd.Series, kind: str) -> Figure:
    """A histogram of a number, or the counts of its levels: in order, or else the commonest."""
    title, note = style.plain(column.name), ""
    if kind == NUMBER:
        values = as_numbers(column)
        values = values[np.abs(values) < LARGEST_VALUE]
        if len(values) and np.ptp(values) > 1e-9 * np.abs(values).max():
            counts, edges = np.histogram(values, bins=_edges(values))
            x = (edges[1:] + edges[:-1]) / 2
        else:
            counts, x = np.array([len(values)]), values[:1]
        xaxis = style.axis(title)
    else:
        levels = column.value_counts()
        levels = levels[levels > 0].rename(index=level_name)
        if len(levels) <= _MOST_LEVELS and levels.index.is_unique:
            levels = levels[list(ordered_levels(column))]
        counts = levels.to_numpy()[:_MOST_LEVELS]
        x = np.arange(len(counts))
        names = [style.plain(level, 14) for level in levels.index[:_MOST_LEVELS]]
        xaxis = style.axis(title, tickvals=x.tolist(), ticktext=names)
        if len(levels) > _MOST_LEVELS:
            note = f"The commonest {_MOST_LEVELS} of {len(levels):,} values"
    bars = {"type": "bar", "x": x, "y": counts, "marker": {"color": style.PALETTE[0]}}
    return style.figure(
        [bars | {"hovertemplate": "%{y} rows<extra></extra>"}],
        260,
        note,
        xaxis=xaxis,
        yaxis=style.axis("Rows"),
        bargap=0.08,
    )


def _edges(values: Floats) -> Floats:
    """The edges of the bins. Where most values lie on a grid, each bin takes as many of its points.

    Otherwise a score's histogram would look like a comb.
    """
    distinct, counts = np.unique(values, return_counts=True)
    low, span = distinct[0], distinct[-1] - distinct[0]
    is_common = counts >= max(2, len(values) / 200)
    if is_common.sum() < 2 or counts[is_common].sum() < 0.8 * len(values):
        return np.histogram_bin_edges(values, min(_MOST_BINS, len(distinct)))
    spacing = np.median(np.diff(distinct[is_common]))
    width = spacing * np.ceil(span / spacing / _MOST_BINS)
    return low - spacing / 2 + width * np.arange((span + spacing / 2) // width + 2)

"""Selection frequencies: how often each group or pathway is chosen again in a resample."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.drawing.numbers import percent
from pathscope.errors import count

_MOST_BARS = 25


def frequencies_figure(
    frequencies: pd.DataFrame,
    noun: str,
    colours: Mapping[Hashable, str] | None = None,
    draw: str = "resample",
) -> Figure:
    """A bar for each. `frequencies` has the names first, then `share`, falling, and `in_fit`."""
    # What the fit holds is drawn however rarely it comes back: that is the news.
    shown = frequencies.sort_values("in_fit", ascending=False, kind="stable")[
        :_MOST_BARS
    ].sort_index()
    names, kept = shown.iloc[:, 0].tolist(), shown["in_fit"].tolist()
    fills = [
        (colours or {}).get(name, style.PALETTE[0]) if is_kept else style.FAINT
        for name, is_kept in zip(names, kept, strict=True)
    ]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": shown["share"].to_numpy(),
        "y": np.arange(len(shown)),
        "marker": {"color": fills},
        "text": [
            f"{percent(share)}{'' if is_kept else ' (not in this fit)'}"
            for share, is_kept in zip(shown["share"], kept, strict=True)
        ],
        "textposition": "auto",
        "hovertext": [style.plain(name) for name in names],
        "hovertemplate": "%{hovertext}: %{text}<extra></extra>",
    }
    hidden = len(frequencies) - len(shown)
    note = "Coloured: in this fit"
    if hidden:
        note += f" · {count(hidden, f'more {noun}')} in the CSV"
    yaxis = style.steps_axis("", [style.plain(name, 30) for name in names] or [""])
    return style.figure(
        [bars],
        100 + 26 * max(len(shown), 2),
        note,
        xaxis=style.axis(f"Share of {draw}s", range=[0, 1.02], tickformat=".0%"),
        yaxis=yaxis | {"range": yaxis["range"][::-1]},
    )

"""Each confirmed set as a bar, divided among its members by their shares of the evidence."""

from collections.abc import Hashable, Mapping

import pandas as pd
from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.drawing.numbers import percent
from pathscope.errors import count

_MOST_SETS = 12
_DARK = (style.PALETTE[0], style.PALETTE[7])  # the fills on which black is hard to read


def shares_figure(shares: pd.DataFrame, noun: str, colours: Mapping[Hashable, str]) -> Figure:
    """`shares` has a row for each member: its `set`, its name under `noun`, and its `share`."""
    names = list(dict.fromkeys(shares["set"]))
    names, hidden = names[:_MOST_SETS], len(names[_MOST_SETS:])
    shares = shares[shares["set"].isin(names)]
    pairs = list(zip(shares[noun], map(percent, shares["share"]), strict=True))
    fills = [colours[member] for member in shares[noun]]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": shares["share"].to_numpy(),
        "base": (shares.groupby("set")["share"].cumsum() - shares["share"]).to_numpy(),
        "y": [names.index(name) for name in shares["set"]],
        "marker": {
            "color": fills,
            "line": {"color": "#FFFFFF", "width": 1.5},
        },
        "text": [f"{style.plain(member, 26)}<br>{share}" for member, share in pairs],
        "textfont": {"color": ["#FFFFFF" if fill in _DARK else "#000000" for fill in fills]},
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "hovertext": [f"{style.plain(member)}: {share}" for member, share in pairs],
        "hovertemplate": "%{hovertext}<extra></extra>",
    }
    sizes = shares["set"].value_counts()
    yaxis = style.steps_axis("", [f"{name.capitalize()} ({sizes[name]} {noun}s)" for name in names])
    return style.figure(
        [bars],
        90 + 46 * len(names),
        f"{count(hidden, 'more set')} in the CSV" if hidden else "",
        barmode="overlay",
        uniformtext={"minsize": 11, "mode": "hide"},
        xaxis=style.axis("Share of the set's evidence", range=[0, 1], tickformat=".0%"),
        yaxis=yaxis | {"range": yaxis["range"][::-1]},
    )

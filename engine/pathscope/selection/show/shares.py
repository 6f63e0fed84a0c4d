"""Each confirmed set as a bar, divided among its members by their shares of the evidence."""

from collections.abc import Hashable, Mapping

from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.drawing.numbers import percent
from pathscope.errors import count
from pathscope.selection.show.findings import Findings

_MOST_SETS = 12


def shares_figure(findings: Findings, colours: Mapping[Hashable, str]) -> Figure:
    shares = findings.shares()
    names = list(dict.fromkeys(shares["set"]))[:_MOST_SETS]
    shares = shares[shares["set"].isin(names)]
    pairs = list(zip(shares["group"], map(percent, shares["share"]), strict=True))
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": shares["share"].to_numpy(),
        "base": (shares.groupby("set")["share"].cumsum() - shares["share"]).to_numpy(),
        "y": [names.index(name) for name in shares["set"]],
        "marker": {
            "color": [colours[group] for group in shares["group"]],
            "line": {"color": "#FFFFFF", "width": 1.5},
        },
        "text": [f"{style.plain(group, 26)}<br>{share}" for group, share in pairs],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "hovertext": [f"{style.plain(group)}: {share}" for group, share in pairs],
        "hovertemplate": "%{hovertext}<extra></extra>",
    }
    sizes = shares["set"].value_counts()
    yaxis = style.steps_axis("", [f"{name.capitalize()} ({sizes[name]} groups)" for name in names])
    hidden = len(findings.sets) - len(names)
    return style.figure(
        [bars],
        90 + 46 * len(names),
        f"{count(hidden, 'more set')} in the CSV" if hidden else "",
        barmode="overlay",
        uniformtext={"minsize": 11, "mode": "hide"},
        xaxis=style.axis("Share of the set's evidence", range=[0, 1], tickformat=".0%"),
        yaxis=yaxis | {"range": yaxis["range"][::-1]},
    )

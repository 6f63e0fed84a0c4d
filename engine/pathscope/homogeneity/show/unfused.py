"""Each coefficient's own estimate and interval, behind the value that its group shares."""

import numpy as np
from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.drawing.numbers import number
from pathscope.homogeneity.results import FusionFit
from pathscope.homogeneity.show.colours import COLOURS, Focus

_MOST_NAMED = 45


def unfused_figure(fit: FusionFit, focus: Focus) -> Figure:
    """Draw the groups from the largest shared value down, and likewise the members of each."""
    table = fit.unfused().iloc[focus.columns]
    table = table.assign(name=focus.names, colour=focus.colours(fit.shared[focus.columns]))
    table = table.sort_values(["shared", "estimate"], ascending=False, ignore_index=True)
    is_named = len(table) <= _MOST_NAMED
    ends = np.column_stack([table["lower"], table["upper"], np.full(len(table), np.nan)]).ravel()
    faint = {"color": style.GREY, "width": 1.5 if is_named else 0.7}
    traces = [style.scatter("intervals", "lines", np.repeat(table.index, 3), ends, line=faint)]
    for colour, members in table.groupby("colour"):
        # A step for each member, so that neighbours of one group join up into a bar.
        across = (members.index.to_numpy()[:, None] + np.array([-0.5, 0.5, np.nan])).ravel()
        line = {"color": COLOURS[colour], "width": 4}
        traces.append(
            style.scatter(
                "groups", "lines", across, np.repeat(members["shared"].to_numpy(), 3), line=line
            )
        )
    hover = [
        f"{style.plain(row.name)}: {number(row.estimate)} ({number(row.lower)} to "
        f"{number(row.upper)})<br>Its group: {number(row.shared)}"
        for row in table.itertuples()
    ]
    marker = {"color": style.GREY, "size": 7 if is_named else 4, "opacity": 1}
    places, estimates = table.index.to_numpy(), table["estimate"].to_numpy()
    traces.append(style.scatter("estimates", "markers", places, estimates, hover, marker=marker))
    xaxis = style.steps_axis("", [style.plain(name, 18) for name in table["name"]] or [""])
    return style.figure(
        traces,
        340,
        "Bars: the groups. Dots: each estimate on its own, with its 95% interval",
        reach="x",
        xaxis=xaxis | {"showticklabels": is_named},
        yaxis=style.axis(focus.quantity) | style.ZERO_LINE,
    )

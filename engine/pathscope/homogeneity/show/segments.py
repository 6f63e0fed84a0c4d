"""CARDS's preliminary estimates in order, cut into segments."""

import numpy as np
from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.drawing.numbers import number
from pathscope.errors import count
from pathscope.homogeneity.cards import CardsSurface
from pathscope.homogeneity.results import FusionFit
from pathscope.homogeneity.show.colours import COLOURS, Focus

_MOST_NAMES = 40


def segments_figure(surface: CardsSurface, delta: float, fit: FusionFit, focus: Focus) -> Figure:
    first = focus.shown(surface._solution.grid.preliminary)
    segments, final = surface.segments(delta)[focus.columns], fit.shared[focus.columns]
    order = np.lexsort((first, segments))
    x, names = np.arange(len(order)), [style.plain(focus.names[j], 20) for j in order]
    colours = [COLOURS[c] for c in focus.colours(final)[order]]
    pad = 0.06 * np.ptp(np.append(first, final)) if len(x) else 0.0
    low = np.append(first, final).min(initial=np.inf) - pad
    high = np.append(first, final).max(initial=-np.inf) + pad
    cuts = np.append(0, np.cumsum(np.bincount(segments))) - 0.5
    odd = list(zip(cuts[:-1:2], cuts[1::2], strict=False))
    edges = [edge for a, b in odd for edge in (a, b, b, a, a, None)]
    bands = style.scatter("segments", "none", edges, [low, low, high, high, low, None] * len(odd))
    bands |= {"fill": "toself", "fillcolor": "rgba(138,143,152,0.16)"}
    dashes = {"symbol": "line-ew", "size": 11, "line": {"color": colours, "width": 2}}
    fitted = style.scatter("fitted", "markers", x, final[order], marker=dashes)
    named = zip(names, order, strict=True)
    hover = [f"{name}: {number(first[j])}, then {number(final[j])}" for name, j in named]
    marker = {"color": colours, "size": 8}
    dots = style.scatter("preliminary", "markers", x, first[order], hover, marker=marker)
    xaxis = style.axis("Rank", zeroline=False, showgrid=False, range=[-0.5, len(x) - 0.5])
    if len(x) <= _MOST_NAMES:
        xaxis = style.steps_axis("", names or [""]) | {"tickangle": -50}
    note = f"● first estimate, — fitted value. Stripes are the {count(len(cuts) - 1, 'segment')}"
    return style.figure(
        [bands, fitted, dots],
        420,
        note,
        reach=20,
        xaxis=xaxis,
        yaxis=style.axis(focus.quantity, **({"range": [low, high]} if pad else {})),
    )

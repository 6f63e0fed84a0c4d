"""Every mediator's evidence for its two edges."""

import numpy as np
from plotly.graph_objects import Figure
from scipy.special import ndtri

from pathscope.arrays import Floats
from pathscope.drawing import style
from pathscope.drawing.numbers import p_value
from pathscope.pathways.findings import CONFIRMED, LEFT_OUT, SELECTED, verdicts
from pathscope.pathways.inference.false_discovery import adafilter_threshold
from pathscope.pathways.solution import MediationSolution

_MOST_OTHERS = 1500
_MOST_NAMES = 20
# Where a name's middle lies from its point, and a name's size, as shares of the axes.
_SIDES = {
    "top center": (0, 0.05),
    "bottom center": (0, -0.05),
    "middle left": (-0.045, 0),
    "middle right": (0.045, 0),
}
_NAME_SIZE = 0.05, 0.04
_RING: style.Spec = {"symbol": "circle-open", "line": {"width": 2}}
_MARKERS: dict[str, style.Spec] = {
    "the others": {"color": style.FAINT, "size": 6},
    SELECTED: {"color": style.PALETTE[1], "size": 11} | _RING,
    LEFT_OUT: {"color": style.PALETTE[2], "size": 11, "symbol": "diamond"},
    CONFIRMED: {"color": style.PALETTE[2], "size": 11},
}


def evidence_figure(solution: MediationSolution, level: float = 0.05) -> Figure:
    """The z-scores of each mediator's two edges. A click gives its position."""
    evidence, names = solution.evidence, solution.study.mediators
    (first, second), found = evidence.p_values, verdicts(solution, level)
    across, up = _as_z(first), _as_z(second)
    others = np.setdiff1d(np.arange(len(first)), list(found))
    hidden = max(len(others) - _MOST_OTHERS, 0)
    others = others[np.argsort(np.hypot(across, up)[others], kind="stable")[hidden:]]
    cut = float(_as_z(np.array(adafilter_threshold(first, second, level))))
    right, top = 1.08 * max(across.max(), cut + 1), 1.12 * max(up.max(), cut + 1)
    sides = _label_sides(list(found)[:_MOST_NAMES], across / right, up / top)
    line = {"color": style.GREY, "width": 1, "dash": "dash"}
    corner = [cut, cut, right], [top, cut, cut]
    traces = [style.scatter("cut", "lines", *corner, line=line, showlegend=False)]
    note = f"A pathway needs both edges. Beyond the dashes it is confirmed at {100 * level:g}%"
    if hidden:
        note += f". {hidden:,} near 0 not drawn"
    for name, marker in _MARKERS.items():
        these = [j for j in found if found[j] == name] if name != "the others" else others.tolist()
        hover = [
            f"{style.plain(names[j])}<br>p from the exposure: {p_value(first[j], 2)}"
            f"<br>p to the outcome: {p_value(second[j], 2)}<br>q-value: "
            f"{p_value(evidence.q_values[j], 2)}"
            for j in these
        ]
        trace = style.scatter(name, "markers+text", across[these], up[these], hover, marker=marker)
        trace["text"] = [style.plain(names[j], 16) if j in sides else "" for j in these]
        trace["customdata"] = np.array(these, dtype=np.int32)[:, None]
        if name != "the others":
            trace["textposition"] = [sides.get(j, "top center") for j in these]
        traces.append(trace | {"cliponaxis": False})
    xaxis = style.axis("Evidence for the edge from the exposure (z)", range=[-0.1, right])
    yaxis = style.axis("Evidence for the edge to the outcome (z)", range=[-0.1, top])
    legend: style.Spec = {"showlegend": True, "legend": {"traceorder": "reversed"}}
    return style.figure(traces, 420, note, reach=20, xaxis=xaxis, yaxis=yaxis, **legend)


def _as_z(p_values: Floats) -> Floats:
    return -ndtri(np.maximum(p_values, 1e-300) / 2)


def _label_sides(named: list[int], across: Floats, up: Floats) -> dict[int, str]:
    """Put each name in turn on the side that least overlaps the points and the names so far."""
    taken, sides = [np.array([across[j], up[j]]) for j in named], {}
    for j in named:
        places = np.array([across[j], up[j]]) + list(_SIDES.values())
        others = [place for k, place in enumerate(taken) if k != named.index(j)]
        gaps = np.abs(places[:, None] - np.reshape(others, (-1, 2)))
        best = int(np.maximum(1 - gaps / _NAME_SIZE, 0).prod(axis=2).sum(axis=1).argmin())
        sides[j] = list(_SIDES)[best]
        taken.append(places[best])
    return sides

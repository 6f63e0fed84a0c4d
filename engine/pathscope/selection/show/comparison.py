"""Methods side by side: their scores, and the groups each keeps."""

import numpy as np
from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.drawing.numbers import number
from pathscope.errors import count
from pathscope.selection.methods import METHODS
from pathscope.selection.results import GroupPath
from pathscope.selection.show.findings import Findings
from pathscope.selection.show.path import group_colours
from pathscope.selection.sweeps import MethodComparison

_MOST_GROUPS = 20
_SHORT = {"sparse_group": "sparse", "gel": "GEL", "cmcp": "cMCP"}


def _method_axis(comparison: MethodComparison) -> style.Spec:
    return style.steps_axis("", [_short_name(fit.path) for fit in comparison.fits])


def _short_name(path: GroupPath) -> str:
    name = _SHORT.get(path.method, METHODS[path.method].label)
    if 0 < path.alpha < 1:
        return "Elastic net" if path.method == "lasso" else f"{name} + ridge"
    return name


def scores_figure(comparison: MethodComparison) -> Figure:
    table, first = comparison.to_frame(), comparison.fits[0]
    scores, marker = table["score"].to_numpy(), {"color": style.PALETTE[0], "size": 11}
    hover = list(map(number, scores))
    trace = style.scatter("scores", "markers", np.arange(len(table)), scores, hover, marker=marker)
    note = f"{'Higher' if first.larger_is_better else 'Lower'} is better"
    if first.standard_errors is not None:
        errors = table["standard_error"].to_numpy()
        trace["error_y"] = {"type": "data", "array": errors, "color": style.GREY}
        note += "; bars: ±1 SE"
    return style.figure(
        [trace],
        340,
        note,
        xaxis=_method_axis(comparison),
        yaxis=style.axis(first.score_label, zeroline=False),
    )


def kept_groups_figure(comparison: MethodComparison, findings: Findings | None = None) -> Figure:
    path = comparison.fits[0].path
    norms = np.array([fit.path.group_norms[fit.index] for fit in comparison.fits])
    order = np.argsort(-norms.sum(axis=0), kind="stable")[: norms.any(axis=0).sum()]
    shown, hidden = order[:_MOST_GROUPS], len(order[_MOST_GROUPS:])
    names, colours = [path.group_labels[g] for g in shown], group_colours(path._solution, findings)
    methods, rows = np.nonzero(norms[:, shown])
    sizes = norms[methods, shown[rows]]
    marker = {"size": 4 + 17 * np.sqrt(sizes / (norms.max() or 1.0)), "opacity": 1}
    marker |= {"color": [colours[names[row]] for row in rows], "line": {"width": 0}}
    hover = [
        f"{style.plain(names[i])}: effect {number(s)}" for i, s in zip(rows, sizes, strict=True)
    ]
    trace = style.scatter("kept", "markers", methods, rows, hover, marker=marker)
    marks = {} if findings is None else findings.marks
    labels = [marks.get(name, "") + style.plain(name, 24) for name in names]
    yaxis = style.steps_axis("", labels or [""])
    yaxis |= {"range": [max(len(shown), 1) - 0.4, -0.6], "showgrid": True}
    note = "Groups kept; a larger dot is a larger effect" if len(shown) else "No group is kept"
    if any(label.startswith("✓") for label in labels):
        note += "; ✓ confirmed"
    if hidden:
        note += f"; {count(hidden, 'weaker group')} not drawn"
    height = max(340, 70 + 24 * len(shown))
    return style.figure([trace], height, note, xaxis=_method_axis(comparison), yaxis=yaxis)

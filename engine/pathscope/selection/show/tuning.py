"""The tuning curve."""

from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.drawing.curves import curve_traces
from pathscope.selection.show.path import HEIGHT, path_axis, point_labels
from pathscope.selection.solution import GroupSolution
from pathscope.selection.tuning import Tuning


def tuning_figure(path: GroupSolution, fit: Tuning, *, against: str = "lambda") -> Figure:
    axis = path_axis(path, against)
    traces = curve_traces(axis.x, fit.scores, fit.standard_errors, fit.index, point_labels(path))
    note = f"★ chosen; {'higher' if fit.larger_is_better else 'lower'} is better"
    if (simplest := fit.index_1se) is not None:
        other, note = simplest, "★ best; ◆ simplest within 1 SE (bars)"
        if fit.rule == "1se":
            other, note = fit.index_min, "★ simplest within 1 SE (bars); ◆ best"
        marker = {"symbol": "diamond", "size": 10, "color": style.PALETTE[2]}
        point = [axis.x[other]], [fit.scores[other]]
        traces.insert(-2, style.scatter("other rule", "markers", *point, marker=marker))
    return style.figure(
        traces,
        HEIGHT,
        note,
        reach="x",
        xaxis=axis.spec,
        yaxis=style.axis(fit.score_label, zeroline=False),
    )

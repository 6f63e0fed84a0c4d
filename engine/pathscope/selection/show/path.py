"""The solution path, and the horizontal axis it shares with the tuning curve."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from plotly.graph_objects import Figure

from pathscope.arrays import Floats
from pathscope.drawing import style
from pathscope.drawing.numbers import number
from pathscope.drawing.style import Spec
from pathscope.errors import check_choice, count
from pathscope.selection.methods import METHODS
from pathscope.selection.solution import GroupSolution, PathArrays

SHOWS = {
    "norms": "Group effect (norm)",
    "standardized": "Standardized coefficient",
    "coefficients": "Coefficient",
}
AXES = {"lambda": "Penalty (λ)", "fraction": "Fraction of progress"}
HEIGHT = 340
_MOST_LABELLED = 10
_MOST_GROUPS = 60
_MOST_LINES = 300


@dataclass(frozen=True, eq=False)
class PathAxis:
    """The points' positions on a horizontal axis that has the smallest model on the left."""

    x: Floats
    spec: Spec


def path_axis(path: PathArrays, against: str) -> PathAxis:
    check_choice("against", against, AXES)
    if against == "fraction":
        return PathAxis(path.fraction, style.axis(AXES[against], zeroline=False))
    # A straight line between knots is only right on a linear axis.
    is_log = not METHODS[path.method].exact and path.lambdas[-1] > 0
    return PathAxis(path.lambdas, style.penalty_axis(path.lambdas, AXES[against], is_log))


def group_colours(path: GroupSolution) -> dict[Hashable, str]:
    colours = np.array(style.PALETTE, dtype=object)[path.entry_rank % len(style.PALETTE)]
    return dict(zip(path.group_labels, colours, strict=True))


def point_labels(path: GroupSolution) -> list[str]:
    if not path.solver.selects:
        points = zip(path.lambdas, path.df, strict=True)
        return [f"λ = {number(lam)}<br>{df:.1f} degrees of freedom" for lam, df in points]
    return [
        f"λ = {number(lam)}<br>{count(kept, 'group')} selected"
        for lam, kept in zip(path.lambdas, path.n_selected, strict=True)
    ]


def path_figure(
    path: GroupSolution, *, show: str = "norms", against: str = "lambda", tuned: int | None = None
) -> Figure:
    """Draw the path. The groups that are largest at the point `tuned` are labelled first."""
    check_choice("show", show, SHOWS)
    axis = path_axis(path, against)
    order = _by_entry(path)
    if tuned is not None:
        order = order[np.argsort(-path.group_norms[tuned, order], kind="stable")]
    labelled, faint = order[:_MOST_LABELLED], order[_MOST_LABELLED:_MOST_GROUPS]
    lines = {g: _lines(path, g, show) for g in [*labelled, *faint]}
    hidden = len(path.group_labels) - len(lines)
    values = np.hstack([np.zeros((len(axis.x), 1)), *lines.values()])
    low, high = float(values.min()), float(values.max())
    pad = 0.05 * (high - low) or 1.0

    colours = group_colours(path)
    traces = []
    if len(faint):
        background = np.hstack([lines[g] for g in faint])[:, :_MOST_LINES]
        traces.append(style.strands("others", axis.x, background, color=style.FAINT, width=1))
    for g in labelled:
        label = path.group_labels[g]
        name = style.plain(label)
        traces.append(style.strands(name, axis.x, lines[g], color=colours[label], width=2))
    if not path.converged.all():
        failed = axis.x[~path.converged]
        marker = {"color": style.ALERT, "symbol": "x"}
        traces.append(style.scatter("not converged", "markers", failed, 0 * failed, marker=marker))
    points = np.arange(len(axis.x))
    traces.append(style.click_layer(axis.x, values.max(axis=1), points, point_labels(path)))

    ends = np.array([lines[g][-1, np.abs(lines[g][-1]).argmax()] for g in labelled])
    heights = style.spread(ends, 0.066 * (high - low + 2 * pad), low, high + pad / 2)
    names = [path.group_labels[g] for g in labelled]
    end = axis.x.max() if against == "fraction" else axis.x[-1]
    traces.insert(0, style.end_labels(end, heights, names, [colours[name] for name in names]))
    notes = [f"{len(faint)} more in grey"] if len(faint) else []
    if hidden:
        notes.append(f"{count(hidden, 'group')} not drawn")
    if not path.converged.all():
        notes.append("× did not converge")
    return style.figure(
        traces,
        HEIGHT,
        "; ".join(notes),
        reach="x",
        xaxis=axis.spec,
        yaxis=style.axis(SHOWS[show], range=[low - pad, high + pad]),
        margin=style.margin_for(names),
    )


def _by_entry(path: GroupSolution) -> np.ndarray:
    """The groups that are ever in the model: the earliest first, then the largest."""
    present = path.group_norms > 0
    order = np.lexsort((-path.group_norms.max(axis=0), present.argmax(axis=0)))
    return order[present[:, order].any(axis=0)]


def _lines(path: GroupSolution, group: int, show: str) -> Floats:
    if show == "norms":
        return path.group_norms[:, [group]]
    members = path.problem.columns_of(group)
    coef = path.coef[:, members].reshape(len(path.lambdas), len(members), -1)
    if show == "standardized":
        X, w = path.problem.X[:, members], path.sample.weights
        coef = coef * np.sqrt(w @ (X - w @ X) ** 2)[:, None]
    return coef.reshape(len(coef), -1)

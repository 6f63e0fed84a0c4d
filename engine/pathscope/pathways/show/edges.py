"""One mediator's two edges, as added-variable plots."""

import numpy as np
from plotly.graph_objects import Figure

from pathscope.arrays import Floats
from pathscope.drawing import style
from pathscope.drawing.diagram import LOWERS, RAISES
from pathscope.drawing.numbers import number
from pathscope.models.regression import least_squares
from pathscope.pathways.solution import MediationSolution

CLASS_COLOURS = {
    "neither": "rgba(138,143,152,0.45)",
    "exposure only": style.PALETTE[1],
    "outcome only": style.PALETTE[4],
    "pathway": style.PALETTE[2],
}
_MOST_POINTS = 2000


def edge_figures(
    solution: MediationSolution, j: int, exposure: int, outcome: int
) -> tuple[Figure, Figure]:
    """Added-variable plots, whose slopes are the mediator's two coefficients.

    For an edge that the fit leaves out, the slope is what it would be if it were added.
    """
    residuals, study = solution.residuals, solution.study
    errors = residuals.scaled[j] * residuals.norms[j]
    x = least_squares(np.delete(residuals.X, exposure, axis=1), residuals.X[:, exposure]).residuals
    others = residuals.scaled[[k for k in solution.edges[1] if k != j]].T
    has_first, has_second = solution.alpha[j].any(), solution.beta[:, j].any()
    means = [
        v.mean() if study.intercept else 0.0
        for v in (study.X[:, exposure], study.M[:, j], study.Y[:, outcome])
    ]
    names = study.exposures[exposure], study.mediators[j], study.outcomes[outcome]
    if study.response is not None:
        names = *names[:2], f"{names[2]} (linearized)"
    m, y = (least_squares(others, v).residuals for v in (errors, residuals.Y[:, outcome]))
    moved = errors + x * residuals.alpha[j, exposure]
    first = _scatter(x, moved, means[:2], names[:2], "α", bool(has_first))
    symbol = "β" if study.response is None else "The linear approximation's β"
    return first, _scatter(m, y, means[1:], names[1:], symbol, bool(has_second))


def _scatter(
    x: Floats, y: Floats, means: list[float], names: tuple[str, ...], symbol: str, is_edge: bool
) -> Figure:
    slope, every = float(x @ y / (x @ x)) if x.any() else 0.0, -(-len(x) // _MOST_POINTS)
    ends = np.array([x.min(), x.max()])
    colour = (RAISES if slope > 0 else LOWERS) if is_edge else style.GREY
    grey = {"color": CLASS_COLOURS["neither"], "size": 5}
    rows = style.scatter(
        "rows", "markers", x[::every] + means[0], y[::every] + means[1], marker=grey
    )
    look = {"color": colour, "width": 3, "dash": "solid" if is_edge else "dash"}
    line = style.scatter("slope", "lines", ends + means[0], slope * ends + means[1], line=look)
    note = f"{symbol} = {number(slope)}"
    if not is_edge:
        note = f"Not selected; the slope would be {number(slope, 2)}"
    if every > 1:
        note += f". One row in {every} is drawn"
    xaxis = style.axis(f"{style.plain(names[0], 30)}, adjusted", zeroline=False)
    yaxis = style.axis(f"{style.plain(names[1], 22)}, adjusted", zeroline=False)
    return style.figure([rows, line], 290, note, xaxis=xaxis, yaxis=yaxis)

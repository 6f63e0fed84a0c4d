"""All the mediators at once, the surface of budgets, and several fits side by side."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.drawing.diagram import LOWERS, RAISES
from pathscope.drawing.numbers import number
from pathscope.errors import count
from pathscope.pathways.effects import Bootstrap
from pathscope.pathways.findings import SELECTED, findings_table
from pathscope.pathways.grid import BudgetGrid
from pathscope.pathways.show.edges import CLASS_COLOURS
from pathscope.pathways.solution import CLASSES, MediationSolution

_MOST_BACKGROUND = 1500
_MOST_NAMES = 20
_MOST_ROWS = 50


class _Marker(NamedTuple):
    """One pathway's marker, in one of several analyses."""

    mediator: str
    column: int
    effect: float
    size: float  # of the standardized effect
    verdict: str


def classes_figure(solution: MediationSolution, exposure: int = 0, outcome: int = 0) -> Figure:
    """Each mediator's two edges in standard deviations. A click gives its position.

    An edge that the fit leaves out is drawn at the size it would have if it were added.
    """
    study, residuals, members = solution.study, solution.residuals, solution.edges[1]
    x, m, y = solution.standard_deviations()
    basis = np.linalg.qr(residuals.scaled[list(members)].T)[0]
    left = (1 - ((residuals.scaled @ basis) ** 2).sum(axis=1)) * residuals.norms
    score = residuals.scaled @ residuals.outcome_fit(members)[1][:, outcome]
    is_new = left > 1e-8 * residuals.norms
    beta = np.divide(score, left, out=solution.beta[outcome].copy(), where=is_new)
    across, up = residuals.alpha[:, exposure] * x[exposure] / m, beta * m / y[outcome]
    named, traces, hidden = set(solution.ranked_mediators()[:_MOST_NAMES]), [], 0
    for name in CLASSES:
        these = np.flatnonzero(solution.classes == name)
        if name == "neither":
            hidden = max(len(these) - _MOST_BACKGROUND, 0)
            these = these[np.argsort(-np.hypot(across, up)[these])[:_MOST_BACKGROUND]]
        hover = [style.plain(study.mediators[j]) for j in these]
        label = f"{name} ({(solution.classes == name).sum():,})"
        trace = style.scatter(label, "markers+text", across[these], up[these], hover)
        trace["text"] = [style.plain(study.mediators[j], 16) if j in named else "" for j in these]
        trace["marker"] = {"color": CLASS_COLOURS[name], "size": 5 if name == "neither" else 11}
        trace["customdata"] = these[:, None].astype(np.int32)
        traces.append(trace | {"textposition": "top center", "cliponaxis": False})
    note = "In standard deviations. An edge not in the model is drawn at the size it would have"
    if hidden:
        note += f". {hidden:,} near the centre not drawn"
    xaxis = style.axis(f"From {style.plain(study.exposures[exposure], 30)} (α)") | style.ZERO_LINE
    yaxis = style.axis(f"To {style.plain(study.outcomes[outcome], 30)} (β)") | style.ZERO_LINE
    legend: style.Spec = {"showlegend": True, "legend": {"traceorder": "reversed"}}
    return style.figure(traces, 420, note, reach=20, xaxis=xaxis, yaxis=yaxis, **legend)


def budgets_figure(grid: BudgetGrid) -> Figure:
    """A heatmap of the scores. A click gives a cell."""
    scores, found = grid.scores, grid.n_pathways
    cells = np.argwhere(np.ones(scores.shape))
    text = [
        f"At most {count(grid.max_pathways[i], 'pathway')} "
        f"and {count(grid.max_edges[j], 'edge')}"
        f"<br>{count(found[i, j], 'pathway')} found<br>Score {number(scores[i, j], 5)}"
        for i, j in cells
    ]
    heatmap = style.score_heatmap(scores)
    if np.isfinite(scores).any() and np.nanmin(scores) < (high := np.nanquantile(scores, 0.75)):
        heatmap |= {"zmin": np.nanmin(scores), "zmax": high}
    return style.figure(
        [
            heatmap,
            style.star(*grid.tuned_cell[::-1]),
            style.click_layer(cells[:, 1], cells[:, 0], cells, text),
        ],
        340,
        f"{grid.score_label}: yellow is better, and the worst quarter is all one shade. ★ chosen",
        reach=200,
        xaxis=style.steps_axis("Edges allowed", list(map(str, grid.max_edges)), 21),
        yaxis=style.steps_axis("Pathways allowed", list(map(str, grid.max_pathways)), 12),
    )


def side_by_side_figure(
    solutions: Sequence[MediationSolution], labels: Sequence[str], level: float
) -> Figure:
    """Each analysis's indirect effects. With several exposures or outcomes, the largest."""
    points: list[_Marker] = []
    totals: dict[str, float] = {}
    for column, solution in enumerate(solutions):
        study, (x, _, y) = solution.study, solution.standard_deviations()
        findings = findings_table(solution, level, Bootstrap(0, 0.95, 0), None)
        for name, own in findings.groupby("mediator", sort=False):
            scales = [
                x[study.exposures.index(row.exposure)] / y[study.outcomes.index(row.outcome)]
                for row in own.itertuples()
            ]
            sizes = np.nan_to_num(np.abs(own["estimate"] * scales))
            row = own.iloc[sizes.argmax()]
            points.append(_Marker(name, column, row.estimate, sizes.max(), row.verdict))
            totals[name] = totals.get(name, 0.0) + sizes.max()
    rows = sorted(totals, key=lambda name: -totals[name])[:_MOST_ROWS]
    drawn = [point for point in points if point.mediator in rows]
    largest = max((point.size for point in points), default=0.0) or 1.0
    across, up = [point.column for point in drawn], [rows.index(point.mediator) for point in drawn]
    marker = {
        "color": [RAISES if point.effect > 0 else LOWERS for point in drawn],
        "opacity": 1,
        "size": [6 + 16 * (point.size / largest) ** 0.5 for point in drawn],
        "symbol": ["circle-open" if point.verdict == SELECTED else "circle" for point in drawn],
    }
    trace = style.scatter("pathways", "markers+text", across, up, marker=marker)
    trace |= {"text": [number(point.effect, 2) for point in drawn], "textposition": "middle right"}
    note = "Indirect effects in each analysis: ● confirmed, ○ selected only"
    if not points:
        note = "No analysis confirms or selects a pathway"
    if len(totals) > len(rows):
        note += f". {count(len(totals) - len(rows), 'weaker mediator')} not drawn"
    yaxis = style.steps_axis("", [style.plain(name, 24) for name in rows] or [""])
    return style.figure(
        [trace],
        max(240, 110 + 28 * len(rows)),
        note,
        xaxis=style.steps_axis("", [style.plain(label, 24) for label in labels]),
        yaxis=yaxis | {"range": yaxis["range"][::-1], "showgrid": True},
    )

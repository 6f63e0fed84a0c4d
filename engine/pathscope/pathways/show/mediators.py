"""All the mediators at once, the surface of budgets, and several fits side by side."""

import numpy as np
from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.drawing.diagram import LOWERS, RAISES
from pathscope.drawing.numbers import number
from pathscope.errors import count
from pathscope.pathways.findings import SELECTED
from pathscope.pathways.fit import (
    CLASSES,
    MediationFit,
    edges_of,
    model_of,
)
from pathscope.pathways.show.graph import CLASS_COLOURS, ranked_mediators, spreads
from pathscope.pathways.strata import MediationSet
from pathscope.pathways.surface import MediationSurface

_MOST_BACKGROUND = 1500
_MOST_NAMES = 20
_MOST_ROWS = 50


def classes_figure(fit: MediationFit, exposure: int = 0, outcome: int = 0) -> Figure:
    """Each mediator's two edges in standard deviations. A click gives its position.

    An edge that the fit leaves out is drawn at the size it would have if it were added.
    """
    residuals, (x, m, y), members = model_of(fit).residuals, spreads(fit), edges_of(fit)[1]
    basis = np.linalg.qr(residuals.errors[list(members)].T)[0]
    left = (1 - ((residuals.errors @ basis) ** 2).sum(axis=1)) * residuals.lengths
    pull = residuals.errors @ residuals.outcome_fit(members)[1][:, outcome]
    beta = np.divide(
        pull, left, out=fit.beta[outcome].copy(), where=left > 1e-8 * residuals.lengths
    )
    across, up = residuals.alpha[:, exposure] * x[exposure] / m, beta * m / y[outcome]
    named, traces, hidden = set(ranked_mediators(fit)[:_MOST_NAMES]), [], 0
    for name in CLASSES:
        these = np.flatnonzero(fit.classes == name)
        if name == "neither":
            these, hidden = (
                these[np.argsort(-np.hypot(across, up)[these])[:_MOST_BACKGROUND]],
                max(len(these) - _MOST_BACKGROUND, 0),
            )
        hover = [style.plain(fit.mediators[j]) for j in these]
        label = f"{name} ({(fit.classes == name).sum():,})"
        trace = style.scatter(label, "markers+text", across[these], up[these], hover)
        trace["text"] = [style.plain(fit.mediators[j], 16) if j in named else "" for j in these]
        trace["marker"] = {"color": CLASS_COLOURS[name], "size": 5 if name == "neither" else 11}
        trace["customdata"] = these[:, None].astype(np.int32)
        traces.append(trace | {"textposition": "top center", "cliponaxis": False})
    note = "In standard deviations. An edge not in the model is drawn at the size it would have"
    if hidden:
        note += f". {hidden:,} near the centre not drawn"
    xaxis = style.axis(f"From {style.plain(fit.exposures[exposure], 30)} (α)") | style.ZERO_LINE
    yaxis = style.axis(f"To {style.plain(fit.outcomes[outcome], 30)} (β)") | style.ZERO_LINE
    legend: style.Spec = {"showlegend": True, "legend": {"traceorder": "reversed"}}
    return style.figure(traces, 420, note, reach=20, xaxis=xaxis, yaxis=yaxis, **legend)


def budgets_figure(surface: MediationSurface) -> Figure:
    """A click gives the position among `max_pathways`, then that among `max_edges`."""
    scores, found = surface.scores, surface.n_pathways
    cells = np.argwhere(np.ones(scores.shape))
    text = [
        f"At most {count(surface.max_pathways[i], 'pathway')} "
        f"and {count(surface.max_edges[j], 'edge')}"
        f"<br>{count(found[i, j], 'pathway')} found<br>Score {number(scores[i, j], 5)}"
        for i, j in cells
    ]
    heatmap = style.score_heatmap(scores)
    if np.isfinite(scores).any() and np.nanmin(scores) < (high := np.nanquantile(scores, 0.75)):
        heatmap |= {"zmin": np.nanmin(scores), "zmax": high}
    return style.figure(
        [
            heatmap,
            style.star(*surface.best_index[::-1]),
            style.click_layer(cells[:, 1], cells[:, 0], cells, text),
        ],
        340,
        (
            f"{surface.score_label}: yellow is better, and the worst quarter is all one "
            "shade. ★ chosen"
        ),
        reach=200,
        xaxis=style.steps_axis("Edges allowed", list(map(str, surface.max_edges)), 21),
        yaxis=style.steps_axis("Pathways allowed", list(map(str, surface.max_pathways)), 12),
    )


def side_by_side_figure(result: MediationSet, level: float = 0.05) -> Figure:
    """Each pathway's indirect effect; of several exposures or outcomes, the largest."""
    first, found, unsure = result.fits[0], [], set()
    for column, fit in enumerate(result.fits):
        x, _, y = spreads(fit)
        for name, own in fit.findings(level, resamples=0).groupby("mediator", sort=False):
            scales = [
                x[fit.exposures.index(row.exposure)] / y[fit.outcomes.index(row.outcome)]
                for row in own.itertuples()
            ]
            sizes, j = np.nan_to_num(np.abs(own["estimate"] * scales)), fit.mediators.index(name)
            found.append((j, column, own["estimate"].iloc[sizes.argmax()], sizes.max()))
            if own["verdict"].iloc[0] == SELECTED:
                unsure.add((j, column))
    totals: dict[int, float] = {}
    for j, _, _, size in found:
        totals[j] = totals.get(j, 0.0) + size
    rows = sorted(totals, key=lambda j: -totals[j])[:_MOST_ROWS]
    drawn, largest = (
        [f for f in found if f[0] in rows],
        max((f[3] for f in found), default=0.0) or 1.0,
    )
    across, up = [f[1] for f in drawn], [rows.index(f[0]) for f in drawn]
    marker = {
        "color": [RAISES if effect > 0 else LOWERS for _, _, effect, _ in drawn],
        "opacity": 1,
    }
    marker["size"] = [6 + 16 * (size / largest) ** 0.5 for _, _, _, size in drawn]
    marker["symbol"] = ["circle-open" if f[:2] in unsure else "circle" for f in drawn]
    trace = style.scatter("pathways", "markers+text", across, up, marker=marker)
    trace |= {"text": [number(f[2], 2) for f in drawn], "textposition": "middle right"}
    note = "Indirect effects in each analysis: ● confirmed, ○ selected only"
    if not found:
        note = "No analysis confirms or selects a pathway"
    if len(totals) > len(rows):
        note += f". {count(len(totals) - len(rows), 'weaker mediator')} not drawn"
    yaxis = style.steps_axis("", [style.plain(first.mediators[j], 24) for j in rows] or [""])
    return style.figure(
        [trace],
        max(240, 110 + 28 * len(rows)),
        note,
        xaxis=style.steps_axis("", [style.plain(label, 24) for label in result.labels]),
        yaxis=yaxis | {"range": yaxis["range"][::-1], "showgrid": True},
    )

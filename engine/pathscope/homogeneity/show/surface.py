"""A fusion surface as a heatmap or in three dimensions, and one row of it as a tuning curve."""

import numpy as np
from plotly.graph_objects import Figure

from pathscope.arrays import Floats
from pathscope.drawing import style
from pathscope.drawing.curves import curve_traces
from pathscope.drawing.numbers import number
from pathscope.drawing.style import Spec
from pathscope.errors import InputError, check_choice
from pathscope.homogeneity.results import FusionFit
from pathscope.homogeneity.show.path import HEIGHT, lambda1_axis, point_labels
from pathscope.homogeneity.show.words import PARAMETERS, grid_labels, groups_in_all

SHOWS = {"score": "Tuning score", "groups": "Number of groups", "coefficient": "A coefficient"}


def surface_figure(
    tuned: FusionFit,
    layer: int,
    *,
    show: str = "score",
    column: str | None = None,
    in_3d: bool = False,
    cursor: tuple[int, int] | None = None,
) -> Figure:
    """Draw one layer of a tuned fit's surface. `cursor` is drawn only in 3D.

    A click gives the row and then the position among the lambdas.
    """
    assert tuned.surface and tuned.index
    (_, layers), (name, rows), (_, lambdas) = tuned.surface.axes.items()
    if not isinstance(layer, int | np.integer) or not 0 <= layer < len(layers):
        raise InputError(f"layer must be a position from 0 to {len(layers) - 1}, not {layer!r}.")
    z, title = _heights(tuned, layer, show, column)
    look: Spec = {"z": z, "y": np.arange(len(rows)), "colorscale": "Viridis"}
    look |= {"reversescale": show == "score", "colorbar": {"thickness": 12, "outlinewidth": 0}}
    labels = grid_labels(rows)
    yaxis = style.steps_axis(PARAMETERS[name].label, labels)
    best = tuned.index[1:] if tuned.index[0] == layer else None
    if in_3d:
        depth = {key: yaxis[key] for key in ("tickvals", "ticktext", "range")}
        depth["title"] = {"text": PARAMETERS[name].symbol}
        return _in_3d(look, lambdas, depth, title, best, cursor)

    heatmap = look | {"type": "heatmap", "x": lambdas, "hoverinfo": "skip"}
    note = title
    if show == "score" and np.isfinite(z).any():
        heatmap |= style.score_range(z)
        note += f": {style.SCORE_RANGE_NOTE}"
    groups, problem = tuned.surface.n_groups[layer], tuned._problem
    cells = np.argwhere(tuned.surface._solution.exists[layer])
    text = [
        f"{PARAMETERS[name].symbol} = {labels[i]}, λ₁ = {number(lambdas[j])}"
        + f"<br>{groups_in_all(int(groups[i, j]), problem)}"
        + ("" if show == "groups" else f"<br>{title}: {number(z[i, j])}")
        for i, j in cells
    ]
    stars = [style.star(lambdas[best[1]], best[0])] if best else []
    return style.figure(
        [heatmap, *stars, style.click_layer(lambdas[cells[:, 1]], cells[:, 0], cells, text)],
        HEIGHT - 40,
        f"{note}. ★ chosen" if best else note,
        reach=200,
        xaxis=lambda1_axis(lambdas),
        yaxis=yaxis,
    )


def _heights(tuned: FusionFit, layer: int, show: str, column: str | None) -> tuple[Floats, str]:
    assert tuned.surface and tuned.tuning
    check_choice("show", show, SHOWS)
    surface, problem = tuned.surface, tuned._problem
    if show == "groups":
        among = " over all predictors" if problem.panel else ""
        return surface.n_groups[layer], SHOWS[show] + among
    if show == "score":
        return tuned.tuning.scores[layer], tuned.tuning.label
    if column not in surface.names:
        raise InputError(f"column must name a column of X, not {column!r}.")
    j, solution = surface.names.index(column), surface._solution
    values = solution.values[layer][..., solution.columns == j].sum(axis=-1)
    coef = np.where(solution.exists[layer], values * problem.column_weights[j], np.nan)
    per = " per unit, not per SD" if problem.standardized else ""
    return coef, f"Coefficient of {style.plain(column, 30)}{per}"


def _in_3d(
    look: Spec,
    lambdas: Floats,
    yaxis: Spec,
    title: str,
    best: tuple[int, ...] | None,
    cursor: tuple[int, int] | None,
) -> Figure:
    z, ticks = look["z"], list(range(0, len(lambdas), max(len(lambdas) // 4, 1)))
    hover = {"hovertemplate": "%{z:.4~g}<extra></extra>"}
    traces = [look | hover | {"type": "surface", "x": np.arange(len(lambdas))}]
    for at, name, colour in ((best, "chosen", style.PALETTE[1]), (cursor, "cursor", style.ALERT)):
        if at is not None and np.isfinite(z[at]):
            # A pin, since a point in a valley would be hidden by the hills.
            top = np.nanmax(z) + 0.15 * (np.nanmax(z) - np.nanmin(z))
            pin: Spec = {"x": [at[1]] * 2, "y": [at[0]] * 2, "z": [z[at], top], "name": name}
            pin |= {"line": {"color": colour, "width": 5}, "marker": {"color": colour, "size": 4}}
            pin |= {"text": ["", "★" if name == "chosen" else ""], "mode": "lines+markers+text"}
            traces.append({"type": "scatter3d", "hoverinfo": "skip"} | pin)
    labels = [number(lambdas[i], 2) for i in ticks]
    scene: Spec = {"xaxis": {"title": {"text": "λ₁"}, "tickvals": ticks, "ticktext": labels}}
    scene |= {"yaxis": yaxis, "zaxis": {"title": {"text": ""}}, "dragmode": "turntable"}
    scene["aspectratio"] = {"x": 1.7, "y": 1.2, "z": 0.7}
    scene["camera"] = {"eye": {"x": -0.8, "y": -1.9, "z": 0.9}, "center": {"z": -0.25}}
    return style.figure(
        traces,
        HEIGHT + 60,
        f"{title}. Drag to turn" + ("; the red pin is the cursor" if cursor else ""),
        scene=scene,
        uirevision="kept",
        margin={"l": 0, "r": 0, "t": 28, "b": 0},
    )


def tuning_figure(tuned: FusionFit, layer: int, row: int) -> Figure:
    """The tuning scores along one path of a tuned fit's surface."""
    assert tuned.surface and tuned.tuning and tuned.index
    tuning, lambdas = tuned.tuning, tuned.surface.axes["lambda1"]
    errors = None if tuning.standard_errors is None else tuning.standard_errors[layer, row]
    chosen = tuned.index[2] if tuned.index[:2] == (layer, row) else None
    labels = point_labels(tuned.surface, layer, row)
    traces = curve_traces(lambdas, tuning.scores[layer, row], errors, chosen, labels)
    best = {"x": lambdas[[0, -1]], "y": [tuning.scores[tuned.index]] * 2, "name": "best"}
    line = {"color": style.PALETTE[1], "width": 1, "dash": "dot"}
    note = "Lower is better; dotted: ★"
    if tuning.rule == "1se":
        note = "★ simplest within 1 SE of the best"
    return style.figure(
        [{"type": "scatter", "mode": "lines", "line": line, "hoverinfo": "skip"} | best, *traces],
        HEIGHT,
        note,
        reach="x",
        xaxis=lambda1_axis(lambdas),
        yaxis=style.axis(tuning.label, zeroline=False),
    )

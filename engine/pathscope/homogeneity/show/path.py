"""Along lambda1: the coefficients as they merge and split, and who is grouped with whom."""

import numpy as np
from plotly.graph_objects import Figure

from pathscope.arrays import Floats, Progress
from pathscope.drawing import style
from pathscope.drawing.numbers import number
from pathscope.drawing.style import Spec
from pathscope.errors import listing
from pathscope.homogeneity.pursuit_path import PursuitPath
from pathscope.homogeneity.pursuit_surface import PursuitSurface
from pathscope.homogeneity.results import FusionSurface
from pathscope.homogeneity.show.colours import ALONE, COLOURS, Focus
from pathscope.homogeneity.show.words import groups_in_all

HEIGHT = 420
_MOST_LABELS = 26
_MOST_KNOTS = 600
_MOST_ROWS = 60
_EVENTS = {"split": "circle-open", "merge": "diamond"}


def lambda1_axis(lambdas: Floats) -> Spec:
    return style.penalty_axis(lambdas, "Penalty (λ₁)", is_log=lambdas[-1] > 0)


def point_labels(surface: FusionSurface, layer: int, row: int) -> list[str]:
    """Hover text for each lambda1 along one path of a surface."""
    problem = surface._solution.problem
    return [
        f"λ₁ = {number(lam)}<br>"
        + ("No fit" if np.isnan(groups) else groups_in_all(int(groups), problem))
        for lam, groups in zip(surface.axes["lambda1"], surface.n_groups[layer, row], strict=True)
    ]


def path_figure(
    surface: FusionSurface, layer: int, row: int, focus: Focus, progress: Progress | None = None
) -> Figure:
    """One path of a surface: exact for grouping pursuit, and for CARDS straight between points."""
    grid, exists = surface.axes["lambda1"], ~np.isnan(surface.n_groups[layer, row])
    x, values = grid[exists], surface._solution.values[layer, row, exists]
    marks: list[Spec] = []
    note = ""
    if isinstance(surface, PursuitSurface) and exists.any():
        x, values, marks, note = _exact(surface.path(layer, row, progress), x, values)
    shown = focus.shown(values)
    heights = np.full(len(grid), shown.max(initial=0.0))
    clicks = style.click_layer(
        grid, heights, np.arange(len(grid)), point_labels(surface, layer, row)
    )
    return _figure(x, shown, focus, [*marks, clicks], note, lambda1_axis(grid))


def whole_path_figure(path: PursuitPath) -> Figure:
    knots = path.lambdas[path.lambdas > 0] if path.lambdas[0] > 0 else np.ones(1)
    grid = np.geomspace(1.5 * knots[0], max(knots[-1] / 2, knots[0] / 1000, path.lambdas[-1]), 100)
    x, values, marks, note = _exact(path, grid)
    focus = Focus.of(path.fit(grid[len(grid) // 3]))
    return _figure(x, focus.shown(values), focus, marks, note, lambda1_axis(grid))


def _exact(
    path: PursuitPath, grid: Floats, on_grid: Floats | None = None
) -> tuple[Floats, Floats, list[Spec], str]:
    """The lambdas to draw, the values there, the marks of events, and a note about those.

    `on_grid` holds the values at `grid`, which saves tracing a long path a second time.
    """
    knots = path.lambdas[(path.lambdas <= grid[0]) & (path.lambdas >= grid[-1])]
    if len(knots) > _MOST_KNOTS:
        values = path._solution.at(grid) if on_grid is None else on_grid
        return grid, values, [], f"{len(knots):,} merges and splits: too many to mark"
    x, events = np.union1d(grid, knots)[::-1], path.events
    marks = []
    for name, symbol in _EVENTS.items():
        these = events[(events["event"] == name) & events["lambda1"].isin(knots)]
        marker = {"symbol": symbol, "size": 6, "color": style.GREY}
        marker["line"] = {"width": 1.2, "color": style.GREY}
        at = these["lambda1"].to_numpy(), these["value"].to_numpy()
        marks.append(style.scatter(name, "markers", *at, marker=marker))
    return x, path._solution.at(x), marks, "From left to right: ○ split, ◆ merge"


def _figure(
    x: Floats, values: Floats, focus: Focus, over: list[Spec], note: str, xaxis: Spec
) -> Figure:
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 0.0)
    pad = 0.05 * (high - low) or abs(high) or 1.0
    traces, names = _strands(x, values, focus), focus.names
    if len(names) > _MOST_LABELS or not values.size:
        names = []
    else:
        heights = style.spread(
            values[-1], 0.038 * (high - low + 2 * pad), low - pad / 2, high + pad / 2
        )
        colours = [COLOURS[c] for c in focus.colours(values[-1])]
        # Crowded names move away from their lines, so a thread joins each to its own.
        left, right = xaxis["range"]
        xaxis = xaxis | {"range": [left, right + 0.07 * (right - left)]}
        edge = 10 ** xaxis["range"][1] if xaxis.get("type") == "log" else xaxis["range"][1]
        edge += 1e-9 * abs(edge)  # just inside, or Plotly would leave the names out
        across = np.array([x[-1], edge])
        look: Spec = {"color": style.FAINT, "width": 1, "dash": "2px,2px"}
        threads = style.strands("threads", across, np.array([values[-1], heights]), **look)
        traces += [threads, style.end_labels(edge, heights, names, colours)]
    return style.figure(
        [*traces, *over],
        HEIGHT,
        "; ".join(filter(None, [note, "a grey line is in no group"])).capitalize(),
        reach="x",
        xaxis=xaxis,
        yaxis=style.axis(focus.quantity, range=[low - pad, high + pad]),
        margin=style.margin_for(names),
    )


def _strands(x: Floats, values: Floats, focus: Focus) -> list[Spec]:
    """One line per group rather than per column, and one trace per colour."""
    if len(x) == 1:
        x, values = np.repeat(x, 2), np.repeat(values, 2, axis=0)
    drawn = np.full((len(x) + 1, values.shape[1]), -1)  # by segment, with a margin either side
    order = np.argsort(focus.priority)
    for i, middle in enumerate((values[1:] + values[:-1]) / 2):
        leaders = order[np.unique(middle[order], return_index=True)[1]]
        drawn[i + 1, leaders] = focus.colours(middle)[leaders]
    traces = []
    for colour in np.unique(drawn[drawn >= 0])[::-1]:
        turns = np.diff((drawn == colour).astype(np.int8), axis=0).T
        runs = list(zip(*np.nonzero(turns > 0), np.nonzero(turns < 0)[1] + 1, strict=True))
        across = np.concatenate([np.append(x[a:b], np.nan) for _, a, b in runs])
        up = np.concatenate([np.append(values[a:b, j], np.nan) for j, a, b in runs])
        name, width = ("alone", 1) if colour == ALONE else ("group", 2.5)
        line = {"color": COLOURS[colour], "width": width}
        traces.append(style.scatter(name, "lines", across, up, line=line))
    return traces


def membership_figure(surface: FusionSurface, layer: int, row: int, focus: Focus) -> Figure:
    """Each column's group along one path of a surface, as a heatmap."""
    grid, exists = surface.axes["lambda1"], ~np.isnan(surface.n_groups[layer, row])
    values = focus.shown(surface._solution.values[layer, row])
    # Sorting by the earliest splits first keeps most groups in one piece.
    order = np.lexsort(values[exists][::-1]) if exists.any() else np.arange(values.shape[1])
    z = np.full(values.shape, np.nan)
    for k in np.flatnonzero(exists):
        z[k] = focus.colours(values[k])
    fills = [*style.PALETTE, "rgba(138,143,152,0.15)"]
    heatmap = style.class_heatmap(z.T[order], fills)
    heatmap |= {"x": grid, "ygap": int(len(order) <= _MOST_ROWS)}
    text = [
        label + (_largest_groups(values[k], focus) if exists[k] else "")
        for k, label in enumerate(point_labels(surface, layer, row))
    ]
    note = "At each penalty, rows of one colour are one group; a pale row is in none"
    if (every := -(-len(order) // _MOST_ROWS)) > 1:
        note += f". One row in {every} is named"
    clicks = style.click_layer(grid, np.full(len(grid), len(order) - 1), np.arange(len(grid)), text)
    names = [style.plain(focus.names[j], 24) for j in order] or [""]
    yaxis = style.steps_axis("", names, _MOST_ROWS) | {"tickfont": {"size": 11}}
    height = max(100 + 14 * min(len(order), _MOST_ROWS), 300)
    return style.figure([heatmap, clicks], height, note, "x", xaxis=lambda1_axis(grid), yaxis=yaxis)


def _largest_groups(values: Floats, focus: Focus) -> str:
    levels, sizes = np.unique(values, return_counts=True)
    largest = [levels[g] for g in np.argsort(-sizes, kind="stable")[:5] if sizes[g] > 1]
    members = ([focus.names[j] for j in np.flatnonzero(values == level)] for level in largest)
    return "".join(f"<br>{style.plain(listing(names, 3), 90)}" for names in members)

"""Mixtures: the surface of budgets, the graph, the forest plot, and membership along s."""

from collections.abc import Hashable

import networkx as nx
import numpy as np
from plotly.graph_objects import Figure

from pathscope.arrays import Floats
from pathscope.drawing import style
from pathscope.drawing.graphs import graph_figure
from pathscope.drawing.numbers import number
from pathscope.errors import count
from pathscope.mixtures.results import MixtureFit, MixtureSurface
from pathscope.mixtures.solver.search import Search

_HEIGHT = 300
_MOST_MEMBERS = 14
_MOST_ROWS = 40
_RISING = [style.PALETTE[i] for i in (3, 1, 4, 6, 9)]
_FALLING = [style.PALETTE[i] for i in (0, 5, 2, 8, 7)]
_FILLS = [*_RISING, *_FALLING]


def _fills(effects: Floats) -> list[int]:
    """Each effect's place in `_FILLS`: warm if positive, else cool, from the ends inwards."""
    last = len(effects) - 1
    return [i % 5 if effect > 0 else 5 + (last - i) % 5 for i, effect in enumerate(effects)]


def mixture_colours(fit: MixtureFit) -> list[str]:
    return [_FILLS[i] for i in _fills(fit.effects)]


def _size_axis(surface: MixtureSurface) -> style.Spec:
    return style.steps_axis("Columns allowed (s)", list(map(str, surface.n_nonzero)), 16)


def budgets_figure(tuned: MixtureFit) -> Figure:
    """A heatmap of the tuning scores. A click gives the positions in `n_groups` and `n_nonzero`."""
    assert tuned.tuning is not None
    surface, scores = tuned.surface, tuned.tuning.scores
    heatmap = style.score_heatmap(scores) | style.score_range(scores)
    cells = np.argwhere(~np.isnan(surface.objective))
    open_cells = cells[~surface._solution.proved[tuple(cells.T)]]
    marker = {"color": "#FFFFFF", "size": 7, "line": {"color": "#222222", "width": 1}}
    unproved = style.scatter(
        "not proved", "markers", open_cells[:, 1], open_cells[:, 0], marker=marker
    )
    proved = "proved" if surface.screened is None else "proved on the screened columns"
    text = [
        f"K = {surface.n_groups[i]}, s = {surface.n_nonzero[j]}<br>Score {number(scores[i, j], 5)}"
        f"<br>{proved.capitalize() if surface._solution.proved[i, j] else 'Not proved'}"
        for i, j in cells
    ]
    proof = "○ not proved" if len(open_cells) else f"every cell is {proved}"
    return style.figure(
        [
            heatmap,
            unproved,
            style.star(*tuned.index[::-1]),
            style.click_layer(cells[:, 1], cells[:, 0], cells, text),
        ],
        _HEIGHT - 30,
        f"{tuned.tuning.label}: {style.SCORE_RANGE_NOTE}. ★ chosen; {proof}",
        reach=200,
        xaxis=_size_axis(surface),
        yaxis=style.steps_axis("Mixtures allowed (K)", list(map(str, surface.n_groups))),
    )


def membership_figure(surface: MixtureSurface, row: int) -> Figure:
    """Each column's mixture, at one budget of groups. A click gives a place in `n_nonzero`."""
    values = np.nan_to_num(surface._solution.values[row])
    names = surface._solution.problem.names
    ever = np.flatnonzero(values.any(axis=0))
    shown = ever[np.argsort(-(values[:, ever] != 0).sum(axis=0), kind="stable")[:_MOST_ROWS]]
    shown = shown[np.argsort(values[:, shown].sum(axis=0), kind="stable")]
    z = np.full((len(shown), len(values)), np.nan)
    text = np.full(z.shape, "", dtype=object)
    for k, column in enumerate(values):
        levels = np.unique(column[column != 0])[::-1]
        if not len(levels):
            continue
        fills = _fills(surface.fit(surface.n_groups[row], surface.n_nonzero[k]).effects)
        for i, (level, fill) in enumerate(zip(levels, fills, strict=True), 1):
            z[column[shown] == level, k], text[column[shown] == level, k] = fill, str(i)
    heatmap = style.class_heatmap(z, _FILLS) | {"xgap": 1, "ygap": 1, "text": text}
    heatmap |= {"texttemplate": "%{text}", "textfont": {"color": "#FFFFFF", "size": 11}}
    note = "Each column's mixture: warm colours raise the response, and cool ones lower it"
    if hidden := len(names) - len(shown):
        note += f". {count(hidden, 'column')} not drawn"
    steps = np.arange(len(values))
    clicks = style.click_layer(steps, 0 * steps, steps, [f"s = {s}" for s in surface.n_nonzero])
    return style.figure(
        [heatmap, clicks],
        max(_HEIGHT - 30, 90 + 18 * len(shown)),
        note,
        reach="x",
        xaxis=_size_axis(surface),
        yaxis=style.steps_axis("", [style.plain(names[j], 24) for j in shown] or [""]),
    )


def mixtures_figure(fit: MixtureFit, outcome: str) -> Figure:
    source, graph, top = fit.graph(), nx.DiGraph(), 0.0
    positions: dict[Hashable, tuple[float, float]] = {}
    spreads = np.nan_to_num(fit.spreads)
    widths = 1 + 4 * spreads / (spreads.max(initial=0.0) or 1.0)
    for name, colour, width in zip(fit.mixtures, mixture_colours(fit), widths, strict=True):
        hub = "mixture", name
        members = [style.plain(column, 22) for column in source.predecessors(hub)]
        size = len(members)
        if size > _MOST_MEMBERS:
            members[_MOST_MEMBERS - 1 :] = [f"and {size - _MOST_MEMBERS + 1:,} more"]
        look = {"colour": colour, "hover": f"{name}: {count(size, 'column')}"}
        graph.add_node(hub, text=name, size=16, side="top center", **look)
        graph.add_edge(hub, "outcome", colour=colour, width=float(width), arrow=True)
        positions[hub] = 0.58, top - (len(members) - 1) / 2
        for i, member in enumerate(members):
            graph.add_node((name, i), text=member, size=7, side="middle left", **look)
            graph.add_edge((name, i), hub)
            positions[name, i] = 0.28, top - i
        top -= len(members) + 1
    look = {"text": style.plain(outcome, 16), "hover": style.plain(outcome), "colour": style.GREY}
    graph.add_node("outcome", size=20, side="top center", **look)
    bottom = min(top + 2, 0.0)
    positions["outcome"] = 0.9, bottom / 2
    for hub in graph.predecessors("outcome"):
        if positions[hub][1] < bottom / 2:  # its arrow rises
            graph.nodes[hub]["side"] = "bottom center"
    note = "Columns are summed into mixtures; a wider arrow moves the response more"
    return graph_figure(graph, positions, note, _graph_height(fit), ([0, 1], [bottom - 1, 1.2]))


def _graph_height(fit: MixtureFit) -> int:
    lines = sum(min(len(members), _MOST_MEMBERS) + 1 for members in fit.mixtures.values())
    return max(_HEIGHT - 40, 60 + 17 * lines)


def forest_figure(fit: MixtureFit) -> Figure:
    table = fit.table()
    honest = fit._solution.held_out is not None
    rows = table.iloc[len(table) - fit.n_groups :]
    traces = []
    for i, (row, colour) in enumerate(zip(rows.itertuples(), mixture_colours(fit), strict=True)):
        hover = f"{number(row.estimate)} ({number(row.lower)} to {number(row.upper)})"
        across, line = [row.lower, row.estimate, row.upper], {"color": colour, "width": 3}
        marker = {"color": colour, "size": [0, 12, 0], "opacity": 1, "line": {"width": 0}}
        trace = style.scatter(row.term, "lines+markers", across, [i] * 3, hover, line=line)
        traces.append(trace | {"marker": marker})
    unit = "summed z-scores" if fit._problem.standardized else "the sum"
    note = f"95% intervals, {'on held-out rows' if honest else 'ignoring selection'}"
    xaxis = style.axis(f"Effect per unit of {unit}", rangemode="tozero") | style.ZERO_LINE
    yaxis = style.steps_axis("", list(rows["term"])) | {"range": [len(rows) - 0.5, -0.5]}
    return style.figure(traces, _HEIGHT - 40, note, reach=20, xaxis=xaxis, yaxis=yaxis)


def arriving_figure(search: Search) -> Figure:
    """A heatmap of the objective in the cells that the heuristics have reached so far."""
    settings, objectives = search.settings, np.where(search.reached, search.objectives, np.nan)
    return style.figure(
        [style.score_heatmap(objectives)],
        260,
        "The residual sum of squares so far: yellow is lower",
        xaxis=style.steps_axis("Columns allowed (s)", list(map(str, settings.n_nonzero))),
        yaxis=style.steps_axis("Mixtures (K)", list(map(str, settings.n_groups))),
    )

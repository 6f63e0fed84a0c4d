"""The groups of one fit as a graph: each joined to its members, or painted on a network."""

from collections.abc import Hashable, Mapping
from typing import Any
from weakref import WeakKeyDictionary

import networkx as nx
import numpy as np
from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.drawing.graphs import graph_figure
from pathscope.drawing.numbers import number
from pathscope.errors import count
from pathscope.homogeneity.results import FusionFit
from pathscope.homogeneity.show.colours import COLOURS, Focus

_COLUMNS = 4
_MOST_GROUPS = 24
_MOST_MEMBERS = 16
_MOST_NAMED_NODES = 80
_LINE_HEIGHT = 17
# Weak, so that a network's names go when its fit does.
_LAYOUTS: WeakKeyDictionary[nx.Graph, dict[Hashable, Any]] = WeakKeyDictionary()


def groups_figure(fit: FusionFit, focus: Focus) -> Figure:
    values = fit.shared[focus.columns]
    colours = dict(
        zip(focus.columns.tolist(), (COLOURS[c] for c in focus.colours(values)), strict=True)
    )
    network = fit._problem.network
    if network is not None:
        return _on_network(fit, network, colours)
    graph, positions, note = _fans(fit, focus, colours)
    lines = 1 - min((y for _, y in positions.values()), default=0)
    return graph_figure(
        graph,
        positions,
        f"{focus.quantity}, and who shares it{note}",
        40 + int(_LINE_HEIGHT * (lines + 1)),
        ([0, _COLUMNS], [-lines, 1]),
    )


def _fans(
    fit: FusionFit, focus: Focus, colours: Mapping[int, str]
) -> tuple[nx.Graph, dict[Hashable, Any], str]:
    """A graph of the groups beside their members, its layout, and a note on any left out."""
    labels = fit.labels[focus.columns]
    present, sizes = np.unique(labels, return_counts=True)
    shown = np.sort(present[np.argsort(-sizes, kind="stable")[:_MOST_GROUPS]])[::-1]
    graph, top = nx.Graph(), 0.0
    positions: dict[Hashable, Any] = {}
    for start in range(0, len(shown), _COLUMNS):
        tallest = 0
        for place, label in enumerate(shown[start : start + _COLUMNS]):
            members = np.flatnonzero(labels == label)
            first = int(focus.columns[members[0]])
            names = [style.plain(focus.names[j], 20) for j in members]
            if len(names) > _MOST_MEMBERS:
                names[_MOST_MEMBERS - 1 :] = [f"and {len(names) - _MOST_MEMBERS + 1:,} more"]
            look = {
                "colour": colours[first],
                "hover": f"{count(len(members), 'member')}: {number(fit.shared[first])}",
            }
            graph.add_node(
                label, text=number(fit.shared[first]), size=15, side="middle left", **look
            )
            positions[label] = place + 0.26, top - (len(names) - 1) / 2
            for i, name in enumerate(names):
                graph.add_node((label, i), text=name, size=6, side="middle right", **look)
                graph.add_edge(label, (label, i))
                positions[label, i] = place + 0.46, top - i
            tallest = max(tallest, len(names))
        top -= tallest + 1
    hidden = len(present) - len(shown)
    return graph, positions, (f"; {count(hidden, 'smaller group')} not drawn" if hidden else "")


def _on_network(fit: FusionFit, network: nx.Graph, colours: Mapping[int, str]) -> Figure:
    graph, named = fit.graph(), len(fit.names) <= _MOST_NAMED_NODES
    for j, name in enumerate(fit.names):
        graph.nodes[name].update(
            text=style.plain(name, 14) if named or len(network[name]) >= 10 else "",
            colour=colours.get(j, style.GREY),
            size=min(7 + 4 * len(network[name]) ** 0.5, 26),
            side="top center",
            hover=f"{style.plain(name)}: coefficient {number(fit.coef[j])}, "
            f"shared effect {number(fit.shared[j])}",
        )
    note = "The network. A colour is a group; a grey node is in none"
    if network not in _LAYOUTS:
        _LAYOUTS[network] = _layout(network)
    return graph_figure(graph, _LAYOUTS[network], note, 480, ([-1.1, 1.1], [-1.1, 1.15]))


def _layout(network: nx.Graph) -> dict[Hashable, Any]:
    if nx.is_connected(network) and len(network) <= 150:
        positions = nx.kamada_kawai_layout(network)
    else:
        positions = nx.spring_layout(network, seed=0)
    # Turned so that its long axis runs across the page, and stretched to fill it.
    points = np.array(list(positions.values()))
    points -= points.mean(axis=0)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    points = 2 * (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-6) - 1
    return dict(zip(positions, points.tolist(), strict=True))

"""A NetworkX graph as a figure.

Nodes have `text`, `side`, `hover`, `colour` and `size`.
Edges may have `colour`, `width`, and either `arrow` or a point to bend `towards`.
"""

from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx
import numpy as np
from plotly.graph_objects import Figure

from pathscope.arrays import Floats
from pathscope.drawing import style
from pathscope.drawing.style import Spec


def graph_figure(
    graph: nx.Graph, positions: Mapping[Any, Any], note: str, height: int, ranges: Any
) -> Figure:
    """Draw the graph with its nodes at `positions`. `ranges` holds the ranges of x and of y."""
    points = np.array([positions[node] for node in graph]).reshape(-1, 2)

    def each(name: str) -> list[Any]:
        return [value for _, value in graph.nodes(data=name)]

    marker = {"color": each("colour"), "size": each("size"), "opacity": 1, "line": {"width": 0}}
    nodes = style.scatter("nodes", "markers+text", points[:, 0], points[:, 1], each("hover"))
    nodes |= {"marker": marker, "text": each("text"), "textposition": each("side")}
    nodes["cliponaxis"] = False
    return style.figure(
        [*_edges(graph, positions), nodes],
        height,
        note,
        reach=45,
        xaxis=style.axis(range=ranges[0], visible=False, automargin=False),
        yaxis=style.axis(range=ranges[1], visible=False, automargin=False),
        margin={"l": 0, "r": 10, "t": 28, "b": 0},
    )


def bent(start: Floats, end: Floats, towards: Floats, along: Floats) -> Floats:
    """Points at these shares of the way along a curve that bends towards a third point."""
    t = along[:, None]
    return (1 - t) ** 2 * start + 2 * t * (1 - t) * towards + t**2 * end


def _edges(graph: nx.Graph, positions: Mapping[Hashable, Any]) -> list[Spec]:
    """One trace for all the edges that look alike."""
    alike: dict[tuple[str, float, bool], list[Any]] = {}
    for a, b, edge in graph.edges(data=True):
        look = edge.get("colour", style.FAINT), edge.get("width", 1), edge.get("arrow", False)
        start, end = np.array(positions[a]), np.array(positions[b])
        # An arrow's tip sits part of the way along, where arrows to one node have not yet met.
        points = [start, start + 0.7 * (end - start), end, start * np.nan]
        if "towards" in edge:
            points = [*bent(start, end, edge["towards"], np.linspace(0, 1, 15)), start * np.nan]
        alike.setdefault(look, []).extend(points)
    traces = []
    for (colour, width, arrow), points in alike.items():
        x, y = np.transpose(points)
        mode = "lines+markers" if arrow else "lines"
        trace = style.scatter("edges", mode, x, y, line={"color": colour, "width": width})
        if arrow:
            sizes = [0, 8 + 2 * width, 0, 0] * (len(x) // 4)
            trace["marker"] = {"symbol": "arrow", "angleref": "previous", "size": sizes}
            trace["marker"] |= {"color": colour, "opacity": 1, "line": {"width": 0}}
        traces.append(trace)
    return traces

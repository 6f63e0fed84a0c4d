"""A network among the predictors, and the weights it gives them (Shen and Huang, section 5.2)."""

from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats
from pathscope.errors import InputError, count, listing

if TYPE_CHECKING:
    from networkx import Graph


def as_network(network: Any, names: Sequence[str], notices: list[str]) -> "Graph":
    """An undirected graph on exactly the predictors, without loops or repeated edges.

    What was left out or is missing is added to `notices`.
    """
    import networkx as nx  # a tenth of a second that most analyses do not need

    if len(set(names)) < len(names):
        raise InputError("A network needs the columns of X to have different names.")
    graph = nx.Graph()
    graph.add_nodes_from(names)
    unknown: dict[str, None] = {}
    for ends in _edges(network):
        a, b = (_node(end, names, graph) for end in ends)
        unknown |= {end: None for end in (a, b) if end not in graph}
        if a != b and a in graph and b in graph:
            graph.add_edge(a, b)
    if not graph.number_of_edges():
        found = f" It names {listing(unknown, 4)}." if unknown else ""
        raise InputError(f"No edge of the network joins two of the predictors.{found}")
    if unknown:
        notices.append(f"Edges to {listing(unknown, 4)} are ignored: not among the predictors.")
    if isolated := [name for name in names if not graph[name]]:
        notices.append(
            f"The network has no edge for {count(len(isolated), 'predictor')} "
            f"({listing(isolated, 4)}). Each is weighted as if it had one."
        )
    return nx.freeze(graph)


def degree_weights(graph: "Graph", names: Sequence[str]) -> Floats:
    """The square root of each predictor's number of links, taken to be at least 1."""
    return np.sqrt([max(len(graph[name]), 1) for name in names])


def _edges(network: Any) -> list[Any]:
    if isinstance(network, pd.DataFrame):
        network = network.iloc[:, :2].to_numpy(dtype=object)
    elif hasattr(network, "edges"):
        network = network.edges()
    edges = list(network) if isinstance(network, Iterable) else [network]
    if any(isinstance(edge, str) or np.shape(edge) != (2,) for edge in edges):
        raise InputError("network must be a NetworkX graph, or pairs of column names.")
    return edges


def _node(end: object, names: Sequence[str], known: Collection[str]) -> str:
    """The name of one end of an edge. An array's columns have no names, so positions will do."""
    unnamed = f"x{end}"
    is_position = isinstance(end, int | np.integer) and str(end) not in known and unnamed in known
    return unnamed if is_position and names[0] == "x0" else str(end)

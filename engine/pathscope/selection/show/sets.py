"""Overlapping sets at one point of a path: their graph, their table and their methods."""

from collections.abc import Collection, Hashable

import networkx as nx
import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.drawing.graphs import bent, graph_figure
from pathscope.drawing.numbers import number
from pathscope.errors import count
from pathscope.report.document import Chart, Table
from pathscope.selection.set_graph import Sharing
from pathscope.selection.show.path import group_colours
from pathscope.selection.solution import GroupSolution

TITLE = "Sets and their shared members"
STAND_IN = (
    "A selected set may stand in for one that overlaps it, and may owe its place to a few of its "
    "members. Report it together with the sets that are most like it. A confirmed member does not "
    "confirm its sets."
)
_MOST_SELECTED, _MOST_DRAWN, _MOST_LINES = 12, 24, 30
_MOST_NAMED, _LETTERS = 8, 40
_WIDTHS = {0.5: 6.0, 0.25: 3.5, 0.1: 2.0, 0.0: 1.0}  # of a line, from each Jaccard index up


def has_sets(path: GroupSolution) -> bool:
    return path.problem.overlap is not None


def sets_charts(path: GroupSolution, index: int) -> list[Chart]:
    return [Chart("sets", TITLE, sets_figure(path, index))] if has_sets(path) else []


def sets_tables(path: GroupSolution, index: int, confirmed: Collection[Hashable]) -> list[Table]:
    if not has_sets(path):
        return []
    return [Table("sets", "Sets in the model", sets_table(path, index, confirmed), STAND_IN)]


def sets_table(path: GroupSolution, index: int, confirmed: Collection[Hashable]) -> pd.DataFrame:
    """Each set in the model, the largest first: its `confirmed` members, and its closest match."""
    sharing, rows = Sharing(path, index), []
    for g, likeness in zip(sharing.selected, sharing.jaccard, strict=True):
        other = int(likeness.argmax())
        members = sharing.shared(g, other) if likeness.any() else []
        like = sharing.labels[other] if members else ""
        own = sharing.labels[g], sharing.sizes[g], sharing.norms[g]
        twins = "; ".join(sharing.twins.get(sharing.labels[g], ()))
        found = [name for name in sharing.shared(g, g) if name in confirmed]
        rows.append((*own, _some(found), like, len(members), _some(members), twins))
    names = ["set", "members", "effect_norm", "confirmed_members", "most_like", "shared"]
    table = pd.DataFrame(rows, columns=[*names, "shared_members", "same_as"])
    return table.drop(columns=[n for n in ("confirmed_members", "same_as") if not any(table[n])])


def sets_figure(path: GroupSolution, index: int) -> Figure:
    """The strongest sets in colour and those most like them in grey, around a ring."""
    sharing, colours = Sharing(path, index), group_colours(path)
    graph = _drawn(sharing)
    positions = _ring(graph)
    for g, node in graph.nodes(data=True):
        label, norm = sharing.labels[g], sharing.norms[g]
        state = f"effect (norm) {number(norm)}" if norm else "not selected"
        twins = sharing.twins.get(label, [])
        if twins:
            state += f"<br>The same members as {style.plain(_some(twins), 120)}"
        node["text"] = style.plain(label, _LETTERS) + (f" (+{len(twins)})" if twins else "")
        node["side"] = "middle right" if positions[g][0] > 0 else "middle left"
        node["hover"] = f"{style.plain(label, 90)}<br>{count(sharing.sizes[g], 'member')}, {state}"
        node["colour"] = colours[label] if norm else style.FAINT
        node["size"] = 10 + 14 * np.sqrt(norm / sharing.norms.max()) if norm else 8
    for a, b, edge in graph.edges(data=True):  # straight lines would lie along the ring
        middle, apart = (positions[a] + positions[b]) / 2, abs(positions[a][1] - positions[b][1])
        edge["towards"] = middle * [max(0.8 - 1.2 * apart, -0.6), 1.0]
    height = 110 + 27 * max((len(graph) + 1) // 2, 4)
    figure = graph_figure(
        graph, positions, _note(sharing, graph), height, ((-2.7, 2.7), (-1.1, 1.1))
    )
    return figure.add_trace(_line_labels(sharing, graph, positions))


def _drawn(sharing: Sharing) -> nx.Graph:
    """The sets to draw, by their positions among all, and the closest links between them."""
    leading = sharing.selected[:_MOST_SELECTED].tolist()
    likeness, graph = sharing.jaccard[: len(leading)], nx.Graph()
    graph.add_nodes_from(leading)
    # Each set's closest match comes before any set's second.
    closest = np.argsort(-likeness, axis=1, kind="stable")[:, :_MOST_DRAWN]
    for rank, row in np.ndindex(closest.T.shape):
        other, is_full = int(closest[row, rank]), len(graph) == _MOST_DRAWN
        if likeness[row, other] and (other in graph or not is_full):
            graph.add_edge(leading[row], other, jaccard=likeness[row, other])
        if graph.number_of_edges() == _MOST_LINES:
            break
    for _, _, edge in graph.edges(data=True):
        edge["width"] = next(width for least, width in _WIDTHS.items() if edge["jaccard"] >= least)
    return graph


def _ring(graph: nx.Graph) -> dict[int, np.ndarray]:
    """Down the left of a ring and up its right, with linked sets side by side.

    Each set has a row to itself, so that long names never collide.
    """
    order = list(nx.dfs_preorder_nodes(nx.maximum_spanning_tree(graph, "jaccard")))
    half, positions = (len(order) + 1) // 2, {}
    for side, nodes in ((-1, order[:half]), (1, order[half:][::-1])):
        for g, y in zip(nodes, np.linspace(1, -1, 2 * len(nodes) + 1)[1::2], strict=True):
            positions[g] = np.array([side * np.sqrt(1 - 0.7 * y * y), y])
    return positions


def _line_labels(sharing: Sharing, graph: nx.Graph, positions: dict[int, np.ndarray]) -> style.Spec:
    """A dot on each line, which names the shared members under the pointer."""
    middles, hover = np.zeros((graph.number_of_edges(), 2)), []
    for i, (a, b, towards) in enumerate(graph.edges(data="towards")):
        middles[i] = bent(positions[a], positions[b], towards, np.array([0.5]))[0]
        members, pair = sharing.shared(a, b), (style.plain(sharing.labels[g]) for g in (a, b))
        hover.append(
            f"{' and '.join(pair)}<br>share {count(len(members), 'member')}: "
            f"{style.plain(_some(members), 120)}"
        )
    marker = {"color": style.GREY, "size": 4, "line": {"width": 0}}
    return style.scatter("shared", "markers", middles[:, 0], middles[:, 1], hover, marker=marker)


def _note(sharing: Sharing, graph: nx.Graph) -> str:
    if not len(graph):
        return "No set is in the model at this penalty"
    note = "In colour: in the model. Grey: not selected. A thicker line: more alike"
    if any(sharing.labels[g] in sharing.twins for g in graph):
        note += ". (+1): one identical set"
    if hidden := len(sharing.labels) - len(graph):
        note += f". {count(hidden, 'set')} not drawn"
    if weaker := sum(g not in graph for g in sharing.selected.tolist()):
        note += f", {weaker:,} of them in the model"
    return note


def _some(members: list[str]) -> str:
    more = len(members) - _MOST_NAMED
    return ", ".join(members[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def sets_methods(path: GroupSolution) -> str:
    """Sentences on how overlapping sets were fitted; empty if there were none."""
    if (overlap := path.problem.overlap) is None:
        return ""
    is_set = overlap.groups < overlap.n_sets
    sizes, times = np.bincount(overlap.groups[is_set]), np.bincount(overlap.columns[is_set])
    span = f"{sizes.min():,} to " if np.ptp(sizes) else ""
    text = (
        f"The groups included {count(overlap.n_sets, 'set')} of {span}"
        f"{count(sizes.max(), 'column')}, with {count(int((times > 1).sum()), 'column')} in more "
        "than one. Overlap was handled as in the latent group lasso (Jacob, Obozinski and Vert, "
        "2009): each set had its own copy of its columns, and a column's coefficient is the sum "
        "over its copies."
    )
    if overlap.twins:
        text += " Sets that held the same columns were fitted as one, under the first one's name."
    if len(path.group_labels) > overlap.n_sets:
        text += " Any predictor that was in no set, or always kept, was a group of its own."
    return f"{text} Evidence and unpenalized estimates are for single predictors, not for sets."

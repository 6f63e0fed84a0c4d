"""One point's coefficients along the columns, for columns that have an order, as in a spectrum."""

import numpy as np
from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.drawing.numbers import number
from pathscope.selection.show.findings import Findings
from pathscope.selection.show.path import HEIGHT, group_colours
from pathscope.selection.solution import GroupSolution


def columns_figure(path: GroupSolution, index: int, findings: Findings | None = None) -> Figure:
    """A stem for each coefficient, in its group's colour, or that of its class or response."""
    coef, outputs = path.coef[index].reshape(len(path.names), -1), path.sample.response.outputs
    columns, which = np.nonzero(coef)
    by_group, group_of = group_colours(path, findings), path.leading_groups(index)
    colours = [
        style.colour(int(k)) if outputs else by_group[path.group_labels[group_of[j]]]
        for j, k in zip(columns, which, strict=True)
    ]
    values = coef[columns, which]
    ends = np.column_stack([0 * values, values, np.full(len(values), np.nan)]).ravel()
    stems = style.scatter(
        "stems", "lines", np.repeat(columns, 3), ends, line={"color": style.FAINT}
    )
    hover = [
        f"{style.plain(path.names[j])}{', ' + style.plain(outputs[k]) if outputs else ''}: "
        f"{number(b)}"
        for j, k, b in zip(columns, which, values, strict=True)
    ]
    marker = {"color": colours, "size": 7, "opacity": 1, "line": {"width": 0}}
    heads = style.scatter("coefficients", "markers", columns, values, hover, marker=marker)
    keys = [
        f'<span style="color:{style.colour(k)}">● {style.plain(name, 16)}</span>'
        for k, name in enumerate(outputs[:6])
    ]
    return style.figure(
        [stems, heads],
        HEIGHT,
        " ".join(keys) or "Columns in the table's order; those at 0 have no stem",
        reach=20,
        xaxis=style.steps_axis("", [style.plain(name, 14) for name in path.names], 8),
        yaxis=style.axis("Coefficient") | style.ZERO_LINE,
    )

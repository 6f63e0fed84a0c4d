"""Small panels of fitted effects, on one vertical scale.

This figure is redrawn at every move of the cursor. Plotly takes several times longer over real
subplots and annotations, so the panels are laid out by hand on one pair of axes.
"""

import textwrap
from collections.abc import Hashable, Mapping, Sequence

import numpy as np
from plotly.graph_objects import Figure

from pathscope.arrays import Floats
from pathscope.data.effects import Effect
from pathscope.drawing import style
from pathscope.drawing.numbers import number
from pathscope.drawing.style import Spec

_COLUMNS = 4
_ROW_HEIGHT = 205
# A panel has one or more cells of side 1. Its edges, from the left, right and bottom of those.
_LEFT, _RIGHT, _BOTTOM, _TOP = 0.04, 0.08, 0.25, 0.85
_LETTERS = 30  # of the levels' names, that fit across one cell
_LINES, _LEAST_LETTERS = 3, 8  # of one level's name, and of each line where names must be broken
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")


def effects_figure(
    effects: Sequence[Effect], colours: Mapping[Hashable, str], scale: str
) -> Figure:
    """`scale` names the units of the linear predictor."""
    values = np.concatenate([[0.0], *(line for e in effects for line in e.lines.values())])
    pad = 0.1 * np.ptp(values) or 1.0
    limits = values.min() - pad, values.max() + pad
    ticks = style.round_ticks(*limits)

    def height(y: Floats, row: int) -> Floats:
        return np.interp(y, limits, (_BOTTOM, _TOP)) - row

    traces: list[Spec] = []
    grid_x, grid_y, words = [], [], []
    spans = [_span(effect) for effect in effects]
    corners = _packed(spans)
    for effect, span, (row, column) in zip(effects, spans, corners, strict=True):
        x, marks = _across(effect, span)
        edges = column + _LEFT, column + span - _RIGHT
        grid_x += [*edges, np.nan] * len(ticks)
        grid_y += np.repeat(height(ticks, row), 3).tolist()
        words.append((sum(edges) / 2, 0.97 - row, style.plain(effect.name, 30 * span), 13))
        words += [(column + at, _BOTTOM - 0.01 - row, text, 11) for at, text in marks]
        for (label, y), dash in zip(effect.lines.items(), _DASHES, strict=False):
            line = {"color": colours[effect.group], "width": 2.5, "dash": dash}
            zero = height(np.zeros(1), row)[0]
            traces.append(_trace(effect, label, column + x, height(y, row), zero, line))

    grid = style.scatter("grid", "lines", grid_x, grid_y, line={"color": style.FAINT, "width": 0.5})
    left, top, text, sizes = zip(*words, strict=True)
    labels = style.scatter("labels", "text", left, top, text=text, textfont={"size": sizes})
    labels |= {"textposition": "bottom center", "cliponaxis": False}
    note = style.scatter("note", "text", [_LEFT], [1], text=[f"Change in {style.plain(scale)}"])
    note |= {"textposition": "top right", "cliponaxis": False}
    rows = 1 + max(row for row, _ in corners)
    tick_text = [number(tick) for tick in ticks]
    return style.figure(
        [grid, labels, note, *traces],
        28 + rows * _ROW_HEIGHT,
        reach=20,
        xaxis=style.axis(range=[0, _COLUMNS], visible=False, automargin=False),
        yaxis=style.axis(
            range=[1 - rows, 1],
            tickvals=[y for row in range(rows) for y in height(ticks, row).tolist()],
            ticktext=tick_text * rows,
            showgrid=False,
            zeroline=False,
            automargin=False,
        ),
        margin={"l": 16 + 7 * max(map(len, tick_text)), "r": 0, "t": 28, "b": 0},
    )


def _span(effect: Effect) -> int:
    """The fewest cells across which every level's name fits whole."""
    if not effect.is_category:
        return 1
    for span in range(1, _COLUMNS):
        letters = max(span * _LETTERS // len(effect.x) - 1, 1)
        names = [textwrap.wrap(str(level), letters, break_long_words=False) for level in effect.x]
        if all(len(name) <= _LINES and max(map(len, name), default=0) <= letters for name in names):
            return span
    return _COLUMNS


def _packed(spans: Sequence[int]) -> list[tuple[int, int]]:
    """Each panel's row and first column: in the first row that has room."""
    filled, corners = [0] * len(spans), []
    for span in spans:
        row = next(row for row, cells in enumerate(filled) if cells + span <= _COLUMNS)
        corners.append((row, filled[row]))
        filled[row] += span
    return corners


def _across(effect: Effect, span: int) -> tuple[Floats, list[tuple[float, str]]]:
    """Where the effect's points lie in its cells, and the marks of its horizontal axis."""
    edges = _LEFT, span - _RIGHT
    if effect.is_category:
        x = np.interp(np.arange(len(effect.x)), (-0.5, len(effect.x) - 0.5), edges)
        # Of very many levels, it is better to read some names than none.
        needed = min(max(len(str(level)) for level in effect.x), _LEAST_LETTERS) + 1
        every = 1 if span < _COLUMNS else -(-len(x) * needed // (span * _LETTERS))
        letters = span * _LETTERS * every // len(x) - 1
        return x, [(x[i], _wrapped(str(effect.x[i]), letters)) for i in range(0, len(x), every)]
    ends = effect.x[0], effect.x[-1]
    ticks = style.round_ticks(*ends)
    places = np.interp(ticks, ends, edges)
    marks = [(at, f"{tick:.10g}") for at, tick in zip(places, ticks, strict=True)]
    return np.interp(effect.x, ends, edges), marks


def _wrapped(name: str, letters: int) -> str:
    """A name that is too long keeps its end, where levels often differ."""
    lines = textwrap.wrap(name, max(letters, 2))
    if len(lines) > _LINES:
        lines[_LINES - 1 :] = [f"…{name[-max(letters - 1, 1) :]}"]
    return "<br>".join(map(style.plain, lines))


def _trace(effect: Effect, label: str, x: Floats, y: Floats, zero: float, line: Spec) -> Spec:
    at = [style.plain(v) if effect.is_category else number(v) for v in effect.x]
    hover = [f"{v}: {number(size)}" for v, size in zip(at, effect.lines[label], strict=True)]
    trace: Spec = {"type": "scatter", "name": style.plain(effect.name), "mode": "lines"}
    trace |= {"line": line, "hovertemplate": "%{hovertext}<extra></extra>"}
    if label:
        text = [""] * (len(x) - 1) + [style.plain(label, 24)]
        trace |= {"mode": "lines+text", "text": text, "textposition": "top left"}
    elif effect.is_category:  # each level is a stem from zero, a head, and a gap
        marker = {"color": line["color"], "size": [0, 11, 0] * len(x), "opacity": 1}
        trace |= {"mode": "lines+markers", "marker": marker | {"line": {"width": 0}}}
        y = np.column_stack([np.full(len(y), zero), y, np.full(len(y), np.nan)]).ravel()
        x, hover = np.repeat(x, 3), np.repeat(hover, 3).tolist()
    return trace | {"x": x, "y": y, "hovertext": np.array(hover, dtype=object)}

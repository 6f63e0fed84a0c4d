"""The path diagram: boxes, and arrows that each carry an estimate and its interval.

Every arrow has a level stretch of its own, with its numbers above it, so that no line crosses a
number. Across, the figure runs from 0 to 1; down, in pixels.
"""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.drawing.numbers import number
from pathscope.drawing.style import Spec

RAISES, LOWERS = style.PALETTE[3], style.PALETTE[0]
_BLACK = "#000000"
# The exposures' boxes end, a's level stretch begins, a mediator's box begins, and so on across.
_EXPOSED, _A, _IN, _OUT, _B, _OUTCOME = 0.14, 0.2, 0.41, 0.59, 0.8, 0.86
_LINE, _PAD, _GAP = 16, 7, 9
_END_LETTERS, _MIDDLE_LETTERS, _ARROW_LETTERS = 16, 21, 28
Point = tuple[float, float]


@dataclass(frozen=True)
class Estimate:
    value: float
    lower: float
    upper: float

    @property
    def is_clear(self) -> bool:
        return self.lower > 0 or self.upper < 0

    def __str__(self) -> str:
        """The value and its interval, to the decimal that gives the half-width two digits.

        There are more if an end would otherwise read as 0, which would not say on which side it
        lies.
        """
        if np.isnan(self.value):
            return "not estimated"
        if not self.upper > self.lower:
            return number(self.value, 3)
        decimals = 1 - int(np.floor(np.log10((self.upper - self.lower) / 2)))
        if 0 < (nearest := min(abs(self.lower), abs(self.upper))) < 0.5 * 10.0**-decimals:
            decimals = min(-int(np.floor(np.log10(nearest))), decimals + 2)
        value, lower, upper = (
            f"{v:z,.{max(decimals, 0)}f}" if -3 <= decimals <= 4 else number(v, 2)
            for v in (self.value, self.lower, self.upper)
        )
        return f"{value} [{lower}, {upper}]"


@dataclass(frozen=True, eq=False)
class Arrow:
    """An effect. Its ends are places among the exposures, mediators or outcomes, by its kind."""

    kind: str  # "a", "d", "b" or "direct"
    source: int
    target: int
    estimate: Estimate
    products: tuple[tuple[str, Estimate], ...] = ()  # what changes it, and by how much per unit
    is_moderated: bool = False


@dataclass(frozen=True)
class Box:
    name: str
    detail: str = ""
    is_dotted: bool = False
    is_chosen: bool = False
    click: int = -1


@dataclass(frozen=True)
class Diagram:
    exposures: Sequence[Box]
    mediators: Sequence[Box]
    outcomes: Sequence[Box]
    arrows: Sequence[Arrow]
    notes: Sequence[str]  # each starts a line
    moderator: Box | None = None


@dataclass
class _Sheet:
    black_and_white: bool
    shapes: list[Spec] = field(default_factory=list)
    lines: dict[tuple[str, str], list[Point]] = field(default_factory=dict)
    tips: list[tuple[float, float, str, str]] = field(default_factory=list)  # with colour, symbol
    words: list[tuple[float, float, str, str]] = field(default_factory=list)  # with text and side
    boxes: list[tuple[float, float, str, int]] = field(default_factory=list)  # with text and click

    @property
    def ink(self) -> str:
        return _BLACK if self.black_and_white else style.GREY

    def box(
        self, box: Box, left: float, right: float, middle: float, letters: int, least: float = 0
    ) -> None:
        half = max(_height(box, letters), least) / 2
        line = {
            "color": self.ink,
            "width": 3 if box.is_chosen else 1.3,
            "dash": "dot" if box.is_dotted else "solid",
        }
        corners = {"x0": left, "x1": right, "y0": middle - half, "y1": middle + half}
        self.shapes.append({"type": "rect", "layer": "below", "line": line} | corners)
        self.boxes.append(
            ((left + right) / 2, middle, "<br>".join(_lines(box, letters)), box.click)
        )

    def arrow(self, arrow: Arrow, points: Sequence[Point], symbol: str = "arrow-right") -> None:
        colour = _BLACK if self.black_and_white else RAISES if arrow.estimate.value > 0 else LOWERS
        colour = self.ink if np.isnan(arrow.estimate.value) else colour
        self.line(points, colour, "solid" if arrow.estimate.is_clear else "dash")
        self.tips.append((*points[-1], colour, symbol))

    def line(self, points: Sequence[Point], colour: str, dash: str) -> None:
        self.lines.setdefault((colour, dash), []).extend([*points, (np.nan, np.nan)])

    def numbers(
        self, arrow: Arrow, x: float, y: float, side: str = "center", start: str = ""
    ) -> None:
        """Write an arrow's estimates upwards from just above `y`."""
        texts = [start + str(arrow.estimate), *_product_lines(arrow)]
        for k, text in enumerate(reversed(texts)):
            self.words.append((x, y - (k + 0.6) * _LINE, text, f"middle {side}"))


def diagram_figure(diagram: Diagram, black_and_white: bool = False) -> Figure:
    sheet, top = _Sheet(black_and_white), 4.0
    if diagram.moderator:
        top += _height(diagram.moderator, _MIDDLE_LETTERS) + 2 * _GAP
    lanes, middles, bottom = _rows(diagram, top)
    direct = [y for arrow, y in lanes.items() if arrow.kind == "direct"]
    has_arms, exposures = len(diagram.exposures) > 1, diagram.exposures
    if has_arms:  # their arrows cross, so a number says whose each is
        exposures = [replace(box, name=f"({k}) {box.name}") for k, box in enumerate(exposures, 1)]
    starts, high, low = _ends(sheet, exposures, lanes, "source", float(np.mean(direct)))
    ends, higher, lower = _ends(sheet, diagram.outcomes, lanes, "target", float(np.mean(direct)))
    for box, (middle, height) in zip(diagram.mediators, middles, strict=True):
        sheet.box(box, _IN, _OUT, middle, _MIDDLE_LETTERS, height)
    for arrow, y in lanes.items():
        before = [(_OUT, y)] if arrow.kind == "b" else [(_EXPOSED, starts[arrow]), (_A, y)]
        after = (
            [(_IN, y)]
            if arrow.kind == "a"
            else [(_B, y), (_OUTCOME - 0.016, ends[arrow]), (_OUTCOME, ends[arrow])]
        )
        sheet.arrow(arrow, [*before, *after])
        x = {"a": (_A + _IN) / 2, "b": (_OUT + _B) / 2}.get(arrow.kind, 0.5)
        whose = f"({arrow.source + 1}) " if has_arms and arrow.kind != "b" else ""
        sheet.numbers(arrow, x, y, start=whose)
    _between(sheet, diagram, middles)
    if diagram.moderator:
        _moderator(sheet, diagram.moderator, lanes, top)
    return _figure(
        sheet, diagram.notes, min(0.0, high - 2, higher - 2), max(bottom, low, lower) + 4
    )


def _lines(box: Box, letters: int) -> list[str]:
    """A box's text, wrapped. A name may break after an underscore, a full stop or a space."""
    loose = box.name.replace("_", "_\t").replace(".", ".\t")
    lines = textwrap.wrap(
        loose, letters + loose.count("\t") // 2, expand_tabs=False, replace_whitespace=False
    )
    shown = [style.plain(" ".join(line.replace("\t", "").split())) for line in lines or [""]]
    return shown + [f"<i>{style.plain(line)}</i>" for line in textwrap.wrap(box.detail, letters)]


def _height(box: Box, letters: int) -> float:
    return _LINE * len(_lines(box, letters)) + 2 * _PAD


def _product_lines(arrow: Arrow) -> list[str]:
    """The lines of an arrow's interactions. A long name gets lines of its own."""
    lines = []
    for by, size in arrow.products:
        if len(whole := f"× {by}: {size}") <= _ARROW_LETTERS:
            lines.append(whole)
        else:
            lines += [*textwrap.wrap(f"× {by}:", _ARROW_LETTERS), str(size)]
    return list(map(style.plain, lines))


def _lane(arrow: Arrow) -> float:
    """The height in pixels that an arrow's numbers need."""
    return _LINE * (1 + len(_product_lines(arrow))) + 5


def _rows(
    diagram: Diagram, top: float
) -> tuple[dict[Arrow, float], list[tuple[float, float]], float]:
    """The height of each arrow's level stretch, each mediator's middle and height, and the end.

    The direct arrows run between the mediators, or under a series.
    """
    arrows, k = diagram.arrows, len(diagram.mediators)
    above = k if any(arrow.kind == "d" for arrow in arrows) else (k + 1) // 2
    lanes, middles, y = dict[Arrow, float](), list[tuple[float, float]](), top

    air = 2 * _GAP if k <= 4 else 0

    def lay(own: list[Arrow], begin: float) -> float:
        for arrow in own:
            lanes[arrow] = begin = begin + _lane(arrow)
        return begin

    for j in range(k + 1):
        if j == above:
            direct = [arrow for arrow in arrows if arrow.kind == "direct"]
            y = lay(direct, y + _GAP + (air if j else 0)) + 2 * _GAP + (air + _LINE if j < k else 0)
        if j == k:
            break
        sides = [
            [a for a in arrows if (a.kind, a.target) == ("a", j)],
            [a for a in arrows if (a.kind, a.source) == ("b", j)],
        ]
        spans = [sum(map(_lane, side[1:])) for side in sides]
        height = max(_height(diagram.mediators[j], _MIDDLE_LETTERS), max(spans) + 2 * _PAD)
        reaches = [
            span / 2 + _lane(side[0]) for side, span in zip(sides, spans, strict=True) if side
        ]
        middle = y + max([height / 2, *(reach - 4 for reach in reaches)])
        for side, span in zip(sides, spans, strict=True):
            lay(side, middle - span / 2 - (_lane(side[0]) if side else 0))
        middles.append((middle, height))
        onward = [arrow for arrow in arrows if (arrow.kind, arrow.source) == ("d", j)]
        y = middle + height / 2 + _GAP + (sum(map(_lane, onward)) + _GAP if onward else 0)
    return lanes, middles, y


def _ends(
    sheet: _Sheet, boxes: Sequence[Box], lanes: dict[Arrow, float], end: str, centre: float
) -> tuple[dict[Arrow, float], float, float]:
    """Draw the exposures or outcomes. Return where each arrow meets its box, and their extent."""
    kind, edges = ("a", (0.002, _EXPOSED)) if end == "source" else ("b", (_OUTCOME, 0.998))
    own = [
        sorted(
            (a for a in lanes if a.kind in (kind, "direct") and getattr(a, end) == k),
            key=lanes.__getitem__,
        )
        for k in range(len(boxes))
    ]
    pitch = 11 if end == "target" else 7
    heights = [
        max(_height(box, _END_LETTERS), pitch * (len(arrows) + 1))
        for box, arrows in zip(boxes, own, strict=True)
    ]
    whole = sum(heights) + _GAP * (len(boxes) - 1)
    top, meets = centre - whole / 2, dict[Arrow, float]()
    if len(boxes) == 1 and (
        straight := [i for i, arrow in enumerate(own[0]) if arrow.kind == "direct"]
    ):
        top -= pitch * (np.mean(straight) - (len(own[0]) - 1) / 2)  # keeps the direct arrow level
    y = top
    for box, arrows, height in zip(boxes, own, heights, strict=True):
        sheet.box(box, *edges, y + height / 2, _END_LETTERS, height)
        meets |= {
            arrow: y + height / 2 + pitch * (i - (len(arrows) - 1) / 2)
            for i, arrow in enumerate(arrows)
        }
        y += height + _GAP
    return meets, top, top + whole


def _between(sheet: _Sheet, diagram: Diagram, middles: list[tuple[float, float]]) -> None:
    """Draw the arrows down a series. One that skips a mediator goes round it, and is labelled."""
    used: dict[int, float] = {}
    for arrow in (arrow for arrow in diagram.arrows if arrow.kind == "d"):
        (upper, upper_height), (lower, lower_height) = middles[arrow.source], middles[arrow.target]
        start, skipped = upper + upper_height / 2, arrow.target - arrow.source - 1
        y = used[arrow.source] = used.get(arrow.source, start + _GAP) + _lane(arrow)
        if not skipped:
            sheet.arrow(arrow, [(0.5, start), (0.5, lower - lower_height / 2)], "arrow-down")
            sheet.numbers(arrow, 0.493, y, "left")
            continue
        inner, outer = _OUT - 0.015 * skipped, _OUT + 0.006 * (skipped + arrow.source / 3 + 0.5)
        turn = lower - lower_height / 2 - 12
        corners = [
            (inner, start),
            (inner, y - 8),
            (outer, y - 8),
            (outer, turn),
            (inner + 0.007, turn),
        ]
        sheet.arrow(arrow, [*corners, (inner + 0.007, turn + 12)], "arrow-down")
        sheet.numbers(
            arrow,
            outer + 0.006,
            y + 2,
            "right",
            f"to {style.plain(diagram.mediators[arrow.target].name, 14)}: ",
        )


def _moderator(sheet: _Sheet, box: Box, lanes: dict[Arrow, float], top: float) -> None:
    """Draw the moderator's box, and a dotted line to a dot on each arrow that it changes."""
    middle = top - 2 * _GAP - _height(box, _MIDDLE_LETTERS) / 2
    sheet.box(box, _IN, _OUT, middle, _MIDDLE_LETTERS)
    for kinds, edge, x in ((("a", "direct"), _IN, _A + 0.004), (("b",), _OUT, _B - 0.004)):
        if heights := [
            y for arrow, y in lanes.items() if arrow.is_moderated and arrow.kind in kinds
        ]:
            sheet.line([(edge, middle), (x, middle), (x, max(heights))], sheet.ink, "dot")
            sheet.tips += [(x, y, sheet.ink, "circle") for y in heights]


def _figure(sheet: _Sheet, paragraphs: Sequence[str], top: float, bottom: float) -> Figure:
    font: Spec = {"size": 12} | ({"color": _BLACK} if sheet.black_and_white else {})
    traces = [
        style.scatter(
            "arrows",
            "lines",
            *np.transpose(points),
            line={"color": colour, "width": 1.8, "dash": dash if dash != "dash" else "6px,4px"},
        )
        for (colour, dash), points in sheet.lines.items()
    ]
    x, y, colours, symbols = map(list, zip(*sheet.tips, strict=True))
    marker = {
        "symbol": symbols,
        "color": colours,
        "size": [7 if s == "circle" else 10 for s in symbols],
        "opacity": 1,
        "line": {"width": 0},
    }
    traces.append(style.scatter("tips", "markers", x, y, marker=marker))
    notes = [
        (0.002, bottom + (k + 1) * _LINE, style.plain(line, 200), "middle right")
        for k, line in enumerate(line for text in paragraphs for line in textwrap.wrap(text, 135))
    ]
    for name, words in (("numbers", sheet.words), ("notes", notes)):
        x, y, texts, sides = map(list, zip(*words, strict=True))
        look = {"textposition": sides, "textfont": font, "cliponaxis": False}
        traces.append(style.scatter(name, "text", x, y, text=texts) | look)
    x, y, texts, clicks = map(list, zip(*sheet.boxes, strict=True))
    hover = {"hover": texts} if max(clicks) >= 0 else {}
    boxes = style.scatter(
        "boxes",
        "markers+text",
        x,
        y,
        text=texts,
        textfont=font | {"size": 13},
        marker={"opacity": 0, "color": sheet.ink},
        **hover,
    )
    traces.append(boxes | {"customdata": [[click] for click in clicks], "cliponaxis": False})
    bottom += (len(notes) + 0.7) * _LINE
    paper = {"paper_bgcolor": "#FFFFFF", "plot_bgcolor": "#FFFFFF"}
    if not sheet.black_and_white:
        paper = {"plot_bgcolor": "rgba(0,0,0,0)"}
    return style.figure(
        traces,
        int(bottom - top) + 8,
        reach=60,
        shapes=sheet.shapes,
        xaxis=style.axis(range=[0, 1], visible=False, automargin=False),
        yaxis=style.axis(range=[bottom, top], visible=False, automargin=False),
        margin={"l": 4, "r": 4, "t": 4, "b": 4},
        **paper,
    )

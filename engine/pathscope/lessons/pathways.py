"""Mediation: the four classes of mediator, and how the two budgets shape the graph."""

import numpy as np

from pathscope.drawing import style
from pathscope.drawing.style import Spec
from pathscope.errors import count
from pathscope.lessons import drawing, settings
from pathscope.lessons.film import Film, Frame
from pathscope.lessons.lesson import FilmLesson
from pathscope.lessons.settings import Number, Values
from pathscope.pathways.fit import MediationFit
from pathscope.pathways.mediation import mediation
from pathscope.pathways.show.edges import CLASS_COLOURS
from pathscope.simulate.pathways import MediationDraw, mediated

_SIZES = {"pathway": 3, "exposure only": 2, "outcome only": 2, "neither": 3}
TRUE_CLASSES = np.repeat(list(_SIZES), list(_SIZES.values()))
_EDGES = Number(
    "edges",
    "Edges allowed",
    10,
    0,
    16,
    1,
    "The most arrows to and from mediators; a pathway has two. Drag right for more.",
)
_ROWS = -np.arange(10) - 0.45 * np.repeat(np.arange(4), list(_SIZES.values()))
_MIDDLE = float(_ROWS[-1]) / 2
_HEADINGS = 0.9  # their height, above the first row
# A mediator is a bar between two dots, long enough for its name on a phone too.
_EXPOSURE, _IN, _OUT, _OUTCOME = 0.09, 0.28, 0.72, 0.91
_TRUE, _FALSE = style.PALETTE[0], style.ALERT
_BAR = "rgba(138,143,152,0.12)"


def dataset(values: Values) -> MediationDraw:
    return mediated(values["n"], len(_ROWS), (3, 2, 2), correlation=0.0, seed=values["seed"])


def fits(data: MediationDraw, pathways: int) -> list[MediationFit]:
    """A fit for each number of edges allowed."""
    budgets = list(range(int(_EDGES.high) + 1))
    surface = mediation(data.X, data.M, data.y, None, pathways, budgets, time_limit=0).surface
    return [surface.fit(pathways, edges, time_limit=1) for edges in budgets]


def film(values: Values) -> Film:
    data = dataset(values)
    found = fits(data, values["pathways"])
    truth = np.array([data.alpha, data.beta]) != 0
    labels = [f"M{j + 1}: {name}" for j, name in enumerate(TRUE_CLASSES)]
    headings = ["<b>Exposure</b>", "<b>Mediator: true class</b>", "<b>Outcome</b>"]
    ends = [_EXPOSURE, _OUTCOME]
    key = {f"Fitted: {name}": CLASS_COLOURS[name] for name in _SIZES}
    backdrop = [
        *(drawing.keyed(drawing.dots(0, name, [np.nan], [np.nan], key[name], 14)) for name in key),
        drawing.lines(0, "bars", np.array([_IN, _OUT]), np.tile(_ROWS, (2, 1)), _BAR, width=17),
        drawing.words(0, np.full(len(_ROWS), 0.5), _ROWS, labels, "middle center"),
        drawing.words(0, [_EXPOSURE, 0.5, _OUTCOME], [_HEADINGS] * 3, headings, "middle center"),
    ]
    frames = []
    for fit in found:
        edges = np.array([fit.alpha[:, 0], fit.beta[0]]) != 0
        colours = [CLASS_COLOURS[name] for name in fit.classes] * 2
        traces = [
            _arrows("True edge", edges & truth, _TRUE, "solid"),
            _arrows("False edge", edges & ~truth, _FALSE, "dash"),
            drawing.dots(0, "ends", ends, [_MIDDLE] * 2, style.GREY, 22),
            drawing.dots(
                0, "mediators", np.repeat([_IN, _OUT], len(_ROWS)), np.tile(_ROWS, 2), colours, 17
            ),
        ]
        frames.append(Frame(fit.max_edges, traces, *_sentences(fit, edges, truth)))
    hidden = {"visible": False}
    x = drawing.axis("", (0, 1), **hidden)
    y = drawing.axis("", drawing.padded([*_ROWS, _HEADINGS]), **hidden)
    layout = drawing.layout([drawing.Subplot("", x, y, (0, 1))], legend=True)
    layout["margin"] = {"l": 0, "r": 0, "t": 36, "b": 0}
    return Film(backdrop, layout, frames, seconds=10)


def _arrows(name: str, edges: np.ndarray, colour: str, dash: str) -> Spec:
    """The `edges` as arrows. Every possible one has its place, so that all frames match."""
    starts = [(_EXPOSURE, _MIDDLE)] * len(_ROWS) + [(_OUT, row) for row in _ROWS]
    ends = [(_IN, row) for row in _ROWS] + [(_OUTCOME, _MIDDLE)] * len(_ROWS)
    start, end = np.array(starts)[:, None], np.array(ends)[:, None]
    points = start + np.array([0, 0.6, 1, np.nan])[:, None] * (end - start)
    points[~edges.ravel()] = np.nan
    tips = {"symbol": "arrow", "angleref": "previous", "size": [0, 13, 0, 0] * edges.size}
    trace = drawing.through(0, name, points.reshape(-1, 2), colour, 2.5, dash=dash)
    marker = tips | {"color": colour, "opacity": 1, "line": {"width": 0}}
    return drawing.keyed(trace) | {"mode": "lines+markers", "marker": marker}


def _sentences(fit: MediationFit, edges: np.ndarray, truth: np.ndarray) -> tuple[str, str]:
    sizes = {name: int((fit.classes == name).sum()) for name in _SIZES}
    used, true = int(edges.sum()), int((edges & truth).sum())
    return (
        f"With at most {count(fit.max_pathways, 'pathway')} and {count(fit.max_edges, 'edge')}, "
        f"the fit has {count(sizes['pathway'], 'pathway')}, {sizes['exposure only']} exposure "
        f"only, {sizes['outcome only']} outcome only and {sizes['neither']} neither.",
        f"It finds {true} of the {truth.sum()} true edges, and {count(used - true, 'false one')}. "
        + ("Proved" if fit.optimal else "Not proved")
        + " to be the best fit within these budgets.",
    )


LESSON = FilmLesson(
    "Mediators, and two budgets",
    "A mediator may have an edge from the exposure, an edge to the outcome, both or neither, and "
    "only with both is it a pathway. One budget limits the edges, and the other limits how many "
    "mediators may have both. The fit spends them where they remove the most error.",
    "Allow only 1 pathway. Two real pathways each lose an edge, and the 10 edges allowed are "
    "filled up with two false ones.",
    "Simulated: ten mediators, with every true edge of size 0.4 and noise of size 1. The "
    "exposure's direct effect on the outcome is always fitted, and is not drawn.",
    (
        Number(
            "pathways",
            "Pathways allowed",
            3,
            0,
            6,
            1,
            "The most mediators that may have both edges. Drag right for more.",
        ),
        settings.rows(200, 30, 500),
        settings.SEED,
    ),
    _EDGES,
    film,
)

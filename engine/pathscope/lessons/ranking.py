"""Basic and advanced CARDS when the first estimate puts predictors in the wrong order."""

from functools import partial
from typing import NamedTuple

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.drawing import style
from pathscope.errors import count
from pathscope.homogeneity.cards import CardsSurface, cards
from pathscope.homogeneity.show.words import PARAMETERS
from pathscope.homogeneity.solver import active_set
from pathscope.lessons import drawing, settings
from pathscope.lessons.film import Film, Frame
from pathscope.lessons.fusion import is_true_grouping
from pathscope.lessons.lesson import FilmLesson
from pathscope.lessons.settings import Number, Values
from pathscope.simulate.homogeneity import LinearData, shared_effects

TRUTH = np.repeat([-1.0, 1.0], 15)
_ROWS = 100
_NAMES = ("Basic CARDS", "Advanced CARDS")
_COLOURS = [style.colour(int(level > 0)) for level in TRUTH]
_PENALTY = Number(
    "lambda1", PARAMETERS["lambda1"].label, 0.2, 0.02, 1.5, None, "Drag right for more groups."
)
_RISING = np.arange(0.02, 0.1, 0.005), np.arange(0.1, 0.495, 0.01), np.arange(0.5, 1.51, 0.05)
_LAMBDAS = np.unique(np.concatenate(_RISING).round(3))[::-1]


class CardsFits(NamedTuple):
    first: Floats  # the estimate that gives the order
    segments: Ints
    coef: tuple[Floats, Floats]  # (L, p), basic and advanced
    notices: list[str]


def dataset(values: Values) -> LinearData:
    return shared_effects(_ROWS, TRUTH, seed=values["seed"])


def first_estimate(data: LinearData, values: Values) -> Floats:
    """Least squares on a second response with its own noise, as in the paper's Experiment 3."""
    errors = np.random.default_rng([values["seed"], 1]).standard_normal(_ROWS)
    response = data.X @ TRUTH + values["ranking_noise"] * errors
    return np.linalg.lstsq(np.column_stack([data.X, np.ones(_ROWS)]), response)[0][:-1]


def fits(values: Values, lambdas: Floats) -> CardsFits:
    data, delta = dataset(values), values["delta"]
    fit = partial(cards, data.X, data.y, preliminary=first_estimate(data, values), lambda1=lambdas)
    basic, advanced = fit("basic").surface, fit("advanced", delta=delta).surface
    assert isinstance(basic, CardsSurface) and isinstance(advanced, CardsSurface)
    coef = basic.coef[0, 0], advanced.coef[list(advanced.axes["ratio"]).index(0.5), 0]
    notices = [*basic.notices, *advanced.notices]
    return CardsFits(basic.preliminary, advanced.segments(delta), coef, notices)


def misplaced(first: Floats) -> int:
    """How many predictors the order puts in the other group's half."""
    return int((TRUTH[np.argsort(first)] != TRUTH).sum())


def film(values: Values) -> Film:
    lambdas = _LAMBDAS
    found = fits(values, lambdas)
    order, places = np.argsort(found.first), np.arange(1, len(TRUTH) + 1)
    limits, heights = drawing.padded(found.first), drawing.padded(found.coef)
    spans = drawing.side_by_side(3, 0.045)
    ranks = drawing.axis("Rank", (0, len(TRUTH) + 1), showgrid=False)
    panels = [
        drawing.Subplot(
            "First estimate, sorted", ranks, drawing.axis("Coefficient", limits), spans[0]
        )
    ]
    cuts = places[:-1][np.diff(found.segments[order]) > 0] + 0.5
    uprights = np.repeat(cuts, 3), np.tile([*limits, np.nan], len(cuts))
    backdrop = [drawing.keyed(drawing.line(0, "Cut between segments", *uprights, style.GREY, 1))]
    for level in np.unique(TRUTH):
        these, name = TRUTH[order] == level, drawing.truth_label(level)
        colour, shape = style.colour(int(level > 0)), "diamond" if level > 0 else "circle"
        dots = drawing.dots(0, name, places[these], found.first[order][these], colour, 8)
        dots["marker"]["symbol"] = shape
        backdrop.append(drawing.keyed(dots))
        backdrop += [
            drawing.lines(k, name, lambdas, coef[:, level == TRUTH], colour, width=1.5)
            for k, coef in enumerate(found.coef, 1)
        ]
    for name, span in zip(_NAMES, spans[1:], strict=True):
        x = drawing.axis(_PENALTY.label, drawing.padded(np.log10(lambdas), 0.02)[::-1])
        x |= {"type": "log", "tickvals": [1, 0.5, 0.2, 0.1, 0.05, 0.02]}
        panels.append(drawing.Subplot(name, x, drawing.axis("", heights), span))

    frames, detail = [], _detail(found)
    for i, lam in enumerate(lambdas):
        # Plotly empties a panel in which a frame has no trace.
        traces = [drawing.dots(0, "nothing", [], [], style.GREY)]
        for k, coef in enumerate(found.coef, 1):
            traces.append(drawing.cursor(k, lam, heights))
            traces.append(drawing.dots(k, _NAMES[k - 1], [lam] * len(TRUTH), coef[i], _COLOURS, 9))
        basic, advanced = (_state(coef[i]) for coef in found.coef)
        sentence = f"At λ₁ = {lam:g}, basic CARDS has {basic}; advanced CARDS has {advanced}."
        frames.append(Frame(float(lam), traces, sentence, detail))
    return Film(backdrop, drawing.layout(panels, legend=True), frames, notices=found.notices)


def _state(coef: Floats) -> str:
    if is_true_grouping(coef, TRUTH):
        return "exactly the 2 true groups"
    levels = np.unique(coef)
    if len(levels) == 2:
        wrong = int(((coef == levels[1]) != (TRUTH > 0)).sum())
        return f"2 groups, with {count(wrong, 'predictor')} in the wrong one"
    return count(len(levels), "group")


def _detail(found: CardsFits) -> str:
    basic, advanced = (any(is_true_grouping(b, TRUTH) for b in coef) for coef in found.coef)
    who = ("neither method finds", "only basic finds", "only advanced finds", "both methods find")
    return (
        f"The first estimate ranks {count(misplaced(found.first), 'predictor')} in the wrong half, "
        f"and is cut into {count(int(found.segments.max()) + 1, 'segment')}. Among the "
        f"penalties drawn, {who[basic + 2 * advanced]} the true groups."
    )


LESSON = FilmLesson(
    "CARDS under a wrong ranking",
    "Basic CARDS sorts a first estimate and fuses only neighbours, so a predictor ranked among "
    "the wrong group is cut off from its own. Advanced CARDS cuts the ranking into segments at "
    "its wider gaps, and links every pair in the same or the next segment. That gives a misplaced "
    "predictor a way back.",
    "Lower the noise in the ranking to 1, and play. No predictor is misplaced any more, and at "
    "large penalties basic CARDS finds the two true groups too.",
    "Simulated, after Experiment 3 of Ke, Fan and Wu: 100 rows and 30 predictors, half with effect "
    "−1 and half with 1, and noise of size 1. The first estimate comes from a second response with "
    "its own noise. Pairs within a segment get half the penalty.",
    (
        Number(
            "ranking_noise",
            "Noise in the ranking",
            5.0,
            0.5,
            10.0,
            0.5,
            "Drag right to spoil the first estimate, and so the order.",
        ),
        Number("delta", PARAMETERS["delta"].label, 0.25, 0.0, 0.6, 0.05, PARAMETERS["delta"].help),
        settings.SEED,
    ),
    _PENALTY,
    film,
    active_set.fuse,
)

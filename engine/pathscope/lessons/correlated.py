"""Why a path picks one of several correlated columns, and what the data can honestly say."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pathscope.arrays import Floats
from pathscope.drawing import style
from pathscope.drawing.style import Spec
from pathscope.errors import count
from pathscope.lessons import drawing, settings
from pathscope.lessons.film import Film, Frame
from pathscope.lessons.lesson import FilmLesson
from pathscope.lessons.settings import Number, Values
from pathscope.report.prose import joined
from pathscope.selection.fit import group_path
from pathscope.selection.solver import kernels

NAMES, EFFECT, PENALTY = ("A", "B", "C"), 1.5, 0.5
LAMBDAS = PENALTY * 2 ** (np.arange(14, -7, -1) / 4)
_MARKED = LAMBDAS.tolist().index(PENALTY)
_ALPHAS = {"Lasso": 1.0, "Elastic net (α = 0.5)": 0.5}
_DRAW = Number("draw", "Draw", 1, 1, 12, 1, "Each draw is a new study of the same truth.")
_DASHES = ("solid", "dash", "dot")  # the elastic net's lines lie almost on one another


class Draw(NamedTuple):
    lasso: Floats  # (lambdas, columns), as is the next
    net: Floats
    confirmed: list[tuple[str, ...]]

    @property
    def leader(self) -> str | None:
        """The column to which the lasso gives most at the marked penalty."""
        sizes = np.abs(self.lasso[_MARKED])
        return NAMES[int(sizes.argmax())] if sizes.any() else None


def dataset(values: Values, draw: int) -> tuple[Floats, Floats]:
    rng, n, rho = np.random.default_rng([values["seed"], draw]), values["n"], values["correlation"]
    shared, own = rng.standard_normal((n, 1)), rng.standard_normal((n, len(NAMES)))
    X = np.sqrt(rho) * shared + np.sqrt(1 - rho) * own
    return X, EFFECT * X[:, 0] + values["noise"] * rng.standard_normal(n)


def _fitted(X: Floats, y: Floats) -> Draw:
    lasso, net = (group_path(X, y, NAMES, alpha=a, lambdas=LAMBDAS) for a in _ALPHAS.values())
    evidence = lasso.evidence()
    found = evidence["members"][evidence["confirmed"]]
    return Draw(lasso.coef, net.coef, [tuple(sorted(members)) for members in found])


def film(values: Values) -> Film:
    draws = [_fitted(*dataset(values, int(k))) for k in _DRAW.grid]
    places, tally = -np.log10(LAMBDAS), _tally(draws)
    heights = drawing.padded(np.append([(draw.lasso, draw.net) for draw in draws], [0, EFFECT]))
    backdrop = []
    for k in range(len(_ALPHAS)):
        backdrop += [
            drawing.line(k, "truth", places[[0, -1]], [EFFECT] * 2, style.GREY, 1, dash="dot"),
            drawing.words(k, places[:1], [EFFECT], ["A's true effect"], "top right", style.GREY),
            drawing.cursor(k, places[_MARKED], heights),
        ]
    frames = [
        Frame(k, _paths(draw, places), _picks(k, draw), f"{_finding(draw)} {tally}")
        for k, draw in enumerate(draws, 1)
    ]
    ticks = np.array([4, 2, 1, 0.5, 0.25])
    marks = {"tickvals": (-np.log10(ticks)).tolist(), "ticktext": [f"{t:g}" for t in ticks]}
    x = drawing.axis("Penalty (λ)", drawing.padded(places, 0.02), **marks)
    panels = [
        drawing.Subplot(title, x, drawing.axis("Coefficient", heights), across)
        for title, across in zip(_ALPHAS, drawing.side_by_side(2, 0.1), strict=True)
    ]
    return Film(backdrop, drawing.layout(panels, legend=True), frames, seconds=24)


def _paths(draw: Draw, places: Floats) -> list[Spec]:
    traces = []
    for k, coef in enumerate((draw.lasso, draw.net)):
        for j, name in enumerate(NAMES):
            line = drawing.line(k, name, places, coef[:, j], style.PALETTE[j], 3, dash=_DASHES[j])
            traces.append(line if k else drawing.keyed(line))
    return traces


def _picks(number: int, draw: Draw) -> str:
    is_split = np.count_nonzero(draw.lasso[_MARKED]) > 1
    does = "makes no single pick: it keeps" if is_split else "keeps"
    return (
        f"In draw {number}, at λ = {PENALTY:g}, the lasso {does} {_kept(draw.lasso)}. "
        f"The elastic net keeps {_kept(draw.net)}."
    )


def _kept(coef: Floats) -> str:
    kept = [f"{name} ({b:.2f})" for name, b in zip(NAMES, coef[_MARKED], strict=True) if b]
    if len(kept) > 1:
        return joined(kept)
    return f"only {kept[0]}" if kept else "nothing"


def _finding(draw: Draw) -> str:
    if not draw.confirmed:
        return "The test of evidence confirms nothing in this draw."
    findings = [
        members[0] if len(members) == 1 else f"“at least one of {joined(list(members))}”"
        for members in draw.confirmed
    ]
    text = f"The test of evidence confirms {joined(findings)}"
    false = sum(NAMES[0] not in members for members in draw.confirmed)
    if false:
        return f"{text}: {count(false, 'false finding')}, as any test gives now and then."
    return f"{text}, which is true."


def _tally(draws: Sequence[Draw]) -> str:
    """How often each column leads, and whether these draws show the lesson's point at all."""
    leads = Counter(draw.leader for draw in draws)
    times = [f"{name} in {leads[name]}" for name in NAMES if leads[name]]
    if not times:
        return "The lasso keeps nothing in any draw, so these draws show no swapping."
    text = f"Of the {len(draws)} draws, the lasso gives most to {joined(times)}"
    return f"{text}." if len(times) > 1 else f"{text}, so these draws show no swapping."


LESSON = FilmLesson(
    "One of several correlated columns",
    "Only A affects the response, but B and C are nearly copies of it. The lasso takes whichever "
    "happens to fit a little better, which leaves the others little to explain, so a new study can "
    "swap the pick. The elastic net shares the effect out. The honest finding is “at least one of "
    "these”.",
    "Lower the correlation to 0.5. The data can then tell the columns apart: A leads in every "
    "draw, and the evidence mostly names it alone.",
    f"Simulated: three equally correlated columns, of which A has an effect of {EFFECT:g}. The "
    "test of evidence is that of the Selection page, at a false-discovery rate of 5%.",
    (
        Number(
            "correlation",
            "Correlation (ρ)",
            0.99,
            0.0,
            0.99,
            0.01,
            "Between A, B and C. Drag left to make them easier to tell apart.",
        ),
        settings.rows(60, 50, 500),
        settings.noise(2.0, 0.5, 4.0, 0.5),
        settings.SEED,
    ),
    _DRAW,
    film,
    kernels.descend,
)

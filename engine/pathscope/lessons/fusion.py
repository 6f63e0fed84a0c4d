"""Grouping pursuit from three sides: its path, its iterations, and its jumps in lambda2."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pathscope.arrays import Floats
from pathscope.drawing import style
from pathscope.drawing.numbers import number
from pathscope.drawing.style import Spec
from pathscope.errors import count
from pathscope.homogeneity.pursuit_path import PursuitPath, pursuit_path
from pathscope.homogeneity.show.words import PARAMETERS
from pathscope.homogeneity.solver import homotopy
from pathscope.lessons import drawing, settings
from pathscope.lessons.film import Film, Frame
from pathscope.lessons.lesson import FilmLesson, Topic
from pathscope.lessons.settings import Choice, Number, Values
from pathscope.simulate.homogeneity import LinearData, shared_effects

LEVELS = (-1.5, 0.0, 1.5)
TRUTH = np.repeat(LEVELS, 4)
_COLOURS = [style.colour(LEVELS.index(level)) for level in TRUTH]
_MARKS = {"split": (style.GREY, 7, "circle"), "merge": (style.ALERT, 10, "diamond")}
_MOST_ITERATIONS = 50
_MISSED = (
    "On this draw {} the true groups, as is common with so few rows. A noise of 0.4 and {} = 0.03 "
    "find them on most seeds."
)


def _setting(name: str, default: float, low: float, high: float, step: float, help: str) -> Number:
    return Number(name, PARAMETERS[name].label, default, low, high, step, help)


_START = _setting("lambda0", 0.05, 0.001, 0.2, 0.001, PARAMETERS["lambda0"].help)
_PENALTY = _setting("lambda1", 0.05, 0.0, 0.2, 0.001, "A larger penalty pulls harder.")
_REACH = _setting("lambda2", 0.8, 0.025, 3.0, 0.025, PARAMETERS["lambda2"].help)
_ITERATION = Number("iteration", "Iteration", 1, 0, _MOST_ITERATIONS, 1, "0 is least squares.")
_DATA = (settings.noise(0.8, 0.2, 3.0, 0.2), settings.correlation(0.5), settings.SEED)


def dataset(values: Values) -> LinearData:
    return shared_effects(
        40, TRUTH, correlation=values["correlation"], sigma=values["noise"], seed=values["seed"]
    )


def objective(data: LinearData, coef: Floats, lambda1: float, lambda2: float) -> float:
    gaps = np.abs(coef[:, None] - coef)
    return np.var(data.y - data.X @ coef) / 2 + lambda1 * np.minimum(gaps, lambda2).sum() / 2


def path_film(values: Values) -> Film:
    data = dataset(values)
    path = pursuit_path(data.X, data.y, None, np.inf)
    lambdas = _PENALTY.grid[: np.searchsorted(_PENALTY.grid, path.lambdas[0]) + 6][::-1]
    coef = np.array([path.at(lam) for lam in lambdas])
    exact = np.union1d(path.lambdas[path.lambdas < lambdas[0]], lambdas[0])
    events = path.events[path.events["lambda1"] <= lambdas[0]]
    marks, captions = [], []
    for event, (colour, size, shape) in _MARKS.items():
        x, y = events.loc[events["event"] == event, ["lambda1", "value"]].to_numpy().T
        marks.append(
            drawing.keyed(drawing.dots(0, event.title(), x, y, colour, size, symbol=shape))
        )
    for lam, b in zip(lambdas, coef, strict=True):
        passed = events["event"][events["lambda1"] > lam].tolist()
        so_far = " and ".join(count(passed.count(event), event) for event in _MARKS)
        captions.append((f"At λ₁ = {lam:g} {_state(b)}", f"From the left edge to here: {so_far}."))
    if any(is_true_grouping(b, TRUTH) for b in coef):
        captions = _with(captions, "On this draw the true groups do appear, which is unusual.")
    backdrop = _strands(exact, np.array([path.at(lam) for lam in exact])) + marks
    return _film(_PENALTY.label, lambdas, coef, captions, backdrop, path)


def iterations_film(values: Values) -> Film:
    data, lambda0, lambda2 = dataset(values), values["lambda0"], values["lambda2"]
    path = pursuit_path(data.X, data.y, lambda0, lambda2)
    coef = np.vstack([path.at(0.0), path.iterates])
    pairs, captions = len(TRUTH) * (len(TRUTH) - 1) // 2, []
    for k, b in enumerate(coef):
        if k == 0:
            opening = "With no penalty"
        elif k == 1:
            opening = f"Iteration 1 pulls on all {pairs} pairs:"
        else:
            far = int((coef[k - 1][:, None] - coef[k - 1] > lambda2).sum())
            opening = f"Iteration {k} lets go of {count(far, 'pair')} more than {lambda2:g} apart:"
        detail = f"Error plus penalty: {number(objective(data, b, lambda0, lambda2))}."
        detail += " Another iteration would change nothing." if k == len(coef) - 1 else ""
        captions.append((f"{opening} {_state(b)}", detail))
    if not is_true_grouping(coef[-1], TRUTH):
        captions = _with(captions, _MISSED.format("the iterations miss", "λ₀"))
    steps = np.arange(len(coef), dtype=np.float64)
    film = _film(_ITERATION.label, steps, coef, captions, _strands(steps, coef), path)
    layout = film.layout | {"xaxis": film.layout["xaxis"] | {"dtick": 1}}
    return replace(film, layout=layout, seconds=1.2 * (len(coef) - 1))


def reach_film(values: Values) -> Film:
    """The fit as lambda2 grows. The iterations are run at the same penalty as the fit."""
    data, reaches = dataset(values), _REACH.grid
    paths = [pursuit_path(data.X, data.y, values["lambda1"], reach) for reach in reaches]
    coef = np.array([path.at(values["lambda1"]) for path in paths])
    jumps = np.append(0, np.abs(np.diff(coef, axis=0)).max(axis=1) > 1e-9).cumsum()
    captions = [
        (
            f"At λ₂ = {reach:g} {_state(b)}",
            f"Steps so far: {k}. Steps that moved the fit: {jumps[k]}.",
        )
        for k, (reach, b) in enumerate(zip(reaches, coef, strict=True))
    ]
    if not is_true_grouping(coef[np.abs(reaches - _REACH.default).argmin()], TRUTH):
        captions = _with(captions, _MISSED.format("a reach of 0.8 misses", "λ₁"))
    backdrop = _strands(reaches, coef, shape="hvh")
    return _film(_REACH.label, reaches, coef, captions, backdrop, paths[0])


def is_true_grouping(coef: Floats, truth: Floats) -> bool:
    return bool(((coef[:, None] == coef) == (truth[:, None] == truth)).all())


def _with(captions: Sequence[tuple[str, str]], caveat: str) -> list[tuple[str, str]]:
    return [(sentence, f"{detail} {caveat}") for sentence, detail in captions]


def _state(coef: Floats) -> str:
    if is_true_grouping(coef, TRUTH):
        return "the coefficients form exactly the 3 true groups."
    return f"the {len(coef)} coefficients form {count(len(np.unique(coef)), 'group')}."


def _strands(x: Floats, coef: Floats, **look: str) -> list[Spec]:
    return [
        drawing.keyed(
            drawing.lines(
                0, drawing.truth_label(level), x, coef[:, level == TRUTH], style.colour(k), **look
            )
        )
        for k, level in enumerate(LEVELS)
    ]


def _film(
    title: str,
    positions: Floats,
    coef: Floats,
    captions: Sequence[tuple[str, str]],
    backdrop: list[Spec],
    path: PursuitPath,
) -> Film:
    """The lines on the left, and on the right each coefficient at the cursor beside its truth."""
    limits, places = drawing.padded(np.vstack([coef, TRUTH])), np.arange(1, len(TRUTH) + 1)
    pad = 0.02 * (positions[-1] - positions[0])
    along = drawing.axis(title, (positions[0] - pad, positions[-1] + pad))
    beside = drawing.axis("Predictor", (0.3, len(TRUTH) + 0.7), tickvals=places, tickangle=0)
    panels = [
        drawing.Subplot("Every coefficient", along, drawing.axis("Coefficient", limits), (0, 0.66)),
        drawing.Subplot(
            "At the cursor; grey is the truth",
            beside,
            drawing.axis("", limits, showticklabels=False),
            (0.7, 1),
        ),
    ]
    for level in LEVELS:
        ends = places[level == TRUTH][[0, -1]] + np.array([-0.4, 0.4])
        backdrop = [*backdrop, drawing.line(1, "truth", ends, [level] * 2, style.GREY, 3)]
    frames = [
        Frame(
            float(position),
            [
                drawing.cursor(0, position, limits),
                drawing.dots(0, "on the lines", [position] * len(b), b, _COLOURS, 9),
                drawing.dots(1, "coefficients", places, b, _COLOURS, 13),
            ],
            *caption,
        )
        for position, b, caption in zip(positions, coef, captions, strict=True)
    ]
    return Film(backdrop, drawing.layout(panels, legend=True), frames, notices=path.notices)


def _lesson(
    idea: str,
    try_this: str,
    controls: tuple[Number, ...],
    played: Number,
    film: Callable[[Values], Film],
) -> FilmLesson:
    source = "Simulated: 40 rows and 12 predictors, four each with effects of −1.5, 0 and 1.5."
    title = "Fusing coefficients"
    controls = (*controls, *_DATA)
    return FilmLesson(title, idea, try_this, source, controls, played, film, homotopy.follow)


TOPIC = Topic(
    "Fusing coefficients",
    {
        "path": _lesson(
            "A penalty on the difference between every two coefficients makes some of them "
            "exactly equal. As the penalty falls, one group splits into many, and now and then "
            "two groups merge again. This path pulls on every pair, however far apart.",
            "Play, and watch the right panel. The three true groups never appear: by the time the "
            "outer ones come near the truth, they have split. Iterations shows the cure.",
            (),
            _PENALTY,
            path_film,
        ),
        "iterations": _lesson(
            "Pulling on every pair also drags different groups towards each other. So grouping "
            "pursuit fits again, letting go of the pairs that came out further apart than its "
            "reach. These difference-of-convex (DC) iterations end once those pairs repeat.",
            "Press Next step until it stops. The coefficients spring apart, and iteration 4 has "
            "exactly the three true groups.",
            (_START, _REACH),
            _ITERATION,
            iterations_film,
        ),
        "jumps": _lesson(
            "The reach decides which pairs are pulled together, and each pair is either in or out. "
            "So as the reach grows the fit stands still, and then jumps. A short reach leaves "
            "nearly least squares, and a long one shrinks the true differences too.",
            "Drag the reach from 0.8, where the three true groups are found, to 3. Now every pair "
            "is pulled, and the outer groups fall short of the truth.",
            (_PENALTY,),
            _REACH,
            reach_film,
        ),
    },
    Choice("view", "View", {"path": "Path", "iterations": "Iterations", "jumps": "Jumps"}),
)

"""The lasso, MCP, SCAD and truncated L1 on one coefficient: cost, pull, estimate and bias."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import hadamard
from scipy.special import ndtr

from pathscope.arrays import Floats
from pathscope.drawing import style
from pathscope.drawing.numbers import number
from pathscope.lessons import drawing
from pathscope.lessons.film import Film, Frame
from pathscope.lessons.lesson import FilmLesson
from pathscope.lessons.settings import Number, Values
from pathscope.selection.fit import group_path
from pathscope.selection.solver import kernels

NAMES = ("Lasso", "MCP", "SCAD", "Truncated L1")
_GAMMA = Number(
    "gamma", "Concavity (γ)", 3.0, 2.1, 8.0, 0.1, "Drag right to come nearer to the lasso."
)
_WIDEST = 8.0
_FAR = 30.0  # beyond every corner, and beyond the reach of the noise
_SIZES = np.linspace(0, _WIDEST, 81)
_COLUMNS = hadamard(8).astype(np.float64)[:, 1:]
# The lines often coincide, so each is narrower than the one beneath it.
_LOOKS = [
    (style.colour(5), 8, "solid"),
    (style.colour(1), 4.5, "solid"),
    (style.colour(2), 2.5, "solid"),
    (style.colour(3), 2.5, "dot"),
]


class Polyline(NamedTuple):
    """A line through corners. Two corners at one x make a jump."""

    x: Floats
    y: Floats

    def at(self, x: float) -> float:
        """The height at x; at a jump, the height just to its right."""
        return round(float(np.interp(x + 1e-11, self.x, self.y)), 8)


@lru_cache(maxsize=2048)
def _rule(method: str, lam: float, gamma: float | None, corners: tuple[float, ...]) -> Polyline:
    """A penalty's thresholding rule, from its values at the corners.

    On orthonormal columns each coefficient is thresholded by itself, so one fit gives all the
    corners. Past the last, the shrinkage stays the same.
    """
    X, x = _COLUMNS[:, : len(corners)], np.array(corners)
    y = group_path(X, X @ x, range(len(x)), method, gamma=gamma, lambdas=[lam], tol=1e-12).coef[0]
    return Polyline(np.append(x, _FAR), np.append(y, y[-1] + _FAR - x[-1]))


def rules(lam: float, gamma: float) -> dict[str, Polyline]:
    """The minimum of `(t - z)^2 / 2 + P(t)` as a function of z."""
    # Truncated L1 is the lesser of the lasso's penalty and a constant, so its fit is the better
    # of the lasso's and least squares. They tie here.
    jump = (gamma + 0.5) * lam
    lasso = _rule("lasso", lam, None, (0, lam, 2 * lam))
    truncated = np.array([[0, lam, jump, jump, _FAR], [0, 0, lasso.at(jump), jump, _FAR]])
    corners = 0, lam, 2 * lam, gamma * lam
    folded = (_rule(method, lam, gamma, corners) for method in ("mcp", "scad"))
    return dict(zip(NAMES, (lasso, *folded, Polyline(*truncated)), strict=True))


def slopes(lam: float, gamma: float) -> dict[str, Polyline]:
    x = np.array([0, lam, gamma * lam, gamma * lam, _FAR])
    shapes = (np.inf, np.inf), (0.0, gamma), (1.0, gamma)
    blocks = np.arange(len(x) + 1), np.full(len(x), lam), np.ones(len(x))
    heights = [kernels.slopes(x, kernels.Penalty(*blocks, *shape)) for shape in shapes]
    heights.append(np.array([lam, lam, lam, 0, 0]))
    return {name: Polyline(x, y) for name, y in zip(NAMES, heights, strict=True)}


def cost(slope: Polyline, sizes: Floats) -> Floats:
    """The penalty: the area under its slope."""
    left, height, rise = _pieces(slope)
    run = np.clip(sizes[:, None], left[:-1], left[1:]) - left[:-1]
    return (run * (height + rise * run / 2)).sum(axis=1)


def bias(rule: Polyline, truths: Floats) -> Floats:
    """The mean estimate less the truth, when least squares has normal error of size 1."""
    corners, height, rise = _pieces(rule)

    def from_positive(truth: Floats) -> Floats:
        gaps = corners - truth[:, None]
        chance, density = np.diff(ndtr(gaps)), np.exp(-(gaps**2) / 2) / np.sqrt(2 * np.pi)
        return ((height - rise * gaps[:, :-1]) * chance - rise * np.diff(density)).sum(axis=1)

    return from_positive(truths) - from_positive(-truths) - truths


def _pieces(line: Polyline) -> tuple[Floats, Floats, Floats]:
    """The corners, and each piece's starting height and gradient."""
    run = np.diff(line.x)
    return line.x, line.y[:-1], np.divide(np.diff(line.y), run, out=0 * run, where=run > 0)


def film(values: Values) -> Film:
    lam, effect = values["lambda"], values["effect"]
    sizes, places = (-0.05, _WIDEST), drawing.side_by_side(4, 0.055)
    described = (
        ("Penalty: the cost", "Coefficient", _WIDEST * lam),
        ("Slope: the pull to zero", "Coefficient", 1.1 * lam),
        ("Thresholding: the result", "Least-squares estimate", _WIDEST),
        ("Bias: the average error", "True effect", -1.1 * lam),
    )
    panels, backdrop = [], [drawing.line(2, "unshrunk", sizes, sizes, style.FAINT)]
    for k, (title, across, extreme) in enumerate(described):
        limits = drawing.padded([0, extreme])
        up = drawing.axis("", limits, nticks=5)
        panels.append(drawing.Subplot(title, drawing.axis(across, sizes), up, places[k]))
        backdrop.append(drawing.line(k, "effect", [effect] * 2, limits, style.GREY, 1, dash="dash"))

    frames = []
    for gamma in _GAMMA.grid:
        rule, slope, traces = rules(lam, gamma), slopes(lam, gamma), []
        for name, (colour, width, dash) in zip(NAMES, _LOOKS, strict=True):
            curves = (
                (_SIZES, cost(slope[name], _SIZES)),
                slope[name],
                rule[name],
                (_SIZES, bias(rule[name], _SIZES)),
            )
            for k, (x, y) in enumerate(curves):
                trace = drawing.line(k, name, x, y, colour, width, dash=dash)
                traces.append(trace if k else drawing.keyed(trace))
        frames.append(Frame(float(gamma), traces, *_sentences(rule, gamma, effect)))
    return Film(backdrop, drawing.layout(panels, legend=True), frames, seconds=5)


def _sentences(rule: dict[str, Polyline], gamma: float, effect: float) -> tuple[str, str]:
    def each(texts: list[str]) -> str:
        return "{} under the lasso, {} under MCP, {} under SCAD and {} under truncated L1".format(
            *texts
        )

    estimates = [number(rule[name].at(effect), 3) for name in NAMES]
    biases = [round(bias(rule[name], np.array([effect]))[0], 2) + 0.0 for name in NAMES]
    return (
        f"At γ = {gamma:g}, an estimate of {effect:g} becomes {each(estimates)}.",
        f"For a true effect of {effect:g}, the bias is "
        f"{each([f'{value:.2f}'.replace('-', '−') for value in biases])}.",
    )


LESSON = FilmLesson(
    "Four penalties, and their bias",
    "The lasso pulls every coefficient towards zero equally hard, so even a large effect comes "
    "out too small by λ. MCP, SCAD and truncated L1 let go of coefficients beyond γ times λ, and "
    "leave large effects nearly unbiased. All four set small estimates to exactly zero.",
    "Play, and watch the dashed line. At γ = 3 only the lasso shrinks an estimate of 4; by γ = 8 "
    "all four do, because a large γ makes the others more like the lasso.",
    "No data are drawn: these are exact curves for one standardized predictor. The bias is for a "
    "least-squares estimate with a standard error of 1. Truncated L1 is cut off at γλ, and "
    "shown at its global minimum.",
    (
        Number(
            "lambda", "Penalty (λ)", 1.0, 0.5, 2.0, 0.1, "Estimates smaller than this become zero."
        ),
        Number("effect", "Effect to follow", 4.0, 0.0, _WIDEST, 0.1, "Moves the dashed line."),
    ),
    _GAMMA,
    film,
    kernels.descend,
)

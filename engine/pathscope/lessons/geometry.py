"""Why a penalty selects: the lasso, the group lasso and ridge on two coefficients."""

import numpy as np
from scipy.linalg import hadamard

from pathscope.arrays import Floats
from pathscope.drawing import style
from pathscope.drawing.numbers import number
from pathscope.drawing.style import Spec
from pathscope.lessons import drawing, settings
from pathscope.lessons.film import Film, Frame
from pathscope.lessons.lesson import FilmLesson
from pathscope.lessons.settings import Number, Values
from pathscope.selection.fit import group_path
from pathscope.selection.solver import kernels

METHODS = ("Lasso", "Group lasso", "Ridge")
_PENALTY = Number("lambda", "Penalty (λ)", 1.0, 0.0, 4.2, 0.02, "Drag right for a smaller penalty.")
_TURN = np.linspace(0, 2 * np.pi, 73)
_CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
_DIAMOND = np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1], [1, 0]])
_LABELLED = {"mode": "markers+text"}


def solutions(gram: Floats, best: Floats, lambdas: Floats) -> dict[str, Floats]:
    """(L, 2) for each method, on rows made to have this Gram matrix and least-squares fit."""
    signs = hadamard(8).astype(np.float64)
    X = signs[:, 1:3] @ np.linalg.cholesky(gram).T
    y = X @ best + signs[:, 3]
    lasso, group = (
        group_path(X, y, groups, lambdas=lambdas, tol=1e-12).coef for groups in ([0, 1], [0, 0])
    )
    ridge = np.array([np.linalg.solve(gram + lam * np.eye(2), gram @ best) for lam in lambdas])
    # Right at a knot, rounding error must not pass for an effect.
    return {name: b.round(9) + 0.0 for name, b in zip(METHODS, (lasso, group, ridge), strict=True)}


def film(values: Values) -> Film:
    rho, best = values["correlation"], np.array([values["effect1"], values["effect2"]])
    gram = np.array([[1, rho], [rho, 1]])
    empty_from = max(np.abs(gram @ best).max(), np.sqrt(best @ gram @ best / 2))
    lambdas = _PENALTY.grid[: np.searchsorted(_PENALTY.grid, empty_from) + 6][::-1]
    paths = solutions(gram, best, lambdas)
    ring = _CIRCLE @ np.linalg.inv(np.linalg.cholesky(gram))
    radii = np.sqrt(best @ gram @ best) * np.array([1, 2, 3]) / 3
    contours = np.vstack([part for r in radii for part in (best + r * ring, [np.nan] * 2)])

    # Room for the diamond and the circle at their largest.
    limits = [[-1.05 * best.sum(), 1.05 * best.sum()]] * 2
    square = {"constrain": "domain", "showgrid": False, "zeroline": True}
    square |= {"zerolinecolor": style.GREY}
    panels, backdrop = [], []
    for k, (name, across) in enumerate(zip(METHODS, drawing.side_by_side(3, 0.02), strict=True)):
        x = drawing.axis("First coefficient (b₁)", limits[0], **square)
        y = drawing.axis("" if k else "Second coefficient (b₂)", limits[1], **square)
        y |= {"scaleanchor": f"x{k + 1}" if k else "x", "showticklabels": k == 0}
        panels.append(drawing.Subplot(name, x, y, across))
        centre = drawing.dots(k, "least squares", best[:1], best[1:], style.GREY, symbol="x")
        backdrop += [
            drawing.through(k, "contours", contours, style.FAINT, 1),
            drawing.through(k, "path", paths[name], style.colour(k), dash="dot"),
            drawing.words(k, [], [], ["least squares"], "top center") | centre | _LABELLED,
        ]

    def moving(k: int, b: Floats) -> list[Spec]:
        regions = (
            np.abs(b).sum() * _DIAMOND,
            np.sqrt(b @ gram @ b) * ring,
            np.linalg.norm(b) * _CIRCLE,
        )
        contour = best + np.sqrt((b - best) @ gram @ (b - best)) * ring
        colour, label = style.colour(k), f"b₁ = {number(b[0], 3)},  b₂ = {number(b[1], 3)}"
        fill = {"fill": "toself", "fillcolor": drawing.translucent(colour)}
        return [
            drawing.through(k, "region", regions[k], colour) | fill,
            drawing.through(k, "reached contour", contour, style.GREY),
            drawing.dots(k, METHODS[k], b[:1], b[1:], colour, 15),
            drawing.words(k, [limits[0][1]], [limits[1][0]], [label], "top left"),
        ]

    frames = []
    for i, lam in enumerate(lambdas):
        points = [paths[name][i] for name in METHODS]
        traces = [trace for k, b in enumerate(points) for trace in moving(k, b)]
        frames.append(Frame(float(lam), traces, _sentence(lam, points), _DETAIL))
    return Film(backdrop, drawing.layout(panels), frames)


_DETAIL = (
    "Grey rings join fits of equal error. The shaded region holds all fits that are penalized no "
    "more than the dot, and the dotted line is the dot's path."
)


def _sentence(lam: float, points: list[Floats]) -> str:
    kept = ("neither predictor", "only the first predictor", "only the second predictor", "both")
    lasso, group, ridge = (kept[int(b[0] != 0) + 2 * int(b[1] != 0)] for b in points)
    if lam == 0:
        return "With no penalty, all three are least squares."
    return (
        f"At λ = {lam:g} the lasso keeps {lasso}, the group lasso keeps {group}, "
        f"and ridge keeps {ridge}."
    )


def _effect(place: int, word: str, default: float) -> Number:
    help = f"The {word} coefficient with no penalty: it moves the centre of the rings."
    label = f"{word.capitalize()} effect, unpenalized"
    return Number(f"effect{place}", label, default, 0.2, 2.0, 0.1, help)


LESSON = FilmLesson(
    "Why a penalty selects",
    "A penalty confines the coefficients to a region, and the fit is where the rings of equal "
    "error first touch it. The lasso's diamond is often touched at a corner, where one "
    "coefficient is exactly zero. The group lasso keeps or drops the pair as one, and ridge only "
    "shrinks.",
    "Raise the second effect to 1.6, the same as the first, and play. The rings now meet the "
    "middle of the diamond's edge, and the lasso never keeps one predictor without the other.",
    "Simulated, with no randomness: two standardized predictors with exactly the correlation and "
    "the effects set at the side. The group lasso has both in one group, and penalizes the spread "
    "of their joint effect, so its region has the shape of the rings.",
    (_effect(1, "first", 1.6), _effect(2, "second", 0.6), settings.correlation(0.3, low=-0.9)),
    _PENALTY,
    film,
    kernels.descend,
)

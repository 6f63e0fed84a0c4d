"""Group LARS, lasso and garrote side by side, on the example of Yuan and Lin's section 5."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from pathscope.arrays import Floats
from pathscope.drawing import style
from pathscope.lessons import drawing, settings
from pathscope.lessons.film import Film, Frame
from pathscope.lessons.lesson import FilmLesson
from pathscope.lessons.settings import Number, Values
from pathscope.selection.fit import group_path
from pathscope.selection.results import GroupPath
from pathscope.selection.solver import kernels

TRUTH = np.array([1, 1, 1, 2 / 3, -1, 1 / 3])
GROUPS = np.repeat([0, 1], 3)
_NAMES = {"lars": "group LARS", "lasso": "the group lasso", "garrote": "the garrote"}
_TITLES = ("Group LARS", "Group lasso", "Group garrote")
_FACTORS = ("X₁", "X₂")
_TERMS = [factor + power for factor in _FACTORS for power in ("", "²", "³")]
_COLOURS = [style.colour(group) for group in GROUPS]


class MethodPaths(NamedTuple):
    fractions: Floats
    coef: dict[str, Floats]  # (fractions, 6), by method
    knots: dict[str, Floats]  # the fractions at which a factor enters or leaves, and the end
    converged: bool


def example(values: Values) -> tuple[Floats, Floats]:
    """Two correlated normal variables, each with a cubic effect."""
    rng, n, rho = np.random.default_rng(values["seed"]), values["n"], values["correlation"]
    first, other = rng.standard_normal((2, n))
    second = rho * first + np.sqrt(1 - rho**2) * other
    X = np.column_stack([factor**power for factor in (first, second) for power in (1, 2, 3)])
    return X, X @ TRUTH + values["noise"] * rng.standard_normal(n)


def paths(X: Floats, y: Floats) -> MethodPaths:
    """Every method at the same fractions of progress: an even grid, and each method's knots."""
    exact = {method: group_path(X, y, GROUPS, method) for method in ("lars", "garrote")}

    def lasso(lambdas: Floats) -> GroupPath:
        return group_path(X, y, GROUPS, lambdas=lambdas, tol=1e-10)

    # With two groups, the lasso and LARS are one path until the second enters.
    entries = exact["lars"].lambdas
    pieces = np.linspace(entries[:-1], entries[1:], 200, endpoint=False, axis=1)
    fine = lasso(np.append(pieces, 0.0))
    found = exact["lars"].fraction, fine.fraction[::200], exact["garrote"].fraction
    knots = {method: at.round(9) for method, at in zip(_NAMES, found, strict=True)}
    special, even = np.unique(np.concatenate(found).round(9)), np.linspace(0, 1, 101).round(2)
    fractions = np.union1d(special, even[np.abs(even[:, None] - special).min(axis=1) > 0.003])

    # The lasso is fitted by penalty, so the penalty for each fraction is read off a fine path.
    final = lasso(PchipInterpolator(fine.fraction, fine.lambdas)(fractions).clip(0))
    coef = {"lasso": final.coef}
    for method, path in exact.items():
        columns = [np.interp(fractions, knots[method], column) for column in path.coef.T]
        coef[method] = np.column_stack(columns)
    # Right at a knot, rounding error must not pass for an effect.
    coef = {method: np.where(np.abs(b) < 1e-7, 0.0, b) for method, b in coef.items()}
    return MethodPaths(fractions, coef, knots, bool(fine.converged.all() and final.converged.all()))


def film(values: Values) -> Film:
    fractions, coef, knots, converged = found = paths(*example(values))
    limits = drawing.padded(list(coef.values()))
    panels, backdrop = [], []
    for k, (method, across) in enumerate(zip(_NAMES, drawing.side_by_side(3, 0.03), strict=True)):
        x = drawing.axis("Fraction of progress", (-0.03, 1.16), tickvals=[0, 0.25, 0.5, 0.75, 1])
        y = drawing.axis("" if k else "Coefficient", limits, showticklabels=k == 0)
        panels.append(drawing.Subplot(_TITLES[k], x, y, across))
        for group, name in enumerate(_FACTORS):
            terms = coef[method][:, group == GROUPS]
            backdrop.append(
                drawing.lines(k, name, fractions, terms, style.colour(group), width=2.5)
            )
        heights = style.spread(coef[method][-1], 0.06 * (limits[1] - limits[0]), *limits)
        floor = np.full(len(knots[method]), limits[0])
        backdrop += [
            drawing.words(k, np.full(6, 1.03), heights, _TERMS, "middle right", _COLOURS),
            drawing.dots(k, "knots", knots[method], floor, style.GREY, symbol="triangle-up"),
        ]
    frames = []
    for i, fraction in enumerate(fractions):
        traces = []
        for k, method in enumerate(_NAMES):
            traces.append(drawing.cursor(k, fraction, limits))
            traces.append(drawing.dots(k, method, [fraction] * 6, coef[method][i], _COLOURS))
        frames.append(Frame(float(fraction), traces, _sentence(found, i), _detail(found, i)))
    stops = np.flatnonzero(np.isin(fractions, np.concatenate(list(knots.values())))).tolist()
    notices = [] if converged else ["The group lasso did not converge at every point."]
    return Film(backdrop, drawing.layout(panels), frames, knots=stops, notices=notices)


def _uses(coef: Floats) -> set[str]:
    return {_FACTORS[group] for group in GROUPS[coef != 0]}


def _joined(names: list[str]) -> str:
    return "all three" if len(names) == 3 else " and ".join(names)


def _sentence(found: MethodPaths, i: int) -> str:
    fraction = found.fractions[i]
    if i == len(found.fractions) - 1:
        return "At the end of the path, all three reach the same least-squares fit."
    changes: dict[str, list[str]] = {}
    using: dict[str, list[str]] = {}
    for method, name in _NAMES.items():
        before, now, after = (_uses(found.coef[method][k]) for k in (max(i - 1, 0), i, i + 1))
        kept = "both factors" if len(now) == 2 else f"only {min(now)}" if now else "no factor"
        using.setdefault(kept, []).append(name)
        if fraction in found.knots[method]:
            for factors, verb in ((after - now, "enters"), (before - now, "leaves")):
                for factor in sorted(factors):
                    changes.setdefault(f"{factor} {verb}", []).append(name)
    if changes:
        events = [f"{change} {_joined(names)}" for change, names in changes.items()]
        return f"A knot, {fraction:.1%} of the way: {'; '.join(events)}."
    states = [
        f"{_joined(names)} use{'s' if len(names) == 1 else ''} {kept}"
        for kept, names in using.items()
    ]
    return f"At {fraction:.0%} of the way, {', while '.join(states)}."


def _detail(found: MethodPaths, i: int) -> str:
    lasso, garrote = (
        np.abs(found.coef[method][i] - found.coef["lars"][i]).max()
        for method in ("lasso", "garrote")
    )
    return (
        f"Here the group lasso's coefficients differ from those of LARS by up to {lasso:.2f}, and "
        f"the garrote's by up to {garrote:.2f}. ▲ marks a knot."
    )


LESSON = FilmLesson(
    "Three paths, knot by knot",
    "Group LARS, the group lasso and the garrote all lead from an empty model to least squares, "
    "and take in a factor's terms together. The point where a factor enters or leaves is a knot. "
    "Between knots, LARS and the garrote move in straight lines, but the group lasso can curve.",
    "Raise the correlation to 0.9, and compare the first two panels. The group lasso bends "
    "further away from LARS, and still ends at the same fit.",
    "Simulated, after section 5 of Yuan and Lin: Y = X₁³ + X₁² + X₁ + ⅓X₂³ − X₂² + ⅔X₂ + noise. "
    "Each method has its own measure of progress, from 0 for the empty model to 1.",
    (
        settings.rows(100, 30, 500),
        settings.noise(3.0, 0.5, 10.0, 0.5),
        settings.correlation(0.5),
        settings.SEED,
    ),
    Number("progress", "Fraction of progress", 0.5, 0.0, 1.0, None, "Drag right to fit more."),
    film,
    kernels.descend,
)

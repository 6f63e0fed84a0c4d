"""Overfitting: the error on fitted rows keeps falling, and cross-validation sees through it."""

from typing import NamedTuple

import numpy as np

from pathscope.arrays import Floats
from pathscope.drawing import style
from pathscope.errors import count
from pathscope.lessons import drawing, settings
from pathscope.lessons.film import Film, Frame
from pathscope.lessons.lesson import FilmLesson
from pathscope.lessons.settings import Number, Values
from pathscope.notices import gathered
from pathscope.selection.fit import group_path
from pathscope.selection.solver import kernels

EFFECTS = (1.5, -1.0, 1.0, 0.5)
LAMBDAS = np.array([float(f"{lam:.2g}") for lam in np.geomspace(3, 0.01, 32)])
_PENALTY = Number(
    "lambda",
    "Penalty (λ)",
    0.01,
    0.01,
    3.0,
    None,
    "Drag right for a smaller penalty, and so a model with more columns.",
)
_NEW_ROWS, _MOST_DRAWN, _FOLDS = 5000, 60, 10
_CLEARLY_WORSE = 1.1  # times the least error on new rows
_FITTED, _NEW, _VALIDATED = "Rows it was fitted to", "New rows", "Cross-validation"
_COLOURS = {_FITTED: style.PALETTE[0], _NEW: style.PALETTE[1], _VALIDATED: style.PALETTE[2]}


class Rows(NamedTuple):
    X: Floats
    y: Floats


def dataset(values: Values) -> tuple[Rows, Rows]:
    """The rows to fit, and new ones from the same source."""
    rng = np.random.default_rng(values["seed"])

    def draw(n: int) -> Rows:
        X = rng.standard_normal((n, values["p"]))
        return Rows(X, X[:, : len(EFFECTS)] @ EFFECTS + values["noise"] * rng.standard_normal(n))

    return draw(values["n"]), draw(_NEW_ROWS)


def film(values: Values) -> Film:
    rows = dict(zip((_FITTED, _NEW), dataset(values), strict=True))
    path = group_path(*rows[_FITTED], range(values["p"]), lambdas=LAMBDAS)
    fit = path.select(folds=_FOLDS)
    predicted = {name: path.predict(own.X) for name, own in rows.items()}
    errors = {
        name: np.sqrt(((own.y[:, None] - predicted[name]) ** 2).mean(axis=0))
        for name, own in rows.items()
    }
    errors[_VALIDATED] = np.sqrt(fit.scores)

    places, new, best = -np.log10(LAMBDAS), errors[_NEW], fit.index
    heights = 0.0, 1.08 * float(np.nanmax(list(errors.values())))
    shown = [own.y[:_MOST_DRAWN] for own in rows.values()]
    reach = drawing.padded(
        np.concatenate(shown + [p[:_MOST_DRAWN].ravel() for p in predicted.values()])
    )
    backdrop = [
        drawing.line(0, "A perfect prediction", reach, reach, style.GREY, 1, dash="dot"),
        *(drawing.keyed(drawing.line(1, k, places, errors[k], _COLOURS[k], 3)) for k in errors),
        drawing.dots(
            1,
            "chosen",
            [places[best]],
            [errors[_VALIDATED][best]],
            _COLOURS[_VALIDATED],
            18,
            symbol="star",
        ),
    ]
    verdict = (
        f"Cross-validation never saw the new rows. It picks λ = {LAMBDAS[best]:g} (★), where "
        f"their error is {new[best]:.2f}; the least at any penalty is {new.min():.2f}."
    )
    verdict = " ".join([verdict, *_exceptions(new, best)])
    frames = []
    for i, lam in enumerate(LAMBDAS.tolist()):
        traces = [
            drawing.dots(
                0, name, predicted[name][:_MOST_DRAWN, i], y, _COLOURS[name], 8, symbol=symbol
            )
            for name, y, symbol in zip(rows, shown, ("circle", "diamond"), strict=True)
        ]
        sentence = (
            f"At λ = {lam:g} the lasso keeps {_kept(path.coef[i])}. Its error is "
            f"{errors[_FITTED][i]:.2f} on the rows it was fitted to, and {new[i]:.2f} on new rows."
        )
        frames.append(
            Frame(lam, [*traces, drawing.cursor(1, places[i], heights)], sentence, verdict)
        )

    left, right = drawing.side_by_side(2, 0.1)
    ticks = {"tickvals": [0, 1, 2], "ticktext": ["1", "0.1", "0.01"]}
    panels = [
        drawing.Subplot(
            "Predictions", drawing.axis("Predicted", reach), drawing.axis("Observed", reach), left
        ),
        drawing.Subplot(
            "Error along the path",
            drawing.axis(_PENALTY.label, drawing.padded(places, 0.03), **ticks),
            drawing.axis("Root mean squared error", heights),
            right,
        ),
    ]
    notices = [notice for notice in gathered(fit.notices) if notice.is_warning]
    return Film(backdrop, drawing.layout(panels, legend=True), frames, 10, notices=notices)


def _kept(coef: Floats) -> str:
    real, noise = (np.count_nonzero(part) for part in np.split(coef, [len(EFFECTS)]))
    return f"{real} of the {len(EFFECTS)} real columns and {count(int(noise), 'useless one')}"


def _exceptions(new: Floats, chosen: int) -> list[str]:
    """Where this draw does not show the lesson's point, given the errors on new rows."""
    caveats, excess = [], new / new.min()
    if excess[-1] < _CLEARLY_WORSE:
        caveats.append(
            "This draw shows little overfitting: on new rows, the smallest penalty's error is only "
            f"{excess[-1] - 1:.0%} above the least. Try fewer rows or more columns."
        )
    if excess[chosen] > _CLEARLY_WORSE:
        caveats.append(
            f"In this draw cross-validation misses: on new rows, its choice's error is "
            f"{excess[chosen] - 1:.0%} above the least. It is itself an estimate, from few rows."
        )
    return caveats


LESSON = FilmLesson(
    "Overfitting and cross-validation",
    "A model with more columns fits its own rows better, even if the columns are noise, and then "
    "predicts new rows worse. Cross-validation holds out a tenth of the rows at a time, and so "
    "estimates the error on new rows without needing any.",
    "Raise the rows to 500. The three curves draw together: with many rows for each column, there "
    "is little room to fit noise.",
    f"Simulated: independent columns, of which {len(EFFECTS)} affect the response. The error on "
    f"new rows is from {_NEW_ROWS:,} more, and at most {_MOST_DRAWN} rows of each kind are drawn.",
    (
        settings.rows(60, 30, 500),
        Number("p", "Columns (p)", 50, 10, 100, 10, "Drag right for more useless columns."),
        settings.noise(1.5, 0.5, 4.0, 0.5),
        settings.SEED,
    ),
    _PENALTY,
    film,
    kernels.descend,
)

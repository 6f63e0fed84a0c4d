"""Mediation: a cause shared by the mediator and the outcome fakes a pathway, even in a trial."""

import numpy as np
import pandas as pd

from pathscope.drawing import style
from pathscope.drawing.numbers import number
from pathscope.lessons import drawing, settings
from pathscope.lessons.film import Film, Frame
from pathscope.lessons.lesson import FilmLesson
from pathscope.lessons.settings import Number, Values
from pathscope.planned.mediation import planned_mediation

_STRENGTH = Number(
    "strength",
    "Strength of the hidden cause",
    1.0,
    0.0,
    1.5,
    0.1,
    "Its effect on both the mediator and the outcome. Drag right for more confounding.",
)
_STRENGTHS = np.arange(16) / 10
_MOVED, _DIRECT = 1.0, 0.5
_MODELS = {"Hidden cause ignored": style.ALERT, "Hidden cause adjusted for": style.PALETTE[0]}


def dataset(values: Values, strength: float) -> pd.DataFrame:
    rng, n = np.random.default_rng(values["seed"]), values["n"]
    arm, (hidden, first, second) = np.arange(n) % 2, rng.standard_normal((3, n))
    mediator = _MOVED * arm + strength * hidden + first
    outcome = _DIRECT * arm + values["slope"] * mediator + strength * hidden + second
    return pd.DataFrame({"arm": arm, "hidden": hidden, "mediator": mediator, "outcome": outcome})


def indirect(table: pd.DataFrame, is_adjusted: bool) -> pd.Series:
    covariates = table["hidden"] if is_adjusted else None
    fit = planned_mediation(table["arm"], table["mediator"], table["outcome"], covariates)
    return fit.natural_effects().set_index("effect").loc["tnie"]


def film(values: Values) -> Film:
    tables = [dataset(values, strength) for strength in _STRENGTHS]
    truth = _MOVED * values["slope"]
    found = {
        name: pd.DataFrame([indirect(table, bool(k)) for table in tables])
        for k, name in enumerate(_MODELS)
    }
    ends = np.concatenate(
        [[0, truth], *(f[end] for f in found.values() for end in ("lower", "upper"))]
    )
    limits = drawing.padded(ends)
    backdrop = [
        drawing.keyed(
            drawing.line(1, "The truth", _STRENGTHS[[0, -1]], [truth] * 2, style.GREY, dash="dot")
        )
    ]
    for name, colour in _MODELS.items():
        backdrop.append(
            drawing.keyed(
                drawing.line(1, name, _STRENGTHS, found[name]["estimate"].to_numpy(), colour, 3)
            )
        )
        backdrop.append(
            drawing.lines(
                1,
                "interval",
                _STRENGTHS,
                found[name][["lower", "upper"]].to_numpy(),
                colour,
                width=1,
                dash="dash",
            )
        )
    frames = []
    for k, (strength, table) in enumerate(zip(_STRENGTHS, tables, strict=True)):
        colours = np.where(table["hidden"] > 0, style.PALETTE[1], style.PALETTE[5]).tolist()
        rows = drawing.dots(
            0, "rows", table["mediator"].to_numpy(), table["outcome"].to_numpy(), colours, 6
        )
        ignored, adjusted = (found[name].iloc[k] for name in _MODELS)
        frames.append(
            Frame(
                float(strength),
                [rows, drawing.cursor(1, strength, limits)],
                f"The true indirect effect is {truth:g}. Ignoring the hidden cause, it seems to be "
                f"{_interval(ignored)}.",
                f"Adjusted for that cause it is {_interval(adjusted)}. A real study may not have "
                "measured it.",
            )
        )
    everyone, (left, right) = pd.concat(tables), drawing.side_by_side(2, 0.1)
    x, y = (
        drawing.axis(name.capitalize(), drawing.padded(everyone[name]))
        for name in ("mediator", "outcome")
    )
    panels = [
        drawing.Subplot("Orange: the hidden cause is high", x, y, left),
        drawing.Subplot(
            "The indirect effect",
            drawing.axis(_STRENGTH.label, drawing.padded(_STRENGTHS)),
            drawing.axis("Estimate and 95% interval", limits),
            right,
        ),
    ]
    return Film(backdrop, drawing.layout(panels, legend=True), frames, seconds=8)


def _interval(row: pd.Series) -> str:
    return f"{number(row['estimate'], 2)} ({number(row['lower'], 2)} to {number(row['upper'], 2)})"


LESSON = FilmLesson(
    "A pathway that is not there",
    "Randomizing the exposure secures its own effects, but nobody randomized the mediator. If a "
    "hidden cause raises both the mediator and the outcome, the two move together, and the "
    "analysis credits the mediator with an effect that it does not have.",
    "Raise the rows to 1,000. The interval narrows around the wrong answer: more data cannot mend "
    "confounding.",
    "Simulated: a trial with two equal arms. Treatment adds 1 to the mediator and 0.5 to the "
    "outcome, and all noise has size 1.",
    (
        Number(
            "slope",
            "The mediator's true effect",
            0.0,
            -1.0,
            1.0,
            0.1,
            "At 0 there is no pathway at all.",
        ),
        settings.rows(300, 50, 1000),
        settings.SEED,
    ),
    _STRENGTH,
    film,
)

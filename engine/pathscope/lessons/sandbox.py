"""Any paper's design at any size: the tuned estimate beside the truth and the oracle."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.drawing.numbers import number
from pathscope.errors import count
from pathscope.lessons import drawing
from pathscope.lessons.lesson import Lesson, Topic
from pathscope.lessons.settings import SEED, Choice, Number, Values
from pathscope.simulate.design import Draw, Knobs, PaperDesign
from pathscope.simulate.papers import DESIGNS

_KNOBS = {
    "n": ("Observations (n)", 1, "More of them give steadier estimates."),
    "p": ("Variables (p)", 1, "More of them make the truth harder to find."),
    "noise": ("Noise (σ)", 0.01, "The errors' standard deviation. Drag right to blur the truth."),
    "correlation": ("Correlation (ρ)", 0.05, "Drag right to make the variables more alike."),
}
_MOST_TERMS = 160
_MOST_NAMES = 32


@dataclass(frozen=True, eq=False)
class Sandbox(Lesson):
    design: PaperDesign

    def knobs(self, values: Values) -> Knobs:
        return self.design.knobs._replace(**{name: values[name] for name in self.design.ranges})

    def draw(self, values: Values) -> Draw:
        return self.design.draw(self.knobs(values), values["seed"])

    def describe(self, values: Values) -> str:
        settings = ", ".join(f"{s.name} = {values[s.name]:g}" for s in self.controls)
        return f"Simulated on the Learn page: {self.design.label}, with {settings}."


class Comparison(NamedTuple):
    figure: Figure
    sentence: str
    detail: str


def comparison(table: pd.DataFrame, method: str) -> Comparison:
    """A fit beside the truth and the oracle, from the table that a draw's `compare` returns."""
    truth, estimate, oracle = table[["truth", "estimate", "oracle"]].to_numpy(float).T
    error, least = (float(np.linalg.norm(fit - truth)) for fit in (estimate, oracle))
    sentence = f"The error of {method} is {number(error, 3)}"
    if np.isnan(least):
        sentence += ". These rows are too few for the oracle."
    else:
        sentence += f", and the oracle's is {number(least, 3)}."
    detail = (
        f"Error is the straight-line distance from the truth, over {count(len(table), 'term')}."
    )
    is_real, is_kept = np.abs(truth) > 1e-9, estimate != 0
    if not is_real.all() and not is_kept.all():
        detail += (
            f" The fit keeps {(is_real & is_kept).sum()} of the {is_real.sum()} that are not zero "
            f"in truth, and {(~is_real & is_kept).sum()} of the {(~is_real).sum():,} that are."
        )
    return Comparison(_figure(table, method), sentence, detail)


def _figure(table: pd.DataFrame, method: str) -> Figure:
    note = ""
    if len(table) > _MOST_TERMS:
        sizes = table[["truth", "estimate", "oracle"]].abs().max(axis=1).to_numpy()
        shown = np.sort(np.argsort(-sizes, kind="stable")[: min((sizes > 0).sum(), _MOST_TERMS)])
        why = "nearest to zero" if (sizes > 0).sum() > _MOST_TERMS else "zero in all three"
        note = f"Not drawn: {count(len(table) - len(shown), 'term')}, {why}"
        table = table.iloc[shown]
    x, names = np.arange(len(table)), [style.plain(name, 18) for name in table["term"]]
    size = 11 if len(table) <= 60 else 7
    dashes = np.column_stack([x - 0.5, x + 0.5, x * np.nan]).ravel()
    hover = {"text": names, "hoverinfo": "text+y+name"}
    traces = [
        drawing.line(0, "Truth", dashes, np.repeat(table["truth"], 3), style.GREY, 4),
        drawing.dots(0, "Oracle", x, table["oracle"], style.colour(1), size + 2) | hover,
        drawing.dots(0, f"Estimate by {method}", x, table["estimate"], style.colour(0), size - 2)
        | hover,
    ]
    traces[1]["marker"] |= {"symbol": "diamond-open", "line": {"width": 2}}
    across = style.steps_axis("", names, _MOST_NAMES) | {"tickangle": -45}
    up = drawing.axis("Effect", drawing.padded(table[["truth", "estimate", "oracle"]].to_numpy()))
    layout = drawing.layout([drawing.Subplot("", across, up, (0, 1))], legend=True)
    layout["annotations"] = [style.corner_note(note)] if note else []
    return style.figure([drawing.keyed(trace) for trace in traces], **layout)


def _lesson(design: PaperDesign) -> Sandbox:
    knobs = []
    for name, (label, step, help) in _KNOBS.items():
        if name in design.ranges:
            default = round(getattr(design.knobs, name), 2)
            knobs.append(Number(name, label, default, *design.ranges[name], step, help))
    return Sandbox(
        "Sandbox",
        "In a simulation the truth is known, so a method can be measured against it, and against "
        f"an oracle that is told the structure. {design.about}",
        "Change the seed a few times, to see how much of the picture is luck. Then add "
        "observations: how many does the method need to match what the oracle did?",
        f"Simulated: {design.label}. The method is tuned on these rows alone, as its page does it.",
        (*knobs, SEED),
        design,
    )


TOPIC = Topic(
    "Sandbox",
    {name: _lesson(design) for name, design in DESIGNS.items()},
    Choice("design", "Design", {name: design.label for name, design in DESIGNS.items()}),
)

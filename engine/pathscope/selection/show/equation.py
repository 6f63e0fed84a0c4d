"""The model's whole equation, from which a reader can compute a prediction by hand."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pathscope.arrays import Floats
from pathscope.data.design import Design
from pathscope.data.formulas import ONE, written_out
from pathscope.data.new_rows import UsedTerms
from pathscope.errors import quote
from pathscope.models.families import POISSON
from pathscope.recipes.preparation import Preparation
from pathscope.report.document import Table
from pathscope.selection.solution import GroupSolution
from pathscope.selection.survival import baseline_hazard, log_hazards

_DIGITS = 10  # a spline's cubes nearly cancel
_SUM = "Multiply each term by its coefficient and add them up, which gives the linear predictor LP."
_BRACKETS = "A term in square brackets is 1 if it is true, and otherwise 0."
_REFERENCE = "A category's first level is its reference."
_GAPS = (
    "If a column is missing, each part that uses it is its “is missing” row alone, and its other "
    "rows count as 0."
)
_BASELINE = (
    "S0 is the chance that a row with LP = 0 lasts beyond the time. After the last follow-up there "
    "is none."
)
_STEPS = "The equation takes its columns after these steps, in this order."


def equation_tables(
    design: Design,
    path: GroupSolution,
    index: int,
    times: Sequence[float],
    preparation: Preparation,
) -> list[Table]:
    """The equation; a Cox model's baseline at these `times`; and the steps behind its columns."""
    sample, used = path.sample, UsedTerms(design, path.nonzero(index))
    coef, constant = path.coef[index].reshape(len(path.names), -1), path.intercept[index]
    if sample.family.has_times:  # at X = 0 a baseline may round to 0 or 1
        constant = -(sample.weights @ log_hazards(path, index))
    frames = [
        _equation(design, used, own, level, sample.means("X"))
        for own, level in zip(coef.T, np.atleast_1d(constant).tolist(), strict=True)
    ]
    for frame, output in zip(frames, sample.response.outputs, strict=False):
        frame.insert(0, sample.family.output, output)
    notes = [_SUM, _link(design, path)]
    if any(levels is not None for levels in used.needs.values()):
        notes += [_BRACKETS, _REFERENCE]
    if sample.means("X") is not None:
        notes.append(_GAPS)
    frame = pd.concat(frames, ignore_index=True)
    tables = [Table("equation", "The whole equation", frame, " ".join(notes), digits=_DIGITS)]
    if sample.family.has_times:
        frame = _baseline(path, index, -float(constant), np.unique(times))
        tables.append(Table("baseline", "Baseline survival", frame, _BASELINE, digits=_DIGITS))
    others = [design.roles.get(role) for role in ("offset", "person_time", "strata")]
    steps = preparation.steps_behind([*used.needs, *filter(None, others), *design.responses])
    if len(steps):
        title = "Steps before the equation"
        tables.append(Table("equation_steps", title, steps, _STEPS, digits=_DIGITS))
    return tables


def _equation(
    design: Design, used: UsedTerms, coef: Floats, constant: float, means: Floats | None
) -> pd.DataFrame:
    rows = [("(Intercept)" if design.status is None else "(Centring)", ONE, constant)]
    for begin, term in used.terms.items():
        own = slice(begin, begin + len(term.column_names))
        rows += [(term.name, *row) for row in written_out(term, coef[own])]
        if means is not None:
            gap = f"[{' or '.join(map(quote, term.sources))} is missing]"
            rows.append((term.name, gap, float(means[own] @ coef[own])))
    if name := design.roles.get("offset"):
        rows.append(("(Offset)", quote(name), 1.0))
    if name := design.roles.get("person_time"):
        rows.append(("(Offset)", f"ln({quote(name)})", 1.0))
    return pd.DataFrame(rows, columns=["part", "term", "coefficient"])


def _link(design: Design, path: GroupSolution) -> str:
    family, name = path.sample.family, quote(design.response)
    if family.has_times:
        return (
            "The chance of lasting beyond a time is S0^exp(LP), with S0 from the table of baseline "
            "survival. The hazard ratio to the average row is exp(LP)."
        )
    if family.has_classes:
        return f"The chance that {name} is {quote(design.event or 1)} is 1 / (1 + exp(−LP))."
    if family.output == "class":
        return "Each class has its own. Its chance is its exp(LP) over the sum of them all."
    if family.output:
        return "Each response has its own, which is its prediction."
    return f"The predicted {name} is {'exp(LP)' if family is POISSON else 'LP'}."


def _baseline(path: GroupSolution, index: int, mean: float, times: Floats) -> pd.DataFrame:
    """Survival by stratum and time, where the uncentred linear predictor is `mean`."""
    names = path.sample.response.stratum_names
    strata = np.arange(len(names) or 1)
    chances = baseline_hazard(path, index).survival(np.full(len(strata), mean), strata, times)
    frame = pd.DataFrame({"time": np.tile(times, len(strata)), "S0": chances.ravel()})
    if names:
        frame.insert(0, "stratum", np.repeat(names, len(times)))
    return frame

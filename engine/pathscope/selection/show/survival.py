"""A Cox model's tables and notes: predicted survival, and Schoenfeld's test of its hazards."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pathscope.arrays import Floats
from pathscope.drawing import style
from pathscope.errors import InputError, listing
from pathscope.notices import warning
from pathscope.selection.results import GroupPath
from pathscope.selection.survival import baseline_hazard, log_hazards

CURVES_NOTE = (
    "Each row is ranked by a model that was fitted without it, and put in a third of its fold. "
    "The curves are Kaplan and Meier's, and are dotted once fewer than 10 rows are at risk."
)
TYPICAL_NOTE = (
    "From the penalized fit, for rows at these percentiles of predicted risk. After the last "
    "follow-up there is no prediction."
)
HAZARDS_NOTE = (
    "A small p-value says that the group's hazard ratio changes over time, so that the one given "
    "is an average. The columns are refitted without a penalty for this test."
)
HAZARDS_LEVEL = 0.01
_MOST_STRATA = 6
_PERCENTILES = (10, 50, 90)


def chosen_times(path: GroupPath, given: Sequence[float]) -> Floats:
    """The times at which to predict: those given, or round ones within most of the follow-up."""
    if given:
        return np.unique(np.asarray(given, dtype=np.float64))
    times = path._solution.sample.y
    ticks = style.round_ticks(float(times.min()), float(np.quantile(times, 0.9)))
    return ticks[ticks > 0] if ticks.max() > 0 else ticks


def time_heading(time: float) -> str:
    return f"survival at {time:.10g}"


def typical_survival(path: GroupPath, index: int, times: Floats) -> pd.DataFrame:
    response, eta = path._solution.sample.response, log_hazards(path._solution, index)
    strata = np.zeros(len(eta), dtype=np.int64) if response.strata is None else response.strata
    baseline, tables = baseline_hazard(path._solution, index), []
    for stratum in np.unique(strata)[:_MOST_STRATA]:
        risks = np.percentile(eta[strata == stratum], _PERCENTILES)
        chances = baseline.survival(risks, np.full(len(risks), stratum), times)
        table = pd.DataFrame(chances, columns=list(map(time_heading, times)))
        table.insert(0, "risk", [f"{k}th percentile" for k in _PERCENTILES])
        if response.stratum_names:
            table.insert(0, "stratum", response.stratum_names[stratum])
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def hazards_check(path: GroupPath, index: int) -> pd.DataFrame | str:
    """The table of Schoenfeld's test, or the reason why there is none."""
    try:
        return path.proportional_hazards(index)
    except InputError as error:
        return str(error)


def hazards_notices(path: GroupPath, index: int) -> list[str]:
    table = hazards_check(path, index)
    if isinstance(table, str):
        return []
    each = table[:-1]
    failing = each["group"][each["p_value"] * len(each) < HAZARDS_LEVEL]
    if not len(failing):
        return []
    text = (
        f"In the tuned model, the hazard ratio of {listing(failing, 4)} changes over time, so the "
        "one given is an average. For a category, stratify by it instead."
    )
    return [warning(text)]

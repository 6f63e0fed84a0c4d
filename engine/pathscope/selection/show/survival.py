"""A Cox model's held-out curves, its predicted survival, and its check of proportional hazards."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from pathscope.arrays import Floats
from pathscope.drawing import style
from pathscope.errors import InputError, listing
from pathscope.notices import warning
from pathscope.selection.path import GroupPath, origin_of
from pathscope.selection.performance import RISK_GROUPS, Performance
from pathscope.selection.survival import baseline_at, own_risks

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
_COLOURS = dict(
    zip(RISK_GROUPS, (style.PALETTE[0], style.PALETTE[1], style.PALETTE[3]), strict=True)
)
_FEW_AT_RISK, _MOST_STEPS, _MOST_STRATA = 10, 500, 6
_PERCENTILES = (10, 50, 90)


def survival_figure(performance: Performance, time: str) -> Figure:
    curves, traces, ends = performance.survival_curves(), [], {}
    for name, curve in curves.groupby("group", sort=False):
        curve = curve.iloc[np.unique(np.linspace(0, len(curve) - 1, _MOST_STEPS).astype(int))]
        firm = 1 + max(np.flatnonzero(curve["at_risk"] >= _FEW_AT_RISK), default=0)
        for part, dash in ((curve[:firm], "solid"), (curve[firm - 1 :], "dot")):
            hover = [
                f"{name}: {row.survival:.0%} at {row.time:,.6g}, with {row.at_risk:,} at risk"
                for row in part.itertuples()
            ]
            line = {"color": _COLOURS[str(name)], "width": 2.5, "shape": "hv", "dash": dash}
            places = part["time"].to_numpy(), part["survival"].to_numpy()
            traces.append(style.scatter(str(name), "lines", *places, hover, line=line))
        ends[str(name)] = curve["survival"].iloc[-1]
    heights = style.spread(np.array(list(ends.values())), 0.07, 0.0, 1.0)
    last = float(curves["time"].max())
    traces.append(style.end_labels(last, heights, list(ends), [_COLOURS[name] for name in ends]))
    return style.figure(
        traces,
        340,
        f"Held-out rows by predicted risk: concordance {performance.concordance:.2f}",
        reach=20,
        xaxis=style.axis(style.plain(time), range=[0, last or 1.0], zeroline=False),
        yaxis=style.axis("Still without the event", range=[-0.02, 1.02], tickformat=".0%"),
        margin=style.margin_for(list(ends)),
    )


def chosen_times(path: GroupPath, asked: Sequence[float]) -> Floats:
    """Unless some are asked for, round times within most of the follow-up."""
    if asked:
        return np.unique(np.asarray(asked, dtype=np.float64))
    times = origin_of(path).problem.y
    ticks = style.round_ticks(float(times.min()), float(np.quantile(times, 0.9)))
    return ticks[ticks > 0] if ticks.max() > 0 else ticks


def time_heading(time: float) -> str:
    return f"survival at {time:.10g}"


def typical_survival(path: GroupPath, index: int, times: Floats) -> pd.DataFrame:
    response, eta = origin_of(path).problem.response, own_risks(path, index)
    strata = np.zeros(len(eta), dtype=np.int64) if response.strata is None else response.strata
    baseline, tables = baseline_at(path, index), []
    for stratum in np.unique(strata)[:_MOST_STRATA]:
        risks = np.percentile(eta[strata == stratum], _PERCENTILES)
        chances = baseline.survival(risks, np.full(len(risks), stratum), times)
        table = pd.DataFrame(chances, columns=list(map(time_heading, times)))
        table.insert(0, "risk", [f"{share}th percentile" for share in _PERCENTILES])
        if response.stratum_names:
            table.insert(0, "stratum", response.stratum_names[stratum])
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def hazards_check(path: GroupPath, index: int) -> pd.DataFrame | str:
    """Or why there is none."""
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

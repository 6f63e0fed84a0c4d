"""Figures of held-out predictions: ROC and calibration, and survival by predicted risk."""

import numpy as np
from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.selection.performance import RISK_GROUPS, Performance

_HEIGHT = 320
_FEW_AT_RISK, _MOST_STEPS = 10, 500
_COLOURS = {name: style.PALETTE[k] for name, k in zip(RISK_GROUPS, (0, 1, 3), strict=True)}
_PERCENT_AXIS = {"range": [-0.02, 1.02], "tickformat": ".0%", "zeroline": False}


def roc_figure(performance: Performance) -> Figure:
    false, true = performance.roc()
    hover = [f"Finds {t:.0%}, with {f:.0%} false alarms" for f, t in zip(false, true, strict=True)]
    line = {"color": style.PALETTE[0], "width": 2.5}
    return style.figure(
        [diagonal(), style.scatter("ROC", "lines", false, true, hover, line=line)],
        _HEIGHT,
        f"ROC curve: area {performance.auc:.2f}; the diagonal is chance",
        reach="x",
        xaxis=style.axis("Others flagged (1 − specificity)", **_PERCENT_AXIS),
        yaxis=style.axis("Events found (sensitivity)", **_PERCENT_AXIS),
    )


def calibration_figure(performance: Performance) -> Figure:
    bins = performance.calibration()
    hover = [
        f"{row.events:,} of {row.rows:,} rows; {row.predicted:.0%} predicted"
        for row in bins.itertuples()
    ]
    marker = {"color": style.PALETTE[0], "size": 9}
    places = bins["predicted"].to_numpy(), bins["observed"].to_numpy()
    points = style.scatter("bins", "markers", *places, hover, marker=marker)
    errors = bins["standard_error"].to_numpy()
    points["error_y"] = {"type": "data", "array": errors, "color": style.GREY, "width": 0}
    return style.figure(
        [diagonal(), points],
        _HEIGHT,
        "Calibration: the diagonal is perfect; bars: ±1 SE",
        reach=30,
        xaxis=style.axis("Predicted chance", **_PERCENT_AXIS),
        yaxis=style.axis("Share with the event", **_PERCENT_AXIS),
    )


def survival_figure(performance: Performance, time: str = "Time") -> Figure:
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


def diagonal(low: float = 0, high: float = 1) -> style.Spec:
    line = {"color": style.GREY, "width": 1, "dash": "dot"}
    return style.scatter("diagonal", "lines", [low, high], [low, high], line=line)

"""A validation's calibration plot and decision curve."""

import numpy as np
from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.drawing.numbers import number
from pathscope.errors import InputError
from pathscope.models.validation import Validation
from pathscope.selection.show.held_out import diagonal

_HEIGHT = 340
_BAND = "rgba(0,114,178,0.2)"
_LINES = {"Model": style.PALETTE[0], "Treat all": style.PALETTE[1], "Treat none": style.GREY}


def calibration_figure(validation: Validation) -> Figure:
    if validation.predicted is None:
        raise InputError("With late entry there is no calibration plot.")
    bins, is_risk = validation.calibration.dropna(subset="observed"), validation.is_of_risks
    x, y, lower, upper = bins[["predicted", "observed", "lower", "upper"]].to_numpy().T
    shown = "{:.1%}".format if is_risk else number
    hover = [
        f"{row.rows:,} rows: {shown(row.predicted)} predicted, {shown(row.observed)} observed"
        for row in bins.itertuples()
    ]
    marker = {"color": style.PALETTE[0], "size": 9}
    points = style.scatter("bins", "markers", x, y, hover, marker=marker)
    note = "Calibration: the diagonal is perfect"
    if validation.folds is None:
        bars = {"type": "data", "array": upper - y, "arrayminus": y - lower}
        points["error_y"] = bars | {"color": style.GREY, "width": 0}
        note += "; bars: 95% intervals"
    values = np.r_[x, y, lower, upper, validation.predicted.mean()]
    low, high = 0.0 if is_risk else np.nanmin(values), np.nanmax(values)
    pad = 0.04 * (high - low) or 0.04
    look: style.Spec = {"range": [low - pad, high + pad], "zeroline": False}
    if is_risk:
        look["tickformat"] = "~%"
    what = f"risk{by_horizon(validation)}" if is_risk else "mean"
    return style.figure(
        [diagonal(low, high), points],
        _HEIGHT,
        note,
        reach=30,
        xaxis=style.axis(f"Predicted {what}", **look),
        yaxis=style.axis(f"Observed {what}", **look),
    )


def decision_figure(validation: Validation) -> Figure:
    if not validation.is_of_risks:
        raise InputError("A decision curve needs two classes, or survival without late entry.")
    curve = validation.net_benefit
    x, everyone, benefit, lower, upper = curve.to_numpy().T
    hover = [
        f"At a threshold of {100 * at:.3g}%: {own:.3g}; treating all, {of_all:.3g}"
        for at, own, of_all in zip(x, benefit, everyone, strict=True)
    ]
    traces, note = [], "Decision curve: higher is better"
    if validation.folds is None:
        look = {"fill": "toself", "fillcolor": _BAND, "line": {"width": 0}}
        outline = np.r_[x, x[::-1]], np.r_[upper, lower[::-1]]
        traces.append(style.scatter("interval", "lines", *outline, **look))
        note += "; band: 95% intervals"
    for (name, colour), y in zip(_LINES.items(), (benefit, everyone, 0 * x), strict=True):
        is_model = y is benefit
        line = {"color": colour, "width": 2.5 if is_model else 1.5}
        traces.append(style.scatter(name, "lines", x, y, hover if is_model else None, line=line))
    top = 1.08 * max(np.nanmax([benefit, everyone, upper]), 1e-6)
    return style.figure(
        [trace | {"showlegend": trace["name"] in _LINES} for trace in traces],
        _HEIGHT,
        note,
        reach="x",
        xaxis=style.axis(f"Treat above this risk{by_horizon(validation)}", tickformat="~%"),
        yaxis=style.axis("Net benefit", range=[-0.15 * top, top], zeroline=False),
        showlegend=True,
        legend={"x": 1, "y": 1, "xanchor": "right", "bgcolor": "rgba(0,0,0,0)"},
    )


def by_horizon(validation: Validation) -> str:
    return "" if validation.horizon is None else f" by time {validation.horizon:,.10g}"


FIGURES = {"calibration": calibration_figure, "decision": decision_figure}

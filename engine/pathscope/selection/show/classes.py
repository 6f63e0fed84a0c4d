"""Held-out predictions of two classes: how well they rank, and how true their chances are."""

from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.selection.performance import Performance

_HEIGHT = 320
_SHARES = {"range": [-0.02, 1.02], "tickformat": ".0%", "zeroline": False}


def roc_figure(performance: Performance) -> Figure:
    false, true = performance.roc()
    hover = [f"Finds {t:.0%}, with {f:.0%} false alarms" for f, t in zip(false, true, strict=True)]
    line = {"color": style.PALETTE[0], "width": 2.5}
    return style.figure(
        [_diagonal(), style.scatter("ROC", "lines", false, true, hover, line=line)],
        _HEIGHT,
        f"ROC curve: area {performance.auc:.2f}; the diagonal is chance",
        reach="x",
        xaxis=style.axis("Others flagged (1 − specificity)", **_SHARES),
        yaxis=style.axis("Events found (sensitivity)", **_SHARES),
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
        [_diagonal(), points],
        _HEIGHT,
        "Calibration: the diagonal is perfect; bars: ±1 SE",
        reach=30,
        xaxis=style.axis("Predicted chance", **_SHARES),
        yaxis=style.axis("Share with the event", **_SHARES),
    )


def _diagonal() -> style.Spec:
    line = {"color": style.GREY, "width": 1, "dash": "dot"}
    return style.scatter("diagonal", "lines", [0, 1], [0, 1], line=line)

"""The plain model's figures: a forest plot of its terms, and a curve with its band."""

import math
from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from pathscope.arrays import Floats
from pathscope.data.design import Design
from pathscope.data.terms import Indicators, Interaction, Term
from pathscope.drawing import style
from pathscope.drawing.numbers import number
from pathscope.drawing.style import Spec
from pathscope.models.family import Family
from pathscope.selection.plain import PlainModel

_MOST_ROWS, _ROW_HEIGHT, _LETTERS = 40, 24, 46
_LIMITS = ["estimate", "lower", "upper"]
_RUG = 200
_WIDEST_LOG = math.log(1e4)  # a ratio's axis ends here, however far an interval runs


def usual_contrast(design: Design, name: str) -> tuple[float, float]:
    """Round values near a predictor's upper and lower quartiles, or its ends if those tie."""
    values = design._encoding.values[name]
    least, low, high, most = np.nanquantile(values, [0, 0.25, 0.75, 1]).tolist()
    if low == high:
        return most, least
    digits = 1 - math.ceil(math.log10(high - low) - 0.5)
    return min(round(high, digits), most), max(round(low, digits), least)


def forest_rows(design: Design, model: PlainModel) -> tuple[pd.DataFrame, int]:
    """`label`, `group` and limits of comparable effects, and how many more there are.

    Effects per unit would rank the terms by their units, so each is for a typical change.
    """
    encoding, terms = design._encoding, model.terms.drop(index=0, errors="ignore")
    places, hidden = encoding.term_of[terms.index - 1], 0
    rows: list[tuple[object, ...]] = []
    for place in pd.unique(places[np.argsort(terms["group_p_value"].to_numpy(), kind="stable")]):
        term, own = encoding.terms[place], terms[places == place]
        if term.is_curve and isinstance(term, Interaction):
            continue
        if len(rows) >= _MOST_ROWS:
            hidden += 1 if term.is_curve else len(own)
            continue
        if term.is_curve:
            at, against = usual_contrast(design, term.name)
            limits = model.compare({term.name: at}, {term.name: against}, design)[_LIMITS]
            labels = [f"{term.name}: {at:g} vs {against:g}"]
        else:
            limits, labels = own[_LIMITS] * _step(design, term), _labels(design, term)
        group = own["group"].iloc[0]
        named = [
            (place, label, group, *row)
            for label, row in zip(labels, limits.to_numpy(), strict=True)
        ]
        hidden += len(named[_MOST_ROWS:])
        rows += named[:_MOST_ROWS]
    frame = pd.DataFrame(rows, columns=["place", "label", "group", *_LIMITS])
    return frame.sort_values("place", kind="stable", ignore_index=True), hidden


def _step(design: Design, term: Term) -> float:
    """A round number near the standard deviation; of two values, their difference."""
    if isinstance(term, Interaction):
        return _step(design, term.left) * _step(design, term.right)
    if isinstance(term, Indicators):
        return 1.0
    values = design._encoding.values[term.name]
    if ends := _two_values(values):
        return ends[1] - ends[0] or 1.0
    step = float(f"{np.nanstd(values):.1g}")
    return step if (values % 1 > 0).any() else max(step, 1.0)


def _two_values(values: Floats) -> tuple[float, float] | None:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    return None if ((low < values) & (values < high)).any() else (low, high)


def _labels(design: Design, term: Term) -> list[str]:
    if isinstance(term, Indicators):
        first = term.levels[0]
        return [f"{term.name}: {level} vs {first}" for level in term.levels[1:] or term.levels]
    if not isinstance(term, Interaction) and (
        ends := _two_values(design._encoding.values[term.name])
    ):
        return [f"{term.name}: {ends[1]:g} vs {ends[0]:g}"]
    step = _step(design, term)
    return [f"{name}, per {step:g}" for name in term.column_names]


def forest_figure(
    rows: pd.DataFrame, colours: Mapping[Hashable, str], family: Family, scale: str, hidden: int
) -> Figure:
    """One line for each row of `forest_rows`, with its numbers on the right."""
    limits, y = _on_axis(rows[_LIMITS].to_numpy(), family), np.arange(len(rows))
    text = [_interval_text(*row) for row in limits]
    traces = []
    for group, own in rows.groupby("group", sort=False).indices.items():
        (estimate, lower, upper), colour = limits[own].T, colours.get(group, style.PALETTE[0])
        gaps = np.full(len(own), np.nan)
        across, down = np.column_stack([lower, upper, gaps]).ravel(), np.repeat(y[own], 3)
        traces.append(style.scatter("interval", "lines", across, down, line={"color": colour}))
        hover, marker = [text[i] for i in own], {"color": colour, "size": 9, "symbol": "square"}
        traces.append(style.scatter("estimate", "markers", estimate, y[own], hover, marker=marker))
    down_axis: Spec = {"range": [len(rows) - 0.5, -0.5], "tickvals": y, "zeroline": False}
    labels = [style.plain(label, _LETTERS) for label in rows["label"]]
    traces.append(style.scatter("numbers", "markers", [None], [0], yaxis="y2"))
    return style.figure(
        traces,
        90 + _ROW_HEIGHT * max(len(rows), 3),
        f"{hidden:,} more not drawn" if hidden else "",
        reach=20,
        xaxis=_effect_axis(rows[_LIMITS].to_numpy(), family, scale),
        yaxis=style.axis(ticktext=labels, showgrid=False, **down_axis),
        yaxis2=style.axis(ticktext=text, showgrid=False, overlaying="y", side="right", **down_axis),
        shapes=[_no_effect(family, "x", "y")],
    )


def band_figure(
    band: pd.DataFrame,
    name: str,
    observed: Floats,
    marked: tuple[float, float],
    colour: str,
    family: Family,
    scale: str,
) -> Figure:
    """`band` has the limits at each `x`. Ticks along the bottom show where the rows lie."""
    x, limits = band["x"].to_numpy(), _on_axis(band[_LIMITS].to_numpy(), family)
    (estimate, lower, upper), is_marked = limits.T, np.isin(x, marked)
    hover = [f"{number(at)}: {_interval_text(*row)}" for at, row in zip(x, limits, strict=True)]
    outline = np.append(x, x[::-1]), np.append(lower, upper[::-1])
    fill: Spec = {"fill": "toself", "fillcolor": colour, "opacity": 0.2, "line": {"width": 0}}
    rug = np.unique(np.nanquantile(observed, np.linspace(0, 1, _RUG), method="nearest"))
    rug = rug[(x[0] <= rug) & (rug <= x[-1])]
    tick = {"symbol": "line-ns-open", "color": style.GREY, "size": 7}
    dots = {"color": colour, "size": 9}
    return style.figure(
        [
            style.scatter("band", "lines", *outline, **fill),
            style.scatter(
                "curve", "lines", x, estimate, hover, line={"color": colour, "width": 2.5}
            ),
            style.scatter("compared", "markers", x[is_marked], estimate[is_marked], marker=dots),
            style.scatter("rows", "markers", rug, np.full(len(rug), 0.02), marker=tick, yaxis="y2"),
        ],
        300,
        reach="x",
        xaxis=style.axis(style.plain(name), zeroline=False),
        yaxis=_effect_axis(band[_LIMITS].to_numpy(), family, scale),
        yaxis2=style.axis(range=[0, 1], visible=False, overlaying="y"),
        shapes=[_no_effect(family, "y", "x")],
    )


def _on_axis(values: Floats, family: Family) -> Floats:
    return family.ratios(values) if family.ratio else values


def _interval_text(estimate: float, lower: float, upper: float) -> str:
    if math.isnan(estimate):
        return "no estimate"
    interval = "no interval" if math.isnan(lower) else f"{number(lower, 3)} to {number(upper, 3)}"
    return f"{number(estimate, 3)} ({interval})"


def _effect_axis(values: Floats, family: Family, scale: str) -> Spec:
    """An axis that holds these changes of the linear predictor, and no change."""
    known = np.append(values[np.isfinite(values)], 0.0)
    if family.ratio:
        known = known.clip(-_WIDEST_LOG, _WIDEST_LOG) / math.log(10)
    pad = 0.04 * np.ptp(known) or 1.0
    ends = [known.min() - pad, known.max() + pad]
    if not family.ratio:
        return style.axis(f"Change in {style.plain(scale, 40)}", range=ends, zeroline=False)
    decades = ends[1] - ends[0]
    ticks = style.round_ticks(10 ** ends[0], 10 ** ends[1])
    if decades > 0.4:
        steps = [1] if decades > 2.5 else [1, 2, 5] if decades > 1 else [1, 1.5, 2, 3, 5, 7]
        ticks = np.outer(10.0 ** np.arange(-4, 5), steps).ravel()
    marks = {"tickvals": ticks, "ticktext": [f"{tick:g}" for tick in ticks]}
    return style.axis(family.ratio.capitalize(), type="log", range=ends, **marks)


def _no_effect(family: Family, along: str, across: str) -> Spec:
    at = 1.0 if family.ratio else 0.0
    line = {"type": "line", "layer": "below", "line": {"color": style.GREY, "width": 1}}
    place = {f"{along}ref": along, f"{along}0": at, f"{along}1": at}
    return line | place | {f"{across}ref": "paper", f"{across}0": 0, f"{across}1": 1}

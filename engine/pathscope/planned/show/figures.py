"""Effects against the moderator, and against the strength of unmeasured confounding."""

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from pathscope.arrays import Floats
from pathscope.drawing import style
from pathscope.drawing.numbers import number
from pathscope.drawing.style import Spec
from pathscope.planned.moderation import johnson_neyman_regions, moderator_values
from pathscope.planned.sensitivity import e_value, risk_ratios
from pathscope.planned.show.words import effect_scale
from pathscope.planned.solution import PlannedSolution
from pathscope.planned.solver.model import PathModel

_HEIGHT = 360
_DIAMOND = {"symbol": "diamond", "size": 11, "color": style.ALERT}
_RUG = {"symbol": "line-ns-open", "color": style.GREY, "size": 9}
_FULL_HEIGHT = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
_BAND, _REGION = "rgba(0,114,178,0.18)", "rgba(230,159,0,0.16)"


def curves_of(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each effect's rows, under its name."""
    has_arms, curves = table["exposure"].nunique() > 1, {}
    for (exposure, through), curve in table.groupby(["exposure", "mediator"], sort=False):
        name = f"Through {through}" if through else "Direct"
        curves[f"{name}, of {exposure}" if has_arms else name] = curve
    return curves


def moderated_curves(conditional: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The curves of the effects that the moderator changes; all of them if it changes none."""
    curves = curves_of(conditional)
    changing = {
        name: c
        for name, c in curves.items()
        if np.ptp(c["estimate"]) > 1e-9 * c["estimate"].abs().max()
    }
    return changing or curves


def moderation_figure(
    solution: PlannedSolution, conditional: pd.DataFrame, name: str | None = None
) -> Figure:
    curves, model = moderated_curves(conditional), solution.model
    name = name or next(iter(curves))
    curve, moderator = curves[name], solution.study.roles["moderator"][0]
    x, xaxis = curve["moderator"].to_numpy(), style.axis(style.plain(moderator), zeroline=False)
    traces, shapes = _curve(x, curve["estimate"].to_numpy(), curve), []
    note = f"{style.plain(name)}, with its 95% interval"
    if len(x) == 2:
        levels = solution.study.levels.get(moderator) or list(map(number, x))
        xaxis |= {"tickvals": x, "ticktext": list(map(style.plain, levels))}
        xaxis["range"] = x + np.ptp(x) * np.array([-0.6, 0.6])
    else:
        note += ". Shaded: where that leaves out 0. Ticks: the rows"
        quantiles = np.quantile(moderator_values(model), np.linspace(0, 1, 200), method="nearest")
        seen, floor = np.unique(quantiles), min(curve["lower"].min(), 0)
        traces.insert(0, style.scatter("rows", "markers", seen, 0 * seen + floor, marker=_RUG))
        for low, high in johnson_neyman_regions(curve)[["from", "to"]].to_numpy():
            region = {"x0": low, "x1": high, "fillcolor": _REGION, "line": {"width": 0}}
            shapes.append(_FULL_HEIGHT | region)
    title = style.plain(f"Effect on {effect_scale(solution)}", 50)
    yaxis = style.axis(title, rangemode="tozero") | style.ZERO_LINE
    return style.figure(traces, _HEIGHT, note, reach="x", shapes=shapes, xaxis=xaxis, yaxis=yaxis)


def e_value_figure(model: PathModel, effects: pd.DataFrame, name: str | None = None) -> Figure:
    """The pairs of strengths with which a confounder could explain one effect away."""
    curves = confounded_effects(effects)
    name = name or next(iter(curves))
    ratios = risk_ratios(model, curves[name])[:, 0]
    end, traces = max(2.5 * float(e_value(ratios[0])) - 1.5, 1.5), []
    looks = zip(("The estimate", "Its interval"), ratios, ("solid", "dash"), strict=True)
    for label, ratio, dash in (look for look in looks if look[1] > 1):
        x, point = ratio + np.geomspace(1e-4 * (ratio - 1), end, 200), float(e_value(ratio))
        line = {"color": style.PALETTE[0], "width": 2.5, "dash": dash}
        traces.append(style.scatter(label, "lines", x, ratio * (x - 1) / (x - ratio), line=line))
        text = {"text": [f" {label}: E-value {number(point, 3)}"], "textposition": "top right"}
        traces.append(
            style.scatter(label, "markers+text", [point], [point], marker=_DIAMOND) | text
        )
    note = f"{style.plain(name)}: a confounder above a curve could explain it away"
    if not ratios[1] > 1:
        note += ". The interval already holds 1"
    return style.figure(
        traces,
        _HEIGHT + 60,
        note,
        xaxis=style.axis("Its risk ratio with the exposure, given the mediator", range=[1, end]),
        yaxis=style.axis("Its risk ratio with the outcome", range=[1, end]),
    )


def confounded_effects(effects: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The effects that a confounder of a mediator and the outcome could bias, by name."""
    return curves_of(effects[effects["effect"].isin(("indirect", "direct"))])


def sensitivity_figure(sensitivity: pd.DataFrame, name: str | None = None) -> Figure:
    curves = curves_of(sensitivity)
    name = name or next(iter(curves))
    curve = curves[name]
    traces = _curve(curve["rho"].to_numpy(), curve["indirect"].to_numpy(), curve)
    zero = float(curve["vanishes_at"].iloc[0])
    given = ", given the other mediators" if sensitivity["mediator"].nunique() > 1 else ""
    title = f"Correlation of the mediator's and the outcome's errors{given} (ρ)"
    traces.insert(-1, style.scatter("vanishes", "markers", [zero], [0], marker=_DIAMOND))
    return style.figure(
        traces,
        _HEIGHT,
        f"{style.plain(name)}, with its 95% interval. ◆ It vanishes at ρ = {zero:.2f}",
        reach="x",
        xaxis=style.axis(title, zeroline=False),
        yaxis=style.axis("Indirect effect") | style.ZERO_LINE,
    )


def _curve(x: Floats, y: Floats, curve: pd.DataFrame) -> list[Spec]:
    lower, upper = curve["lower"].to_numpy(), curve["upper"].to_numpy()
    hover = [f"At {number(at, 3)}: {number(v, 3)}" for at, v in zip(x, y, strict=True)]
    clicks = style.click_layer(x, y, np.arange(len(x)), hover)
    line = {"color": style.PALETTE[0], "width": 2.5}
    if len(x) == 2:
        ends = np.column_stack([lower, upper, np.full(2, np.nan)]).ravel()
        dots = style.scatter("effect", "markers", x, y, marker={"color": line["color"], "size": 12})
        return [style.scatter("interval", "lines", np.repeat(x, 3), ends, line=line), dots, clicks]
    outline = np.r_[x, x[::-1]], np.r_[lower, upper[::-1]]
    filled: Spec = {"line": {"width": 0}, "fill": "toself", "fillcolor": _BAND}
    band = style.scatter("interval", "lines", *outline, **filled)
    return [band, style.scatter("effect", "lines", x, y, line=line), clicks]

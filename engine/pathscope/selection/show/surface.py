"""The surface over lambda and a method's second parameter."""

import numpy as np
from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.drawing.numbers import number
from pathscope.errors import check_choice
from pathscope.selection.methods import second_parameter
from pathscope.selection.show.path import path_axis
from pathscope.selection.sweeps import GammaSurface

SHOWS = {"score": "Tuning score", "groups": "Groups selected"}


def gamma_figure(surface: GammaSurface, *, show: str = "score") -> Figure:
    """A heatmap on which a click gives the position among the gammas, then among the lambdas."""
    check_choice("show", show, SHOWS)
    best, lambdas, gammas = surface.best, surface.lambdas, surface.gammas
    rule, own = second_parameter(best.path.method), surface.to_frame()["lambda"].to_numpy()
    own = own.reshape(len(gammas), -1)
    scores, kept = surface.scores, surface.n_selected
    z = kept if show == "groups" else np.where(np.isfinite(scores), scores, np.nan)
    heatmap = style.score_heatmap(z) | {"x": lambdas, "xgap": 0, "ygap": 0, "reversescale": False}
    title = SHOWS[show]
    if show == "score":
        title = f"{best.score_label}: yellow is better"
        heatmap["reversescale"] = not best.larger_is_better
        # Overfitted corners can be many times worse than no model, and would flatten the rest.
        if not best.larger_is_better and z[0, 0] > np.nanmin(z) and np.nanmax(z) > z[0, 0]:
            heatmap |= {"zmin": np.nanmin(z), "zmax": z[0, 0]}
            title += ", and the darkest no better than the smallest model"

    traces = [heatmap, style.star(lambdas[best.index], surface.fits.index(best))]
    cells = np.argwhere(~np.isnan(kept))
    text = [
        f"{rule.symbol} = {gammas[i]:.3g}, λ = {number(own[i, j])}<br>{kept[i, j]:.0f} selected"
        f"<br>Score {number(scores[i, j])}"
        for i, j in cells
    ]
    traces.append(style.click_layer(lambdas[cells[:, 1]], cells[:, 0], cells, text))
    longest = max((fit.path for fit in surface.fits), key=lambda path: len(path.lambdas))
    xaxis = path_axis(longest, "lambda").spec
    if not np.allclose(own, lambdas, atol=0):
        at = f"{rule.symbol} = {getattr(longest, rule.name):.3g}"
        xaxis["title"]["text"] += f" at {at}; each row starts at its own largest"
    yaxis = style.steps_axis(rule.label, [f"{gamma:.3g}" for gamma in gammas])
    return style.figure(traces, 380, f"{title}. ★ best", reach=40, xaxis=xaxis, yaxis=yaxis)

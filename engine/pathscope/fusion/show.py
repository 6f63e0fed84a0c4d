"""The figure and the sentence for how often each pair is grouped in subsamples."""

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.drawing.numbers import percent
from pathscope.fusion.grouped import GroupedFit
from pathscope.report.stability import HALF, OFTEN, so_many

_MOST_COLUMNS = 60
# One blue, ever less transparent, so that more is stronger on white and on black.
_SHADES = [[0, "rgba(0,125,200,0.04)"], [1, "rgba(0,125,200,1)"]]


def pairs_figure(pairs: pd.DataFrame, fit: GroupedFit, block: int = 0) -> Figure:
    """A heatmap of a stability table, in the order of the fit's groups.

    `block` is the position of a panel's predictor.
    """
    problem = fit._problem
    if problem.panel:
        pairs = pairs[pairs["predictor"] == problem.panel.predictors[block]]
    everyone, columns = problem.member_names, np.flatnonzero(problem.blocks == block)
    strongest = pd.concat([pairs.groupby(end)["share"].max() for end in ("first", "second")])
    strongest = strongest.groupby(level=0).max().reindex([everyone[j] for j in columns]).fillna(0)
    is_out = ~np.isin(columns, fit._estimated)
    ranked = np.lexsort((-strongest.to_numpy(), is_out))
    shown = ranked[~is_out[ranked] | (strongest.to_numpy()[ranked] > 0)][:_MOST_COLUMNS]
    groups = np.where(is_out, -1, fit.labels[columns])
    shown = shown[
        np.lexsort((np.where(is_out[shown], np.arange(len(shown)), shown), -groups[shown]))
    ]
    names = [everyone[j] for j in columns[shown]]
    place = {name: i for i, name in enumerate(names)}
    drawn = pairs[pairs["first"].isin(names) & pairs["second"].isin(names)]
    i, j = (
        np.array([place[name] for name in drawn[end]], dtype=int) for end in ("first", "second")
    )
    z = np.zeros((len(names), len(names)))
    z[i, j] = z[j, i] = drawn["share"]
    np.fill_diagonal(z, np.nan)
    labels = [style.plain(name, 22) for name in names]
    bar = {"title": {"text": "Grouped in"}, "tickformat": ".0%", "thickness": 12, "outlinewidth": 0}
    heatmap = {"type": "heatmap", "z": z, "zmin": 0, "zmax": 1, "xgap": 1, "ygap": 1}
    heatmap |= {"colorscale": _SHADES, "colorbar": bar, "hoverongaps": False}
    heatmap["text"] = [[f"{a} and {b}" for b in labels] for a in labels]
    heatmap["hovertemplate"] = "%{text}: %{z:.0%}<extra></extra>"
    boxes = []
    for group in np.unique(groups[shown][groups[shown] >= 0]):
        low, high = np.flatnonzero(groups[shown] == group)[[0, -1]] + np.array([-0.5, 0.5])
        corners = {"x0": low, "x1": high, "y0": low, "y1": high}
        boxes.append({"type": "rect", "line": {"color": style.ALERT, "width": 2}} | corners)
    hidden = len(columns) - len(shown)
    note = "Boxes: the groups of this fit" + (f" · {hidden:,} more not drawn" if hidden else "")
    axis: style.Spec = style.steps_axis("", labels or [""]) | {
        "tickfont": {"size": 10 if len(names) > 30 else 12}
    }
    return style.figure(
        [heatmap],
        max(380, 190 + 13 * len(names)),
        note,
        xaxis=axis,
        yaxis=axis | {"range": axis["range"][::-1]},
        shapes=boxes,
    )


def pairs_sentence(pairs: pd.DataFrame) -> str:
    """A summary of a stability table: how often the fit's pairs recur, and how often others do."""
    kept, others = pairs["share"][pairs["in_fit"]], pairs["share"][~pairs["in_fit"]]
    sentence = "This fit groups no pair."
    if len(kept) == 1:
        sentence = f"This fit's one pair is grouped in {percent(kept.iloc[0])} of resamples."
    elif len(kept):
        sentence = (
            f"Of the {len(kept):,} pairs that this fit groups, "
            f"{so_many(int((kept >= OFTEN).sum()), len(kept))} grouped in at least {OFTEN:.0%} "
            f"of resamples, and the average is {percent(kept.mean())}."
        )
    rivals = int((others > HALF).sum())
    return f"{sentence} Of the other pairs, {so_many(rivals)} grouped more often than not."

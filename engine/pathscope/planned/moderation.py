"""How effects change with a moderator."""

from itertools import groupby

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats
from pathscope.errors import InputError, listing
from pathscope.planned.effects import PooledBootstrap, all_effects, effect_labels
from pathscope.planned.solver.model import PathModel
from pathscope.planned.solver.system import Estimates, System

_POINTS = 41
_KEYS = ["effect", "exposure", "mediator"]


def moderator_values(model: PathModel) -> Floats:
    if model.moderator is None:
        raise InputError("This model has no moderator.")
    return model.values[:, model.moderator]


def moderator_grid(model: PathModel) -> Floats:
    values = np.unique(moderator_values(model))
    return values if len(values) == 2 else np.linspace(values[0], values[-1], _POINTS)


def reference_value(model: PathModel) -> float | None:
    """The moderator's mean, or the first of its two values."""
    if model.moderator is None:
        return None
    grid = moderator_grid(model)
    return float(grid[0] if len(grid) == 2 else model.w @ moderator_values(model))


def conditional_table(bootstrap: PooledBootstrap, values: Floats) -> pd.DataFrame:
    def at_each(model: PathModel, estimates: Estimates, weights: Floats) -> Floats:
        return np.hstack([all_effects(model, estimates, weights, at, True) for at in values])

    labels = effect_labels(bootstrap.model)
    table = (
        pd.DataFrame({"moderator": values}).merge(labels, "cross").join(bootstrap.table(at_each))
    )
    table = table[table["effect"].isin(("indirect", "direct"))]
    return table[[*labels, "moderator", "estimate", "lower", "upper"]].reset_index(drop=True)


def index_table(bootstrap: PooledBootstrap) -> pd.DataFrame:
    """The index of moderated mediation of each route that is a sloping line in the moderator."""
    model, grid = bootstrap.model, moderator_grid(bootstrap.model)
    low, high = grid[0], grid[-1]

    def slopes(model: PathModel, estimates: Estimates, weights: Floats) -> Floats:
        first, last = (all_effects(model, estimates, weights, at, False) for at in (low, high))
        return (last - first) / (high - low)

    table = effect_labels(model).join(bootstrap.table(slopes))
    is_moderated, is_straight = moderated_routes(bootstrap.systems[0])
    table = table[is_moderated & is_straight].drop(columns=["effect", "failed_resamples"])
    return table.reset_index(drop=True)


def moderated_routes(system: System) -> tuple[Bools, Bools]:
    """Which of `all_effects` are routes that the moderator changes, and which are linear in it."""
    model, grid = system.model, moderator_grid(system.model)
    first, middle, last = (
        all_effects(model, system.estimates, model.w[None], at, False)[0]
        for at in (grid[0], (grid[0] + grid[-1]) / 2, grid[-1])
    )
    rounding = 1e-8 * (np.abs(first) + np.abs(last))
    is_straight = (np.abs(first + last - 2 * middle) <= rounding) | (len(grid) == 2)
    is_route = (effect_labels(model)["effect"] == "indirect").to_numpy()
    return is_route & (np.abs(last - first) > rounding), is_straight


def index_notices(system: System) -> list[str]:
    """Why an indirect effect has no index of moderated mediation."""
    if system.model.moderator is None:
        return []
    is_moderated, is_straight = moderated_routes(system)
    if not is_moderated.any():
        return [
            "The moderator changes no indirect effect, so there is no index of moderated mediation."
        ]
    if len(bent := effect_labels(system.model)["mediator"][is_moderated & ~is_straight].unique()):
        return [
            f"The effect through {listing(bent)} is a curve in the moderator, as when two of its "
            "arrows are moderated, so it has no index of moderated mediation. Read it at several "
            "values instead."
        ]
    return []


def johnson_neyman_regions(conditional: pd.DataFrame) -> pd.DataFrame:
    """The stretches of the moderator in which an effect's interval leaves out 0."""
    rows = []
    for key, curve in conditional.groupby(_KEYS, sort=False):
        at, lower, upper = curve[["moderator", "lower", "upper"]].to_numpy().T
        for sign, margins in (("positive", lower), ("negative", -upper)):
            for is_clear, run in groupby(range(len(at)), key=(margins > 0).__getitem__):
                if is_clear:
                    places = list(run)
                    start = _boundary(at, margins, places[0], -1)
                    rows.append((*key, sign, start, _boundary(at, margins, places[-1], 1)))
    return pd.DataFrame(rows, columns=[*_KEYS, "sign", "from", "to"])


def _boundary(at: Floats, margins: Floats, inside: int, step: int) -> float:
    """Where the interval's end crosses 0, between a point of a region and the next one outside."""
    outside = inside + step
    if len(at) == 2 or not 0 <= outside < len(at):
        return float(at[inside])
    return float(np.interp(0, margins[[outside, inside]], at[[outside, inside]]))

"""A planned model's results with their bootstrap intervals, pooled over any imputations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Progress, share_of
from pathscope.models.family import Family
from pathscope.models.pooling import pooled_draws
from pathscope.planned.solver.model import PathModel
from pathscope.planned.solver.paths import SUMMARIES, Paths
from pathscope.planned.solver.system import Estimates, System
from pathscope.resampling.bootstrap import percentiles

ENDS = ("estimate", "lower", "upper")
Statistic = Callable[[PathModel, Estimates, Floats], Floats]


@dataclass(frozen=True, eq=False)
class PooledBootstrap:
    systems: Sequence[System]
    resamples: int
    level: float
    seed: int
    progress: Progress | None = None

    @property
    def model(self) -> PathModel:
        return self.systems[0].model

    def table(self, statistic: Statistic) -> pd.DataFrame:
        """A row for each result: `estimate`, `lower`, `upper` and `failed_resamples`."""
        m, points, draws = len(self.systems), [], []
        each = -(-self.resamples // m)
        for k, system in enumerate(self.systems):
            own, progress = (
                partial(statistic, system.model),
                share_of(self.progress, k / m, (k + 1) / m),
            )
            points.append(system.estimate_of(own))
            draws.append(system.draws(own, each, [self.seed, k], progress))
        together = pooled_draws(np.array(points), draws)
        lower, upper = percentiles(together, m * each, self.level, self.model.clusters)
        ends = {"estimate": np.mean(points, axis=0), "lower": lower, "upper": upper}
        return pd.DataFrame(ends).assign(failed_resamples=m * each - len(together))


def all_effects(
    model: PathModel, estimates: Estimates, weights: Floats, at: float, marginal: bool
) -> Floats:
    paths = Paths(model, estimates, weights, at, marginal)
    return np.hstack([paths.effects(contrast) for contrast in model.contrasts])


def effect_labels(model: PathModel) -> pd.DataFrame:
    """A row that names each column of `all_effects`."""
    kinds = [
        *(("indirect", model.route_name(route)) for route in model.routes),
        *((name, "") for name in SUMMARIES),
    ]
    outcome = model.names[model.outcome.target]
    rows = [
        (effect, c.name, through, outcome) for c in model.contrasts for effect, through in kinds
    ]
    return pd.DataFrame(rows, columns=["effect", "exposure", "mediator", "outcome"])


def ratio_columns(family: Family) -> tuple[str, str, str]:
    """The names of a ratio and of its interval's ends, in a table of effects."""
    stem = str(family.ratio).replace(" ", "_")
    return stem, f"{stem}_lower", f"{stem}_upper"


def effects_table(bootstrap: PooledBootstrap, at: float, has_ratios: bool = True) -> pd.DataFrame:
    model, family = bootstrap.model, bootstrap.model.outcome.family
    table = effect_labels(model).join(bootstrap.table(partial(all_effects, at=at, marginal=True)))
    if family.ratio and has_ratios:
        logs = (
            replace(bootstrap, progress=None).table(partial(all_effects, at=at, marginal=False))
            if family.has_classes
            else table
        )
        for end, name in zip(ENDS, ratio_columns(family), strict=True):
            table.insert(table.shape[1] - 1, name, family.ratios(logs[end]))
    shown = ("indirect", *SUMMARIES[: None if model.has_interaction else 3])
    return table[table["effect"].isin(shown)].reset_index(drop=True)


def contrasts_table(bootstrap: PooledBootstrap, at: float) -> pd.DataFrame:
    labels = effect_labels(bootstrap.model).reset_index().query("effect == 'indirect'")
    pairs = labels.merge(labels, on="exposure", suffixes=("", "_other")).query(
        "index < index_other"
    )
    first, second = pairs["index"].to_numpy(), pairs["index_other"].to_numpy()

    def differences(model: PathModel, estimates: Estimates, weights: Floats) -> Floats:
        effects = all_effects(model, estimates, weights, at, marginal=True)
        return effects[:, first] - effects[:, second]

    names = pairs[["exposure", "mediator", "mediator_other"]].rename(
        columns={"mediator_other": "less"}
    )
    return names.reset_index(drop=True).join(bootstrap.table(differences))

"""How often a validation's intervals cover, and how much a tuned score flatters."""

from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

import pathscope as ps
from benchmarks.calibration.measuring import cell, coverage, repeated
from benchmarks.papers.study import Table
from pathscope.arrays import Floats
from pathscope.models.measures import prediction_bins
from pathscope.selection.validation import behind

_HORIZON, _THRESHOLD, _POPULATION = 0.5, 0.2, 200_000
_MEASURES = {
    "concordance": ["concordance"],
    "AUC, or share explained": ["auc", "r_squared", "deviance_explained"],
    "Brier, or RMSE": ["brier", "rmse"],
    "intercept": ["intercept"],
    "slope": ["slope"],
    "net benefit": ["net_benefit"],
}


@dataclass(frozen=True)
class Study:
    """Normal columns, of which the first three have an effect."""

    family: str
    n: int = 300
    p: int = 5
    effect: float = 0.6
    level: float = -0.7
    cluster_size: int = 1  # a cluster shares its columns and its noise, in part
    is_weighted: bool = False
    is_skewed: bool = False

    def draw(self, seed: int, n: int | None = None) -> tuple[dict[str, Any], Floats]:
        """The arguments of a fit, and each row's true mean or risk."""
        rng, n = np.random.default_rng(seed), n or self.n
        clusters = np.arange(n) // self.cluster_size
        X, chance = rng.normal(size=(n, self.p)), rng.random(n)
        given: dict[str, Any] = {}
        if self.cluster_size > 1:
            X = (X + rng.normal(size=(n, self.p))[clusters]) / np.sqrt(2)
            chance = np.where(rng.random(n) < 0.6, rng.random(n)[clusters], chance)
            given["clusters"] = clusters
        if self.is_weighted:
            given["weights"] = rng.lognormal(0, 0.5, n)
        eta = self.level + self.effect * X[:, :3].sum(axis=1)
        if self.family == "cox":
            time, end = -np.log(chance) / np.exp(eta), rng.exponential(1.5, n)
            given |= {"y": np.minimum(time, end), "status": time < end}
            mean = 1 - np.exp(-_HORIZON * np.exp(eta))
        elif self.family == "binomial":
            given["y"] = chance < (mean := expit(eta))
        elif self.family == "poisson":
            given["y"] = rng.poisson((mean := np.exp(1 + eta / 2)) * rng.gamma(3, 1 / 3, n))
        else:
            noise = rng.exponential(size=n) - 1 if self.is_skewed else rng.normal(size=n)
            given["y"] = (mean := eta) + noise
        return given | {"X": X}, mean

    def tuned(self, seed: int, measure: str = "deviance", **grid: Any) -> ps.GroupFit:
        given = self.draw(seed)[0]
        path = ps.group_path(**given, groups=range(self.p), family=self.family, **grid)
        return path.select(measure=measure, folds=5)

    def validated(self, fit: ps.GroupFit, given: dict[str, Any]) -> pd.DataFrame:
        return fit.validate(**given, horizon=_HORIZON if self.family == "cox" else None)


COVERED = {
    "two classes": Study("binomial"),
    "two classes, about 25 events": Study("binomial", level=-2.9),
    "two classes, uneven weights": Study("binomial", is_weighted=True),
    "two classes, 30 clusters": Study("binomial", cluster_size=10),
    "survival": Study("cox"),
    "survival, 30 clusters": Study("cox", cluster_size=10),
    "measurements": Study("gaussian"),
    "measurements, skewed noise": Study("gaussian", is_skewed=True),
    "overdispersed counts": Study("poisson"),
}
TUNED = {
    "two classes, pure noise": Study("binomial", 100, 30, effect=0, level=0),
    "two classes, three effects": Study("binomial", 100, 30, level=0),
}


def _with_net_benefit(table: pd.DataFrame) -> pd.DataFrame:
    measures, validation = table.set_index("measure"), behind(table)
    if validation.is_of_risks:
        curve = validation.net_benefit.set_index("threshold")
        measures.loc["net_benefit"] = curve.loc[
            _THRESHOLD, ["net_benefit", "lower", "upper"]
        ].tolist()
    return measures


@cache
def _model(study: Study) -> tuple[ps.GroupFit, pd.Series]:
    """One fit, and its measures in the whole population."""
    fit = study.tuned(10_000, n_lambdas=20)
    return fit, _with_net_benefit(study.validated(fit, study.draw(10_001, _POPULATION)[0]))[
        "estimate"
    ]


def covers(study: Study, seed: int) -> list[float]:
    (fit, truth), (given, means) = _model(study), study.draw(seed)
    table = study.validated(fit, given)
    found, validation = _with_net_benefit(table), behind(table)
    is_in = (found["lower"] <= truth) & (truth <= found["upper"])
    assert validation.predicted is not None
    bins, w = validation.calibration, validation.sample.weights
    true = [np.average(means[b], weights=w[b]) for b in prediction_bins(validation.predicted)]
    plotted = ((bins["lower"] <= true) & (bins["upper"] >= true))[bins["observed"].notna()].mean()
    own = [is_in.reindex(names).dropna().astype(float).mean() for names in _MEASURES.values()]
    return [*own, plotted]


def scores(study: Study, seed: int) -> list[float]:
    fit = study.tuned(seed, "auc", n_lambdas=10, lambda_min_ratio=0.1)
    fresh = study.validated(fit, study.draw(seed + 20_000, 2000)[0])
    nested = fit.validate_nested(5, seed=1)
    return [fit.score, nested["estimate"][0], fresh["estimate"][0]]


def coverage_tables(draws: int) -> dict[str, Table]:
    rows = []
    for name, study in COVERED.items():
        rows.append([name, *map(coverage, repeated(partial(covers, study), draws))])
        print(*rows[-1], sep=" | ", flush=True)
    return {"coverage": Table(["outcome", *_MEASURES, "plotted bins"], rows)}


def optimism_tables(draws: int) -> dict[str, Table]:
    rows = []
    for name, study in TUNED.items():
        rows.append([name, *map(cell, repeated(partial(scores, study), draws // 5))])
        print(*rows[-1], sep=" | ", flush=True)
    return {"optimism": Table(["outcome", "tuned score", "nested", "on new rows"], rows)}

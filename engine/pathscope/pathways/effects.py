"""Tables of effects: through all mediators, and as one fit splits them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Progress
from pathscope.errors import InputError
from pathscope.pathways.inference.bootstrap import refits
from pathscope.pathways.inference.evidence import Evidence
from pathscope.pathways.inference.overall import split_of_total, total_effect
from pathscope.pathways.inference.refitted import path_model
from pathscope.pathways.solver.data import MediationData
from pathscope.pathways.solver.model import Edges
from pathscope.pathways.solver.residuals import Residuals
from pathscope.planned import effects as planned_effects
from pathscope.planned.effects import PooledBootstrap, effect_labels
from pathscope.planned.solver.system import SummedSystem, System
from pathscope.resampling.bootstrap import percentiles

NOT_SELECTED, UNSELECTED = "not selected", "needs no selection"
_NOTES = {
    "direct": "left by the selected mediators",
    "other indirect": "through mediators that are not pathways",
}
_COLUMNS = ["effect", "exposure", "mediator", "outcome", "estimate", "lower", "upper"]
_SUMMARIES = ("other indirect", "total indirect", "direct", "total", "proportion mediated")


class Bootstrap(NamedTuple):
    resamples: int
    level: float
    seed: int


def overall_table(
    evidence: Evidence, bootstrap: Bootstrap, progress: Progress | None
) -> pd.DataFrame:
    """The effects through all mediators, computed once for all the fits of a surface."""
    if bootstrap not in evidence.tables:
        is_linear = evidence.study.response is None
        table = (_overall if is_linear else _overall_on_likelihood)(evidence, bootstrap, progress)
        way = "all mediators"
        if is_linear and not evidence.is_low_dimensional:
            way += ", by a mixed model"
        notes = table["effect"].map({"direct": f"given {way}", "total indirect": f"through {way}"})
        evidence.tables[bootstrap] = table.assign(inference=UNSELECTED, note=notes.fillna(""))
    return evidence.tables[bootstrap].copy()


def effects_table(
    evidence: Evidence, edges: Edges, bootstrap: Bootstrap, progress: Progress | None
) -> pd.DataFrame:
    """The total effect as these edges split it, computed once."""
    if (edges, bootstrap) not in evidence.tables:
        split = _split if evidence.study.response is None else _split_on_likelihood
        table = split(evidence.residuals, edges, bootstrap, progress)
        notes = table["effect"].map(_NOTES).fillna("")
        table = table.assign(inference="ignores selection", note=notes)
        if not edges[1]:  # nothing was estimated, which is not to say that there is nothing
            is_absent = table["effect"] == "total indirect"
            table.loc[is_absent, ["lower", "upper"]] = np.nan
            table.loc[is_absent, ["inference", "note"]] = NOT_SELECTED
        evidence.tables[edges, bootstrap] = table
    return evidence.tables[edges, bootstrap].copy()


def _overall(evidence: Evidence, bootstrap: Bootstrap, progress: Progress | None) -> pd.DataFrame:
    resamples, level, seed = bootstrap
    residuals, study, lines, failed = evidence.residuals, evidence.study, [], 0
    ends = np.full((2, *residuals.total.shape), np.nan)
    if evidence.is_few and evidence.joint.is_identified.all():
        alpha, beta, _ = refits(study, evidence.varying.tolist(), resamples, seed, progress)
        ends = percentiles(beta @ alpha, resamples, level, study.clusters)
        failed = resamples - len(alpha)
    for (i, k), (direct, indirect) in split_of_total(evidence).items():
        total = total_effect(residuals, i, k)
        named = {"total": total, "direct": direct, "total indirect": indirect}
        for effect, estimate in named.items():
            lower, upper = estimate.interval(level)
            if effect == "total indirect" and not np.isnan(ends[0, k, i]):
                lower, upper = ends[:, k, i]
            lines.append(
                (effect, study.exposures[i], "", study.outcomes[k], estimate.value, lower, upper)
            )
    return pd.DataFrame(lines, columns=_COLUMNS).assign(failed_resamples=failed)


def _split(
    residuals: Residuals, edges: Edges, bootstrap: Bootstrap, progress: Progress | None
) -> pd.DataFrame:
    resamples, level, seed = bootstrap
    study, chosen, lines = residuals.study, list(edges[1]), []
    alpha, beta = residuals.alpha[chosen], residuals.outcome_fit(edges[1])[0]
    is_pathway = np.isin(chosen, edges[0]) & alpha.any(axis=1) & beta.any(axis=0)
    point = _effects(alpha[None], beta[None], (residuals.total - beta @ alpha)[None], is_pathway)[0]
    draws = _effects(*refits(study, chosen, resamples, seed, progress), is_pathway)
    ends = percentiles(draws, resamples, level, study.clusters)
    labels = [("indirect", study.mediators[j]) for j in np.compress(is_pathway, chosen)]
    labels += [(name, "") for name in _SUMMARIES]
    for i, k in np.ndindex(residuals.total.T.shape):
        ends[:, -2, k, i] = lower, upper = total_effect(residuals, i, k).interval(level)
        absent = {"other indirect"} if is_pathway.all() else set()
        # A proportion needs parts that point one way, of a whole that is clearly not zero.
        if not (point[-4, k, i] * point[-3, k, i] > 0 and lower * upper > 0):
            absent.add("proportion mediated")
        exposure, outcome = study.exposures[i], study.outcomes[k]
        for r, (effect, through) in enumerate(labels):
            if effect not in absent:
                values = point[r, k, i], *ends[:, r, k, i]
                lines.append((effect, exposure, through, outcome, *values))
    return pd.DataFrame(lines, columns=_COLUMNS).assign(failed_resamples=resamples - len(draws))


def _effects(alpha: Floats, beta: Floats, gamma: Floats, is_pathway: Bools) -> Floats:
    """Each pathway's effect and then `_SUMMARIES`, by resample, effect, outcome and exposure."""
    each = np.einsum("bmk,bkq->bkmq", beta, alpha)
    other, indirect = each[:, ~is_pathway].sum(axis=1), each.sum(axis=1)
    total = indirect + gamma
    proportion = np.divide(indirect, total, out=np.zeros(total.shape), where=total != 0)
    summaries = np.stack([other, indirect, gamma, total, proportion], axis=1)
    return np.concatenate([each[:, is_pathway], summaries], axis=1)


def _planned_effects(
    study: MediationData,
    members: Sequence[int],
    bootstrap: Bootstrap,
    progress: Progress | None,
    is_summed: bool = False,
) -> pd.DataFrame:
    """The effects in a planned model of these mediators. NaN if it has no finite fit."""
    model = path_model(study, members)
    try:
        system = SummedSystem(path_model(study, members[:1]), model) if is_summed else System(model)
    except InputError:
        table = effect_labels(model).assign(
            estimate=np.nan, lower=np.nan, upper=np.nan, failed_resamples=bootstrap.resamples
        )
        return table[table["effect"].isin(("indirect", "total indirect", "direct", "total"))]
    return planned_effects.effects_table(
        PooledBootstrap([system], *bootstrap, progress), 0.0, has_ratios=False
    )


def _overall_on_likelihood(
    evidence: Evidence, bootstrap: Bootstrap, progress: Progress | None
) -> pd.DataFrame:
    members = [] if evidence.wald is None else evidence.varying.tolist()
    table = _planned_effects(evidence.study, members, bootstrap, progress, len(members) > 1)
    table = table[table["effect"] != "indirect"]
    table = pd.concat(
        [own[::-1] for _, own in table.groupby("exposure", sort=False)], ignore_index=True
    )
    if not members:
        table.loc[table["effect"] != "total", ["estimate", "lower", "upper"]] = np.nan
    return table


def _split_on_likelihood(
    residuals: Residuals, edges: Edges, bootstrap: Bootstrap, progress: Progress | None
) -> pd.DataFrame:
    table = _planned_effects(residuals.study, edges[1], bootstrap, progress)
    others = [residuals.study.mediators[j] for j in edges[1] if j not in edges[0]]
    return table[~table["mediator"].isin(others)].reset_index(drop=True)

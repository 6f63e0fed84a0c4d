"""The intervals of planned mediation models."""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

import pathscope as ps
from benchmarks.calibration.measuring import cell, repeated
from benchmarks.calibration.mediation import covers
from benchmarks.papers.study import Table
from benchmarks.simulate.planned import DIRECT, SLOPE, Planned
from pathscope.notices import gathered
from pathscope.pathways.show.diagram import mediated_arrows
from pathscope.planned.notices import UNEVEN

_RESAMPLES = 1000


def _lacking(column: str, *of_clusters: str) -> Planned:
    return Planned(500, cluster_size=5, of_clusters=of_clusters, lacked=column)


_DESIGNS = {
    "parallel": Planned(),
    "no effect on the first mediator": Planned(first_edge=0),
    "serial": Planned(serial=True),
    "three arms": Planned(arms=3),
    "interaction": Planned(interaction=True),
    "moderator, at 1 SD": Planned(moderated=True),
    "skewed noise that doubles when exposed": Planned(skewed=True),
    "uneven weights": Planned(weighted=True),
    "two-class mediator": Planned(two_class_mediator=True),
    "two-class outcome": Planned(family="binomial", level=-0.5),
    "two-class outcome, 15% events": Planned(family="binomial", level=-2.5),
    "two-class outcome, interaction": Planned(family="binomial", level=-0.5, interaction=True),
    "two-class outcome and mediator": Planned(family="binomial", two_class_mediator=True),
    "survival, 25% events": Planned(family="cox", level=-1.8),
    "40 clusters of 5": Planned(cluster_size=5),
    "20 clusters of 10": Planned(cluster_size=10),
    "40 clusters of 5, two-class outcome": Planned(family="binomial", cluster_size=5),
    "40 clusters of 5, survival": Planned(family="cox", level=-1.8, cluster_size=5),
    "imputed": Planned(missing=True),
    "imputed, two-class outcome": Planned(family="binomial", missing=True),
    "imputed, survival": Planned(family="cox", level=-1.8, missing=True),
    "imputed, moderator": Planned(moderated=True, missing=True),
    "imputed, 40 clusters of 5": Planned(cluster_size=5, missing=True),
    "whole clusters lack their confounder": _lacking("z", "z"),
    "whole clusters lack their mediator": _lacking("m1", "z", "m1"),
    "the same, with no effect on it": replace(_lacking("m1", "z", "m1"), first_edge=0),
    "the same, in 40 clusters": replace(_lacking("m1", "z", "m1"), n=200),
    "whole clusters lack a confounder that varies in them": _lacking("z"),
    "whole clusters lack a mediator that varies in them": _lacking("m1", "z"),
}


_WITH_COEFFICIENTS = (
    "serial",
    "skewed noise that doubles when exposed",
    "uneven weights",
    "survival, 25% events",
    "20 clusters of 10",
    "40 clusters of 5, survival",
    "imputed",
    "whole clusters lack their confounder",
)


def _replicate(design: Planned, truth: dict[str, float], seed: int) -> list[float]:
    fit = ps.planned_mediation(**design.draw(seed), seed=seed)
    effects = fit.effects(_RESAMPLES, at=1.0 if design.moderated else None)
    slopes = fit.coefficients(robust=design.skewed).assign(effect=lambda table: table["path"])
    return [*(covers(effects, *item) for item in truth.items()), covers(slopes, "b1", SLOPE)]


def _others(seed: int) -> list[float]:
    """A contrast, the index of moderated mediation, and the sensitivity curve at the true ρ."""
    contrast = ps.planned_mediation(**Planned().draw(seed)).contrasts(_RESAMPLES)
    index = ps.planned_mediation(**Planned(moderated=True).draw(seed)).moderation_index(_RESAMPLES)
    curve = ps.planned_mediation(**Planned(rho=0.4).draw(seed)).sensitivity([0.4], _RESAMPLES)
    indirect = Planned.first_edge * SLOPE
    truths = (contrast, indirect - 0.4 * 0.3), (index, 0.3 * SLOPE), (curve, indirect)
    return [float(table["lower"][0] <= truth <= table["upper"][0]) for table, truth in truths]


def _uneven(design: Planned, truth: dict[str, float], seed: int) -> list[float]:
    """Whether the warning comes; whether each interval of b covers; and those of c′ and c."""
    fit = ps.planned_mediation(**design.draw(seed))
    is_warned = any(notice.topic == UNEVEN for notice in gathered(fit.notices))
    plain, robust = (
        covers(fit.coefficients(robust=way).rename(columns={"path": "effect"}), "b1", SLOPE)
        for way in (False, True)
    )
    effects = fit.effects(0, direct="robust")
    given = design.draw(seed)
    search = ps.mediation(
        given["exposure"], given["mediators"], given["outcome"], given["covariates"], 2, 4
    )
    b = mediated_arrows(search._solution, {}, [0], robust=True)[1].estimate
    return [
        float(is_warned),
        plain,
        robust if is_warned else plain,
        robust,
        float(b.lower <= SLOPE <= b.upper),
        *(covers(effects, name, truth[name]) for name in ("direct", "total")),
    ]


def _uneven_table(draws: int) -> Table:
    rows = []
    for n, fanning in product((50, 200, 1000), (0.0, 0.25, 0.5)):
        design = Planned(n, fanning=fanning)
        warned, *covered = repeated(partial(_uneven, design, design.truth), draws)
        rows.append([f"{n:,}", f"{fanning:g}", cell(warned), *map(_coverage, covered)])
    ways = ["plain", "robust if warned", "robust", "the search's arrow", "direct", "total"]
    return Table(["rows", "k", "warned", *ways], rows)


def _coverage(values: np.ndarray) -> str:
    return cell(values, 3, most=0.98, least=0.92)


def tables(draws: int) -> dict[str, Table]:
    rows, draws = [], 10 * draws // 3
    for name, design in _DESIGNS.items():
        own = draws // 2 if design.missing or design.lacked else draws
        covered = repeated(partial(_replicate, design, design.truth), own)
        rows.append([name, *map(_coverage, covered)])
        print(*rows[-1], sep=" | ", flush=True)
    others = ["contrast", "index of moderated mediation", "sensitivity, at the true ρ of 0.4"]
    return {
        "coverage": Table(["design", "indirect", "total indirect", "direct", "total", "b"], rows),
        "others": Table(others, [list(map(_coverage, repeated(_others, draws)))]),
        "uneven": _uneven_table(draws),
    }


def _from_regressions(design: Planned, truth: dict[str, float], seed: int) -> list[float]:
    """NaN where an effect is no coefficient."""
    fit = ps.planned_mediation(**design.draw(seed), seed=seed)
    effects = fit.effects(0, direct="robust").set_index("effect").loc[["direct", "total"]]
    true = [truth[name] for name in effects.index]
    is_covered = (effects["lower"] <= true) & (effects["upper"] >= true)
    return is_covered.astype(float).where(effects["lower"].notna()).tolist()


def regression_tables(draws: int) -> dict[str, Table]:
    rows, draws = [], 10 * draws // 3
    for name in _WITH_COEFFICIENTS:
        design = _DESIGNS[name]
        own = draws // 2 if design.missing or design.lacked else draws
        covered = repeated(partial(_from_regressions, design, design.truth), own)
        rows.append([name, *map(_coverage, covered)])
    return {"coverage": Table(["design", "direct", "total"], rows)}


def _with_few_clusters(design: Planned, truth: dict[str, float], seed: int) -> list[float]:
    """NaN where no interval is given, as when a single cluster is exposed."""
    try:
        fit = ps.planned_mediation(**design.draw(seed))
    except ps.InputError:  # every cluster is in one arm
        return [np.nan] * 5
    paths = fit.coefficients().set_index("path").loc[["c′", "b1"]]
    natural = fit.natural_effects(marginal=True).set_index("effect").loc[["pnde", "tnie", "te"]]
    true = [DIRECT, SLOPE, truth["direct"], truth["total indirect"], truth["total"]]
    ends = pd.concat([paths, natural], ignore_index=True)
    is_covered = (ends["lower"] <= true) & (ends["upper"] >= true)
    return is_covered.astype(float).where(ends["lower"].notna()).tolist()


def sandwich_tables(draws: int) -> dict[str, Table]:
    rows = []
    outcomes = {"measurement": "gaussian", "two classes": "binomial", "survival": "cox"}
    for (outcome, family), size in product(outcomes.items(), (25, 10, 5)):
        design = Planned(family=family, level=-1.8 if family == "cox" else 0, cluster_size=size)
        covered = repeated(partial(_with_few_clusters, design, design.truth), 10 * draws // 3)
        rows.append([outcome, f"{design.n // size} of {size}", *map(_coverage, covered)])
    natural = ["natural direct", "natural indirect", "total"]
    return {"coverage": Table(["outcome", "clusters", "c′", "b", *natural], rows)}

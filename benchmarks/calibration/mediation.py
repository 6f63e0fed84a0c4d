"""Mediation's tests, intervals and warning."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import pathscope as ps
from benchmarks.calibration.designs import CLUSTERED, IGNORED, SIMULATED, with_real_errors
from benchmarks.calibration.measuring import cell, coverage, rate, repeated
from benchmarks.papers.study import Table
from benchmarks.simulate.awkward import DIRECT, Awkward
from pathscope.arrays import Bools
from pathscope.simulate.pathways import MediationDraw

_SELECTED = ("independent", "blocks", "dense: blocks, 200 moved", "p = 5, n = 100, 2 pathways")
_WITH_LIKELIHOOD = (
    *_SELECTED,
    "dense, n = 500",
    "dense, no pathway",
    "lognormal, 200 moved, no pathway",
    "p = 5, n = 100, no pathway",
    "p = 100, n = 300, blocks, 40 moved",
    "p = 20, 60 clusters of 10, no pathway",
)


def discoveries(tests: pd.DataFrame, is_pathway: Bools) -> tuple[float, float]:
    """The true pathways found, and the share of those found that are false."""
    found = is_pathway[[int(name[1:]) for name in tests["mediator"][tests["discovered"]]]]
    return float(found.sum()), float((~found).sum() / max(len(found), 1))


def covers(table: pd.DataFrame, effect: str, truth: float) -> float:
    row = table[table["effect"] == effect].iloc[0]
    return np.nan if np.isnan(row.lower) else float(row.lower <= truth <= row.upper)


def replicate(design: Awkward, seed: int, gives_clusters: bool = True) -> list[float]:
    study, clusters = design.draw(seed), design.clusters() if gives_clusters else None
    fit = ps.mediation(study.X, study.M, study.y, None, 0, 0, time_limit=0, clusters=clusters)
    is_pathway, indirect = study.alpha * study.beta != 0, float(study.alpha @ study.beta)
    overall = fit.overall(seed=seed)
    by_split = np.nan, np.nan
    with suppress(ps.InputError):  # one half may hold no exposed cluster
        by_split = discoveries(fit.tests(seed=seed, method="split"), is_pathway)
    return [
        *discoveries(fit.tests(), is_pathway),
        *by_split,
        covers(overall, "total", DIRECT + indirect),
        covers(overall, "direct", DIRECT),
        covers(overall, "total indirect", indirect),
        (overall["upper"][1] - overall["lower"][1]) / 2,
        any("interacts" in notice for notice in fit.notices),
    ]


def _draws_of(design: Awkward, draws: int) -> int:
    """With no pathway a draw's share of false ones is 0 or 1, which is noisier."""
    return draws if design.pathways else 2 * draws


def without_selection(designs: dict[str, Awkward], draws: int) -> dict[str, Table]:
    tests, intervals = [], []
    for name, design in designs.items():
        found, false, by_split, split_false, *covered, reach, warned = repeated(
            partial(replicate, design, gives_clusters=name != IGNORED), _draws_of(design, draws)
        )
        powers = [cell(values, 2) if design.pathways else "" for values in (found, by_split)]
        tests.append([name, powers[0], rate(false), powers[1], rate(split_false), rate(warned)])
        intervals.append([name, *map(coverage, covered), f"{np.nanmedian(reach):.2f}"])
        print(*tests[-1], *intervals[-1][1:], sep=" | ", flush=True)
    header = ["design", "found", "FDR", "split: found", "split: FDR", "false interaction warning"]
    return {
        "tests": Table(header, tests),
        "overall": Table(
            ["design", "total", "direct", "indirect", "half-width, direct"], intervals
        ),
    }


def _several(design: Awkward, seed: int) -> list[float]:
    """With a second exposure and a second outcome, each a noisy copy of the first."""
    study, rng = design.draw(seed), np.random.default_rng([seed, 1])
    X = np.column_stack([study.X, study.X + rng.standard_normal(len(study.X))])
    Y = np.column_stack([study.y, study.y + 2 * rng.standard_normal(len(study.X))])
    fit = ps.mediation(X, study.M, Y, None, 0, 0, time_limit=0)
    found = discoveries(fit.tests(), study.alpha * study.beta != 0)
    return [*found, covers(fit.overall(seed=seed), "direct", DIRECT)]


def _after_selection(design: Awkward, seed: int) -> list[float]:
    study = design.draw(seed)
    effects = ps.mediation(study.X, study.M, study.y, time_limit=0).effects(seed=seed)
    each = effects[effects["effect"] == "indirect"]
    truth = (study.alpha * study.beta)[[int(name[1:]) for name in each["mediator"]]]
    covered = (each["lower"] <= truth) & (truth <= each["upper"])
    return [covered.mean(), covers(effects, "direct", DIRECT)]


def _opposite_arms(n: int, seed: int) -> list[float]:
    study = Awkward(n, 5, pathways=0, exposure_only=0, outcome_only=1, treated=0.5).draw(seed)
    j = int(np.flatnonzero(study.beta == 0)[0])
    study.M[:, j] += 0.8 * study.X
    y = study.y + (0.8 * study.X - 0.4) * study.M[:, j]
    notices = ps.mediation(study.X, study.M, y, None, 0, 0).notices
    return [any(f"interacts with “m{j}”" in notice for notice in notices)]


def tables(draws: int) -> dict[str, Table]:
    several, selected = [], []
    for name in (*_SELECTED, "dense, no pathway", "p = 5, n = 100, no pathway"):
        design = SIMULATED[name]
        found, false, direct = repeated(partial(_several, design), _draws_of(design, draws))
        several.append(
            [name, cell(found, 2) if design.pathways else "", rate(false), coverage(direct)]
        )
    for name in _SELECTED:
        covered = repeated(partial(_after_selection, SIMULATED[name]), draws // 3)
        selected.append([name, *map(coverage, covered)])
    warned = [[str(n), cell(repeated(partial(_opposite_arms, n), draws)[0], 2)] for n in (100, 300)]
    return without_selection(SIMULATED | with_real_errors(), draws) | {
        "several": Table(["design", "found", "FDR", "coverage, direct"], several),
        "selected": Table(["design", "each selected pathway", "direct, as left over"], selected),
        "interaction": Table(["rows", "warned"], warned),
    }


def clustered_tables(draws: int) -> dict[str, Table]:
    return without_selection(CLUSTERED, draws)


def likelihood_outcome(
    study: MediationDraw, family: str, events: float, seed: int
) -> dict[str, Any]:
    """Arguments of `mediation` for two classes or times, with this share of events."""
    eta, rng = DIRECT * study.X + study.M @ study.beta, np.random.default_rng([seed, 2])
    if family == "binomial":
        liability = 2 * eta + rng.logistic(size=len(eta))
        return {"family": family, "outcome": liability > np.quantile(liability, 1 - events)}
    times = rng.exponential(np.exp(-eta))
    end = np.quantile(times, events)
    return {"family": family, "outcome": np.minimum(times, end), "status": times < end}


def _on_likelihood(design: Awkward, family: str, events: float, seed: int) -> list[float]:
    study = design.draw(seed)
    given = likelihood_outcome(study, family, events, seed)
    given["clusters"] = design.clusters()
    fit = ps.mediation(study.X, study.M, max_pathways=0, max_edges=0, time_limit=0, **given)
    return list(discoveries(fit.tests(), study.alpha * study.beta != 0))


def likelihood_tables(draws: int) -> dict[str, Table]:
    kinds = {"classes": ("binomial", 0.5), "rare class": ("binomial", 0.15), "times": ("cox", 0.6)}
    rows = []
    for name in _WITH_LIKELIHOOD:
        design, row = (SIMULATED | CLUSTERED)[name], [name]
        for family, events in kinds.values():
            replicate = partial(_on_likelihood, design, family, events)
            found, false = repeated(replicate, _draws_of(design, draws))
            row += [cell(found, 2) if design.pathways else "", rate(false)]
        rows.append(row)
        print(*row, sep=" | ", flush=True)
    header = [f"{kind}: {measure}" for kind in kinds for measure in ("found", "FDR")]
    return {"tests": Table(["design", *header], rows)}

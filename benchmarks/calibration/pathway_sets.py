"""Mediation's list of findings: the confirmed pathways, and the sets that add to them."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import pathscope as ps
from benchmarks.calibration.designs import CLUSTERED, SIMULATED, with_real_errors
from benchmarks.calibration.measuring import cell, rate, repeated
from benchmarks.calibration.mediation import likelihood_outcome
from benchmarks.papers.study import Table
from benchmarks.simulate.awkward import Awkward

MODULES = Awkward(errors="blocks", modules=10)
_NO_PATHWAY = replace(MODULES, pathways=0)
_BATCH = "batch: a hidden factor drives the outcome, no pathway"
_MAIN = {
    "modules": MODULES,
    "modules, no pathway": _NO_PATHWAY,
    **{name: SIMULATED[name] for name in ("blocks", "dense: blocks, 200 moved")},
    **{name: SIMULATED[name] for name in ("dense, no pathway", _BATCH)},
    "p = 20, 60 clusters of 10, no pathway": CLUSTERED["p = 20, 60 clusters of 10, no pathway"],
}
_FEW = replace(MODULES, n=300, p=100, modules=3, pathways=2, outcome_only=1)
_OTHERS = {
    "pairs, 200 moved": SIMULATED["pairs, 200 moved"],
    "chain, 200 moved": SIMULATED["chain, 200 moved"],
    "modules, lognormal": replace(MODULES, shape="lognormal"),
    "modules, 60 clusters of 5": replace(MODULES, n=300, cluster_size=5),
    "the same, no pathway": replace(_NO_PATHWAY, n=300, cluster_size=5),
    "p = 100, n = 300, 3 modules, 2 pathways": _FEW,
    "the same, in 60 clusters": replace(_FEW, cluster_size=5),
}
_FIRST_SEED = 1000  # the method's constants were chosen on lower ones
_HARDEST = "dense, no pathway"
_KINDS = {"two classes": "binomial", "times": "cox", "a second exposure": "exposures"}


def replicate(design: Awkward, kind: str, seed: int) -> list[float]:
    """True findings and the share of false ones: singly, and with sets. Then about the sets."""
    seed += _FIRST_SEED
    study = design.draw(seed)
    given: dict[str, Any] = {"exposure": study.X, "outcome": study.y}
    if kind == "exposures":
        noise = np.random.default_rng([seed, 1]).standard_normal(len(study.X))
        given["exposure"] = np.column_stack([study.X, study.X + noise])
    elif kind != "gaussian":
        given |= likelihood_outcome(study, kind, 0.5 if kind == "binomial" else 0.6, seed)
    given |= {"mediators": study.M, "clusters": design.clusters()}
    table = ps.mediation(**given, max_pathways=0, max_edges=0, time_limit=0).pathway_sets()
    is_pathway = study.alpha * study.beta != 0
    found = [[int(name[1:]) for name in names] for names in table["members"][table["confirmed"]]]
    is_true = np.array([is_pathway[members].any() for members in found], dtype=bool)
    sizes = np.array([len(members) for members in found])

    def measures(these: np.ndarray) -> tuple[float, float]:
        return these.sum(), (~these).sum() / max(len(these), 1)

    return [
        *measures(is_true[sizes == 1]),
        *measures(is_true),
        measures(is_true[sizes > 1])[1],
        sizes[sizes > 1].mean() if (sizes > 1).any() else np.nan,
    ]


def _row(name: str, design: Awkward, draws: int, kind: str = "gaussian") -> list[str]:
    singly, singly_false, found, false, sets_false, size = repeated(
        partial(replicate, design, kind), draws
    )
    powers = [cell(values, 2) if design.pathways else "" for values in (singly, found)]
    row = [name, str(draws), powers[0], rate(singly_false), powers[1], rate(false)]
    row += [rate(sets_false), cell(size, 1) if design.pathways else ""]
    print(*row, sep=" | ", flush=True)
    return row


def tables(draws: int) -> dict[str, Table]:
    """With no pathway a draw's share of false findings is 0 or 1, so those designs get more."""
    rows = [
        _row(name, design, draws if name == _HARDEST else draws // (5 if design.pathways else 3))
        for name, design in _MAIN.items()
    ]
    rows += [_row(name, design, draws // 15) for name, design in _OTHERS.items()]
    rows += [_row(f"modules, {name}", MODULES, draws // 15, kind) for name, kind in _KINDS.items()]
    for name, real in with_real_errors().items():
        if name.startswith(("gene expression", "speech features")) and "moved" not in name:
            design = replace(real, modules=10)
            rows.append(_row(f"modules of {name}", design, draws // 15))
            rows.append(_row("the same, no pathway", replace(design, pathways=0), draws // 15))
    header = ["design", "draws", "singly: found", "singly: FDR", "with sets: found"]
    return {"sets": Table([*header, "with sets: FDR", "sets alone: FDR", "members"], rows)}

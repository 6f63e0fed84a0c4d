"""How many of the findings that `evidence()` confirms are true, and how many are false."""

from dataclasses import replace
from functools import partial

import numpy as np

import pathscope as ps
from benchmarks.calibration.measuring import cell, rate, repeated
from benchmarks.papers.study import Table
from benchmarks.simulate.correlated import REAL_TABLES, Study, draw
from pathscope.arrays import Floats

WIDE = {
    "independent": Study(),
    "blocks": Study("blocks"),
    "pairs": Study("pairs"),
    "chain": Study("chain"),
    "blocks, 20 true": Study("blocks", true=20),
    **{name: Study(name) for name in REAL_TABLES},
}
KINDS = {
    "a measurement": Study(),
    "skewed noise": Study(noise="skewed"),
    "very uneven noise": Study(noise="very uneven"),
    "groups of 3": Study(size=3, effect=0.5),
    "two classes": Study(family="binomial", effect=1.0),
    "overdispersed counts, with an offset": Study(family="poisson"),
    "survival, late entry and strata": Study(family="cox", effect=0.5, rows="late entry"),
    "survival, rare columns": Study("rare", family="cox", effect=0.5),
    "uneven weights": Study(rows="weighted", effect=0.5),
    "clusters of 5": Study(rows="clustered", effect=0.5),
    "two classes, clusters of 5": Study(family="binomial", rows="clustered", effect=1.0),
    "survival, clusters of 5": Study(family="cox", rows="clustered", effect=0.6),
    "10% of cells filled with means": Study(rows="with gaps", effect=0.5),
}
_NOISES = ("normal", "skewed", "uneven")
_FIRST_SEED = 1000  # the method's constants were chosen on lower ones


def replicate(study: Study, seed: int) -> list[float]:
    """The true findings, the share of false ones, and the mean size of a finding."""
    X, y, groups, options, true = draw(study, _FIRST_SEED + seed)
    path = ps.group_path(X, y, groups, n_lambdas=2, lambda_min_ratio=0.9, **options)
    evidence = path.evidence()
    if (evidence.attrs["how"] == "sampling") != (X.shape[1] > len(X) / 10):
        return [np.nan] * 3  # too few events for the one regression that this table is about
    found = list(evidence["members"][evidence["confirmed"]])
    hits = sum(not true.isdisjoint(members) for members in found)
    size = np.mean([len(members) for members in found]) if found else np.nan
    return [hits, (len(found) - hits) / max(len(found), 1), float(size)]


def _measured(study: Study, draws: int) -> Floats:
    return repeated(partial(replicate, study), draws)


def wide_tables(draws: int) -> dict[str, Table]:
    rows = []
    for name, study in WIDE.items():
        rows.append([name])
        for noise in _NOISES:
            times = draws // 10 if study.true < 20 else draws // 30
            found, false, size = _measured(replace(study, noise=noise), times)
            rows[-1] += [cell(found, 1), rate(false)]
            if noise == "normal":
                rows[-1].insert(1, f"{np.nanmean(size):.1f}")
        print(*rows[-1], sep=" | ", flush=True)
    header = [word for noise in _NOISES for word in (f"{noise}: true", "FDR")]
    return {"found": Table(["columns", "mean set", *header], rows)}


def null_tables(draws: int) -> dict[str, Table]:
    rows, noises = [], (*_NOISES, "very uneven")
    for name in ("blocks", *REAL_TABLES):
        studies = [Study(name, noise, true=0) for noise in noises]
        rows.append([name, *(rate(_measured(study, draws // 6)[1]) for study in studies)])
        print(*rows[-1], sep=" | ", flush=True)
    return {"false": Table(["columns", *noises], rows)}


def _kinds(table: Study, draws: int) -> dict[str, Table]:
    rows = []
    for name, kind in KINDS.items():
        study = replace(kind, n=table.n, p=table.p, true=table.true)
        study = study if kind.columns == "rare" else replace(study, columns=table.columns)
        found, false, _ = _measured(study, draws)
        null = _measured(replace(study, true=0), 2 * draws)[1]
        rows.append([name, cell(found, 1), rate(false), rate(null)])
        print(*rows[-1], sep=" | ", flush=True)
    return {"kinds": Table(["study", "true", "FDR", "FDR, pure noise"], rows)}


def sampled_tables(draws: int) -> dict[str, Table]:
    return _kinds(Study("chain", p=120, true=4), draws // 10)


def regression_tables(draws: int) -> dict[str, Table]:
    return _kinds(Study("pairs", n=400, p=12, true=2), draws // 10)

"""Planned mediation, with a mediator or an exposure that is often under its detection limit."""

from dataclasses import replace
from functools import partial
from itertools import product

import pathscope as ps
from benchmarks.calibration.measuring import cell, coverage, repeated
from benchmarks.papers.study import Table
from benchmarks.simulate.non_detects import Censored

_RESAMPLES, _IMPUTATIONS = 500, 10
_MOST_BIAS = 0.03
_DESIGNS = {
    "mediator": Censored(),
    "exposure": Censored(("x",)),
    "two mediators, correlated": Censored(("m1", "m2")),
    "mediator, 60 rows": Censored(n=60),
    "mediator, 40 clusters of 5": Censored(cluster_size=5),
    "exposure, gamma": Censored(("x",), is_gamma=True),
    "exposure, unlogged": Censored(("x",), is_logged=False),
}
# The step's rule, and the model's `impute`.
_WAYS = {
    "limit over √2": ("sqrt2", None),
    "rows dropped": ("missing", None),
    "imputed": ("missing", "multiple"),
}


def _replicate(design: Censored, seed: int) -> list[float]:
    """For each way and effect: the estimate's error, and whether its interval covers."""
    raw, found = design.table(seed), []
    for rule, impute in _WAYS.values():
        table = ps.prepare(raw, design.steps(rule)).table
        fit = ps.planned_mediation(
            table["x"],
            table.filter(["m1", "m2"]),
            table["y"],
            table[["z"]],
            clusters=table["site"] if design.cluster_size > 1 else None,
            impute=impute,
            imputations=_IMPUTATIONS,
            seed=seed,
        )
        effects = fit.effects(_RESAMPLES).drop_duplicates("effect").set_index("effect")
        for name, truth in design.truth.items():
            estimate, lower, upper = effects.loc[name, ["estimate", "lower", "upper"]]
            found += [estimate - truth, float(lower <= truth <= upper)]
    return found


def tables(draws: int) -> dict[str, Table]:
    rows: dict[str, list[list[str]]] = {"indirect": [], "direct": []}
    for (name, design), share in product(_DESIGNS.items(), (0.3, 0.6)):
        found = repeated(partial(_replicate, replace(design, share=share)), draws // 2)
        by_effect = found.reshape(len(_WAYS), len(rows), 2, -1).swapaxes(0, 1)
        for own, ways in zip(rows.values(), by_effect, strict=True):
            own.append([name, f"{share:.0%}"])
            for errors, covered in ways:
                own[-1] += [cell(errors, 3, _MOST_BIAS, -_MOST_BIAS), coverage(covered)]
            print(*own[-1], sep=" | ", flush=True)
    measures = [heading for way in _WAYS for heading in (f"{way}: bias", "coverage")]
    return {name: Table(["censored", "share", *measures], own) for name, own in rows.items()}

"""Breheny and Huang's Tables 2 and 3: the lasso and three group penalties, cross-validated."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

import pathscope as ps
from benchmarks.papers.study import Comparison, Direction, Table, mean, replicate, side_by_side
from pathscope.arrays import Floats
from pathscope.simulate.breheny_huang import DESIGNS, genetic, semiparametric
from pathscope.simulate.selection_draws import FOLDS, RESPONSE, SelectionData

REPLICATES = 70  # the paper has 1,000, which would take about three hours of one core
ERROR, SIZE = "root model error", "variables selected"
TRUE, FALSE = "true discoveries", "false discoveries"
GROUP_METHODS = {"group lasso": "lasso", "group MCP": "mcp", "group SCAD": "scad"}

Figures = dict[tuple[str, str], float]


class Row(NamedTuple):
    """A measure in one of the paper's tables, which give only a bound on its standard errors."""

    figures: Sequence[float]
    error: float
    digits: int
    better: Direction


TABLE_2 = (
    ("lasso", *GROUP_METHODS),
    {
        ERROR: Row((0.73, 0.59, 0.50, 0.52), 0.002, 2, "lower"),
        SIZE: Row((31.5, 29.3, 10.4, 23.1), 0.4, 1, "neither"),
    },
)
TABLE_3 = (
    ("lasso", "additive lasso", *GROUP_METHODS),
    {
        ERROR: Row((0.38, 0.37, 0.34, 0.25, 0.27), 0.002, 2, "lower"),
        TRUE: Row((2.6, 2.2, 2.6, 2.4, 2.5), 0.02, 1, "higher"),
        FALSE: Row((21.1, 16.3, 15.5, 4.0, 12.5), 0.6, 1, "lower"),
    },
)


def tables(replicates: int | None = None) -> dict[str, Table]:
    count = replicates or REPLICATES
    return {
        "table-2": _table(*TABLE_2, replicate(semiparametric_figures, count)),
        "table-3": _table(*TABLE_3, replicate(genetic_figures, count)),
    }


def _table(
    methods: Sequence[str], rows: Mapping[str, Row], ours: Mapping[tuple[str, str], Floats]
) -> Table:
    return side_by_side(
        [
            Comparison(
                "",
                method,
                measure,
                figure,
                mean(ours[method, measure]),
                row.better,
                paper_error=row.error,
                digits=row.digits,
            )
            for measure, row in rows.items()
            for method, figure in zip(methods, row.figures, strict=True)
        ]
    )


def semiparametric_figures(seed: int) -> Figures:
    study = semiparametric(DESIGNS["breheny-huang-curves"].knobs, seed)
    return _expanded(study, seed)


def genetic_figures(seed: int) -> Figures:
    study = genetic(DESIGNS["breheny-huang-snps"].knobs, seed)
    snps = study.table.drop(columns=RESPONSE)
    copies = pd.DataFrame({name: snp.cat.codes for name, snp in snps.items()}, dtype=np.float64)
    fit = _tuned(study, copies, list(copies), "lasso", seed)
    return _expanded(study, seed) | _scored(study, "additive lasso", fit, copies, list(copies))


def _expanded(study: SelectionData, seed: int) -> Figures:
    """The methods that see every basis function or indicator. All share their folds."""
    design = study.design()
    X, variables = design.X, design.groups
    fits = {
        name: _tuned(study, X, variables, method, seed) for name, method in GROUP_METHODS.items()
    }
    fits["lasso"] = _tuned(study, X, list(X), "lasso", seed)
    return {
        key: value
        for name, fit in fits.items()
        for key, value in _scored(study, name, fit, X, variables).items()
    }


def _tuned(
    study: SelectionData, X: pd.DataFrame, groups: Sequence[Hashable], method: str, seed: int
) -> ps.GroupFit:
    path = ps.group_path(X, study.table[RESPONSE], groups, method)
    return path.select("cv", folds=FOLDS, seed=seed)


def _scored(
    study: SelectionData, name: str, fit: ps.GroupFit, X: pd.DataFrame, variables: Sequence[str]
) -> Figures:
    """A variable counts as selected if any of its columns is."""
    selected = {variables[j] for j in np.flatnonzero(fit.coef).tolist()}
    found = len(selected & set(study.active))
    return {
        (name, ERROR): float(np.sqrt(np.mean((fit.predict(X) - study.mean) ** 2))),
        (name, SIZE): len(selected),
        (name, TRUE): found,
        (name, FALSE): len(selected) - found,
    }

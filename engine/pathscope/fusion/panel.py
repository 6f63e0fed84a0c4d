"""A long table as a fusion problem in which every unit has its own slopes."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Ints, check_same_rows
from pathscope.data.clusters import cluster_sums, rows_by_cluster
from pathscope.data.levels import as_labels, ordered_levels
from pathscope.errors import InputError, listing
from pathscope.fusion.problem import FusionProblem, Panel, check_size
from pathscope.fusion.serial import SerialNoise, serial_noise
from pathscope.notices import Remedy, warning

MOST_SLOPES = 600
SERIAL = "serial"
NOISES = {SERIAL: "Follows on from row to row", "independent": "Independent and equal"}
_MOST_CELLS = 30_000_000
_CLASSES_NOTICE = warning(
    "With two classes, a unit's rows are taken as independent. If one follows on from another, "
    "slopes that are equal will often be split."
)


def as_panel(problem: FusionProblem, units: Any, X: Any, times: Any, noise: str) -> FusionProblem:
    if problem.clusters is not None:
        raise InputError(
            "A panel gives every unit its own slopes, so it takes no clusters. To allow for "
            "dependence within a unit, use noise='serial'."
        )
    panel = _panel(problem, units, X, times)
    rows_of = rows_by_cluster(panel.unit_of, panel.places)
    ones = np.ones((len(problem.y), int(panel.has_intercepts)))
    given = _with_own_slopes(problem, panel, ones)
    if not problem.family.is_linear:
        if noise == SERIAL:
            raise InputError("noise='serial' is for a numeric response, not for two classes.")
        return replace(given, notices=(*given.notices, _CLASSES_NOTICE))
    found = serial_noise(np.hstack([ones, problem.X]), problem.covariates, problem.y, rows_of)
    if noise != SERIAL:
        return replace(given, notices=(*given.notices, *_dependence_notices(found)))
    X, y, covariates, ones = (
        found.removed(part, rows_of) for part in (problem.X, problem.y, problem.covariates, ones)
    )
    order = "as in the table" if times is None else "in order of time"
    notice = (
        f"Allowed for a correlation of {found.correlation:g} between a unit's successive rows, "
        f"taken {order}, and for each unit's own variance."
    )
    problem = replace(problem, X=X, y=y, covariates=covariates, notices=(*problem.notices, notice))
    return _with_own_slopes(problem, replace(panel, noise=found, as_given=given), ones)


def _panel(problem: FusionProblem, units: Any, X: Any, times: Any) -> Panel:
    n = len(problem.y)
    column = _row_labels(units, "units", X, n)
    names = ordered_levels(column)
    if len(names) < 2:
        raise InputError("units has one value throughout, so there are no slopes to compare.")
    slopes = len(names) * len(problem.names)
    check_size(slopes, MOST_SLOPES, "The panel model", "Use fewer predictors or fewer units.")
    if n * slopes > _MOST_CELLS:
        raise InputError(
            f"{n:,} rows by {slopes:,} slopes is over the panel model's limit of {_MOST_CELLS:,} "
            "cells. Use fewer predictors, units or rows."
        )
    unit_of = _positions(names, column)
    if np.bincount(unit_of).max() <= 1 + problem.intercept:
        raise InputError("units has too few rows for each value to give a unit its own slopes.")
    when = np.arange(n)
    if times is not None:
        column = _row_labels(times, "times", X, n)
        when = _positions(ordered_levels(column), column)
    places = pd.Series(when).groupby(unit_of).rank(method="first").to_numpy(dtype=np.int64) - 1
    return Panel(names, problem.names, problem.intercept, unit_of, places)


def _with_own_slopes(problem: FusionProblem, panel: Panel, ones: Floats) -> FusionProblem:
    """`ones` is the column of a unit's intercept, if it has one."""
    X, unit_of = problem.X, panel.unit_of
    # One lambda serves all predictors, so they are put on one scale: their spread within units.
    within = X
    if panel.has_intercepts:
        within = (
            X - ones * (cluster_sums(X * ones, unit_of) / cluster_sums(ones**2, unit_of))[unit_of]
        )
    spread = np.sqrt((within**2).mean(axis=0))
    spread = np.where(spread > 1e-11 * np.abs(X).max(axis=0), spread, 1.0)
    intercepts = [f"(Intercept) [{unit}]" for unit in panel.units if panel.has_intercepts]
    return replace(
        problem,
        X=panel.spread(X, unit_of),
        covariates=np.hstack([problem.covariates, panel.spread(ones, unit_of)]),
        intercept=False,
        names=tuple(f"{name} [{unit}]" for name in panel.predictors for unit in panel.units),
        covariate_names=(*problem.covariate_names, *intercepts),
        column_weights=np.repeat(1 / spread, len(panel.units)),
        standardized=False,
        panel=panel,
        gaps=(None, None),  # they cannot be filled afresh: see `check_can_split`
    )


def _dependence_notices(found: SerialNoise) -> list[str]:
    faults = []
    if found.is_correlated:
        faults.append(f"a unit's successive rows are correlated (r = {found.correlation:g})")
    if found.is_uneven:
        faults.append("some units are noisier than others")
    text = (
        f"The noise is taken as independent and equal, but {' and '.join(faults)}. Slopes that are "
        "equal will often be split. Allow for it with noise='serial'."
    )
    return [warning(text, Remedy("Allow for it", {"noise": SERIAL}))] if faults else []


def check_can_split(problem: FusionProblem, what: str) -> None:
    if problem.means[0] is not None:
        raise InputError(
            f"{what} is not offered for a panel whose missing values are filled in, since that "
            "cannot be redone in each resample. Leave incomplete rows out instead."
        )


def new_rows(panel: Panel, X: Floats, covariates: Floats, units: Any) -> tuple[Floats, Floats]:
    if units is None:
        raise InputError("A panel model needs units: which unit each row belongs to.")
    unit_of = _positions(panel.units, _row_labels(units, "units", X, len(X)))
    intercepts = panel.spread(np.ones((len(X), int(panel.has_intercepts))), unit_of)
    return panel.spread(X, unit_of), np.hstack([covariates, intercepts])


def _row_labels(labels: Any, argument: str, X: Any, n: int) -> pd.Series:
    check_same_rows(X, labels, argument)
    if np.shape(labels) != (n,):
        raise InputError(f"{argument} must have one label for each of the {n:,} rows.")
    column = pd.Series(labels)
    if column.isna().any():
        raise InputError(f"{argument} has a missing value in row {column.isna().argmax() + 1:,}.")
    return column


def _positions(names: tuple[str, ...], column: pd.Series) -> Ints:
    labels = as_labels(column)
    positions = pd.Index(names).get_indexer(labels)
    if positions.min() < 0:
        raise InputError(
            f"The model has no slopes for {listing(pd.unique(labels[positions < 0]))}."
        )
    return positions

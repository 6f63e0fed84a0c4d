"""The panel model: a long table as a regression in which every unit has its own slopes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Ints, row_labels
from pathscope.data.clusters import cluster_sums, rows_by_cluster
from pathscope.data.levels import as_labels, ordered_levels
from pathscope.data.variables import Variables
from pathscope.errors import InputError, listing
from pathscope.fusion.limits import check_size
from pathscope.fusion.serial import SerialNoise, serial_noise
from pathscope.models.response import Response
from pathscope.models.sample import Sample
from pathscope.notices import Remedy, warning

MOST_SLOPES = 600
SERIAL = "serial"
NOISES = {SERIAL: "Follows on from row to row", "independent": "Independent and equal"}
_MOST_CELLS = 30_000_000
_CLASSES_NOTICE = warning(
    "With two classes, a unit's rows are taken as independent. If one follows on from another, "
    "slopes that are equal will often be split."
)


@dataclass(frozen=True, eq=False)
class Panel:
    """X has a column for each unit and predictor, all of the first predictor's coming first."""

    units: tuple[str, ...]
    predictors: tuple[str, ...]
    has_intercepts: bool  # one per unit, after the other covariates
    unit_of: Ints  # for each row of the whole panel
    periods: Ints  # likewise, from 0 in order of time within its unit
    is_imputed: bool  # whether imputation was asked for
    noise: SerialNoise | None = None  # if the rows were transformed to make the noise independent

    def positions(self, units: Any, n: int) -> Ints:
        """The position among the panel's units of the unit of each of `n` new rows."""
        if units is None:
            raise InputError("A panel model needs units: which unit each row belongs to.")
        return _positions(self.units, row_labels(units, "units", n, allow_missing=False))

    def check_can_resample(self, what: str) -> None:
        """Refuse folds and subsamples after imputation: the panel's columns mark no gaps."""
        if self.is_imputed:
            raise InputError(
                f"{what} is not offered for a panel whose missing values are filled in, since that "
                "cannot be redone in each resample. Leave incomplete rows out instead."
            )


def make_panel(
    given: Sample, intercept: bool, units: Any, times: Any, noise: str
) -> tuple[Panel, Sample, Floats]:
    """The panel, its sample with columns for every unit, and the weights of those columns."""
    if given.clusters is not None:
        raise InputError(
            "A panel gives every unit its own slopes, so it takes no clusters. To allow for "
            "dependence within a unit, use noise='serial'."
        )
    panel, covariates = _checked_panel(given, intercept, units, times), given.columns["covariates"]
    X, free, y = given.columns["X"].values, covariates.values, given.y
    ones, notices = np.ones((len(y), int(intercept))), [_CLASSES_NOTICE]
    if given.family.is_linear:
        rows_of = rows_by_cluster(panel.unit_of, panel.periods)
        found = serial_noise(np.hstack([ones, X]), free, y, rows_of)
        notices = _dependence_notices(found)
        if noise == SERIAL:
            X, free, y, ones = (found.whitened(part, rows_of) for part in (X, free, y, ones))
            panel, notices = replace(panel, noise=found), [_serial_notice(found, times)]
    elif noise == SERIAL:
        raise InputError("noise='serial' is for a numeric response, not for two classes.")
    slopes = tuple(f"{name} [{unit}]" for name in panel.predictors for unit in panel.units)
    intercepts = tuple(f"(Intercept) [{unit}]" for unit in panel.units if intercept)
    free = np.hstack([free, _by_unit(ones, panel)])
    columns = {
        "X": Variables(_by_unit(X, panel), slopes),
        "covariates": Variables(free, covariates.names + intercepts),
    }
    sample = replace(
        given, columns=columns, response=Response(y), notices=(*given.notices, *notices)
    )
    return panel, sample, np.repeat(1 / _within_spreads(X, ones, panel), len(panel.units))


def _checked_panel(given: Sample, intercept: bool, units: Any, times: Any) -> Panel:
    n, X = len(given), given.columns["X"]
    column = row_labels(units, "units", n, allow_missing=False)
    names = ordered_levels(column)
    if len(names) < 2:
        raise InputError("units has one value throughout, so there are no slopes to compare.")
    slopes = len(names) * len(X.names)
    check_size(slopes, MOST_SLOPES, "The panel model", "Use fewer predictors or fewer units.")
    if n * slopes > _MOST_CELLS:
        raise InputError(
            f"{n:,} rows by {slopes:,} slopes is over the panel model's limit of {_MOST_CELLS:,} "
            "cells. Use fewer predictors, units or rows."
        )
    unit_of = _positions(names, column)
    if np.bincount(unit_of).max() <= 1 + intercept:
        raise InputError("units has too few rows for each value to give a unit its own slopes.")
    when = np.arange(n)
    if times is not None:
        column = row_labels(times, "times", n, allow_missing=False)
        when = _positions(ordered_levels(column), column)
    periods = pd.Series(when).groupby(unit_of).rank(method="first").to_numpy(dtype=np.int64) - 1
    return Panel(names, X.names, intercept, unit_of, periods, X.gaps is not None)


def _by_unit(values: Floats, panel: Panel) -> Floats:
    """Each column as one for every unit, which is 0 outside that unit's rows."""
    wide = np.zeros((*values.shape, len(panel.units)))
    wide[np.arange(len(values)), :, panel.unit_of] = values
    return wide.reshape(len(values), -1)


def _within_spreads(X: Floats, ones: Floats, panel: Panel) -> Floats:
    """Each predictor's spread within units, by which all are scaled so that one lambda serves.

    `ones` is the column of a unit's intercept, if it has one, transformed as X was.
    """
    within, unit_of = X, panel.unit_of
    if panel.has_intercepts:
        means = cluster_sums(X * ones, unit_of) / cluster_sums(ones**2, unit_of)
        within = X - ones * means[unit_of]
    spread = np.sqrt((within**2).mean(axis=0))
    return np.where(spread > 1e-11 * np.abs(X).max(axis=0), spread, 1.0)


def _serial_notice(found: SerialNoise, times: Any) -> str:
    order = "as in the table" if times is None else "in order of time"
    return (
        f"Allowed for a correlation of {found.correlation:g} between a unit's successive rows, "
        f"taken {order}, and for each unit's own variance."
    )


def _dependence_notices(found: SerialNoise) -> list[str]:
    faults = []
    if found.is_correlated:
        faults.append(f"a unit's successive rows are correlated (r = {found.correlation:g})")
    if found.is_heteroscedastic:
        faults.append("some units are noisier than others")
    text = (
        f"The noise is taken as independent and equal, but {' and '.join(faults)}. Slopes that are "
        "equal will often be split. Allow for it with noise='serial'."
    )
    return [warning(text, Remedy("Allow for it", {"noise": SERIAL}))] if faults else []


def _positions(names: tuple[str, ...], column: pd.Series) -> Ints:
    labels = as_labels(column)
    positions = pd.Index(names).get_indexer(labels)
    if positions.min() < 0:
        raise InputError(
            f"The model has no slopes for {listing(pd.unique(labels[positions < 0]))}."
        )
    return positions

"""What the designs with shared coefficients have in common: their oracle, and their table."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Progress
from pathscope.fusion.grouped import GroupedFit
from pathscope.simulate.design import Draw
from pathscope.simulate.homogeneity import LinearData

Fitter = Callable[[pd.DataFrame, pd.Series, Progress | None], GroupedFit]


def in_blocks(values: Sequence[float], proportions: Sequence[int], p: int) -> Floats:
    """p coefficients: one run of each value, with lengths in the given proportions."""
    ends = np.cumsum(proportions) * p
    return np.array(values, dtype=np.float64)[
        np.searchsorted(ends, np.arange(p) * sum(proportions), "right")
    ]


def true_groups(coef: Floats, *, zero_is_known: bool = False) -> Floats:
    """A p by groups indicator matrix of equal coefficients. Known zeros are in no group."""
    values = np.unique(coef[coef != 0] if zero_is_known else coef)
    return (coef[:, None] == values).astype(np.float64)


def least_squares(study: LinearData, groups: Floats, *, intercept: bool) -> Floats:
    """Least squares with one coefficient for each column of the indicator matrix `groups`.

    Returns all p coefficients, with 0 for a predictor that is in no group.
    """
    sums = study.X @ groups
    return groups @ np.linalg.lstsq(sums - intercept * sums.mean(axis=0), study.y)[0]


def panel_oracle(study: LinearData, units: np.ndarray, *, intercepts: bool) -> Floats:
    """Least-squares slopes, predictors by units, given which units have equal slopes.

    The units of a group must share every slope, as they do in Ke, Fan and Wu's design.
    """
    X = study.X - intercepts * pd.DataFrame(study.X).groupby(units).transform("mean").to_numpy()
    coef = np.empty_like(study.coef)
    for members in true_groups(study.coef[0]).T > 0:
        rows = members[units]
        coef[:, members] = np.linalg.lstsq(X[rows], study.y[rows])[0][:, None]
    return coef


def as_table(study: LinearData) -> pd.DataFrame:
    """The response as column y, then the predictors as x1, x2 and so on."""
    names = [f"x{j + 1}" for j in range(study.X.shape[1])]
    return pd.DataFrame(np.column_stack([study.y, study.X]), columns=["y", *names])


def beside_truth(fit: GroupedFit, truth: Floats, oracle: Floats) -> pd.DataFrame:
    """A row for each term, with its true, estimated and oracle coefficients."""
    columns = {"truth": truth.ravel(), "estimate": fit.coef, "oracle": oracle.ravel()}
    return pd.DataFrame({"term": fit.names, **columns})


def fusion_draw(
    study: LinearData, page: str, controls: Mapping[str, Any], fit: Fitter, *, sparse: bool = False
) -> Draw:
    """A draw for the Homogeneity or Mixtures page, whose oracle knows the true groups.

    If `sparse`, the oracle also knows which coefficients are 0.
    """
    table = as_table(study)

    def compare(progress: Progress | None) -> pd.DataFrame:
        oracle = least_squares(study, true_groups(study.coef, zero_is_known=sparse), intercept=True)
        return beside_truth(fit(table.drop(columns="y"), table["y"], progress), study.coef, oracle)

    presets = {"response": "y", "standardize": False, **controls}
    return Draw(table, {f"{page}.{name}": value for name, value in presets.items()}, compare)

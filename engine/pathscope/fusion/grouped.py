"""What the fits of every fusion method have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Frozen, Ints, Progress, matching_columns
from pathscope.errors import InputError, check_choice, count, listing
from pathscope.fusion.panel import new_rows
from pathscope.fusion.problem import FusionProblem, Reduced
from pathscope.fusion.scores import FusionScores
from pathscope.notices import warning

_CANCELLING = 5
_ROWS_TO_JUDGE = 2000
_ROUNDING = 1e-12  # of the response's size
EXACT_FIT = warning(
    "This fit reproduces the response exactly, so there is no noise to judge it by: it has no "
    "p-values, and its standard errors mean nothing. Look for a predictor that is a copy of the "
    "response or a part of it, or for too few rows."
)


@dataclass(frozen=True, eq=False, repr=False)
class GroupedFit(Frozen, ABC):
    """Coefficients for p columns, many of them exactly equal."""

    coef: Floats
    """(p,), in the units of X."""
    shared: Floats
    """(p,): what the members of a group have in common.

    It is `coef`, unless columns were standardized or weighted by a network.
    """
    labels: Ints
    """(p,): 0, 1, ... in rising order of `shared`; in a panel, for one predictor after another."""
    intercept: float
    covariate_coef: Floats
    names: tuple[str, ...]
    covariate_names: tuple[str, ...]
    notices: tuple[str, ...]
    _reduced: Reduced
    _estimated: Ints  # the columns whose coefficient was free to be other than 0
    index: Any = field(default=None, kw_only=True)
    """The position on `surface`."""
    tuning: FusionScores | None = field(default=None, kw_only=True)
    """The scores that chose this point."""

    @property
    def n_groups(self) -> int:
        """Columns that are constant, or that a sparse fit sets to 0, make no group."""
        return len(np.unique(self.labels[self._estimated]))

    def predict(
        self, X: Any, covariates: Any = None, *, units: Any = None, scale: str = "response"
    ) -> Floats:
        """`scale="response"` gives means or probabilities; `"link"`, the linear predictor."""
        check_choice("scale", scale, ("response", "link"))
        problem = self._reduced.problem
        values, free = matching_rows(problem, X, covariates, units)
        eta = values @ self.coef + free @ self.covariate_coef + self.intercept
        return eta if scale == "link" else problem.family.mean(eta)

    @abstractmethod
    def stability(
        self, resamples: int = 100, *, seed: int = 0, progress: Progress | None = None
    ) -> pd.DataFrame: ...

    def to_frame(self) -> pd.DataFrame:
        """Every term with its estimate. The intercept and covariates are in no group."""
        panel, free = self._reduced.problem.panel, 1 + len(self.covariate_names)
        frame = pd.DataFrame(
            {
                "term": ["(Intercept)", *self.covariate_names, *self.names],
                "group": pd.array([None] * free + self.labels.tolist(), dtype="Int64"),
                "estimate": [self.intercept, *self.covariate_coef, *self.coef],
            }
        )
        if panel:
            frame["predictor"] = [None] * free + [x for x in panel.predictors for _ in panel.units]
            frame["unit"] = [None] * free + [*panel.units] * len(panel.predictors)
        return frame if self._reduced.problem.intercept else frame[1:].reset_index(drop=True)


def grouped_fields(
    reduced: Reduced,
    columns: Ints,
    values: Floats,
    free: Floats,
    sparse: bool,
    notices: Sequence[str],
) -> dict[str, Any]:
    """Those of a `GroupedFit`."""
    problem = reduced.problem
    fused = np.zeros(len(problem.names))
    fused[columns] = values
    # Complex numbers sort by block and then by value.
    labels = np.unique(problem.blocks + 1j * fused, return_inverse=True)[1]
    return {
        "coef": fused * problem.column_weights,
        "shared": fused * problem.report_scale,
        "labels": labels.astype(np.int64),
        "intercept": float(free[0]),
        "covariate_coef": free[1:].copy(),
        "names": problem.names,
        "covariate_names": problem.covariate_names,
        "notices": (*notices, *_cautions(reduced, fused[reduced.columns])),
        "_reduced": reduced,
        "_estimated": columns[values != 0] if sparse else columns,
    }


def is_exact(residual: Floats, y: Floats) -> bool:
    """Whether rounding error is all that a fit leaves."""
    return bool(np.linalg.norm(residual) <= _ROUNDING * np.linalg.norm(y))


def _cautions(reduced: Reduced, values: Floats) -> list[str]:
    if not values.any():
        return []
    step, used = -(-len(reduced.Z) // _ROWS_TO_JUDGE), np.flatnonzero(values)
    terms, problem = reduced.Z[::step, used] * values[used], reduced.problem
    cautions = _cancelling(reduced, terms, used)
    if problem.family.is_linear and is_exact(
        reduced.residual[::step] - terms.sum(axis=1), problem.y[::step]
    ):
        cautions.append(EXACT_FIT)
    return cautions


def _cancelling(reduced: Reduced, terms: Floats, used: Ints) -> list[str]:
    """Warns if one column's term varies far more than the sum of all the terms."""
    sizes = np.linalg.norm(terms, axis=0)
    if reduced.has_no_level or sizes.max() <= _CANCELLING * np.linalg.norm(terms.sum(axis=1)):
        return []
    largest = listing(reduced.problem.named([reduced.columns[used[sizes.argmax()]]]))
    text = (
        f"Large effects cancel each other: that of {largest} alone is over {_CANCELLING} times "
        "that of all the predictors together. They are nearly collinear, so the size, sign and "
        "group of any one mean little. Leave some out, or average them."
    )
    return [warning(text)]


def matching_rows(
    problem: FusionProblem, X: Any, covariates: Any, units: Any = None
) -> tuple[Floats, Floats]:
    """New rows of the predictors and the covariates, in the problem's columns."""
    panel, free_names = problem.panel, problem.covariate_names
    if panel and panel.has_intercepts:
        free_names = free_names[: -len(panel.units)]
    names = panel.predictors if panel else problem.names
    values = matching_columns(X, names, problem.has_names, problem.means[0])
    if (covariates is None) == bool(free_names) and np.shape(covariates) != (len(values), 0):
        raise InputError(
            f"The model has {count(len(free_names), 'covariate')}, and new rows need the same."
        )
    free = np.zeros((len(values), 0))
    if free_names:
        table = pd.DataFrame(covariates)
        by_name = problem.has_covariate_names and isinstance(covariates, pd.DataFrame)
        free = matching_columns(table, free_names, by_name, problem.means[1])
    if len(free) != len(values):
        raise InputError(f"covariates has {count(len(free), 'row')}, but X has {len(values):,}.")
    if units is not None and not panel:
        raise InputError("units is for panel models, and this is not one.")
    return new_rows(panel, values, free, units) if panel else (values, free)


def reduced_of(fit: GroupedFit) -> Reduced:
    return fit._reduced


def estimated_in(fit: GroupedFit) -> Ints:
    return fit._estimated

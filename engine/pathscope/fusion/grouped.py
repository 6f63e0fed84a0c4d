"""What the fits of every fusion method have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Frozen, Ints, Progress, check_aligned
from pathscope.data.non_detects import marked, non_detects_in
from pathscope.data.variables import new_values
from pathscope.errors import InputError, check_choice, count, listing
from pathscope.fusion.problem import FusionProblem
from pathscope.fusion.scores import FusionScores
from pathscope.fusion.stability import Grouping, Regroup, pair_stability
from pathscope.models.sample import Sample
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
    """Coefficients for p columns, many of them exactly equal. Subclasses describe the fields."""

    coef: Floats
    shared: Floats
    labels: Ints
    intercept: float
    covariate_coef: Floats
    names: tuple[str, ...]
    covariate_names: tuple[str, ...]
    notices: tuple[str, ...]
    _problem: FusionProblem
    _estimated: Ints  # the columns whose coefficient was free to be other than 0
    index: Any = field(default=None, kw_only=True)
    tuning: FusionScores | None = field(default=None, kw_only=True)

    @property
    def n_groups(self) -> int:
        """The number of groups. Constant columns, and those a sparse fit sets to 0, make none."""
        return len(np.unique(self.labels[self._estimated]))

    def predict(
        self, X: Any, covariates: Any = None, *, units: Any = None, scale: str = "response"
    ) -> Floats:
        """Predict new rows from `coef`, `covariate_coef` and `intercept`.

        If the fit imputed, missing values are filled with the means of the rows that it was given.

        Args:
            X: The predictors. If both these and the fit's are DataFrames, they are found by name.
            covariates: The covariates, which are needed if the fit has any.
            units: For a panel model, each row's unit. It must be among the fit's units.
            scale: `"response"` for means or probabilities, or `"link"` for the linear predictor.

        Returns:
            An array with one prediction for each row.
        """
        check_choice("scale", scale, ("response", "link"))
        problem, panel = self._problem, self._problem.panel
        check_aligned({"X": X, "covariates": covariates, "units": units})
        values, free = matching_rows(problem.given, X, covariates)
        if units is not None and not panel:
            raise InputError("units is for panel models, and this is not one.")
        unit_of = panel.positions(units, len(values)) if panel else None
        eta = self._linear_predictor(values, free, unit_of)
        return eta if scale == "link" else problem.family.mean(eta)

    def stability(
        self, resamples: int = 100, *, seed: int = 0, progress: Progress | None = None
    ) -> pd.DataFrame:
        """Find the share of random halves of the rows in which each pair is in one group.

        Every half is fitted at this fit's penalties, or for mixtures gets a search of fixed length
        at its budgets. Clusters are kept whole, a panel is halved within each unit, and rows held
        out by `split` take no part. Halves that cannot be fitted are counted and left out.

        Args:
            resamples: The number of halves.
            seed: For drawing the halves.
            progress: Called with the share of the work done.

        Returns:
            A table with `first`, `second`, `share`, `in_fit` (whether this fit groups the pair)
            and `failed_resamples`; for a panel also `predictor`, and for mixtures
            `unproved_resamples`. The most frequent pairs come first. A pair that neither this fit
            nor any half groups has no row.
        """
        own = Grouping(self._estimated, self.labels[self._estimated].astype(float))
        return pair_stability(self._problem, own, self._regroup(), resamples, seed, progress)

    def to_frame(self) -> pd.DataFrame:
        """List every term with its estimate, in the units of X.

        Returns:
            A table with `term`, `group` and `estimate`, and for a panel `predictor` and `unit`.
            The intercept and the covariates come first, and are in no group.
        """
        panel, free = self._problem.panel, 1 + len(self.covariate_names)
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
        return frame if self._problem.intercept else frame[1:].reset_index(drop=True)

    @abstractmethod
    def _regroup(self) -> Regroup:
        """How to fit a subsample. It may be pickled, so it should not hold the fit itself."""

    def _linear_predictor(self, X: Floats, covariates: Floats, unit_of: Ints | None) -> Floats:
        """The linear predictor of rows in the user's own columns. `unit_of` is for a panel."""
        common, intercepts = np.split(self.covariate_coef, [covariates.shape[1]])
        if unit_of is None:
            return X @ self.coef + covariates @ common + self.intercept
        slopes = self.coef.reshape(X.shape[1], -1).T[unit_of]
        eta = (X * slopes).sum(axis=1) + covariates @ common
        return eta + intercepts[unit_of] if len(intercepts) else eta


def grouped_fields(
    problem: FusionProblem,
    columns: Ints,
    values: Floats,
    free: Floats,
    sparse: bool,
    notices: Sequence[str],
) -> dict[str, Any]:
    """Keyword arguments for a `GroupedFit`, from the fused values of some `columns`.

    `free` holds the intercept and the covariates' coefficients. If `sparse`, 0 is no group.
    """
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
        "notices": (*notices, *_fit_warnings(problem, fused)),
        "_problem": problem,
        "_estimated": columns[values != 0] if sparse else columns,
    }


def is_exact(residual: Floats, y: Floats) -> bool:
    """Whether rounding error is all that a fit leaves."""
    return bool(np.linalg.norm(residual) <= _ROUNDING * np.linalg.norm(y))


def _fit_warnings(problem: FusionProblem, fused: Floats) -> list[str]:
    """Warn of effects that cancel each other, and of an exact fit, judged on some of the rows."""
    data, warnings = problem.residualized, []
    used = np.flatnonzero(fused[data.columns])
    if not len(used):
        return []
    step, columns = -(-len(data.Z) // _ROWS_TO_JUDGE), data.columns[used]
    terms = data.Z[::step, used] * fused[columns]
    sizes, total = np.linalg.norm(terms, axis=0), terms.sum(axis=1)
    if sizes.max() > _CANCELLING * np.linalg.norm(total) and not data.is_compositional:
        largest = listing([problem.names[columns[sizes.argmax()]]])
        text = (
            f"Large effects cancel each other: that of {largest} alone is over {_CANCELLING} times "
            "that of all the predictors together. They are nearly collinear, so the size, sign and "
            "group of any one mean little. Leave some out, or average them."
        )
        warnings.append(warning(text))
    if data.family.is_linear and is_exact(data.residual[::step] - total, data.y[::step]):
        warnings.append(EXACT_FIT)
    return warnings


def matching_rows(sample: Sample, X: Any, covariates: Any) -> tuple[Floats, Floats]:
    """New rows of the predictors and the covariates, in the columns of a fit's `sample`."""
    predictors, fitted = sample.columns["X"], sample.columns["covariates"]
    values = new_values(X, predictors.names, predictors.has_names, sample.means("X"))
    if (covariates is None) == bool(fitted.names) and np.shape(covariates) != (len(values), 0):
        raise InputError(
            f"The model has {count(len(fitted.names), 'covariate')}, and new rows need the same."
        )
    free = np.zeros((len(values), 0))
    if fitted.names:
        table = marked(pd.DataFrame(covariates), non_detects_in(covariates))
        by_name = fitted.has_names and isinstance(covariates, pd.DataFrame)
        free = new_values(table, fitted.names, by_name, sample.means("covariates"))
    if len(free) != len(values):
        raise InputError(f"covariates has {count(len(free), 'row')}, but X has {len(values):,}.")
    return values, free

"""`pursuit_path`: grouping pursuit's exact path in lambda1."""

from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Frozen, Progress, number_between, whole_number
from pathscope.errors import InputError, count
from pathscope.fusion.grouped import grouped_fields
from pathscope.fusion.limits import check_width
from pathscope.fusion.problem import FusionProblem, fusion_sample, make_problem
from pathscope.homogeneity.results import FusionFit
from pathscope.homogeneity.solver import homotopy
from pathscope.homogeneity.solver.exact_path import ExactPath
from pathscope.homogeneity.solver.pursuit import Pursuit
from pathscope.resampling.long_jobs import Pace

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

MOST_COLUMNS = 2000
# Time grows as the square of columns times groups; this many take about ten seconds.
_MOST_COLUMNS_BY_GROUPS = 250_000


@dataclass(frozen=True, eq=False, repr=False)
class PursuitPath(Frozen):
    """Grouping pursuit's coefficients as a broken line in lambda1, constant above the first knot.

    Attributes:
        lambda0: The penalty at which the far pairs were settled.
        lambda2: The difference beyond which a pair is not shrunk.
        lambdas: The knots, falling. The last is 0, or else a notice says why not.
        iterates: The coefficients at `lambda0` after each difference-of-convex step, one step to
            a row. There are none if `lambda2` is infinite.
        names: The names of the columns of X.
        notices: Remarks and warnings about the data and the path.
    """

    lambda0: float
    lambda2: float
    lambdas: Floats
    iterates: Floats
    names: tuple[str, ...]
    notices: tuple[str, ...]
    _problem: FusionProblem
    _solution: ExactPath

    def __repr__(self) -> str:
        head = (
            f"PursuitPath(lambda0={self.lambda0:.4g}, lambda2={self.lambda2:.4g}: "
            f"{count(len(self.names), 'column')}, {count(len(self.lambdas), 'knot')} from "
            f"{self.lambdas[0]:.4g} to {self.lambdas[-1]:.4g})"
        )
        return "\n  Note: ".join([head, *self.notices])

    @property
    def coef(self) -> Floats:
        """The coefficients, with a row for each knot. There can be p^2 knots: `at` needs none."""
        columns = self._problem.residualized.columns
        return self._problem.coef(columns, self._solution.at(self.lambdas))

    def at(self, lambda1: float) -> Floats:
        """Give the coefficients at any penalty, between the knots too.

        Args:
            lambda1: The penalty, which must not be below the last of `lambdas`.

        Returns:
            An array of the p coefficients, in the units of X.
        """
        return self._problem.coef(self._problem.residualized.columns, self._values(lambda1))

    def fit(self, lambda1: float) -> FusionFit:
        """Give the model at any penalty, with its groups and intercept.

        Args:
            lambda1: The penalty, which must not be below the last of `lambdas`.

        Returns:
            A `FusionFit`, which has no `surface`.
        """
        data, values = self._problem.residualized, self._values(lambda1)
        free = data.free_coef(data.columns, values)
        return FusionFit(
            **grouped_fields(self._problem, data.columns, values, free, False, self.notices),
            method="pursuit",
            converged=True,
            _parameters={"lambda0": self.lambda0, "lambda2": self.lambda2, "lambda1": lambda1},
        )

    @property
    def events(self) -> pd.DataFrame:
        """A table of the merges and splits as the penalty falls.

        Its columns are `lambda1`, `event`, the `value` where the parts meet, and the names in each
        of those `parts`. Groups that cross without staying together make no event.
        """
        names = np.array(self.names, dtype=object)[self._problem.residualized.columns]
        rows = [
            (lam, event, value, tuple(tuple(names[part]) for part in parts))
            for lam, event, value, parts in self._solution.events
        ]
        return pd.DataFrame(rows, columns=["lambda1", "event", "value", "parts"])

    def to_frame(self) -> pd.DataFrame:
        """List the coefficients at the knots.

        Returns:
            A table with one row per knot and column: `lambda1`, `term` and `estimate`.
        """
        return pd.DataFrame(
            {
                "lambda1": np.repeat(self.lambdas, len(self.names)),
                "term": self.names * len(self.lambdas),
                "estimate": self.coef.ravel(),
            }
        )

    def plot(self) -> "Figure":
        """Draw the coefficients against lambda1, with the merges and splits marked.

        Returns:
            A Plotly figure.
        """
        from pathscope.homogeneity.show.path import whole_path_figure

        return whole_path_figure(self)

    def _values(self, lambda1: Any) -> Floats:
        """The fused values at a penalty that the user gave."""
        if isinstance(lambda1, bool) or not isinstance(lambda1, Real) or not float(lambda1) >= 0:
            raise InputError(f"lambda1 must be a number, 0 or more, not {lambda1!r}.")
        if float(lambda1) < self.lambdas[-1]:
            raise InputError(f"lambda1 is {float(lambda1):g}. {self.notices[-1]}")
        return self._solution.at(np.array([lambda1], dtype=np.float64))[0]


def pursuit_path(
    X: Any,
    y: Any,
    lambda0: float | None = None,
    lambda2: float = np.inf,
    *,
    covariates: Any = None,
    clusters: Any = None,
    intercept: bool = True,
    standardize: bool = False,
    network: Any = None,
    impute: str | None = None,
    max_groups: int | None = None,
    progress: Progress | None = None,
    robust: bool = False,
) -> PursuitPath:
    """Minimise `RSS / (2n) + lambda1 sum_{j<k} min(|b_j - b_k|, lambda2)`, exactly in lambda1.

    As in Shen and Huang, which pairs count as further apart than `lambda2` is settled once, by
    difference-of-convex steps at `lambda1 = lambda0`, and then kept along the path.

    Args:
        X: An array or a DataFrame of numbers, whose names carry through. At most 2,000 may vary.
        y: A numeric response.
        lambda0: The penalty at which the far pairs are settled. By default a tenth of the lambda1
            at which the convex path has one group.
        lambda2: Differences beyond this are not shrunk. Infinity gives the convex penalty.
        covariates: Columns that are fitted freely and never grouped.
        clusters: One label per row, such as its subject. Folds and subsamples take whole ones,
            and standard errors allow for them.
        intercept: Whether to fit one.
        standardize: Group effects per standard deviation. `coef` stays in the units of X.
        network: A NetworkX graph or pairs of column names. What is grouped is then each
            coefficient over the square root of its column's degree.
        impute: `"mean"` fills missing values of X and the covariates, afresh in each fold.
        max_groups: End the path where it would have more. By default, as many as the rows allow.
        progress: Called now and then with a rough share of the work done.
        robust: Standard errors allow for uneven noise (HC3). With clusters they always do.

    Returns:
        A `PursuitPath`, whose `fit` gives the model at any lambda1.
    """
    check_width(X, MOST_COLUMNS, "Grouping pursuit", "Screen the columns, or use sparse CARDS.")
    sample = fusion_sample(X, y, covariates, clusters, impute)
    problem = make_problem(sample, intercept, standardize, robust, network)
    p = len(problem.residualized.columns)
    cap = p if max_groups is None else whole_number(max_groups, "max_groups", 1)
    if p * min(cap, p, problem.residualized.residual_df) > _MOST_COLUMNS_BY_GROUPS:
        raise InputError(
            f"With {p:,} columns a path is limited to {_MOST_COLUMNS_BY_GROUPS // p} groups. "
            "Set max_groups to that or less, or use fewer columns."
        )
    if lambda0 is None:
        lambda0 = Pursuit(problem.residualized).lambda_max / 10
    elif lambda0 != 0:
        lambda0 = number_between(lambda0, "lambda0", 0)
    if not isinstance(lambda2, Real) or lambda2 != np.inf:
        lambda2 = number_between(lambda2, "lambda2", 0)
    return trace_path(problem, float(lambda0), float(lambda2), cap, progress)


def trace_path(
    problem: FusionProblem,
    lambda0: float,
    lambda2: float,
    max_groups: int,
    progress: Progress | None,
) -> PursuitPath:
    """The public path of a problem, from arguments that are already checked."""
    data = problem.residualized
    pursuit = Pursuit(data, Pace(progress).again)
    shifts = pursuit.shifts(lambda0, lambda2)
    # The path outlives this call, so its own solver must not hold on to `progress`.
    path = ExactPath(Pursuit(data), shifts[-1], max_groups, progress)
    notices, end = problem.notices(), f"The path ends at lambda1 = {path.knots[-1]:.4g}"
    if path.status == homotopy.CAPPED:
        notices.append(f"{end}, below which it has more than {count(max_groups, 'group')}.")
    elif path.status == homotopy.SINGULAR:
        notices.append(f"{end}: below it, nearly collinear columns make the fit inaccurate.")
    steps = [pursuit.solve(shift, lambda0) for shift in shifts if lambda2 < np.inf]
    iterates = problem.coef(data.columns, np.reshape(steps, (len(steps), len(data.columns))))
    return PursuitPath(
        lambda0, lambda2, path.knots, iterates, problem.names, tuple(notices), problem, path
    )

"""`pursuit_surface`: grouping pursuit over a grid of its three parameters."""

from dataclasses import dataclass
from typing import Any

from pathscope.arrays import Floats, Progress, whole_number
from pathscope.errors import count
from pathscope.fusion.limits import check_lengths, check_width
from pathscope.fusion.problem import fusion_sample, make_problem
from pathscope.grids import as_grid, check_grid_size
from pathscope.homogeneity.pursuit_path import PursuitPath, trace_path
from pathscope.homogeneity.results import FusionSurface
from pathscope.homogeneity.solution import PursuitSolution, solve_pursuit
from pathscope.homogeneity.solver.pursuit_grid import DEFAULT_POINTS, default_max_groups

MOST_COLUMNS = 400


@dataclass(frozen=True, eq=False, repr=False)
class PursuitSurface(FusionSurface):
    """Grouping pursuit over a grid whose axes are `lambda0`, `lambda2` and `lambda1`.

    Its arrays have those three axes first, and NaN where a path has ended.

    Attributes:
        method: Always `"pursuit"`.
        notices: Remarks and warnings about the data and the surface.
    """

    _solution: PursuitSolution

    @property
    def lambda0(self) -> Floats:
        """The first axis, rising: the penalties at which the far pairs are settled."""
        return self.axes["lambda0"]

    @property
    def lambda1(self) -> Floats:
        """The last axis, falling: the penalties at which each path is read."""
        return self.axes["lambda1"]

    @property
    def lambda2(self) -> Floats:
        """The second axis, rising: the differences beyond which a pair is not shrunk."""
        return self.axes["lambda2"]

    @property
    def max_groups(self) -> int:
        """The most groups that a fit has. Each path ends where it would have more."""
        return self._solution.max_groups

    def path(self, layer: int, row: int, progress: Progress | None = None) -> PursuitPath:
        """Trace the exact path in lambda1 at one value of each other parameter.

        Args:
            layer: The position in `lambda0`.
            row: The position in `lambda2`.
            progress: Called now and then with a rough share of the work done.

        Returns:
            The `PursuitPath`, which has every knot.
        """
        at = float(self.lambda0[layer]), float(self.lambda2[row])
        return trace_path(self._solution.problem, *at, self.max_groups, progress)


def pursuit_surface(
    X: Any,
    y: Any,
    lambda0: Any = None,
    lambda1: Any = None,
    lambda2: Any = None,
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
) -> PursuitSurface:
    """Fit `pursuit_path` at every `lambda0` and `lambda2`, and read each off at every `lambda1`.

    Args:
        X: An array or a DataFrame of numbers, whose names carry through. At most 400 may vary.
        y: A numeric response.
        lambda0: A number or several: the penalty at which the far pairs are settled. By default
            ten values, even in logs, up to 70% of the lambda1 at which the convex path has one
            group, from between 1% and 10% of it.
        lambda1: A number or several: the penalty. By default 60 values, even in logs, from where
            the paths stop changing.
        lambda2: A number or several: differences beyond it are not shrunk. By default eight values
            from 4% to 80% of the coefficients' range, and infinity.
        covariates: Columns that are fitted freely and never grouped.
        clusters: One label per row, such as its subject. Folds and subsamples take whole ones,
            and standard errors allow for them.
        intercept: Whether to fit one.
        standardize: Group effects per standard deviation. `coef` stays in the units of X.
        network: A NetworkX graph or pairs of column names. What is grouped is then each
            coefficient over the square root of its column's degree.
        impute: `"mean"` fills missing values of X and the covariates, afresh in each fold.
        max_groups: End each path where it would have more. By default half the rows when
            p >= n, and at most 20,000 / p.
        progress: Called with the share of the work done.
        robust: Standard errors allow for uneven noise (HC3). With clusters they always do.

    Returns:
        A `PursuitSurface`, whose `select` chooses a fit.
    """
    check_lengths(lambda0=lambda0, lambda1=lambda1, lambda2=lambda2)
    instead = "Use fewer columns, or sparse CARDS, which screens them first."
    check_width(X, MOST_COLUMNS, "The grouping-pursuit surface", instead)
    sample = fusion_sample(X, y, covariates, clusters, impute)
    problem = make_problem(sample, intercept, standardize, robust, network)
    data, p = problem.residualized, len(problem.residualized.columns)
    cap = (
        default_max_groups(data)
        if max_groups is None
        else whole_number(max_groups, "max_groups", 1)
    )
    axes = {}
    if lambda0 is not None:
        axes["lambda0"] = as_grid(lambda0, "lambda0")
    if lambda2 is not None:
        axes["lambda2"] = as_grid(lambda2, "lambda2", zero=False, infinite=True)
    if lambda1 is not None:
        axes["lambda1"] = as_grid(lambda1, "lambda1")[::-1]
    points = DEFAULT_POINTS | {name: len(grid) for name, grid in axes.items()}
    check_grid_size(*points.values(), p)
    solution, notices = solve_pursuit(problem, cap, axes, progress), problem.notices()
    if not solution.converged.all():
        cause = f"it would have more than {count(cap, 'group')}"
        if cap >= p:
            cause = "nearly collinear columns would make it inaccurate"
        notices.append(f"Each path ends where {cause}.")
    return PursuitSurface("pursuit", tuple(notices), solution)

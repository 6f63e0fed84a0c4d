"""`pursuit_surface`: grouping pursuit over a grid of its three parameters."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pathscope.arrays import Floats, Progress, share_of, whole_number
from pathscope.errors import count
from pathscope.fusion.limits import check_lengths
from pathscope.fusion.problem import Reduced, check_width, make_problem, reduce
from pathscope.grids import as_grid, check_grid_size
from pathscope.homogeneity.pursuit_path import PursuitPath, trace_path
from pathscope.homogeneity.solver.pursuit import Pursuit
from pathscope.homogeneity.solver.solutions import Solutions
from pathscope.homogeneity.surface import FusionSurface
from pathscope.resampling.long_jobs import Pace

MOST_COLUMNS = 400
_COLUMNS_BY_GROUPS = 20_000  # keeps a default surface to seconds
_POINTS = 60


@dataclass(frozen=True, eq=False, repr=False)
class PursuitSurface(FusionSurface):
    """Its axes are lambda0, lambda2 and lambda1."""

    max_groups: int

    @property
    def lambda0(self) -> Floats:
        return self.axes["lambda0"]

    @property
    def lambda1(self) -> Floats:
        return self.axes["lambda1"]

    @property
    def lambda2(self) -> Floats:
        return self.axes["lambda2"]

    def path(self, layer: int, row: int, progress: Progress | None = None) -> PursuitPath:
        """The exact path at `lambda0[layer]` and `lambda2[row]`."""
        at = float(self.lambda0[layer]), float(self.lambda2[row])
        return trace_path(self._reduced, Pursuit(self._reduced), *at, self.max_groups, progress)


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
    """`pursuit_path` at every `lambda0` and `lambda2`, read off at every `lambda1`.

    Args:
        lambda0: By default ten values, even in logs, from 1% to 70% of the lambda1 at which the
            convex path has one group.
        lambda1: By default 60 values, even in logs, from where the paths stop changing.
        lambda2: By default eight values from 4% to 80% of the coefficients' range, and infinity.
        max_groups: End each path where it would have more. By default half the rows when
            p >= n, and at most 20,000 / p.

    The other arguments are those of `pursuit_path`.
    """
    check_lengths(lambda0=lambda0, lambda1=lambda1, lambda2=lambda2)
    instead = "Use fewer columns, or sparse CARDS, which screens them first."
    check_width(X, MOST_COLUMNS, "The grouping-pursuit surface", instead)
    problem = make_problem(
        X,
        y,
        covariates,
        intercept,
        standardize,
        impute,
        network=network,
        clusters=clusters,
        robust=robust,
    )
    reduced = reduce(problem)
    p = len(reduced.columns)
    cap = default_cap(reduced) if max_groups is None else whole_number(max_groups, "max_groups", 1)
    pace = Pace(progress)
    pursuit = Pursuit(reduced, pace.again)
    unit, last = pursuit.lambda_max or 1.0, _last_knot(pursuit, cap)
    # The paper's tenths of `unit` all fuse too much when a few columns dominate the others.
    usual = np.geomspace(np.clip(last, unit / 100, unit / 10), 0.7 * unit, 10)
    starts = usual if lambda0 is None else as_grid(lambda0, "lambda0")
    if lambda2 is None:
        values = pursuit.solve(pursuit.no_shift, usual[0])
        reach = (np.ptp(values) if p else 0.0) or 1.0
        lambda2 = np.append(reach * np.geomspace(0.04, 0.8, 8), np.inf)
    limits = as_grid(lambda2, "lambda2", zero=False, infinite=True)
    given = None if lambda1 is None else as_grid(lambda1, "lambda1")[::-1]
    check_grid_size(len(starts), len(limits), _POINTS if given is None else len(given), p)

    shifts = _settle(pursuit, starts, limits, share_of(pace, 0, 0.6))
    lambdas = _default_lambdas(pursuit, shifts, last) if given is None else given
    solutions = _read_off(reduced, pursuit, shifts, lambdas, cap, share_of(pace, 0.6, 1))
    notices = reduced.notices()
    if not solutions.converged.all():
        cause = f"it would have more than {count(cap, 'group')}"
        if cap >= p:
            cause = "nearly collinear columns would make it inaccurate"
        notices.append(f"Each path ends where {cause}.")
    axes = {"lambda0": starts, "lambda2": limits, "lambda1": lambdas}
    again = partial(_solve, axes=axes, cap=cap)
    return PursuitSurface("pursuit", tuple(notices), axes, reduced, solutions, again, cap)


def default_cap(reduced: Reduced) -> int:
    p = max(len(reduced.columns), 1)
    by_rows = p if p < reduced.rows_left else max(len(reduced.Z) // 2, 1)
    return min(by_rows, p, max(_COLUMNS_BY_GROUPS // p, 2))


def _solve(
    reduced: Reduced, progress: Progress | None, axes: dict[str, Floats], cap: int
) -> Solutions:
    pace = Pace(progress)
    pursuit = Pursuit(reduced, pace.again)
    shifts = _settle(pursuit, axes["lambda0"], axes["lambda2"], share_of(pace, 0, 0.6))
    return _read_off(reduced, pursuit, shifts, axes["lambda1"], cap, share_of(pace, 0.6, 1))


def _settle(pursuit: Pursuit, starts: Floats, limits: Floats, progress: Progress | None) -> Floats:
    shifts = np.empty((len(starts), len(limits), len(pursuit.score)))
    for done, (i, j) in enumerate(np.ndindex(shifts.shape[:2])):
        shifts[i, j] = pursuit.shifts(float(starts[i]), float(limits[j]))[-1]
        if progress:
            progress(done / (len(starts) * len(limits)))
    return shifts


def _distinct(shifts: Floats) -> dict[bytes, Floats]:
    return {shift.tobytes(): shift for layer in shifts for shift in layer}


def _last_knot(pursuit: Pursuit, cap: int) -> float:
    """The convex path's smallest positive one."""
    knots = [stretch.knots for stretch in pursuit.stretches(pursuit.no_shift, 0.0, cap)]
    return min((float(knot) for knot in np.concatenate(knots) if knot > 0), default=1.0)


def _default_lambdas(pursuit: Pursuit, shifts: Floats, last: float) -> Floats:
    unit = pursuit.lambda_max or 1.0
    # Beyond this multiple, one stubborn path would take most of the grid for itself.
    top = min(max(unit, *map(pursuit.first_knot, _distinct(shifts).values())), 30 * unit)
    return np.geomspace(1.05 * top, np.clip(last / 2, unit / 500, unit / 10), _POINTS)


def _read_off(
    reduced: Reduced,
    pursuit: Pursuit,
    shifts: Floats,
    lambdas: Floats,
    cap: int,
    progress: Progress | None,
) -> Solutions:
    paths, distinct = {}, _distinct(shifts)
    for key, shift in distinct.items():
        paths[key] = pursuit.on_grid(shift, lambdas, cap)
        if progress:
            progress(len(paths) / len(distinct))
    values = np.array([[paths[shift.tobytes()] for shift in layer] for layer in shifts])
    # A path may have too many groups from its very start.
    values[(np.diff(np.sort(values)) > 0).sum(axis=-1) >= cap] = np.nan
    free = reduced.original_free(values, reduced.free)
    return Solutions(reduced.columns, values, free, ~np.isnan(values).any(axis=-1))

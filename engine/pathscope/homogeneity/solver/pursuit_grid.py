"""Grouping pursuit at every point of a grid of its three parameters."""

from collections.abc import Iterable

import numpy as np

from pathscope.arrays import Floats, Progress, reporting, share_of
from pathscope.fusion.residualized import Residualized
from pathscope.homogeneity.solver.pursuit import Pursuit
from pathscope.lazy import lazy_property
from pathscope.resampling.long_jobs import Pace

DEFAULT_POINTS = {"lambda0": 10, "lambda2": 9, "lambda1": 60}
_COLUMNS_BY_GROUPS = 20_000  # keeps a default surface to seconds


def default_max_groups(data: Residualized) -> int:
    """As many groups as the rows can determine, and as leave a surface quick to solve."""
    p = max(len(data.columns), 1)
    by_rows = p if p < data.residual_df else max(len(data.Z) // 2, 1)
    return min(by_rows, p, max(_COLUMNS_BY_GROUPS // p, 2))


class PursuitGrid:
    """Solves a path for every lambda0 and lambda2, and reads each off at every lambda1."""

    def __init__(self, data: Residualized, max_groups: int, progress: Progress | None) -> None:
        self._pace, self._max_groups = Pace(progress), max_groups
        self._pursuit = Pursuit(data, self._pace.again)

    def solve(self, axes: dict[str, Floats]) -> tuple[dict[str, Floats], Floats]:
        """The axes, with defaults for any missing, and the values; NaN past a path's end."""
        lambda0 = axes["lambda0"] if "lambda0" in axes else self._default_lambda0()
        lambda2 = axes["lambda2"] if "lambda2" in axes else self._default_lambda2()
        shifts = np.empty((len(lambda0), len(lambda2), len(self._pursuit.score)))
        for i, j in reporting(list(np.ndindex(shifts.shape[:2])), share_of(self._pace, 0, 0.6)):
            shifts[i, j] = self._pursuit.shifts(float(lambda0[i]), float(lambda2[j]))[-1]
        # Many points of the grid free the same pairs, and so share one path.
        distinct = {shift.tobytes(): shift for layer in shifts for shift in layer}
        lambda1 = axes["lambda1"] if "lambda1" in axes else self._default_lambda1(distinct.values())
        paths = {}
        for key, shift in distinct.items():
            paths[key] = self._pursuit.on_grid(shift, lambda1, self._max_groups)
            self._pace(0.6 + 0.4 * len(paths) / len(distinct))
        values = np.array([[paths[shift.tobytes()] for shift in layer] for layer in shifts])
        # A path may have too many groups from its very start.
        values[(np.diff(np.sort(values)) > 0).sum(axis=-1) >= self._max_groups] = np.nan
        return {"lambda0": lambda0, "lambda2": lambda2, "lambda1": lambda1}, values

    @lazy_property
    def _last_knot(self) -> float:
        """The convex path's smallest positive knot."""
        stretches = self._pursuit.stretches(self._pursuit.no_shift, 0.0, self._max_groups)
        knots = np.concatenate([stretch.knots for stretch in stretches])
        return min((float(knot) for knot in knots if knot > 0), default=1.0)

    def _default_lambda0(self) -> Floats:
        unit = self._pursuit.lambda_max or 1.0
        # The paper's tenths of `unit` all fuse too much when a few columns dominate the others.
        bottom = np.clip(self._last_knot, unit / 100, unit / 10)
        return np.geomspace(bottom, 0.7 * unit, DEFAULT_POINTS["lambda0"])

    def _default_lambda2(self) -> Floats:
        values = self._pursuit.solve(self._pursuit.no_shift, self._default_lambda0()[0])
        span = (np.ptp(values) if len(values) else 0.0) or 1.0
        return np.append(span * np.geomspace(0.04, 0.8, DEFAULT_POINTS["lambda2"] - 1), np.inf)

    def _default_lambda1(self, shifts: Iterable[Floats]) -> Floats:
        unit = self._pursuit.lambda_max or 1.0
        # Beyond this multiple, one stubborn path would take most of the grid for itself.
        top = min(max(unit, *map(self._pursuit.first_knot, shifts)), 30 * unit)
        bottom = np.clip(self._last_knot / 2, unit / 500, unit / 10)
        return np.geomspace(1.05 * top, bottom, DEFAULT_POINTS["lambda1"])

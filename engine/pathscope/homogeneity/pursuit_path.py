"""`pursuit_path`: grouping pursuit's exact path in lambda1."""

from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Frozen, Ints, Progress, number_between, whole_number
from pathscope.errors import InputError, count
from pathscope.fusion.grouped import grouped_fields
from pathscope.fusion.problem import Reduced, check_width, make_problem, reduce
from pathscope.homogeneity.fit import FusionFit
from pathscope.homogeneity.solver import homotopy
from pathscope.homogeneity.solver.pursuit import CANNOT_START, TOLERANCE, Pursuit, Stretch
from pathscope.lazy import lazy_property
from pathscope.resampling.long_jobs import Pace

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

MOST_COLUMNS = 2000
# Time grows as the square of columns times groups; this many take about ten seconds.
_MOST_COLUMNS_BY_GROUPS = 250_000


@dataclass(frozen=True, eq=False, repr=False)
class PursuitPath(Frozen):
    """Coefficients as a broken line in lambda1, constant above the first knot."""

    lambda0: float
    lambda2: float
    lambdas: Floats
    """(L,): the knots, falling. The last is 0, or else a notice says why not."""
    iterates: Floats
    """(steps, p): the coefficients at lambda0 after each difference-of-convex step."""
    names: tuple[str, ...]
    notices: tuple[str, ...]
    _reduced: Reduced
    _pursuit: Pursuit
    _shift: Floats
    _max_groups: int
    _first: Stretch
    _restarts: tuple[Floats, ...]  # where the later stretches begin; they are redone when needed

    def __repr__(self) -> str:
        head = (
            f"PursuitPath(lambda0={self.lambda0:.4g}, lambda2={self.lambda2:.4g}: "
            f"{count(len(self.names), 'column')}, {count(len(self.lambdas), 'knot')} from "
            f"{self.lambdas[0]:.4g} to {self.lambdas[-1]:.4g})"
        )
        return "\n  Note: ".join([head, *self.notices])

    @property
    def coef(self) -> Floats:
        """(L, p), at the knots. A path can have p^2 of them; `at` needs none in memory."""
        return _in_units(self._reduced, self._values(self.lambdas))

    def at(self, lambda1: float) -> Floats:
        """(p,): the coefficients at any lambda1, in the units of X."""
        return _in_units(self._reduced, self._values(self._checked(lambda1)))[0]

    def fit(self, lambda1: float) -> FusionFit:
        """The model at any lambda1, with its groups and intercept."""
        reduced, values = self._reduced, self._values(self._checked(lambda1))[0]
        free = reduced.original_free(values, reduced.free)
        return FusionFit(
            **grouped_fields(reduced, reduced.columns, values, free, False, self.notices),
            method="pursuit",
            converged=True,
            _parameters={"lambda0": self.lambda0, "lambda2": self.lambda2, "lambda1": lambda1},
        )

    @property
    def events(self) -> pd.DataFrame:
        """Each merge and split as lambda1 falls, with the `value` where its `parts` meet.

        Groups that cross without staying together make no event.
        """
        rows = [
            (lam, event, value, tuple(tuple(self._reduced.problem.named(part)) for part in parts))
            for lam, event, value, parts in self._events
        ]
        return pd.DataFrame(rows, columns=["lambda1", "event", "value", "parts"])

    def to_frame(self) -> pd.DataFrame:
        """One row per knot and column."""
        return pd.DataFrame(
            {
                "lambda1": np.repeat(self.lambdas, len(self.names)),
                "term": self.names * len(self.lambdas),
                "estimate": self.coef.ravel(),
            }
        )

    def plot(self) -> "Figure":
        from pathscope.homogeneity.show.path import whole_path_figure

        return whole_path_figure(self)

    def _checked(self, lambda1: Any) -> Floats:
        if isinstance(lambda1, bool) or not isinstance(lambda1, Real) or not float(lambda1) >= 0:
            raise InputError(f"lambda1 must be a number, 0 or more, not {lambda1!r}.")
        if float(lambda1) < self.lambdas[-1]:
            raise InputError(f"lambda1 is {float(lambda1):g}. {self.notices[-1]}")
        return np.array([lambda1], dtype=np.float64)

    def _stretch(self, number: int) -> Stretch:
        if number == 0:
            return self._first
        return self._pursuit.stretch(self._shift, self._restarts[number - 1], 0, self._max_groups)

    def _values(self, lambdas: Floats) -> Floats:
        values = np.empty((len(lambdas), len(self._shift)))
        numbers = (lambdas[:, None] < [start[-1] for start in self._restarts]).sum(axis=1)
        for number in np.unique(numbers):
            values[numbers == number] = self._stretch(number).at(lambdas[numbers == number])
        return values

    @lazy_property
    def _events(self) -> list[tuple[float, str, float, list[Ints]]]:
        events, columns = [], self._reduced.columns
        above = None
        for lam, here, after in self._segments():
            # Columns are together along a segment if they are at both its ends.
            below = np.unique(here + 1j * after, return_inverse=True)[1]
            above = np.unique(here, return_inverse=True)[1] if above is None else above
            for event, whole, pieces in (("merge", below, above), ("split", above, below)):
                pairs = np.unique(whole * len(here) + pieces)
                for group in np.flatnonzero(np.bincount(pairs // len(here)) > 1):
                    members = whole == group
                    parts = [columns[members & (pieces == k)] for k in np.unique(pieces[members])]
                    events.append((lam, event, float(here[members][0]), parts))
            above = below
        return events

    def _segments(self) -> Iterator[tuple[float, Floats, Floats]]:
        for number in range(1 + len(self._restarts)):
            stretch = self._stretch(number)
            for i in range(int((stretch.knots >= self.lambdas[-1]).sum()) - 1):
                yield float(stretch.knots[i]), stretch.values[i], stretch.values[i + 1]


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
        X: An array or a DataFrame of numbers, whose names carry through.
        y: A numeric response.
        lambda0: By default a tenth of the lambda1 at which the convex path has one group.
        lambda2: Differences beyond this are not shrunk. Infinity gives the convex penalty.
        covariates: Columns that are fitted freely and never grouped.
        robust: Standard errors allow for uneven noise (HC3). With clusters they always do.
        clusters: One label per row, such as its subject. Folds and halves take whole clusters,
            and standard errors allow for them.
        intercept: Whether to fit one.
        standardize: Group effects per standard deviation. `coef` stays in the units of X.
        network: A NetworkX graph or pairs of column names. What is grouped is then each
            coefficient over the square root of its column's degree.
        impute: `"mean"` fills missing values of X and the covariates, afresh in each fold.
        max_groups: End the path where it would have more. By default, as many as the rows allow.
        progress: Called now and then with a rough share of the work done.
    """
    check_width(X, MOST_COLUMNS, "Grouping pursuit", "Screen the columns, or use sparse CARDS.")
    reduced = reduce(
        make_problem(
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
    )
    p = len(reduced.columns)
    cap = p if max_groups is None else whole_number(max_groups, "max_groups", 1)
    if p * min(cap, p, reduced.rows_left) > _MOST_COLUMNS_BY_GROUPS:
        raise InputError(
            f"With {p:,} columns a path is limited to {_MOST_COLUMNS_BY_GROUPS // p} groups. "
            "Set max_groups to that or less, or use fewer columns."
        )
    pursuit = Pursuit(reduced)
    if lambda0 is None:
        lambda0 = pursuit.lambda_max / 10
    elif lambda0 != 0:
        lambda0 = number_between(lambda0, "lambda0", 0)
    if not isinstance(lambda2, Real) or lambda2 != np.inf:
        lambda2 = number_between(lambda2, "lambda2", 0)
    return trace_path(reduced, pursuit, float(lambda0), float(lambda2), cap, progress)


def trace_path(
    reduced: Reduced,
    pursuit: Pursuit,
    lambda0: float,
    lambda2: float,
    max_groups: int,
    progress: Progress | None = None,
) -> PursuitPath:
    shifts = pursuit.shifts(lambda0, lambda2, Pace(progress).again)
    shift, knots, restarts, first = shifts[-1], [], [], None
    for stretch in pursuit.stretches(shift, 0.0, max_groups):
        stretch = _verified(pursuit, shift, stretch)
        if first is None:
            first = stretch
            knots.append(stretch.knots[:1])
        else:
            restarts.append(stretch.row(0))
        knots.append(stretch.knots[1:])
        if progress and stretch.values.size:
            progress(min(len(np.unique(stretch.values[-1])) / max_groups, 1.0))
        if stretch.status != homotopy.FULL:
            break
    assert first is not None
    notices, end = reduced.notices(), f"The path ends at lambda1 = {stretch.knots[-1]:.4g}"
    if stretch.status == homotopy.CAPPED:
        notices.append(f"{end}, below which it has more than {count(max_groups, 'group')}.")
    elif stretch.status == homotopy.SINGULAR:
        notices.append(f"{end}: below it, nearly collinear columns make the fit inaccurate.")
    steps = [pursuit.solve(h, lambda0) for h in shifts if lambda2 < np.inf]
    return PursuitPath(
        lambda0=lambda0,
        lambda2=lambda2,
        lambdas=np.concatenate(knots),
        iterates=_in_units(reduced, np.reshape(steps, (len(steps), len(shift)))),
        names=reduced.problem.names,
        notices=tuple(notices),
        _reduced=reduced,
        _pursuit=pursuit,
        _shift=shift,
        _max_groups=max_groups,
        _first=first,
        _restarts=tuple(restarts),
    )


def _verified(pursuit: Pursuit, shift: Floats, stretch: Stretch) -> Stretch:
    """Up to the last knot before one that fails the optimality conditions."""
    failed = np.flatnonzero(pursuit.violation(shift, stretch.knots, stretch.values) > TOLERANCE)
    if not len(failed):
        return stretch
    if failed[0] == 0:
        raise InputError(CANNOT_START)
    good = slice(failed[0])
    return Stretch(stretch.knots[good], stretch.values[good], homotopy.SINGULAR)


def _in_units(reduced: Reduced, values: Floats) -> Floats:
    coef = np.zeros((len(values), len(reduced.problem.names)))
    coef[:, reduced.columns] = values
    return coef * reduced.problem.column_weights


def fused_values(path: PursuitPath, lambdas: Floats) -> Floats:
    return path._values(lambdas)

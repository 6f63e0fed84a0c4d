"""The table of group-selection methods. The library and the app both read it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Progress
from pathscope.errors import InputError, look_up
from pathscope.models.families import Family
from pathscope.selection.solver.garrote import garrote_path
from pathscope.selection.solver.lars import lars_path
from pathscope.selection.solver.penalized import lasso_path, mcp_path, scad_path
from pathscope.selection.solver.solution import Settings, Solution, Summary
from pathscope.selection.solver.start import Start


@dataclass(frozen=True)
class Gamma:
    default: float
    above: float
    grid: tuple[float, ...]


@dataclass(frozen=True)
class Method:
    name: str
    label: str
    about: str
    path: Callable[[Start, Settings, Progress | None], Solution]
    gamma: Gamma | None = None
    exact: bool = False  # piecewise linear in lambda, and so for Gaussian responses only
    takes_ridge: bool = False
    enters_by_score: bool = True  # a group is in once the norm of its score passes its threshold

    def supports(self, family: Family) -> bool:
        return family.is_linear or not self.exact

    def solve(self, start: Start, settings: Settings, progress: Progress | None) -> Solution:
        if start.lambda_max > 0:
            return self.path(start, settings, progress)
        lambdas = np.zeros(1) if settings.lambdas is None else settings.lambdas
        zeros = np.zeros(len(lambdas))
        kkt = np.full(len(lambdas), np.inf if start.separated else 0.0)
        coef = np.tile(start.coef, (len(lambdas), 1))
        return Solution(start, lambdas, coef, kkt, 0.0, lambda: Summary(zeros, zeros))


METHODS = {
    method.name: method
    for method in (
        Method(
            "lasso",
            "Group lasso",
            "Keeps or drops whole groups, and shrinks those it keeps. A stable first choice.",
            lasso_path,
        ),
        Method(
            "mcp",
            "Group MCP",
            "Leaves strong effects unshrunk, and tends to keep the fewest groups.",
            mcp_path,
            gamma=Gamma(3.0, above=1.0, grid=(1.2, 1.5, 2.0, 3.0, 4.0, 6.0, 10.0, 20.0)),
        ),
        Method(
            "scad",
            "Group SCAD",
            "Shrinks weak effects as the lasso does, and leaves strong ones unshrunk.",
            scad_path,
            gamma=Gamma(4.0, above=2.0, grid=(2.2, 2.5, 3.0, 3.7, 4.0, 6.0, 10.0, 20.0)),
        ),
        Method(
            "lars",
            "Group LARS",
            "Adds one group at a time, on an exact path of straight lines.",
            lars_path,
            exact=True,
        ),
        Method(
            "garrote",
            "Group garrote",
            "Scales each group's least-squares effect down, some of them to zero.",
            garrote_path,
            exact=True,
            takes_ridge=True,
            enters_by_score=False,
        ),
    )
}


def gamma_grid(method: str) -> tuple[float, ...]:
    if (rule := look_up("method", method, METHODS).gamma) is None:
        raise InputError(f"method={method!r} has no gamma: use 'mcp' or 'scad'.")
    return rule.grid

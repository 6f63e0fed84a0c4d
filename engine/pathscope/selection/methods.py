"""The table of group-selection methods. The library and the app both read it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from pathscope.arrays import Progress
from pathscope.errors import InputError, look_up
from pathscope.models.family import Family
from pathscope.selection.solver.block_path import BlockPath, Settings, Summary
from pathscope.selection.solver.garrote import garrote_path
from pathscope.selection.solver.kernels import COMPOSITE, EXPONENTIAL, SPARSE
from pathscope.selection.solver.lars import lars_path
from pathscope.selection.solver.penalized import lasso_path, mcp_path, scad_path, within_path
from pathscope.selection.solver.start import Start


@dataclass(frozen=True)
class SecondParameter:
    """The range, grid and wording of a method's gamma, `l1_share` or `tau`."""

    default: float
    above: float
    grid: tuple[float, ...]
    up_to: float = np.inf
    name: str = "gamma"  # of the argument
    symbol: str = "γ"
    words: str = "Concavity"
    help: str = "Lower frees strong effects from shrinkage sooner. Higher is more like the lasso."

    @property
    def label(self) -> str:
        return f"{self.words} ({self.symbol})"


@dataclass(frozen=True)
class Method:
    name: str
    label: str
    about: str
    path: Callable[[Start, Settings, Progress | None], BlockPath]
    gamma: SecondParameter | None = None  # whatever its name
    exact: bool = False  # piecewise linear in lambda, and so for Gaussian responses only
    takes_ridge: bool = False
    enters_by_score: bool = True  # a group is in once the norm of its score passes its threshold
    is_within: bool = False  # it also selects among a group's columns
    is_convex: bool = True

    def supports(self, family: Family) -> bool:
        if self.is_within:
            return not family.output
        return family.is_linear or not self.exact

    def l1_share(self, second: float | None) -> float | None:
        """The share of the threshold at which a group enters that is on single columns."""
        if not self.is_within:
            return None
        return second if self.is_convex else 1.0

    def solve(self, start: Start, settings: Settings, progress: Progress | None) -> BlockPath:
        if start.lambda_max > 0:
            return self.path(start, settings, progress)
        lambdas = np.zeros(1) if settings.lambdas is None else settings.lambdas
        zeros = np.zeros(len(lambdas))
        kkt = np.full(len(lambdas), np.inf if start.separated else 0.0)
        coef = np.tile(start.coef, (len(lambdas), 1))
        return BlockPath(start, lambdas, coef, kkt, 0.0, lambda: Summary(zeros, zeros))


_L1_SHARE = SecondParameter(
    0.5,
    above=0.0,
    grid=(0.05, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95),
    up_to=1.0,
    name="l1_share",
    symbol="a",
    words="Share on single columns",
    help="Higher drops more columns within a group. Lower keeps groups more nearly whole.",
)
_TAU = SecondParameter(
    1 / 3,
    above=0.0,
    grid=(0.05, 0.1, 0.2, 1 / 3, 0.5, 0.75),
    up_to=1.0,
    name="tau",
    symbol="τ",
    words="Coupling",
    help="Higher lets a group's other columns in more easily. Lower is more like the plain lasso.",
)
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
            gamma=SecondParameter(3.0, above=1.0, grid=(1.2, 1.5, 2.0, 3.0, 4.0, 6.0, 10.0, 20.0)),
            is_convex=False,
        ),
        Method(
            "scad",
            "Group SCAD",
            "Shrinks weak effects as the lasso does, and leaves strong ones unshrunk.",
            scad_path,
            gamma=SecondParameter(4.0, above=2.0, grid=(2.2, 2.5, 3.0, 3.7, 4.0, 6.0, 10.0, 20.0)),
            is_convex=False,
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
        Method(
            "sparse_group",
            "Sparse-group lasso",
            "Drops whole groups, and also single columns of the groups that it keeps.",
            partial(within_path, SPARSE),
            gamma=_L1_SHARE,
            is_within=True,
        ),
        Method(
            "gel",
            "Group exponential lasso",
            "Selects single columns. Once a group has one, its others enter more easily.",
            partial(within_path, EXPONENTIAL),
            gamma=_TAU,
            is_within=True,
            is_convex=False,
        ),
        Method(
            "cmcp",
            "Composite MCP",
            "Selects few columns in few groups, and leaves strong effects unshrunk.",
            partial(within_path, COMPOSITE),
            gamma=SecondParameter(3.0, above=1.0, grid=(1.5, 2.0, 3.0, 4.0, 6.0, 10.0, 20.0)),
            is_within=True,
            is_convex=False,
        ),
    )
}


def second_parameter(method: str) -> SecondParameter:
    if (rule := look_up("method", method, METHODS).gamma) is None:
        others = ", ".join(repr(name) for name, other in METHODS.items() if other.gamma)
        raise InputError(f"method={method!r} has no gamma or other second parameter: use {others}.")
    return rule


def compared_methods(
    family: Family, is_within: bool = False, has_ridge: bool = False
) -> list[Method]:
    """The methods that suit a family: those for whole groups, or if `is_within`, all."""
    return [
        method
        for method in METHODS.values()
        if method.supports(family)
        and (is_within or not method.is_within)
        and not (method.exact and has_ridge)
    ]


def titled(method: str, second: float | None) -> str:
    """A method's label, with the value of its second parameter if it has one."""
    label, rule = METHODS[method].label, METHODS[method].gamma
    return label if rule is None else f"{label} ({rule.symbol} = {second:.3g})"

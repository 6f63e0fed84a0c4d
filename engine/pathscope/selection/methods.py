"""The table of group-selection methods. The library and the app both read it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from pathscope.arrays import Progress
from pathscope.errors import InputError, look_up
from pathscope.models.family import Family
from pathscope.selection.solver.block_path import BlockPath, Settings, Summary
from pathscope.selection.solver.garrote import garrote_path
from pathscope.selection.solver.kernels import COMPOSITE, EXPONENTIAL, SPARSE
from pathscope.selection.solver.lars import lars_path
from pathscope.selection.solver.penalized import lasso_path, mcp_path, scad_path, within_path
from pathscope.selection.solver.ridge import ridge_path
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
    selects: bool = True  # False for ridge regression, which only shrinks

    def supports(self, family: Family) -> bool:
        if self.is_within:
            return not family.output
        return family.is_linear or not self.exact

    def called(self, alpha: float, has_groups: bool) -> str:
        """What a fit is, within a sentence. `has_groups` if some group has several columns."""
        if not self.selects:
            return "ridge regression"
        name = self.label if self.label.isupper() else self.label[0].lower() + self.label[1:]
        if 0 < alpha < 1:
            name = "elastic net" if self.name == "lasso" else f"{name} with a ridge"
        return f"group {name}" if has_groups and not self.is_within else name

    def check_selects(self, what: str) -> None:
        if not self.selects:
            raise InputError(
                f"Ridge regression keeps every group, so {what}. The elastic net, with alpha "
                "between 0 and 1, shrinks as it does and also selects."
            )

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
            "Lasso",
            "Drops the weak groups, and shrinks those it keeps. A stable first choice.",
            lasso_path,
        ),
        Method(
            "mcp",
            "MCP",
            "Leaves strong effects unshrunk, and tends to keep the fewest groups.",
            mcp_path,
            gamma=SecondParameter(3.0, above=1.0, grid=(1.2, 1.5, 2.0, 3.0, 4.0, 6.0, 10.0, 20.0)),
            is_convex=False,
        ),
        Method(
            "scad",
            "SCAD",
            "Shrinks weak effects as the lasso does, and leaves strong ones unshrunk.",
            scad_path,
            gamma=SecondParameter(4.0, above=2.0, grid=(2.2, 2.5, 3.0, 3.7, 4.0, 6.0, 10.0, 20.0)),
            is_convex=False,
        ),
        Method(
            "ridge",
            "Ridge",
            "Shrinks every effect and drops none. It is for predicting from many small effects.",
            ridge_path,
            enters_by_score=False,
            selects=False,
        ),
        Method(
            "lars",
            "LARS",
            "Adds one group at a time, on an exact path of straight lines.",
            lars_path,
            exact=True,
        ),
        Method(
            "garrote",
            "Garrote",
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


def with_alpha(method: Method, alpha: Any) -> tuple[Method, float]:
    """The method that is fitted, and its checked alpha. At 0 only the ridge is left of any."""
    if isinstance(alpha, bool) or not isinstance(alpha, Real) or not 0 <= float(alpha) <= 1:
        raise InputError(f"alpha must be from 0 to 1, not {alpha!r}.")
    if alpha != 1 and method.exact:
        raise InputError(f"method={method.name!r} cannot mix in a ridge: leave alpha at 1.")
    if not method.selects and alpha not in (0, 1):
        raise InputError(
            f"method='ridge' has no use for alpha={alpha!r}. For the elastic net, use 'lasso'."
        )
    return (method, float(alpha)) if alpha and method.selects else (METHODS["ridge"], 0.0)


def second_parameter(method: str) -> SecondParameter:
    if (rule := look_up("method", method, METHODS).gamma) is None:
        others = ", ".join(repr(name) for name, other in METHODS.items() if other.gamma)
        raise InputError(f"method={method!r} has no gamma or other second parameter: use {others}.")
    return rule


def compared_methods(family: Family, own: Method | None = None, alpha: float = 1.0) -> list[Method]:
    """The methods that suit a family and select whole groups, and those of the kind of `own`."""
    if alpha == 0:
        return [METHODS["ridge"]]
    is_within = own is not None and own.is_within
    return [
        method
        for method in METHODS.values()
        if method.supports(family)
        and (is_within or not method.is_within)
        and (method.selects or method is own)
        and not (method.exact and alpha != 1)
    ]


def titled(method: Method, second: float | None, alpha: float, has_groups: bool) -> str:
    """What a fit is, within a sentence, with any second parameter and any alpha of a mixture."""
    values = [] if method.gamma is None else [f"{method.gamma.symbol} = {second:.3g}"]
    if 0 < alpha < 1:
        values.append(f"α = {alpha:.3g}")
    name = method.called(alpha, has_groups)
    return f"{name} ({', '.join(values)})" if values else name

"""A path model on complete numbers: which equation has which terms."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, compress

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.lazy import lazy_property
from pathscope.models.basis import independent_columns
from pathscope.models.family import Family
from pathscope.models.response import Response

Term = tuple[int, ...]
"""The columns whose product it is; none for the intercept."""
Route = tuple[int, ...]
"""The mediators that an indirect effect runs through, by their places among the mediators."""


@dataclass(frozen=True)
class Equation:
    target: int
    family: Family
    terms: tuple[Term, ...]
    n_free: int  # the first terms are the intercept and the covariates


@dataclass(frozen=True, eq=False)
class Contrast:
    """A change of the exposure's columns."""

    name: str
    before: Floats
    after: Floats


@dataclass(frozen=True, eq=False)
class PathModel:
    values: Floats  # (n, columns)
    names: tuple[str, ...]
    exposures: tuple[int, ...]
    equations: tuple[Equation, ...]  # of the mediators, and then of the outcome
    contrasts: tuple[Contrast, ...]
    w: Floats  # summing to one
    clusters: Ints | None = None
    moderator: int | None = None
    status: Floats | None = None
    is_serial: bool = False

    @property
    def outcome(self) -> Equation:
        return self.equations[-1]

    @property
    def mediators(self) -> list[int]:
        return [equation.target for equation in self.equations[:-1]]

    @lazy_property
    def routes(self) -> list[Route]:
        k = len(self.mediators)
        lengths = range(1, k + 1) if self.is_serial else [1]
        return [route for length in lengths for route in combinations(range(k), length)]

    @property
    def has_interaction(self) -> bool:
        return any((x, m) in self.outcome.terms for x in self.exposures for m in self.mediators)

    @property
    def is_weighted(self) -> bool:
        return bool(np.ptp(self.w) > 0)

    def route_name(self, route: Route) -> str:
        return " → ".join(self.names[self.mediators[j]] for j in route)

    def term_name(self, term: Term) -> str:
        return " × ".join(self.names[column] for column in term) or "(Intercept)"

    def design(self, terms: Sequence[Term]) -> Floats:
        columns = [self.values[:, list(term)].prod(axis=1) for term in terms]
        return np.reshape(columns, (len(terms), len(self.values))).T

    def response(self, equation: Equation) -> Response:
        status = self.status if equation.family.has_times else None
        return Response(self.values[:, equation.target], status=status)


def equation_of(
    values: Floats,
    target: int,
    family: Family,
    covariates: Sequence[int],
    terms: Sequence[Term],
    intercept: bool = True,
) -> Equation:
    """An equation, without the covariates that are collinear with the ones before them."""
    is_centred = intercept or family.has_times
    columns = values[:, list(covariates)]
    centred = columns - columns.mean(axis=0) if is_centred else columns
    rounding = 1e-7 * np.linalg.norm(centred, axis=0) + 1e-13 * np.linalg.norm(columns, axis=0)
    kept: list[Term] = [(j,) for j in compress(covariates, independent_columns(centred, rounding))]
    free = [(), *kept] if intercept and not family.has_times else kept
    return Equation(target, family, (*free, *terms), len(free))


def contrasts_of(names: Sequence[str], X: Floats, is_linear: bool) -> tuple[Contrast, ...]:
    """A contrast for each column: between its two values, or of one unit about its mean.

    Where effects are straight lines, two values that are not 1 apart also give a unit's effect.
    """
    is_two_valued = np.array([len(np.unique(column)) == 2 for column in X.T])
    rest, contrasts = np.where(is_two_valued, X.min(axis=0), X.mean(axis=0)), []
    for j, name in enumerate(names):
        before, after = rest.copy(), rest.copy()
        if is_two_valued[j]:
            after[j] = before[j] + 1 if is_linear else X[:, j].max()
        else:
            before[j], after[j] = rest[j] - 0.5, rest[j] + 0.5
        contrasts.append(Contrast(name, before, after))
    return tuple(contrasts)

"""The outcome that a fitted model expects when each route sees its own value of the exposure.

Effects are differences of such outcomes. Mediators' errors are normal, so they are integrated out
without simulation. Every array has a row for each set of estimates.
"""

from collections.abc import Collection
from functools import cache
from itertools import pairwise, product

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import expit

from pathscope.arrays import Floats
from pathscope.planned.solver.model import Contrast, PathModel, Route, Term
from pathscope.planned.solver.system import Estimates

SUMMARIES = ("total indirect", "direct", "total", "pure indirect", "total direct")


class Paths:
    """The potential outcomes of a fitted model, with the moderator `at` one value.

    A `marginal` outcome is a mean or a risk, averaged over the rows.
    Otherwise the covariates are at their means, and odds or hazards are on the log scale.
    """

    def __init__(
        self, model: PathModel, estimates: Estimates, weights: Floats, at: float, marginal: bool
    ) -> None:
        self._model, self._estimates, self._weights, self._at = model, estimates, weights, at
        self._is_risk = marginal and model.outcome.family.has_classes
        self._has_classes = [equation.family.has_classes for equation in model.equations[:-1]]
        self._by_row = self._is_risk or (
            marginal and model.outcome.family.is_linear and any(self._has_classes)
        )
        self._bases = [self._base(place) for place in range(len(model.equations))]

    def effects(self, contrast: Contrast) -> Floats:
        """Each route's effect, with the others at the contrast's end, and then `SUMMARIES`."""
        routes, before, after = self._model.routes, contrast.before, contrast.after
        neither, both = self.outcome(before, contrast, ()), self.outcome(after, contrast, routes)
        direct = self.outcome(after, contrast, ())
        each = [
            both - (self.outcome(after, contrast, set(routes) - {route}) if routes[1:] else direct)
            for route in routes
        ]
        indirect = self.outcome(before, contrast, routes)
        summaries = (
            both - direct,
            direct - neither,
            both - neither,
            indirect - neither,
            both - indirect,
        )
        return np.column_stack([*each, *summaries])

    def outcome(self, x: Floats, contrast: Contrast, moved: Collection[Route]) -> Floats:
        """The potential outcome at exposure `x`, with the `moved` routes at the contrast's end."""
        levels = self._levels(contrast.before)
        for route in moved:
            levels[route[-1]] = levels[route[-1]] + self.shift(route, contrast)
        slopes = [self._slope_at(mediator, x) for mediator in self._model.mediators]
        eta, classes = self._bases[-1] + self._exposed(-1, x), []
        for level, slope, has_classes in zip(levels, slopes, self._has_classes, strict=True):
            if has_classes:
                classes.append((expit(level), slope))
            else:
                eta = eta + slope * level
        if self._model.outcome.family.is_linear:
            return self._mean(eta + sum(chance * slope for chance, slope in classes))
        variance = self._variance(slopes)
        if not self._is_risk:
            mixed = sum(np.log1p(chance * np.expm1(slope)) for chance, slope in classes)
            return self._mean(eta + variance / 2 + mixed)
        risk = np.zeros(eta.shape)
        for values in product((0, 1), repeat=len(classes)):
            share, shifted = 1.0, eta
            for value, (chance, slope) in zip(values, classes, strict=True):
                share, shifted = share * (chance if value else 1 - chance), shifted + value * slope
            risk += share * _logistic_normal(shifted, variance)
        return self._mean(risk)

    def controlled(self, contrast: Contrast, values: Floats) -> Floats:
        """The direct effect on the linear predictor, with the mediators held at these values."""
        change = self._exposed(-1, contrast.after - contrast.before)
        for mediator, value in zip(self._model.mediators, values, strict=True):
            slopes = [self._slope_at(mediator, x) for x in (contrast.after, contrast.before)]
            change = change + value * (slopes[0] - slopes[1])
        return change[:, 0]

    def shift(self, route: Route, contrast: Contrast) -> Floats:
        """What the contrast adds to the route's last mediator, along that route."""
        shift = self._exposed(route[0], contrast.after - contrast.before)
        for earlier, later in pairwise(route):
            shift = shift * self.slope(later, self._model.mediators[earlier])
        return shift

    def slope(self, place: int, column: int) -> Floats:
        """A column's slope in the equation at that place, at the moderator's value."""
        moderator = self._model.moderator
        moderated = 0.0 if moderator is None else self._at * self._coef(place, (column, moderator))
        return self._coef(place, (column,)) + moderated

    def _coef(self, place: int, term: Term) -> Floats:
        terms, coef = self._model.equations[place].terms, self._estimates.coef[place]
        return coef[:, [terms.index(term)]] if term in terms else np.zeros((len(coef), 1))

    def _base(self, place: int) -> Floats:
        """The part of an equation that neither the exposure nor a mediator changes."""
        model, equation = self._model, self._model.equations[place]
        coef = self._estimates.coef[place][:, : equation.n_free]
        free = model.design(equation.terms[: equation.n_free])
        base = (
            coef @ free.T if self._by_row else (coef * (self._weights @ free)).sum(axis=1)[:, None]
        )
        return (
            base
            if model.moderator is None
            else base + self._at * self._coef(place, (model.moderator,))
        )

    def _exposed(self, place: int, x: Floats) -> Floats:
        return (
            np.hstack([self.slope(place, column) for column in self._model.exposures]) @ x[:, None]
        )

    def _slope_at(self, mediator: int, x: Floats) -> Floats:
        products = np.hstack(
            [self._coef(-1, (column, mediator)) for column in self._model.exposures]
        )
        return self.slope(-1, mediator) + products @ x[:, None]

    def _levels(self, x: Floats) -> list[Floats]:
        """Each mediator's mean or log odds."""
        levels: list[Floats] = []
        for place, base in enumerate(self._bases[:-1]):
            earlier = zip(
                self._model.mediators, levels if self._model.is_serial else (), strict=False
            )
            levels.append(
                base
                + self._exposed(place, x)
                + sum(self.slope(place, m) * level for m, level in earlier)
            )
        return levels

    def _variance(self, slopes: list[Floats]) -> Floats:
        """The variance that the mediators' errors add to the outcome's linear predictor."""
        loads = np.hstack([np.zeros((len(self._weights), 0)), *slopes])
        for later in reversed(range(len(slopes) if self._model.is_serial else 0)):
            for earlier, mediator in enumerate(self._model.mediators[:later]):
                loads[:, earlier] += loads[:, later] * self.slope(later, mediator)[:, 0]
        return np.einsum("bi,bij,bj->b", loads, self._estimates.covariance, loads)[:, None]

    def _mean(self, values: Floats) -> Floats:
        return (values * self._weights).sum(axis=1) if self._by_row else values[:, 0]


def _logistic_normal(eta: Floats, variance: Floats) -> Floats:
    """The mean of expit over a normal error, by quadrature: finely for a single estimate."""
    typical = float(np.nan_to_num(variance, posinf=0).mean())
    nodes, weights = _quadrature(150 if len(eta) == 1 else int(min(8 + 4 * typical, 60)))
    spread = np.sqrt(np.maximum(variance, 0))
    odds, total = np.exp(np.clip(-eta, -300, 300)), np.zeros(eta.shape)
    for node, weight in zip(nodes, weights, strict=True):
        total += weight / (1 + odds * np.exp(np.minimum(node * spread, 300)))
    return total


@cache
def _quadrature(size: int) -> tuple[Floats, Floats]:
    nodes, weights = hermegauss(size)
    return nodes, weights / weights.sum()

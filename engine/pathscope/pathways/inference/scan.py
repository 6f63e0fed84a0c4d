"""A multi-locus mixed model's tests of one outcome, for mediators too many for one regression.

A mediator that is left out of the outcome's equation lends its effect to its neighbours. So the
clear ones are fixed, all others have a random effect, and each is tested against its close rivals.
"""

from typing import Any

import numpy as np
from scipy.special import expit, softmax, stdtr, stdtrit

from pathscope.arrays import Floats, Ints, largest
from pathscope.pathways.inference.dependence import cluster_deflation
from pathscope.pathways.inference.mixed import MixedFit, Spectrum
from pathscope.pathways.inference.outliers import outlier_deflation
from pathscope.pathways.solver.residuals import Residuals

_POOL = 2500  # the most mediators that the stepwise search works on at once
_MOST_SCREENS = 6
_MOST_FIXED = 100
_CELLS_AT_ONCE = 2_000_000
# What a Bayes factor pays for the unknown size of an effect that is near the limit of detection.
_OCCAM = 0.2


def mixed_deflation(
    residuals: Residuals, axes: Floats, fit: MixedFit, contrast: Floats, residual: Floats, t: float
) -> float:
    """The factor, at most 1, that corrects a rotated contrast's t for outliers and clusters."""
    root = np.sqrt(fit.variances)
    white = axes @ (contrast * root), axes @ (residual * root)
    for_outliers = outlier_deflation(axes @ contrast, axes @ residual, t)
    return min(for_outliers, cluster_deflation(residuals, *white, t, fit.df))


class Scan:
    def __init__(self, residuals: Residuals, spectrum: Spectrum, y: Floats) -> None:
        self._residuals, self._scaled, self._axes = residuals, residuals.scaled, spectrum.axes
        self._p = int(np.count_nonzero(residuals.norms))
        self.fixed: list[int] = []
        rotated = y @ self._axes / np.linalg.norm(y)
        self._fit = MixedFit(spectrum.eigenvalues, self._rotated([]), rotated)
        for _ in range(_MOST_SCREENS if len(self._scaled) > _POOL else 1):
            before, score = set(self.fixed), self._axes @ self._fit.testing.projected(self._fit.y)
            self._step_through(largest(np.abs(self._scaled @ score), _POOL))
            if set(self.fixed) == before:
                break
        self._t = self._every_t()
        # The log odds that a mediator whose t is 0 has an effect after all.
        self._prior = np.log(_OCCAM * max(len(self.fixed), 1) / self._p)
        # A mediator that was fixed by luck has taken more than its share of the noise.
        squares = self._t[self.fixed] ** 2
        luck = np.zeros(len(self._t))
        luck[self.fixed] = squares * expit(-self._prior - squares / 2)
        self._deflation = 1 / np.sqrt(1 + (luck.sum() - luck) / len(self._fit.y))

    def uncorrected_p(self) -> Floats:
        """Every mediator's p-value before the corrections, which can only raise it."""
        return 2 * stdtr(self._fit.df - 1, -self._t * self._deflation)

    def corrected_p(self, j: int, neighbours: Ints) -> float:
        """Mediator j's p-value, corrected for outliers, clusters and correlated neighbours.

        It is averaged over which neighbour, if any, carries the effect if j does not.
        Given that one does, j's sign is the one that it borrows, so that test is one-sided.
        """
        fit, others = self._fit, self._rotated([k for k in neighbours if k not in self.fixed])
        testing, residual = fit.testing, fit.residual
        if j in self.fixed:
            place = self.fixed.index(j)
            testing, residual = fit.testing_without(place), fit.residual_without(place)
        [mediator] = self._rotated([j])
        contrast, theirs = testing.projected(mediator), testing.projected(others)
        deflation = mixed_deflation(
            self._residuals, self._axes, fit, contrast, residual, self._t[j]
        )
        deflation *= self._deflation[j]
        alone = 2 * stdtr(fit.df - 1, -deflation * self._t[j])
        overlap, sizes = others @ contrast, (others * theirs).sum(axis=1)
        # Closer than the closest of p unrelated mediators would be.
        least = min(2 * np.log(self._p) / len(fit.y), 0.5) * (mediator @ contrast)
        is_rival = (overlap**2 > least * sizes) & (sizes > 1e-9)
        theirs, slopes = theirs[is_rival], overlap[is_rival] / sizes[is_rival]
        apart = contrast - slopes[:, None] * theirs
        t_apart = fit.t_of(apart) * np.sign(contrast @ fit.y)
        t_apart[(apart**2).sum(axis=1) < 1e-12 * (contrast @ contrast)] = 0.0  # a copy of j
        weights = softmax(np.append(0.0, self._prior + fit.t_of(theirs) ** 2 / 2))
        return max(float(weights @ np.append(alone, stdtr(fit.df, -deflation * t_apart))), alone)

    def _rotated(self, members: list[int] | Ints) -> Floats:
        return self._scaled[members] @ self._axes

    def _threshold(self, size: int) -> float:
        """The |t| needed to be one of `size` fixed: a p-value under 1/p, less for the first few."""
        return -float(stdtrit(self._fit.df, min(size / 3, 1.0) / self._p / 2))

    def _step_through(self, pool: Ints) -> None:
        """Stepwise selection: drop the weakest or add the strongest, until a set recurs."""
        candidates, seen = self._rotated(pool), {frozenset(self.fixed)}
        most = min(len(self._fit.y) // 4, _MOST_FIXED)
        while True:
            fit, fixed = self._fit, list(self.fixed)
            held = np.abs(fit.t_of(fit.testing.contrasts))
            if fixed and held.min() < self._threshold(len(fixed)):
                del fixed[held.argmin()]
            elif len(fixed) < most and fit.rss > 1e-10:
                fixed += [int(pool[i]) for i in self._strongest(candidates)]
            if frozenset(fixed) in seen:
                return
            seen.add(frozenset(fixed))
            self.fixed, self._fit = fixed, MixedFit(fit.eigenvalues, self._rotated(fixed), fit.y)

    def _strongest(self, candidates: Floats) -> list[int]:
        fit, threshold = self._fit, self._threshold(len(self.fixed) + 1)
        t = fit.t_if_added(candidates)
        for i in np.argsort(-t)[: min(int((t > threshold).sum()), 20)]:
            contrast = self._axes @ fit.testing.projected(candidates[i])
            deflation = outlier_deflation(contrast, self._axes @ fit.residual, t[i], margin=1)
            if t[i] * deflation > threshold:
                return [int(i)]
        return []

    def _every_t(self) -> Floats:
        """Every mediator's |t|. Among very many, single precision halves the time."""
        kind: Any = np.float32 if self._scaled.size > 10 * _CELLS_AT_ONCE else np.float64
        axes, step = self._axes.astype(kind), max(_CELLS_AT_ONCE // len(self._axes), 1)
        blocks = (self._scaled[at : at + step] for at in range(0, len(self._scaled), step))
        t = np.concatenate([self._fit.t_if_added(block.astype(kind) @ axes) for block in blocks])
        t[self.fixed] = np.abs(self._fit.t_of(self._fit.testing.contrasts))
        return t

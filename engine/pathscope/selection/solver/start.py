"""Where every path begins: the fit of the unpenalized terms alone."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from pathscope.arrays import Bools, Floats, Ints
from pathscope.lazy import lazy_property
from pathscope.models.curvature import weighted_gram
from pathscope.models.family import Family, RowLoss
from pathscope.models.losses import Loss, best_fit
from pathscope.selection.solver.orthonormal import Orthonormal, orthonormalize
from pathscope.selection.solver.problem import Problem

SATURATED = 0.99
"""The share of the deviance explained at which a path stops."""
_WIDEST_LOG_HAZARDS = 15.0  # their standard deviation


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """The unpenalized Gaussian fit of every column; of least norm if `rank` falls short."""

    coef: Floats
    rank: int
    noise_variance: float


@dataclass(frozen=True, eq=False)
class Start:
    design: Orthonormal
    family: Family
    loss: Loss
    ridge: float  # the factor on half a block's squared norm, over its threshold
    level: Floats  # (width,): the fit of the intercept alone
    coef: Floats  # (q * width,), zero outside the free block
    residual: Floats
    score: Floats  # (q * width,)
    null_deviance: float  # per unit weight, at that level
    lambda_max: float = 0.0  # zero if nothing is left to select
    separated: bool = False  # the unpenalized terms alone drive the fit to infinity

    @property
    def w(self) -> Floats:
        return self.loss.w

    def only(self, blocks: Ints | None) -> "Start":
        """The same start on these blocks alone; with None, on all."""
        if blocks is None:
            return self
        indices = self.design.indices(self.design.directions(blocks))
        design = self.design.only(blocks)
        return replace(self, design=design, coef=self.coef[indices], score=self.score[indices])

    def saturated(self, deviance: float, eta: Floats) -> bool:
        """Whether a fit is so nearly perfect that the path should stop.

        Counts can truly be 99% explained, so Poisson stops only if it could interpolate. A Cox
        model diverges long before that share, since it cannot order tied events.
        """
        q, n = self.design.Z.shape
        if self.family.has_times and self.w @ eta**2 > _WIDEST_LOG_HAZARDS**2:
            return True
        can_diverge = self.family.can_separate or (not self.loss.is_quadratic and q >= n)
        return can_diverge and deviance < (1 - SATURATED) * self.null_deviance

    def predictor(self, coef: Floats) -> Floats:
        return self.loss.predictor(coef, self.design.Z)

    def deviance(self, coef: Floats) -> Floats:
        """The deviance per unit weight at each row of `coef`."""
        if not np.isfinite(coef).all():  # one class, or only zero counts: a perfect fit
            return np.zeros(len(coef))
        if self.family.is_linear and "gram" in vars(self):
            steps = coef - self.coef
            left = self.w @ self.residual**2
            deviances = left + ((steps @ self.gram - 2 * self.score) * steps).sum(axis=1)
            if deviances.min() > 1e-3 * left:  # or rounding would matter
                return deviances
        return np.maximum(self.loss.deviances(self.predictor(coef)), 0.0)

    def in_original_units(self, coef: Floats) -> tuple[Floats, Floats]:
        """(L, p) coefficients and (L,) intercepts, with a last axis of outputs if there are any."""
        width = self.loss.width
        parts = [self.design.to_original(coef[:, k::width]) for k in range(width)]
        slopes = parts[0][0][..., None] if width == 1 else np.stack([b for b, _ in parts], axis=-1)
        intercepts = np.stack([a for _, a in parts], axis=-1) + self.loss.shift
        return self.loss.to_outputs(slopes), self.loss.to_outputs(intercepts)

    @lazy_property
    def gram(self) -> Floats:
        return weighted_gram(self.design.Z, self.w)

    @lazy_property
    def least_squares(self) -> LeastSquares | None:
        """The fit of every column, given one Gaussian response and more rows than directions.

        It reuses the Gram matrix that descent needs, where a `Regression` would factor the rows.
        """
        Z, root = self.design.Z, np.sqrt(self.w)
        q, n = Z.shape
        if not self.family.is_linear or not 0 < q < n:
            return None
        assert isinstance(self.loss, RowLoss)
        gram, y = self.gram, self.loss.y
        cholesky, failed = linalg.lapack.dpotrf(gram)
        if not failed and linalg.lapack.dpocon(cholesky, np.abs(gram).sum(axis=0).max())[0] > 1e-7:
            coef, rank = self.coef + linalg.cho_solve((cholesky, False), self.score), q
        else:
            coef, _, rank, _ = np.linalg.lstsq((Z * root).T, root * y, rcond=1e-10)
        variance = n * float(self.w @ (y - coef @ Z) ** 2) / (n - rank)
        return LeastSquares(coef, int(rank), variance)


def _ridge(problem: Problem, loss: Loss, level: Floats) -> float:
    """The ridge's factor. A threshold has the response's units, and a ridge has none."""
    if problem.alpha == 0:
        return loss.scale
    spread = 1.0
    if problem.scale_ridge and loss.is_quadratic:
        variance = loss.at(loss.predictor(level, np.ones((1, len(loss.w)))))[1] / loss.width
        spread = float(np.sqrt(variance)) or 1.0
    return loss.scale * (1 - problem.alpha) / problem.alpha / spread


def make_start(problem: Problem, rows: Bools | None = None) -> Start:
    """Orthonormalize the design and fit the unpenalized terms, on these rows or on all."""
    # X is left out, since `orthonormalize` picks its rows without copying it whole.
    sample = problem.sample if rows is None else replace(problem.sample, columns={}).take(rows)
    family, response, w = sample.family, sample.response, sample.weights
    loss = family.loss(response, w, problem.intercept)
    level, width = loss.null_level(), loss.width
    level = level if problem.intercept else np.zeros(width)
    design = orthonormalize(problem, rows, w, width)
    known = design, family, loss, _ridge(problem, loss, level)
    ones, coef = np.ones((1, len(w))), np.zeros(width * len(design.Z))
    if problem.intercept and loss.is_constant:
        coef[:width] = level
        return Start(*known, level, coef, np.zeros(len(w)), np.zeros_like(coef), 0.0)
    if problem.intercept:
        level = level if response.offset is None else best_fit(loss, ones, level)
        coef[:width] = level

    null_residual, null_deviance = loss.at(loss.predictor(level, ones))
    free, end = design.Z[: design.n_free], width * design.n_free
    residual, deviance = null_residual, null_deviance
    if design.n_free > problem.intercept:
        coef[:end] = best_fit(loss, free, coef[:end])
        residual, deviance = loss.at(loss.predictor(coef[:end], free))
    score = loss.score(residual, design.Z)
    separated = family.can_separate and deviance < (1 - SATURATED) * null_deviance
    rounding = 1e-12 * np.sqrt((w * null_residual**2).sum())
    is_perfect = family.has_times and null_deviance < 1e-12
    exhausted = separated or is_perfect or design.norms(score)[1:].max(initial=0.0) <= rounding
    lambda_max = 0.0 if exhausted else float(design.entry_levels(score).max())
    return Start(*known, level, coef, residual, score, null_deviance, lambda_max, separated)

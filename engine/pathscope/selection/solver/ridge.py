"""Ridge regression: the loss plus `v * lambda * sum_g m_g ||b_g||² / 2`, which selects nothing.

The objective is smooth, so Newton's method solves it. One eigendecomposition of the Hessian gives
a step at every lambda: the exact answer for a sum of squares, and a good one for a likelihood until
its curvature has changed.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import linalg

from pathscope.arrays import Floats, Progress
from pathscope.errors import InputError
from pathscope.models.losses import Loss
from pathscope.selection.solver.block_path import BlockPath, Settings, Summary
from pathscope.selection.solver.penalized import saturation_notice
from pathscope.selection.solver.start import Start

# The grid starts where no direction keeps over 1% of its fit, and ends where each keeps 99.9%.
_FIRST, _LAST = 100.0, 1e-3
_ROUNDING = 1e-12  # of the largest eigenvalue
_GOOD_STEP = 0.5  # a step that cuts the gradient by less calls for a fresh Hessian
_MOST_STEPS, _MOST_HALVINGS = 200, 40
_MOST_FOR_CLASSES = 4000  # coefficients


@dataclass(frozen=True, eq=False)
class _Basis:
    """The free directions, then at most n others on which the penalty is a plain sum of squares."""

    rows: Floats
    n_free: int
    roots: Floats  # of each penalized direction's multiplier
    from_rows: Floats | None  # on a wide design, each new direction as a combination of the n rows

    @staticmethod
    def of(start: Start) -> "_Basis":
        design = start.design
        roots = np.sqrt(np.repeat(design.multipliers[1:], design.ranks[1:]))
        free, scaled = design.Z[: design.n_free], design.Z[design.n_free :] / roots[:, None]
        from_rows = None
        if len(scaled) > len(start.w):  # the answer lies in the span of the rows
            values, vectors = np.linalg.eigh(scaled.T @ scaled)
            real = values > _ROUNDING * values[-1]
            lengths, vectors = np.sqrt(values[real])[:, None], vectors[:, real].T
            scaled, from_rows = vectors * lengths, vectors / lengths
        return _Basis(np.vstack([free, scaled]), len(free), roots, from_rows)

    def on_design(self, start: Start, coef: Floats) -> Floats:
        """Carry (L, directions, width) coefficients to (L, q * width) ones of the design."""
        free, rest = coef[:, : self.n_free], coef[:, self.n_free :]
        if self.from_rows is not None:
            by_row = np.tensordot(self.from_rows, rest, (0, 1))
            rest = np.tensordot(start.design.Z[self.n_free :], by_row, 1).swapaxes(0, 1)
            rest = rest / self.roots[:, None]
        return np.concatenate([free, rest / self.roots[:, None]], axis=1).reshape(len(coef), -1)


class _Hessian:
    """The loss's Hessian at one fit, with the free directions taken out of the penalized ones."""

    def __init__(self, loss: Loss, basis: _Basis, eta: Floats) -> None:
        self._inverse, self._lean, rest = _without_free(loss, basis, eta)
        values, vectors = np.linalg.eigh(rest)
        self.values, self._vectors = np.maximum(values, 0.0), vectors
        self.floor = _ROUNDING * self.values[-1]

    def step(self, gradient: Floats, penalty: float) -> Floats:
        """Newton's step when `penalty` is added to the penalized part of the diagonal."""
        by_copy = gradient.reshape(len(self._inverse) + len(self.values), -1)
        free, rest = by_copy[: len(self._inverse)], by_copy[len(self._inverse) :]
        curvature = self.values + penalty
        curvature[curvature <= self.floor] = np.inf
        along = self._vectors.T @ (rest - self._lean.T @ free)
        moved = self._vectors @ (along / curvature[:, None])
        return np.vstack([self._inverse @ free - self._lean @ moved, moved]).reshape(gradient.shape)


def _without_free(loss: Loss, basis: _Basis, eta: Floats) -> tuple[Floats, Floats, Floats]:
    """The free block's inverse, the other directions' regression on it, and what that leaves."""
    curvature = loss.curvature(eta, 1e-14)
    whole, k = curvature.gram(basis.rows), curvature.width * basis.n_free
    inverse = np.asarray(np.linalg.pinv(whole[:k, :k], hermitian=True), dtype=np.float64)
    lean = inverse @ whole[:k, k:]
    return inverse, lean, whole[k:, k:] - whole[k:, :k] @ lean


class _Newton:
    """The fit at one penalty after another. `coef` has a row for each direction of the basis."""

    def __init__(self, start: Start, basis: _Basis) -> None:
        self._loss, self._basis = start.loss, basis
        self._is_penalized = (np.arange(len(basis.rows)) >= basis.n_free)[:, None]
        self.coef = np.zeros((len(basis.rows), start.loss.width))
        self.coef[: basis.n_free] = start.coef.reshape(-1, start.loss.width)[: basis.n_free]
        self.eta, self._score, self.deviance = self._evaluate(self.coef)
        self.hessian = _Hessian(start.loss, basis, self.eta)

    def solve(self, penalty: float, tolerance: float, most_steps: int) -> float:
        """Move to this penalty, and return the norm of the gradient there."""
        gradient, is_fresh = self._gradient(penalty), self._loss.is_quadratic
        for _ in range(most_steps):
            before = np.linalg.norm(gradient)
            has_moved = self._descend(self.hessian.step(gradient, penalty), penalty)
            gradient = self._gradient(penalty)
            after = np.linalg.norm(gradient)
            if after <= tolerance or (is_fresh and (not has_moved or after == before)):
                break
            if self._loss.is_quadratic:
                if after > _GOOD_STEP * before:  # only rounding is left
                    break
            elif is_fresh := bool(after > _GOOD_STEP * before):
                self.hessian = _Hessian(self._loss, self._basis, self.eta)
        return float(np.linalg.norm(gradient))

    def _descend(self, step: Floats, penalty: float) -> bool:
        """Take the step, halved until the objective does not rise. Return whether it could."""
        objective = self._objective(self.coef, self.deviance, penalty)
        for _ in range(_MOST_HALVINGS):
            eta, score, deviance = self._evaluate(coef := self.coef + step)
            is_lower = self._objective(coef, deviance, penalty) <= objective + 1e-13 * abs(
                objective
            )
            if is_lower or self._loss.is_quadratic:
                self.coef, self.eta, self._score, self.deviance = coef, eta, score, deviance
                return True
            step = step / 2
        return False

    def _evaluate(self, coef: Floats) -> tuple[Floats, Floats, float]:
        eta = self._loss.predictor(coef.ravel(), self._basis.rows)
        residual, deviance = self._loss.at(eta)
        return eta, self._loss.score(residual, self._basis.rows).reshape(coef.shape), deviance

    def _gradient(self, penalty: float) -> Floats:
        return self._score - penalty * self._is_penalized * self.coef

    def _objective(self, coef: Floats, deviance: float, penalty: float) -> float:
        return (deviance + penalty * float((coef[self._basis.n_free :] ** 2).sum())) / 2


def ridge_path(start: Start, settings: Settings, progress: Progress | None) -> BlockPath:
    design, basis, v = start.design, _Basis.of(start), start.ridge
    _check_size(start, basis)
    newton = _Newton(start, basis)
    null = newton.hessian
    top = _FIRST * float(null.values[-1]) / v
    lambdas = settings.lambdas
    if lambdas is None:
        weakest = float(null.values[null.values > null.floor].min()) / v
        ratio = settings.lambda_min_ratio or _LAST * weakest / top
        lambdas = top * np.geomspace(1, ratio, settings.n_lambdas)
    # Times this, the gradient's norm bounds every group's, as a share of the largest first score.
    unit = basis.roots.max() / (design.entry_levels(start.score) * design.group_weights).max()

    found, kkt, deviance, notices = [], [], [], []
    for i, lam in enumerate(lambdas.tolist()):
        if progress:
            progress(i / len(lambdas))
        # The error in the coefficients is up to the gradient over the penalty.
        tolerance = settings.tol / unit * min(max(lam, 1e-3), 0.1)
        violation = unit * newton.solve(v * lam, tolerance, min(settings.max_iter, _MOST_STEPS))
        # Any lambda above 0 has a finite fit, so one that was asked for is always solved.
        may_stop = i > 0 and (settings.lambdas is None or lam == 0)
        if may_stop and start.saturated(newton.deviance, newton.eta):
            notices.append(saturation_notice(start, lam))
            break
        found.append(newton.coef)
        kkt.append(violation)
        deviance.append(newton.deviance)
    lambdas, reduced = lambdas[: len(found)], np.array(found)
    coef = basis.on_design(start, reduced)
    summarize = partial(_summary, start, basis, null, lambdas, reduced)
    known = np.array(deviance)
    return BlockPath(
        start, lambdas, coef, np.array(kkt), top, summarize, None, tuple(notices), known
    )


def _check_size(start: Start, basis: _Basis) -> None:
    width = start.loss.width
    if width > 1 and not start.loss.is_quadratic and width * len(basis.rows) > _MOST_FOR_CLASSES:
        raise InputError(
            f"With {width + 1} classes, ridge regression on this many rows and columns is too "
            "large to fit. Use the lasso or the elastic net, merge classes, or use fewer columns."
        )


def _summary(start: Start, basis: _Basis, null: _Hessian, lambdas: Floats, coef: Floats) -> Summary:
    """The trace of the hat matrix at each fit, and the coefficients' norm over its largest."""
    loss, df = start.loss, []
    for penalty, b in zip(start.ridge * lambdas, coef, strict=True):
        if loss.is_quadratic:
            values = null.values[null.values > null.floor]
            df.append(loss.width * float((values / (values + penalty)).sum()))
        else:
            rest = _without_free(loss, basis, loss.predictor(b.ravel(), basis.rows))[2]
            df.append(_hat_trace(rest, penalty))
    size = np.sqrt((coef[:, basis.n_free :] ** 2).sum(axis=(1, 2)))
    return Summary(np.array(df), size / (size.max() or 1.0))


def _hat_trace(hessian: Floats, penalty: float) -> float:
    """The trace of `H (H + penalty I)⁻¹`."""
    if penalty > 1e-9 * np.trace(hessian):  # Cholesky is then accurate, and far quicker
        factor = linalg.cholesky(hessian + penalty * np.eye(len(hessian)), check_finite=False)
        return len(hessian) - penalty * float((linalg.lapack.dtrtri(factor)[0] ** 2).sum())
    values = np.linalg.eigvalsh(hessian)
    values = values[values > _ROUNDING * max(values[-1], 0.0)]
    return float((values / (values + penalty)).sum())

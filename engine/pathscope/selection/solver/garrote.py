"""The group nonnegative garrote, exactly (Yuan and Lin, section 4).

Minimises `||y - sum_g d_g Z_g s_g||^2 / (2n) + lambda sum_g weight_g rank_g d_g` over `d >= 0`,
where `s` is a starting fit. Unpenalized terms are refitted freely all along the path.
"""

import numpy as np
import scipy
from scipy import linalg

from pathscope.arrays import Floats, Progress
from pathscope.errors import InputError
from pathscope.selection.solver.block_path import BlockPath, Settings, Summary
from pathscope.selection.solver.piecewise import TIE, Span, interpolate
from pathscope.selection.solver.start import Start

DEFAULT_RIDGE = 1.0


def garrote_path(start: Start, settings: Settings, progress: Progress | None) -> BlockPath:
    design, root = start.design, np.sqrt(start.w)
    initial, ridge, notices = _starting_fit(start, settings.ridge)
    ranks, n_free = design.ranks[1:], design.n_free
    costs = design.group_weights[1:] * ranks
    effects = design.block_sums(design.Z.T * initial).T[1:] * root
    free = design.Z[:n_free] * root
    overlap = effects @ free.T
    effects = (effects - overlap @ free) / costs[:, None]

    knots, corners, kkt = _nonnegative_lasso(effects, root * start.residual, progress)
    lambdas = knots if settings.lambdas is None else settings.lambdas
    d = interpolate(knots, corners, lambdas) / costs
    coef = np.hstack(
        [start.coef[:n_free] - d @ overlap, np.repeat(d, ranks, axis=1) * initial[n_free:]]
    )

    def summarize() -> Summary:
        # Equation 6.5 needs d near 1 at the end of the path, which only least squares gives.
        if ridge is None:
            df = 2 * (d > 0).sum(axis=1) + d @ (ranks - 2)
        else:
            df = (d > 0) @ ranks.astype(np.float64)
        return Summary(df, d @ costs / corners[-1].sum())

    kkt = interpolate(knots, kkt[:, None], lambdas)[:, 0]
    return BlockPath(start, lambdas, coef, kkt, float(knots[0]), summarize, ridge, notices)


def _starting_fit(
    start: Start, ridge: float | None
) -> tuple[Floats, float | None, tuple[str, ...]]:
    full = start.least_squares if ridge is None else None
    if full is not None:
        if full.rank == len(full.coef):
            return full.coef, None, ()
        notice = (
            "Some groups are exact combinations of others, so least squares is not unique. "
            "The garrote starts from the smallest such fit."
        )
        return full.coef, None, (notice,)

    notices: tuple[str, ...] = ()
    if ridge is None:
        ridge = DEFAULT_RIDGE
        notices = (
            "There are too few rows for least squares on every column, so the garrote starts "
            f"from a ridge fit (ridge = {ridge:g}).",
        )
    n_free, root = start.design.n_free, np.sqrt(start.w)
    free, Z = start.design.Z[:n_free] * root, start.design.Z[n_free:] * root
    Z -= (Z @ free.T) @ free
    left, singular, right = linalg.svd(Z, full_matrices=False, check_finite=False)
    coef = left @ (singular / (singular**2 + ridge) * (right @ (root * start.residual)))
    return np.concatenate([np.zeros(n_free), coef]), ridge, notices


def _nonnegative_lasso(
    F: Floats, y: Floats, progress: Progress | None
) -> tuple[Floats, Floats, Floats]:
    """The knots of `||y - d @ F||^2 / 2 + lambda sum(d)` over `d >= 0`, with d and KKT at each."""
    m, n = F.shape
    score, residual, d = F @ y, y, np.zeros(m)
    lam = top = float(score.max())
    span, active = Span(n, m), np.zeros(0, dtype=np.int64)
    knots, corners, kkt = [lam], [d], [0.0]
    while lam > 0:
        if progress:
            progress(len(active) / min(m, n))
        if len(knots) > 50 * (min(m, n) + 1):
            raise InputError("The garrote's path does not settle on this X: try the group lasso.")
        # Of the groups tied at lambda, nonnegative least squares picks those that move off zero.
        # That settles ties, duplicates and a group that has just left, all in one way.
        is_tied = (d == 0) & (score >= lam * (1 - TIE) - 1e-14 * top)
        tied = np.flatnonzero(is_tied)
        rest = span.outside(F[tied])
        lengths = np.linalg.norm(rest, axis=1)
        useful = lengths > 1e-9 * np.linalg.norm(F[tied], axis=1)
        if useful.any():
            speeds, _ = scipy.optimize.nnls((rest[useful] / lengths[useful, None]).T, residual)
            entering = tied[useful][speeds > 1e-13 * np.linalg.norm(y)]
            span.extend(F[entering])
            active = np.concatenate([active, entering])

        # With a share t of the step left, lambda is t * lam and scores are end + t * removed.
        step, fitted = span.fit(residual)
        removed = F @ fitted
        end = score - removed
        enters = (d == 0) & ~is_tied & (end > 1e-13 * top)
        entries = np.divide(end, lam - removed, out=np.zeros(m), where=enters)
        final = d[active] + step
        leaves = (final < -1e-12 * np.abs(step)) & (d[active] > 0)
        exits = np.divide(final, step, out=np.zeros(len(active)), where=leaves)
        remaining = float(max(entries.max(), exits.max(initial=0.0)))

        d = d.copy()
        d[active] = np.maximum(final - remaining * step, 0.0)
        d[active[leaves & (exits >= remaining * (1 - TIE))]] = 0.0
        residual = residual - (1 - remaining) * fitted
        score = F @ residual
        lam *= remaining
        if (d[active] == 0).any():
            span, active = Span(n, m), active[d[active] > 0]
            span.extend(F[active])
        knots.append(lam)
        corners.append(d)
        kkt.append(max(np.where(d > 0, np.abs(score - lam), score - lam).max(), 0.0) / top)
    return np.array(knots), np.array(corners), np.array(kkt)

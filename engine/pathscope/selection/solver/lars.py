"""Group least angle regression, exactly (Yuan and Lin, section 3).

Lambda is the score `||Z_g'r|| / (n m_g)` that all active groups share. Between knots the fit moves
straight towards least squares on the active groups, and lambda falls in proportion.
"""

import numpy as np

from pathscope.arrays import Floats, Progress
from pathscope.selection.solver.block_path import BlockPath, Settings, Summary
from pathscope.selection.solver.orthonormal import Orthonormal
from pathscope.selection.solver.piecewise import TIE, Span, interpolate
from pathscope.selection.solver.start import Start


def lars_path(start: Start, settings: Settings, progress: Progress | None) -> BlockPath:
    design = start.design
    knots, corners, kkt = _knots(start, progress)
    lambdas = knots if settings.lambdas is None else settings.lambdas
    coef = interpolate(knots, corners, lambdas)

    def summarize() -> Summary:
        steps = design.norms(np.diff(corners, axis=0, prepend=corners[:1]))[:, 1:]
        travelled = np.cumsum(steps, axis=0)
        whole, so_far = travelled[-1], interpolate(knots, travelled, lambdas)
        share = np.divide(so_far, whole, out=np.zeros_like(so_far), where=whole > 0)
        # Equation 6.4.
        df = (design.norms(coef)[:, 1:] > 0).sum(axis=1) + share @ (design.ranks[1:] - 1)
        return Summary(df, so_far @ design.multipliers[1:] / (whole @ design.multipliers[1:]))

    kkt = interpolate(knots, kkt[:, None], lambdas)[:, 0]
    return BlockPath(start, lambdas, coef, kkt, start.lambda_max, summarize)


def _knots(start: Start, progress: Progress | None) -> tuple[Floats, Floats, Floats]:
    design, root, top = start.design, np.sqrt(start.w), start.lambda_max
    Z = design.Z
    span = Span(len(root), len(Z))
    active = np.zeros(len(design.groups), dtype=bool)
    directions = np.zeros(0, dtype=np.int64)
    lam, coef, score, residual = top, start.coef, start.score, root * start.residual
    entering = design.entry_levels(score) >= lam * (1 - TIE)
    entering[0] = True
    knots, corners, kkt = [lam], [coef], [0.0]
    while lam > 0:
        if progress:
            progress(len(directions) / max(min(Z.shape), len(directions)))
        new = design.directions(np.flatnonzero(entering))
        span.extend(Z[new] * root)
        directions = np.concatenate([directions, new])
        active |= entering
        step, fitted = span.fit(residual)
        removed = Z @ (root * fitted)
        left = np.where(active, 0.0, _catch_up(design, score - removed, removed, lam, top))
        remaining = min(float(left.max()), 1 - TIE)

        coef = coef.copy()
        coef[directions] += (1 - remaining) * step
        residual = residual - (1 - remaining) * fitted
        score = Z @ (root * residual)
        lam *= remaining
        excess = design.entry_levels(score)[1:] - lam
        knots.append(lam)
        corners.append(coef)
        kkt.append(np.where(active[1:], np.abs(excess), excess).max() / top)
        entering = ~active & (left >= remaining * (1 - TIE))
        entering[1:] |= ~active[1:] & (excess >= -TIE * lam)
    return np.array(knots), np.array(corners), np.array(kkt)


def _catch_up(design: Orthonormal, end: Floats, removed: Floats, lam: float, top: float) -> Floats:
    """The share `t` of the step that is left when each block's score reaches the active ones'.

    With `t` left the score is `end + t * removed`, so `t` solves a quadratic (equation 3.2).
    """
    a = design.block_sums(removed * removed) - (lam * design.multipliers) ** 2
    b = design.block_sums(end * removed)
    c = design.block_sums(end * end)
    root = np.sqrt(np.maximum(b * b - a * c, 0.0))
    # Of the two forms of the root, each is taken where it does not cancel.
    numerator, denominator = np.where(b > 0, b + root, c), np.where(b > 0, -a, root - b)
    # A block with no score at the end of the step has nothing to add, and never enters.
    enters = (np.sqrt(c) > 1e-12 * top * design.group_weights[1:].min()) & (denominator > 0)
    return np.divide(numerator, denominator, out=np.zeros_like(c), where=enters)

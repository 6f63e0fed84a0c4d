"""The path of a group penalty over a grid of lambdas, and its degrees of freedom."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from pathscope.arrays import Floats, Ints, Progress
from pathscope.selection.solver.block_path import BlockPath, Settings, Summary
from pathscope.selection.solver.descent import Descent, Shape
from pathscope.selection.solver.kernels import WHOLE, Penalty, slopes
from pathscope.selection.solver.start import SATURATED, Start

# Wider gaps between lambdas are crossed in steps, so that a lone lambda lands on the path.
_WIDEST_STEP = 0.8
# A partial likelihood is about as flat as MCP is concave, so local minima lie close together, and
# only small steps stay on one.
_CAREFUL_STEP = 0.98
_TINY_WEIGHT = 0.01


def lasso_path(start: Start, settings: Settings, progress: Progress | None) -> BlockPath:
    return _path(start, Shape(np.inf, np.inf), settings, progress)


def mcp_path(start: Start, settings: Settings, progress: Progress | None) -> BlockPath:
    assert settings.gamma is not None
    return _path(start, Shape(0.0, settings.gamma), settings, progress)


def scad_path(start: Start, settings: Settings, progress: Progress | None) -> BlockPath:
    assert settings.gamma is not None
    return _path(start, Shape(1.0, settings.gamma), settings, progress)


def within_path(
    kind: int, start: Start, settings: Settings, progress: Progress | None
) -> BlockPath:
    """The path of a penalty that also selects among a group's columns."""
    assert settings.gamma is not None
    return _path(start, Shape(np.inf, np.inf, 0.0, kind, settings.gamma), settings, progress)


def _path(start: Start, shape: Shape, settings: Settings, progress: Progress | None) -> BlockPath:
    design, top = start.design, start.lambda_max
    v = start.loss.scale
    shape = Shape(shape.flat_until / v, shape.zero_from / v, start.ridge, *shape[3:5], v)
    # A tiny group weight inflates lambda_max. It must neither loosen the other groups' fit, nor
    # end the grid before they enter.
    levels = design.entry_levels(start.score)
    unweighted_top = float((levels * design.group_weights).max())
    lambdas = settings.lambdas
    if lambdas is None:
        assert settings.lambda_min_ratio is not None
        heavy = levels[design.group_weights >= _TINY_WEIGHT * design.group_weights.max()].max()
        end = settings.lambda_min_ratio * (heavy / top if 0 < heavy < _TINY_WEIGHT * top else 1.0)
        lambdas = top * np.geomspace(1, end, settings.n_lambdas)
    # A likelihood is flatter than a sum of squares: the same violation costs more accuracy.
    margin = 1.0 if start.loss.is_quadratic else 0.2 / start.loss.width
    margin /= start.loss.width  # the outputs' errors add up in the intercepts
    tolerance = margin * settings.tol * min(top, unweighted_top)
    descent = Descent(start, shape, tolerance, settings.max_iter)

    step = _CAREFUL_STEP if start.family.has_times and shape.levels_off else _WIDEST_STEP
    found: dict[int, Floats] = {}
    kkt, deviance = np.zeros(len(lambdas)), np.full(len(lambdas), np.nan)
    notices = []
    previous = top
    for i, lam in enumerate(lambdas):
        if progress:
            progress(i / len(lambdas))
        if lam >= top:
            continue
        for between in _steps_between(previous, lam, top, step):
            if not descent.saturated:
                descent.solve(between)
        kkt[i] = descent.solve(float(lam)) / top
        found[i], deviance[i], previous = descent.coef, descent.deviance, lam
        if descent.saturated:
            notices.append(saturation_notice(start, lam))
            end = max(i, 1)
            lambdas, kkt, deviance = lambdas[:end], kkt[:end], deviance[:end]
            break
    blocks, coef = _on_used_blocks(start, descent.indices, found, len(lambdas))
    used = start.only(blocks)
    summarize = partial(_summary, start, used, blocks, shape, lambdas, coef)
    return BlockPath(used, lambdas, coef, kkt, top, summarize, None, tuple(notices), deviance)


def _on_used_blocks(
    start: Start, indices: Ints, found: dict[int, Floats], points: int
) -> tuple[Ints | None, Floats]:
    """The blocks that ever enter, or None for all, and the coefficients on those blocks.

    On a wide design, the zeros of the others would cost more than the fit.
    """
    design, values = start.design, np.tile(start.coef[indices], (points, 1))
    for i, coef in found.items():
        if i < points:
            values[i, : len(coef)] = coef
    is_used = values.any(axis=0)
    used = indices[is_used]
    blocks = np.union1d([0], np.searchsorted(design.starts, used // design.width, side="right") - 1)
    kept = design.directions(blocks)
    is_most = 2 * len(kept) > len(design.Z)
    kept = design.indices(np.arange(len(design.Z)) if is_most else kept)
    coef = np.zeros((points, len(kept)))
    coef[:, np.searchsorted(kept, used)] = values[:, is_used]
    return None if is_most else blocks, coef


def _steps_between(high: float, low: float, top: float, step: float) -> Iterator[float]:
    while (high := high * step) > max(low, 1e-4 * top):
        yield float(high)


def saturation_notice(start: Start, lam: float) -> str:
    explains = (
        "" if start.family.has_times else f" explains over {SATURATED:.0%} of the deviance. It"
    )
    return (
        f"The path stops at λ = {lam:.3g}: there the model{explains} {start.family.perfect_fit} "
        "almost perfectly, so smaller penalties would only inflate the coefficients."
    )


def _summary(
    whole: Start, start: Start, blocks: Ints | None, shape: Shape, lambdas: Floats, coef: Floats
) -> Summary:
    """Degrees of freedom, and the fraction of progress.

    Each selected group counts 1, plus its other coefficients times how little it is shrunk.
    """
    design = start.design
    norms = design.norms(coef)[:, 1:]
    is_lasso = shape.zero_from == np.inf and shape.kind == WHOLE and shape.ridge == 0
    full = whole.least_squares if is_lasso else None
    size, first = norms @ design.multipliers[1:], np.ones(norms.shape)
    if full is not None and full.rank == len(whole.design.Z):
        # Yuan and Lin's equation 6.3.
        ends = whole.design.norms(full.coef)
        unshrunk = np.broadcast_to((ends if blocks is None else ends[blocks])[1:], norms.shape)
        fraction = size / (ends @ whole.design.multipliers)
    else:
        # Compare with the group refitted to its partial residual, which the KKT conditions give.
        # On an orthonormal design this is equation 6.3 again.
        starts, units = design.width * design.starts, np.ones(len(design.groups))
        pull = [
            slopes(b, Penalty(starts, lam * design.multipliers, units, *shape))[1:]
            for lam, b in zip(lambdas, coef, strict=True)
        ]
        curvature = _mean_curvature(start, coef)[:, None]
        first += shape.ridge * np.outer(lambdas, design.multipliers[1:]) / curvature
        unshrunk = norms * first + np.array(pull) / curvature
        fraction = size / (size.max() or 1.0)
    shrinkage = np.divide(norms, unshrunk, out=np.zeros_like(norms), where=unshrunk > 0)
    counts: np.ndarray = design.width * design.ranks[1:]
    if shape.kind != WHOLE:
        counts = design.block_sums(1.0 * (coef != 0))[:, 1:]
    return Summary(((norms > 0) / first + shrinkage * (counts - 1)).sum(axis=1), fraction)


def _mean_curvature(start: Start, coef: Floats) -> Floats:
    if start.loss.is_quadratic:
        return np.ones(len(coef))
    return np.maximum([start.loss.mean_variance(eta) for eta in start.predictor(coef)], 1e-100)

"""Detect separation: coefficients that diverge, as for a category whose rows are all events.

Their gradient vanishes, so they pass the KKT check. Their curvature gives them away.
"""

import numpy as np
from scipy import linalg

from pathscope.arrays import Bools, Floats, Ints
from pathscope.errors import listing
from pathscope.models.curvature import weighted_gram
from pathscope.models.family import RowLoss
from pathscope.notices import warning
from pathscope.selection.methods import Method
from pathscope.selection.solver.block_path import BlockPath, Settings
from pathscope.selection.solver.problem import Problem
from pathscope.selection.solver.start import Start

_FLAT = 2e-3  # of the curvature that the same direction has with no fit
_MOST_SEARCHED = 300  # coefficients


def separation_notices(
    problem: Problem, method: Method, settings: Settings, solved: BlockPath
) -> list[str]:
    """A warning that names the groups whose coefficients diverge, and from which lambda."""
    start, lambdas, coef = solved.start, solved.lambdas, solved.coef
    if start.loss.is_quadratic or start.separated or start.loss.is_constant:
        return []
    # At each point, the blocks that the penalty does not hold back.
    thresholds, norms = np.outer(lambdas, start.design.multipliers), start.design.norms(coef)
    if method.is_convex or start.ridge > 0 or settings.gamma is None:
        unshrunk = thresholds == 0
    elif method.is_within:  # any of its columns may be free
        unshrunk = (thresholds == 0) | (norms > 0)
    else:
        unshrunk = start.loss.scale * norms >= settings.gamma * thresholds
    search = _separated_rows if isinstance(start.loss, RowLoss) else _monotone_likelihood
    return search(problem, start, lambdas, coef, unshrunk)


def _monotone_likelihood(
    problem: Problem, start: Start, lambdas: Floats, coef: Floats, unshrunk: Bools
) -> list[str]:
    """Look for a direction in which the likelihood has lost nearly all its curvature."""
    design, loss = start.design, start.loss
    room = min(start.family.sample_size(problem.sample.response) // 2, _MOST_SEARCHED)

    def flat_at(point: int) -> str:
        blocks = np.flatnonzero(design.norms(coef[point]))
        if design.width * design.ranks[blocks].sum() > room:  # then all of them would look flat
            blocks = blocks[unshrunk[point, blocks]]
        directions = design.directions(blocks)
        if not 0 < design.width * len(directions) <= _MOST_SEARCHED:
            return ""
        eta = start.predictor(coef[point])
        now, null = (loss.curvature(at).gram(design.Z, directions) for at in (eta, 0 * eta))
        values, vectors = np.linalg.eigh(null)
        real = values > 1e-9 * max(values.max(), 1e-6)
        axes = vectors[:, real] / np.sqrt(values[real])
        ratios, combinations = np.linalg.eigh(axes.T @ now @ axes)
        flat = (axes @ combinations[:, ratios < _FLAT]).reshape(len(directions), -1)
        return _groups_along(problem, start, directions, flat, 0.2) if flat.size else ""

    low, high = 0, len(lambdas) - 1
    if not (names := flat_at(high)):
        return []
    while low < high:
        found = flat_at(middle := (low + high) // 2)
        low, high, names = (low, middle, found) if found else (middle + 1, high, names)
    cause = "a monotone likelihood" if start.family.has_times else "separation"
    text = (
        f"At λ = {lambdas[high]:.3g} and below, the fit keeps improving as the coefficients of "
        f"{names} grow ({cause}), as when one level has no events or holds one class alone. They "
        "have no finite best value: trust their sign, not their size."
    )
    return [warning(text)]


def _groups_along(
    problem: Problem, start: Start, directions: Ints, vectors: Floats, least: float
) -> str:
    """List the groups with a column that moves over `least` times the most along these vectors."""
    reach = np.abs(start.design.back[:, directions] @ vectors).max(axis=1) * problem.X.std(axis=0)
    named = problem.by_terms()
    return listing(named.labels[g] for g in np.unique(named.group_of[reach > least * reach.max()]))


def _separated_rows(
    problem: Problem, start: Start, lambdas: Floats, coef: Floats, unshrunk: Bools
) -> list[str]:
    """Look for a direction that only rows already fitted with certainty depend on."""
    design, floor = start.design, 1e-3 * min(start.loss.scale, 1.0)
    points = np.flatnonzero(unshrunk @ design.ranks > design.intercept)
    certain = start.loss.variances(start.predictor(coef[points])) < floor
    points, certain = points[certain.any(axis=1)], certain[certain.any(axis=1)]

    def first(low: int, high: int) -> list[str]:
        """If the blocks and certain rows of several points together pass, so does each point."""
        blocks, rows = unshrunk[points[low:high]].any(axis=0), certain[low:high].max(axis=0)
        directions = design.directions(np.flatnonzero(blocks))
        null = _separating_directions(start, directions, rows)
        if not null.size:
            return []
        if high - low > 1:
            return first(low, (low + high) // 2) or first((low + high) // 2, high)
        return [
            warning(
                f"At λ = {lambdas[points[low]]:.3g} and below, some rows are predicted perfectly "
                f"by {_groups_along(problem, start, directions, null, 0.01)} (separation). Those "
                "coefficients have no finite best value: trust their sign, not their size."
            )
        ]

    return first(0, len(points)) if len(points) else []


def _separating_directions(start: Start, directions: Ints, certain: Bools) -> Floats:
    """The combinations of these directions that move the certain rows, and no others."""
    Z = start.design.Z
    gram = weighted_gram(Z, start.w * ~certain, directions)
    if not linalg.lapack.dpotrf(gram - 1e-9 * np.eye(len(gram)))[1]:
        return np.zeros((len(gram), 0))
    values, vectors = np.linalg.eigh(gram)
    null = vectors[:, values < 1e-10]
    # Directions that move no row at all are collinearity, not separation.
    moving, strength, _ = np.linalg.svd(
        null.T @ Z[directions] * np.sqrt(start.w), full_matrices=False
    )
    return null @ moving[:, strength > 1e-4]

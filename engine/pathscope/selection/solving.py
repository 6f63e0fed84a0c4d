"""Run a method's solver on a problem, and carry its answer back to the user's units."""

from collections.abc import Hashable
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from pathscope.arrays import Floats, Ints, Progress
from pathscope.data.sets import joined_labels
from pathscope.resampling.workers import BLAS
from pathscope.selection.methods import METHODS, Method
from pathscope.selection.notices import convergence_notices, data_notices, origin_notices
from pathscope.selection.overlap import large_set_notices
from pathscope.selection.separation import separation_notices
from pathscope.selection.solution import GroupSolution
from pathscope.selection.solver.block_path import BlockPath, Settings
from pathscope.selection.solver.problem import Problem
from pathscope.selection.solver.start import make_start

_LEAST_CELLS_FOR_THREADS = 1_000_000


def solve_path(
    problem: Problem, method: Method, settings: Settings, progress: Progress | None = None
) -> GroupSolution:
    start = make_start(problem)
    # A small problem's products are small, and threads make those many times slower.
    with BLAS.held() if problem.X.size < _LEAST_CELLS_FOR_THREADS else nullcontext():
        solved = method.solve(start, settings, progress)
    design, used, n = start.design, solved.start.design, len(problem.sample)
    df, fraction = solved.summarize()
    coef, intercept = solved.start.in_original_units(solved.coef)
    converged = solved.kkt <= settings.tol
    notices = [
        *problem.sample.notices,
        *problem.notices,
        *large_set_notices(problem),
        *data_notices(problem, start),
        *solved.notices,
        *origin_notices(problem, coef),
        *convergence_notices(solved.lambdas, converged),
        *separation_notices(problem, method, settings, solved),
    ]
    full = start.least_squares
    if solved.lambdas[-1] == 0 and start.lambda_max > 0 and not method.exact:
        rank = np.linalg.matrix_rank(design.Z) if full is None else full.rank
        if rank < len(design.Z):
            notices.append("At λ = 0 many coefficients fit equally well; this is one such fit.")

    norms = np.zeros((len(coef), len(problem.labels)))
    norms[:, used.groups[1:]] = used.norms(solved.coef)[:, 1:]
    free = np.flatnonzero(problem.group_weights == 0)
    for g in np.flatnonzero(norms.any(axis=0)).tolist() if method.is_within else ():
        norms[:, g] = _standardized_norm(solved, g)
    for g in free.tolist():
        norms[:, g] = _group_norm(problem, design.centre, coef, problem.columns_of(g))
    df = df + design.width * design.n_free
    if problem.overlap is not None:  # a column has one coefficient, in however many sets it is
        in_model = coef.reshape(*coef.shape[:2], -1).any(axis=2).sum(axis=1)
        df = np.minimum(df, design.width * (in_model + problem.intercept))
    levels = np.where(problem.group_weights == 0, np.inf, 0.0)
    levels[design.groups[1:]] = design.entry_levels(start.score)[1:]
    second = {method.gamma.name: settings.gamma} if method.gamma else {}

    return GroupSolution(
        method=method.name,
        family=start.family.name,
        gamma=second.get("gamma"),
        l1_share=second.get("l1_share"),
        tau=second.get("tau"),
        alpha=problem.alpha,
        ridge=solved.ridge,
        lambda_max=solved.lambda_max,
        lambdas=solved.lambdas,
        coef=coef,
        intercept=intercept,
        df=df,
        converged=converged,
        kkt=solved.kkt,
        deviance=n * solved.deviance(),
        null_deviance=n * start.null_deviance,
        noise_variance=None if full is None else full.noise_variance,
        fraction=fraction,
        group_norms=norms,
        n_selected=((norms > 0) & (problem.group_weights > 0)).sum(axis=1),
        names=problem.names,
        groups=_groups_of_columns(problem),
        group_labels=problem.labels,
        unpenalized=tuple(problem.labels[g] for g in free),
        notices=tuple(notices),
        problem=problem,
        solver=method,
        settings=settings,
        fingerprint=problem.fingerprint(),
        constant=design.constant,
        n_directions=len(design.Z),
        width=design.width,
        entry_rank=np.argsort(np.argsort(-levels, kind="stable")),
        blocks=design.groups[1:],
        ranks=design.ranks[1:],
        multipliers=design.multipliers[1:],
    )


def without_sets(solution: GroupSolution) -> GroupSolution:
    """For sets that overlap, the start of a path on which each term is a group of its own.

    Inference takes this, since a set has no effect given the others that hold its members. Any
    other solution is returned as it is.
    """
    if solution.problem.overlap is None:
        return solution
    solution.check_unchanged()
    problem = replace(solution.problem.by_terms(), alpha=1.0, l1_share=None, notices=())
    start = replace(solution.settings, gamma=None, lambdas=None, n_lambdas=1, lambda_min_ratio=0.5)
    return solve_path(problem, METHODS["lasso"], start)


def _groups_of_columns(problem: Problem) -> tuple[Hashable, ...]:
    if (overlap := problem.overlap) is None:
        return tuple(map(problem.labels.__getitem__, problem.group_of.tolist()))
    return joined_labels(zip(problem.labels, overlap.by_group(), strict=True), len(problem.names))


def _standardized_norm(solved: BlockPath, group: int) -> Floats:
    """As `_group_norm`, of a penalized group's own copies, where those are only standardized."""
    design = solved.start.design
    own = design.directions(np.flatnonzero(design.groups == group))
    rows = (design.Z[own] * np.sqrt(solved.start.w)).T
    return np.linalg.norm(np.linalg.qr(rows, mode="r") @ solved.coef[:, own].T, axis=0)


def _group_norm(problem: Problem, centre: Floats, coef: Floats, members: Ints) -> Floats:
    """At each point, the standard deviation of these columns' part of the linear predictor."""
    b, sample = coef[:, members].reshape(len(coef), len(members), -1), problem.sample
    if sample.response.units is not None:
        b = b / sample.response.units
    centred = (problem.X[:, members] - centre[members]) * np.sqrt(sample.weights)[:, None]
    return np.sqrt(((np.linalg.qr(centred, mode="r") @ b) ** 2).sum(axis=(1, 2)))

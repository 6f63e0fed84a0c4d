"""`group_path`: check the options, run a method's solver, and report in the user's units."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from pathscope.arrays import Bools, Floats, Progress, as_vector, number_between, whole_number
from pathscope.errors import InputError, look_up
from pathscope.selection.notices import convergence_notices, data_notices, runaway_notices
from pathscope.selection.path import GroupPath, Origin
from pathscope.selection.solver.methods import METHODS, Method
from pathscope.selection.solver.problem import Problem, make_problem
from pathscope.selection.solver.solution import Settings
from pathscope.selection.solver.start import Start, make_start


def group_path(
    X: Any,
    y: Any,
    groups: Iterable[Hashable],
    method: str = "lasso",
    family: str = "gaussian",
    gamma: float | None = None,
    lambdas: Any = None,
    n_lambdas: int = 100,
    lambda_min_ratio: float | None = None,
    unpenalized: Iterable[Hashable] = (),
    tol: float = 1e-5,
    *,
    intercept: bool = True,
    weights: Any = None,
    clusters: Any = None,
    group_weights: Mapping[Any, float] | None = None,
    ridge: float | None = None,
    impute: str | None = None,
    max_iter: int = 10_000,
    progress: Progress | None = None,
) -> GroupPath:
    """Minimise `loss / n + sum_g P(||b_g||; lambda * weight_g * sqrt(rank_g), gamma)` along lambda.

    The loss is half the squared error or the negative log-likelihood, and `b_g` holds group g's
    coefficients once it is centred and orthonormalized. Lambdas mean what they do in R's grpreg.

    Args:
        X: An array or a DataFrame of numbers, whose names carry through.
        y: The response. For `"binomial"`, 0 and 1 or any two labels.
        groups: One label per column, in any order.
        method: `"lasso"`, `"mcp"` or `"scad"`; or the exact `"lars"` or `"garrote"`.
        family: `"gaussian"`, `"binomial"` or `"poisson"`. The exact methods are Gaussian only.
        gamma: The concavity of MCP (default 3) or SCAD (default 4); larger is nearer the lasso.
        lambdas: Penalties in any order; the result has them falling. By default, a grid even in
            logs, or the knots of an exact method.
        n_lambdas: The size of that grid.
        lambda_min_ratio: Its end as a share of `lambda_max`: 1e-4, or 0.05 when p >= n.
        unpenalized: Labels of groups that are always in the model.
        tol: The largest KKT violation allowed, as a share of `lambda_max`.
        intercept: Whether to fit one. Without it, columns are not centred.
        weights: One weight per row. Only their ratios matter.
        clusters: One label per row, such as its subject. Folds and halves take whole clusters.
        group_weights: Label to factor on that group's penalty; 1 if absent, 0 for unpenalized.
        ridge: Start the garrote from a ridge fit with this penalty instead of least squares.
        impute: `"mean"` fills missing values of X with their column's mean, afresh in each fold.
        max_iter: The most sweeps of descent at one lambda.
        progress: Called with the share of the work done.
    """
    solver = look_up("method", method, METHODS)
    problem = make_problem(
        X,
        y,
        groups,
        family=family,
        unpenalized=unpenalized,
        group_weights=group_weights,
        weights=weights,
        intercept=intercept,
        impute=impute,
        clusters=clusters,
    )
    if not solver.supports(problem.family):
        raise InputError(
            f"method={method!r} is for Gaussian responses only. For family={family!r} "
            "use 'lasso', 'mcp' or 'scad'."
        )
    if ridge is not None and not solver.takes_ridge:
        raise InputError(f"ridge sets the garrote's start; method={method!r} has no use for it.")
    if lambda_min_ratio is None:
        lambda_min_ratio = 0.05 if problem.X.shape[1] >= problem.X.shape[0] else 1e-4
    settings = Settings(
        gamma=_gamma(solver, gamma),
        lambdas=None if lambdas is None else _falling(lambdas),
        n_lambdas=whole_number(n_lambdas, "n_lambdas", 1),
        lambda_min_ratio=number_between(lambda_min_ratio, "lambda_min_ratio", 0, 1),
        ridge=None if ridge is None else number_between(ridge, "ridge", 0),
        tol=number_between(tol, "tol", 0, 1),
        max_iter=whole_number(max_iter, "max_iter", 1),
    )
    return fit_path(problem, solver, settings, progress)


def _gamma(method: Method, gamma: float | None) -> float | None:
    if method.gamma is None:
        return None
    if gamma is None:
        return method.gamma.default
    return number_between(gamma, f"gamma for {method.name!r}", method.gamma.above)


def _falling(lambdas: Any) -> Floats:
    values = as_vector(lambdas, "lambdas")
    if values.min() < 0:
        raise InputError(f"lambdas must not be negative, as {values.min():g} is.")
    return np.sort(values)[::-1].copy()


def fit_path(
    problem: Problem, method: Method, settings: Settings, progress: Progress | None
) -> GroupPath:
    start = make_start(problem)
    solution = method.solve(start, settings, progress)
    design, used, n = start.design, solution.start, len(problem.y)
    summary, (coef, intercept) = solution.summarize(), solution.in_original_units()
    converged = solution.kkt <= settings.tol
    block_norms = used.design.norms(solution.coef)
    unshrunk = _unshrunk(used, settings, solution.lambdas, block_norms)
    notices = [
        *problem.notices,
        *data_notices(problem, start),
        *solution.notices,
        *convergence_notices(solution.lambdas, converged),
        *runaway_notices(problem, used, solution.lambdas, solution.coef, unshrunk),
    ]
    full = start.least_squares
    if solution.lambdas[-1] == 0 and start.lambda_max > 0 and not method.exact:
        rank = np.linalg.matrix_rank(design.Z) if full is None else full.rank
        if rank < len(design.Z):
            notices.append("At λ = 0 many coefficients fit equally well; this is one such fit.")

    norms = np.zeros((len(coef), len(problem.labels)))
    norms[:, used.design.groups[1:]] = block_norms[:, 1:]
    free = np.flatnonzero(problem.group_weights == 0)
    for g in free:
        members = problem.group_of == g
        effect = (problem.X[:, members] - design.centre[members]) @ coef[:, members].T
        norms[:, g] = np.sqrt(problem.weights @ effect**2)
    levels = np.where(problem.group_weights == 0, np.inf, 0.0)
    levels[design.groups[1:]] = design.entry_levels(start.score)[1:]
    strength = np.argsort(np.argsort(-levels, kind="stable"))

    return GroupPath(
        method=method.name,
        family=problem.family.name,
        gamma=settings.gamma,
        ridge=solution.ridge,
        lambda_max=solution.lambda_max,
        lambdas=solution.lambdas,
        coef=coef,
        intercept=intercept,
        df=summary.df + design.n_free,
        converged=converged,
        kkt=solution.kkt,
        deviance=n * used.deviance(solution.coef),
        null_deviance=n * start.null_deviance,
        noise_variance=None if full is None else full.noise_variance,
        fraction=summary.fraction,
        group_norms=norms,
        names=problem.names,
        groups=tuple(map(problem.labels.__getitem__, problem.group_of.tolist())),
        group_labels=problem.labels,
        unpenalized=tuple(problem.labels[g] for g in free),
        notices=tuple(notices),
        _origin=Origin(
            problem,
            method,
            settings,
            problem.fingerprint(),
            design.constant,
            len(design.Z),
            strength,
            design.ranks[1:],
            design.multipliers[1:],
        ),
    )


def _unshrunk(start: Start, settings: Settings, lambdas: Floats, norms: Floats) -> Bools:
    """(L, blocks): where the penalty no longer holds a block back."""
    thresholds = np.outer(lambdas, start.design.multipliers)
    if settings.gamma is None:
        return thresholds == 0
    return start.family.penalty_scale(start.y, start.w) * norms >= settings.gamma * thresholds

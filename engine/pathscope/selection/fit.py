"""`group_path`: check the options, run a method's solver, and report in the user's units."""

from collections.abc import Hashable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from pathscope.arrays import Bools, Floats, Progress, as_vector, number_between, whole_number
from pathscope.errors import InputError, look_up
from pathscope.resampling.workers import BLAS
from pathscope.selection.methods import METHODS, Method
from pathscope.selection.notices import convergence_notices, data_notices, origin_notices
from pathscope.selection.path import GroupPath, Origin
from pathscope.selection.separation import separation_notices
from pathscope.selection.solver.block_path import Settings
from pathscope.selection.solver.problem import Problem, make_problem
from pathscope.selection.solver.start import Start, make_start

_LEAST_CELLS_FOR_THREADS = 1_000_000
_MOST_LAMBDAS, _MOST_COEFFICIENTS = 100_000, 500_000_000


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
    alpha: float = 1.0,
    l1_share: float | None = None,
    tau: float | None = None,
    offset: Any = None,
    status: Any = None,
    entry: Any = None,
    strata: Any = None,
    ties: str = "efron",
    standardize_responses: bool = False,
    impute: str | None = None,
    max_iter: int = 10_000,
    progress: Progress | None = None,
) -> GroupPath:
    """Minimise `loss / n + sum_g P(||b_g||; lambda * weight_g * sqrt(rank_g), gamma)` along lambda.

    The loss is half the squared error or the negative log-likelihood, and `b_g` holds group g's
    coefficients once it is centred and orthonormalized. Lambdas mean what they do in R's grpreg.

    Args:
        X: An array or a DataFrame of numbers, whose names carry through.
        y: The response: numbers, labels of classes, or times. Several Gaussian responses are
            columns, and a group is then in or out for all of them, as it is for several classes.
        groups: One label per column, in any order.
        method: `"lasso"`, `"mcp"` or `"scad"`; the exact `"lars"` or `"garrote"`, for one
            Gaussian response; or to select within groups, `"sparse_group"`, `"gel"` or `"cmcp"`.
        family: `"gaussian"`, `"binomial"`, `"poisson"`, `"multinomial"` or `"cox"`.
        gamma: The concavity of MCP and composite MCP (default 3) or SCAD (default 4); larger is
            nearer the lasso.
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
        alpha: Below 1, the share `1 - alpha` of the penalty is a ridge, as in grpreg.
        l1_share: The share of the sparse-group lasso's penalty that is on single columns (0.5).
        tau: How far a column of `"gel"` eases the way for the others of its group (1/3).
        offset: One value per row that is added to the linear predictor, such as log person-time.
        status: For `"cox"`: 1 if a row's time ends in the event, and 0 if it is censored.
        entry: For `"cox"`: the time after which each row is at risk.
        strata: For `"cox"`: one label per row. Each stratum has a baseline hazard of its own.
        ties: For `"cox"`: `"efron"` or `"breslow"`.
        standardize_responses: Give several responses an equal say. Results keep their units.
        impute: `"mean"` fills missing values of X with their column's mean, afresh in each fold.
        max_iter: The most sweeps of descent at one lambda.
        progress: Called with the share of the work done.
    """
    solver = look_up("method", method, METHODS)
    given = {"offset": offset, "status": status, "entry": entry, "strata": strata}
    given |= {"ties": None if ties == "efron" else ties}
    given["standardize_responses"] = standardize_responses or None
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
        **{name: value for name, value in given.items() if value is not None},
    )
    if not solver.supports(problem.family):
        suited = [m.name for m in METHODS.values() if m.supports(problem.family)]
        only = " It is for single Gaussian responses only." if solver.exact else ""
        raise InputError(
            f"method={method!r} is not offered for family={problem.family.name!r}.{only} "
            f"Use {', '.join(map(repr, suited))}."
        )
    if alpha != 1 and solver.exact:
        raise InputError(f"method={method!r} cannot mix in a ridge: leave alpha at 1.")
    second = _second(solver, {"gamma": gamma, "l1_share": l1_share, "tau": tau})
    problem = replace(problem, alpha=_up_to(alpha, "alpha", 0, 1), l1_share=solver.l1_share(second))
    if ridge is not None and not solver.takes_ridge:
        raise InputError(f"ridge sets the garrote's start; method={method!r} has no use for it.")
    if lambda_min_ratio is None:
        lambda_min_ratio = 0.05 if problem.X.shape[1] >= problem.X.shape[0] else 1e-4
    most_lambdas = min(_MOST_LAMBDAS, max(_MOST_COEFFICIENTS // problem.X.shape[1], 1000))
    settings = Settings(
        gamma=second,
        lambdas=None if lambdas is None else _falling(lambdas),
        n_lambdas=whole_number(n_lambdas, "n_lambdas", 1, most_lambdas),
        lambda_min_ratio=number_between(lambda_min_ratio, "lambda_min_ratio", 0, 1),
        ridge=None if ridge is None else number_between(ridge, "ridge", 0),
        tol=number_between(tol, "tol", 0, 1),
        max_iter=whole_number(max_iter, "max_iter", 1),
    )
    return fit_path(problem, solver, settings, progress)


def _second(method: Method, given: Mapping[str, float | None]) -> float | None:
    rule = method.gamma
    for name in ("l1_share", "tau"):
        if given[name] is not None and (rule is None or rule.name != name):
            raise InputError(f"method={method.name!r} has no use for {name}.")
    if rule is None or given[rule.name] is None:
        return None if rule is None else rule.default
    return _up_to(given[rule.name], f"{rule.name} for {method.name!r}", rule.above, rule.up_to)


def _up_to(value: Any, argument: str, above: float, most: float) -> float:
    if most == np.inf:
        return number_between(value, argument, above)
    if isinstance(value, bool) or not isinstance(value, Real) or not above < float(value) <= most:
        raise InputError(f"{argument} must be above {above:g} and at most {most:g}, not {value!r}.")
    return float(value)


def _falling(lambdas: Any) -> Floats:
    values = as_vector(lambdas, "lambdas")
    if values.min() < 0:
        raise InputError(f"lambdas must not be negative, as {values.min():g} is.")
    return np.sort(values)[::-1].copy()


def fit_path(
    problem: Problem, method: Method, settings: Settings, progress: Progress | None
) -> GroupPath:
    start = make_start(problem)
    # A small problem's products are small, and threads make those many times slower.
    with BLAS.held() if problem.X.size < _LEAST_CELLS_FOR_THREADS else nullcontext():
        solution = method.solve(start, settings, progress)
    design, used, n = start.design, solution.start, len(problem.y)
    summary, (coef, intercept) = solution.summarize(), solution.in_original_units()
    converged = solution.kkt <= settings.tol
    block_norms = used.design.norms(solution.coef)
    unshrunk = _unshrunk(used, method, settings, solution.lambdas, block_norms)
    notices = [
        *problem.notices,
        *data_notices(problem, start),
        *solution.notices,
        *origin_notices(problem, coef),
        *convergence_notices(solution.lambdas, converged),
        *separation_notices(problem, used, solution.lambdas, solution.coef, unshrunk),
    ]
    full = start.least_squares
    if solution.lambdas[-1] == 0 and start.lambda_max > 0 and not method.exact:
        rank = np.linalg.matrix_rank(design.Z) if full is None else full.rank
        if rank < len(design.Z):
            notices.append("At λ = 0 many coefficients fit equally well; this is one such fit.")

    norms = np.zeros((len(coef), len(problem.labels)))
    norms[:, used.design.groups[1:]] = block_norms[:, 1:]
    free = np.flatnonzero(problem.group_weights == 0)
    for g in np.union1d(free, np.flatnonzero(norms.any(axis=0))) if method.is_within else free:
        norms[:, g] = _spread(problem, design.centre, coef, problem.group_of == g)
    levels = np.where(problem.group_weights == 0, np.inf, 0.0)
    levels[design.groups[1:]] = design.entry_levels(start.score)[1:]
    strength = np.argsort(np.argsort(-levels, kind="stable"))

    seconds: dict[str, float | None] = dict.fromkeys(("gamma", "l1_share", "tau"))
    if method.gamma:
        seconds[method.gamma.name] = settings.gamma

    return GroupPath(
        method=method.name,
        family=problem.family.name,
        gamma=seconds["gamma"],
        l1_share=seconds["l1_share"],
        tau=seconds["tau"],
        alpha=problem.alpha,
        ridge=solution.ridge,
        lambda_max=solution.lambda_max,
        lambdas=solution.lambdas,
        coef=coef,
        intercept=intercept,
        df=summary.df + design.width * design.n_free,
        converged=converged,
        kkt=solution.kkt,
        deviance=n * solution.deviance(),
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
            design.width,
            strength,
            design.groups[1:],
            design.ranks[1:],
            design.multipliers[1:],
        ),
    )


def _spread(problem: Problem, centre: Floats, coef: Floats, members: Bools) -> Floats:
    """At each point, the standard deviation of these columns' part of the linear predictor."""
    b = coef[:, members].reshape(len(coef), members.sum(), -1)
    if problem.response.units is not None:
        b = b / problem.response.units
    centred = (problem.X[:, members] - centre[members]) * np.sqrt(problem.weights)[:, None]
    return np.sqrt(((np.linalg.qr(centred, mode="r") @ b) ** 2).sum(axis=(1, 2)))


def _unshrunk(
    start: Start, method: Method, settings: Settings, lambdas: Floats, norms: Floats
) -> Bools:
    """(L, blocks): where the penalty no longer holds a block back."""
    thresholds = np.outer(lambdas, start.design.multipliers)
    if method.is_convex or start.ridge > 0 or settings.gamma is None:
        return thresholds == 0
    if method.is_within:  # any of its columns may be free
        return (thresholds == 0) | (norms > 0)
    return start.loss.scale * norms >= settings.gamma * thresholds

"""`group_path`: check what the user passed, and fit the path."""

from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Ints, Progress, as_vector, number_between, whole_number
from pathscope.data.sets import Placement, Sets, place
from pathscope.errors import InputError, listing, look_up, quote
from pathscope.models.families import FAMILIES
from pathscope.models.family import Family
from pathscope.models.sample import make_sample
from pathscope.models.several import MGAUSSIAN
from pathscope.notices import Remedy, warning
from pathscope.selection.methods import METHODS, Method, with_alpha
from pathscope.selection.overlap import arranged, member_terms
from pathscope.selection.results import GroupPath, as_path
from pathscope.selection.solver.block_path import Settings
from pathscope.selection.solver.problem import Problem
from pathscope.selection.solving import solve_path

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
    scale_ridge: bool = False,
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
        X: An array or a DataFrame of numbers, whose names carry through. It is not copied, and
            must not be changed while the path is in use.
        y: The response: numbers, labels of classes, or times. Several Gaussian responses are
            columns, and a group is then in or out for all of them, as it is for several classes.
        groups: One label per column, in any order. Or `Sets`, which may overlap: each set then
            has its own copy of its columns, and a column's coefficient is the sum of its copies'.
        method: `"lasso"`, `"mcp"` or `"scad"`; the exact `"lars"` or `"garrote"`, for one
            Gaussian response; or to select within groups, `"sparse_group"`, `"gel"` or `"cmcp"`.
            `"ridge"` is the same as `alpha=0`.
        family: `"gaussian"`, `"binomial"`, `"poisson"`, `"multinomial"` or `"cox"`.
        gamma: The concavity of MCP and composite MCP (default 3) or SCAD (default 4); larger is
            nearer the lasso.
        lambdas: Penalties in any order; the result has them falling. By default, a grid even in
            logs, or the knots of an exact method.
        n_lambdas: The size of that grid.
        lambda_min_ratio: Its end as a share of `lambda_max`: 1e-4, or 0.05 when p >= n.
            Ridge regression runs on until it hardly shrinks.
        unpenalized: Labels of groups that are always in the model; with `Sets`, also of members.
        tol: The largest KKT violation allowed, as a share of `lambda_max`.
        intercept: Whether to fit one. Without it, columns are not centred.
        weights: One weight per row. Only their ratios matter; rows of weight 0 are left out.
        clusters: One label per row, such as its subject. Folds and subsamples keep them whole.
        group_weights: Label to factor on that group's penalty; 1 if absent, 0 for unpenalized.
        ridge: Start the garrote from a ridge fit with this penalty instead of least squares.
        alpha: Below 1, the share `1 - alpha` of the penalty is a ridge, as in grpreg: with the
            lasso, that is the elastic net. At 0 it is ridge regression, which selects nothing.
        scale_ridge: With `alpha` between 0 and 1, divide the ridge by a Gaussian response's
            standard deviation, so that its units do not change which groups are selected.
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

    Returns:
        The fits along the path. Its `select` chooses one.
    """
    solver, kind = look_up("method", method, METHODS), family_of(family, y)
    extras = {"offset": offset, "status": status, "entry": entry, "strata": strata}
    extras["ties"] = None if ties == "efron" else ties
    extras["standardize_responses"] = standardize_responses or None
    extras = {name: value for name, value in extras.items() if value is not None}
    rows = {"weights": weights, "clusters": clusters}
    sample = make_sample({"X": X}, y, kind, extras=extras, impute=impute, copied_cells=0, **rows)
    names, overlap, notices = sample.columns["X"].names, None, []
    if isinstance(groups, Sets):
        placement = place(groups, X, names)
        by_label = _set_weights(placement, unpenalized, group_weights)
        labels, group_of, factors, overlap = arranged(placement, by_label, len(sample))
        notices = placement.notices()
    else:
        labels, group_of = _groups(groups, names)
        factors = _group_weights(labels, unpenalized, group_weights)
    if overlap is not None and solver.exact:
        text = (
            f"The method {method!r} is not offered for sets that overlap: it rests on least "
            "squares, which cannot divide a shared column's effect among its sets. Use the lasso, "
            "MCP or SCAD."
        )
        raise InputError(warning(text, Remedy("Use the lasso", {"method": "lasso"})))
    if not solver.supports(kind):
        suited = [m.name for m in METHODS.values() if m.supports(kind)]
        only = " It is for single Gaussian responses only." if solver.exact else ""
        raise InputError(
            f"method={method!r} is not offered for family={kind.name!r}.{only} "
            f"Use {', '.join(map(repr, suited))}."
        )
    if ridge is not None and not solver.takes_ridge:
        raise InputError(f"ridge sets the garrote's start; method={method!r} has no use for it.")
    second = _second_parameter(solver, {"gamma": gamma, "l1_share": l1_share, "tau": tau})
    solver, alpha = with_alpha(solver, alpha)
    problem = Problem(
        sample,
        labels,
        group_of,
        group_weights=factors,
        intercept=bool(intercept) and not kind.has_times,
        alpha=alpha,
        scale_ridge=bool(scale_ridge),
        l1_share=solver.l1_share(second),
        overlap=overlap,
        notices=tuple(notices),
    )
    n, p = problem.X.shape
    if lambda_min_ratio is not None:
        lambda_min_ratio = number_between(lambda_min_ratio, "lambda_min_ratio", 0, 1)
    elif solver.selects:
        lambda_min_ratio = 0.05 if len(problem.members[0]) >= n else 1e-4
    most_lambdas = min(_MOST_LAMBDAS, max(_MOST_COEFFICIENTS // p, 1000))
    settings = Settings(
        gamma=second if solver.gamma else None,
        lambdas=None if lambdas is None else _falling(lambdas),
        n_lambdas=whole_number(n_lambdas, "n_lambdas", 1, most_lambdas),
        lambda_min_ratio=lambda_min_ratio,
        ridge=None if ridge is None else number_between(ridge, "ridge", 0),
        tol=number_between(tol, "tol", 0, 1),
        max_iter=whole_number(max_iter, "max_iter", 1),
    )
    return as_path(solve_path(problem, solver, settings, progress))


def family_of(name: str, y: Any) -> Family:
    """Look up a family. Several Gaussian responses are a family of their own."""
    family = look_up("family", name, FAMILIES)
    try:
        shape = np.shape(y)
    except ValueError:  # ragged, which the family will say
        return family
    return MGAUSSIAN if family.is_linear and len(shape) == 2 and shape[1] > 1 else family


def _groups(groups: Any, names: tuple[str, ...]) -> tuple[tuple[Hashable, ...], Ints]:
    """The distinct labels in order of first appearance, and each column's position among them."""
    if isinstance(groups, str | Mapping | set) or not isinstance(groups, Iterable):
        raise InputError(
            "groups must be a list with one label for each column of X, or ps.Sets of columns."
        )
    if isinstance(groups, pd.Series) and groups.index.is_unique and set(groups.index) == set(names):
        groups = groups[list(names)]
    given = groups.tolist() if hasattr(groups, "tolist") else list(groups)
    if len(given) != len(names):
        raise InputError(f"groups has {len(given):,} labels, but X has {len(names):,} columns.")
    try:
        labels = tuple(dict.fromkeys(given))
        is_usable = not pd.isna(np.fromiter(labels, dtype=object)).any()
    except TypeError:
        is_usable = False
    if not is_usable:
        for name, label in zip(names, given, strict=True):
            if not isinstance(label, Hashable) or pd.isna(label) is True:
                raise InputError(f"groups has no usable label for column {quote(name)}: {label!r}.")
        raise InputError("groups must hold plain labels, such as text or numbers.")
    positions = dict(zip(labels, range(len(labels)), strict=True))
    return labels, np.fromiter(map(positions.__getitem__, given), dtype=np.int64)


def _group_weights(labels: tuple[Hashable, ...], unpenalized: Any, given: Any) -> Floats:
    if given is not None and not isinstance(given, Mapping | pd.Series):
        raise InputError("group_weights must map group labels to weights, as in {'age': 2.0}.")
    if isinstance(unpenalized, str) or not isinstance(unpenalized, Iterable):
        unpenalized = () if unpenalized is None else (unpenalized,)
    weights = dict.fromkeys(labels, 1.0)
    changed: dict[Any, Any] = {}
    for argument, changes in (
        ("group_weights", {} if given is None else dict(given.items())),
        ("unpenalized", dict.fromkeys(unpenalized, 0.0)),
    ):
        unknown = [label for label in changes if label not in weights]
        if unknown:
            raise InputError(
                f"{argument} names {listing(unknown)}, but the groups are {listing(labels)}."
            )
        changed |= changes
    for label, weight in changed.items():
        if not isinstance(weight, Real) or not 0 <= float(weight) < np.inf:
            raise InputError(
                f"group_weights for {quote(label)} must be a finite number, 0 or more, "
                f"not {weight!r}."
            )
    return np.array(list((weights | changed).values()), dtype=np.float64)


def _set_weights(placement: Placement, unpenalized: Any, given: Any) -> dict[Hashable, float]:
    """The weight of everything that may be named: sets, even those left out, and their members."""
    named = [*placement.groups, *placement.twins, *placement.empty, *member_terms(placement)]
    labels: tuple[Hashable, ...] = tuple(dict.fromkeys(named))
    return dict(zip(labels, _group_weights(labels, unpenalized, given).tolist(), strict=True))


def _second_parameter(method: Method, given: Mapping[str, float | None]) -> float | None:
    """The checked value of the method's gamma, `l1_share` or `tau`; None if it has none."""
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

"""`mediation`: check the options, search, tune and report."""

import time
from typing import Any

import numpy as np

from pathscope.arrays import (
    Ints,
    Progress,
    number_between,
    seconds_allowed,
    share_of,
    whole_number,
)
from pathscope.errors import InputError, check_choice
from pathscope.grids import as_budgets
from pathscope.pathways.fit import MediationFit, MediationSurface
from pathscope.pathways.grid import BudgetGrid
from pathscope.pathways.inference.evidence import Evidence
from pathscope.pathways.intake import mediation_data
from pathscope.pathways.solver.model import NOISES, Model, make_model
from pathscope.pathways.solver.residuals import partial_out
from pathscope.pathways.solver.search import n_pathways, search_grid
from pathscope.pathways.tuning import (
    CRITERIA,
    cross_validation,
    information_criterion,
    with_stepwise_cell,
)

FOLDS = 5
_MOST_CELLS = 5000


def mediation(
    exposure: Any,
    mediators: Any,
    outcome: Any,
    covariates: Any = None,
    max_pathways: Any = None,
    max_edges: Any = None,
    noise: str = "diagonal",
    ridge: float | str = "auto",
    intercept: bool = True,
    time_limit: float = 10,
    *,
    family: str = "gaussian",
    status: Any = None,
    clusters: Any = None,
    normalize: bool = False,
    log_ratios: bool | str = False,
    impute: str | None = None,
    criterion: str = "ebic",
    folds: Any = FOLDS,
    seed: int = 0,
    progress: Progress | None = None,
) -> MediationFit:
    """Search among many mediators for those through which an exposure acts on an outcome.

    This minimises the squared errors of `M = X alpha' + e` and `Y = M beta' + X gamma' + e`, with
    at most `max_edges` edges, of which at most `max_pathways` pairs share a mediator (Wang, 2020,
    chapter III). An edge is a mediator's whole row of alpha, or its whole column of beta. Rows
    with a missing value are left out, unless `impute` fills it.

    Args:
        exposure: One column or several. Text is encoded against its first level.
        mediators: Columns of numbers.
        outcome: Columns of numbers; or one column of two classes, or of times.
        covariates: Columns of numbers or text, which are in every equation.
        max_pathways: The most mediators that may have both edges. Several numbers, or None, are
            tuned.
        max_edges: The most edges in all. Several numbers, or None, are tuned.
        noise: `"diagonal"` weights each equation by the inverse of its residual variance, so units
            do not matter. `"full"` also allows for correlated errors; `"identity"` uses no weights.
        ridge: Adds this times the squared alphas and betas while selecting. With it, large
            problems can be proved. `"auto"` is 0, unless the edges could use up all the rows.
        intercept: Whether every equation has one.
        time_limit: Seconds, after which the search for a proof gives up.
        family: The outcome's: `"gaussian"`, `"binomial"` or `"cox"`; two labels are binomial
            anyway. For the last two, edges are searched on a linear approximation, so nothing is
            proved, and are then refitted and scored on the likelihood.
        status: For `"cox"`: 1 if a row's time ends in the event, and 0 if it is censored.
        clusters: One label per row, such as its subject. Tests and intervals allow for them, and
            folds and resamples take whole ones.
        normalize: Replace each column of more than two values, other than a survival time, by its
            normal scores, after any log ratios.
        log_ratios: For compositional mediators, such as taxa: replace each by the log of its ratio
            to the one named, or with True, to the steadiest. That one is then no mediator.
        impute: `"mean"` fills missing mediators and covariates, afresh in each fold or resample.
        criterion: What tunes the budgets: `"ebic"`, `"bic"`, `"aic"` or `"cv"`.
        folds: For `"cv"`: the number of folds, or each row's fold.
        seed: For `"cv"`: seeds the folds.
        progress: Called with the share of the work done.

    Returns:
        The fit at the tuned budgets. Its `surface` holds the others, and its `findings` say which
        pathways the tests confirm.
    """
    deadline = time.monotonic() + seconds_allowed(time_limit)
    check_choice("noise", noise, NOISES)
    check_choice("criterion", criterion, CRITERIA)
    seed = whole_number(seed, "seed", 0)
    study = mediation_data(
        {
            "exposure": exposure,
            "mediators": mediators,
            "outcome": outcome,
            "covariates": covariates,
        },
        family=family,
        status=status,
        clusters=clusters,
        intercept=intercept,
        normalize=normalize,
        log_ratios=log_ratios,
        impute=impute,
    )
    residuals = partial_out(study)
    given = [
        None if value is None else as_budgets(value, argument)
        for value, argument in ((max_pathways, "max_pathways"), (max_edges, "max_edges"))
    ]
    if isinstance(ridge, str):
        check_choice("ridge", ridge, ("auto",))
        most = min(len(residuals.norms), 0 if given[1] is None else given[1][-1])
        typical = np.median(residuals.norms**2) if noise == "identity" else len(residuals.X)
        ridge = 0.01 * float(typical) if most >= residuals.df else 0.0
    ridge = 0.0 if ridge == 0 else number_between(ridge, "ridge", 0)

    # Correlated errors are estimated after a fit that takes them for independent.
    stages = ["diagonal", "full"] if noise == "full" else [noise]
    first = evidence = None
    for done, stage in enumerate(stages):
        model = make_model(residuals, stage, ridge, first)
        part = share_of(progress, 0.8 * done / len(stages), 0.8 * (done + 1) / len(stages))
        evidence = evidence or Evidence(residuals, model.pilot[1])
        grid = _scored_grid(model, evidence, *_grids(model, *given), criterion, folds, seed, part)
        first = grid.edges[grid.tuned_cell]
    if criterion == "ebic" and max_pathways is None and max_edges is None:
        grid = with_stepwise_cell(grid)
    surface = MediationSurface(
        grid.max_pathways, grid.max_edges, grid.score_label, grid.scores, grid.notices, grid
    )
    left = max(deadline - time.monotonic(), 0.0)
    return surface.fit(*grid.budgets(grid.tuned_cell), left, share_of(progress, 0.8, 1))


def _grids(model: Model, pathways: Ints | None, edges: Ints | None) -> tuple[Ints, Ints]:
    """The budgets to try. Those not given run from 0 to well past the pilot fit's size."""
    p, likely = len(model.residuals.norms), sum(map(len, model.pilot))
    if edges is None:
        wanted = 0 if pathways is None else 2 * min(int(pathways[-1]), 20)
        edges = _around(likely, min(max(likely * 3 // 2, likely + 10, wanted), 2 * p), 40)
    if pathways is None:
        likely = n_pathways(model.pilot)
        pathways = _around(
            likely, min(max(likely * 3 // 2, likely + 5), p, int(edges[-1]) // 2), 16
        )
    if len(pathways) * len(edges) > _MOST_CELLS:
        raise InputError(f"max_pathways and max_edges make over {_MOST_CELLS:,} pairs. Use fewer.")
    return pathways, edges


def _around(likely: int, top: int, points: int) -> Ints:
    """Every value if there are few. Otherwise an even spread, and every one near `likely`."""
    if top <= points:
        return np.arange(top + 1)
    near = np.clip(likely + np.arange(-(points // 4), points // 4 + 1), 0, top)
    return np.union1d(np.linspace(0, top, points // 2).round(), near).astype(np.int64)


def _scored_grid(
    model: Model,
    evidence: Evidence,
    pathways: Ints,
    edges: Ints,
    criterion: str,
    folds: Any,
    seed: int,
    progress: Progress | None,
) -> BudgetGrid:
    by_folds = criterion == "cv" and len(pathways) * len(edges) > 1
    found = search_grid(model, pathways, edges, share_of(progress, 0, 0.2 if by_folds else 1))
    notices = [*model.residuals.notices(), *evidence.notices()]
    if by_folds:
        scores, more = cross_validation(
            model, pathways, edges, folds, seed, share_of(progress, 0.2, 1)
        )
        notices += more
    else:
        criterion = "ebic" if criterion == "cv" else criterion
        scores = information_criterion(model, [found[cell] for cell in sorted(found)], criterion)
        if model.residuals.study.clusters is not None and scores.size > 1:
            notices.append(
                f"{CRITERIA[criterion]} counts the rows as independent, so the tuned fit may "
                "select too many edges. The tests, which allow for the clusters, do not use it."
            )
    scores = scores.reshape(len(pathways), len(edges))
    p = len(model.residuals.norms)
    if (
        len(edges) > 1
        and edges[-1] < 2 * p
        and np.nanmin(scores[:, -1], initial=np.inf) < np.nanmin(scores[:, :-1], initial=np.inf)
    ):
        notices.append(
            "The best score is at the largest number of edges tried, so more might do better."
        )
    return BudgetGrid(
        pathways, edges, CRITERIA[criterion], scores, tuple(notices), model, evidence, found
    )

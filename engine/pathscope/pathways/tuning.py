"""Scores for the cells of a mediation surface. Smaller is better; NaN is undefined."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from pathscope.arrays import Floats, Ints, Progress
from pathscope.data.free import free_basis
from pathscope.errors import InputError
from pathscope.models.counting import log_multinomial
from pathscope.pathways.grid import BudgetGrid
from pathscope.pathways.inference.refitted import deviance
from pathscope.pathways.solution import least_squares
from pathscope.pathways.solver.best_subset import Members
from pathscope.pathways.solver.exact import is_unprovable
from pathscope.pathways.solver.model import (
    Edges,
    Model,
    ebic_size_limit,
    exposure_likelihood_ratios,
    make_model,
)
from pathscope.pathways.solver.residuals import partial_out
from pathscope.pathways.solver.search import Budgets, n_pathways, search_grid
from pathscope.resampling.folds import assign_folds, fold_labels
from pathscope.resampling.jobs import run_jobs

CRITERIA = {"ebic": "Extended BIC", "bic": "BIC", "aic": "AIC", "cv": "Cross-validated error"}


def information_criterion(model: Model, cells: list[Edges], criterion: str) -> Floats:
    """Each cell's AIC, BIC or extended BIC on its unpenalized refit, less that of no edges."""
    residuals = model.residuals
    (n, q), m, p = residuals.X.shape, residuals.Y.shape[1], len(residuals.norms)
    ratios, varies = exposure_likelihood_ratios(residuals), residuals.Y.any(axis=0)
    correlated, df = model.noise == "full", residuals.df
    # Near saturation the residual falls faster than any penalty can rise.
    most = df - m if p < df - m else df // 2
    most = min(most, ebic_size_limit(residuals)) if criterion == "ebic" else most
    if correlated and model.ridge:
        model = make_model(residuals, model.noise, 0.0)

    @cache
    def outcome_part(members: Members) -> float:
        if len(members) > most:
            return np.nan
        if residuals.study.response is not None:
            return deviance(residuals.study, members)
        left = residuals.outcome_fit(members)[1][:, varies]
        left = left / np.linalg.norm(residuals.Y[:, varies], axis=0)
        sizes = np.linalg.eigvalsh(left.T @ left) if correlated else (left**2).sum(axis=0)
        return float(n * np.log(np.maximum(sizes, 1e-12)).sum())

    @cache
    def score(edges: Edges) -> float:
        a, b, both = len(edges[0]), len(edges[1]), n_pathways(edges)
        fit = outcome_part(edges[1]) - outcome_part(())
        fit -= model.subproblems[0].gain(edges[0]) if correlated else ratios[list(edges[0])].sum()
        fit += (2.0 if criterion == "aic" else np.log(n)) * (q * a + m * b)
        if criterion == "ebic":
            # A second edge has few candidates, so what counts is the ways to fill four classes.
            fit += 2 * log_multinomial(p, [both, a - both, b - both])
        return float(fit)

    return np.array([score(edges) for edges in cells])


def with_stepwise_cell(grid: BudgetGrid) -> BudgetGrid:
    """Where no proof is possible anyway, let the criterion have the last word on the tuned cell."""
    model, start = grid.model, grid.edges[grid.tuned_cell]
    if not is_unprovable(model, Budgets(n_pathways(start), sum(map(len, start)))):
        return grid
    edges = _stepwise(model, start)
    row = int(np.searchsorted(grid.max_pathways, n_pathways(edges)))
    cell = row, int(np.searchsorted(grid.max_edges, sum(map(len, edges))))
    if edges == start or cell not in grid.edges:
        return grid
    scores = grid.scores.copy()
    scores[cell] = information_criterion(model, [edges], "ebic")[0]
    if model.gain(edges) < model.gain(grid.edges[cell]):
        notice = (
            "At the tuned budgets, the edges are those that the extended BIC prefers. Others fit "
            "slightly better, which among so many mediators is to be expected by chance."
        )
        grid = replace(grid, notices=(*grid.notices, notice), is_stepwise=True)
    return replace(grid, scores=scores, edges=grid.edges | {cell: edges})


def _stepwise(model: Model, edges: Edges) -> Edges:
    """Add second edges and drop edges, one at a time, while the extended BIC falls.

    Budgets only limit edges from above. Among thousands of mediators, a real but modest second edge
    fits worse than the luckiest false one, so no cell holds it without them. A second edge is
    itself the best of several candidates, so it must gain the log of their number as well.
    """
    while True:
        alpha, beta = map(set, edges)
        moves = [(alpha ^ {j}, beta) for j in alpha | beta]
        moves += [(alpha, beta ^ {j}) for j in alpha | beta]
        trials = [edges]
        trials += [model.independent((tuple(sorted(a)), tuple(sorted(b)))) for a, b in moves]
        grows = np.array([sum(map(len, trial)) > len(alpha) + len(beta) for trial in trials])
        penalties = grows * np.log(max(len(alpha ^ beta), 1))
        best = trials[int(np.nanargmin(information_criterion(model, trials, "ebic") + penalties))]
        if best == edges:
            return edges
        edges = best


def cross_validation(
    model: Model, pathways: Ints, edges: Ints, folds: Any, seed: int, progress: Progress | None
) -> tuple[Floats, list[str]]:
    """The held-out objective per row, less the mediators' own sums of squares, which cancel."""
    study = model.residuals.study
    try:
        labels = fold_labels(study.sample, folds)
        assignment, _ = assign_folds(labels, seed, len(study), study.arms, study.clusters)
    except InputError as error:
        raise InputError(str(error).replace("The response", "The exposure")) from error
    weights = np.ones(len(study.mediators))
    if model.noise != "identity":
        weights = np.sqrt(model.residuals.df / model.residuals.unexplained)

    def held_out_error(fold: int) -> Floats:
        held = assignment == fold
        train, test = study.take(~held), study.take(held, imputed_from=~held)
        try:
            trained = make_model(partial_out(train), model.noise, model.ridge)
        except InputError as error:
            raise InputError(f"With one fold held out: {error}") from error
        basis, to_free, _ = free_basis(train.covariates, train.intercept)
        across = np.column_stack([np.ones(len(test)), test.covariates]) @ to_free / len(train)
        X, M, Y = (
            new - across @ (basis.T @ old)
            for new, old in ((test.X, train.X), (test.M, train.M), (test.Y, train.Y))
        )
        gram, products = X.T @ X, M.T @ X * weights[:, None]

        @cache
        def cell_error(cell: Edges) -> float:
            (alpha, beta, gamma), used = least_squares(trained.residuals, cell), list(cell[1])
            alpha = alpha * weights[:, None]
            pulled = alpha if model.precision is None else model.precision @ alpha
            left = Y - M[:, used] @ beta[:, used].T - X @ gamma.T
            of_mediators = (pulled * (alpha @ gram - 2 * products)).sum()
            return float(of_mediators + ((left @ model.whitening) ** 2).sum())

        found = search_grid(trained, pathways, edges)
        return np.array([cell_error(found[cell]) for cell in sorted(found)])

    errors = run_jobs(held_out_error, range(assignment.max() + 1), study.M.size, progress)
    used = int(assignment.max() + 1)
    is_short = np.ndim(folds) == 0 and used < folds
    units = "rows" if study.clusters is None else "clusters"
    notices = [f"There are enough {units} for only {used} folds."] if is_short else []
    return np.sum(errors, axis=0) / len(study), notices

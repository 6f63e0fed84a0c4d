"""Yuan and Lin's Table 1: group LARS, garrote and lasso against LARS and least squares."""

from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np

import pathscope as ps
from benchmarks.papers.stepwise import backward_stepwise, least_squares
from benchmarks.papers.study import Comparison, Direction, Table, mean, replicate, side_by_side
from pathscope.arrays import Floats, Ints
from pathscope.simulate.design import Knobs
from pathscope.simulate.selection_draws import RESPONSE, SelectionData
from pathscope.simulate.yuan_lin import DESIGNS, model_1, model_2, model_3, model_4

REPLICATES = PAPER_REPLICATES = 200
Generator = Callable[[Knobs, int], SelectionData]
MODELS: dict[str, tuple[Generator, Knobs]] = {
    # The paper's "signal-to-noise ratio of 1.8" matches its results as a noise variance.
    "I": (model_1, DESIGNS["yuan-lin-1"].knobs._replace(noise=1.8**0.5)),
    "II": (model_2, DESIGNS["yuan-lin-2"].knobs),
    "III": (model_3, DESIGNS["yuan-lin-3"].knobs),
    "IV": (model_4, DESIGNS["yuan-lin-4"].knobs),
}
ERROR, SIZE = "model error", "factors"
PATHS = ("group LARS", "garrote", "group lasso", "LARS")
BASELINES = ("least squares", "stepwise")
METHODS = (*(f"{path}, {choice}" for path in PATHS for choice in ("oracle", "Cp")), *BASELINES)

# Means, then standard deviations over the runs, in the order of METHODS.
PAPER = {
    ("I", ERROR): (
        (0.83, 1.31, 0.99, 1.79, 0.82, 1.31, 1.17, 1.72, 4.72, 2.39),
        (0.40, 1.06, 0.62, 1.34, 0.38, 0.95, 0.47, 1.17, 2.28, 2.00),
    ),
    ("I", SIZE): (
        (7.79, 8.32, 5.41, 7.63, 8.48, 8.78, 10.14, 10.44, 15.0, 5.94),
        (1.84, 2.94, 1.82, 3.05, 2.05, 3.40, 2.50, 3.07, 0.0, 2.29),
    ),
    ("II", ERROR): (
        (0.09, 0.11, 0.13, 0.17, 0.09, 0.12, 0.13, 0.17, 0.36, 0.15),
        (0.04, 0.05, 0.08, 0.13, 0.04, 0.07, 0.05, 0.11, 0.14, 0.13),
    ),
    ("II", SIZE): (
        (5.67, 5.36, 5.68, 5.83, 6.72, 6.29, 8.46, 8.03, 10.0, 4.15),
        (1.16, 1.62, 1.81, 2.12, 1.42, 2.03, 1.09, 1.39, 0.0, 1.37),
    ),
    ("III", ERROR): (
        (1.71, 2.13, 1.47, 2.02, 1.60, 2.04, 1.68, 2.09, 7.86, 2.52),
        (0.82, 1.14, 0.93, 2.10, 0.78, 1.15, 0.88, 1.40, 3.21, 2.22),
    ),
    ("III", SIZE): (
        (7.45, 7.46, 4.87, 4.44, 8.88, 7.94, 11.05, 9.34, 16.0, 4.30),
        (1.99, 2.99, 1.47, 3.15, 2.42, 3.73, 2.58, 3.37, 0.0, 2.11),
    ),
    ("IV", ERROR): (
        (1.89, 2.14, 1.68, 2.06, 1.78, 2.08, 1.92, 2.25, 6.01, 2.44),
        (0.73, 0.87, 0.84, 1.21, 0.70, 0.92, 0.79, 0.99, 2.06, 1.64),
    ),
    ("IV", SIZE): (
        (10.84, 9.75, 6.43, 6.08, 12.05, 10.26, 14.34, 12.08, 20.0, 5.73),
        (2.30, 3.24, 1.97, 3.54, 2.86, 3.81, 2.95, 3.83, 0.0, 2.26),
    ),
}

# The rows that stand for the population, with seeds that no replicate has.
_POPULATION_SEEDS, _ROWS_PER_SEED = range(1_000_000, 1_000_020), 25_000


def tables(replicates: int | None = None) -> dict[str, Table]:
    found = [each for model in MODELS for each in comparisons(model, replicates or REPLICATES)]
    return {"table-1": side_by_side(found, "model")}


def comparisons(model: str, replicates: int) -> list[Comparison]:
    ours = replicate(partial(figures, model, population_moments(model)), replicates)
    return [
        Comparison(
            model,
            method,
            measure,
            figure,
            mean(ours[method, measure]),
            _direction(method, measure),
            paper_error=deviation / PAPER_REPLICATES**0.5,
        )
        for measure in (ERROR, SIZE)
        for method, figure, deviation in zip(METHODS, *PAPER[model, measure], strict=True)
        if deviation > 0  # least squares keeps every factor
    ]


def _direction(method: str, measure: str) -> Direction:
    return "lower" if measure == ERROR and method not in BASELINES else "neither"


def columns(study: SelectionData) -> tuple[Floats, Ints]:
    """X and its groups, as the paper's equations have them: indicators, powers and products."""
    blocks = {}
    for name, column in study.table.drop(columns=RESPONSE).items():
        if name in study.curves:
            blocks[name] = np.vander(column, 4, increasing=True)[:, 1:]
        else:
            blocks[name] = np.eye(3)[column.cat.codes, 1:]
    for a, b in combinations(study.interacting, 2):
        blocks[a, b] = (blocks[a][:, :, None] * blocks[b][:, None, :]).reshape(-1, 4)
    widths = [block.shape[1] for block in blocks.values()]
    return np.hstack(list(blocks.values())), np.repeat(np.arange(len(widths)), widths)


def population_moments(model: str) -> Floats:
    """The uncentred E(X'X) of the paper's model error, with the true mean as a last column."""
    generate, knobs = MODELS[model]
    studies = (generate(knobs._replace(n=_ROWS_PER_SEED), seed) for seed in _POPULATION_SEEDS)
    tables = (np.column_stack([columns(each)[0], each.mean]) for each in studies)
    return np.mean([table.T @ table / len(table) for table in tables], axis=0)


def model_errors(coef: Floats, moments: Floats) -> Floats:
    """For each row of coefficients, the population's mean square of its fit less the true mean."""
    contrast = np.column_stack([coef, -np.ones(len(coef))])
    return np.sum(contrast @ moments * contrast, axis=1)


def figures(model: str, moments: Floats, seed: int) -> dict[tuple[str, str], float]:
    generate, knobs = MODELS[model]
    study = generate(knobs, seed)
    (X, groups), y = columns(study), study.table[RESPONSE].to_numpy()
    fits = {
        "least squares": least_squares(X, y).coef,
        "stepwise": backward_stepwise(X, y, groups).coef,
    }
    for name, (path, coef) in _paths(X, y, groups).items():
        fits[f"{name}, oracle"] = coef[np.argmin(model_errors(coef, moments))]
        fits[f"{name}, Cp"] = coef[path.select("cp").index]
    errors = model_errors(np.array(list(fits.values())), moments)
    return {(name, ERROR): error for name, error in zip(fits, errors, strict=True)} | {
        (name, SIZE): len(set(groups[coef != 0])) for name, coef in fits.items()
    }


def _paths(X: Floats, y: Floats, groups: Ints) -> dict[str, tuple[ps.GroupPath, Floats]]:
    """Each path, with its coefficients for the columns of X."""
    lars = ps.group_path(X, y, groups, "lars")
    grouped = {
        "group LARS": lars,
        "garrote": ps.group_path(X, y, groups, "garrote"),
        "group lasso": ps.group_path(X, y, groups, lambdas=np.linspace(0, lars.lambda_max, 100)),
    }
    contrasts = gram_schmidt(X, groups)
    plain = ps.group_path(X @ contrasts, y, range(contrasts.shape[1]), "lars")
    paths = {name: (path, path.coef) for name, path in grouped.items()}
    return paths | {"LARS": (plain, plain.coef @ contrasts.T)}


def gram_schmidt(X: Floats, groups: Ints) -> Floats:
    """The matrix that makes each group's centred columns orthonormal, taking them in order."""
    centred, contrasts = X - X.mean(axis=0), []
    for g in np.unique(groups):
        # Two levels that never meet leave a column of zeros.
        members = np.flatnonzero((groups == g) & centred.any(axis=0))
        block = np.zeros((len(groups), len(members)))
        block[members] = np.linalg.inv(np.linalg.qr(centred[:, members], mode="r"))
        contrasts.append(block)
    return np.hstack(contrasts)

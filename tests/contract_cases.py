"""Every fitting function with a small study, for the contract in `test_contract.py`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

import pathscope as ps

N, GAP = 90, 7
RNG = np.random.default_rng(5)


def column(name, values):
    return pd.Series(values, name=name)


X = pd.DataFrame(RNG.normal(size=(N, 3)), columns=["a", "b", "c"])
ARM, AGE = column("arm", np.arange(N) % 2 * 1.0), pd.DataFrame({"age": RNG.normal(size=N)})
M = X.add(ARM, axis=0)
ETA = M["a"] + M["b"] + AGE["age"] / 2 - 1
Y = column("y", ETA + RNG.normal(size=N))
EVENT = column("y", 1.0 * (RNG.logistic(size=N) < ETA))
COUNT = column("y", 1.0 * RNG.poisson(np.exp(ETA / 2)))
TIME = column("y", 1 + RNG.exponential(np.exp(-ETA / 2)))
STATUS = column("died", 1.0 * (RNG.random(N) < 0.8))
WEIGHTS, OFFSET = column("w", RNG.uniform(0.5, 2, N)), column("offset", RNG.normal(size=N) / 5)
SITE, SEX = column("site", np.arange(N) // 3), column("sex", np.arange(N) // 45)
FOLDS = column("fold", SITE % 3)
ROWS = {"clusters": SITE, "weights": WEIGHTS}
LASSO = {"X": M, "y": Y, **ROWS, "folds": FOLDS}
FUSION = {"X": M, "y": Y, "covariates": AGE, "clusters": SITE}
MEDIATION = {"exposure": ARM, "mediators": M, "outcome": Y, "covariates": AGE, "clusters": SITE}
SURVIVAL = {"status": STATUS, "entry": column("entry", RNG.random(N)), "strata": SEX}
GROUPS, SHORT = [0, 1, 2], {"n_lambdas": 4, "lambda_min_ratio": 0.1, "tol": 1e-9}


class Case(NamedTuple):
    """`run` gives numbers that no change of units should move, and notices."""

    function: str
    run: Callable
    given: dict
    dropped: tuple = ()  # the arguments in which a gap costs its row; in the others it is refused


def found(numbers, result):
    return np.ravel(np.asarray(numbers, dtype=float)), result.notices


def spread(given, argument):
    """The standard deviation, over the rows that have any weight."""
    has_weight = np.asarray(given.get("weights", given.get("sample_weight", 1))) > 0
    values = np.asarray(given[argument], dtype=float)
    return values[np.broadcast_to(has_weight, len(values))].std(axis=0)


def per_sd(coef, given):
    """Coefficients per standard deviation, of the response too if that is a measurement."""
    y = np.asarray(given["y"])
    is_measured = y.dtype.kind == "f" and "status" not in given and (y % 1 != 0).any()
    return coef * spread(given, "X") / (spread(given, "y") if is_measured else 1)


def selection(family, groups=GROUPS):
    def run(folds=None, **given):
        path = ps.group_path(**given, groups=groups, family=family, **SHORT)
        numbers = per_sd(path.coef, given)
        if folds is not None:
            scores = path.select(folds=folds).scores
            numbers = np.append(numbers, scores / scores[0])
        return found(numbers, path)

    return run


def sweep(function, **options):
    def run(folds, **given):
        fits = function(**given, groups=GROUPS, folds=folds, **SHORT, **options).fits
        fits = list(fits.values() if hasattr(fits, "values") else fits)
        return found([per_sd(fit.coef, given) for fit in fits], fits[0])

    return run


def fused(fit, given):
    """Only the intervals of the unfused fit depend on the clusters."""
    unfused = fit.unfused()
    return found([per_sd(fit.coef, given), unfused["lower"] / unfused["upper"]], fit)


def pursuit_path(**given):
    path = ps.pursuit_path(**given, standardize=True)
    return fused(path.fit(0.0), given)


def pursuit_surface(folds, **given):
    return fused(ps.pursuit_surface(**given, standardize=True).select("cv", folds=folds), given)


def cards(family):
    def run(**given):
        criterion = "cv" if "folds" in given else None
        fit = ps.cards(
            **given, family=family, method="basic", standardize=True, criterion=criterion
        )
        return fused(fit, given)

    return run


def panel(**given):
    fit = ps.cards(**given, method="basic", noise="serial")
    return found(fit.unfused()["lower"] / fit.unfused()["upper"], fit)


def mixtures(fit, given):
    return found([*per_sd(fit.coef, given), *fit.table()["p_value"][1:]], fit)


def l0_fusion(**given):
    return mixtures(ps.l0_fusion(**given, n_groups=1, n_nonzero=2, standardize=True), given)


def l0_surface(folds, **given):
    surface = ps.l0_surface(**given, n_groups=[1], n_nonzero=[1, 2], standardize=True)
    return mixtures(surface.select("cv", folds=folds), given)


def search(family):
    def run(**given):
        criterion = "cv" if "folds" in given else "ebic"
        fit = ps.mediation(**given, family=family, criterion=criterion, time_limit=0)
        tests = fit.tests().iloc[:, 1:3]
        signs = np.sign(fit.beta[0])
        return found([*np.ravel(tests), *signs, fit.max_edges], fit)

    return run


def by_stratum(**given):
    family = "cox" if "status" in given else "gaussian"
    fits = ps.mediation_by(**given, family=family, max_pathways=2, max_edges=4, time_limit=0).fits
    return found([fit.tests().iloc[:, 1:3] for fit in fits], fits[0])


def planned(**given):
    fit = ps.planned_mediation(**given)
    paths = fit.coefficients(centred=True).query("path != ''")
    return found(paths["estimate"] / paths["se"], fit)


def estimator(kind, **options):
    def run(**given):
        model = kind(**options).fit(**given)
        coef = np.ravel(model.coef_) * spread(given, "X")
        return coef / np.abs(coef).max(), model.notices_

    return run


LEARNING = {"X": M, "y": Y, "clusters": SITE, "sample_weight": WEIGHTS}
EVERY = (*MEDIATION, "status", "moderator")
CASES = {
    "lasso": Case("group_path", selection("gaussian"), LASSO),
    "overlapping lasso": Case(
        "group_path", selection("gaussian", ps.Sets({"A": ["a", "b"], "B": ["b", "c"]})), LASSO
    ),
    "logistic lasso": Case("group_path", selection("binomial"), {"X": M, "y": EVENT, **ROWS}),
    "Poisson lasso": Case(
        "group_path", selection("poisson"), {"X": M, "y": COUNT, "offset": OFFSET}
    ),
    "Cox lasso": Case("group_path", selection("cox"), {"X": M, "y": TIME, **SURVIVAL, **ROWS}),
    "gamma surface": Case("gamma_surface", sweep(ps.gamma_surface, gammas=[3, 6]), LASSO),
    "comparison": Case(
        "compare_methods", sweep(ps.compare_methods, methods=["lasso", "mcp"]), LASSO
    ),
    "pursuit path": Case("pursuit_path", pursuit_path, FUSION),
    "pursuit surface": Case("pursuit_surface", pursuit_surface, FUSION | {"folds": FOLDS}),
    "CARDS": Case("cards", cards("gaussian"), FUSION | {"folds": FOLDS}),
    "logistic CARDS": Case("cards", cards("binomial"), FUSION | {"y": EVENT}),
    "panel": Case(
        "cards",
        panel,
        {
            "X": M[["a"]],
            "y": Y,
            "units": column("unit", np.arange(N) // 30),
            "times": column("t", np.arange(N) % 30),
        },
    ),
    "mixtures": Case("l0_fusion", l0_fusion, FUSION),
    "mixtures' surface": Case("l0_surface", l0_surface, FUSION | {"folds": FOLDS}),
    "search": Case("mediation", search("gaussian"), MEDIATION | {"folds": FOLDS}, EVERY),
    "logistic search": Case("mediation", search("binomial"), MEDIATION | {"outcome": EVENT}, EVERY),
    "Cox search": Case(
        "mediation", search("cox"), MEDIATION | {"outcome": TIME, "status": STATUS}, EVERY
    ),
    "search by stratum": Case("mediation_by", by_stratum, MEDIATION | {"strata": SEX}, EVERY),
    "Cox search by stratum": Case(
        "mediation_by", by_stratum, MEDIATION | {"outcome": TIME, "status": STATUS}, EVERY
    ),
    "planned": Case(
        "planned_mediation",
        planned,
        MEDIATION | ROWS | {"moderator": column("w2", X["a"] ** 2)},
        EVERY,
    ),
    "logistic planned": Case("planned_mediation", planned, MEDIATION | {"outcome": EVENT}, EVERY),
    "Cox planned": Case(
        "planned_mediation", planned, MEDIATION | {"outcome": TIME, "status": STATUS}, EVERY
    ),
    "regressor": Case(
        "GroupSelectionRegressor", estimator(ps.GroupSelectionRegressor, criterion="bic"), LEARNING
    ),
    "Poisson regressor": Case(
        "GroupSelectionRegressor",
        estimator(ps.GroupSelectionRegressor, family="poisson", alpha=0.02),
        {"X": M, "y": COUNT, "offset": OFFSET},
    ),
    "classifier": Case(
        "GroupSelectionClassifier",
        estimator(ps.GroupSelectionClassifier, alpha=0.02),
        LEARNING | {"y": EVENT},
    ),
    "survival estimator": Case(
        "GroupSelectionSurvival",
        estimator(ps.GroupSelectionSurvival, alpha=0.02),
        LEARNING
        | {"y": pd.concat([TIME, STATUS], axis=1), "entry": SURVIVAL["entry"], "strata": SEX},
    ),
    "fusion estimator": Case(
        "FusionRegressor",
        estimator(ps.FusionRegressor, standardize=True),
        {"X": M, "y": Y, "clusters": SITE},
    ),
}
ARGUMENTS = [(name, argument) for name, case in CASES.items() for argument in case.given]

"""One contract about rows, run over every fitting function and each of its arguments."""

import dataclasses
import inspect
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.notices import gathered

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


def selection(family):
    def run(folds=None, **given):
        path = ps.group_path(**given, groups=GROUPS, family=family, **SHORT)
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
EVENTS = [
    (name, argument)
    for name, argument in ARGUMENTS
    if CASES[name].given[argument] is EVENT or CASES[name].given[argument] is STATUS
]
# What is done to each argument by a change of units, or of labels.
CHANGES = {
    **dict.fromkeys(
        ["X", "mediators", "covariates"], lambda v: v * [1e-4, 1e3, 7][: v.shape[1]] + 1e4
    ),
    **dict.fromkeys(["exposure", "moderator"], lambda v: v * 12 + 1e5),
    **dict.fromkeys(["weights", "sample_weight"], lambda v: v * 1e6),
    **dict.fromkeys(["clusters", "strata", "units", "folds"], lambda v: "level " + v.astype(str)),
    "times": lambda v: v * 7 + 1990,
    "offset": lambda v: v + 5,
}


@cache
def expected(name):
    numbers = CASES[name].run(**CASES[name].given)[0]
    assert np.isfinite(numbers).all() and np.ptp(numbers) > 0
    return numbers


def run(name, **changes):
    return CASES[name].run(**CASES[name].given | changes)


def on_rows(name, rows):
    return CASES[name].run(**{key: v.iloc[rows] for key, v in CASES[name].given.items()})


def assert_same(numbers, others):
    np.testing.assert_allclose(numbers, others, rtol=2e-4, atol=1e-6)


def test_every_fitting_function_and_each_of_its_row_arguments_is_covered():
    by_row = {argument for _, argument in ARGUMENTS} - {"folds"}
    for name in ps.__all__:
        public = getattr(ps, name)
        takes = (
            set(inspect.signature(getattr(public, "fit", public)).parameters)
            if name != "InputError"
            else set()
        )
        if takes & {"y", "outcome"} and not dataclasses.is_dataclass(public):
            covered = {a for case in CASES.values() if case.function == name for a in case.given}
            assert by_row & takes <= covered, name


@pytest.mark.parametrize("name", CASES)
def test_the_order_of_the_rows_and_their_container_do_not_matter(name):
    given, order = CASES[name].given, np.random.default_rng(0).permutation(N)
    before = {key: value.copy() for key, value in given.items()}
    assert_same(on_rows(name, order)[0], expected(name))
    first, *others = given
    arrays = {key: given[key].to_numpy()[order] for key in others}
    assert_same(run(name, **{first: given[first].iloc[order]}, **arrays)[0], expected(name))
    assert all(given[key].equals(before[key]) for key in given)


@pytest.mark.parametrize(("name", "argument"), ARGUMENTS)
def test_one_argument_in_another_order_is_refused(name, argument):
    with pytest.raises(ps.InputError, match="different orders"):
        run(name, **{argument: CASES[name].given[argument].iloc[::-1]})


@pytest.mark.parametrize(("name", "argument"), ARGUMENTS)
def test_one_argument_of_another_length_is_refused(name, argument):
    with pytest.raises(ps.InputError, match=rf"{N}|{N - 1}"):
        run(name, **{argument: CASES[name].given[argument].iloc[:-1]})


@pytest.mark.parametrize(("name", "argument"), ARGUMENTS)
def test_a_gap_is_refused_or_costs_its_row_aloud(name, argument):
    value = CASES[name].given[argument].astype(float)
    value.iloc[GAP] = np.nan
    if (name, argument) == ("search by stratum", "strata"):  # it still belongs to all the rows
        assert_same(run(name, strata=value)[0][:6], expected(name)[:6])
    elif argument in CASES[name].dropped:
        numbers, notices = run(name, **{argument: value})
        assert_same(numbers, on_rows(name, np.arange(N) != GAP)[0])
        assert any(notice.startswith(f"Left out 1 of {N} rows") for notice in notices)
    else:
        with pytest.raises(ps.InputError, match=rf"missing (value|label) in row {GAP + 1}\b|NaN"):
            run(name, **{argument: value})


@pytest.mark.parametrize(("name", "argument"), [a for a in ARGUMENTS if "weight" in a[1]])
def test_a_weight_of_zero_is_a_row_left_out(name, argument):
    numbers, notices = run(name, **{argument: WEIGHTS.mask(WEIGHTS.index == GAP, 0.0)})
    kept = np.arange(N) != GAP
    assert_same(numbers, on_rows(name, kept)[0])
    assert "Left out 1 row of weight 0." in notices
    with pytest.raises(ps.InputError, match=f"negative, as in row {GAP + 1}"):
        run(name, **{argument: WEIGHTS.mask(WEIGHTS.index == GAP, -1.0)})


@pytest.mark.parametrize(("name", "argument"), EVENTS)
def test_the_event_is_the_same_however_it_is_coded(name, argument):
    codes = CASES[name].given[argument]
    assert_same(run(name, **{argument: codes == 1})[0], expected(name))
    words = codes.map({0.0: "no", 1.0: "yes"})
    if argument == "status":  # 1 and 2 mean opposite things in different software
        for other in (codes + 1, words):
            with pytest.raises(ps.InputError, match="status must"):
                run(name, status=other)
        return
    for other in (codes + 1, words, words.astype("category")):
        assert_same(run(name, **{argument: other})[0], expected(name))
    numbers, notices = run(name, **{argument: words.astype(pd.CategoricalDtype(["yes", "no"]))})
    if any(n.is_warning and "“no” is taken for the event" in n for n in gathered(notices)):
        assert argument == "y"
        assert_same(numbers, run(name, y=1 - codes)[0])
    else:
        assert_same(numbers, expected(name))


@pytest.mark.parametrize("name", CASES)
def test_units_origins_and_labels_do_not_matter(name):
    given = CASES[name].given
    changes = {key: CHANGES[key](value) for key, value in given.items() if key in CHANGES}
    for key, value in given.items():
        if value is Y:
            changes[key] = Y * 1e3 - 1e7
        elif value is TIME or (key == "entry" and given["y"] is TIME):
            changes[key] = value * 365.25
    assert_same(run(name, **changes)[0], expected(name))


@cache
def predictors():
    """Each way to predict, with its arguments that have a value for every new row."""
    poisson = ps.group_path(M, COUNT, GROUPS, family="poisson", offset=OFFSET, **SHORT)
    cox = ps.group_path(
        M, TIME, GROUPS, family="cox", status=STATUS, strata=SEX, offset=OFFSET, **SHORT
    )
    counts = ps.GroupSelectionRegressor(family="poisson", alpha=0.01).fit(M, COUNT, offset=OFFSET)
    times = pd.concat([TIME, STATUS], axis=1)
    survival = ps.GroupSelectionSurvival(alpha=0.01).fit(M, times, strata=SEX)
    mediated = {key: MEDIATION[key] for key in ("exposure", "mediators", "covariates")}
    return {
        "path": (poisson.predict, {"X": M, "offset": OFFSET}),
        "tuned": (poisson.select("bic").predict, {"X": M, "offset": OFFSET}),
        "survival": (
            partial(cox.survival, index=2, times=[1.5]),
            {"X": M, "strata": SEX, "offset": OFFSET},
        ),
        "mixtures": (ps.l0_fusion(M, Y, covariates=AGE).predict, {"X": M, "covariates": AGE}),
        "panel": (ps.cards(M, Y, units=SEX).predict, {"X": M, "units": SEX}),
        "mediation": (ps.mediation(**MEDIATION).predict, mediated),
        "regressor": (counts.predict, {"X": M, "offset": OFFSET}),
        "survival estimator": (
            partial(survival.predict_survival, times=[1.5]),
            {"X": M, "strata": SEX},
        ),
        "concordance": (lambda X, y: [survival.score(X, y)], {"X": M, "y": times}),
    }


@pytest.mark.parametrize(
    "name",
    [
        "path",
        "tuned",
        "survival",
        "mixtures",
        "panel",
        "mediation",
        "regressor",
        "survival estimator",
        "concordance",
    ],
)
def test_new_rows_are_held_to_the_same_contract(name):
    predict, given = predictors()[name]
    assert np.isfinite(np.asarray(predict(**given))).all()
    for argument, value in given.items():
        with pytest.raises(ps.InputError, match="different orders"):
            predict(**given | {argument: value.iloc[::-1]})
        with pytest.raises(ps.InputError, match=rf"{N}|{N - 1}"):
            predict(**given | {argument: value.iloc[:-1]})

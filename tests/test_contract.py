"""One contract about rows, run over every fitting function and each of its arguments."""

import dataclasses
import inspect
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.notices import gathered
from tests.contract_cases import (
    AGE,
    ARGUMENTS,
    CASES,
    COUNT,
    EVENT,
    FOLDS,
    GAP,
    GROUPS,
    MEDIATION,
    OFFSET,
    SEX,
    SHORT,
    STATUS,
    TIME,
    WEIGHTS,
    M,
    N,
    Y,
)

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


def test_a_missing_fold_is_named_by_its_row_as_given():
    weights, folds = WEIGHTS.mask(WEIGHTS.index < 3, 0.0), FOLDS.mask(FOLDS.index == GAP)
    with pytest.raises(ps.InputError, match=f"missing label in row {GAP + 1}"):
        run("lasso", weights=weights, folds=folds)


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
        "validation": (
            lambda **given: cox.validate(index=2, **given)["estimate"][:5],
            {"X": M, "y": TIME, "status": STATUS, "strata": SEX, "offset": OFFSET},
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
        "validation",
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

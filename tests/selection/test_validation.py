"""Validation on new rows and by nested cross-validation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from plotly.graph_objects import Figure
from scipy.special import expit, logit
from sklearn.metrics import mean_poisson_deviance, r2_score, roc_auc_score

import pathscope as ps
from pathscope.models.concordance import concordance, concordance_estimate
from pathscope.models.families import BINOMIAL, COX
from pathscope.models.measures import mean_estimate
from pathscope.models.response import Response
from pathscope.models.sample import make_sample
from pathscope.models.survival_curves import Censoring, kaplan_meier
from pathscope.models.validation import Validation
from pathscope.selection.validation import behind, nested
from tests.selection.references import reference

Z = 1.959963984540054


def by_measure(table):
    table = table.set_index("measure")
    return table.assign(se=(table["upper"] - table["lower"]) / (2 * Z))


def drawn(seed, n=200, p=3):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, p))
    eta = X[:, 0] - 0.5 * X[:, 1]
    time, end = rng.exponential(np.exp(-eta)), rng.exponential(2, n)
    return X, {
        "gaussian": {"y": eta + rng.normal(size=n)},
        "binomial": {"y": rng.binomial(1, expit(eta))},
        "poisson": {"y": rng.poisson(np.exp(eta / 2))},
        "cox": {"y": np.minimum(time, end), "status": time < end},
    }


def fitted(family, **options):
    X, outcomes = drawn(0)
    given = outcomes[family] | options
    return ps.group_path(X, groups=range(3), family=family, n_lambdas=10, **given).select("bic")


def test_two_classes_agree_with_risk_regression():
    saved = reference("validation-binomial")
    risk = np.array(saved["data"]["risk"])
    sample = make_sample({"X": risk[:, None]}, saved["data"]["y"], BINOMIAL)
    validation = Validation(sample, logit(risk), logit(risk), risk)
    found = by_measure(validation.measures)
    expected = {
        "auc": saved["auc"].values(),
        "brier": saved["brier"].values(),
        "intercept": (saved["intercept"]["coef"], saved["intercept"]["se"]),
        "slope": (saved["slope"]["coef"][1], saved["slope"]["se"][1]),
    }
    for name, pair in expected.items():
        assert found.loc[name, ["estimate", "se"]].tolist() == pytest.approx(list(pair), rel=1e-4)
    curve = validation.net_benefit.set_index("threshold")["net_benefit"]
    assert curve[saved["net_benefit"]["cuts"]].tolist() == pytest.approx(
        saved["net_benefit"]["value"]
    )
    wilson = sm.stats.proportion_confint(sample.y.sum(), len(risk), method="wilson")
    assert found.loc["observed_risk", ["lower", "upper"]].tolist() == pytest.approx(wilson, 1e-3)


def test_survival_agrees_with_risk_regression():
    saved = reference("validation-cox")
    time, status, score, risk = map(np.array, saved["data"].values())
    sample = make_sample({"X": score[:, None]}, time, COX, extras={"status": status})
    found = by_measure(Validation(sample, score, score, risk, saved["horizon"]).measures)
    for name in ("concordance", "auc", "brier", "slope"):
        estimate, error = list(saved[name].values())[-2:]
        assert found.loc[name, "estimate"] == pytest.approx(estimate, rel=1e-6)
        assert found.loc[name, "se"] == pytest.approx(error, rel=5e-3)
    assert found.loc["observed_risk", "estimate"] == pytest.approx(saved["observed_risk"])
    shifted = 1 - (1 - risk) ** np.exp(found.loc["intercept", "estimate"])
    assert shifted.mean() == pytest.approx(saved["observed_risk"])


def test_influences_are_derivatives_by_the_weights_with_ties_strata_and_entry():
    rng = np.random.default_rng(1)
    time, status = rng.integers(2, 9, 40).astype(float), rng.binomial(1, 0.6, 40).astype(float)
    eta, w = rng.integers(0, 5, 40).astype(float), rng.uniform(0.5, 2, 40)
    plain = Response(time, status=status)
    awkward = replace(plain, entry=rng.integers(0, time) * 1.0, strata=rng.integers(0, 2, 40))

    def derivatives(statistic):
        return [(statistic(w * (1 + 1e-6 * step)) - statistic(w)) / 1e-6 for step in np.eye(40)]

    expected = derivatives(lambda w: concordance(awkward, eta[None], w)[0])
    assert concordance_estimate(awkward, eta, w).influences == pytest.approx(expected, abs=1e-6)

    def risk(w):
        times, surviving = kaplan_meier(plain, w)
        return 1 - surviving[times <= 6][-1]

    censoring = Censoring(plain, w, 6)
    estimate = mean_estimate(status * (time <= 6), censoring.weights)
    assert estimate.value == pytest.approx(risk(w))
    influences = censoring.allowed_for(estimate.influences) * np.sqrt(39 / 40)
    assert influences == pytest.approx(derivatives(risk), abs=1e-6)


def test_measurements_and_counts_agree_with_scikit_learn_and_statsmodels():
    X, outcomes = drawn(1)
    fit, y = fitted("gaussian"), outcomes["gaussian"]["y"]
    found, predicted = by_measure(fit.validate(X, y)), fit.predict(X)
    line = sm.OLS(y, sm.add_constant(predicted)).fit(cov_type="HC3", use_t=True)
    assert found.loc["r_squared", "estimate"] == pytest.approx(r2_score(y, predicted))
    assert found.loc["rmse", "estimate"] ** 2 == pytest.approx(np.mean((y - predicted) ** 2))
    assert found.loc["intercept", "estimate"] == pytest.approx(np.mean(y - predicted))
    assert found.loc["slope", ["lower", "upper"]].tolist() == pytest.approx(line.conf_int()[1])
    assert ((found["lower"] < found["estimate"]) & (found["estimate"] < found["upper"])).all()

    offset, y = np.linspace(-1, 1, len(X)), outcomes["poisson"]["y"]
    fit = fitted("poisson", offset=offset)
    found, mean = by_measure(fit.validate(X, y, offset=offset)), fit.predict(X, offset=offset)
    null = np.exp(offset) * y.sum() / np.exp(offset).sum()
    explained = 1 - mean_poisson_deviance(y, mean) / mean_poisson_deviance(y, null)
    rates = sm.add_constant(np.log(mean) - offset)
    slope = sm.GLM(y, rates, sm.families.Poisson(), offset=offset).fit().params[1]
    expected = [explained, np.log(y.sum() / mean.sum()), slope]
    names = ["deviance_explained", "intercept", "slope"]
    assert found.loc[names, "estimate"].tolist() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
def test_copies_of_a_row_are_a_weight_and_add_nothing_within_a_cluster(family):
    (X, outcomes), fit = (
        drawn(1),
        fitted(family, **({"ties": "breslow"} if family == "cox" else {})),
    )
    given, horizon = outcomes[family], 0.5 if family == "cox" else None

    def on(rows, **options):
        own = {name: values[rows] for name, values in given.items()}
        return by_measure(fit.validate(X[rows], horizon=horizon, **own, **options))

    rows, w = np.arange(len(X)), 1 + np.arange(len(X)) % 3
    assert on(rows, weights=w)["estimate"].tolist() == pytest.approx(on(rows.repeat(w))["estimate"])
    errors = on(rows.repeat(4), clusters=rows.repeat(4))["se"] / on(rows)["se"]
    assert errors.dropna().between(0.85, 1.15).all()


def test_the_event_is_the_models_whatever_the_new_order_of_levels():
    (X, outcomes), words = drawn(1), np.array(["well", "ill"])
    y = outcomes["binomial"]["y"]
    fit = fitted("binomial", y=pd.Categorical(words[drawn(0)[1]["binomial"]["y"]], words))
    expected = roc_auc_score(y, fit.predict(X))
    assert expected > 0.7
    for new in (words[y], pd.Categorical(words[y], words[::-1]), y == 1):
        assert by_measure(fit.validate(X, new)).loc["auc", "estimate"] == pytest.approx(expected)
    with pytest.raises(ps.InputError, match="“ill” as the event"):
        fit.validate(X, y)


def test_what_cannot_be_validated_is_named():
    X, outcomes = drawn(1)
    cox, logistic, times = fitted("cox"), fitted("binomial"), outcomes["cox"]
    classes = ps.group_path(X, np.arange(200) % 3, range(3), family="multinomial", n_lambdas=2)
    for attempt, words in [
        (lambda: cox.validate(X, **times, horizon=99), "follow-up of the rows to validate on"),
        (lambda: cox.validate(X, 99 * times["y"], times["status"], 99), "model was fitted to"),
        (lambda: cox.validate(X, **times, horizon=1e-9), "0 had the event by time"),
        (lambda: cox.validate(X, times["y"]), "needs status"),
        (lambda: cox.validate(X, times["y"], np.zeros(200)), "None of the rows"),
        (lambda: cox.validate(X, **times, strata=np.ones(200)), "no use for strata"),
        (lambda: logistic.validate(X, np.ones(200)), "200 had the event and 0 did not"),
        (lambda: logistic.validate(X, times["status"], horizon=1), "horizon is for a Cox"),
        (lambda: classes.validate(X, np.arange(200) % 3, 0), "several classes"),
        (lambda: logistic.plot(show="decision"), "needs validation"),
    ]:
        with pytest.raises(ps.InputError, match=words):
            attempt()


def test_notices_say_when_the_measures_mean_little():
    (X, outcomes), (own, seen), fit = drawn(1), drawn(0), fitted("binomial")
    y, own_y = outcomes["binomial"]["y"], seen["binomial"]["y"]
    empty = fit.path.validate(X[:60], y[:60], 0)
    assert by_measure(empty).loc["auc", "estimate"] == pytest.approx(0.5)
    assert np.isnan(by_measure(empty).loc["slope", "estimate"])
    said = " ".join(empty.attrs["notices"])
    assert "no predictor" in said
    assert "At least 100 are advised" in said
    assert "first table" not in said
    assert "first table's own" in " ".join(fit.validate(own, own_y).attrs["notices"])
    mixed = fit.validate(np.r_[X, own[:30]], np.r_[y, own_y[:30]])
    assert "also holds 30 of the 230" in " ".join(mixed.attrs["notices"])
    late = fitted("cox").validate(X, **outcomes["cox"], entry=outcomes["cox"]["y"] / 3)
    assert late["measure"].tolist() == ["concordance", "slope"]


def test_follow_up_that_stops_at_the_horizon_changes_nothing():
    (X, outcomes), fit = drawn(1), fitted("cox")
    time, status = outcomes["cox"].values()
    whole = by_measure(fit.validate(X, time, status, 0.5))
    table = fit.validate(X, np.minimum(time, 0.5), status & (time <= 0.5), 0.5)
    names = ["auc", "brier", "observed_risk", "intercept"]
    pd.testing.assert_frame_equal(by_measure(table).loc[names], whole.loc[names])
    assert behind(table).predicted == pytest.approx(1 - fit.survival(X, [0.5])[:, 0])
    for show in ("calibration", "decision"):
        assert Figure(fit.plot(show=show, validation=table).to_dict()).data


def test_nested_folds_are_predicted_by_fits_that_never_saw_them():
    X, outcomes = drawn(2, n=90)
    X[::7, 0], y, clusters = np.nan, outcomes["gaussian"]["y"], np.arange(90) // 3

    def tuned(rows):
        options = {"clusters": clusters[rows], "impute": "mean", "n_lambdas": 8}
        return ps.group_path(X[rows], y[rows], range(3), **options).select(folds=3, rule="1se")

    fit = tuned(slice(None))
    unseen = nested(fit.path._solution, fit, 3, 0, None)
    assert (unseen.folds.reshape(30, 3) == unseen.folds[::3, None]).all()
    for held in (unseen.folds == fold for fold in range(3)):
        assert unseen.eta[held] == pytest.approx(tuned(~held).predict(X[held]))
    table = fit.validate_nested(3)
    assert table["estimate"][0] == pytest.approx(r2_score(y, unseen.eta))
    assert table["lower"].isna().all()


def test_on_noise_the_tuned_auc_flatters_and_the_nested_one_does_not():
    tuned, honest = [], []
    for seed in range(16):
        X, y = np.random.default_rng(seed).normal(size=(60, 10)), np.arange(60) % 2
        path = ps.group_path(X, y, range(10), family="binomial", n_lambdas=15, lambda_min_ratio=0.1)
        fit = path.select(measure="auc", folds=3)
        tuned.append(fit.score)
        honest.append(fit.validate_nested(3)["estimate"][0])
    assert np.mean(honest) == pytest.approx(0.5, abs=0.035)
    assert np.mean(tuned) > np.mean(honest) + 0.03

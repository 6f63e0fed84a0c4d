"""Rows that share a subject: whole clusters are resampled, and errors allow for them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from benchmarks.simulate.awkward import Awkward
from benchmarks.simulate.dependent import subjects_with_noise
from pathscope.cli import main
from pathscope.models.families import BINOMIAL, GAUSSIAN
from pathscope.models.regression import Regression
from pathscope.models.response import Response
from pathscope.notices import gathered
from pathscope.resampling.folds import assign_folds
from pathscope.resampling.subsamples import half_sample
from pathscope.selection.tuning import performance_at
from tests import studies

SCHOOLS = json.loads(
    (Path(__file__).parent / "pathways/reference/mediation-clustered.json").read_text()
)
PUPILS = pd.DataFrame(SCHOOLS["data"])


def robust(model, response, family):
    X = np.column_stack([np.ones(len(PUPILS)), PUPILS[SCHOOLS[model]["terms"][1:]]])
    clusters = pd.factorize(PUPILS["class"])[0]
    return Regression(X, Response(PUPILS[response].to_numpy(float)), family).coefficients(clusters)


@pytest.mark.parametrize(
    ("model", "response"), [("mediator_model", "IQ"), ("outcome_model", "lang")]
)
def test_errors_equal_sandwichs_cr2(model, response):
    fit = robust(model, response, GAUSSIAN)
    assert fit.estimates == pytest.approx(SCHOOLS[model]["coef"], rel=1e-8)
    assert fit.standard_errors == pytest.approx(SCHOOLS[model]["CR2"]["se"], rel=1e-7)
    assert (fit.df < PUPILS["class"].nunique()).all()


def test_logistic_errors_are_just_above_cr1():
    fit, model = (
        robust("binary_outcome_model", "high_lang", BINOMIAL),
        SCHOOLS["binary_outcome_model"],
    )
    assert fit.estimates == pytest.approx(model["coef"], rel=1e-7)
    assert fit.standard_errors / model["CR1"]["se"] == pytest.approx(1.01, abs=0.012)


def test_overall_effects_agree_with_lavaan():
    fit = ps.mediation(
        PUPILS.SES, PUPILS[["IQ"]], PUPILS.lang, PUPILS[["mixed"]], clusters=PUPILS["class"]
    )
    effects, joint = fit.overall().set_index("effect"), SCHOOLS["joint"]
    for ours, theirs in (("total", "total"), ("direct", "direct"), ("total indirect", "indirect")):
        row = effects.loc[ours]
        assert row.estimate == pytest.approx(joint["estimates"][theirs], rel=1e-6)
        assert (row.upper - row.lower) / 3.92 == pytest.approx(joint["se"][theirs], rel=0.07)


@pytest.mark.parametrize("seed", range(5))
def test_folds_and_halves_keep_clusters_whole(seed):
    rng = np.random.default_rng(seed)
    clusters = pd.factorize(rng.integers(0, 15, 120))[0]
    classes = (clusters % 3 == 0).astype(float)
    folds = assign_folds(4, seed, 120, classes, clusters)[0]
    assert pd.Series(folds).groupby(clusters).nunique().max() == 1
    assert pd.Series(classes).groupby(folds).nunique().min() == 2
    first, second = (np.arange(120)[half_sample(classes, seed, draw, clusters)] for draw in (0, 1))
    assert not set(clusters[first]) & set(clusters[second])


def test_noise_in_subjects_predicts_at_chance():
    def auc(seed, is_given):
        X, y, subject = subjects_with_noise(seed)
        options = {
            "n_lambdas": 10,
            "lambda_min_ratio": 0.05,
            "clusters": subject if is_given else None,
        }
        fit = ps.group_path(X, y, range(50), family="binomial", **options).select(folds=5)
        return performance_at(fit, 9).auc

    assert auc(0, False) > 0.85
    assert np.mean([auc(seed, True) for seed in range(8)]) < 0.6


def test_clustered_noise_confirms_no_pathway():
    design, found = Awkward(n=300, p=10, pathways=0, cluster_size=10), []
    for seed in range(30):
        study = design.draw(seed)
        fits = (
            ps.mediation(study.X, study.M, study.y, None, 0, 0, time_limit=0, clusters=clusters)
            for clusters in (None, design.clusters())
        )
        found.append([fit.tests()["discovered"].any() for fit in fits])
    ignored, given = np.sum(found, axis=0)
    assert ignored >= 12 and given <= 4


@pytest.mark.parametrize("surface", [ps.pursuit_surface, ps.l0_surface])
def test_criteria_warn_and_cross_validation_takes_the_simplest(surface):
    X, _, subject = subjects_with_noise(1, p=6)
    y = np.random.default_rng(1).normal(size=40)[subject]
    fitted = surface(X, y, clusters=subject)
    assert "independent rows" in gathered(fitted.select("ebic").notices)[0]
    fit = fitted.select("cv", folds=5)
    scores, best = fit.tuning.scores, np.nanargmin(fit.tuning.scores)
    assert fit.n_groups <= 1
    assert scores[fit.index] <= scores.flat[best] + fit.tuning.standard_errors.flat[best]


def test_an_estimator_folds_by_cluster():
    X, y, subject = subjects_with_noise(2, p=8)
    model = ps.GroupSelectionRegressor(cv=4).fit(X, y, clusters=subject)
    fit = ps.group_path(X, y, range(8), clusters=subject).select(folds=4)
    assert model.alpha_ == pytest.approx(fit.lambda_)


@pytest.mark.parametrize(
    ("clusters", "cause"),
    [([1] * 8, "same cluster"), ([1, 2], "one label"), ([1, 1, 2, 2, 3, 3, 4, None], "row 8")],
)
def test_bad_clusters_are_named(clusters, cause):
    with pytest.raises(ps.InputError, match=cause):
        ps.group_path(np.eye(8)[:, :2], np.arange(8), [0, 1], clusters=clusters)


def test_given_folds_may_not_divide_a_cluster():
    path = ps.group_path(np.eye(8)[:, :2], np.arange(8), [0, 1], clusters=np.arange(8) // 2)
    with pytest.raises(ps.InputError, match="one cluster in different folds"):
        path.select(folds=np.arange(8) % 2)


def test_the_command_names_a_repeating_subject_and_takes_it(tmp_path, capsys):
    studies.visits().to_csv(file := tmp_path / "visits.csv", index=False)
    main(["fit", str(file), "--response", "Reaction"])
    assert "“Subject” repeats" in capsys.readouterr().err
    main(["fit", str(file), "--response", "Reaction", "--clusters", "Subject"])
    said = capsys.readouterr()
    assert "held-out clusters" in said.err and "Subject" not in said.out + said.err

import numpy as np
import pytest

import pathscope as ps
from pathscope.homogeneity.show.methods import fusion_methods
from tests.report.paragraphs import BY_HAND, DESIGN, TABLE, TUNED, X, Y, check
from tests.results import analysed


def test_pursuit_claims_a_global_minimum_only_where_it_is_convex():
    surface = ps.pursuit_surface(X, Y, 0.05, lambda2=[0.5, np.inf], standardize=True)
    tuned = surface.select()
    says = ["per standard deviation", "Tuning λ₁ and λ₂ by", "λ₂ = 0.5", "ignore that the same"]
    check(
        fusion_methods(DESIGN, tuned, tuned, 0), [*says, TUNED, "6 coefficients in 2", "not proved"]
    )
    convex = surface.fit((0, 1, 0))
    check(
        fusion_methods(DESIGN, tuned, convex, 0),
        [BY_HAND, "λ₂ = ∞", "is its global minimum", "there is no cap"],
    )
    for options, words in (
        ({"criterion": "cv", "folds": 3}, "3-fold cross-validation (random folds, seed 4)"),
        ({"criterion": "gdf", "draws": 2}, "2 random perturbations of the response (seed 4)"),
        ({"validation": (X, Y)}, "separate validation set of 120 observations"),
    ):
        tuned = surface.select(seed=4, **options)
        check(fusion_methods(DESIGN, tuned, tuned, 4), [words], ["BIC"])


@pytest.mark.parametrize(
    ("options", "says", "omits"),
    [
        (
            {"method": "basic"},
            ["neighbours in the order", "were the least-squares", "SCAD"],
            ["λ₂", "δ"],
        ),
        ({"method": "advanced", "penalty": "mcp"}, ["gaps wider than δ", "Zhang"], ["SCAD"]),
        ({"method": "tv"}, ["all pairs", "not proved"], ["segments", "δ"]),
        ({"method": "fused", "order": list("abcdef")}, ["order set by", "is convex"], ["Zou"]),
        (
            {"sparse": True},
            ["SCAD regression tuned by 5-fold", "towards zero", "possible selections"],
            [],
        ),
        ({"units": np.arange(120) % 2}, ["6 predictors", "2 units", "12 slopes"], ["adjusting"]),
        ({"method": "fused", "sparse": True}, ["minimum over the coefficients that took part"], []),
        (
            {"sparse": True, "method": "basic", "lambda1": 1e3},
            ["in 0 groups"],
            ["refitted", "one group"],
        ),
        ({"method": "basic", "lambda1": 0.2}, ["nothing was tuned"], ["BIC"]),
    ],
)
def test_cards(options, says, omits):
    fit = ps.cards(X, Y, **options)
    check(fusion_methods(DESIGN, fit, fit, 0), says, omits)


def test_a_panel_names_its_columns_and_what_was_done_to_its_rows():
    table = TABLE[["a", "b", "y"]].assign(firm=np.arange(120) % 4, year=np.arange(120) // 4)
    asked = table, {"units": "firm", "times": "year"}, {"method": "basic", "noise": "serial"}
    says = ["4 units (“firm”)", "in the order of “year”", "standard deviation within units"]
    says += ["log-likelihood scaled down", "Prais–Winsten transformation held fixed"]
    check(analysed("homogeneity", *asked).with_stability(2, None).methods(), says, ["independent"])
    folds = analysed("homogeneity", *asked, {"criterion": "cv", "folds": 50}).methods()
    check(folds, ["30-fold cross-validation", "every unit's transformed rows"], ["scaled down"])


def test_what_was_not_tried_or_not_estimated_is_told():
    capped = analysed("homogeneity", TABLE.assign(flat=1.0), options={"max_groups": 2})
    says = ["at most 2 groups were tried", "1 coefficient could not", "95% confidence interval"]
    check(capped.methods(), says, ["imputation"])
    gaps = TABLE.assign(a=TABLE.a.mask(TABLE.index % 9 == 0), site=np.arange(120) // 6)
    options = {"method": "basic", "sparse": True}
    filled = analysed("homogeneity", gaps, {"clusters": "site"}, options, {}, {"impute": "mean"})
    says = ["imputation was not redone", "allows for imputation", "cluster-robust", "20 clusters"]
    check(filled.methods(), says, ["assume independent"])


def test_a_panel_speaks_of_imputation_only_if_a_value_was_filled_in():
    table = TABLE[["a", "b", "y"]].assign(firm=np.arange(120) % 4)
    asked = {"units": "firm"}, {"method": "basic"}, {}, {"impute": "mean"}
    check(analysed("homogeneity", table, *asked).methods(), ["4 units"], ["allows for imputation"])
    gaps = table.assign(a=table.a.mask(table.index % 9 == 0))
    check(analysed("homogeneity", gaps, *asked).methods(), ["allows for imputation"])

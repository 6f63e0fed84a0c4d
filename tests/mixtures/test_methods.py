import numpy as np
import pandas as pd

import pathscope as ps
from pathscope.drawing.numbers import number
from pathscope.mixtures.show.methods import mixture_methods
from tests.report.paragraphs import BY_HAND, DESIGN, TABLE, TUNED, X, Y, check
from tests.results import analysed


def test_mixtures_say_what_is_proved_and_which_intervals_are_honest():
    surface = ps.l0_surface(X, Y, apart=[["a", "d"]])
    tuned = surface.select()
    says = ["limits of 2 mixtures and 6 predictors", "was proved optimal within", "too narrow"]
    check(mixture_methods(DESIGN, tuned, tuned, 0), [*says, TUNED, "“a” and “d” not to be in one"])
    here = f"{BY_HAND}, at limits of 1 mixture and 2 predictors"
    check(mixture_methods(DESIGN, tuned, surface.fit(1, 2), 0), [here], [TUNED])

    tuned = ps.l0_surface(X, Y, [1, 2], 6, split=0.25, seed=3).select("cv", folds=3, seed=3)
    says = ["90 were used to choose", "other 30", "held-out observations", "3-fold"]
    check(mixture_methods(DESIGN, tuned, tuned, 3), says, ["too narrow"])

    fit = ps.l0_fusion(X, Y, 1, 2, screen=3)
    says = [f"proved optimal only among the {len(fit.screened)} predictors", "Nothing was tuned"]
    says.append("Screening kept the predictors of the best fits")
    check(mixture_methods(DESIGN, fit, fit, 0), says, ["optimal within"])


def test_an_unfinished_search_is_not_called_optimal():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(100, 70))).add_prefix("x")
    design = ps.build_design(table.assign(y=table @ np.linspace(-1, 1, 70)), "y")
    fit = ps.l0_fusion(design.X, design.y, 3, 20, time_limit=0)
    says = [f"was not proved optimal: its objective is {number(fit.objective)}"]
    check(mixture_methods(design, fit, fit, 0), says, ["was proved"])


def test_rules_halves_clusters_ridge_and_gaps_are_all_told():
    table = TABLE.assign(a=TABLE.a.mask(TABLE.index % 9 == 0), site=np.arange(120) // 6, flat=1.0)
    options = {"split": 0.5, "standardize": True, "ridge": 0.1, "together": [["b", "c"]]}
    asked = (
        table,
        {"clusters": "site"},
        options,
        {"criterion": "cv", "folds": 20},
        {"impute": "mean"},
    )
    result = analysed("mixtures", *asked, cursor={"n_groups": 1, "n_nonzero": 2})
    says = [
        "“b” and “c” to be in one mixture or all left out",
        "1 coefficient could not be estimated",
        "imputation used the means of the first",
        "(1 to 4 mixtures; 0 to 7 predictors) by 10-fold",  # the half has only 10 clusters
        "without the ridge penalty, in the held-out observations",
        "cluster-robust",
        "valid only if the held-out results played no part",
        "No standard error or interval allows for imputation",
        "the clusters that were searched",
    ]
    check(result.with_stability(2, None).methods(), says, ["too narrow", "budgets"])


def test_an_exact_fit_claims_no_intervals():
    result = analysed("mixtures", TABLE.assign(y=TABLE.a + TABLE.b))
    check(result.methods(), ["no intervals or p-values"], ["95%"])

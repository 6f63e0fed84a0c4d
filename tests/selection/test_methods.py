from dataclasses import replace

import numpy as np
import pytest

import pathscope as ps
from pathscope.drawing.numbers import number
from pathscope.selection.show.methods import selection_methods
from tests.report.paragraphs import BY_HAND, DESIGN, TABLE, TUNED, X, Y, check


def test_selection_tells_a_tuned_point_from_one_chosen_by_hand():
    path = ps.group_path(X, Y, DESIGN.groups, "mcp", gamma=5, unpenalized=["a"])
    fit = path.select(rule="1se", folds=4, seed=9)
    tuned = f"gave λ = {number(fit.lambda_)}"
    always = ["120 observations", "γ = 5", "4-fold", "seed 9", "one standard error", tuned]
    always += ["“a” was always in the model", "not proved to be the global"]
    check(selection_methods(DESIGN, path, fit, fit.index, 9), [*always, TUNED], [BY_HAND])
    here = f"{BY_HAND}, at λ = {number(path.lambdas[0])}. It keeps 0 of 5"
    check(selection_methods(DESIGN, path, fit, 0, 9), [*always, here], [TUNED])
    check(selection_methods(DESIGN, path, None, 0, 9), ["was not tuned", here], ["-fold"])
    given = path.select(folds=np.arange(120) // 40)
    check(selection_methods(DESIGN, path, given, 0, 9), ["3-fold", "set by the analyst"], ["seed"])
    stalled = replace(path, converged=np.zeros(100, dtype=bool))
    check(selection_methods(DESIGN, stalled, None, 5, 9), ["did not converge"])


def test_selection_gives_the_rows_and_folds_that_were_used():
    table = TABLE.assign(y=np.where(np.argsort(np.argsort(Y)) % 20 == 0, "ill", "well"), w=1.0)
    table.loc[table.index[table.y == "well"][:10], "w"] = [0] * 9 + [2]
    design = ps.build_design(table, "y", bases={"a": ("natural", 3)}, weights="w", event="ill")
    path = ps.group_path(
        design.X, design.y, design.groups, family="binomial", weights=design.weights, n_lambdas=5
    )
    fit = path.select(measure="auc")
    says = ["logistic", "(event: “ill”)", "111 observations, with observation weights"]
    says += ["6-fold", "stratified", "largest area under", "3 degrees of freedom for “a”"]
    check(selection_methods(design, path, fit, fit.index, 0), says, ["not convex"])


@pytest.mark.parametrize("criterion", ["cp", "aic", "bic", "ebic", "gcv"])
def test_selection_by_a_criterion(criterion):
    path = ps.group_path(X, Y, DESIGN.groups, "garrote", ridge=2)
    says = ["from a ridge fit with penalty 2", "weighted by its rank", "minimising"]
    check(selection_methods(DESIGN, path, path.select(criterion), -1, 0), says, ["seed"])


@pytest.mark.parametrize(
    ("method", "family", "says"),
    [
        ("mcp", "binomial", "v = 0.25"),
        ("scad", "poisson", "v = 0.5"),
        ("cmcp", "gaussian", "√λ"),
        ("lasso", "binomial", None),
    ],
)
def test_a_rescaled_penalty_is_stated(method, family, says):
    path = ps.group_path(X, (np.median(Y) < Y) * 1, DESIGN.groups, method, family)
    text = selection_methods(DESIGN, path, None, 5, 0).paragraph
    assert says in text if says else "rescaled" not in text

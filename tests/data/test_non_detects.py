"""A value under a detection limit is drawn below it, or gets the limit over √2: never a mean."""

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from benchmarks.simulate.non_detects import Censored
from pathscope.data.chained import Chain
from pathscope.files.origin import File, Origin
from pathscope.homogeneity.options import HOMOGENEITY
from pathscope.mixtures.options import MIXTURES
from pathscope.notices import gathered
from pathscope.pathways.options import MEDIATION
from pathscope.planned.options import PLANNED
from pathscope.questions import RUNNERS
from pathscope.recipes.recipe import Data, Recipe
from pathscope.selection.options import SELECTION

STUDY = Censored(("m1", "m2"), 0.4, n=120)
PREDICTORS = ["x", "m1", "m2", "z"]
AS_NUMBERS = [{"step": "type", "columns": ["m1", "m2"], "to": "number"}]
FILLED = {"impute": "mean", "fill_limits": False}
FLAT = {"response": "y", "predictors": PREDICTORS}
PATHS = {"exposures": ["x"], "mediators": ["m1", "m2"], "outcomes": ["y"], "covariates": ["z"]}


def raw():
    table = STUDY.table(0)
    table.loc[[3, 40, 77], "m1"] = table.loc[[5], "y"] = np.nan
    return table


def prepared(rule="missing"):
    return ps.prepare(raw(), STUDY.steps(rule)).table


def result(question, steps, missing, options=None, tuning=None, **roles):
    roles = (PATHS if question in (PLANNED, MEDIATION) else FLAT) | roles
    data = Data(Origin(File("a.csv"), steps=tuple(steps)), "")
    recipe = Recipe(question, data, missing, roles, options or {}, tuning or {})
    return RUNNERS[question](recipe, ps.prepare(raw(), steps).table, None)


def from_script(found, monkeypatch):
    monkeypatch.setattr(ps, "read_table", lambda name: raw())
    exec(found.code(), names := {})
    return names


def planned(table, **options):
    return ps.planned_mediation(table.x, table[["m1", "m2"]], table.y, table[["z"]], **options)


def warnings_of(found):
    return " ".join(notice for notice in gathered(found.notices) if notice.is_warning)


@pytest.mark.parametrize("name", ["x", "m1", "y", "z"])
def test_a_planned_model_recovers_its_coefficients_whichever_column_is_censored(name):
    whole = Censored((), n=3000).table(1)
    table = whole.assign(**{name: np.exp(whole[name])})
    steps = [
        {"step": "below_limit", "columns": [name], "rule": "missing", "limit": 1.3},
        {"step": "transform", "columns": [name], "to": "log"},
    ]
    fits = [
        ps.planned_mediation(
            t.x, t.m1, t.y, {"m1": t.z, "y": t[["z"]]}, impute="multiple", imputations=5
        )
        for t in (whole, ps.prepare(table, steps).table.iloc[::-1])
    ]
    theirs, ours = (fit.coefficients()["estimate"] for fit in fits)
    np.testing.assert_allclose(ours, theirs, atol=0.05)
    assert fits[1].n_rows == 3000 and "always below that limit" in " ".join(fits[1].notices)


def test_a_planned_recipe_its_script_and_the_library_draw_the_same(monkeypatch):
    found = result(PLANNED, STUDY.steps("missing"), {"fill_limits": False}, {"imputations": 2})
    direct = planned(prepared(), impute="multiple", imputations=2).coefficients()
    pd.testing.assert_frame_equal(found.fit.coefficients(), direct)
    pd.testing.assert_frame_equal(from_script(found, monkeypatch)["estimates"], found.effects)
    methods = found.methods()
    assert "15 rounds" in methods.paragraph and "normal, on the scale" in methods.paragraph
    assert any(reference.startswith("Lubin") for reference in methods.references)


@pytest.mark.parametrize("question", [SELECTION, HOMOGENEITY, MIXTURES, MEDIATION])
def test_filling_in_is_the_rule_of_the_root_of_two_on_every_page(question, monkeypatch):
    found, plain = (result(question, STUDY.steps(rule), FILLED) for rule in ("missing", "sqrt2"))
    assert found.estimates.any()
    np.testing.assert_allclose(found.estimates, plain.estimates, atol=1e-9)
    assert "limit over √2" in warnings_of(found)
    assert "instead replaced by that limit" in found.methods().paragraph
    assert "instead replaced" not in plain.methods().paragraph
    pd.testing.assert_frame_equal(found.predict(found.table), plain.predict(plain.table))
    ours, theirs = (from_script(each, monkeypatch)["estimates"] for each in (found, plain))
    pd.testing.assert_frame_equal(pd.DataFrame(ours), pd.DataFrame(theirs))


@pytest.mark.parametrize("terms", [{}, {"bases": {"m1": "natural"}, "interactions": [("m2", "x")]}])
def test_folds_curves_and_new_rows_get_the_substitute(terms):
    outcomes = []
    for table in (prepared("missing"), prepared("sqrt2")):
        design = ps.build_design(table, "y", PREDICTORS, keep_incomplete=True, **terms)
        fit = ps.group_path(design.X, design.y, design.groups, impute="mean").select("cv")
        new = fit.predict(design.transform(table[::-2])), fit.predict(design.X[::-2])
        outcomes.append(np.concatenate([fit.scores, *new]))
    np.testing.assert_allclose(*outcomes)


def test_strata_and_normal_scores_of_a_search_get_the_substitute():
    ours, theirs = (
        ps.mediation_by(
            t[["x"]], t[["m1", "m2"]], t.y, strata=t.z > 0, impute="mean", normalize=True
        ).fits
        for t in (prepared("missing"), prepared("sqrt2"))
    )
    np.testing.assert_allclose([fit.alpha for fit in ours], [fit.alpha for fit in theirs])


def test_selection_s_imputations_draw_under_the_limit(monkeypatch):
    tables, draw = [], Chain.draw
    monkeypatch.setattr(Chain, "draw", lambda *given: tables.append(draw(*given)) or tables[-1])
    found = result(SELECTION, STUDY.steps("missing"), FILLED, tuning={"imputations": 2})
    m2 = found.design.X["m2"]
    drawn = np.array(tables)[:, m2.isna(), 2]
    assert drawn.max() < m2.min() and len(np.unique(drawn)) == drawn.size
    assert any(reference.startswith("Lubin") for reference in found.methods().references)
    script = from_script(found, monkeypatch)["imputed"]
    pd.testing.assert_frame_equal(script, found.across_imputations.frequencies)


@pytest.mark.parametrize(
    "steps",
    [
        AS_NUMBERS,
        [*STUDY.steps("missing"), {"step": "transform", "columns": ["m*"], "to": "quartiles"}],
    ],
)
def test_without_a_known_limit_the_row_is_left_out_or_refused(steps):
    table = ps.prepare(raw(), steps).table
    design = ps.build_design(table, "y", PREDICTORS, keep_incomplete=True)
    assert design.X.index.equals(table.dropna().index)
    assert "never filled in" in warnings_of(design)
    with pytest.raises(ps.InputError, match="“m1” and “m2” may be values under a detection limit"):
        ps.group_path(table[PREDICTORS], table.x, PREDICTORS, impute="mean")
    with pytest.raises(ps.InputError, match="not known"):
        planned(table, impute="multiple")
    with pytest.raises(ps.InputError, match="not known"):
        design.transform(table)
    found = result(SELECTION, steps, FILLED)
    notes = found.predict(found.table)["note"][table.m1.isna() & table.m2.isna()]
    assert notes.str.contains("under a detection limit").all()


def test_a_column_that_was_changed_by_hand_is_refused_and_so_is_any_gap_by_an_estimator():
    table = prepared().dropna(subset="y")
    with pytest.raises(ps.InputError, match="NaN"):
        ps.FusionRegressor().fit(table[PREDICTORS], table.y)
    table["m1"] *= 2
    with pytest.raises(ps.InputError, match="Gaps in “m1” may be"):
        ps.group_path(table[PREDICTORS], table.y, PREDICTORS, impute="mean")


@pytest.mark.parametrize("question", [SELECTION, MEDIATION])
def test_a_recipe_that_fills_limits_still_does_so_and_says_so(question, monkeypatch):
    found = result(question, AS_NUMBERS, {"impute": "mean", "fill_limits": True})
    assert list(found.missingness) == ["y"] and "which is wrong" in warnings_of(found)
    assert "estimates" in from_script(found, monkeypatch)


def test_dropping_the_rows_of_non_detects_is_warned_of():
    found = result(PLANNED, STUDY.steps("missing"), {})
    [notice] = [n for n in gathered(found.notices) if "lowest values" in n]
    assert notice.is_warning and "fill in the gaps" in notice
    ways = [way.values for n in gathered(found.notices) for way in n.remedies]
    assert ways.count({"impute": "mean"}) == 1
    assert "beyond a detection limit" in found.methods().paragraph
    assert "lowest values" in warnings_of(planned(prepared()))

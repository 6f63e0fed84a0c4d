"""One quantity has one number, and the words say what was done."""

import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import pathscope as ps
from pathscope.drawing.diagram import Estimate
from pathscope.files.origin import File, Origin
from pathscope.lazy import lazy_property
from pathscope.planned.options import PLANNED
from pathscope.planned.show.words import with_interval
from pathscope.questions import RUNNERS
from pathscope.recipes.recipe import Data, Recipe
from tests.figures import trace
from tests.report.paragraphs import check

AS_IN_THE_APP = {"robust": True, "regression_intervals": True}
ENDS = ["estimate", "lower", "upper"]


def study(n=160):
    rng = np.random.default_rng(2)
    x, (z, w, e1, e2, noise) = rng.choice([-1.0, 1.0], n), rng.normal(size=(5, n))
    m1, m2 = 0.5 * x + 0.3 * x * w + 0.3 * z + e1, 0.3 * x + 0.8 * e1 + 0.6 * e2
    y = 0.5 * m1 + 0.2 * x + 0.3 * z + noise
    table = pd.DataFrame(
        {"x": x, "z": z, "w": w, "m1": m1, "m2": m2, "y": y, "high": (y > 0.5) * 1}
    )
    labels = {"site": np.arange(n) % 8, "sex": np.where(w > 0, "Female", "Male")}
    return table.assign(days=np.exp(-y), died=(e2 < 0.7) * 1, **labels)


def result(options=None, cursor=None, **roles):
    named = {"exposures": ["x"], "mediators": ["m1", "m2"], "outcomes": ["y"], "covariates": ["z"]}
    data = Data(Origin(File("a.csv")), "")
    recipe = Recipe(PLANNED, data, {}, named | roles, options or {}, {}, cursor=cursor or {})
    return RUNNERS[PLANNED](recipe, study(), None)


@pytest.mark.parametrize("options", [{}, AS_IN_THE_APP])
@pytest.mark.parametrize(
    "roles", [{}, {"clusters": "site"}, {"outcomes": ["days"], "status": "died"}]
)
def test_the_sentence_the_diagram_and_the_python_have_one_direct_effect(
    options, roles, monkeypatch
):
    found = result(options, **roles)
    rows, figure = found.effects.set_index("effect"), found.diagram()
    direct = rows.loc["direct"]
    assert with_interval(direct) in found.sentence
    per_unit = direct[ENDS] / (2 if found.asked.roles["status"] else 1)  # from -1 to 1
    assert str(Estimate(*per_unit)) in trace(figure, "numbers").text
    notes = " ".join(trace(figure, "notes").text)
    assert all(str(Estimate(*rows.loc[e, ENDS])) in notes for e in ("total", "total indirect"))
    assert "Adjusted for “z”" in notes
    slopes = found.tables()[2].frame.set_index("path")
    if options:
        assert list(slopes.loc["c′", ENDS]) == pytest.approx(list(per_unit))
    if options and not found.asked.roles["status"]:
        assert list(slopes.loc["c", ENDS]) == pytest.approx(list(rows.loc["total", ENDS]))
    monkeypatch.setattr(ps, "read_table", lambda name: study())
    exec(found.code(), names := {})
    pd.testing.assert_frame_equal(names["estimates"], found.effects)


def test_regression_intervals_are_statsmodels_for_the_contrast():
    table = study()
    fit = ps.planned_mediation(table.x, table[["m1"]], table.y, contrast=(1, -1))
    theirs = sm.OLS(table.y, sm.add_constant(table[["x", "m1"]])).fit(cov_type="HC3", use_t=True)
    direct = fit.effects(50, direct="robust").set_index("effect").loc["direct"]
    assert [direct.upper, direct.lower] == pytest.approx(list(-2 * theirs.conf_int().loc["x"]))
    plain = ps.planned_mediation(table.x, table[["m1"]], table.y)
    assert "2 times the effect" in " ".join(plain.notices)


def test_an_end_near_zero_shows_its_side():
    assert str(Estimate(0.216, -0.004, 0.436)) == "0.216 [-0.004, 0.436]"


def test_the_diagram_follows_the_moderator():
    found = result(AS_IN_THE_APP, {"moderator": 1.0}, moderator="w")
    table = study().assign(w=lambda t: t.w - 1, xw=lambda t: t.x * t.w)
    theirs = sm.OLS(table.m1, sm.add_constant(table[["x", "w", "xw", "z"]]))
    theirs = theirs.fit(cov_type="HC3", use_t=True)
    arrow = Estimate(theirs.params["x"], *theirs.conf_int().loc["x"])
    assert str(arrow) in trace(found.diagram(), "numbers").text
    assert "differs from the total effect" in found.tables()[2].note
    assert "× sex[Male]:" in " ".join(trace(result(moderator="sex").diagram(), "numbers").text)


def test_rho_is_the_partial_correlation_that_the_words_name():
    """With no true effect, it vanishes at the errors' correlation given the other mediator's."""
    errors = [[1, 0.8, 0.3], [0.8, 1, 0], [0.3, 0, 1]]
    x = np.arange(20_000) % 2
    m1, m2, y = np.random.default_rng(0).multivariate_normal(np.zeros(3), errors, len(x)).T
    first = ps.planned_mediation(x, np.column_stack([m1 + x, m2]), y).sensitivity([0.5], 0).iloc[0]
    assert first.vanishes_at == pytest.approx(0.3 / 0.6, abs=0.02)
    assert first.r2_tilde == pytest.approx(0.25 * (0.36 / 1.25) * 0.75, rel=0.05)
    found = result()
    assert "given the other mediators" in found.methods().paragraph
    assert "given the other mediators" in found.charts()[1].figure.layout.xaxis.title.text


def test_a_confounder_on_the_curve_explains_the_ratio_away():
    found = result(outcomes=["high"])
    figure, values = found.sensitivity_figure("Through m1"), found.sensitivity_tables()[0].frame
    curve, point = figure.data[:2]
    ratio = np.sqrt(values.odds_ratio[0])  # the outcome is common
    np.testing.assert_allclose(curve.x * curve.y / (curve.x + curve.y - 1), ratio)
    assert point.x[0] == pytest.approx(values.e_value[0])
    assert list(values.confounding_of[values.effect == "total"]) == ["exposure and outcome"]
    check(found.methods(), ["approximate E-values", "Smith and VanderWeele, 2019", "chance of “1”"])


def test_the_methods_follow_the_code():
    check(result(clusters="site").methods(), ["central 98.85% of 5,000", "CR2"], ["CR1"])
    check(result(moderator="w").methods(), ["index of moderated mediation", "model-based"])
    twice = result({"moderates": ["a", "b"]}, moderator="w")
    check(twice.methods(), ["Effects are given where"], ["index of moderated mediation"])
    assert "no index of moderated mediation" in " ".join(twice.fit.notices)
    settings = result().document(charts=False).settings
    assert "Chosen" not in settings and "Moderates" not in settings


def test_one_visitors_long_job_holds_up_no_other_and_can_be_stopped():
    mine, theirs = (result(outcomes=["high"], moderator="w", mediators=["m1"]) for _ in "ab")
    has_begun, may_end, ends = threading.Event(), threading.Event(), []

    def stuck(done):
        has_begun.set()
        may_end.wait(120)
        raise InterruptedError

    def visit():
        with pytest.raises(InterruptedError):
            theirs.cached.conditional(stuck)
        ends.append("theirs")

    other = threading.Thread(target=visit)
    other.start()
    assert has_begun.wait(120)
    assert len(replace(mine).moderation_tables()) == 2
    ends.append("mine")
    may_end.set()
    other.join()
    assert ends == ["mine", "theirs"]


def test_a_lazy_property_takes_no_lock():
    class Job:
        @lazy_property
        def value(self):
            return meeting.wait(60)  # which fails unless both are in here at once

    meeting, first, second = threading.Barrier(2), Job(), Job()
    other = threading.Thread(target=lambda: second.value)
    other.start()
    assert first.value == first.value in (0, 1)
    other.join()
    assert first.value + second.value == 1

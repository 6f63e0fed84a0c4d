from itertools import combinations

import numpy as np
import pytest
import statsmodels.api as sm

import pathscope as ps
from benchmarks.simulate.planned import Planned
from tests.figures import arrow_numbers, trace


@pytest.mark.parametrize(
    "design", [Planned(), Planned(serial=True), Planned(arms=3), Planned(first_edge=0)]
)
def test_every_path_has_its_numbers_and_dashes_where_it_may_be_zero(design):
    fit = ps.planned_mediation(**design.draw(1))
    figure, paths = fit.plot(), fit.coefficients().query("path not in ('', 'c')")
    direct = fit.effects().query("effect == 'direct'")[["lower", "upper"]].to_numpy()
    paths.loc[paths.path == "c′", ["lower", "upper"]] = direct
    expected = sorted(paths[["estimate", "lower", "upper"]].to_numpy().tolist())
    np.testing.assert_allclose(sorted(arrow_numbers(figure)), expected, atol=0.011)
    dashed = [
        lines for lines in figure.data if lines.name == "arrows" and lines.line.dash != "solid"
    ]
    assert sum(np.isnan(lines.x).sum() for lines in dashed) == (paths.lower * paths.upper < 0).sum()
    for a, b in combinations(figure.layout.shapes, 2):
        assert a.x1 < b.x0 or b.x1 < a.x0 or a.y1 < b.y0 or b.y1 < a.y0


def test_a_moderated_arrow_is_at_the_moderators_mean():
    given = Planned(moderated=True).draw(2)
    x, w = given["exposure"], given["moderator"] - given["moderator"].mean()
    terms = np.column_stack([x, w, x * w, given["covariates"], np.ones(200)])
    theirs = sm.OLS(given["mediators"].m1.to_numpy(), terms).fit()
    drawn = arrow_numbers(ps.planned_mediation(**given | {"moderator": w + 50}).plot())
    for j in (0, 2):
        assert pytest.approx((theirs.params[j], *theirs.conf_int()[j]), abs=0.006) in drawn


def test_labels_are_whole_and_stay_text_and_print_has_no_colour():
    label = "How <b>anxious</b> the story made the reader feel, from 1 to 7"
    figure = ps.planned_mediation(**Planned().draw(3)).plot(
        labels={"m1": label}, black_and_white=True
    )
    texts = [text.replace("<br>", " ") for text in trace(figure, "boxes").text]
    assert label.replace("<", "&lt;").replace(">", "&gt;") in texts
    assert {lines.line.color for lines in figure.data if lines.name == "arrows"} == {"#000000"}
    assert trace(figure, "boxes").marker.color == "#000000"


def test_the_curves_are_the_tables():
    fit = ps.planned_mediation(**Planned(moderated=True).draw(4))
    for show, expected in (
        ("moderation", fit.conditional(None, 0)),
        ("sensitivity", fit.sensitivity(None, 0)),
    ):
        own = expected.query("mediator == 'm1'").rename(columns={"indirect": "estimate"})
        np.testing.assert_allclose(
            trace(fit.plot(show=show), "effect").y, own["estimate"], rtol=1e-6
        )

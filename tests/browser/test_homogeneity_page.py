import numpy as np
import pandas as pd
from playwright.sync_api import expect

import pathscope as ps
from pathscope.drawing.numbers import number
from pathscope.simulate.homogeneity import shared_effects


def test_a_click_on_the_surface_changes_the_groups(app):
    study = shared_effects(80, np.repeat([-1.0, 0.5, 2.0], 3))
    table = pd.DataFrame(study.X).add_prefix("item").assign(score=study.y).round(3)
    surface = ps.pursuit_surface(table.iloc[:, :-1], table.score)
    tuned = surface.select()

    def assert_shows(fit):
        expect(app.sentence).to_contain_text(f"At λ₁ = {number(fit.parameters['lambda1'])},")
        groups = fit.groups()[::-1]
        expected = [[number(g.estimate), ", ".join(g.members)] for g in groups.itertuples()]
        assert [[row[0], row[-1]] for row in app.table("groups")] == expected
        expect(app.chart("groups_graph")).to_contain_text(number(fit.shared.max()))

    app.open()
    app.upload_study("items.csv", table.to_csv(index=False).encode(), Outcome=table.columns[-1])
    app.press("Which effects are equal?")
    assert_shows(tuned)
    app.press("Surface")
    for column, groups in ((2, 1), (59, 9)):
        app.click_chart("surface", surface.lambda1[column], 8)
        fit = surface.fit((tuned.index[0], 8, column))
        assert fit.n_groups == groups != tuned.n_groups
        assert_shows(fit)
    app.press("Back to ★")
    assert_shows(tuned)


def test_a_direct_link_opens_on_the_questionnaire_and_segments_follow_delta(app):
    app.open("Homogeneity")
    expect(app.chart("path")).to_contain_text("N4_blue")
    app.pick("Method", "CARDS")
    app.press("Segments")
    app.nudge("Segment gap (δ)", "Home")
    expect(app.chart("segments")).to_contain_text("the 25 segments")
    app.nudge("Segment gap (δ)", "End")
    expect(app.chart("segments")).to_contain_text("the 1 segment")

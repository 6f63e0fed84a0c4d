import numpy as np
import pandas as pd
from playwright.sync_api import expect

import pathscope as ps
from pathscope.drawing.numbers import number
from pathscope.simulate.homogeneity import shared_effects


def upload(app, study):
    table = pd.DataFrame(study.X).add_prefix("metal").assign(score=study.y).round(3)
    app.open()
    app.upload_study("metals.csv", table.to_csv(index=False).encode(), Outcome="score")
    app.page.get_by_text("Which sums work best?").click()
    return table.iloc[:, :-1], table.score


def test_from_upload_to_a_changed_mixture(app):
    X, y = upload(app, shared_effects(100, np.array([1.0, 0, -2, 1, 0, -2]), correlation=0.3))

    def assert_shows(fit):
        expect(app.sentence).to_contain_text(f"{number(fit.objective, 6)} · Proved optimal")
        shown = [[row[1], row[-1]] for row in app.table("refit")[:-1]]
        rows = fit.table()[1:].itertuples()
        assert shown == [[number(row.estimate), ", ".join(row.members)] for row in rows]
        expect(app.chart("mixtures")).to_contain_text(fit.mixtures["mixture 1"][0])

    assert_shows(ps.l0_fusion(X, y, 2, 4))
    app.click_chart("surface", 2, 0)
    fit = ps.l0_fusion(X, y, 1, 2)
    assert fit.mixtures == {"mixture 1": ("metal2", "metal5")}
    assert_shows(fit)
    with app.page.expect_download() as download:
        app.press("Mixture scores (CSV)")
    np.testing.assert_allclose(pd.read_csv(download.value.path())["mixture 1"], X.metal2 + X.metal5)


def test_a_long_search_shows_its_answer_first_and_can_be_stopped(app):
    upload(app, shared_effects(100, np.linspace(-1, 1, 70), correlation=0.3))
    expect(app.sentence).to_contain_text("The best fit")
    status = app.page.locator(".st-key-search_status")
    expect(status).to_contain_text("Searching")
    status.get_by_role("button", name="Stop").click()
    expect(status).to_contain_text("The others show the best fit found")
    status.get_by_role("button", name="longer").click()
    expect(status).to_contain_text("Searching")
    app.nudge("Columns allowed (s)", "Home")
    expect(app.sentence).to_contain_text("no column is used")

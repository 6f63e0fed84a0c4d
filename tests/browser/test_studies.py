"""From an upload to a result that respects the study, for each kind of table."""

import numpy as np
from playwright.sync_api import expect

import pathscope as ps
from pathscope.drawing.numbers import number
from tests import studies


def upload(app, table):
    app.open()
    app.upload("study.csv", table.to_csv(index=False).encode())
    return app.page.get_by_test_id("stMain")


def test_a_class_among_many_markers(app):
    main = upload(app, studies.markers())
    app.go_to("Mixtures")
    expect(main).to_contain_text("Suggested by its name")
    expect(app.sentence).to_have_count(0)
    app.press("Use these roles")
    expect(main).to_contain_text("“Class” is a category")
    app.go_to("Homogeneity")
    expect(app.sentence).to_contain_text("CARDS")
    app.go_to("Selection")
    expect(app.sentence).to_contain_text("has an AUC of")
    app.press("Predictions of held-out rows")
    expect(app.chart("roc")).to_be_visible()


def test_a_survey_whose_complete_rows_all_died(app):
    main = upload(app, studies.survey())
    app.pick("Outcome", "death")
    app.press("Use these roles")
    app.go_to("Selection")
    expect(main).to_contain_text("“death” is constant")
    expect(app.chart("path")).to_have_count(0)
    main.get_by_role("button", name="Drop 1 column").click()
    expect(app.sentence).to_contain_text("of 120 rows")
    warning = main.get_by_text("like a serial number")
    assert warning.bounding_box()["y"] < app.chart("path").bounding_box()["y"]
    app.press("Treat as an identifier")
    expect(warning).to_have_count(0)


def test_repeated_visits(app):
    upload(app, studies.visits())
    app.press("Use these roles")
    app.go_to("Selection")
    expect(app.sentence).to_contain_text("On held-out clusters")
    app.go_to("Homogeneity")
    expect(app.sentence).to_contain_text("12 slopes in 1 group")
    expect(app.chart("unfused")).to_be_visible()


def test_from_a_survival_table_to_the_report(app):
    table = studies.survival()
    main = upload(app, table)
    expect(main).to_contain_text("look like a follow-up time and its status")
    expect(main.get_by_role("button", name="Use these roles")).to_be_disabled()
    app.page.locator(".st-key-study").get_by_text("2", exact=True).click()
    app.settle()
    app.press("Use these roles")
    app.go_to("Mixtures")
    expect(main).to_contain_text("“time” is a censored time")
    app.go_to("Selection")
    design = ps.build_design(table, "time", status="status", event=2)
    path = ps.group_path(design.X, design.y, design.groups, family="cox", status=design.status)
    expect(app.sentence).to_contain_text(f"({design.status.sum():.0f} events in 150 rows)")
    app.press("Predicted survival, and whether the hazards are proportional")
    expect(app.chart("risk_groups")).to_contain_text("High risk")
    ratio = number(np.exp(path.select().coef[2]))
    cells = app.table("estimates")[0]  # first, since it waits for the grid
    headings = app.page.locator(".st-key-estimates thead th").all_text_contents()
    first = dict(zip(headings, cells, strict=True))
    assert [first["Term"], first["As a ratio"]] == ["bili", ratio]
    with app.page.expect_download() as download:
        app.press("Report (HTML)")
    report = download.value.path().read_text(encoding="utf-8")
    for words in (
        ratio,
        "Cox proportional hazards",
        "Efron",
        "Predicted survival",
        "proportional?",
    ):
        assert words in report


def test_three_coded_arms(app):
    main = upload(app, studies.arms())
    app.pick("Outcome", "liking")
    app.pick("Exposure or treatment", "protest")
    expect(main).to_contain_text("Its values 0, 1, 2")
    app.press("Use these roles")
    app.go_to("Mediation")
    expect(main).to_contain_text("protest[2]")

"""The app as a person uses it. Numbers on the page are compared with the library's."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import pathscope as ps
from pathscope.demos import DEMOS
from pathscope.drawing.numbers import number


@pytest.fixture
def study():
    rng = np.random.default_rng(5)
    table = pd.DataFrame(
        {
            "plot_id": np.arange(80) + 500,
            "rain": rng.normal(50, 10, 80).round(1),
            "wind": rng.normal(size=80).round(2),
            "soil": rng.choice(["clay", "loam", "sand"], 80),
            "variety": rng.integers(1, 4, 80),
        }
    )
    signal = 0.1 * table.rain + 2 * (table.soil == "loam") + (table.variety == 2)
    return table.assign(harvest=(signal + rng.normal(size=80)).round(3))


def assert_shows(app, path, index):
    expect(app.sentence).to_contain_text(f"At λ = {number(path.lambdas[index])},")
    expect(app.sentence).to_contain_text(f"keeps {path.n_selected[index]} of")
    app.settle()
    assert app.cursor_on("path") == app.cursor_on("tuning") == pytest.approx(path.lambdas[index])
    panels = app.chart("effects").evaluate("plot => plot.data.slice(3).map(trace => trace.name)")
    assert sorted(panels) == sorted(path.selected(index))
    rows = app.table("estimates")
    headings = app.page.locator(".st-key-estimates thead th").all_text_contents()
    column = headings.index("Penalized" if "Penalized" in headings else "Estimate")
    shown = {row[1]: float(row[column].replace(",", "")) for row in rows}
    shown = {term: estimate for term, estimate in shown.items() if estimate}
    estimates = {name: b for name, b in zip(path.names, path.coef[index], strict=True) if b}
    assert shown == pytest.approx({"(Intercept)": path.intercept[index]} | estimates, rel=1e-3)


def test_a_direct_link_opens_on_a_demo(app):
    requests = []
    app.page.on("request", lambda request: requests.append(request.url))
    app.open("Selection")
    expect(app.sentence).to_contain_text("birth_weight")
    expect(app.chart("path")).to_contain_text("✓ smoking")
    assert all(url.startswith((app.address, "data:", "blob:")) for url in requests)


def test_from_upload_to_the_numbers_shown(app, study):
    app.open()
    app.upload_study("harvest.csv", study.to_csv(index=False).encode(), Outcome="harvest")
    app.pick("Look at a column", "variety")
    app.pick("Treat as", "Categories")
    assert app.table("columns")[4][:2] == ["variety", "category"]
    app.go_to("Selection")
    expect(app.page.locator(".st-key-remarks")).to_contain_text("Left out “plot_id”")

    design = ps.build_design(study, "harvest", kinds={"variety": "category"})
    fit = ps.group_path(design.X, design.y, design.groups).select()
    assert_shows(app, fit.path, fit.index)

    app.pick("Method", "MCP")
    fit = ps.group_path(design.X, design.y, design.groups, "mcp").select()
    assert_shows(app, fit.path, fit.index)
    app.nudge("Penalty (λ)", "ArrowLeft")
    assert_shows(app, fit.path, fit.index - 1)
    app.click_chart("tuning", fit.path.lambdas[7])
    assert_shows(app, fit.path, 7)
    expect(app.sentence).to_contain_text(f"(cross-validated) {number(fit.scores[7])} ±")
    app.click_chart("path", fit.path.lambdas[2])
    assert_shows(app, fit.path, 2)
    app.nudge("Penalty (λ)", "ArrowRight")
    assert_shows(app, fit.path, 3)

    app.go_to("Data")
    app.upload("broken.csv", b"a,b\n1,2,3\n")
    expect(app.page.get_by_test_id("stAlertContentError")).to_contain_text("Line 2 has 3 values")
    app.go_to("Selection")
    assert_shows(app, fit.path, 3)

    with app.page.expect_download() as download:
        app.press("These estimates (CSV)")
    saved = pd.read_csv(download.value.path())["Penalized"].loc[lambda values: values != 0]
    np.testing.assert_allclose(saved[1:], fit.path.coef[3][fit.path.coef[3] != 0], rtol=1e-10)


def test_a_click_on_the_surface_sets_gamma_and_lambda(app):
    table = DEMOS["birthwt"].load().drop(columns="low_birth_weight")
    cubic = dict.fromkeys(["mother_age", "mother_weight"], "polynomial")
    design = ps.build_design(table, "birth_weight", bases=cubic)
    path = ps.group_path(design.X, design.y, design.groups, "scad", gamma=10, lambda_min_ratio=0.01)
    app.open("Selection")
    app.pick("Method", "SCAD")
    app.press("λ–γ surface")
    app.click_chart("surface", path.lambdas[12], 6)
    expect(app.sentence).to_contain_text(f"At λ = {number(path.lambdas[12])},")
    app.press("Path")
    assert_shows(app, path, 12)

    app.press("Compare methods")
    rows = app.table("comparison")
    assert len(rows) == 5 and rows[2][0] == "Group SCAD (γ = 10)"
    assert rows[2][2] == number(path.select().score)


def test_thousands_of_columns_take_one_pattern(app):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(50, 5000)).round(2)).add_prefix("gene")
    table = table.assign(batch=rng.normal(size=50), y=3 * table.gene4321 + rng.normal(size=50))
    app.open()
    app.upload_study("genes.csv", table.to_csv(index=False).encode())
    app.go_to("Selection")
    expect(app.sentence).to_contain_text("of 5,001 groups")
    app.type_into("Predictors", "gene*")
    expect(app.sentence).to_contain_text("of 5,000 groups")
    expect(app.chart("path")).to_contain_text("gene4321")
    expect(app.chart("path")).to_contain_text("groups not drawn")


def test_groups_from_a_file_survive_a_page_change(app):
    app.open("Selection")
    app.press("Groups")
    app.pick("Group the columns", "From a file")
    app.upload("groups.csv", b"column,group\nmother_age,mother\nmother_weight,mother\n")
    expect(app.sentence).to_contain_text("of 7 groups")
    app.go_to("Data")
    app.go_to("Selection")
    expect(app.sentence).to_contain_text("of 7 groups")


def test_column_names_stay_text(app, study):
    names = {
        "rain": "<b>rain</b> $x$",
        "soil": "**soil** :smile: www.a.bc",
        "harvest": "a -> [b](c)",
    }
    app.open()
    content = study.rename(columns=names).to_csv(index=False).encode()
    app.upload_study("names.csv", content, Outcome=names["harvest"])
    app.go_to("Selection")
    answer = app.page.locator(".st-key-evidence_sentence")
    text = answer.inner_text().replace("\u2060", "")
    assert all(name in text for name in names.values())
    assert answer.locator("a").count() == app.sentence.locator("a").count() == 0
    expect(app.chart("path")).to_contain_text("<b>rain</b> $x$")
    expect(app.chart("effects")).to_contain_text("<b>rain</b> $x$")


def test_choices_from_long_lists_hold_while_their_drawer_is_shut(app):
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.normal(size=(40, 1100)).round(2)).add_prefix("gene")
    table = table.assign(care=rng.uniform(1, 3, 40).round(2), y=3 * table.gene7 + table.gene1050)
    app.open()
    app.upload_study("genes.csv", table.to_csv(index=False).encode())
    app.go_to("Selection")
    for drawer, label, name in [
        ("More", "Row weights", "care"),
        ("Groups", "Always keep (unpenalized)", "gene1099"),
    ]:
        app.press(drawer)
        app.box(label).evaluate("box => box.scrollIntoView({block: 'center'})")
        app.settle()  # a late scroll would close the list
        app.box(label).fill(name)
        app.page.get_by_role("option", name=name, exact=True).click()
        app.page.keyboard.press("Escape")
        app.settle()
        app.press(drawer)
    app.pick("Choose the penalty by", "Extended BIC")

    design = ps.build_design(table, "y", weights="care")
    data = design.X, design.y, design.groups
    fit = ps.group_path(*data, weights=design.weights, unpenalized=["gene1099"]).select("ebic")
    assert_shows(app, fit.path, fit.index)
    app.press("More")
    expect(app.box("Row weights")).to_have_value("care")

import networkx as nx
import numpy as np
import pandas as pd
import pyreadstat
import pytest
from playwright.sync_api import expect

import pathscope as ps
from benchmarks.simulate.planned import Planned
from pathscope.demos import DEMOS
from pathscope.drawing.numbers import number
from tests.figures import trace


def test_a_click_on_a_mediator_shows_its_edges_and_its_effect(app):
    table = DEMOS["lipids"].load()
    fit = ps.mediation(
        table.MEOHP, table.iloc[:, 6:], table.bmi_z, table[["age", "sex"]], time_limit=0
    )
    effects = fit.effects().set_index("mediator")
    app.open("Mediation")
    expect(app.sentence).to_contain_text(f"{len(fit.pathways)} are confirmed")
    for name in fit.pathways:
        y = app.chart("graph").evaluate(
            "(plot, name) => {const n = plot._fullData.at(-1);"
            "return n.y[n.text.findIndex(t => t.includes(name))]}",
            name,
        )
        app.click_chart("graph", 0.5, y)
        sentence, j = app.page.locator(".st-key-mediator_sentence"), fit.mediators.index(name)
        expect(sentence).to_contain_text(f"Through “{name}”")
        expect(sentence).to_contain_text(
            f"by {number(effects.estimate[name])} (95% interval {number(effects.lower[name])}"
        )
        expect(app.chart("first_edge")).to_contain_text(f"α = {number(fit.alpha[j, 0])}")
        expect(app.chart("second_edge")).to_contain_text(f"β = {number(fit.beta[0, j])}")

    with app.page.expect_download() as download:
        app.press("The graph (GraphML)")
    saved = nx.read_graphml(download.value.path())
    assert saved.edges[name, "bmi_z"]["estimate"] == pytest.approx(fit.beta[0, j])

    app.press("Surface")
    app.click_chart("surface", 8, 1)
    expect(app.page.get_by_text("This fit selects 1 pathway")).to_be_visible()


def test_from_an_spss_file_with_a_labelled_outcome_to_the_exported_diagram(app, tmp_path):
    given = Planned(family="binomial").draw(0)
    table = pd.DataFrame({"treat": given["exposure"], "m1": given["mediators"].m1})
    table["outcome"] = np.where(given["outcome"], 1, 2)
    labels = {"treat": "Counselling", "m1": "Confidence", "outcome": "Stopped smoking"}
    file, values = tmp_path / "trial.sav", {"outcome": {1: "yes", 2: "no"}}
    pyreadstat.write_sav(table, file, column_labels=labels, variable_value_labels=values)
    fit = ps.planned_mediation(table.treat, table.m1, given["outcome"])

    app.open()
    app.upload_study(file.name, file.read_bytes())
    app.go_to("Mediation")
    expect(app.sentence).to_contain_text("the chance that “outcome” is “yes”")
    expect(app.sentence).to_contain_text(f"{number(fit.effects(0).estimate[0], 3)} (")
    app.settle()
    app.press("Black and white")
    expect(app.chart("diagram").locator(".js-line").first).to_have_css("stroke", "rgb(0, 0, 0)")
    app.page.set_viewport_size({"width": 1000, "height": 900})
    with app.page.expect_download() as download:
        app.press("SVG")
    drawn = download.value.path().read_text(encoding="utf-8")
    numbers = [
        text
        for text in trace(fit.plot(robust=True, direct="robust"), "numbers").text
        if "[" in text
    ]
    assert len(numbers) == 3 and all(text in drawn for text in [*labels.values(), *numbers])
    assert "rgb(213, 94, 0)" not in drawn and 'width="860"' in drawn and "indirect effect" in drawn

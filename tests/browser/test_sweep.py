"""While a slider is held, the browser follows it alone, with the numbers that the server has."""

import pytest
from playwright.sync_api import expect

SLIDERS = {
    "Selection": ("Penalty (λ)", "path", "estimates"),
    "Homogeneity": ("Penalty (λ₁)", "path", "groups"),
    "Mixtures": ("Columns allowed (s)", "surface", "refit"),
    "Mediation": ("Pathways allowed", "surface", None),
}


def readout(app):
    return app.page.get_by_role("group", name="In the model")


@pytest.mark.parametrize("page", SLIDERS)
def test_a_held_key_moves_everything_without_the_server(app, page):
    label, chart, table = SLIDERS[page]
    key = "End" if page == "Homogeneity" else "ArrowLeft"  # its neighbours have the same groups
    app.open(page)
    if page == "Mediation":
        app.press("Surface")
    sent = app.messages_sent
    mark = app.chart(chart).locator(".pathscope-cursor")
    before, place = readout(app).inner_text(), mark.get_attribute("d")
    app.page.get_by_role("slider", name=label).focus()
    for _ in range(2):
        app.page.keyboard.down(key)
    during, moved = readout(app).inner_text(), mark.get_attribute("d")
    app.settle()  # a message would be sent from a timer
    assert during != before and moved != place and app.messages_sent == sent

    app.page.keyboard.up(key)
    expect(app.sentence).not_to_contain_text("★ The tuned point")
    app.settle()
    assert (readout(app).inner_text(), mark.get_attribute("d")) == (during, moved)
    expect(app.sentence).to_have_css("opacity", "1")
    if table:
        cells = {cell for row in app.table(table) for cell in row}
        assert set(readout(app).locator("b").all_inner_texts()[:3]) <= cells
    app.press("Back to ★")
    expect(readout(app)).to_have_text(before, use_inner_text=True)


def test_play_runs_to_the_end_and_the_server_follows(app):
    app.open("Mixtures")
    app.nudge("Columns allowed (s)", "End")
    app.nudge("Columns allowed (s)", "ArrowLeft")
    app.settle()
    app.page.get_by_role("button", name="Play").click()
    expect(app.page.get_by_role("slider", name="Columns allowed (s)")).to_have_value("10")
    expect(app.page.get_by_role("button", name="Play")).to_be_visible()
    expect(app.sentence).to_have_css("opacity", "1")

    # A click during play is where it stops, even at the point that the server already has.
    slider = app.page.get_by_role("slider", name="Columns allowed (s)")
    app.press("Back to ★")
    expect(app.sentence).to_contain_text("★ The tuned point")
    for click, place in (
        (lambda: app.press("Back to ★"), slider.input_value()),
        (lambda: app.click_chart("surface", 2, 0), "2"),
    ):
        app.page.get_by_role("button", name="Play").click()
        expect(app.sentence).to_have_css("opacity", "0.3")
        click()
        expect(app.page.get_by_role("button", name="Play")).to_be_visible()
        expect(slider).to_have_value(place)
        expect(app.sentence).to_have_css("opacity", "1")


def test_without_plotlys_private_fields_the_server_draws_the_cursor(app):
    app.open("Selection")
    app.chart("path").evaluate("plot => delete plot._fullLayout.xaxis.d2p")
    ties = app.chart("path").evaluate("plot => plot.layout.shapes.length")  # from labels to lines
    app.nudge("Penalty (λ)", "ArrowLeft")
    expect(app.chart("path").locator(".shapelayer path")).to_have_count(ties + 1)
    app.settle()
    first = app.chart("path").evaluate("plot => plot._fullData.at(-1).x[0]")
    app.click_chart("path", first)
    expect(app.sentence).to_contain_text("keeps 0 of")

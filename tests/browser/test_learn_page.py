import re

from playwright.sync_api import expect

DOTS = """plot => [...plot.querySelectorAll('.scatterlayer .point')].map(dot => {
    const {e, f} = dot.transform.baseVal[0].matrix;
    return [Math.round(e), Math.round(f)];
})"""
COVERED = """plot => {
    const boxes = selector => [...plot.querySelectorAll(`.scatterlayer ${selector}`)];
    const dots = boxes('.point').map(dot => dot.getBoundingClientRect()).filter(box => box.width);
    const frame = plot.getBoundingClientRect();
    return boxes('text').filter(text => {
        const {left, right, top, bottom} = text.getBoundingClientRect();
        return left < frame.left || right > frame.right || dots.some(
            dot => dot.left < right && left < dot.right && dot.top < bottom && top < dot.bottom);
    }).map(text => text.textContent);
}"""


def test_a_path_plays_in_the_browser_and_its_link_gives_the_same_picture(app):
    page = app.page
    app.open("Learn?lesson=knots&seed=0&progress=0")
    chart, sentence = app.chart("lesson"), page.locator(".player .sentence")
    expect(sentence).to_contain_text("X₁ enters all three")
    at_start, messages = chart.evaluate(DOTS), app.messages_sent

    # Pause from inside the page, after a few frames, however slow the computer is.
    page.get_by_role("button", name="Play").evaluate(
        """button => {
            const plot = document.querySelector('.st-key-lesson .js-plotly-plot');
            window.pictures = new Set();
            plot.on('plotly_animated', () => {
                pictures.add(JSON.stringify((DOTS)(plot)));
                if (pictures.size === 4 && button.textContent === 'Pause') button.click();
            });
            button.click();
        }""".replace("DOTS", DOTS)
    )
    expect(page).to_have_url(re.compile(r"progress=(0\.\d+|1)$"))
    app.settle()
    assert page.evaluate("pictures.size") >= 4 and app.messages_sent - messages == 1
    assert chart.evaluate(DOTS) != at_start

    page.get_by_role("slider", name="Fraction of progress").press("End")
    page.get_by_role("button", name="Previous knot").click()
    expect(page).to_have_url(re.compile(r"progress=0\.36\d+$"))
    expect(sentence).to_contain_text("X₂ enters the garrote")
    at_knot = chart.evaluate(DOTS)
    page.reload()
    expect(sentence).to_contain_text("X₂ enters the garrote")
    app.settle()  # the chart is drawn again once the window has been measured
    expect(chart.locator(".scatterlayer .point")).to_have_count(len(at_knot))
    assert chart.evaluate(DOTS) == at_knot

    page.set_viewport_size({"width": 390, "height": 780})
    page.wait_for_function(
        "document.querySelector('.st-key-lesson .js-plotly-plot')?.layout?.height > 780"
    )
    app.settle()
    chart.evaluate("plot => plot.scrollIntoView({block: 'start'})")
    expect(page.get_by_role("button", name="Play")).to_be_in_viewport(ratio=1)
    app.open("Learn?lesson=mediation")
    expect(chart).to_contain_text("M10")
    assert chart.evaluate(COVERED) == []

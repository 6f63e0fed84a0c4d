import re

from playwright.sync_api import expect

from tests import studies
from tests.browser.driver import App


def uploaded_bytes(app):
    """What Streamlit holds of everybody's files."""
    metrics = app.page.request.get(f"{app.address}/_stcore/metrics").text()
    return sum(map(int, re.findall(r"UploadedFileManager.*\} (\d+)", metrics)))


def test_work_survives_a_reload_and_stays_with_its_browser(app, other):
    app.open()
    app.upload_study("private.csv", studies.arms().to_csv(index=False).encode(), Outcome="liking")
    app.go_to("Selection")
    app.pick("Method", "MCP")
    expect(app.sentence).to_contain_text("MCP")
    before, main = app.sentence.inner_text(), app.page.get_by_test_id("stMain")
    app.page.reload()
    expect(app.sentence).to_have_text(before, use_inner_text=True)
    assert app.page.url == f"{app.address}/Selection"

    other.open("Selection")
    expect(other.page.get_by_test_id("stMain")).to_contain_text("189 births")

    with app.page.context.new_page() as tab:
        closed = App(tab, app.address)
        closed.open()
        closed.upload("second.csv", studies.markers().to_csv().encode())
    app.go_to("Data")
    app.page.reload()
    app.settle()
    app.box("Table in use").click()
    expect(app.page.get_by_role("option", name="second.csv")).to_be_visible()
    app.page.keyboard.press("Escape")

    beside = App(app.page.context.new_page(), app.address)
    beside.open("Selection")
    expect(beside.sentence).to_contain_text("MCP")
    held = uploaded_bytes(app)
    stored = app.page.evaluate("sessionStorage.getItem('pathscope.work')")
    app.page.get_by_text("Forget my data").filter(visible=True).click()
    expect(app.page.get_by_text("Your data were forgotten")).to_be_visible()
    expect(main).to_contain_text("189 rows")
    files = (studies.arms().to_csv(index=False), studies.markers().to_csv())
    assert held - uploaded_bytes(app) >= sum(len(file.encode()) for file in files)
    expect(beside.page.get_by_test_id("stMain")).to_contain_text("189 births")
    beside.page.close()
    app.settle()
    app.page.evaluate("work => sessionStorage.setItem('pathscope.work', work)", stored)
    app.page.reload()
    expect(main).to_contain_text("Your earlier work has expired")
    expect(main).not_to_contain_text("private.csv")

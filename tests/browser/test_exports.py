import io

import pandas as pd
from playwright.sync_api import expect


def download(app, label):
    with app.page.expect_download() as event:
        app.page.get_by_test_id("stMain").get_by_role("button", name=label).click()
    return event.value.path().read_bytes()


def test_a_recipe_carries_a_page_to_another_visitor(app, other):
    app.open("Mediation")
    app.pick("Table", "Media experiment (real)")
    app.press("Search")
    app.nudge("Pathways allowed", "ArrowLeft")
    expect(app.sentence).to_contain_text("selects 1 pathway")
    app.settle()
    recipe, sentence = download(app, "Recipe"), app.sentence.inner_text().splitlines()[0]
    assert "It has 1 pathway" in download(app, "Report (HTML)").decode()
    sheets = pd.read_excel(
        io.BytesIO(download(app, "Tables (Excel)")), sheet_name=None, engine="openpyxl"
    )
    assert round(sheets["effects"].set_index("effect")["estimate"]["direct"], 4) == 0.1034

    other.open()
    other.press("Open a recipe")
    file = {"name": "r.json", "mimeType": "application/json", "buffer": recipe}
    other.page.get_by_test_id("stPopoverBody").locator("input[type=file]").set_input_files(file)
    expect(other.sentence).to_contain_text(sentence)

import io

import pandas as pd
from playwright.sync_api import expect

from pathscope.locations import APP_FOLDER

ODD = ["**bold** :red[x]", "<img src=x>", "[link](nowhere)"]


def test_a_workbook_is_reread_and_joined_and_stays_with_its_visitor(app, other):
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine="xlsxwriter") as book:
        pd.DataFrame({"pilot": [1, 2], "x": [3, 4]}).to_excel(
            book, sheet_name=" Pilot", index=False
        )
        main = {"id": ["a", "b", "c"], ODD[0]: [1, 2, "<LOD"], ODD[1]: ["u", "U", "v"]}
        pd.DataFrame(main).to_excel(book, sheet_name="Main", index=False, startrow=2)
    app.open()
    with app.page.expect_download() as download:
        app.press("Download this demo (CSV)")
    assert download.value.path().read_bytes() == (APP_FOLDER / "demo_data/birthwt.csv").read_bytes()

    app.upload("trial.xlsx", file.getvalue())
    app.press("Change how the file is read")
    app.pick("Sheet or table", "Main")
    app.press("Read again")
    page = app.page.get_by_test_id("stMain")
    expect(page).to_contain_text("3 rows, 3 columns")

    app.press("Join a second table")
    second = f"id;{ODD[2]}\nc;1,5\na;2,5\nb;3,5\nz;4,5\n".encode()
    app.page.locator("input[type=file]").nth(1).set_input_files(
        {"name": "lab.csv", "mimeType": "text/csv", "buffer": second}
    )
    expect(page).to_contain_text("3 rows, 4 columns")
    assert app.table("unmatched") == [["z", "lab.csv"]]
    notices = app.page.get_by_test_id("stAlertContentInfo")
    text = " ".join(notices.all_inner_texts()).replace("\u2060", "")
    assert all(name in text for name in ODD)
    assert notices.locator("a, img, strong").count() == 0

    other.open()
    expect(other.page.get_by_test_id("stMain")).to_contain_text("189 rows")
    expect(other.page.get_by_test_id("stMain")).not_to_contain_text("trial.xlsx")

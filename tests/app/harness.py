"""Run a page without a browser."""

import re
from pathlib import Path

from streamlit.testing.v1 import AppTest

APP = Path(__file__).parents[2] / "app.py"


def unescaped(markdown):
    return re.sub(r"\\(.)", r"\1", markdown).replace("\u2060", "")


class Visit:
    def __init__(self, table=None, page="Selection", study=True):
        self.app = AppTest.from_file(str(APP), default_timeout=120)
        self.app.session_state["cannot_draw_in_place"] = True  # so the sliders are Streamlit's own
        self.app.run()
        if table is not None:
            self.upload(table.to_csv(index=False).encode())
            if study:
                self.set_study()
        if page:
            self.go_to(page)

    def upload(self, content):
        self.app.file_uploader[0].set_value(("study.csv", content, "text/csv"))
        return self.run()

    def set_study(self, outcome=None):
        """Accept the suggestions. If none is for the outcome, take the last column."""
        box = self.control("Outcome")
        if outcome or not box.value:
            self.set("Outcome", outcome or box.options[-1])
        return self.click("Use these roles")

    def click(self, label):
        [button] = [b for b in self.app.button if unescaped(b.label).startswith(label)]
        button.click()
        return self.run()

    def go_to(self, page):
        self.app.switch_page("app.py" if page == "Data" else f"pages/{page}.py")
        return self.run()

    def run(self):
        self.app.run()
        assert not self.app.exception
        assert "no fault of yours" not in self.errors
        return self

    def control(self, label):
        kinds = ("selectbox", "multiselect", "number_input", "select_slider", "text_input")
        kinds += ("checkbox", "toggle", "button_group", "file_uploader")
        found = [c for kind in kinds for c in self.app.get(kind) if unescaped(c.label) == label]
        assert len(found) == 1, label
        return found[0]

    def set(self, label, value):
        self.control(label).set_value(value)
        return self.run()

    def retype(self, column, kind):
        """On the Data page, say that a column is a "number", a "category" or an "identifier"."""
        return self.set("Look at a column", column).set("Treat as", kind)

    def open_recipe(self, text):
        self.control("Recipe").set_value(("recipe.json", text.encode(), "application/json"))
        return self.run()

    def text(self, kind):
        return " ".join(unescaped(element.value) for element in self.app.get(kind))

    @property
    def errors(self):
        return self.text("error")

    @property
    def warnings(self):
        return self.text("warning")

    @property
    def notices(self):
        return self.text("info")

    @property
    def sentence(self):
        return self.text("markdown")

    def table(self, having):
        return next(grid.value for grid in self.app.dataframe if having in grid.value.columns)

    @property
    def estimates(self):
        table = self.table("Term")
        estimates = table["Penalized" if "Penalized" in table else "Estimate"]
        return dict(zip(table.Term, estimates.str.replace(",", "").map(float), strict=True))

"""Five visitors at once, checked against the library: `python -m benchmarks.app_visitors`.

Their files have one name, one shape and the same column names, so only the values tell them apart.
"""

import re
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd
from playwright.sync_api import BrowserContext, expect, sync_playwright
from playwright.sync_api import TimeoutError as BrowserTimeout

import pathscope as ps
from pathscope.drawing.numbers import number
from pathscope.homogeneity.show.words import fusion_sentence, groups_table
from pathscope.mixtures.show.words import mixture_sentence, refit_table
from pathscope.pathways.show.words import mediation_sentence, shown_findings
from pathscope.selection.show.words import model_sentence, model_table
from pathscope.simulate.pathways import mediated
from tests.browser.driver import App, launch, serve

_ROWS_IN_VIEW = 10  # a grid tells screen readers only of the rows that it draws


@dataclass(frozen=True)
class Answer:
    sentence: str
    grid: str
    numbers: pd.DataFrame  # those of the grid's columns that hold estimates


@dataclass(frozen=True)
class Visitor:
    page: str
    control: str
    option: str
    answer: Callable[[pd.DataFrame], Answer]


def selection(table: pd.DataFrame, method: str = "lasso", criterion: str = "cv") -> Answer:
    design = ps.build_design(table, "y")
    fit = ps.group_path(design.X, design.y, design.groups, method).select(criterion)
    estimates = model_table(design, fit.path, fit.index)
    return Answer(model_sentence(design, fit.path, fit, fit.index), "estimates", estimates)


def homogeneity(table: pd.DataFrame, criterion: str) -> Answer:
    fit = ps.pursuit_surface(table.drop(columns="y"), table["y"]).select(criterion=criterion)
    return Answer(fusion_sentence(fit, "y"), "groups", groups_table(fit))


def mixtures(table: pd.DataFrame, criterion: str) -> Answer:
    fit = ps.l0_surface(table.drop(columns="y"), table["y"], [1, 2, 3, 4]).select(criterion)
    return Answer(mixture_sentence(fit, "y"), "refit", refit_table(fit))


def mediation(table: pd.DataFrame, criterion: str) -> Answer:
    mediators = table.drop(columns=["dose", "y"])
    fit = ps.mediation(table["dose"], mediators, table["y"], criterion=criterion)
    return Answer(mediation_sentence(fit._solution), "pathways", shown_findings(fit.findings()))


_PENALTY, _BUDGETS = "Choose the penalty by", "Choose the budgets by"
ON_ONE_PAGE = (
    Visitor("Selection", "Method", "MCP", partial(selection, method="mcp")),
    Visitor("Selection", "Method", "MCP", partial(selection, method="mcp")),
    Visitor("Selection", "Method", "SCAD", partial(selection, method="scad")),
    Visitor("Selection", _PENALTY, "Extended BIC", partial(selection, criterion="ebic")),
    Visitor("Selection", _PENALTY, "BIC", partial(selection, criterion="bic")),
)
ON_EVERY_PAGE = (
    *ON_ONE_PAGE[:2],
    Visitor("Homogeneity", "Choose the penalties by", "GCV", partial(homogeneity, criterion="gcv")),
    Visitor("Mixtures", _BUDGETS, "BIC", partial(mixtures, criterion="bic")),
    Visitor("Mediation", _BUDGETS, "BIC", partial(mediation, criterion="bic")),
)


def own_table(n: int, p: int, seed: int) -> pd.DataFrame:
    study = mediated(n, p, (2, 1, 1), effect=0.6, seed=seed)
    mediators = pd.DataFrame(study.M).add_prefix("m")
    return (
        pd.concat([pd.Series(study.X, name="dose"), mediators], axis=1).assign(y=study.y).round(3)
    )


def arrive(browser: BrowserContext, address: str, visitors: int) -> list[App]:
    """Each tab is a visitor of its own to the server."""
    apps = [App(browser.new_page(), address) for _ in range(visitors)]
    for app in apps:
        app.page.goto(address, wait_until="commit")
    return apps


def visit(apps: list[App], visitors: Sequence[Visitor], tables: list[pd.DataFrame]) -> int:
    """Nobody waits for another's fit. Return how many numbers were found to be right."""
    answers = [visitor.answer(table) for visitor, table in zip(visitors, tables, strict=True)]
    assert len({answer.numbers.to_csv() for answer in answers}) == len(answers)
    for app, table in zip(apps, tables, strict=True):
        content = table.to_csv(index=False).encode()
        upload = app.page.get_by_test_id("stMain").locator("input[type=file]").first
        upload.set_input_files({"name": "study.csv", "mimeType": "text/csv", "buffer": content})
    for app in apps:
        expect(app.box("Table in use")).to_have_value("study.csv")
        app.page.get_by_text("Use these roles", exact=True).click()
    for app, visitor in zip(apps, visitors, strict=True):
        expect(app.page.get_by_role("button", name="Which factors matter?")).to_be_visible()
        app.page.get_by_test_id("stSidebar").get_by_role("link", name=visitor.page).click()
    for app, visitor in zip(apps, visitors, strict=True):
        expect(app.page).to_have_title(f"{visitor.page} · Pathscope")
        if visitor.page == "Mediation":
            app.press("Search")
        _choose(app, visitor)
    return sum(map(check, apps, answers))


def _choose(app: App, visitor: Visitor) -> None:
    """A page that is still being laid out can close the list, and a person then opens it again."""
    box, option = (
        app.box(visitor.control),
        app.page.get_by_role("option", name=visitor.option, exact=True),
    )
    for _ in range(5):
        box.scroll_into_view_if_needed()
        box.fill("")
        box.fill(visitor.option)
        with suppress(BrowserTimeout):
            option.click(timeout=6000)
            return
    raise AssertionError(f"{visitor.option} could not be chosen.")


def check(app: App, answer: Answer) -> int:
    expect(app.sentence).to_contain_text(answer.sentence)
    grid = app.page.locator(f".st-key-{answer.grid}")
    grid.scroll_into_view_if_needed()
    rows = answer.numbers.select_dtypes("float")[:_ROWS_IN_VIEW]
    for i, (_, row) in enumerate(rows.iterrows()):
        cells = [re.compile(f"^{re.escape(number(value))}$") for value in row.dropna()]
        expect(grid.locator("tbody tr").nth(i).locator("td")).to_contain_text(cells)
    return int(rows.count().sum())


def main() -> None:
    rounds = (("Selection", ON_ONE_PAGE, 150, 2000), ("all four pages", ON_EVERY_PAGE, 2000, 11))
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as name:
        browser = launch(playwright).new_context(viewport={"width": 1366, "height": 900})
        with serve(Path(name)) as address:
            for where, visitors, n, p in rounds:
                began, apps = time.perf_counter(), arrive(browser, address, len(visitors))
                right = visit(apps, visitors, [own_table(n, p, seed) for seed in range(len(apps))])
                print(
                    f"{len(apps)} visitors on {where}, {n:,} by {p + 1:,}: every sentence and all "
                    f"{right} numbers checked are right ({time.perf_counter() - began:.0f} s)",
                    flush=True,
                )
                for app in apps:
                    app.page.close()
        assert "Traceback" not in Path(name, "server.log").read_text()


if __name__ == "__main__":
    main()

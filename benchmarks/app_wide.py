"""The app with a table of 120 rows by 15,000 columns: `python -m benchmarks.app_wide`."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

from benchmarks.app import report_moves
from pathscope.simulate.homogeneity import shared_effects
from tests.browser.driver import App, launch, serve

_ANSWER = ".st-key-model_sentence, [data-testid=stAlertContentError]"

# From the last input event to the first frame with another sentence, or with a refusal.
_TIME_NEXT_ANSWER = """selector => {
    const shown = () => document.querySelector(selector)?.textContent;
    const before = shown();
    let began;
    for (const event of ['mouseup', 'keydown']) {
        document.addEventListener(event, ({key, timeStamp}) => {
            if (key !== 'Escape') began = timeStamp;
        }, {capture: true});
    }
    window.answered = null;
    const done = result => window.answered = result;
    new MutationObserver((_, watcher) => {
        if (!shown() || shown() === before) return;
        watcher.disconnect();
        requestAnimationFrame(() => setTimeout(() => done([performance.now() - began, shown()])));
    }).observe(document.body, {childList: true, subtree: true, characterData: true});
}"""


def wide_table(n: int = 120, n_groups: int = 5000) -> bytes:
    """A CSV file whose columns fall into groups of three by their prefix."""
    study = shared_effects(n, np.pad([3.0, -2, 2, 1.5, -1, 1], (0, 3 * n_groups - 6)))
    names = [f"gene{g}_{part}" for g in range(n_groups) for part in "abc"]
    table = pd.DataFrame(np.column_stack([study.X, study.y]), columns=[*names, "y"])
    return table.round(3).to_csv(index=False).encode()


def report_answer(app: App, what: str, act: Callable[..., None], *arguments: str) -> None:
    app.page.evaluate(_TIME_NEXT_ANSWER, _ANSWER)
    act(*arguments)
    milliseconds, answer = app.page.wait_for_function("window.answered", polling=100).json_value()
    print(f"{what}: {milliseconds / 1000:.1f} s  [{answer[:100]}]", flush=True)
    app.settle()


def main() -> None:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as name:
        browser = launch(playwright)
        with serve(Path(name)) as address:
            app = App(browser.new_page(), address)
            app.page.set_default_timeout(180_000)  # Mixtures goes on to search after it answers
            app.open("Selection")
            app.go_to("Data")
            app.upload_study("wide.csv", wide_table(), **{"Exposure or treatment": "gene0_a"})
            report_answer(app, "Selection, first fit", app.go_to, "Selection")
            report_moves(app, "15,000 groups of 1")
            app.press("Groups")
            report_answer(app, "a new design", app.pick, "Group the columns", "By name prefix")
            report_moves(app, "5,000 groups of 3")
            report_answer(app, "a new method", app.pick, "Method", "MCP")
            report_answer(app, "back to a cached fit", app.pick, "Method", "Lasso")
            for page in ("Homogeneity", "Mediation", "Mixtures"):
                report_answer(app, page, app.go_to, page)


if __name__ == "__main__":
    main()

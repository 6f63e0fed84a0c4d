"""The server's memory over 200 changed fits: `python -m benchmarks.app_memory`."""

import argparse
import subprocess
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from benchmarks.app_wide import wide_table
from tests.browser.driver import COMMAND, App, launch, serve

_SAMPLES = 10
_NOTE_PROCESS = "import os, pathlib; pathlib.Path('pid').write_text(str(os.getpid())); "


def resident_megabytes(process: str) -> float:
    return int(subprocess.check_output(["ps", "-o", "rss=", "-p", process])) / 1024


def refit(app: App, number: int) -> None:
    """Renaming a group makes a new design, path, cross-validation and figures."""
    box = app.page.get_by_role("textbox", name="Name of group 1")
    box.fill(f"set {number}")
    box.press("Enter")
    expect(app.sentence).to_contain_text(f"“set {number}”")


def explore(app: App) -> None:
    """A cursor move and a download, each of which leaves something of its own on the server."""
    app.nudge("Penalty (λ)", "ArrowLeft")
    expect(app.sentence).to_contain_text("Tuning chose")
    app.settle()
    with app.page.expect_download():
        app.press("These estimates (CSV)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fits", type=int, default=200)
    parser.add_argument("--columns", type=int, default=3000)
    options = parser.parse_args()
    command = [*COMMAND[:-1], _NOTE_PROCESS + COMMAND[-1]]
    with (
        sync_playwright() as playwright,
        tempfile.TemporaryDirectory() as name,
        serve(Path(name), command) as address,
    ):
        process = Path(name, "pid").read_text()
        app = App(launch(playwright).new_page(), address)
        app.open()
        app.upload_study("wide.csv", wide_table(n_groups=options.columns // 3))
        app.go_to("Selection")
        app.press("Groups")
        app.pick("Group the columns", "By hand")
        app.type_into("Columns in group 1", "gene0_*")
        print(f"before: {resident_megabytes(process):.0f} MB", flush=True)
        for number in range(1, options.fits + 1):
            refit(app, number)
            if number % max(options.fits // _SAMPLES, 1) == 0:
                explore(app)
                print(f"after {number} fits: {resident_megabytes(process):.0f} MB", flush=True)


if __name__ == "__main__":
    main()

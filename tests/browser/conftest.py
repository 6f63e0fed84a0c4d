import os
from pathlib import Path

import pytest
from playwright.sync_api import Error, sync_playwright

from tests.browser.driver import COMMAND, VIEWPORT, App, launch, serve, window

FLAGS = [
    # A page here lives for seconds: too short for V8's optimizers and extra threads to pay.
    "--js-flags=--max-opt=1 --min-semi-space-size=16 --single-threaded-gc",
    "--process-per-site",  # so that a new tab finds the scripts compiled
]


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright, flags=FLAGS)
        except Error:
            if os.environ.get("CI"):
                raise
            pytest.skip("Chromium was not found: install it, or set PATHSCOPE_CHROMIUM.")
        yield chromium
        chromium.close()


@pytest.fixture(scope="package")
def address(tmp_path_factory):
    """Serves the checkout, or the wheel that pip put in the folder PATHSCOPE_INSTALLED."""
    folder, command, environment = tmp_path_factory.mktemp("elsewhere"), COMMAND, {}
    if installed := os.environ.get("PATHSCOPE_INSTALLED"):
        names = {path.name for path in Path(installed).iterdir() if path.suffix != ".dist-info"}
        assert names == {"bin", "pathscope"}
        assert Path(installed, "pathscope/_app/.streamlit/config.toml").is_file()
        command, environment = [f"{installed}/bin/pathscope"], {"PYTHONPATH": installed}
    with serve(folder, command, environment) as url:
        yield url
    assert "Traceback" not in (folder / "server.log").read_text()


@pytest.fixture(scope="package")
def tabs(browser, address):
    """Two browsers' tabs. Tests share them, as a new one takes seconds to compile its scripts."""
    return [App(window(browser).new_page(), address) for _ in range(2)]


def visit(app):
    """Lend a tab to a test, and then clear all that it left there."""
    yield app
    for page in app.page.context.pages[1:]:
        page.close()
    app.page.goto(f"{app.address}/_stcore/health")
    app.page.evaluate("localStorage.clear(); sessionStorage.clear()")
    app.page.context.clear_cookies()
    app.page.mouse.move(0, 0)
    app.page.set_viewport_size(VIEWPORT)
    app.page.emulate_media(color_scheme="light")


@pytest.fixture
def app(tabs):
    """A visitor who has not been here before."""
    yield from visit(tabs[0])


@pytest.fixture
def other(tabs):
    """Another new visitor, in a browser of their own."""
    yield from visit(tabs[1])

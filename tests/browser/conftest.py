import os
from pathlib import Path

import pytest
from playwright.sync_api import Error, sync_playwright

from tests.browser.driver import COMMAND, App, launch, serve, window


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright)
        except Error:
            if os.environ.get("CI"):
                raise
            pytest.skip("Chromium was not found: install it, or set PATHSCOPE_CHROMIUM.")
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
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
def tab(browser):
    """Shared, since a new tab takes seconds to compile Streamlit's and Plotly's scripts."""
    return window(browser).new_page()


@pytest.fixture
def app(tab, address):
    """A visitor who has not been here before."""
    yield App(tab, address)
    tab.goto(f"{address}/_stcore/health")
    tab.evaluate("localStorage.clear(); sessionStorage.clear()")
    tab.context.clear_cookies()
    tab.mouse.move(0, 0)

"""Start the app and drive it in Chromium. Benchmarks use this too."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect

COMMAND = [sys.executable, "-c", "from pathscope.cli import main; main()"]
VIEWPORT = {"width": 1366, "height": 900}
_TIMEOUT = 120_000  # milliseconds: a busy computer may have kernels to compile first
_ACTIVITY = Path(__file__).with_name("activity.js")
# The longest timers that are waited for, in milliseconds. Plotly puts off a hover by up to 50,
# and a grid puts off its copy for screen readers by 200.
_SHORT_TIMER, _GRID_TIMER = 50, 200
_NO_ANIMATION = """addEventListener("DOMContentLoaded", () => {
    const style = document.createElement("style");
    style.textContent = "* {animation: none !important; transition: none !important}";
    document.head.append(style);
})"""


def launch(playwright, profile=None, flags=()):
    """The system's Chromium if there is one, else Playwright's own.

    With a `profile` folder it keeps its caches, as a person's browser does.
    """
    on_path = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    found = os.environ.get("PATHSCOPE_CHROMIUM") or next(on_path, None)
    options = {"executable_path": found, "args": ["--disable-gpu", *flags]}
    if profile:
        return playwright.chromium.launch_persistent_context(profile, **options)
    return playwright.chromium.launch(**options)


def window(browser):
    """A browser of its own to the server. Without a GPU, spinners would take much of a core."""
    context = browser.new_context(viewport=VIEWPORT)
    context.add_init_script(_NO_ANIMATION)
    return context


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serve(folder, command=COMMAND, environment=None, port=0):
    """Run the `pathscope` command in `folder`, and yield its address."""
    port = port or free_port()
    log = folder / "server.log"
    with log.open("w") as output:
        server = subprocess.Popen(
            [*command, "--port", str(port), "--no-browser"],
            cwd=folder,
            env=os.environ | (environment or {}),
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        deadline = time.monotonic() + 90
        while True:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.02)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


class App:
    def __init__(self, page, address):
        self.page, self.address = page, address
        page.add_init_script(path=_ACTIVITY)
        page.set_default_timeout(_TIMEOUT)
        expect.set_options(timeout=_TIMEOUT)

    def open(self, path=""):
        self.page.goto(f"{self.address}/{path}")
        self.settle()
        expect(self.page.locator(".js-plotly-plot .main-svg").first).to_be_visible()

    def settle(self, longest_timer=_SHORT_TIMER):
        """Wait until the server has answered every request, and the browser has drawn it all."""
        self.page.wait_for_function("timer => activity.rest(timer)", arg=longest_timer)

    @contextmanager
    def rerun(self):
        """Wait for the run that an action asks for, even if it asks only after a delay."""
        before = self.page.evaluate("activity.requests()")
        yield
        self.page.wait_for_function("before => activity.requests() > before", arg=before)
        self.settle()

    @property
    def messages_sent(self):
        """How many messages the page has sent to the server since it was loaded."""
        return self.page.evaluate("activity.messages()")

    def go_to(self, name):
        self.page.get_by_test_id("stSidebar").get_by_role("link", name=name).click()
        expect(self.page).to_have_title(f"{name} · Pathscope")
        self.settle()

    def upload(self, name, content):
        file = {"name": name, "mimeType": "text/csv", "buffer": content}
        with self.rerun():
            self.page.locator("input[type=file]").first.set_input_files(file)
        expect(self.page.get_by_test_id("stFileUploader").first).to_contain_text(name)

    def upload_study(self, name, content, **roles):
        """Upload a table and accept the suggested roles, but for `roles`, named by their labels."""
        self.upload(name, content)
        for label, column in roles.items():
            self.type_into(label, column)
        self.press("Use these roles")

    def box(self, label):
        return self.page.get_by_role("combobox", name=label, exact=True)

    def pick(self, label, option):
        self.box(label).scroll_into_view_if_needed()
        self.settle()  # a late scroll would close the list
        self.box(label).click()
        self.page.get_by_role("option", name=option, exact=True).click()
        self.page.keyboard.press("Escape")
        self.settle()

    def type_into(self, label, text):
        self.box(label).click()
        self.page.keyboard.type(text)
        self.page.get_by_role("option").filter(has_text=text).first.wait_for()
        self.page.keyboard.press("Enter")
        self.page.keyboard.press("Escape")
        self.settle()

    def press(self, text):
        self.page.get_by_text(text, exact=True).filter(visible=True).click()
        self.settle()

    def nudge(self, label, key):
        self.page.get_by_role("slider", name=label).press(key)

    def chart(self, key):
        return self.page.locator(f".st-key-{key} .js-plotly-plot")

    def click_chart(self, key, x, y=None):
        """Click at data coordinates; without `y`, at half height."""
        chart = self.chart(key)
        chart.evaluate("plot => plot.scrollIntoView({block: 'center'})")  # clear of the header
        left, top = chart.evaluate(
            """(plot, [x, y]) => {
                plot._mouseDownTime = 0;  // or two clicks in quick succession would be a double one
                const {xaxis, yaxis} = plot._fullLayout, box = plot.getBoundingClientRect();
                return [box.left + xaxis._offset + xaxis.d2p(x),
                        box.top + yaxis._offset + (y === null ? yaxis._length / 2 : yaxis.d2p(y))];
            }""",
            [float(x), y if y is None else float(y)],
        )
        self.page.mouse.move(left, top - 1)
        self.settle()  # Plotly takes a click to be on the point that it last hovered over
        with self.rerun():
            self.page.mouse.click(left, top)

    def cursor_on(self, key):
        return float(self.chart(key).locator(".pathscope-cursor").get_attribute("data-x"))

    @property
    def sentence(self):
        return self.page.locator(".st-key-model_sentence")

    def table(self, key):
        """The cells of a grid, from the copy it keeps for screen readers."""
        grid = self.page.locator(f".st-key-{key}")
        grid.scroll_into_view_if_needed()
        grid.locator("tbody tr").first.wait_for(state="attached")
        self.settle(_GRID_TIMER)
        return grid.locator("tbody tr").evaluate_all(
            "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
        )

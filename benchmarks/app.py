"""How soon the app draws, measured in Chromium: `python -m benchmarks.app`."""

import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import BrowserContext, Page, sync_playwright

from pathscope.demos import DEMOS
from tests.browser.driver import App, free_port, launch, serve

_STARTS, _MOVES = 5, 20

# From the input event to the first frame in which the sentence and all three charts have changed.
_TIME_NEXT_MOVE = """event => {
    const shown = () => [
        document.querySelector('.st-key-model_sentence')?.textContent,
        document.querySelector('.st-key-effects .js-plotly-plot')?._fullLayout?.meta?.figure,
        ...['path', 'tuning'].map(key => document
            .querySelector(`.st-key-${key} .pathscope-cursor`)?.getAttribute('d')),
    ];
    const before = shown();
    window.redrawn = new Promise((done, fail) => document.addEventListener(event, ({timeStamp}) => {
        setTimeout(() => fail(new Error('The cursor did not move.')), 20000);
        new MutationObserver((_, watcher) => {
            if (!shown().every((now, i) => now && now !== before[i])) return;
            watcher.disconnect();
            requestAnimationFrame(() => setTimeout(() => done(performance.now() - timeStamp)));
        }).observe(document.body, {childList: true, subtree: true, characterData: true});
    }, {once: true, capture: true}));
}"""


# From each key event to the frame after it, in which the cursor and the readout have followed.
_TIME_STEPS = """() => {
    window.steps = [];
    document.addEventListener('keydown', ({timeStamp}) => requestAnimationFrame(
        () => setTimeout(() => steps.push(performance.now() - timeStamp))), {capture: true});
}"""


def wait_for_path(page: Page, address: str) -> None:
    page.goto(f"{address}/Selection")
    page.wait_for_function("document.querySelector('.js-plotly-plot .trace')", polling=25)


def first_chart(browser: BrowserContext, folder: Path, port: int) -> tuple[float, float]:
    """Seconds to a drawn path: from the command, and from opening the page."""
    page = browser.new_page()
    time.sleep(2)
    began = time.perf_counter()
    kernels = {"NUMBA_CACHE_DIR": str(folder / "kernels")}
    with serve(folder, environment=kernels, port=port) as address:
        opened = time.perf_counter()
        wait_for_path(page, address)
        drawn = time.perf_counter()
    page.close()
    return drawn - began, drawn - opened


def cursor_moves(app: App) -> list[float]:
    times = []
    lambdas = app.chart("path").evaluate("plot => Array.from(plot._fullData.at(-1).x)")
    for move in range(_MOVES):
        app.page.evaluate(_TIME_NEXT_MOVE, "mouseup")
        app.click_chart("path", lambdas[10 + 3 * move])
        times.append(app.page.evaluate("window.redrawn"))
        app.settle()
    return times


def held_key(app: App) -> list[float]:
    app.page.evaluate(_TIME_STEPS)
    app.page.get_by_role("slider", name="Penalty (λ)").focus()
    for _ in range(_MOVES):
        app.page.keyboard.down("ArrowLeft")
        app.page.wait_for_timeout(40)
    times = app.page.evaluate("window.steps")
    app.page.keyboard.up("ArrowLeft")
    app.settle()
    return times


def report_moves(app: App, what: str) -> None:
    for how in ("click", "held key"):
        times = cursor_moves(app) if how == "click" else held_key(app)
        print(
            f"{what}, cursor moved by {how}: median "
            f"{statistics.median(times):.0f} ms, slowest {max(times):.0f} ms",
            flush=True,
        )


def main() -> None:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as name:
        folder, port = Path(name), free_port()
        browser = launch(playwright, folder / "profile")
        first, *later = (first_chart(browser, folder, port) for _ in range(1 + _STARTS))
        medians = [statistics.median(column) for column in zip(*later, strict=True)]
        for start, (total, page) in {"very first start": first, "later starts": medians}.items():
            print(f"first chart, {start}: {total:.1f} s from the command, {page:.1f} from the page")
        with serve(folder, port=port) as address:
            for demo in ("birthwt", "snps"):
                app = App(browser.new_page(), address)
                began = time.perf_counter()
                wait_for_path(app.page, address)
                if demo != "birthwt":
                    print(f"first chart, server running: {time.perf_counter() - began:.1f} s")
                app.settle()
                app.pick("Table", DEMOS[demo].title)
                report_moves(app, demo)
                app.page.close()


if __name__ == "__main__":
    main()

import gc
import sys
from functools import cache
from importlib import import_module
from itertools import count
from types import SimpleNamespace

import pytest
from streamlit.components.v2 import manifest_scanner
from streamlit.testing.v1 import local_script_runner
from threadpoolctl import threadpool_limits

# What one look at the clock stands for, in seconds: about one step of each search.
TICKS = {
    1 / 128: ("pathscope.mixtures.solver.search", "pathscope.mixtures.fusion"),
    1 / 2048: (
        "pathscope.pathways.solver.exact",
        "pathscope.pathways.solution",
        "pathscope.pathways.mediation",
    ),
}
# While the browser tests' server compiles the kernels, the other process runs tests that need none.
FIRST_FOLDERS = ("browser", "files", "pathways", "planned")

pytest.register_assert_rewrite("tests.resampling.halving", "tests.report.paragraphs")


def pytest_make_parametrize_id(val, argname):
    """Files hold the time they were written, and every worker must arrive at the same ids."""
    return argname if isinstance(val, bytes) else None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One process runs all of a file, or all the browser tests, so that they share fixtures."""
    for item in items:
        folder = item.path.parent.name
        group = folder if folder == "browser" else f"{folder}.{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group(group))
    ranks = {folder: rank for rank, folder in enumerate(FIRST_FOLDERS)}
    items.sort(key=lambda item: ranks.get(item.path.parent.name, len(ranks)))


@pytest.fixture(autouse=True, scope="session")
def counted_time():
    """A search's time limit counts its steps, so that a busy computer gets the same answer."""
    with pytest.MonkeyPatch.context() as patch:
        for tick, modules in TICKS.items():
            clock = SimpleNamespace(monotonic=count(0.0, tick).__next__)
            for module in modules:
                patch.setattr(import_module(module), "time", clock)
        yield


@pytest.fixture(autouse=True, scope="session")
def rare_collections():
    """The garbage collector would go through every imported module again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True, scope="session")
def quick_app_tests():
    """AppTest searches all packages for components at each visit, and polls while a script runs."""
    poll = local_script_runner.require_widgets_deltas

    def wait(runner, timeout):
        runner._script_thread.join(timeout)
        if not runner.script_stopped():
            poll(runner, 0)  # stops the script, and raises

    with pytest.MonkeyPatch.context() as patch:
        scan = cache(manifest_scanner.scan_component_manifests)
        patch.setattr(manifest_scanner, "scan_component_manifests", scan)
        patch.setattr(local_script_runner, "require_widgets_deltas", wait)
        yield


@pytest.fixture(autouse=True, scope="module")
def one_blas_thread(request):
    """BLAS threads wait for each other, and the other test process has the second core.

    The tests of jobs keep them, since they check that the threads change no number.
    """
    is_about_jobs = request.path.parent.name == "resampling" or "long_work" in request.path.name
    with threadpool_limits(None if is_about_jobs else 1, user_api="blas"):
        yield


@pytest.fixture(autouse=True)
def own_main_module():
    """Streamlit makes each script `__main__`, which a process spawned later would run again."""
    main = sys.modules["__main__"]
    yield
    sys.modules["__main__"] = main

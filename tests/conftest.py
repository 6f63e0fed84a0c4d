import sys
from importlib import import_module
from itertools import count
from types import SimpleNamespace

import pytest

# What one look at the clock stands for, in seconds: about one step of each search.
TICKS = {
    1 / 128: ("pathscope.mixtures.solver.search", "pathscope.mixtures.fusion"),
    1 / 2048: (
        "pathscope.pathways.solver.exact",
        "pathscope.pathways.solution",
        "pathscope.pathways.mediation",
    ),
}


pytest.register_assert_rewrite("tests.resampling.halving", "tests.report.paragraphs")


def pytest_make_parametrize_id(val, argname):
    """Files hold the time they were written, and every worker must arrive at the same ids."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(autouse=True, scope="session")
def counted_time():
    """A search's time limit counts its steps, so that a busy computer gets the same answer."""
    with pytest.MonkeyPatch.context() as patch:
        for tick, modules in TICKS.items():
            clock = SimpleNamespace(monotonic=count(0.0, tick).__next__)
            for module in modules:
                patch.setattr(import_module(module), "time", clock)
        yield


@pytest.fixture(autouse=True)
def own_main_module():
    """Streamlit makes each script `__main__`, which a process spawned later would run again."""
    main = sys.modules["__main__"]
    yield
    sys.modules["__main__"] = main

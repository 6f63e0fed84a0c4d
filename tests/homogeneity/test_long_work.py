"""Long work on Homogeneity and Mixtures can be stopped, shares the cores, and has limits."""

import threading
from contextlib import suppress

import numpy as np
import pytest

import pathscope as ps
from pathscope.resampling import jobs
from pathscope.resampling.jobs import run_jobs
from pathscope.resampling.long_jobs import run_long_jobs
from pathscope.simulate.homogeneity import shared_effects

LARGE, ABSURD = 1_000_000, 10**9
STUDY = shared_effects(60, np.repeat([-1.0, 0, 1], 2))
X, Y = STUDY.X, STUDY.y


@pytest.fixture(autouse=True)
def two_workers(monkeypatch):
    monkeypatch.delenv("PATHSCOPE_SCHEDULER", raising=False)
    monkeypatch.setenv("PATHSCOPE_WORKERS", "2")


def test_endless_jobs_let_another_visitor_in_and_end_when_stopped():
    running, ended, served = threading.Barrier(3, timeout=30), threading.Semaphore(0), []

    def endless(item, progress):
        running.wait()
        try:
            while True:
                progress(0.5)
        finally:
            ended.release()

    def stop_once_served(share):
        if served:
            raise KeyboardInterrupt

    def first_visitor():
        with suppress(KeyboardInterrupt):
            run_long_jobs(endless, range(2), LARGE, stop_once_served)

    threading.Thread(target=first_visitor, daemon=True).start()
    running.wait()
    served += run_jobs(abs, [-1, -2], LARGE, None)
    assert served == [1, 2] and ended.acquire(timeout=30) and ended.acquire(timeout=30)


FOLDS = {"folds": 2}
WORK = {
    "one row of CARDS": lambda progress: ps.cards(X, Y, "tv", progress=progress),
    "screening": lambda progress: ps.cards(
        X, Y, "basic", sparse=True, lambda1=0.1, progress=progress
    ),
    "folds of CARDS": lambda progress: ps.cards(X, Y, "tv").surface.select(
        "cv", **FOLDS, progress=progress
    ),
    "perturbations": lambda progress: ps.pursuit_surface(X, Y).select(
        "gdf", draws=2, progress=progress
    ),
    "folds of mixtures": lambda progress: ps.l0_surface(X, Y).select(
        "cv", **FOLDS, progress=progress
    ),
}


@pytest.mark.parametrize("name", WORK)
def test_progress_rises_in_small_steps_and_threads_change_nothing(name, monkeypatch):
    shares = [0.0]
    fit = WORK[name](shares.append)
    assert len(shares) > 30 and shares[-1] == pytest.approx(1)
    assert np.diff(shares).min() > -1e-12
    monkeypatch.setattr(jobs, "_CELLS_WORTH_THREADS", 0)
    np.testing.assert_array_equal(WORK[name](None).tuning.scores, fit.tuning.scores)


@pytest.mark.parametrize(
    ("call", "argument"),
    [
        (lambda: ps.cards(X, Y, lambda1=range(ABSURD)), "lambda1"),
        (lambda: ps.cards(X, Y, delta=np.broadcast_to(1.0, ABSURD)), "delta"),
        (lambda: ps.pursuit_surface(X, Y, range(ABSURD)), "lambda0"),
        (lambda: ps.pursuit_surface(X, Y, *[range(1, 1001)] * 3), "1,000,000,000 points"),
        (lambda: ps.cards(X, Y).surface.select("gdf", draws=ABSURD), "draws"),
        (lambda: ps.cards(X, Y).stability(ABSURD), "resamples"),
        (lambda: ps.l0_fusion(X, Y).stability(ABSURD), "resamples"),
        (lambda: ps.l0_surface(X, Y, range(ABSURD)), "n_groups"),
        (lambda: ps.l0_surface(X, Y, 2, range(ABSURD)), "n_nonzero"),
    ],
)
def test_an_absurd_size_is_refused(call, argument):
    with pytest.raises(ps.InputError, match=argument):
        call()

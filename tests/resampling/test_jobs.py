import os
import threading
import warnings

import numpy as np
import pytest
from threadpoolctl import threadpool_info

import pathscope as ps
from pathscope.cli import main
from pathscope.models.families import FAMILIES
from pathscope.resampling import bootstrap, jobs
from pathscope.resampling.jobs import run_jobs
from pathscope.resampling.parcels import Parcel
from pathscope.resampling.workers import worker_count
from tests.resampling.resampled import every_number, fits

LARGE = 1_000_000


@pytest.fixture
def workers(monkeypatch):
    monkeypatch.delenv("PATHSCOPE_SCHEDULER", raising=False)
    return lambda number: monkeypatch.setenv("PATHSCOPE_WORKERS", str(number))


def test_every_method_gives_the_same_bits_with_any_number_of_workers(workers, monkeypatch):
    workers(1)
    monkeypatch.setattr(bootstrap, "_CELLS_AT_ONCE", 2_000)
    alone = every_number()
    monkeypatch.setattr(jobs, "_CELLS_WORTH_THREADS", 0)
    for number in (2, 5):
        workers(number)
        assert every_number() == alone


def test_the_effects_bootstrap_does_not_depend_on_its_batches(workers, monkeypatch):
    whole = fits()["mediation"].effects(200)
    monkeypatch.setattr(bootstrap, "_CELLS_AT_ONCE", 2_000)
    monkeypatch.setattr("pathscope.pathways.inference.bootstrap._BATCHES_AT_ONCE", 2)
    assert fits()["mediation"].effects(200).equals(whole)


def test_jobs_run_side_by_side_with_one_blas_thread_each(workers):
    workers(3)
    meeting, before = threading.Barrier(3, timeout=30), threadpool_info()

    def job(item):
        meeting.wait()
        return item, {p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas"} - {1}

    assert run_jobs(job, range(6), LARGE, None) == [(item, set()) for item in range(6)]
    assert threadpool_info() == before


def test_visitors_and_nested_calls_share_the_workers(workers):
    workers(2)
    running, seen, answers, meeting = set(), [], {}, threading.Barrier(2, timeout=30)

    def inner(item):
        running.add(threading.get_ident())
        meeting.wait()
        seen.append(len(running))
        meeting.wait()
        running.remove(threading.get_ident())
        return item

    def outer(item):
        return sum(run_jobs(inner, [item, item], LARGE, None))

    def visit(k):
        answers[k] = run_jobs(outer, [k, 10 * k], LARGE, None)

    visitors = [threading.Thread(target=visit, args=(k,)) for k in range(1, 5)]
    for visitor in visitors:
        visitor.start()
    for visitor in visitors:
        visitor.join()
    assert answers == {k: [2 * k, 20 * k] for k in range(1, 5)} and set(seen) == {2}


def test_stopping_starts_no_more_jobs_and_warns_of_nothing(workers):
    workers(2)
    started, released = [], threading.Event()

    def job(item):
        started.append(item)
        assert item == 0 or released.wait(30)

    def stop(done):
        raise KeyboardInterrupt

    with warnings.catch_warnings(action="error"), pytest.raises(KeyboardInterrupt):
        run_jobs(job, range(50), LARGE, stop)
    released.set()
    assert run_jobs(abs, [-1, -2], LARGE, None) == [1, 2]
    assert set(started) <= {0, 1, 2}


def test_the_first_refusal_in_order_is_raised(workers):
    workers(2)
    later_failed = threading.Event()

    def job(item):
        if item == 0:
            later_failed.wait(30)
        later_failed.set()
        raise ps.InputError(f"fold {item}")

    with pytest.raises(ps.InputError, match="fold 0"):
        run_jobs(job, range(4), LARGE, None)


def test_processes_give_the_same_replicates_and_outlive_a_crash(workers):
    def replicate(seed):
        if seed < 0:
            raise ps.InputError("“a” is negative")
        X = np.random.default_rng(seed).normal(size=(200, 50))
        return os.getpid(), (X.T @ X).tobytes()

    workers(2)
    with pytest.raises(ps.InputError, match="ended abruptly"):
        run_jobs(os._exit, [1, 1], 1, None, processes=True)
    done = []
    where, away = zip(*run_jobs(replicate, range(4), 1, done.append, processes=True), strict=True)
    assert os.getpid() not in where and done == [0.25, 0.5, 0.75, 1]
    assert list(away) == [numbers for _, numbers in run_jobs(replicate, range(4), 1, None)]
    with pytest.raises(ps.InputError, match="“a” is negative"):
        run_jobs(replicate, [1, -1], 1, None, processes=True)


def test_a_parcel_keeps_families_and_layouts():
    X, families = np.asfortranarray(np.ones((4, 6)))[:, ::2], list(FAMILIES.values())
    sent, same = Parcel.of(lambda _: (X, families)).run(0).value
    assert sent.flags.f_contiguous and all(a is b for a, b in zip(same, families, strict=True))
    cube = np.arange(24.0).reshape(2, 3, 4).transpose(1, 2, 0)
    sent = Parcel.of(lambda _: cube).run(0).value
    assert sent.strides == cube.strides and np.array_equal(sent, cube)


@pytest.mark.parametrize("bad", ["0", "-1", "two", "1.5"])
def test_a_bad_worker_count_is_named(bad, workers, capsys):
    with pytest.raises(SystemExit):
        main(["fit", "none.csv", "--response", "y", f"--workers={bad}"])
    assert "--workers or PATHSCOPE_WORKERS must be" in capsys.readouterr().err
    workers(bad)
    with pytest.raises(ps.InputError, match="PATHSCOPE_WORKERS"):
        fits()["lasso"].select()


@pytest.mark.parametrize("before", [True, False])
def test_the_flag_wins_over_the_environment(before, workers, monkeypatch):
    workers(7)
    seen, flag, command = [], ["--workers", "3"], ["fit", "none.csv", "--response", "y"]
    monkeypatch.setattr("pathscope.commands.fit.fit", lambda _: seen.append(worker_count()))
    main(flag + command if before else command + flag)
    assert seen == [3] and worker_count() == 7

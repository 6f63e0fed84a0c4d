"""On a real cluster, which these tests start on the loopback interface."""

import os
import signal
import socket
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster

import pathscope as ps
from pathscope.cli import main
from pathscope.resampling import bootstrap, cluster
from pathscope.resampling.jobs import run_jobs
from tests.resampling.resampled import every_number

BIRTHS = str(Path(__file__).parents[2] / "demo_data" / "birthwt.csv")
LOOPBACK = {
    "host": "127.0.0.1",
    "protocol": "tcp",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    "threads_per_worker": 1,
    "silence_logs": 50,
}


@pytest.fixture(scope="module")
def two_workers():
    with LocalCluster(n_workers=2, **LOOPBACK) as running:
        yield running


@pytest.fixture
def on_cluster(two_workers, monkeypatch):
    monkeypatch.setenv("PATHSCOPE_SCHEDULER", two_workers.scheduler_address)
    two_workers.wait_for_workers(2, timeout=60)


def test_every_method_gives_the_same_bits_as_here(two_workers, monkeypatch):
    monkeypatch.setattr(bootstrap, "_CELLS_AT_ONCE", 4_000)
    here = every_number()
    monkeypatch.setenv("PATHSCOPE_SCHEDULER", two_workers.scheduler_address)
    assert every_number() == here


def test_the_data_reach_each_worker_once(on_cluster, tmp_path):
    def arrive():
        with (tmp_path / "arrivals").open("a") as log:
            log.write(f"{os.getpid()}\n")

    class Data:
        def __reduce__(self):
            return arrive, ()

    data, done = Data(), []
    where = run_jobs(lambda _: data or os.getpid(), range(20), 1, done.append)
    assert sorted(map(int, (tmp_path / "arrivals").read_text().split())) == sorted(set(where))
    assert os.getpid() not in where and done == sorted(done) and done[-1] == 1


def test_a_refusal_arrives_intact(on_cluster):
    def job(item):
        raise ps.InputError(f"“größe” in fold {item}")

    with pytest.raises(ps.InputError, match=r"^“größe” in fold 0$"):
        run_jobs(job, range(3), 1, None)


def test_stopping_cancels_the_rest_even_while_waiting(on_cluster, two_workers, tmp_path):
    def job(item):
        (tmp_path / f"job {item}").touch()
        while not (tmp_path / "go").exists():
            time.sleep(0.01)

    def stop(done):
        raise KeyboardInterrupt

    try:
        with pytest.raises(KeyboardInterrupt):
            run_jobs(job, range(40), 1, stop)
        deadline = time.monotonic() + 30
        while two_workers.scheduler.tasks and time.monotonic() < deadline:
            time.sleep(0.01)
        assert not two_workers.scheduler.tasks
    finally:
        (tmp_path / "go").touch()
    assert run_jobs(abs, [-1, -2], 1, None) == [1, 2]
    assert len(list(tmp_path.glob("job *"))) < 10


def test_the_command_prints_the_same_estimates(two_workers, capsys):
    command, finished = ["fit", BIRTHS, "--response", "birth_weight"], two_workers.scheduler.n_tasks
    main(command)
    here = capsys.readouterr().out
    main([*command, "--scheduler", two_workers.scheduler_address])
    assert capsys.readouterr().out == here and two_workers.scheduler.n_tasks >= finished + 10


def test_a_worker_of_another_release_is_refused(on_cluster, monkeypatch):
    ours = os.getpid()
    monkeypatch.setattr(cluster, "version", lambda _: "1.0" if os.getpid() == ours else "0.9")
    with pytest.raises(ps.InputError, match=r"all its workers need Pathscope 1\.0"):
        run_jobs(abs, [1, 2], 1, None)


@pytest.mark.parametrize("lost", [1, 2])
def test_workers_killed_mid_run_change_no_number(lost, on_cluster, two_workers, tmp_path):
    """With both goes the last copy of the data."""
    X = np.random.default_rng(0).normal(size=(100, 30))
    with Client(two_workers, set_as_default=False) as client:
        victims = list(client.run(os.getpid).values())[:lost]

    def job(draw):
        while draw > 2 and not (tmp_path / "killed").exists():
            time.sleep(0.01)
        return np.random.default_rng(draw).permutation(X)[:50].sum(axis=0).tobytes()

    def kill(done):
        if done > 0 and victims:
            while victims:
                os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))
            (tmp_path / "killed").touch()

    assert run_jobs(job, range(12), 1, kill) == [job(draw) for draw in range(12)]


def test_a_scheduler_lost_mid_run_gets_one_sentence(on_cluster, two_workers, monkeypatch):
    """It ends the shared cluster, so it comes last of those that use it."""
    monkeypatch.setattr(cluster, "_SECONDS_TO_ANSWER", 2.0)
    monkeypatch.setattr(cluster, "_SECONDS_FOR_REPLACEMENT", 0)
    with pytest.raises(ps.InputError, match=r"cannot be reached|has no workers"):
        run_jobs(time.sleep, [0, *[0.1] * 200], 1, lambda done: done and two_workers.close())


def test_a_cluster_that_cannot_work_gets_one_sentence(monkeypatch, capsys):
    def complaint(address):
        with pytest.raises(SystemExit):
            main(["--scheduler", address, "--no-browser"])
        [line] = capsys.readouterr().err.splitlines()
        return line

    monkeypatch.setattr(cluster, "_SECONDS_FOR_FIRST_WORKER", 0)
    with LocalCluster(n_workers=0, **LOOPBACK) as empty:
        assert complaint(empty.scheduler_address).endswith("has no workers.")
    monkeypatch.setattr(cluster, "_SECONDS_TO_ANSWER", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert "cannot be reached" in complaint(address)
        ours.listen()  # and never answers
        assert "cannot be reached" in complaint(address)
        assert "cannot be reached" in complaint("nonsense://")
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "pip install 'pathscope[dask]'" in complaint(address)

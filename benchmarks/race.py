"""Pathscope against adelie and skglm on every workload: one thread each, taking turns."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import tracemalloc
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from scipy.special import expit, softmax

import pathscope as ps
from benchmarks.collinear import REAL, real_workload
from benchmarks.entrants import orthonormal, pathscope
from benchmarks.simulate.workloads import OTHER_FAMILIES, WORKLOADS, workload
from pathscope.arrays import Bools, Floats

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
_GAMMAS = {"mcp": 3.0, "scad": 4.0}
_ALL = WORKLOADS | OTHER_FAMILIES | REAL
_SCALES = {"binomial": 0.25, "multinomial": 1 / OTHER_FAMILIES["multinomial"].outputs}
_POINTS = 100
_TOO_SLOW_TO_REPEAT = 20.0


class Race:
    """One workload, saved where the entrants can read it."""

    def __init__(self, name: str, file: Path, rows: int | None = None) -> None:
        self.spec, self.file = _ALL[name], file
        X, y, self.groups = real_workload(name) if name in REAL else workload(name)
        self.X, self.y = X[:rows, : rows and 10 * self.spec.size].copy(), y[:rows]
        self.Z, self.maps = orthonormal(self.X, self.spec.size)
        null = self._residuals(np.zeros((1, self.spec.outputs, len(self.y))))
        if self.spec.family != "cox":
            null -= null.mean(axis=-1, keepdims=True)
        top = self._norms(self._by_group(null @ self.Z)).max()
        self.lambdas = top * np.geomspace(1, 0.5 if rows else self.spec.ratio, _POINTS)
        options = {"size": np.array(self.spec.size), "family": np.array(self.spec.family)}
        np.savez(file, X=self.X, y=self.y, lambdas=self.lambdas, allow_pickle=False, **options)

    def time(self, entrant: subprocess.Popen[str]) -> float:
        assert entrant.stdin and entrant.stdout
        print(self.file, file=entrant.stdin, flush=True)
        return float(entrant.stdout.readline())

    def violation(self, solver: str) -> tuple[float, int]:
        """The worst of the KKT conditions over lambda_max, and how many points there are."""
        with np.load(f"{self.file}.{solver}.npz") as saved:
            coef, intercepts = saved["coef"], saved["intercepts"]
        coef = coef.reshape(*coef.shape[:2], -1).swapaxes(1, 2)
        residual = self._residuals(coef @ self.X.T + intercepts.reshape(len(coef), -1, 1))
        score, lam = self._by_group(residual @ self.Z), self.lambdas[: len(coef), None]
        b = np.einsum("lmgj,gjk->lmgk", self._by_group(coef), np.linalg.inv(self.maps))
        size = self._norms(b)
        slope = np.broadcast_to(lam, size.shape)
        if solver in _GAMMAS:
            gamma, t = _GAMMAS[solver], size * _SCALES.get(self.spec.family, 1.0)
            slope = np.clip((gamma * lam - t) / (gamma - (solver == "scad")), 0, lam)
        pull = np.divide(slope, size, out=np.zeros(size.shape), where=size > 0)
        distance = self._norms(score - pull[:, None, :, None] * b) - lam * (size == 0)
        return max(distance.max(), np.abs(residual.sum(axis=-1)).max()) / self.lambdas[0], len(coef)

    def memory(self) -> float:
        """The most that a lasso fit allocates at once, its result included, in designs."""
        tracemalloc.start()
        pathscope("lasso", self.X, self.y, self.spec.size, self.spec.family, self.lambdas)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak / self.X.nbytes

    def _by_group(self, values: Floats) -> Floats:
        return values.reshape(*values.shape[:-1], -1, self.spec.size)

    def _norms(self, values: Floats) -> Floats:
        """From (points, outputs, groups, size), over the root of the size."""
        return np.sqrt((values**2).mean(axis=-1).sum(axis=1))

    def _residuals(self, eta: Floats) -> Floats:
        """Over n. Both are (points, outputs, rows)."""
        y, family = self.y, self.spec.family
        if family == "cox":
            return _efron_residuals(y[:, 0], y[:, 1] == 1, np.exp(eta)) / len(y)
        if family == "multinomial":
            return ((y == np.arange(eta.shape[1])[:, None]) - softmax(eta, axis=1)) / len(y)
        return (y.T - (expit(eta) if family == "binomial" else eta)) / len(y)


def _efron_residuals(time: Floats, is_event: Bools, risks: Floats) -> Floats:
    """Written apart from the solver's, one event time after another."""
    hazard = np.zeros(risks.shape)
    for at in np.unique(time[is_event]):
        present, tied = time >= at, is_event & (time == at)
        for k in range(tied.sum()):
            counted = present - tied * k / tied.sum()
            hazard += counted / (risks @ counted)[..., None]
    return is_event - risks * hazard


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peers_python", help="a Python that has adelie and skglm")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--peers", nargs="+", default=["adelie", "skglm"])
    parser.add_argument("--only", nargs="+", choices=_ALL, default=list(_ALL))
    options = parser.parse_args()
    pythons = dict.fromkeys(("lasso", *_GAMMAS), sys.executable)
    pythons |= dict.fromkeys(options.peers, options.peers_python)
    with ExitStack() as stack:
        file = Path(stack.enter_context(tempfile.TemporaryDirectory()), "workload.npz")
        entrants = {name: stack.enter_context(_start(name, py)) for name, py in pythons.items()}
        for name in ("tall", "tall-logit"):  # small, so that everything is compiled
            warm_up = Race(name, file, rows=300)
            for entrant in entrants.values():
                warm_up.time(entrant)
            ps.group_path(warm_up.X, warm_up.y, range(warm_up.X.shape[1]), n_lambdas=3)
        print("| workload |", " | ".join(entrants), "| against adelie | memory |")
        print("|---" * (len(entrants) + 3) + "|")
        gains = {}
        for name in options.only:
            able = {k: v for k, v in entrants.items() if k != "skglm" or name in WORKLOADS}
            if name not in WORKLOADS:
                warm_up = Race(name, file, rows=300)
                for entrant in able.values():
                    warm_up.time(entrant)
                warm_up.memory()
            gains[name] = _run(name, Race(name, file), able, options.rounds, list(entrants))
    if gains.keys() >= WORKLOADS.keys():
        mean = statistics.geometric_mean(gains[name] for name in WORKLOADS)
        print(f"\nGeometric mean against adelie on the first six: {mean:.1f} times")


def _start(name: str, python: str) -> subprocess.Popen[str]:
    script = Path(__file__).with_name("entrants.py")
    pipe, environment = subprocess.PIPE, os.environ | _ONE_THREAD
    # -P keeps this folder off the path, where its modules could hide a library.
    command = [python, "-P", str(script), name]
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment)


def _run(
    name: str,
    race: Race,
    entrants: dict[str, subprocess.Popen[str]],
    rounds: int,
    columns: list[str],
) -> float:
    times: dict[str, list[float]] = {solver: [] for solver in entrants}
    for _ in range(rounds):
        for solver, entrant in entrants.items():
            if max(times[solver], default=0) < _TOO_SLOW_TO_REPEAT:
                times[solver].append(race.time(entrant))
    seconds, cells = {solver: statistics.median(times[solver]) for solver in entrants}, []
    for solver in entrants:
        violation, points = race.violation(solver)
        partial = f", {points} points" if points < _POINTS else ""
        cells.append(f"{seconds[solver]:.3g} s ({violation:.0e}{partial})")
    cells += [""] * (len(columns) - len(cells))
    gain = seconds["adelie"] / seconds["lasso"]
    print(f"| {name} | {' | '.join(cells)} | {gain:.1f}× | {race.memory():.1f}× |", flush=True)
    return gain


if __name__ == "__main__":
    main()

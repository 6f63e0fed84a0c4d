"""Mediation: `python -m benchmarks.pathways`."""

import time
import tracemalloc
from functools import partial

import numpy as np

import pathscope as ps
from benchmarks import timing
from pathscope.simulate.pathways import MediationDraw, mediated


def recovery(noise: str, draws: int = 100) -> None:
    """The design on which HIMA was measured."""
    results = []
    for seed in range(draws):
        study = mediated(300, 2000, seed=seed)
        began = time.perf_counter()
        found = ps.mediation(study.X, study.M, study.y, noise=noise).classes == "pathway"
        results.append((found[:5].sum(), found[5:].sum(), time.perf_counter() - began))
    true, false, seconds = np.transpose(results)
    print(
        f"n=300, p=2,000, {noise}: {true.mean():.2f} true and {false.mean():.2f} false pathways, "
        f"median {np.median(seconds):.2f} s, slowest {seconds.max():.2f} s"
    )


def large_proof(edges: int, binary: bool, seed: int) -> None:
    """Section 3.5.2 of the thesis, whose exposure has variance 1. A binary one has a quarter."""
    pathways = edges // 4
    single = edges - 2 * pathways
    sizes = pathways, single // 2, single - single // 2
    study = mediated(1000, 50_000, sizes, effect=1, correlation=0.1, binary=binary, seed=seed)
    search = partial(ps.mediation, study.X, study.M, study.y, None, pathways, edges, ridge=1000)
    began = time.perf_counter()
    fit, seconds = search(), time.perf_counter() - began
    tracemalloc.start()
    search()
    extra = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    right = np.array_equal(fit.alpha[:, 0] != 0, study.alpha != 0)
    right &= np.array_equal(fit.beta[0] != 0, study.beta != 0)
    print(
        f"n=1,000, p=50,000, {edges} edges, binary {binary}: {seconds:.1f} s, gap {fit.gap:.1e}, "
        f"true edges {right}, peak memory {1 + extra / study.M.nbytes:.2f} times the data"
    )


def fit_and_tests(n: int, p: int, draws: int) -> None:
    def analyse(study: MediationDraw) -> float:
        began = time.perf_counter()
        ps.mediation(study.X, study.M, study.y).tests()
        return time.perf_counter() - began

    seconds = [analyse(mediated(n, p, seed=seed)) for seed in range(draws)]
    study = mediated(n, p)
    tracemalloc.start()
    analyse(study)
    extra = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(
        f"n={n:,}, p={p:,}, fit and tests: median {np.median(seconds):.2f} s, slowest "
        f"{max(seconds):.2f} s, peak memory {1 + extra / study.M.nbytes:.2f} times the data"
    )


def planned_resamples() -> None:
    study = mediated(500, 3, (3, 0, 0))
    for name, y in (("linear", study.y), ("logistic", study.y > np.median(study.y))):

        def analyse(y: np.ndarray = y) -> None:
            ps.planned_mediation(study.X, study.M, y).effects(5000)

        print(
            f"planned, n=500, 3 mediators, {name}, 5,000 resamples: {timing.seconds(analyse):.2f} s"
        )


if __name__ == "__main__":
    planned_resamples()
    recovery("diagonal")
    recovery("full", 20)
    for count, binary in ((10, False), (20, False), (30, False), (10, True)):
        for seed in range(3):
            large_proof(count, binary, seed)
    fit_and_tests(300, 2000, 20)
    fit_and_tests(400, 450_000, 3)

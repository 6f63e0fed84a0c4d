"""L0 fusion: `python -m benchmarks.mixtures`."""

import time

import numpy as np

import pathscope as ps
from benchmarks.timing import seconds
from pathscope.demos import DEMOS
from pathscope.mixtures.fusion import begin
from pathscope.simulate.homogeneity import shared_effects

_DRAWS = 20


def proofs(name: str, sizes: list[int], most: int) -> None:
    """Coefficients -1, 1, 2 and 0, in groups of these sizes."""
    coef, times, proved, exact = np.repeat([-1.0, 1.0, 2.0, 0.0], sizes), [], 0, 0
    for seed in range(_DRAWS):
        study = shared_effects(200, coef, correlation=0.3, sigma=2, seed=seed)
        began = time.perf_counter()
        fit = ps.l0_fusion(study.X, study.y, 3, most)
        times.append(time.perf_counter() - began)
        proved += fit.screened_bound >= fit.objective * (1 - 1e-6)
        exact += np.array_equal(fit.coef.round(), coef)
    print(
        f"{name}: median {np.median(times):.2f} s, slowest {max(times):.2f} s; of {_DRAWS}, "
        f"{proved} proved and {exact} equal to the true grouping"
    )


def demo_surface() -> None:
    table = DEMOS["exposures"].load()
    X, y = table.iloc[:, 5:], table["birth_length"]
    covariates = ps.build_design(table, "birth_length", list(table.columns[1:5])).X
    taken = seconds(
        lambda: ps.l0_surface(X, y, covariates=covariates, standardize=True).select("cv")
    )
    print(f"the demo's surface, cross-validated: {taken:.2f} s")


def wide() -> None:
    study = shared_effects(120, np.pad([3.0, -2, 2, 1.5, -1, 1], (0, 14_994)))
    taken = seconds(lambda: begin(study.X, study.y, None, None, None, first_seconds=0), 3)
    print(f"the surface at 120 by 15,000, before any proof: {taken:.1f} s")


if __name__ == "__main__":
    wide()
    demo_surface()
    proofs("p=60, s=60, no zeros", [20, 20, 20, 0], 60)
    proofs("p=60, s=45", [15, 15, 15, 15], 45)
    proofs("p=60, s=12", [4, 4, 4, 48], 12)
    proofs("p=1,000, s=20, screened", [7, 7, 6, 980], 20)

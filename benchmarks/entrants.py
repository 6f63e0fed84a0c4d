"""One solver of the race, in a process of its own: `python entrants.py SOLVER`.

For each line of input, which names a saved workload, it fits the path from the raw design, saves
the coefficients in the design's units beside it, and prints the seconds taken. The peers' Python
has no Pathscope, so each solver imports what it needs itself.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

Array = Any
Path = tuple[Array, Array]  # coefficients by lambda, and intercepts
_SKGLM_SECONDS = 60


def pathscope(method: str, X: Array, y: Array, size: int, family: str, lambdas: Array) -> Path:
    import pathscope as ps

    y, status = y.T if family == "cox" else (y, None)
    groups = np.arange(X.shape[1]) // size
    path = ps.group_path(X, y, groups, method, family, lambdas=lambdas, status=status)
    return path.coef, path.intercept


def adelie(Z: Array, y: Array, size: int, family: str, lambdas: Array) -> Path:
    """Fit adelie's path. Its loss is a mean over the outputs, and a group's weight stays √size."""
    import adelie as ad

    starts, m = np.arange(0, Z.shape[1], size), 1
    options: dict[str, Any] = {"tol": 1e-10, "early_exit": False, "progress_bar": False}
    if family not in ("gaussian", "binomial"):  # at 1e-10 it misses the conditions by up to 1e-3
        options |= {"tol": 1e-14, "irls_tol": 1e-12}
    if family == "cox":
        time, status = np.ascontiguousarray(y.T)
        loss, options["intercept"] = ad.glm.cox(np.zeros(len(y)), time, status), False
    elif family in ("multinomial", "mgaussian"):
        Y = y if family == "mgaussian" else np.eye(int(y.max()) + 1)[y.astype(int)]
        loss = (ad.glm.multigaussian if family == "mgaussian" else ad.glm.multinomial)(Y)
        m, options["penalty"] = Y.shape[1], np.full(len(starts), np.sqrt(size))
    else:
        loss = ad.glm.gaussian(y) if family == "gaussian" else ad.glm.binomial(y)
    state = ad.grpnet(Z, loss, groups=starts, lmda_path=lambdas / m, n_threads=1, **options)
    coef = state.betas.toarray()
    return (coef if m == 1 else coef.reshape(len(coef), -1, m)), state.intercepts


def skglm(Z: Array, y: Array, size: int, family: str, lambdas: Array) -> Path:
    """Held to Pathscope's tolerance. It gives up after a minute, with part of the path."""
    from skglm import datafits, penalties, solvers
    from skglm.utils.data import grp_converter

    members, starts = grp_converter(size, Z.shape[1])
    options = {"tol": 1e-5 * lambdas[0] * np.sqrt(size), "fit_intercept": True, "warm_start": True}
    if family == "gaussian":
        loss, solver = datafits.QuadraticGroup(starts, members), solvers.GroupBCD(**options)
    else:
        loss, solver = datafits.LogisticGroup(starts, members), solvers.GroupProxNewton(**options)
        y = 2 * y - 1
    weights, began = np.full(len(starts) - 1, np.sqrt(size)), time.perf_counter()
    path = [np.zeros(Z.shape[1] + 1)]
    for lam in lambdas:
        penalty, last = penalties.WeightedGroupL2(lam, weights, starts, members), path[-1].copy()
        path.append(solver.solve(Z, y, loss, penalty, last, Z @ last[:-1] + last[-1])[0])
        if time.perf_counter() - began > _SKGLM_SECONDS:
            break
    return np.array(path)[1:, :-1], np.array(path)[1:, -1]


def orthonormal(X: Array, size: int) -> tuple[Array, Array]:
    """The centred design with orthonormal groups, by column; and each group's map to it."""
    centred = np.ascontiguousarray((X - X.mean(axis=0)).T).reshape(-1, size, len(X))
    gram = centred @ centred.transpose(0, 2, 1) / len(X)
    maps = np.linalg.inv(np.linalg.cholesky(gram))
    return (maps @ centred).reshape(-1, len(X)).T, maps


def _on_raw_design(peer: Callable[..., Path], X: Array, y: Array, size: int, *rest: Any) -> Path:
    Z, maps = orthonormal(X, size)
    coef, intercepts = peer(Z, y, size, *rest)
    coef = np.moveaxis(coef, 1, -1)
    by_group = coef.reshape(-1, len(maps), size).transpose(1, 0, 2) @ maps
    coef = by_group.transpose(1, 0, 2).reshape(coef.shape)
    return np.moveaxis(coef, -1, 1), intercepts - coef @ X.mean(axis=0)


def main() -> None:
    name = sys.argv[1]
    peers = {"adelie": adelie, "skglm": skglm}
    solve = partial(_on_raw_design, peers[name]) if name in peers else partial(pathscope, name)
    for line in sys.stdin:
        with np.load(line.strip()) as saved:
            X, y, lambdas = saved["X"], saved["y"], saved["lambdas"]
            size, family = int(saved["size"]), str(saved["family"])
        began = time.perf_counter()
        coef, intercepts = solve(X, y, size, family, lambdas)
        seconds = time.perf_counter() - began
        np.savez(f"{line.strip()}.{name}.npz", coef=coef, intercepts=intercepts)
        print(seconds, flush=True)


if __name__ == "__main__":
    main()

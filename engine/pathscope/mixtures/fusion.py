"""`l0_fusion` and `l0_surface`: check the options, search, and report."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from pathscope.arrays import Ints, Progress, number_between, seconds_allowed, share_of, whole_number
from pathscope.errors import InputError
from pathscope.fusion.limits import check_lengths
from pathscope.fusion.problem import FusionProblem, Reduced, make_problem, reduce, varying_columns
from pathscope.grids import as_budgets
from pathscope.mixtures.fit import MixtureFit
from pathscope.mixtures.solver.rules import make_rules
from pathscope.mixtures.solver.search import MOST_IN_PROOF, Search, Settings
from pathscope.mixtures.surface import MixtureSurface, snapshot
from pathscope.resampling.subsamples import random_subset

MOST_GROUPS = 30
MOST_NONZERO = 300
_MOST_CELLS = 500
_DEFAULT_SIZES = 30


@dataclass(frozen=True, eq=False)
class Session:
    """A search that can be continued, and the rows it must not see."""

    search: Search
    whole: FusionProblem
    held_out: FusionProblem | None

    def surface(self) -> MixtureSurface:
        return snapshot(self.search, self.whole, self.held_out)


def l0_fusion(
    X: Any,
    y: Any,
    n_groups: int = 2,
    n_nonzero: int | None = None,
    covariates: Any = None,
    time_limit: float = 10,
    *,
    clusters: Any = None,
    robust: bool = False,
    intercept: bool = True,
    standardize: bool = False,
    together: Any = (),
    apart: Any = (),
    distinct: Any = (),
    ridge: float = 0.0,
    screen: int | bool | None = None,
    split: float | None = None,
    impute: str | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> MixtureFit:
    """Minimise the residual sum of squares over coefficients with at most `n_nonzero` non-zero
    entries, which take at most `n_groups` distinct values (Wang, chapter II).

    Args:
        X: An array or a DataFrame of numbers, whose names carry through.
        y: A numeric response.
        n_groups: The most mixtures.
        n_nonzero: The most columns in them all; by default, no limit.
        covariates: Columns that are fitted freely, and count towards neither budget.
        time_limit: Seconds, after which the best fit so far is returned with its bound.
        robust: Standard errors allow for uneven noise (HC3). With clusters they always do.
        clusters: One label per row, such as its subject. Folds, halves and `split` take whole
            clusters, and intervals allow for them.
        intercept: Whether to fit one.
        standardize: Sum z-scores instead of the columns as given. `coef` stays in the units of X.
        together: Lists of columns, by name or position, that must have one coefficient.
        apart: Lists of columns of which no two may be in one mixture.
        distinct: Like `apart`, but no two may both be zero either.
        ridge: Add `n * ridge * sum(b^2)` to the objective, which allows a proof when p >= n.
        screen: How many columns the proof covers, or False for all. By default all, unless there
            are over 300, or too many for the rows.
        split: The share of rows to keep from the search, so that `table()` has honest intervals.
        impute: `"mean"` fills missing values of X and the covariates, afresh in each fold.
        seed: For the split and the heuristics' random starts.
        progress: Called with the share of the time used.
    """
    groups = whole_number(n_groups, "n_groups", 0)
    most = None if n_nonzero is None else whole_number(n_nonzero, "n_nonzero", 0)
    if most is None and np.ndim(X) > 0:
        most = np.shape(X)[1] if np.ndim(X) == 2 else 1
    options: dict[str, Any] = {"intercept": intercept, "standardize": standardize, "impute": impute}
    options |= {"together": together, "apart": apart, "distinct": distinct, "ridge": ridge}
    options |= {"screen": screen, "split": split, "seed": seed, "progress": progress}
    surface = l0_surface(
        X, y, groups, most, covariates, time_limit, clusters=clusters, robust=robust, **options
    )
    return surface.fit(groups, int(surface.n_nonzero[0]))


def l0_surface(
    X: Any,
    y: Any,
    n_groups: Any = None,
    n_nonzero: Any = None,
    covariates: Any = None,
    time_limit: float = 10,
    *,
    progress: Progress | None = None,
    **options: Any,
) -> MixtureSurface:
    """`l0_fusion` at every pair of budgets, within one `time_limit` for them all.

    `n_groups` is by default 1 to 4. `n_nonzero` runs from 0 to the number of columns in at most 30
    steps; with over 100 columns or too few rows, to 40 or a third of the rows.
    `options` are those of `l0_fusion`.
    """
    compile_kernels()  # the first time, which is no part of the time limit
    deadline = time.monotonic() + seconds_allowed(time_limit)
    early = share_of(progress, 0, 0.2)
    session = begin(
        X, y, n_groups, n_nonzero, covariates, deadline=deadline, progress=early, **options
    )
    session.search.run(deadline - time.monotonic(), progress=share_of(progress, 0.2, 1))
    return session.surface()


def begin(
    X: Any,
    y: Any,
    n_groups: Any,
    n_nonzero: Any,
    covariates: Any,
    *,
    deadline: float = np.inf,
    first_seconds: float = np.inf,
    progress: Progress | None = None,
    watcher: Callable[[Search], None] | None = None,
    clusters: Any = None,
    robust: bool = False,
    intercept: bool = True,
    standardize: bool = False,
    together: Any = (),
    apart: Any = (),
    distinct: Any = (),
    ridge: float = 0.0,
    screen: int | bool | None = None,
    split: float | None = None,
    impute: str | None = None,
    seed: int = 0,
) -> Session:
    """The heuristics' answers, with the quick proofs that fit into `first_seconds`."""
    if not (screen is None or isinstance(screen, bool)):
        screen = whole_number(screen, "screen", 1)
    check_lengths(n_groups=n_groups, n_nonzero=n_nonzero)
    _check_before_copying(X, n_groups, n_nonzero, screen)
    whole = make_problem(
        X, y, covariates, intercept, standardize, impute, clusters=clusters, robust=robust
    )
    seed = whole_number(seed, "seed", 0)
    searched, held_out = (whole, None) if split is None else _split(whole, split, seed)
    reduced = reduce(searched)
    settings = Settings(
        n_groups=as_budgets(
            range(1, min(4, len(whole.names)) + 1) if n_groups is None else n_groups, "n_groups"
        ),
        n_nonzero=as_budgets(
            _default_sizes(reduced) if n_nonzero is None else n_nonzero, "n_nonzero"
        ),
        rules=make_rules(whole.names, together, apart, distinct),
        ridge=0.0 if ridge == 0 else number_between(ridge, "ridge", 0),
        screen=screen,
        seed=seed,
    )
    _check_size(settings.n_groups, settings.n_nonzero, screen, len(reduced.columns))
    if progress:
        progress(0.0)  # a wide table takes seconds to set up
    search = Search(reduced, settings, share_of(progress, 0, 0.7), deadline, watcher)
    search.first_pass(min(deadline, time.monotonic() + first_seconds), share_of(progress, 0.7, 1))
    return Session(search, whole, held_out)


@cache
def compile_kernels() -> None:
    begin(np.eye(6)[:, :3], np.arange(6.0) ** 2, 1, 2, None)


def size_grid(top: int) -> Ints:
    if top <= _DEFAULT_SIZES:
        return np.arange(top + 1)
    spread = np.geomspace(10, top, _DEFAULT_SIZES - 10).round()
    return np.union1d(np.arange(10), spread).astype(np.int64)


def _default_sizes(reduced: Reduced) -> Ints:
    p, rows = len(reduced.problem.names), reduced.rows_left
    return size_grid(p if p < rows and p <= 100 else min(rows // 3 + 1, 40, p))


def _check_before_copying(X: Any, n_groups: Any, n_nonzero: Any, screen: int | bool | None) -> None:
    if np.ndim(X) == 2 and np.shape(X)[1] > MOST_GROUPS:
        groups = as_budgets(1 if n_groups is None else n_groups, "n_groups")
        sizes = as_budgets(1 if n_nonzero is None else n_nonzero, "n_nonzero")
        _check_size(groups, sizes, screen, varying_columns(X))


def _check_size(n_groups: Ints, n_nonzero: Ints, screen: int | bool | None, p: int) -> None:
    most = min(n_nonzero[-1], p)
    if most > MOST_NONZERO:
        raise InputError(f"With {p:,} columns, set n_nonzero to {MOST_NONZERO} or less.")
    if min(n_groups[-1], most) > MOST_GROUPS:
        raise InputError(f"n_groups may be {MOST_GROUPS} at most. For many groups, use CARDS.")
    if len(n_groups) * len(n_nonzero) > _MOST_CELLS:
        raise InputError(f"A surface may have {_MOST_CELLS} cells at most. Use fewer budgets.")
    covered = p if screen is False else min(p, screen or 0)
    if covered > MOST_IN_PROOF:
        raise InputError(
            f"A proof covers {MOST_IN_PROOF} columns at most. Set screen to that or less."
        )


def _split(whole: FusionProblem, share: float, seed: int) -> tuple[FusionProblem, FusionProblem]:
    n, share = len(whole.y), number_between(share, "split", 0, 1)
    held = random_subset(n, lambda size: round(size * share), seed, whole.clusters)
    kept = int(held.sum())
    if min(kept, n - kept) < len(whole.covariate_names) + 5:
        raise InputError(f"split leaves {n - kept} rows to search and {kept} to refit: too few.")
    if whole.clusters is not None and min(len(set(whole.clusters[at])) for at in (held, ~held)) < 3:
        raise InputError("split leaves fewer than 3 clusters on one side: too few.")
    return whole.split(~held)

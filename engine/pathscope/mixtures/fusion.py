"""`l0_fusion` and `l0_surface`: check the options, search, and report."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from pathscope.arrays import Ints, Progress, number_between, seconds_allowed, share_of, whole_number
from pathscope.errors import InputError, count
from pathscope.fusion.limits import check_lengths, varying_columns
from pathscope.fusion.problem import FusionProblem, fusion_sample, make_problem
from pathscope.grids import as_budgets
from pathscope.mixtures.constraints import make_constraints
from pathscope.mixtures.results import MixtureFit, MixtureSurface
from pathscope.mixtures.solution import MixtureSolution, start_search
from pathscope.mixtures.solver.search import MOST_IN_PROOF, Search, SearchSettings
from pathscope.models.sample import Sample
from pathscope.notices import warning
from pathscope.resampling.subsamples import random_subset

MOST_GROUPS = 30
MOST_NONZERO = 300
_MOST_CELLS = 500
_DEFAULT_SIZES = 30


@dataclass(frozen=True, eq=False)
class Session:
    """A search that can be continued, and the rows it must not see."""

    search: Search
    problem: FusionProblem
    held_out: Sample | None

    def surface(self) -> MixtureSurface:
        """The public result, as far as the search has got."""
        search, settings, screened = self.search, self.search.settings, None
        if search.is_screened:
            kept = np.isin(settings.constraints.item_of, search.instance.ids[search.places])
            screened = tuple(self.problem.names_of(kept))
        solution = MixtureSolution(
            self.problem, self.held_out, settings, search.values(), search.proved
        )
        screened_bound, lower_bound = search.lower_bounds()
        return MixtureSurface(
            n_groups=settings.n_groups,
            n_nonzero=settings.n_nonzero,
            objective=search.objectives,
            lower_bound=lower_bound,
            optimal=lower_bound >= search.objectives - 3 * search.margin,
            screened=screened,
            screened_bound=screened_bound,
            notices=tuple(_notices(solution, screened)),
            _solution=solution,
        )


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
    """Find the best few sums of columns by L0 homogeneity fusion (Wang, chapter II).

    It minimises the residual sum of squares over coefficients with at most `n_nonzero` non-zero
    entries, which take at most `n_groups` distinct values.

    Args:
        X: An array or a DataFrame of numbers, whose names carry through.
        y: A numeric response.
        n_groups: The most mixtures, up to 30.
        n_nonzero: The most columns in them all; by default, no limit. With over 300 columns it
            must be given, as 300 or less.
        covariates: Columns that are fitted freely, and count towards neither budget.
        time_limit: Seconds, after which the best fit so far is returned with its bound.
        clusters: One label per row, such as its subject. Folds, subsamples and `split` take
            whole clusters, and intervals allow for them.
        robust: Standard errors allow for uneven noise (HC3). With clusters they always do.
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

    Returns:
        A `MixtureFit`, which says whether it is proved `optimal`.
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
    """Fit `l0_fusion` at every pair of budgets, within one `time_limit` for them all.

    Args:
        X: An array or a DataFrame of numbers, whose names carry through.
        y: A numeric response.
        n_groups: A number or several: the most mixtures. By default 1 to 4.
        n_nonzero: A number or several: the most columns in them all. By default from 0 to the
            number of columns in at most 30 steps; with over 100 columns or too few rows, to 40 or
            a third of the rows.
        covariates: Columns that are fitted freely, and count towards neither budget.
        time_limit: Seconds, after which the best fits so far are returned with their bounds.
        progress: Called with the share of the time used.
        options: The other keyword arguments of `l0_fusion`: `clusters`, `robust`, `intercept`,
            `standardize`, `together`, `apart`, `distinct`, `ridge`, `screen`, `split`, `impute`
            and `seed`.

    Returns:
        A `MixtureSurface`, whose `select` chooses a fit.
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
    """Check the arguments of `l0_surface`, and start a search that the caller can continue.

    It has the heuristics' answers, and the quick proofs that fit into `first_seconds`. `watcher` is
    called as each cell gets its first answer.
    """
    if not (screen is None or isinstance(screen, bool)):
        screen = whole_number(screen, "screen", 1)
    check_lengths(n_groups=n_groups, n_nonzero=n_nonzero)
    _check_before_copying(X, n_groups, n_nonzero, screen)
    sample = fusion_sample(X, y, covariates, clusters, impute)
    whole = make_problem(sample, intercept, standardize, robust)
    seed = whole_number(seed, "seed", 0)
    problem, held_out = (whole, None) if split is None else _split(whole, split, seed)
    if n_groups is None:
        n_groups = range(1, min(4, len(whole.names)) + 1)
    n_nonzero = _default_sizes(problem) if n_nonzero is None else n_nonzero
    settings = SearchSettings(
        n_groups=as_budgets(n_groups, "n_groups"),
        n_nonzero=as_budgets(n_nonzero, "n_nonzero"),
        constraints=make_constraints(whole.names, together, apart, distinct),
        ridge=0.0 if ridge == 0 else number_between(ridge, "ridge", 0),
        screen=screen,
        seed=seed,
    )
    _check_size(settings.n_groups, settings.n_nonzero, screen, len(problem.residualized.columns))
    if progress:
        progress(0.0)  # a wide table takes seconds to set up
    search = start_search(problem, settings, share_of(progress, 0, 0.7), deadline, watcher)
    search.first_pass(min(deadline, time.monotonic() + first_seconds), share_of(progress, 0.7, 1))
    return Session(search, problem, held_out)


@cache
def compile_kernels() -> None:
    """Solve a tiny problem, so that Numba compiles or loads every kernel."""
    begin(np.eye(6)[:, :3], np.arange(6.0) ** 2, 1, 2, None)


def size_grid(top: int) -> Ints:
    """At most 31 values of `n_nonzero` from 0 to `top`, further apart as they rise."""
    if top <= _DEFAULT_SIZES:
        return np.arange(top + 1)
    spread = np.geomspace(10, top, _DEFAULT_SIZES - 10).round()
    return np.union1d(np.arange(10), spread).astype(np.int64)


def _default_sizes(problem: FusionProblem) -> Ints:
    p, rows = len(problem.names), problem.residualized.residual_df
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


def _split(whole: FusionProblem, share: float, seed: int) -> tuple[FusionProblem, Sample]:
    """The problem on the rows to search, and a random `share` that is held out."""
    n, share = len(whole.sample), number_between(share, "split", 0, 1)
    clusters = whole.sample.clusters
    held = random_subset(n, lambda size: round(size * share), seed, clusters)
    kept = int(held.sum())
    if min(kept, n - kept) < len(whole.covariate_names) + 5:
        raise InputError(f"split leaves {n - kept} rows to search and {kept} to refit: too few.")
    if clusters is not None and min(len(set(clusters[at])) for at in (held, ~held)) < 3:
        raise InputError("split leaves fewer than 3 clusters on one side: too few.")
    return whole.split(~held)


def _notices(solution: MixtureSolution, screened: tuple[str, ...] | None) -> list[str]:
    problem, held_out, notices = solution.problem, solution.held_out, solution.problem.notices()
    if screened is not None:
        notices.append(
            f"Any proof covers only the {len(screened):,} of {count(len(problem.names), 'column')} "
            "that screening kept. A better fit that uses the others has not been ruled out."
        )
    if len(np.unique(problem.given.y)) == 2:
        text = (
            "The response has only two values, and is fitted by least squares all the same. An "
            "effect is then a change in their share, and the intervals are rough. For odds "
            "ratios, use Selection or Homogeneity."
        )
        notices.append(warning(text))
    if ridge := solution.settings.ridge:
        notices.append(
            f"With a ridge of {ridge:g}, the objective, its proof and predictions are "
            "those of the penalized problem. The effects are from the refit, which has no ridge."
        )
    if held_out is not None:
        notices.append(
            f"The mixtures were chosen on {count(len(problem.sample), 'row')}, whose fit gives the "
            f"objective and predictions. The effects are from the other {len(held_out):,}."
        )
    return notices

"""`cards`: clustering of coefficients by a data-driven segmentation (Ke, Fan and Wu)."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Ints, Progress, as_vector, share_of, whole_number
from pathscope.errors import InputError, check_choice, count, listing, look_up
from pathscope.fusion.limits import check_lengths, check_width
from pathscope.fusion.panel import NOISES, SERIAL, make_panel
from pathscope.fusion.problem import FusionProblem, fusion_sample, make_problem
from pathscope.grids import as_grid, check_grid_size
from pathscope.homogeneity.preliminary import MOST_COLUMNS, USE_SPARSE
from pathscope.homogeneity.results import FusionFit, FusionSurface
from pathscope.homogeneity.solution import CardsSolution, solve_cards
from pathscope.homogeneity.solver.cards_grid import CardsGrid, CardsSettings
from pathscope.homogeneity.solver.lla import PENALTIES
from pathscope.homogeneity.solver.segments import default_deltas
from pathscope.notices import Remedy, warning

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@dataclass(frozen=True)
class Variant:
    """One of the methods that `cards` offers."""

    label: str
    about: str
    deltas: tuple[float, ...]  # always in its grid
    tunes_delta: bool = False  # over widths taken from the data, too
    penalty: str = "scad"


VARIANTS = {
    "auto": Variant("CARDS", "Lets the data choose between basic and advanced.", (0.0,), True),
    "basic": Variant("Basic CARDS", "Fuses neighbours in the order of a first estimate.", (0.0,)),
    "advanced": Variant("Advanced CARDS", "Trusts that order only across wide gaps.", (), True),
    "tv": Variant("Total variation", "Pulls every pair together, using no order.", (np.inf,)),
    "fused": Variant("Fused lasso", "Fuses neighbours, and shrinks.", (0.0,), penalty="l1"),
}
_RATIOS = (0.5, 1.0)


@dataclass(frozen=True, eq=False, repr=False)
class CardsSurface(FusionSurface):
    """CARDS over a grid whose axes are `ratio` (lambda2 over lambda1), `delta` and `lambda1`.

    Its arrays have those three axes first, and NaN where a path has ended.

    Attributes:
        method: The `method` that was passed to `cards`.
        notices: Remarks and warnings about the data and the surface.
    """

    _solution: CardsSolution

    @property
    def preliminary(self) -> Floats:
        """The preliminary estimate of each coefficient, in the units of X."""
        return self._solution.problem.coef(self._solution.columns, self._solution.grid.preliminary)

    def segments(self, delta: float) -> Ints:
        """Cut the preliminary order into segments.

        Args:
            delta: A cut is made at every gap wider than this.

        Returns:
            Each column's segment, from 0 upwards; in a panel, within each predictor. A column that
            is constant or was screened out has -1.
        """
        segments, width = (
            np.full(len(self.names), -1),
            _single_number(delta, "delta", infinite=True),
        )
        segments[self._solution.columns] = self._solution.grid.segments(width)
        return segments

    def plot_segments(self, delta: float, *, predictor: str | None = None) -> "Figure":
        """Draw the preliminary estimates in their segments, beside the extended BIC's fit.

        Args:
            delta: A cut is made at every gap wider than this.
            predictor: For a panel, the predictor whose slopes are drawn; by default the first.

        Returns:
            A Plotly figure.
        """
        from pathscope.homogeneity.show.colours import Focus
        from pathscope.homogeneity.show.segments import segments_figure

        fit = self.select()
        return segments_figure(self, delta, fit, Focus.of(fit, predictor))


def cards(
    X: Any,
    y: Any,
    method: str = "auto",
    *,
    family: str = "gaussian",
    penalty: str | None = None,
    sparse: bool | None = None,
    covariates: Any = None,
    clusters: Any = None,
    units: Any = None,
    noise: str = "independent",
    times: Any = None,
    intercept: bool = True,
    standardize: bool = False,
    impute: str | None = None,
    order: Any = None,
    preliminary: Any = None,
    delta: Any = None,
    lambda1: Any = None,
    lambda2: float | None = None,
    lambda_sparse: float | None = None,
    criterion: str | None = None,
    validation: Any = None,
    folds: Any = 10,
    seed: int = 0,
    progress: Progress | None = None,
    robust: bool = False,
) -> FusionFit:
    """Minimise `loss / n + sum_between P(|b_j - b_k|; lambda1) + sum_within P(...; lambda2)`.

    A preliminary estimate is sorted and cut into segments at gaps wider than `delta`. The sums are
    over pairs in neighbouring segments, and over pairs in one.

    Args:
        X: An array or a DataFrame of numbers, whose names carry through.
        y: The response. For `"binomial"`, 0 and 1 or any two labels.
        method: `"basic"` (delta 0), `"advanced"`, or `"auto"` to choose between them; or the
            baselines `"tv"` (all pairs) and `"fused"` (the fused lasso).
        family: `"gaussian"` or `"binomial"`.
        penalty: `"scad"`, `"mcp"` or `"l1"`. By default SCAD, but L1 for the fused lasso.
        sparse: Shrinkage CARDS: screen the columns, and add `sum_j P(|b_j|; lambda_sparse)`.
            By default, only when there are too few rows for least squares.
        covariates: Columns that are fitted freely and never grouped.
        clusters: One label per row, such as its subject. Folds and subsamples take whole ones,
            and standard errors allow for them.
        units: One label per row, for the panel model: every unit gets its own intercept and
            slopes, and each predictor's slopes are fused across units.
        noise: `"independent"`, or for a panel `"serial"`, which allows for correlation between a
            unit's successive rows and for unequal variances. Without it, either brings a warning.
        times: For a panel whose rows are not in order of time within a unit: one per row.
        intercept: Whether to fit one.
        standardize: Group effects per standard deviation. `coef` stays in the units of X.
        impute: `"mean"` fills missing values of X and the covariates, afresh in each fold.
        order: For `"basic"` and `"fused"`: every column's name or position, in a known order.
        preliminary: Coefficients to take the order from, instead of estimating them.
        delta: For `"auto"` and `"advanced"`, a number or several: the widest gap within a segment.
            By default a grid scaled to the data.
        lambda1: A number or several: the penalty between segments. By default 40 values, even in
            logs, from where everything is fused.
        lambda2: The penalty within a segment. By default lambda1, and for `"auto"` and
            `"advanced"` also half of it.
        lambda_sparse: The penalty towards zero, by default lambda1. Giving it implies `sparse`.
        criterion: `"ebic"` (the default), `"bic"`, `"aic"`, `"gcv"`, `"cv"` or `"gdf"`, as in
            `CardsSurface.select`.
        validation: Instead of a criterion, held-out `(X, y)` or `(X, y, covariates)`.
        folds: For `"cv"`: a number, or one fold label per row.
        seed: For cross-validation, in screening too.
        progress: Called with the share of the work done.
        robust: Standard errors allow for uneven noise (HC3). With clusters they always do.

    Returns:
        The tuned `FusionFit`. Its `surface` is a `CardsSurface`, which holds all the others.
    """
    variant = look_up("method", method, VARIANTS)
    check_lengths(delta=delta, lambda1=lambda1, order=order, preliminary=preliminary)
    if sparse is False:
        check_width(X, MOST_COLUMNS, "CARDS", USE_SPARSE)
    sample = fusion_sample(X, y, covariates, clusters, impute, family, units=units, times=times)
    problem = make_problem(sample, intercept, standardize, robust)
    check_choice("noise", noise, NOISES)
    if units is not None:
        panel, wide, weights = make_panel(sample, problem.intercept, units, times, noise)
        problem = FusionProblem(wide, sample, False, weights, False, problem.robust, None, panel)
    elif noise == SERIAL or times is not None:
        raise InputError("noise and times are for a panel, which needs units.")
    if order is not None and (variant.tunes_delta or variant.deltas != (0.0,) or problem.panel):
        raise InputError("order is for method='basic' or 'fused', without units.")
    if delta is not None and not variant.tunes_delta:
        raise InputError(f"method={method!r} has no delta to set: use 'advanced'.")
    data = problem.residualized
    if problem.family.has_classes and np.ptp(sample.y) == 0:
        raise InputError("y has only one class, so there are no effects to group.")
    notices = problem.notices()
    if sparse is None:
        sparse = lambda_sparse is not None
        if len(data.columns) >= data.residual_df and not (problem.panel or order is not None):
            sparse = True
            notices.append("With too few rows for least squares, the sparse version is used.")
    elif lambda_sparse is not None and not sparse:
        raise InputError("lambda_sparse needs sparse=True.")
    settings = CardsSettings(
        penalty=look_up("penalty", variant.penalty if penalty is None else penalty, PENALTIES),
        sparse=bool(sparse),
        seed=whole_number(seed, "seed", 0),
        preliminary=None if preliminary is None else _given_estimate(preliminary, problem),
        ranks=None if order is None else _ranks(order, problem.names),
        lambda2=None if lambda2 is None else _single_number(lambda2, "lambda2"),
        lambda_sparse=None
        if lambda_sparse is None
        else _single_number(lambda_sparse, "lambda_sparse"),
    )
    fitted = 0.2 if criterion in ("cv", "gdf") else 1.0  # tuning by these fits it all again
    if progress:
        progress(0.0)
    axes = partial(_axes, variant, delta, lambda1)
    solution = solve_cards(problem, settings, axes, share_of(progress, 0, fitted))
    if not solution.exists.any():
        text = (
            "The classes separate at every penalty tried, so no coefficient has a finite estimate. "
            "Look for a covariate, a unit or a sum of predictors that gives the response away."
        )
        ways = [] if sparse else [Remedy("Drop weak predictors first", {"sparse": True})]
        raise InputError(warning(text, *ways))
    surface = CardsSurface(method, (*notices, *_grid_notices(solution)), solution)
    rest = share_of(progress, fitted, 1)
    return surface.select(criterion, validation=validation, folds=folds, seed=seed, progress=rest)


def _axes(
    variant: Variant, delta: Any, lambda1: Any, grid: CardsGrid, progress: Progress | None
) -> dict[str, Floats]:
    if delta is None:
        searched = default_deltas(grid.preliminary, grid.data.blocks) if variant.tunes_delta else ()
        delta = [*variant.deltas, *searched]
    deltas = as_grid(delta, "delta", infinite=True)
    if lambda1 is None:
        lambdas = grid.default_lambdas(deltas, progress)
    else:
        lambdas = as_grid(lambda1, "lambda1")[::-1]
    ratios = _RATIOS if variant.tunes_delta and grid.settings.lambda2 is None else (1.0,)
    check_grid_size(len(ratios), len(deltas), len(lambdas), len(grid.preliminary))
    return {"ratio": np.array(ratios), "delta": deltas, "lambda1": lambdas}


def _grid_notices(solution: CardsSolution) -> list[str]:
    notices, varying = [], solution.problem.residualized.columns
    if solution.grid.is_ridge:
        notices.append(
            "The data do not determine every coefficient on its own (too few rows, collinear "
            "columns or separate classes), so the preliminary order comes from a ridge fit."
        )
    if solution.sparse:
        notices.append(
            f"Screening kept {len(solution.columns):,} of {count(len(varying), 'column')}. "
            "The others have coefficient 0 throughout."
        )
    if not solution.exists.all():
        notices.append(
            "Some paths end early, where the fit has no finite minimum: classes that separate "
            "are the usual cause."
        )
    if stalled := int((solution.exists & ~solution.converged).sum()):
        notices.append(f"{count(stalled, 'point')} did not converge. Tuning never chooses those.")
    return notices


def _single_number(value: Any, argument: str, infinite: bool = False) -> float:
    if np.ndim(value) > 0:
        raise InputError(f"{argument} must be a single number.")
    return float(as_grid(value, argument, infinite=infinite)[0])


def _given_estimate(preliminary: Any, problem: FusionProblem) -> Floats:
    if isinstance(preliminary, pd.Series) and set(preliminary.index) == set(problem.names):
        preliminary = preliminary[list(problem.names)]
    values = as_vector(preliminary, "preliminary")
    if len(values) != len(problem.names):
        raise InputError(
            f"preliminary has {count(len(values), 'value')}, but the model has "
            f"{count(len(problem.names), 'coefficient')}."
        )
    return values / problem.column_weights


def _ranks(order: Any, names: tuple[str, ...]) -> Ints:
    entries = list(order) if np.ndim(order) == 1 else []
    known = {name: j for j, name in enumerate(names)}
    by_name = all(str(entry) in known for entry in entries)
    positions = [known[str(entry)] for entry in entries] if by_name else entries
    if len(positions) != len(names) or set(positions) != set(range(len(names))):
        absent = [
            name for j, name in enumerate(names) if j not in positions and name not in entries
        ]
        lacking = f" It lacks {listing(absent)}." if absent else ""
        raise InputError(f"order must list every column of X once, by name or position.{lacking}")
    return np.argsort(positions).astype(np.int64)

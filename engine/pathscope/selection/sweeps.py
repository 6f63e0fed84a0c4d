"""Several tuned paths on the same folds: over gamma, or over methods."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, as_vector
from pathscope.data.sets import Sets
from pathscope.errors import InputError, count, look_up
from pathscope.selection.fit import family_of, group_path
from pathscope.selection.methods import METHODS, compared_methods, second_parameter
from pathscope.selection.results import GroupFit

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_TUNING_OPTIONS = ("criterion", "rule", "measure", "folds", "seed")


@dataclass(frozen=True, eq=False, repr=False)
class GammaSurface:
    """Tuned paths at G rising values of a method's second parameter, each with up to L lambdas.

    `gamma_surface` returns it.

    Attributes:
        fits: The tuned fit at each value.
    """

    fits: tuple[GroupFit, ...]

    def __repr__(self) -> str:
        best = self.best
        return (
            f"GammaSurface({best.path.method}: {count(len(self.fits), self._name)} by "
            f"{count(len(self.lambdas), 'lambda')}; best at "
            f"{self._name}={getattr(best.path, self._name):g}, lambda={best.lambda_:.4g})"
        )

    @property
    def gammas(self) -> Floats:
        """(G,): the values of the second parameter, be it gamma, `l1_share` or `tau`."""
        return np.array([getattr(fit.path, self._name) for fit in self.fits])

    @property
    def lambdas(self) -> Floats:
        """(L,): the longest path's penalties. The sparse-group lasso's others are multiples."""
        return max((fit.path.lambdas for fit in self.fits), key=len)

    @property
    def scores(self) -> Floats:
        """(G, L): the tuning scores; NaN where a path had stopped or has no score."""
        return self._grid([fit.scores for fit in self.fits])

    @property
    def n_selected(self) -> Floats:
        """(G, L): the number of penalized groups in the model; NaN where a path had stopped."""
        return self._grid([fit.path.n_selected for fit in self.fits])

    @property
    def best(self) -> GroupFit:
        """The fit whose chosen point has the best score."""
        return _best(self.fits)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the surface.

        Returns:
            One row per cell: `gamma` (or `l1_share` or `tau`), `lambda`, `score` and `n_selected`.
        """
        tops = np.array([fit.path.lambdas[0] or 1.0 for fit in self.fits])
        top = self.lambdas[0] or 1.0
        return pd.DataFrame(
            {
                self._name: np.repeat(self.gammas, len(self.lambdas)),
                "lambda": np.outer(tops / top, self.lambdas).ravel(),
                "score": self.scores.ravel(),
                "n_selected": self.n_selected.ravel(),
            }
        )

    def plot(self, *, show: str = "score") -> "Figure":
        """Draw the surface as a heatmap.

        Args:
            show: Colour by the tuning `"score"`, or by the number of `"groups"` in the model.

        Returns:
            A Plotly figure.
        """
        from pathscope.selection.show.surface import gamma_figure

        return gamma_figure(self, show=show)

    @property
    def _name(self) -> str:
        return second_parameter(self.fits[0].path.method).name

    def _grid(self, rows: Sequence[np.ndarray]) -> Floats:
        grid = np.full((len(rows), len(self.lambdas)), np.nan)
        for i, row in enumerate(rows):
            grid[i, : len(row)] = row
        return grid


@dataclass(frozen=True, eq=False, repr=False)
class MethodComparison:
    """Several methods, each tuned in the same way. `compare_methods` returns it.

    Attributes:
        fits: One tuned fit per method.
    """

    fits: tuple[GroupFit, ...]

    def __repr__(self) -> str:
        return f"MethodComparison({self.fits[0].score_label})\n{self.to_frame().to_string()}"

    @property
    def best(self) -> GroupFit:
        """The fit whose chosen point has the best score."""
        return _best(self.fits)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate each method at its chosen point.

        Returns:
            One row per method: `method`, `lambda`, `score`, its `standard_error` (NaN without
            cross-validation), `n_selected` and `df`.
        """
        return pd.DataFrame(
            {
                "method": fit.path.method,
                "lambda": fit.lambda_,
                "score": fit.score,
                "standard_error": (
                    np.nan if fit.standard_errors is None else fit.standard_errors[fit.index]
                ),
                "n_selected": fit.path.n_selected[fit.index],
                "df": fit.path.df[fit.index],
            }
            for fit in self.fits
        )

    def plot(self) -> "Figure":
        """Draw which groups each method keeps, and how strongly.

        Returns:
            A Plotly figure.
        """
        from pathscope.selection.show.comparison import kept_groups_figure

        return kept_groups_figure(self)


def gamma_surface(
    X: Any,
    y: Any,
    groups: Iterable[Hashable],
    method: str = "mcp",
    *,
    gammas: Any = None,
    **options: Any,
) -> GammaSurface:
    """Fit and tune a method at several values of its second parameter, on the same folds.

    Args:
        X: An array or a DataFrame of numbers, as for `group_path`.
        y: The response.
        groups: One label per column, or `Sets`.
        method: `"mcp"`, `"scad"` or `"cmcp"`, whose gamma varies; `"sparse_group"`, whose
            `l1_share` does; or `"gel"`, whose `tau` does.
        gammas: The values to try. By default, six to eight that span the method's range.
        options: Any other argument of `group_path` or of `GroupPath.select`.

    Returns:
        The tuned paths, and the best of them.
    """
    rule = second_parameter("ridge" if options.get("alpha") == 0 else method)
    if rule.name in options:
        raise InputError(f"gamma_surface sweeps {rule.name}: pass gammas, not {rule.name}.")
    values = np.unique(as_vector(rule.grid if gammas is None else gammas, "gammas"))
    variants = [{"method": method, rule.name: float(gamma)} for gamma in values]
    return GammaSurface(_tuned(X, y, groups, variants, options))


def compare_methods(
    X: Any,
    y: Any,
    groups: Iterable[Hashable],
    *,
    methods: Sequence[str] | None = None,
    gammas: Mapping[str, float] | None = None,
    **options: Any,
) -> MethodComparison:
    """Fit and tune several methods, on the same folds.

    Args:
        X: An array or a DataFrame of numbers, as for `group_path`.
        y: The response.
        groups: One label per column, or `Sets`.
        methods: Their names. By default, all that select whole groups and suit the family; with
            `Sets`, neither LARS nor the garrote.
        gammas: A second parameter for each method that has one, as in `{"mcp": 2.0}`.
        options: Any other argument of `group_path` or of `GroupPath.select`.
            A `ridge` goes to the garrote alone.

    Returns:
        The tuned fits, and the best of them.
    """
    if methods is None:
        family = family_of(options.get("family", "gaussian"), y)
        methods = [
            method.name
            for method in compared_methods(family, alpha=options.get("alpha", 1))
            if not (method.exact and isinstance(groups, Sets))
        ]
    if isinstance(methods, str) or not len(methods):
        raise InputError("methods must be a list of one or more method names.")
    ridge = options.pop("ridge", None)
    seconds = {name: options.pop(name, None) for name in ("gamma", "l1_share", "tau")}
    for name in gammas or {}:
        look_up("gammas", name, METHODS)
    variants: list[dict[str, Any]] = []
    for name in methods:
        method = look_up("methods", name, METHODS)
        variants.append({"method": name, "ridge": ridge if method.takes_ridge else None})
        if (rule := method.gamma) is not None:
            variants[-1][rule.name] = (gammas or {}).get(name, seconds[rule.name])
    return MethodComparison(_tuned(X, y, groups, variants, options))


def _tuned(
    X: Any, y: Any, groups: Any, variants: Sequence[dict[str, Any]], options: dict[str, Any]
) -> tuple[GroupFit, ...]:
    # Folds depend only on the rows, the classes and the seed, so every variant gets the same.
    tuning = {name: options.pop(name) for name in _TUNING_OPTIONS if name in options}
    paths = (group_path(X, y, groups, **variant, **options) for variant in variants)
    if tuning.get("criterion", "cv") == "cv":
        paths = (path.between_knots() for path in paths)
    return tuple(path.select(**tuning) for path in paths)


def _best(fits: Sequence[GroupFit]) -> GroupFit:
    return min(fits, key=lambda fit: -fit.score if fit.larger_is_better else fit.score)

"""Fits over a grid of three tuning parameters, for either method."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Progress
from pathscope.errors import InputError, count
from pathscope.fusion.grouped import grouped_fields
from pathscope.fusion.problem import FusionProblem, Reduced
from pathscope.fusion.scores import FusionScores, good_enough
from pathscope.homogeneity.fit import FusionFit
from pathscope.homogeneity.solver.solutions import Solutions
from pathscope.lazy import lazy_property

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


Index = tuple[int, int, int]


@dataclass(frozen=True, eq=False, repr=False)
class FusionSurface:
    """Arrays have the three `axes` first, and NaN where a path had ended."""

    method: str
    notices: tuple[str, ...]
    _axes: dict[str, Floats]
    _reduced: Reduced
    _solutions: Solutions
    _solve: Callable[[Reduced, Progress | None], Solutions]  # on the same grid, for other rows

    def __repr__(self) -> str:
        grid = " by ".join(f"{len(values)} {name}" for name, values in self._axes.items())
        columns = count(len(self.names), "coefficient")
        head = f"{type(self).__name__}({self.method}: {columns} at {grid})"
        return "\n  Note: ".join([head, *self.notices])

    @property
    def axes(self) -> dict[str, Floats]:
        """The grid, by parameter. The last is lambda1, falling."""
        return {name: values.copy() for name, values in self._axes.items()}

    @property
    def names(self) -> tuple[str, ...]:
        return self._reduced.problem.names

    @property
    def coef(self) -> Floats:
        """With a fourth axis for the columns, in the units of X."""
        solutions, weights = self._solutions, self._reduced.problem.column_weights
        coef = np.zeros((*solutions.converged.shape, len(weights)))
        coef[..., solutions.columns] = solutions.values * weights[solutions.columns]
        coef[~solutions.exists] = np.nan
        return coef

    @property
    def converged(self) -> Bools:
        return _read_only(self._solutions.converged)

    @lazy_property
    def n_groups(self) -> Floats:
        return _read_only(self._solutions.n_groups(self._reduced.problem.blocks))

    @lazy_property
    def deviance(self) -> Floats:
        """For a Gaussian response, the residual sum of squares."""
        return _read_only(self._solutions.deviance(self._reduced.problem))

    def fit(self, index: Index) -> FusionFit:
        """The fit at one position of the grid."""
        solutions, shape = self._solutions, self._solutions.converged.shape
        if np.shape(index) != (3,) or not all(
            isinstance(i, int | np.integer) and -n <= i < n
            for i, n in zip(index, shape, strict=True)
        ):
            raise InputError(f"index must be a position in a grid of shape {shape}, not {index!r}.")
        layer, row, column = (int(i) % n for i, n in zip(index, shape, strict=True))
        index = layer, row, column
        if np.isnan(self.n_groups[index]):
            raise InputError("There is no fit at this point: its path ends at a larger lambda1.")
        return FusionFit(
            **grouped_fields(
                self._reduced,
                solutions.columns,
                solutions.values[index],
                solutions.free[index],
                solutions.sparse,
                self.notices,
            ),
            method=self.method,
            converged=bool(solutions.converged[index]),
            _parameters=self._parameters(index),
            surface=self,
            index=index,
        )

    def select(
        self,
        criterion: str | None = None,
        *,
        validation: Any = None,
        folds: Any = 10,
        draws: int = 30,
        noise_variance: float | None = None,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> FusionFit:
        """Choose the best point. One that did not converge is never chosen.

        Args:
            criterion: `"ebic"` (the default), `"bic"`, `"aic"`, `"gcv"`, `"cv"` or `"gdf"`.
            validation: Instead of a criterion, held-out `(X, y)` or `(X, y, covariates)`.
            folds: For `"cv"`: a number, or one fold label per row.
            draws: For `"gdf"`: how many times the response is perturbed and the surface refitted.
            noise_variance: For `"gdf"`, if it is known.
            seed: For the folds and the perturbations.
            progress: Called with the share of the work done.
        """
        from pathscope.homogeneity.tuning import Request, score_surface

        solved = self._reduced, self._solutions, self._solve
        request = Request(*solved, validation, folds, draws, noise_variance, seed, progress)
        return self._chosen(score_surface(self, criterion, request))

    def to_frame(self) -> pd.DataFrame:
        """One row per point of the grid that has a fit."""
        grids = np.meshgrid(*self._axes.values(), indexing="ij")
        columns = dict(zip(self._axes, grids, strict=True))
        columns |= {"n_groups": self.n_groups, "deviance": self.deviance}
        exists = self._solutions.exists
        frame = pd.DataFrame({name: values[exists] for name, values in columns.items()})
        return frame.astype({"n_groups": int}).assign(converged=self.converged[exists])

    def plot(
        self,
        *,
        show: str = "groups",
        column: str | None = None,
        layer: int = 0,
        in_3d: bool = False,
    ) -> "Figure":
        """Draw the last two axes at one `layer` of the first.

        `show` is `"groups"`, `"score"` for the extended BIC, or `"coefficient"` of a `column`.
        """
        from pathscope.homogeneity.show.surface import surface_figure

        return surface_figure(self.select(), layer, show=show, column=column, in_3d=in_3d)

    def _parameters(self, index: Index) -> dict[str, float]:
        pairs = zip(self._axes.items(), index, strict=True)
        return {name: float(values[i]) for (name, values), i in pairs}

    def _chosen(self, tuning: FusionScores) -> FusionFit:
        scores = tuning.scores
        if np.isnan(scores).all():
            raise InputError(
                f"No point of the surface has both converged and a {tuning.label}, so none can be "
                "chosen. Try larger penalties, or another criterion."
            )
        # The fewest groups that will do; then the middle of their best plateau in lambda1.
        fewest = self.n_groups == self.n_groups[good_enough(tuning, 1e-9)].min()
        tied = fewest & good_enough(tuning, 1e-9)
        if tuning.rule == "1se":
            tied &= scores <= (1 + 1e-9) * np.nanmin(scores[tied])
        layer, row = np.unravel_index(tied.sum(axis=2).argmax(), tied.shape[:2])
        plateau = np.flatnonzero(tied[layer, row])
        fit = self.fit((int(layer), int(row), int(plateau[len(plateau) // 2])))
        return replace(fit, tuning=tuning, notices=(*fit.notices, *tuning.notices))


def _read_only(array: Any) -> Any:
    array.setflags(write=False)
    return array


def solutions_of(surface: FusionSurface) -> Solutions:
    return surface._solutions


def problem_of(surface: FusionSurface) -> FusionProblem:
    return surface._reduced.problem

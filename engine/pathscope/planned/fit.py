"""The result of `planned_mediation`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pathscope.arrays import Progress, as_vector, number_between, whole_number
from pathscope.errors import InputError, check_choice, count, listing, quote
from pathscope.planned import moderation
from pathscope.planned.coefficients import (
    coefficients_table,
    natural_table,
    recentred,
    with_regression_intervals,
)
from pathscope.planned.measuring import Measurer, contrasts_table, effects_table
from pathscope.planned.sensitivity import RHOS, e_values_table, sensitivity_table
from pathscope.planned.solver.model import PathModel
from pathscope.planned.solver.system import System
from pathscope.planned.study import Study

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MOST_RESAMPLES = 100_000
_MANY_ROWS = 5000


@dataclass(frozen=True, eq=False, repr=False)
class PlannedMediation:
    """A fitted path model.

    Intervals of effects are bootstrap percentiles: by default of 5,000 `resamples`, or 1,000 beyond
    5,000 rows, drawn with the fit's `seed`. A method's `at` is the moderator's value, by default
    its mean.
    """

    notices: tuple[str, ...]
    _study: Study
    _systems: tuple[System, ...]
    _seed: int

    def __repr__(self) -> str:
        head = (
            f"PlannedMediation({quote(self.exposure)} on {quote(self.outcome)} through "
            f"{listing(self.mediators)}; {self.family}, {count(self.n_rows, 'row')})"
        )
        return "\n  Note: ".join([head, *self.notices])

    @property
    def exposure(self) -> str:
        return self._study.roles["exposure"][0]

    @property
    def mediators(self) -> tuple[str, ...]:
        return tuple(self._study.roles["mediators"])

    @property
    def outcome(self) -> str:
        return self._study.roles["outcome"][0]

    @property
    def family(self) -> str:
        return self._study.families[self.outcome].name

    @property
    def n_rows(self) -> int:
        return len(self._study.w)

    def coefficients(
        self,
        *,
        robust: bool = False,
        level: float = 0.95,
        centred: bool = False,
        at: float | None = None,
    ) -> pd.DataFrame:
        """Every equation's terms, and last the outcome's without the mediators.

        `path` has the usual letters, and `r_squared` the equation's R² or share of the deviance.
        `robust` errors are HC3, or in a Cox equation Lin and Wei's.
        Weights and clusters always give robust ones. With `centred`,
        as in the diagram, the factors of a product are measured from their means, or the moderator
        from `at`.
        """
        origin = None if at is None else self._at(at)
        systems = recentred(self._systems, origin) if centred or at is not None else self._systems
        return coefficients_table(systems, robust, number_between(level, "level", 0, 1))

    def effects(
        self,
        resamples: int | None = None,
        *,
        level: float = 0.95,
        seed: int | None = None,
        at: float | None = None,
        direct: str = "bootstrap",
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """Each indirect effect, the total indirect, the direct and the total effect.

        For two classes they are risk differences, and for times log hazard ratios; ratios are
        beside them. With an interaction the direct effect is the pure natural one, and rows
        `"pure indirect"` and `"total direct"` give the other way to split the total.

        With `direct="plain"` or `"robust"`, a direct or total effect that is just a coefficient
        has that coefficient's interval, on those errors.
        """
        check_choice("direct", direct, ("bootstrap", "plain", "robust"))
        table = effects_table(self._measurer(resamples, level, seed, progress), self._at(at))
        if direct == "bootstrap":
            return table
        coefficients = self.coefficients(robust=direct == "robust", level=level)
        return with_regression_intervals(model_of(self), table, coefficients)

    def to_frame(self) -> pd.DataFrame:
        return self.effects()

    def contrasts(
        self,
        resamples: int | None = None,
        *,
        level: float = 0.95,
        seed: int | None = None,
        at: float | None = None,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """The effect through each `mediator`, `less` that through each other one."""
        return contrasts_table(self._measurer(resamples, level, seed, progress), self._at(at))

    def natural_effects(
        self,
        *,
        mediators_at: Any = None,
        marginal: bool = False,
        level: float = 0.95,
        at: float | None = None,
    ) -> pd.DataFrame:
        """The controlled and natural effects through all mediators, with delta-method errors.

        They are at the covariates' means, as log odds or hazard ratios; or if `marginal`, averaged
        over the rows, as risk differences. The controlled one holds the mediators at their means,
        or at `mediators_at`.
        """
        model = model_of(self)
        held = model.w @ model.values[:, model.mediators]
        if mediators_at is not None and len(held := as_vector(mediators_at, "mediators_at")) != len(
            self.mediators
        ):
            raise InputError(f"mediators_at needs a value for each of {listing(self.mediators)}.")
        return natural_table(
            self._systems, self._at(at), held, marginal, number_between(level, "level", 0, 1)
        )

    def conditional(
        self,
        values: Any = None,
        resamples: int | None = None,
        *,
        level: float = 0.95,
        seed: int | None = None,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """Each indirect effect and the direct one at the moderator's `values`, or on a grid."""
        grid = moderation.moderator_grid(model_of(self))
        measurer = self._measurer(resamples, level, seed, progress)
        return moderation.conditional_table(
            measurer, grid if values is None else as_vector(values, "values")
        )

    def moderation_index(
        self,
        resamples: int | None = None,
        *,
        level: float = 0.95,
        seed: int | None = None,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """The index of moderated mediation: an indirect effect's change per unit of the moderator.

        For two classes or times it is of the log ratio. A route that is moderated twice has none,
        and the fit's notices say so.
        """
        return moderation.index_table(self._measurer(resamples, level, seed, progress))

    def johnson_neyman(
        self, resamples: int | None = None, *, level: float = 0.95, seed: int | None = None
    ) -> pd.DataFrame:
        """The stretches of the moderator, `from` and `to`, in which an interval leaves out 0."""
        return moderation.regions(self.conditional(None, resamples, level=level, seed=seed))

    def sensitivity(
        self,
        rhos: Any = None,
        resamples: int | None = None,
        *,
        level: float = 0.95,
        seed: int | None = None,
        at: float | None = None,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """The effect through each mediator, if its error and the outcome's are correlated at `rho`.

        With several mediators `rho` is a partial correlation, given the others.
        `vanishes_at` is the ρ that makes it 0. `r2_star` and `r2_tilde` are the products of the
        shares of their residual, and of their total, variances that a confounder would explain.
        """
        grid = RHOS if rhos is None else as_vector(rhos, "rhos")
        if np.abs(grid).max() >= 1:
            raise InputError("rhos are correlations, between -1 and 1.")
        return sensitivity_table(
            self._measurer(resamples, level, seed, progress), self._at(at), grid
        )

    def e_values(
        self,
        resamples: int | None = None,
        *,
        level: float = 0.95,
        seed: int | None = None,
        at: float | None = None,
        direct: str = "bootstrap",
    ) -> pd.DataFrame:
        """For each ratio, about how strong a confounder must be to explain it away, and to bring
        its interval to 1. `confounding_of` says what it would confound."""
        effects = self.effects(resamples, level=level, seed=seed, at=at, direct=direct)
        return e_values_table(model_of(self), effects)

    def plot(
        self,
        *,
        show: str = "diagram",
        labels: Mapping[str, str] | None = None,
        black_and_white: bool = False,
        robust: bool = False,
        at: float | None = None,
        direct: str = "bootstrap",
    ) -> "Figure":
        """Draw the `"diagram"`, the effects by `"moderation"`, or their `"sensitivity"`.

        `labels` replace columns' names in the diagram, as a file's variable labels do by default.
        Its direct arrow is the direct effect of `effects(at=at, direct=direct)`.
        """
        from pathscope.planned.show import figures
        from pathscope.planned.show.diagram import diagram_figure

        check_choice("show", show, ("diagram", "moderation", "sensitivity"))
        if show == "moderation":
            return figures.moderation_figure(self, self.conditional())
        if show == "sensitivity" and not model_of(self).outcome.family.ratio:
            return figures.sensitivity_figure(self.sensitivity(at=at))
        at = moderation.resting_value(model_of(self)) if at is None else at
        effects = self.effects(at=at, direct=direct)
        if show == "sensitivity":
            return figures.e_value_figure(self, effects)
        return diagram_figure(self, effects, at, robust, labels or {}, black_and_white)

    def _measurer(
        self,
        resamples: int | None,
        level: float,
        seed: int | None,
        progress: Progress | None = None,
    ) -> Measurer:
        number = default_resamples(self) if resamples is None else resamples
        number = whole_number(number, "resamples", 0, _MOST_RESAMPLES)
        seed = self._seed if seed is None else whole_number(seed, "seed", 0)
        return Measurer(self._systems, number, number_between(level, "level", 0, 1), seed, progress)

    def _at(self, at: float | None) -> float:
        model = model_of(self)
        if at is None:
            return (
                0.0
                if model.moderator is None
                else float(model.w @ moderation.moderator_values(model))
            )
        moderation.moderator_values(model)
        return float(as_vector(at, "at")[0])


def default_resamples(fit: PlannedMediation) -> int:
    return 5000 if fit.n_rows <= _MANY_ROWS else 1000


def model_of(fit: PlannedMediation) -> PathModel:
    return fit._systems[0].model


def study_of(fit: PlannedMediation) -> Study:
    return fit._study


def imputations_in(fit: PlannedMediation) -> int:
    """0 if nothing was missing."""
    return len(fit._systems) if len(fit._systems) > 1 else 0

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
    recentred,
    with_regression_intervals,
)
from pathscope.planned.effects import PooledBootstrap, contrasts_table, effects_table
from pathscope.planned.natural import natural_table
from pathscope.planned.sensitivity import RHOS, e_values_table, sensitivity_table
from pathscope.planned.solution import PlannedSolution

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MOST_RESAMPLES = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class PlannedMediation:
    """A fitted path model: an equation for each mediator, and one for the outcome.

    Effects have bootstrap percentile intervals, and everything is pooled over any imputations.

    Attributes:
        notices: Remarks and warnings about the data and the model's assumptions.
    """

    notices: tuple[str, ...]
    _solution: PlannedSolution

    def __repr__(self) -> str:
        head = (
            f"PlannedMediation({quote(self.exposure)} on {quote(self.outcome)} through "
            f"{listing(self.mediators)}; {self.family}, {count(self.n_rows, 'row')})"
        )
        return "\n  Note: ".join([head, *self.notices])

    @property
    def exposure(self) -> str:
        """The exposure's name."""
        return self._solution.exposure

    @property
    def mediators(self) -> tuple[str, ...]:
        """The mediators' names, in the order given."""
        return self._solution.mediators

    @property
    def outcome(self) -> str:
        """The outcome's name."""
        return self._solution.outcome

    @property
    def family(self) -> str:
        """The outcome's family: `"gaussian"`, `"binomial"` or `"cox"`."""
        return self._solution.model.outcome.family.name

    @property
    def n_rows(self) -> int:
        """The number of rows used; of stacked imputations, in each."""
        return len(self._solution.model.w)

    def coefficients(
        self,
        *,
        robust: bool = False,
        level: float = 0.95,
        centred: bool = False,
        at: float | None = None,
    ) -> pd.DataFrame:
        """Every equation's terms, and last those of the outcome's without the mediators.

        Args:
            robust: Use HC3 errors, or in a Cox equation Lin and Wei's. Weights and clusters always
                give robust ones.
            level: The intervals' confidence level.
            centred: Measure each factor of a product from its mean, or from the first of its two
                values, as the diagram does.
            at: Centre in that way, but measure the moderator from this value.

        Returns:
            A row for each `equation` and `term`: `estimate`, `se`, `p_value`, `lower`, `upper`,
            `standardized`, `path` (the usual letter, such as a, b or c′), and `r_squared` (the
            equation's R², or the share of its deviance explained).
        """
        systems = self._solution.systems
        if centred or at is not None:
            systems = tuple(recentred(systems, None if at is None else self._at(at)))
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

        For two classes they are risk differences, and for times log hazard ratios. With an
        interaction the direct effect is the pure natural one, and rows `"pure indirect"` and
        `"total direct"` give the other way to split the total.

        Args:
            resamples: How many bootstrap resamples; by default 5,000, or 1,000 beyond 5,000 rows.
            level: The intervals' confidence level.
            seed: Seeds the resamples; by default the fit's own seed.
            at: The moderator's value; by default its mean.
            direct: With `"plain"` or `"robust"`, a direct or total effect that is just a
                coefficient has that coefficient's interval, on those errors, not the `"bootstrap"`.
            progress: Called with the share of the work done.

        Returns:
            The columns `effect`, `exposure`, `mediator`, `outcome`, `estimate`, `lower`, `upper`
            and `failed_resamples`. Two classes also have `odds_ratio` and times `hazard_ratio`,
            whose intervals are under those names with `_lower` and `_upper`.
        """
        check_choice("direct", direct, ("bootstrap", "plain", "robust"))
        table = effects_table(self._bootstrap(resamples, level, seed, progress), self._at(at))
        if direct == "bootstrap":
            return table
        coefficients = self.coefficients(robust=direct == "robust", level=level)
        return with_regression_intervals(self._solution.model, table, coefficients)

    def to_frame(self) -> pd.DataFrame:
        """The effects as a table.

        Returns:
            The table of `effects`, with its defaults.
        """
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
        """The difference between each pair of indirect effects.

        Args:
            resamples: How many bootstrap resamples; by default 5,000, or 1,000 beyond 5,000 rows.
            level: The intervals' confidence level.
            seed: Seeds the resamples; by default the fit's own seed.
            at: The moderator's value; by default its mean.
            progress: Called with the share of the work done.

        Returns:
            For each `exposure`, the effect through `mediator` `less` that through another:
            `estimate`, `lower`, `upper` and `failed_resamples`.
        """
        return contrasts_table(self._bootstrap(resamples, level, seed, progress), self._at(at))

    def natural_effects(
        self,
        *,
        mediators_at: Any = None,
        marginal: bool = False,
        level: float = 0.95,
        at: float | None = None,
    ) -> pd.DataFrame:
        """The controlled and natural effects through all mediators, with delta-method errors.

        They are at the covariates' means, and for two classes or times are log ratios.

        Args:
            mediators_at: A value for each mediator, at which the controlled direct effect holds it;
                by default its mean.
            marginal: Average over the rows instead. Two classes then get risk differences, and no
                controlled effect.
            level: The intervals' confidence level.
            at: The moderator's value; by default its mean.

        Returns:
            The columns `effect` (`"cde"`, `"pnde"`, `"tnie"`, `"tnde"`, `"pnie"`, `"te"` or
            `"pm"`), its `meaning`, `exposure`, `estimate`, `se`, `p_value`, `lower` and `upper`.
        """
        model = self._solution.model
        held = model.w @ model.values[:, model.mediators]
        if mediators_at is not None:
            held = as_vector(mediators_at, "mediators_at")
        if len(held) != len(self.mediators):
            raise InputError(f"mediators_at needs a value for each of {listing(self.mediators)}.")
        level = number_between(level, "level", 0, 1)
        return natural_table(self._solution.systems, self._at(at), held, marginal, level)

    def conditional(
        self,
        values: Any = None,
        resamples: int | None = None,
        *,
        level: float = 0.95,
        seed: int | None = None,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """Each indirect effect and the direct one, at several values of the moderator.

        Args:
            values: The moderator's values; by default its two, or 41 across its range.
            resamples: How many bootstrap resamples; by default 5,000, or 1,000 beyond 5,000 rows.
            level: The intervals' confidence level.
            seed: Seeds the resamples; by default the fit's own seed.
            progress: Called with the share of the work done.

        Returns:
            The columns `effect`, `exposure`, `mediator`, `outcome`, `moderator`, `estimate`,
            `lower` and `upper`.
        """
        grid = moderation.moderator_grid(self._solution.model)
        bootstrap = self._bootstrap(resamples, level, seed, progress)
        return moderation.conditional_table(
            bootstrap, grid if values is None else as_vector(values, "values")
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

        For two classes or times it is the change of the log ratio. An effect that is a curve in the
        moderator, as when two of its arrows are moderated, has none, and the notices say so.

        Args:
            resamples: How many bootstrap resamples; by default 5,000, or 1,000 beyond 5,000 rows.
            level: The intervals' confidence level.
            seed: Seeds the resamples; by default the fit's own seed.
            progress: Called with the share of the work done.

        Returns:
            The columns `exposure`, `mediator`, `outcome`, `estimate`, `lower` and `upper`.
        """
        return moderation.index_table(self._bootstrap(resamples, level, seed, progress))

    def johnson_neyman(
        self, resamples: int | None = None, *, level: float = 0.95, seed: int | None = None
    ) -> pd.DataFrame:
        """The stretches of the moderator in which an effect's interval leaves out 0.

        Args:
            resamples: How many bootstrap resamples; by default 5,000, or 1,000 beyond 5,000 rows.
            level: The intervals' confidence level.
            seed: Seeds the resamples; by default the fit's own seed.

        Returns:
            A row for each stretch: `effect`, `exposure`, `mediator`, the effect's `sign`, and the
            moderator's values `from` and `to`.
        """
        conditional = self.conditional(None, resamples, level=level, seed=seed)
        return moderation.johnson_neyman_regions(conditional)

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
        """The effect through each mediator, if its error and the outcome's are correlated.

        The equations must be linear, and the mediators' slopes constant.

        Args:
            rhos: The correlations to try; by default -0.95 to 0.95 in steps of 0.05. With several
                mediators they are partial correlations, given the others.
            resamples: How many bootstrap resamples; by default 5,000, or 1,000 beyond 5,000 rows.
            level: The intervals' confidence level.
            seed: Seeds the resamples; by default the fit's own seed.
            at: The moderator's value; by default its mean.
            progress: Called with the share of the work done.

        Returns:
            A row for each `exposure`, `mediator` and `rho`: the `indirect` effect with `lower` and
            `upper`; `vanishes_at`, the ρ that makes it 0; and `r2_star` and `r2_tilde`, the
            products of the shares of the two residual, or total, variances that a confounder would
            explain.
        """
        grid = RHOS if rhos is None else as_vector(rhos, "rhos")
        if np.abs(grid).max() >= 1:
            raise InputError("rhos are correlations, between -1 and 1.")
        return sensitivity_table(
            self._bootstrap(resamples, level, seed, progress), self._at(at), grid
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
        """About how strong a confounder must be to explain each odds or hazard ratio away.

        Args:
            resamples: How many bootstrap resamples; by default 5,000, or 1,000 beyond 5,000 rows.
            level: The intervals' confidence level.
            seed: Seeds the resamples; by default the fit's own seed.
            at: The moderator's value; by default its mean.
            direct: The source of the direct and total effects' intervals, as in `effects`.

        Returns:
            The columns `effect`, `exposure`, `mediator`, `odds_ratio` or `hazard_ratio`, `e_value`,
            `e_value_of_interval` (to bring the interval to 1), and `confounding_of`, which says
            what the confounder would have to cause.
        """
        effects = self.effects(resamples, level=level, seed=seed, at=at, direct=direct)
        return e_values_table(self._solution.model, effects)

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
        """Draw the model.

        Args:
            show: `"diagram"` for the path diagram, `"moderation"` for an effect against the
                moderator, or `"sensitivity"` for one under unmeasured confounding.
            labels: Text to show in the diagram in place of columns' names or variable labels.
            black_and_white: Draw the diagram for print.
            robust: Give the diagram's coefficients robust standard errors.
            at: The moderator's value; by default its mean. The diagram and the E-values take the
                first of a moderator's two values instead.
            direct: The source of the direct and total effects' intervals, as in `effects`.

        Returns:
            A Plotly figure.
        """
        from pathscope.planned.show import figures
        from pathscope.planned.show.diagram import diagram_figure

        check_choice("show", show, ("diagram", "moderation", "sensitivity"))
        solution, model = self._solution, self._solution.model
        if show == "moderation":
            return figures.moderation_figure(solution, self.conditional())
        if show == "sensitivity" and not model.outcome.family.ratio:
            return figures.sensitivity_figure(self.sensitivity(at=at))
        at = moderation.reference_value(model) if at is None else self._at(at)
        effects = self.effects(at=at, direct=direct)
        if show == "sensitivity":
            return figures.e_value_figure(model, effects)
        return diagram_figure(solution, effects, at, robust, labels or {}, black_and_white)

    def _bootstrap(
        self, resamples: int | None, level: float, seed: int | None, progress: Progress | None
    ) -> PooledBootstrap:
        solution, level = self._solution, number_between(level, "level", 0, 1)
        resamples = solution.default_resamples if resamples is None else resamples
        resamples = whole_number(resamples, "resamples", 0, _MOST_RESAMPLES)
        seed = solution.seed if seed is None else whole_number(seed, "seed", 0)
        return PooledBootstrap(solution.systems, resamples, level, seed, progress)

    def _at(self, at: float | None) -> float:
        """The moderator's value, checked. Without a moderator any number will do."""
        model = self._solution.model
        if at is None and model.moderator is None:
            return 0.0
        values = moderation.moderator_values(model)
        return float(model.w @ values if at is None else as_vector(at, "at")[0])

"""A planned mediation model, from a recipe."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from pathscope.arrays import Bools, Floats, Progress, share_of
from pathscope.data.roles import RoleColumns, columns_by_role
from pathscope.describing.analysed import Analysed, of_mediation
from pathscope.errors import InputError
from pathscope.lazy import lazy_property
from pathscope.notices import gathered
from pathscope.planned.cached import CachedTables
from pathscope.planned.coefficients import with_regression_intervals
from pathscope.planned.fit import PlannedMediation
from pathscope.planned.mediation import planned_mediation
from pathscope.planned.moderation import johnson_neyman_regions
from pathscope.planned.notices import UNEVEN
from pathscope.planned.sensitivity import e_values_table, why_no_rho
from pathscope.planned.show import figures, words
from pathscope.planned.show.diagram import diagram_figure
from pathscope.planned.show.methods import Reported, planned_methods
from pathscope.planned.solution import PlannedSolution
from pathscope.planned.solver.model import PathModel
from pathscope.recipes import code
from pathscope.recipes.code import call
from pathscope.recipes.recipe import Recipe
from pathscope.recipes.result import Result
from pathscope.recipes.stability_selection import Stability
from pathscope.report.document import Chart, Methods, Table
from pathscope.report.prose import survival_events

_BOXES = ("exposures", "mediators", "outcomes")
_BY_ROW = ("status", "moderator", "weights", "clusters", "stacked")
_FOR_SHOWING = ("robust", "regression_intervals", "black_and_white")  # options that change no fit
_MOST_CURVES = 6
_MOST_CONTRASTED = 10  # routes


def run(recipe: Recipe, table: pd.DataFrame, progress: Progress | None) -> "PlannedResult":
    columns = columns_of(recipe, table)
    cached = CachedTables(fit_of(recipe, columns, share_of(progress, 0, 0.3)))
    at = recipe.cursor.get("moderator") if recipe.roles["moderator"] else None
    result = PlannedResult(recipe, table, columns, cached, at)
    result.resample_for("diagram", share_of(progress, 0.3, 1))
    return result


def columns_of(recipe: Recipe, table: pd.DataFrame) -> RoleColumns:
    if recipe.missing["impute"]:
        raise InputError("A planned model fills gaps by multiple imputation, and not with means.")
    if len(recipe.roles["exposures"]) != 1 or len(recipe.roles["outcomes"]) != 1:
        raise InputError("A planned model has one exposure and one outcome.")
    fillable = ["mediators", "covariates"]
    if not (recipe.options["interaction"] or recipe.roles["moderator"]):
        fillable += ["exposures"] if recipe.roles["status"] else ["exposures", "outcomes"]
    gaps = recipe.missing["max_missing"], recipe.options["imputations"] > 0
    return columns_by_role(
        table,
        recipe.roles,
        recipe.data.kinds,
        *gaps,
        fillable,
        takes_classes=True,
        fill_limits=recipe.missing["fill_limits"],
    )


def fit_of(recipe: Recipe, columns: RoleColumns, progress: Progress | None) -> PlannedMediation:
    frames, adjusted = columns.frames, _adjusted(recipe, columns)
    covariates: Any = frames["covariates"]
    if adjusted is not None:
        covariates = {name: covariates[own] for name, own in adjusted.items()}
    exposure, mediators, outcome = (frames[role] for role in _BOXES)
    by_row: dict[str, Any] = {role: columns.one(role) for role in _BY_ROW}
    return planned_mediation(
        exposure, mediators, outcome, covariates, **by_row, **_options(recipe), progress=progress
    )


def _adjusted(recipe: Recipe, columns: RoleColumns) -> dict[str, list[str]] | None:
    """Each equation's covariates. None if every equation has them all."""
    skipped, frames = recipe.options["skipped"], columns.frames
    if not skipped:
        return None
    return {
        equation: [name for name in frames["covariates"] if name not in skipped.get(equation, ())]
        for equation in (*frames["mediators"], *frames["outcomes"])
    }


def model_options(recipe: Recipe) -> dict[str, Any]:
    """The options that are changed, and that bear on the fit."""
    return {name: v for name, v in recipe.changed("options").items() if name not in _FOR_SHOWING}


def _options(recipe: Recipe) -> dict[str, Any]:
    """Keyword arguments for `planned_mediation`."""
    options = {name: value for name, value in model_options(recipe).items() if name != "skipped"}
    if "imputations" in options:
        options["impute"] = "multiple"
    return options | {"seed": recipe.seed}


@dataclass(frozen=True, eq=False)
class PlannedResult(Result):
    can_predict = False

    columns: RoleColumns
    cached: CachedTables
    moved_to: float | None = None  # the moderator's value, if not its reference value

    @property
    def fit(self) -> PlannedMediation:
        return self.cached.fit

    @property
    def solution(self) -> PlannedSolution:
        return self.fit._solution

    @property
    def model(self) -> PathModel:
        return self.solution.model

    @property
    def at(self) -> float | None:
        return self.cached.reference if self.moved_to is None else self.moved_to

    @lazy_property
    def effects(self) -> pd.DataFrame:
        """The one source of the sentence, the diagram, the tables and the downloads."""
        effects = self.cached.effects(self.at)
        if not self.asked.options["regression_intervals"]:
            return effects
        return with_regression_intervals(self.model, effects, self._coefficients)

    @lazy_property
    def _coefficients(self) -> pd.DataFrame:
        return self.fit.coefficients(robust=self.asked.options["robust"])

    @property
    def _from_regressions(self) -> list[str]:
        """The effects whose intervals are those of their coefficients."""
        resampled = self.cached.effects(self.at)
        differs = (self.effects != resampled) & self.effects.notna()
        return self.effects["effect"][differs.any(axis=1)].unique().tolist()

    @property
    def _has_contrasts(self) -> bool:
        return 1 < len(self.model.routes) <= _MOST_CONTRASTED

    @property
    def _idle_options(self) -> list[str]:
        return [] if self.asked.roles["moderator"] else ["moderates"]

    @property
    def is_pending(self) -> bool:
        return self.cached.awaits_long_curve

    def finish(self, progress: Progress | None) -> None:
        self.resample_for("moderation", progress)

    def resample_for(self, view: str, progress: Progress | None) -> None:
        """Compute what a view needs ahead of drawing it, so that the wait can be seen and ended."""
        cached, at = self.cached, self.at
        steps: list[Callable[[Progress | None], object]] = [partial(cached.effects, at)]
        if view == "diagram" and self._has_contrasts:
            steps.append(partial(cached.contrasts, at))
        if view == "moderation" and at is not None:
            steps += [cached.index, cached.conditional]
        if view == "sensitivity" and not why_no_rho(self.model):
            steps.append(partial(cached.sensitivity, at))
        for step in steps:
            step(progress)

    @property
    def cursor(self) -> dict[str, float]:
        return {} if self.at is None else {"moderator": self.at}

    @property
    def is_tuned(self) -> bool:
        return self.at == self.cached.reference

    @property
    def estimates(self) -> Floats:
        return self.effects["estimate"].to_numpy(dtype=np.float64)

    @property
    def sentence(self) -> str:
        return words.planned_sentence(self.solution, self.effects, self.at)

    @property
    def notices(self) -> list[str]:
        answered = UNEVEN if self.asked.options["robust"] else None
        return [
            *self.columns.notices,
            *(notice for notice in gathered(self.fit.notices) if notice.topic != answered),
            *words.failure_notices(self.solution, self.effects),
        ]

    @property
    def missingness(self) -> dict[str, Bools]:
        return dict(self.columns.missingness)

    @property
    def analysed(self) -> Analysed:
        solution = self.solution
        kept = solution.study.samples[0].kept
        return of_mediation(self.columns, kept, [solution.exposure], solution.mediators)

    def diagram(self) -> Figure:
        options, labels = self.asked.options, self.table.attrs.get("labels", {})
        look = options["robust"], labels, options["black_and_white"]
        return diagram_figure(self.solution, self.effects, self.at, *look)

    def tables(self) -> list[Table]:
        return [*self.path_tables(), *self.moderation_tables(), *self.sensitivity_tables()]

    def _table(self, name: str, title: str, frame: pd.DataFrame, note: str, *hidden: str) -> Table:
        """The `hidden` columns are only in files, and so is the exposure if it has one contrast."""
        if len(self.model.contrasts) == 1:
            hidden = ("exposure", *hidden)
        return Table(name, title, frame, note, hidden)

    def path_tables(self) -> list[Table]:
        model, from_regressions, failed = self.model, self._from_regressions, "failed_resamples"
        note = f"{words.effects_note(model, from_regressions)} {words.CAUSAL_NOTE}"
        tables = [self._table("effects", "Effects", self.effects, note, "outcome", failed)]
        if self._has_contrasts:
            title, contrasts = (
                "Differences between indirect effects",
                self.cached.contrasts(self.at),
            )
            note = "They compare signs as well as sizes."
            tables.append(self._table("contrasts", title, contrasts, note, failed))
        note = words.coefficients_note(model, self.asked.options["robust"], from_regressions)
        return [*tables, Table("coefficients", "Coefficients", self._coefficients, note)]

    def moderation_tables(self) -> list[Table]:
        if self.at is None:
            return []
        index, note = self.cached.index(), words.index_note(self.model)
        curves = figures.moderated_curves(self.cached.conditional())
        regions = johnson_neyman_regions(pd.concat(curves.values()))
        return [
            self._table("index", "Index of moderated mediation", index, note, "outcome"),
            self._table("regions", "Where the interval leaves out 0", regions, words.REGIONS_NOTE),
        ]

    def sensitivity_tables(self) -> list[Table]:
        if self.model.outcome.family.ratio:
            e_values = e_values_table(self.model, self.effects)
            return [self._table("e_values", "E-values", e_values, words.E_VALUE_NOTE)]
        if why_no_rho(self.model):
            return []
        table, title = self.cached.sensitivity(self.at), "Sensitivity to unmeasured confounding"
        zeros = table[["exposure", "mediator", "vanishes_at"]].drop_duplicates(ignore_index=True)
        return [Table("sensitivity", title, zeros, words.RHO_NOTE)]

    def charts(self) -> list[Chart]:
        charts = [Chart("diagram", "The path diagram", self.diagram())]
        if self.at is not None:
            conditional = self.cached.conditional()
            for k, name in enumerate(list(figures.moderated_curves(conditional))[:_MOST_CURVES], 1):
                figure = figures.moderation_figure(self.solution, conditional, name)
                charts.append(Chart(f"moderation_{k}", f"{name}, by the moderator", figure))
        for k, name in enumerate(self.confounded()[:_MOST_CURVES], 1):
            title = f"{name}, under confounding"
            charts.append(Chart(f"sensitivity_{k}", title, self.sensitivity_figure(name)))
        return charts

    def confounded(self) -> list[str]:
        """The names of the effects whose sensitivity to confounding can be drawn."""
        if self.model.outcome.family.ratio:
            return list(figures.confounded_effects(self.effects))
        if why_no_rho(self.model):
            return []
        return list(figures.curves_of(self.cached.sensitivity(self.at)))

    def sensitivity_figure(self, name: str) -> Figure:
        if self.model.outcome.family.ratio:
            return figures.e_value_figure(self.model, self.effects, name)
        return figures.sensitivity_figure(self.cached.sensitivity(self.at), name)

    def code(self) -> str:
        recipe, frames, everything = self.asked, self.columns.frames, list(self.table.columns)

        def columns(names: Any) -> code.Code:
            return code.columns("table", everything, list(names))

        roles: list[Any] = [columns(frames[role]) for role in _BOXES]
        if (adjusted := _adjusted(recipe, self.columns)) is not None:
            roles.append({name: columns(own) for name, own in adjusted.items()})
        elif frames["covariates"].shape[1]:
            roles.append(columns(frames["covariates"]))
        options = code.single_columns(self.table, self.columns, *_BY_ROW) | _options(recipe)
        errors = "robust" if recipe.options["robust"] else "plain"
        direct = errors if recipe.options["regression_intervals"] else None
        point = {"at": self.at, "direct": direct}
        shown = [
            call("fit = ps.planned_mediation", *roles, **options),
            call("estimates = fit.effects", **point),
            "print(estimates.to_string())",
            f"print(fit.coefficients(robust={recipe.options['robust']}).to_string())",
        ]
        if self.at is not None:
            shown.append("print(fit.moderation_index().to_string())")
        if self.model.outcome.family.ratio:
            shown.append(f"print({call('fit.e_values', **point)}.to_string())")
        elif not why_no_rho(self.model):
            shown.append(call("sensitivity = fit.sensitivity", at=self.at))
        return code.script(recipe, code.intake_lines(self.table, self.columns), shown)

    def _predict(self, table: pd.DataFrame) -> pd.DataFrame:
        raise InputError("A planned model estimates effects, and predicts no rows.")

    def _resample(self, recipe: Recipe, progress: Progress | None) -> Stability:
        raise InputError("A planned model chooses nothing, so it has no stability to measure.")

    def _methods(self) -> Methods:
        recipe, cached, events = self.asked, self.cached, ""
        if (status := self.model.status) is not None:
            events = survival_events(status, recipe.roles["status"], self.columns.events, "efron")
        reported = Reported(
            robust=recipe.options["robust"],
            at=self.at,
            from_regressions=self._from_regressions,
            has_index=self.at is not None and not cached.index().empty,
            curve_resamples=cached.curve_resamples,
            events=events,
        )
        return planned_methods(self.solution, reported)

"""A planned mediation model, from a recipe."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from pathscope.arrays import Bools, Floats, Progress
from pathscope.data.roles import Columns, columns_by_role
from pathscope.errors import InputError
from pathscope.notices import gathered
from pathscope.planned.fit import PlannedMediation, model_of
from pathscope.planned.mediation import planned_mediation
from pathscope.planned.moderation import moderator_grid, moderator_values, regions
from pathscope.planned.notices import UNEVEN
from pathscope.planned.sensitivity import e_values_table, why_no_rho
from pathscope.planned.show import figures, words
from pathscope.planned.show.methods import planned_methods
from pathscope.recipes import code
from pathscope.recipes.code import call
from pathscope.recipes.recipe import Recipe
from pathscope.recipes.result import Result
from pathscope.recipes.stability import Stability
from pathscope.report.document import Chart, Methods, Table

_BY_ROW = ("status", "moderator", "weights", "clusters")
_MOST_CURVES = 6
_MOST_CONTRASTED = 10  # routes
_FOR_CURVES_OF_RISKS = 1000  # resamples: every point of such a curve averages over all the rows


def run(recipe: Recipe, table: pd.DataFrame, progress: Progress | None) -> "PlannedResult":
    columns = columns_of(recipe, table)
    findings = Findings(fit_of(recipe, columns))
    findings.effects_at(findings.resting, progress)
    at = recipe.cursor.get("moderator") if recipe.roles["moderator"] else None
    return PlannedResult(recipe, table, columns, findings, at)


def columns_of(recipe: Recipe, table: pd.DataFrame) -> Columns:
    if recipe.missing["impute"]:
        raise InputError("A planned model fills gaps by multiple imputation, and not with means.")
    if len(recipe.roles["exposures"]) != 1 or len(recipe.roles["outcomes"]) != 1:
        raise InputError("A planned model has one exposure and one outcome.")
    fillable = ["mediators", "covariates"]
    if not (recipe.options["interaction"] or recipe.roles["moderator"]):
        fillable += ["exposures"] if recipe.roles["status"] else ["exposures", "outcomes"]
    gaps = recipe.missing["max_missing"], recipe.options["imputations"] > 0
    return columns_by_role(
        table, recipe.roles, recipe.data.kinds, *gaps, fillable, takes_classes=True
    )


def fit_of(recipe: Recipe, columns: Columns) -> PlannedMediation:
    frames, adjusted = columns.frames, _adjusted(recipe, columns)
    covariates: Any = frames["covariates"]
    if adjusted is not None:
        covariates = {name: covariates[own] for name, own in adjusted.items()}
    exposure, mediators, outcome = (frames[role] for role in ("exposures", "mediators", "outcomes"))
    by_row: dict[str, Any] = {role: columns.one(role) for role in _BY_ROW}
    return planned_mediation(exposure, mediators, outcome, covariates, **by_row, **_options(recipe))


def _adjusted(recipe: Recipe, columns: Columns) -> dict[str, list[str]] | None:
    """Each equation's covariates, if they differ."""
    skipped, frames = recipe.options["skipped"], columns.frames
    return (
        {
            name: [
                covariate
                for covariate in frames["covariates"]
                if covariate not in skipped.get(name, ())
            ]
            for name in (*frames["mediators"], *frames["outcomes"])
        }
        if skipped
        else None
    )


def _options(recipe: Recipe) -> dict[str, Any]:
    """Those of `planned_mediation`."""
    changed = recipe.changed("options")
    options = {
        name: v
        for name, v in changed.items()
        if name not in ("skipped", "robust", "black_and_white")
    }
    return (
        options
        | ({"impute": "multiple"} if "imputations" in options else {})
        | {"seed": recipe.seed}
    )


class Findings:
    """A fit's tables, each computed once."""

    def __init__(self, fit: PlannedMediation) -> None:
        self.fit, self.model = fit, model_of(fit)
        self._effects: dict[float | None, pd.DataFrame] = {}

    def effects_at(self, at: float | None, progress: Progress | None = None) -> pd.DataFrame:
        if at not in self._effects:
            self._effects[at] = self.fit.effects(at=at, progress=progress)
        return self._effects[at]

    @cached_property
    def resting(self) -> float | None:
        """The moderator's mean, or the first of its two values."""
        if self.model.moderator is None:
            return None
        grid = moderator_grid(self.model)
        return float(grid[0] if len(grid) == 2 else self.model.w @ moderator_values(self.model))

    @cached_property
    def conditional(self) -> pd.DataFrame:
        is_by_row = any(equation.family.has_classes for equation in self.model.equations)
        is_long = is_by_row and len(moderator_grid(self.model)) > 2
        return self.fit.conditional(None, _FOR_CURVES_OF_RISKS if is_long else None)

    @cached_property
    def index(self) -> pd.DataFrame:
        return self.fit.moderation_index()

    @cached_property
    def sensitivity(self) -> pd.DataFrame | None:
        return None if why_no_rho(self.model) else self.fit.sensitivity(at=self.resting)


@dataclass(frozen=True, eq=False)
class PlannedResult(Result):
    can_predict = False

    columns: Columns
    findings: Findings
    moved_to: float | None = None  # the moderator's value, unless it is at rest

    @property
    def fit(self) -> PlannedMediation:
        return self.findings.fit

    @property
    def at(self) -> float | None:
        return self.findings.resting if self.moved_to is None else self.moved_to

    @property
    def effects(self) -> pd.DataFrame:
        return self.findings.effects_at(self.at)

    @property
    def cursor(self) -> dict[str, float]:
        return {} if self.at is None else {"moderator": self.at}

    @property
    def is_tuned(self) -> bool:
        return self.at == self.findings.resting

    @property
    def estimates(self) -> Floats:
        return self.effects["estimate"].to_numpy(dtype=np.float64)

    @property
    def sentence(self) -> str:
        return words.planned_sentence(self.fit, self.effects, self.at)

    @property
    def notices(self) -> list[str]:
        answered = UNEVEN if self.asked.options["robust"] else None
        return [
            *self.columns.notices,
            *(notice for notice in gathered(self.fit.notices) if notice.topic != answered),
            *words.failure_notices(self.fit, self.effects),
        ]

    @property
    def causes(self) -> dict[str, Bools]:
        return dict(self.columns.causes)

    def diagram(self) -> Figure:
        looks = {name: self.asked.options[name] for name in ("black_and_white", "robust")}
        return self.fit.plot(labels=self.table.attrs.get("labels"), **looks)

    def tables(self) -> list[Table]:
        return [*self.path_tables(), *self.moderation_tables(), *self.sensitivity_tables()]

    def path_tables(self) -> list[Table]:
        fit, model, robust = self.fit, self.findings.model, self.asked.options["robust"]
        same = ("exposure",) if len(model.contrasts) == 1 else ()
        note = f"{words.effects_note(fit)} {words.CAUSAL_NOTE}"
        tables = [
            Table("effects", "Effects", self.effects, note, (*same, "outcome", "failed_resamples"))
        ]
        if 1 < len(model.routes) <= _MOST_CONTRASTED:
            title, note = (
                "Differences between indirect effects",
                "They compare signs as well as sizes.",
            )
            tables.append(
                Table(
                    "contrasts", title, fit.contrasts(at=self.at), note, (*same, "failed_resamples")
                )
            )
        note = words.coefficients_note(fit, robust)
        return [
            *tables,
            Table("coefficients", "Coefficients", fit.coefficients(robust=robust), note),
        ]

    def moderation_tables(self) -> list[Table]:
        if self.at is None:
            return []
        findings = self.findings
        same = ("exposure",) if len(findings.model.contrasts) == 1 else ()
        clear = regions(pd.concat(figures.moderated_curves(findings.conditional).values()))
        return [
            Table(
                "index",
                "Index of moderated mediation",
                findings.index,
                words.index_note(self.fit),
                (*same, "outcome"),
            ),
            Table("regions", "Where the interval leaves out 0", clear, words.REGIONS_NOTE, same),
        ]

    def sensitivity_tables(self) -> list[Table]:
        if self.findings.model.outcome.family.ratio:
            same = ("exposure",) if len(self.findings.model.contrasts) == 1 else ()
            return [
                Table(
                    "e_values",
                    "E-values",
                    e_values_table(self.findings.model, self.effects),
                    words.E_VALUE_NOTE,
                    same,
                )
            ]
        if (table := self.findings.sensitivity) is None:
            return []
        zeros = table[["exposure", "mediator", "vanishes_at"]].drop_duplicates(ignore_index=True)
        return [
            Table("sensitivity", "Sensitivity to unmeasured confounding", zeros, words.RHO_NOTE)
        ]

    def charts(self) -> list[Chart]:
        charts, findings = [Chart("diagram", "The path diagram", self.diagram())], self.findings
        if self.at is not None:
            for k, name in enumerate(
                list(figures.moderated_curves(findings.conditional))[:_MOST_CURVES], 1
            ):
                figure = figures.moderation_figure(self.fit, findings.conditional, name)
                charts.append(Chart(f"moderation_{k}", f"{name}, by the moderator", figure))
        if (table := findings.sensitivity) is not None:
            for k, name in enumerate(list(figures.curves_of(table))[:_MOST_CURVES], 1):
                charts.append(
                    Chart(
                        f"sensitivity_{k}",
                        f"{name}, under confounding",
                        figures.sensitivity_figure(table, name),
                    )
                )
        return charts

    def code(self) -> str:
        recipe, frames, everything = self.asked, self.columns.frames, list(self.table.columns)

        def columns(names: Any) -> code.Code:
            return code.columns("table", everything, list(names))

        roles: list[Any] = [
            columns(frames[role]) for role in ("exposures", "mediators", "outcomes")
        ]
        if (adjusted := _adjusted(recipe, self.columns)) is not None:
            roles.append({name: columns(own) for name, own in adjusted.items()})
        elif frames["covariates"].shape[1]:
            roles.append(columns(frames["covariates"]))
        options = code.single_columns(self.table, self.columns, *_BY_ROW) | _options(recipe)
        shown = [
            call("fit = ps.planned_mediation", *roles, **options),
            call("estimates = fit.effects", at=self.at),
            "print(estimates.to_string())",
            f"print(fit.coefficients(robust={recipe.options['robust']}).to_string())",
        ]
        if self.at is not None:
            shown.append("print(fit.moderation_index().to_string())")
        if self.findings.model.outcome.family.ratio:
            shown.append(f"print({call('fit.e_values', at=self.at)}.to_string())")
        elif not why_no_rho(self.findings.model):
            shown.append(call("sensitivity = fit.sensitivity", at=self.findings.resting))
        return code.script(recipe, code.prepared(self.table, self.columns), shown)

    def predict(self, table: pd.DataFrame) -> pd.DataFrame:
        raise InputError("A planned model estimates effects, and predicts no rows.")

    def _resample(self, recipe: Recipe, progress: Progress | None) -> Stability:
        raise InputError("A planned model chooses nothing, so it has no stability to measure.")

    def _methods(self) -> Methods:
        return planned_methods(self.fit, self.asked.seed, self.asked.options["robust"], self.at)

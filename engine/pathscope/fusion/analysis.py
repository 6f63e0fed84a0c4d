"""What Homogeneity and Mixtures share: predictors with one coefficient each, and covariates."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Progress
from pathscope.data.adjusted import AdjustedDesign, adjusted_design
from pathscope.data.columns import CATEGORY
from pathscope.data.new_rows import design_predictions
from pathscope.data.rows import labels_with_gaps
from pathscope.describing.analysed import Analysed, of_design
from pathscope.fusion.grouped import GroupedFit
from pathscope.fusion.problem import FusionProblem
from pathscope.fusion.show import pairs_figure, pairs_sentence
from pathscope.recipes import code
from pathscope.recipes.code import Code, call, literal
from pathscope.recipes.recipe import Recipe, gap_options
from pathscope.recipes.result import Result, prediction_name, with_ratio
from pathscope.recipes.stability_selection import NOT_P, Stability
from pathscope.report import prose
from pathscope.report.document import Chart, Table
from pathscope.report.stability import resampling_unit, subsamples_phrase

Fit = TypeVar("Fit", bound=GroupedFit)


def inputs_of(recipe: Recipe, table: pd.DataFrame) -> AdjustedDesign:
    """The predictors to group and the covariates, from a recipe's roles."""
    roles: dict[str, Any] = {"units": None, "event": None} | recipe.roles
    return adjusted_design(table, **roles, kinds=recipe.data.kinds, **gap_options(recipe.missing))


def tuning_options(recipe: Recipe) -> dict[str, Any]:
    """Keyword arguments for a surface's `select`, from a recipe's tuning."""
    criterion, folds = recipe.tuning["criterion"], recipe.tuning["folds"]
    if recipe.tuning.get("validation"):
        return {}
    more = {"cv": {"folds": folds, "seed": recipe.seed}, "gdf": {"seed": recipe.seed}}
    return {"criterion": criterion} | more.get(criterion, {})


def _held_in_stability(problem: FusionProblem) -> str:
    """What is not estimated afresh in each subsample, in words."""
    held = ["the reported tuning parameters"]
    if problem.standardized or problem.panel:
        held.append("the columns' scaling")
    if problem.is_whitened:
        held.append("the Prais–Winsten transformation")
    return prose.joined(held)


@dataclass(frozen=True, eq=False)
class AdjustedResult(Result, Generic[Fit]):
    """The fit that tuning chose, and the fit at the cursor."""

    held_fixed: ClassVar[str]  # the page's word for the parameters that stability keeps

    inputs: AdjustedDesign
    tuned: Fit
    fit: Fit

    @property
    def is_tuned(self) -> bool:
        return self.fit.index == self.tuned.index

    @property
    def estimates(self) -> Floats:
        return self.fit.coef

    @property
    def missingness(self) -> dict[str, Bools]:
        return dict(self.inputs.design._encoding.missingness)

    @property
    def analysed(self) -> Analysed:
        inputs, problem, units = self.inputs, self.fit._problem, self.asked.roles.get("units")
        in_model = inputs.X.columns if units else inputs.X.columns[self.fit.coef != 0]
        analysed = of_design(inputs.design, problem.given.kept, [*in_model, *inputs.covariates])
        if units:
            columns = [name for name in analysed.columns if name != units]
            return replace(analysed, columns=columns, roles={**analysed.roles, "clusters": units})
        if held_out := len(problem.given) - len(problem.sample):
            note = (
                f"Of the rows analysed, {len(problem.sample):,} were searched, and the other "
                f"{held_out:,} gave the effects."
            )
            return replace(analysed, notes=[note])
        return analysed

    def _predict(self, table: pd.DataFrame) -> pd.DataFrame:
        inputs, design, units = self.inputs, self.inputs.design, self.asked.roles.get("units")
        unused = [] if units else inputs.X.columns[self.fit.coef == 0]

        def predict(X: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
            values = self.fit.predict(
                X[inputs.X.columns],
                X[inputs.covariates.columns],
                units=labels_with_gaps(rows[units]) if units else None,
            )
            return pd.DataFrame({prediction_name(design.response, design.event): values})

        return design_predictions(
            design, np.asarray(~design.X.columns.isin(unused)), table, predict
        )

    def _resample(self, recipe: Recipe, progress: Progress | None) -> Stability:
        fit, problem = self.fit, self.fit._problem
        pairs = fit.stability(recipe.stability, seed=recipe.seed, progress=progress)
        panel, held, title = problem.panel, self.held_fixed, recipe.question.stability_title
        within = ["unit"] if panel else []
        if problem.family.has_classes:
            within.append("class")
        rows = resampling_unit(problem.sample.clusters)
        if recipe.options.get("split"):
            rows += " that were searched"
        note = (
            f"Each of {recipe.stability:,} resamples is a random half of "
            f"{'the rows of every unit' if panel else rows}, fitted at these {held}. "
        )
        if panel:
            note += "The counts cover all predictors. "
        if panel and panel.noise is None:
            note += "A unit's rows are taken as independent. "
        if len(fit._estimated) < len(fit.coef):
            note += "Two columns that are both left out do not count as grouped. "
        note += f"{NOT_P} Pairs that are never grouped are not listed."
        wording = (
            subsamples_phrase(recipe.stability, recipe.seed, within, rows),
            _held_in_stability(problem),
            f"each pair of {'units' if panel else 'predictors'} {self._counted_in_stability()}",
        )
        names = [(f"_{i}", f": {x}") for i, x in enumerate(panel.predictors if panel else (), 1)]
        charts = tuple(
            Chart(f"stability{stem}", title + of, pairs_figure(pairs, fit, block))
            for block, (stem, of) in enumerate(names or [("", "")])
        )
        return Stability(recipe, pairs, pairs_sentence(pairs), note, wording, charts)

    @abstractmethod
    def _counted_in_stability(self) -> str:
        """For the methods paragraph: what a pair did in a resample, and how that was found."""

    def _estimates_table(self, estimates: pd.DataFrame) -> Table:
        problem, is_transformed = self.fit._problem, bool(self.preparation.scale_note)
        note = f"In the units of the {'prepared ' if is_transformed else ''}data."
        if problem.standardized:
            note += (
                " The other tables are per standard deviation, so their numbers differ. Here the "
                "intercept is where every column is 0."
            )
        return Table("estimates", "Every coefficient", with_ratio(estimates, problem.family), note)

    def _input_lines(self) -> tuple[list[str], dict[str, Code]]:
        """Python that defines `design` and `X`, and the arguments that come from the table."""
        recipe, inputs, roles = self.asked, self.inputs, self.asked.roles
        units, kinds = roles.get("units"), dict(recipe.data.kinds)
        used = code.names("table", list(self.table.columns), roles["predictors"])
        if others := roles["covariates"] + ([units] if units else []):
            used = Code(f"{used} + {literal(others)}")
        options: dict[str, Any] = {"kinds": kinds | ({units: CATEGORY} if units else {})}
        options |= {"event": roles.get("event"), "clusters": roles["clusters"]}
        options |= code.gap_arguments(recipe)
        lines: list[str] = [
            call("design = ps.build_design", Code("table"), roles["response"], used, **options)
        ]
        everything, arguments = list(inputs.design.X.columns), {}
        lines.append(f"X = {code.columns('design.X', everything, list(inputs.X.columns))}")
        if free := list(inputs.covariates.columns):
            lines.append(f"covariates = {code.columns('design.X', everything, free)}")
            arguments["covariates"] = Code("covariates")
        if roles["clusters"]:
            arguments["clusters"] = Code("design.clusters")
        for role in ("units", "times"):
            if name := roles.get(role):
                arguments[role] = Code(f"table[{literal(name)}].iloc[design.rows].to_numpy()")
        return lines, arguments

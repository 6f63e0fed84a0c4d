"""Grouping pursuit and CARDS, from a recipe."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from pathscope.arrays import Floats, Progress, share_of
from pathscope.data.adjusted import AdjustedDesign
from pathscope.data.checks import reading_notices
from pathscope.errors import InputError, count, listing
from pathscope.fusion.analysis import AdjustedResult, inputs_of, tuning_options
from pathscope.homogeneity.cards import cards
from pathscope.homogeneity.options import METHOD_LABELS
from pathscope.homogeneity.pursuit_surface import pursuit_surface
from pathscope.homogeneity.results import FusionFit, FusionSurface
from pathscope.homogeneity.show import path as fusion_path
from pathscope.homogeneity.show import surface as fusion_surface
from pathscope.homogeneity.show.colours import Focus
from pathscope.homogeneity.show.groups import groups_figure
from pathscope.homogeneity.show.methods import counted_in_stability, fusion_methods
from pathscope.homogeneity.show.unfused import unfused_figure
from pathscope.homogeneity.show.words import fusion_sentence, groups_note, unfused_note
from pathscope.notices import gathered
from pathscope.recipes import code
from pathscope.recipes.code import Code, call, literal
from pathscope.recipes.other_rows import Validation
from pathscope.recipes.recipe import Recipe
from pathscope.recipes.result import with_cursor
from pathscope.report.document import Chart, Methods, Table

_PURSUIT_ONLY, _CARDS_ONLY = (
    {"network", "max_groups"},
    {"family", "penalty", "sparse", "order", "noise"},
)


def run(
    recipe: Recipe,
    table: pd.DataFrame,
    progress: Progress | None,
    validation: Validation | None = None,
) -> "HomogeneityResult":
    """Fit and tune a recipe's surface. `validation` is the file to tune on, if it names one."""
    inputs = inputs_of(recipe, table)
    held_out = None if validation is None else held_out_rows(validation, table, inputs)
    surface = fit_surface(recipe, inputs, share_of(progress, 0, 0.5))
    tuned = surface.select(
        **tuning_options(recipe),
        validation=held_out and held_out.rows,
        progress=share_of(progress, 0.5, 1),
    )
    layer, row, column = recipe.positions(surface.axes, tuned.index)
    fit = surface.fit((layer, row, column))
    return HomogeneityResult(recipe, table, inputs, tuned, fit, held_out)


class HeldOut(NamedTuple):
    """A validation file as tuning takes it."""

    rows: tuple[pd.DataFrame, Floats, pd.DataFrame]  # X, y and the covariates
    reading: Mapping[str, Any]
    notices: list[str]


def held_out_rows(validation: Validation, table: pd.DataFrame, inputs: AdjustedDesign) -> HeldOut:
    """Pass a validation file through the `table`'s steps, and encode it as the `inputs` are."""
    design = inputs.design
    try:
        prepared = validation.prepared(
            table, [design.response, *design.to_frame()["source"].unique()]
        )
        rows = inputs.held_out(prepared)
    except InputError as error:
        raise InputError(f"In the validation file: {error}") from error
    notices: list[str] = list(reading_notices(validation.table))
    if len(prepared) < len(validation.table):
        notices.append(
            f"The steps kept {len(prepared):,} of {count(len(validation.table), 'row')}."
        )
    said = [notice.without_remedies().prefixed("Validation file: ") for notice in gathered(notices)]
    return HeldOut(rows, validation.reading, list(said))


def fit_surface(recipe: Recipe, inputs: AdjustedDesign, progress: Progress | None) -> FusionSurface:
    """The surface of grouping pursuit or CARDS that a recipe asks for."""
    data, options = (inputs.X, inputs.design.y), surface_options(recipe)
    options |= {"covariates": inputs.covariates, "clusters": inputs.design.clusters}
    options["progress"] = progress
    if recipe.options["method"] == "pursuit":
        return pursuit_surface(*data, **options)
    surface = cards(*data, units=inputs.units, times=inputs.times, **options).surface
    assert surface is not None
    return surface


def surface_options(recipe: Recipe) -> dict[str, Any]:
    """Keyword arguments for `pursuit_surface` or `cards`, from a recipe's options."""
    method, options = recipe.options["method"], recipe.changed("options")
    given = {*options, *recipe.changed("roles")}
    if unfit := given & (
        _CARDS_ONLY | {"units", "times"} if method == "pursuit" else _PURSUIT_ONLY
    ):
        raise InputError(f"{METHOD_LABELS[method]} has no use for {listing(sorted(unfit))}.")
    return options | {"impute": recipe.missing["impute"]}


@dataclass(frozen=True, eq=False)
class HomogeneityResult(AdjustedResult[FusionFit]):
    held_fixed = "penalties"

    held_out: HeldOut | None = None

    @property
    def _holds_out_rows(self) -> bool:
        assert self.fit._solution
        return super()._holds_out_rows or self.fit._solution.sparse  # screening cross-validates

    @property
    def cursor(self) -> dict[str, float]:
        assert self.fit._solution
        return self.fit._solution.point(self.fit.index)

    @property
    def converged(self) -> bool:
        return self.fit.converged

    @property
    def sentence(self) -> str:
        return fusion_sentence(self.fit, self.inputs.design.response)

    @property
    def notices(self) -> list[str]:
        assert self.tuned.tuning is not None
        held = self.held_out.notices if self.held_out else []
        return [*self.inputs.notices, *held, *self.fit.notices, *self.tuned.tuning.notices]

    def tables(self) -> list[Table]:
        groups = self.fit.groups()
        groups["members"] = groups["members"].map(", ".join)
        note = groups_note(self.fit, self.inputs.design)
        tables = [
            self._estimates_table(self.fit.to_frame()),
            Table("groups", "Groups", groups, note),
        ]
        if self.fit._problem.has_unfused:
            title = "Each estimate on its own"
            tables.append(Table("unfused", title, self.fit.unfused(), unfused_note(self.fit)))
        return tables

    def charts(self) -> list[Chart]:
        fit, surface, at = self.fit, self.fit.surface, self.cursor["lambda1"]
        assert surface and fit.index
        (layer, row, _), panel, charts = fit.index, fit._problem.panel, []
        for i, predictor in enumerate(panel.predictors if panel else [None], 1):
            focus = Focus.of(self.tuned, predictor)
            stem, of = (f"_{i}", f" of the slopes of {predictor}") if panel else ("", "")
            path = with_cursor(fusion_path.path_figure(surface, layer, row, focus), at)
            charts.append(Chart(f"path{stem}", f"The path{of}", path))
            charts.append(Chart(f"groups{stem}", f"The groups{of}", groups_figure(fit, focus)))
            if fit._problem.has_unfused:
                title = f"The estimates behind the groups{of}"
                charts.append(Chart(f"unfused{stem}", title, unfused_figure(fit, focus)))
        tuning = with_cursor(fusion_surface.tuning_figure(self.tuned, layer, row), at)
        scores = with_cursor(
            fusion_surface.surface_figure(self.tuned, layer, show="score"), at, row
        )
        return [*charts, Chart("tuning", "Tuning", tuning), Chart("surface", "The surface", scores)]

    def code(self) -> str:
        recipe, design = self.asked, self.inputs.design
        inputs, arguments = self._input_lines()
        options = surface_options(recipe) | arguments
        if options.get("order") == list(self.inputs.X.columns):
            options["order"] = Code("list(X.columns)")
        data, tuning = (Code("X"), Code("design.y")), tuning_options(recipe)
        lines: list[str] = [call("surface = ps.pursuit_surface", *data, **options)]
        if self.fit.method != "pursuit":
            lines = [call("surface = ps.cards", *data, **options) + ".surface"]
        if recipe.tuning["validation"]:
            y = f"held[{literal(design.response)}]"
            y = y if design.event is None else f"{y}.astype(str) == {literal(design.event)}"
            rows = [
                "rows[X.columns]",
                y,
                *(["rows[covariates.columns]"] if "covariates" in arguments else []),
            ]
            reading = self.held_out.reading if self.held_out else {}
            lines.append(call("held = ps.read_table", "validation.csv", **reading))
            if recipe.data.origin.steps:
                lines.append("held = record_of(table).apply(held, filters=True)")
            lines.append("rows = design.transform(held)")
            tuning["validation"] = tuple(map(Code, rows))
        lines.append(call("fit = surface.select", **tuning))
        if not self.is_tuned:
            lines.append(call("fit = surface.fit", self.fit.index))
        shown = ["estimates = fit.to_frame()", "print(fit.groups().to_string())"]
        return code.script(recipe, inputs, lines, shown, self._stability_lines())

    def _counted_in_stability(self) -> str:
        return counted_in_stability(self.fit)

    def _methods(self) -> Methods:
        asked, design = self.asked, self.inputs.design
        units, times = asked.roles["units"], asked.roles["times"]
        return fusion_methods(design, self.tuned, self.fit, asked.seed, units=units, times=times)

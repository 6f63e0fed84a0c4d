"""L0 fusion, from a recipe."""

from dataclasses import replace
from typing import Any

import pandas as pd

from pathscope.arrays import Ints, Progress, seconds_allowed, share_of
from pathscope.data.adjusted import AdjustedDesign
from pathscope.data.new_rows import identifiers
from pathscope.fusion.analysis import AdjustedResult, inputs_of, tuning_options
from pathscope.mixtures.fusion import Session, begin
from pathscope.mixtures.results import MixtureFit, MixtureSurface
from pathscope.mixtures.show import figures as plots
from pathscope.mixtures.show.methods import mixture_methods
from pathscope.mixtures.show.words import (
    mixture_sentence,
    proof_sentence,
    refit_note,
    refit_notices,
)
from pathscope.recipes import code
from pathscope.recipes.code import Code, call
from pathscope.recipes.recipe import Recipe
from pathscope.recipes.result import with_cursor
from pathscope.report.document import Chart, Methods, Table


def run(recipe: Recipe, table: pd.DataFrame, progress: Progress | None) -> "MixturesResult":
    """Search for as long as a recipe allows, favouring the cell at its cursor, and tune."""
    inputs, seconds = inputs_of(recipe, table), seconds_allowed(recipe.tuning["seconds"])
    session = begin_search(recipe, inputs, progress=share_of(progress, 0, 0.2))
    grids = _grids(session.surface())
    row, column = recipe.positions(grids, (0, 0))
    session.search.run(seconds, (row, column), share_of(progress, 0.2, 0.8))
    surface = session.surface()
    tuned = surface.select(**tuning_options(recipe), progress=share_of(progress, 0.8, 1))
    row, column = recipe.positions(grids, tuned.index)
    fit = surface.fit(surface.n_groups[row], surface.n_nonzero[column])
    return MixturesResult(recipe, table, inputs, tuned, fit)


def begin_search(recipe: Recipe, inputs: AdjustedDesign, **watching: Any) -> Session:
    """Start a recipe's search. `watching` are the arguments of `begin` that report on it."""
    design, options = inputs.design, search_options(recipe) | watching
    return begin(
        inputs.X, design.y, covariates=inputs.covariates, clusters=design.clusters, **options
    )


def search_options(recipe: Recipe) -> dict[str, Any]:
    """Keyword arguments for `begin`, from a recipe's options."""
    return recipe.options | {"impute": recipe.missing["impute"], "seed": recipe.seed}


class MixturesResult(AdjustedResult[MixtureFit]):
    held_fixed = "budgets"

    @property
    def cursor(self) -> dict[str, float]:
        axes = zip(_grids(self.fit.surface).items(), self.fit.index, strict=True)
        return {name: int(grid[i]) for (name, grid), i in axes}

    @property
    def sentence(self) -> str:
        return mixture_sentence(self.fit, self.inputs.design.response)

    @property
    def notices(self) -> list[str]:
        assert self.tuned.tuning is not None
        fit = self.tuned if self.is_tuned else self.fit
        return [*self.inputs.notices, *fit.notices, *refit_notices(fit), *self.tuned.tuning.notices]

    def scores(self) -> pd.DataFrame:
        """The mixtures' sums, with each row's number and identifier, as some may be left out."""
        rows = identifiers(self.table).iloc[self.inputs.design.rows].reset_index(drop=True)
        return pd.concat([rows, self.fit.scores()], axis=1)

    def tables(self) -> list[Table]:
        fit, tuning = self.fit, self.tuned.tuning
        assert tuning is not None
        refit = fit.table()
        refit["members"] = refit["members"].map(", ".join)
        cells = fit.surface.to_frame().assign(score=tuning.scores.ravel())
        return [
            Table("refit", "Refit", refit, f"{proof_sentence(fit)}. {refit_note(fit)}"),
            self._coefficients(),
            Table("surface", "Every pair of budgets", cells, f"The score is: {tuning.label}."),
            Table("scores", "Mixture scores", self.scores()),
        ]

    def _coefficients(self) -> Table:
        """The table of the refit's coefficients. The search's own are in the files only."""
        fit = self.fit
        frame = fit.to_frame(refit=fit._solution.is_refitted)
        names = {column: name for name, columns in fit.mixtures.items() for column in columns}
        table = self._estimates_table(frame.assign(group=frame["term"].map(names).fillna("")))
        if not fit._solution.is_refitted:
            return table
        note = (
            f"{table.note} These are the refit's estimates. In the files, “search_coefficient” "
            "chose the mixtures and predicts new rows; do not report it as an effect."
        )
        frame = table.frame.assign(search_coefficient=fit.to_frame()["estimate"])
        return replace(table, frame=frame, note=note, files_only=("search_coefficient",))

    def charts(self) -> list[Chart]:
        fit, (row, column) = self.fit, self.fit.index
        scores = with_cursor(plots.budgets_figure(self.tuned), column, row)
        members = with_cursor(plots.membership_figure(fit.surface, row), column)
        charts = [
            Chart("surface", "The surface", scores),
            Chart("members", "Who joins when", members),
        ]
        if fit.n_groups:
            graph = plots.mixtures_figure(fit, self.inputs.design.response)
            charts.append(Chart("mixtures", "The mixtures", graph))
            charts.append(Chart("forest", "Their effects", plots.forest_figure(fit)))
        return charts

    def code(self) -> str:
        recipe = self.asked
        inputs, arguments = self._input_lines()
        options = recipe.changed("options") | arguments | {"impute": recipe.missing["impute"]}
        options |= {"seed": recipe.seed, "time_limit": max(2 * round(recipe.tuning["seconds"]), 10)}
        lines = [
            call("surface = ps.l0_surface", Code("X"), Code("design.y"), **options),
            call("fit = surface.select", **tuning_options(recipe)),
        ]
        if not self.is_tuned:
            lines.append(call("fit = surface.fit", **self.cursor))
        refit = "refit=True" if self.fit._solution.is_refitted else ""
        shown = [f"estimates = fit.to_frame({refit})", "print(fit.table().to_string())"]
        return code.script(recipe, inputs, lines, shown, self._stability_lines())

    def _counted_in_stability(self) -> str:
        return "was in one mixture after a short search"

    def _methods(self) -> Methods:
        return mixture_methods(self.inputs.design, self.tuned, self.fit, self.asked.seed)


def _grids(surface: MixtureSurface) -> dict[str, Ints]:
    return {"n_groups": surface.n_groups, "n_nonzero": surface.n_nonzero}

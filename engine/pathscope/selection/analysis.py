"""Group selection, from a recipe."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from plotly.graph_objects import Figure

from pathscope.arrays import Bools, Floats, Progress, share_of
from pathscope.data.design import Design, build_design
from pathscope.data.effects import fitted_effects
from pathscope.data.sets import DesignSets
from pathscope.describing.analysed import Analysed, of_design
from pathscope.drawing.selection_frequencies import frequencies_figure
from pathscope.drawing.shares import shares_figure
from pathscope.lazy import lazy_property
from pathscope.models.families import FAMILIES
from pathscope.notices import ORIGIN, gathered
from pathscope.recipes import code
from pathscope.recipes.code import Code, call
from pathscope.recipes.recipe import Recipe, gap_options
from pathscope.recipes.result import Result, with_cursor
from pathscope.recipes.stability_selection import NOT_P, Stability
from pathscope.report.document import Chart, Methods, Table
from pathscope.report.prose import with_references
from pathscope.report.stability import (
    frequencies_sentence,
    resampling_unit,
    subsamples_phrase,
    weak_penalty_sentence,
)
from pathscope.selection.arguments import (
    BY_ROW,
    chosen_gamma,
    design_options,
    fit_path_of,
    imputed_for,
    path_options,
    sweep_options,
    tuning_options,
    variants,
)
from pathscope.selection.imputations import Imputed
from pathscope.selection.methods import METHODS, second_parameter
from pathscope.selection.results import GroupFit, GroupPath
from pathscope.selection.show import imputations, survival
from pathscope.selection.show.cautions import tuned_cautions
from pathscope.selection.show.columns import columns_figure
from pathscope.selection.show.comparison import kept_groups_figure, scores_figure
from pathscope.selection.show.details import Details, details_at, members_tables, surface_title
from pathscope.selection.show.effects import effects_figure
from pathscope.selection.show.equation import equation_tables
from pathscope.selection.show.estimates import report_table
from pathscope.selection.show.evidence_methods import evidence_sentences
from pathscope.selection.show.findings import SETS_TITLE, Findings, findings_of
from pathscope.selection.show.imputations import AcrossImputations
from pathscope.selection.show.methods import selection_methods
from pathscope.selection.show.path import group_colours, path_figure
from pathscope.selection.show.plain import Plain, plain_of
from pathscope.selection.show.predictions import new_predictions
from pathscope.selection.show.sets import sets_charts, sets_tables
from pathscope.selection.show.words import (
    ANOTHER_QUESTION,
    model_sentence,
)
from pathscope.selection.sweeps import GammaSurface, MethodComparison

MOST_EFFECTS, _MOST_OUTPUTS, _MANY_COLUMNS = 8, 6, 30
_SWEEPS: dict[str, Any] = {"compare": MethodComparison, "surface": GammaSurface}


def run(recipe: Recipe, table: pd.DataFrame, progress: Progress | None) -> "SelectionResult":
    design = build_design(
        table,
        **design_options(recipe.roles),
        kinds=recipe.data.kinds,
        **gap_options(recipe.missing),
    )
    recipes, method = variants(recipe), METHODS[recipe.options["method"]]
    steps = [(i / len(recipes), (i + 1) / len(recipes)) for i in range(len(recipes))]
    progress, weighing = share_of(progress, 0, 0.7), share_of(progress, 0.7, 1)
    fitting = 0.5 if recipe.tuning["imputations"] else 1.0
    progress, later = share_of(progress, 0, fitting), share_of(progress, fitting, 1)
    fits = tuple(
        _tuned(variant, design, share_of(progress, *step))
        for variant, step in zip(recipes, steps, strict=True)
    )
    chosen, wanted = (method.name, chosen_gamma(recipe)), recipe.options["n_groups"]
    own = [fit for fit in fits if (fit.path.method, fit.path._solution.settings.gamma) == chosen]
    fit = own[0] if own and wanted is None else _tuned(recipe, design, progress)
    sweep = _SWEEPS[recipe.view](fits) if fits else None
    default = fit.index if wanted is None else fit.path.index_for(wanted)
    [index] = recipe.positions({"lambda": fit.path.lambdas}, [default])
    imputed = imputed_for(recipe, fit.path, later)
    findings = findings_of(fit.path._solution, recipe.tuning["level"], weighing)
    return SelectionResult(
        recipe, table, design, fit.path, fit, index, sweep, imputed, findings=findings
    )


def _tuned(recipe: Recipe, design: Design, progress: Progress | None) -> GroupFit:
    path = fit_path_of(recipe, design, share_of(progress, 0, 0.2))
    return path.select(**tuning_options(recipe), progress=share_of(progress, 0.2, 1))


@dataclass(frozen=True, eq=False)
class SelectionResult(Result):
    design: Design
    path: GroupPath
    fit: GroupFit | None  # None if tuning failed
    index: int
    sweep: GammaSurface | MethodComparison | None = None
    imputed: Imputed | None = None
    findings: Findings = field(kw_only=True)
    known_plain: Plain | None = field(default=None, kw_only=True)  # from a page's cache

    @property
    def cursor(self) -> dict[str, float]:
        return {"lambda": float(self.path.lambdas[self.index])}

    @property
    def is_tuned(self) -> bool:
        return self.fit is not None and self.fit.index == self.index

    @property
    def estimates(self) -> Floats:
        return self.path.coef[self.index]

    @property
    def answer(self) -> str:
        """What the evidence confirms."""
        return self.findings.sentence(self.design.responses)

    @property
    def prediction(self) -> str:
        """What the model at the cursor keeps, and how well it does."""
        return model_sentence(self.design, self.path, self.fit, self.index)

    @property
    def sentence(self) -> str:
        parts = self.answer, self.findings.caveat, ANOTHER_QUESTION, self.prediction
        return " ".join(filter(None, parts))

    @lazy_property
    def colours(self) -> dict[Hashable, str]:
        return group_colours(self.path._solution, self.findings)

    @property
    def notices(self) -> list[str]:
        cautions = tuned_cautions(self.design, self.path, self.fit)
        own = gathered((self.fit or self.path).notices)
        own = [notice for notice in own if notice.topic != ORIGIN]
        return [*self.design.notices, *self.findings.notices, *own, *cautions]

    @property
    def converged(self) -> bool:
        return bool(self.path.converged[self.index])

    @property
    def missingness(self) -> dict[str, Bools]:
        return dict(self.design._encoding.missingness)

    @property
    def analysed(self) -> Analysed:
        is_in = self.estimates.reshape(len(self.path.names), -1).any(axis=1)
        return of_design(self.design, self.path._solution.sample.kept, self.design.X.columns[is_in])

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.path._solution.sample.response.outputs

    @property
    def times(self) -> Floats:
        """The times at which survival is predicted."""
        return survival.chosen_times(self.path, self.asked.options["times"])

    @lazy_property
    def details(self) -> Details:
        return details_at(self.design, self.path, self.fit, self.index, self.asked.options["times"])

    @lazy_property
    def plain(self) -> Plain:
        return self.known_plain or plain_of(self.asked, self.design, self.path._solution)

    def effects(self, output: int, groups: Collection[str] = ()) -> tuple[Figure | None, int]:
        """A figure of the strongest fitted effects, and how many it leaves out."""
        coef = self.estimates[:, output] if self.outputs else self.estimates
        held_by = self.path._solution.holders(self.index)
        effects, total = fitted_effects(self.design, coef, MOST_EFFECTS, groups, held_by)
        of = self.outputs[output] if self.outputs else self.design.event
        scale = FAMILIES[self.path.family].scale(self.design.response, of)
        figure = effects_figure(effects, self.colours, scale) if effects else None
        return figure, total - len(effects)

    @lazy_property
    def across_imputations(self) -> AcrossImputations | None:
        if self.imputed is None or not self.imputed.fitted[self.index]:
            return None
        return AcrossImputations.at(self.imputed, self.index)

    def tables(self) -> list[Table]:
        path, fit = self.path, self.fit
        evidence, note = self.findings.tables(), ""
        if evidence:  # the report says which columns are transformed only under its first table
            note = f"{self.findings.verdict_note} {self.preparation.scale_note or ''}".strip()
        points: dict[str, Any] = {"lambda": path.lambdas, "n_selected": path.n_selected}
        points["expected_false"] = path.expected_false
        points |= {"df": path.df, "deviance": path.deviance, "converged": path.converged}
        if fit is not None:
            points["score"] = fit.scores
            if fit.standard_errors is not None:
                points["standard_error"] = fit.standard_errors
        about = "" if fit is None else f"The score is: {fit.score_label}."
        tables = [
            *evidence,
            report_table(self.plain, path, self.index, self.findings.verdicts, note),
            *self.plain.tables(),
            Table("tuning", "Along the path", pd.DataFrame(points), about, ("expected_false",)),
        ]
        tables += [
            *sets_tables(path._solution, self.index, self.findings.singles),
            *self.details.tables,
            *members_tables(path, self.index),
        ]
        times = [*self.times, *(own.horizon for own in self.validations if own.horizon)]
        tables += equation_tables(self.design, path._solution, self.index, times, self.preparation)
        if across := self.across_imputations:
            note = " ".join([across.sentence, *across.notices, imputations.NOTE])
            tables.append(Table("imputations", imputations.TITLE, across.frequencies, note))
        if self.sweep is not None:
            title = (
                "Methods compared" if self.asked.view == "compare" else surface_title(path.method)
            )
            tables.append(Table(self.asked.view, title, self.sweep.to_frame(), about))
        return tables

    def charts(self) -> list[Chart]:
        at = self.cursor["lambda"]
        tuned = self.fit.index if self.fit else None
        figure = path_figure(self.path._solution, tuned=tuned, findings=self.findings)
        charts = [Chart("path", "The path", with_cursor(figure, at))]
        if self.findings.sets:
            shares = shares_figure(self.findings.shares(), "group", self.colours)
            charts.append(Chart("shares", SETS_TITLE, shares))
        if self.fit is not None:
            charts.append(Chart("tuning", "Tuning", with_cursor(self.fit.plot(), at)))
        charts += self.plain.charts(self.colours)
        charts += [*sets_charts(self.path._solution, self.index), *self.details.charts]
        if across := self.across_imputations:
            charts.append(Chart("imputations", imputations.TITLE, across.figure))
        for k, output in enumerate(self.outputs[:_MOST_OUTPUTS] or [""]):
            if figure := self.effects(k)[0]:
                stem, on = (f"_{k + 1}", f" on {output}") if output else ("", "")
                charts.append(Chart(f"effects{stem}", f"The strongest fitted effects{on}", figure))
        if len(self.path.names) >= _MANY_COLUMNS and self.estimates.any():
            figure = columns_figure(self.path._solution, self.index, self.findings)
            charts.append(Chart("columns", "Along the columns", figure))
        if isinstance(self.sweep, MethodComparison):
            charts.append(
                Chart(
                    "kept", "What each method keeps", kept_groups_figure(self.sweep, self.findings)
                )
            )
            charts.append(Chart("scores", "Each method's score", scores_figure(self.sweep)))
        elif self.sweep is not None:
            charts.append(Chart("surface", surface_title(self.path.method), self.sweep.plot()))
        return charts

    def code(self) -> str:
        recipe, roles = self.asked, design_options(self.asked.changed("roles"))
        roles["predictors"] = code.names("table", list(self.table.columns), roles["predictors"])
        roles |= {"kinds": recipe.data.kinds} | code.gap_arguments(recipe)
        if isinstance(self.design.groups, DesignSets):
            roles["groups"] = call("ps.Sets", self.design.groups.without_lacking())
        data = [Code(f"design.{part}") for part in ("X", "y", "groups")]
        rows = {r: Code(f"design.{r}") for r in BY_ROW if getattr(self.design, r) is not None}
        lines: list[str] = [
            call("design = ps.build_design", Code("table"), **roles),
            call("path = ps.group_path", *data, **rows, **path_options(recipe)),
        ]
        if METHODS[self.path.method].exact and recipe.tuning["criterion"] == "cv":
            lines.append("path = path.between_knots()")
        if recipe.options["n_groups"] is not None:
            lines.append(call("path = path.refined_for", recipe.options["n_groups"]))
        if self.fit is not None:
            lines.append(call("fit = path.select", **tuning_options(recipe)))
        shown = ["estimates = fit.to_frame()"]
        if not self.is_tuned:
            shown = [
                "points = path.to_frame()",
                f'estimates = points[points["lambda"] == path.lambdas[{self.index}]]',
            ]
        shown.append('print(estimates[estimates["estimate"] != 0].to_string())')
        if FAMILIES[self.path.family].has_times:
            new = {r: rows[r] for r in ("strata", "offset") if r in rows}
            shown.append(
                call("survival = path.survival", data[0], self.index, self.times.tolist(), **new)
            )
        if self.imputed is not None:
            draws = {"imputations": self.imputed.imputations, "seed": recipe.seed}
            shown.append(call("imputed = path.across_imputations", self.index, **draws))
            shown.append("print(imputed)")
        sweep: list[str] = []
        if options := sweep_options(recipe):
            name = "compare_methods" if recipe.view == "compare" else "gamma_surface"
            sweep = [call(f"sweep = ps.{name}", *data, **rows, **options)]
            sweep.append("print(sweep.to_frame())")
        evidence: list[str] = []
        if self.findings.evidence is not None:
            evidence = [call("evidence = path.evidence", level=recipe.tuning["level"])]
            evidence.append("print(evidence.to_string())")
        point = ("fit",) if self.is_tuned else ("path", self.index)
        checks = [self._stability_lines(*point), *(own.code for own in self.validations)]
        return code.script(recipe, lines, evidence, shown, self.plain.code(), *checks, sweep)

    def _predict(self, table: pd.DataFrame) -> pd.DataFrame:
        return new_predictions(
            self.design, self.path, self.index, table, self.asked.options["times"]
        )

    def _resample(self, recipe: Recipe, progress: Progress | None) -> Stability:
        path, sample, title = self.path, self.path._solution.sample, recipe.question.stability_title
        table = path.stability(self.index, recipe.stability, seed=recipe.seed, progress=progress)
        balanced = "status" if FAMILIES[path.family].has_times else "class"
        within = [] if sample.balance is None else [balanced]
        unit = resampling_unit(sample.clusters)
        drawn = subsamples_phrase(recipe.stability, recipe.seed, within, unit)
        noun = "penalized group" if path.unpenalized else "group"
        note = (
            f"Each of {recipe.stability:,} resamples is a random half of {unit}, fitted at this "
            "penalty. Halves are noisier than the whole, so at a small penalty even useless groups "
            f"are often chosen. {NOT_P}"
        )
        if path.unpenalized:
            note += " Groups that are always kept are not listed."
        sentence = frequencies_sentence(table, noun) + weak_penalty_sentence(table)
        wording = drawn, "λ (the penalty on the mean loss)", "each group was selected"
        figure = frequencies_figure(table, "group", self.colours)
        chart = Chart("stability", title, figure)
        return Stability(recipe, table, sentence, note, wording, (chart,))

    def _methods(self) -> Methods:
        methods = selection_methods(self.design, self.path, self.fit, self.index, self.asked.seed)
        sentences, evidence = [methods.paragraph], self.findings.evidence
        if evidence is not None:
            sentences += evidence_sentences(evidence, self.path._solution.sample)
        methods = with_references(" ".join([*sentences, self.plain.methods()]).strip())
        if self.imputed is not None:
            in_terms = self.design._encoding.substituted
            check = imputations.imputations_methods(self.imputed, self.asked.seed, in_terms)
            methods = with_references(f"{methods.paragraph} {check}")
        if self.sweep is None:
            return methods
        what = (
            "methods"
            if isinstance(self.sweep, MethodComparison)
            else f"values of {second_parameter(self.path.method).symbol}"
        )
        more = f"In all, {len(self.sweep.fits)} {what} were tuned in the same way and compared."
        return methods.extended(more)

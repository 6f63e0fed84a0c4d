"""Mediation, from a recipe."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from pathscope.arrays import Bools, Floats, Progress, number_between, share_of
from pathscope.data.new_rows import predictions
from pathscope.data.roles import RoleColumns, columns_by_role
from pathscope.data.rows import labels_with_gaps
from pathscope.describing.analysed import Analysed, of_mediation
from pathscope.drawing.selection_frequencies import frequencies_figure
from pathscope.errors import InputError, count, quote
from pathscope.lazy import lazy_property
from pathscope.pathways.findings import with_confirmed
from pathscope.pathways.fit import MediationFit, MediationSurface
from pathscope.pathways.mediation import FOLDS
from pathscope.pathways.show.diagram import pathways_figure
from pathscope.pathways.show.evidence import evidence_figure
from pathscope.pathways.show.mediators import classes_figure
from pathscope.pathways.show.methods import mediation_methods
from pathscope.pathways.show.sets import SETS_TITLE, SINGLES_ONLY, ShownSets
from pathscope.pathways.show.words import (
    CAUSAL_NOTE,
    EFFECTS_NOTE,
    SPLIT_NOTE,
    SUM_OF_PARTS,
    correlates_notices,
    findings_note,
    mediation_sentence,
    overall_note,
    overall_sentence,
)
from pathscope.pathways.solution import MediationSolution
from pathscope.pathways.strata import MediationSet, mediation_by
from pathscope.recipes import code
from pathscope.recipes.code import call
from pathscope.recipes.recipe import Recipe, gap_options
from pathscope.recipes.result import Result, with_cursor
from pathscope.recipes.stability_selection import NOT_P, Stability
from pathscope.report.document import Chart, Methods, Table
from pathscope.report.prose import survival_events
from pathscope.report.stability import frequencies_sentence, resampling_unit

_ROLES = ("exposures", "mediators", "outcomes", "covariates")
_BY_ROW = ("strata", "clusters", "status")
_FOR_DIAGRAM = ("robust", "black_and_white")
_BUDGETS = ("max_pathways", "max_edges")


def run(recipe: Recipe, table: pd.DataFrame, progress: Progress | None) -> "MediationResult":
    number_between(recipe.tuning["level"], "level", 0, 1)
    columns = columns_by_role(table, recipe.roles, recipe.data.kinds, **gap_options(recipe.missing))
    results = fit_all(recipe, columns, share_of(progress, 0, 0.5))
    [which] = recipe.positions({"analysis": np.arange(len(results.fits), dtype=float)}, [0])
    surface = results.fits[which].surface
    grids = {name: getattr(surface, name) for name in _BUDGETS}
    row, column = recipe.positions(grids, surface.best_index)
    pathways, edges = surface.max_pathways[row], surface.max_edges[column]
    fit = surface.fit(pathways, edges, recipe.tuning["seconds"], share_of(progress, 0.5, 0.7))
    result = MediationResult(recipe, table, columns, results, which, fit)
    result.finish(share_of(progress, 0.7, 1))
    return result


def fit_all(recipe: Recipe, columns: RoleColumns, progress: Progress | None) -> MediationSet:
    if columns.frames["strata"].shape[1] > 1:
        raise InputError("The rows can be split by one column only.")
    options: dict[str, Any] = search_options(recipe) | {role: columns.one(role) for role in _BY_ROW}
    exposures, mediators, outcomes, covariates = (columns.frames[role] for role in _ROLES)
    return mediation_by(exposures, mediators, outcomes, covariates, progress=progress, **options)


def search_options(recipe: Recipe) -> dict[str, Any]:
    """Keyword arguments for `mediation_by`. Only the cursor's cell is worth time for a proof."""
    options = {n: v for n, v in recipe.changed("options").items() if n not in _FOR_DIAGRAM}
    options["criterion"] = recipe.tuning["criterion"]
    return options | {"impute": recipe.missing["impute"], "seed": recipe.seed, "time_limit": 0}


def resting_column(surface: MediationSurface, row: int) -> int:
    """The position among `max_edges` that suits a position among `max_pathways`.

    It is the best score among the cells that hold the most pathways; for the tuned row, the
    tuned cell.
    """
    tuned_row, tuned_column = surface.best_index
    if row == tuned_row:
        return tuned_column
    found = surface.n_pathways[row]
    fullest = np.flatnonzero(found == found.max())
    return int(fullest[np.nan_to_num(surface.scores[row, fullest], nan=np.inf).argmin()])


@dataclass(frozen=True, eq=False)
class MediationResult(Result):
    columns: RoleColumns
    results: MediationSet
    which: int  # the position among `results.fits` of the analysis shown
    fit: MediationFit  # that analysis at the cursor

    @property
    def solution(self) -> MediationSolution:
        return self.fit._solution

    @property
    def cursor(self) -> dict[str, float]:
        return {"analysis": self.which} | {name: getattr(self.fit, name) for name in _BUDGETS}

    @property
    def is_tuned(self) -> bool:
        return self.solution.is_tuned

    @property
    def estimates(self) -> Floats:
        return np.concatenate([self.fit.alpha, self.fit.beta, self.fit.gamma], axis=None)

    @property
    def level(self) -> float:
        return self.asked.tuning["level"]

    def finish(self, progress: Progress | None) -> None:
        self.test(share_of(progress, 0, 0.7))
        self.solution.sets.candidates(self.level, share_of(progress, 0.7, 1))

    def test(self, progress: Progress | None) -> None:
        """Do the long work that the figures need. The sets are not part of it."""
        self.solution.evidence.test(share_of(progress, 0, 1 / 3))
        self.fit.overall(seed=self.asked.seed, progress=share_of(progress, 1 / 3, 2 / 3))
        self.fit.findings(self.level, seed=self.asked.seed, progress=share_of(progress, 2 / 3, 1))

    @property
    def overall(self) -> pd.DataFrame:
        return self.fit.overall(seed=self.asked.seed)

    @lazy_property
    def findings(self) -> pd.DataFrame:
        return self.fit.findings(self.level, seed=self.asked.seed)

    @property
    def sets(self) -> ShownSets:
        return ShownSets.of(self.solution, self.level)

    @property
    def split(self) -> pd.DataFrame:
        """How this fit splits the total. Where that is the overall split, it has those numbers."""
        effects, keys = self.fit.effects(seed=self.asked.seed), ["effect", "exposure", "outcome"]
        overall = effects[keys].merge(self.overall, "left", keys)
        is_same = np.isclose(effects["estimate"], overall["estimate"], 1e-6, 0)
        shared = ["estimate", "lower", "upper", "inference"]
        effects.loc[is_same, shared] = overall.loc[is_same, shared]
        effects.loc[(effects["effect"] == "total") & ~is_same, "note"] = SUM_OF_PARTS
        return effects

    def mediators(self) -> pd.DataFrame:
        """Every mediator's edges and test. A pathway has the effect that the findings give it."""
        keys = ["mediator", "exposure", "outcome"]
        table = with_confirmed(self.solution, self.level).to_frame()
        table = table.merge(self.findings[[*keys, "verdict", "estimate"]], "left", keys)
        table["indirect"] = table.pop("estimate").where(table["verdict"].notna(), 0.0)
        q_values = np.repeat(self.solution.evidence.q_values, self.fit.gamma.size)
        return self.sets.marked(table.assign(verdict=table["verdict"].fillna(""), q_value=q_values))

    def diagram(self, one_edge: bool = False, chosen: int | None = None) -> Figure:
        robust, black_and_white = (self.asked.options[name] for name in _FOR_DIAGRAM)
        look = self.table.attrs.get("labels"), robust, black_and_white
        return pathways_figure(self.solution, self.overall, self.level, *look, one_edge, chosen)

    @lazy_property
    def split_tests(self) -> pd.DataFrame | None:
        """The sample-splitting test. None outside the view of checks, or with too few rows."""
        if self.asked.view == "checks":
            with suppress(InputError):
                return self.fit.tests(seed=self.asked.seed, method="split")
        return None

    @property
    def _holds_out_rows(self) -> bool:
        return super()._holds_out_rows or self.split_tests is not None

    @property
    def sentence(self) -> str:
        stratum = self.results.strata[self.which]
        is_whole = stratum == self.results.strata[0]
        within = "" if is_whole else f" This is within the stratum “{stratum}”."
        overall = overall_sentence(self.solution, self.overall)
        return f"{overall} {mediation_sentence(self.solution, self.level)}{within}"

    @property
    def notices(self) -> list[str]:
        return [
            *self.columns.notices,
            *self.results.notices,
            *self.fit.notices,
            *correlates_notices(self.solution, self.level),
        ]

    @property
    def missingness(self) -> dict[str, Bools]:
        return dict(self.columns.missingness)

    @property
    def analysed(self) -> Analysed:
        columns, study, stratum = self.columns, self.solution.study, None
        kept = np.ones(len(columns.rows), dtype=bool)
        if len(study.sample.kept) < len(kept):
            stratum = self.results.strata[self.which]
            kept = labels_with_gaps(columns.one("strata")) == stratum
        kept[kept] = study.sample.kept
        exposures = [
            n for n in columns.frames["exposures"] if n in (*study.exposures, *study.levels)
        ]
        pathways = set(self.findings["mediator"])
        return replace(of_mediation(columns, kept, exposures, pathways), stratum=stratum)

    def tables(self) -> list[Table]:
        overall, effects, edges = self.overall, self.split, self.mediators()
        edges = edges[(edges["class"] != "neither") | (edges["verdict"] != "")]
        sets = self.sets
        findings = sets.marked(self.findings)
        findings = findings.assign(correlates=findings["correlates"].map(", ".join))
        rate = f"“discovered” is at a false-discovery rate of {100 * self.level:g}%."
        note, title = (
            f"{overall_note(self.solution)} {CAUSAL_NOTE}",
            "How this fit splits the total",
        )
        tables = [
            Table("overall", "Overall effects", overall, note, ("mediator", *_hidden(overall))),
            Table("pathways", "Pathways", findings, findings_note(self.solution)),
            Table("tests", "The tests of every mediator", self.fit.tests(self.level), rate),
            Table("effects", title, effects, EFFECTS_NOTE, _hidden(effects)),
            Table("mediators", "Mediators with an edge", edges.reset_index(drop=True)),
            Table("interactions", "Exposure-by-mediator interaction", self.fit.interactions()),
        ]
        if sets:
            tables.insert(2, Table("sets", SETS_TITLE, sets.to_frame(), sets.note))
        if (split := self.split_tests) is not None:
            tables.append(Table("split_tests", "The split test", split, SPLIT_NOTE))
        if len(self.results.fits) > 1:
            note = f"Each analysis is at its own tuned budgets. {SINGLES_ONLY}"
            findings = self.results.findings(self.level)
            tables.append(Table("side_by_side", "Side by side", findings, note))
        return tables

    def charts(self) -> list[Chart]:
        solution, level = self.solution, self.level
        charts = [
            Chart("graph", "The pathways", self.diagram()),
            Chart("evidence", "The evidence for each edge", evidence_figure(solution, level)),
        ]
        if sets := self.sets:
            charts.insert(1, Chart("sets", SETS_TITLE, sets.figure()))
        if (solution.classes != "neither").any():  # otherwise these two would show nothing
            charts.append(Chart("classes", "α against β", classes_figure(solution)))
            surface = with_cursor(self.fit.surface.plot(), *solution.cell[::-1])
            charts.append(Chart("surface", "The surface", surface))
        if len(self.results.fits) > 1:
            charts.append(Chart("side_by_side", "Side by side", self.results.plot(level=level)))
        return charts

    def code(self) -> str:
        recipe, frames, everything = self.asked, self.columns.frames, list(self.table.columns)
        given = [role for role in _ROLES if frames[role].shape[1]]
        roles = [code.columns("table", everything, list(frames[role])) for role in given]
        options = code.single_columns(self.table, self.columns, *_BY_ROW) | search_options(recipe)
        budgets = {name: getattr(self.fit, name) for name in _BUDGETS}
        shown = [
            call("results = ps.mediation_by", *roles, **options),
            f"surface = results.fits[{self.which}].surface",
            call("fit = surface.fit", **budgets, time_limit=recipe.tuning["seconds"]),
            f"print(fit.overall(seed={recipe.seed}).to_string())",
            f"print(fit.findings({self.level!r}, seed={recipe.seed}).to_string())",
            f"estimates = fit.effects(seed={recipe.seed})",
            "print(estimates.to_string())",
        ]
        if self.sets:
            shown.append(f"print(fit.pathway_sets({self.level!r}).to_string())")
        if self.split_tests is not None:
            shown.append(f'print(fit.tests(seed={recipe.seed}, method="split").to_string())')
        return code.script(
            recipe, code.intake_lines(self.table, self.columns), shown, self._stability_lines()
        )

    def _predict(self, table: pd.DataFrame) -> pd.DataFrame:
        fit, study, frames = self.fit, self.solution.study, self.columns.frames
        exposures = [n for n in frames["exposures"] if n in study.exposures or n in study.levels]
        free = [n for n in frames["covariates"] if n in study.covariate_names or n in study.levels]
        mediators = [fit.mediators[j] for j in np.flatnonzero(fit.beta.any(axis=0))]
        if study.composition and mediators:
            mediators.append(study.composition.reference)
        needs = {name: study.levels.get(name) for name in [*exposures, *mediators, *free]}
        what = "predicted normal score of" if study.raw else "predicted"
        if study.family.has_classes:
            what = "predicted chance of"
        elif study.family.has_times:
            what = "hazard ratio to the average row, of"

        def predict(rows: pd.DataFrame) -> pd.DataFrame:
            outcomes = fit.predict(rows[exposures], rows[mediators], rows[free], centred=True)
            return outcomes.add_prefix(f"{what} ")

        return predictions(table, needs, {*mediators, *free} if study.is_imputed else (), predict)

    def _resample(self, recipe: Recipe, progress: Progress | None) -> Stability:
        pathways, title = self.fit.pathways, recipe.question.stability_title
        shares = self.fit.stability(recipe.stability, seed=recipe.seed, progress=progress)
        found = dict(zip(shares["mediator"], shares["share"], strict=True))
        found |= {name: 0.0 for name in pathways if name not in found}
        shown = pd.DataFrame({"mediator": list(found), "share": list(found.values())})
        shown["in_fit"] = shown["mediator"].isin(pathways)
        rows = resampling_unit(self.solution.study.clusters)
        note = (
            f"Each of {recipe.stability:,} resamples draws {rows} with replacement, and is "
            f"searched at these budgets. {NOT_P} Mediators that are never a pathway are not listed."
        )
        drawn = f"{count(recipe.stability, 'bootstrap resample')} of {rows} (seed {recipe.seed})"
        wording = drawn, "the limits", "a heuristic search made each mediator a pathway"
        if not found:
            return Stability(recipe, shares, "No resample has a pathway.", note, wording, ())
        charts = (Chart("stability", title, frequencies_figure(shown, "mediator")),)
        sentence = frequencies_sentence(shown, "pathway")
        return Stability(recipe, shares, sentence, note, wording, charts)

    def _methods(self) -> Methods:
        recipe = self.asked
        response, events, more = self.solution.study.response, "", []
        if response is not None and response.status is not None:
            status = recipe.roles["status"]
            events = survival_events(response.status, status, self.columns.events, response.ties)
        robust = recipe.options["robust"]
        methods = mediation_methods(self.solution, recipe.seed, self.level, FOLDS, robust, events)
        if len(recipe.roles["exposures"]) > 1 and recipe.options["each_exposure"]:
            more.append("Each exposure was analysed on its own, unadjusted for the others.")
        if strata := recipe.roles["strata"]:
            more.append(
                f"The analysis was run on all rows and within each level of {quote(strata[0])}; "
                f"this describes {quote(self.results.labels[self.which])}."
            )
            more += self.results.notices
        if self.split_tests is not None:
            rows = resampling_unit(self.solution.study.clusters)
            more.append(
                f"As a further check, a random half of {rows} nominated mediators "
                "and the other half tested both edges of each. The larger of the two p-values was "
                "adjusted by the Benjamini–Hochberg method, at a false-discovery rate of 5%."
            )
        return methods.extended(*more)


def _hidden(effects: pd.DataFrame) -> tuple[str, ...]:
    """The columns that are only in files, since they say nothing beyond the table's note."""
    has_failures = effects["failed_resamples"].any()
    return ("inference",) if has_failures else ("inference", "failed_resamples")

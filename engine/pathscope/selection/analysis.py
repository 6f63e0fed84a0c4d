"""Group selection, from a recipe."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from pathscope.arrays import Bools, Floats, Progress, share_of
from pathscope.data.design import Design, build_design, encoding_of
from pathscope.data.effects import fitted_effects
from pathscope.data.new_rows import design_predictions
from pathscope.drawing.shares import shares_figure
from pathscope.errors import look_up
from pathscope.models.families import FAMILIES
from pathscope.recipes import code
from pathscope.recipes.code import Code, call
from pathscope.recipes.recipe import Recipe, gap_options
from pathscope.recipes.result import Result, marked, prediction_name, with_ratio
from pathscope.recipes.stability import NOT_P, Stability
from pathscope.report.document import Chart, Methods, Table
from pathscope.report.stability import choices_sentence, halves, lenience_sentence, resampled
from pathscope.selection.fit import group_path
from pathscope.selection.imputations import Imputed, refit_imputed
from pathscope.selection.path import GroupPath, origin_of
from pathscope.selection.performance import Performance
from pathscope.selection.show import imputations
from pathscope.selection.show.classes import calibration_figure, roc_figure
from pathscope.selection.show.comparison import kept_groups_figure, scores_figure
from pathscope.selection.show.effects import effects_figure
from pathscope.selection.show.imputations import AcrossImputations
from pathscope.selection.show.methods import selection_methods
from pathscope.selection.show.path import group_colours
from pathscope.selection.show.words import (
    ESTIMATES_NOTE,
    SUPPORT_NOTE,
    estimates_table,
    model_sentence,
    support_notices,
)
from pathscope.selection.solver.methods import METHODS, gamma_grid
from pathscope.selection.sweeps import (
    GammaSurface,
    MethodComparison,
)
from pathscope.selection.tuning import GroupFit, performance_at

_SWEEPS: dict[str, Any] = {"compare": MethodComparison, "surface": GammaSurface}


def run(recipe: Recipe, table: pd.DataFrame, progress: Progress | None) -> "SelectionResult":
    design = build_design(
        table, **recipe.roles, kinds=recipe.data.kinds, **gap_options(recipe.missing)
    )
    rivals, method = variants(recipe), METHODS[recipe.options["method"]]
    steps = [(i / len(rivals), (i + 1) / len(rivals)) for i in range(len(rivals))]
    fitting = 0.5 if recipe.tuning["imputations"] else 1.0
    progress, later = share_of(progress, 0, fitting), share_of(progress, fitting, 1)
    fits = tuple(
        _tuned(rival, design, share_of(progress, *step))
        for rival, step in zip(rivals, steps, strict=True)
    )
    gamma = method.gamma and recipe.options["gammas"].get(method.name, method.gamma.default)
    own = [fit for fit in fits if (fit.path.method, fit.path.gamma) == (method.name, gamma)]
    fit = own[0] if own else _tuned(recipe, design, progress)
    sweep = _SWEEPS[recipe.view](fits) if fits else None
    [index] = recipe.positions({"lambda": fit.path.lambdas}, [fit.index])
    imputed = imputed_for(recipe, fit.path, later)
    return SelectionResult(recipe, table, design, fit.path, fit, index, sweep, imputed)


def imputed_for(recipe: Recipe, path: GroupPath, progress: Progress | None) -> Imputed | None:
    if not (draws := recipe.tuning["imputations"]):
        return None
    return refit_imputed(path, origin_of(path), draws, recipe.seed, progress)


def variants(recipe: Recipe) -> list[Recipe]:
    """The recipe at each method or gamma that its view sets side by side."""
    options, changes = recipe.options, list[dict[str, Any]]()
    if recipe.view == "compare":
        family = look_up("family", options["family"], FAMILIES)
        changes = [{"method": m.name} for m in METHODS.values() if m.supports(family)]
    elif recipe.view == "surface":
        method = options["method"]
        changes = [{"gammas": {method: gamma}} for gamma in gamma_grid(method)]
    return [replace(recipe, options=options | change) for change in changes]


def fit_path_of(recipe: Recipe, design: Design, progress: Progress | None) -> GroupPath:
    rows: dict[str, Any] = {"weights": design.weights, "clusters": design.clusters}
    options = path_options(recipe) | rows
    path = group_path(design.X, design.y, design.groups, progress=progress, **options)
    return path.between_knots() if recipe.tuning["criterion"] == "cv" else path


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
    def sentence(self) -> str:
        return model_sentence(self.design, self.path, self.fit, self.index)

    @property
    def notices(self) -> list[str]:
        support = support_notices(self.design, self.path, self.fit)
        return [*self.design.notices, *(self.fit or self.path).notices, *support]

    @property
    def converged(self) -> bool:
        return bool(self.path.converged[self.index])

    @property
    def causes(self) -> dict[str, Bools]:
        return dict(encoding_of(self.design).causes)

    @property
    def for_classes(self) -> Performance | None:
        """The held-out predictions, if they are of two classes."""
        has_classes = FAMILIES[self.path.family].has_classes
        return performance_at(self.fit, self.index) if has_classes else None

    @cached_property
    def across_imputations(self) -> AcrossImputations | None:
        if self.imputed is None or not self.imputed.fitted[self.index]:
            return None
        return AcrossImputations.at(self.imputed, self.index)

    def tables(self) -> list[Table]:
        path, fit = self.path, self.fit
        terms = with_ratio(estimates_table(self.design, path, self.index), FAMILIES[path.family])
        ranking = tuple(terms.index.argsort().argsort().tolist())
        terms = terms.sort_index(ignore_index=True)
        note = f"{ESTIMATES_NOTE} Terms that are not listed are 0. {SUPPORT_NOTE}"
        points: dict[str, Any] = {"lambda": path.lambdas, "n_selected": path.n_selected}
        points["expected_false"] = path.expected_false
        points |= {"df": path.df, "deviance": path.deviance, "converged": path.converged}
        if fit is not None:
            points["score"] = fit.scores
            if fit.standard_errors is not None:
                points["standard_error"] = fit.standard_errors
        about = "" if fit is None else f"The score is: {fit.score_label}."
        tables = [
            Table("estimates", "Estimates", terms, note, ranking=ranking),
            Table("tuning", "Along the path", pd.DataFrame(points), about),
        ]
        if performance := self.for_classes:
            title = "Held-out rows, by their predicted chance"
            tables.append(Table("calibration", title, performance.calibration()))
        if across := self.across_imputations:
            note = " ".join([across.sentence, *across.notices, imputations.NOTE])
            tables.append(Table("imputations", imputations.TITLE, across.shares, note))
        if self.sweep is not None:
            title = "Methods compared" if self.asked.view == "compare" else "The λ–γ surface"
            tables.append(Table(self.asked.view, title, self.sweep.to_frame(), about))
        return tables

    def charts(self) -> list[Chart]:
        at = self.cursor["lambda"]
        charts = [Chart("path", "The path", marked(self.path.plot(), at))]
        if self.fit is not None:
            charts.append(Chart("tuning", "Tuning", marked(self.fit.plot(), at)))
        if performance := self.for_classes:
            charts.append(Chart("roc", "Held-out ranking", roc_figure(performance)))
            charts.append(Chart("calibration", "Held-out chances", calibration_figure(performance)))
        if across := self.across_imputations:
            charts.append(Chart("imputations", imputations.TITLE, across.figure))
        if effects := fitted_effects(self.design, self.estimates, 8)[0]:
            scale = FAMILIES[self.path.family].scale(self.design.response, self.design.event)
            figure = effects_figure(effects, group_colours(self.path), scale)
            charts.append(Chart("effects", "The strongest fitted effects", figure))
        if isinstance(self.sweep, MethodComparison):
            charts.append(Chart("kept", "What each method keeps", kept_groups_figure(self.sweep)))
            charts.append(Chart("scores", "Each method's score", scores_figure(self.sweep)))
        elif self.sweep is not None:
            charts.append(Chart("surface", "The λ–γ surface", self.sweep.plot()))
        return charts

    def code(self) -> str:
        recipe, roles = self.asked, self.asked.changed("roles")
        roles["predictors"] = code.names("table", list(self.table.columns), roles["predictors"])
        roles |= {"kinds": recipe.data.kinds} | code.gap_arguments(recipe)
        data = [Code(f"design.{part}") for part in ("X", "y", "groups")]
        rows = {r: Code(f"design.{r}") for r in ("weights", "clusters") if recipe.roles[r]}
        lines: list[str] = [
            call("design = ps.build_design", Code("table"), **roles),
            call("path = ps.group_path", *data, **rows, **path_options(recipe)),
        ]
        if METHODS[self.path.method].exact and recipe.tuning["criterion"] == "cv":
            lines.append("path = path.between_knots()")
        if self.fit is not None:
            lines.append(call("fit = path.select", **tuning_options(recipe)))
        shown = ["estimates = fit.to_frame()"]
        if not self.is_tuned:
            shown = [
                "points = path.to_frame()",
                f'estimates = points[points["lambda"] == path.lambdas[{self.index}]]',
            ]
        shown.append('print(estimates[estimates["estimate"] != 0].to_string())')
        shown.append('print("Supported:", path.supported())')
        if self.imputed is not None:
            draws = {"imputations": self.imputed.imputations, "seed": recipe.seed}
            shown.append(call("imputed = path.across_imputations", self.index, **draws))
            shown.append("print(imputed)")
        sweep: list[str] = []
        if options := _sweep_options(recipe):
            name = "compare_methods" if recipe.view == "compare" else "gamma_surface"
            sweep = [call(f"sweep = ps.{name}", *data, **rows, **options)]
            sweep.append("print(sweep.to_frame())")
        point = ("fit",) if self.is_tuned else ("path", self.index)
        return code.script(recipe, lines, shown, self._stability_lines(*point), sweep)

    def predict(self, table: pd.DataFrame) -> pd.DataFrame:
        name = prediction_name(self.design.response, self.design.event)

        def predict(X: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
            return pd.DataFrame({name: self.path.predict(X, self.index)})

        return design_predictions(self.design, self.estimates != 0, table, predict)

    def _resample(self, recipe: Recipe, progress: Progress | None) -> Stability:
        path, title = self.path, recipe.question.stability_title
        shares = path.stability(self.index, recipe.stability, seed=recipe.seed, progress=progress)
        within = ["class"] if FAMILIES[path.family].has_classes else []
        halved = resampled(origin_of(path).problem.clusters)
        drawn = halves(recipe.stability, recipe.seed, within, halved)
        noun = "penalized group" if path.unpenalized else "group"
        note = (
            f"Each of {recipe.stability:,} resamples is a random half of {halved}, fitted at this "
            "penalty. Halves are noisier than the whole, so at a small penalty even useless groups "
            f"are often chosen. {NOT_P}"
        )
        if path.unpenalized:
            note += " Groups that are always kept are not listed."
        sentence = choices_sentence(shares, noun) + lenience_sentence(shares)
        wording = drawn, "λ (the penalty on the mean loss)", "each group was selected"
        chart = Chart("stability", title, shares_figure(shares, "group", group_colours(path)))
        return Stability(recipe, shares, sentence, note, wording, (chart,))

    def _methods(self) -> Methods:
        methods = selection_methods(self.design, self.path, self.fit, self.index, self.asked.seed)
        if self.imputed is not None:
            check = imputations.imputations_methods(self.imputed.imputations, self.asked.seed)
            methods = methods.extended(check)
        if self.sweep is None:
            return methods
        what = "methods" if isinstance(self.sweep, MethodComparison) else "values of γ"
        more = f"In all, {len(self.sweep.fits)} {what} were tuned in the same way and compared."
        return methods.extended(more)


def tuning_options(recipe: Recipe) -> dict[str, Any]:
    if (criterion := recipe.tuning["criterion"]) != "cv":
        return {"criterion": criterion}
    given = {name: v for name, v in recipe.changed("tuning").items() if name != "imputations"}
    return {"criterion": criterion, **given, "seed": recipe.seed}


def path_options(recipe: Recipe) -> dict[str, Any]:
    options = {"method": recipe.options["method"], **recipe.changed("options")}
    method = METHODS[options["method"]]
    options["gamma"] = options.pop("gammas", {}).get(method.name)
    options["ridge"] = options.get("ridge") if method.takes_ridge else None
    return options | {"impute": recipe.missing["impute"]}


def _sweep_options(recipe: Recipe) -> dict[str, Any]:
    """Empty in the view of a single path."""
    options = path_options(recipe) | tuning_options(recipe)
    del options["gamma"]
    if recipe.view == "compare":
        del options["method"]
        return options | {name: recipe.options[name] for name in ("gammas", "ridge")}
    del options["ridge"]
    return options if recipe.view == "surface" else {}

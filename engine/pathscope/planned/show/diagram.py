"""A planned model as a path diagram."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from pathscope.drawing import diagram
from pathscope.drawing.diagram import Arrow, Box, Diagram, Estimate
from pathscope.errors import listing
from pathscope.planned.coefficients import coefficients_table, exposure_steps, recentred
from pathscope.planned.effects import ENDS, ratio_columns
from pathscope.planned.show.words import change_words, moderator_words
from pathscope.planned.solution import PlannedSolution
from pathscope.planned.solver.model import PathModel

NOTE = "Coefficients with 95% intervals; dashed where the interval holds 0."


def diagram_figure(
    solution: PlannedSolution,
    effects: pd.DataFrame,
    at: float | None,
    robust: bool,
    labels: Mapping[str, str],
    black_and_white: bool,
) -> Figure:
    """Draw the coefficients, with the `effects` that hold where the moderator is `at`."""
    model, study = solution.model, solution.study
    labels = {**study.labels, **labels}
    coefficients = coefficients_table(recentred(solution.systems, at), robust, 0.95)
    arrows = _arrows(model, coefficients, _direct_per_unit(model, effects), labels)

    def box(name: str, level: int = -1) -> Box:
        levels = study.levels.get(name)
        return Box(labels.get(name, name), f"{levels[level]} against {levels[0]}" if levels else "")

    exposures = [box(solution.exposure, k + 1) for k in range(len(model.exposures))]
    moderator = next(map(box, study.roles.get("moderator", ())), None)
    mediators, outcomes = list(map(box, solution.mediators)), [box(solution.outcome)]
    notes = [*_effect_lines(solution, effects, at), _note(solution, arrows, labels)]
    shown = Diagram(exposures, mediators, outcomes, arrows, notes, moderator)
    return diagram.diagram_figure(shown, black_and_white)


def _arrows(
    model: PathModel, coefficients: pd.DataFrame, direct: list[Estimate], labels: Mapping[str, str]
) -> list[Arrow]:
    """An arrow that is just a `direct` effect takes its interval, so that there is only one."""
    names, arrows = [labels.get(name, name) for name in model.names], []
    estimates = (Estimate(r.estimate, r.lower, r.upper) for r in coefficients.itertuples())
    for place, equation in enumerate(model.equations):
        found = {term: next(estimates) for term in equation.terms}
        is_outcome = equation is model.outcome
        for cause in (c for c in (*model.exposures, *model.mediators) if (c,) in found):
            if cause in model.exposures:
                kind, source = "direct" if is_outcome else "a", model.exposures.index(cause)
            else:
                kind, source = "b" if is_outcome else "d", model.mediators.index(cause)
            partners = {term[1]: term for term in found if term == (cause, model.moderator)}
            partners |= {x: (x, cause) for x in model.exposures if (x, cause) in found}
            products = tuple((names[by], found[term]) for by, term in partners.items())
            target, is_moderated = 0 if is_outcome else place, model.moderator in partners
            estimate = found[cause,]
            if kind == "direct" and np.isclose(direct[source].value, estimate.value, 1e-6, 0):
                estimate = direct[source]
            arrows.append(Arrow(kind, source, target, estimate, products, is_moderated))
    return arrows


def _direct_per_unit(model: PathModel, effects: pd.DataFrame) -> list[Estimate]:
    """Each direct effect per unit of the exposure, on the scale of the outcome's equation."""
    family, rows = model.outcome.family, effects[effects["effect"] == "direct"]
    values = rows[list(ENDS)].to_numpy()
    if family.has_classes:
        with np.errstate(divide="ignore"):
            values = np.log(rows[list(ratio_columns(family))].to_numpy())
    return [Estimate(v, *sorted(ends)) for v, *ends in values / exposure_steps(model)[:, None]]


def _effect_lines(solution: PlannedSolution, effects: pd.DataFrame, at: float | None) -> list[str]:
    lines, family = [], solution.model.outcome.family
    where = "" if at is None else f", where {moderator_words(solution, at)}"
    scale = ", as risk differences" if family.has_classes else ""
    for place, (_, own) in enumerate(effects.groupby("exposure", sort=False)):
        found = {
            row.effect: Estimate(row.estimate, row.lower, row.upper) for row in own.itertuples()
        }
        lines += [
            f"For {change_words(solution, place)}{where}{scale}:",
            f"indirect effect {found['total indirect']}, direct {found['direct']}, total "
            f"{found['total']}.",
        ]
    return lines


def _note(solution: PlannedSolution, arrows: list[Arrow], labels: Mapping[str, str]) -> str:
    study, note = solution.study, NOTE
    if covariates := study.roles.get("covariates"):
        some = " in some equations" if len(set(map(tuple, study.adjusted.values()))) > 1 else ""
        note += f" Adjusted for {listing((labels.get(n, n) for n in covariates), 12)}{some}."
    if any(family.has_classes for family in study.families.values()):
        note += " Arrows into a box with two classes are log odds ratios."
    if any(family.has_times for family in study.families.values()):
        note += " Arrows into the outcome are log hazard ratios."
    if any(arrow.products for arrow in arrows):
        note += " × gives an arrow's change per unit of that column, or for that class."
    if solution.model.has_interaction:
        note += " The exposure and the mediators are at their means, or their first class."
    return note

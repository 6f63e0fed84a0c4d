"""The pathways that a search confirms or selects, as a path diagram."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from pathscope.drawing.diagram import Arrow, Box, Diagram, Estimate, diagram_figure
from pathscope.drawing.numbers import p_equals
from pathscope.errors import InputError, count, listing
from pathscope.pathways.findings import CONFIRMED, LEFT_OUT, SELECTED, verdicts, with_pathway
from pathscope.pathways.inference.refitted import path_model
from pathscope.pathways.show.words import exposure_words
from pathscope.pathways.solution import MediationSolution
from pathscope.planned.solver.fitting import fit_equation
from pathscope.planned.solver.model import Equation, PathModel

_MARKS = {CONFIRMED: "✓ ", LEFT_OUT: "✓† ", SELECTED: ""}
_MOST_ARROWS = 120


def pathways_figure(
    solution: MediationSolution,
    overall: pd.DataFrame,
    level: float,
    labels: Mapping[str, str] | None,
    robust: bool,
    black_and_white: bool,
    one_edge: bool = False,
    chosen: int | None = None,
) -> Figure:
    """Pathways that are confirmed or selected; with `one_edge`, also mediators with just one edge.

    A click gives a mediator's position.
    """
    study, evidence, labels = solution.study, solution.evidence, labels or {}
    found = verdicts(solution, level)
    wanted = list(dict.fromkeys([*found, *(solution.ranked_mediators() if one_edge else ())]))
    shown = wanted[: max(_MOST_ARROWS // (len(study.exposures) + len(study.outcomes)), 1)]

    def box(j: int) -> Box:
        detail = _MARKS[found[j]] + p_equals("q", evidence.q_values[j]) if j in found else ""
        name = study.mediators[j]
        is_unconfirmed = found.get(j, SELECTED) == SELECTED
        return Box(labels.get(name, name), detail, is_unconfirmed, j == chosen, j)

    note = (
        "Arrows have 95% intervals, and are dashed where those hold 0. The direct one is given all "
        "mediators; the others ignore selection."
    )
    if study.covariate_names:
        note += f" Adjusted for {listing((labels.get(n, n) for n in study.covariate_names), 12)}."
    if ratio := study.family.ratio:
        note += f" Arrows from mediators are log {ratio}s."
    if study.family.has_classes:
        note += " Effects, the direct one too, are risk differences."
    note += (
        " ✓ confirmed; a dotted box is not." if shown else " No mediator is confirmed or selected."
    )
    if LEFT_OUT in found.values():
        note += " † not in this fit."
    if hidden := len(wanted) - len(shown):
        note += f" {count(hidden, 'weaker mediator')} not drawn."
    exposures, outcomes = (
        [Box(labels.get(name, name)) for name in names]
        for names in (study.exposures, study.outcomes)
    )
    arrows = mediated_arrows(solution, found, shown, robust)
    for row in overall[overall["effect"] == "direct"].itertuples():
        ends = study.exposures.index(row.exposure), study.outcomes.index(row.outcome)
        arrows.append(Arrow("direct", *ends, Estimate(row.estimate, row.lower, row.upper)))
    notes = [*_effect_lines(solution, overall), note]
    return diagram_figure(
        Diagram(exposures, list(map(box, shown)), outcomes, arrows, notes), black_and_white
    )


def _effect_lines(solution: MediationSolution, overall: pd.DataFrame) -> list[str]:
    """The overall effects, if there is one exposure and one outcome: more would crowd it."""
    if len(overall) > 3:
        return []
    total, _, indirect = (Estimate(r.estimate, r.lower, r.upper) for r in overall.itertuples())
    return [
        f"For {exposure_words(solution, 0)}:",
        f"indirect effect through all mediators {indirect}, total {total}.",
    ]


def mediated_arrows(
    solution: MediationSolution, found: dict[int, str], shown: Sequence[int], robust: bool
) -> list[Arrow]:
    """Arrows to and from the `shown` mediators. A pathway outside the fit is added to it alone."""
    study, edges, arrows = solution.study, solution.edges, []
    model, outcome_equations = path_model(study, shown), {}
    for place, j in enumerate(shown):
        first, members = with_pathway(edges, j) if j in found else edges
        if j in first:
            estimates = _estimates(model, model.equations[place], solution.alpha[j], robust)
            arrows += [Arrow("a", i, place, estimate) for i, estimate in enumerate(estimates)]
        for k in range(len(study.outcomes) if j in members else 0):
            if (members, k) not in outcome_equations:
                own, known = path_model(study, members, k), solution.beta[k, list(members)]
                outcome_equations[members, k] = _estimates(own, own.outcome, known, robust)
            arrows.append(Arrow("b", place, k, outcome_equations[members, k][members.index(j)]))
    return arrows


def _estimates(
    model: PathModel, equation: Equation, known: np.ndarray, robust: bool
) -> list[Estimate]:
    """The last terms' intervals; or just their `known` values, if the equation has no fit."""
    try:
        found = fit_equation(model, equation).coefficients(model.clusters, robust)
    except InputError:
        return [Estimate(float(value), np.nan, np.nan) for value in known]
    return list(map(Estimate, found.estimates, *found.interval(0.95)))[-len(known) :]

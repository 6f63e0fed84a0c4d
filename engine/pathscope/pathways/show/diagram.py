"""The pathways that a search confirms or selects, as a path diagram."""

from collections.abc import Mapping, Sequence

import numpy as np
from plotly.graph_objects import Figure
from scipy.special import stdtrit

from pathscope.drawing.diagram import Arrow, Box, Diagram, Estimate, diagram_figure
from pathscope.drawing.numbers import number
from pathscope.errors import InputError, count
from pathscope.pathways.findings import CONFIRMED, LEFT_OUT, SELECTED, verdicts, widened
from pathscope.pathways.fit import MediationFit, edges_of, evidence_of, model_of
from pathscope.pathways.inference.refitted import path_model
from pathscope.pathways.show.graph import ranked_mediators
from pathscope.planned.solver.errors import errors_of
from pathscope.planned.solver.fitting import Fitter
from pathscope.planned.solver.model import Equation, PathModel

_MARKS = {CONFIRMED: "✓ ", LEFT_OUT: "✓† ", SELECTED: ""}
_MOST_ARROWS = 120


def pathways_figure(
    fit: MediationFit,
    *,
    level: float = 0.05,
    one_edge: bool = False,
    chosen: int | None = None,
    labels: Mapping[str, str] | None = None,
    black_and_white: bool = False,
) -> Figure:
    """Pathways that are confirmed or selected; with `one_edge`, also mediators with just one edge.

    A click gives a mediator's position.
    """
    evidence, labels = evidence_of(fit), labels or {}
    found = verdicts(evidence, edges_of(fit), level)
    wanted = list(dict.fromkeys([*found, *(ranked_mediators(fit) if one_edge else ())]))
    shown = wanted[: max(_MOST_ARROWS // (len(fit.exposures) + len(fit.outcomes)), 1)]

    def box(j: int) -> Box:
        detail = f"{_MARKS[found[j]]}q = {number(evidence.q_values[j], 2)}" if j in found else ""
        name = fit.mediators[j]
        return Box(
            labels.get(name, name), detail, found.get(j, SELECTED) == SELECTED, j == chosen, j
        )

    note = (
        "Coefficients with 95% intervals that ignore selection; dashed where the interval holds 0."
    )
    if ratio := evidence.rows.study.family.ratio:
        note += f" Arrows into the outcome are log {ratio}s."
    note += " The direct arrow is what the selected mediators leave."
    note += (
        " ✓ confirmed; a dotted box is not." if shown else " No mediator is confirmed or selected."
    )
    if LEFT_OUT in found.values():
        note += " † not in this fit."
    if hidden := len(wanted) - len(shown):
        note += f" {count(hidden, 'weaker mediator')} not drawn."
    exposures, outcomes = (
        [Box(labels.get(name, name)) for name in names] for names in (fit.exposures, fit.outcomes)
    )
    diagram = Diagram(exposures, list(map(box, shown)), outcomes, _arrows(fit, found, shown), note)
    return diagram_figure(diagram, black_and_white)


def _arrows(fit: MediationFit, found: dict[int, str], shown: Sequence[int]) -> list[Arrow]:
    """Confirmed pathways that the fit leaves out have the edges that they would have."""
    study, edges, q = model_of(fit).residuals.study, edges_of(fit), len(fit.exposures)
    wider, model, arrows = widened(edges, found), path_model(study, shown), []
    for place, j in enumerate(shown):
        if j in wider[0]:
            estimates = _estimates(model, model.equations[place], fit.alpha[j])
            arrows += [Arrow("a", i, place, estimate) for i, estimate in enumerate(estimates)]
    for k in range(len(fit.outcomes)):
        slopes: dict[int, Estimate] = {}
        for members in dict.fromkeys((wider[1], edges[1])):  # the fit's own come last, and win
            model, known = (
                path_model(study, members, k),
                np.r_[fit.gamma[k], fit.beta[k, list(members)]],
            )
            estimates = _estimates(model, model.outcome, known)
            slopes |= dict(zip(members, estimates[q:], strict=True))
        arrows += [Arrow("direct", i, k, estimate) for i, estimate in enumerate(estimates[:q])]
        arrows += [Arrow("b", place, k, slopes[j]) for place, j in enumerate(shown) if j in slopes]
    return arrows


def _estimates(model: PathModel, equation: Equation, known: np.ndarray) -> list[Estimate]:
    """The `known` values without intervals, if the equation has too many terms for any."""
    try:
        fitter = Fitter(model, equation)
    except InputError:
        return [Estimate(float(value), np.nan, np.nan) for value in known]
    errors, coef = errors_of(fitter, model.clusters, False), fitter.whole.coef[0]
    reach = stdtrit(errors.df, 0.975) * errors.standard_errors
    return list(map(Estimate, coef, coef - reach, coef + reach))[equation.n_free :]

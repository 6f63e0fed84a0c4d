"""A planned model as a path diagram."""

from collections.abc import Mapping

import pandas as pd
from plotly.graph_objects import Figure

from pathscope.drawing import diagram
from pathscope.drawing.diagram import Arrow, Box, Diagram, Estimate
from pathscope.planned.fit import PlannedMediation, model_of, study_of

NOTE = "Coefficients with 95% intervals; dashed where the interval holds 0."


def diagram_figure(
    fit: PlannedMediation,
    coefficients: pd.DataFrame,
    labels: Mapping[str, str],
    black_and_white: bool,
) -> Figure:
    model, study, arrows = model_of(fit), study_of(fit), []
    rows = coefficients.itertuples()  # in the order of the equations and their terms
    for place, equation in enumerate(model.equations):
        found = {
            term: Estimate(r.estimate, r.lower, r.upper)
            for term, r in zip(equation.terms, rows, strict=False)
        }
        is_outcome = equation is model.outcome
        for cause in (c for c in (*model.exposures, *model.mediators) if (c,) in found):
            is_exposure = cause in model.exposures
            partners = {
                term[1]: term for term in found if term[1:] and term == (cause, model.moderator)
            }
            partners |= {x: (x, cause) for x in model.exposures if (x, cause) in found}
            kind = ("direct" if is_outcome else "a") if is_exposure else "b" if is_outcome else "d"
            source = (model.exposures if is_exposure else model.mediators).index(cause)
            products = tuple((model.names[by], found[term]) for by, term in partners.items())
            target, is_moderated = 0 if is_outcome else place, model.moderator in partners
            arrows.append(Arrow(kind, source, target, found[cause,], products, is_moderated))

    def box(name: str, level: int = -1) -> Box:
        levels = study.levels.get(name)
        return Box(labels.get(name, name), f"{levels[level]} against {levels[0]}" if levels else "")

    exposures = [box(fit.exposure, k + 1) for k in range(len(model.exposures))]
    moderator = next(map(box, study.roles.get("moderator", ())), None)
    shown = Diagram(
        exposures,
        list(map(box, fit.mediators)),
        [box(fit.outcome)],
        arrows,
        _note(fit, arrows),
        moderator,
    )
    return diagram.diagram_figure(shown, black_and_white)


def _note(fit: PlannedMediation, arrows: list[Arrow]) -> str:
    families, note = study_of(fit).families.values(), NOTE
    if any(family.has_classes for family in families):
        note += " Arrows into a box with two classes are log odds ratios."
    if any(family.has_times for family in families):
        note += " Arrows into the outcome are log hazard ratios."
    if any(arrow.products for arrow in arrows):
        note += (
            " An arrow with × is at that column's mean, or at the first of its two values, and "
            "changes by so much per unit."
        )
    return note

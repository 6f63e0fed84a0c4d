"""A fusion fit as a sentence and as tables, and the names of its parameters."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pathscope.arrays import Floats
from pathscope.data.clusters import rows_in_clusters
from pathscope.data.design import Design
from pathscope.drawing.numbers import distinct_numbers, number, percent
from pathscope.errors import count, quote
from pathscope.fusion.problem import FusionProblem
from pathscope.homogeneity.options import METHOD_LABELS
from pathscope.homogeneity.results import FusionFit


@dataclass(frozen=True)
class Parameter:
    name: str
    symbol: str
    help: str

    @property
    def label(self) -> str:
        return f"{self.name} ({self.symbol})"


PARAMETERS = {
    "lambda1": Parameter(
        "Penalty", "λ₁", "Drag right for a smaller penalty and more groups, or click a chart."
    ),
    "lambda2": Parameter(
        "Reach",
        "λ₂",
        "Effects further apart than this are left alone. Drag right to pull more pairs together.",
    ),
    "lambda0": Parameter(
        "Starting penalty",
        "λ₀",
        "The fit at this penalty decides which pairs are out of reach. "
        "Drag right to start from fewer groups.",
    ),
    "delta": Parameter(
        "Segment gap",
        "δ",
        "The first estimates are cut into segments at gaps wider than this. "
        "Drag right to trust their order less. At 0 this is basic CARDS.",
    ),
    "ratio": Parameter(
        "Pull within",
        "λ₂/λ₁",
        "The penalty on pairs inside a segment, as a share of that between segments.",
    ),
}


def grid_labels(values: Floats) -> list[str]:
    return [label.replace("inf", "∞") for label in distinct_numbers(values, 3)]


def groups_in_all(n_groups: int, problem: FusionProblem) -> str:
    """“3 groups”; for a panel, whose figures draw one predictor, “over all 2 predictors” too."""
    predictors = len(problem.panel.predictors) if problem.panel else 1
    return count(n_groups, "group") + (
        f" over all {predictors} predictors" if predictors > 1 else ""
    )


def fusion_sentence(fit: FusionFit, response: str) -> str:
    problem = fit._problem
    noun = "slope" if problem.panel else "predictor"
    what = count(len(fit._estimated), noun)
    method = METHOD_LABELS[fit.method]
    method = method if method.isupper() else method[0].lower() + method[1:]
    at, groups = number(fit.parameters["lambda1"]), groups_in_all(fit.n_groups, problem)
    sentence = f"At λ₁ = {at}, {method} puts {what} in {groups}"
    zeros = len(fit.coef) - len(fit._estimated)
    sentence += f", and {zeros:,} at zero." if zeros else "."
    if not fit.n_groups:
        sentence = f"At λ₁ = {at}, {method} selects none of the {zeros:,} {noun}s."
    sizes = np.bincount(fit.labels[fit._estimated])
    if len(sizes) and sizes.max() > 1:
        if not problem.panel and (sizes == sizes.max()).sum() == 1:
            shared = number(fit.shared[fit.labels == sizes.argmax()][0])
            sentence += f" The largest has {sizes.max():,}, fitted with one effect of {shared}."
        sentence += (
            " Effects in one group are not distinguishable at this penalty, which does not show "
            "that they are equal."
        )
    given, y, family = problem.given, problem.given.y, problem.family
    null = family.unit_deviance(y, np.full(len(y), family.link(y.mean()))).sum()
    if np.ptp(y) > 0:
        X, covariates = given.columns["X"].values, given.columns["covariates"].values
        eta = fit._linear_predictor(X, covariates, problem.panel.unit_of if problem.panel else None)
        explained = max(1 - family.unit_deviance(y, eta).sum() / null, 0.0)
        subject = "The model"
        if problem.covariate_names:
            subject = (
                "With the units' own intercepts, the model"
                if problem.panel
                else "With the covariates, the model"
            )
        sentence += (
            f" {subject} explains {percent(explained)} of the "
            f"{family.explains} in {quote(response)} "
            f"in the {rows_in_clusters(len(y), given.clusters)} that it was fitted to."
        )
    return sentence


def groups_table(fit: FusionFit) -> pd.DataFrame:
    """The groups as the page shows them: largest effect first, in a panel within each predictor."""
    groups = fit.groups()[::-1]
    if "predictor" in groups:
        groups = pd.concat([part for _, part in groups.groupby("predictor", sort=False)][::-1])
    names = {
        "predictor": "Predictor",
        "estimate": "Shared effect",
        "refit": "Refit",
        "conditional_se": "SE given the groups",
        "size": "Size",
        "members": "Members",
    }
    table = groups.assign(members=groups["members"].map(", ".join))
    return table[[name for name in names if name in table]].rename(columns=names)


def groups_note(fit: FusionFit, design: Design) -> str:
    problem = fit._problem
    per = "standard deviation" if problem.standardized else "unit"
    weighted = ", divided by the square root of its number of links" if problem.network else ""
    scale = problem.family.scale(design.response, design.event)
    return (
        f"An effect is the change in {scale} per {per} "
        f"of a predictor{weighted}. The refit drops the penalty and keeps the groups. Its "
        "standard error (SE) is conditional on the grouping: the data chose the groups, so "
        "the real uncertainty is larger. A refit that the data do not determine is left empty."
    )


def unfused_note(fit: FusionFit) -> str:
    if not fit._problem.has_unfused:
        return (
            "These data cannot estimate each effect on its own (too few rows, collinear columns or "
            "separate classes), so effects in one group may differ by any amount."
        )
    clustered = "" if fit._problem.sample.clusters is None else ", allowing for the clusters"
    return (
        f"Each estimate comes from the plain regression, with no grouping{clustered}. Where the "
        "intervals are wide, effects in one group may differ by about that much."
    )

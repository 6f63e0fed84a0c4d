"""The methods paragraph of L0 fusion."""

import numpy as np

from pathscope.data.design import Design
from pathscope.drawing.numbers import distinct_numbers
from pathscope.errors import count
from pathscope.fusion.grouped import estimated_in, reduced_of
from pathscope.mixtures.fit import MixtureFit
from pathscope.mixtures.solver.rules import Rules
from pathscope.mixtures.surface import searched_in
from pathscope.report import prose
from pathscope.report.document import Methods


def mixture_methods(
    design: Design, tuned: MixtureFit, fit: MixtureFit, seed: int, *, folds: int | None = None
) -> Methods:
    """`fit` is the cell reported. `folds` is the number that cross-validation was asked for."""
    searched = searched_in(fit.surface)
    whole, held_out, settings = searched.whole, searched.held_out, searched.settings
    summed = "standardized predictors" if whole.standardized else "predictors in their own units"
    split = ""
    if held_out is not None:
        whole_clusters = "" if whole.clusters is None else "in whole clusters, "
        split = (
            f"The observations were split at random ({whole_clusters}seed {settings.seed}): "
            f"{len(searched.reduced.Z):,} were used to choose the mixtures and the other "
            f"{len(held_out.y):,} to estimate their effects."
        )
    ridge = (
        f"A ridge penalty of {settings.ridge:g} times the number of observations searched, on the "
        "squared coefficients, was part of the objective."
    )
    return prose.paragraph(
        f"A linear regression of {prose.response(design)} on {count(len(fit.names), 'predictor')} "
        f"was fitted to {prose.observations(len(whole.y), whole.clusters)}"
        f"{prose.adjusted_for(fit.covariate_names, whole.intercept)}.",
        "Predictors were combined by L0 homogeneity fusion (Wang, 2020), which minimises the "
        "residual sum of squares with limits on the number of non-zero coefficients and on the "
        "number of distinct values they take. Each value is the effect of a mixture: a sum of "
        f"{summed}.",
        ridge if settings.ridge else "",
        _rules(settings.rules),
        split,
        _tuning(tuned, fit, seed, folds),
        f"It has {count(fit.n_groups, 'mixture')}, using "
        f"{count(len(estimated_in(fit)), 'predictor')}.",
        _proof(fit),
        _other_cells(tuned),
        _inference(fit),
    )


def _rules(rules: Rules) -> str:
    kinds = {
        "to share a coefficient": (rules.item_of != np.arange(len(rules.item_of))).any(),
        "to stay out of the same mixture": not all(rules.rivals.values()),
        "to have different coefficients": any(rules.rivals.values()),
    }
    parts = [f"some predictors {kind}" for kind, is_used in kinds.items() if is_used]
    return f"Constraints set by the analyst required {prose.joined(parts)}." if parts else ""


def _budgets(fit: MixtureFit) -> str:
    row, column = fit.index
    return prose.limits(mixture=fit.surface.n_groups[row], predictor=fit.surface.n_nonzero[column])


def _tuning(tuned: MixtureFit, fit: MixtureFit, seed: int, folds: int | None) -> str:
    if tuned.tuning is None:
        return f"Nothing was tuned: the fit reported was chosen by hand, at {_budgets(fit)}."
    problem = reduced_of(fit).problem
    if tuned.tuning.label.endswith("(cross-validated)"):
        how = prose.cross_validation(folds, seed, len(problem.y), None, problem.clusters)
        how += ", with a short search in each fold"
        how += prose.taking("mean squared error", tuned.tuning.rule, "predictors")
    else:
        counted = "the number of ways to form mixtures of the same sizes"
        how = "minimising " + prose.criterion(tuned.tuning.label, counted, problem.clusters)
    reported = None if fit.index == tuned.index else _budgets(fit)
    return prose.choice("the limits", how, tuned.tuning.scores, _budgets(tuned), reported)


def _proof(fit: MixtureFit) -> str:
    seed = searched_in(fit.surface).settings.seed
    found = f"The fit was sought by local search (seed {seed}) and branch and bound"
    if fit.optimal:
        return f"{found}, and was proved optimal within its limits."
    screened = f"the {count(len(fit.screened or ()), 'predictor')} that screening kept"
    if searched_in(fit.surface).proved[fit.index]:
        return (
            f"{found}. It was proved optimal only among {screened}; a better fit that uses the "
            "others has not been ruled out."
        )
    objective, bound = distinct_numbers([fit.objective, fit.screened_bound])
    return (
        f"{found}. It is the best found and was not proved optimal: its objective is {objective}, "
        f"against a lower bound of {bound}{'' if fit.screened is None else f' among {screened}'}."
    )


def _other_cells(tuned: MixtureFit) -> str:
    if tuned.tuning is None or tuned.tuning.standard_errors is not None:
        return ""
    scored = ~np.isnan(tuned.tuning.scores)
    unproved = int((scored & ~searched_in(tuned.surface).proved).sum())
    if not unproved or scored.size == 1:
        return ""
    return f"Of the fits compared in tuning, {unproved:,} had no proof."


def _inference(fit: MixtureFit) -> str:
    if not fit.n_groups:
        return ""
    refit = "Confidence intervals (95%) and p-values come from least squares on the mixtures' sums"
    if fit.covariate_names:
        refit += " and the covariates"
    if reduced_of(fit).problem.clusters is not None:
        refit += f" (with {prose.CLUSTER_ROBUST})"
    if searched_in(fit.surface).held_out is not None:
        return f"{refit} in the held-out observations, which the search and the tuning did not see."
    return (
        f"{refit}. They ignore that the same data chose the mixtures, so the intervals are too "
        "narrow and the p-values too small."
    )

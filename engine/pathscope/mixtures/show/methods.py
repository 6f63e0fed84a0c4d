"""The methods paragraph of L0 fusion."""

from collections.abc import Sequence

import numpy as np

from pathscope.arrays import Ints
from pathscope.data.design import Design
from pathscope.drawing.numbers import distinct_numbers
from pathscope.errors import count, listing
from pathscope.fusion import methods as shared
from pathscope.mixtures.results import MixtureFit
from pathscope.mixtures.solution import MixtureSolution
from pathscope.mixtures.solver.constraints import Constraints
from pathscope.mixtures.solver.instance import MOST_ITEMS
from pathscope.report import prose
from pathscope.report.document import Methods

_MOST_RULES = 6  # of each kind, that are spelled out


def mixture_methods(design: Design, tuned: MixtureFit, fit: MixtureFit, seed: int) -> Methods:
    """The paragraph for the reported `fit`, on a surface where tuning with `seed` chose `tuned`."""
    problem, given, settings = fit._problem, fit._problem.given, fit._solution.settings
    summed = "standardized predictors" if problem.standardized else "predictors in their own units"
    ridge = (
        f"A ridge penalty of {settings.ridge:g} times the number of observations searched, on the "
        "squared coefficients, was part of the objective."
    )
    two_values = "The response has two values, so this is a linear probability model."
    return prose.paragraph(
        shared.model_sentence(design, problem),
        two_values if len(np.unique(given.y)) == 2 else "",
        "Predictors were combined by L0 homogeneity fusion (Wang, 2020), which minimises the "
        "residual sum of squares with limits on the number of non-zero coefficients and on the "
        "number of distinct values they take. The predictors that share a value form a mixture: a "
        f"sum of {summed}.",
        ridge if settings.ridge else "",
        _constraints(settings.constraints, fit.names),
        _split(fit._solution),
        shared.unidentified(problem),
        _tuning(tuned, fit, seed),
        f"It has {count(fit.n_groups, 'mixture')}, using "
        f"{count(len(fit._estimated), 'predictor')}.",
        _proof(fit),
        _screening(fit),
        _other_cells(tuned),
        _inference(tuned, fit),
    )


def _constraints(constraints: Constraints, names: Sequence[str]) -> str:
    items, sizes = np.unique(constraints.item_of, return_counts=True)
    tied = [np.flatnonzero(constraints.item_of == item).tolist() for item in items[sizes > 1]]
    kinds: dict[str, Sequence[Sequence[int]]] = {
        "to be in one mixture or all left out": tied,
        "not to be in one mixture": [
            pair for pair, strict in constraints.cannot_link.items() if not strict
        ],
        "to have different coefficients": [
            pair for pair, strict in constraints.cannot_link.items() if strict
        ],
    }
    parts = []
    for kind, sets in kinds.items():
        parts += [f"{listing([names[j] for j in own], 10)} {kind}" for own in sets[:_MOST_RULES]]
        if len(sets) > _MOST_RULES:
            parts.append(f"the same of {count(len(sets) - _MOST_RULES, 'more set')}")
    return f"Constraints set by the analyst required {'; '.join(parts)}." if parts else ""


def _split(solution: MixtureSolution) -> str:
    problem, held_out = solution.problem, solution.held_out
    if held_out is None:
        return ""
    whole_clusters = "" if problem.given.clusters is None else "in whole clusters, "
    text = (
        f"The observations were split at random ({whole_clusters}seed {solution.settings.seed}): "
        f"{len(problem.sample):,} were used to choose the mixtures and the other "
        f"{len(held_out):,} to estimate their effects."
    )
    if problem.standardized:
        text += " Both parts were standardized by the means and standard deviations of the whole."
    if problem.is_imputed:
        text += " In both parts, imputation used the means of the first."
    return text


def _budgets(fit: MixtureFit) -> str:
    row, column = fit.index
    return prose.limits(mixture=fit.surface.n_groups[row], predictor=fit.surface.n_nonzero[column])


def _span(budgets: Ints, noun: str) -> str:
    first = "" if len(budgets) == 1 else f"{budgets[0]:,} to "
    return first + count(int(budgets[-1]), noun)


def _tuning(tuned: MixtureFit, fit: MixtureFit, seed: int) -> str:
    if tuned.tuning is None:
        return f"Nothing was tuned: the fit reported was chosen by hand, at {_budgets(fit)}."
    problem = fit._problem
    if tuned.tuning.label.endswith("(cross-validated)"):
        how = shared.cross_validation(problem, tuned.tuning.size, seed)
        how += ", with a short search in each fold that need not reach a proof"
        how += prose.tuning_rule("mean squared error", tuned.tuning.rule, "predictors")
    else:
        counted = "the number of ways to form mixtures of the same sizes"
        how = "minimising " + prose.criterion(tuned.tuning.label, counted, problem.sample.clusters)
    reported = None if fit.index == tuned.index else _budgets(fit)
    mixtures = _span(tuned.surface.n_groups, "mixture")
    what = f"the limits ({mixtures}; {_span(tuned.surface.n_nonzero, 'predictor')})"
    return prose.choice(what, how, tuned.tuning.scores, _budgets(tuned), reported)


def _proof(fit: MixtureFit) -> str:
    seed = fit._solution.settings.seed
    found = f"The fit was sought by local search (seed {seed}) and branch and bound"
    if fit.optimal:
        return f"{found}, and was proved optimal within its limits."
    screened = f"the {count(len(fit.screened or ()), 'predictor')} that screening kept"
    if fit._solution.proved[fit.index]:
        return (
            f"{found}. It was proved optimal only among {screened}; a better fit that uses the "
            "others has not been ruled out."
        )
    objective, bound = distinct_numbers([fit.objective, fit.screened_bound])
    return (
        f"{found}. It is the best found and was not proved optimal: its objective is {objective}, "
        f"against a lower bound of {bound}{'' if fit.screened is None else f' among {screened}'}."
    )


def _screening(fit: MixtureFit) -> str:
    if fit.screened is None or fit.optimal:
        return ""
    text = (
        "Screening kept the predictors of the best fits that local search found, and those most "
        "correlated with what the best one left unexplained."
    )
    items = fit._solution.settings.constraints.item_of[fit._problem.residualized.columns]
    if len(np.unique(items)) > MOST_ITEMS:
        text += f" Local search saw only the {MOST_ITEMS:,} most correlated with the response."
    return text


def _other_cells(tuned: MixtureFit) -> str:
    if tuned.tuning is None or tuned.tuning.standard_errors is not None:
        return ""
    scored = ~np.isnan(tuned.tuning.scores)
    unproved = int((scored & ~tuned._solution.proved).sum())
    if not unproved or scored.size == 1:
        return ""
    return f"Of the fits compared in tuning, {unproved:,} had no proof."


def _inference(tuned: MixtureFit, fit: MixtureFit) -> str:
    if not fit.n_groups:
        return ""
    solution = fit._solution
    refit = "The effects reported come from ordinary least squares on the mixtures' sums"
    if fit.covariate_names:
        refit += " and the covariates"
    if solution.settings.ridge:
        refit += ", without the ridge penalty"
    if solution.held_out is not None:
        refit += ", in the held-out observations, which the search and the tuning did not see"
    if fit.table()["p_value"].isna().all():
        return f"{refit}. That fit left no error to estimate, so it has no intervals or p-values."
    errors = "t distributions, and assume independent errors of one variance"
    if fit._problem.robust:
        errors = "t distributions and robust (HC3) standard errors"
    if fit._solution.refit_sample.clusters is not None:
        errors = prose.CLUSTER_ROBUST
    caveat = ""
    if solution.held_out is None:
        caveat = (
            "They ignore that the same data chose the mixtures, so the intervals are too narrow "
            "and the p-values too small."
        )
    elif fit.index != tuned.index:
        caveat = "They are valid only if the held-out results played no part in the choice by hand."
    intervals = f"Confidence intervals (95%) and two-sided p-values use {errors}."
    return " ".join(
        filter(None, [f"{refit}.", intervals, caveat, shared.imputation_caveat(fit._problem)])
    )

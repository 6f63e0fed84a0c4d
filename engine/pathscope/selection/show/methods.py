"""The methods paragraph of group selection."""

from collections.abc import Sequence

import numpy as np

from pathscope.arrays import Ints
from pathscope.data.design import Design
from pathscope.data.terms import Indicators, Interaction, Polynomial, Spline, Term
from pathscope.errors import count, listing, quote
from pathscope.models.sample import Sample
from pathscope.report import prose
from pathscope.report.document import Methods
from pathscope.report.prose import value
from pathscope.resampling.folds import draw_folds
from pathscope.selection.criteria import CRITERIA
from pathscope.selection.methods import METHODS
from pathscope.selection.results import GroupFit, GroupPath
from pathscope.selection.show.sets import sets_methods
from pathscope.selection.solution import GroupSolution

_DESCENT = "computed by group descent (Breheny and Huang, 2015) with Newton steps"
_METHODS = {
    "lasso": "{lasso}, " + _DESCENT,
    "mcp": "the {group}minimax concave penalty (MCP; Zhang, 2010) with γ = {gamma:g}, " + _DESCENT,
    "scad": "the {group}smoothly clipped absolute deviation penalty (SCAD; Fan and Li, 2001) with "
    "γ = {gamma:g}, " + _DESCENT,
    "lars": "{group}least angle regression ({lars}), whose path was computed exactly",
    "garrote": "the {group}nonnegative garrote (Yuan and Lin, 2006), whose path was computed "
    "exactly from {start}",
    "sparse_group": "the sparse-group lasso (Simon et al., 2013), with a share of {gamma:g} of the "
    "penalty on single columns",
    "gel": "the group exponential lasso (Breheny, 2015) with τ = {gamma:.3g}",
    "cmcp": "the composite minimax concave penalty (Breheny and Huang, 2009) with γ = {gamma:g}",
}
_ROLE_WORDS = {
    "entry": "A row was at risk only after the time in {}.",
    "strata": "Each level of {} had its own baseline hazard.",
    "offset": "The column {} was an offset.",
    "person_time": "The logarithm of {} was an offset, so that the model is of rates.",
}
_MOST_NAMED = 6


def selection_methods(
    design: Design, path: GroupPath, fit: GroupFit | None, index: int, seed: int
) -> Methods:
    """Describe the model at the point `index`. `fit` is what tuning chose, if it could."""
    index %= len(path.lambdas)
    solution, sample = path._solution, path._solution.sample
    weighted = ", with observation weights" if np.ptp(sample.weights) > 0 else ""
    chosen = " for groups that the same data selected" if solution.solver.selects else ""
    return prose.paragraph(
        f"A {sample.family.model} regression of {_response(design, path)} on "
        f"{count(len(path.names), 'column')} in {count(len(path.group_labels), 'group')} was "
        f"fitted to {prose.observations(len(sample), sample.clusters)}{weighted}"
        f"{prose.adjusted_for((), solution.problem.is_centred)}.",
        *_rows(design, sample),
        *_terms(design._encoding.terms),
        _method(solution),
        sets_methods(solution),
        _penalty(solution),
        _rescaling(path, sample),
        _tuning(path, sample, fit, index, seed),
        _size(solution, index),
        _guarantee(path, index),
        "Coefficients are in the units of the analysed data. They are penalized "
        f"estimates{chosen}, so no standard errors or p-values are given for them.",
    )


def _method(path: GroupSolution) -> str:
    if not path.solver.selects:
        return (
            "Coefficients were shrunk by ridge regression (Hoerl and Kennard, 1970), which selects "
            "nothing: the penalty was λ/2 times the weighted sum of their squares."
        )
    has_groups, start = path.problem.has_groups, "the least-squares fit"
    if path.ridge is not None:
        start = f"a ridge fit with penalty {value(path.ridge)}"
    lasso = "the group lasso (Yuan and Lin, 2006)" if has_groups else "the lasso (Tibshirani, 1996)"
    if path.alpha < 1:
        lasso = f"the elastic net (Zou and Hastie, 2005) with α = {path.alpha:g}"
        if has_groups:
            lasso += ", applied to whole groups (Yuan and Lin, 2006)"
    words = _METHODS[path.method].format(
        gamma=path.settings.gamma,
        start=start,
        lasso=lasso,
        group="group " if has_groups else "",
        lars="Yuan and Lin, 2006" if has_groups else "Efron et al., 2004",
    )
    return f"Groups were selected by {words}."


def _size(path: GroupSolution, index: int) -> str:
    if not path.solver.selects:
        return f"It has {path.df[index]:.1f} effective degrees of freedom (the hat matrix's trace)."
    offered = len(path.group_labels) - len(path.unpenalized)
    return f"It keeps {path.n_selected[index]:,} of {count(offered, 'penalized group')}."


def _response(design: Design, path: GroupPath) -> str:
    if path.classes is not None:
        return f"{quote(design.response)} ({len(path.classes)} classes)"
    return listing(design.responses, 10) if path.responses else prose.response(design)


def _rows(design: Design, sample: Sample) -> list[str]:
    """Sentences on what the likelihood takes from other columns, such as strata or an offset."""
    response, roles, sentences = sample.response, design.roles, []
    if response.status is not None:
        sentences.append(
            prose.survival_events(
                response.status, roles.get("status"), design.events, response.ties
            )
        )
    if instant := design._encoding.never_at_risk:
        sentences.append(f"The analysis left out {count(instant, 'row')} with no time at risk.")
    for role, words in _ROLE_WORDS.items():
        if role in roles:
            sentences.append(words.format(quote(roles[role])))
    if response.units is not None:
        sentences.append("Each response was divided by its standard deviation for the fit.")
    return sentences


def _terms(terms: Sequence[Term]) -> list[str]:
    sentences, curves = [], dict[str, list[str]]()
    if any(isinstance(term, Indicators) for term in terms):
        sentences.append(
            "Categorical predictors were coded as indicators against a reference level."
        )
    for term in terms:
        if isinstance(term, Polynomial):
            curves.setdefault(f"a polynomial of degree {term.degree}", []).append(term.name)
        elif isinstance(term, Spline):
            kind = "a natural cubic spline" if term.natural else "a cubic B-spline"
            size = count(len(term.column_names), "degree")
            curves.setdefault(f"{kind} with {size} of freedom", []).append(term.name)
    if curves:
        parts = [f"{kind} for {listing(names, _MOST_NAMED)}" for kind, names in curves.items()]
        sentences.append(f"Curves were modelled by {prose.joined(parts)}.")
    if pairs := [term.name for term in terms if isinstance(term, Interaction)]:
        sentences.append(
            f"Products of centred columns gave {count(len(pairs), 'interaction')} "
            f"({listing(pairs, _MOST_NAMED)})."
        )
    return sentences


def _penalty(path: GroupSolution) -> str:
    size = "its rank" if path.method == "garrote" else "the square root of its rank"
    centred = "centred and " if path.problem.is_centred else ""
    text = f"Each group was {centred}orthonormalized, and weighted by {size}"
    if METHODS[path.method].is_within:
        text = "Each column was standardized, and every group had the weight that the method sets"
    factors = [
        f"{weight:g} for {quote(label)}"
        for label, weight in zip(path.group_labels, path.problem.group_weights, strict=True)
        if weight not in (0, 1)
    ]
    if len(factors) > _MOST_NAMED:
        text += f", times a factor set by the analyst for {count(len(factors), 'group')}"
    elif factors:
        text += f", times {prose.joined(factors)}"
    if path.unpenalized:
        verb = "was" if len(path.unpenalized) == 1 else "were"
        text += f"; {listing(path.unpenalized, 10)} {verb} always in the model, unpenalized"
    if 0 < path.alpha < 1:
        text += f". A share of {1 - path.alpha:g} of the penalty was a ridge"
        if path.problem.scale_ridge and path.sample.family.has_variance:
            text += ", which was divided by the response's standard deviation"
    if path.solver.selects and (output := path.sample.family.output):
        text += f". A group was in or out for every {output} at once"
    return f"{text}."


def _rescaling(path: GroupPath, sample: Sample) -> str:
    """What a reader needs to get the same fit from the same λ and γ elsewhere."""
    v, sentences = sample.family.loss(sample.response, sample.weights).scale, []
    if path.method == "cmcp":
        sentences.append(
            "The inner and the outer penalty each had the threshold √λ, and the outer one levelled "
            "off where all of a group's columns had."
        )
    if v != 1 and (path.alpha < 1 or not METHODS[path.method].is_convex):
        sentences.append(
            f"The penalty P(t) was rescaled to P(vt)/v, with v = {value(v)} standing for the "
            "curvature of the loss."
        )
    return " ".join(sentences)


def _tuning(path: GroupPath, sample: Sample, fit: GroupFit | None, index: int, seed: int) -> str:
    here = f"λ = {value(path.lambdas[index])}"
    if fit is None:
        return f"The penalty was not tuned: the fit reported was chosen by hand, at {here}."
    if fit.folds is None:
        label = CRITERIA[fit.criterion].label
        how = "minimising " + prose.criterion(
            label, "the number of models of each size", sample.clusters
        )
    else:
        measure = sample.family.measures[str(fit.measure)].words
        rule = f"the {'largest' if fit.larger_is_better else 'smallest'} {measure}"
        if fit.rule == "1se":
            rule = f"the largest penalty within one standard error of {rule}"
        how = f"{_folds(fit.folds, sample, seed)}, taking {rule}"
    tuned = f"λ = {value(fit.lambda_)}"
    return prose.choice("the penalty", how, fit.scores, tuned, None if index == fit.index else here)


def _folds(assignment: Ints, sample: Sample, seed: int) -> str:
    folds = int(assignment.max()) + 1
    if not np.array_equal(assignment, draw_folds(sample, folds, seed)[0]):
        return f"{folds}-fold cross-validation (folds set by the analyst)"
    return f"{folds}-fold " + prose.cross_validation(
        None, seed, len(sample), sample.balance, sample.clusters
    )


def _guarantee(path: GroupPath, index: int) -> str:
    if not path.converged[index]:
        return prose.NOT_CONVERGED
    if METHODS[path.method].is_convex:
        return ""
    return (
        "The penalty is not convex, so the fit is a local solution, reached from larger "
        "penalties, and is not proved to be the global one."
    )

"""Fit one equation of a path model, or say why it has no fit."""

from itertools import compress

import numpy as np

from pathscope.errors import InputError, count, listing, quote
from pathscope.models.regression import Regression
from pathscope.planned.solver.model import Equation, PathModel, Term
from pathscope.resampling.workers import BLAS


@BLAS.held()  # on a busy computer, threads make such small products many times slower
def fit_equation(model: PathModel, equation: Equation) -> Regression:
    """Every path's coefficient must be determined, though a covariate's need not be."""
    terms, name = equation.terms, quote(model.names[equation.target])
    if len(model.w) < len(terms) + 2:
        raise InputError(
            f"The equation of {name} has {count(len(terms), 'term')}, too many for "
            f"{count(len(model.w), 'row')}."
        )
    design = model.design(terms)
    fit = Regression(design, model.response(equation), equation.family, model.w)
    if fit.basis.is_aliased.any():
        aliased = quote(model.term_name(terms[fit.basis.is_aliased.argmax()]))
        raise InputError(
            f"In the equation of {name}, {aliased} is constant, or follows exactly from the other "
            "terms. Leave one of them out."
        )
    if not fit.is_determined[equation.n_free :].all():
        # One term that settles every row leaves the others undetermined too, but diverges most.
        sizes = np.abs(fit.coef) * design.std(axis=0) * ~fit.is_determined
        separating = [model.term_name(terms[j]) for j in np.flatnonzero(sizes > sizes.max() / 4)]
        raise InputError(
            f"Some values of {name} follow perfectly from {listing(separating, 3)}, so that "
            "equation has no finite fit. Leave one of them out, or merge rare levels."
        )
    return fit


def rests_on_one_cluster(model: PathModel, equation: Equation, fit: Regression) -> list[Term]:
    """The equation's paths whose noise no residual shows, as with a lone treated site."""
    if model.clusters is None:
        return []
    df = fit.influences(model.clusters, np.eye(len(equation.terms))[equation.n_free :])[1]
    return list(compress(equation.terms[equation.n_free :], np.isnan(df)))

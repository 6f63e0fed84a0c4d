"""Fit one equation of a path model, or say why it has no fit."""

from pathscope.errors import InputError, count, listing, quote
from pathscope.models.regression import Regression
from pathscope.planned.solver.model import Equation, PathModel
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
    fit = Regression(model.design(terms), model.response(equation), equation.family, model.w)
    if fit.basis.is_aliased.any():
        aliased = quote(model.term_name(terms[fit.basis.is_aliased.argmax()]))
        raise InputError(
            f"In the equation of {name}, {aliased} is constant, or follows exactly from the other "
            "terms. Leave one of them out."
        )
    paths = range(equation.n_free, len(terms))
    if separating := [model.term_name(terms[j]) for j in paths if not fit.is_determined[j]]:
        raise InputError(
            f"Some values of {name} follow perfectly from {listing(separating, 3)}, so that "
            "equation has no finite fit. Leave one of them out, or merge rare levels."
        )
    return fit

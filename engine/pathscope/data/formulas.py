"""A design's terms as formulas in the table's own values, which a reader can compute by hand."""

from itertools import product

import numpy as np

from pathscope.arrays import Floats
from pathscope.data.terms import Indicators, Interaction, Polynomial, Spline, Term
from pathscope.errors import quote

ONE = "1"
_DIGITS = 12


def written_out(term: Term, coef: Floats) -> list[tuple[str, float]]:
    """Formulas with their coefficients, whose products add up to the term's part of a model."""
    if isinstance(term, Interaction):
        left, to_left = _factors(term.left, term.left_means)
        right, to_right = _factors(term.right, term.right_means)
        formulas = [" × ".join(f for f in pair if f != ONE) or ONE for pair in product(left, right)]
        values = to_left @ coef.reshape(to_left.shape[1], -1) @ to_right.T
        return list(zip(formulas, values.ravel().tolist(), strict=True))
    formulas, to_columns = _factors(term, np.zeros(len(coef)))
    reference = [(_is(term.name, term.levels[0]), 0.0)] if isinstance(term, Indicators) else []
    return [*reference, *zip(formulas, (to_columns @ coef).tolist(), strict=True)]


def _factors(term: Term, centres: Floats) -> tuple[list[str], Floats]:
    """Formulas, and the matrix that turns their values into the term's columns less `centres`."""
    if isinstance(term, Spline):
        formulas, matrix = _truncated_powers(term)
        matrix[0] -= centres
        return (formulas, matrix) if np.abs(matrix[0]).max() > 1e-12 else (formulas[1:], matrix[1:])
    formulas = [quote(term.name)]
    if isinstance(term, Indicators):
        formulas = [_is(term.name, level) for level in term.levels[1:] or term.levels]
    elif isinstance(term, Polynomial):
        base = _less(quote(term.name), term.centre)
        formulas = [base, *(f"{base}^{power}" for power in range(2, term.degree + 1))]
    return list(map(_less, formulas, centres)), np.eye(len(formulas))


def _truncated_powers(term: Spline) -> tuple[list[str], Floats]:
    """A spline as a constant, a line, and at each knot the jumps of its higher derivatives."""
    basis, knots, name = term.basis, term.knots, quote(term.name)
    cubics = np.pad(basis((knots[:-1] + knots[1:]) / 2, 3) / 6, ((1, 1), (0, 0)))
    rows = [(ONE, basis(knots[0])), (_less(name, knots[0]), basis(knots[0], 1))]
    for k, (knot, jump) in enumerate(zip(knots, np.diff(cubics, axis=0), strict=True)):
        beyond = f"max({_difference(name, knot)}, 0)"
        if not term.natural and k in (0, len(knots) - 1):  # it is straight outside its knots
            rows.append((f"{beyond}^2", basis(knot, 2) / (-2 if k else 2)))
        rows.append((f"{beyond}^3", jump))
    return [formula for formula, _ in rows], np.array([own[1:] for _, own in rows])


def _is(name: str, level: str) -> str:
    return f"[{quote(name)} is {quote(level)}]"


def _less(formula: str, centre: float) -> str:
    return f"({_difference(formula, centre)})" if centre else formula


def _difference(formula: str, value: float) -> str:
    return f"{formula} {'+' if value < 0 else '−'} {abs(value):.{_DIGITS}g}"

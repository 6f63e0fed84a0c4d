"""A test that a set's edge to the outcome is its own, and is not lent by a hidden factor.

A factor that drives the outcome and many mediators, such as a batch, makes a sparse model pick a
few of them to stand for it. The mediators outside a set's module measure that factor too. So the
set's likeliest member is tested given those, and not given its own module, which would leave
nothing to test. Genetics leaves a marker's chromosome out of the mixed model for the same reason.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from scipy.linalg import orth
from scipy.special import stdtr

from pathscope.arrays import Floats, Ints
from pathscope.models.inclusion import LEAST_CORRELATION
from pathscope.models.sandwich import Sandwich
from pathscope.pathways.inference.evidence import Evidence
from pathscope.pathways.inference.mixed import MixedFit
from pathscope.pathways.inference.outliers import outlier_deflation
from pathscope.pathways.inference.scan import mixed_deflation

_NOTHING_LEFT = 1e-6


def p_given_other_modules(evidence: Evidence, sets: Sequence[Sequence[int]]) -> Floats:
    """A p-value for each of some disjoint sets of mediators, whose likeliest member comes first.

    A set's module is its members, and the closest correlates of that lead which no set holds.
    """
    leads, taken = [members[0] for members in sets], [j for members in sets for j in members]
    modules = [
        np.union1d(members, np.setdiff1d(near[np.abs(correlations) >= LEAST_CORRELATION], taken))
        for members, (near, correlations) in zip(sets, evidence.neighbours(leads), strict=True)
    ]
    if evidence.is_low_dimensional:
        return _in_one_regression(evidence, leads, modules)
    return _in_mixed_model(evidence, leads, modules)


def _in_one_regression(evidence: Evidence, leads: list[int], modules: list[Ints]) -> Floats:
    """The t test of each lead beside all mediators outside its module."""
    residuals, joint, p_values = evidence.residuals, evidence.joint, np.ones(len(leads))
    [y], [rest], clusters = residuals.Y.T, joint.rest.T, residuals.study.clusters
    df = residuals.df - joint.span.shape[1]
    columns = residuals.scaled[evidence.varying] @ joint.span  # in the coordinates of their span
    sandwich = None
    if clusters is not None:
        sandwich = Sandwich(np.hstack([residuals.span, joint.span]), clusters)
    for k, (lead, module) in enumerate(zip(leads, modules, strict=True)):
        inside = np.isin(evidence.varying, module)
        own = _orthogonal_part(joint.to_coef[inside], columns[~inside])
        contrast = joint.span @ (own @ (own.T @ (residuals.scaled[lead] @ joint.span)))
        if (size := np.linalg.norm(contrast)) < _NOTHING_LEFT:
            continue
        contrast /= size
        estimate = float(contrast @ y)
        if sandwich is not None:
            [p_values[k]] = sandwich.p_values(np.array([estimate]), contrast[:, None], joint.rest)
            continue
        t = abs(estimate) * np.sqrt(df / max(rest @ rest, 1e-20 * (y @ y)))
        t *= outlier_deflation(contrast, rest + estimate * contrast, t)
        p_values[k] = 2 * stdtr(df, -t)
    return p_values


def _orthogonal_part(vectors: Floats, others: Floats) -> Floats:
    """Orthonormal columns for the combinations of `vectors` that are orthogonal to all `others`."""
    basis = orth(vectors.T)
    overlap = others @ basis
    squares, axes = np.linalg.eigh(overlap.T @ overlap)
    return basis @ axes[:, squares < _NOTHING_LEFT**2]


def _in_mixed_model(evidence: Evidence, leads: list[int], modules: list[Ints]) -> Floats:
    """The test of each lead when only the mediators outside its module have random effects."""
    residuals, spectrum = evidence.mixed_residuals, evidence.spectrum
    axes, p_values = spectrum.axes, np.ones(len(leads))
    clear = np.setdiff1d(evidence.scans[0].fixed, np.concatenate(modules)).astype(int).tolist()
    fixed = _independent([*leads, *clear], residuals.scaled, residuals.df // 2)
    y = residuals.Y[:, 0] @ axes
    fit = MixedFit(spectrum.eigenvalues, residuals.scaled[fixed] @ axes, y / np.linalg.norm(y))
    share_of_k = np.sqrt(residuals.df / len(evidence.varying))
    for k, (lead, module) in enumerate(zip(leads, modules, strict=True)):
        if lead in fixed:
            place = fixed.index(lead)
            contrast, t = fit.test_without(place, share_of_k * residuals.scaled[module] @ axes)
            t *= mixed_deflation(residuals, axes, fit, contrast, fit.residual_without(place), t)
            p_values[k] = 2 * stdtr(fit.df, -t)
    return p_values


def _independent(members: list[int], scaled: Floats, most: int) -> list[int]:
    """The first `most` members, less those that are combinations of earlier ones."""
    members = members[:most]
    left = np.abs(np.linalg.qr(scaled[members].T).R.diagonal())
    return list(compress(members, left > 1e-4))

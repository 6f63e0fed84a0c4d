"""The total effect, and its split into a direct effect and one through all the mediators."""

from typing import NamedTuple

import numpy as np

from pathscope.arrays import Floats, largest
from pathscope.models.regression import Coefficients
from pathscope.models.sandwich import Sandwich
from pathscope.pathways.inference.evidence import Evidence
from pathscope.pathways.inference.mixed import LEAST_H, GeneralizedLeastSquares, Spectrum, reml_h
from pathscope.pathways.inference.regression import exposure_contrasts
from pathscope.pathways.solver.best_subset import independent_columns
from pathscope.pathways.solver.residuals import Residuals

_MOST_MOVED = 15
_HIDDEN_PATHWAYS = 2  # that the standard error allows for; it matters with few rows


class EffectEstimate(NamedTuple):
    value: float
    error: float
    df: float

    def interval(self, level: float) -> tuple[float, float]:
        lower, upper = Coefficients(*map(np.array, self)).interval(level)
        return float(lower), float(upper)


Split = dict[tuple[int, int], tuple[EffectEstimate, EffectEstimate]]
"""By exposure and outcome: the direct effect, and the indirect one."""
_Equation = tuple[Floats, Floats, Floats]  # weights, residual and span
_UNKNOWN = EffectEstimate(np.nan, np.nan, np.nan)


def total_effect(residuals: Residuals, exposure: int, outcome: int) -> EffectEstimate:
    weights = exposure_contrasts(residuals)[exposure]
    error = _robust_error(residuals, (weights, residuals.Y[:, outcome], residuals.span))
    return EffectEstimate(float(residuals.total[outcome, exposure]), *error)


def split_of_total(evidence: Evidence) -> Split:
    unknown = {(i, k): (_UNKNOWN, _UNKNOWN) for k, i in np.ndindex(evidence.residuals.total.shape)}
    with evidence.threads():
        if evidence.is_low_dimensional:
            return _by_regression(evidence)
        return unknown | _by_mixed_model(evidence) if evidence.can_test else unknown


def _scaled_alpha(residuals: Residuals) -> Floats:
    """The slopes on the exposures of the mediators as `residuals.scaled` scales them."""
    return residuals.alpha / np.where(residuals.norms > 0, residuals.norms, np.inf)[:, None]


def _by_regression(evidence: Evidence) -> Split:
    residuals, joint, split = evidence.residuals, evidence.joint, {}
    span = np.hstack([residuals.span, joint.span])
    slopes = _scaled_alpha(residuals)[evidence.varying].T
    for i, (alpha, on_total) in enumerate(zip(slopes, exposure_contrasts(residuals), strict=True)):
        through = joint.span @ (alpha @ joint.to_coef)
        # Otherwise the exposure is itself a combination of the mediators.
        is_known = ((joint.directions @ alpha) ** 2).sum() >= (1 - 1e-8) * (alpha @ alpha)
        for k, (y, rest) in enumerate(zip(residuals.Y.T, joint.rest.T, strict=True)):
            indirect, of_alpha = float(through @ y), (on_total, y - rest, residuals.span)
            direct = _robust_error(residuals, (on_total - through, rest, span))
            error = _robust_error(residuals, of_alpha, (through, rest, span))
            split[i, k] = (
                EffectEstimate(residuals.total[k, i] - indirect, *direct) if is_known else _UNKNOWN,
                EffectEstimate(indirect, *error) if is_known else _UNKNOWN,
            )
    return split


def _robust_error(residuals: Residuals, *equations: _Equation) -> tuple[float, float]:
    """The HC2 or CR2 error of a sum with a part from each equation, and the first one's df.

    The equations' errors are independent by the model, unless clusters tie them.
    """
    clusters, scores, df = residuals.study.clusters, [], []
    for weights, residual, span in equations:
        sandwich = Sandwich(span, clusters)
        scores.append(sandwich.scores(weights[:, None], residual[:, None]))
        df.append(float(sandwich.df(weights[:, None])[0]))
    error = np.linalg.norm(scores if clusters is None else np.sum(scores, axis=0))
    return np.nan if np.isnan(df).any() and clusters is not None else float(error), df[0]


def _by_mixed_model(evidence: Evidence) -> Split:
    """The exposure's coefficient beside all mediators, whose effects are random.

    The more the exposure moves a mediator, the more a missed effect of it would matter. So its
    prior variance is larger, and the most moved are fixed along with those that the scan fixed. So
    is a weighted sum of all mediators, or else many small pathways would count as direct.
    """
    residuals, split = evidence.mixed_residuals, {}
    q, p = residuals.X.shape[1], len(evidence.varying)
    moved = residuals.explained / residuals.unexplained * residuals.df * (residuals.norms > 0)
    extra = np.maximum(moved - q - 3, 0) / 5
    gram = evidence.gram.copy()
    for block in np.array_split(np.flatnonzero(extra), np.count_nonzero(extra) // 5000 + 1):
        gram += (residuals.scaled[block].T * extra[block]) @ residuals.scaled[block]
    spectrum, alpha = Spectrum.of(residuals, gram), _scaled_alpha(residuals)
    eigenvalues = spectrum.eigenvalues
    # Under the random effects: each indirect effect's covariance with y, and its variance.
    loads = alpha * ((1 + extra) * residuals.df / gram.trace())[:, None]
    covariances, prior = loads.T @ residuals.scaled @ spectrum.axes, (loads * alpha).sum(axis=0)
    most_moved = largest(moved, min(_MOST_MOVED, residuals.df // 8))
    most_moved = most_moved[evidence.p_values[0][most_moved] < 1 / p].tolist()
    on_total = (exposure_contrasts(residuals) ** 2).sum(axis=1)
    sums, sums_alpha = _weighted_sums(evidence, alpha)
    for k, scan in evidence.scans.items():
        members = [*scan.fixed, *most_moved]
        fixed = np.vstack([sums, residuals.scaled[members]])
        alphas = np.vstack([sums_alpha, alpha[members]])
        units = np.maximum(np.linalg.norm(fixed, axis=1, keepdims=True), 1e-100)
        fixed, alphas = fixed / units @ spectrum.axes, alphas / units
        kept = independent_columns(fixed @ fixed.T)[: residuals.df - 2]
        fixed, alphas, y = fixed[kept], alphas[kept], residuals.Y[:, k] @ spectrum.axes
        reml, df = reml_h(eigenvalues, fixed, y), len(y) - len(kept)
        h = max(reml, LEAST_H)
        fit = GeneralizedLeastSquares(eigenvalues, fixed, h)
        at_reml = GeneralizedLeastSquares(eigenvalues, fixed, reml)
        noise = max(float(y @ at_reml.projected(y)), 0.0) / df
        missed = h * max(float(y @ fit.projected(y)), 0.0) / df  # the random effects' variance
        explained = max(float(y @ y) / len(y) - noise, 0.0)
        # A pathway can hide if each of its edges has a t under sqrt(2 log p).
        hidden = noise * (1 + reml) * (_HIDDEN_PATHWAYS * 2 * np.log(p)) ** 2 / df
        for i in range(q):
            weights = alphas[:, i] @ fit.contrasts + h * fit.projected(covariances[i])
            indirect = float(weights @ y)
            bias = max(prior[i] - 2 * weights @ covariances[i] + weights**2 @ eigenvalues, 0.0)
            shared = noise * weights @ weights + missed * bias + hidden * on_total[i]
            errors = np.sqrt(shared + on_total[i] * np.array([noise, explained]))
            widening, most_df = _cluster_widening(evidence, i, k)
            errors, own_df = errors * widening, min(df, most_df)
            direct = EffectEstimate(evidence.residuals.total[k, i] - indirect, errors[0], own_df)
            split[i, k] = direct, EffectEstimate(indirect, errors[1], own_df)
    return split


def _cluster_widening(evidence: Evidence, i: int, k: int) -> tuple[float, float]:
    """How much wider the total's cluster-robust error is than the mixed model's, and its df."""
    residuals = evidence.mixed_residuals
    if residuals.study.clusters is None:
        return 1.0, np.inf
    total, norm = total_effect(evidence.residuals, i, k), np.linalg.norm(residuals.Y[:, k])
    assumed = np.linalg.norm(exposure_contrasts(residuals)[i]) * norm / np.sqrt(residuals.df)
    return float(np.maximum(total.error / assumed, 1.0)), total.df


def _weighted_sums(evidence: Evidence, alpha: Floats) -> tuple[Floats, Floats]:
    """For each exposure a weighted sum of all mediators: its residuals, and its own alpha.

    The weights are alpha less its part along the mediators' common factors, which would otherwise
    swamp the sum. A factor is an eigenvalue beyond those of independent mediators.
    """
    residuals, (eigenvalues, axes) = evidence.mixed_residuals, np.linalg.eigh(evidence.gram)
    is_factor = eigenvalues > (1 + np.sqrt(len(evidence.varying) / residuals.df)) ** 2
    sums = alpha.T @ residuals.scaled
    along = sums @ axes[:, is_factor]
    own = alpha.T @ alpha - (along / eigenvalues[is_factor]) @ along.T
    return sums - along @ axes[:, is_factor].T, own

"""The total effect, and its split into a direct effect and one through all the mediators."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from pathscope.arrays import Floats, largest
from pathscope.models.sandwich import Sandwich
from pathscope.pathways.inference.evidence import Evidence
from pathscope.pathways.inference.mixed import LEAST_H, Spectrum, Whitened, restricted_likelihood_h
from pathscope.pathways.inference.regression import exposure_weights
from pathscope.pathways.solver.residuals import Residuals
from pathscope.pathways.solver.sides import independent_places

_MOST_MOVED = 15
_HIDDEN_PATHWAYS = 2  # that the standard error allows for; it matters with few rows


class Estimate(NamedTuple):
    value: float
    error: float
    df: float

    def interval(self, level: float) -> tuple[float, float]:
        half_width = float(stdtrit(self.df, (1 + level) / 2)) * self.error
        return self.value - half_width, self.value + half_width


Split = dict[tuple[int, int], tuple[Estimate, Estimate]]
"""By exposure and outcome: the direct effect, and the indirect one."""
_Equation = tuple[Floats, Floats, Floats]  # weights, residual and span
_UNKNOWN = Estimate(np.nan, np.nan, np.nan)


def total_effect(rows: Residuals, exposure: int, outcome: int) -> Estimate:
    weights = exposure_weights(rows)[exposure]
    error = _robust_error(rows, (weights, rows.Y[:, outcome], rows.span))
    return Estimate(float(rows.total[outcome, exposure]), *error)


def split_of_total(evidence: Evidence) -> Split:
    unknown = {(i, k): (_UNKNOWN, _UNKNOWN) for k, i in np.ndindex(evidence.rows.total.shape)}
    with evidence.threads():
        if evidence.is_narrow:
            return _by_regression(evidence)
        return unknown | _by_mixed_model(evidence) if evidence.can_test else unknown


def _scaled_alpha(rows: Residuals) -> Floats:
    """For the mediators as `errors` scales them."""
    return rows.alpha / np.where(rows.lengths > 0, rows.lengths, np.inf)[:, None]


def _by_regression(evidence: Evidence) -> Split:
    rows, together, split = evidence.rows, evidence.together, {}
    span = np.hstack([rows.span, together.span])
    slopes = _scaled_alpha(rows)[evidence.varying].T
    for i, (alpha, on_total) in enumerate(zip(slopes, exposure_weights(rows), strict=True)):
        through = together.span @ (alpha @ together.to_coef)
        # Otherwise the exposure is itself a combination of the mediators.
        is_known = ((together.directions @ alpha) ** 2).sum() >= (1 - 1e-8) * (alpha @ alpha)
        for k, (y, left) in enumerate(zip(rows.Y.T, together.left.T, strict=True)):
            indirect = float(through @ y)
            direct = _robust_error(rows, (on_total - through, left, span))
            error = _robust_error(rows, (on_total, y - left, rows.span), (through, left, span))
            split[i, k] = (
                Estimate(rows.total[k, i] - indirect, *direct) if is_known else _UNKNOWN,
                Estimate(indirect, *error) if is_known else _UNKNOWN,
            )
    return split


def _robust_error(rows: Residuals, *equations: _Equation) -> tuple[float, float]:
    """The HC2 or CR2 error of a sum with a part from each equation, and the first one's df.

    The equations' errors are independent by the model, unless clusters tie them.
    """
    clusters, scores, df = rows.study.clusters, [], []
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
    rows, split = evidence.mixed_rows, {}
    q, p = rows.X.shape[1], len(evidence.varying)
    moved = np.where(rows.lengths > 0, rows.explained / rows.unexplained * rows.rows_left, 0.0)
    extra = np.maximum(moved - q - 3, 0) / 5
    gram = evidence.gram.copy()
    for block in np.array_split(np.flatnonzero(extra), np.count_nonzero(extra) // 5000 + 1):
        gram += (rows.errors[block].T * extra[block]) @ rows.errors[block]
    spectrum = Spectrum.of(rows, gram)
    alpha = _scaled_alpha(rows)
    pulls = alpha * ((1 + extra) * rows.rows_left / gram.trace())[:, None]
    links, reaches = pulls.T @ rows.errors @ spectrum.axes, (pulls * alpha).sum(axis=0)
    most_moved = largest(moved, min(_MOST_MOVED, rows.rows_left // 8))
    most_moved = most_moved[evidence.p_values[0][most_moved] < 1 / p].tolist()
    on_total, (sums, sums_alpha) = (exposure_weights(rows) ** 2).sum(axis=1), _sums(evidence, alpha)
    for k, scan in evidence.scans.items():
        members = [*scan.fixed, *most_moved]
        fixed, owns = (
            np.vstack([sums, rows.errors[members]]),
            np.vstack([sums_alpha, alpha[members]]),
        )
        units = np.maximum(np.linalg.norm(fixed, axis=1, keepdims=True), 1e-100)
        fixed, owns = fixed / units @ spectrum.axes, owns / units
        kept = independent_places(fixed @ fixed.T)[: rows.rows_left - 2]
        fixed, owns, y = fixed[kept], owns[kept], rows.Y[:, k] @ spectrum.axes
        likely_h, df = restricted_likelihood_h(spectrum.sizes, fixed, y), len(y) - len(kept)
        h = max(likely_h, LEAST_H)
        fit = Whitened(spectrum.sizes, fixed, h)
        noise = max(float(y @ Whitened(spectrum.sizes, fixed, likely_h).cleared(y)), 0.0) / df
        missed = h * max(float(y @ fit.cleared(y)), 0.0) / df  # the random effects' variance
        explained = max(float(y @ y) / len(y) - noise, 0.0)
        # A pathway can hide if each of its edges has a t under sqrt(2 log p).
        hidden = noise * (1 + likely_h) * (_HIDDEN_PATHWAYS * 2 * np.log(p)) ** 2 / df
        for i in range(q):
            weights = owns[:, i] @ fit.own + h * fit.cleared(links[i])
            indirect = float(weights @ y)
            bias = max(
                float(reaches[i] - 2 * weights @ links[i] + weights**2 @ spectrum.sizes), 0.0
            )
            shared = noise * weights @ weights + missed * bias + hidden * on_total[i]
            errors = np.sqrt(shared + on_total[i] * np.array([noise, explained]))
            widening, most_df = _for_clusters(evidence, i, k)
            errors, own_df = errors * widening, min(df, most_df)
            direct = Estimate(evidence.rows.total[k, i] - indirect, errors[0], own_df)
            split[i, k] = direct, Estimate(indirect, errors[1], own_df)
    return split


def _for_clusters(evidence: Evidence, i: int, k: int) -> tuple[float, float]:
    """How much wider the total's cluster-robust error is than the mixed model's, and its df."""
    rows = evidence.mixed_rows
    if rows.study.clusters is None:
        return 1.0, np.inf
    total, spread = total_effect(evidence.rows, i, k), np.linalg.norm(rows.Y[:, k])
    assumed = np.linalg.norm(exposure_weights(rows)[i]) * spread / np.sqrt(rows.rows_left)
    return float(np.maximum(total.error / assumed, 1.0)), total.df


def _sums(evidence: Evidence, alpha: Floats) -> tuple[Floats, Floats]:
    """For each exposure a weighted sum of all mediators: its errors, and its own alpha.

    The weights are alpha less its part along the mediators' common factors, which would otherwise
    swamp the sum. A factor is an eigenvalue beyond those of independent mediators.
    """
    rows, (sizes, axes) = evidence.mixed_rows, np.linalg.eigh(evidence.gram)
    is_factor = sizes > (1 + np.sqrt(len(evidence.varying) / rows.rows_left)) ** 2
    sums = alpha.T @ rows.errors
    along = sums @ axes[:, is_factor]
    own = alpha.T @ alpha - (along / sizes[is_factor]) @ along.T
    return sums - along @ axes[:, is_factor].T, own

"""Posterior draws of which mediators are pathways, from which sets of correlated ones are built."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri, softmax

from pathscope.arrays import Bools, Floats, Ints, Progress, largest
from pathscope.models.inclusion import LEAST_CORRELATION, Draws, LinearModel, sample_inclusion
from pathscope.pathways.inference.evidence import Evidence
from pathscope.pathways.inference.regression import exposure_p
from pathscope.pathways.solver.residuals import Residuals

MOST_SAMPLED = 10_000
"""Among more mediators than this, only a shortlist reaches the sampler."""
_LIKELY, _OFTEN = 0.5, 0.02
_MOST_INSPECTED = 300
# Correlated z-values can all be large by one piece of luck. With these limits an edge needs a z of
# about 3 to be 95% sure, however many others seem to have one.
_MOST_MOVED, _EDGE_VARIANCES = 0.5, np.geomspace(4, 256, 7)


@dataclass(frozen=True, eq=False)
class PathwayDraws:
    outcome_edges: Draws  # whose `groups` are positions among all the mediators
    is_pathway: Bools  # as its `included`, where the edge from the exposures was also drawn


def draw_pathways(evidence: Evidence, progress: Progress | None) -> PathwayDraws | None:
    """Sample the edges to the one outcome, and for each of them an edge from the exposures.

    The result is None if no set could be found: no mediator that the exposures are likely to move
    has a correlate, or the edges to the outcome are more than the sampler can hold.
    """
    residuals, (p_exposure, p_outcome) = evidence.mixed_residuals, evidence.p_values
    candidates, [y] = _shortlist(residuals, p_outcome), residuals.Y.T
    columns = residuals.scaled[candidates]
    if not y.any() or not _any_has_correlate(columns, chances_of_edge(p_exposure)[candidates]):
        return None
    columns *= np.sqrt(residuals.df)
    left_out = len(evidence.varying) - len(candidates)
    model = LinearModel(columns, y, residuals.df, screened_out=left_out)
    draws = sample_inclusion(model, progress=progress)
    if draws.is_crowded:
        return None
    sampled = candidates[draws.groups]
    # The tests correct for outliers only those mediators that they might confirm.
    often = sampled[draws.included.mean(axis=0) >= _OFTEN]
    p_exposure = np.maximum(p_exposure, exposure_p(evidence.residuals, often.tolist()))
    uniforms = np.random.default_rng(0).random(draws.included.shape)
    is_moved = uniforms < chances_of_edge(p_exposure)[sampled]
    return PathwayDraws(replace(draws, groups=sampled), draws.included & is_moved)


def _shortlist(residuals: Residuals, p_outcome: Floats) -> Ints:
    """The mediators to sample: all that vary, or those that go best with the outcome.

    Half go with it best alone, and half by `p_outcome`, which is given the other mediators.
    """
    varying = np.flatnonzero(residuals.norms)
    if len(varying) <= MOST_SAMPLED:
        return varying
    alone = np.abs(residuals.scaled @ residuals.Y[:, 0])
    return np.union1d(*(largest(score, MOST_SAMPLED // 2) for score in (alone, 1 - p_outcome)))


def chances_of_edge(p_values: Floats) -> Floats:
    """The posterior chance of each edge, in a two-group model of the p-values' z-scores.

    A z-score is standard normal, or with an edge has a larger variance. That variance and the share
    of edges are averaged over a grid.
    """
    z = -ndtri(np.maximum(p_values, 1e-100) / 2)
    z, places, counts = np.unique(z.round(2), return_inverse=True, return_counts=True)
    shares = np.geomspace(min(1 / len(p_values), _MOST_MOVED), _MOST_MOVED, 25)[:, None, None]
    variances = _EDGE_VARIANCES[:, None]
    log_factors = (z**2 * variances / (1 + variances) - np.log1p(variances)) / 2
    with_edge = np.log(shares) + log_factors
    either = np.logaddexp(with_edge, np.log1p(-shares))
    posterior = softmax(either @ counts)
    return np.tensordot(posterior, np.exp(with_edge - either))[places]


def _any_has_correlate(columns: Floats, chances: Floats) -> bool:
    """Whether a likely one of these unit vectors has a correlate. Among very many, assume so."""
    wanted = np.flatnonzero(chances >= _LIKELY)
    if len(wanted) > _MOST_INSPECTED:
        return True
    is_close = np.abs(columns[wanted] @ columns.T) >= LEAST_CORRELATION
    return bool((is_close.sum(axis=1) > 1).any())

"""The objective: the residuals, weighted by one of the three noise models."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.models.counting import log_choose
from pathscope.pathways.solver.best_subset import BestSubset, Members, Separable, Subproblem
from pathscope.pathways.solver.noise import Precision, estimate_precision
from pathscope.pathways.solver.residuals import Residuals

NOISES = ("identity", "diagonal", "full")
Edges = tuple[Members, Members]  # from the exposures, and to the outcomes


@dataclass(frozen=True, eq=False)
class Model:
    residuals: Residuals
    noise: str
    ridge: float
    subproblems: tuple[Subproblem, Subproblem]
    total: float  # the objective with no edges
    outcome_total: float  # the outcomes' part of it, which gaps are measured against
    pilot: Edges  # from a quick fit of each subproblem, as a warm start
    whitening: Floats  # (m, m), for the outcomes' residuals
    precision: Precision | None  # of the mediators' errors, if they are correlated

    def gain(self, edges: Edges) -> float:
        return self.subproblems[0].gain(edges[0]) + self.subproblems[1].gain(edges[1])

    def independent(self, edges: Edges) -> Edges:
        return self.subproblems[0].independent(edges[0]), self.subproblems[1].independent(edges[1])

    def only(self, pool: Ints) -> "Model":
        """The model among a sorted `pool` of mediators, which must include the pilot's."""
        alpha, beta = (tuple(np.searchsorted(pool, members).tolist()) for members in self.pilot)
        subproblems = self.subproblems[0].only(pool), self.subproblems[1].only(pool)
        return replace(self, subproblems=subproblems, pilot=(alpha, beta))

    @property
    def tolerance(self) -> float:
        return 1e-9 * self.outcome_total + 1e-14 * self.total


def make_model(residuals: Residuals, noise: str, ridge: float, first: Edges | None = None) -> Model:
    """Weight the equations by a noise model.

    `first` is the fit whose residuals give the outcomes' variances; by default a quick one.
    Except under identity noise, every variable is scaled before the ridge applies: the exposures
    to unit covariance, and the mediators and outcomes to unit residual variance.
    """
    (n, q), p, df = residuals.X.shape, len(residuals.norms), residuals.df
    pilot = _exposure_pilot(residuals), forward_selection(residuals)
    gram, precision = residuals.X.T @ residuals.X, None
    if noise == "identity":
        whitening, norms = np.eye(residuals.Y.shape[1]), residuals.norms
        scores = residuals.alpha @ gram
        gains = (np.linalg.solve(gram + ridge * np.eye(q), scores.T).T * scores).sum(axis=1)
        from_exposures: Subproblem = Separable(gains)
        total = float(residuals.explained.sum() + (norms**2).sum())
    else:
        everyone = tuple(np.flatnonzero(residuals.norms).tolist())
        members = first[1] if first else everyone if 2 * p <= df else pilot[1]
        whitening = _whitening(residuals, members, noise == "full")
        norms = np.full(p, np.sqrt(df))
        # Each mediator's z-scores for the exposures' effects.
        z = residuals.alpha @ np.linalg.cholesky(gram)
        z = z * np.sqrt(df / residuals.unexplained)[:, None]
        varies = residuals.norms > 0
        if noise == "diagonal":
            from_exposures = Separable((z**2).sum(axis=1) * n / (n + ridge))
            total = float((z**2).sum() + df * varies.sum())
        else:
            precision = estimate_precision(residuals)
            roots, weighted = precision.roots, precision @ z
            most_gain = float((z * weighted).sum())
            usable = varies | z.any(axis=1)
            scores, ridges = weighted / roots[:, None], ridge / n / roots**2
            from_exposures = BestSubset(precision.scaled_block, usable, scores, ridges, most_gain)
            shared = ((precision.factors.T @ residuals.scaled) ** 2).sum()
            total = most_gain + df * float(precision.diagonal[varies].sum() - shared)
    Y = residuals.Y @ whitening
    to_outcomes = outcome_subproblem(residuals, Y, ridge / np.where(norms > 0, norms, 1.0) ** 2)
    own, parts = float((Y**2).sum()), (from_exposures, to_outcomes)
    return Model(residuals, noise, ridge, parts, total + own, own, pilot, whitening, precision)


def outcome_subproblem(residuals: Residuals, Y: Floats, ridge: Floats) -> BestSubset:
    gram = partial(_products, residuals.scaled)
    return BestSubset(gram, residuals.norms > 0, residuals.scaled @ Y, ridge, float((Y**2).sum()))


def _products(scaled: Floats, rows: list[int], columns: list[int] | None) -> Floats:
    return scaled[rows] @ (scaled if columns is None else scaled[columns]).T


def _whitening(residuals: Residuals, members: Members, is_full: bool) -> Floats:
    left = residuals.outcome_fit(members)[1]
    covariance = left.T @ left / max(residuals.df - len(members), 1)
    # An outcome that is fitted exactly still needs a finite weight.
    own = (residuals.Y**2).mean(axis=0)
    deviations = np.sqrt(np.where(own > 0, np.maximum(covariance.diagonal(), 1e-8 * own), 1.0))
    correlation = 0.999 * covariance / np.outer(deviations, deviations) * is_full
    np.fill_diagonal(correlation, 1.0)
    return np.linalg.inv(np.linalg.cholesky(correlation)).T / deviations[:, None]


def exposure_likelihood_ratios(residuals: Residuals) -> Floats:
    """Twice the log likelihood ratio of each mediator's edge from the exposures."""
    return len(residuals.X) * np.log1p(residuals.explained / residuals.unexplained)


def _exposure_pilot(residuals: Residuals) -> Members:
    """The edges from the exposures that the extended BIC keeps."""
    (n, q), ratios = residuals.X.shape, exposure_likelihood_ratios(residuals)
    order, sizes = np.argsort(-ratios, kind="stable"), np.arange(len(ratios) + 1)
    scores = q * np.log(n) * sizes + 2 * log_choose(len(order), sizes)
    best = np.argmin(scores - np.append(0, ratios[order].cumsum()))
    return tuple(sorted(order[:best].tolist()))


def ebic_size_limit(residuals: Residuals) -> int:
    """The most edges to the outcomes that the extended BIC can judge.

    Past about `df / log p`, the best of so many mediators cuts the residual by more than its
    penalty even if all are noise, and the score falls all the way to an exact fit.
    """
    df, p = residuals.df, len(residuals.norms)
    return p if p < df - residuals.Y.shape[1] else max(int(df / max(np.log(p), 2)), 1)


def forward_selection(residuals: Residuals, extra: int = 0) -> Members:
    """Mediators for the outcomes, as many as the extended BIC keeps and then `extra` more."""
    (n, m), p = residuals.Y.shape, len(residuals.norms)
    Y = residuals.Y / np.maximum(np.linalg.norm(residuals.Y, axis=0), 1e-300)
    part = outcome_subproblem(residuals, Y, np.zeros(p))
    slope, left, unexplained = residuals.scaled @ Y, 1.0 * (residuals.norms > 0), np.ones(m)
    chosen: list[int] = []
    done, scores = np.zeros((0, p)), [0.0]
    longest = min(p, max(residuals.df // 2, 1), 300)
    limit = ebic_size_limit(residuals) + 1
    while (
        len(chosen) < min(longest, int(np.argmin(scores[:limit])) + max(extra, 8))
        and left.max() > 1e-8
    ):
        gains = np.divide((slope**2).sum(axis=1), left, out=-np.ones(p), where=left > 1e-8)
        j, likely = int(gains.argmax()), np.argpartition(-gains, min(p - 1, 15))[:16].tolist()
        row = (part.rows([j], likely)[0] - done[:, j] @ done) / np.sqrt(left[j])
        step = slope[j] / np.sqrt(left[j])
        slope, left, unexplained = slope - np.outer(row, step), left - row**2, unexplained - step**2
        chosen.append(j)
        done = np.vstack([done, row])
        fit = n * np.log(np.maximum(unexplained, 1e-12)).sum()
        scores.append(fit + m * np.log(n) * len(chosen) + 2 * log_choose(p, len(chosen)))
    return tuple(sorted(chosen[: np.argmin(scores[:limit]) + extra]))

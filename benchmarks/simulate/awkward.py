"""Simulated mediation studies with the faults of real ones, for measuring error rates."""

from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Floats, Ints
from pathscope.simulate.pathways import MediationDraw

DIRECT = 0.3
_BLOCK, _FACTORS = 20, 3
_SLOPE_SD = 0.3  # of a random slope, among clusters


@dataclass(frozen=True, eq=False)
class Awkward:
    """A scenario for the search among many mediators. Each field can break one assumption."""

    n: int = 200
    p: int = 500
    errors: str | Floats = "independent"
    """The mediators' errors: "independent", "blocks" of 20 correlated at 0.8, "pairs" at 0.95, a
    "chain" whose neighbours correlate at 0.9, three "factors", or real columns, which also give n
    and p."""
    pathways: int = 5
    effect: float = 0.4  # of both edges of a pathway
    exposure_only: int = 5  # with edges of 0.2 to 0.6, of either sign
    outcome_only: int = 5  # with edges of 0.4, of either sign
    modules: int = 0
    """If not 0, the exposure moves this many whole modules by `effect`, and nothing else. A module
    is a mediator and its 19 closest correlates. No two edges to the outcome share one."""
    batch: float = 0.0  # the first factor's own effect on the outcome
    shape: str = "normal"  # of every error; or "exponential", or "lognormal"
    treated: float | None = None  # the share of rows exposed, if the exposure is binary
    spread: float = 0.0  # the log of the outcome's noise rises by this per unit of exposure
    cluster_size: int = 1  # a cluster shares its exposure, and 30% of every error's variance
    cluster_shape: str = "equal"
    """Clusters have "equal" or "uneven" sizes. With "within" the exposure varies inside a cluster.
    With "slopes" it does too, and its edges and those of the mediators it moves are random."""

    def clusters(self) -> Ints | None:
        if self.cluster_size == 1:
            return None
        n = self.n if isinstance(self.errors, str) else len(self.errors)
        if self.cluster_shape == "uneven":
            labels = (np.arange(n) / n) ** 3 * n // self.cluster_size
            return np.unique(labels, return_inverse=True)[1]
        return np.arange(n) // self.cluster_size

    def draw(self, seed: int) -> MediationDraw:
        rng = np.random.default_rng(seed)
        n, p = (self.n, self.p) if isinstance(self.errors, str) else self.errors.shape
        clusters, factors = self.clusters(), rng.standard_normal((n, _FACTORS))
        x: Floats = rng.standard_normal((n,))
        if self.treated is not None:
            x = np.where(rng.permutation(n) < self.treated * n, 1.0, 0.0)
        errors = np.column_stack([self._errors(rng, factors), self._noise(rng, n, 1)])
        if clusters is not None:
            x = x if self.cluster_shape in ("within", "slopes") else x[clusters]
            shared = rng.standard_normal(errors.shape)[clusters]
            errors = np.sqrt(0.7) * errors + np.sqrt(0.3) * shared
        sizes = [self.pathways, self.exposure_only, self.outcome_only]
        kinds = rng.permutation(np.repeat([0, 1, 2, 3], [*sizes, p - sum(sizes)]))
        signs = rng.choice([-1.0, 1.0], p)
        alpha = np.choose(kinds, [self.effect, signs * rng.uniform(0.2, 0.6, p), 0.0, 0.0])
        beta = np.choose(kinds, [self.effect, 0.0, 0.4 * signs, 0.0])
        if self.modules:
            alpha, beta = self._module_edges(rng, errors[:, :p])
        M = x[:, None] * alpha + errors[:, :p]
        noise = errors[:, p] * np.exp(self.spread * x) + self.batch * factors[:, 0]
        if clusters is not None and self.cluster_shape == "slopes":
            first, second = _SLOPE_SD * rng.standard_normal((2, n, p))[:, clusters]
            moved = np.flatnonzero(alpha)[:5]
            M += x[:, None] * first
            noise += (errors[:, moved] * second[:, moved]).sum(axis=1)
        return MediationDraw(x, M, DIRECT * x + M @ beta + noise, alpha, beta)

    def _module_edges(self, rng: np.random.Generator, errors: Floats) -> tuple[Floats, Floats]:
        """Alpha and beta, when the exposure moves whole modules."""
        alpha, beta = np.zeros((2, errors.shape[1]))
        standard = (errors - errors.mean(axis=0)) / errors.std(axis=0)
        is_free = np.ones(len(alpha), dtype=bool)
        for module in range(self.modules + self.outcome_only):
            centre = rng.choice(np.flatnonzero(is_free))
            closeness = standard[:, centre] @ standard * is_free
            members = np.argsort(-np.abs(closeness))[:_BLOCK]
            is_free[members] = False
            if module < self.modules:
                alpha[members] = self.effect * np.sign(closeness[members])
                beta[centre] = self.effect if module < self.pathways else 0.0
            else:
                beta[centre] = 0.4 * rng.choice([-1.0, 1.0])
        return alpha, beta

    def _errors(self, rng: np.random.Generator, factors: Floats) -> Floats:
        if not isinstance(self.errors, str):
            return (self.errors - self.errors.mean(axis=0)) / self.errors.std(axis=0)
        own = self._noise(rng, self.n, self.p)
        if self.errors == "factors":
            loadings = rng.normal(scale=_FACTORS**-0.5, size=(_FACTORS, self.p))
            return (own + factors @ loadings) / np.sqrt(1 + (loadings**2).sum(axis=0))
        if self.errors == "chain":
            for j in range(1, self.p):
                own[:, j] = 0.9 * own[:, j - 1] + np.sqrt(1 - 0.9**2) * own[:, j]
            return own
        blocks = {"independent": (1, 0), "blocks": (_BLOCK, 0.8), "pairs": (2, 0.95)}
        size, correlation = blocks[self.errors]
        shared = self._noise(rng, self.n, self.p)[:, np.arange(self.p) // size]
        return np.sqrt(1 - correlation) * own + np.sqrt(correlation) * shared

    def _noise(self, rng: np.random.Generator, n: int, p: int) -> Floats:
        """Independent errors of the chosen shape, with mean 0 and variance 1."""
        if self.shape == "exponential":
            return rng.exponential(size=(n, p)) - 1
        if self.shape == "lognormal":
            return (rng.lognormal(size=(n, p)) - np.exp(0.5)) / np.sqrt(np.exp(2) - np.exp(1))
        return rng.standard_normal((n, p))

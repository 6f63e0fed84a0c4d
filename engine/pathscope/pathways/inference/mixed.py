"""A mixed model of one outcome: a few fixed mediators, and a small random effect for every one.

The outcome has covariance `sigma^2 (I + h K)`, K being the mean outer product of the mediators
(Segura and others, 2012). In K's eigenvectors that is diagonal, so all vectors are rotated there.
"""

from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Floats
from pathscope.pathways.solver.residuals import Residuals

LEAST_H = 2.0
"""Contrasts always allow for this much, since REML misses a few left-out effects among many."""
_H_GRID = np.append(0.0, np.geomspace(0.03, 300, 33))


@dataclass(frozen=True, eq=False)
class Spectrum:
    eigenvalues: Floats  # (d,), with mean 1
    axes: Floats  # (n, d): they span what the free terms and the exposures leave

    @classmethod
    def of(cls, residuals: Residuals, gram: Floats) -> "Spectrum":
        """Decompose K, given as a weighted sum of the outer products of `residuals.scaled`."""
        span = residuals.span
        eigenvalues, axes = np.linalg.eigh(gram * residuals.df / gram.trace() - span @ span.T)
        taken = span.shape[1]  # their eigenvalue is -1, so they come first
        return cls(np.maximum(eigenvalues[taken:], 0.0), axes[:, taken:])


def reml_h(eigenvalues: Floats, fixed: Floats, y: Floats) -> float:
    """The ratio of variances h, by restricted maximum likelihood (REML) on a grid."""
    weights, columns = 1 / (1 + _H_GRID[:, None] * eigenvalues), np.vstack([fixed, y])
    grams = (columns * weights[:, None, :]) @ columns.T
    grams[:, -1, -1] *= 1 + 1e-12  # the fixed mediators may reproduce y
    pivots = 2 * np.log(np.linalg.cholesky(grams).diagonal(axis1=1, axis2=2))
    fit = pivots[:, :-1].sum(axis=1) + (len(y) - len(fixed)) * pivots[:, -1]
    return float(_H_GRID[np.argmin(fit - np.log(weights).sum(axis=1))])


class GeneralizedLeastSquares:
    """The regression on the rows of `fixed`, at one h."""

    def __init__(self, eigenvalues: Floats, fixed: Floats, h: float) -> None:
        self.weights = 1 / (1 + h * eigenvalues)
        self.weighted = fixed * self.weights
        self.inverse = np.linalg.inv(self.weighted @ fixed.T)
        self.contrasts = self.inverse @ self.weighted  # times y, these estimate the fixed effects

    def projected(self, vectors: Floats) -> Floats:
        """Weight vectors and take the fixed mediators out. For a mediator, that is its contrast."""
        return vectors * self.weights - (vectors @ self.weighted.T) @ self.contrasts


class MixedFit:
    """Contrasts are formed at an h of at least `LEAST_H`, and their variance at REML's own."""

    def __init__(self, eigenvalues: Floats, fixed: Floats, y: Floats) -> None:
        h = reml_h(eigenvalues, fixed, y)
        self.y, self.fixed, self.df = y, fixed, len(y) - len(fixed)
        self.eigenvalues, self.h = eigenvalues, max(h, LEAST_H)
        self._reml_h, self.variances = h, 1 + h * eigenvalues
        self.testing = GeneralizedLeastSquares(eigenvalues, fixed, self.h)
        self._reml = GeneralizedLeastSquares(eigenvalues, fixed, h)
        self.residual = self._reml.projected(y)
        self.rss = max(float(y @ self.residual), 1e-20 * float(y @ y))

    def t_of(self, contrasts: Floats) -> Floats:
        """The contrasts' t statistics, against the noise that all the fixed mediators leave."""
        variances = np.maximum(contrasts**2 @ self.variances, 1e-300)
        return contrasts @ self.y / np.sqrt(variances * self.rss / self.df)

    def t_if_added(self, mediators: Floats) -> Floats:
        """Each rotated mediator's |t| if it alone were added. One that is fixed gets 0."""
        testing, kind = self.testing, mediators.dtype
        weighted, of_y = testing.contrasts * self.variances, testing.projected(self.y)
        probes = np.vstack([of_y, testing.weighted, weighted * testing.weights])
        products = mediators @ probes.T.astype(kind)
        scores, overlap, cross = np.split(products, [1, 1 + len(weighted)], 1)
        alone = mediators**2 @ (testing.weights**2 * self.variances).astype(kind)
        covariance = weighted @ testing.contrasts.T
        variances = alone + (overlap * (overlap @ covariance - 2 * cross)).sum(axis=1)
        is_new = variances > 1e-5 * alone
        gains = np.divide(scores[:, 0] ** 2, variances, out=np.zeros(len(alone)), where=is_new)
        return np.sqrt(gains * (self.df - 1) / np.maximum(self.rss - gains, 1e-10 * self.rss))

    def test_without(self, place: int, left_out: Floats) -> tuple[Floats, float]:
        """A fixed mediator's contrast and |t|, once K has lost the outer products of `left_out`."""
        weights = self.testing.weights
        weighted = left_out * weights
        # Woodbury's identity, which saves decomposing K again.
        middle = np.eye(len(left_out)) / self.h - weighted @ left_out.T
        back = np.linalg.solve(middle, weighted @ self.fixed.T).T @ weighted
        whitened = self.testing.weighted + back
        contrast = np.linalg.solve(whitened @ self.fixed.T, whitened)[place]
        variance = contrast**2 @ self.variances - self._reml_h * ((left_out @ contrast) ** 2).sum()
        variance = max(variance, contrast @ contrast)  # rounding cannot take away the noise itself
        return contrast, float(abs(contrast @ self.y) / np.sqrt(variance * self.rss / self.df))

    def residual_without(self, place: int) -> Floats:
        own = self._reml.contrasts[place]
        return self.residual + own * (own @ self.y) / self._reml.inverse[place, place]

    def testing_without(self, place: int) -> GeneralizedLeastSquares:
        others = np.delete(self.fixed, place, axis=0)
        return GeneralizedLeastSquares(self.eigenvalues, others, self.h)

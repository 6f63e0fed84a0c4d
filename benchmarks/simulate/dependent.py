"""Simulated tables whose rows are not independent, for measuring error rates."""

from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Floats, Ints


def subjects_with_noise(
    seed: int, subjects: int = 40, visits: int = 5, p: int = 50
) -> tuple[Floats, Floats, Ints]:
    """X, y and each row's subject, whose class has nothing to do with its typical values."""
    rng, subject = np.random.default_rng(seed), np.repeat(np.arange(subjects), visits)
    X = rng.standard_normal((subjects, p))[subject] + 0.5 * rng.standard_normal((len(subject), p))
    return X, (rng.permutation(subjects) % 2).astype(np.float64)[subject], subject


@dataclass(frozen=True)
class SerialPanel:
    """A panel of units by years, whose predictors and noise are autoregressive."""

    units: int = 18
    years: int = 19
    predictors: int = 3
    correlation: float = 0.0  # of the noise, from one year to the next
    correlation_range: float = 0.0  # units' own correlations lie evenly within this of it
    second_lag: float = 0.0  # the noise's second autoregressive coefficient
    unevenness: float = 0.0  # the standard deviation of the log of a unit's noise
    gap: float = 0.0  # between the first predictor's slopes in the two halves of the units

    def draw(self, seed: int) -> tuple[Floats, Floats, Ints]:
        """X, y and each row's unit."""
        rng, shape = np.random.default_rng(seed), (self.units, self.years)
        X = _autoregressions(rng, (self.predictors, *shape), np.full(self.units, 0.8), 0.0)
        own = self.correlation + self.correlation_range * rng.uniform(-1, 1, self.units)
        noise = _autoregressions(rng, shape, own, self.second_lag)
        noise *= np.exp(self.unevenness * rng.standard_normal((self.units, 1)))
        is_steep = np.arange(self.units)[:, None] % 2
        y = (
            X.sum(axis=0)
            + self.gap * is_steep * X[0]
            + rng.standard_normal((self.units, 1))
            + noise
        )
        return (
            X.reshape(self.predictors, -1).T,
            y.ravel(),
            np.repeat(np.arange(self.units), self.years),
        )


def _autoregressions(
    rng: np.random.Generator, shape: tuple[int, ...], first: Floats, second: float
) -> Floats:
    """Stationary AR(2) series along the last axis, with variance 1. A burn-in is dropped."""
    values = rng.standard_normal((*shape[:-1], shape[-1] + 200))
    for t in range(2, values.shape[-1]):
        values[..., t] += first * values[..., t - 1] + second * values[..., t - 2]
    variance = (1 - second) / ((1 + second) * ((1 - second) ** 2 - first**2))
    return values[..., 200:] / np.sqrt(variance)[:, None]

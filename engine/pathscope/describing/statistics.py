"""Summaries of columns that have gaps. Weights are positive, and only their ratios matter."""

from typing import NamedTuple

import numpy as np

from pathscope.arrays import Floats

QUARTILES = (0.25, 0.5, 0.75)
_ROUNDING = 1e-10


class Moments(NamedTuple):
    mean: Floats
    sd: Floats
    skewness: Floats


def moments(values: Floats, weights: Floats | None) -> Moments:
    """Those of each row of `values`. With weights, the variance is Austin and Stuart's (2015)."""
    is_present = ~np.isnan(values)
    w = np.ones(values.shape[1]) if weights is None else weights
    # From one of its own values, so that a constant has exactly that mean and no spread.
    origin = np.fmax.reduce(values, axis=1, initial=np.nan)
    centred = np.where(is_present, values - origin[:, None], 0.0)
    total, squared = np.column_stack([w, w**2]).T @ is_present.T
    with np.errstate(divide="ignore", invalid="ignore"):
        shift = centred @ w / total
        centred -= shift[:, None]
        centred *= is_present
        squares = centred**2
        second, third = squares @ w / total, (squares * centred) @ w / total
        variance = np.where(is_present.sum(axis=1) > 1, second / (1 - squared / total**2), np.nan)
        return Moments(origin + shift, np.sqrt(variance), third / second**1.5)


def quantiles(values: Floats, weights: Floats | None, shares: tuple[float, ...]) -> Floats:
    """For each share, the quantile of each row of `values`.

    Without weights they are interpolated, as in R and pandas. With weights each is the first value
    that reaches its share of the weight, or the midpoint to the next if it does so exactly.
    """
    last = np.maximum((~np.isnan(values)).sum(axis=1) - 1, 0)
    each = np.arange(len(values))
    if weights is None:
        ordered, places = np.sort(values, axis=1), np.outer(shares, last)
        low, high = (ordered[each, end(places).astype(np.int64)] for end in (np.floor, np.ceil))
        return low + (high - low) * (places % 1)
    order = np.argsort(np.fmin(values, np.inf), axis=1)  # a NaN would rule out the fast sort
    ordered = np.take_along_axis(values, order, axis=1)
    reached = np.cumsum(np.where(np.isnan(ordered), 0.0, weights[order]), axis=1)

    def first_at(share: float) -> Floats:
        place = (reached < share * reached[:, -1:]).sum(axis=1)
        return ordered[each, np.minimum(place, last)]

    return np.array([(first_at(at - _ROUNDING) + first_at(at + _ROUNDING)) / 2 for at in shares])


def difference_of_means(means: Floats, sds: Floats) -> Floats:
    """For each column, the largest standardized difference between two groups, which are rows."""
    first, second = np.triu_indices(len(means), 1)
    gaps = np.abs(means[first] - means[second])
    spreads = np.sqrt((sds[first] ** 2 + sds[second] ** 2) / 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        differences = np.where((gaps == 0) & (spreads == 0), 0.0, gaps / spreads)
    return np.fmax.reduce(differences, axis=0, initial=np.nan)


def difference_of_shares(shares: Floats) -> float:
    """The largest standardized difference between two groups. Each row has a group's shares.

    It is Yang and Dalton's (2012) Mahalanobis distance, which for two levels is Austin's. The mean
    of two multinomial covariances is that of their mean shares less a term of rank one, so no
    matrix needs inverting. Groups that have no level in common are infinitely far apart.
    """
    shares = shares[~np.isnan(shares[:, 0])]
    if len(shares) < 2:
        return np.nan
    middle = (shares[:, None] + shares) / 2
    terms = (shares[:, None] - shares) ** 2 / np.where(middle > 0, middle, 1.0)
    chi_squared = float(terms.sum(axis=2).max())
    if chi_squared > 4 - _ROUNDING:
        return np.inf
    return (chi_squared / (1 - chi_squared / 4)) ** 0.5

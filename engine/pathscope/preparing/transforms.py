"""The transforms of a column of numbers. Each works on many columns at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Literal

import numpy as np
import scipy

from pathscope.arrays import Bools, Floats

_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")


@dataclass(frozen=True)
class Transform:
    """`compute` takes the values, and the constants that `learn` found: a column for each."""

    label: str  # in a menu
    phrase: str  # follows "was"
    tag: str  # follows a column's name, in brackets
    compute: Callable[[Floats, Floats], Floats]
    learn: Callable[[Floats], Floats] | None = None
    is_outside: Callable[[Floats], Bools] | None = None  # of its domain
    why_outside: str = ""
    is_smooth: bool = False  # strictly increasing, so that a detection limit stays one
    divides: bool = False  # by the last of its constants


def quantiles(values: Floats, shares: list[float]) -> Floats:
    """Each column's quantiles, by linear interpolation as in R and pandas."""
    ranked, last = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0) - 1
    # Rounded, or 0.7 of 90 would fall just short of 63, and so would the cut of its value.
    places = np.round(np.outer(shares, last), 8)
    below, above = (
        np.take_along_axis(ranked, whole(places).astype(np.int64), axis=0)
        for whole in (np.floor, np.ceil)
    )
    return below + (places % 1) * (above - below)


def _mean_and_sd(values: Floats) -> Floats:
    is_gap = np.isnan(values)
    n, filled = len(values) - is_gap.sum(axis=0), np.where(is_gap, 0.0, values)
    mean = filled.sum(axis=0) / n
    filled -= mean
    filled[is_gap] = 0.0
    sd = np.sqrt(np.einsum("ij,ij->j", filled, filled) / np.maximum(n - 1, 1))
    varies = np.fmax.reduce(values, axis=0) > np.fmin.reduce(values, axis=0)
    return np.array([mean, np.where(varies, sd, 0.0)])


def _normal_scores(values: Floats, ranked: Floats) -> Floats:
    """Blom's scores. Ties share their mean rank, and a new value falls between its neighbours."""
    shares = np.empty(values.shape, order="F")
    for j, (column, known) in enumerate(zip(values.T, ranked.T, strict=True)):
        known, rising = known[~np.isnan(known)], np.argsort(column)  # searched far quicker in order
        ranks = (sum(known.searchsorted(column[rising], side) for side in _SIDES) + 1) / 2
        shares[rising, j] = (ranks - 0.375) / (len(known) + 0.25)
    return np.where(np.isnan(values), np.nan, scipy.special.ndtri(shares))


def _quantile_scores(values: Floats, cuts: Floats) -> Floats:
    """How many cuts each value exceeds, so that a value at a cut is in the lower group."""
    return np.where(np.isnan(values), np.nan, sum(values > cut for cut in cuts))


def _log(name: str, tag: str, function: np.ufunc) -> Transform:
    return Transform(
        name[0].upper() + name[1:],
        f"transformed to the {name}",
        tag,
        lambda values, _: function(values),
        is_outside=lambda values: values <= 0,
        why_outside="has no logarithm",
        is_smooth=True,
    )


def _scores(name: str, groups: int) -> Transform:
    return Transform(
        f"{name.capitalize()} scores (0 to {groups - 1})",
        f"scored 0 to {groups - 1} by {name}",
        f"{name} score",
        _quantile_scores,
        partial(quantiles, shares=[k / groups for k in range(1, groups)]),
    )


LOGS = {
    "log": _log("natural logarithm", "log", np.log),
    "log2": _log("logarithm to base 2", "log2", np.log2),
    "log10": _log("logarithm to base 10", "log10", np.log10),
}
QUANTILE_SCORES = {
    "tertiles": _scores("tertile", 3),
    "quartiles": _scores("quartile", 4),
    "quintiles": _scores("quintile", 5),
    "deciles": _scores("decile", 10),
}
TRANSFORMS = {
    **LOGS,
    "sqrt": Transform(
        "Square root",
        "transformed to the square root",
        "square root",
        lambda values, _: np.sqrt(values),
        is_outside=lambda values: values < 0,
        why_outside="has no square root",
        is_smooth=True,
    ),
    "logit": Transform(
        "Logit, of a proportion",
        "transformed to the logit",
        "logit",
        lambda values, _: scipy.special.logit(values),
        is_outside=lambda values: (values <= 0) | (values >= 1),
        why_outside="has no logit, since it is not between 0 and 1",
        is_smooth=True,
    ),
    "z": Transform(
        "z-scores",
        "standardized to mean 0 and standard deviation 1",
        "z-score",
        lambda values, learned: (values - learned[0]) / learned[1],
        _mean_and_sd,
        is_smooth=True,
        divides=True,
    ),
    "centred": Transform(
        "Centred at the mean",
        "centred at the mean",
        "centred",
        lambda values, learned: values - learned[0],
        _mean_and_sd,
        is_smooth=True,
    ),
    "normal_scores": Transform(
        "Normal scores",
        "replaced by rank-based normal scores (Blom's formula)",
        "normal score",
        _normal_scores,
        lambda values: np.sort(values, axis=0),
    ),
    **QUANTILE_SCORES,
    "per_sd": Transform(
        "Per standard deviation",
        "divided by the standard deviation",
        "per SD",
        lambda values, learned: values / learned[1],
        _mean_and_sd,
        is_smooth=True,
        divides=True,
    ),
    "per_iqr": Transform(
        "Per interquartile range",
        "divided by the interquartile range",
        "per IQR",
        lambda values, learned: values / learned[0],
        lambda values: np.diff(quantiles(values, [0.25, 0.75]), axis=0),
        is_smooth=True,
        divides=True,
    ),
}


def per(unit: float) -> Transform:
    text = f"{unit:.12g}"
    return Transform(
        "Per so many units",
        f"divided by {text}",
        f"per {text}",
        lambda values, _: values / unit,
        is_smooth=True,
    )


def winsorized(share: float) -> Transform:
    return Transform(
        "Winsorized",
        f"winsorized at the {100 * share:.12g}% and {100 - 100 * share:.12g}% quantiles",
        "winsorized",
        lambda values, learned: np.clip(values, *learned),
        partial(quantiles, shares=[share, 1 - share]),
    )


def bands(cuts: list[float]) -> Transform:
    """Each value's band, numbered from 0. A value at a cut is in the upper one.

    Its constants are the cuts, as each column would hold them.
    """
    return Transform(
        "Bands at given cuts",
        f"cut into bands ({', '.join(band_names(cuts))})",
        "",
        lambda values, own: np.where(np.isnan(values), np.nan, sum(values >= cut for cut in own)),
    )


def band_names(cuts: list[float]) -> list[str]:
    texts = [f"{cut:.15g}" for cut in cuts]
    inner = [f"{low} to under {high}" for low, high in pairwise(texts)]
    return [f"under {texts[0]}", *inner, f"{texts[-1]} or more"]

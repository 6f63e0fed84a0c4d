"""Positive columns with a long tail of high values, for which logs are customary."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Ints
from pathscope.data.codes import missing_codes
from pathscope.data.columns import has_dtype, number_blocks
from pathscope.data.grouping import as_entries
from pathscope.data.names import (
    COUNT,
    DURATION,
    NOMINAL,
    SERIAL,
    SUBJECT,
    SURVEY_WEIGHT,
    TRANSFORMED,
    is_named,
)
from pathscope.errors import listing, quote
from pathscope.preparing.offers.offer import MOST_NAMED, SKEW, Roles, adding, by_number, offer

# The skewness, and how many times as far the 95th centile is from the median as the 5th is, which
# keeps one wild value from passing for a tail. Lognormal values have about the first pair if their
# logs have an SD of 0.55. A small sample's skewness falls short, so a longer tail makes up for it.
_STRONG, _LONG_TAILED, _MODERATE = (2.0, 2.5), (1.5, 4.0), (1.3, 1.9)
_LEAST_DISTINCT = 20
# The shape of a large table's columns is judged on a sample of its rows.
_LEAST_ROWS, _MOST_ROWS, _MOST_CELLS = 300, 5000, 10_000_000
_MOST_ZEROS = 0.25
_LEAST_PANEL = 3
_SMALL_COUNT = 20
_LOG_OF = re.compile(
    r"(?:log(?:10|2)?|ln|l)[\W_]*(.+?)\)?|(.+?)[\W_]*log(?:10|2)?\)?", re.IGNORECASE
)
_DIGITS_ON = re.compile(r"\d.*")


class Skew(NamedTuple):
    is_strong: bool  # or else it only goes with columns that are
    is_moderate: bool
    times_median: float  # the largest value over the median
    adds_one: bool  # before the log, because of zeros
    is_count: bool


def skewed_columns(
    table: pd.DataFrame, names: Collection[str], n_logged: int = 0
) -> dict[str, Skew]:
    """Those of the named columns whose logs are worth offering.

    Where several are strongly skewed, or `n_logged` were, those like them come along, since
    effects can be compared only on one scale.
    """
    is_wanted = np.array([name in names for name in table.columns], dtype=bool)
    size = min(max(_MOST_CELLS // max(len(names), 1), _LEAST_ROWS), _MOST_ROWS, len(table))
    sample = np.sort(np.random.default_rng(0).choice(len(table), size, replace=False))
    found: dict[str, Skew] = {}
    for positions, values in number_blocks(
        table, np.flatnonzero(is_wanted & has_dtype(table, "iuf"))
    ):
        found |= _measured(table.columns[positions].tolist(), values, sample)
    if not any(skew.is_strong for skew in found.values()):
        return {}
    # A code such as 999 would become 6.9, which nobody would know for one.
    coded = missing_codes(table[list(found)])
    settled = {*coded, *_with_logs(table.columns.tolist())}
    found = {name: skew for name, skew in found.items() if name not in settled and _is_amount(name)}
    strong = [name for name, skew in found.items() if skew.is_strong]
    sizes, strong_sizes = Counter(map(_stem, found)), Counter(map(_stem, strong))
    panels = {s for s, size in strong_sizes.items() if size >= max(_LEAST_PANEL, sizes[s] / 3)}
    with_zeros = {_stem(name) for name, skew in found.items() if skew.adds_one}
    are_several = len(strong) + n_logged >= _LEAST_PANEL
    kept = {}
    for name, skew in found.items():
        if _stem(name) in panels:
            adds_one = skew.adds_one or (skew.is_count and _stem(name) in with_zeros)
            kept[name] = skew._replace(adds_one=adds_one)
        elif skew.is_strong or (skew.is_moderate and are_several):
            kept[name] = skew
    return kept


def _stem(name: str) -> str:
    return _DIGITS_ON.sub("", name)


def _with_logs(names: Sequence[str]) -> list[str]:
    """The columns whose logs the table seems to have, as `lwage` or `wage_log` beside `wage`."""
    logs = (_LOG_OF.fullmatch(name) for name in names)
    logged = {(found[1] or found[2]).casefold() for found in logs if found}
    return [name for name in names if name.casefold() in logged]


def _is_amount(name: str) -> bool:
    return not any(
        is_named(name, hint) for hint in (TRANSFORMED, NOMINAL, SERIAL, SUBJECT, SURVEY_WEIGHT)
    )


def _measured(names: Sequence[str], values: Floats, sample: Ints) -> dict[str, Skew]:
    """The skew of each column that has many distinct values, all of which have a log."""
    lows = np.fmin.reduce(values, axis=0, initial=np.inf)
    highs = np.fmax.reduce(values, axis=0, initial=-np.inf)
    chosen = np.flatnonzero((lows >= 0) & (lows < highs) & np.isfinite(highs))
    ordered = np.sort(values.T[np.ix_(chosen, sample)])  # a row for each column, its gaps last
    varies = (ordered[:, 1:] > ordered[:, :-1]).sum(axis=1) + 1 >= _LEAST_DISTINCT
    chosen, ordered = chosen[varies], ordered[varies]
    sizes, has_zeros = np.isfinite(ordered).sum(axis=1), lows[chosen] == 0
    rows, n_zeros = np.arange(len(chosen)), (ordered == 0).sum(axis=1)
    low, median, high = (
        ordered[rows, (q * (sizes - 1)).round().astype(int)] for q in (0.05, 0.5, 0.95)
    )
    before = _skewness(ordered / highs[chosen, None], sizes)
    after = np.abs(_skewness(np.log(ordered + has_zeros[:, None]), sizes))
    # Adding 1 is harmless only where it is small beside most values, and the zeros are no class
    # apart, as those without earnings are: as many values again are nearly as small.
    are_near = ordered[rows, np.minimum(2 * n_zeros, sizes - 1)] <= _SMALL_COUNT
    takes_one = (n_zeros <= _MOST_ZEROS * sizes) & are_near & (median >= 3) & (after <= 1)
    is_strong, is_long_tailed, is_moderate = (
        (before >= skewness) & (high - median >= ratio * (median - low)) & (after <= before / 2)
        for skewness, ratio in (_STRONG, _LONG_TAILED, _MODERATE)
    )
    is_whole = ~(np.floor(ordered) < ordered).any(axis=1)
    return {
        names[j]: Skew(
            bool(is_strong[i] or is_long_tailed[i]),
            bool(is_moderate[i]),
            float(highs[j] / median[i]),
            bool(has_zeros[i]),
            bool(is_whole[i] and (lows[j] < _SMALL_COUNT or is_named(names[j], COUNT))),
        )
        for i, j in enumerate(chosen)
        if takes_one[i] or not has_zeros[i]
    }


def _skewness(rows: Floats, sizes: Ints) -> Floats:
    is_known = ~np.isnan(rows)
    means = rows.sum(axis=1, where=is_known) / sizes
    centred = np.where(is_known, rows - means[:, None], 0.0)
    squares = centred * centred
    return np.einsum("ij,ij->i", squares, centred) * np.sqrt(sizes) / squares.sum(axis=1) ** 1.5


def skew_offers(found: Mapping[str, Skew], roles: Roles, columns: Sequence[str]) -> list[str]:
    """One offer for all the explanatory columns, and one for the outcomes."""
    if not roles.outcomes:
        # A count or a time may yet become the outcome, for a Poisson or a Cox model.
        found = {
            n: skew for n, skew in found.items() if not (skew.is_count or is_named(n, DURATION))
        }
    others = {name: skew for name, skew in found.items() if name not in roles.outcomes}
    outcomes = {
        name: skew
        for name, skew in found.items()
        if name in roles.outcomes and skew.is_strong and not skew.is_count
    }
    notices = []
    if any(skew.is_strong for skew in others.values()):
        text = (
            f"{_description(others)} A few high rows can then decide the result. After logs, an "
            "effect is that of multiplying a value, not of adding to it."
        )
        if not roles.outcomes:
            text += " For an outcome they change what is estimated, so choose that first."
        way = adding(_label(others), *_steps(others, columns))
        notices.append(offer(SKEW, list(others), text, [way], is_pressing=True))
    if outcomes:
        text = (
            f"{_description(outcomes)} Logs of an outcome change what is estimated: effects become "
            "ratios of geometric means, not differences of means."
        )
        way = adding(_label(outcomes), *_steps(outcomes, columns))
        notices.append(offer(SKEW, list(outcomes), text, [way], is_pressing=False))
    return notices


def _description(found: Mapping[str, Skew]) -> str:
    strong = [name for name, skew in found.items() if skew.is_strong]
    worst = max(strong, key=lambda name: found[name].times_median)
    largest = by_number(strong, "its largest value", f"the largest value of {quote(worst)}")
    text = (
        f"{listing(strong, MOST_NAMED)} {by_number(strong, 'is', 'are')} strongly skewed: "
        f"{largest} is {found[worst].times_median:,.0f} times its median."
    )
    if milder := [name for name, skew in found.items() if not skew.is_strong]:
        text += f" {listing(milder, 2)} {by_number(milder, 'is', 'are')} less so."
    if any(skew.adds_one for skew in found.values()):
        text += " Because of zeros, 1 is added before " + by_number(found, "a log.", "some logs.")
    return text


def _label(found: Mapping[str, Skew]) -> str:
    return by_number(
        found, f"Take the log of {quote(next(iter(found)))}", f"Take logs of these {len(found):,}"
    )


def _steps(found: Mapping[str, Skew], columns: Sequence[str]) -> list[dict[str, Any]]:
    steps = []
    for more in ({}, {"add": 1}):
        if names := [name for name, skew in found.items() if skew.adds_one == bool(more)]:
            entries = as_entries(columns, names)
            steps.append({"step": "transform", "columns": entries, "to": "log", **more})
    return steps

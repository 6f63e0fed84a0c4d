"""The rows that a complete-case analysis drops: notices of them, and ways to keep them.

`missingness` maps each column that costs rows to where it is missing. The `required` columns can be
neither dropped nor filled in.
"""

from collections.abc import Collection, Iterable, Mapping

import numpy as np
import pandas as pd
import scipy

from pathscope.arrays import Bools
from pathscope.data.columns import has_fractions
from pathscope.data.levels import level_name
from pathscope.errors import count, listing, quote
from pathscope.notices import Remedy, gathered, warning

Missingness = Mapping[str, Bools]
MAX_MISSING_CHOICES = (0.5, 0.2, 0.1, 0.05)
"""The values of `max_missing` that are offered."""
MANY_DROPPED = 0.2
_LEFT_OUT = "Left out"
_NEARLY_ALL, _BY_CHANCE, _MOST_CLASSES = 0.85, 0.005, 12


def dropped_rows_notice(missingness: Missingness, required: Collection[str]) -> str:
    """How many rows were dropped; a warning with remedies if that is many."""
    lost = np.any(list(missingness.values()), axis=0)
    text = (
        f"{_LEFT_OUT} {lost.sum():,} of {count(len(lost), 'row')} "
        f"for missing values in {most_missing(missingness)}."
    )
    if lost.mean() <= MANY_DROPPED:
        return text
    ways = missingness_remedies(missingness, required)
    text += f" That is {lost.mean():.0%}, and the rest may not be like them."
    if ways:
        text += " Drop the sparsest columns, or fill in the gaps."
    return warning(text, *ways)


def dropped_by_outcome_notices(outcome: pd.Series, kept: Bools, *remedies: Remedy) -> list[str]:
    """A warning if the rows dropped are nearly all of one class, or nearly all of that class."""
    classes, levels = pd.factorize(outcome)
    if not 1 < len(levels) <= _MOST_CLASSES or has_fractions(outcome):
        return []
    sizes = np.bincount(classes[classes >= 0])
    lost = np.bincount(classes[(classes >= 0) & ~kept], minlength=len(sizes))
    if not lost.any():
        return []
    chances = scipy.stats.hypergeom.sf(lost - 1, sizes.sum(), sizes, lost.sum())
    is_one_sided = lost >= _NEARLY_ALL * np.minimum(sizes, lost.sum())
    if not len(found := np.flatnonzero(is_one_sided & (chances < _BY_CHANCE))):
        return []
    k = found[chances[found].argmin()]
    part = f"all {sizes[k]:,}" if lost[k] == sizes[k] else f"{lost[k]:,} of the {sizes[k]:,}"
    text = (
        f"{_LEFT_OUT} {part} rows in which {quote(outcome.name)} is "
        f"{quote(level_name(levels.tolist()[k]))}, against {lost.sum() - lost[k]:,} of the "
        f"{sizes.sum() - sizes[k]:,} others. Losing rows by their outcome can bias every estimate."
    )
    return [warning(" ".join([text, *(f"{way.label}." for way in remedies)]), *remedies)]


def missingness_notices(missingness: Missingness, required: Collection[str]) -> list[str]:
    """A warning if a complete-case analysis of all columns would drop many rows."""
    lost = np.any(list(missingness.values()), axis=0)
    if lost.mean() <= MANY_DROPPED:
        return []
    text = (
        f"Missing values in {most_missing(missingness)} would cost an analysis of all columns "
        f"{lost.sum():,} of the {count(len(lost), 'row')}."
    )
    return [warning(text, *missingness_remedies(missingness, required))]


def most_missing(missingness: Missingness) -> str:
    """The columns with the most missing values, listed for a sentence."""
    return listing(sorted(missingness, key=lambda name: -missingness[name].sum()), 4)


def missingness_remedies(missingness: Missingness, required: Collection[str]) -> list[Remedy]:
    """Offer to drop as few columns as will do, and to fill in unless a column is mostly gaps."""
    gaps = {name: rows.mean() for name, rows in missingness.items() if name not in required}
    n, ways = len(next(iter(missingness.values()))), []

    def kept_without(dropped: Collection[str]) -> int:
        others = [rows for name, rows in missingness.items() if name not in dropped]
        return n - int(np.any(others, axis=0).sum())

    most = kept_without(())
    for share in MAX_MISSING_CHOICES:
        dropped = {name for name in gaps if gaps[name] > share}
        if (kept := kept_without(dropped)) > most:
            label = f"Drop {count(len(dropped), 'column')} over {share:.0%} missing"
            ways, most = [Remedy(f"{label} (keeps {kept:,} rows)", {"max_missing": share})], kept
            if kept >= (1 - MANY_DROPPED) * kept_without(gaps):
                break
    if gaps and max(gaps.values()) <= MAX_MISSING_CHOICES[0]:
        label = f"Fill in the gaps (keeps {kept_without(gaps):,} rows)"
        ways.append(Remedy(label, {"impute": "mean"}))
    return ways


def with_dropped_rows(text: str, notices: Iterable[str]) -> str:
    """An error's text, followed by the warnings of dropped rows that may explain it."""
    dropped = [n for n in gathered(notices) if n.is_warning and n.startswith(_LEFT_OUT)]
    return warning(" ".join([text, *dropped]), *(way for n in dropped for way in n.remedies))

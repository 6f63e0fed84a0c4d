"""The rows that missing values cost, and the ways to keep them."""

from collections.abc import Collection, Iterable, Mapping

import numpy as np
import pandas as pd
import scipy

from pathscope.arrays import Bools
from pathscope.data.levels import level_name
from pathscope.errors import count, listing, quote
from pathscope.notices import Remedy, gathered, warning

SHARES = (0.5, 0.2, 0.1, 0.05)
"""The values of `max_missing` that are offered."""
TOO_MANY = 0.2
_LEFT_OUT = "Left out"
_NEARLY_ALL, _BY_CHANCE, _MOST_CLASSES = 0.85, 0.005, 12


def lost_rows(causes: Mapping[str, Bools], spared: Collection[str]) -> str:
    lost = np.any(list(causes.values()), axis=0)
    text = (
        f"{_LEFT_OUT} {lost.sum():,} of {count(len(lost), 'row')} "
        f"for missing values in {culprits(causes)}."
    )
    if lost.mean() <= TOO_MANY:
        return text
    ways = ways_to_keep(causes, spared)
    text += f" That is {lost.mean():.0%}, and the rest may not be like them."
    if ways:
        text += " Drop the sparsest columns, or fill in the gaps."
    return warning(text, *ways)


def one_sided_loss(outcome: pd.Series, kept: Bools, *remedies: Remedy) -> list[str]:
    """A warning if the rows left out are nearly all of one class, or nearly all that it had."""
    classes, levels = pd.factorize(outcome)
    is_measured = outcome.dtype.kind == "f" and bool((outcome.dropna() % 1 != 0).any())
    if not 1 < len(levels) <= _MOST_CLASSES or is_measured:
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
    share = f"all {sizes[k]:,}" if lost[k] == sizes[k] else f"{lost[k]:,} of the {sizes[k]:,}"
    text = (
        f"{_LEFT_OUT} {share} rows in which {quote(outcome.name)} is "
        f"{quote(level_name(levels.tolist()[k]))}, against {lost.sum() - lost[k]:,} of the "
        f"{sizes.sum() - sizes[k]:,} others. Losing rows by their outcome can bias every estimate."
    )
    return [warning(" ".join([text, *(f"{way.label}." for way in remedies)]), *remedies)]


def costly_columns(causes: Mapping[str, Bools], spared: Collection[str]) -> list[str]:
    """Before any analysis: what one of every column would lose, if that is too much."""
    lost = np.any(list(causes.values()), axis=0)
    if lost.mean() <= TOO_MANY:
        return []
    text = (
        f"Missing values in {culprits(causes)} would cost an analysis of all columns "
        f"{lost.sum():,} of the {count(len(lost), 'row')}."
    )
    return [warning(text, *ways_to_keep(causes, spared))]


def culprits(causes: Mapping[str, Bools]) -> str:
    return listing(sorted(causes, key=lambda name: -causes[name].sum()), 4)


def ways_to_keep(causes: Mapping[str, Bools], spared: Collection[str]) -> list[Remedy]:
    """Dropping as few columns as will do, and filling in, unless a column is mostly gaps."""
    gaps = {name: rows.mean() for name, rows in causes.items() if name not in spared}
    n, ways = len(next(iter(causes.values()))), []

    def kept_without(dropped: Collection[str]) -> int:
        others = [rows for name, rows in causes.items() if name not in dropped]
        return n - int(np.any(others, axis=0).sum())

    most = kept_without(())
    for share in SHARES:
        dropped = {name for name in gaps if gaps[name] > share}
        if (kept := kept_without(dropped)) > most:
            label = f"Drop {count(len(dropped), 'column')} over {share:.0%} missing"
            ways, most = [Remedy(f"{label} (keeps {kept:,} rows)", {"max_missing": share})], kept
            if kept >= (1 - TOO_MANY) * kept_without(gaps):
                break
    if gaps and max(gaps.values()) <= SHARES[0]:
        label = f"Fill in the gaps (keeps {kept_without(gaps):,} rows)"
        ways.append(Remedy(label, {"impute": "mean"}))
    return ways


def because_of_losses(text: str, notices: Iterable[str]) -> str:
    """The text of an error, with the loss of rows that may explain it, and its remedies."""
    causes = [n for n in gathered(notices) if n.is_warning and n.startswith(_LEFT_OUT)]
    return warning(" ".join([text, *causes]), *(way for n in causes for way in n.remedies))

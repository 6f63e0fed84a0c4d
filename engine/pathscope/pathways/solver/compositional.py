"""Compositional mediators: shares of a whole, as taxa or cell types are."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pathscope.arrays import Floats
from pathscope.errors import InputError, count, listing, quote


@dataclass(frozen=True)
class Composition:
    """The additive log-ratio transform: each part becomes the log of its ratio to one reference."""

    names: tuple[str, ...]  # of all the parts, the reference included
    reference: str
    floor: float  # what stands for 0

    def log_ratios(self, parts: Floats, reference: Floats) -> Floats:
        if (parts < 0).any() or (reference < 0).any():
            raise InputError("Log ratios need shares or counts, but some mediators are negative.")
        return np.log(np.maximum(parts, self.floor) / np.maximum(reference, self.floor)[:, None])


def as_log_ratios(
    values: Floats, names: tuple[str, ...], reference: bool | str, notices: list[str]
) -> tuple[Floats, tuple[str, ...], Composition]:
    """Unless one is named, the reference is the steadiest of those with the fewest zeros."""
    if len(names) < 2 or not (values > 0).any():
        raise InputError("Log ratios need two or more mediators that hold shares or counts.")
    floor = float(values[values > 0].min()) / 2
    if not isinstance(reference, str):
        shares = np.fmax(values, floor) / np.nansum(np.fmax(values, floor), axis=1, keepdims=True)
        reference = names[np.lexsort((np.log(shares).var(axis=0), (~(values > 0)).sum(axis=0)))[0]]
    elif reference not in names:
        raise InputError(f"log_ratios names {quote(reference)}, which is not a mediator.")
    whole, at = Composition(names, reference, floor), names.index(reference)
    ratios = whole.log_ratios(np.delete(values, at, axis=1), values[:, at])
    notices.append(
        f"Each mediator is the log of its ratio to {quote(reference)}, which is not tested itself. "
        "If that one is a pathway, many of the others will seem to be."
    )
    if zeros := int((values == 0).sum()):
        notices.append(f"For the logs, {count(zeros, 'zero')} became half the smallest share seen.")
    return ratios, names[:at] + names[at + 1 :], whole


def adds_up(M: Floats, total_variance: float) -> bool:
    """Whether the columns sum to a constant, to rounding, judged by the sum of their variances."""
    return M.shape[1] > 1 and bool(M.sum(axis=1).var() < 0.01 * total_variance)


def sum_notice(names: Iterable[str]) -> str:
    return (
        f"The mediators {listing(names, 4)} sum to a constant, so none can change while the others "
        "are held fixed, and their separate effects cannot be tested."
    )

"""Warnings about what a tuned model can be said to show."""

from weakref import WeakKeyDictionary

import numpy as np

from pathscope.data.design import Design
from pathscope.errors import listing, quote
from pathscope.models.families import FAMILIES
from pathscope.notices import warning
from pathscope.selection.false_discovery import CLOSE, FDR, closest_correlates
from pathscope.selection.results import GroupFit, GroupPath
from pathscope.selection.show.survival import hazards_notices
from pathscope.selection.show.words import support_at
from pathscope.selection.tuning import performance_at

_TOO_GOOD = 0.995  # of the deviance, on held-out rows
_CAUTIONS: WeakKeyDictionary[GroupFit | GroupPath, list[str]] = WeakKeyDictionary()


def support_notices(design: Design, path: GroupPath, fit: GroupFit | None) -> list[str]:
    """Warnings that the tuned model says less than it seems to, worked out once for each fit."""
    if (fit or path) not in _CAUTIONS:
        _CAUTIONS[fit or path] = _cautions(design, path, fit)
    return _CAUTIONS[fit or path]


def _cautions(design: Design, path: GroupPath, fit: GroupFit | None) -> list[str]:
    labels, supported, notices = path.group_labels, set(path.supported(FDR)), []
    among = np.array([label in supported for label in labels])
    if closest := closest_correlates(path._solution.problem, among):
        g, other = next(iter(closest.items()))
        text = (
            f"Support for {listing((labels[g] for g in closest), 4)} may belong to a correlated "
            f"column ({quote(labels[g])} goes with {quote(labels[other])}, at {CLOSE} or more). "
            "Report such columns together, or make them one group."
        )
        notices.append(warning(text))
    tuned = None if fit is None else performance_at(fit, fit.index)
    if fit is not None and tuned is not None and tuned.explained > _TOO_GOOD:
        text = (
            f"The tuned model predicts {listing(design.responses, 3)} almost perfectly. If it was "
            f"computed from any of {listing(support_at(path, fit.index), 3)}, leave those out."
        )
        notices.append(warning(text))
    if fit is not None and FAMILIES[path.family].has_times:
        notices += hazards_notices(path, fit.index)
    return notices
